"""Lots in which trouble can hide: few sites, several structures, splits, steps, leakages."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reportgen.stats.excursions import RISK, lasting_change
from tests.support.findings import findings, page_one, said, troubles


def number(table):
    """Each row's lot, counted from 1."""
    return table.batch.str[1:].astype(int)


def place(table):
    """Each row's place in the order in which its wafer was probed."""
    return table.groupby(["batch", "wafer"]).cumcount()


def checks(folder):
    return pd.read_csv(folder / "tables/checks.csv")


@pytest.fixture
def all_in_one(lab):
    """Builds one report on all the lots of a table."""

    def build(table, sections="limits"):
        lab.write("lots.csv", table)
        lab.study(
            "data: {values: [{path: lots.csv, parameters: {vth: {unit: V}},",
            "  labels: [batch, wafer, x, y]}]}",
            "limits: {vth: {min: 2 V, max: 4 V}}",
            f"report: {{sections: [{sections}]}}",
        )
        lab.build()
        return lab.out

    return build


@pytest.mark.parametrize("sections", ["limits", "trend"])
def test_a_report_on_several_lots_names_the_one_that_is_off(all_in_one, dies, sections):
    table = dies(lots=7, wafers=3)
    assert not troubles(all_in_one(table, sections))
    table.loc[table.batch == "L04", "vth"] += 0.5
    folder = all_in_one(table[(table.batch != "L02") | (table.wafer != 3) | (place(table) < 20)])
    assert said(folder, "lot_shift").startswith("In batch L04,")
    assert said(folder, "incomplete").startswith("Batch L02, wafer 3 has 20 dies")
    assert "no earlier lots" not in said(folder, "checked")


def test_structures_that_only_their_names_tell_apart(report, dies):
    levels = {"a": 0, "b": 0, "c": 0, "d": 0, "e": 0, "hvt": 0.6}
    table = pd.concat(
        dies(count=9, seed=seed).assign(device=name).eval(f"vth = vth + {level}")
        for seed, (name, level) in enumerate(levels.items())
    )
    assert not troubles(report(table))
    table.loc[(table.wafer == 3) & (table.device == "hvt"), "vth"] -= 0.3
    assert checks(report(table))[["device", "wafer"]].to_numpy().tolist() == [["hvt", 3]]


def test_devices_that_are_alike_stay_together(report, dies):
    table = pd.concat(dies(count=9, seed=seed).assign(device=f"M{seed}") for seed in range(4))
    table.loc[table.wafer == 3, "vth"] += 0.3
    assert len(checks(report(table))) == 1


@pytest.mark.parametrize("sites", [1, 5])
def test_wafers_far_apart_in_an_acceptance_test(report, dies, sites):
    table = dies(lots=8, wafers=6)
    table = table[place(table) < sites].copy()
    assert not troubles(report(table))
    table.loc[table.batch == "L08", "vth"] += 0.2 * (table.wafer - 3.5)
    folder = report(table)
    assert troubles(folder) == {("spread", "vth", "")}
    assert "too few earlier lots" not in said(folder, "checked")


@pytest.mark.parametrize(("wafers", "name", "shift"), [(12, "bv", 6), (2, "vth", 0.7)])
def test_half_of_a_first_lot_that_is_far_off(report, dies, wafers, name, shift):
    table = dies(wafers=wafers)
    table.loc[table.wafer > wafers / 2, name] += shift
    folder = report(table)
    assert troubles(folder) == {("spread", name, "")}
    assert "earlier lots" not in said(folder, "spread")


def test_a_lasting_step_is_told_at_its_true_levels(report, dies):
    table = dies(lots=12, wafers=3)
    table.loc[number(table) > 7, "vth"] += 0.5
    folder = report(table)
    assert "with batch L08, and has stayed there" in said(folder, "lot_shift")
    assert checks(folder)[["usual", "found"]].to_numpy()[0] == approx([3, 3.5], abs=0.02)


def test_a_drift_that_began_late_is_told_from_its_start(report, dies):
    table = dies(lots=16, wafers=2)
    table["vth"] += 0.1 * (number(table) - 10).clip(0)
    row = checks(report(table)).iloc[0]
    assert (row.kind, row.against) == ("drift", 7)
    assert (row.usual, row.found) == approx((3, 3.6), abs=0.03)


@pytest.mark.parametrize("last", [(0.1, 0.2, 0.3, 0.4), (0.3,) * 5])
def test_a_late_change_does_not_hide_in_a_straight_line(last):
    random, found = np.random.default_rng(4), 0
    for _ in range(50):
        levels = random.normal(0, 0.025, 12) + np.pad(last, (12 - len(last), 0))
        found += lasting_change(levels, np.full(12, 0.003), RISK / 20) is not None
    assert found >= 45


def test_bends_and_steps_stay_within_the_risk():
    random, errors = np.random.default_rng(5), np.full(12, 0.01)
    found = [lasting_change(random.normal(0, 1, 12), errors, 0.05) for _ in range(1000)]
    assert sum(each is not None for each in found) <= 60


def test_a_skipped_drift_hides_no_shift(report, dies):
    table = dies(lots=12, wafers=3)
    table["vth"] += 0.02 * number(table) + 0.25 * (number(table) == 12)
    assert troubles(report(table, "{checks: {skip: drift}}")) == {("lot_shift", "vth", "")}


def test_a_spread_that_creeps_up(report, dies):
    table = dies(lots=12, wafers=4)
    table["vth"] = 3 + (table.vth - 3) * 1.13 ** number(table) / 2
    folder = report(table)
    assert troubles(folder) == {("spread", "vth", "")}
    assert checks(folder).ratio.item() == approx(1.13**11, rel=0.2)


