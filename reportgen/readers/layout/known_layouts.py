"""Spares the search for a table in a file that starts just as an earlier one did.

A lab's files mostly share one header, over nothing but rows of bare numbers.
"""

from collections import deque
from dataclasses import dataclass, replace

from reportgen.readers.layout.block import Block
from reportgen.readers.layout.cell_grid import SLAB, Grid, grid_of


@dataclass(frozen=True)
class _Layout:
    header: str
    asked: str | None  # the study's decimal mark
    delimiter: str
    decimal: str | None
    block: Block


_RECENT: deque[_Layout] = deque(maxlen=4)


def remember(grid: Grid, blocks: list[Block], text: str, asked: str | None) -> None:
    if len(blocks) != 1 or len(blocks[0].spans) != 1 or not grid.delimiter:
        return
    (span,) = blocks[0].spans
    header = "\n".join(grid.lines[: span.start]) + "\n"
    plain = span.start and span.stop == len(grid.rows) and len(span) <= SLAB
    if plain and all(blocks[0].names) and text.startswith(header) and '"' not in header:
        _RECENT.appendleft(_Layout(header, asked, grid.delimiter, grid.decimal, blocks[0]))


def recall(text: str, asked: str | None) -> tuple[Grid, list[Block]] | None:
    """The grid and its one block, if the rows are all numbers and fit a known header."""
    known = next((k for k in _RECENT if k.asked == asked and text.startswith(k.header)), None)
    if known is None or not text.endswith("\n"):
        return None
    grid = grid_of(text[:-1].split("\n"), known.delimiter, known.decimal)
    span = range(known.block.spans[0].start, len(grid.rows))
    matrix = grid.numbers(span) if 2 < len(span) <= SLAB else None
    if matrix is None or matrix.shape[1] != len(known.block.names):
        return None
    return grid, [
        known.block if known.block.spans == [span] else replace(known.block, spans=[span])
    ]
