"""Delimited text and workbook sheets, as the same thing: rows of text cells."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import overload

from reportgen.core.arrays import Array
from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.layout.cell_numbers import is_number, parse_lines, sniff_decimal
from reportgen.readers.source import Header

Row = list[str]
SLAB = 20_000  # rows held as cells at one time
COMMENT = ("#", "!", "%", "//", "*", ";")
SURE_COMMENT = ("#", "!", "%", "//")  # a line that starts with * or ; may be a row
_DELIMITER_WORDS = {"tab": "\t", "space": " "}
_SPACED_CELL = re.compile(
    r"""
      "[^"]*"                                      # "Gate voltage"
    | (?: [CDLTVXN] [ ]+ (?=[-+.\d]) )?            # a status letter, as in C 1.5
      \S+
      (?: (?<=\d) [ ] [afpnuµμmk]?[VAFS] (?!\S)    # 1.5 mA
        | (?<=\d) [ ] [a-z]{0,5} (?:volt|amp|ampere|farad)s? (?!\S)   # 1.5 milliampere
        | [ ]+ [(\[] [^)\]]* [)\]] )?              # Id (mA)
    """,
    re.VERBOSE,
)
# A quote, a bracket, a word after a space or a status letter: without one, `split` is enough.
_NEEDS_CARE = re.compile(r'["(\[]|[ \t][A-Za-zµμ]|^[A-Z] ')
_OPENS_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')  # a,"b
_CLOSES_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')  # c",d
_CELLS_TRIED = 12  # of a line, to see whether a delimiter parts numbers
_LONGEST_QUOTE = 6  # lines, so that a stray quote cannot swallow a table
_WORD_WITH_COMMA = r"[^\s,]+(,\d[^\s,]*)?"
_SPACED_DECIMAL_COMMAS = re.compile(rf"\s*{_WORD_WITH_COMMA}(\s+{_WORD_WITH_COMMA})+\s*")  # 0,1 2,5


@dataclass(frozen=True)
class Grid:
    """The cells of a text or a sheet. `decimal` is its decimal mark, if that is known."""

    rows: Sequence[Row]
    decimal: str | None
    lines: Sequence[str] = ()  # as written, for text
    delimiter: str | None = None
    name: str = ""
    unterminated: bool = False  # the last line has no line ending
    is_hidden: bool = False  # as a sheet of its workbook
    names_row: int | None = None  # where the study or its layout has shown that
    has_names: bool = True  # unless the study says that it has none
    _numbers: dict[range, Array | None] = field(default_factory=dict, repr=False)

    def line(self, index: int) -> str:
        """A row as text: as it was written or, in a sheet, with tabs between its cells."""
        return self.lines[index] if self.lines else "\t".join(self.rows[index])

    def numbers(self, span: range) -> Array | None:
        """These rows as a matrix, if all their cells are bare numbers."""
        if span not in self._numbers:
            lines = self.lines[span.start : span.stop]
            self._numbers[span] = parse_lines(lines, self.delimiter, self.decimal)
        return self._numbers[span]


class _LazyRows(Sequence[Row]):
    """Splits lines on demand, since few rows of numbers are ever needed as cells."""

    def __init__(self, lines: list[str], split: Callable[[str], Row]) -> None:
        self._lines, self._split = lines, split

    def __len__(self) -> int:
        return len(self._lines)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return list(map(self._split, self._lines[index]))
        return self._split(self._lines[index])


def text_grid(text: str, decimal: str | None = None, delimiter: str | None = None) -> Grid:
    """The grid of delimited text. It detects the decimal mark and the delimiter, if not given."""
    has_quotes = '"' in text
    lines = _logical_lines(text) if has_quotes else text.split("\n")
    unterminated = bool(lines[-1].strip())
    while lines and not lines[-1].strip():
        lines.pop()
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")) if lines else None  # for Excel
    if declared:
        delimiter, lines[0] = delimiter or declared[1], ""
    if delimiter:
        delimiter = _DELIMITER_WORDS.get(delimiter, delimiter)
    else:
        sample = _sample(lines)
        delimiter = _outside_text(_delimiter(sample), sample)
    if decimal is None:
        decimal = "." if delimiter == "," and not has_quotes else _decimal_mark(lines, delimiter)
    rows = _LazyRows(lines, partial(split_line, delimiter=delimiter))
    return Grid(rows, decimal, lines, delimiter, unterminated=unterminated)


def with_header(grids: Sequence[Grid], header: Header) -> list[Grid]:
    """The grids, with the study's row of names. Those that have nothing there are left out.

    Raises a ReadError if none is left.
    """
    if header is None:
        return list(grids)
    if isinstance(header, str):
        return [replace(grid, has_names=False) for grid in grids]
    reaching = [grid for grid in grids if header <= len(grid.rows)]
    if headed := [grid for grid in reaching if "".join(grid.rows[header - 1]).strip()]:
        return [replace(grid, names_row=header - 1) for grid in headed]
    raise ReadError(
        tr("line {line} holds no names. In header, give their line, from 1.", line=header)
    )


def _decimal_mark(lines: list[str], delimiter: str) -> str | None:
    """The mark that a sample proves. Between semicolons it is a comma, if no number has a point."""
    cells = [cell for line in _sample(lines, 60) for cell in split_line(line, delimiter)]
    if proven := sniff_decimal(cells):
        return proven
    if delimiter == ";" and not any("." in cell and is_number(cell) for cell in cells):
        return ","
    return None


def tabbed_grid(lines: list[str], decimal: str | None) -> Grid:
    """The grid of lines whose cells are known to be parted by tabs."""
    return Grid(_LazyRows(lines, partial(str.split, sep="\t")), decimal, lines, "\t")


def split_line(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        return split_spaces(line)
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def split_spaces(line: str) -> Row:
    """Cells between spaces. A unit or a status letter stays with what it belongs to."""
    if not _NEEDS_CARE.search(line):
        return line.split()
    return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]


def _logical_lines(text: str) -> list[str]:
    """The lines, with a quoted cell that spans a few put on one. Empty lines keep their count."""
    lines = text.split("\n")
    for start, line in enumerate(lines):
        if not (_has_unpaired_quote(line) and _OPENS_QUOTE.search(line)):
            continue
        following = range(start + 1, min(start + _LONGEST_QUOTE, len(lines)))
        end = next((index for index in following if _has_unpaired_quote(lines[index])), None)
        if end is not None and _CLOSES_QUOTE.match(lines[end]):
            joined = " ".join(lines[start : end + 1])
            lines[start : end + 1] = [joined] + [""] * (end - start)
    return lines


def _has_unpaired_quote(line: str) -> bool:
    return line.count('"') % 2 == 1


def _sample(lines: list[str], count: int = 9) -> list[str]:
    """About `count` lines, spread over the last three quarters, where titles are unlikely."""
    body = lines[len(lines) // 4 :]
    spread = body[:: max(1, len(body) // count)]
    kept = [line for line in spread if line.strip() and not line.lstrip().startswith(SURE_COMMENT)]
    return [line[:2000] for line in kept or lines[-count:]]


def _delimiter(sample: list[str]) -> str:
    """The delimiter that most lines have. A space stands for any run of spaces and tabs."""
    lines = [re.sub(r'"[^"]*"', "0", line) if '"' in line else line for line in sample]
    text = "\n".join(lines)

    def in_most(mark: str) -> bool:
        return mark in text and 2 * sum(mark in line for line in lines) > len(lines)

    if in_most("\t") and not in_most(",\t") and not in_most(";\t"):
        are_padded = in_most("\t\t") and not in_most("\t\t\t") and _ragged(lines)
        return " " if are_padded else "\t"
    for mark in ";|":
        if in_most(mark):
            return mark
    if not in_most(","):
        return max(";,\t ", key=lambda mark: sum(mark in line.strip() for line in lines))
    commas_are_decimal = all(
        _SPACED_DECIMAL_COMMAS.fullmatch(line) and is_number(line.split()[-1]) for line in lines
    )
    return " " if commas_are_decimal else ","


def _outside_text(likely: str, sample: list[str]) -> str:
    """The `likely` delimiter, unless it only stands in a cell of text, among numbers that another
    one parts.
    """

    def numbers(mark: str) -> int:
        """The fewest numbers in a line."""
        return min(sum(map(is_number, split_line(line, mark)[:_CELLS_TRIED])) for line in sample)

    rivals = [mark for mark in "\t;|," if mark != likely and all(mark in line for line in sample)]
    if not sample or not rivals or (of_likely := numbers(likely)) > 1:
        return likely
    best = max(rivals, key=numbers)
    return best if numbers(best) >= of_likely + 2 else likely


def _ragged(lines: list[str]) -> bool:
    """Whether tabs only pad the columns into line: they vary in number while the cells do not."""
    tab_counts = {line.count("\t") for line in lines}
    cell_counts = {len(line.split()) for line in lines}
    return len(tab_counts) > 1 and len(cell_counts) == 1
