"""Studies of thin films: the insulator, hysteresis, contacts, and results that need no geometry."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data.capacitor import MosCapacitor
from data.electrostatics import Process
from data.transistor import sweep
from tests.support.lab import DEVICE, GEOMETRY, shared, terminal, transfer_rows

CASES = Path(__file__).parent / "cases"
ONE = "data: {curves: [m.csv]}"


def case(lab, name):
    shutil.copytree(CASES / name, lab.folder, dirs_exist_ok=True)


def high_k(lab, labels):
    """10 cm²/V·s on 30 nm of an insulator with a permittivity of 9. Gives the status and text."""
    case(lab, "dielectric-constant-ignored")
    lab.study(
        'data: {root: data, curves: "{device}.csv"}',
        f"devices: [{{with: {{w: 100 um, l: 10 um, {labels}}}}}]",
        "parameters: {mu: {method: mobility.gm_max}}",
    )
    return terminal("build", lab.file, "--to", "csv", "--out", lab.out)


@pytest.mark.parametrize(
    "labels",
    [
        "tox: 30 nm, eps_r: 9, k: 9, cox: 266 nF/cm2",
        "tox: 30 nm, eps_r: 9",
        "tox: 30 nm, cox: 2.66 fF/µm²",
        "cox: 0.266 uF cm-2",
        "cox: 2.66e-7 F/cm^2",
        "tox: 13 nm",
    ],
)
def test_the_insulator_may_be_given_in_several_ways(lab, labels):
    _, said = high_k(lab, labels)
    mu = lab.values().iloc[0]
    assert (mu.status, mu.value) == ("ok", approx(10, rel=0.02))
    assert "eps_r" not in said and "cox" not in said


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("tox: 30 nm, k: 9", "write it like eps_r: 9"),
        ("tox: 30 nm, Epsilon: 9", "write it like eps_r: 9"),
        ("tox: 30 nm, C_i: 266 nF/cm2", "write it like cox: 265 nF/cm2"),
        ("tox: 30 nm, eps_r: 9, cox: 115 nF/cm2", "give 266 nF/cm², but cox is 115 nF/cm²"),
        ("cox: 2.66e-7", "does not give the oxide: write it like 265 nF/cm2"),
        ("cox: 266 nF", "does not give the oxide: write it like 265 nF/cm2"),
    ],
)
def test_a_doubtful_insulator_gets_a_message(lab, labels, message):
    assert message in " ".join(high_k(lab, labels)[1].split())


def test_every_method_takes_the_insulator_as_its_equivalent_oxide(lab):
    rows = transfer_rows(drains=(0.05, 1.5))
    methods = ("interface_traps", "vth.saturation", "mobility.y_function", "mobility.mclarty")
    for method in methods:
        plain, high = (
            lab.one(
                rows, f"{{method: {method}}}", f"devices: [{{with: {{w: 1 um, l: 1 um, {o}}}}}]"
            )
            for o in ("tox: 4 nm", "tox: 20 nm, eps_r: 19.5")
        )
        assert high.value.tolist() == approx(plain.value.tolist())


def test_a_thicker_top_oxide_counts_in_a_fins_mobility(lab):
    # Sidewalls of 2 × 3 µm under 4 nm and a top of 8 µm under 8 nm hold what 10 µm under 4 nm do.
    rows, method = transfer_rows(), "{method: mobility.y_recursive}"
    fin, flat = (
        lab.one(rows, method, f"devices: [{{with: {{l: 1 um, tox: 4 nm, {sizes}}}}}]").value["x"]
        for sizes in ("shape: fin, w: 8 um, h_fin: 3 um, tox_top: 8 nm", "w: 10 um")
    )
    assert fin == approx(flat)


@pytest.mark.parametrize("method", ["y_function", "y_recursive", "mclarty", "gm_max"])
def test_further_results_do_not_fail_for_lack_of_geometry(lab, method):
    rows, options = transfer_rows(noise=1e-4), f"{{method: mobility.{method}}}"
    known, unknown = lab.one(rows, options), lab.one(rows, options, "")
    assert (unknown.status["x"], unknown.doubt_code["x"]) == ("failed", "geometry")
    assert unknown.status.iloc[1] == "ok"
    columns = ["value", "uncertainty", "status"]
    pd.testing.assert_frame_equal(unknown[columns][1:], known[columns][1:])


def test_split_cv_without_the_shift_divides_by_the_charge_at_vgs(lab):
    device = replace(DEVICE, theta1=0.0, rsd=0.0, early=np.inf)
    rows = transfer_rows(device, [0.1], 0.01)
    rows = rows.assign(Cgc=device.capacitance(rows.Vg))
    options = "{method: mobility.split_cv, density: 3e12 cm-2, along_channel: false}"
    overdrive = 1.602e-19 * 3e16 / (3.453e-11 / device.tox)
    expected = device.mobility * (1 - 0.05 / overdrive)
    assert lab.one(rows, options).value["x"] == approx(expected, rel=0.005)


def test_the_thresholds_of_jedec(lab):
    case(lab, "jedec-and-journal")
    values = lab.values("""
        data: {curves: [{path: "{type}.csv", with: {w: 10 um, l: 1 um}}]}
        parameters:
          vth: {method: vth.extrapolation, convention: jedec}
          vcc: {method: vth.constant_current, current: 25 nA}
    """).set_index(["parameter", "type"]).value  # fmt: skip
    assert values["vth"].tolist() == approx([0.441, -0.441], abs=1e-3)
    curve = pd.read_csv(lab.folder / "p.csv", comment="#").abs()
    at_250_na = np.interp(np.log(250e-9), np.log(curve.Id), curve.Vg)
    assert values["vcc", "p"] == approx(-at_250_na, abs=3e-3)


@pytest.mark.parametrize("entry", ["", "branch: first", "branch: second", "repeats: mean"])
def test_hysteresis_is_one_number_whichever_branch_is_used(lab, entry):
    case(lab, "hysteresis-as-number")
    if "repeats" in entry:
        shutil.copy(lab.folder / "data/T1.csv", lab.folder / "data/T2.csv")
    data = f'data: {{curves: [{{path: "data/T?.csv", with: {{device: T}}, {entry}}}]}}'
    window = lab.values(data, "parameters: {window: {method: hysteresis}}").iloc[0]
    assert (window.status, window.value) == ("ok", approx(1.0, abs=0.01))


@pytest.mark.parametrize(
    ("method", "code"), [("hysteresis", "single_sweep"), ("gate_current", "no_gate_current")]
)
def test_a_file_that_lacks_the_readings_says_so(lab, method, code):
    assert lab.one(transfer_rows(), f"{{method: {method}}}").doubt_code["x"] == code


def test_a_leaky_gate_has_a_trusted_gate_current(lab):
    rows = transfer_rows()
    rows["Ig"] = rows.Id.max() * (rows.Vg / 1.5) ** 3 / 2
    found = lab.one(rows, "{method: gate_current}").loc["x"]
    assert (found.status, found.value) == ("ok", approx(rows.Ig.max()))


def test_compliance_makes_the_on_off_ratio_a_lower_bound(lab):
    rows = transfer_rows()
    rows["Id"] = np.minimum(rows.Id + 1e-11, 0.6 * rows.Id.max())
    found = lab.one(rows, "{method: on_off}").loc["x"]
    assert (found.doubt_code, found.bound) == ("on_at_compliance", "lower")


def contacts(lab, options):
    case(lab, "tlm-rising-gm")
    lab.study(
        'data: {root: data, curves: "L{l}.csv"}',
        "devices: [{with: {w: 5 um, tox: 50 nm}}]",
        "parameters: {vth: {method: vth.constant_current, current: 10 nA}}",
        f"report: {{sections: [tlm: {{id: t, {options}}}]}}",
    )
    assert not lab.build().problems
    return lab.table("t")


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("", 4),
        ("at: {vgs: [20 V, 30 V, highest]}", 3),
        ("at: {vgt: 20 V, threshold: vth}", 1),
        ("density: [8e12 cm-2, 1e13 cm-2]", 2),
    ],
)
def test_tlm_finds_the_contacts_where_gm_keeps_rising(lab, options, rows):
    found = contacts(lab, options)
    assert found.status.tolist() == ["ok"] * rows
    assert found.rc_w.tolist() == approx([2e-3] * rows, rel=0.02)
    if "threshold" not in options:  # no tangent gives the threshold that the charge counts from
        assert found.mobility_doubt.str.contains("still rising").all()
    if "density" in options:
        assert found.density.tolist() == approx([8e12, 1e13])


def test_tlm_does_not_extrapolate(lab):
    assert "does not reach" in contacts(lab, "at: {vgs: 60 V}").reason[0]


@pytest.mark.parametrize("header", ["Vg,C", "V,Cp", "Vg,Cgb", "Voltage (V),Capacitance (F)"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_capacitors_file_gives_its_three_results(lab, header, sign):
    true, bias = MosCapacitor(eps_r=9), sweep(-4, 2, 0.025)
    columns = sign * bias, 1e-8 * true.capacitance(bias)
    lab.write("m.csv", pd.DataFrame(dict(zip(header.split(","), columns, strict=True))))
    parameters = "cox: {method: oxide_capacitance}, vfb: {method: flat_band}, n: {method: doping}"
    sizes = "devices: [{with: {w: 100 um, l: 100 um, tox: 10 nm}}]"
    values = lab.values(ONE, sizes, f"parameters: {{{parameters}}}").set_index("parameter")
    assert set(values.status) == {"ok"}
    expected = [true.cox, 9, sign * true.flat_band, 1e17]
    assert values.value[["cox", "cox.eps_r", "vfb", "n"]].tolist() == approx(expected, rel=0.01)
    without_sizes = lab.values(ONE, f"parameters: {{{parameters}}}").set_index("parameter")
    assert without_sizes.status[["cox", "vfb", "n"]].tolist() == ["failed", "ok", "failed"]


def test_the_floor_of_a_gate_to_channel_curve_must_be_explained(lab):
    gate = sweep(-0.5, 2, 0.02)
    true = Process("bulk", 4e-9, 300, 1e23, 0, 0, np.inf, 0.45, 400, 0, 0, 0)
    rows = pd.DataFrame({"Vg": gate, "Cgc": 1e-11 * true.capacitance(gate) + 2e-14})
    assert lab.one(rows, "{method: oxide_capacitance}").doubt_code["x"] == "cv_floor_unknown"
    found = lab.one(rows, "{method: oxide_capacitance, parasitic: floor}", GEOMETRY).loc["x.tox"]
    assert (found.status, found.value) == ("ok", approx(true.tox, abs=found.uncertainty))


def test_no_measured_gate_to_channel_curve_passes_for_a_capacitor(lab):
    path = "*/SG13_{type}mos~{device}_S*~c_g_ds~300K.mdm"
    values = lab.values(
        f'data: {{root: "{shared("ihp-sg13g2").as_posix()}", curves: ["{path}"]}}',
        "parameters: {vfb: {method: flat_band}, n: {method: doping}}",
    )
    assert len(values) == 12 and "ok" not in set(values.status)


def test_a_testers_column_of_cox_stays_a_parameter(lab):
    rows = {"die": [1, 2, 3], "VTH (V)": [0.4, 0.5, 0.45], "COX (fF/um2)": [8.1, 8.2, 8.3]}
    lab.write("lot.csv", pd.DataFrame(rows))
    values = lab.values("data: {values: [{path: lot.csv, parameters: all}]}")
    assert values[values.parameter == "cox"].value.tolist() == approx([8.1, 8.2, 8.3])


def test_a_device_table_gives_cox(lab):
    case(lab, "dielectric-constant-ignored")
    lab.write("sizes.csv", "device,w (um),l (um),cox (nF/cm2)\nT1,100,10,266\n")
    values = lab.values(
        'data: {root: ., curves: "data/{device}.csv"}',
        "devices: [{table: sizes.csv}]",
        "parameters: {mu: {method: mobility.gm_max}}",
    )
    assert values.value[0] == approx(10, rel=0.02)


@pytest.mark.parametrize("label", ["cox: 8.6", "cox: thick", "eps_r: high", "cox: 8.6, eps_r: 9"])
def test_an_insulator_that_is_no_quantity_fails_only_what_needs_the_oxide(lab, label):
    case(lab, "dielectric-constant-ignored")
    name = label.partition(":")[0]
    lab.study(
        'data: {root: data, curves: "{device}.csv"}',
        f"devices: [{{with: {{w: 100 um, l: 10 um, tox: 30 nm, {label}}}}}]",
        "parameters:\n"
        "  vth: {method: vth.extrapolation}\n"
        "  mu: {method: mobility.gm_max}\n"
        f"  scaled: {{formula: vth * {name}}}",
        f"report: {{sections: [{{table: {{by: {name}, where: {{{label}}}}}}}]}}",
    )
    status, said = terminal("build", lab.file, "--to", "html,csv,xlsx", "--out", lab.out)
    assert status == 0 and "does not give the oxide" in " ".join(said.split())
    statuses = lab.values().set_index("parameter").status
    assert statuses[["vth", "mu", "scaled"]].tolist() == ["ok", "failed", "failed"]


def test_tlm_keeps_declared_doses_apart(lab):
    vg = sweep(-2, 10, 0.1)
    overdrive = 0.08 * np.logaddexp(0, (vg - 1) / 0.08)
    for dose, ohms in (("0", 1000), ("1Mrad", 1200)):
        for length in (2, 5, 10, 20):
            current = 0.1 / (length * 1e4 / overdrive + 2 * ohms) + 1e-12
            rows = pd.DataFrame({"Vg": -vg, "Vd": -0.1, "Id": -current})
            lab.write(f"data/{length}um_{dose}.csv", rows)
    lab.study(
        "labels: {dose: {unit: rad}}",
        'data: {root: data, curves: "{l}_{dose}.csv"}',
        "devices: [{with: {w: 100 um}}]",
        "parameters: {ratio: {method: on_off}}",
        "report: {sections: [tlm: {id: t, at: {vgs: 8 V}}]}",
    )
    assert not lab.build().problems
    found = lab.table("t")
    assert found.dose.tolist() == [0, 1e6] and found.rc_w.tolist() == approx([0.1, 0.12], rel=0.01)
