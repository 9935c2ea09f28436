"""The plot builder: layers of points in, panels out, with their colours, markers and legends."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from reportgen.analysis.distributions import wants_log
from reportgen.analysis.groups import label_names
from reportgen.analysis.options import StatisticsOptions
from reportgen.analysis.points import Bars, Points, as_numbers, in_groups, of_results
from reportgen.analysis.results import ResultColumn, Row
from reportgen.core.basis import FITTED
from reportgen.core.label_words import (
    group_name,
    label_phrase,
    label_title,
    label_unit,
    label_value,
)
from reportgen.core.labels import LabelValue, natural_key, representatives
from reportgen.core.plots import Axis, Level, Panel, Series, Style, drawn_points
from reportgen.core.text import Phrase, Symbol, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import Key, group_by, group_codes, varying
from reportgen.extraction.values import Values

MOST_POINTS = 1500
MOST_PANELS = 12
HOLLOW = tr("Open symbols are doubtful values, which are left out of means and fits.")
MEANS = {
    "none": tr("Points are means."),
    "std": tr("Points are means, and bars one standard deviation."),
    "interval": tr("Points are means, and bars their 95 % intervals."),
}
_MOST_COLOURS = 16  # past these, a legend needs the marker too
# Of the values beside a zero. Past it, a linear axis heaps most of them on that zero.
_SYMLOG_RANGE = 100
_MOST_SHAPES = 5
T = TypeVar("T")


@dataclass(frozen=True)
class Layer:
    """One quantity. The layers of a panel share its axes."""

    axis: Axis
    points: Sequence[Points]
    label: Phrase | None = None  # tells it from the other layers
    style: Style | None = None  # left out: joined along a label's numbers, and else points
    on_y2: bool = False
    neutral: bool = False  # a reference, such as a true value


@dataclass
class Plotter:
    """Keeps a group's colour and marker the same in all the panels that it builds."""

    phrase: Callable[[str, LabelValue | None], Phrase] = label_phrase
    along: Callable[[str, Sequence[LabelValue | None]], "LabelAxis"] | None = None
    shape_by: Sequence[str] = ()  # left out: the last label, if that shortens the legend
    colours: dict[object, int] = field(default_factory=dict)
    shapes: dict[object, int] = field(default_factory=dict)
    unnamed: int = 0  # the series of a panel, where they were too many for a legend

    def panels(self, layers: Sequence[Layer], x: str | Axis, by: Sequence[str] = ()) -> list[Panel]:
        """A panel for each group of `by`. `x` is a label, or the axis of numerical points."""
        every = [points for layer in layers for points in layer.points]
        labels = dict.fromkeys(name for points in every for name in points.labels)
        by_colour, by_shape = self._split(layers, every, [n for n in labels if n not in by])
        groups = in_groups(every, by)
        most = max((len(group_by(members, by_colour)) for members in groups.values()), default=0)
        is_marker_taken = by_shape or len(layers) > 1
        levels = _levels(every, by_colour)
        most_named = _MOST_COLOURS if is_marker_taken else 2 * _MOST_COLOURS
        has_legend = bool(levels) or most <= most_named  # a colour bar holds any number
        if not has_legend:
            self.unnamed = most
        panels = []
        for key, members in groups.items():
            in_panel = [replace(k, points=[p for p in k.points if p in members]) for k in layers]
            panel = self._panel(in_panel, x, by_colour, by_shape, has_legend, levels)
            panels.append(replace(panel, title=self._name(by, key)))
        return panels

    def _name(self, names: Sequence[str], key: Key) -> Phrase | None:
        said = join(map(self.phrase, names, key), ", ")
        return said if said.items else None

    def _split(
        self, layers: Sequence[Layer], every: Sequence[Points], names: Sequence[str]
    ) -> tuple[Sequence[str], Sequence[str]]:
        """The labels that colour shows, and those that the marker shows."""
        if self.shape_by:
            return [name for name in names if name not in self.shape_by], self.shape_by
        changing = varying(every, names)
        if len(layers) == 1 and len(changing) > 1:
            colour, shape = [n for n in names if n != changing[-1]], changing[-1:]
            hues, marks, both = (len(group_by(every, each)) for each in (colour, shape, names))
            if marks <= _MOST_SHAPES and hues + marks <= both:
                return colour, shape
        return names, ()

    def _panel(
        self,
        layers: Sequence[Layer],
        x: str | Axis,
        colour: Sequence[str],
        shape: Sequence[str],
        listed: bool,
        numbers: Mapping[Key, Level],
    ) -> Panel:
        """One panel. The labels in `colour` and `shape` choose each series' colour and marker.

        Several layers differ by colour if the labels do not, and otherwise by marker.
        """
        every = [points for layer in layers for points in layer.points]
        levels = [level for p in every if isinstance(p.x, list) for level in p.x]
        along = LabelAxis(x, {}) if isinstance(x, Axis) else (self.along or LabelAxis.of)(x, levels)
        hue_of, mark_of = (
            {p: key for key, members in in_groups(every, names).items() for p in members}
            for names in (colour, shape)
        )
        coloured = [layer for layer in layers if not layer.neutral]
        by_layer = len(coloured) > 1 and not varying(every, colour)
        drawn = []
        for index, layer in enumerate(layers):
            for points in sorted(layer.points, key=lambda p: list(hue_of).index(p)):
                key, mark = hue_of[points], mark_of[points]
                hue = self.colours.setdefault(key or (points.get("type"),), len(self.colours))
                style: Style = "joined" if levels and not along.axis.categories else "points"
                series = _series(points, along, layer.style or style, layer.on_y2)
                label = self._name(colour, key) if listed else None
                series = replace(series, colour=hue, label=label, level=numbers.get(key))
                if layer.neutral or by_layer:
                    layer_colour = None if layer.neutral else index
                    series = replace(series, colour=layer_colour, label=layer.label, level=None)
                elif len(coloured) > 1:
                    series = replace(series, shape=index, shape_label=layer.label)
                elif shape:
                    number = self.shapes.setdefault(mark, len(self.shapes))
                    series = replace(series, shape=number, shape_label=self._name(shape, mark))
                else:
                    series = replace(series, label=label or layer.label)
                if _only_accompanies(points, layer.points):
                    series = replace(series, label=None, shape_label=None)
                drawn.append(series)
        left, right = ([k.axis for k in layers if k.on_y2 == side] for side in (False, True))
        y2 = right[0] if any(series.on_y2 for series in drawn) else None
        return Panel(along.axis, (left or right)[0], tuple(drawn), y2=y2)


