"""The numbers of histograms, box plots and probability plots. Gross values flatten none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from reportgen.analysis.points import thinned
from reportgen.core.arrays import Array, Index
from reportgen.extraction.checks import Bounds
from reportgen.physics.result import NamedCurve
from reportgen.stats.descriptive import box, bulk, summarise

# These are chosen by eye, so that a histogram is neither ragged nor coarse.
_BINS_PER_ROOT = 1.3  # bins, per square root of the number of values
_FEWEST_BINS, _MOST_BINS = 5, 36
_REPEATS_OF_A_STEP = 3  # readings come in steps if each level occurs more often, on average
_MOST_STEPS_IN_A_BIN = 10  # finer steps than these leave no comb in the bars
_ROUNDING = 1e-9  # values that differ by no more than this share are alike
_MARGIN_IF_ALIKE = 0.01  # of the value, on each side
_NARROWEST_CURVE = 0.2  # deviation over bin width, at which its peak is twice all the values
_CURVE_REACH = 3.3  # deviations on each side, which hold 99.9 % of a normal distribution
_SMALL_BINS = 22
_SMALL_PERCENTILES = (0.5, 99.5)
_LOG_RANGE = 25  # values that span a larger factor get a logarithmic axis
_MOST_STRAYS = 30  # that are drawn beside one box
_MOST_RANKED = 60  # points of one series of a probability plot


def wants_log(values: Array) -> bool:
    """Whether the values are positive, and span enough for a logarithmic axis."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > _LOG_RANGE * finite.min())


def without_gross_values(numbers: Array) -> Array:
    return numbers[bulk(numbers)]


def bin_edges(values: Array) -> Array:
    """The edges of a histogram's bins.

    Where readings come in steps, as a tester's do, each bin takes the same number of steps.
    """
    low, high = float(values.min()), float(values.max())
    count = int(np.clip(_BINS_PER_ROOT * math.sqrt(len(values)), _FEWEST_BINS, _MOST_BINS))
    span = high - low
    if span <= _ROUNDING * abs(high):
        margin = abs(high) * _MARGIN_IF_ALIKE or 1.0
        return np.linspace(low - margin, high + margin, count + 1)
    levels = np.unique(values)
    step = float(np.diff(levels).min())
    is_stepped = len(levels) < len(values) / _REPEATS_OF_A_STEP
    if is_stepped and span / step < _MOST_STEPS_IN_A_BIN * count:
        width = step * math.ceil(span / step / count)
        first_edge = low - step / 2  # so that no reading lies on an edge
        edge_count = math.floor((span + step / 2) / width) + 2
        return first_edge + width * np.arange(edge_count)
    return np.linspace(low, high, count + 1)


def bin_counts(values: Array, edges: Array) -> NamedCurve:
    """The centre of each bin, and the number of values in it."""
    counts, _ = np.histogram(values, edges)
    return NamedCurve((edges[1:] + edges[:-1]) / 2, counts.astype(float))


def normal_curve(values: Array, edges: Array) -> NamedCurve | None:
    """The counts that a normal distribution with the values' mean and deviation would give.

    There is none where it is far narrower than a bin: its peak would dwarf the bars.
    """
    summary = summarise(values)
    if not summary.std > _NARROWEST_CURVE * (edges[1] - edges[0]):
        return None
    z = np.linspace(-_CURVE_REACH, _CURVE_REACH, 67)
    height = summary.n * (edges[1] - edges[0]) / (summary.std * math.sqrt(2 * math.pi))
    return NamedCurve(summary.mean + summary.std * z, height * np.exp(-(z**2) / 2))


class SmallHistogram(NamedTuple):
    """Counts, and the places of the limits as shares of the histogram's width."""

    counts: list[int]
    low: float | None
    high: float | None


