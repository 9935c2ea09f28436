"""Seeded, simulated data whose labels invite mix-ups: opposite signs, near-equal values, both
types, a label that is called like a result, and doubtful and failed values."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from data.transistor import measured, sweep
from tests.support.lab import DEVICE

BIASES = (-0.5, 0.0, 0.5)
TEMPERATURES = (299.6, 300.4, 350.0)


def lot(seed=1):
    random, rows = np.random.default_rng(seed), []
    places = product("ABCD", (1, 2), range(3), range(2), "np", ("a", "b"), (1, 4), (1, 2))
    for batch, wafer, x, y, kind, model, w, device in places:
        spread = (2 if model == "b" else 1) / w**0.5
        vth = 0.4 + 0.003 * wafer + 0.004 * x + 0.004 * spread * random.normal()
        leak = 1e-9 * (1 + 0.02 * spread * random.normal()) * (1.03 if model == "b" else 1)
        rows.append(
            (batch, wafer, x, y, kind, model, w, 1, device, vth * (kind == "n" or -1), leak)
        )
    names = [
        "batch",
        "wafer",
        "x",
        "y",
        "type",
        "model",
        "w (um)",
        "l (um)",
        "device",
        "vt",
        "leak",
    ]
    table = pd.DataFrame(rows, columns=names)
    table.loc[random.choice(len(table), 12), "vt"] = np.nan
    table.loc[random.choice(len(table), 12), "vt"] *= 1.5
    return table


LOT = """
data:
  values:
    - path: lot.csv
      parameters: {vt: {unit: V, symbol: Va}, leak: {unit: A, symbol: Ib, per: W}}
sets: {a: {model: a}, b: {model: b}, n: {type: n}, p: {type: p}}
limits:
  vt: [{set: n, min: 0.39551 V, max: 0.42 V}, {set: p, min: -0.42 V, max: -0.39551 V}]
outliers: {sigma: 6}
report:
  sections:
    - summary: {parameters: [vt, leak], by: [w]}
    - table: {by: [model, w]}
    - plot: {y: [vt, leak], x: wafer, series: model, panels: type}
    - plot: {id: scatter, y: leak, x: vt, panels: type, where: {batch: A}}
    - distribution: {parameters: vt, by: [wafer]}
    - matching: {test: a, reference: b, by: [w]}
    - matching: {id: spread, test: a, by: [w]}
    - mismatch: {parameters: vt, set: a}
    - prediction: {predicted: a, measured: b, by: [w], chips: true, where: {batch: A, wafer: 1}}
    - limits
    - wafer_map: {parameters: vt}
    - trend: {parameters: vt}
    - variation: {parameters: vt}
    - compare: {by: model, where: {batch: A, type: n, w: 1 um}}
    - correlation: {where: {batch: A, type: n}}
    - checks: {skip: [drift]}
    - text: {markdown: 'It is {{ value("vt", type="p") }}.'}
"""


def curves(seed=2):
    random, gate, parts = np.random.default_rng(seed), sweep(-0.2, 1.5, 0.025), []
    for sign, temperature, length, vbs in product((1, -1), TEMPERATURES, (1, 2), BIASES):
        device = replace(
            DEVICE, length=length * 1e-6, vth=0.45 - 0.1 * vbs - 1e-3 * (temperature - 300),
            mobility=(400 + 30 * vbs) * (300 / temperature) ** 1.5 * (0.7 + 0.3 * sign),
            temperature=temperature, rsd=900 * (temperature > 340) / length,
        )  # fmt: skip
        dead = (sign, temperature, length) == (-1, 300.4, 2)
        current = measured(device.current(gate, 0.05) * (not dead), random, 1e-4, 1e-13)
        levels = {"Vg": gate, "Vd": 0.05, "Vb": vbs, "Id": current}
        labels = {"type": "np"[sign < 0], "T (K)": temperature, "L (um)": length}
        parts.append(pd.DataFrame(labels | {name: sign * v for name, v in levels.items()}))
    return pd.concat(parts)


CURVES = """
data: {curves: [{path: curves.csv, with: {w: 10 um, tox: 4 nm}}]}
bias: {stepped: {vds: 50 mV, vbs: [-0.5 V, 0 V, 0.5 V]}}
parameters:
  vt: {method: vth.extrapolation, at: stepped, symbol: Va}
  peak: {method: mobility.gm_max, at: stepped, symbol: Ma}
  low: {method: mobility.y_recursive, at: stepped, symbol: Mb}
  ion: {method: current, at: {vds: 50 mV, vgs: 1 V}, per: W, symbol: Ib}
  ioff: {method: current, at: {vds: 50 mV, vgs: [0 V, 1.5 V]}, symbol: Ic}
report:
  sections:
    - summary: {parameters: [vt, ion], where: {temperature: 299.6 K, l: 1 um}}
    - table: {parameters: [vt, peak, ion, ioff], by: [l]}
    - table: {id: listed, parameters: [ioff], show: values}
    - curves: {show: log, where: {l: 1 um, temperature: 350 K}, at: stepped, per: none}
    - plot: {y: vt, x: vbs, series: l, panels: [type, temperature], fit: linear}
    - mobility: {x: vbs, where: {l: 1 um}}
    - temperature: {parameters: [vt, low], where: {l: 1 um}}
"""