def test_stuck_readings_are_found_and_coarse_ones_are_not(report, dies):
    table = dies(lots=2, wafers=4)
    is_last = table.batch == "L02"
    for stuck, wafer in ((is_last & (table.wafer == 2), "2"), (is_last, "")):
        assert troubles(report(table.assign(bv=table.bv.mask(stuck, 70)))) == {
            ("spread", "bv", wafer)
        }
        coarse = (table.bv / 4).round().mask(stuck, 17)
        assert not troubles(report(table.assign(bv=coarse)))


def test_a_leakage_is_sized_by_its_tail(report, dies):
    table = dies()
    table["bv"] = 1e-3 * np.exp(2 * (table.bv - 70)) * np.where(table.wafer == 2, 100, 1)
    assert troubles(report(table, more="limits: {bv: {max: 10 V}}")) == {("wafer_shift", "bv", "2")}


def test_most_wafers_stopped_early(report, dies):
    table = dies(wafers=4)
    folder = report(table[(table.wafer == 1) | (place(table) < 21)])
    assert said(folder, "incomplete") == "A usual wafer has 21 dies, where wafer 1 has 60."


def test_a_wafer_that_lacks_a_condition_or_any_trusted_value(report, dies):
    table = pd.concat(
        [dies(wafers=5).assign(temperature=f"{kelvin} K") for kelvin in (300, 400)],
        ignore_index=True,
    )
    table.loc[table.wafer == 4, "bv"] = 9.9e37
    folder = report(table[(table.wafer != 2) | (table.temperature == "300 K")])
    assert troubles(folder) >= {("incomplete", "", "2"), ("incomplete", "", "4")}
    assert "Wafer 2 has no value of Vth (400" in said(folder, "incomplete")


def test_a_wafer_with_no_values_is_not_said_to_be_like_the_others(report, dies):
    table = dies()
    table.loc[table.wafer == 2, ["vth", "bv"]] = np.nan
    assert "sets it apart" not in said(report(table, "yield"), "low_yield")


def test_an_experiment_does_not_shift_its_lot(report, dies):
    table = dies(lots=6, wafers=6)
    table["split"] = np.where((table.batch == "L06") & (table.wafer > 3), "B", "A")
    table.loc[table.split == "B", "vth"] += 0.4
    assert troubles(report(table)) == {("compare", "vth", "")}
    table.loc[table.batch == "L06", "vth"] += 0.3
    assert ("lot_shift", "vth", "") in troubles(report(table))


@pytest.mark.parametrize("is_labelled", [True, False])
def test_an_earlier_experiment_hides_no_wafer(report, dies, is_labelled):
    table = dies(lots=6, wafers=6)
    is_experiment = (table.batch == "L05") & (table.wafer > 3)
    table["vth"] += 0.4 * is_experiment + 0.3 * ((table.batch == "L06") & (table.wafer == 2))
    if is_labelled:
        table["split"] = np.where(is_experiment, "B", "A")
    assert troubles(report(table)) == {("wafer_shift", "vth", "2")}


def test_a_split_with_nothing_to_compare_it_with_is_no_excuse(report, dies):
    table = dies()
    table["split"] = np.where(table.wafer > 4, "B", None)
    table.loc[table.wafer > 4, "vth"] += 0.4
    assert troubles(report(table)) == {("spread", "vth", "")}


@pytest.mark.parametrize(
    ("options", "sentence"),
    [("parameters: bv", "cover only bv"), ("where: {wafer: [1, 2, 4]}", "only the devices")],
)
def test_an_all_clear_says_what_the_study_keeps_from_it(report, dies, options, sentence):
    assert sentence in said(report(dies(), f"{{checks: {{{options}}}}}"), "checked")


def test_the_checks_cannot_be_hidden(report, dies):
    with pytest.raises(Exception, match="Use skip"):
        report(dies(), "{checks: {hidden: true}}")


def test_a_lot_that_is_wholly_excluded_is_not_all_clear(report, dies):
    rule = "devices: [{where: {batch: L04}, exclude: scrapped}]"
    folder = report(dies(lots=4, wafers=2), "trend", rule)
    assert troubles(folder) == {("excluded", "", "")}
    assert not findings(folder).text.str.contains("no sign|too short").any()


def test_two_shifts_are_each_said_once(report, dies):
    table = dies(lots=9, wafers=2)
    table[["vth", "bv"]] += np.outer(table.batch == "L09", [0.4, 6])
    shifts = findings(report(table, "trend")).query("kind == 'lot_shift'")
    assert sorted(shifts.parameter) == ["bv", "vth"]


def test_a_drift_of_one_type_leaves_the_other_steady(report, dies):
    n, p = dies(lots=12, wafers=2), dies(lots=12, wafers=2, seed=1)
    p["vth"] = 0.03 * number(p) - p.vth + np.random.default_rng(0).normal(0, 0.02, 13)[number(p)]
    table = pd.concat([n.assign(type="n"), p.assign(type="p")])
    folder = report(table, "{trend: {parameters: vth}}", "limits: {bv: {min: 1 V}}")
    assert "(pMOS) shows a drift" in said(folder, "drift")
    assert "(nMOS) is in line" in said(folder, "trend")


def test_page_one_names_every_wafer_and_why_a_capability_is_missing(report, dies):
    table = dies(wafers=12, count=9).query("wafer != 5")
    text = page_one(report(table.assign(wafer=table.wafer.map("W{:02}".format)), to="pdf"))
    assert "W01–W04, W06–W12" in text
    assert "It has no limits" in text and "It needs" not in text
