"""A table of values, or of n, mean, s and cv by group."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from reportgen.core.labels import BIASES
from reportgen.core.text import Phrase, Symbol, join, listing, tr
from reportgen.extraction.grouping import Key, group_by, in_order, varying
from reportgen.sections.blocks import Cell, Column, Datum, Section, Sheet, Table
from reportgen.sections.common import cells
from reportgen.sections.common.groups import (
    Group,
    all_groups,
    label_names,
    leading_columns,
    scales,
    status_columns,
    summary_columns,
)
from reportgen.sections.common.wording import caption, described, group_name, nothing, slug
from reportgen.sections.context import Context, Kind, StatisticsOptions
from reportgen.study.fields import LabelName, Many, ParameterName

MOST_ROWS = 2000
_MOST_COLUMNS = 8


class TableOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field((), description="Left out: every main result.")
    by: Many[LabelName] = Field((), description="Labels to group by.")
    show: Literal["statistics", "values"] = Field(
        "statistics",
        description="`values` lists every device. Statistics of single "
        "devices are shown as values.",
    )


def build(context: Context, options: TableOptions) -> Section:
    definitions, by = context.parameters(options.parameters), list(options.by)
    title = tr("Parameters") if len(definitions) != 1 else definitions[0].title
    if options.show == "values":
        devices = [m.labels for m in context.devices(options)]
        by = list(dict.fromkeys([*by, *varying(devices, [*context.identifying, "type", "w", "l"])]))
    if not (groups := all_groups(context, definitions, options, by)):
        return nothing(title)
    if options.show == "values" and all(len(group.values) == 1 for group in groups):
        return Section(title, list(value_tables(str(options.id), groups, _value_sheet(groups))))
    return Section(title, list(statistics_or_values(str(options.id), groups)))


def statistics_or_values(table_id: str, groups: Sequence[Group]) -> list[Table]:
    if any(len(group.values) > 1 for group in groups):
        return [statistics_table(table_id, groups)]
    return value_tables(table_id, groups, _statistics_sheet(groups))


def what_is_shown(groups: Sequence[Group]) -> Phrase:
    by_name: dict[str, list[Group]] = {}
    for group in groups:
        by_name.setdefault(group.definition.name, []).append(group)
    return listing(
        (
            described(each[0].definition, [v for g in each for v in g.values])
            for each in by_name.values()
        ),
        14,
    )


def statistics_table(table_id: str, groups: Sequence[Group]) -> Table:
    shown, scale = groups[:MOST_ROWS], scales(groups)
    too_small = tr("the mean is too near zero to divide by")
    cv = [
        cells.number(100 * g.summary.cv, 2 if g.summary.cv < 0.01 else 1, reason=too_small)
        if g.summary.n > 1
        else Cell("—")
        for g in shown
    ]
    columns, rows = cells.rows_of(
        [
            *leading_columns(shown, scale),
            *summary_columns(shown, scale),
            (Column(Symbol("cv", upright=True), "%"), cv),
            *status_columns(shown),
        ]
    )
    values = [value for group in groups for value in group.values]
    text = caption(
        tr("Statistics of {what}", what=what_is_shown(groups)), values, label_names(groups)
    )
    included = any(value.status == "doubtful" for group in groups for value in group.usable)
    notes = [tr("Doubtful values are included.")] if included else []
    return Table(
        table_id,
        text,
        columns,
        rows,
        _statistics_sheet(groups),
        notes,
        omitted=len(groups) - len(shown),
    )


def value_tables(table_id: str, groups: Sequence[Group], sheet: Sheet | None) -> list[Table]:
    """Devices down and parameters across; too many parameters go on in a further table."""
    names = label_names(groups)
    row_names = [n for n in names if n not in BIASES or all(n in g.labels for g in groups)]
    by_column: dict[tuple[object, ...], list[Group]] = {}
    for group in groups:
        biases = [abs(float(group.labels.get(n) or 0)) for n in names if n not in row_names]
        by_column.setdefault((group.definition.name, *biases), []).append(group)
    wide = list(by_column.values())
    room = max(2, _MOST_COLUMNS - max(len(row_names), 2))
    parts = -(-len(wide) // room)
    tables = []
    for part in range(parts):
        own = wide[part * len(wide) // parts : (part + 1) * len(wide) // parts]
        name = slug(table_id, own[0][0].definition.name if part else None)
        tables.append(_value_table(name, own, row_names, None if part else sheet))
    return tables


def _value_table(
    table_id: str, columns: Sequence[Sequence[Group]], names: Sequence[str], sheet: Sheet | None
) -> Table:
    groups = [group for column in columns for group in column]
    values = [group.values[0] for group in groups]
    rows_by_key = group_by(values, names)
    keys: list[Key] = sorted(rows_by_key, key=in_order)[:MOST_ROWS]
    key_of = {id(value): key for key, members in rows_by_key.items() for value in members}
    filled = cells.key_columns(names, keys)
    for column in columns:
        definition, own = (
            column[0].definition,
            {key_of[id(g.values[0])]: g.values[0] for g in column},
        )
        biases = {n: v for n, v in column[0].labels.items() if n not in names}
        header = join([definition.symbol, group_name(list(biases), tuple(biases.values()))], ", ")
        filled.append(cells.value_column(header, definition.unit, [own.get(key) for key in keys]))
    text = caption(
        what_is_shown(groups),
        values,
        names,
        tr("Uncertainties are 95 % intervals.") if any(v.uncertainty for v in values) else None,
    )
    return Table(
        table_id, text, *cells.rows_of(filled), sheet, omitted=len(rows_by_key) - len(keys)
    )


def _statistics_sheet(groups: Sequence[Group]) -> Sheet:
    rows: list[dict[str, Datum]] = [
        {
            **g.row,
            "n": g.summary.n,
            "mean": g.summary.mean,
            "std": g.summary.std,
            "cv": g.summary.cv,
            "min": g.summary.low,
            "max": g.summary.high,
            "unit": g.definition.unit,
            **{status: g.count(status) for status in ("doubtful", "failed", "excluded")},
        }
        for g in groups
    ]
    return Sheet.of(
        rows,
        [
            "parameter",
            "n",
            "mean",
            "std",
            "cv",
            "min",
            "max",
            "unit",
            "doubtful",
            "failed",
            "excluded",
        ],
    )


def _value_sheet(groups: Sequence[Group]) -> Sheet:
    rows: list[dict[str, Datum]] = [
        {
            **g.row,
            "value": v.value,
            "uncertainty": v.uncertainty,
            "unit": g.definition.unit,
            "status": v.status,
            "reason": v.reason,
        }
        for g in groups
        for v in g.values
    ]
    return Sheet.of(rows, ["parameter", "value", "uncertainty", "unit", "status", "reason"])


KIND = Kind("table", "Values, or n, mean, s and cv, grouped by labels.", TableOptions, build)
