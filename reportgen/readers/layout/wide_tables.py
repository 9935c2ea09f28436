"""Splits a wide table into one record per trace."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.raw_columns import Column, Record, text_column

TRACE = "trace"  # a label only where the study lists it
HEADING = "heading"  # the name of the level over a column, where the file gives it none
# A transistor's terminal in a simulator's trace: `/M0/D`, `M0:d`, `IS("/M0/D")`.
_TERMINAL_TRACE = re.compile(
    r"""(?: i\w* \( "? )? [\w/.]* [/:] (?P<terminal>[DGSB]) "? \)?""", re.IGNORECASE | re.VERBOSE
)
_BEFORE_NUMBER = re.compile(r"(?P<word>[^\W\d][\w ]*?)[ _]*[-+−]?\.?\d")  # the Vgate of `Vgate 1.5`


class _Pair(NamedTuple):
    """One trace of an X/Y export, and a column that holds its name."""

    x: Column
    y: Column
    name: Column

    @property
    def terminal(self) -> str | None:
        """The role of its Y, such as `id`."""
        role = parse_name(self.y.role or "").role
        return role.name if role else None

    @property
    def run(self) -> object:
        """Equal for the traces of one simulation: its name, its settings and its sweep."""
        parsed = parse_name(self.y.name[:-2])
        _, run_name = _unit_or_run(parsed.unit)
        return run_name, parsed.settings, self.x.values.tobytes()


def split_traces(record: Record) -> list[Record]:
    """A record for each trace, by the first of `_SPLITS` that fits. A long table is one trace."""
    if _is_long(tuple(column.name for column in record.columns)):
        return [record]
    groups = next(filter(None, (split(record.columns) for split in _SPLITS)))
    return [_trace(record, group) for group in groups]


@lru_cache(maxsize=256)
def _is_long(names: tuple[str, ...]) -> bool:
    """Whether these names make one trace. They alone decide it, and many files share them."""
    columns = [Column(name, np.empty(0)) for name in names]
    return not any(split(columns) for split in _SPLITS)


def simulator_units(steps: dict[str, str]) -> dict[str, str]:
    """The units of a simulator's bare steps: °C, and metres for a tiny length."""
    units = {"temperature": "°C"}
    for key, value in steps.items():
        label = parse_name(key).label
        is_tiny = re.search(r"[eE]-|^0?\.000", value)
        if label in ("w", "l") and is_tiny:
            units[label] = "m"
    return units


def _trace(record: Record, columns: list[Column]) -> Record:
    """The record of some columns, with the settings in their names as its steps."""
    steps = {key: value for c in columns for key, value in parse_name(c.name).settings}
    is_simulator_export = "X" in columns[0].aliases  # as `_xy_pairs` marks the swept column
    units = simulator_units(steps) if is_simulator_export else record.bare_units
    return replace(record, columns=columns, steps=record.steps | steps, bare_units=units)


def _xy_pairs(columns: list[Column]) -> list[list[Column]]:
    """Splits `name X, name Y`, as Cadence and Sentaurus Visual export: each trace has its own X."""
    named = [column for column in columns if column.name]
    endings = [column.name[-2:].upper() for column in named]
    if not named or endings != [" X", " Y"] * (len(named) // 2):
        return []
    pairs = []
    for x, y in zip(named[::2], named[1::2], strict=True):
        name = parse_name(y.name[:-2])
        trace = name.base
        unit, run = _unit_or_run(name.unit)
        x = replace(x, role="", aliases=("X", f"{trace} X", named[0].name), position=1)
        y = replace(y, role=trace_role(trace), aliases=("Y", trace, f"{trace} Y"), position=2)
        y.unit = y.unit or unit
        pairs.append(_Pair(x, y, text_column(TRACE, run or trace, len(x.values))))
    has_one_role = len({pair.y.role for pair in pairs}) == 1
    if has_one_role and all(parse_name(pair.y.name).settings for pair in pairs):
        for pair in pairs:  # one quantity at several biases: the first name stands for them all
            pair.y.aliases += (pairs[0].y.name,)
    return _by_drain(pairs)


def _unit_or_run(bracketed: str | None) -> tuple[str | None, str | None]:
    """A name's brackets as a unit, or else as the run's name, as Sentaurus Visual has it."""
    return (bracketed, None) if parse_unit(bracketed or "") else (None, bracketed)


def _by_drain(pairs: list[_Pair]) -> list[list[Column]]:
    """The columns of each trace. Another terminal's current joins the drain current of its run."""
    drains = [pair for pair in pairs if pair.terminal == "id"]
    if not drains:
        return [list(pair) for pair in pairs]
    other_terminals = ("is", "ig", "ib")
    others = [pair for pair in pairs if pair.terminal in other_terminals]
    drain_runs = [drain.run for drain in drains]
    traces = []
    for pair in pairs:
        if pair.terminal in other_terminals:
            continue
        columns = list(pair)
        if pair.terminal == "id" and drain_runs.count(pair.run) == 1:
            joining = (other.y for other in others if other.run == pair.run)
            # They keep their traces' names, but `Y` and column 2 stay the drain's.
            columns += [replace(y, aliases=y.aliases[1:3], position=0) for y in joining]
        traces.append(columns)
    return traces


def trace_role(trace: str) -> str:
    """The name that tells a trace's role: `id` for `/M0/D` or `M0:d`, and else its own."""
    match = _TERMINAL_TRACE.fullmatch(trace)
    return f"i{match['terminal'].lower()}" if match else trace


def _numbered(columns: list[Column]) -> list[list[Column]]:
    """Splits `DrainI(1), DrainV(1), DrainI(2), …` by number. The other columns are shared."""
    numbers = [parse_name(column.name).group for column in columns]
    shared = [c for c, number in zip(columns, numbers, strict=True) if number is None]
    return [
        [c for c, number in zip(columns, numbers, strict=True) if number == wanted] + shared
        for wanted in dict.fromkeys(number for number in numbers if number is not None)
    ]


def _side_by_side(columns: list[Column]) -> list[list[Column]]:
    """Splits `Vg, Id, Vg, Id`, where the same names come again."""
    named = [column for column in columns if column.name]
    keys = [fold(parse_name(column.name).base) for column in named]
    for size in range(2, len(keys) // 2 + 1):
        if len(keys) % size == 0 and keys == keys[:size] * (len(keys) // size):
            return [named[at : at + size] for at in range(0, len(named), size)]
    return []


def _apart(columns: list[Column]) -> list[list[Column]]:
    """Splits whole tables that stand beside each other, with an empty column between them."""
    tables = [list(run) for named, run in groupby(columns, lambda c: bool(c.name)) if named]
    if len(tables) < 2 or not all(map(_is_whole_table, tables)):
        return []
    return [trace for table in tables for trace in _by_bias(table) or [table]]


def _is_whole_table(columns: list[Column]) -> bool:
    roles = (parse_name(column.name).role for column in columns)
    names = {role.name for role in roles if role}
    return "id" in names and ("vg" in names or "vd" in names)


def _by_bias(columns: list[Column]) -> list[list[Column]]:
    """Splits a table that has a current for each bias: `Vg=0.4`, or `Id (Vg=0.4)`."""
    traces: dict[tuple[tuple[str, str], ...], list[Column]] = {}
    for column in columns:
        name = parse_name(column.name)
        if name.settings and not fold(name.base):
            column = replace(column, role="id")
        traces.setdefault(name.settings, []).append(column)
    shared = traces.pop((), [])
    return [shared + trace for trace in traces.values()]


def _matrix(columns: list[Column]) -> list[list[Column]]:
    """Splits a swept voltage and a column under each bare level. A corner `Vgs\\Vds` names both."""
    first, *others = columns
    swept, _, held = first.name.partition("\\")
    role = parse_name(swept).role
    if len(others) < 2 or (swept and not (role and role.is_voltage)):
        return []
    word, levels = _levels([column.name for column in others])
    if not levels:
        return []
    held = held.strip()
    only_count = levels == [str(n + 1) for n in range(len(levels))]  # as `Vg1, Vg2` may
    if not held and not only_count:
        held = word
    setting, role_name = (held.replace(" ", "_"), "id") if parse_name(held).role else (HEADING, "")
    sweep = replace(first, role=swept)
    return [
        [sweep, replace(each, name=f"{setting}={level}", role=role_name, aliases=("Y", each.name))]
        for each, level in zip(others, levels, strict=True)
    ]


def _levels(names: list[str]) -> tuple[str, list[str]]:
    """The voltage's name, if any, and the numbers of headings such as `1.5` or `Vgs 1.5`.

    There are no numbers unless every heading is of that one form.
    """
    start = _BEFORE_NUMBER.match(names[0])
    word = start["word"] if start else ""
    role = parse_name(word).role
    if not (role and role.is_voltage):
        word = ""
    levels = [name.removeprefix(word).strip(" _") for name in names if name.startswith(word)]
    are_levels = len(levels) == len(names) and all(map(is_number, levels))
    return word, levels if are_levels else []


_SPLITS = (_xy_pairs, _numbered, _apart, _side_by_side, _by_bias, _matrix)
