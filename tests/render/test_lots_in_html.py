"""A lot's page tells its reader which values break a limit, in the units and digits logged."""

import io
from itertools import product

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.render.test_taking_away import copied, saved
from tests.support.lab import Lab

SIDE = 14  # two wafers of these are more than a sampled list holds
STUDY = """
    data: {values: [{path: lots.csv, parameters: {vth: {unit: V}, leak: {unit: nA}}}]}
    limits: {vth: {min: 3.34 V, max: 3.385 V}, leak: {max: 50 nA}}
    report:
      per: batch
      sections: [limits, wafer_map: {id: map}, trend]
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """On wafer 2 of each lot, the first die leaks and the second's threshold is just too high.

    On wafer 1, one leakage is an error code.
    """
    places = product(("A1", "A2"), (1, 2), range(SIDE), range(SIDE))
    dies = pd.DataFrame(places, columns=["batch", "wafer", "x", "y"])
    dies["vth"] = (3.36 + 0.005 * dies.wafer + dies.index * 37 % 41 / 1e4).round(4)
    dies["leak"] = 2 + dies.index % 7 / 10
    dies["bin"] = 1
    dies.loc[dies.eval("wafer == 2 and x == 0 and y == 0"), ["leak", "bin"]] = 61400, 4
    dies.loc[dies.eval("wafer == 2 and x == 0 and y == 1"), ["vth", "bin"]] = 3.3872, 5
    dies.loc[dies.eval("wafer == 1 and x == 5 and y == 5"), "leak"] = 999.9
    lab = Lab(tmp_path_factory.mktemp("lots"))
    lab.write("lots.csv", dies)
    lab.study(STUDY)
    lab.build("html")
    return lab.out / "A2/report.html"


@pytest.fixture
def report(built, page):
    page.goto(built.as_uri())
    return page


def test_all_values_names_a_broken_limit_and_keeps_the_logged_digits(report):
    table = report.locator("#tab-values")
    table.locator("input").fill("above the limit")
    expect(table.get_by_role("status")).to_contain_text("Rows: 2 of")
    grid = pd.read_csv(io.StringIO(copied(report, table)), sep="\t")
    assert grid.set_index("Parameter").Value.to_dict() == {"Vth (V)": 3.3872, "leak (nA)": 61400}
    assert set(grid.Status) == {"above the limit"}


def test_all_values_has_the_bins_and_its_file_says_what_breaks_a_limit(report):
    table = report.locator("#tab-values")
    file = pd.read_csv(io.StringIO(saved(report, table, "Save CSV")))
    assert file[file.out_of_limits].value.tolist() == approx([61400e-9, 3.3872])
    table.locator("input").fill("bin 5")
    expect(table.locator("tbody tr")).to_have_count(2)


def test_a_failing_value_keeps_its_unit_when_it_is_copied_or_saved(report):
    table = report.locator("#tab-limits-failing")
    expect(table).to_contain_text("µA")
    grid = pd.read_csv(io.StringIO(copied(report, table)), sep="\t", index_col="Parameter")
    assert grid.Value["leak (nA)"].dropna().tolist() == [61400]
    file = pd.read_csv(io.StringIO(saved(report, table, "Save CSV")), index_col="parameter")
    assert file.unit.to_dict() == {"leak": "A", "vth": "V"}


def test_a_saved_index_has_the_name_that_the_page_gives_it(report):
    table = report.locator("#tab-limits")
    shown = pd.read_csv(io.StringIO(copied(report, table)), sep="\t", index_col="Parameter")
    file = pd.read_csv(io.StringIO(saved(report, table, "Save CSV")), index_col="parameter")
    for index in ("Ppk", "Cpk"):
        (column,) = [name for name in file if name.endswith(f"({index})") and "good" not in name]
        assert round(file[column]["vth"], 2) == shown[index]["Vth (V)"]


def test_a_copied_list_gives_the_reason_for_a_failure(report):
    report.locator("#tab-untrusted td.traced").first.click()
    listed = pd.read_csv(io.StringIO(saved(report, report.locator("#trace"), "Save CSV")))
    assert listed.Status.tolist() == ["failed"] and "error code" in listed.Note[0]


def test_a_trend_lists_all_of_its_own_batch(report):
    report.locator("#tab-trend td.traced").first.click()
    expect(report.locator("#trace").get_by_role("status")).to_have_text(f"Rows: {2 * SIDE**2}")


@pytest.mark.parametrize(
    ("figure", "in_dialog"),
    [("#fig-map-bins", "wafer 1, x"), ("#fig-map-stacked", "lost on wafer 2")],
)
def test_a_good_die_and_a_stacked_one_list_their_values(report, figure, in_dialog):
    report.locator(f"{figure} .stage").focus()
    report.keyboard.press("ArrowRight")
    report.keyboard.press("Enter")
    expect(report.locator("#trace")).to_contain_text(in_dialog)
    expect(report.locator("#trace tbody tr")).to_have_count(2)


def test_megohms_in_a_row_of_milliohms_are_copied_as_such(tmp_path, page):
    lab = Lab(tmp_path)
    ohms = [0.031, 0.032, 0.033, 0.034, 12e6]  # the last device is open
    lab.write("lot.csv", pd.DataFrame({"die": range(1, 6), "ron": ohms}))
    lab.study("""
        data: {values: [{path: lot.csv, parameters: {ron: {unit: Ω}}}]}
        report: {sections: [summary]}
    """)
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    table = page.locator("#tab-values")
    expect(table).to_contain_text("MΩ")
    grid = pd.read_csv(io.StringIO(copied(page, table)), sep="\t")
    assert grid.Parameter.str.endswith("(mΩ)").all()
    assert grid.Value.tolist() == approx([1000 * each for each in ohms])
