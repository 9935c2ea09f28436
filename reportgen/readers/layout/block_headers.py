"""Reads the lines above a block: its columns' names and units, and its facts."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import Name, fold, header_facts, parse_name
from reportgen.readers.layout.block import STATUS, Block, numeric_cells
from reportgen.readers.layout.cell_grid import COMMENT, Grid, Row, split_spaces
from reportgen.readers.layout.cell_numbers import is_number, parse_column

_HEADER_ROWS = 4  # names, units and comments, as Origin writes them
# How far above the numbers to look for names within a comment, and for a line of levels.
_COMMENT_ROWS = 60
_LEVEL_ROWS = 8
# A line's score as a header is 1 for each name with a role, and less for these. They are chosen
# so that one role outweighs them, and two roles make a header sure.
_LABEL_SCORE, _WORDS_SCORE, _WORD_AND_NUMBER_SCORE = 0.3, 0.5, 0.4
_SURE_SCORE = 2
_STATUS_LETTER = re.compile(r"\s*[CDLNTVX]\s*")
# `# Column 2: drain current (A)`
_LEGEND = re.compile(
    r"""\W* col(?:umn|una)? \.? [ ]* (?P<number>\d{1,3}) [ ]* [:=] [ ]* (?P<name>\S.*?) [\s,;"]*""",
    re.IGNORECASE | re.VERBOSE,
)
# `# Units: V, mA`
_UNITS_COMMENT = re.compile(r"\W*uni(?:ts?|dades?)\b[\s:=,;]+(?P<units>.*?)[\s,;\"]*", re.I)
# What may stand between two parts of a table: a rule, or a counter such as `Page 2`.
_SEPARATOR = re.compile(r"[-=_\s,;]+|[\w\s:#,;]*\d[\s,;]*")
# A title that names what was measured: `IG`, `Id`, `gm`, `Gate current`.
_READING = re.compile(r"I_?[A-Z]{1,3}|[Ii]_?[dgsb]s?|[Gg](m|ds)|.* [Cc]urrent")


class _Candidate(NamedTuple):
    """A line above the numbers, as cells, with its `score` as their row of names."""

    line: int
    cells: Row
    score: float


def headed_block(
    grid: Grid, above: list[int], span: range, last: Block | None, has_titles: bool = False
) -> Block:
    """The block of the numbers in `span`, with the names, units and facts in the lines `above`.

    Where those lines give no names, it goes on with the names of the `last` block. If the study
    says that it `has_titles`, any line may stand between the two.
    """
    first_rows = [
        row
        for row in grid.rows[span.start : span.start + 3]
        if "".join(row).strip() and row[0].strip() not in COMMENT
    ]
    width = max(map(_filled_width, first_rows))
    candidates = _candidates(grid, above, first_rows, width) if grid.has_names else []
    levels = _levels(grid, above if grid.has_names else [], width - 1)
    best = max(candidates, key=lambda each: (each.score, each.line), default=None)
    is_lone_line = last is not None and len(above) == 1
    if best is None or not _is_header(grid, best, is_lone_line, has_levels=any(levels)):
        block = _block_without_header(grid, above, span, last, levels)
        goes_on = last and block.names is last.names and block.facts == last.facts
        if last and goes_on and not has_titles:
            _refuse_junk(grid, [index for index in above if grid.line(index) not in last.notes])
        return block
    names, has_unnamed_index = _names(grid, best, first_rows, span, width)
    notes = [grid.line(index) for index in above if index < best.line]
    block = Block(names, [""] * len(names), dict(last.facts) if last else {}, notes, [span])
    for other in candidates:
        if other is not best:
            from_right = grid.delimiter == " " or has_unnamed_index
            cells = _lined_up(other.cells, len(names), from_right)
            _take_neighbour(block, grid, other.line, cells, header=best.line)
    if block.notes:
        block.names = _titled(block.names, block.notes[-1])
    for line in block.notes:
        block.facts.update(header_facts(line))
        if not any(block.units):
            block.units = _units_in(line, len(names)) or block.units
    return block


def _filled_width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((place for place, cell in enumerate(row, 1) if cell.strip()), default=1)


def _candidates(
    grid: Grid, above: list[int], first_rows: list[Row], width: int
) -> list[_Candidate]:
    """The lines right above the numbers or, if none is a sure header, one higher up that is.

    The line that the study names outscores all others, and so does a copy of it.
    """
    names_line = None if grid.names_row is None else grid.line(grid.names_row)
    stated = [index for index in above if grid.line(index) == names_line][-1:]
    near = []
    for index in sorted({*stated, *above[-_HEADER_ROWS:]}):
        cells = _around_statuses(_header_cells(grid, index, width), first_rows, width)
        score = _header_score(grid.line(index), tuple(cells), width)
        near.append(_Candidate(index, cells, math.inf if index in stated else score))
    if any(each.score >= _SURE_SCORE for each in near):
        return near
    far = _far_header(grid, above, width)
    return [far] if far else near


