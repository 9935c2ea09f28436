"""Starts the work for one report's files. Each file is collected later, by calling it."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from reportgen.core.files import sha256
from reportgen.core.units import QuantityError
from reportgen.core.workers import in_chunks
from reportgen.render import latex, sheets
from reportgen.render.figures import output as drawn
from reportgen.render.figures.drawing import Drawing, digest_of, make_drawing
from reportgen.render.figures.output import Formula
from reportgen.render.figures.styles import IN_REPORT, STYLES, Style
from reportgen.render.jobs import Jobs, Later
from reportgen.render.numbering import Target, number_report
from reportgen.render.pages import pdf
from reportgen.render.pages.document import Art, Artwork, Page, display_formula
from reportgen.render.pages.look import Look
from reportgen.render.pages.prose import formulas_in
from reportgen.render.pages.traces import Traces
from reportgen.render.tables import say_table
from reportgen.sections.blocks import Equation, Figure, File, Prose, Report, Table
from reportgen.study.document import Document

_ART_PER_FILE = 12  # fixed, so that the bytes do not depend on the number of workers


@dataclass
class Outputs:
    """`only` limits the figures and tables to these ids. Mistakes go to the study's `document`."""

    report: Report
    look: Look
    jobs: Jobs
    document: Document
    only: Collection[str] | None = None

    @cached_property
    def figures(self) -> list[Figure]:
        return [
            b
            for b in self.report.blocks()
            if isinstance(b, Figure) and (self.only is None or b.id in self.only)
        ]

    @cached_property
    def tables(self) -> list[Table]:
        return [
            b
            for b in self.report.blocks()
            if isinstance(b, Table) and (self.only is None or b.id in self.only)
        ]

    def csv(self) -> dict[str, Later]:
        sheets_by_id = {table.id: table.sheet for table in self.tables if table.sheet}
        return {
            f"tables/{name}.csv": partial(sheets.to_csv, s.names, s.rows, self.look.language)
            for name, s in sheets_by_id.items()
        }

    def extra_files(self) -> dict[str, Later]:
        files: dict[str, Later] = {}
        for block in (b for b in self.report.blocks() if isinstance(b, File)):
            names = (
                f"{block.folder}/{block.stem}{f'-{n}' * (n > 1)}{block.extension}"
                for n in range(1, len(files) + 2)
            )
            taken = {name.casefold() for name in files}
            files[next(name for name in names if name.casefold() not in taken)] = (
                block.content.encode
            )
        return files

    def figure_files(self, kinds: Sequence[str] = ("pdf", "svg", "png")) -> dict[str, Later]:
        drawings = self._drawings(STYLES[self.look.front.figure_style])
        files: dict[str, Later] = {}
        for kind in kinds:
            found = self._each_file(list(drawings.values()), kind)
            files |= {
                f"figures/{name}.{kind}": later for name, later in zip(drawings, found, strict=True)
            }
        for figure in self.figures if "svg" in kinds else ():
            data = sheets.plotted_data(figure)
            files[f"figures/{figure.id}.csv"] = partial(
                sheets.to_csv, data.names, data.rows, self.look.language
            )
        return files

    def tex(self) -> dict[str, Later]:
        language, files = self.look.language, {}
        for table in self.tables:
            said = say_table(table, language, 400, blank_repeats=True)
            files[f"tables/{table.id}.tex"] = latex.table_floats(table.id, said)
        for figure in self.figures:
            settings = self.look.front.figures.get(figure.id)
            caption = language.heading(
                settings.caption if settings and settings.caption else figure.caption
            )
            files[f"figures/{figure.id}.tex"] = latex.figure_snippet(figure.id, caption)
        if self.only is None:
            files["macros.tex"] = latex.macros(self.report.quotes, language)
        return {name: text.encode for name, text in files.items()}

    def pdf(self, attachments: Mapping[str, bytes]) -> Later:
        page = Page(self.report, self.look, self._targets, self._artwork)
        source = page.html()
        layout = self.jobs.one(sha256("layout", source), pdf.lay_out, source)
        art = [
            self.jobs.one(sha256("pages", *map(digest_of, chunk)), drawn.pages, chunk)
            for chunk in in_chunks(page.placed, _ART_PER_FILE)
        ]
        return lambda: pdf.assemble(layout, art, attachments)

    def html(self) -> Later:
        items: list[Art] = [*self._artwork.drawings.values(), *self._artwork.formulas]
        images = dict(zip(map(_identity, items), self._each_file(items, "svg"), strict=True))
        traces = Traces(self.report, self.look.language, self.jobs)
        page = Page(
            self.report,
            self.look,
            self._targets,
            self._artwork,
            lambda art: images[_identity(art)](),
            traces,
        )
        return lambda: page.html().encode()

    def _each_file(self, items: Sequence[Art], kind: str) -> list[Later]:
        return self.jobs.each(
            [f"{kind} {digest_of(item)}" for item in items], drawn.files, items, kind
        )

    def _drawings(self, style: Style) -> dict[str, Drawing]:
        drawings = {}
        for figure in self.figures:
            try:
                drawings[figure.id] = make_drawing(
                    figure, self.look.language, style, self.look.front.figures.get(figure.id)
                )
            except QuantityError as error:
                self.document.report(("figures", figure.id), f"{error}.")
        self.document.raise_mistakes()
        return drawings

    @cached_property
    def _targets(self) -> dict[str, Target]:
        return number_report(self.report)

    @cached_property
    def _artwork(self) -> Artwork:
        found: dict[Formula, None] = {}
        for block in self.report.blocks():
            own = (
                [display_formula(block)]
                if isinstance(block, Equation)
                else formulas_in(block)
                if isinstance(block, Prose)
                else ()
            )
            found |= dict.fromkeys(own)
        measured = self.jobs.each(
            [f"extent {formula}" for formula in found], drawn.measure, list(found), size=64
        )
        drawings = self._drawings(IN_REPORT)
        extents = {
            formula: json.loads(later()) for formula, later in zip(found, measured, strict=True)
        }
        for formula, problem in (
            (f, extent) for f, extent in extents.items() if isinstance(extent, str)
        ):
            self.document.report(
                ("report", "sections"),
                f"the equation ${formula.tex}$ cannot be set: {problem}. "
                "Write it with the commands that matplotlib's mathtext knows.",
            )
        self.document.raise_mistakes()
        return Artwork(drawings, extents)


def _identity(art: Art) -> object:
    return art if isinstance(art, Formula) else id(art)
