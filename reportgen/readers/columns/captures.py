"""A pattern in `columns`, such as `id: "Id_{device}"`, makes a trace of each column it fits."""

import re
from dataclasses import replace
from functools import lru_cache

from reportgen.core.labels import ROLE_UNITS
from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.raw_columns import Column, Record
from reportgen.readers.source import CAPTURE, ReadOptions

_Captures = tuple[tuple[str, str], ...]  # what a `*` matches has no name


def captured_traces(record: Record, options: ReadOptions) -> list[Record]:
    """Splits a record into a trace for each text that the study's column patterns capture.

    Columns that capture the same text belong together, and those that fit no pattern are shared.
    """
    wanted = {
        role: name.lstrip("+-") for role, name in options.columns.items() if role in ROLE_UNITS
    }
    names = {column.name for column in record.columns}
    patterns = {
        role: name for role, name in wanted.items() if CAPTURE.search(name) and name not in names
    }
    shared: list[Column] = []
    traces: dict[_Captures, list[Column]] = {}
    for column in record.columns:
        fits = (_fitted(column, role, pattern) for role, pattern in patterns.items())
        fit = next(filter(None, fits), None)
        if fit and column.name not in wanted.values():
            captures, aliased_column = fit
            traces.setdefault(captures, []).append(aliased_column)
        else:
            shared.append(column)
    records = []
    for captures, columns in traces.items():
        steps = {name: text for name, text in captures if name}
        records.append(replace(record, columns=shared + columns, steps=record.steps | steps))
    return records or [record]


def _fitted(column: Column, role: str, pattern: str) -> tuple[_Captures, Column] | None:
    """What a pattern captures of a column's name, and the column with the pattern as its alias.

    None if it does not fit. `"{device}"` fits any name but one with a meaning, such as `Vg`.
    """
    name = parse_name(column.name)
    match = _compiled(pattern).fullmatch(column.name or str(column.position))
    if not match or name.label or (name.role and name.role.name != role):
        return None
    if name.unit and name.unit in match.groups() and not parse_unit(name.unit):
        column = replace(column, name=name.base)  # the 2V of `Id (2V)` is no unit
    captures = tuple(zip(CAPTURE.findall(pattern), match.groups(), strict=True))
    return captures, replace(column, aliases=(pattern,))


@lru_cache(maxsize=64)
def _compiled(pattern: str) -> re.Pattern[str]:
    """The regular expression of a pattern, with a group for each `{name}` and `*`."""
    return re.compile("(.*?)".join(map(re.escape, CAPTURE.split(pattern)[::2])))
