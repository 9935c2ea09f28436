"""Cells of text to numbers: decimal commas, units, status letters, gaps and overflow."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Array, Mask
from reportgen.core.plausibility import SMALLEST_CODE
from reportgen.core.text import Text, tr
from reportgen.core.units import PLAIN_CHARACTERS, parse_unit

OVERFLOW = 9e37  # just under the 9.9e37 that SCPI instruments give for an overflow
# What testers write in place of a reading. One counts as such if it is this many times the
# largest real reading, which is chosen so that a sweep that truly ends at 99.9 keeps its end.
_NINES_STAND_OUT = 20
_LONGEST_NUMBER = 60  # characters: twice what a double with a unit takes
_NINES = (99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_CELL = re.compile(
    r"""
    (?: (?P<status>[CDLTVXNGS>]) [ ]? )?                       # an instrument's letter; N is normal
    (?P<digits> [-+]? [.,]? \d [\d.,' ]*? (?:[eEdD][-+]?\d+)? )   # 1.5e-9, 1 234,5 or 1.0D-3
    [ ]? (?P<suffix> [^\d\s.,+-] [^\d\s]{0,12} )?              # mA, microampere, %, SPICE's u
    """,
    re.VERBOSE,
)
# Nothing, a dash, a word for no value, or a spreadsheet's error such as #DIV/0!
_MISSING = re.compile(r"|[-–—*?.]+|[-+]?(nan|inf)|n/?a|null|none|overflow|#[\w/!?.]+", re.I)
# For each mark, a number in which it may group thousands (1,234) or be the decimal mark (0,5 mA).
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_DECIMAL = {m: re.compile(rf"[-+−]?\d*[{m}]\d+(?:[eE][-+]?\d+)?(?: ?\D{{1,3}})?") for m in ".,"}
_SPICE_PREFIXES = "afpnuµμmkMG"


class AmbiguousError(ValueError):
    """A number such as `1,234` may have a decimal mark or a thousands separator."""


class CellValue(NamedTuple):
    """A cell's number in SI units, its base unit if it has one, and the instrument's flag."""

    value: float
    unit: str | None = None
    is_flagged: bool = False


@dataclass(frozen=True)
class Numbers:
    """A column's numbers. `bad` is the row of the first cell that is no number and no gap."""

    values: Array
    flagged: Mask | None = None
    unit: str | None = None  # the base unit, where cells carry their own
    bad: int | None = None
    ambiguous: bool = False

    @staticmethod
    def damage(cell: str, line: int, column: str, ambiguous: bool) -> Text:
        """The message for a cell that cannot be read."""
        if ambiguous:
            return tr(
                'line {line}: "{cell}" in column {column} may hold a decimal mark or a thousands '
                'separator. Settle it with decimal: "," or decimal: ".".',
                line=line,
                cell=cell,
                column=column,
            )
        return tr(
            'line {line}: "{cell}" in column {column} is not a number. Correct or empty the cell.',
            line=line,
            cell=cell.strip()[:30],
            column=column,
        )


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or says that there is no value, as `-`, `NaN` or `#N/A` do."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark and with or without a unit."""
    try:
        return not math.isnan(parse_cell(cell, ",").value)
    except ValueError as error:
        return isinstance(error, AmbiguousError)


def sniff_decimal(cells: Sequence[str]) -> str | None:
    """The decimal mark that the cells prove, if they prove just one."""
    proven = [mark for mark in ".," if any(_proves(cell, mark) for cell in cells if mark in cell)]
    return proven[0] if len(proven) == 1 else None


def _proves(cell: str, mark: str) -> bool:
    """Whether `mark` must be a cell's decimal mark, as in `0,5` but not in `1,234`."""
    text = cell.strip()
    return bool(_DECIMAL[mark].fullmatch(text)) and not _GROUPED[mark].fullmatch(text)


def parse_cell(cell: str, decimal: str | None) -> CellValue:
    """Reads one cell. A gap is nan, and anything else that is no number raises ValueError."""
    text = " ".join(cell.translate(PLAIN_CHARACTERS).split()).lstrip("'")
    if _MISSING.fullmatch(text):
        return CellValue(math.nan)
    parts = _CELL.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if not parts:
        raise ValueError(cell)
    status, digits, suffix = parts.groups()
    value, is_flagged = _number(digits, decimal), status not in (None, "N")
    if status and not (suffix or " " in text or "e" in text.lower()):
        raise ValueError(cell)  # a name, such as D3
    if not suffix or not math.isfinite(value):
        return CellValue(value, None, is_flagged)
    if suffix == "%":
        return CellValue(value, suffix, is_flagged)
    is_bare_prefix = suffix in _SPICE_PREFIXES
    unit = parse_unit(f"{suffix}V" if is_bare_prefix else suffix)  # any base gives the power
    if not unit:
        raise ValueError(cell)
    return CellValue(unit.to_base(value), None if is_bare_prefix else unit.base, is_flagged)


def cell_value(cell: str, decimal: str | None) -> float:
    """Only the number of `parse_cell`."""
    return parse_cell(cell, decimal).value


def parse_column(cells: Sequence[str], decimal: str | None) -> Numbers:
    """Reads a column: all at once if its cells are bare numbers, and otherwise one by one."""
    plain = cells
    if decimal == ",":
        plain = _with_decimal_point("\n".join(cells)).split("\n")
    try:
        return Numbers(without_overflow(np.array(plain, dtype=float)))
    except ValueError:
        return _parse_each(cells, decimal)


def _with_decimal_point(text: str) -> str:
    """Turns decimal commas into points. A point is spoilt, so that `parse_cell` must judge it."""
    return text.replace(".", "?").replace(",", ".")


def parse_lines(lines: Sequence[str], delimiter: str | None, decimal: str | None) -> Array | None:
    """The lines as a matrix, or None unless they hold equally many bare numbers."""
    if not lines or not lines[0].strip() or decimal == delimiter:
        return None
    plain = map(_with_decimal_point, lines) if decimal == "," else lines
    try:
        between = None if delimiter == " " else delimiter
        matrix = np.loadtxt(plain, delimiter=between, comments=None, ndmin=2)
    except ValueError:
        return None
    return without_overflow(matrix) if len(matrix) == len(lines) else None


def without_overflow(values: Array) -> Array:
    """Turns overflow codes into nan, in place, and returns the array."""
    values[np.abs(values) > OVERFLOW] = math.nan
    return values


def without_codes(readings: Array) -> Array:
    """The readings, with nan for huge numbers and for a 999.9 far above the rest."""
    size = np.abs(readings)
    if not np.count_nonzero(size >= _NINES[0]):
        return readings
    codes, nines = size >= SMALLEST_CODE, np.isin(size, _NINES)
    rest = size[~(codes | nines | np.isnan(size))]
    if len(rest) > 2:
        codes |= nines & (size > _NINES_STAND_OUT * rest.max())
    return np.where(codes, np.nan, readings)


def _parse_each(cells: Sequence[str], decimal: str | None) -> Numbers:
    """Reads each distinct cell once. One in another base unit than the first is bad too."""
    parsed: dict[str, CellValue] = {}
    bad, ambiguous = None, False
    for cell in dict.fromkeys(cells):
        try:
            parsed[cell] = parse_cell(cell, decimal)
        except ValueError as error:
            parsed[cell] = CellValue(math.nan)
            if bad is None:
                bad, ambiguous = cells.index(cell), isinstance(error, AmbiguousError)
    unit = next((each.unit for each in parsed.values() if each.unit), None)
    in_other_units = [cell for cell, each in parsed.items() if each.unit not in (None, unit)]
    if bad is None and in_other_units:
        bad = cells.index(in_other_units[0])
    values = without_overflow(np.array([parsed[cell].value for cell in cells], dtype=float))
    flagged = np.array([parsed[cell].is_flagged for cell in cells], dtype=bool)
    return Numbers(values, flagged if flagged.any() else None, unit, bad, ambiguous)


def _number(digits: str, decimal: str | None) -> float:
    """Reads digits that may be grouped in thousands, given the file's `decimal` mark if known.

    Of a point and a comma, the last is the decimal mark. Raises AmbiguousError for `1,234` alone.
    """
    digits = re.sub(r"(?<=\d)[' ](?=\d{3}(?!\d))", "", digits).lower().replace("d", "e")
    if "." in digits and "," in digits:
        separator = "." if digits.rindex(",") > digits.rindex(".") else ","
        whole = digits[: max(digits.rindex(","), digits.rindex("."))]
        if not _GROUPED[separator].fullmatch(whole):
            raise ValueError(digits)
        digits = digits.replace(separator, "")
    elif _GROUPED[","].fullmatch(digits) and decimal != ",":
        if decimal is None and digits.count(",") == 1:
            raise AmbiguousError(digits)
        digits = digits.replace(",", "")
    elif _GROUPED["."].fullmatch(digits) and decimal == ",":
        digits = digits.replace(".", "")
    return float(digits.replace(",", "."))