def _is_header(grid: Grid, best: _Candidate, is_lone_line: bool, has_levels: bool) -> bool:
    """Whether the best candidate holds the columns' names.

    An unsure one does not if it is a lone line between two blocks, or a remark beside levels.
    """
    line = grid.line(best.line)
    if best.score <= 0 or _LEGEND.fullmatch(line[:200]):
        return False
    if best.score >= _SURE_SCORE:
        return True
    return not is_lone_line and not (has_levels and line.startswith(COMMENT))


def _block_without_header(
    grid: Grid, above: list[int], span: range, last: Block | None, levels: Row
) -> Block:
    """A block that is named as the last one, or by a legend, or by its `levels`, or not at all."""
    width = 1 + len(levels)
    notes = [grid.line(index) for index in above]
    facts = dict(last.facts) if last else {}
    for line in notes:
        facts.update(header_facts(line))
    if last and len(last.names) >= width and not any(levels):
        return Block(last.names, last.units, facts, notes, [span])
    return Block(_legend(notes, width) or ["", *levels], [""] * width, facts, notes, [span])


def _names(
    grid: Grid, header: _Candidate, first_rows: list[Row], span: range, width: int
) -> tuple[Row, bool]:
    """A name for each column, and whether the first column is an index that the header omits."""
    names = [cell.strip() for cell in header.cells]
    while len(names) > width and not names[-1]:
        names.pop()
    lacks_one = len(names) == width - 1
    if lacks_one and (_counts_rows(first_rows) or _is_indented(grid, header.line, span.start)):
        return ["", *names], True
    return names + [""] * (width - len(names)), False


def _lined_up(cells: Row, width: int, from_right: bool) -> Row:
    """Exactly `width` cells. Missing ones are taken to be the last, or `from_right` the first."""
    stripped = [cell.strip() for cell in cells[:width]]
    padding = [""] * (width - len(stripped))
    return padding + stripped if from_right else stripped + padding


def _take_neighbour(block: Block, grid: Grid, index: int, cells: Row, header: int) -> None:
    """Adds a line near the header to a block: as a first row, units, biases or a note."""
    line, is_below = grid.line(index), index > header
    if is_below and numeric_cells(grid.rows[index]) and not header_facts(line):
        (span,) = block.spans
        block.spans = [range(min(index, span.start), span.stop)]
    elif is_below and is_units_row(cells):
        block.units = [cell.strip("()[] ") if cell.strip("()[]-– ") else "" for cell in cells]
    elif index >= header - 1 and _names_traces(cells):
        block.names = _annotated(block.names, cells, spread=not is_below)
        block.notes = [note for note in block.notes if note != line]
    elif is_below:
        block.notes.append(line)


def _around_statuses(names: Row, rows: list[Row], width: int) -> Row:
    """The names, with STATUS added for each column of status letters that the header omits."""
    places = [
        place
        for place in range(1, width)
        if all(place < len(row) and _STATUS_LETTER.fullmatch(row[place]) for row in rows)
    ]
    named = [name for name in names if name.strip()]
    if not places or len(named) + len(places) != width:
        return names
    for place in places:
        named.insert(place, STATUS)
    return named


def _titled(names: list[str], title: str) -> list[str]:
    """Puts a title such as `IG` before each name that is only a bias: `IG Vd=0.1`.

    Such a column would otherwise be taken for the drain current.
    """
    title = title.strip(' \t,;#"')
    if not _READING.fullmatch(parse_name(title).base):
        return names
    titled = []
    for name in names:
        parsed = parse_name(name)
        is_only_bias = parsed.settings and not fold(parsed.base)
        titled.append(f"{title} {name}" if is_only_bias else name)
    return titled


def _levels(grid: Grid, above: list[int], count: int) -> Row:
    """The `count` rising or falling numbers of a line above, or else as many empty names."""
    if count <= 2:  # any two numbers would rise or fall
        return [""] * count
    for index in reversed(above[-_LEVEL_ROWS:]):
        cells = [cell.strip() for cell in grid.rows[index] if cell.strip()]
        if len(cells) == count == len(numeric_cells(cells)):
            steps = np.diff(parse_column(cells, grid.decimal).values)
            if (steps > 0).all() or (steps < 0).all():
                return cells
    return [""] * count


def _legend(notes: list[str], width: int) -> Row | None:
    """The names from a line for each column, such as `Column 2: drain current (A)`."""
    entries = (_LEGEND.fullmatch(line[:200]) for line in notes)
    names = {int(entry["number"]): entry["name"] for entry in entries if entry}
    return [names[n] for n in sorted(names)] if set(names) == set(range(1, width + 1)) else None


def _far_header(grid: Grid, above: list[int], width: int) -> _Candidate | None:
    """A line that gives every column a role, higher up in a long comment."""
    for index in reversed(above[-_COMMENT_ROWS:-_HEADER_ROWS]):
        cells = _header_cells(grid, index, width)
        if len(cells) == width and all(parse_name(cell).role for cell in cells):
            return _Candidate(index, cells, _SURE_SCORE)
    return None


