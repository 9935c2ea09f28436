"""Figures of parameters against a label or another parameter, with their fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from reportgen.analysis.fits import Fit, Law, fit
from reportgen.analysis.options import ViewOptions
from reportgen.analysis.points import Bars, Points, has_both_axes, means, scatter
from reportgen.core.expressions.parsing import names_in, parse
from reportgen.core.label_words import label_unit, label_word
from reportgen.core.labels import BIASES, DEFAULTS
from reportgen.core.plots import Axis, Panel
from reportgen.core.text import Phrase, english, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_codes
from reportgen.extraction.values import Values
from reportgen.sections.builders.plot import (
    Layer,
    Plotter,
    bars_note,
    parameter_axis,
    shared_axis,
    with_logs,
)
from reportgen.sections.common.axes import warn_of_legend
from reportgen.sections.common.narrowing import narrowed_name, settled_labels
from reportgen.sections.common.wording import briefly, caption
from reportgen.sections.context import Context
from reportgen.study.fields import LabelName, Many, VariableName
from reportgen.study.plotted import legend_label, own_conditions
from reportgen.study.selection import Selection

_MOST_SHARED_SERIES = 4  # in a panel of both types, chosen so that its legend stays short


class ValuePlotOptions(ViewOptions):
    x: VariableName = Field(description="A label, a bias, a parameter, or an expression of them.")
    series: Many[LabelName] = Field((), description="Labels that tell series apart.")
    panels: Many[LabelName] = Field((), description="Labels that tell panels apart.")
    errors: Bars = Field(
        "auto",
        description="The bars on a mean: its deviation, or its 95 % interval. A "
        "single value shows its uncertainty.",
    )
    log: Many[Literal["x", "y", "y2"]] | None = Field(
        None, description="The logarithmic axes. Left out: those that span decades."
    )


@dataclass
class FittedPanels:
    """Collects the panels of one figure, and the fits in them."""

    context: Context
    options: ValuePlotOptions
    plotter: Plotter = field(default_factory=Plotter)
    panels: list[Panel] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    y_names: list[Phrase] = field(default_factory=list)

    def draw(
        self,
        layers: Sequence[tuple[Definition | None, Layer]],
        x: str | Axis,
        by: Sequence[str],
        law: Law | None,
    ) -> None:
        """Adds a panel for each group of `by`, and fits any `law` to each series in it."""
        options, drawn = self.options, []
        x_unit = x.unit if isinstance(x, Axis) else label_unit(x)
        for subject, layer in layers:
            unit = layer.axis.unit
            attempts = (fit(p, law, options.x, x_unit, subject, unit) for p in layer.points if law)
            fits = list(filter(None, attempts))
            points = [*layer.points, *(each.line for each in fits)]
            drawn.append(replace(layer, points=points, style="points") if law else layer)
            self.fits += fits
        logs = options.log if options.log is not None or not law else _LOGS[law]
        for panel in self.plotter.panels(drawn, x, by):
            self.panels.append(with_logs(panel, logs, has_label_x=isinstance(x, str)))
            for name in options.log or ():
                if (axis := getattr(self.panels[-1], name)) and not (axis.log or axis.symlog):
                    why = "since it has names, zero or negative values"
                    self.context.warn("log", f"the {name} axis stays linear, {why}.")
        if options.series:
            warn_of_legend(self.context, self.plotter)


@dataclass
class ValuePlot(FittedPanels):
    shown: dict[Definition, Values] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)
    missing_points: int = 0
    # For each definition that stands for a y with its own conditions: the plain one, and that y.
    narrowed: dict[Definition, tuple[Definition, str]] = field(default_factory=dict)

    @cached_property
    def against(self) -> Definition | None:
        """The parameter along x, or None where x is a label or a bias."""
        x, context = self.options.x, self.context
        is_label = x not in context.definitions and (
            x in (*BIASES, *DEFAULTS) or any(x in m.labels for m in context.extractor.everyone)
        )
        return None if is_label else context.definition(x)

    @property
    def x_name(self) -> Phrase:
        return self.against.symbol if self.against else label_word(self.options.x)

    @property
    def _along(self) -> list[str]:
        """The names in x, which vary along a series and so do not split it."""
        x = self.options.x
        return names_in(parse(x)) if self.against and x not in self.context.definitions else [x]

    def selected(self, definition: Definition, y: str) -> tuple[Definition, Values]:
        """The values of one `y`. If it has its own conditions, its definition is named by them."""
        values = self.context.select(y, self.options)
        if not own_conditions(y) and not legend_label(y):
            return definition, values
        symbol = narrowed_name(definition.symbol, y)
        name = english(narrowed_name(definition.name, y))
        narrowed = replace(definition, name=name, symbol=symbol, title=symbol)
        self.narrowed[narrowed] = definition, y
        kept = values[values.meets(Selection(own_conditions(y)))]
        if values and not kept:
            self.context.leave_out("y", name, "none of its values meets its own where")
        return narrowed, kept

    def _plain(self, definition: Definition) -> tuple[Definition, str]:
        return self.narrowed.get(definition, (definition, definition.name))

    def add(
        self,
        left: Mapping[Definition, Values],
        law: Law | None,
        right: Mapping[Definition, Values] | None = None,
    ) -> None:
        """Parameters that share panels. Those of `right` have the second axis."""
        options, x, right = self.options, self.options.x, right or {}
        drawable: dict[Definition, Values] = {}
        for definition, values in {**left, **right}.items():
            shown = values.having("ok", "doubtful")
            if not self.against:
                shown = shown.with_label(x)
            if shown:
                drawable[definition] = shown
        if not drawable:
            return
        every = Values.joined(drawable.values())
        given = [*options.panels, *options.series]
        # Parameters at different biases belong side by side; one parameter at several does not.
        stepped = {name for values in drawable.values() for name in options.split(values, given)}
        split = [n for n in options.split(every, given) if n not in self._along or n in given]
        split = [n for n in split if n != x and (n not in BIASES or n in stepped)]
        settled = settled_labels((self._plain(d)[1], values) for d, values in drawable.items())
        split = [n for n in split if n not in settled or n in given]
        apart = "type" not in options.series and any(
            _parts_types(v, split) for v in drawable.values()
        )
        by_panel = [n for n in split if n in options.panels or (n == "type" and apart)]
        names = {d: d.symbol for d in drawable} if self.narrowed else _names(list(drawable))
        layers = []
        for definition, values in drawable.items():
            on_y2 = definition in right
            side = list(right if on_y2 else left)
            if len(drawable) > 1:  # the legend gives any conditions of their own
                side = [self._plain(each)[0] for each in side]
            axis = shared_axis(list(map(parameter_axis, side)))
            label = names[definition] if len(drawable) > 1 else None
            # A mean lists the failed values that it leaves out, so it is given those too.
            given_values = right[definition] if on_y2 else left[definition]
            points = self._points(values if self.against else given_values, split)
            layer = Layer(axis, points, label, on_y2=on_y2)
            layers.append((definition, layer))
            self.shown[definition] = self._drawn(given_values) if self.against else values
        along = replace(parameter_axis(self.against), extracted=True) if self.against else x
        self.draw(layers, along, by_panel, law)
        self.groups += [*split, *settled]

    def _drawn(self, values: Values) -> Values:
        """The values that have a point in a plot against a parameter. The others are counted."""
        values = values.having("ok", "doubtful", "failed")
        drawn = values[has_both_axes(values, self.context.values_of(self.options.x, beside=values))]
        self.missing_points += len(values) - len(drawn)
        return drawn

    def _points(self, values: Values, by: Sequence[str]) -> list[Points]:
        options = self.options
        if self.against:
            across = self.context.values_of(options.x, beside=values)
            return scatter(values, across, by, options, options.errors)
        return means(values, options.x, by, options, options.errors)

    def caption(self) -> Phrase:
        options, against = self.options, self.against
        x = against.named if against else self.x_name
        what = tr("{y} against {x}", y=briefly(self.shown), x=x)
        along = [*self.context.identifying, *BIASES] if against else [options.x]
        groups = list(dict.fromkeys([*self.groups, *along]))
        values = Values.joined(self.shown.values())
        notes = [*bars_note(values, ["parameter", *groups], options, options.errors)]
        if self.missing_points:
            notes.append(
                tr(
                    "{n} {n|point is|points are} left out, with no value on one of the axes.",
                    n=self.missing_points,
                )
            )
        return caption(what, values, groups, *notes, tr("Lines are fits.") if self.fits else None)


def _names(definitions: Sequence[Definition]) -> dict[Definition, Phrase]:
    """What the legend calls each parameter: its symbol, or its method among several of one unit."""
    ways = {d.how for d in definitions if d.how}
    alike = len(ways) == len(definitions) and len({d.unit for d in definitions}) == 1
    return {d: d.how if alike and d.how else d.symbol for d in definitions}


_LOGS = {"linear": (), "power_law": ("x", "y")}


def _parts_types(values: Values, split: Sequence[str]) -> bool:
    """Whether n and p get a panel each: if they differ in sign, or would crowd the legend."""
    differ_in_sign = len(np.unique(np.sign(values.numbers))) > 1
    return differ_in_sign or len(group_codes(values, split).levels) > _MOST_SHARED_SERIES
