"""One test's cells to values in a base unit, each with what is wrong with it."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded
from reportgen.core.decimals import in_base
from reportgen.core.errors import ReadError
from reportgen.core.plausibility import SMALLEST_CODE, largest
from reportgen.core.text import Text, tr
from reportgen.core.units import QuantityError, Unit, parse_unit, unit_for
from reportgen.dataset.coded_text import coded
from reportgen.readers.layout.cell_columns import Parsed
from reportgen.readers.layout.cell_numbers import OVERFLOW, AmbiguousError, Numbers, parse_cell
from reportgen.readers.tester.datalog import Flags
from reportgen.stats.arrays import median

LimitCells: TypeAlias = tuple[tuple[str, str], ...]  # each kind of limit, with its cell
_COMPOUND_UNITS = ("mV/dec", "mV/V", "cm²/V·s", "1/V", "A/V²", "cm⁻² eV⁻¹", "%")
_DENSITY = re.compile(r"m\^?[-−⁻][23²³]|/ ?c?m\^?[23²³]|/cc")
_HUGE_CODE = re.compile(r"[19](\.[09]*)?e\+(2[5-9]|3\d)")
_NINES = np.unique(
    [float(f"{'9' * count}e-{places}") for count in range(3, 12) for places in range(count)]
)
# No source gives these thresholds. They are chosen so that true readings are not taken for codes.
_FAR = 20  # times the median value
_FAR_FOR_HUGE = 1000  # the same for a huge number, since densities span decades
_ALWAYS_A_CODE = 1e30
_PLAUSIBLE_NINES = (9.99, 99.9)  # a leakage spans decades too, and may truly read so
_SUSPECT_NINES = 999  # smaller nines are a code only if far beyond every other value
_LONGEST_QUOTED = 30  # characters of a cell in a message


@dataclass(frozen=True)
class Readings:
    """A test as its file has it. `rows` are the table's; `limits` are cells, by their kind.

    `row_limits` are each row's own, where the file gives them. `limits` are then the first.
    """

    parameter: str
    written: str
    rows: Index
    cells: Parsed
    unit: str | None
    limits: Mapping[str, str] = field(default_factory=dict)
    row_limits: Coded[LimitCells] | None = None
    flags: Flags | None = None
    is_cut: bool = False  # the file seems to end within its last number
    conditions: str = ""


@dataclass
class ValuesColumn:
    """One test's values. Each row's `problems` is an index into `reasons`, where 0 is none."""

    unit: str
    values: Array
    problems: Index
    reasons: list[Text | None] = field(default_factory=lambda: [None])

    def doubt(self, rows: Mask | Index, reason: Text) -> None:
        self.problems[rows] = len(self.reasons)
        self.reasons.append(reason)

    def fail(self, rows: Mask | Index, reason: Text) -> None:
        self.doubt(rows, reason)
        self.values[rows] = math.nan

    def fail_each(self, rows: Mask, numbers: Array, reason: Callable[[str], Text]) -> None:
        """Fails these rows, each with a reason that quotes its number as written."""
        if not rows.any():
            return
        for number in np.unique(numbers[rows]).tolist():
            self.fail(rows & (numbers == number), reason(f"{number:.12g}"))

    def coded(self, rows: Mask | slice) -> Coded[Text | None]:
        """The problems of these rows, as a column."""
        distinct = Coded.of(self.reasons)
        return distinct.take(self.problems[rows])


@lru_cache(maxsize=256)
def standard_unit(written: str | None) -> Unit:
    """A unit with its base: `µA/µm` is A/m. One that is not known stays as written."""
    return known_unit(written) or Unit("" if written in (None, "1") else written or "")


def with_ohms(written: str) -> str:
    """The unit with Ω in place of a tester's R."""
    return written[:-1] + "Ω" if written in ("R", "uR", "mR", "kR", "KR") else written


def known_unit(written: str | None) -> Unit | None:
    """The unit that a file writes, simple or compound, or None if it is not known."""
    if not written:
        return None
    if unit := parse_unit(with_ohms(written)):
        return unit
    if "/" not in written and len(written) <= 2:  # too short for a compound unit
        return None
    for base in _COMPOUND_UNITS:
        with suppress(QuantityError):
            return unit_for(written, base)
    return None


def to_column(
    test: Readings, unit: Unit, decimal: str | None, lines: Index
) -> tuple[ValuesColumn, Array]:
    """A test's values in the base of `unit`, and its numbers as they were written.

    Blanks, words, overflows and impossible numbers fail. `lines` are the table's line numbers.
    """
    numbers = test.cells.numbers.copy()
    column = ValuesColumn(unit.base, in_base(numbers, unit).copy(), np.zeros(len(numbers), np.intp))
    column.fail(test.cells.blank, _no_value())
    _read_odd_cells(test, column, numbers, unit, decimal, lines)
    if test.flags:
        column.fail(
            test.flags.invalid,
            coded("invalid_result", tr("the tester marked this result as not valid")),
        )
        column.fail(test.flags.unlogged, tr("the tester passed this test, and logged no value"))
    column.fail(
        np.abs(numbers) >= OVERFLOW, coded("invalid_result", tr("the instrument overflowed"))
    )
    _fail_impossible(column, numbers)
    if test.is_cut:
        reason = coded(
            "cut_off",
            tr("the file seems cut off in this number: if it is whole, end its last line"),
        )
        column.fail(np.array([len(numbers) - 1]), reason)
    return column, numbers


