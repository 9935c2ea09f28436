"""The level and the scatter of one parameter on each wafer and in each lot, robustly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.analysis.sorting import Wafer
from reportgen.core.arrays import Array, Index
from reportgen.core.labels import LabelValue
from reportgen.extraction.values import Values
from reportgen.stats import excursions

FEWEST_FOR_SPREAD = 8  # values: the deviation of fewer tells nothing
FEWEST_WITHIN = 4  # values on a usual wafer, for the deviation to be taken within wafers
_WIDE = 0.15  # of the level: a parameter that scatters more may be log-normal, as a leakage is
_SKEWED = 1.2  # the upper tail's length over the lower one's, from which it is taken to be
_LEAST_OF_MEDIAN = 1 / 3  # of a shift: low, since the median is the noisier of the two
_SAME_STEP = 0.05  # printed digits round a tester's steps
# A clamp holds more than this share of the readings, and the next commonest is this much rarer.
_ON_A_CLAMP, _RARER_BESIDE_CLAMP = 0.3, 5
_SAMPLED = 2000  # values are enough to tell the shape of a distribution, and its resolution


@dataclass(frozen=True, eq=False)
class Unit:
    """The trusted values of a wafer or a lot. `deviation` is that of its dies, or nan."""

    name: Wafer
    values: Values
    centre: float  # the mean without gross failures
    deviation: float
    dof: int  # of the deviation

    @cached_property
    def median(self) -> float:
        return float(np.median(self.values.numbers))

    @cached_property
    def is_clamped(self) -> bool:
        """Whether many readings are one and the same, and the rest are spread finely beside it."""
        counts = np.sort(_tally(self.values.numbers)[1])
        if len(counts) < FEWEST_FOR_SPREAD or counts[-1] < _ON_A_CLAMP * counts.sum():
            return False
        return bool(counts[-1] > _RARER_BESIDE_CLAMP * counts[-2])


@dataclass(frozen=True, eq=False)
class LotLevels:
    """One lot, as a whole and wafer by wafer. Values with no wafer count only in the whole."""

    whole: Unit
    wafers: Sequence[Unit]
    resolution: float  # the step between a tester's readings, if they come in steps

    @property
    def name(self) -> LabelValue | None:
        return self.whole.name[0]


def lot_levels(name: LabelValue | None, values: Values) -> LotLevels:
    """The centres and deviations of a lot. Its own deviation is the one within its wafers."""
    numbers, names = values.numbers, values.label("wafer")
    resolution = _resolution(numbers)
    wafers, within = [], []
    for rows in names.groups():
        centre, residuals = excursions.robust_centre(numbers[rows])
        within.append(residuals)
        if (wafer := names.levels[names.codes[rows[0]]]) is not None:
            wafers.append(_unit((name, wafer), values[rows], centre, residuals, resolution))
    centre, residuals = excursions.robust_centre(numbers)
    if len(numbers) >= FEWEST_WITHIN * len(within):
        residuals = np.concatenate(within)
    return LotLevels(_unit((name, None), values, centre, residuals, resolution), wafers, resolution)


def _unit(name: Wafer, values: Values, centre: float, residuals: Array, step: float) -> Unit:
    deviation = excursions.robust_deviation(residuals) if len(residuals) else math.nan
    return Unit(name, values, centre, math.hypot(deviation, step / 2), len(residuals))


def _tally(numbers: Array) -> tuple[Array, Index]:
    """The different readings in an even sample, in their order, and how often each comes."""
    levels, counts = np.unique(numbers[:: len(numbers) // _SAMPLED + 1], return_counts=True)
    return levels, counts


def _resolution(numbers: Array) -> float:
    """The step between readings beside the median if most of them repeat, and else zero.

    The gap from a clamp to a few dead dies is no step: it is neither small nor one of a row.
    """
    levels, counts = _tally(numbers)
    if not 1 < len(levels) <= counts.sum() / 2:
        return 0.0
    middle = int(np.searchsorted(np.cumsum(counts), counts.sum() / 2))
    neighbours = [at for at in (middle - 1, middle + 1) if 0 <= at < len(levels)]
    nearest = min(neighbours, key=lambda at: abs(levels[at] - levels[middle]))
    step = float(abs(levels[nearest] - levels[middle]))
    gaps = np.diff(levels[max(middle - 2, 0) : middle + 3])
    is_in_a_row = np.count_nonzero(np.isclose(gaps, step, rtol=_SAME_STEP, atol=0)) > 1
    is_small = step < _WIDE * abs(levels[middle])
    return step if counts[nearest] > 1 and (is_in_a_row or is_small) else 0.0


@dataclass(frozen=True, eq=False)
class History:
    """The lots of one parameter, oldest first, and the scale on which they are tested.

    A leakage varies by factors, so its levels are tested as logarithms.
    """

    lots: Sequence[LotLevels]

    @cached_property
    def is_logarithmic(self) -> bool:
        centres = np.array([u.centre for lot in self.lots for u in (lot.whole, *lot.wafers)])
        if not ((centres > 0).all() or (centres < 0).all()):
            return False
        if excursions.robust_deviation(centres / np.median(centres) - 1) > _WIDE:
            return True
        last = self.lots[-1]
        if not last.whole.deviation > _WIDE * abs(last.whole.centre):
            return False
        units = last.wafers or [last.whole]
        shares = np.concatenate([u.values[:_SAMPLED].numbers / u.centre for u in units])
        low, middle, high = np.percentile(shares, [10, 50, 90]).tolist()
        return bool(high - middle > _SKEWED * (middle - low))

    def levels(self, units: Sequence[Unit]) -> tuple[Array, Array]:
        """The centres of some units on that scale, and their sampling errors."""
        centres = np.array([unit.centre for unit in units])
        counts = np.array([len(unit.values) for unit in units])
        deviations = np.nan_to_num([unit.deviation for unit in units])
        # A centre of readings in steps is itself uncertain by half a step.
        half_step = max(lot.resolution for lot in self.lots) / 2
        errors = np.hypot(deviations / np.sqrt(counts), half_step)
        if self.is_logarithmic:
            return np.log(np.abs(centres)), errors / np.abs(centres)
        return centres, errors

    def spreads(self, units: Sequence[Unit]) -> tuple[Array, Array]:
        """The logarithms of some units' deviations on that scale, and their sampling errors."""
        sizes = [abs(unit.centre) if self.is_logarithmic else 1.0 for unit in units]
        deviations = np.array([unit.deviation for unit in units]) / sizes
        errors = excursions.LOG_DEVIATION_ERROR / np.sqrt([unit.dof for unit in units])
        return np.log(deviations), errors

    def centre_at(self, level: float) -> float:
        """The centre, in the parameter's own unit, that has this level."""
        if self.is_logarithmic:
            return math.copysign(math.exp(level), self.lots[-1].whole.centre)
        return float(level)


def median_follows(unit: Unit, others: Sequence[Unit], usual: float) -> bool:
    """Whether a unit's median has moved as its centre has from the `usual` one of the others.

    A fifth or so of the dies at a second level pass for gross failures in one unit and not in the
    next. That makes the centre jump, but not the median.
    """
    moved = unit.median - float(np.median([other.median for other in others]))
    change = unit.centre - usual
    return moved * change >= _LEAST_OF_MEDIAN * change**2


def with_spread(units: Sequence[Unit]) -> list[Unit]:
    """The units that have enough values, and different ones, for their deviation to be tested.

    The deviation of a clamped one tells only how many of its dies reach the clamp.
    """
    enough = (u for u in units if len(u.values) >= FEWEST_FOR_SPREAD and u.deviation > 0)
    return [unit for unit in enough if not unit.is_clamped]
