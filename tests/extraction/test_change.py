"""`change` and declared labels, against shifts that were put into simulated curves."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import reportgen
from data import ageing
from reportgen.cli.init import write_study
from tests.support.lab import DEVICE, STUDIES, pdf_text, transfer_rows

SHIFTS = {"0Mrad": 0.0, "500krad": 0.01, "2Mrad": 0.02, "1Grad": 0.05}
DOSES = [0.0, 5e5, 2e6, 1e9]
RAD = "labels: {dose: {unit: rad, symbol: TID}}"
DATA = 'data: {root: data, curves: "{device}_{dose}.csv"}'
VTH = "parameters:\n  vth: {method: vth.extrapolation}"
DVTH = VTH + "\n  dvth: {method: change, of: vth, since: {dose: 0}}"


def shifted(shift, **options):
    return transfer_rows(replace(DEVICE, vth=DEVICE.vth + shift), step=0.005, **options)


@pytest.fixture
def dosed(lab):
    for device, offset in (("A", 0.0), ("B", 0.03)):
        for dose, shift in SHIFTS.items():
            lab.write(f"data/{device}_{dose}.csv", shifted(offset + shift))
    return lab


def rows(lab, *parts, name="dvth"):
    return lab.values(*parts).query(f"parameter == '{name}'")


def table_of(lab, text, options, *parts):
    lab.write("t.csv", text)
    data = "data: {values: [{path: t.csv, parameters: {v: {unit: V}}}]}"
    change = f"parameters: {{d: {{method: change, of: v, {options}}}}}"
    return rows(lab, data, change, *parts, name="d")


def test_each_device_changes_from_its_own_baseline_in_the_order_of_the_doses(dosed):
    values = dosed.values(RAD, DATA, DVTH)
    found, vth = (values[values.parameter == name] for name in ("dvth", "vth"))
    assert found.dose.tolist() == DOSES * 2 and set(found.status) == {"ok"}
    assert found.value.tolist() == approx([*SHIFTS.values()] * 2, abs=1e-4)
    assert found.value.iloc[0] == 0 and math.isnan(found.uncertainty.iloc[0])
    assert found.uncertainty.iloc[1] == approx(math.hypot(*vth.uncertainty.iloc[:2]))
    assert found.source.iloc[1] == "A_500krad.csv; A_0Mrad.csv"


@pytest.mark.parametrize(
    ("kind", "expected", "unit"),
    [("difference", [0, -1], "V"), ("percent", [0, 25], "%"), ("ratio", [1, 1.25], "1")],
)
def test_a_change_of_tabulated_values(lab, kind, expected, unit):
    text = "device,step,v\nM1,fresh,-4\nM1,stressed,-5\n"
    found = table_of(lab, text, f"since: {{step: fresh}}, as: {kind}")
    assert (found.value.tolist(), set(found.unit)) == (expected, {unit})


def test_no_baseline_or_several_fail_and_name_the_labels(lab):
    text = "device,origin,l (um),v\nM1,measured,1,1\nsim,model,1,1.1\n"
    since = "since: {origin: measured}"
    alone = table_of(lab, text, since).iloc[-1]
    assert alone.status == "failed" and "the nearest differs in device" in alone.reason
    assert table_of(lab, text, f"{since}, same: [l]").value.tolist() == approx([0, 0.1])
    twice = table_of(lab, text + "M2,measured,1,2\n", f"{since}, same: [l]").iloc[-1]
    assert twice.status == "failed" and "2 baselines, which differ in device" in twice.reason
    rule = "devices: [{where: {device: M2}, exclude: scratched}]"
    chosen = table_of(lab, text + "M2,measured,1,2\n", f"{since}, same: [l]", rule).iloc[-1]
    assert (chosen.value, chosen.status) == (approx(0.1), "ok")


def test_a_baseline_that_is_zero_failed_or_excluded_gives_no_good_value(lab):
    text = "device,step,v\nA,pre,0\nA,post,1\nB,pre,OVER\nB,post,1\nC,pre,1\nC,post,2\n"
    rule = "devices: [{where: {device: C, step: pre}, exclude: bad probe}]"
    found = table_of(lab, text, "since: {step: pre}, as: ratio", rule).query("step == 'post'")
    assert set(found.status) == {"failed"}
    assert [
        reason.split()[2:4] for reason in found.reason.str.replace(r"[.(].*", "", regex=True)
    ] == [
        ["is", "zero"],
        ["failed"],
        ["is", "excluded"],
    ]


def test_a_doubtful_baseline_makes_every_change_doubtful(dosed):
    leaky = shifted(0).assign(Ig=lambda table: 0.5 * table.Id)
    dosed.write("data/A_0Mrad.csv", leaky)
    found = rows(dosed, RAD, DATA, DVTH)
    assert found.status.tolist() == ["doubtful"] * 4 + ["ok"] * 4
    assert "its baseline is doubtful" in found.reason.iloc[1]


def test_each_bias_has_its_own_baseline_and_a_bias_can_be_one(lab):
    for dose in ("0Mrad", "1Grad"):
        lab.write(f"data/A_{dose}.csv", shifted(SHIFTS[dose], drains=(0.05, 0.1)))
    study = """
        parameters:
          i: {method: current, at: {vgs: 1 V, vds: [50 mV, 100 mV]}}
          by_dose: {method: change, of: i, since: {dose: 0}, as: ratio}
          by_vds: {method: change, of: i, since: {vds: 50 mV}, as: ratio}
    """
    aged = replace(DEVICE, vth=DEVICE.vth + 0.05)
    by_dose = [1, 1, *(aged.current(1.0, vd) / DEVICE.current(1.0, vd) for vd in (0.05, 0.1))]
    assert rows(lab, RAD, DATA, study, name="by_dose").value.tolist() == approx(by_dose)
    by_vds = [1, DEVICE.current(1.0, 0.1) / DEVICE.current(1.0, 0.05)]
    assert rows(lab, name="by_vds").value.tolist()[:2] == approx(by_vds)


def test_both_branches_are_measurements_and_their_gap_is_a_change(lab):
    lab.write("data/A.csv", pd.concat([shifted(0.1)[::-1], shifted(0)]))
    lab.write("data/B.csv", shifted(0))
    data = 'data: {root: data, curves: [{path: "{device}.csv", branch: both}]}'
    found = rows(lab, data, VTH + "\n  dvth: {method: change, of: vth, since: {branch: forward}}")
    assert list(zip(found.device, found.branch, strict=True)) == [
        ("A", "forward"),
        ("A", "reverse"),
        ("B", "forward"),
    ]
    assert found.value.tolist() == approx([0, -0.1, 0], abs=1e-4)
    gaps = rows(lab, data, "parameters: {gap: hysteresis}", name="gap").query("device == 'A'")
    assert gaps.value.tolist() == approx([-0.1, -0.1], abs=1e-3)


def test_a_formula_whose_inputs_do_not_meet_is_warned_of(dosed):
    fresh = (
        VTH + "\n  vth0: {method: vth.extrapolation, set: fresh}\n  shift: {formula: vth - vth0}"
    )
    dosed.study(DATA, "sets: {fresh: {dose: 0Mrad}}", fresh)
    assert "do not meet in 6 measurements" in "".join(dosed.build().warnings)
    dosed.study(DATA, "sets: {fresh: {dose: 0Mrad}}", fresh.replace("vth0}", "vth0, set: fresh}"))
    assert dosed.build().warnings == ()


def test_a_baseline_in_another_batch_s_report_is_refused(dosed):
    assert "must hold its baselines" in dosed.mistakes(RAD, DATA, DVTH, "report: {per: dose}")


@pytest.mark.parametrize(
    ("heading", "cells", "unit", "expected"),
    [
        ("aged", ["90", "10 min", "1h"], "s", [90, 600, 3600]),
        ("aged", ["90 s", "10", "1h"], "min", [1.5, 10, 60]),
        ("Aged (min)", ["1", "2.5", "60"], "s", [60, 150, 3600]),
        ("aged", ["200C", "250 °C", "573.15 K"], "°C", [200, 250, 300]),
        ("aged", ["100", "1k", "1e4"], "1", [100, 1e3, 1e4]),
        ("aged", ["1pA", "2pA", "1nA"], "A", [1e-12, 2e-12, 1e-9]),
    ],
)
def test_an_amount_is_a_number_in_its_declared_unit(lab, heading, cells, unit, expected):
    lab.write("t.csv", f"device,{heading},v\n" + "".join(f"M1,{cell},0.5\n" for cell in cells))
    data = "data: {values: [{path: t.csv, parameters: [v]}]}"
    found = lab.values(f"labels: {{aged: {{unit: {unit}}}}}", data).aged
    assert found.tolist() == approx(expected, abs=0)


def test_a_word_among_amounts_is_a_mistake_until_the_study_says_what_it_means(dosed):
    for device in "AB":
        (dosed.folder / f"data/{device}_0Mrad.csv").rename(dosed.folder / f"data/{device}_Pre.csv")
    assert 'labels.dose: "Pre" is no amount in rad' in dosed.mistakes(RAD, DATA, DVTH)
    found = rows(dosed, "labels: {dose: {unit: Mrad, means: {pre: 0}}}", DATA, DVTH)
    assert found.dose.tolist()[:4] == [0, 0.5, 2, 1000]


def test_where_rules_and_tables_of_devices_take_a_declared_label_in_any_spelling(dosed):
    dosed.write("data/doses.txt", "Dose (krad),source_of\n500,Co\n2000,X\n")
    rules = "devices: [{table: doses.txt, where: {dose: {min: 1, max: 0.002 Grad}}}]"
    study = reportgen.load_study(dosed.study(RAD, DATA, rules, VTH))
    assert study.parameters().source_of.fillna("").tolist()[:4] == ["", "Co", "X", ""]
    reportgen.load_study(dosed.study(DATA, VTH))  # which declares nothing
    assert set(study.curves(dose="2000 krad").dose) == {2e6}


def test_an_instrument_s_clock_is_not_the_time_in_a_name(lab):
    for time in ("0s", "10min"):
        lab.write(f"data/A_{time}.csv", shifted(0).assign(**{"Time (s)": lambda t: t.index / 7}))
    data = 'data: {root: data, curves: "{device}_{time}.csv"}'
    assert lab.values("labels: {time: {unit: s}}", data, VTH).time.tolist() == [0, 600]


def test_an_order_holds_in_tables_and_in_ranges(lab):
    steps = ("fresh", "Stressed", "annealed")
    lab.write("t.csv", "device,step,v\n" + "".join(f"M1,{s},{n}\n" for n, s in enumerate(steps)))
    data = "data: {values: [{path: t.csv, parameters: [v]}]}"
    sections = """
        report:
          sections:
            - table: {id: all, by: step}
            - table: {id: later, by: step, where: {step: {min: stressed}}}
    """
    lab.study("labels: {step: {order: [fresh, stressed, annealed]}}", data, sections)
    assert lab.build().warnings == ()
    assert lab.table("all").step.tolist() == ["fresh", "stressed", "annealed"]
    assert lab.table("later").step.tolist() == ["stressed", "annealed"]
    lab.study("labels: {step: {order: [fresh, stressed]}, dose: {unit: rad}}", data, sections)
    warnings = "".join(lab.build().warnings)
    assert (
        "this lacks annealed" in warnings and "labels.dose: warning: this has no effect" in warnings
    )


def test_pages_show_a_declared_label_with_its_symbol_and_unit(dosed):
    sections = "report: {sections: [{plot: {y: dvth, x: dose}}, {curves: {series: dose}}]}"
    dosed.study(RAD, DATA, DVTH, sections)
    dosed.build("pdf")
    text = " ".join(pdf_text(dosed.out / "report.pdf").split())
    assert "TID (" in text and "500 krad" in text and "since TID 0 rad" in text


def test_each_dose_has_its_own_series_resistance(lab):
    for dose, ohms in (("0Mrad", 100), ("1Grad", 300)):
        for length in (0.5, 1, 2, 4):
            device = replace(DEVICE, length=length * 1e-6, rsd=ohms)
            lab.write(f"data/{length}um_{dose}.csv", transfer_rows(device))
    data = 'data: {root: data, curves: "{l}_{dose}.csv"}'
    sizes = "devices: [{with: {w: 10 um, tox: 4 nm}}]"
    lab.study(RAD, data, sizes, VTH, "report: {sections: [{series_resistance: {id: r}}]}")
    lab.build()
    assert lab.table("r").rsd.tolist() == approx([100, 300], rel=0.05)


def test_init_proposes_the_unit_or_the_order(dosed):
    write_study(dosed.folder / "data", dosed.file)
    assert set(dosed.values().dose) == set(DOSES)
    for step in ("fresh", "5Mrad", "1Grad", "annealed"):
        for device in "AB":
            dosed.write(f"steps/{step}/{device}.csv", shifted(len(step) / 100 + ord(device) / 1e4))
    write_study(dosed.folder / "steps", dosed.folder / "steps.yaml")
    assert "order: [fresh, 5Mrad, 1Grad, annealed]" in (dosed.folder / "steps.yaml").read_text(
        "utf-8"
    )


def test_the_ageing_example_finds_its_simulation_s_law():
    study = reportgen.load_study(STUDIES / "ageing.yaml")
    end = study.parameters().query("parameter == 'dvth' and aged == 10000")
    expected = [-ageing.shift(stress, 10_000) for stress in reversed(ageing.STRESSES)]
    assert end.groupby("stress").value.mean().tolist() == approx(expected, rel=0.06)
    assert study.table("kinetics").exponent.tolist() == approx([0.2] * 3, abs=0.01)


@pytest.mark.parametrize("written", ["50 mV", "-50 mV"])
def test_a_baseline_s_vds_serves_both_types(lab, written):
    curves = transfer_rows(drains=(0.05, 1.5))
    lab.write("data/N.csv", curves)
    lab.write("data/P.csv", -curves)
    found = rows(
        lab,
        'data: {root: data, curves: "{device}.csv"}',
        "parameters:\n"
        "  ion: {method: current, at: {vgs: 1 V, vds: [50 mV, 1.5 V]}}\n"
        f"  gain: {{method: change, of: ion, since: {{vds: {written}}}, as: ratio}}",
        name="gain",
    )
    n, p = (sorted(found.value[found.device == device]) for device in "NP")
    assert set(found.status) == {"ok"} and n == approx(p) and n[0] == 1 < n[1]
