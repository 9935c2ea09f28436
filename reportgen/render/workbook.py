"""`report.xlsx`: the values and the result tables, unrounded, and the tables as printed."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, lru_cache
from itertools import chain, islice
from typing import Any, Self

from xlsxwriter import Workbook

from reportgen.analysis.results import OWN
from reportgen.core.label_words import label_unit
from reportgen.core.text import ITALIC, SUB, SUP, Language, Phrase, plain, tr
from reportgen.core.units import parse_unit
from reportgen.render.table_text import SaidCell, SaidTable
from reportgen.render.typography import typeset
from reportgen.sections.blocks import Datum, Sheet

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_NAME_LENGTH = 31  # Excel's limit for the name of a sheet
_FILLS = {"doubtful": "#FFE9B3", "failed": "#F6CCC2", "excluded": "#E0E0E0"}
_SCRIPTS: dict[str, dict[str, int]] = {
    ITALIC: {"italic": True},
    SUB: {"font_script": 2},
    SUP: {"font_script": 1},
}
_BARE_NUMBER = re.compile(r"(?P<sign>[+−]?)\d+(?P<decimals>\.\d+)?")
_MEASURED_ROWS = 200  # that set the columns' widths


@dataclass(frozen=True)
class SheetListing:
    """The rows of one CSV file. `units` are those of its results, by column."""

    name: str
    about: Phrase
    columns: Sequence[str]
    rows: Iterable[Sequence[Datum]]
    units: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, about: Phrase, sheet: Sheet) -> Self:
        """The listing of a table's CSV file, with the unit in which each result is stored."""
        units = {}
        quantities = sheet.results.quantities if sheet.results else {}
        for column, quantity in quantities.items():
            if quantity.times != 1:  # a fraction that is printed in %, or metres printed in µm
                unit = None if quantity.unit == "%" else parse_unit(quantity.unit)
                units[column] = unit.base if unit else ""
            elif quantity.unit and quantity.unit != OWN:
                units[column] = quantity.unit
            for other in (quantity.uncertainty, *(quantity.interval or ())):
                units.setdefault(other, units.get(column, ""))
        return cls(name, about, sheet.names, sheet.rows, units)


def workbook(
    title: Phrase,
    listings: Iterable[SheetListing],
    printed: Sequence[SaidTable],
    language: Language,
) -> bytes:
    """The file: a sheet of contents, a sheet for each listing, and one of the printed tables."""
    output = io.BytesIO()
    with Workbook(output, {"constant_memory": True, "use_zip64": True}) as book:
        writer = _Writer(book, language)
        book.set_properties({"title": writer.said(title), "created": datetime(1980, 1, 1)})
        contents = writer.sheet(tr("Contents"))
        entries = [entry for listing in listings for entry in writer.listing(listing)]
        if printed:
            sheet = writer.sheet(tr("As printed"))
            writer.printed(sheet, printed)
            entries.append((sheet.name, tr("Every table as the report shows it, ready to paste.")))
        contents.set_column(0, 0, _NAME_LENGTH)
        contents.set_column(1, 1, 120)
        writer.text(contents, 0, 0, writer.said(title), bold=True, font_size=14)
        for row, (name, about) in enumerate(entries, 2):
            contents.write_url(row, 0, f"internal:'{name}'!A1", string=name)
            writer.text(contents, row, 1, writer.said(about), text_wrap=True)
    return output.getvalue()


