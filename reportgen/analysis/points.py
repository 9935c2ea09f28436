"""What a plot draws, as numbers: means against a label, values against values, or results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from reportgen.analysis.bounded import SIGNS, flag_of, flags_of
from reportgen.analysis.groups import NONE, SEVERAL, labelled, partners
from reportgen.analysis.meanings import basis_of, basis_of_mean, doubts_counted
from reportgen.analysis.options import SectionError, StatisticsOptions
from reportgen.analysis.results import ResultColumn, Row
from reportgen.core.arrays import Array, Mask
from reportgen.core.basis import FITTED, INTERVAL, ONE_DEVIATION, Basis, Members, OnDemand
from reportgen.core.labels import Labelled, LabelValue
from reportgen.core.own_labels import own_label
from reportgen.core.plots import Flag, Flags, Sources, Style
from reportgen.core.text import tr
from reportgen.extraction.grouping import Key, group_by, in_order
from reportgen.extraction.values import NO_VALUES, Values
from reportgen.stats.descriptive import summarise

Bars: TypeAlias = Literal["auto", "std", "interval", "none"]
L = TypeVar("L", bound=Labelled)
# These are chosen so that a panel stays legible.
_MOST_DOUBTFUL = 200  # doubtful points beside a series of means
_MOST_BARS = 60  # a scatter with as many points has no error bars
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Points:
    """One quantity in one group. `x` holds numbers, or else the levels of a label.

    `values` are all that `y` counts, and `against` those along x, for a fit to rest on.
    """

    labels: Mapping[str, LabelValue | None]
    x: Array | list[LabelValue | None]
    y: Array
    low: Array | None = None
    high: Array | None = None
    doubtful: bool = False
    sources: Sequence[Sources] = ()
    style: Style | None = None  # where the data decide it, as for a fit or a band
    values: Values = NO_VALUES
    against: Values = NO_VALUES
    flags: Flags | None = None

    def get(self, name: str) -> LabelValue | None:
        return self.labels.get(name)

    def with_line(self, x: Array, y: Array) -> list["Points"]:
        """These points, and a fitted line of the same series."""
        return [self, Points(self.labels, x, y, sources=[FITTED], style="line")]

    def with_bars(self, reach: ArrayLike) -> "Points":
        """A copy with error bars of these half-widths. A bound has its arrow, and no bar."""
        reach = np.asarray(reach, dtype=float)
        if self.flags is not None:
            reach = np.where(np.isin(self.flags, list(SIGNS)), np.nan, reach)
        if not np.nan_to_num(reach).any():
            return self
        return replace(self, low=self.y - reach, high=self.y + reach)


def thinned(items: Sequence[T], most: int) -> Sequence[T]:
    """An even sample, so that a whole lot draws as quickly as a wafer."""
    return items[:: math.ceil(len(items) / most)] if len(items) > most else items


def as_numbers(name: str, levels: Sequence[LabelValue | None]) -> list[float] | None:
    """A label's values as numbers. None for text, and for numbers that only name something."""
    if name in ("batch", "wafer", "die", "device", "date", "bin"):
        return None
    if own_label(name).order:
        return None
    try:
        numbers = {level: float(level or 0) for level in levels}
    except ValueError:
        return None
    are_finite = all(map(math.isfinite, numbers.values()))
    are_distinct = len(set(numbers.values())) == len(numbers)  # "1" and "01" are not
    return [numbers[level] for level in levels] if are_finite and are_distinct else None


def means(
    values: Values, x: str, by: Sequence[str], options: StatisticsOptions, bars: Bars = "auto"
) -> list[Points]:
    """For each group, the mean at each level of a label, then the doubtful values by themselves."""
    series = []
    for labels, members in labelled(values.with_label(x), by):
        if options.usable(members):
            series.append(_means_by_level(labels, members, x, options, bars))
        if options.doubtful != "include" and members.count("doubtful"):
            series.append(_doubtful_points(labels, members.having("doubtful"), x))
    return series


def _doubtful_points(labels: Mapping[str, LabelValue | None], values: Values, x: str) -> Points:
    """An even sample of doubtful values, each as a point of its own."""
    values = values[:: math.ceil(len(values) / _MOST_DOUBTFUL)]
    levels = values.label(x).tolist()
    bases = [Basis.of_value(values[i : i + 1]) for i in range(len(values))]
    flags = flags_of(values)
    return Points(labels, levels, values.numbers, doubtful=True, sources=bases, flags=flags)


def _means_by_level(
    labels: Mapping[str, LabelValue | None],
    values: Values,
    x: str,
    options: StatisticsOptions,
    bars: Bars,
) -> Points:
    """The mean at each level of the label `x`. A lone value has its own uncertainty as its bar."""
    levels, heights, reaches, bases, flags = [], [], [], [], []
    for (level,), at_level in group_by(values, [x]).items():
        if not (counted := options.usable(at_level)):
            continue
        summary = summarise(counted.numbers)
        if summary.n == 1:
            reach, bar = counted[0].uncertainty or 0, INTERVAL
        elif bars == "interval":
            reach, bar = summary.mean_error, INTERVAL
        else:
            reach, bar = summary.std, ONE_DEVIATION
        levels.append(level)
        heights.append(summary.mean)
        reaches.append(reach)
        flags.append(flag_of(counted))
        bases.append(basis_of_mean(counted, at_level, bar))
    points = Points(labels, levels, np.array(heights), sources=bases, values=options.usable(values))
    points = replace(points, flags=np.array(flags) if any(flags) else None)
    return points if bars == "none" else points.with_bars(reaches)


