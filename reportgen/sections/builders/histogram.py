"""A histogram with its normal curve, and one the size of a word. Gross values flatten neither."""

import math
from collections.abc import Sequence

import numpy as np

from reportgen.analysis.distributed import Numbers
from reportgen.analysis.distributions import (
    bin_counts,
    bin_edges,
    normal_curve,
    small_histogram,
)
from reportgen.core.arrays import Array, Mask
from reportgen.core.basis import Basis, OnDemand
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.checks import Bounds
from reportgen.sections.blocks import Spark
from reportgen.stats.descriptive import bulk

COUNT_AXIS = Axis(tr("devices"), limits=(0, None), counts=True)
_FARTHEST_LIMIT = 1.5  # ranges of the values
_BAR = tr("the number of values in the bin that has this centre")
_CURVE = Basis(tr("the normal distribution with the values' mean and deviation, not a count"))


def histogram(
    group: Numbers, axis: Axis, title: Phrase | None, bounds: Bounds | None = None
) -> Panel:
    """A histogram with its normal curve and any limits. Its title counts values off the axis."""
    is_shown = bulk(group.numbers)
    edges = bin_edges(group.numbers[is_shown])
    drawn = bars_and_curve(group, edges, is_shown=is_shown)
    left = int(np.count_nonzero(~is_shown))
    title = join([title, tr("{n} off scale", n=left)], "; ") if left else title
    return Panel(axis, COUNT_AXIS, tuple(drawn), _marks(bounds, edges) if bounds else (), title)


def bars_and_curve(
    group: Numbers,
    edges: Array,
    label: Phrase | None = None,
    colour: int = 0,
    is_shown: Mask | None = None,
) -> list[Series]:
    """The bars, and the normal distribution with the same mean and deviation."""
    every = group.numbers if is_shown is None else np.where(is_shown, group.numbers, np.nan)
    numbers = every[~np.isnan(every)]
    centres, counts = bin_counts(numbers, edges)

    def of_bar(bar: int) -> Basis:
        is_below_top = every <= edges[-1] if bar == len(centres) - 1 else every < edges[bar + 1]
        return group.basis(_BAR, (every >= edges[bar]) & is_below_top)

    drawn = [Series(centres, counts, "bars", label, colour, sources=OnDemand(len(centres), of_bar))]
    if curve := normal_curve(numbers, edges):
        drawn.append(Series(curve.x, curve.y, "line", None, colour, sources=[_CURVE]))
    return drawn


def _marks(bounds: Bounds, edges: Array) -> tuple[Mark, ...]:
    reach = _FARTHEST_LIMIT * (edges[-1] - edges[0])
    rules: Sequence[tuple[float | None, Phrase, bool]] = (
        (bounds.low, tr("limit"), False),
        (bounds.high, tr("limit"), False),
        (bounds.target, tr("target"), True),
    )
    low = -math.inf if bounds.low is None else bounds.low
    high = math.inf if bounds.high is None else bounds.high
    # A limit that the values break is drawn, however far off it is.
    start, end = min(edges[0] - reach, high), max(edges[-1] + reach, low)
    return tuple(
        Mark("x", at, label=label, faint=faint)
        for at, label, faint in rules
        if at is not None and start <= at <= end
    )


def spark(numbers: Array, bounds: Bounds | None) -> Spark | None:
    """A histogram for a table's cell, if the values or their limits have a width."""
    small = small_histogram(numbers, bounds)
    return Spark(small.counts, small.low, small.high) if small else None
