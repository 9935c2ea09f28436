"""Spares the search for a table in a file that starts just as an earlier one did.

A lab's files mostly share one header, over nothing but rows of bare numbers.
"""

from collections import deque
from functools import partial
from typing import NamedTuple

from reportgen.readers.layout.block import Block
from reportgen.readers.layout.cell_grid import SLAB, Grid, split_line
from reportgen.readers.layout.cell_numbers import parse_lines
from reportgen.readers.raw_columns import Column


class _Layout(NamedTuple):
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


def recall(text: str, asked: str | None) -> tuple[Block, list[Column]] | None:
    """The known block whose header the text has, and its columns, if all its rows are numbers."""
    fitting = [known for known in _RECENT if known.asked == asked and text.startswith(known.header)]
    if not fitting or not text.endswith("\n"):
        return None
    header, _, delimiter, decimal, block = fitting[0]
    lines = text[len(header) : -1].split("\n")
    matrix = parse_lines(lines, delimiter, decimal) if 2 < len(lines) <= SLAB else None
    if matrix is None or matrix.shape[1] != len(block.names):
        return None
    return block, [
        Column(
            name, matrix[:, at], unit or None,
            as_written=partial(_cells, lines, delimiter, at), position=at + 1,
        )
        for at, (name, unit) in enumerate(zip(block.names, block.units, strict=True))
    ]  # fmt: skip


def _cells(lines: list[str], delimiter: str, position: int) -> list[str]:
    return [split_line(line, delimiter)[position] for line in lines]
