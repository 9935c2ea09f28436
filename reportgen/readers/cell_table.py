"""A table with one row for each device or value, as columns of text."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from reportgen.core.arrays import Index
from reportgen.core.columns import Coded
from reportgen.core.errors import ReadError
from reportgen.core.plots import Orientation
from reportgen.core.text import listing, tr
from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import fold, parse_name, without_sort_mark
from reportgen.readers.layout.cell_columns import Cells
from reportgen.readers.layout.cell_grid import (
    Row,
)
from reportgen.readers.tester.name_units import unit_in_name
from reportgen.readers.tester.vocabulary import row_kind


@dataclass(frozen=True)
class CellTable:
    """The rows that are devices. `marginal` has the cells of the others, by their kind.

    The kinds are unit, low, target, high and condition. `facts` are the lot, wafer and date that
    stand above each row. `unknown` are the lines between the names and the first device that hold
    numbers under no known heading. `hidden` are the hidden sheets like it, which are not read.
    `open_column` has the cell of the last row at which the file ends, where no line end follows
    that. `material` tells what was tested. `header` is the line of the names, from which the
    study's `rows` count, and `stated` are those of them that it has. `tests` are the columns
    that its layout shows to be tests. It `is_rearranged` if it was a map, or had a column for each
    site. `warnings` are about the whole of it.
    """

    names: list[str]
    columns: list[Cells]
    lines: Index
    marginal: Mapping[str, Row]
    facts: Mapping[str, Coded[str]]
    decimal: str | None
    unknown: Sequence[int] = ()
    hidden: Sequence[str] = ()
    open_column: int | None = None
    material: Mapping[str, str] = field(default_factory=dict)
    header: int = 0
    stated: Collection[str] = ()
    tests: Collection[int] = ()
    is_rearranged: bool = False
    orientation: Orientation = field(default_factory=Orientation)
    warnings: Sequence[str] = ()

    def unit(self, column: int) -> str | None:
        """A column's unit: that in the row of units, or else that in its name."""
        in_row = self.margin("unit", column).strip(" -")
        if in_row.startswith(("(", "[")) and in_row.endswith((")", "]")):
            in_row = in_row[1:-1]
        if in_row and row_kind(in_row) != "unit":
            return in_row
        return unit_in_name(self.names[column])

    def title(self, column: int) -> str:
        """The name without its unit."""
        name = unicodedata.normalize("NFKC", self.names[column])
        unit = unit_in_name(name)
        if parse_name(name).unit == self.unit(column):  # a row of units may confirm a suffix
            unit = self.unit(column)
        if not unit:
            return name
        is_unit = parse_unit(unit) or "/" in unit or unit == "%"
        bare = re.sub(rf"[\s_/,(\[]*(in )?{re.escape(unit)}[\s)\]]*$", "", name)
        return bare if bare and is_unit else name

    def margin(self, kind: str, column: int) -> str:
        """A column's cell in the row of this kind, such as `low`, or ""."""
        return self.marginal[kind][column] if kind in self.marginal else ""

    def line_of(self, column: int, cell: str) -> int:
        """The number of the first line in which a column has this cell."""
        return int(self.lines[np.argmax(self.columns[column].coded.equals(cell))])

    def find(self, wanted: str) -> int | None:
        """The column of that name: as written, in any spelling, or as another name of its label.

        Raises a ReadError if several have the name, and differ.
        """
        if wanted not in self.names:
            wanted = without_sort_mark(wanted)
        label = parse_name(wanted).label
        for matches in (
            [i for i, name in enumerate(self.names) if name == wanted],
            [i for i, name in enumerate(self.names) if name and fold(name) == fold(wanted)],
            [i for i, name in enumerate(self.names) if is_called(name, wanted)],
            [i for i, name in enumerate(self.names) if label and parse_name(name).label == label],
        ):
            if len(matches) > 1 and not self._are_copies(matches):
                raise ReadError(tr('several columns are called "{name}". Rename one.', name=wanted))
            if matches:
                return matches[0]
        return None

    def _are_copies(self, columns: Sequence[int]) -> bool:
        return len({tuple(self.columns[column].coded.tolist()) for column in columns}) == 1

    def numbered(self, wanted: str) -> int | None:
        """The column that has this number, from 1, if `wanted` is one."""
        is_number_here = wanted.isdecimal() and 1 <= int(wanted) <= len(self.names)
        return int(wanted) - 1 if is_number_here else None

    def require(self, wanted: str, may_be_number: bool = True) -> int:
        """The column of that name, or else of that number. Raises a ReadError if there is none."""
        column = self.find(wanted)
        if column is None and may_be_number:
            column = self.numbered(wanted)
        if column is None:
            names = listing(filter(None, self.names), 16)
            raise ReadError(
                tr('there is no column "{name}". It has {names}.', name=wanted, names=names)
            )
        return column


def is_called(name: str, wanted: str) -> bool:
    """Whether a column's name, with or without its unit, is `wanted` in any spelling."""
    return fold(wanted) in (fold(name), fold(parse_name(name).base))
