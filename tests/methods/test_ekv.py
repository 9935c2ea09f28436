from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data import ekv
from data.transistor import EkvTransistor, measured, sweep
from tests.support.lab import DEVICE, transfer_rows

TRUE = EkvTransistor()
NAMES = ("vto", "gamma", "phi", "kp", "theta")
STUDY = (
    'data: {curves: ["{device}_*.csv"]}',
    "devices: [{with: {w: 4 um, l: 2 um}}]",
    "parameters: {x: ekv}",
)


def three_sweeps(device, random, noise, step):
    found = ekv.sweeps(device, random, noise)
    return {n: pd.DataFrame(rows, columns=["Vg", "Vd", "Vs", "Id"]) for n, rows in found.items()}


def body_biases(device, random, noise, step, sources=(0, 0.3, 0.6, 1.2)):
    gate = sweep(0, 2, step)
    curves = (
        {"Vg": gate, "Vd": vd, "Vb": -vs, "Id": device.current(gate + vs, vd + vs, vs)}
        for vd in (0.05, 1.5)
        for vs in sources
    )
    rows = pd.concat(map(pd.DataFrame, curves))
    return {"idvg": rows.assign(Id=measured(rows.Id.to_numpy(), random, noise, noise * 1e-10))}


def extracted(lab, devices):
    for number, tables in enumerate(devices):
        for name, rows in tables.items():
            lab.write(f"{number}_{name}.csv", rows)
    return lab.values(*STUDY)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("route", "step"), [(three_sweeps, 0), (body_biases, 0.01), (body_biases, 0.05)]
)
def test_clean_curves_give_the_parameters_within_one_percent(lab, route, step, sign):
    tables = route(TRUE, np.random.default_rng(0), 0.0, step)
    found = extracted(lab, [{n: sign * rows for n, rows in tables.items()}]).set_index("parameter")
    assert set(found.status) == {"ok"}
    for name in NAMES:
        truth = getattr(TRUE, name) * (sign if name == "vto" else 1)
        assert found.value[f"x.{name}"] == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize(
    ("route", "step"), [(three_sweeps, 0), (body_biases, 0.01), (body_biases, 0.05)]
)
def test_noisy_curves_give_them_within_their_uncertainty(lab, route, step):
    random = np.random.default_rng(1)
    values = extracted(lab, [route(TRUE, random, 5e-3, step) for _ in range(20)])
    rows = values[values.parameter.isin([f"x.{name}" for name in NAMES])]
    truth = rows.parameter.map(lambda name: getattr(TRUE, name[2:]))
    assert set(rows.status) == {"ok"}
    assert ((rows.value - truth).abs() <= rows.uncertainty).mean() >= 0.9
    assert (rows.uncertainty / truth).max() < 0.1


def short_channel():
    device = replace(DEVICE, dibl=0.12, early=2)
    curves = (
        transfer_rows(replace(device, vth=0.45 + 0.2 * vs), (0.05, 1.5)).assign(Vb=-vs)
        for vs in (0, 0.5, 1)
    )
    return {"idvg": pd.concat(curves)}


def clean(device, **more):
    return body_biases(device, np.random.default_rng(0), 0.0, 0.025, **more)


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        (clean(TRUE, sources=[0]), "single body bias"),
        (short_channel(), "short channel"),
        (clean(replace(TRUE, phi=3.0)), "PHI stopped at the bound"),
        (clean(replace(TRUE, theta=-0.05)), "THETA is negative"),
    ],
)
def test_what_the_model_cannot_tell_is_doubtful(lab, tables, reason):
    found = extracted(lab, [tables]).set_index("parameter").loc["x.gamma"]
    assert found.status == "doubtful"
    assert reason in found.reason
