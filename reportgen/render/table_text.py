"""A table in one language, with its marks and notes settled. HTML and LaTeX start from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from string import ascii_lowercase
from typing import NamedTuple

from reportgen.analysis.groups import gathered
from reportgen.core.text import Language, Phrase, Symbol, cause_of, in_common, join, tr
from reportgen.render.typography import with_unit
from reportgen.sections.blocks import Cell, Table

SHORT_TABLE = 14  # rows that are kept on one page
_MOST_REASONS = 8
_ROWS_OF_GRACE = 5  # a table is not cut to spare so few rows
# The tail of a number with its uncertainty, such as ".25 ± 0.03".
_UNCERTAIN = re.compile(
    r"(?P<decimals>[.,]\d+|)\u00a0±\u00a0(?P<error_whole>\d+)(?P<error_decimals>[.,]\d+|)"
)
_DIGIT_SPACE, _POINT_SPACE = "\u2007", "\u2008"


@dataclass(frozen=True, slots=True)
class SaidCell:
    """A cell's texts in one language.

    `tail` is what follows the whole digits, by which a column is lined up. `mark` is its footnote's
    letter. `again` says that it repeats the cell above. `word` is a verdict on the number.
    """

    cell: Cell
    text: str
    tail: str
    mark: str
    below: str
    again: bool = False
    word: str = ""


@dataclass(frozen=True)
class SaidTable:
    caption: str
    groups: Sequence[tuple[str, int]]
    headers: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[SaidCell]]
    starts: Sequence[bool]  # the rows that begin a run of the first column
    footer: int
    notes: Sequence[str]

    @property
    def columns(self) -> Sequence[Sequence[SaidCell]]:
        return list(zip(*self.rows, strict=True)) or [()] * len(self.headers)


class _Footnote(NamedTuple):
    letter: str
    cell: Cell  # stands for all that share the note


def say_table(
    table: Table, language: Language, most_rows: int | None, blank_repeats: bool
) -> SaidTable:
    """The table in this language, cut to about `most_rows`, with a footnote for each reason.

    With `blank_repeats`, a first cell that repeats the one above is blanked or greyed.
    """
    is_whole = most_rows is None or len(table.rows) <= most_rows + _ROWS_OF_GRACE
    rows = table.rows if is_whole else table.rows[:most_rows]
    footnotes = _footnotes(rows)
    columns = [
        _with_signs_in_line([_said(cell, language, footnotes) for cell in column])
        for column in zip(*rows, strict=True)
    ]
    said = [list(row) for row in zip(*columns, strict=True)]
    repeats = [i > 0 and row[0].text == said[i - 1][0].text for i, row in enumerate(said)]
    is_grouped = table.columns[0].repeats and any(repeats)
    if blank_repeats and is_grouped:
        _blank_repeats(said, repeats)
    return SaidTable(
        caption=language.heading(table.caption),
        groups=_column_groups(table, language),
        headers=[with_unit(language, column.header, column.unit) for column in table.columns],
        numeric=[_is_numeric([row[i] for row in rows]) for i in range(len(table.columns))],
        rows=said,
        starts=[is_grouped and i > 0 and not repeat for i, repeat in enumerate(repeats)],
        footer=table.footer if is_whole else 0,
        notes=[language.say(note) for note in _notes(table, said, footnotes)],
    )


def _blank_repeats(rows: Sequence[list[SaidCell]], repeats: Sequence[bool]) -> None:
    """Blanks the first cells that repeat. A long table may break anywhere, so it greys them."""
    for row, is_repeat in zip(rows, repeats, strict=True):
        if is_repeat:
            text = row[0].text if len(rows) > SHORT_TABLE else ""
            row[0] = replace(row[0], again=True, text=text, below="")


def _column_groups(table: Table, language: Language) -> list[tuple[str, int]]:
    """The headers over neighbouring columns, each with its span. Empty if there are none."""
    names = [column.group for column in table.columns]
    if not any(names):
        return []
    return [(language.heading(name or ""), len(list(run))) for name, run in groupby(names)]


def _is_numeric(column: Sequence[Cell]) -> bool:
    return any(cell.number for cell in column) or all(cell.text in ("—", "") for cell in column)


def _notes(
    table: Table, shown: Sequence[Sequence[SaidCell]], footnotes: dict[object, _Footnote]
) -> list[Phrase]:
    """The table's own notes, its footnotes, and how many rows are not shown."""
    notes = [*table.notes, *(_footnote(letter, cell) for letter, cell in footnotes.values())]
    if any(cell.mark == "*" for row in shown for cell in row):
        notes.append(tr("* Doubtful or missing for another reason, which parameters.csv gives."))
    if hidden := len(table.rows) - len(shown) + table.omitted:
        notes.append(tr("{n} more {n|row is|rows are} in the CSV files.", n=hidden))
    return notes


