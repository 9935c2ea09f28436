"""The study's `rows`: which rows of a table hold its limits, units and conditions."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.layout.cell_columns import Body
from reportgen.readers.layout.cell_grid import Grid, Row
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.source import RowNames
from reportgen.readers.tester.conditions import conditions_in
from reportgen.readers.tester.header import ROWS_AROUND_NAMES, cells_of
from reportgen.readers.tester.other_rows import HEADING_COLUMNS

_KINDS = {"min": "low", "max": "high"}
_NUMBER = re.compile(r"-?\d+")


class _Stated(NamedTuple):
    """A row that the study names: by which `key`, as what, and its cells less its heading."""

    key: str
    wanted: str
    cells: Row


@dataclass(frozen=True)
class StatedRows:
    """The rows of one table that the study names, by their index in the grid."""

    rows: Mapping[int, _Stated]

    @staticmethod
    def find(names: RowNames, grid: Grid, body: Body, span: range) -> "StatedRows":
        """Looks for them in the `span` under a row of names, which is `body`, and just above it."""
        rows = {}
        for key, wanted in each_stated(names):
            if _NUMBER.fullmatch(wanted):
                index = span.start - 1 + int(wanted)
                indexes = [index] if 0 <= index < span.stop else []
            else:
                indexes = _headed(wanted, grid, body, span)
            for index in indexes:
                cells = _without_heading(cells_of(grid, index), key, wanted)
                rows[index] = _Stated(key, wanted, cells)
        return StatedRows(dict(sorted(rows.items())))

    @property
    def found(self) -> frozenset[str]:
        return frozenset(row.wanted for row in self.rows.values())

    def margins(self, width: int) -> dict[str, Row]:
        """Their cells by kind, as `CellTable.marginal` has them."""
        margins: dict[str, Row] = {}
        conditions = []
        for key, _, cells in self.rows.values():
            fitted = (cells + [""] * width)[:width]
            if key == "condition":
                conditions.append([*fitted, "Condition"])
            elif key != "skip":
                margins.setdefault(_KINDS.get(key, key), fitted)
        if conditions:
            margins["condition"] = conditions_in(conditions, width)
        return margins


def each_stated(names: RowNames) -> Iterator[tuple[str, str]]:
    """Each key of `rows`, with each heading or number that it has."""
    for key, given in names.items():
        for wanted in [given] if isinstance(given, str | int) else given:
            yield key, str(wanted).strip()


def _headed(heading: str, grid: Grid, body: Body, span: range) -> list[int]:
    """The rows that have this text in one of their first cells: as written, or in any spelling."""
    above = range(max(span.start - 1 - ROWS_AROUND_NAMES, 0), span.start - 1)
    first_cells = {index: cells_of(grid, index)[:HEADING_COLUMNS] for index in above}
    columns = [column.words for column in body.columns[:HEADING_COLUMNS] if column.has_words]
    texts = {cell for cells in first_cells.values() for cell in cells}
    texts.update(cell for column in columns for cell in column.present())
    if heading not in texts:
        alike = [text for text in texts if fold(text) and fold(text) == fold(heading)]
        if len(alike) != 1:  # `Spec+` and `Spec-` are alike
            return []
        (heading,) = alike
    indexes = [index for index, cells in first_cells.items() if heading in cells]
    for column in columns:
        indexes += (span.start + np.flatnonzero(column.equals(heading))).tolist()
    return indexes


def _without_heading(cells: Row, key: str, wanted: str) -> Row:
    """A row's cells, with an empty one where its heading stands."""
    if not _NUMBER.fullmatch(wanted):
        return ["" if fold(cell) == fold(wanted) else cell for cell in cells]
    first = cells[0] if cells else ""
    is_content = parse_unit(first) if key == "unit" else is_number(first)
    return cells if is_content else ["", *cells[1:]]


def refuse_missing_rows(names: RowNames, found: Sequence[Collection[str]]) -> None:
    """Raises a ReadError for a row of limits or the like that none of a file's tables has.

    A row to skip may be absent.
    """
    for key, wanted in each_stated(names):
        if key != "skip" and not any(wanted in each for each in found):
            raise ReadError(
                tr(
                    'there is no row "{row}" for {key}. In rows, give its heading, or its number '
                    "below the row of names.",
                    row=wanted,
                    key=key,
                )
            )
