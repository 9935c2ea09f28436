"""A report's tables and figures, as pandas and matplotlib objects."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas

from reportgen.core.errors import ReportgenError, suggest
from reportgen.core.labels import BIASES, LABEL_UNITS
from reportgen.core.own_labels import own_label
from reportgen.core.text import Language, plain
from reportgen.render.figures.styles import STYLES
from reportgen.render.outputs import Outputs
from reportgen.sections.blocks import Datum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Numbers as our CSV files write them. Any other, such as 03 or 2026.10, is a label's spelling.


def table_frame(outputs: Outputs, id: str) -> pandas.DataFrame:
    """A result table with the columns of its CSV file.

    Its labels have the types that they have in `Study.parameters()`, so that the two merge.
    """
    sheets = {table.id: table.sheet for table in outputs.tables if table.sheet}
    sheets |= {f"{t.id}.footer": t.footer_sheet for t in outputs.tables if t.footer_sheet}
    _check("table", id, sheets)
    sheet, language = sheets[id], replace(outputs.look.language, decimal=".")
    labels = sheet.results.labels if sheet.results else []
    columns = {}
    for place, name in enumerate(sheet.names):
        cells = [row[place] for row in sheet.rows]
        if place < len(labels):
            columns[name] = _label_column(labels[place], cells)
        else:
            columns[name] = pandas.Series([_result(cell, language) for cell in cells])
    return pandas.DataFrame(columns)


def _label_column(name: str, levels: Sequence[Any]) -> "pandas.Series[Any]":
    """Sizes, places and biases are floats. Any other label is text, even the wafer "3"."""
    if name in LABEL_UNITS or name in BIASES or own_label(name).unit:
        return pandas.Series(levels, dtype=float)
    return pandas.Series(levels)


def _result(cell: Datum, language: Language) -> float | str:
    """Converts a cell to a number, a truth value or plain text. An empty one becomes nan."""
    if cell is None:
        return math.nan
    if isinstance(cell, int | float):
        return cell if math.isfinite(cell) else math.nan
    return plain(language.say(cell)) or math.nan


def adjustable_figure(outputs: Outputs, id: str) -> "Figure":
    from reportgen.render.figures.on_axes import on_axes

    _check("figure", id, [figure.id for figure in outputs.figures])
    style = STYLES[outputs.look.front.figure_style]
    return on_axes(replace(outputs, only={id}).drawings(style)[id], outputs.look.language.decimal)


def _check(kind: str, id: str, known: Collection[str]) -> None:
    """Raises ReportgenError if `id` is unknown. For a section's id, it lists that section's."""
    if id not in known:
        of_section = [name for name in known if name.startswith(f"{id}-")]
        if of_section:
            advice = f"That section has: {', '.join(of_section)}."
        else:
            advice = suggest(str(id), known)
        raise ReportgenError(f'there is no {kind} "{id}". {advice}')
