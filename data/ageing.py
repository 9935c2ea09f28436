"""Simulated p devices under negative bias stress: the threshold moves as a power of time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from data.tables import write_table
from data.transistor import Transistor, measured, sweep

STRESSES = (1.8, 2.1, 2.4)  # V on the gate, with an n device's sign
SECONDS = (0, 10, 30, 100, 300, 1000, 3000, 10_000)
TIME_EXPONENT = 0.2
_FRESH = Transistor(w=10e-6, length=1e-6, mobility=95, theta1=0.2, vth=0.42, temperature=398.15)
_MOBILITY_LOSS = 1.2  # per volt of shift, since the new charge also scatters


def shift(stress: float, seconds: float) -> float:
    """How far the size of the threshold has grown, in V."""
    return float(0.004 * (stress / STRESSES[0]) ** 4 * seconds**TIME_EXPONENT)


def write(folder: Path) -> None:
    random, gate = np.random.default_rng(29), sweep(0, 1.2, 0.025)
    for row, stress in enumerate(STRESSES):
        for number in range(3 * row + 1, 3 * row + 4):
            fresh = replace(_FRESH, vth=random.normal(_FRESH.vth, 0.006))
            frailty, rows = random.normal(1, 0.04), []
            for seconds in SECONDS:
                moved = frailty * shift(stress, seconds)
                mobility = fresh.mobility / (1 + _MOBILITY_LOSS * moved)
                aged = replace(fresh, vth=fresh.vth + moved, mobility=mobility)
                currents = measured(aged.current(gate, 0.05), random, 3e-4, 2e-13)
                rows += [[seconds, 0 - vg, -0.05, -i] for vg, i in zip(gate, currents, strict=True)]
            header = ["Aged (s)", "Vg", "Vd", "Id"]
            write_table(folder / f"-{stress}V" / f"P{number}.csv", header, rows)
