"""Bad lots are found, sound ones are left alone, and an all-clear says what it rests on."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data.transistor import Transistor
from tests.benchmarks import excursions
from tests.support.findings import findings, page_one, said, troubles
from tests.support.lab import pdf_text, transfer_rows


def test_a_shifted_wafer_is_named_on_page_one(case):
    folder = case("shifted-wafer", "csv,pdf")
    assert troubles(folder) == {("wafer_shift", "vth", "5")}
    assert pd.read_csv(folder / "tables/checks.csv").change.item() == approx(0.6, abs=0.03)
    text = page_one(folder)
    assert "On wafer 5" in text and "+0.6 V" in text and "Needs attention" in text
    assert "no wafer stands out" not in text


def test_a_slow_drift_is_not_called_steady(case):
    folder = case("slow-drift")
    assert troubles(folder) == {("drift", "vth", "")}
    assert pd.read_csv(folder / "tables/checks.csv").change.item() == approx(0.44, abs=0.02)
    assert "Vth" not in said(folder, "trend") and "in line" in said(folder, "trend")


def test_a_fivefold_spread(case):
    folder = case("spread-grows")
    assert troubles(folder) == {("spread", "vth", "")}
    assert pd.read_csv(folder / "tables/checks.csv").ratio.item() == approx(5, rel=0.1)


def test_a_wafer_whose_test_stopped(case):
    folder = case("partial-wafer")
    assert troubles(folder) == {("incomplete", "", "3")}
    assert said(folder, "incomplete") == "Wafer 3 has 30 dies, where the others have 121."


@pytest.mark.parametrize(
    ("rule", "found"),
    [("", {("incomplete", "", "3")}), ("devices: [{where: {wafer: 3}, exclude: broken}]", set())],
)
def test_a_lot_of_bins_alone_is_checked_for_stopped_wafers(lab, dies, rule, found):
    table = dies(wafers=4).drop(columns=["batch", "vth", "bv"]).assign(bin=1)
    lab.write("bins.csv", table[(table.wafer != 3) | (np.arange(len(table)) % 60 < 15)])
    lab.study(
        "data: {values: [{path: bins.csv, parameters: all}]}", rule, "report: {sections: [yield]}"
    )
    lab.build("csv")
    assert troubles(lab.out) == found
    assert "Not checked: incomplete" not in said(lab.out, "checked")


def test_an_excluded_wafer_is_named_with_its_reason(case):
    folder = case("excluded-wafer", "csv,pdf")
    text = page_one(folder)
    assert "Wafer 3 is left out: probe card worn." in text
    assert "The yield of the 4 wafers that count" in text and "484 dies of 4 wafers" in text
    assert findings(folder).query("kind == 'excluded'").wafer.tolist() == ["3"]
    assert not troubles(folder)


def test_an_all_clear_says_what_could_not_be_checked(report, dies):
    folder = report(dies(lots=2, wafers=2), "limits, {checks: {skip: incomplete}}")
    assert not troubles(folder)
    assert said(folder, "checked") == (
        "Not checked: incomplete wafers (the study skips this); shifted wafers (too few wafers); "
        "a shift of the lot, drift and a changed spread (too few earlier lots)."
    )
    folder = report(dies(lots=9, wafers=3))
    assert said(folder, "checked").startswith("The checks find no sign of incomplete wafers")
    assert "Not checked" not in said(folder, "checked")


def test_several_shifted_wafers_do_not_hide_each_other(report, dies):
    table = dies(wafers=12)
    table.loc[table.wafer.isin([2, 7, 11]), "vth"] -= 0.5
    assert troubles(report(table)) == {("wafer_shift", "vth", w) for w in ("2", "7", "11")}


def test_earlier_lots_lend_their_scatter_to_a_small_one(report, dies):
    table = dies(lots=8, wafers=3)
    table.loc[(table.batch == "L08") & (table.wafer == 2), "vth"] += 0.2
    assert troubles(report(table)) == {("wafer_shift", "vth", "2")}
    alone = report(table.query("batch == 'L08'"))
    assert not troubles(alone)
    assert "cannot single out a wafer" in said(alone, "spread")


def test_two_wafers_with_another_mix_of_two_levels_are_not_far_apart(report, dies):
    table = dies(lots=1, wafers=2, count=400)
    chance = np.random.default_rng(1).random(len(table))
    is_high = chance < np.where(table.wafer == 1, 0.72, 0.3)
    table["vth"] = 3 + 0.03 * (np.arange(len(table)) % 2) + 0.4 * is_high
    assert "spread" not in set(findings(report(table)).kind)
    table["vth"] += 0.4 * (table.wafer == 1) - 0.4 * is_high
    folder = report(table, to="csv,pdf")
    assert "run from" in said(folder, "spread")
    assert "The wafers that differ, side by side." in pdf_text(folder / "report.pdf")


@pytest.mark.parametrize("odd", ["wafer == 3 and batch == 'L08'", "batch == 'L08'"])
def test_a_few_more_dies_at_a_second_level_are_no_shift(report, dies, odd):
    table = dies(lots=8, count=100)
    share = np.where(table.eval(odd), 33, 18)
    table["vth"] = 3 + (table.vth - 3) / 2 + 0.6 * (np.arange(len(table)) % 100 < share)
    kinds = {kind for kind, *_ in troubles(report(table))}
    assert kinds.isdisjoint({"wafer_shift", "lot_shift"})
    table["vth"] += 0.3 * table.eval(odd)
    kinds = {kind for kind, *_ in troubles(report(table))}
    assert not kinds.isdisjoint({"wafer_shift", "lot_shift"})


@pytest.mark.parametrize("seed", range(3))
def test_dead_dies_beside_a_clamp_hide_no_shift(report, dies, seed):
    table, random = dies(lots=8, seed=seed), np.random.default_rng(seed)
    table.loc[table.batch != "L08", "bv"] = 80.0
    is_dead = random.random(len(table)) < 0.01
    table.loc[is_dead, "bv"] = random.uniform(0, 20, is_dead.sum())
    assert troubles(report(table)) == {("lot_shift", "bv", "")}


def test_fewer_dies_on_a_clamp_are_no_wider_spread(report, dies):
    table = dies(lots=8)
    table["bv"] = (table.bv - 0.6 * (table.batch == "L08")).clip(upper=69.2)
    folder = report(table)
    assert ("spread", "bv", "") not in troubles(folder)
    assert "Not checked: a changed spread in bv" in said(folder, "checked")


def test_a_test_in_coarse_steps_is_no_label_although_it_comes_first(lab, dies):
    table = dies(wafers=3).drop(columns="batch").round({"vth": 1})
    table.insert(3, "bin", 1)
    table.insert(4, "Vforce (V)", 4 + table.wafer)
    lab.write("lot.csv", table.rename(columns={"vth": "vth (V)"}))
    lab.study("data: {values: [{path: lot.csv, parameters: all}]}", "report: {sections: [yield]}")
    lab.build("csv")
    rows = pd.read_csv(lab.out / "parameters.csv")
    assert set(rows.parameter) == {"vth", "bv"} and set(rows.vforce_v) == {5, 6, 7}


@pytest.mark.parametrize(
    ("parameters", "kept", "kind", "start"),
    [
        ("all", 0, "incomplete", "There is no value of Vth"),
        ("[vth, bv]", 0, "missing", "This report has no value of Vth"),
        ("all", 4, "incomplete", "Only 4 of 8 wafers have values of Vth"),
    ],
)
def test_a_test_that_most_of_a_lot_lacks(lab, dies, parameters, kept, kind, start):
    table = dies(lots=3).assign(bin=1)
    table.loc[(table.batch > "L01") & (table.wafer > kept), "vth"] = np.nan
    lab.write("lots.csv", table)
    lab.study(
        f"data: {{values: [{{path: lots.csv, parameters: {parameters}}}]}}",
        "report: {per: batch, sections: [summary, yield]}",
    )
    lab.build("csv")
    assert troubles(lab.out / "L02") == {(kind, "", "")}
    assert said(lab.out / "L02", kind).startswith(start)
    assert "incomplete" not in set(findings(lab.out / "L03").kind)


def test_an_all_clear_names_a_test_that_has_no_history(report, dies):
    table = dies(lots=8).assign(bin=1)
    table.loc[table.batch < "L07", "vth"] = np.nan
    assert "Not checked: a shift of the lot in Vth and drift in Vth" in said(
        report(table), "checked"
    )


def test_the_one_wafer_that_is_like_earlier_lots_is_not_blamed(report, dies):
    table = dies(lots=8, wafers=3)
    table.loc[(table.batch == "L08") & (table.wafer > 1), "vth"] += 0.4
    assert troubles(report(table)) == {("lot_shift", "vth", ""), ("spread", "vth", "")}


def test_half_a_lot_that_is_off(report, dies):
    table = dies(lots=6, wafers=6)
    table.loc[(table.batch == "L06") & (table.wafer > 3), "vth"] += 0.4
    assert ("spread", "vth", "") in troubles(report(table))


def test_a_shift_that_is_real_but_small_is_a_note(report, dies):
    table = dies(wafers=12, count=2000)
    table["vth"] -= table.groupby("wafer").vth.transform("median") - 3
    table.loc[table.wafer == 4, "vth"] += 0.02
    folder = report(table)
    assert not troubles(folder)
    assert "too small to matter" in said(folder, "wafer_shift")


def test_gross_failures_and_a_past_excursion_hide_no_shift_of_the_lot(report, dies):
    table = dies(lots=10, wafers=2)
    table.loc[table.batch == "L04", "bv"] -= 30
    table.loc[table.batch == "L10", "bv"] += 4
    table.loc[table.sample(frac=0.02, random_state=1).index, "bv"] = 9e3
    folder = report(table, "trend")
    assert troubles(folder) == {("lot_shift", "bv", "")}


def test_a_shift_that_both_tests_find_is_said_once(report, dies):
    table = dies(lots=9, wafers=2)
    table.loc[table.batch == "L09", "vth"] += 0.4
    assert findings(report(table, "trend")).kind.tolist().count("lot_shift") == 1


def test_readings_in_coarse_steps_raise_no_alarm(report, dies):
    for seed in range(4):
        table = dies(lots=6, wafers=6, seed=seed)
        assert not troubles(report(table.assign(vth=(table.vth + 0.05).round(1))))


def test_a_wafer_that_lacks_a_test(lab, dies):
    table = dies(wafers=4)
    for wafer, rows in table.groupby("wafer"):
        lab.write(f"{wafer}.csv", rows.drop(columns="bv") if wafer == 2 else rows)
    lab.study("data: {values: [{path: '*.csv', parameters: all}]}", "report: {per: batch}")
    lab.build()
    assert said(lab.out / "L01", "incomplete").startswith("Wafer 2 has no value of bv")


def test_a_low_wafer_is_told_apart_by_its_parameters(report, dies):
    table = dies(wafers=6)
    table.loc[table.wafer == 3, "vth"] += 0.95
    text = said(report(table, "yield"), "low_yield")
    assert "It differs from the others in Vth (+0.9" in text and "bv" not in text


def test_curves_are_checked_like_a_testers_table(lab):
    random = np.random.default_rng(5)
    for wafer in range(1, 9):
        for die in range(3 if wafer == 2 else 9):
            vth = random.normal(0.6 if wafer == 6 else 0.45, 0.005)
            rows = transfer_rows(Transistor(w=10e-6, length=1e-6, vth=vth, theta1=0.2))
            lab.write(f"A/{wafer}/{die}.csv", rows)
    lab.study(
        'data: {curves: ["{batch}/{wafer}/{die}.csv"]}',
        "parameters: {vth: vth.extrapolation}",
        "report: {per: batch, sections: [table]}",
    )
    lab.build()
    assert troubles(lab.out / "A") == {("wafer_shift", "vth", "6"), ("incomplete", "", "2")}


@pytest.mark.parametrize(
    ("lots", "wafers", "fault", "size", "kind"),
    [
        (1, 12, excursions.shifted_wafer, 12, "wafer_shift"),
        (12, 3, excursions.drift, 0.75, "drift"),
        (12, 3, excursions.wider_lot, 3, "spread"),
    ],
)
def test_the_faults_of_the_benchmark_are_found(lots, wafers, fault, size, kind):
    line, random = excursions.Line(lots, wafers), np.random.default_rng(1)
    assert excursions.found_share(line, fault, size, kind, random, count=10) >= 0.9


def test_sound_lots_are_left_alone():
    counts = excursions.false_alarms(excursions.Line(6, 4, 30), np.random.default_rng(2), 30)
    assert counts["any"] <= 2
