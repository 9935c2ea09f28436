"""Finds where each block of numbers in a grid starts and ends."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter

import numpy as np

from reportgen.core.labels import LABEL_UNITS
from reportgen.readers.columns.name_parsing import header_facts, parse_name
from reportgen.readers.layout.block import Block, numeric_cells, slabs_of
from reportgen.readers.layout.block_headers import headed_block
from reportgen.readers.layout.block_titles import Titles
from reportgen.readers.layout.cell_grid import COMMENT, SLAB, Grid, Row
from reportgen.readers.layout.cell_numbers import is_missing, parse_column
from reportgen.readers.source import cut_off

_HEADING = attrgetter("names", "units", "facts", "section", "steps")
# The first word of a line, unless it is a setting's name: the M1 of `# M1 W=5u L=1u`.
_FIRST_WORD = re.compile(r"""[\#\s"]* (?P<word>[^\s,;=:"]+) [\s,;"]+ (?![\s=:])""", re.VERBOSE)
_FIRST_BATCH = 256  # rows checked at once; it grows, so that short blocks cost little


def find_blocks(grid: Grid, patterns: Sequence[str] = ()) -> list[Block]:
    """The blocks of numbers in a grid, each with its header.

    One that only goes on after a comment or a repeated header is joined to the one before it.
    `patterns` are the study's, for the lines above each.
    """
    blocks: list[Block] = []
    above: list[int] = []
    titles = Titles(grid, patterns)
    stops = [*titles.rows(), len(grid.rows)]
    first_row = 0 if grid.names_row is None else grid.names_row + 1
    index = 0
    while index < len(grid.rows):
        stop = stops[bisect_left(stops, index)]
        anchor = _starts_block(grid, index) if first_row <= index < stop else None
        if anchor is None:
            if any(cell.strip() for cell in grid.rows[index]):
                above.append(index)
            index += 1
            continue
        end = _end_of_block(grid, range(index, stop), anchor)
        last = blocks[-1] if blocks else None
        above = titles.without_worded(above)
        block = headed_block(grid, above, range(index, end), last, titles.takes_any_line)
        has_header = len(block.notes) < len(above)
        titles.apply(block)
        block.section = _section(block.notes) or (last.section if last else "")
        if last and has_header and _starts_again(grid, last, block):
            _title(last, block)
        if last and _HEADING(block) == _HEADING(last):
            last.spans += block.spans
        else:
            blocks.append(block)
        above, index = [], end
    ends_in_stray_number = above and re.match(r"\s*[-+.\d]", grid.line(above[-1]))
    if blocks and grid.unterminated and ends_in_stray_number:
        raise cut_off()
    if len(blocks) == 1:  # under several, a line might belong to the last alone or to them all
        blocks[0].facts = dict(_footer_facts(grid, above)) | blocks[0].facts
    return blocks


def _section(notes: list[str]) -> str:
    """The name in the last line like `M1 W=5u L=1u`, or ""."""
    for line in reversed(notes):
        first = _FIRST_WORD.match(line[:200])
        if first and "=" in line:
            facts = header_facts(line)
            if first["word"] not in facts and any(parse_name(key).label for key in facts):
                return first["word"]
    return ""


def _starts_again(grid: Grid, last: Block, block: Block) -> bool:
    """Whether a block starts nearer to where the last one started than to where it ended.

    A sweep that is run again does, and one that goes on after a page's end does not.
    """
    if last.names != block.names:
        return False
    last_row = next(row for row in reversed(last.spans[-1]) if numeric_cells(grid.rows[row]))
    rows = (last.spans[0].start, last_row, block.spans[0].start)
    cells = [grid.rows[row][0].strip() for row in rows]
    start, end, new_start = parse_column(cells, grid.decimal).values
    return cells[0] == cells[-1] or bool(abs(new_start - start) < abs(new_start - end))


def _title(last: Block, block: Block) -> None:
    """Makes sections of two blocks that stand under unlike titles, such as `Data of sensor B`."""
    titles = [each.notes[-1].strip(' \t#,;"') for each in (last, block) if each.notes]
    if len(set(titles)) == 2 and not any(map(header_facts, titles)):
        last.section, block.section = last.section or titles[0], titles[1]


def _footer_facts(grid: Grid, lines: list[int]) -> Iterator[tuple[str, str]]:
    """The settings in the lines under a table.

    A size or a temperature with no unit is left out: a mere remark must not refuse a file.
    """
    for index in lines:
        first_cells = header_facts("\t".join(grid.rows[index][:2]))
        for key, text in (header_facts(grid.line(index)) | first_cells).items():
            name = parse_name(key)
            needs_unit = LABEL_UNITS.get(name.label or "") and not name.unit
            if not (needs_unit and text[-1].isdigit()):
                yield key, text


def _starts_block(grid: Grid, index: int) -> int | None:
    """The anchor of the block that starts at this row, or None if none does.

    A block starts with two or more numbers. Its anchor is the first column that has a number
    here and in the next two rows of numbers.
    """
    here = numeric_cells(grid.rows[index])
    if len(here) < 2:
        return None
    later_rows = (grid.rows[later] for later in range(index + 1, min(index + 9, len(grid.rows))))
    following = list(islice(filter(None, map(numeric_cells, later_rows)), 2))
    if len(following) < 2:
        return None
    second, third = following
    shared = set(here).intersection(second, third)
    if not shared or second[0] < here[0]:  # numbers start further left below: these are levels
        return None
    starts_with_text = here[0] > 0
    if starts_with_text and header_facts(grid.line(index)):
        return None
    return None if _is_preamble(grid, index) else min(shared)


def _is_preamble(grid: Grid, index: int) -> bool:
    """Whether a row is a line of counts or levels, with text and then a table of another width."""
    rows = grid.rows[index : index + 3]
    if len({len(row) for row in rows}) == 1 and all(map(numeric_cells, rows[1:])):
        return False
    for offset, row in enumerate(rows):
        is_text = not numeric_cells(row) and "".join(row).strip()
        if is_text:
            table_rows = filter(numeric_cells, grid.rows[index + offset + 1 : index + 12])
            first_row = next(table_rows, None)
            return first_row is not None and len(first_row) != len(rows[0])
    return False


def _end_of_block(grid: Grid, room: range, anchor: int) -> int:
    """The row after the last of a block, which starts with its `room`.

    Rows are looked at one by one only where they are not plain.
    """
    start = end = room.start
    width = len(grid.rows[start])
    for slab in slabs_of([room]):
        matrix = grid.numbers(slab)
        if matrix is None or matrix.shape[1] != width:
            break
        end = slab.stop
    batch = _FIRST_BATCH
    while end < room.stop:
        rows = grid.rows[end : min(end + batch, room.stop)]
        if not _all_belong(rows, anchor, width):
            for index, row in enumerate(rows, end):
                if not _belongs(grid, index, row, anchor, width):
                    return _without_footer(grid, start, index, anchor)
        end += len(rows)
        batch = min(4 * batch, SLAB)
    return _without_footer(grid, start, end, anchor)


def _all_belong(rows: Sequence[Row], anchor: int, width: int) -> bool:
    """Whether each row plainly belongs to a block, since it has a bare number at the anchor."""
    try:
        np.array([row[anchor].replace(",", ".") for row in rows], dtype=float)
    except (ValueError, IndexError):
        return False
    return anchor == 0 or all(len(row) == width for row in rows)


def _belongs(grid: Grid, index: int, row: Row, anchor: int, width: int) -> bool:
    """Whether a row is part of a block: a row of numbers or of gaps, and no setting or comment."""
    numeric = numeric_cells(row)
    if not numeric:
        return all(map(is_missing, row)) and not grid.line(index).startswith(COMMENT)
    may_be_setting = numeric[0] > 0 and len(numeric) < 3
    if may_be_setting and header_facts(grid.line(index)):
        return False
    return anchor in numeric or len(row) >= width - 1


def _without_footer(grid: Grid, start: int, end: int, anchor: int) -> int:
    """The `end` of a block, moved up past rows such as `Mean, 0.5`."""
    while end > start + 1:
        cell = "".join(grid.rows[end - 1][anchor : anchor + 1]).strip()
        if not re.fullmatch(r"[^\W\d]\D+", cell) or is_missing(cell):
            break
        end -= 1
    return end
