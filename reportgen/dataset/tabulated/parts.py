"""Reads a values file into columns: of its results, and of the devices that they belong to."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded, Codes
from reportgen.core.labels import BIASES, Labels
from reportgen.core.text import Text
from reportgen.dataset.measurements import Part, StoredParameter
from reportgen.dataset.tabulated import readings, scales
from reportgen.dataset.tabulated.device_rows import DeviceRows
from reportgen.dataset.tabulated.devices import Rows, identify
from reportgen.dataset.tabulated.judging import Judge
from reportgen.dataset.tabulated.layouts import Log, read_logs
from reportgen.dataset.tabulated.stored import Levels, StoredResults, Tests
from reportgen.readers.source import ReadOptions, Source
from reportgen.readers.tester.datalog import StatedLimits, Tested
from reportgen.study.schema import Repeats, ValueColumn, ValuesEntry


def read_values(
    source: Source, entry: ValuesEntry, path: str, given: Labels
) -> tuple[list[Part], dict[str, StoredParameter], list[str]]:
    """As `read_devices`, with a part for each device."""
    tables, parameters, warnings = read_devices(source, entry, path, given)
    parts = [part for table in tables for part in table.parts(np.arange(table.count))]
    return parts, parameters, warnings


def read_devices(
    source: Source, entry: ValuesEntry, path: str, given: Labels
) -> tuple[list[DeviceRows], dict[str, StoredParameter], list[str]]:
    """Reads a values file. Returns each table's devices, its parameters by name, and warnings."""
    tables: list[DeviceRows] = []
    parameters: dict[str, StoredParameter] = {}
    warnings: list[str] = []
    for log in read_logs(source, entry):
        rows = identify(log, entry, source.options, given)
        tests = _Tests(log, entry, rows, parameters)
        for test in log.tests:
            tests.add(test)
        warnings += [*log.warnings, *tests.warnings]
        results, starts = tests.results(path, _bias_points(log, source.options))
        tables.append(_devices(results, starts, rows, given, log.superseding))
    return tables, parameters, list(dict.fromkeys(warnings))


class _Read(NamedTuple):
    """One test's values, with the table's rows that they stand in."""

    parameter: str
    rows: Index
    values: Array
    problems: Coded[Text | None]
    tested: Coded[Tested | None]


@dataclass
class _Tests:
    """Gathers a table's tests, in the order in which the tester ran them."""

    log: Log
    entry: ValuesEntry
    rows: Rows
    parameters: dict[str, StoredParameter]
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._limits: dict[str, list[StatedLimits]] = {}
        self._read: list[_Read] = []
        self._sorted = self.rows.outcome.test(bool)
        self._passed = self.rows.outcome.test(lambda outcome: bool(outcome and outcome.is_good))
        self._stopped = np.zeros(len(self._sorted), dtype=bool)

    def add(self, test: readings.Readings) -> None:
        """Converts one test's cells to values, and judges them by the file's limits."""
        table, name = self.log.table, test.parameter
        study_column = self.entry.parameters.get(name, ValueColumn())
        scale = scales.scale_of(test, study_column, table.decimal, self.entry.takes_all)
        column, numbers = readings.to_column(test, scale.unit, table.decimal, table.lines)
        judge = Judge.of(test, scale.unit, table.decimal)
        outside_limits = judge.outside(column.values)
        readings.fail_codes(column, numbers, rejected=outside_limits & ~self._passed[test.rows])
        has_number = ~np.isnan(column.values)
        parameter = self.parameters.get(name)
        # A parameter takes its unit from the first of its tests that has one.
        if parameter is None or (column.unit and not parameter.unit):
            written = test.written if self.entry.takes_all else ""
            parameter = StoredParameter(column.unit, study_column, written, bool(scale.unit.power))
            self.parameters[name] = parameter
        verdicts: Coded[Tested | None] = Coded.repeated(None, len(test.rows))
        if column.unit != parameter.unit:
            column.fail(has_number, readings.other_unit())
        elif scale.doubt:
            column.doubt(has_number, scale.doubt)
        elif self.entry.limits == "file":
            verdicts = judge.verdicts(column.values, test.flags)
            self._keep_limits(test, judge, column.values)
        has_no_verdicts = verdicts.levels == [None]
        if test.flags and test.flags.unlogged.any() and has_no_verdicts:
            unlogged = Coded.repeated(Tested(None, None, unlogged=True), len(test.rows))
            verdicts = verdicts.replaced(test.flags.unlogged, unlogged.take(test.flags.unlogged))
        if scale.warning:
            self.warnings.append(scale.warning)
        kept = self._reached(test, failed=outside_limits | ~has_number)
        self._read.append(
            _Read(
                name, test.rows[kept], column.values[kept], column.coded(kept), verdicts.take(kept)
            )
        )

    def _keep_limits(self, test: readings.Readings, judge: Judge, values: Array) -> None:
        """Records a test's limits, with how many of the dies that passed break them."""
        self.warnings += judge.warnings
        passing = self._passed[test.rows] & ~np.isnan(values)
        if test.flags:
            passing &= ~test.flags.excused
        if stated := judge.stated(values, passing):
            self._limits.setdefault(test.parameter, []).extend(stated)

    def _reached(self, test: readings.Readings, failed: Mask) -> Mask:
        """Which rows were given this test, and notes the dies that `failed` it for the next.

        A blank is a test that was never run where the die has a bin, or has just failed.
        """
        blank = test.cells.blank.copy()
        blank[test.cells.odd_rows] = test.cells.odd.test(lambda cell: not cell.strip("-–"))
        reached = ~(blank & (self._sorted | self._stopped)[test.rows])
        if not self.entry.name:
            self._stopped[test.rows[~blank]] = failed[~blank]
        return reached

    def results(self, path: str, biases: Coded[Levels]) -> tuple[StoredResults, Index]:
        """All the values, ordered by `Rows.test`, and where each of those tests starts."""
        reads = self._read
        row = np.concatenate([*(read.rows for read in reads), np.empty(0, np.intp)])
        test = self.rows.test[row]
        order = np.argsort(test.astype(np.int64) * len(self._sorted) + row, kind="stable")
        which_read = np.repeat(np.arange(len(reads)), [len(read.rows) for read in reads])
        results = StoredResults(
            source=path,
            parameter=Coded.of(read.parameter for read in reads).take(which_read[order]),
            value=np.concatenate([*(read.values for read in reads), np.empty(0)])[order],
            problem=Coded.joined([read.problems for read in reads]).take(order),
            bias=biases.take(row[order]),
            tested=Coded.joined([read.tested for read in reads]).take(order),
            repeats=self.entry.repeats,
            entry=self.entry.path.text,
            started=self.log.started,
            limits=self._limits,
            orientation=self.log.orientation,
            has_new_parts=self.log.has_new_parts,
            material=self.log.table.material,
            conditions={
                test.parameter: test.conditions for test in self.log.tests if test.conditions
            },
        )
        counts = np.bincount(test, minlength=self.rows.test.max() + 1)
        return results, np.concatenate([[0], np.cumsum(counts)])


