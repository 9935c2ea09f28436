"""The device that each row of a values table is about, and how the tester sorted it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Mask
from reportgen.core.columns import Coded, Codes, combined, in_order_of_appearance
from reportgen.core.labels import Labels, LabelValue, parse_label
from reportgen.dataset.table_labels import label_column
from reportgen.dataset.tabulated.column_meanings import Roles
from reportgen.dataset.tabulated.device_rows import LabelColumns
from reportgen.dataset.tabulated.layouts import Log
from reportgen.dataset.tabulated.stored import StoredOutcome
from reportgen.readers.cell_table import CellTable
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.source import ReadOptions
from reportgen.readers.tester.datalog import Bin
from reportgen.readers.tester.vocabulary import identifier, verdict_of
from reportgen.study.schema import ValuesEntry

_COUNTED = ("batch", "wafer", "slot", "die", "device", "site", "bin", "soft_bin")
_WHOLE = re.compile(r"([-+]?\d+)[.,]0")


@dataclass(frozen=True)
class Rows:
    """The labels and outcome of each row of a table, as columns. See `Roles` for the two kinds.

    `device` and `test` number the devices, and their tests, in the order in which they first occur.
    """

    naming: LabelColumns
    telling: LabelColumns
    outcome: Coded[StoredOutcome | None]
    device: Codes
    test: Codes


def identify(log: Log, entry: ValuesEntry, options: ReadOptions, given: Labels) -> Rows:
    """Labels each row, and tells which rows are one device. `given` are the file's own labels."""
    roles, count = log.roles, len(log.table.lines)
    naming, telling = _label_columns(log, entry, options, given)
    outcome = _outcomes(log.table, roles, telling, log.bins)
    device = combined([column.codes for column in naming.values()], count)
    if not entry.name and _only_unlabelled_columns_differ(log, entry, device):
        naming["line"] = Coded.of(map(str, _first_lines(log, device)))
        device = naming["line"].codes
    device = in_order_of_appearance(device)
    if outcome.present() == [None]:  # no tester sorted the dies, so each has one test
        test = device
    elif not entry.name and not roles.biases:  # each row is a whole test
        test = np.arange(count, dtype=np.int32)
    else:
        columns = [device, *(column.codes for column in telling.values())]
        test = in_order_of_appearance(combined(columns, count))
    return Rows(naming, telling, outcome, device, test)


def _label_columns(
    log: Log, entry: ValuesEntry, options: ReadOptions, given: Labels
) -> tuple[LabelColumns, LabelColumns]:
    """The naming and the telling labels, from the table's columns and the lines above it."""
    table, roles = log.table, log.roles

    def parsed(columns: Mapping[str, int]) -> LabelColumns:
        return {
            name: _label(table, index, name, entry)
            for name, index in columns.items()
            if name not in given
        }

    naming, telling = parsed(roles.naming), parsed(roles.telling)
    for name in telling:
        index = roles.telling[name]
        is_parameter = index in roles.measured and name == identifier(table.title(index))
        unit = table.unit(index)
        if is_parameter and unit:
            telling[name] = _with_unit(telling[name], unit)
    facts = dict(table.facts)
    if "slot" in facts:
        facts.setdefault("wafer", facts.pop("slot"))
    for name, cells in facts.items():
        if name not in {*naming, *telling, *given, *options.supplied}:
            labels = telling if name == "date" else naming
            labels[name] = _fact_label(name, cells)
    return naming, telling


def _fact_label(name: str, cells: Coded[str]) -> Coded[LabelValue | None]:
    """The label that a line above the table, such as `Lot: Q1`, gives each row."""
    return cells.map(lambda cell: _whole(parse_label(name, cell)) if cell else None)


def _with_unit(cells: Coded[LabelValue | None], unit: str) -> Coded[LabelValue | None]:
    """A test's cells as amounts, so that a condition on it may be in another prefix."""

    def amount(cell: LabelValue | None) -> LabelValue | None:
        is_bare = isinstance(cell, str) and cell[-1].isdigit() and is_number(cell)
        return f"{cell} {unit}" if is_bare else cell

    return cells.map(amount)