def _footnote(letter: str, cell: Cell) -> Phrase:
    reason = cell.reason or ""
    text = {
        "doubtful": tr("Doubtful: {reason}.", reason=reason),
        "excluded": tr("Excluded: {reason}.", reason=reason),
    }.get(cell.status, tr("{sentence}.", sentence=reason))
    return join([Symbol(f"^{{{letter}}}"), text], "\u00a0")


def without_sparks(table: Table) -> Table:
    """The table without its columns of histograms, for a medium that cannot draw in a cell."""
    kept = [i for i in range(len(table.columns)) if not any(row[i].spark for row in table.rows)]
    rows = [[row[i] for i in kept] for row in table.rows]
    return replace(table, columns=[table.columns[i] for i in kept], rows=rows)


def _cause(cell: Cell) -> object:
    """A key for a cell's footnote. Reasons that differ only in their numbers share one."""
    return cell.status, cause_of(cell.reason)


def _footnotes(rows: Sequence[Sequence[Cell]]) -> dict[object, _Footnote]:
    """A lettered note for each of the first few causes in the cells, by cause."""
    by_cause = gathered((_cause(cell), cell) for row in rows for cell in row if cell.reason)
    footnotes = {}
    for letter, cause in zip(ascii_lowercase[:_MOST_REASONS], by_cause, strict=False):
        cells = by_cause[cause]
        reason = in_common([cell.reason or "" for cell in cells])
        footnotes[cause] = _Footnote(letter, replace(cells[0], reason=reason))
    return footnotes


def _with_signs_in_line(column: Sequence[SaidCell]) -> Sequence[SaidCell]:
    """The column padded with blanks, so that its ± signs and the uncertainties' marks line up."""
    matches = [_UNCERTAIN.fullmatch(cell.tail) for cell in column]
    if not any(matches):
        return column
    most_decimals = max(len(match["decimals"]) for match in matches if match)
    most_whole = max(len(match["error_whole"]) for match in matches if match)

    def padded(cell: SaidCell, match: re.Match[str]) -> SaidCell:
        decimals = match["decimals"]
        if most_decimals and not decimals:
            decimals = _POINT_SPACE
        error = match["error_whole"].rjust(most_whole, _DIGIT_SPACE) + match["error_decimals"]
        tail = f"{decimals.ljust(most_decimals, _DIGIT_SPACE)}\u00a0±\u00a0{error}"
        return replace(cell, text=cell.text.removesuffix(cell.tail) + tail, tail=tail)

    pairs = zip(column, matches, strict=True)
    return [padded(cell, match) if match else cell for cell, match in pairs]


def _said(cell: Cell, language: Language, footnotes: dict[object, _Footnote]) -> SaidCell:
    """One cell in this language. Its number is split after the whole digits, to give its tail."""
    text, word = language.say(cell.text), ""
    if cell.tone and cell.number:
        text, word = "", text
    tail = text
    if cell.number:
        number = cell.number.replace(".", language.decimal)
        whole = len(number) - len(number.lstrip("<>≤≥\u00a0 (+−0123456789"))
        whole -= number[whole:].startswith("±")  # the blank before that sign is the tail's
        shown: Phrase = Symbol(number[whole:], upright=True) if "^" in number else number[whole:]
        tail = language.say(shown) + text
        text = number[:whole] + tail
    mark = ""
    if cell.reason:
        footnote = footnotes.get(_cause(cell))
        mark = footnote.letter if footnote else "*"
    below = language.say(cell.below or "")
    return SaidCell(cell, text, tail if cell.number else "", mark, below, word=word)