def _levels(every: Sequence[Points], names: Sequence[str]) -> dict[Key, Level]:
    """The number that each group of `names` stands for, if one number tells them apart."""
    changing = varying(every, names) or names
    if len(changing) != 1:
        return {}
    name, keys = changing[0], list(group_by(every, names))
    values = [key[list(names).index(name)] for key in keys]
    numbers = None if None in values else as_numbers(name, values)
    return {
        key: Level(label_title(name), number, label_value(name, value))
        for key, number, value in zip(keys, numbers or (), values, strict=False)
    }


def _only_accompanies(points: Points, among: Sequence[Points]) -> bool:
    """Whether the points are a fit, or doubtful values, beside a trusted series.

    Such points need no entry in the legend.
    """
    is_fit = points.style == "line" and (not points.sources or FITTED in points.sources)
    if not is_fit and not points.doubtful:
        return False
    trusted = (other for other in among if other is not points and not other.doubtful)
    return any(other.labels == points.labels for other in trusted)


def _series(points: Points, along: "LabelAxis", style: Style, on_y2: bool) -> Series:
    """Points as a series that can be drawn: placed along the axis, in order, and thinned."""
    rows = np.arange(len(points.y))
    if isinstance(points.x, list):
        x = np.array([along.places[level] for level in points.x])
        rows = np.argsort(x, kind="stable")
    else:
        x = points.x
    sources = points.sources
    if len(sources) == 1:  # a curve
        rows = rows[drawn_points(points.y[rows], points.flags, MOST_POINTS // 2)]
    else:
        rows = rows[:: math.ceil(len(rows) / MOST_POINTS) or 1]
    low, high = (None if ends is None else ends[rows] for ends in (points.low, points.high))
    if len(sources) == len(x):
        sources = [sources[row] for row in rows.tolist()]
    flags = None if points.flags is None else points.flags[rows]
    if points.doubtful:
        style = "hollow" if flags is None or "" not in flags else "points"
    style = points.style or style
    return Series(
        x[rows],
        points.y[rows],
        style,
        low=low,
        high=high,
        on_y2=on_y2,
        doubtful=points.doubtful,
        sources=sources,
        flags=None if style == "line" else flags,
        is_sweep=style == "points" and len(points.sources) == 1 and len(x) > 1,
    )


@dataclass(frozen=True)
class LabelAxis:
    """Places the values of a label: quantities and numbers where they lie, names side by side."""

    axis: Axis
    places: dict[LabelValue | None, float]

    @classmethod
    def of(cls, name: str, values: Sequence[LabelValue | None]) -> "LabelAxis":
        alike = representatives(name, (value for value in values if value is not None))
        levels = sorted(set(alike.values()), key=natural_key)
        if (positions := as_numbers(name, levels)) is None:
            axis = Axis(label_title(name), categories=tuple(label_value(name, v) for v in levels))
            positions = list(map(float, range(len(levels))))
        else:
            log = wants_log(np.array(positions)) and name != "temperature"
            axis = Axis(label_title(name), label_unit(name), log, symlog=_wants_symlog(positions))
        by_level = dict(zip(levels, positions, strict=True))
        return cls(axis, {value: by_level[level] for value, level in alike.items()})


def _wants_symlog(positions: Sequence[float]) -> bool:
    """Whether a label starts from zero and then spans decades, as a dose or a stress time does."""
    rest = sorted(set(positions) - {0.0})
    return 0 in positions and len(rest) > 2 and 0 < _SYMLOG_RANGE * rest[0] < rest[-1]


def with_logs(panel: Panel, logs: Collection[str] | None, has_label_x: bool = True) -> Panel:
    """The panel with the axes in `logs` made logarithmic, where their numbers allow it.

    If `logs` is None, the axes that span decades are chosen.
    """
    axes = {}
    for name, axis in (("x", panel.x), ("y", panel.y), ("y2", panel.y2)):
        if axis is None or (name == "x" and logs is None and has_label_x):
            continue
        on_axis = [s for s in panel.series if name == "x" or s.on_y2 == (name == "y2")]
        on_axis = [s for s in on_axis if not s.loose.all()] or on_axis
        numbers = np.concatenate([np.empty(0), *(s.x if name == "x" else s.y for s in on_axis)])
        wanted = wants_log(numbers) if logs is None else name in logs
        can_be_log = not axis.categories and not (numbers <= 0).any()
        axes[name] = replace(axis, log=wanted and can_be_log, symlog=axis.symlog and wanted)
    return replace(panel, x=axes.get("x", panel.x), y=axes["y"], y2=axes.get("y2"))


def parameter_axis(definition: Definition) -> Axis:
    return Axis(definition.symbol, definition.unit)


def shared_axis(axes: Sequence[Axis]) -> Axis:
    """One axis for several quantities, with a unit if they all share it.

    Symbols that differ only in their subscripts lose them.
    """
    labels = list(dict.fromkeys(axis.label for axis in axes))
    first = axes[0] if len({axis.unit for axis in axes}) == 1 else replace(axes[0], unit="")
    if len(labels) == 1:
        return first
    stems = {
        label.markup.partition("_")[0] if isinstance(label, Symbol) else None for label in labels
    }
    stem = stems.pop() if len(stems) == 1 else None
    labels = labels if len(labels) <= _MOST_SHAPES else [tr("value")]
    return replace(first, label=Symbol(stem) if stem else join(labels, ", "))


def bars_note(
    values: Values, groups: Sequence[str], options: StatisticsOptions, bars: Bars = "auto"
) -> list[Phrase]:
    """The sentences that explain the points, bars, open symbols and arrows of a plot of means."""
    notes: list[Phrase] = []
    usable = options.usable(values)
    codes = group_codes(usable, groups).codes
    lone = np.bincount(codes)[codes] == 1
    if not lone.all():
        notes.append(MEANS["std" if bars == "auto" else bars])
        if bars != "none" and (usable.uncertainties[lone] > 0).any():
            notes.append(tr("A lone device has its own 95 % interval."))
    bounds = int(values.are_bounds.sum())
    is_included = options.doubtful == "include"
    if values.count("doubtful") > bounds:
        notes.append(tr("Open symbols rest on doubtful values.") if is_included else HOLLOW)
    if bounds and is_included:
        notes.append(tr("Arrows mark bounds."))
    elif bounds:
        notes.append(tr("Arrows mark bounds, which are left out of means and fits."))
    return notes


def first_panels(panels: Sequence[T]) -> tuple[Sequence[T], Phrase | None]:
    """As many panels as a figure holds, and a sentence that says so if some are left out."""
    if len(panels) <= MOST_PANELS:
        return panels, None
    return panels[:MOST_PANELS], tr(
        "Only the first {n} of {total} panels are drawn.", n=MOST_PANELS, total=len(panels)
    )


def across(
    rows: Sequence[Row],
    shown: Sequence[ResultColumn],
    by: Sequence[str],
    axis: Axis | None = None,
    style: Style = "joined",
    named: bool = False,
) -> list[Panel]:
    """A panel for each parameter and condition, with the groups of `by` along x.

    Without `axis`, the quantities are in the parameter's own unit. Several are always `named`.
    """
    groups, plotter = group_by(rows, by), Plotter()
    x = by[0] if len(by) == 1 and (None,) not in groups else ""
    rest = [name for name in label_names(rows) if name not in by]
    if not x:
        names = Axis("", categories=tuple(group_name(by, key) for key in groups))
        plotter.along = lambda *_: LabelAxis(names, {float(i): i for i in range(len(groups))})
        rows = [
            replace(row, labels={**row.labels, x: float(i)})
            for row in rows
            for i, members in enumerate(groups.values())
            if row in members
        ]
    panels = []
    for (_, *key), members in in_groups(rows, ["parameter", *rest]).items():
        definition = members[0].definition
        y = axis or (parameter_axis(definition) if definition else Axis(""))
        layers = [
            Layer(
                y,
                of_results(members, x, q, ()),
                q.title if len(shown) > 1 or named else None,
                style,
            )
            for q in shown
        ]
        symbol = definition.symbol if axis and definition else None
        title = join([symbol, group_name(rest, key)], ", ")
        panels += [replace(panel, title=title) for panel in plotter.panels(layers, x)]
    return panels
