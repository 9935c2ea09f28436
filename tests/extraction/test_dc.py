"""Every DC method against the truth of a simulated transistor, taken on a fine grid."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from reportgen.extraction.methods import METHODS, capacitor, switching
from tests.support.lab import DEVICE, GEOMETRY, output_rows, transfer_rows

TRUE = replace(DEVICE, dibl=0.02)
FINE = np.arange(-0.2, 1.5, 2e-4)


def gm(vgs, vds):
    return (TRUE.current(vgs + 1e-5, vds) - TRUE.current(vgs - 1e-5, vds)) / 2e-5


def at_current(vds):
    return np.interp(np.log(1e-6), np.log(TRUE.current(FINE, vds)), FINE)


def forward_threshold(vds):
    """Of the current with what flows back from the drain added in."""
    forward = sum(
        TRUE.current(FINE[::5] - k * TRUE.n * vds, vds) for k in range(int(0.6 / vds) + 1)
    )
    return np.interp(np.log(1e-6), np.log(forward), FINE[::5])


@cache
def truths():
    slope = gm(FINE, 0.05)
    peak, current = slope.argmax(), TRUE.current(FINE, 0.05)
    vth = FINE[peak] - current[peak] / slope[peak] - 0.025
    gd = (TRUE.current(1, 1.2 + 1e-5) - TRUE.current(1, 1.2 - 1e-5)) / 2e-5
    line = np.polyfit(drain := np.linspace(1 - vth + 0.2, 1.5, 50), TRUE.current(1, drain), 1)
    root = np.sqrt(TRUE.current(FINE, 1.2))
    steepest = (rise := np.gradient(root, FINE)).argmax()
    point = "at: {vgs: 1 V, vds: 1.2 V}"
    # Each with its options, its true value and its tolerance: in volts for a threshold.
    return {
        "vth.extrapolation": ("", vth, 0.005),
        "vth.second_derivative": ("", FINE[np.gradient(slope).argmax()], 0.01),
        "vth.constant_current": ("", at_current(0.05), 0.002),
        "vth.saturation": ("", FINE[steepest] - root[steepest] / rise[steepest], 0.005),
        "subthreshold_swing": ("", TRUE.swing, 0.01),
        "dibl": (
            "against: {vds: 1.2 V}",
            1e3 * (forward_threshold(0.05) - forward_threshold(1.2)) / 1.15,
            0.03,
        ),
        "interface_traps": ("", 3.453e-13 / 4e-7 / 1.602177e-19 * (TRUE.n - 1), 0.05),
        "current": (point, TRUE.current(1, 1.2), 0.003),
        "gm": (point, gm(1, 1.2), 0.02),
        "gm_max": ("", slope[peak], 0.02),
        "gm_over_id": (point, gm(1, 1.2) / TRUE.current(1, 1.2), 0.02),
        "gd": (point, gd, 0.05),
        "early_voltage": ("at: {vgs: 1 V}", line[1] / line[0], 0.03),
        "intrinsic_gain": (point, gm(1, 1.2) / gd, 0.05),
        "unity_gain_frequency": (f"{point}, load: 10 pF", gm(1, 1.2) / (2e-11 * np.pi), 0.02),
        "on_resistance": ("at: {vgs: 1 V}", 1e-6 / TRUE.current(1, 1e-6), 0.02),
        "ratio": ("of: gm, to: current", gm(1, 1.2) / TRUE.current(1, 1.2), 0.02),
        "mobility.gm_max": ("", 1e4 * slope[peak] / (10 * 3.453e-11 / 4e-9 * 0.05), 0.02),
    }


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("noise", [0, 5e-4])
@pytest.mark.parametrize("step", [0.01, 0.05])
def test_every_method_recovers_the_truth(lab, step, noise, sign):
    lab.write("m_g.csv", transfer_rows(TRUE, (0.05, 1.2), step, sign, noise))
    lab.write("m_d.csv", output_rows(TRUE, (1.0,), step, sign, noise))
    known = truths()
    listed = (f"  {m.replace('.', '_')}: {{method: {m}, {o}}}" for m, (o, _, _) in known.items())
    values = lab.values(
        'data: {curves: ["{device}_?.csv"]}', GEOMETRY, "parameters:\n" + "\n".join(listed)
    ).set_index("parameter")
    for method, (_, truth, tolerance) in known.items():
        found = values.loc[method.replace(".", "_")]
        expected = pytest.approx(truth, rel=tolerance)
        if method.startswith("vth"):
            expected = pytest.approx(sign * truth, abs=tolerance)
        assert (method, found.status, found.value) == (method, "ok", expected)


def test_no_dc_method_is_left_out():
    assert {m for m in METHODS if m not in truths()} == {
        m
        for m in METHODS
        if m in ("ekv", "formula", "line", "change")
        or (m.startswith("mobility.") and m != "mobility.gm_max")
    } | {method.name for method in (*capacitor.DECLARED, *switching.DECLARED)}  # in test_films


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (transfer_rows(end=0.5), "method: gm_max", "still rising"),
        (transfer_rows(noise=1e-2), "method: current, at: {vgs: -0.1 V}", "upper bound"),
        (transfer_rows(replace(DEVICE, temperature=150)), "method: subthreshold_swing", "thermal"),
        (transfer_rows(drains=[1.2]), "method: vth.extrapolation", "outside the linear region"),
        (output_rows(gates=[0.6], step=0.1), "method: on_resistance, at: {vgs: 0.6}", "a third"),
    ],
)
def test_a_broken_assumption_is_doubtful_with_its_reason(lab, rows, options, reason):
    found = lab.one(rows, f"{{{options}}}").loc["x"]
    assert found.status == "doubtful"
    assert reason in found.reason


def test_no_swing_comes_from_the_floor_or_from_the_instrument_s_resolution(lab):
    random = np.random.default_rng(2)
    for number, floor in enumerate(np.geomspace(1e-13, 1e-7, 40)):
        rows = transfer_rows(step=(0.01, 0.05)[number % 2])
        lab.write(f"a{number}.csv", rows.assign(Id=rows.Id + random.normal(0, floor, len(rows))))
        lab.write(f"b{number}.csv", rows.assign(Id=(rows.Id / floor).round() * floor))
    values = lab.values('data: {curves: ["*.csv"]}', "parameters: {s: subthreshold_swing}")
    trusted = values[values.status == "ok"]
    assert len(trusted) > len(values) / 2
    np.testing.assert_allclose(trusted.value, DEVICE.swing, rtol=0.06)
