"""A table as HTML rows, with its numbers lined up on the decimal mark."""

import html
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from markupsafe import Markup

from reportgen.core.text import SUP, Language, plain
from reportgen.extraction.values import Value
from reportgen.render.tables import SHORT_TABLE, SaidCell, SaidTable
from reportgen.render.typography import as_html, estimated_width, typeset

# Advances in digit widths, as Times-like fonts have them.
_WIDTHS = {
    ".": 0.5,
    ",": 0.5,
    " ": 0.5,
    "\u00a0": 0.5,
    "±": 1.37,
    "×": 1.28,
    "−": 1.37,
    "+": 1.37,
    "=": 1.37,
    "≠": 1.37,
    "(": 0.67,
    ")": 0.67,
    "?": 0.89,
}
_PAGE_EMS = 53  # the width of a printed page, at the size of a table
_WRAPS_FROM = 16  # ems


@lru_cache(maxsize=8192)
def _digits(said: str) -> float:
    return sum(
        _WIDTHS.get(c, 1.0) * (0.72 if kind == SUP else 1)
        for kind, text in typeset(said)
        for c in text
    )


def table_view(
    table: SaidTable, language: Language, link: Callable[[Sequence[Value]], str] | None
) -> dict[str, Any]:
    """`link` gives the attributes that lead from a cell to its values; print has none."""
    columns = list(zip(*table.rows, strict=True)) or [()] * len(table.headers)
    tails = [max((_digits(cell.tail) for cell in column), default=0.0) for column in columns]
    widths = [
        max(
            (estimated_width(text) for cell in column[:200] for text in (cell.text, cell.below)),
            default=0.0,
        )
        for column in columns
    ]
    kinds = [
        "pair"
        if any(cell.below for cell in column)
        else "number"
        if numeric
        else "words"
        if width > _WRAPS_FROM
        else "name"
        for column, numeric, width in zip(columns, table.numeric, widths, strict=True)
    ]
    heads = [
        max((estimated_width(word) for word in header.split(" ")), default=0.0)
        for header in table.headers
    ]
    needed = sum(
        max(min(width, 10) if kind == "words" else width, head) + 1.4
        for width, head, kind in zip(widths, heads, kinds, strict=True)
    )
    rows = [
        {
            "cells": Markup(
                "".join(
                    _cell(cell, kind, tail, language, link)
                    for cell, kind, tail in zip(row, kinds, tails, strict=True)
                )
            ),
            "starts": start,
        }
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
        "scale": round(min(1.0, _PAGE_EMS / needed), 2),
        "short": len(rows) <= SHORT_TABLE and "words" not in kinds,
    }


def _cell(
    said: SaidCell,
    kind: str,
    tail: float,
    language: Language,
    link: Callable[[Sequence[Value]], str] | None,
) -> str:
    cell, content = said.cell, as_html(said.text)
    if said.mark:
        content += f'<sup class="mark">{said.mark}</sup>'
    if said.below:
        content += f"<small>{as_html(said.below)}</small>"
    classes = [kind] + ["strong"] * cell.strong + [cell.status] * (cell.status != "ok")
    classes += ["again"] * said.again
    attributes = f' class="{" ".join(classes)}"'
    if (
        kind == "number"
        and (pad := tail - _digits(said.tail) - (0 if cell.number else min(tail, 1.5))) > 0.05
    ):
        attributes += f' style="padding-right:{pad / 2 + 0.7:.2f}em"'
    if link:
        attributes += "" if cell.sort is None else f' data-sort="{cell.sort:.6g}"'
        attributes += (
            f' title="{html.escape(plain(language.say(cell.reason)))}"' if cell.reason else ""
        )
        attributes += link(cell.values) if cell.values else ""
    return f"<td{attributes}>{content}</td>"
