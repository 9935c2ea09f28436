"""Simulated EKV transistors with all three sweeps of the step-by-step extraction."""

from pathlib import Path

import numpy as np

from data.tables import write_table
from data.transistor import EkvTransistor, measured, sweep

DEVICES = {
    ("n", 4, 2.0): EkvTransistor(0.50, 0.58, 0.88, 175e-6, 0.09),
    ("n", 1, 0.5): EkvTransistor(0.56, 0.52, 0.92, 160e-6, 0.21),
    ("p", 4, 2.0): EkvTransistor(0.68, 0.42, 0.80, 58e-6, 0.14),
    ("p", 1, 0.5): EkvTransistor(0.72, 0.38, 0.84, 54e-6, 0.26),
}
SUPPLY = 2.5


def sweeps(
    device: EkvTransistor, random: np.random.Generator, noise: float
) -> dict[str, np.ndarray]:
    """Rows of Vg, Vd, Vs and Id for each kind of sweep."""

    def rows(vg: object, vd: object, vs: object) -> np.ndarray:
        voltages = np.broadcast_arrays(*(np.asarray(v, float) for v in (vg, vd, vs)))
        return np.column_stack(
            [*voltages, measured(device.current(*voltages), random, noise, noise * 1e-10)]
        )

    gate = sweep(0, SUPPLY, 0.025)
    forced = float(f"{device.current(device.vto, SUPPLY, 0.0):.2g}")
    above = gate[gate > device.vto - 0.1][::2]
    source = device.source_voltage(above, SUPPLY, forced) + random.normal(0, noise / 20, len(above))
    return {
        "idvg": np.vstack([rows(gate, vd, 0) for vd in (0.05, SUPPLY)]),
        "idvd": np.vstack([rows(vg, gate[::2], 0) for vg in (1.0, 1.5, 2.0, 2.5)]),
        "idvs": np.vstack([rows(vg, SUPPLY, sweep(0, 1.6, 0.025)) for vg in (1.5, 2.0)]),
        "vpvg": np.column_stack(np.broadcast_arrays(above, SUPPLY, source, forced)),
    }


def write(folder: Path) -> None:
    random = np.random.default_rng(5)
    for (kind, w, length), device in DEVICES.items():
        for name, rows in sweeps(device, random, 3e-3).items():
            signed = rows if kind == "n" else -rows
            write_table(
                folder / f"{kind}mos_W{w}u_L{length:g}u_{name}.csv",
                ["Vg", "Vd", "Vs", "Id"],
                signed.tolist(),
            )
