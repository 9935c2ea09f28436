"""What a wafer map shows: a parameter's mean on each die, or how many wafers fail at a place."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.limits import out_of_limits
from reportgen.analysis.options import StatisticsOptions
from reportgen.analysis.sorting import Dies
from reportgen.core.arrays import Array, Mask
from reportgen.core.plots import Die
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.values import Values
from reportgen.stats.descriptive import bulk

Place = tuple[float, float]
_SCALE_PERCENTILES = (2, 98)  # chosen so that a few odd dies do not use up the colours


def places_of(measurements: Sequence[Measurement]) -> list[Place]:
    """Every (x, y) at which a device lies."""
    devices = Measurements.of(measurements)
    places = devices.label("x").paired(devices.label("y")).levels
    return sorted((float(x), float(y)) for x, y in places if x is not None and y is not None)


def die_means(
    data: Data, values: Values, places: Sequence[Place], options: StatisticsOptions
) -> tuple[Die, ...]:
    """The mean of one parameter at each place of one wafer.

    A die is `out` if any of its counted values is beyond a limit.
    """
    index_of = {place: index for index, place in enumerate(places)}
    coordinates = zip(values.label("x").tolist(), values.label("y").tolist(), strict=True)
    where = np.array([index_of[float(x or 0), float(y or 0)] for x, y in coordinates], np.intp)

    def sum_by_place(terms: Array | Mask) -> list[float]:
        return np.bincount(where, terms, len(places)).tolist()

    usable = values.has(*options.counted)
    totals = sum_by_place(np.where(usable, values.numbers, 0))
    counts = sum_by_place(usable)
    outside = sum_by_place(usable & out_of_limits(data, values[0].parameter, values))
    doubtful = sum_by_place(usable & values.has("doubtful"))
    tested = sum_by_place(~values.has("excluded"))

    def die(index: int, x: float, y: float) -> Die:
        if not counts[index]:
            return Die(x, y, math.nan, "failed" if tested[index] else "unmeasured")
        mean = totals[index] / counts[index]
        if outside[index]:
            return Die(x, y, mean, "out")
        return Die(x, y, mean, "doubtful" if doubtful[index] else "ok")

    return tuple(die(index, *place) for index, place in enumerate(places))


def colour_range(dies: Iterable[Die]) -> tuple[float, float]:
    """The ends of a colour scale: the middle 96 % of the dies, gross failures aside."""
    means = np.array([die.value for die in dies if math.isfinite(die.value)])
    if not len(means):
        return 0.0, 1.0
    low, high = np.percentile(means[bulk(means)], _SCALE_PERCENTILES).tolist()
    return low, high


class StackedFailures(NamedTuple):
    """At each place, the percentage of the wafers that fail there, and the top of its scale."""

    dies: tuple[Die, ...]
    top: float


def stacked_failures(dies: Dies) -> StackedFailures:
    xs, column = np.unique(dies.x[dies.placed], return_inverse=True)
    ys, row = np.unique(dies.y[dies.placed], return_inverse=True)
    cells, where = np.unique(column * len(ys) + row, return_inverse=True)
    places = np.column_stack([xs[cells // len(ys)], ys[cells % len(ys)]])
    wafers = np.bincount(where)
    percentages = 100 * np.bincount(where, ~dies.good[dies.placed]) / wafers
    stack = zip(places.tolist(), percentages.tolist(), strict=True)
    # A place that only one wafer has may fail on all, and must not set the scale.
    top = float(percentages[wafers >= wafers.max() / 2].max()) or 100.0
    return StackedFailures(tuple(Die(x, y, share, "ok") for (x, y), share in stack), top)
