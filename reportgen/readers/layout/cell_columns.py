"""The rows of a grid as columns of text, with no object kept for each cell."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import numpy as np

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded
from reportgen.readers.layout.cell_grid import Grid

_CELLS_AT_ONCE = 200_000  # chosen so that their strings take some 10 MB
_MARGIN = 16  # rows at either end of a table, which is room for its limits and statistics
_BETWEEN = "\0"  # parts the cells in a slab; no text file that is read holds it
_WORDY = re.compile(r"[^\0\deE.,+-]")  # a character that no bare number has


@dataclass(frozen=True)
class Parsed:
    """A column as numbers, which are nan where a cell is `blank` or is anything but a bare number.

    The cells of that last kind are `odd`, and stand in the `odd_rows`.
    """

    numbers: Array
    blank: Mask
    odd_rows: Index
    odd: Coded[str]

    @staticmethod
    def of(numbers: Array) -> "Parsed":
        """A column of numbers that were never text. An infinite one stands as an overflow code."""
        odd = np.flatnonzero(~np.isfinite(numbers))
        cells = Coded.of("nan" if math.isnan(n) else "9.9e37" for n in numbers[odd].tolist())
        finite = np.where(np.isfinite(numbers), numbers, math.nan)
        return Parsed(finite, np.zeros(len(numbers), dtype=bool), odd, cells)

    def take(self, rows: Index) -> "Parsed":
        numbers, blank = self.numbers[rows], self.blank[rows]
        odd = np.flatnonzero(np.isnan(numbers) & ~blank)
        return Parsed(numbers, blank, odd, self.odd.take(np.searchsorted(self.odd_rows, rows[odd])))


@dataclass(eq=False)
class Cells:
    """One column, held as a few long strings. `rows` are those that count."""

    slabs: list[str]
    decimal: str | None
    rows: Index | slice = field(default_factory=lambda: slice(None))
    _coded: Coded[str] | None = None
    _parsed: Parsed | None = None

    @staticmethod
    def of(cells: Coded[str], decimal: str | None = None) -> "Cells":
        return Cells([_BETWEEN.join(cells.tolist())], decimal, _coded=cells)

    def only(self, rows: Index) -> "Cells":
        """The same column, with only these rows of the whole counting."""
        is_whole = self._parsed is not None and isinstance(self.rows, slice)
        parsed = self.parsed.take(rows) if is_whole else None
        return Cells(self.slabs, self.decimal, rows, self._coded, parsed)

    @property
    def has_words(self) -> bool:
        """Whether any cell, even in a row that does not count, is not a bare number."""
        return any(map(_WORDY.search, self.slabs))

    @property
    def coded(self) -> Coded[str]:
        """The text of the rows that count."""
        if self._coded is None:
            slabs = [Coded.of(slab.split(_BETWEEN)) for slab in self.slabs]
            self._coded = slabs[0] if len(slabs) == 1 else Coded.joined(slabs)
        return self._coded.take(self.rows)

    @property
    def words(self) -> Coded[str]:
        """As `coded`, with every bare number as `0`, which spares a column of results its texts."""
        parsed = self.parsed
        numbers = Coded(parsed.blank.astype(np.int32), ["0", ""])
        return numbers.replaced(parsed.odd_rows, parsed.odd)

    @property
    def parsed(self) -> Parsed:
        """The numbers of the rows that count."""
        if self._parsed is None:
            slab_numbers, slab_blanks, slab_odds = zip(*map(self._parse, self.slabs), strict=True)
            numbers, blank = np.concatenate(slab_numbers), np.concatenate(slab_blanks)
            odd_rows = np.flatnonzero(np.isnan(numbers) & ~blank)
            whole = Parsed(numbers, blank, odd_rows, Coded.joined(slab_odds))
            self._parsed = whole if isinstance(self.rows, slice) else whole.take(self.rows)
        return self._parsed

    def _parse(self, slab: str) -> tuple[Array, Mask, Coded[str]]:
        """A slab's numbers, which of its cells are blank, and the text of its odd cells."""
        plain = slab.replace("_", "?")  # Python would read 1_2 as 12
        if self.decimal == ",":  # a point then groups thousands, which `parse_cell` must judge
            plain = plain.replace(".", "?").replace(",", ".")
        cells = plain.split(_BETWEEN)
        # Rows of limits and statistics stand at the ends, and must not slow the rest down.
        ends = [0, _MARGIN, len(cells) - _MARGIN, None] if len(cells) > 4 * _MARGIN else [0, None]
        numbers = np.concatenate([_numbers(cells[start:stop]) for start, stop in pairwise(ends)])
        numbers[np.isinf(numbers)] = math.nan
        gaps, blank = np.flatnonzero(np.isnan(numbers)), np.zeros(len(cells), dtype=bool)
        written = cells if plain == slab else slab.split(_BETWEEN)
        odd = [written[row] for row in gaps.tolist()]
        blank[gaps] = [not cell for cell in odd]
        return numbers, blank, Coded.of(filter(None, odd))


@dataclass(frozen=True)
class Body:
    """A table's rows, by `columns`.

    For each row, it has its `length` in cells, how many of them are `filled`, and whether it
    `overflows`, with text beyond the last column.
    """

    columns: list[Cells]
    length: Index
    filled: Index
    overflows: Mask


def by_columns(grid: Grid, span: range, width: int) -> Body:
    """Turns the rows in `span` into `width` columns, a slab of rows at a time."""
    slabs: list[list[str]] = [[] for _ in range(width)]
    lengths: list[int] = []
    blanks: list[int] = []
    overflows = np.zeros(len(span), dtype=bool)
    for rows in _slabs(grid, span, max(_CELLS_AT_ONCE // width, 1)):
        columns = list(zip_longest(*rows, fillvalue=""))
        for extra in (column for column in columns[width:] if any(column)):
            overflows[len(lengths) : len(lengths) + len(rows)] |= [bool(cell) for cell in extra]
        for index, column_slabs in enumerate(slabs):
            column_slabs.append(
                _BETWEEN.join(columns[index] if index < len(columns) else [""] * len(rows))
            )
        lengths += map(len, rows)
        blanks += [row.count("") for row in rows]
    length = np.array(lengths, dtype=np.intp)
    cells = [Cells(column_slabs, grid.decimal) for column_slabs in slabs]
    return Body(cells, length, length - np.array(blanks, dtype=np.intp), overflows)


def _slabs(grid: Grid, span: range, size: int) -> Iterator[Sequence[list[str]]]:
    """The rows in `span`, `size` at a time, with no spaces around their cells."""
    padding = [mark for mark in ' \t\xa0"' if mark != grid.delimiter]
    for start in span[::size]:
        rows = slice(start, min(start + size, span.stop))
        text = "".join(grid.lines[rows])
        if grid.lines and not any(mark in text for mark in padding):
            yield grid.rows[rows]
        else:
            yield [list(map(str.strip, row)) for row in grid.rows[rows]]


def _numbers(cells: list[str]) -> Array:
    """The cells as numbers, with nan for any that is not a bare one."""
    try:
        return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=float)
    except ValueError:
        return np.fromiter(map(_number, cells), float, len(cells))


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