def _units_in(line: str, width: int) -> Row | None:
    """The columns' units from a comment such as `# Units: V, mA`."""
    if not (comment := _UNITS_COMMENT.fullmatch(line[:500])):
        return None
    cells = [cell.strip("()[]") for cell in re.split(r"[\s,;]+", comment["units"])]
    return cells if len(cells) == width and is_units_row(cells) else None


def _refuse_junk(grid: Grid, between: list[int]) -> None:
    """Raises a ReadError for a line within a table that is no comment, rule or counter."""
    for index in between:
        line = grid.line(index).strip()
        if not line.startswith(COMMENT) and not _SEPARATOR.fullmatch(line):
            raise ReadError(
                tr("line {line} is not a row of the table. Correct or delete it.", line=index + 1)
            )


def _counts_rows(rows: list[Row]) -> bool:
    return all(row[0].strip().isdigit() for row in rows)


def _is_indented(grid: Grid, header: int, row: int) -> bool:
    """Whether, in columns lined up by spaces, the first name starts after the first cell."""
    name, cell = re.search(r"[^\s#!%]", grid.line(header)), re.search(r"\S+", grid.line(row))
    return bool(grid.delimiter == " " and name and cell and name.start() > cell.end())


def _header_cells(grid: Grid, index: int, width: int) -> Row:
    """The names in a line, which may be separated otherwise than the numbers below."""
    if not grid.lines:
        return grid.rows[index]
    line = grid.lines[index].strip().lstrip("#!%/* ")
    is_spaced = grid.delimiter == " "
    as_the_numbers = split_spaces(line) if is_spaced else _rejoined(grid.rows[index], grid)
    if len(as_the_numbers) == width or (not is_spaced and len(as_the_numbers) > 1):
        return as_the_numbers
    other_splits = (
        re.split(r"\s{2,}|\t", line),
        re.split("[,;]", line),
        re.split(r"(?<=[)\]])\s+", line),  # after each unit's bracket
        split_spaces(line),
    )
    return next((cells for cells in other_splits if len(cells) == width), as_the_numbers)


def _rejoined(row: Row, grid: Grid) -> Row:
    """Joins cells that a comma within brackets has parted: `R:beta(1,1)` is one name."""
    cells: Row = []
    for cell in row:
        if cells and cells[-1].count("(") > cells[-1].count(")") and grid.delimiter == ",":
            cells[-1] += f",{cell}"
        else:
            cells.append(cell)
    return cells


@lru_cache(maxsize=256)
def _header_score(line: str, cells: tuple[str, ...], width: int) -> float:
    """How much a line looks like the names of `width` columns. 0 if it cannot be those."""
    filled = [cell for cell in cells if cell.strip()]
    if len(filled) < 2 or len(cells) < width - 1 or is_units_row(cells):
        return 0
    first, second = filled[:2]
    if len(filled) <= 3 and is_number(second) and header_facts(line):
        return 0  # a setting, such as `Vd, 0.1, V`
    names = [parse_name(cell) for cell in filled]
    if names[0].settings and not (any(name.role for name in names) or _names_traces(filled)):
        return 0  # such as `Step Information: Vg=1  (Run: 1/8)`
    score = sum(map(_name_score, names))
    is_sentence = line.startswith(COMMENT) and score < len(filled) / 2
    if len(filled) > width and (score == 0 or is_sentence):
        return 0
    # A first row that starts with a gap or a typo is less of a header than the line above it.
    if is_number(first):
        return score
    return score + (_WORD_AND_NUMBER_SCORE if is_number(second) else _WORDS_SCORE)


def _name_score(name: Name) -> float:
    if name.role:
        return 1
    return _LABEL_SCORE if name.label or name.settings else 0


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether at least half of a row's cells are units, and none names a column."""
    filled = [cell.strip("()[] ") for cell in cells if cell.strip("()[]-– ")]
    units = [cell for cell in filled if parse_unit(cell) or cell in ("%", "mV/dec", "deg")]
    has_roles = any(parse_name(cell).role for cell in filled if not parse_unit(cell))
    are_symbols = [cell.upper() for cell in filled[:2]] in (["V", "I"], ["V", "C"], ["I", "V"])
    if has_roles or are_symbols or not units:
        return False
    return 2 * len(units) >= len(filled)


def _names_traces(cells: Row) -> bool:
    """Whether a row gives each of several columns its own bias, such as `Vd=0.1`."""
    settings_by_cell = [parse_name(cell).settings for cell in cells if cell]
    keys_by_cell = [tuple(key for key, _ in settings) for settings in settings_by_cell if settings]
    are_biases = all(parse_name(key).role for keys in keys_by_cell for key in keys)
    return len(keys_by_cell) > 1 and (len(set(keys_by_cell)) == 1 or are_biases)


def _annotated(names: list[str], cells: Row, spread: bool) -> list[str]:
    """The names, each with the setting that `cells` has for its column: `Id Vd=0.1`.

    With `spread`, a setting also holds up to the next one or a gap, as a merged cell does.
    """
    annotated, setting = [], ""
    for name, cell in zip(names, cells, strict=True):
        if parse_name(cell).settings:
            setting = cell
        elif not (spread and name):
            setting = ""
        annotated.append(f"{name} {setting}".strip())
    return annotated
