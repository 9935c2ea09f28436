"""Curves against the overdrive, across two kinds of sweep, and of models, on known devices."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data.transistor import Transistor
from tests.extraction.test_ekv import TRUE
from tests.sections.test_composing import plotted
from tests.support.lab import DEVICE, GEOMETRY, output_rows, transfer_rows

GATES = (0.6, 0.8, 1.0, 1.2)


def drawn(lab, options, parameters="{}"):
    lab.study(
        'data: {curves: ["{device}_idv?.csv"]}',
        GEOMETRY,
        f"parameters: {parameters}",
        f"report: {{sections: [curves: {{id: c, {options}}}]}}",
    )
    return plotted(lab, "c")


def write(lab, name, device=DEVICE, sign=1):
    lab.write(f"{name}_idvg.csv", transfer_rows(device, (0.05, 1.0), 0.01, sign))
    lab.write(f"{name}_idvd.csv", output_rows(device, GATES, sign=sign))


@pytest.mark.parametrize("sign", [1, -1])
def test_devices_that_differ_only_in_threshold_coincide_against_vgt(lab, sign):
    for number, vth in enumerate((0.3, 0.4, 0.5, 0.6, 0.65)):
        write(lab, f"M{number}", replace(DEVICE, vth=vth), sign)
    points = drawn(lab, "x: vgt, y: id, at: {vds: 50 mV}, series: type")
    points = points[(sign * points.x).between(0.3, 0.7)]
    true = DEVICE.current(DEVICE.vth + sign * points.x, 0.05)
    assert len(points) > 10 and points.y.values == approx(true, rel=0.08)
    assert ((points.high - points.low) / points.y).max() < 0.005


def test_vgt_counts_from_the_threshold_that_is_named(lab):
    write(lab, "M")
    given = "{vth: {method: vth.extrapolation}, own: {formula: 0 * vth + 0.3, unit: V}}"
    points = drawn(lab, "x: vgt, y: vgs, at: {vds: 50 mV, threshold: own}", given)
    assert (points.y - points.x).values == approx(0.3)


@pytest.mark.parametrize("sign", [1, -1])
def test_output_curves_are_chosen_by_overdrive(lab, sign):
    for name, vth in (("A", 0.4), ("B", 0.6), ("C", 0.5)):
        write(lab, name, replace(DEVICE, vth=vth), sign)
    points = drawn(lab, "x: vds, y: vgs + 0 * id, at: {vgt: 0.4 V, within: 50 mV}, series: device")
    gates = points.groupby(points.label.str[0]).y.mean()
    assert gates.to_dict() == approx({"A": sign * 0.8, "B": sign * 1.0})
    lab.build("html")
    assert "the nearest curve is" in (lab.out / "report.html").read_text("utf-8")


@pytest.mark.parametrize("sign", [1, -1])
def test_gain_against_efficiency_comes_from_where_the_sweeps_cross(lab, sign):
    write(lab, "M", sign=sign)
    points = drawn(lab, "x: gm / id, y: gm / gd, at: {vds: 1 V}")
    gates, step = np.array(GATES), 1e-5
    current = DEVICE.current(gates, 1)
    gm = (DEVICE.current(gates + step, 1) - current) / step
    gd = (DEVICE.current(gates, 1 + step) - current) / step
    assert points.x.values == approx(gm / current, rel=0.01)
    assert points.y.values == approx(gm / gd, rel=0.03)


def test_gain_without_output_curves_says_what_it_needs(lab):
    lab.write("M_idvg.csv", transfer_rows(drains=(1.0,)))
    data = 'data: {curves: ["{device}_idv?.csv"]}'
    lab.study(data, "report: {sections: [curves: {x: gm / id, y: gm / gd}]}")
    lab.build("html")
    assert "needs output curves that cross" in (lab.out / "report.html").read_text("utf-8")


def test_each_curve_keeps_to_its_own_conditions(lab):
    write(lab, "M")
    both = "y: {of: id, where: {vds: 50 mV}}, y2: {of: gm, where: {vds: 1 V}}"
    points = drawn(lab, f"x: vgs, {both}, between: [0.7 V, 1.3 V]")
    (_, current), (_, gm) = points.groupby("series", sort=False)
    assert current.y.values == approx(DEVICE.current(current.x, 0.05))
    slope = (DEVICE.current(gm.x + 1e-5, 1) - DEVICE.current(gm.x, 1)) / 1e-5
    assert gm.y.values == approx(slope, rel=0.01)


def test_the_x_function_is_the_inverse_root_of_gm(lab):
    device = Transistor(w=10e-6, length=1e-6, theta1=0.3)
    write(lab, "M", device)
    mobility = "{mu: {method: mobility.y_function, at: {vds: 50 mV}}}"
    points = drawn(lab, "x: vgs, y: [mu.x, mu.x_line], between: [0.9 V, 1.4 V]", mobility)
    gm = (device.current(points.x + 1e-5, 0.05) - device.current(points.x, 0.05)) / 1e-5
    assert points.series.nunique() == 2 and points.y.values == approx(gm**-0.5, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_ekv_specific_current_and_slope_factor_follow_the_gate(lab, sign):
    gate = np.linspace(0, 2.5, 101)
    sweeps = (
        {"Vg": gate, "Vd": 2.5, "Vs": 0.0, "Vb": -vs, "Id": TRUE.current(gate + vs, 2.5 + vs, vs)}
        for vs in (0, 0.3, 0.6, 1.2)
    )
    lab.write("M_idvg.csv", sign * pd.concat(map(pd.DataFrame, sweeps)))
    options = "x: vgs, at: {vbs: %s V}, between: [1 V, 2 V], y: ekv.%s"
    n, specific = (
        drawn(lab, options % (-0.6, name), "{ekv: {method: ekv}}")
        for name in ("n_curve", "ispec_curve")
    )
    # Deep in weak inversion the current falls as IS·exp((VP − VS)/UT), and n is nearly dVG/dVP.
    ut, vg = 8.617333e-5 * 300, sign * n.x.values + 0.6

    def log_current(vg):
        return np.log(TRUE.current(vg, 9, 2.5))

    root = (vg - TRUE.vto + TRUE.phi + TRUE.gamma * TRUE.phi**0.5 + TRUE.gamma**2 / 4) ** 0.5
    vp = (root - TRUE.gamma / 2) ** 2 - TRUE.phi
    assert n.y.values == approx(1e-4 / ut / (log_current(vg + 1e-4) - log_current(vg)), rel=0.02)
    assert specific.y.values == approx(np.exp(log_current(vg) - (vp - 2.5) / ut), rel=0.02)