def _bias_points(log: Log, options: ReadOptions) -> Coded[Levels]:
    """Each row's vds, vgs, vgt and vbs."""
    points: Coded[Levels] = Coded.repeated((), len(log.table.lines))
    for name in BIASES:
        points = points.paired(_bias_column(log, options, name)).map(_appended)
    return points


def _appended(pair: tuple[Levels, float | None]) -> Levels:
    levels, level = pair
    return (*levels, level)


def _bias_column(log: Log, options: ReadOptions, name: str) -> Coded[float | None]:
    """One bias of each row in V: its cell, or else the voltage that the study gives, or None."""
    table, fixed = log.table, options.fixed
    terminal = name[:2]  # "vd" of "vds"
    given = None
    if name != "vgt" and terminal in fixed:
        given = fixed[terminal] - fixed.get("vs", 0.0)
    index = log.roles.biases.get(name)
    if index is None:
        return Coded.repeated(given, len(table.lines))
    unit = readings.standard_unit(table.unit(index) or options.units.get(terminal) or "V")
    rows = np.arange(len(table.lines))
    cells = readings.Readings(name, table.names[index], rows, table.columns[index].parsed, "")
    column, _ = readings.to_column(cells, unit, table.decimal, table.lines)
    return Coded.of(level if math.isfinite(level) else given for level in column.values.tolist())


def _devices(
    results: StoredResults, starts: Index, rows: Rows, given: Labels, superseding: Collection[int]
) -> DeviceRows:
    """A table's devices and their tests. `starts` tells where each test is among the results."""
    first_rows = _first_rows(rows.device)
    count = len(first_rows)
    identity = {name: column.take(first_rows) for name, column in rows.naming.items()}
    identity |= {name: Coded.repeated(value, count) for name, value in given.items()}
    counted = _counted_rows(rows, results.repeats)
    by_device = np.argsort(rows.device[counted], kind="stable")
    counted = counted[by_device]
    tests = Tests(
        device=rows.device[counted].astype(np.intp),
        results=Coded.repeated(results, len(counted)),
        start=starts[by_device],
        stop=starts[by_device + 1],
        outcome=rows.outcome.take(counted),
        first=Coded.repeated(None, len(counted)),
        supersedes=np.isin(counted, list(superseding)),
    )
    telling = {name: column.take(counted) for name, column in rows.telling.items()}
    return DeviceRows(results, count, identity, tests, telling)


def _counted_rows(rows: Rows, repeats: Repeats | None) -> Index:
    """For each test of a device, the row that gives its labels and its outcome."""
    if repeats == "last" and rows.outcome.present() == [None]:
        return len(rows.test) - 1 - _first_rows(rows.test[::-1])
    return _first_rows(rows.test)


def _first_rows(codes: Codes) -> Index:
    """The row at which each code first occurs."""
    _, rows = np.unique(codes, return_index=True)
    return rows
