"""A plot of the columns of another section's results."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from reportgen.analysis.fits import Law
from reportgen.analysis.groups import gathered
from reportgen.analysis.options import CONDITIONS
from reportgen.analysis.points import Points, of_results
from reportgen.analysis.result_views import (
    VERDICT,
    check_name,
    check_numbers,
    described,
    telling_keys,
    with_column,
)
from reportgen.analysis.results import OWN, ResultColumn, Results, Row
from reportgen.core.label_words import label_phrase, label_word
from reportgen.core.labels import BIASES, LabelValue
from reportgen.core.plots import ZERO_LINE, Axis, Style
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.builders.plot import LabelAxis, Layer, Plotter, shared_axis
from reportgen.sections.builders.table import key_phrase, key_title
from reportgen.sections.builders.verdicts import MARKINGS
from reportgen.sections.common.result_sources import (
    chosen_columns,
    doubt_note,
    results_caption,
    taken,
)
from reportgen.sections.common.value_plots import FittedPanels

_ALWAYS_APART = ("parameter", "from", "method", *CONDITIONS, *BIASES)  # in a plot of two columns
_VERDICT_COLOURS: dict[object, int] = {
    ("better",): 0,
    ("equivalent",): 0,
    ("worse",): 1,
    ("different",): 1,
    ("unresolved",): 2,
}
_LEVEL = re.compile(r"value|median|min|max|centre|(mean|limit|control)(_\w+)?")


@dataclass
class ResultPlot(FittedPanels):
    results: Results = field(default_factory=lambda: Results([], []))
    shown: list[ResultColumn] = field(default_factory=list)
    apart: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        results, options = described(taken(self.context, self.options)), self.options
        if results.rows:
            known = [*results.keys, "verdict"] if "verdict" in results.names else results.keys
            for key in ("series", "panels"):
                for name in getattr(options, key):
                    check_name(name, known, key)
            results = results if options.x in results.keys else with_column(results, options.x, "x")
        self.results, self.plotter = results, Plotter(self._phrase, self._along)

    @property
    def x_name(self) -> Phrase:
        x = self.options.x
        if x in self.results.labels or not self.results.rows:
            return label_word(x)
        return key_title(self.results, x)

    def columns(self, names: Sequence[str], key: str) -> list[ResultColumn]:
        self.results, columns = chosen_columns(self.results, names, key)
        for column in columns:
            check_numbers(self.results, column.name, key)
        return columns

    def add(
        self, left: Sequence[ResultColumn], law: Law | None, right: Sequence[ResultColumn]
    ) -> None:
        options, results, x = self.options, self.results, self.options.x
        columns, is_key = [*left, *right], x in results.keys
        given = [*options.panels, *options.series]
        keys = telling_keys(results, [*given, x] if is_key else given)
        by = [n for n in keys if n != x and (is_key or n in (*_ALWAYS_APART, *given))]
        style: Style | None = "joined" if is_key and not self._is_label else None
        self.plotter.shape_by = ()
        if len(columns) == 1 and columns[0].name in MARKINGS and not law:
            if set(by) <= set(options.panels):  # a verdict takes the colour, unless series have it
                self.plotter.colours |= _VERDICT_COLOURS
            else:
                self.plotter.shape_by = ["verdict"]
            by, style = [*by, "verdict"], "points"
        groups = self._by_axes(columns, law)
        for rows in groups:
            only = rows[0].definition if not varying(rows, ["parameter"]) else None
            is_split = only and (len(groups) > 1 or "parameter" not in options.series)
            names = list(dict.fromkeys(n for n in by if n != "parameter" or not is_split))
            layers = [
                Layer(
                    _axis(right if column in right else left, rows),
                    self._points(rows, column, names),
                    column.title if len(columns) > 1 else None,
                    style,
                    column in right,
                )
                for column in columns
            ]
            first, along = len(self.panels), x if self._is_label else _axis([results[x]], rows)
            by_panel = [name for name in options.panels if name in names]
            self.draw([(only, layer) for layer in layers], along, by_panel, law)
            is_unnamed = len(groups) > 1 and not any(map(_is_level, columns))
            marks = (ZERO_LINE,) if columns[0].signed else ()
            for at, p in enumerate(self.panels[first:], first):
                title = join([only.symbol, p.title], ", ") if only and is_unnamed else p.title
                self.panels[at] = replace(p, marks=marks, title=title)
        self.shown += columns
        self.apart += keys

    def _by_axes(self, columns: Sequence[ResultColumn], law: Law | None) -> list[list[Row]]:
        """The rows that share axes. Parameters do if the study asks, and their units agree."""
        options, rows = self.options, self.results.rows
        axes = [*columns, *([] if self._is_label else [self.results[options.x]])]
        if not law and not any(each.unit == OWN for each in axes):
            return [list(rows)]
        are_together = not law and "parameter" in (options.x, *options.series)
        keys = (tuple(map(r.unit, axes)) if are_together else r.get("parameter") for r in rows)
        return list(gathered(zip(keys, rows, strict=True)).values())

    def _points(self, rows: Sequence[Row], column: ResultColumn, by: Sequence[str]) -> list[Points]:
        x = self.options.x
        points = of_results(rows, x if self._is_label else self.results[x], column, by)
        is_bare = self.options.errors == "none"
        return [replace(p, low=None, high=None) for p in points] if is_bare else points

    def caption(self) -> Phrase:
        what = tr("{y} against {x}", y=listing(c.title for c in self.shown), x=self.x_name)
        is_barred = any(each.low is not None for panel in self.panels for each in panel.series)
        sure = [c.title for c in self.shown if c.uncertainty or c.interval]
        spread = [c.title for c in self.shown if c.spread and not (c.uncertainty or c.interval)]
        bars = tr("Bars are one standard deviation.") if spread else tr("Bars are 95 % intervals.")
        if sure and spread:
            bars = tr(
                "Bars are 95 % intervals, but one standard deviation for {what}.",
                what=listing(spread),
            )
        doubts = doubt_note(self.context, self.options, self.results)
        return results_caption(what, self.results, self.apart, bars if is_barred else None, doubts)

    @property
    def _is_label(self) -> bool:
        x, results = self.options.x, self.results
        return x in (*results.labels, "parameter") or results[x].form == "text"

    def _phrase(self, name: str, level: LabelValue | None) -> Phrase:
        if name == "verdict":
            judged = (MARKINGS[name] for name in self.results.names if name in MARKINGS)
            words = (each.marks[level][0] for each in judged if level in each.marks)
            return next(words, VERDICT.words.get(level, level or tr("not tested")))
        row = next((row for row in self.results.rows if row.get(name) == level), None)
        return key_phrase(self.results, name, row) if row else label_phrase(name, level)

    def _along(self, name: str, levels: Sequence[LabelValue | None]) -> LabelAxis:
        if name in self.results.labels:
            return LabelAxis.of(name, levels)
        order = list(dict.fromkeys(r.get(name) for r in self.results.rows if r.get(name) in levels))
        axis = Axis("", categories=tuple(self._phrase(name, level) for level in order))
        return LabelAxis(axis, {level: float(place) for place, level in enumerate(order)})


def _is_level(column: ResultColumn) -> bool:
    """Whether it is the parameter itself, and not a spread or a slope in the parameter's unit."""
    return column.unit == OWN and bool(_LEVEL.fullmatch(column.name))


def _axis(columns: Sequence[ResultColumn], rows: Sequence[Row]) -> Axis:
    return shared_axis(
        [
            Axis(r.definition.symbol if r.definition and _is_level(c) else c.title, r.unit(c))
            for r in {row.definition: row for row in rows}.values()
            for c in columns
        ]
    )