def small_histogram(numbers: Array, bounds: Bounds | None) -> SmallHistogram | None:
    """A histogram that spans the values and their limits. None if those have no width.

    Gross values, and the farthest half percent on each side, pile up in the outer bars.
    """
    limits = (bounds.low, bounds.high) if bounds else (None, None)
    middle = np.percentile(without_gross_values(numbers), _SMALL_PERCENTILES, method="nearest")
    ends = [*middle.tolist(), *(limit for limit in limits if limit is not None)]
    span = max(ends) - min(ends)
    if span == 0 or not math.isfinite(span):
        return None
    # An edge of a bar falls on each limit that is an end of the span.
    step = span / (_SMALL_BINS - 2)
    start, width = min(ends) - step, _SMALL_BINS * step
    shares = ((numbers - start) / width + 1e-9).clip(0, 1)
    counts, _ = np.histogram(shares, _SMALL_BINS, (0, 1))
    low, high = (None if limit is None else (limit - start) / width for limit in limits)
    return SmallHistogram(counts.tolist(), low, high)


@dataclass(frozen=True)
class BoxPlot:
    """Boxes on one axis. A value is `off_scale` if it is gross and would stretch a linear one."""

    boxes: Array  # for each group: lower whisker, the three quartiles, upper whisker
    strays: NamedCurve  # the values beyond the whiskers, against the number of their box
    off_scale: int
    is_logarithmic: bool


def box_plot(groups: Sequence[Array]) -> BoxPlot:
    boxes = [box(numbers) for numbers in groups]
    near = np.concatenate([without_gross_values(np.concatenate(groups)), *boxes])
    is_logarithmic = wants_log(near)
    low, high = (0, np.inf) if is_logarithmic else (near.min(), near.max())
    places: list[float] = []
    strays: list[float] = []
    off_scale = 0
    for place, numbers in enumerate(groups):
        on_scale = numbers[(numbers >= low) & (numbers <= high)]
        off_scale += len(numbers) - len(on_scale)
        lower_whisker, *_, upper_whisker = boxes[place]
        outside = on_scale[(on_scale < lower_whisker) | (on_scale > upper_whisker)]
        drawn = thinned(np.sort(outside).tolist(), _MOST_STRAYS)
        strays += drawn
        places += [float(place)] * len(drawn)
    stray_points = NamedCurve(np.array(places), np.array(strays))
    return BoxPlot(np.array(boxes), stray_points, off_scale, is_logarithmic)


class Ranked(NamedTuple):
    """Some of a group's values, by their places in it, with the normal quantile of each."""

    rows: Index
    quantiles: Array


@dataclass(frozen=True)
class ProbabilityPlot:
    """`normal` is the straight line of all the values' mean and deviation."""

    points: Sequence[Ranked]
    normal: NamedCurve | None
    off_scale: int
    is_logarithmic: bool


def probability_plot(groups: Sequence[Array]) -> ProbabilityPlot:
    """Each group's values against Blom's positions, (rank − 3/8)/(n + 1/4).

    Gross values keep their ranks, so the others' quantiles are right, but they are not drawn.
    """
    near = np.concatenate([without_gross_values(numbers) for numbers in groups])
    points, off_scale = [], 0
    for numbers in groups:
        order = np.argsort(numbers, kind="stable")
        is_on_scale = (numbers[order] >= near.min()) & (numbers[order] <= near.max())
        off_scale += int(np.count_nonzero(~is_on_scale))
        ranks = _telling_ranks(np.flatnonzero(is_on_scale), len(numbers))
        shares = (ranks + 1 - 3 / 8) / (len(numbers) + 1 / 4)
        quantiles = np.array([NormalDist().inv_cdf(share) for share in shares.tolist()])
        points.append(Ranked(order[ranks], quantiles))
    is_logarithmic = wants_log(near)
    summary, normal = summarise(np.log(near) if is_logarithmic else near), None
    if summary.std > 0:
        ends = np.array([points[0].quantiles[0], points[0].quantiles[-1]])
        x = summary.mean + summary.std * ends
        normal = NamedCurve(np.exp(x) if is_logarithmic else x, ends)
    return ProbabilityPlot(points, normal, off_scale, is_logarithmic)


def _telling_ranks(ranks: Index, count: int) -> Index:
    """Of many ranks, some that are evenly spaced in quantile, which keeps the tails whole."""
    if len(ranks) <= _MOST_RANKED:
        return ranks
    normal = NormalDist()
    low, high = (normal.inv_cdf((rank + 0.5) / count) for rank in (ranks[0], ranks[-1]))
    shares = np.array([normal.cdf(z) for z in np.linspace(low, high, _MOST_RANKED).tolist()])
    return np.unique((shares * count).astype(np.intp).clip(ranks[0], ranks[-1]))
