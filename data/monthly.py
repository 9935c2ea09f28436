"""Six simulated monthly batches: a radial gradient, a few dead dies and one excursion."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from data.tables import write_table
from data.transistor import Transistor, measured, sweep

MONTHS = [f"2026-{month:02}" for month in range(1, 7)]
EXCURSION = "2026-05"  # the threshold is 38 mV high
DIES = [(x, y) for y in range(-3, 4) for x in range(-3, 4) if x * x + y * y <= 10]
_NOMINAL = Transistor(w=10e-6, length=1e-6, mobility=380, theta1=0.25, rsd=20, early=18, dibl=0.008)


def write(folder: Path, months: list[str] = MONTHS) -> None:
    gate = sweep(0, 1.2, 0.04)
    for month in months:
        random = np.random.default_rng([6, int(month.replace("-", ""))])
        shift = random.normal(0, 0.002) + 0.038 * (month == EXCURSION)
        batch = replace(
            _NOMINAL,
            vth=0.445 + shift,
            mobility=380 * random.normal(1, 0.005),
            n=random.normal(1.25, 0.003),
        )
        tester = []
        for wafer in (1, 2, 3):
            offset, rows = random.normal(0, 0.003), []
            for die, (x, y) in enumerate(DIES, 1):
                centre = batch.vth + offset + 0.002 * (x * x + y * y - 3) + random.normal(0, 0.003)
                fate = random.random()
                for name in ("M1", "M2"):
                    device = replace(
                        batch,
                        vth=centre + random.normal(0, 0.0025),
                        mobility=batch.mobility * random.normal(1, 0.012),
                        n=batch.n * random.normal(1, 0.005),
                    )
                    currents = [device.current(gate, vds) for vds in (0.05, 1.2)]
                    if fate < 0.008:  # an open contact
                        currents = [0 * current for current in currents]
                    elif fate < 0.012:  # a shorted channel
                        currents = [np.full(len(gate), vds / 900) for vds in (0.05, 1.2)]
                    readings = [measured(current, random, 3e-4, 2e-14) for current in currents]
                    rows += [[die, name, *row] for row in zip(gate, *readings, strict=True)]
                    results = (
                        [device.vth, 1e6 * readings[1][-1], device.swing]
                        if fate >= 0.012
                        else ["", "", ""]
                    )
                    tester.append([wafer, die, x, y, name, *results])
            write_table(
                folder / month / f"wafer{wafer}.csv",
                ["die", "device", "Vg", "Id Vd=0.05", "Id Vd=1.2"],
                rows,
            )
        write_table(
            folder / month / "tester.csv",
            ["wafer", "die", "x", "y", "device", "VTN", "IDSAT", "SS"],
            tester,
        )
    write_table(
        folder / "dies.csv", ["die", "x", "y"], [[die, *place] for die, place in enumerate(DIES, 1)]
    )
