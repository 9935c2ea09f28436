"""A table of values, or of n, mean, s and cv by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from reportgen.analysis.groups import Group, all_groups
from reportgen.analysis.label_cells import label_table, with_label_columns
from reportgen.analysis.options import Idle, ViewOptions
from reportgen.analysis.result_views import check_name, described, usual_columns
from reportgen.analysis.results import ResultColumn, Results, column_name
from reportgen.analysis.statistics import (
    MEAN,
    SUMMARY,
    VALUE,
    are_lone,
    lone_values,
    statistics,
    with_bounds,
)
from reportgen.core.text import Phrase, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.extraction.values import Devices
from reportgen.sections.blocks import Section, Table
from reportgen.sections.builders.table import key_title
from reportgen.sections.common.result_sources import (
    chosen_columns,
    doubt_note,
    laid_out,
    of_parameters,
    results_caption,
    taken,
)
from reportgen.sections.common.value_rows import statistics_or_values, value_tables
from reportgen.sections.common.wording import caption, nothing, what_is_shown
from reportgen.sections.context import Context, recipe
from reportgen.study.fields import LabelName, Many, ResultName

Wanted: TypeAlias = Sequence[str | Mapping[str, str]]  # as the study writes them
_STATISTICS = [VALUE.name, *map(column_name, SUMMARY)]  # these go before a label of the same name


class TableOptions(ViewOptions):
    parameters: Many[ResultName] = Field(
        (), description="Parameters or expressions. Left out: every main result."
    )
    by: Many[LabelName] = Field((), description="Labels to group by.")
    show: Literal["statistics", "values"] = Field(
        "statistics",
        description="`values` lists every device. Statistics of single "
        "devices are shown as values.",
    )
    rows: Many[LabelName] = Field((), description="Labels down the side, or `parameter`.")
    columns: Many[LabelName] = Field((), description="Labels across the top, or `parameter`.")
    values: Many[str | dict[str, str]] = Field(
        (),
        description="What the cells hold: columns of the results, such as `mean` or `epsilon_d`, "
        "expressions of them, or labels. `{error: …}` gives one a heading.",
    )
    footer: Many[Literal["mean", "std", "min", "max"]] = Field(
        (), description="Rows that sum up each column."
    )

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if both := [name for name in self.rows if name in self.columns]:
            raise ValueError(f"{both[0]} is in both rows and columns. Keep one")
        return self

    @property
    def is_laid_out(self) -> bool:
        return bool(self.source or self.rows or self.columns or self.values or self.footer)

    def idle(self) -> Idle:
        yield from super().idle()
        if self.source:
            yield from self.given("by", "show", why="from takes finished results")
        if self.show == "values":
            yield from self.given(
                "pool", "doubtful", why="show: values lists every value by itself"
            )


@recipe("Values, or n, mean, s and cv, grouped by labels.")
def build(context: Context, options: TableOptions) -> Section:
    if options.source:
        return _of_results(context, options)
    texts = _texts(options.values)
    are_labels = all(name not in _STATISTICS and _is_label(context, name) for name in texts)
    if texts and are_labels and not options.parameters:
        return _of_labels(context, options)
    definitions = context.parameters(options.parameters)
    by = [name for name in (*options.rows, *options.by, *options.columns) if name != "parameter"]
    title = tr("Parameters") if len(definitions) != 1 else definitions[0].title
    if options.show == "values":
        options = options.model_copy(update={"pool": ()})
        devices = context.devices(options)
        by = list(dict.fromkeys([*by, *varying(devices, [*context.identifying, "type", "w", "l"])]))
    if not (groups := all_groups(context, definitions, options, by)):
        return nothing(title)
    if options.is_laid_out:
        return Section(title, [*_of_groups(context, groups, options)])
    if options.show == "values" and are_lone(groups):
        return Section(title, [*value_tables(options.id, lone_values(groups))])
    return Section(title, [*statistics_or_values(options.id, groups)])


def _of_groups(context: Context, groups: Sequence[Group], options: TableOptions) -> list[Table]:
    results, lone = described(statistics(groups)), are_lone(groups)
    usual = VALUE if lone else replace(MEAN, uncertainty="std", has_bounds_below=True)
    usual = replace(usual, title="") if options.columns else usual
    shown = [usual]
    if options.values:
        results, shown = _chosen(context, results, options.values)
    text = caption(what_is_shown(groups), results.values, results.labels)
    spread = tr("Cells are means ± one standard deviation.")
    note = tr("Uncertainties are 95 % intervals.") if lone else spread
    is_placed = "parameter" in (*options.rows, *options.columns)
    columns = [*options.columns, *["parameter"] * (not is_placed)]
    has_errors = any(row[usual.uncertainty] > 0 for row in results.rows)
    notes: list[Phrase | None] = [note if has_errors and not options.values else None]
    if not lone or options.values:
        notes += [doubt_note(context, options, results), _uncounted(groups)]
    return laid_out(options.id, text, results, shown, options.rows, columns, options.footer, notes)


def _uncounted(groups: Sequence[Group]) -> Phrase | None:
    """A cell with no number says why itself. One that rests on only some of its values cannot."""
    summed = (group for group in map(with_bounds, groups) if group.usable)
    left = sum(len(group.values) - len(group.usable) for group in summed)
    return tr("{n} untrusted {n|value is|values are} left out.", n=left) if left else None


def _of_results(context: Context, options: TableOptions) -> Section:
    results = of_parameters(context, taken(context, options), options.parameters)
    if not results.rows:
        return nothing(tr("Results"), tr("The table that this takes from has no row to show here."))
    for key in ("rows", "columns"):
        for name in getattr(options, key):
            check_name(name, results.keys, key)
    results = described(results)
    results, shown = _chosen(context, results, options.values or usual_columns(results))
    return _laid_out(context, results, shown, options)


def _of_labels(context: Context, options: TableOptions) -> Section:
    """A table whose cells hold only labels, which needs no parameter."""
    if not (devices := [measurement.labels for measurement in context.devices(options)]):
        return nothing(tr("Devices"))
    if not options.rows:
        rows = [name for name in context.identifying if name not in options.columns]
        options = options.model_copy(update={"rows": tuple(rows)})
    by = [name for name in (*options.rows, *options.by, *options.columns) if name != "parameter"]
    results = label_table(devices, by, _texts(options.values))
    section = _laid_out(context, *chosen_columns(results, options.values), options)
    return replace(section, title=tr("Devices"))


def _texts(values: Wanted) -> list[str]:
    """What `values` names, without the headings."""
    texts = ([item] if isinstance(item, str) else item.values() for item in values)
    return list(dict.fromkeys(text for of_item in texts for text in of_item))


def _is_label(context: Context, name: str) -> bool:
    return name in Devices(context.batch.measurements).names


def _chosen(
    context: Context, results: Results, values: Wanted
) -> tuple[Results, list[ResultColumn]]:
    """As `chosen_columns`, with a column for each label that `values` names."""
    unknown = (name for name in _texts(values) if name not in results.quantities)
    labels = [name for name in unknown if name in results.labels or _is_label(context, name)]
    return chosen_columns(with_label_columns(results, labels), values)


def _laid_out(
    context: Context, results: Results, shown: Sequence[ResultColumn], options: TableOptions
) -> Section:
    what: Phrase = listing(dict.fromkeys(quantity.title for quantity in shown))
    if keys := [key_title(results, n) for n in (*options.rows, *options.columns) if n != "from"]:
        what = tr("{what} by {keys}", what=what, keys=listing(keys))
    text = results_caption(what, results, [*options.rows, *options.columns])
    notes = [doubt_note(context, options, results)]
    tables = laid_out(
        options.id, text, results, shown, options.rows, options.columns, options.footer, notes
    )
    return Section(None, [*tables])
