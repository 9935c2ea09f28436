"""`reportgen.physics` on plain arrays."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from data.transistor import EkvTransistor, sweep
from reportgen import physics
from reportgen.extraction.methods import METHODS
from tests.support.lab import DEVICE, ROOT, output_rows, transfer_rows

LONG = replace(DEVICE, early=np.inf, theta1=0.1)
VG, VD = sweep(-0.2, 1.5, 0.025), sweep(0, 1.5, 0.025)
ID = LONG.current(VG, 0.05)
SIZES = {"w": 10e-6, "l": 1e-6}
LINEAR = {"vds": 0.05, **SIZES, "tox": 4e-9}
FIELDS, LENGTHS = [0, 5, 10], [0.5e-6, 1e-6, 2e-6, 10e-6]
GM = (LONG.current(1.0001, 0.05) - LONG.current(0.9999, 0.05)) / 2e-4
GD = (DEVICE.current(1, 1.2001) - DEVICE.current(1, 1.1999)) / 2e-4

# Each with its arrays, its keywords, its true value and its tolerance.
CALLS = {
    "vth_extrapolation": ([VG, ID], {"vds": 0.05}, 0.45, 0.03),
    "vth_second_derivative": ([VG, ID], {"vds": 0.05}, 0.475, 0.02),
    "vth_constant_current": ([VG, ID], {**SIZES, "current": ID[20] / 10}, VG[20], 1e-3),
    "vth_saturation": ([VG, LONG.current(VG, 1.5)], {"vds": 1.5}, 0.44, 0.05),
    "subthreshold_swing": ([VG, ID], {}, LONG.swing, 0.01),
    "interface_traps": ([VG, ID], {"tox": 4e-9}, 0.25 * 3.453e-13 / 4e-7 / 1.602e-19, 0.03),
    "dibl": (
        [VG, *(replace(LONG, n=1, dibl=0.05).current(VG, vds) for vds in (0.05, 1.2))],
        {"vds": 0.05, "against": 1.2, **SIZES}, 50, 0.02,
    ),
    "current": ([VG, ID], {"at": 1.01}, LONG.current(1.01, 0.05), 1e-3),
    "gm": ([VG, ID], {"at": 1.0}, GM, 0.01),
    "gm_max": ([VG, ID], {}, np.gradient(ID, VG).max(), 0.01),
    "gm_over_id": ([VG, ID], {"at": 1.0}, GM / LONG.current(1, 0.05), 0.01),
    "unity_gain_frequency": ([VG, ID], {"at": 1.0, "load": 1e-12}, GM / 2e-12 / np.pi, 0.01),
    "gd": ([VD, DEVICE.current(1, VD)], {"at": 1.2}, GD, 0.02),
    "early_voltage": ([VD, DEVICE.current(1, VD)], {}, 15, 0.03),
    "on_resistance": ([VD, DEVICE.current(1, VD)], {}, 1e-6 / DEVICE.current(1, 1e-6), 0.02),
    "mobility_gm_max": ([VG, ID], LINEAR, 385, 0.02),
    "y_function": ([VG, ID], LINEAR, 400, 0.02),
    "y_recursive": ([VG, ID], LINEAR, 400, 0.02),
    "mclarty": ([VG, ID], LINEAR, 400, 0.02),
    "split_cv": (
        [VG, ID, LONG.capacitance(VG)],
        {"vds": 0.05, **SIZES, "density": 3e16, "series_resistance": 0}, 400 / 1.0557, 0.01,
    ),
    "magnetoresistance": (
        [VG, [replace(LONG, hall_mobility=640, field=b).current(VG, 0.05) for b in FIELDS]],
        {"fields": FIELDS, "vds": 0.05}, 640, 0.02,
    ),
    "series_resistance": (
        [VG, [replace(LONG, length=length, rsd=80).current(VG, 0.05) for length in LENGTHS]],
        {"lengths": LENGTHS, "vds": 0.05}, 80, 0.01,
    ),
}  # fmt: skip
OTHERS = {"ekv", "intrinsic_gain", "fin_separation", "diamond_gain", "diamond_length"}
# These are in test_films_and_capacitors.
OTHERS |= {
    "hysteresis",
    "on_off",
    "gate_current",
    "tlm",
    "oxide_capacitance",
    "flat_band",
    "doping",
}


@pytest.mark.parametrize("name", CALLS)
def test_a_p_device_swept_downwards_gives_what_an_n_device_does(name):
    arrays, keywords, truth, tolerance = CALLS[name]
    n = getattr(physics, name)(*arrays, **keywords)
    assert (n.doubt, n.value) == (None, approx(truth, rel=tolerance))
    turned = {k: -v if k in ("vds", "at", "against") else v for k, v in keywords.items()}
    p = getattr(physics, name)(*(-np.array(a)[..., ::-1] for a in arrays), **turned)
    assert p.value == approx(-n.value if name.startswith("vth") else n.value)
    assert p.uncertainty == approx(n.uncertainty)
    if "vth" in n.further:
        assert p.further["vth"].value == approx(-n.further["vth"].value)
    for curve in {"transfer", "output", "gm", "y", "curve"}.intersection(n.curves):
        np.testing.assert_allclose(p.curves[curve].x, -n.curves[curve].x)


@pytest.mark.parametrize("sign", [1, -1])
def test_ekv_takes_the_points_of_all_curves(sign):
    true = EkvTransistor()
    vg, vs = (a.ravel() for a in np.meshgrid(sweep(0, 3, 0.05), [0, 0.4, 0.8, 1.2]))
    arrays = vg, vs + 1.5, vs, true.current(vg, vs + 1.5, vs)
    found = physics.ekv(*(sign * a for a in arrays), w=4e-6, l=2e-6)
    assert found.value == approx(sign * true.vto, rel=0.01)
    assert found.further["gamma"].value == approx(true.gamma, rel=0.01)


def test_the_functions_of_results_and_of_geometry():
    assert physics.intrinsic_gain(physics.Result(1e-3), physics.Result(2e-5)).value == approx(50)
    w = np.array([50e-9, 200e-9, 1e-6, 5e-6])
    fins = physics.fin_separation(w, (650 * w + 325 * 120e-9) / (w + 120e-9), h_fin=60e-9)
    assert (fins.value, fins.further["side"].value) == approx((650, 325))
    assert physics.diamond_length(1e-6, 9e-6, 2000) == approx(8e-6 / np.log(9), rel=1e-4)
    assert physics.diamond_gain(4e-6, 1e-6, 5e-6, first_order=True) == approx(2**0.5)


def test_every_method_has_a_documented_function():
    functions = {n for n in physics.__all__ if inspect.isfunction(getattr(physics, n))}
    assert functions == CALLS.keys() | OTHERS
    assert all(getattr(physics, name).__doc__ for name in functions)
    for name in METHODS.keys() - {"ratio", "formula", "line", "change"}:
        assert {name.replace(".", "_"), name.removeprefix("mobility.")} & functions


@pytest.mark.parametrize(
    ("vgs", "current", "message"),
    [
        (VG, ID[1:], "equally long: vgs has 69, id has 68"),
        (VG, np.where(VG == 0, np.nan, ID), "id has NaN.* index 8"),
        (VG, np.where(VG == 0, 9.91e37, ID), "error code"),
        (VG[:3], ID[:3], "too few points: 3"),
        ([VG, VG], [ID, ID], "one-dimensional"),
        (["low"] * 9, ID[:9], "numbers only"),
        ([*VG, *VG[::-1]], [*ID, *ID[::-1]], "one branch"),
        (VG, 0 * ID, "does not rise"),
    ],
)
def test_bad_arrays_get_a_clear_error(vgs, current, message):
    with pytest.raises(ValueError, match=message):
        physics.vth_extrapolation(vgs, current, vds=0.05)


def test_bad_keywords_get_a_clear_error():
    with pytest.raises(physics.CurveError, match="give sizes in metres"):
        physics.y_recursive(VG, ID, vds=0.05, w=10, l=1, tox=4e-9)
    with pytest.raises(physics.CurveError, match=r"outside the sweep, from -1\.5 to 0\.2 V"):
        physics.gm(-VG, -ID, at=1)


def test_a_doubt_is_a_code_with_numbers_that_prints_as_a_sentence():
    doubt = physics.vth_extrapolation(VG, LONG.current(VG, 1.2), vds=1.2).doubt
    assert (doubt.code, doubt.numbers) == ("not_linear", {"vds": 1.2})
    assert str(doubt) == "|Vds| = 1.2 V is outside the linear region"


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("vth_extrapolation", 0.45, 0.8), ("gm_max", 0.45, 0.8), ("mobility_gm_max", 0.45, 0.8),
        ("vth_second_derivative", 0.4, 0.55), ("vth_constant_current", 0.2, 0.4),
        ("vth_saturation", 0.45, 0.9), ("subthreshold_swing", -0.15, 0.35), ("dibl", 0.3, 0.5),
        ("current", 0.9, 1.1), ("gm", 0.9, 1.1), ("gd", 1.1, 1.3), ("y_recursive", 0.8, 1.2),
        ("split_cv", 0.9, 1.2),
    ],
)  # fmt: skip
def test_a_value_taken_across_missing_readings_is_doubted(name, low, high):
    arrays, keywords, *_ = CALLS[name]
    kept = (arrays[0] <= low) | (arrays[0] >= high)
    assert getattr(physics, name)(*(a[kept] for a in arrays), **keywords).doubt.code == "gap"


def test_error_codes_in_a_file_doubt_only_the_values_that_rest_on_them(lab):
    rows = transfer_rows()
    rows.loc[rows.Vg.between(0.5, 0.75), "Id"] = 9.91e37
    found = lab.one(rows, "vth.extrapolation").loc["x"]
    assert (found.status, "gap" in found.reason) == ("doubtful", True)
    assert lab.one(rows, "subthreshold_swing").status.x == "ok"


def test_importing_it_loads_nothing_heavy():
    code = "import sys, reportgen.physics; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "pydantic", "jinja2", "pandas"} & set(loaded.stdout.split())


def test_the_manual_s_example_runs_and_it_names_every_function():
    text = (ROOT / "docs/physics.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], found := {})
    assert (found["r"].doubt, found["r"].further["vth"].value) == (None, approx(0.45, abs=0.005))
    assert all(f"`{name}`" in text for name in physics.__all__)


@pytest.mark.parametrize("sizes", [(4, 5, 1), (0, 1, 5), (4, float("nan"), 5)])
def test_a_diamond_that_cannot_be_drawn_has_no_gain(sizes):
    with pytest.raises(physics.CurveError, match="l_min no longer than l_max"):
        physics.diamond_gain(*(size * 1e-6 for size in sizes))


@pytest.mark.parametrize(
    ("scale", "keywords", "message"),
    [
        (1000, {}, "give it in volts"),
        (1, {"vds": np.full(9, 0.05)}, "vds must be one number in SI units, and has 9"),
        (1, {"w": "1 um"}, "w must be one number in SI units, and is '1 um'"),
        (1, {"tox": None}, "tox must be one number"),
        (1, {"window": 0.3}, "window must be two numbers"),
    ],
)
def test_a_slip_of_units_or_types_is_named(scale, keywords, message):
    rows, sound = transfer_rows(), {"vds": 0.05, "w": 1e-5, "l": 1e-6, "tox": 4e-9}
    with pytest.raises(physics.CurveError, match=message):
        physics.y_function(scale * rows.Vg, rows.Id, **(sound | keywords))


def test_swapped_arrays_are_refused_and_a_forced_current_is_not():
    rows = output_rows()
    with pytest.raises(physics.CurveError, match="seem to be swapped"):
        physics.on_resistance(rows.Id, rows.Vd)
    amperes = np.linspace(0, 10, 41)
    found = physics.on_resistance(5e-3 * amperes * (1 + amperes / 1000), amperes, vgt=5)
    assert found.value == approx(5e-3, rel=0.01)
