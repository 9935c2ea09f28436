"""A block of numbers in a grid, and what makes a row one of numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from reportgen.readers.layout.cell_grid import COMMENT, SLAB, Row
from reportgen.readers.layout.cell_numbers import is_missing, is_number

STATUS = "(status)"  # the name of a column of status letters


@dataclass
class Block:
    """A table of numbers in a grid: its header, and the `spans` of rows that hold it."""

    names: list[str]
    units: list[str]
    facts: dict[str, str]
    notes: list[str]  # the lines above the header
    spans: list[range] = field(default_factory=list)
    section: str = ""  # the name in the last line like `M1 W=5u L=1u`
    steps: dict[str, str] = field(default_factory=dict)  # what the study's `blocks` capture


def slabs_of(spans: Sequence[range]) -> Iterator[range]:
    """The spans, cut into pieces that are small enough to hold as cells."""
    return (span[at : at + SLAB] for span in spans for at in range(0, len(span), SLAB))


def numeric_cells(row: Row) -> list[int]:
    """The places of a row's numbers. A comment or a setting has none."""
    first = row[0].strip() if row else ""
    if first in COMMENT or (first.startswith(COMMENT) and not is_missing(first)):
        return []
    if "=" in row:  # a setting, such as `Vgs 1 = 0.5`
        return []
    return [i for i, cell in enumerate(row) if _quick_number(cell)]


@lru_cache(maxsize=1024)
def _quick_number(cell: str) -> bool:
    """`is_number`, with the two commonest cases first: a bare number, and a word."""
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return any(map(str.isdigit, cell[:4])) and is_number(cell)
