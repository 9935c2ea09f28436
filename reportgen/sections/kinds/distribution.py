"""Histograms with their normal curves, box plots and probability plots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

from pydantic import Field

from reportgen.analysis.distributed import Numbers, of_column
from reportgen.analysis.distributions import probability_plot
from reportgen.analysis.groups import all_groups, label_names
from reportgen.analysis.options import GroupOptions, Idle, SectionError, ViewOptions
from reportgen.analysis.points import in_groups
from reportgen.analysis.result_views import check_name, check_numbers, described, numerical
from reportgen.analysis.results import ResultColumn, Results
from reportgen.core.arrays import Index
from reportgen.core.basis import FITTED, Basis, OnDemand
from reportgen.core.label_words import group_name
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.grouping import group_by, varying
from reportgen.extraction.values import Values
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.builders.boxes import BOXES, boxes_of
from reportgen.sections.builders.histogram import COUNT_AXIS, histogram
from reportgen.sections.builders.plot import first_panels, parameter_axis
from reportgen.sections.common.result_sources import (
    ALWAYS_APART,
    chosen_columns,
    column_axis,
    doubt_note,
    of_parameters,
    results_caption,
    taken,
)
from reportgen.sections.common.wording import caption, nothing, slug, what_is_shown
from reportgen.sections.context import Context, recipe
from reportgen.study.fields import LabelName, Many

_MOST_BOXES = 60
_MOST_SERIES = 8  # in one probability plot
_ROWS = replace(COUNT_AXIS, label=tr("results"))
_QUANTILE = Axis(tr("normal quantile"), "σ")


class DistributionOptions(GroupOptions, ViewOptions):
    by: Many[LabelName] = Field(
        (), description="Labels that give a box, or a series of points, each."
    )
    show: Many[Literal["histogram", "box", "probability"]] = Field(
        ("histogram", "box"), min_length=1, description="Which plots to draw."
    )
    values: Many[str | dict[str, str]] = Field(
        (),
        description="With `from`: the columns to show, such as `epsilon_d`, or expressions of "
        "them. `{error: …}` gives one a name.",
    )

    def idle(self) -> Idle:
        yield from super().idle()
        if not self.source:
            yield from self.given("values", why="it names columns of the table in from")

    @property
    def histogram_by(self) -> Sequence[str]:
        """Beside boxes or a probability plot, one histogram holds all the groups."""
        return self.by if set(self.show) == {"histogram"} else ()


class _Drawing(NamedTuple):
    panels: list[Panel]
    remarks: list[Phrase | None]  # for the caption


@recipe("A histogram with its normal curve, a box plot, and a probability plot.")
def build(context: Context, options: DistributionOptions) -> Section:
    figures = list((_of_results if options.source else _of_values)(context, options))
    return Section(tr("Distributions"), [*figures]) if figures else nothing(tr("Distributions"))


def _of_values(context: Context, options: DistributionOptions) -> Iterator[Figure]:
    """A figure for each parameter."""
    definitions = context.parameters(options.parameters)
    for definition in definitions:
        groups = [g for g in all_groups(context, [definition], options, options.by) if g.usable]
        if not groups:
            continue
        whole = all_groups(context, [definition], options, options.histogram_by)
        panels, remarks = _drawn(
            [Numbers.of_group(group) for group in groups],
            [Numbers.of_group(group) for group in whole if group.usable],
            parameter_axis(definition),
            options,
        )
        what = tr("Distribution of {what}", what=what_is_shown(groups))
        values = Values.joined(group.usable for group in groups)
        name = slug(options.id, definition.name if len(definitions) > 1 else None)
        yield Figure(name, caption(what, values, label_names(groups), *remarks), panels)


def _of_results(context: Context, options: DistributionOptions) -> Iterator[Figure]:
    """A figure for each column and parameter of another section's table. Each row counts once."""
    results = described(of_parameters(context, taken(context, options), options.parameters))
    if not results.rows:
        return
    if not options.values:
        choices = ", ".join(numerical(results))
        raise SectionError(f"say in values which column to show. Choose from: {choices}.", "from")
    for name in options.by:
        check_name(name, results.keys, "by")
    results, columns = chosen_columns(results, options.values)
    by_parameter = in_groups(results.rows, ["parameter"])
    for column in columns:
        check_numbers(results, column.name, "values")
        for (parameter,), rows in by_parameter.items():
            name = slug(
                options.id,
                column.name if len(columns) > 1 else None,
                str(parameter) if len(by_parameter) > 1 else None,
            )
            if any(row.status(column) == "ok" for row in rows):
                yield _of_column(context, name, results.of(rows), column, options)


