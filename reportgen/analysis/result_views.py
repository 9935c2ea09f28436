"""Other views of a result table: some of its rows, and columns that are derived from others."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.analysis.meanings import basis_of
from reportgen.analysis.options import SectionError
from reportgen.analysis.points import in_groups
from reportgen.analysis.results import (
    OWN,
    CellNote,
    ResultColumn,
    Results,
    Row,
    column_name,
    estimated,
)
from reportgen.analysis.statistics import STATUS
from reportgen.core.errors import ended, suggest
from reportgen.core.expressions.arithmetic import Faults, evaluate, propagated
from reportgen.core.expressions.dimensions import unit_or_none
from reportgen.core.expressions.parsing import (
    ExpressionError,
    Node,
    curve_functions,
    names_in,
    parse,
)
from reportgen.core.expressions.typesetting import typeset
from reportgen.core.label_words import label_title, variable_unit
from reportgen.core.labels import GEOMETRY, label_number
from reportgen.core.text import tr
from reportgen.extraction.grouping import group_by, varying
from reportgen.stats.descriptive import summarise
from reportgen.study.selection import Selection

_IN_CSV = {"%": "1", "µm": "m"}  # the unit of a column that the page scales
VERDICT = ResultColumn(
    "verdict",
    tr("verdict"),
    form="text",
    words={
        "better": tr("better"),
        "worse": tr("worse"),
        "higher": tr("higher"),
        "lower": tr("lower"),
        "equivalent": tr("equivalent"),
        "different": tr("differs"),
        "unresolved": tr("unresolved"),
    },
)
# How to print the columns of text that sections only export.
_TEXTS = {
    column.name: column
    for column in (
        VERDICT,
        ResultColumn("status", tr("status"), form="text", words=STATUS),
        ResultColumn("reason", tr("reason"), form="text"),
        ResultColumn("unit", tr("unit"), form="text"),
        ResultColumn("test", tr("test"), form="text"),
    )
}


def combined_results(tables: Mapping[str, Results]) -> Results:
    """Several tables as one, in which the label `from` holds the name of each row's table."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    rows: list[Row] = []
    columns: list[ResultColumn | str] = []
    unexported: list[ResultColumn | str] = []
    for name, table in tables.items():
        rows += [replace(row, labels={"from": name, **row.labels}) for row in table.rows]
        columns += table.columns
        unexported += table.unexported
    return Results(rows, columns, unexported)


def described(results: Results) -> Results:
    """The same table with a title, form and unit for each column that has only a name.

    The section that made the table only exports those, but a study can show them.
    """
    companions = _companion_columns(results)
    columns = []
    for column in results.columns:
        if isinstance(column, str):
            if _holds_text(results, column):
                column = _TEXTS.get(column) or ResultColumn(column, column, form="text")
            else:
                plain = ResultColumn(column, column)
                column = replace(companions.get(column, plain), is_part=True)
        columns.append(_with_unit(column, results.rows))
    return results.exporting(columns)


def _companion_columns(results: Results) -> dict[str, ResultColumn]:
    """A column for each uncertainty and each end of an interval, in the unit of its result."""
    companions: dict[str, ResultColumn] = {}
    for column in results.columns:
        if isinstance(column, str):
            continue
        titles = {column.uncertainty: tr("uncertainty of {what}", what=column.title)}
        if column.interval:
            low, high = column.interval
            titles[low] = tr("lower end of {what}", what=column.title)
            titles[high] = tr("upper end of {what}", what=column.title)
        unit = _with_unit(column, results.rows).unit
        for name, title in titles.items():
            companion = ResultColumn(name, title, unit, times=column.times, doubt=column.doubt)
            companions.setdefault(name, companion)
    return companions


def _holds_text(results: Results, name: str) -> bool:
    entries = (row.entry(name) for row in results.rows)
    return name == "bound" or not all(isinstance(entry, int | float | None) for entry in entries)


def _with_unit(column: ResultColumn, rows: Sequence[Row]) -> ResultColumn:
    """The column with the unit that its rows' notes share, or `OWN` if those differ."""
    noted = (row.note(column.name).unit for row in rows)
    units = {unit for unit in noted if unit is not None}
    if not units:
        return column
    return replace(column, unit=units.pop() if len(units) == 1 else OWN)


