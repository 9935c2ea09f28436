"""A histogram with its normal curve, and one the size of a word. Gross values flatten neither."""

import math
from collections.abc import Sequence

from reportgen.analysis.distributions import (
    bin_counts,
    bin_edges,
    normal_curve,
    small_histogram,
)
from reportgen.core.arrays import Array
from reportgen.core.basis import Basis, Members, OnDemand
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.checks import Bounds
from reportgen.extraction.values import Values
from reportgen.sections.blocks import Spark
from reportgen.stats.descriptive import bulk

COUNT_AXIS = Axis(tr("devices"), limits=(0, None), counts=True)
_FARTHEST_LIMIT = 1.5  # ranges of the values
_BAR = tr("the number of values in the bin that has this centre")
_CURVE = Basis(tr("the normal distribution with the values' mean and deviation, not a count"))


def histogram(
    counted: Values, axis: Axis, title: Phrase | None, bounds: Bounds | None = None
) -> Panel:
    """A histogram with its normal curve and any limits. Its title counts values off the axis."""
    values = counted[bulk(counted.numbers)]
    edges = bin_edges(values.numbers)
    drawn = bars_and_curve(values, edges)
    left = len(counted) - len(values)
    title = join([title, tr("{n} off scale", n=left)], "; ") if left else title
    return Panel(axis, COUNT_AXIS, tuple(drawn), _marks(bounds, edges) if bounds else (), title)


def bars_and_curve(
    values: Values, edges: Array, label: Phrase | None = None, colour: int = 0
) -> list[Series]:
    """The bars, and the normal distribution with the same mean and deviation."""
    numbers = values.numbers
    centres, counts = bin_counts(numbers, edges)

    def of_bar(bar: int) -> Basis:
        is_below_top = numbers <= edges[-1] if bar == len(centres) - 1 else numbers < edges[bar + 1]
        return Basis(_BAR, [Members(values[(numbers >= edges[bar]) & is_below_top])])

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