def scatter(
    values: Values, against: Values, by: Sequence[str], options: StatisticsOptions, bars: Bars
) -> list[Points]:
    """Each value against its own device's value of another parameter. Doubtful pairs go apart."""
    series = []
    for labels, members in labelled(values, by):
        rows = partners(members, against)
        if SEVERAL in rows:
            raise SectionError(
                f"{against[0].parameter} has several bias points that y does not share. "
                "Give it one.",
                "x",
            )
        y, x = members[rows != NONE], against[rows[rows != NONE]]
        is_trusted = y.has(*options.counted) & x.has(*options.counted)
        is_doubted = y.has("ok", "doubtful") & x.has("ok", "doubtful") & ~is_trusted
        if is_trusted.any():
            points = _paired(labels, x[is_trusted], y[is_trusted], doubtful=False)
            if bars != "none" and len(points.y) < _MOST_BARS:
                points = points.with_bars(np.nan_to_num(points.values.uncertainties))
            series.append(points)
        if is_doubted.any():
            series.append(_paired(labels, x[is_doubted], y[is_doubted], doubtful=True))
    return series


def has_both_axes(values: Values, against: Values) -> Mask:
    """Which values `scatter` draws: those that have a number, as their partner along x has."""
    rows = partners(values, against)
    is_drawn: Mask = values.has("ok", "doubtful") & ~np.isin(rows, (NONE, SEVERAL))
    is_drawn[is_drawn] = against[rows[is_drawn]].has("ok", "doubtful")
    return is_drawn


def _paired(
    labels: Mapping[str, LabelValue | None], x: Values, y: Values, doubtful: bool
) -> Points:
    """A point for each pair of values, in the order of x."""
    order = np.argsort(x.numbers, kind="stable")
    x, y = x[order], y[order]

    def basis(index: int) -> Basis:
        members = [
            Members(y[index : index + 1], role=tr("vertical axis")),
            Members(x[index : index + 1], role=tr("horizontal axis")),
        ]
        return Basis(tr("two values of one device"), members, bar=INTERVAL)

    bases, flags = OnDemand(len(y), basis), _flags_of_pairs(x, y)
    return Points(
        labels,
        x.numbers,
        y.numbers,
        doubtful=doubtful,
        sources=bases,
        values=y,
        against=x,
        flags=flags,
    )


def _flags_of_pairs(x: Values, y: Values) -> Flags | None:
    """How to mark each pair's point. One with a bound or a doubt on both axes is just doubtful."""
    if not (x.count("doubtful") or y.count("doubtful")):
        return None
    across, flags = flags_of(x), flags_of(y)
    is_sound = flags == ""
    flags[across != ""] = "doubtful"
    for side in SIGNS:
        flags[is_sound & (across == side)] = f"x_{side}"
    return flags


def _flag_of_row(row: Row, x: str | ResultColumn, y: ResultColumn) -> Flag:
    """How to mark a row's point: as a bound along y, as doubtful, or not."""

    def is_doubted(column: ResultColumn) -> bool:
        return row.status(column) == "doubtful" or doubts_counted(row, column) > 0

    if isinstance(x, ResultColumn) and is_doubted(x):
        return "doubtful"
    return row.bound(y) or ("doubtful" if is_doubted(y) else "")


def of_results(
    rows: Sequence[Row], x: str | ResultColumn, y: ResultColumn, by: Sequence[str]
) -> list[Points]:
    """A column against a key or another column: a series for each group of `by`.

    A group's doubtful rows are a second series.
    """
    columns = [y] if isinstance(x, str) else [y, x]
    statuses = {row: {row.status(column) for column in columns} for row in rows}
    drawn = [row for row in rows if statuses[row] <= {"ok", "doubtful"}]
    if isinstance(x, str):
        drawn = [row for row in drawn if row.get(x) is not None]
    series = []
    for key, members in in_groups(drawn, by).items():
        labels = dict(zip(by, key, strict=True))
        if isinstance(x, ResultColumn):
            members = sorted(members, key=itemgetter(x.name))
        if trusted := [row for row in members if "doubtful" not in statuses[row]]:
            half_widths = _in_unit(trusted, y, y.uncertainty or y.spread)
            series.append(_of_rows(labels, trusted, x, y).with_bars(half_widths))
        if doubted := [row for row in members if "doubtful" in statuses[row]]:
            series.append(replace(_of_rows(labels, doubted, x, y), doubtful=True))
    return series


def _of_rows(
    labels: Mapping[str, LabelValue | None],
    rows: Sequence[Row],
    x: str | ResultColumn,
    y: ResultColumn,
) -> Points:
    """A point for each row, with the interval of y if it has one."""
    flags = [_flag_of_row(row, x, y) for row in rows]
    points = Points(
        labels,
        [row.get(x) for row in rows] if isinstance(x, str) else _in_unit(rows, x, x.name),
        _in_unit(rows, y, y.name),
        sources=[basis_of(row, y) for row in rows],
        values=Values.joined(row.sources(y) for row in rows),
        flags=np.array(flags) if any(flags) else None,
    )
    if not y.interval:
        return points
    low, high = (_in_unit(rows, y, end) for end in y.interval)
    return replace(points, low=low, high=high)


def in_groups(items: Sequence[L], names: Sequence[str]) -> dict[Key, list[L]]:
    """As `group_by`, but parameters keep the order that the study gave them."""
    groups = group_by(items, names)
    if "parameter" not in names:
        return groups
    parameters = list(dict.fromkeys(item.get("parameter") for item in items))
    place = names.index("parameter")
    ranked = sorted(groups, key=lambda key: (in_order(key[:place]), parameters.index(key[place])))
    return {key: groups[key] for key in ranked}


def _in_unit(rows: Sequence[Row], column: ResultColumn, name: str) -> Array:
    """The numbers of a column, or of one of its companions, in the column's printed unit."""
    return column.times * np.array([row[name] for row in rows])
