"""Estimates the noise of a sweep from the sweep itself, as σ² = floor² + (relative·y)².

The evidence is the roughness: what a cubic through five neighbouring points leaves unexplained.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.stats.arrays import Array, highest, lowest, median, median_of_sorted
from reportgen.stats.descriptive import MAD_TO_SIGMA
from reportgen.stats.smoothing import roughness

_FEWEST_POINTS = 7  # they give three values of the roughness
_GUESSED_RELATIVE = 1e-3  # a usual analyser's, for a sweep too short to show its own
_LEAST_RELATIVE = 1e-7  # no instrument, and few files, carry more digits
_LEAST_FLOOR = 1e-15  # of the largest reading: the precision of a float
_MOST_POINTS = 4000  # a longer sweep shows its noise in evenly spaced stretches
_STRETCH = 20  # the points in each of those
_LOCAL_STRETCH = 25  # points: enough for a steady median of the roughness
_OUTLIER = 3.5  # robust deviations: a rougher point is a bend or a spike

# Which readings show which noise.
_LOWEST_PART = 6  # the lowest sixth of the readings show the floor
_ON_STATE = 0.15  # of the largest reading: above it the floor hardly counts
_LEAST_ON_LEVEL = 1e-3  # of the largest reading: keeps the relative noise from dividing by zero
_ABOVE_FLOOR = 30  # times the floor: readings above this do not lie on it
_LEVEL_RANGE = 3  # readings that lie on a floor differ by less than this factor
_MOST_OVER_ON_STATE = 2  # times the noise of the largest readings: a higher floor is a spike

# For a floor that the sweep does not reach.
_FELT_RANGE = 20  # times the lowest readings: further up, a bend would pass for the floor
_FEWEST_FELT = 4
_TRIAL_FLOORS = 24
_TAIL_WEIGHT = 4  # the degrees of freedom of a Student's t that a spike does not pull

# For readings with few digits.
_LEVELS_TESTED = 6  # the smallest readings above zero, which must be multiples of one step
_FEWEST_LEVELS = 4
_MOST_COUNTS = 12  # the steps that the smallest of them may hold
_WHOLE = 1e-3  # a number this near to an integer is one
_FEWEST_STAIRS = 5


class Noise(NamedTuple):
    """A sweep's noise: a `floor` in the unit of its readings, and a share of each reading."""

    floor: float
    relative: float

    def sigma(self, y: Array) -> Array:
        """The standard deviation of each reading."""
        return np.hypot(self.floor, self.relative * y)


