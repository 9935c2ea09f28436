"""Hysteresis: how far the two branches of a double sweep lie apart along the gate axis."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from reportgen.physics.constants import COVERAGE
from reportgen.physics.crossing import CLEAR_OF_FLOOR, crossing
from reportgen.physics.doubts import CurveError, Doubt, attempt, together, too_uncertain
from reportgen.physics.leakage import CLEARANCE, off_level
from reportgen.physics.mending import without_spikes
from reportgen.physics.result import Curves, Pairs, Result
from reportgen.physics.sweeps import Transfer
from reportgen.stats.arrays import Array

_LEVELS = 16  # currents that are tried on a logarithmic scale, and as many on a linear one
_MARGIN = 0.1  # of the rise. At either end a curve may be flat, and a gap there means nothing
_CAUTION = 2  # intervals, by which a gap is discounted when the largest is chosen
_LUCK = 1.6  # and by which its own widens, since the largest of some thirty is still a lucky one
_SECANT = 1.3  # a slope is taken from a current over this to the current times this
_MOST_ERROR = 0.25  # of the gap,
_NEGLIGIBLE = 0.01  # unless the error is under this share of the sweep: a gap may well be zero


class _Gap(NamedTuple):
    """The gate voltages at which the two branches carry one current."""

    current: float
    first: float
    second: float
    error: float

    @property
    def width(self) -> float:
        return self.second - self.first


def hysteresis(first: Transfer, second: Transfer, current: float | None = None) -> Result:
    """The Vgs of the `second` branch less that of the `first` [V], at one `current`.

    Without one it is the largest such gap, among the currents that stand clear of the off-state.
    """
    # A range step is left in: taken out of only one branch, it would pass for a gap.
    first, second = without_spikes(first), without_spikes(second)
    lowest = _lowest_clear_current(first, second)
    if current:
        gap = _gap_at(first, second, current)
    else:
        gap = _largest_gap(first, second, _currents_to_try(first, second, lowest))
    is_rough = gap.error > _NEGLIGIBLE * np.ptp(first.x)
    doubt = together(
        Doubt("current_near_floor", current=current) if gap.current < lowest else None,
        first.gap_within(gap.first, gap.first),
        second.gap_within(gap.second, gap.second),
        too_uncertain(gap.width, gap.error, _MOST_ERROR) if is_rough else None,
    )

    def curves() -> Pairs:
        return {
            "first": (first.x, first.y),
            "second": (second.x, second.y),
            "gap": ([gap.first, gap.second], [gap.current, gap.current]),
        }

    return Result(
        gap.width,
        gap.error,
        doubt,
        further={"current": Result(gap.current)},
        curves=Curves(curves),
        window=(min(gap.first, gap.second), max(gap.first, gap.second)),
    )


def _gap_at(first: Transfer, second: Transfer, current: float) -> _Gap:
    one, other = crossing(first, current), crossing(second, current)
    errors = (
        max(one.error, _from_noise(first, current)),
        max(other.error, _from_noise(second, current)),
    )
    return _Gap(current, one.vgs, other.vgs, math.hypot(*errors))


def _from_noise(curve: Transfer, current: float) -> float:
    """How far noise moves a crossing [V]. Two noisy neighbours would show too steep a slope."""
    curve = curve.branch
    rising = np.maximum.accumulate(curve.y)
    low, high = current / _SECANT, min(current * _SECANT, float(rising[-1]))
    start, end = np.interp([low, high], rising, curve.x)
    noise = float(curve.noise.sigma(np.array(current)))
    return float(COVERAGE * noise * (end - start) / (high - low))


def _shared_range(first: Transfer, second: Transfer) -> tuple[float, float]:
    """The least and the largest current that both branches pass through within the window."""
    currents = [each.branch.y[each.branch.in_window()] for each in (first, second)]
    if not all(map(len, currents)):
        raise CurveError("few_in_window")
    return max(max(y.min(), 0.0) for y in currents), min(y.max() for y in currents)


def _lowest_clear_current(first: Transfer, second: Transfer) -> float:
    """The least current that is the channel's own on both branches.

    A device that hardly turns off never gets far above its off level, so the margin serves.
    """
    bottom, top = _shared_range(first.whole, second.whole)
    above_leakage = CLEARANCE * max(off_level(first), off_level(second))
    above_noise = CLEAR_OF_FLOOR * max(first.noise.floor, second.noise.floor)
    return max(min(above_leakage, bottom + _MARGIN * (top - bottom)), min(above_noise, top))


def _currents_to_try(first: Transfer, second: Transfer, lowest: float) -> Array:
    bottom, top = _shared_range(first, second)
    low, high = max(lowest, bottom), top - _MARGIN * (top - bottom)
    if not 0 < low < high:
        raise CurveError("branches_apart")
    return np.union1d(np.geomspace(low, high, _LEVELS), np.linspace(low, high, _LEVELS))


def _largest_gap(first: Transfer, second: Transfer, currents: Array) -> _Gap:
    """The gap with the best lower bound. The plain maximum would be a lucky one."""
    tried = (attempt(partial(_gap_at, first, second, current)) for current in currents.tolist())
    gaps = [gap for gap in tried if gap]
    if not gaps:
        raise CurveError("branches_apart")
    best = max(gaps, key=lambda gap: abs(gap.width) - _CAUTION * gap.error)
    return best._replace(error=best.error * _LUCK)
