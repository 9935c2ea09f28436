"""Simulated thin-film transistors of five lengths, as deposited and annealed, and a capacitor."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from data.capacitor import MosCapacitor
from data.tables import write_table
from data.transistor import Transistor, measured, sweep

WIDTH, LENGTHS = 50, (2, 4, 7, 12, 20)  # µm
CAPACITOR = MosCapacitor(tox=30e-9, eps_r=8.0, doping=2e22, flat_band=-0.6)
CAPACITOR_SIDE = 200e-6
# For each film: the mobility in cm²/V·s, one contact's Rc·W in Ω·m, and the hysteresis in V.
MOBILITY = {"as-deposited": 6.0, "annealed": 14.0}
CONTACT = {"as-deposited": 120e-3, "annealed": 25e-3}
HYSTERESIS = {"as-deposited": 0.6, "annealed": 0.08}
_THRESHOLD = {"as-deposited": 1.8, "annealed": 0.9}
_SLOPE_FACTOR = {"as-deposited": 5.0, "annealed": 2.6}
_LEAKAGE = 2e-12  # A per volt on the drain
_FLOOR = 1e-14  # A


def write(folder: Path) -> None:
    random = np.random.default_rng(9)
    gate, drain = sweep(-3, 8, 0.1), sweep(0, 8, 0.2)
    there_and_back = np.r_[gate, gate[::-1]]
    for film in MOBILITY:
        transfer, output = [], []
        for die, length in product((1, 2, 3), LENGTHS):
            device = Transistor(
                w=WIDTH * 1e-6,
                length=length * 1e-6,
                tox=CAPACITOR.tox * 3.9 / CAPACITOR.eps_r,
                mobility=MOBILITY[film] * random.normal(1, 0.015),
                vth=_THRESHOLD[film] + random.normal(0, 0.05),
                n=_SLOPE_FACTOR[film] * random.normal(1, 0.03),
                theta1=0.01,
                rsd=2 * CONTACT[film] / (WIDTH * 1e-6),
            )
            # Electrons are trapped at the top of the sweep, and stay trapped on the way back.
            trapped = replace(device, vth=device.vth + HYSTERESIS[film] * random.normal(1, 0.08))
            leakage = _LEAKAGE * random.lognormal(0, 0.2)
            for vds in (0.1, 8.0):
                current = np.r_[device.current(gate, vds), trapped.current(gate[::-1], vds)]
                current = measured(current + leakage * vds, random, 5e-4, _FLOOR)
                through_gate = measured(2e-14 * np.sinh(there_and_back / 1.5), random, 0.01, _FLOOR)
                readings = zip(there_and_back, current, through_gate, strict=True)
                transfer += [[die, length, vds, *row] for row in readings]
            for vgs in (2.0, 4.0, 6.0, 8.0) if (die, length) == (1, 20) else ():
                current = measured(device.current(vgs, drain), random, 5e-4, _FLOOR)
                output += [[die, length, vgs, *row] for row in zip(drain, current, strict=True)]
        write_table(
            folder / f"{film}_transfer.csv", ["die", "L (um)", "Vd", "Vg", "Id", "Ig"], transfer
        )
        write_table(folder / f"{film}_output.csv", ["die", "L (um)", "Vg", "Vd", "Id"], output)
    bias = sweep(-5, 2, 0.05)
    capacitance = measured(CAPACITOR_SIDE**2 * CAPACITOR.capacitance(bias), random, 0.0, 2e-14)
    write_table(folder / "capacitor.csv", ["Vg", "C"], zip(bias, capacitance, strict=True))