def _first_lines(log: Log, device: Codes) -> Iterator[int]:
    """Each row's line, or that of the earlier row that it supersedes."""
    latest: dict[int, int] = {}
    for row, (code, line) in enumerate(zip(device.tolist(), log.table.lines.tolist(), strict=True)):
        if row not in log.superseding or code not in latest:
            latest[code] = line
        yield latest[code]


def _label(table: CellTable, index: int, name: str, entry: ValuesEntry) -> Coded[LabelValue | None]:
    """A column as the label `name`: `1.0` and `Bin 01` become `1`, and merged cells are filled."""
    column = label_column(table, index, name, entry.units)
    if name in _COUNTED:
        column = column.map(_whole)
    if name in ("bin", "soft_bin"):
        return column.map(lambda cell: cell and re.sub(r"(?i)^(bin ?)?0*(?=\d+$)", "", str(cell)))
    if name not in (*_COUNTED, "x", "y", "date"):
        return column
    filled = table.columns[index].coded.test(bool)
    if not _has_merged_cells(name, filled, column.codes):
        return column
    last_filled_row = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))
    return column.take(last_filled_row)


def _has_merged_cells(name: str, filled: Mask, codes: Codes) -> bool:
    """Whether a label's blanks are those of merged cells, which fill only their first row."""
    if filled.all() or not filled[0]:
        return False
    repeats_row_above = filled[1:] & (codes[1:] == codes[:-1])
    is_mostly_blank = bool(filled.mean() <= 0.5)
    return not repeats_row_above.any() and (name in ("batch", "wafer") or is_mostly_blank)


def _whole(value: LabelValue | None) -> LabelValue | None:
    """Undoes a spreadsheet's `1.0` for `1`."""
    match = _WHOLE.fullmatch(value) if isinstance(value, str) else None
    return match[1] if match else value


def _outcomes(
    table: CellTable, roles: Roles, telling: LabelColumns, known: Mapping[int, Bin]
) -> Coded[StoredOutcome | None]:
    """Each row's bin and verdict. `known` are the bins that the file describes, by number."""
    none: Coded[LabelValue | None] = Coded.repeated(None, len(table.lines))
    bins, soft = telling.get("bin", none), telling.get("soft_bin", none)
    verdicts = none if roles.verdict is None else table.columns[roles.verdict].coded
    if roles.verdict is None and "1" not in bins.present() and "1" in soft.present():
        # Hard bins are a handler's trays, and the good one need not be the first.
        good = set(bins.take(soft.equals("1")).present())

        def verdict_of_bin(name: LabelValue | None) -> str | None:
            if name in good:
                return "pass"
            return "fail" if name else None

        verdicts = bins.map(verdict_of_bin)

    def outcome(pair: tuple[LabelValue | None, LabelValue | None]) -> StoredOutcome | None:
        name, verdict = (str(cell or "") for cell in pair)
        stated = known.get(int(name), Bin()) if name.isdecimal() else Bin("", verdict_of(name))
        passed = {"1": True, "0": False}.get(verdict, verdict_of(verdict))
        if passed is None:
            passed = stated.passes
        if not name and passed is None:
            return None
        return StoredOutcome(name or None, passed, stated.name)

    return bins.paired(verdicts).map(outcome)


def _only_unlabelled_columns_differ(log: Log, entry: ValuesEntry, device: Codes) -> bool:
    """Whether rows that no label tells apart are too many to be retests, and so are devices."""
    table, roles = log.table, log.roles
    if entry.labels is not None or not (roles.measured or roles.unused or roles.telling):
        return False
    biases = [table.columns[index].coded.codes for index in roles.biases.values()]
    distinct = int(combined([device, *biases], len(device)).max()) + 1
    # Beside bins, a site is a socket or a probe, which tests many dies.
    is_sorted = "bin" in roles.telling or roles.verdict is not None
    places = ("x", "y", "die", "device") if is_sorted else ("x", "y", "die", "device", "site")
    placed = not roles.naming.keys().isdisjoint(places)
    unexplained = len(device) - len(log.superseding)
    if distinct >= unexplained or (entry.repeats and placed and distinct > 1):
        return False
    are_mostly_repeated = unexplained >= 2 * distinct
    may_be_one_retest = unexplained <= 2
    return not placed or (are_mostly_repeated and not may_be_one_retest)
