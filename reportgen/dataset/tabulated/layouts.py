"""The three layouts of results, wide, long and STDF, as one: a table of labels, and its tests."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reportgen.core.arrays import Index
from reportgen.core.columns import Coded
from reportgen.core.errors import ReadError
from reportgen.core.plots import Orientation
from reportgen.core.text import listing, tr
from reportgen.dataset.tabulated.column_meanings import Roles, columns_called, find_roles
from reportgen.dataset.tabulated.readings import LimitCells, Readings
from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.compression import unpacked
from reportgen.readers.layout.cell_columns import Cells, Parsed
from reportgen.readers.source import ReadOptions, Source, cut_off
from reportgen.readers.tester.conditions import tidied
from reportgen.readers.tester.cut_lines import is_cut_number, is_cut_word
from reportgen.readers.tester.datalog import Bin, StatedLimits
from reportgen.readers.tester.facts import temperature_in
from reportgen.readers.tester.stdf import Stdf, is_stdf, read_stdf
from reportgen.readers.tester.stdf_tests import Test
from reportgen.readers.tester.vocabulary import identifier, is_condition, limit_kind
from reportgen.readers.value_tables import CellTable, read_tables
from reportgen.study.schema import ValuesEntry

_LIMITS = ("low", "target", "high")
_ROWS_COMPARED = 200  # with a last row that may be cut off
_MOST_LINES_WARNED_OF = 2  # as many as an upper and a lower limit take


@dataclass(frozen=True)
class Log:
    """One table of results, whatever its layout: its label columns, and its tests' readings.

    `superseding` are the rows that replace a die's earlier tests. It `has_new_parts` where a part
    of another file is not the same for having the same number.
    """

    table: CellTable
    roles: Roles
    tests: Sequence[Readings]
    bins: Mapping[int, Bin] = field(default_factory=dict)
    orientation: Orientation = field(default_factory=Orientation)
    started: int = 0
    warnings: Sequence[str] = ()
    superseding: Collection[int] = ()
    has_new_parts: bool = False


def read_logs(source: Source, entry: ValuesEntry) -> Iterator[Log]:
    """Reads a values file: one log of an STDF file, or one for each table of any other."""
    if source.options.without and not entry.without:
        entry = entry.model_copy(update={"without": tuple(source.options.without)})
    logs = list(_logs(source, entry))
    idle = [
        f'"{name}" in "without" is none of its columns or tests. Check the spelling.'
        for name in entry.without
        if not any(_has(log, name) for log in logs)
    ]
    for log in logs:
        tests = [t for t in log.tests if not any(_is_called(t, name) for name in entry.without)]
        yield replace(log, tests=tests, warnings=[*log.warnings, *idle])


def _is_called(test: Readings, name: str) -> bool:
    return name in (test.parameter, test.written)


def _has(log: Log, name: str) -> bool:
    return bool(columns_called(log.table, name)) or any(_is_called(t, name) for t in log.tests)


def _logs(source: Source, entry: ValuesEntry) -> Iterator[Log]:
    # The entry's own keys hold, even if the caller's options leave them out.
    options = replace(
        source.options,
        delimiter=entry.delimiter or source.options.delimiter,
        header=entry.header or source.options.header,
        rows=entry.rows.model_dump(exclude_defaults=True) or source.options.rows,
    )
    source = Source(unpacked(source.data), options)
    if is_stdf(source.data):
        yield _stdf(read_stdf(source.data), entry, source.options)
        return
    expected = [column.column or name for name, column in entry.parameters.items()]
    named = [*(entry.labels or ()), *entry.columns.values()]
    if entry.name:
        expected, named = [], [entry.name, entry.value or "", *named]
    expected += [name for name in named if not name.isdecimal()]
    tables = read_tables(source, expected, entry.name)
    for table in tables:
        if entry.name:
            log = _long(table, entry, source.options)
        else:
            columns = _listed_columns(table, tables, entry)
            if not columns and not entry.takes_all:
                continue
            log = _wide(table, entry, source.options, columns)
        hidden = [
            f'the hidden sheet "{name}" is left out. To read it, name it under "sheet".'
            for name in table.hidden
        ]
        _refuse_cut_label(log, entry)
        warnings = [*log.warnings, *table.warnings, *hidden]
        yield replace(log, warnings=warnings, orientation=table.orientation)


def _is_cut(table: CellTable, column: int, rows: Index) -> bool:
    """Whether the file seems to end within the last number of the test in these rows."""
    if table.open_column != column or rows[-1] != len(table.lines) - 1:
        return False
    *others, last = table.columns[column].coded.take(rows[-_ROWS_COMPARED:]).tolist()
    return is_cut_number(last, others)


def _refuse_cut_label(log: Log, entry: ValuesEntry) -> None:
    """Raises ReadError if the file seems to end within a label or a unit.

    One that lost its end would give its row another device, or another size.
    """
    table, roles = log.table, log.roles
    text_columns = {*roles.naming.values(), *roles.telling.values()}
    text_columns.update(table.require(header) for header in (entry.name, entry.unit) if header)
    # `open_column` is the column in which the file ends, if its last line has no line end.
    if table.open_column is None or table.open_column not in text_columns:
        return
    cells = table.columns[table.open_column].coded
    *others, last = cells.take(slice(-_ROWS_COMPARED, None)).tolist()
    is_unit = entry.unit and table.open_column == table.require(entry.unit)
    if is_unit:  # only the same test's units compare
        tests = table.columns[table.require(entry.name or "")].coded
        *others, last = cells.take(tests.codes == tests.codes[-1]).tolist()
    if is_cut_word(last, others):
        raise cut_off()


def _listed_columns(
    table: CellTable, pages: Sequence[CellTable], entry: ValuesEntry
) -> dict[str, int]:
    """The column of each parameter that the study lists, unless another of the `pages` has it."""
    columns = {}
    # Where tests go by number, a missing one must not be taken for a column's place.
    may_be_number = not any(name.isdecimal() for page in pages for name in page.names)
    for name, asked in entry.parameters.items():
        header = asked.column or name
        if table.find(header) is not None or all(page.find(header) is None for page in pages):
            columns[name] = table.require(header, may_be_number)
    return columns


def _wide(
    table: CellTable, entry: ValuesEntry, options: ReadOptions, columns: dict[str, int]
) -> Log:
    """Reads a table with a column for each test. `columns` are those that the study lists."""
    roles = find_roles(table, entry, options, columns.values())
    if entry.takes_all:
        measured = [i for i in roles.measured if not table.columns[i].parsed.blank.all()]
        names = _identifiers([table.title(i) for i in measured])
        columns = dict(zip(names, measured, strict=True))
        if not columns and "bin" not in roles.telling:
            raise ReadError(tr("none of its columns holds results."))
    rows = np.arange(len(table.lines))
    tests = [
        Readings(
            name,
            table.title(i),
            rows,
            table.columns[i].parsed,
            table.unit(i),
            {kind: cell for kind in _LIMITS if (cell := table.margin(kind, i))},
            is_cut=_is_cut(table, i, rows),
            conditions=table.margin("condition", i),
        )
        for name, i in columns.items()
    ]
    lacks_limits = entry.limits == "file" and not {"low", "high"} <= table.marginal.keys()
    warnings = [
        f"line {line} is no device, and is left out. If it holds limits, head it USL or LSL."
        for line in table.unknown[:_MOST_LINES_WARNED_OF]
        if lacks_limits
    ]
    return Log(table, roles, tests, warnings=warnings)


def _long(table: CellTable, entry: ValuesEntry, options: ReadOptions) -> Log:
    """Reads a table with a row for each result. Each name and unit in it makes one test."""
    name_column, value_column = table.require(entry.name or ""), table.require(entry.value or "")
    taken = [name_column, value_column]
    names, values = table.columns[name_column].coded, table.columns[value_column].parsed
    units = Coded.repeated("", len(names))
    if entry.unit:
        taken.append(table.require(entry.unit))
        units = table.columns[taken[-1]].coded
    written = [name for name in names.present() if name]
    if entry.parameters:
        wanted = _wanted(entry, [(name,) for name in written])
    else:
        wanted = list(_identifiers(written) if entry.takes_all else written)
    parameters = dict(zip(written, wanted, strict=True))
    row_limits = _row_limits(table, taken)
    pairs = names.paired(units)
    tests = []
    for rows in pairs.groups():
        name, unit = pairs.levels[pairs.codes[rows[0]]]
        parameter = parameters.get(name)
        if not parameter:
            continue
        limits = _filled(row_limits.take(rows))
        asked = entry.parameters.get(parameter)
        heading_unit = None if asked and asked.unit else table.unit(value_column)
        cells, is_cut = values.take(rows), _is_cut(table, value_column, rows)
        tests.append(
            Readings(
                parameter,
                name,
                rows,
                cells,
                unit or heading_unit,
                _first(limits),
                limits,
                is_cut=is_cut,
                conditions=_shared_conditions(table, rows),
            )
        )
    tests.sort(key=lambda test: test.rows[0])
    return Log(table, find_roles(table, entry, options, taken), tests)


def _shared_conditions(table: CellTable, rows: Index) -> str:
    """The conditions that all these rows of a long table have, in columns such as `Bias 1`."""
    shared: list[str] = []
    for heading, column in zip(table.names, table.columns, strict=True):
        if is_condition(heading):
            cells = {tidied(cell, heading) for cell in column.coded.take(rows).present()} - {""}
            if len(cells) == 1:
                shared += cells
    return ", ".join(shared)


def _row_limits(table: CellTable, taken: Collection[int]) -> Coded[LimitCells]:
    """The cells of each row's limits, from a long table's columns such as LSL and USL."""
    columns = {limit_kind(name): i for i, name in enumerate(table.names) if i not in taken}
    limits: Coded[LimitCells] = Coded.repeated((), len(table.lines))
    for kind in _LIMITS:
        if kind in columns:
            limits = _with_limit(limits, kind, table.columns[columns[kind]].coded)
    return limits


def _with_limit(limits: Coded[LimitCells], kind: str, cells: Coded[str]) -> Coded[LimitCells]:
    """Adds one kind of limit to each row that has a cell for it."""

    def extended(known: LimitCells, cell: str) -> LimitCells:
        return (*known, (kind, cell)) if cell else known

    return limits.paired(cells).map(lambda pair: extended(*pair))


def _filled(limits: Coded[LimitCells]) -> Coded[LimitCells]:
    """Gives every row of a test the limits that some rows state, if those all agree."""
    written = {pair for cells in limits.present() for pair in cells}
    if len(dict(written)) < len(written):
        return limits
    return Coded.repeated(tuple(sorted(written)), len(limits))


def _first(limits: Coded[LimitCells]) -> dict[str, str]:
    """The limits of the first row that has any, by their kind."""
    return dict(next(filter(None, limits.as_they_come()), ()))


def _stdf(file: Stdf, entry: ValuesEntry, options: ReadOptions) -> Log:
    """Gives an STDF file the form of a table, with a row for each part."""
    tests = [
        _stdf_readings(parameter, test)
        for parameter, test in zip(_stdf_parameters(file.tests, entry), file.tests, strict=True)
        if parameter
    ]
    table = _parts_table(file)
    warnings = [] if file.closed else ["its closing record is missing: wafers may be missing too."]
    superseding = {row for row, part in enumerate(file.parts) if part.supersedes or file.is_retest}
    is_unnamed = not any(part.name for part in file.parts)
    return Log(
        table,
        find_roles(table, entry, options, ()),
        tests,
        file.bins["soft_bin" if fold(entry.columns.get("bin", "")) == "softbin" else "bin"],
        file.orientation,
        file.started,
        warnings,
        superseding,
        has_new_parts=not _has_places(file) and (file.is_retest is False or is_unnamed),
    )


def _stdf_parameters(tests: Sequence[Test], entry: ValuesEntry) -> Sequence[str | None]:
    """The parameter of each test. A study may call a test by its name, plain name or number."""
    numbers = [str(test.number) for test in tests]
    full = _identifiers([test.name for test in tests], numbers)
    plain = _identifiers([test.plain_name for test in tests], numbers)
    if entry.parameters:
        spellings = [
            (full[index], numbers[index], test.name, plain[index], test.plain_name)
            for index, test in enumerate(tests)
        ]
        parameters = _wanted(entry, spellings)
        _refuse_shared_names(parameters, numbers)
        return parameters
    called_plainly = entry.names_used.parameters.difference(full)
    return [
        short if short in called_plainly else name for name, short in zip(full, plain, strict=True)
    ]


def _stdf_readings(parameter: str, test: Test) -> Readings:
    """An STDF test's results, with its limits written as a table's cells would be."""

    def as_cells(limits: StatedLimits) -> LimitCells:
        ends = {"low": limits.low, "high": limits.high}
        return tuple((kind, repr(end)) for kind, end in ends.items() if end is not None)

    limits = test.limits.map(as_cells)
    unit = test.unit.upper() if test.unit in ("f", "w") else test.unit
    cells = Parsed.of(test.results)
    return Readings(
        parameter, test.name, test.parts, cells, unit, _first(limits), limits, test.flags
    )


def _has_places(file: Stdf) -> bool:
    """Whether the parts are dies on a wafer. Packaged ones have no coordinates, or the same."""
    places = {(part.x, part.y) for part in file.parts if part.x is not None}
    return len(places) > 1 or bool(places and file.parts[0].wafer)


def _parts_table(file: Stdf) -> CellTable:
    """The labels of an STDF file's parts as a table, with the lot's own as its facts."""
    parts = file.parts
    verdicts = {True: "pass", False: "fail", None: None}
    fields: dict[str, list[object]] = {
        "wafer": [part.wafer or None for part in parts],
        "x": [part.x for part in parts],
        "y": [part.y for part in parts],
        "bin": [part.bin for part in parts],
        "soft_bin": [part.soft_bin for part in parts],
        "site": [part.site for part in parts],
        "part": [part.name or f"#{number}" for number, part in enumerate(parts, 1)],
        "verdict": [verdicts[part.passed] for part in parts],
    }
    columns = {
        name: Cells.of(Coded.of(cells).map(lambda cell: "" if cell is None else str(cell)))
        for name, cells in fields.items()
        if any(cell is not None for cell in cells)
    }
    day = datetime.datetime.fromtimestamp(file.started, datetime.UTC).date().isoformat()
    stated = {"batch": file.lot, "date": day if file.started else ""}
    stated["temperature"] = temperature_in(file.temperature, "°C")
    if not stated["temperature"]:  # a word such as HOT still tells runs apart
        stated["condition"] = file.temperature
    if "wafer" not in columns:  # a wafer is the same in whichever sublot it is tested
        stated["sublot"] = file.sublot
    facts = {name: Coded.repeated(cell, len(parts)) for name, cell in stated.items() if cell}
    lines = np.arange(1, len(parts) + 1)
    return CellTable(
        list(columns), list(columns.values()), lines, {}, facts, ".", material=file.material
    )


def _identifiers(names: Sequence[str], numbers: Sequence[str] | None = None) -> list[str]:
    """A distinct parameter name for each test.

    Tests that would share one gain their test `numbers`, or else `_2`, `_3` and so on.
    """
    plain = [identifier(name) for name in names]
    if numbers:
        uses = Counter(plain)
        plain = [
            f"{name}_{number}" if uses[name] > 1 else name
            for name, number in zip(plain, numbers, strict=True)
        ]
    taken, seen = set(plain), set()
    distinct = []
    for name in plain:
        if name in seen:
            count = 2
            while f"{name}_{count}" in taken:
                count += 1
            name = f"{name}_{count}"
            taken.add(name)
        seen.add(name)
        distinct.append(name)
    return distinct


def _wanted(entry: ValuesEntry, tests: Sequence[Sequence[str]]) -> list[str | None]:
    """The study's name for each test, or None. Each test is given as all the names that it has."""
    asked = {fold(spec.column or name): name for name, spec in entry.parameters.items()}
    wanted: list[str | None] = []
    for spellings in tests:
        matching = [asked[each] for each in map(fold, spellings) if each in asked]
        wanted.append(matching[0] if matching else None)
    if not any(wanted):
        names = listing(dict.fromkeys(spellings[0] for spellings in tests))
        raise ReadError(tr("none of the study's parameters is in it. It has {names}.", names=names))
    return wanted


def _refuse_shared_names(parameters: Sequence[str | None], numbers: Sequence[str]) -> None:
    """Raises ReadError if one parameter of the study names several tests of an STDF file."""
    for name, count in Counter(filter(None, parameters)).items():
        if count > 1:
            named = [
                number for number, each in zip(numbers, parameters, strict=True) if each == name
            ]
            raise ReadError(
                tr(
                    "{name} names the tests {numbers}. Give one number as its column.",
                    name=name,
                    numbers=listing(named),
                )
            )
