"""Makes records of a tree's arrays: a table for each length, and for each curve of a matrix."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.labels import ROLE_UNITS
from reportgen.core.text import listing, tr
from reportgen.readers.arrays.groups import Group, Variable, facts_at, groups_of
from reportgen.readers.arrays.tree import cell_text, tidied
from reportgen.readers.arrays.unpacking import Unpacking, loading
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.cell_numbers import parse_column, without_overflow
from reportgen.readers.layout.wide_tables import split_traces
from reportgen.readers.raw_columns import SECTION, Column, Format, Record, text_column
from reportgen.readers.source import ReadOptions, Source
from reportgen.readers.sweep_finding import FEWEST_POINTS

MOST_TABLES = 20_000  # in one file; chosen to be far more than a lab's sweeps
_MOST_COLUMNS = 200  # of a matrix that is a table. A wider one is a picture or a grid


def array_format(
    name: str, recognises: Callable[[Source], bool], load: Callable[[Source, Unpacking], object]
) -> Format:
    """The format whose files `load` turns into a tree of mappings, lists and arrays."""

    def read(source: Source) -> list[Record]:
        unpacking = Unpacking()
        with loading():
            loaded = load(source, unpacking)
        records = records_of_tree(loaded, source.options)
        if not records and unpacking.passed_over:
            raise ReadError(unpacking.passed_over[0])
        return records

    return Format(name, recognises, read)


def records_of_tree(loaded: object, options: ReadOptions) -> list[Record]:
    """The tables in what a library loaded. A vector with no other of its length is seldom one."""
    with loading():
        tree = tidied(loaded)
    if tree is None:
        return []
    every = ((group.name, table) for group in groups_of(tree) for table in _tables(group, options))
    tables = list(islice(every, MOST_TABLES + 1))
    if len(tables) > MOST_TABLES:
        raise ReadError(tr("it holds over {n} tables or curves. Split it.", n=MOST_TABLES))
    tables = [each for each in tables if len(each[1].columns) > 1] or _lone_vector(tables)
    has_sections = len({name for name, _ in tables}) > 1
    records = []
    for name, table in tables:
        for trace in split_traces(table):
            if has_sections:
                section = text_column(SECTION, name, len(trace.columns[0].values))
                trace.columns = [*trace.columns, section]
            records.append(trace)
    return records


def _lone_vector(tables: list[tuple[str, Record]]) -> list[tuple[str, Record]]:
    """A file's only vector, which `join` may complete. Several of unequal length are refused."""
    lengths = {table.columns[0].name: len(table.columns[0].values) for _, table in tables}
    if len(set(lengths.values())) > 1:
        each = listing((f"{name}: {length}" for name, length in lengths.items()), 16)
        raise ReadError(tr("its columns differ in length ({lengths}).", lengths=each))
    return tables


def _tables(group: Group, options: ReadOptions) -> Iterator[Record]:
    """A group's tables, those with the most telling names first.

    Their columns are numbered on, so that a number means one array in all of them.
    """
    vectors = [each for each in group.variables if each.values.ndim == 1]
    by_length: dict[int, list[Variable]] = {}
    for variable in sorted(group.variables, key=lambda each: each.values.ndim):
        for each in _along_points(variable, group, vectors, options):
            by_length.setdefault(len(each.values), []).append(each)

    def promise(length: int) -> tuple[bool, int, int]:
        variables = by_length[length]
        roles = {each.role.name for each in variables if each.role}
        return any(each.is_reading for each in variables), len(roles), length

    before = 0
    for length in sorted(by_length, key=promise, reverse=True):
        if length < FEWEST_POINTS:
            continue
        numbers = {each.path: before + n for n, each in enumerate(by_length[length], 1)}
        for table in _tables_of_length(by_length[length], group, vectors, options):
            for column in table.columns:
                path = column.aliases[0] if column.aliases else None
                column.position = numbers[path] if path else before + column.position
            yield table
        before += len(by_length[length])


def _is_named(variable: Variable, options: ReadOptions, roles: Sequence[str]) -> bool:
    """Whether the study gives it one of these roles."""
    wanted = {fold(name) for role, name in options.named_columns.items() if role in roles}
    return not wanted.isdisjoint({fold(variable.name), fold(variable.path)} - {""})


def _along_points(
    variable: Variable, group: Group, vectors: Sequence[Variable], options: ReadOptions
) -> list[Variable]:
    """An array with its points along the first axis or, if it is a table, its columns.

    It is a family of curves if its name is a quantity's, or if each of its axes has a vector.
    """
    values = variable.values
    if values.ndim == 1:
        return [variable]
    values = np.moveaxis(values, _points_axis(variable, group, vectors), 0)
    lengths = {len(each.values) for each in vectors}
    is_quantity = (
        variable.role or variable.is_reading or _is_named(variable, options, [*ROLE_UNITS])
    )
    has_axes = lengths.issuperset(values.shape) and len(set(values.shape)) == values.ndim
    if is_quantity or (has_axes and variable.name):
        return [replace(variable, values=values)]
    if values.ndim > 2 or values.shape[1] > _MOST_COLUMNS:
        return []
    return [
        Variable(_numbered(variable.name, n), column, None, _numbered(variable.path, n))
        for n, column in enumerate(values.T, 1)
    ]


