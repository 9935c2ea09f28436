"""Sweeps as the methods take them: ascending, against the source, with the signs of an n device."""

import math
from dataclasses import dataclass
from functools import cached_property

from reportgen.core.arrays import Array
from reportgen.core.errors import ExtractionError
from reportgen.core.text import tr
from reportgen.stats.noise import Noise, estimate_noise


@dataclass(frozen=True, eq=False)
class Sweep:
    """`held` is the fixed one of Vds and Vgs, and nan where the file does not give it."""

    x: Array
    y: Array
    held: float = math.nan
    vbs: float = 0.0

    @cached_property
    def noise(self) -> Noise:
        return estimate_noise(self.x, self.y)

    @cached_property
    def sigma(self) -> Array:
        return self.noise.sigma(self.y)


class Transfer(Sweep):
    """Id against Vgs."""

    @property
    def vds(self) -> float:
        if math.isnan(self.held):
            raise ExtractionError(
                tr(
                    "the file does not give V_{ds}: add it to its entry, like {example}",
                    example="with: {vd: 50 mV}",
                )
            )
        return self.held


class Output(Sweep):
    """Id against Vds."""


class Capacitance(Sweep):
    """Gate-to-channel capacitance against Vgs."""


@dataclass(frozen=True, eq=False)
class Points:
    """Any current curve, point by point, with voltages against the bulk."""

    kind: str
    vg: Array
    vd: Array
    vs: Array
    id: Array
    floor: float = 0.0
