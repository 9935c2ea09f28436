"""Finds the row of names in a table that may have titles, facts and limits above it."""

import re
from collections.abc import Collection
from itertools import takewhile
from typing import NamedTuple

from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.cell_grid import Grid, Row
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.tester.vocabulary import column_kind, row_kind

# Both are chosen with room to spare.
ROWS_AROUND_NAMES = 30  # limits, units and conditions stand within so many rows of the names
_TITLE_ROWS = 400  # the names stand within so many rows of the top
# A number with no unit but perhaps a percent sign.
_BARE = re.compile(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*%?\s*")


class Score(NamedTuple):
    """How like a row of names a row is: how much of it is as expected, and then its width."""

    known: int
    width: int


def spellings(name: str) -> tuple[str, str, str]:
    """A name, that name without its unit, and the label that it stands for, each folded."""
    parsed = parse_name(name)
    return fold(name), fold(parsed.base), fold(parsed.label or "")


def expected_header(grid: Grid, expected: Collection[str]) -> tuple[Score, int]:
    """The score and index of the row with the most expected names: of those the first widest."""
    keys = {fold(name) for name in expected} - {""}
    expects_numbers = any(key.isdigit() for key in keys)
    best, best_index = Score(0, 0), 0
    for index, row in enumerate(grid.rows[:_TITLE_ROWS]):
        filled = names = [cell for cell in row if cell.strip()]
        if not expects_numbers:
            if best.known and all(map(_BARE.fullmatch, filled[-3:])):
                continue  # a row of values
            names = [cell for cell in filled if not _BARE.fullmatch(cell)]
        known = sum(not keys.isdisjoint(spellings(name)) for name in names)
        may_be_names = known > 0 or not any(map(is_number, filled))
        score = Score(known, len(filled) if may_be_names else 0)
        if score > best:
            best, best_index = score, index
    return best, best_index


def likely_header(grid: Grid) -> tuple[Score, int]:
    """The score and index of the row of names, where no name is expected.

    It is a row of words as wide as the rows of numbers, with the most of a tester's usual names.
    """
    width = _usual_width(grid)
    best, best_index = Score(0, 0), 0
    for index, row in enumerate(grid.rows[:_TITLE_ROWS]):
        score = _score_as_names(row, width)
        if score > best:
            best, best_index = score, index
    return best, best_index


def _usual_width(grid: Grid) -> int:
    """The median width of the rows of numbers, in a sample of the last two thirds."""
    count = len(grid.rows)
    sample = (grid.rows[index] for index in range(count // 3, count, count // 30 + 1))
    widths = sorted(_extent(row) for row in sample if any(map(_BARE.fullmatch, row)))
    return widths[len(widths) // 2] if widths else 2


def first_row_of_values(grid: Grid) -> int:
    """In a table with no row of names, the first row that has a number and the usual width."""
    width = _usual_width(grid)
    for index, row in enumerate(grid.rows[:_TITLE_ROWS]):
        if len(row) >= width and any(map(_BARE.fullmatch, row)):
            return index
    return 0


def _score_as_names(row: Row, width: int) -> Score:
    """How much a row looks like the names of `width` columns. It is zero if it cannot be those."""
    numbers_at_end = [cell for cell in row[:width][-4:] if _BARE.fullmatch(cell)]
    if _extent(row) < width or len(numbers_at_end) > 1:
        return Score(0, 0)
    filled = [cell.strip() for cell in row if cell.strip()]
    numbers = [cell for cell in filled if not cell[0].isalpha() and is_number(cell)]
    is_margin = row_kind(filled[0]) not in (None, "name", "count")  # limits or units
    has_many_numbers = 4 * len(numbers) > len(filled)
    if (is_margin or has_many_numbers) and column_kind(filled[0]) != "serial":
        return Score(0, 0)
    known = 0
    if not numbers:
        # A dash, as in a row of units, names no column, and nor does the name of a fact.
        names = [cell for cell in filled if cell.strip("-–%") and not cell.endswith(":")]
        known += 1 + sum(column_kind(name) is not None for name in names)
    if 2 * len(filled) > width:
        known += 1
    return Score(known, len(filled))


def first_page(grid: Grid, header: int) -> int:
    """The row of names on a report's first page, given one on any page.

    It names the same labels as `header`, and then tests that may be others.
    """
    labels = list(takewhile(lambda name: name and column_kind(name), cells_of(grid, header)))
    count = len(labels)
    if count < 2:
        return header
    for index in range(header):
        cells = cells_of(grid, index)
        if cells[:count] == labels and len(cells) > count and column_kind(cells[count]) is None:
            below = grid.rows[index + 1 : min(index + ROWS_AROUND_NAMES, header)]
            if any(len(row) > count and _BARE.fullmatch(row[count]) for row in below):
                return index
    return header


def stacked_names(grid: Grid, header: int) -> tuple[int, Row]:
    """The index of the row of tests' names, and the names of all the columns.

    The labels' names may stand some rows under the tests', with the limits between. `header` is
    either of those rows, or one of the tests' numbers.
    """
    header_cells = cells_of(grid, header)
    header_cells[0] = header_cells[0].lstrip("# ")
    for index in range(header, min(header + ROWS_AROUND_NAMES, len(grid.rows))):
        labels = cells_of(grid, index)
        width = _extent(labels)
        if not names_labels(labels) or _widest_below(grid, index) <= width:
            continue
        top = _row_headed_name(grid, index, width)
        if top is None:
            top = header
        has_room_for_labels = top != header or "" in header_cells[:width]
        if top < index and has_room_for_labels:
            names = cells_of(grid, top)
            its_own_labels = [name for name in names[:width] if name and column_kind(name)]
            if len(its_own_labels) < 2:
                return top, labels[:width] + names[width:]
    return header, header_cells


def _row_headed_name(grid: Grid, below: int, width: int) -> int | None:
    """A row above `below` that has a heading such as `Test name` in its first `width` cells."""
    for index in range(max(below - ROWS_AROUND_NAMES, 0), below):
        row = cells_of(grid, index)
        if _extent(row) > width and "name" in map(row_kind, row[:width]):
            return index
    return None


def cells_of(grid: Grid, index: int) -> Row:
    """A row's cells, with no spaces around them."""
    return [cell.strip() for cell in grid.rows[index]]


def names_labels(row: Row) -> bool:
    """Whether a row names several labels, as `Wafer, X, Y` does, and little else."""
    filled = [cell for cell in row if cell]
    if len(filled) < 2 or any(map(_BARE.fullmatch, filled)):
        return False
    known = [column_kind(cell) for cell in filled]
    return 3 * known.count(None) <= len(filled) and len(set(known) - {None}) > 1


def _widest_below(grid: Grid, index: int) -> int:
    return max(map(_extent, grid.rows[index + 1 : index + ROWS_AROUND_NAMES]), default=0)


def _extent(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return next((len(row) - i for i, cell in enumerate(reversed(row)) if cell.strip()), 0)
