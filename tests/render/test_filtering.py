"""A filter finds the rows that a reader means, as the page or a keyboard spells them."""

from itertools import product

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.lab import Lab

DEVICES = pd.DataFrame(
    product("np", (0.13, 1.3, 13), (77, 233, 300), (7, 17)),
    columns=["type", "l", "temperature", "die"],
)
# Some values have the digits of a temperature or a length, and one unit holds µm.
DEVICES["vth"] = [0.233, 0.77, 0.13] * 12
DEVICES["ion"] = [77.0, 23.3] * 18
STUDY = """
    data:
      values:
        - {path: devices.csv, parameters: {vth: {unit: V}, ion: {unit: µA/µm}}}
    report: {sections: [table: {parameters: vth, by: l}]}
"""


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    written = DEVICES.assign(
        l=DEVICES.l.map("{} um".format), temperature=DEVICES.temperature.map("{} K".format)
    )
    addresses = {}
    for language in ("en", "pt"):
        lab = Lab(tmp_path_factory.mktemp(language))
        lab.write("devices.csv", written)
        lab.study(STUDY, f"language: {language}")
        lab.build("html")
        addresses[language] = (lab.out / "report.html").as_uri()
    return addresses


@pytest.mark.parametrize(
    ("language", "queries", "devices", "parameters"),
    [
        ("en", ["L = 0.13 µm", "l 0.13", "L=130nm", "0.13 um"], "l == 0.13", 2),
        ("en", ["77 K", "T = 77", "77k"], "temperature == 77", 2),
        ("en", ["nmos 77 K", "77 K nMOS"], "temperature == 77 and type == 'n'", 2),
        ("en", ["vth 233 K", "233 K, threshold"], "temperature == 233", 1),
        ("en", ["die 7", "die=7"], "die == 7", 2),
        ("en", ["vth = 130 mV", "Vth=0.13"], "vth == 0.13", 1),
        ("en", ["die 1", "L = 0.13 nm"], "die == 1", 2),
        ("pt", ["L = 0,13 µm", "L = 0.13"], "l == 0.13", 2),
        ("pt", ["tensao", "Tensão"], "die > 0", 1),
    ],
)
def test_it_keeps_the_rows_that_are_meant(reports, page, language, queries, devices, parameters):
    page.goto(reports[language])
    table = page.locator("#tab-values")
    for query in queries:
        table.locator("input").fill(query)
        expect(table.get_by_role("status")).to_contain_text(f"“{query}”")
        expect(table.locator("tbody tr")).to_have_count(parameters * len(DEVICES.query(devices)))


@pytest.mark.parametrize(
    ("query", "rows", "remark"),
    [
        ("vth < 0.2", 2 * len(DEVICES), "The filter does not compare"),
        ("vth wafer", 0, "Not in this table: “wafer”"),
        ("die 8", 0, "Not in this table: “die 8”"),
    ],
)
def test_it_says_what_it_cannot_look_for(reports, page, query, rows, remark):
    page.goto(reports["en"])
    table = page.locator("#tab-values")
    table.locator("input").fill(query)
    expect(table.get_by_role("status")).to_contain_text(remark)
    expect(table.locator("tbody tr")).to_have_count(rows)