class _Writer:
    """Each cell is written by its type, so no text ever becomes a formula, a link or a number."""

    def __init__(self, book: Any, language: Language) -> None:
        self._book = book
        self._format = cache(lambda **look: book.add_format(look))
        self.said = lru_cache(4096)(lambda phrase: plain(language.say(phrase)))

    def sheet(self, wanted: Phrase) -> Any:
        """Adds a sheet, under the nearest name that Excel allows and that is not taken."""
        taken = {"history", *(sheet.name.casefold() for sheet in self._book.worksheets())}
        stem = re.sub(r"[][:*?/\\']", "_", self.said(wanted))
        endings = chain([""], (f" ({n})" for n in range(2, len(taken) + 2)))
        names = (stem[: _NAME_LENGTH - len(ending)] + ending for ending in endings)
        return self._book.add_worksheet(next(n for n in names if n.casefold() not in taken))

    def listing(self, listing: SheetListing) -> Iterator[tuple[str, Phrase]]:
        """Writes a listing, on further sheets if it is long. Yields each one's name and content."""
        units = {**{name: label_unit(name) for name in listing.columns}, **listing.units}
        header = [
            f"{name} ({units[name]})" if units.get(name) else name for name in listing.columns
        ]
        rows, about = iter(listing.rows), listing.about
        first = list(islice(rows, min(_MEASURED_ROWS, ROWS_PER_SHEET)))
        widths = [max(map(self._width, column)) + 3 for column in zip(header, *first, strict=True)]
        while True:
            sheet = self.sheet(listing.name)
            for column, (name, width) in enumerate(zip(header, widths, strict=True)):
                sheet.set_column(column, column, min(width, 60))
                self.text(sheet, 0, column, name, bold=True, bottom=1)
            count = self._rows(sheet, islice(chain(first, rows), ROWS_PER_SHEET), listing.columns)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, count, len(header) - 1)
            yield sheet.name, about
            first = list(islice(rows, 1))
            if not first:
                return
            about = tr("Continued: a sheet holds no more rows.")

    def _width(self, datum: Datum) -> int:
        return 9 if datum is None or isinstance(datum, float | int) else len(self.said(datum))

    def _rows(self, sheet: Any, rows: Iterable[Sequence[Datum]], columns: Sequence[str]) -> int:
        """Writes rows below the header, shaded by their status. Returns how many there were."""
        status, number = columns.index("status") if "status" in columns else None, 0
        for number, row in enumerate(rows, 1):
            fill = None if status is None else _FILLS.get(str(row[status]))
            look = {"bg_color": fill} if fill else {}
            form = self._format(**look) if fill else None
            for column, datum in enumerate(row):
                if isinstance(datum, bool):
                    sheet.write_boolean(number, column, datum, form)
                elif isinstance(datum, float | int) and math.isfinite(datum):
                    sheet.write_number(number, column, datum, form)
                elif datum is not None and not isinstance(datum, float):
                    self.text(sheet, number, column, self.said(datum), **look)
                elif fill:
                    sheet.write_blank(number, column, None, form)
        return number

    def text(self, sheet: Any, row: int, column: int, said: str, **look: Any) -> None:
        """Writes a said phrase with its subscripts and italics. `look` is XlsxWriter's format."""
        form = self._format(**look)
        runs = typeset(said) if said != plain(said) else [("", said)]
        if len(runs) == 1 and said.startswith("<r>"):  # XlsxWriter would take it for its own XML
            runs = [("", said[:1]), ("", said[1:])]
        if len(runs) > 1:
            pairs = ((self._format(**look, **_SCRIPTS.get(kind, {})), text) for kind, text in runs)
            sheet.write_rich_string(row, column, *chain.from_iterable(pairs), form)
        elif said:
            sheet.write_string(row, column, plain(said), form)
        else:
            sheet.write_blank(row, column, None, form)

    def printed(self, sheet: Any, tables: Sequence[SaidTable]) -> None:
        """Writes the tables as the report shows them, one below the other."""
        sheet.hide_gridlines(2)  # on the screen and in print
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, max(len(table.headers) for table in tables), 17)
        row = 0
        for table in tables:
            row = self._printed_table(sheet, row, table) + 2

    def _printed_table(self, sheet: Any, row: int, table: SaidTable) -> int:
        """Writes one table from this row on. Returns the first row after it."""
        self.text(sheet, row, 0, table.caption, bold=True)
        row += 1
        if table.groups:
            names = []
            for name, span in table.groups:
                names += [name, *[""] * (span - 1)]
            for column, name in enumerate(names):
                self.text(sheet, row, column, name, top=1, align="center_across")
            row += 1
        sides = ["right" if numeric else "left" for numeric in table.numeric]
        look: dict[str, Any] = {"top": 0 if table.groups else 1, "bottom": 1, "text_wrap": True}
        for column, header in enumerate(table.headers):
            self.text(sheet, row, column, header, align=sides[column], **look)
        row += 1
        for number, cells in enumerate(table.rows, 1):
            rule = 1 if number == len(table.rows) else 0
            for column, cell in enumerate(cells):
                self._printed_cell(
                    sheet, row, column, cell, {"align": sides[column], "bottom": rule}
                )
            row += 1
        for note in table.notes:
            self.text(sheet, row, 0, note, font_size=9)
            row += 1
        return row

    def _printed_cell(self, sheet: Any, row: int, column: int, said: SaidCell, look: Any) -> None:
        """Writes a bare number as a number, and one with its ± or its remark as text."""
        cell = said.cell
        look |= {"bold": cell.strong, "valign": "top"}
        look |= {"bg_color": _FILLS[cell.status]} if cell.status in _FILLS else {}
        bare = _BARE_NUMBER.fullmatch(cell.number or "")
        if bare and not (cell.text or said.word or said.mark or said.below):
            digits = "0" + re.sub(r"\d", "0", bare["decimals"] or "")
            sign = "+" if bare["sign"] == "+" else ""
            form = self._format(num_format=sign + digits, **look)
            sheet.write_number(row, column, float(bare[0].replace("−", "-")), form)
        else:
            parts = (said.text.strip(), said.word, said.mark and f"({said.mark})")
            text = "\n".join(filter(None, [" ".join(filter(None, parts)), said.below]))
            self.text(sheet, row, column, text, text_wrap=True, **look)