def chosen_rows(results: Results, where: Selection | None) -> Results:
    """The rows that meet `where`, which may name only the table's labels and columns."""
    if not where:
        return results
    for condition in where.conditions:
        check_name(condition.label, [*results.labels, *results.names], "where")
    return results.where(where.holds)


def check_name(name: str, known: Sequence[str], key: str) -> None:
    """Raises at the study's `key` if a table has no such label or column."""
    if name not in known:
        raise SectionError(f'that table has no "{name}". {suggest(name, known)}', key)


def numerical(results: Results) -> list[str]:
    """The names of the columns that hold results, as against text, keys and companions."""

    def holds_results(column: ResultColumn) -> bool:
        if column.form == "text" or column.is_key or column.is_part:
            return False
        if column.name == "bounds" and not any(row["bounds"] for row in results.rows):
            return False
        return any(row.entry(column.name) is not None for row in results.rows)

    return [name for name, column in results.quantities.items() if holds_results(column)]


def usual_columns(results: Results) -> list[str]:
    """What a table shows by default: the numbers, and the verdict unless one of those shows it."""
    names = numerical(results)
    is_marked = any(results[name].verdict == VERDICT.name for name in names)
    is_judged = VERDICT.name in results.quantities and not is_marked
    return [*names, VERDICT.name] if is_judged else names


def check_numbers(results: Results, name: str, key: str) -> None:
    """Raises at the study's `key` if a column holds text."""
    if name in results.quantities and results[name].form == "text":
        others = ", ".join(numerical(results))
        raise SectionError(f"{name} holds no numbers. Choose from: {others}.", key)


def check_alike(results: Results, column: ResultColumn, key: str) -> None:
    """Raises at the study's `key` if a column has several units for one parameter.

    Several tables may each have a column of one name, such as slopes against different x.
    """
    filled = (row for row in results.rows if row.entry(column.name) is not None)
    for units in gathered((row.get("parameter"), row.unit(column)) for row in filled).values():
        if len(set(units)) > 1:
            mixed = " and ".join(unit or "no unit" for unit in sorted(set(units)))
            raise SectionError(f"{column.name} mixes {mixed}. Take one table in from.", key)


def with_column(results: Results, text: str, key: str) -> Results:
    """The table with a column called `text`: if it has none, that is an expression of the others.

    The expression takes the numbers of the CSV file. A mistake in it is raised at `key`.
    """
    if text in results.quantities:
        return results
    tree = _parsed(text, results, key)
    used = {name: results.quantities.get(name) for name in names_in(tree)}  # None for a label
    symbols = {name: each.title if each else label_title(name) for name, each in used.items()}
    column = estimated(text, typeset(tree, symbols), "")
    rows = [_derived(row, column, tree, used) for row in results.rows]
    return Results(rows, [*results.columns, _with_unit(column, rows)], results.unexported)


def _parsed(text: str, results: Results, key: str) -> Node:
    """An expression that names only the table's labels and its columns of numbers."""
    try:
        tree = parse(text)
    except ExpressionError as error:
        raise SectionError(ended(str(error)), key) from None
    if curve_functions(tree):
        raise SectionError("d(), and min() or max() of one argument, work only along a curve.", key)
    for name in names_in(tree):
        check_name(name, [*results.names, *results.labels], key)
        check_numbers(results, name, key)
    return tree


def _derived(
    row: Row, derived: ResultColumn, tree: Node, used: Mapping[str, ResultColumn | None]
) -> Row:
    """The row with an expression's value, its propagated uncertainty, and its inputs' doubts."""
    inputs = {name: label_number(row.get(name)) for name in used}
    columns = [column for column in used.values() if column]
    errors = {column.name: np.asarray(half_width(row, column)) for column in columns}
    faults: Faults = []
    value = float(evaluate(tree, inputs, faults=faults))
    doubts = [row.reason(c) or STATUS[row.status(c)] for c in columns if row.status(c) != "ok"]
    doubts += [why for occurs, why in reversed(faults) if occurs]
    entries = {
        derived.name: value,
        derived.uncertainty: float(propagated(tree, inputs, errors)),
        derived.doubt: doubts[0] if doubts else None,
    }
    units = {
        name: _unit_in_csv(row, column) if column else variable_unit(name)
        for name, column in used.items()
    }
    bases = [basis_of(row, column) for column in columns]
    members = {id(part.counted): part for basis in bases for part in basis.members}
    return row.changed(**entries).noted(
        derived.name,
        unit=unit_or_none(tree, units),
        how=tr("derived from other results, as {expression}", expression=derived.name),
        members=list(members.values()),
    )


