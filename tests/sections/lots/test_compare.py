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


def in_splits(table, names):
    """The table with a split for each wafer, by the letters of `names`."""
    return table.assign(split=[names[wafer - 1] for wafer in table.wafer])


def test_a_lone_wafer_that_is_far_off_is_worth_a_look(report, dies):
    table = in_splits(dies(wafers=4), "AAAB")
    assert not troubles(report(table))
    table.loc[table.split == "B", "vth"] += 0.6
    folder = report(table)
    assert troubles(folder) == {("compare", "vth", "")}
    assert "no verdict" in said(folder, "compare") and "12 deviations" in said(folder, "compare")
    assert "a shift of wafer 4" in said(folder, "checked")


def test_one_gross_failure_does_not_put_a_lone_wafer_far_off(report, dies):
    table = in_splits(dies(wafers=4), "AAAB").groupby("wafer").head(5).reset_index(drop=True)
    table.loc[17, "bv"] = 0
    assert not troubles(report(table))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_leakage_is_compared_by_its_logarithm(report, dies, sign):
    table = in_splits(dies(wafers=6), "AAABBB")
    by_wafer = np.array([0, 1, 1.5, 0.7, 60, 100, 170])
    table["bv"] = sign * table.bv * by_wafer[table.wafer]
    means = np.log(table.groupby(["split", "wafer"]).bv.mean().abs())
    row = compared(report(table)).set_index("parameter").loc["bv"]
    assert row.p == approx(stats.ttest_ind(means["B"], means["A"], equal_var=False).pvalue)
    assert (row.scale, row.verdict) == ("log", "higher" if sign > 0 else "lower")
    assert row["mean"] == approx(sign * np.exp(means["B"].mean()))
    assert row.ci_low < row.difference == approx(row["mean"] - row.reference_mean)
    assert row.difference < row.ci_high


def test_a_gross_failure_among_five_sites(report, dies):
    table = in_splits(dies(wafers=6), "AAABBB").groupby("wafer").head(5).reset_index(drop=True)
    table["vth"] += 0.4 * (table.split == "B")
    table.loc[17, "vth"] = 90
    row = compared(report(table)).set_index("parameter").loc["vth"]
    assert (row.verdict, row.difference) == ("higher", approx(0.4, abs=0.05))


def test_structures_that_move_opposite_ways_do_not_cancel(report, dies):
    table = pd.concat(
        in_splits(dies(wafers=6, seed=seed), "AAABBB").assign(device=name, sign=sign)
        for seed, (name, sign) in enumerate([("hvt", 1), ("lvt", -1)])
    )
    table["vth"] += table.pop("sign") * (0.4 + 0.2 * (table.split == "B"))
    rows = compared(report(table)).query("parameter == 'vth'")
    assert dict(zip(rows.device, rows.verdict, strict=True)) == {"hvt": "higher", "lvt": "lower"}


def test_equivalence_is_judged_for_each_split_and_needs_every_parameter(lab, dies):
    table = in_splits(dies(wafers=12), "AAABBBCCCDDD")
    table["vth"] += 0.9 * (table.split == "D")
    table["bv"] += (table.split == "D") * 8 * (table.wafer - 11)
    for split, rows in table.groupby("split"):
        lab.write(f"{split}.csv", rows.drop(columns="bv") if split == "C" else rows)
    lab.study(
        "data: {values: [{path: '*.csv', parameters: all, labels: [batch, wafer, x, y, split]}]}",
        "report: {per: batch, sections: [{compare: {by: split, margin: 5 %}}]}",
    )
    lab.build()
    text = said(lab.out / "L01", "compare")
    assert "margin, split B is equivalent" in text and "One side has no value of bv" in text


def test_conditions_are_meant_to_differ(report, dies):
    cold, hot = dies(wafers=4), dies(wafers=4, seed=1).eval("vth = vth - 0.2")
    table = pd.concat([cold.assign(temperature="300 K"), hot.assign(temperature="400 K")])
    folder = report(table, "{compare: {by: temperature}}")
    assert "differs by" in said(folder, "compare") and not troubles(folder)


def test_a_hidden_comparison_does_not_excuse_the_splits(report, dies):
    table = in_splits(dies(wafers=6), "AAABBB")
    table["vth"] += 0.3 * (table.split == "B")
    assert troubles(report(table, "{compare: {by: split, hidden: true}}"))


def test_an_excluded_lot_is_not_the_reference(report, dies):
    rule = "devices: [{where: {batch: L02}, exclude: scrapped}]"
    folder = report(dies(lots=3, wafers=3), "{compare: {by: batch}}", rule)
    assert "batch L01" in said(folder, "compare")


def test_two_lots_that_differ_by_a_trifle_get_a_note(report, dies):
    table = dies(lots=2, wafers=12)
    table["bv"] += 0.5 * (table.batch == "L02")
    folder = report(table, "{compare: {by: batch}}")
    assert "differs by" in said(folder, "compare") and not troubles(folder)


def test_equal_readings_do_not_differ_by_rounding(report, dies):
    table = in_splits(dies(wafers=6), "AAABBB").assign(bv=0.1)
    table = table[(table.split == "A") | (table.groupby("wafer").cumcount() < 57)]
    assert not troubles(report(table))


def test_a_correlation_of_three_wafers_means_may_be_chance(report, dies):
    table = dies(wafers=3)
    table[["vth", "bv"]] += np.outer(table.wafer, [0.2, 4])
    assert "Chance could explain it" in said(report(table, "correlation"), "correlation")