def _of_column(
    context: Context,
    name: str,
    results: Results,
    column: ResultColumn,
    options: DistributionOptions,
) -> Figure:
    """Unlike conditions, methods and tables are never pooled, and nor are untrusted rows."""
    rows = [row for row in results.rows if row.status(column) == "ok"]
    unlike = varying(rows, (key for key in ALWAYS_APART if key in results.keys))
    by, histogram_by = ([*dict.fromkeys([*b, *unlike])] for b in (options.by, options.histogram_by))
    groups, whole = of_column(rows, column, by), of_column(rows, column, histogram_by)
    panels, remarks = _drawn(groups, whole, column_axis([column], rows), options)
    panels = [replace(p, y=_ROWS) if p.y == COUNT_AXIS else p for p in panels]
    remarks.insert(0, tr("Each of the {n} results counts once.", n=len(rows)))
    if untrusted := len(results.rows) - len(rows):
        remarks.append(tr("{n} untrusted {n|value is|values are} left out.", n=untrusted))
    remarks.append(doubt_note(context, options, results))
    what = tr("Distribution of {what}", what=column.title)
    return Figure(name, results_caption(what, results.of(rows), by, *remarks), panels)


def _drawn(
    groups: Sequence[Numbers], whole: Sequence[Numbers], axis: Axis, options: DistributionOptions
) -> _Drawing:
    """The panels of one quantity. `whole` are the groups of the histograms."""
    panels: list[Panel] = []
    notes: list[Phrase | None] = []
    cut = None
    if "histogram" in options.show:
        shown, cut = first_panels(whole)
        panels += [histogram(group, axis, group.name) for group in shown]
        notes.append(tr("Each curve is the normal distribution of the values shown."))
    if "box" in options.show:
        signs = {bool(group.numbers.mean() > 0) for group in groups}
        for members in group_by(groups, ["type"] if len(signs) > 1 else []).values():
            panels.append(boxes_of(members[:_MOST_BOXES], axis))
            if len(members) > _MOST_BOXES:
                counts = {"n": _MOST_BOXES, "total": len(members)}
                cut = tr("Only the first {n} of {total} boxes are drawn.", **counts)
        notes.append(BOXES)
    if "probability" in options.show:
        shown_panels, too_many = first_panels(_probabilities(groups, options.by, axis))
        panels += shown_panels
        cut = cut or too_many
        notes.append(tr("On a probability plot, a normal distribution is a straight line."))
    return _Drawing(panels, [*notes, cut])


def _probabilities(groups: Sequence[Numbers], by: Sequence[str], axis: Axis) -> list[Panel]:
    """A panel for each condition, with a series for each group of `by`."""
    panels = []
    rest = [name for name in label_names(groups) if name not in by]
    for key, members in group_by(groups, rest).items():
        for start in range(0, len(members), _MOST_SERIES):
            shown = members[start : start + _MOST_SERIES]
            panels.append(_probability(shown, by, axis, group_name(rest, key)))
    return panels


def _probability(groups: Sequence[Numbers], by: Sequence[str], axis: Axis, title: Phrase) -> Panel:
    plot = probability_plot([group.numbers for group in groups])
    drawn = []
    for colour, (group, points) in enumerate(zip(groups, plot.points, strict=True)):
        numbers = group.numbers[points.rows]
        sources = OnDemand(len(numbers), partial(_on_probability_plot, group, points.rows))
        label = group_name(by, group.key(by)) if len(groups) > 1 else None
        drawn.append(Series(numbers, points.quantiles, "points", label, colour, sources=sources))
    if len(groups) == 1:
        title = join([title, group_name(by, groups[0].key(by))], ", ")
    if len(groups) == 1 and (line := plot.normal):
        drawn.append(Series(line.x, line.y, "line", colour=None, sources=[FITTED]))
    x = replace(axis, log=plot.is_logarithmic)
    said = join([title, tr("{n} off scale", n=plot.off_scale) if plot.off_scale else None], "; ")
    return Panel(x, _QUANTILE, tuple(drawn), title=said if said.items else None)


def _on_probability_plot(group: Numbers, places: Index, index: int) -> Basis:
    how = tr("the normal quantile of this value's rank")
    return Basis(how, group.members(places[index : index + 1]))