def _unit_in_csv(row: Row, column: ResultColumn) -> str:
    """The unit of a result as the CSV file has it: "1" for a plain number, and "" if unknown."""
    noted = row.note(column.name).unit
    if noted is not None:
        return noted
    if column.times != 1:
        return _IN_CSV.get(column.unit, "")
    may_have_a_unit = column.unit == OWN or column.is_part
    return row.unit(column) or ("" if may_have_a_unit else "1")


def half_width(row: Row, column: ResultColumn) -> float:
    """Half the width of a result's interval, or else its uncertainty. nan if it has neither."""
    if column.interval:
        low, high = column.interval
        return (row[high] - row[low]) / 2
    return row[column.uncertainty]


def telling_keys(
    results: Results, given: Sequence[str], in_cells: Collection[str] = ()
) -> list[str]:
    """The keys that tell the rows apart: `given`, and every other that varies.

    A size is left out if it follows from the rest, as a Diamond's length does from its angle.
    So is a label that is shown `in_cells`.
    """
    others = varying(results.rows, (name for name in results.keys if name not in given))
    keys = [*given, *others]
    count = len(group_by(results.rows, keys))
    for name in reversed(others):
        fewer = [key for key in keys if key != name]
        if name in (*GEOMETRY, *in_cells) and len(group_by(results.rows, fewer)) == count:
            keys = fewer
    return keys


def exported(results: Results, shown: Sequence[ResultColumn]) -> Results:
    """The table for the CSV file of a view: its keys, and the shown columns with companions."""
    wanted: list[ResultColumn | str] = [results[n] for n in results.keys if n in results.quantities]
    for column in shown:
        companions = column.uncertainty, column.spread, *(column.interval or ()), column.doubt
        wanted += [column, *filter(None, companions)]
        if column.verdict in results.quantities:
            wanted.append(column.verdict)
    qualifiers = ["unit", "status", "reason", "bound"]
    if any(column.name == "difference" for column in shown):
        qualifiers.append(VERDICT.name)
    wanted += [name for name in qualifiers if name in results.quantities]
    by_name = gathered((column_name(column), column) for column in wanted)
    return results.exporting([first for first, *_ in by_name.values()])


def summed_up(
    results: Results, shown: Sequence[ResultColumn], by: Sequence[str], statistic: str
) -> list[Row]:
    """A footer's rows: a statistic, such as `mean`, of each column's trusted numbers, by group."""
    rows = []
    for key, members in in_groups(results.rows, by).items():
        first = members[0]
        entries: dict[str, Any] = {"statistic": statistic}
        if "unit" in first.entries:
            entries["unit"] = first.entry("unit")
        for column in shown:
            if column.form != "text":
                entries |= _footer_cell(members, column, statistic)
        labels = {name: level for name, level in zip(by, key, strict=True) if name != "parameter"}
        units = {name: CellNote(unit=note.unit) for name, note in first.notes.items()}
        rows.append(Row(labels, entries, first.definition, notes=units))
    return rows


def _footer_cell(rows: Sequence[Row], column: ResultColumn, statistic: str) -> dict[str, float]:
    """The entries of one statistic. An extreme is one of the cells, and keeps its uncertainty."""
    trusted = [row for row in rows if row.status(column) == "ok"]
    if statistic in ("mean", "std"):
        numbers = np.array([row[column.name] for row in trusted])
        return {column.name: getattr(summarise(numbers), statistic)}
    if not trusted:
        return {column.name: np.nan}
    extreme = (min if statistic == "min" else max)(trusted, key=itemgetter(column.name))
    names = filter(None, (column.name, column.uncertainty, column.precision))
    return {name: extreme[name] for name in names}
