"""Tells a table's dies from its rows of limits, units, conditions and statistics."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from reportgen.core.arrays import Mask
from reportgen.core.columns import Coded
from reportgen.readers.layout.cell_columns import Cells
from reportgen.readers.tester.vocabulary import WEAK, column_kind, row_kind

HEADING_COLUMNS = 8  # a row's heading stands among the labels, at its left
_PLACES = ("x", "y", "column", "row", "bin", "soft_bin", "site", "serial", "die", "device")
_WHOLE = re.compile(r"[-+]?\d+([.,]0+)?")
# Shares of the rows, both judgements. A column tells dies from other rows if it gives a place in
# so many; and it is a column of numbers if so many of its filled cells are whole ones.
_SHARE_PLACED = 0.4
_SHARE_WHOLE = 0.8


def other_rows(
    names: Sequence[str], columns: Sequence[Cells], rows: Mask, skipped: Collection[int]
) -> dict[int, str]:
    """The kind of each of the `rows` that is no die, by the headings in the first columns.

    A kind is one of `row_kind`, or `word` for an unknown heading. A heading that might be a
    device's name is unsure, and its neighbours decide. The `skipped` columns name tests.
    """
    places = [i for i, name in enumerate(names) if name and column_kind(name) in _PLACES]
    placed = {place: _placed(columns[place], rows) for place in places}
    sure: dict[int, str] = {}
    unsure: dict[int, str] = {}
    for index, column in enumerate(columns[:HEADING_COLUMNS]):
        if index in skipped or not column.has_words:
            continue
        witnesses = [
            has_place
            for place, has_place in placed.items()
            if place != index and has_place[rows].mean() > _SHARE_PLACED
        ]
        is_label = index == 0 or column_kind(names[index]) not in (None, "verdict", "record")
        for row, kind, is_sure in _headings(column, rows, witnesses, is_label):
            if not is_sure:
                unsure.setdefault(row, kind)
            elif sure.get(row, "word") in ("word", "count"):  # a legend may stand to its left
                sure[row] = kind
    return _with_neighbours(sure, unsure, rows)


def _headings(
    column: Cells, rows: Mask, witnesses: Sequence[Mask], is_label: bool
) -> Iterator[tuple[int, str, bool]]:
    """The rows that a column's cell may head, each with its kind and whether that is sure.

    Each of the `witnesses` says in which rows another column gives a die's place.
    """
    unplaced = rows & ~np.any(witnesses, axis=0) if witnesses else np.zeros(len(rows), dtype=bool)
    kinds = _kinds(column.coded if is_label else column.words, rows & ~unplaced)
    headed = rows & kinds.test(lambda kind: kind not in ("", "whole", "word"))
    words, whole = rows & kinds.equals("word"), rows & kinds.equals("whole")
    if not (whole | words).any():
        # A column of nothing but such words, like `corner`, unless it is kept for headings.
        if headed.sum() == rows.sum():
            return
        headed &= unplaced | kinds.test(lambda kind: kind not in WEAK)
    # Where a label is mostly whole numbers, any word stands out.
    is_numbered = is_label and whole.any() and words.sum() <= max(whole.sum() / 2, 1)
    for row in np.flatnonzero(headed | words if is_numbered else headed).tolist():
        kind = kinds.levels[kinds.codes[row]]
        is_unmistakable = kind not in (*WEAK, "word") and (is_label or not witnesses)
        if is_unmistakable or unplaced[row] or (is_numbered and kind != "word"):
            yield row, kind, True
        elif is_label and not (witnesses and kind in ("word", "count")):
            yield row, kind, False


def _placed(column: Cells, rows: Mask) -> Mask:
    """The rows in which a column gives a place. Among numbers, a remark is no place."""
    filled = column.coded.test(bool)
    whole = column.coded.test(_is_whole)
    return whole if whole[rows].sum() > _SHARE_WHOLE * filled[rows].sum() else filled


def _kinds(cells: Coded[str], dies: Mask) -> Coded[str]:
    """What each cell heads, or `word` or `whole` where it only names a device."""
    # A lot may be called Q1, and its name then stands in neighbouring rows.
    again = dies[1:] & dies[:-1] & (cells.codes[1:] == cells.codes[:-1])
    repeated = cells.take(np.flatnonzero(again)).present()
    names = {cell for cell in repeated if _kind(cell) in WEAK}
    # Beside HH or LH, LL and HL are corners, and no low and high limits.
    pairs = [cell for cell in cells.present() if len(cell) == 2]
    if any(cell.upper() in ("HH", "LH") for cell in pairs):
        names.update(cell for cell in pairs if cell.upper() in ("LL", "HL"))
    return cells.map(lambda cell: "word" if cell in names else _kind(cell))


def _kind(cell: str) -> str:
    """What a cell is: "" if empty, a `whole` number, a heading's `row_kind`, or another `word`."""
    if not cell:
        return ""
    if _is_whole(cell):
        return "whole"
    return row_kind(cell) or "word"


def _is_whole(cell: str) -> bool:
    return cell.isdecimal() or bool(_WHOLE.fullmatch(cell))


def _with_neighbours(sure: dict[int, str], unsure: dict[int, str], rows: Mask) -> dict[int, str]:
    """The `sure` rows, and the `unsure` ones that adjoin one or that stand apart from the dies.

    A device may be called `max`, but not beside a `Mean`, nor as a `Min` and `Max` at the foot.
    """
    runs: list[list[int]] = []
    for row in sorted({*sure, *unsure}):
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    kinds = dict(sure)
    for run in runs:
        if any(row in sure for row in run) or _stands_apart(run, unsure, rows):
            kinds |= {row: unsure[row] for row in run if row not in sure}
    return kinds


def _stands_apart(run: list[int], unsure: dict[int, str], rows: Mask) -> bool:
    """Whether a few unsure rows at an end of the table are a Min and a Max, or follow a gap."""
    kinds = {unsure[row] for row in run}
    first, last = run[0], run[-1]
    is_at_an_end = not rows[:first].any() or not rows[last + 1 :].any()
    if kinds == {"word"} or not is_at_an_end or len(run) >= rows.sum() / 2:
        return False
    follows_gap = first > 0 and not rows[first - 1]
    return follows_gap or {"min", "max"} <= kinds
