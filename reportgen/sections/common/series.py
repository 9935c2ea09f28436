"""Axes and series for plots of values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.labels import LabelValue, natural_key, representatives
from reportgen.core.plots import Axis, Series, Style
from reportgen.core.text import Phrase, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_by
from reportgen.extraction.values import Value
from reportgen.sections.common.wording import label_title, label_unit, label_value
from reportgen.sections.context import StatisticsOptions, numbers
from reportgen.stats.descriptive import summarise

T = TypeVar("T")
Bars: TypeAlias = Literal["auto", "std", "interval", "none"]
MOST_POINTS = 1500
MOST_PANELS = 12
HOLLOW = tr("Open symbols are doubtful values, which are left out of means and fits.")
_LOG_RANGE = 25


@dataclass(frozen=True)
class LabelAxis:
    """Places the values of a label: quantities and numbers where they lie, names side by side."""

    axis: Axis
    places: dict[LabelValue | None, float]

    @classmethod
    def of(
        cls, name: str, values: Sequence[LabelValue | None], ordered: bool = False
    ) -> "LabelAxis":
        alike = representatives(name, (value for value in values if value is not None))
        levels = (
            list(dict.fromkeys(values)) if ordered else sorted(set(alike.values()), key=natural_key)
        )
        positions = None if ordered else _as_numbers(name, levels)
        if positions is None:
            axis = Axis(label_title(name), categories=tuple(label_value(name, v) for v in levels))
            positions = list(map(float, range(len(levels))))
        else:
            axis = Axis(
                label_title(name),
                label_unit(name),
                log=wants_log(np.array(positions)) and name != "temperature",
            )
        by_level = dict(zip(levels, positions, strict=True))
        return cls(axis, {value: by_level[level] for value, level in alike.items()})


def _as_numbers(name: str, levels: Sequence[LabelValue | None]) -> list[float] | None:
    if name in ("batch", "wafer", "die", "device", "date"):
        return None
    try:
        positions = [float(level or 0) for level in levels]
    except ValueError:
        return None
    return (
        positions
        if all(map(math.isfinite, positions)) and len(set(positions)) == len(levels)
        else None
    )


def wants_log(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > _LOG_RANGE * finite.min())


def parameter_axis(definition: Definition, values: Sequence[Value] = ()) -> Axis:
    shown = numbers([value for value in values if value.status in ("ok", "doubtful")])
    return Axis(definition.symbol, definition.unit, log=wants_log(shown))


def thinned(items: Sequence[T], most: int = MOST_POINTS) -> Sequence[T]:
    """An even sample, so that a whole lot draws as quickly as a wafer."""
    return items[:: math.ceil(len(items) / most)] if len(items) > most else items


def mean_series(
    values: Sequence[Value], name: str, along: LabelAxis, options: StatisticsOptions,
    label: Phrase | None, colour: int, style: Style = "points", bars: Bars = "auto",
) -> list[Series]:  # fmt: skip
    """The mean at each value of a label, then the doubtful values as open symbols."""
    placed = [value for value in values if value.get(name) is not None]
    points = []
    for members in group_by(options.usable(placed), [name]).values():
        summary = summarise(numbers(members))
        own = members[0].uncertainty or 0.0
        reach = own if summary.n == 1 else summary.mean_error if bars == "interval" else summary.std
        points.append((along.places[members[0].get(name)], summary.mean, reach))
    found = [with_bars(points, style, label, colour, bars != "none")] if points else []
    if options.doubtful != "include" and (
        doubted := thinned([v for v in placed if v.status == "doubtful"], 200)
    ):
        x = np.array([along.places[value.get(name)] for value in doubted])
        found.append(Series(x, numbers(doubted), "hollow", None if points else label, colour))
    return found


def with_bars(
    points: Sequence[tuple[float, float, float]],
    style: Style,
    label: Phrase | None,
    colour: int,
    bars: bool = True,
) -> Series:
    x, y, reach = np.array(sorted(points), dtype=float).reshape(-1, 3).T
    series = Series(x, y, style, label, colour)
    return (
        replace(series, low=y - reach, high=y + reach)
        if bars and np.nan_to_num(reach).any()
        else series
    )


def bars_note(
    values: Sequence[Value], groups: Sequence[str], options: StatisticsOptions, bars: Bars = "auto"
) -> list[Phrase]:
    notes: list[Phrase] = []
    sets = group_by(options.usable(values), groups).values()
    if any(len(group) > 1 for group in sets):
        spread = (
            tr("Points are means, and bars their 95 % intervals.")
            if bars == "interval"
            else tr("Points are means, and bars one standard deviation.")
        )
        notes.append(tr("Points are means.") if bars == "none" else spread)
        if bars != "none" and any(len(group) == 1 and group[0].uncertainty for group in sets):
            notes.append(tr("A lone device has its own 95 % interval."))
    if options.doubtful != "include" and any(value.status == "doubtful" for value in values):
        notes.append(HOLLOW)
    return notes


def histogram(
    values: Array, edges: Array, label: Phrase | None = None, colour: int = 0
) -> list[Series]:
    """Bars, and the normal curve with the same mean and deviation."""
    counts = np.histogram(values, edges)[0].astype(float)
    found = [Series((edges[1:] + edges[:-1]) / 2, counts, "bars", label, colour)]
    if (summary := summarise(values)).std > 0:
        x = summary.mean + summary.std * np.linspace(-3.3, 3.3, 67)
        height = summary.n * (edges[1] - edges[0]) / (summary.std * math.sqrt(2 * math.pi))
        found.append(
            Series(
                x,
                height * np.exp(-(((x - summary.mean) / summary.std) ** 2) / 2),
                "line",
                None,
                colour,
            )
        )
    return found


def bin_edges(values: Array) -> Array:
    low, high = float(values.min()), float(values.max())
    margin = 0.0 if high - low > 1e-9 * abs(high) else abs(high) * 0.01 or 1.0
    return np.linspace(
        low - margin, high + margin, int(np.clip(1.3 * math.sqrt(len(values)), 5, 36)) + 1
    )


COUNT_AXIS = Axis(tr("devices"), limits=(0, None), counts=True)


def first_panels(panels: Sequence[T]) -> tuple[Sequence[T], Phrase | None]:
    if len(panels) <= MOST_PANELS:
        return panels, None
    return panels[:MOST_PANELS], tr(
        "Only the first {n} of {total} panels are drawn.", n=MOST_PANELS, total=len(panels)
    )
