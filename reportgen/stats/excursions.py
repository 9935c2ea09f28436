"""Tests for trouble in a lot: a wafer or a lot that is off, a drift, a wider scatter.

The unit is the wafer or the lot, never the die: dies of one wafer are not independent. Each unit
gives one `level` with its sampling `error`, and no scatter is taken as less than that error.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reportgen.stats.arrays import Array, Index, Mask
from reportgen.stats.student import t_tail

Importance: TypeAlias = Literal["alarm", "warning", "note"]

RISK = 0.005  # of a false finding in a sound lot, for each kind of test and all its parameters
FEWEST_WAFERS = 3  # of two that differ, neither can be called the odd one
FEWEST_EARLIER = 3  # lots, to have a scatter to judge one more by
FEWEST_FOR_DRIFT = 5  # lots
LOG_DEVIATION_ERROR = 0.9  # that of the logarithm of `robust_deviation` is about this over √n
_GROSS = 4  # deviations from the median
_KEPT_SHARE = 0.8
_MEAN_OF_KEPT = 0.5586  # the mean of the smallest 80 % of |z|, for a normal distribution
_MOST_LENT = 20  # degrees of freedom: a lot's own scatter is never quite that of the earlier ones
_ODD_SHARE = 3  # at most one unit in so many can stand out from the others
_ODD_IN_HISTORY = 0.01  # the risk at which an earlier unit is left out of the usual scatter
_ODD_SCATTER = 25  # times the other lots' variance between wafers: such a lot was an excursion
_FEWEST_TO_JUDGE_SCATTER = 6  # degrees of freedom
_BETTER_FIT = 1.5  # times the t of a straight line: then a bend or a step tells the change better
_SHARE_OF_LINE = 0.7  # of the risk of a false drift; bends and steps have the rest
_FAR_TAIL = 3  # deviations
# A change is small below these, against the deviation of dies and the room to the nearer limit.
_SMALL_IN_DEVIATIONS, _SMALL_IN_ROOM = 1.0, 0.25
_LARGE_IN_DEVIATIONS, _TRIFLE_IN_ROOM = 3.0, 0.02


class Scatter(NamedTuple):
    """A variance between units, with its degrees of freedom."""

    variance: float = 0.0
    dof: float = 0.0


NO_SCATTER = Scatter()


class Change(NamedTuple):
    """How far something lies from the `usual` level, with its t and degrees of freedom."""

    usual: float
    size: float
    t: float
    dof: float

    @property
    def p(self) -> float:
        """Two-sided."""
        return 2 * t_tail(self.t, self.dof) if self.dof >= 1 else 1.0

    def is_rarer_than(self, risk: float) -> bool:
        """Whether p is under `risk`. The normal tail is thinner, and spares a sound lot scipy."""
        return math.erfc(self.t / math.sqrt(2)) < risk and self.p < risk


class Course(NamedTuple):
    """How levels went from `start` to `end`: along a line from the `first` on, or by a step."""

    start: float
    end: float
    first: int = 0  # the place of the line's first level, or of the first after the step
    is_step: bool = False


def robust_deviation(residuals: Array) -> float:
    """The standard deviation, from the mean size of the smallest 80 % of the residuals.

    Gross failures do not move it. Unlike the MAD, it does not jump where readings come in steps.
    """
    kept = max(round(_KEPT_SHARE * len(residuals)), 1)
    smallest = np.partition(np.abs(residuals), kept - 1)[:kept]
    return float(smallest.mean()) / _MEAN_OF_KEPT


def off_medians(values: Array, groups: Sequence[Index]) -> Array:
    """Each value less the median of its group, group after group."""
    return np.concatenate([values[rows] - np.median(values[rows]) for rows in groups])


def robust_centre(values: Array) -> tuple[float, Array]:
    """The mean of the values near the median, and the distances of the values from the median.

    Gross failures move it no more than a median, and its sampling error is a fifth smaller. The
    smallest distance is left out, since it is zero or the same as the next.
    """
    median = float(np.median(values))
    distances = np.abs(values - median)
    residuals = np.delete(distances, distances.argmin())
    if not len(residuals):
        return median, residuals
    is_near = distances <= _GROSS * robust_deviation(residuals)
    return median + float(np.mean(values[is_near] - median)), residuals


def pooled(scatters: Sequence[Scatter]) -> Scatter:
    dof = sum(each.dof for each in scatters)
    if not dof:
        return NO_SCATTER
    return Scatter(sum(each.variance * each.dof for each in scatters) / dof, dof)


def usual_scatter(scatters: Sequence[Scatter]) -> Scatter:
    """The pooled scatter, without any that is far above the rest and would hide an excursion."""
    kept = sorted((each for each in scatters if each.dof), key=lambda each: each.variance)
    for count in range(len(kept) // 2 + 1, len(kept)):
        rest = pooled(kept[:count])
        is_odd = kept[count].variance > _ODD_SCATTER * rest.variance > 0
        if is_odd and rest.dof >= _FEWEST_TO_JUDGE_SCATTER:
            return rest
    return pooled(kept)


def scatter_of(levels: Array) -> Scatter:
    return Scatter(float(levels.var(ddof=1)), len(levels) - 1) if len(levels) > 1 else NO_SCATTER


def against_others(
    level: float, error: float, others: Array, errors: Array, lent: Scatter = NO_SCATTER
) -> Change:
    """Student's t test of one level against others that leave it out.

        t = (level − mean of the m others) / (s·√(1 + 1/m))

    `lent` is the scatter of like units elsewhere. It adds degrees of freedom to a small lot, but
    never makes s smaller than the lot's own.
    """
    own = scatter_of(others)
    both = pooled([own, lent._replace(dof=min(lent.dof, _MOST_LENT))])
    usual, sampling = float(others.mean()), float(np.mean(errors**2))
    between = max(own.variance, both.variance, sampling)
    variance = between * (1 + 1 / len(others)) + max(error**2 - sampling, 0.0)
    return Change(usual, level - usual, _t(level - usual, variance), both.dof)


def _t(size: float, variance: float) -> float:
    if variance > 0:
        return abs(size) / math.sqrt(variance)
    return math.inf if size else 0.0


def odd_ones(levels: Array, errors: Array, risk: float, lent: Scatter = NO_SCATTER) -> Mask:
    """Marks the levels that stand out from the rest. `risk` is that of marking any by chance.

    Two odd wafers would hide each other from a test that leaves out one. So the k farthest from
    the median are left out together, at a risk that is divided by the ways to choose k.
    """
    count = len(levels)
    farthest_first = np.argsort(-np.abs(levels - np.median(levels)), kind="stable")
    is_odd = np.zeros(count, dtype=bool)
    for number in range(count // _ODD_SHARE, 0, -1):
        suspects, rest = farthest_first[:number], farthest_first[number:]
        allowed = risk / math.comb(count, number)
        tests = (
            against_others(levels[i], errors[i], levels[rest], errors[rest], lent)
            for i in suspects[::-1]
        )
        if all(test.is_rarer_than(allowed) for test in tests):
            is_odd[suspects] = True
            break
    return is_odd


def each_against_the_rest(
    levels: Array, errors: Array, is_odd: Mask, lent: Scatter = NO_SCATTER
) -> list[Change]:
    """Each level against the others that are not odd. It needs two of those, or one and `lent`."""
    changes = []
    for index in range(len(levels)):
        rest = ~is_odd
        rest[index] = False
        changes.append(
            against_others(levels[index], errors[index], levels[rest], errors[rest], lent)
        )
    return changes


def odd_changes(levels: Array, errors: Array, risk: float) -> dict[int, Change]:
    """The levels that stand out, by their places, each against those that do not."""
    is_odd = odd_ones(levels, errors, risk)
    return {
        place: against_others(levels[place], errors[place], levels[~is_odd], errors[~is_odd])
        for place in np.flatnonzero(is_odd).tolist()
    }


def two_groups(levels: Array, errors: Array) -> float:
    """The p of Student's t between the lower levels and the higher ones, cut at the widest gap.

    It allows for every way to part the levels in two.
    """
    count, ordered = len(levels), np.sort(levels)
    lower, higher = np.split(ordered, [int(np.diff(ordered).argmax()) + 1])
    within = pooled([scatter_of(lower), scatter_of(higher)])
    variance = max(within.variance, float(np.mean(errors**2))) * (1 / len(lower) + 1 / len(higher))
    size = float(higher.mean() - lower.mean())
    change = Change(float(lower.mean()), size, _t(size, variance), within.dof)
    return min(change.p * (count - 1) * math.comb(count, len(lower)), 1.0)


def share_a_level(lower: Array, higher: Array) -> bool:
    """Whether the middle halves of two samples meet.

    Readings of two levels, as from a coarse range, have a small robust deviation and a centre at
    the commoner level. Two wafers of them can seem far apart, although they differ only in the mix.
    """
    return bool(np.percentile(lower, 75) >= np.percentile(higher, 25))


def are_usual(levels: Array, errors: Array) -> Mask:
    """Which earlier levels may stand for what is usual. An excursion must not hide the next."""
    return ~odd_ones(levels, errors, _ODD_IN_HISTORY)


def last_against_earlier(levels: Array, errors: Array) -> Change:
    """The last level against the usual ones before it."""
    usual = np.flatnonzero(are_usual(levels[:-1], errors[:-1]))
    return against_others(levels[-1], errors[-1], levels[usual], errors[usual])


def drift(levels: Array, errors: Array) -> Change:
    """The straight line through levels in their order: its start and its whole rise.

    One earlier level that lies far off the line is left out, since it would hide the slope.
    """
    places = np.arange(len(levels), dtype=float)
    off_line = levels - np.polyval(np.polyfit(places, levels, 1), places)
    rest = np.arange(len(levels)) != np.abs(off_line).argmax()
    if rest[-1] and len(levels) > FEWEST_FOR_DRIFT:
        line = np.polyfit(places[rest], levels[rest], 1)
        off_line = levels - np.polyval(line, places)
        test = against_others(off_line[~rest][0], errors[~rest][0], off_line[rest], errors[rest])
        if test.is_rarer_than(RISK / len(levels) ** 2):
            places, levels, errors = places[rest], levels[rest], errors[rest]
    return _fitted(places, levels, errors)


def _fitted(shape: Array, levels: Array, errors: Array) -> Change:
    """The least-squares fit of start + slope·shape, with the rise at the last level."""
    centred = shape - shape.mean()
    squares = float(centred @ centred)
    slope = float(centred @ (levels - levels.mean())) / squares
    start = float(levels.mean() - slope * shape.mean())
    dof = len(levels) - 2
    scatter = float(np.sum((levels - start - slope * shape) ** 2)) / dof
    variance = max(scatter, float(np.mean(errors**2))) / squares
    t = _t(slope, variance) if np.ptp(levels) else 0.0
    return Change(start, slope * float(shape[-1]), t, dof)


def lasting_change(levels: Array, errors: Array, risk: float) -> tuple[Course, float] | None:
    """A drift or a lasting step, with its p. `risk` is that of finding one by chance.

    A straight line misses a change that began late, so bends and steps in the later half are tried
    too. The best shape tells the change: a line through a step ends at levels that no lot had.
    """
    count = len(levels)
    places = np.arange(count, dtype=float)
    shapes = {(first, True): (places >= first).astype(float) for first in range(1, count)}
    shapes |= {(first, False): (places - first).clip(min=0) for first in range(1, count - 2)}
    fits = {key: _fitted(shape, levels, errors) for key, shape in shapes.items()}
    line = drift(levels, errors)
    if line.is_rarer_than(_SHARE_OF_LINE * risk):
        best = max(fits, key=lambda key: fits[key].t)
        if fits[best].t < _BETTER_FIT * line.t:
            return Course(line.usual, line.usual + line.size), line.p
    else:
        late = [key for key in fits if key[0] >= max(count // 2 - 1, FEWEST_EARLIER)]
        best = max(late, key=lambda key: fits[key].t)
        if not fits[best].is_rarer_than((1 - _SHARE_OF_LINE) * risk / len(late)):
            return None
    fit = fits[best]
    return Course(fit.usual, fit.usual + fit.size, *best), fit.p


def wider_than(levels: Array, errors: Array, earlier: Scatter) -> float:
    """The p of an F test that these levels scatter more than earlier ones did."""
    from scipy.special import fdtrc

    own, usual = scatter_of(levels), max(earlier.variance, float(np.mean(errors**2)))
    if not (own.dof and earlier.dof and usual):
        return 1.0
    return float(fdtrc(own.dof, min(earlier.dof, _MOST_LENT), own.variance / usual))


def importance(change: float, deviation: float, room: float) -> Importance:
    """How much a real change matters, against the `deviation` of dies and the limits.

    `room` is the distance from the usual level to the nearer limit, or nan if there is none.
    """
    in_deviations = abs(change) / deviation if deviation > 0 else math.inf
    in_room = abs(change) / room if room else math.inf
    return _importance(in_deviations, in_room)


def importance_of_factor(found: float, usual: float, deviation: float, room: float) -> Importance:
    """`importance` for a parameter that varies by factors. Its `deviation` is that of the log.

    The limit is met by the long tail, which moves much farther than the level does.
    """
    in_deviations = abs(math.log(found / usual)) / deviation if deviation > 0 else math.inf
    tail_moves = abs(found - usual) * math.exp(_FAR_TAIL * min(deviation, _FAR_TAIL))
    return _importance(in_deviations, tail_moves / room if room else math.inf)


def _importance(in_deviations: float, in_room: float) -> Importance:
    if math.isnan(in_room):
        in_room = _SMALL_IN_ROOM if in_deviations >= _SMALL_IN_DEVIATIONS else 0.0
    is_small = in_deviations < _SMALL_IN_DEVIATIONS and in_room < _SMALL_IN_ROOM
    if is_small or in_room < _TRIFLE_IN_ROOM:
        return "note"
    is_large = in_deviations >= _LARGE_IN_DEVIATIONS and in_room >= _SMALL_IN_ROOM
    return "alarm" if is_large else "warning"