def estimate_noise(x: Array, y: Array, one_sided: bool = True) -> Noise:
    """Estimates the floor from the smallest readings, and the relative noise from the largest.

    On a `one_sided` sweep the true signal is never negative, so negative readings are noise.
    """
    size = np.abs(y)
    largest = highest(size)
    if len(x) < _FEWEST_POINTS or largest == 0:
        return Noise(_LEAST_FLOOR * largest or 1e-30, _GUESSED_RELATIVE)
    rough, levels = _roughness_by_level(x, y)
    low = slice(0, max(3, len(levels) // _LOWEST_PART))
    on = slice(min(int(levels.searchsorted(_ON_STATE * largest)), len(levels) - 3), None)
    low_levels = levels[low]
    on_levels = np.maximum(levels[on], _LEAST_ON_LEVEL * largest)

    floor = _trimmed_rms(rough[low])
    if not one_sided:  # its smallest readings are few, and a spike among them is no floor
        floor = min(floor, _MOST_OVER_ON_STATE * _trimmed_rms(rough[on]))
    floor = max(floor, _resolution(size) / 2)
    has_negatives = lowest(y) < 0
    if one_sided and has_negatives:
        from_negatives = -MAD_TO_SIGMA * median(y[y < 0])
        floor = max(floor, min(from_negatives, _LEVEL_RANGE * low_levels.item(-1)))
    relative = max(_trimmed_rms(rough[on] / on_levels), _rounding_noise(y, largest))

    # Each estimate holds some of the other kind of noise.
    floor = math.sqrt(max(floor**2 - (relative * median_of_sorted(low_levels)) ** 2, 0.0))
    from_floor = floor / median_of_sorted(on_levels)
    relative = math.sqrt(max(relative**2 - from_floor**2, _LEAST_RELATIVE**2))

    still_falls = low_levels[-1] > max(_ABOVE_FLOOR * floor, _LEVEL_RANGE * low_levels[0])
    if one_sided and still_falls and lowest(y) > 0:
        floor = max(floor, _unreached_floor(x, y, relative))
    return Noise(max(floor, _LEAST_FLOOR * largest), relative)


def local_noise(x: Array, y: Array, sigma: Array) -> Array:
    """Raises `sigma` wherever a stretch of a fine sweep is rougher than that.

    Shot noise, flicker noise and an analyser's ranges all lie between a floor and a fixed share.
    """
    if not 3 * _LOCAL_STRETCH <= len(x) <= _MOST_POINTS:
        return sigma
    excess = _roughness(x, y) / sigma[2:-2]
    typical = MAD_TO_SIGMA * np.median(sliding_window_view(excess, _LOCAL_STRETCH), axis=1)
    # The points near the ends have no stretch of their own, and take the nearest.
    return sigma * np.pad(np.maximum(typical, 1.0), 2 + _LOCAL_STRETCH // 2, mode="edge")


def _roughness_by_level(x: Array, y: Array) -> tuple[Array, Array]:
    """The roughness at each point and the size of its reading, both sorted by that size."""
    if len(x) <= _MOST_POINTS:
        rough, levels = _roughness(x, y), np.abs(y[2:-2])
    else:
        starts = np.linspace(0, len(x) - _STRETCH, _MOST_POINTS // _STRETCH).astype(int)
        stretches = [slice(start, start + _STRETCH) for start in starts]
        rough = np.concatenate([_roughness(x[part], y[part]) for part in stretches])
        levels = np.concatenate([np.abs(y[part][2:-2]) for part in stretches])
    order = levels.argsort()
    return rough[order], levels[order]


def _roughness(x: Array, y: Array) -> Array:
    """The size of the roughness at x[2:-2]: that of y or that of ln y, whichever is less.

    An exponential is rough to a cubic but smooth in its logarithm; noise is rough in both.
    """
    stencil = roughness(x)
    logs = np.log(y if lowest(y) > 0 else np.where(y > 0, y, np.nan))
    return np.fmin(np.abs(stencil.apply(y)), np.abs(stencil.apply(logs) * y[2:-2]))


def _unreached_floor(x: Array, y: Array, relative: float) -> float:
    """Estimates the floor under a sweep of positive readings that stops short of it, or gives 0.

    The roughness of ln y has the variance relative² + (floor/y)², so only the lowest readings feel
    the floor. Of the trial floors that explain those about equally well, the highest is taken.
    """
    x, readings = x[:_MOST_POINTS], y[:_MOST_POINTS]
    stencil = roughness(x)
    rough = stencil.apply(np.log(readings))
    sensitivity = stencil.error(1 / readings) ** 2  # about 1/y²
    count = np.count_nonzero(sensitivity > highest(sensitivity) / _FELT_RANGE**2)
    felt = np.sort(np.argsort(-sensitivity)[: max(count, _FEWEST_FELT)])
    # Noise changes the roughness's sign four times in five. A bend in a coarse sweep seldom does.
    sign_changes = np.count_nonzero(np.diff(np.sign(rough[felt])))
    if sign_changes < (len(felt) - 1) / 2:
        return 0.0
    floors = lowest(y) * _shares_up_to_one(relative / 2)
    variances = relative**2 + floors[:, None] ** 2 * sensitivity[felt]
    # The deviance is −2·ln(likelihood), and rises by 1 at one standard error from the best.
    misfits = (_TAIL_WEIGHT + 1) * np.log1p(rough[felt] ** 2 / variances / _TAIL_WEIGHT)
    deviances = (np.log(variances) + misfits).sum(axis=1)
    return float(floors[deviances <= deviances.min() + 1][-1])


def _shares_up_to_one(least: float) -> Array:
    """`np.geomspace(least, 1, _TRIAL_FLOORS)`, without its overhead."""
    start = np.log10(least)
    shares = 10.0 ** (np.arange(_TRIAL_FLOORS) * (-start / (_TRIAL_FLOORS - 1)) + start)
    shares[0], shares[-1] = least, 1.0
    return shares


def _resolution(size: Array) -> float:
    """The step of an instrument on a fixed range, or 0 if the readings show none.

    Such an instrument reads zero more than once, and then whole multiples of its step.
    """
    zeros = len(size) - np.count_nonzero(size)
    if zeros < 2:
        return 0.0
    levels = np.unique(size)[1 : _LEVELS_TESTED + 1]
    trial_steps = levels[0] / np.arange(1, _MOST_COUNTS + 1)
    counts = levels / trial_steps[:, None]
    divides_all = np.abs(counts - counts.round()).max(axis=1) < _WHOLE
    if len(levels) < _FEWEST_LEVELS or not divides_all.any():
        return 0.0
    return float(trial_steps[np.argmax(divides_all)])


def _rounding_noise(y: Array, largest: float) -> float:
    """The relative noise of readings with so few digits that they climb like stairs, or 0.

    Rounding to a step q has the standard deviation q/√12.
    """
    rises = y[1:] - y[:-1]
    repeats = len(rises) - np.count_nonzero(rises)
    if repeats < _FEWEST_STAIRS:
        return 0.0
    inner = y[1:-1]
    is_stair = (rises[:-1] == 0) & (rises[1:] != 0) & (np.abs(inner) > _ON_STATE * largest)
    if np.count_nonzero(is_stair) < _FEWEST_STAIRS:
        return 0.0
    return median(np.abs(rises[1:][is_stair] / inner[is_stair])) / math.sqrt(12)


def _trimmed_rms(deviations: Array) -> float:
    """The root mean square, without the few points that a bend or a spike makes large."""
    kept = deviations[deviations <= _OUTLIER * MAD_TO_SIGMA * median(deviations)]
    return math.sqrt(kept.dot(kept) / len(kept))


def overall_noise(y: Array) -> float:
    """One standard deviation for all the readings of a smooth curve, from second differences."""
    return MAD_TO_SIGMA * median(np.abs(np.diff(y, 2))) / math.sqrt(6)
