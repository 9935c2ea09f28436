"""Splits, lots and sites are compared with the wafer as the unit."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from reportgen.stats.differences import holm
from tests.benchmarks import excursions
from tests.support.findings import findings, said, troubles


def compared(folder, name="compare"):
    return pd.read_csv(folder / "tables" / f"{name}.csv").dropna(subset="difference")


def test_a_split_with_no_effect_is_unresolved_by_every_section(case):
    folder = case("split-no-effect")
    values = pd.read_csv(folder / "parameters.csv").query("parameter == 'vth'")
    means = values.groupby(["split", "wafer"]).value.mean()
    welch = stats.ttest_ind(means["B"], means["A"], equal_var=False)
    row = compared(folder).set_index("parameter").loc["vth"]
    assert (row.p, row.ci_low, row.ci_high) == approx((welch.pvalue, *welch.confidence_interval()))
    assert (round(row.p, 2), row.verdict, row.units) == (0.41, "unresolved", 3)
    prediction = pd.read_csv(folder / "tables/prediction.csv").iloc[0]
    assert (prediction.p_t, prediction.verdict) == (approx(welch.pvalue), "unresolved")
    assert pd.read_csv(folder / "tables/matching.csv").verdict.item() == "unresolved"
    assert not troubles(folder)


def test_a_split_with_an_effect(case):
    folder = case("split-real-effect")
    rows = compared(folder).set_index("parameter")
    assert rows.verdict[rows.verdict != "unresolved"].to_dict() == {"vth": "higher"}
    assert rows.ci_low["vth"] < 0.25 < rows.ci_high["vth"]
    assert (rows["mean"]["yield"], rows.reference_mean["yield"]) == approx((92, 97), abs=0.5)
    assert troubles(folder) == {("compare", "vth", "")}
    assert not findings(folder).text.str.contains("agrees").any()


def test_one_wafer_a_side_gives_a_difference_and_no_verdict(report, dies):
    table = dies(wafers=2)
    table.loc[table.wafer == 2, "vth"] += 0.3
    folder = report(table, "{compare: {by: wafer, reference: 2}}")
    row = compared(folder).set_index("parameter").loc["vth"]
    assert row.difference == approx(-0.3, abs=0.05)
    assert row[["ci_low", "p", "verdict"]].isna().all()
    assert "no verdict" in said(folder, "compare")


def test_sites_are_compared_within_each_wafer(report, dies):
    table = dies(wafers=5)
    table["probe"] = np.where(table.x % 2, "odd", "even")
    table["bv"] += 20 * table.wafer + 0.8 * (table.probe == "odd")
    means = table.groupby(["probe", "wafer"]).bv.mean()
    row = compared(report(table, "{compare: {by: probe}}")).set_index("parameter").loc["bv"]
    assert row.p == approx(stats.ttest_rel(means["odd"], means["even"]).pvalue)
    assert (row.test, row.verdict) == ("paired", "higher")


def test_a_lot_is_compared_with_the_one_before_or_with_the_reference(report, dies):
    table = dies(lots=3, wafers=4)
    table.loc[table.batch == "L01", "vth"] += 0.3
    sections = "{compare: {by: batch}}, {compare: {id: first, by: batch, reference: L01}}"
    folder = report(table, sections)
    for name, verdict in (("compare", "unresolved"), ("first", "lower")):
        row = compared(folder, name).query("parameter == 'vth'")
        assert (row.batch.item(), row.verdict.item()) == ("L03", verdict)


@pytest.mark.parametrize(
    ("margin", "equivalent"),
    [("5 %", {"vth", "bv", "yield"}), ("{vth: 100 mV, bv: 1 mV}", {"vth"}), ("0.01", set())],
)
def test_a_margin_gives_equivalence(report, dies, margin, equivalent):
    table = dies(wafers=8)
    table["split"] = np.where(table.wafer > 4, "B", "A")
    rows = compared(report(table, f"{{compare: {{by: split, margin: {margin}}}}}"))
    assert set(rows.query("verdict == 'equivalent'").parameter) == equivalent


def test_gross_failures_do_not_hide_a_difference(report, dies):
    table = dies(wafers=6)
    table["split"] = np.where(table.wafer > 3, "B", "A")
    table["bv"] += 3 * (table.split == "B")
    table.loc[[5, 200], "bv"] = 9e3
    row = compared(report(table)).set_index("parameter").loc["bv"]
    assert (row.verdict, row.difference) == ("higher", approx(3, abs=0.4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("reference: C", 'no device has split "C"'),
        ("margin: 50 mV", "Give a percentage"),
        ("margin: {vht: 50 mV}", 'Did you mean "vth"'),
    ],
)
def test_mistakes_are_named(report, dies, options, message):
    table = dies(wafers=4)
    table["split"] = np.where(table.wafer > 2, "B", "A")
    with pytest.raises(Exception, match=message):
        report(table, f"{{compare: {{by: split, {options}}}}}")


def test_holms_method_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])


def test_intervals_cover_and_many_parameters_give_few_false_verdicts():
    line, random = excursions.Line(1, 6, 30), np.random.default_rng(3)
    covered, _, tables = excursions.comparisons(line, random, count=40, size=0)
    assert covered >= 0.93
    assert tables <= 0.1
