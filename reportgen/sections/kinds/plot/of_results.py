"""A plot of the columns of another section's results."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from reportgen.analysis.fits import Law
from reportgen.analysis.groups import gathered
from reportgen.analysis.points import Points, of_results
from reportgen.analysis.result_views import (
    VERDICT,
    check_name,
    check_numbers,
    chosen_rows,
    described,
    telling_keys,
    with_column,
)
from reportgen.analysis.results import OWN, ResultColumn, Results, Row
from reportgen.core.label_words import label_phrase, label_word
from reportgen.core.labels import LabelValue
from reportgen.core.plots import ZERO_LINE, Axis, Style
from reportgen.core.text import Phrase, english, join, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.builders.plot import LabelAxis, Layer, Plotter
from reportgen.sections.builders.table import key_phrase, key_title
from reportgen.sections.builders.verdicts import MARKINGS
from reportgen.sections.common.narrowing import narrowed_name, settled_labels
from reportgen.sections.common.result_sources import (
    ALWAYS_APART,
    chosen_columns,
    column_axis,
    doubt_note,
    is_level,
    results_caption,
    taken,
)
from reportgen.sections.common.value_plots import FittedPanels
from reportgen.study.plotted import own_conditions
from reportgen.study.selection import Selection

_VERDICT_COLOURS: dict[object, int] = {
    ("better",): 0,
    ("equivalent",): 0,
    ("worse",): 1,
    ("different",): 1,
    ("unresolved",): 2,
}


@dataclass
class ResultPlot(FittedPanels):
    results: Results = field(default_factory=lambda: Results([], []))
    shown: list[ResultColumn] = field(default_factory=list)
    apart: list[str] = field(default_factory=list)
    written: dict[ResultColumn, str] = field(default_factory=dict)  # the y behind each column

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
        columns = [
            replace(column, title=narrowed_name(column.title, y))
            for column, y in zip(columns, names, strict=True)
        ]
        self.written |= zip(columns, names, strict=True)
        for column in columns:
            check_numbers(self.results, column.name, key)
            if not self._own_rows(self.results.rows, column):
                name = english(column.title)
                self.context.leave_out(key, name, "no row of that table meets its own where")
        return columns

    def _own_rows(self, rows: Sequence[Row], column: ResultColumn) -> Sequence[Row]:
        """The rows that meet the conditions of the `y` behind a column."""
        where = Selection(own_conditions(self.written[column]))
        return chosen_rows(self.results.of(rows), where).rows

    def add(
        self, left: Sequence[ResultColumn], law: Law | None, right: Sequence[ResultColumn]
    ) -> None:
        options, results, x = self.options, self.results, self.options.x
        columns, is_key = [*left, *right], x in results.keys
        given = [*options.panels, *options.series]
        keys = telling_keys(results, [*given, x] if is_key else given)
        by = [n for n in keys if n != x and (is_key or n in (*ALWAYS_APART, *given))]
        settled = settled_labels(
            (self.written[c], self._own_rows(results.rows, c)) for c in columns
        )
        by = [name for name in by if name not in settled or name in given]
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
                    column_axis(
                        [results[c.name] for c in (right if column in right else left)], rows
                    ),
                    self._points(self._own_rows(rows, column), column, names),
                    column.title if len(columns) > 1 else None,
                    style,
                    column in right,
                )
                for column in columns
            ]
            first, along = (
                len(self.panels),
                x if self._is_label else column_axis([results[x]], rows),
            )
            by_panel = [name for name in options.panels if name in names]
            self.draw([(only, layer) for layer in layers], along, by_panel, law)
            is_unnamed = len(groups) > 1 and not any(map(is_level, columns))
            marks = (ZERO_LINE,) if columns[0].signed else ()
            has_no_legend = len(columns) == 1 and columns[0].title != results[columns[0].name].title
            for at, p in enumerate(self.panels[first:], first):
                title = join([only.symbol, p.title], ", ") if only and is_unnamed else p.title
                title = join([columns[0].title, title], ", ") if has_no_legend else title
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
            return next(words, VERDICT.words.get(level, str(level) if level else tr("not tested")))
        row = next((row for row in self.results.rows if row.get(name) == level), None)
        return key_phrase(self.results, name, row) if row else label_phrase(name, level)

    def _along(self, name: str, levels: Sequence[LabelValue | None]) -> LabelAxis:
        if name in self.results.labels:
            return LabelAxis.of(name, levels)
        order = list(dict.fromkeys(r.get(name) for r in self.results.rows if r.get(name) in levels))
        axis = Axis("", categories=tuple(self._phrase(name, level) for level in order))
        return LabelAxis(axis, {level: float(place) for place, level in enumerate(order)})
