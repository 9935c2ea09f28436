"""Tables that have a row for each quantity, as MATLAB and numpy save a pair of vectors."""

import numpy as np

from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.layout.block import numeric_cells
from reportgen.readers.layout.cell_grid import COMMENT, Grid
from reportgen.readers.layout.cell_numbers import is_number, parse_column

# Chosen so that a short table with many columns is not turned: a transposed one has few rows, each
# of many points, and its sweep seldom changes direction.
_MOST_LINES, _FEWEST_POINTS = 24, 10
_POINTS_PER_ROW = 3  # at least so many times as many points as rows
_STEPS_PER_TURN = 5


def upright(grid: Grid) -> Grid:
    """The grid with such a table's rows turned into columns. Any other grid is unchanged."""
    if len(grid.rows) > _MOST_LINES or grid.names_row is not None:
        return grid
    rows = [row for row in grid.rows if "".join(row).strip()]
    start = next((at for at, row in enumerate(rows) if len(numeric_cells(row)) > 2), len(rows))
    notes, table = rows[:start], rows[start:]
    widths = {len(numeric_cells(row)) for row in table}
    if (
        len(table) < 2
        or len(widths) > 1
        or min(widths) < max(_FEWEST_POINTS, _POINTS_PER_ROW * len(table))
    ):
        return grid
    if any(len(row) > _FEWEST_POINTS and not row[0].startswith(COMMENT) for row in notes):
        return grid  # the header of a wide table
    if not _is_sweep(grid, table[0]):
        return grid
    turned = [*notes, *map(list, zip(*table, strict=False))]
    return Grid(turned, grid.decimal, name=grid.name, has_names=grid.has_names)


def _is_sweep(grid: Grid, row: list[str]) -> bool:
    """Whether a row is a sweep, by its name or else by its numbers.

    After a corner such as `Vgs\\Vds`, it holds the levels of a matrix instead.
    """
    if not is_number(row[0]):
        return "\\" not in row[0] and parse_name(row[0]).role is not None
    values = parse_column([row[place] for place in numeric_cells(row)], grid.decimal).values
    directions = np.sign(np.diff(values))
    return bool(np.count_nonzero(np.diff(directions)) <= len(directions) / _STEPS_PER_TURN)
