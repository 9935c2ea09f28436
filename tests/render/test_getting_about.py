"""The ways between the batches' pages and their overview, and from a finding to its picture."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from reportgen.pipeline.freezing import freeze
from reportgen.pipeline.publishing import Publisher
from reportgen.pipeline.request import make_request
from tests.support.lab import Lab, files_in

SIDE = 12
STUDY = """
    data: {values: [{path: "lots/{batch}.csv", parameters: {vth: {unit: V}, leak: {unit: nA}}}]}
    limits: {vth: {max: 0.7 V}}
    report:
      per: batch
      sections:
        - yield
        - wafer_map: {id: map, show: [bins, values], parameters: vth}
        - limits
"""
SMALL = """
    data: {values: [{path: "lots/{batch}.csv", parameters: {vth: {unit: V}}}]}
    report: {per: batch, sections: [summary]}
"""


def write_lot(lab, name, is_bad=False):
    """A bad lot has a high threshold, and a scratch on its third wafer."""
    random = np.random.default_rng(0)
    rows = [
        (wafer, x, y, 7 if is_bad and wafer == 3 and x == y else 1)
        for wafer in (1, 2, 3)
        for x in range(SIDE)
        for y in range(SIDE)
    ]
    dies = pd.DataFrame(rows, columns=["wafer", "x", "y", "bin"])
    dies["vth"] = random.normal(0.695 if is_bad else 0.5, 0.01, len(dies))
    dies["leak"] = random.normal(5, 0.1, len(dies))
    lab.write(f"lots/{name}.csv", dies)


@pytest.fixture(scope="module")
def lots(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lots"))
    for name in ("A", "B é#1"):
        write_lot(lab, name, is_bad=name != "A")
    lab.study(STUDY)
    lab.build("html")
    return lab


@pytest.fixture
def tab(browser):
    """A page that may go from file to file, but shows no error and asks no network."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(15_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
    yield page
    page.close()
    assert faults == []


def bad_page(lots):
    (page,) = lots.out.glob("B*/report.html")
    return page


def test_the_overview_and_the_batches_lead_to_each_other(lots, tab):
    tab.goto((lots.out / "index.html").as_uri())
    tab.locator("table").get_by_role("link", name="Batch A").click()
    expect(tab.locator(".batches a")).to_have_text(["All batches", "Next: B é#1"])
    tab.get_by_role("link", name="Next").click()
    expect(tab.locator(".batches a")).to_have_text(["All batches", "Previous: A"])
    tab.get_by_role("link", name="Previous").click()
    expect(tab.locator(".batch")).to_have_text("Batch A")
    tab.get_by_role("link", name="All batches").click()
    expect(tab.locator("tbody tr")).to_have_count(2)


def test_a_page_that_was_sent_alone_offers_no_neighbours(lots, tab, tmp_path):
    shutil.copy(bad_page(lots), tmp_path)
    tab.goto((tmp_path / "report.html").as_uri())
    expect(tab.locator("h1")).to_be_visible()
    expect(tab.locator(".batches")).to_have_count(0)


def test_the_overview_marks_only_what_needs_attention_and_fits_a_phone(lots, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.emulate_media(color_scheme="dark")
    tab.goto((lots.out / "index.html").as_uri())
    charts = tab.locator(".overview figure").all()
    assert [chart.locator("a.alarm").count() for chart in charts] == [1, 1, 0]  # yield, vth, leak
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    for link in tab.locator("table a").all():
        box = link.bounding_box()
        assert box["x"] + box["width"] <= 390


def test_the_scratch_leads_to_its_wafer_s_map(lots, tab):
    tab.goto(bad_page(lots).as_uri())
    tab.locator(".findings li", has_text="along a line").get_by_role("link").click()
    frame, stage = tab.locator("#fig-map-bins rect.ring"), tab.locator("#fig-map-bins .stage")
    expect(frame).to_be_in_viewport()
    box, whole = frame.bounding_box(), stage.bounding_box()
    middle = box["x"] + box["width"] / 2 - whole["x"], box["y"] + box["height"] / 2 - whole["y"]
    stage.hover(position=dict(zip("xy", middle, strict=True)))
    expect(stage.locator(".tip")).to_contain_text(re.compile(r"wafer.3", re.IGNORECASE))


@pytest.mark.parametrize("width", [390, 1280])
def test_the_first_tab_offers_the_contents(lots, tab, width):
    tab.set_viewport_size({"width": width, "height": 800})
    tab.goto(bad_page(lots).as_uri())
    tab.keyboard.press("Tab")
    expect(tab.locator(":focus")).to_have_text("Contents")
    tab.keyboard.press("Enter")
    expect(tab.locator("nav a").first).to_be_focused()
    expect(tab.locator("nav a").first).to_be_in_viewport()


@pytest.mark.parametrize(("figure", "note"), [("map-bins", "x rises"), ("map", "Each die shows")])
def test_a_figure_s_notes_stand_below_its_caption_in_smaller_print(lots, tab, figure, note):
    tab.goto(bad_page(lots).as_uri())
    name, notes = (tab.locator(f"#fig-{figure} figcaption {part}") for part in ("b", ".notes"))
    expect(notes).to_contain_text(note)
    above, below = name.bounding_box(), notes.bounding_box()
    assert below["y"] > above["y"] + above["height"] and below["x"] == above["x"]
    size = "e => parseFloat(getComputedStyle(e).fontSize)"
    assert notes.evaluate(size) < name.evaluate(size)


def links(lab, name):
    page = (lab.out / name / "report.html").read_text("utf-8")
    return re.findall(r'href="\.\./(\w+)/report.html"', page)


@pytest.mark.parametrize("batch", [None, "latest"])
def test_a_new_batch_changes_only_the_link_of_the_one_before(lab, monkeypatch, batch):
    for name in "AB":
        lab.write(f"lots/{name}.csv", "device,vth\n1,0.5\n2,0.51\n")
    lab.study(SMALL)
    lab.build("html,csv")
    before, started, start = files_in(lab.out), [], Publisher._start
    monkeypatch.setattr(
        Publisher, "_start", lambda self, name: started.append(name) or start(self, name)
    )
    newest = lab.write("lots/C.csv", "device,vth\n1,0.5\n2,0.52\n")
    lab.build("html,csv", batch=batch)
    after = files_in(lab.out)
    assert {name for name in before if before[name] != after[name]} == {
        "index.html",
        "B/report.html",
    }
    assert [links(lab, name) for name in "ABC"] == [["B"], ["A", "C"], ["B"]]
    newest.unlink()
    lab.build("html,csv")
    assert files_in(lab.out) == before and started == ["C"]


def test_no_link_leads_to_a_batch_that_is_not_built_or_out_of_a_revision(lab):
    for name in "ABC":
        lab.write(f"lots/{name}.csv", "device,vth\n1,0.5\n2,0.51\n")
    lab.study(SMALL)
    lab.build("html", batch="A")
    assert links(lab, "A") == []
    frozen = freeze(make_request(lab.file, None, lab.out, "html", "C", None))
    assert [links(lab, name) for name in "AC"] == [["C"], ["A"]]
    assert 'href="../' not in (frozen.revision.folder / "report.html").read_text("utf-8")
