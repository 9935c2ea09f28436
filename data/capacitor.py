"""Simulated C–V curves of a MOS capacitor on p-silicon, from exact Poisson electrostatics."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, epsilon_0

from data.electrostatics import SILICON, Array, bisect

_STEP = 1e-4  # in kT/q, for derivatives


@dataclass(frozen=True)
class MosCapacitor:
    """SI units. Carriers are classical, and interface traps follow the bias but not the signal."""

    tox: float = 10e-9
    eps_r: float = 3.9
    doping: float = 1e23
    flat_band: float = -0.8
    temperature: float = 300.0
    traps: float = 0.0  # per m² and eV

    @property
    def cox(self) -> float:
        return self.eps_r * epsilon_0 / self.tox

    @property
    def ut(self) -> float:
        return Boltzmann * self.temperature / elementary_charge

    def charge(self, bending: Array, has_electrons: bool) -> Array:
        """The gate's charge per area at a band bending in kT/q, by Gauss's law."""
        intrinsic = 5.29e25 * (self.temperature / 300) ** 2.54 * np.exp(-6726 / self.temperature)
        holes = np.expm1(-bending) + bending
        electrons = (
            (intrinsic / self.doping) ** 2 * (np.expm1(bending) - bending) if has_electrons else 0.0
        )
        scale = 2 * elementary_charge * SILICON * self.doping * self.ut
        return np.sign(bending) * np.sqrt(scale * np.abs(holes + electrons))

    def capacitance(self, vg: Array, mode: str = "high") -> Array:
        """Per area, at `high` or `low` frequency, or in `deep` depletion.

        Electrons follow the bias unless it is deep, and the signal only at low frequency.
        """

        def excess(bending: Array) -> Array:
            trapped = elementary_charge * self.traps * self.ut * bending
            charge = self.charge(bending, mode != "deep") + trapped
            return self.flat_band + self.ut * bending + charge / self.cox - vg

        bending = bisect(excess, np.full(len(vg), -60.0), np.full(len(vg), 600.0))
        above, below = (self.charge(bending + step, mode == "low") for step in (_STEP, -_STEP))
        silicon = (above - below) / (2 * _STEP * self.ut)
        return 1 / (1 / self.cox + 1 / silicon)
