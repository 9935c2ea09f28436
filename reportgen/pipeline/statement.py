"""What a report says, for its manifest: the verdict and findings, and a hash of each part.

It is the same for every format and look, so that two reports can be compared without their pages.
"""

from collections.abc import Iterable, Iterator
from typing import Any, assert_never

import numpy as np

from reportgen.core.plots import Panel, Wafers
from reportgen.core.system.files import sha256
from reportgen.core.text import Phrase, plain
from reportgen.render.pages.look import Look
from reportgen.sections.blocks import (
    Block,
    Equation,
    ExportedFile,
    Figure,
    Finding,
    Link,
    Paragraph,
    Prose,
    Report,
    Table,
    Topic,
    flattened,
)

_DIGITS = 16  # of a hash, which only has to tell two versions apart
_Piece = Phrase | bytes | None


def statement(report: Report, batch: str | None, look: Look) -> dict[str, Any]:
    """The manifest's entry `report`."""

    def said(finding: Finding) -> dict[str, str]:
        return {"level": finding.level, "text": plain(look.language.heading(finding.text))}

    def digest(pieces: Iterable[_Piece]) -> str:
        present = (piece for piece in pieces if piece is not None)
        parts = (each if isinstance(each, bytes) else look.language.say(each) for each in present)
        return sha256(*parts)[:_DIGITS]

    return {
        "batch": batch,
        "verdict": report.verdict and said(report.verdict),
        "headline": report.headline and said(report.headline),
        "findings": [said(finding) for finding, _ in report.findings],
        "parts": {name: digest(pieces) for name, pieces in _parts(report, look)},
    }


def _parts(report: Report, look: Look) -> Iterator[tuple[str, Iterable[_Piece]]]:
    """The name and the content of the title, and of each printed section, table and figure."""
    front = look.front
    byline = [*front.authors, front.affiliation, front.date, front.credit, str(front.simulated)]
    yield "title", [report.title, report.subtitle, *byline]
    if report.material or report.sign_off:
        yield "signing", [*(word for fact in report.material for word in fact), *report.sign_off]
    printed = [section for section in report.sections if not section.screen_only]
    yield "contents", [section.title for section in printed]
    for name, blocks in [("summary", report.front), *((each.id, each.blocks) for each in printed)]:
        yield f"section {name}", [word for block in blocks for word in _words(block, look)]
        for block in flattened(blocks):
            if isinstance(block, Table):
                yield f"table {block.id}", _cells(block)
            elif isinstance(block, Figure):
                yield f"figure {block.id}", _drawn(block)


def _words(block: Block, look: Look) -> list[_Piece]:
    """A block's text. That of a table or a figure is its caption and notes."""
    match block:
        case Paragraph():
            return [block.text]
        case Equation():
            return [block.tex]
        case Prose():
            inserts = [each.target if isinstance(each, Link) else each for each in block.inserts]
            return [" ".join(block.markdown.split()), *inserts, *block.images.values()]
        case Topic():
            inner = flattened([block])
            return [block.heading, *(word for each in inner for word in _words(each, look))]
        case Table():
            return [block.caption, *block.notes]
        case Figure():
            return [look.caption(block), *block.notes]
        case ExportedFile():
            return []
        case _:
            assert_never(block)


def _cells(table: Table) -> Iterator[_Piece]:
    """A table's header, and the cells that are printed."""
    for column in table.columns:
        yield from (column.group, column.header, column.unit)
    body = len(table.rows) - table.footer
    for row in (*table.rows[: min(body, table.print_rows)], *table.rows[body:]):
        for cell in row:
            yield from (cell.number, cell.text, cell.below, cell.reason)


def _drawn(figure: Figure) -> Iterator[_Piece]:
    """A figure's labels and points. A map's dies are left out: the values and tables tell them."""
    if isinstance(figure.panels, Wafers):
        yield from (figure.panels.scale.label, *figure.panels.classes)
        yield from (name for name, _ in figure.panels.maps)
    else:
        for panel in figure.panels:
            yield from _in_panel(panel)


def _in_panel(panel: Panel) -> Iterator[_Piece]:
    yield from (panel.title, panel.x.label, panel.y.label, *panel.x.categories)
    for series in panel.series:
        yield from (series.label, series.shape_label, _rounded(series.x), _rounded(series.y))
    for mark in panel.marks:
        yield from (mark.label, _rounded(mark.ends))
    if panel.inset:
        yield from _in_panel(panel.inset)


def _rounded(numbers: Any) -> bytes:
    """The numbers to about seven digits, and with one spelling of nan and of zero."""
    with np.errstate(over="ignore"):
        single = np.asarray(numbers, dtype="<f4")
    return (np.nan_to_num(single) + 0).tobytes()
