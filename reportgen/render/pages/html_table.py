"""A table as HTML rows, with its numbers lined up on the decimal mark."""

import html
from collections.abc import Callable, Sequence
from typing import Any

from markupsafe import Markup

from reportgen.core.text import Language, plain
from reportgen.render.pages.spark import spark_image
from reportgen.render.pages.table_sizes import ColumnSize, VerdictSlots, digits, size_of
from reportgen.render.table_text import SHORT_TABLE, SaidCell, SaidTable
from reportgen.render.typography import as_html

# Blanks that the printed font lacks.
_IN_PRINT = str.maketrans({"\u2007": "\u00a0" * 2, "\u2008": "\u00a0"})
_SHORT_WITH_WORDS = 4  # rows that are kept on one page, where each may have several lines
_CELL_PADDING = 1.4  # digit widths on the right of every cell, as in report.css
_DASH_INDENT = 1.5  # digit widths by which a cell with no number passes the decimal mark
_LEAST_PAD = 0.05  # less would not show


def table_view(
    table: SaidTable, language: Language, link: Callable[[SaidCell], str] | None
) -> dict[str, Any]:
    """A table as its template gets it.

    `link` gives the attributes that lead from a cell to its values. Print has none.
    """
    size = size_of(table)
    kinds = [column.kind for column in size.columns]

    def cells(row: Sequence[SaidCell]) -> Markup:
        pairs = zip(row, size.columns, strict=True)
        return Markup("".join(_cell(*pair, size.slots, language, link) for pair in pairs))

    rows = [
        {"cells": cells(row), "starts": start}
        for row, start in zip(table.rows, table.starts, strict=True)
    ]
    return {
        "caption": Markup(as_html(table.caption)),
        "groups": [{"name": Markup(as_html(name)), "span": span} for name, span in table.groups],
        "headers": [
            {"name": Markup(as_html(name)), "kind": kind}
            for name, kind in zip(table.headers, kinds, strict=True)
        ],
        "rows": rows[: len(rows) - table.footer],
        "footer": rows[len(rows) - table.footer :],
        "notes": [Markup(as_html(note)) for note in table.notes],
        "scale": size.scale,
        "short": len(rows) <= (_SHORT_WITH_WORDS if "words" in kinds else SHORT_TABLE),
        "judged": bool(size.slots),
        "ems": size.height,
        "more": "",
    }


def _cell(
    said: SaidCell,
    column: ColumnSize,
    slots: VerdictSlots | None,
    language: Language,
    link: Callable[[SaidCell], str] | None,
) -> str:
    """One `td` element."""
    cell, on_screen = said.cell, link is not None
    attributes = f' class="{_classes(said, column)}"' + _padding(said, column, on_screen)
    if link:
        if cell.sort is not None:
            attributes += f' data-sort="{cell.sort:.6g}"'
        if cell.reason:
            attributes += f' title="{html.escape(plain(language.say(cell.reason)))}"'
        elif cell.in_words:
            attributes += f' title="{html.escape(plain(language.say(cell.in_words)))}"'
        if cell.explain:
            attributes += link(said)
    return f"<td{attributes}>{_content(said, slots, on_screen)}</td>"


def _content(said: SaidCell, slots: VerdictSlots | None, on_screen: bool) -> str:
    """A cell's HTML: its text, footnote mark, verdict, histogram and second line."""
    cell = said.cell
    content = as_html(said.text if on_screen else said.text.translate(_IN_PRINT))
    if said.mark:
        content += f'<sup class="mark">{said.mark}</sup>'
    if slots and cell.tone and cell.number:
        content = f'<span class="result" style="min-width:{slots.number:.1f}em">{content}</span>'
        word = as_html(said.word)
        content += f'<span class="word" style="min-width:{slots.word:.1f}em"> {word}</span>'
    if cell.spark:
        content += spark_image(cell.spark)
    if said.below:
        content += f"<small>{as_html(said.below)}</small>"
    return content


def _classes(said: SaidCell, column: ColumnSize) -> str:
    classes = [column.kind]
    if said.cell.strong:
        classes.append("strong")
    if said.cell.status != "ok":
        classes.append(said.cell.status)
    if said.again:
        classes.append("again")
    if said.cell.tone:
        classes.append(said.cell.tone)
    return " ".join(classes)


def _padding(said: SaidCell, column: ColumnSize, on_screen: bool) -> str:
    """The style attribute that puts a number's decimal mark in line with its column's."""
    pad = column.tail - digits(said.tail)
    if not said.cell.number:
        pad -= min(column.tail, _DASH_INDENT)
    if column.kind != "number" or pad <= _LEAST_PAD:
        return ""
    pad += _CELL_PADDING
    # A digit is half an em wide in print; a screen's font is not known.
    room = f"{pad:.2f}ch" if on_screen else f"{pad / 2:.2f}em"
    return f' style="padding-right:{room}"'
