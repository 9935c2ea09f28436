"""Describes each block of a section to the planner of pages."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from reportgen.render.pages.heights import empty_section_height, heading_height, height_of
from reportgen.render.pdf.paging import Elastic, Piece
from reportgen.sections.blocks import Block, Figure, Paragraph, Prose, Section, Table

_LEAD_IN = 220  # characters; a longer paragraph may end a page without what follows it


def add_piece(
    pieces: list[Piece],
    section: Section,
    block: Block,
    view: Mapping[str, Any],
    figure: Elastic | None,
    is_first: bool,
) -> dict[str, Any]:
    """Appends a block to `pieces`. Returns what the section's template needs to mark it."""
    name = f"flow-{len(pieces)}"
    is_paragraph = isinstance(block, Paragraph)
    if is_paragraph and view["note"] and not is_first:  # a note stays with what it is about
        pieces[-1] = replace(pieces[-1], tied=not pieces[-1].splits)
    leads_in = is_paragraph and is_first and block is not section.blocks[-1]
    section_selector = f"[id={json.dumps(f'sec-{section.id}', ensure_ascii=False)}]"
    piece = Piece(
        start=section_selector if is_first else f"#{name}",
        splits=isinstance(block, Prose) or (isinstance(block, Table) and not view["short"]),
        tied=leads_in and len(view["text"]) < _LEAD_IN,
        figure=figure,
        floats=not is_first and isinstance(block, Figure | Table),
    )
    pieces.append(piece)
    return {"flow": name, "tied": piece.tied}


def with_estimates(pieces: Sequence[Piece], sections: Sequence[Mapping[str, Any]]) -> list[Piece]:
    """The pieces with their estimated heights. `sections` are as the template gets them."""
    heights = [0.0]  # the front is estimated apart
    for section in sections:
        for index, view in enumerate(section["blocks"]):
            has_heading = index == 0 and section["number"]
            height = height_of(view) + (heading_height() if has_heading else 0.0)
            heights.append(
                empty_section_height() if has_heading and section["is_empty"] else height
            )
    return [replace(piece, estimate=height) for piece, height in zip(pieces, heights, strict=True)]
