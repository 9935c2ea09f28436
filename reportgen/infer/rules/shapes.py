"""What a column's numbers look like: a sweep, a current, a transfer or an output curve.

The limits here were chosen by hand, so that the curves in tests/infer pass and their look-alikes
(diodes, resistors, counters, time series) do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reportgen.core.arrays import Array, Index
from reportgen.core.errors import ReadError
from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.readers.raw_columns import Column
from reportgen.readers.sweep_finding import JITTER, find_sweeps

FEWEST_FOR_A_SHAPE = 3  # points
CLEAR_GROWTH = 1.3  # of a current, from a family's weakest curve to its strongest
_FEWEST_IN_A_SWEEP = 5  # points
_STANDS_STILL = 1e-6  # V from one row to the next
_SAME_STEP, _SHARE_OF_EVEN_STEPS = 0.02, 0.8
_LEAST_BIAS, _LARGEST_BIAS = 0.02, 150.0  # V, of a stepped column's furthest level
_SAME_READING = 0.01  # of the largest one
_SIZE_PERCENTILE = 95  # so that a spike is not taken for a column's size
# An output curve starts within 6 % of its span from 0 V, with under 10 % of its last current. At
# a quarter of the span it has over 15 %.
_NEAR_ZERO, _CURRENT_AT_ZERO, _SOON, _CURRENT_SOON = 0.06, 0.1, 0.25, 0.15
# A transfer curve has under 3 % of its last current over the first 15 % of its span.
_EARLY, _CURRENT_EARLY = 0.15, 0.03
_STRAIGHT = 0.02  # of the current's span: the most by which a resistor's leaves a line
_DIP = 0.95  # in saturation, a curve may lie a little under the one before
_GROWTH_FROM_ZERO = 20
_SAME_CHANGE = 0.1  # of a current's change: a slope by coarse differences sums to it within this
_LEAST_HELD = 5e-3  # V


@dataclass(frozen=True, order=True)
class Step:
    """One curve of a family: its held voltage, and the size of its current."""

    level: float
    current: float


def finite(values: Array) -> Array:
    return values[np.isfinite(values)]


def size_of(column: Column) -> float:
    """The magnitude of a column's larger readings."""
    return float(np.nanpercentile(np.abs(column.values), _SIZE_PERCENTILE))


def is_even(values: Array) -> bool:
    """Whether most steps are of one size, as a source's are."""
    steps = np.abs(np.diff(finite(values)))
    usual = float(np.median(steps))
    share = float(np.mean(np.abs(steps - usual) < _SAME_STEP * usual))
    return usual > JITTER and share > _SHARE_OF_EVEN_STEPS


def is_count(values: Array) -> bool:
    """Whether they are 0, 1, 2… or 1, 2, 3…"""
    return bool((np.diff(values) == 1).all()) and values[0] in (0, 1)


def sweeps_of(column: Column) -> list[Index]:
    """The rows of each sweep by ascending voltage, if the column moves on most rows."""
    rows = np.flatnonzero(np.isfinite(column.values))
    voltage = column.values[rows]
    if len(voltage) < _FEWEST_IN_A_SWEEP:
        return []
    if np.mean(np.abs(np.diff(voltage)) > _STANDS_STILL) < 1 / 2:
        return []
    try:
        branches = [sweep.branches[0] for sweep in find_sweeps({"vg": voltage}, None)]
    except ReadError:
        return []
    return [
        rows[branch[np.argsort(voltage[branch])]]
        for branch in branches
        if len(branch) >= _FEWEST_IN_A_SWEEP
    ]


def strongest_sweep(axis: Column, current: Column) -> tuple[Array, Array]:
    """The voltages and the currents of the sweep that carries most current."""
    rows = max(sweeps_of(axis), key=lambda rows: np.nansum(np.abs(current.values[rows])))
    rows = rows[np.isfinite(current.values[rows])]
    return axis.values[rows], current.values[rows]


