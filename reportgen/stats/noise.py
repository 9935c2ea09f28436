"""The noise of a sweep, from its own roughness: σ² = floor² + (relative·y)²."""

import math
from typing import NamedTuple

import numpy as np

from reportgen.stats.arrays import Array, highest, lowest, median, middle
from reportgen.stats.descriptive import MAD_TO_SIGMA
from reportgen.stats.smoothing import roughness

_LEAST_RELATIVE = 1e-7  # no instrument, and few files, carry more digits


class Noise(NamedTuple):
    floor: float
    relative: float

    def sigma(self, y: Array) -> Array:
        return np.hypot(self.floor, self.relative * y)


def estimate_noise(x: Array, y: Array, one_sided: bool = True) -> Noise:
    """On a `one_sided` sweep the true signal is never negative, so negative readings are noise."""
    size = np.abs(y)
    largest = highest(size)
    if len(x) < 7 or largest == 0:
        return Noise(1e-15 * largest or 1e-30, 1e-3)
    stencil, least = roughness(x), lowest(y)
    # An exponential is rough to a cubic but smooth in its logarithm; noise is rough in both.
    logs = np.log(y if least > 0 else np.where(y > 0, y, np.nan))
    rough = np.fmin(np.abs(stencil.apply(y)), np.abs(stencil.apply(logs)) * size[2:-2])
    order = size[2:-2].argsort()
    rough, centre = rough[order], size[2:-2][order]
    few = max(3, len(order) // 6)
    floor = max(_spread(rough[:few]), _resolution(size) / 2)
    if one_sided and least < 0:
        floor = max(floor, min(-MAD_TO_SIGMA * median(y[y < 0]), centre.item(few - 1) * 3))
    upper = min(int(centre.searchsorted(0.15 * largest)), len(order) - 3)
    level = np.maximum(centre[upper:], 1e-3 * largest)
    relative = _spread(rough[upper:] / level)
    # Where the sweep has no off state, its lowest points show relative noise, not a floor.
    floor = math.sqrt(max(floor**2 - (relative * middle(centre[:few])) ** 2, 0.0))
    relative = math.sqrt(max(relative**2 - (floor / middle(level)) ** 2, _LEAST_RELATIVE**2))
    return Noise(max(floor, 1e-15 * largest), relative)


def _resolution(size: Array) -> float:
    """The step of an instrument on a fixed range: it reads zero, then whole multiples of it."""
    if np.count_nonzero(size) > len(size) - 2:
        return 0.0
    levels = np.unique(size)[1:7]
    steps = levels[0] / np.arange(1, 13)
    counts = levels / steps[:, None]
    whole = np.abs(counts - counts.round()).max(axis=1) < 1e-3
    return float(steps[np.argmax(whole)]) if len(levels) > 3 and whole.any() else 0.0


def _spread(deviations: Array) -> float:
    """The root mean square, without the few points that a bend or a spike makes large."""
    kept = deviations[deviations <= 3 * MAD_TO_SIGMA * median(deviations)]
    return math.sqrt(kept.dot(kept) / len(kept))
