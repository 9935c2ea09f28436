"""The main paths through the HTML, in Firefox."""

import io
import xml.etree.ElementTree as ET
from pathlib import Path

import pandas as pd
from pytest import approx

from tests.render.test_taking_away import lot
from tests.support.firefox import firefox

ESCAPE, CONTROL = "\ue00c", "\ue009"
PASTE_BOX = """(() => {
    const box = document.body.appendChild(document.createElement("textarea"));
    box.focus();
    return true;
})()"""


def test_a_reader_sorts_filters_copies_saves_opens_hides_and_enlarges(tmp_path_factory):
    with firefox(tmp_path_factory.mktemp("firefox")) as tab:
        out = lot(tmp_path_factory.mktemp("lot")).out
        truth = pd.read_csv(out / "tables/means.csv", dtype={"wafer": str})
        tab.open(out / "report.html")

        for _ in range(2):
            tab.click("#tab-means th", "Mean")
        tab.until("document.querySelector('#tab-means [aria-sort=descending]') !== null")
        tab.click("#tab-means button", "Copy")
        tab.until(PASTE_BOX)
        tab.press(CONTROL + "v")
        grid = pd.read_csv(io.StringIO(tab.until("document.activeElement.value")), sep="\t")
        means = sorted(truth["mean"], reverse=True)
        assert grid.filter(like="Mean").squeeze().tolist() == approx(means, abs=5e-5)
        saved = Path(tab.download("#tab-means button", "Save CSV"))
        file = (out / "tables/means.csv").read_bytes()
        assert saved.read_bytes() == file.replace(b",cv,", b",cv (fraction),", 1)

        tab.click("#tab-values input")
        tab.press(*"threshold wafer 06 x = 1")
        tab.until("document.querySelector('#tab-values .count').textContent.includes('10 of 1200')")
        tab.click("#tab-values tr:not([hidden]) td.traced")
        assert "wafer 06" in tab.until("document.querySelector('#trace[open] .content')?.innerText")
        tab.press(ESCAPE)

        tab.click("#fig-line .key", "wafer 01")
        tab.click("#fig-line button", "Enlarge")
        drawing = ET.parse(tab.download("dialog.enlarged[open] button", "Save SVG"))
        hidden = [group.get("id") for group in drawing.iter() if group.get("display") == "none"]
        assert any(name.endswith("series-1") for name in hidden)
        assert tab.until("document.querySelector('dialog.enlarged img').naturalWidth") > 0

        assert tab.seen("log.entryAdded") == []
        requests = [event["request"]["url"] for event in tab.seen("network.beforeRequestSent")]
        assert [url for url in requests if not url.startswith(("data:", "blob:", "file:"))] == []
