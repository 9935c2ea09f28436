"""Delimited text, including PyMeasure, ngspice `wrdata`, X/Y exports and 4155/4156 text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from reportgen.core.units import QuantityError, parse_quantity
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.remarks import state_in
from reportgen.readers.layout.block import Block
from reportgen.readers.layout.block_columns import read_columns
from reportgen.readers.layout.cell_grid import Grid, text_grid, with_header
from reportgen.readers.layout.headed_blocks import find_blocks
from reportgen.readers.layout.transposed import upright
from reportgen.readers.layout.wide_tables import split_traces
from reportgen.readers.raw_columns import (
    SECTION,
    Column,
    Format,
    Record,
    stepped_column,
    text_column,
)
from reportgen.readers.source import Source, cut_off

# `VG=1.0V to 3.0V in 1.0V step`, or `VG: 1 to 3, step = 1`
_RANGE = re.compile(
    r"""
    (?P<name>\w+) \s* [=:] \s* (?P<start>\S.*?) \s+ to \s+ (?P<stop>\S.*?) [\s,]+
    (?: in \s+ (?P<step_before>\S.*?) \s* steps? | step \s* =? \s* (?P<step_after>\S.*) )
    """,
    re.IGNORECASE | re.VERBOSE,
)


class _Range(NamedTuple):
    start: float
    stop: float
    points: int


def read(source: Source) -> list[Record]:
    options = source.options
    grid = text_grid(source.text, options.decimal, options.delimiter)
    (grid,) = with_header([grid], options.header)
    return records_of(upright(grid), options.blocks)


def records_of(grid: Grid, patterns: Sequence[str]) -> list[Record]:
    """A record for each trace of each block of numbers in a text or a sheet.

    `patterns` are the study's `blocks`.
    """
    records = []
    blocks = find_blocks(grid, patterns)
    has_sections = len({block.section for block in blocks}) > 1
    for block in blocks:
        for trace in _traces(block, read_columns(grid, block), is_alone=len(blocks) == 1):
            if has_sections:
                rows = len(trace.columns[0].values)
                trace.columns = [*trace.columns, text_column(SECTION, block.section, rows)]
            records.append(trace)
    return records


def _traces(block: Block, columns: list[Column], *, is_alone: bool) -> list[Record]:
    """A record for each trace in one block, with what the lines above the block say."""
    record = Record(columns, dict(block.facts), block.steps)
    if is_alone:  # the titles of several blocks are their sections
        record.facts.update(state_in(block.notes, block.facts))
    if block.notes:
        _add_ranges(record, block.notes)
    return split_traces(record)


def _add_ranges(record: Record, notes: list[str]) -> None:
    """Adds a column for each bias that the notes step and the table lacks, as a 4155's may."""
    ranges = _ranges_in(notes)
    present = {fold(parse_name(column.name).base) for column in record.columns}
    swept = next((each for name, each in ranges.items() if fold(name) in present), None)
    rows = len(record.columns[0].values)
    for name, stepped in ranges.items():
        record.facts.pop(name, None)  # its start was taken for a fixed level
        if fold(name) in present:
            continue
        if swept:
            # A single sweep, or a double one with its turning point twice or once.
            whole_lengths = (swept.points, 2 * swept.points, 2 * swept.points - 1)
            if rows // stepped.points not in whole_lengths:
                raise cut_off()
        record.columns.append(stepped_column(record, name, *stepped))


def _ranges_in(notes: list[str]) -> dict[str, _Range]:
    """The range of each voltage that a line sweeps or steps, by its name."""
    ranges = {}
    for line in notes:
        if not (match := _RANGE.search(line[:200].strip('", ;\t'))):
            continue
        try:
            start, stop = parse_quantity(match["start"], "V"), parse_quantity(match["stop"], "V")
            step = parse_quantity(match["step_before"] or match["step_after"], "V")
        except QuantityError:
            continue
        points = round(abs((stop - start) / step)) + 1 if step else 1
        ranges[match["name"]] = _Range(start, stop, points)
    return ranges


FORMAT = Format("delimited text", lambda source: True, read)