def _read_odd_cells(
    test: Readings,
    column: ValuesColumn,
    numbers: Array,
    unit: Unit,
    decimal: str | None,
    lines: Index,
) -> None:
    """Fills `column` and `numbers` from the cells that are no plain number, such as `5 mV`."""
    odd = test.cells.odd
    for group in odd.groups():
        cell, rows = odd.levels[odd.codes[group[0]]], test.cells.odd_rows[group]
        try:
            number, cell_unit, flagged = parse_cell(cell, decimal)
        except AmbiguousError:
            line = int(lines[test.rows[rows[0]]])
            raise ReadError(Numbers.damage(cell, line, test.written, True)) from None
        except ValueError:
            number, cell_unit, flagged = 0.0, None, True
        if cell_unit == "%" and not unit.base:
            number, cell_unit = Unit("", -2).to_base(number), None
        is_error = cell.startswith("#")  # a spreadsheet's, such as #DIV/0!
        if math.isnan(number) and not is_error:
            column.fail(rows, _no_value())
        elif is_error or (flagged and abs(number) < OVERFLOW):
            reason = coded(
                "no_value",
                tr('the table has "{cell}" in place of a number', cell=cell[:_LONGEST_QUOTED]),
            )
            column.fail(rows, reason)
        else:
            numbers[rows] = number
            is_in_base = cell_unit or math.isinf(number)
            column.values[rows] = number if is_in_base else unit.to_base(number)
            column.unit = column.unit or cell_unit or ""
            if cell_unit not in (None, column.unit):
                column.fail(rows, other_unit())


def _no_value() -> Text:
    return coded("no_value", tr("the table has no value"))


def other_unit() -> Text:
    return coded("unit_in_doubt", tr("its unit differs from that of the other rows"))


def fail_codes(column: ValuesColumn, numbers: Array, rejected: Mask) -> None:
    """Fails the cells that hold a tester's error code, such as -999 or 7e22.

    Such a number is a code if it lies far from the test's other values. A number of nines is one
    too if it is `rejected`: out of limits, on a die that did not pass.
    """
    size, written = np.abs(column.values), np.abs(numbers)
    has_number = ~np.isnan(column.values)
    nines = has_number & (_NINES[np.searchsorted(_NINES[:-1], written)] == written)
    huge = size >= SMALLEST_CODE
    if not nines.any() and not huge.any():
        return
    keithley = huge & _is_keithley_code(size)
    like_a_code = nines.copy()
    like_a_code[huge] = [bool(_HUGE_CODE.fullmatch(f"{each:.12g}")) for each in written[huge]]
    like_a_code |= keithley
    is_density = bool(_DENSITY.search(column.unit))  # which may truly be huge
    suspect = like_a_code if is_density else like_a_code | huge
    others = column.values[has_number & ~like_a_code & (size < _ALWAYS_A_CODE)]
    if len(others):
        usual = median(others)
        far = size > np.where(huge, _FAR_FOR_HUGE, _FAR) * abs(usual)
        far |= column.values * usual < 0
        near_the_others = ~(size > _FAR * np.abs(others).max())
        may_be_true = np.isin(written, _PLAUSIBLE_NINES) | (
            (written < _SUSPECT_NINES) & near_the_others
        )
        codes = suspect & far & ~(nines & may_be_true)
    else:
        codes = suspect & (size >= _ALWAYS_A_CODE)
        if not is_density:
            codes |= keithley
    column.fail_each(codes | (nines & rejected), numbers, _error_code)


def _fail_impossible(column: ValuesColumn, numbers: Array) -> None:
    """Fails the values that no device can have in this unit."""
    most, read = largest(column.unit), ~np.isnan(column.values)
    is_bounded = column.unit == "%" or math.isfinite(most)
    codes = read & (np.abs(numbers) >= SMALLEST_CODE) & is_bounded
    if codes.any():
        column.fail_each(codes & _is_keithley_code(np.abs(numbers)), numbers, _error_code)
    column.fail_each(
        (codes | (np.abs(column.values) > most)) & ~np.isnan(column.values),
        numbers,
        lambda cell: coded(
            "invalid_result",
            tr("{cell} is physically impossible: an error code, or a wrong unit", cell=cell),
        ),
    )


def _error_code(cell: str) -> Text:
    return coded("invalid_result", tr("{code} is a tester's error code", code=cell))


def _is_keithley_code(size: Array) -> Mask:
    """Which sizes are 1 to 7, or 10, times 10²², as Keithley's error codes are."""
    return np.isin(np.round(size / 1e22, 5), (1, 2, 3, 4, 5, 6, 7, 10))