def is_nameless_step(column: Column) -> bool:
    """Whether a column has no name, and a few levels that may be volts and do not just count."""
    if column.name:
        return False
    levels = np.unique(column.values)
    has_few_levels = 1 < len(levels) <= len(column.values) / _FEWEST_IN_A_SWEEP
    if not has_few_levels or is_count(levels):
        return False
    return bool(_LEAST_BIAS < np.abs(levels).max() < _LARGEST_BIAS)


def are_alike(one: Column, other: Column, within: float = _SAME_READING) -> bool:
    """Whether two columns are one quantity, read twice, as a drain's and a source's current are."""
    first, second = np.abs(one.values), np.abs(other.values)
    return bool(np.nanmax(np.abs(first - second), initial=0) <= within * np.nanmax(first))


def distinct(columns: Sequence[Column], within: float = _SAME_READING) -> list[Column]:
    """The columns, less those that only repeat an earlier one."""
    kept: list[Column] = []
    for column in columns:
        if not any(are_alike(column, other, within) for other in kept):
            kept.append(column)
    return kept


def starts_at_zero(voltage: Array, current: Array) -> bool:
    """Whether there is no current at 0 V and a fair share soon after, as in an output curve."""
    if len(voltage) < FEWEST_FOR_A_SHAPE:
        return False
    far_end = max(voltage[-1], voltage[0], key=abs)
    if np.abs(voltage).min() > _NEAR_ZERO * abs(far_end):
        return False
    at_zero, soon, last = np.interp([0, _SOON * far_end, far_end], voltage, np.abs(current))
    return bool(at_zero < _CURRENT_AT_ZERO * last and soon > _CURRENT_SOON * last)


def switches_on(voltage: Array, current: Array) -> bool:
    """Whether there is next to no current over a stretch, then a rise, as in a transfer curve."""
    size = np.abs(current)
    if size[0] > size[-1]:
        voltage, size = -voltage[::-1], size[::-1]
    early = size[voltage <= voltage[0] + _EARLY * (voltage[-1] - voltage[0])]
    return bool(np.median(early) < _CURRENT_EARLY * size[-1] and size[-1] > size.max() / 2)


def is_straight(voltage: Array, current: Array) -> bool:
    line = np.polynomial.Polynomial.fit(voltage, current, 1)
    return bool(np.abs(line(voltage) - current).max() <= _STRAIGHT * np.ptp(current))


def is_slope_of(slope: Column, axis: Column, current: Column) -> bool:
    """Whether a column is the current's derivative along a sweep of the axis."""
    rows = max(sweeps_of(axis), key=lambda rows: np.nansum(np.abs(current.values[rows])))
    given = np.abs(slope.values[rows])
    summed = np.sum((given[1:] + given[:-1]) / 2 * np.diff(axis.values[rows]))
    change = np.abs(np.diff(current.values[rows])).sum()
    return bool(abs(summed - change) < _SAME_CHANGE * change)


def nameless_constants(columns: Sequence[Column]) -> list[Column]:
    """The nameless columns that hold one value, of a size that a bias may have."""
    return [
        column
        for column in columns
        if not column.name
        and len(values := finite(column.values)) >= FEWEST_FOR_A_SHAPE
        and np.ptp(values) <= JITTER
        and _LEAST_HELD < abs(values[0]) < _LARGEST_BIAS
    ]


def current_follows(steps: Sequence[Step]) -> bool:
    """Whether a family's currents grow with their voltages, from next to none at 0 V."""
    ascending = sorted(steps)
    first, last = ascending[0], ascending[-1]
    never_falls = all(b.current > _DIP * a.current for a, b in pairwise(ascending))
    growth = _GROWTH_FROM_ZERO if first.level < VOLTAGE_TOLERANCE else CLEAR_GROWTH
    return never_falls and last.current > growth * first.current