def _numbered(name: str, number: int) -> str:
    return f"{name}.{number}" if name else ""


def _voltage_grids(group: Group, shape: Sequence[int]) -> list[Variable]:
    """The matrices of this shape that give a voltage for each point."""
    voltages = (each for each in group.variables if each.role and each.role.is_voltage)
    return [each for each in voltages if sorted(each.values.shape) == sorted(shape)]


def _points_axis(variable: Variable, group: Group, vectors: Sequence[Variable]) -> int:
    """The longest of the axes that may be swept. One that has a vector of numbers goes first."""
    shape = variable.values.shape
    numeric = [each for each in vectors if each.values.dtype.kind == "f"]
    labelled = {len(each.values) for each in vectors if parse_name(each.name).label}
    swept = {len(each.values) for each in numeric if not parse_name(each.name).label}
    grids = [each.values for each in _voltage_grids(group, shape) if each.values.shape == shape]

    def promise(axis: int) -> tuple[bool, int, bool]:
        length = shape[axis]
        has_sweep = length in swept or (bool(grids) and length not in labelled)
        moves = any((grid != grid.take([0], axis)).any() for grid in grids)
        return has_sweep and length >= FEWEST_POINTS, length, moves

    is_table = not (variable.role or variable.is_reading) and not swept.issuperset(shape)
    return shape.index(max(shape)) if is_table else max(range(len(shape)), key=promise)


def _tables_of_length(
    variables: Sequence[Variable], group: Group, vectors: Sequence[Variable], options: ReadOptions
) -> Iterator[Record]:
    """The table of some vectors, and one for each curve of the matrices that are as long."""
    plain = [each for each in variables if each.values.ndim == 1]
    shared = [e for e in plain if not (e.is_reading or _is_named(e, options, ("id", "cgc")))]
    shapes = dict.fromkeys(each.values.shape for each in variables if each.values.ndim > 1)
    if len(shared) < len(plain) or not shapes:
        yield from _record(plain, group.facts, options)
    for shape in shapes:
        matrices = [each for each in variables if each.values.shape == shape]
        is_doubtful = _has_like_axes(shape, group, vectors)
        for place in np.ndindex(shape[1:]):
            facts = dict(group.facts)
            for length, index in zip(shape[1:], place, strict=True):
                if length != shape[0]:
                    facts |= facts_at([v for v in vectors if len(v.values) == length], index)
            curve = [replace(each, values=each.values[:, *place]) for each in matrices]
            for record in _record([*shared, *curve], facts, options):
                if is_doubtful:
                    _refuse_use(record.columns[len(shared) :], shape)
                yield record
            if is_doubtful:
                break


def _has_like_axes(shape: Sequence[int], group: Group, vectors: Sequence[Variable]) -> bool:
    """Whether nothing tells which of two axes of one length a vector belongs to."""
    twice = {length for length in shape if shape.count(length) > 1}
    fitting = [each for each in vectors if len(each.values) in twice]
    if _voltage_grids(group, shape):
        return any(each.role or parse_name(each.name).label for each in fitting)
    return bool(fitting)


def _refuse_use(columns: Sequence[Column], shape: Sequence[int]) -> None:
    for column in columns:
        column.damage = tr(
            "{name} is {shape}, so nothing tells which of its axes is swept. "
            "Save each voltage as a matrix of that size too, as meshgrid gives it.",
            name=column.name,
            shape=" × ".join(map(str, shape)),
        )


def _record(
    variables: Sequence[Variable], facts: dict[str, str], options: ReadOptions
) -> Iterator[Record]:
    """The record of some vectors, if any of them holds numbers."""
    columns = [_column(each, place, options) for place, each in enumerate(variables, 1)]
    if any(np.isfinite(column.values).any() for column in columns):
        yield Record(columns, dict(facts))


def _column(variable: Variable, position: int, options: ReadOptions) -> Column:
    values: Any = variable.values
    column = Column(variable.name, values, variable.unit, role=variable.telling_name)
    column.position, column.aliases = position, (variable.path,) if variable.path else ()
    column.as_written = lambda: list(map(cell_text, values.tolist()))
    if values.dtype.kind == "f":
        without_overflow(values)
        return column
    cells = values.tolist()
    parsed = parse_column(cells, options.decimal)
    column.values, column.flagged = parsed.values, parsed.flagged
    column.unit, column.in_si = parsed.unit or variable.unit, bool(parsed.unit)
    if parsed.bad is not None:
        column.damage = tr(
            '"{cell}" in column {column} is not a number.',
            cell=cells[parsed.bad][:30],
            column=variable.name or str(position),
        )
    return column
