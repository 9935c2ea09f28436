"""Starts the work for one report's files. Each file is collected later, by calling it."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

from reportgen.core.system.files import sha256
from reportgen.core.system.portable_names import Names
from reportgen.core.system.workers import in_chunks
from reportgen.core.text import join, tr
from reportgen.core.units import QuantityError
from reportgen.render import latex, sheets
from reportgen.render.figures import saving
from reportgen.render.figures.arranging import make_drawing, page_one_drawing
from reportgen.render.figures.drawing import PICTURE, Drawing, digest_of
from reportgen.render.figures.glyphs import missing_glyphs, rare_characters
from reportgen.render.figures.saving import Formula
from reportgen.render.figures.settings import idle_settings
from reportgen.render.figures.styles import IN_REPORT, STYLES, Style
from reportgen.render.jobs import Jobs, Later
from reportgen.render.latex_text import UNICODE_SWITCH, coded_characters
from reportgen.render.numbering import Target, number_report
from reportgen.render.pages.html_page import Art, Artwork, Page, display_formula
from reportgen.render.pages.look import Look
from reportgen.render.pages.prose import formulas_in
from reportgen.render.pages.screen import Screen
from reportgen.render.pdf.engines import FALLBACK_NOTICE, Layout, lay_out
from reportgen.render.pdf.figure_filling import assemble, pictures_in
from reportgen.render.table_text import say_table, without_sparks
from reportgen.sections.blocks import (
    Datum,
    Equation,
    ExportedFile,
    Figure,
    Prose,
    Report,
    Sheet,
    Table,
    flattened,
)
from reportgen.sections.context import first_free
from reportgen.study.document import Document, KeyPath

_ART_PER_FILE = 12  # fixed, so that the bytes do not depend on the number of workers
_MOST_PRINTED_ROWS = 400  # of a table in LaTeX or the workbook; its CSV file has them all
_FORMULAS_PER_TASK = 64  # they are quick to measure, so many go to a worker at once
B = TypeVar("B", Figure, Table)


@dataclass
class Outputs:
    """The files of one report, by format. Each method starts the work, and returns `Later`s.

    `only` limits the figures and tables to these ids. Mistakes go to the study's `document`.
    """

    report: Report
    look: Look
    jobs: Jobs
    document: Document
    only: Collection[str] | None = None

    @cached_property
    def figures(self) -> list[Figure]:
        return self._wanted(Figure)

    @cached_property
    def tables(self) -> list[Table]:
        return self._wanted(Table)

    def _wanted(self, kind: type[B]) -> list[B]:
        made = (block for block in self.report.made() if isinstance(block, kind))
        return [block for block in made if self.only is None or block.id in self.only]

    def csv(self) -> dict[str, Later]:
        """The CSV files of the findings, the tables, and each footer with results of its own."""
        by_stem = {self._stem(t): t.sheet for t in self.tables if t.sheet}
        by_stem |= {
            f"{self._stem(t)}.footer": t.footer_sheet for t in self.tables if t.footer_sheet
        }
        files = {f"tables/{name}.csv": self._csv(sheet) for name, sheet in by_stem.items()}
        if self.only is None:
            files["findings.csv"] = self._csv(self.report.findings_sheet())
        return files

    def _csv(self, sheet: Sheet) -> Later:
        return partial(sheets.to_csv, sheet, self.look.language)

    def xlsx(self, columns: Sequence[str], values: Iterable[Sequence[Datum]]) -> Later:
        """The workbook. `columns` and `values` are the header and the rows of `parameters.csv`."""
        from reportgen.render.workbook import SheetListing, workbook

        language, printed = self.look.language, []
        listings = [
            SheetListing(
                "parameters", tr("Every value, with its status and source."), columns, values
            )
        ]
        for table in self.tables:
            target = self._targets.get(f"tab:{table.id}")  # a hidden table has no number
            about = join([target.name if target else None, table.caption], ". ")
            printed.append(
                say_table(replace(table, caption=about), language, _MOST_PRINTED_ROWS, False)
            )
            by_name = {table.id: table.sheet, f"{table.id}.footer": table.footer_sheet}
            listings += [
                SheetListing.of(name, about, sheet) for name, sheet in by_name.items() if sheet
            ]
        title = join([self.report.title, self.report.subtitle], ": ")
        if self.look.front.simulated:
            title = join([title, tr("Simulated data")], ". ")
        return partial(workbook, title, listings, printed, language)

    def extra_files(self) -> dict[str, Later]:
        """The files that sections export, such as model cards, under names that any
        system can store."""
        files: dict[str, Later] = {}
        folders: dict[tuple[str, str], Names] = {}
        for block in (b for b in self.report.made() if isinstance(b, ExportedFile)):
            names = folders.setdefault((block.folder, block.extension), Names())
            stem = names.give(first_free(block.stem, names.__contains__), block.extension)
            files[f"{block.folder}/{stem}{block.extension}"] = block.content.encode
        return files

    def figure_files(self, kinds: Sequence[str] = ("pdf", "svg", "png")) -> dict[str, Later]:
        """Each figure as a file of each kind. With the SVG comes a CSV file of its points."""
        drawings = list(self.drawings(STYLES[self.look.front.figure_style]).values())
        files: dict[str, Later] = {}
        for kind in kinds:
            names = [f"{kind} {digest_of(drawing)}" for drawing in drawings]
            drawn = self.jobs.each(names, saving.files, drawings, kind)
            for figure, later in zip(self.figures, drawn, strict=True):
                files[f"figures/{self._stem(figure)}.{kind}"] = later
        if "svg" in kinds:
            for figure in self.figures:
                files[f"figures/{self._stem(figure)}.csv"] = self._csv(sheets.plotted_data(figure))
        return files

    def tex(self) -> dict[str, Later]:
        """A LaTeX file for each table and figure, and `macros.tex` with the quoted values."""
        language, files = self.look.language, {}
        table_keys, figure_keys = (latex.spellings(self._stems[kind]) for kind in (Table, Figure))
        for table in self.tables:
            said = say_table(
                without_sparks(table), language, _MOST_PRINTED_ROWS, blank_repeats=True
            )
            floats = latex.table_floats(table_keys[table.id], said)
            files[f"tables/{self._stem(table)}.tex"] = floats
        for figure in self.figures:
            stem, keys = self._stem(figure), figure_keys[figure.id]
            caption = language.heading(self.look.caption(figure))
            notes = language.say(join(figure.notes))
            files[f"figures/{stem}.tex"] = latex.figure_snippet(stem, keys, caption, notes)
        if self.only is None:
            files["macros.tex"] = latex.macros(self.report.quotes, language)
            quote_keys = latex.spellings(self.report.quotes)
            for name in [name for name, keys in quote_keys.items() if not keys]:
                self.document.warn(
                    ("quotes", name),
                    f'macros.tex leaves out "{name}", which LaTeX could not tell from another '
                    "name. Give the quote a name of letters and digits.",
                )
        if coded := coded_characters("".join(files.values())):
            self.document.warn(
                ("report",),
                f"pdflatex has no {' '.join(coded)} by default, so the .tex files print their "
                rf"codes. If your document can set them, put \def{UNICODE_SWITCH}{{}} in its "
                "preamble.",
            )
        return {name: text.encode for name, text in files.items()}

    def pdf(self, attachments: Mapping[str, bytes], engine: str | None) -> Later:
        """`report.pdf`. Its text is laid out and its figures are drawn at the same time."""
        page = Page(self.report, self.look, self._targets, self._artwork)
        source = page.html()
        plan = page.plan
        name = sha256(f"layout {engine} {page.pieces} {plan}", source)
        layout = self.jobs.one(name, lay_out, source, engine, page.pieces, plan)
        heights = {box: plan.heights.get(box) for box in range(len(page.placed))}
        art = self._art_files(page.placed, heights)

        def collect() -> bytes:
            pictures = pictures_in(file() for file in art)  # while the layout is still under way
            laid_out = Layout.of(layout())
            if not engine and laid_out.engine != "weasyprint":
                self.document.warnings.append(FALLBACK_NOTICE)
            redrawn = self._art_files(page.placed, laid_out.heights)
            replacements = pictures_in(file() for file in redrawn)
            return assemble(laid_out, pictures, replacements, attachments)

        return collect

    def _art_files(self, placed: Sequence[Art], heights: Mapping[int, float | None]) -> list[Later]:
        """PDFs with a page for each box in `heights`, drawn at that height or else its
        natural one."""
        items = []
        for box, height in heights.items():
            art = placed[box]
            items.append(
                replace(art, height=height) if height and isinstance(art, Drawing) else art
            )
        return [
            self.jobs.one(sha256("pages", *map(digest_of, chunk)), saving.pages, chunk)
            for chunk in in_chunks(items, _ART_PER_FILE)
        ]

    def html(self, digest: str) -> Later:
        """`report.html`. `digest` covers everything that the report was composed from."""
        art, language = self._artwork, self.look.language
        screen = Screen(self.report, digest, art.drawings, art.formulas, language, self.jobs)
        return lambda: Page(self.report, self.look, self._targets, art, screen).html().encode()

    @cached_property
    def _stems(self) -> dict[type, dict[str, str]]:
        """The file name of every table and figure, by its id."""
        folders = {Table: Names(), Figure: Names()}
        stems: dict[type, dict[str, str]] = {Table: {}, Figure: {}}
        for block in (b for b in self.report.made() if isinstance(b, Figure | Table)):
            stems[type(block)][block.id] = folders[type(block)].give(block.id, ".csv")
        return stems

    def _stem(self, block: Figure | Table) -> str:
        """The name of a block's files, without extension. Warns where it cannot be the id."""
        if (stem := self._stems[type(block)][block.id]) != block.id:
            self.document.warn(
                self._place_of(block),
                f'Windows or macOS cannot store a file named "{block.id}", so its files are named '
                f'"{stem}". Choose another id.',
            )
        return stem

    def _place_of(self, block: Figure | Table) -> KeyPath:
        """Where the study gives the id of a block's section, or else where it lists the
        sections."""
        section_ids = [
            s.id for s in self.report.sections if any(b is block for b in flattened(s.blocks))
        ]
        for path, (start, end) in self.document.spans.items():
            is_id = path[:2] == ("report", "sections") and path[4:] == ("id",)
            if is_id and self.document.text[start:end].strip("\"'") in section_ids:
                return path
        return ("report", "sections")

    def _check_glyphs(self, items: Sequence[Art], what: str) -> None:
        """Warns of characters that our fonts lack. The system's fonts are never used for art."""
        if rare := rare_characters(items):
            in_equation = isinstance(items[0], Formula)
            later = self.jobs.one(f"glyphs {in_equation} {rare}", missing_glyphs, rare, in_equation)
            if missing := later().decode():
                self.document.warn(
                    ("report",),
                    f"the fonts of {what} have no {' '.join(missing)}, and show a placeholder. "
                    "Write that text in other characters.",
                )

    def drawings(self, style: Style) -> dict[str, Drawing]:
        """Each figure arranged in this style, by its id. Raises the mistakes in their settings."""
        drawings = {}
        for figure in self.figures:
            if drawing := checked_drawing(figure, self.look, style, self.document):
                drawings[figure.id] = drawing
        self.document.raise_mistakes()
        self._check_glyphs(list(drawings.values()), "figures")
        return drawings

    @cached_property
    def _targets(self) -> dict[str, Target]:
        return number_report(self.report)

    @cached_property
    def _artwork(self) -> Artwork:
        """The report's drawings and the sizes of its formulas.

        Raises if a formula cannot be set.
        """
        formulas: dict[Formula, None] = {}
        for block in self.report.blocks():
            if isinstance(block, Equation):
                formulas[display_formula(block)] = None
            elif isinstance(block, Prose):
                formulas |= dict.fromkeys(formulas_in(block, self.look.language, self._targets))
        names = [f"extent {formula}" for formula in formulas]
        measured = self.jobs.each(names, saving.measure, list(formulas), size=_FORMULAS_PER_TASK)
        drawings = self.drawings(IN_REPORT)
        if picture := self.report.picture:
            settings = self.look.front.figures.get(picture.id)
            drawings[PICTURE] = page_one_drawing(picture, self.look.language, settings)
        extents = {}
        for formula, later in zip(formulas, measured, strict=True):
            extents[formula] = extent = json.loads(later())
            if isinstance(extent, str):
                self.document.report(
                    ("report", "sections"),
                    f"the equation ${formula.tex}$ cannot be set: {extent}. "
                    "Write it with the commands that matplotlib's mathtext knows.",
                )
        self.document.raise_mistakes()
        self._check_glyphs(list(formulas), "equations")
        return Artwork(drawings, extents)


def checked_drawing(figure: Figure, look: Look, style: Style, document: Document) -> Drawing | None:
    """Arranges a figure, and warns of its settings that have no effect.

    Returns None where they have a mistake, which is then in `document`.
    """
    if settings := look.front.figures.get(figure.id):
        for keys, message in sorted(idle_settings(figure, look.language, settings), key=str):
            document.warn(("figures", figure.id, *keys), message)
    try:
        return make_drawing(figure, look.language, style, settings)
    except QuantityError as error:
        document.report(("figures", figure.id), f"{error}.")
        return None
