"""Finds the unmarked plateau where an instrument held the current at its limit."""

import math

import numpy as np

from reportgen.physics.sweeps import Output, Sweep
from reportgen.stats.arrays import highest, median


def compliance_start(sweep: Sweep, known: float | None) -> int | None:
    """Where the current meets a ceiling: at the instrument's limit, or abruptly and for good."""
    x, y = sweep.x, sweep.y
    if known and highest(y) < 1.02 * known and (held := np.abs(y / known - 1) < 3e-3).any():
        return int(np.argmax(held))
    if (start := _plateau_start(sweep)) is None:
        return None
    plateau, half = y[start:], (len(y) - start) // 2
    level, scatter = median(plateau), float(plateau.std())
    before = max(0, start - 1 - max(1, min(start // 4, half)))
    slope = (y[start - 1] - y[before]) / (x[start - 1] - x[before])
    shortfall = y[start - 1] + slope * (x[-1] - x[start - 1]) - level
    drift = abs(median(plateau[half:]) - median(plateau[:half])) - 4 * scatter / math.sqrt(half)
    if shortfall < max(0.015 * level, 30 * drift, 20 * scatter):
        return None
    abrupt = y[start - 1] + 2.5 * slope * (x[start] - x[start - 1]) > level - 3 * scatter
    two_digits = level / 10 ** (math.floor(math.log10(level)) - 1)
    is_round = abs(two_digits / (5 * round(two_digits / 5)) - 1) < 1e-3
    if len(plateau) < 4 and not (is_round or scatter < 1e-5 * level):
        return None  # noise makes a few points agree now and then
    if isinstance(sweep, Output):  # it saturates by itself, but smoothly and at no round number
        cornered = scatter < 1e-3 * level and _heading_for(sweep, start) > 1.04 * level
        return start if abrupt and (is_round or cornered) else None
    return start if abrupt or is_round else None


def _plateau_start(sweep: Sweep) -> int | None:
    y, top = sweep.y, float(sweep.y[-1])
    if top <= 0 or len(y) < 6:
        return None
    band, tail = 5e-3, y[-4:].tolist()
    if max(tail) - min(tail) > 2e-3 * top:  # a plateau, if there is one, is as noisy as the curve
        band = max(band, 3.5 * min(sweep.noise.relative, 0.02))
        top = max(sorted(tail[1:])[1], top / 2)
    if any(abs(current / top - 1) > band for current in tail[2:]):
        return None
    (below,) = (np.abs(y / top - 1) > band).nonzero()
    start = int(below[-1]) + 1 if below.size else 0
    return start if start >= 3 else None


def _heading_for(sweep: Sweep, start: int) -> float:
    """The highest current that a parabola through the points before the plateau would reach."""
    span = slice(start - max(3, min(start // 2, 12)), start)
    return float(
        np.polynomial.Polynomial.fit(sweep.x[span], sweep.y[span], 2)(sweep.x[start:]).max()
    )
