"""Fills the templates. On the screen figures are images; in print they are empty boxes."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from markupsafe import Markup

from reportgen import __version__
from reportgen.core.system.workers import in_chunks
from reportgen.core.text import Phrase, join, plain, tr
from reportgen.render.figures.alternative import in_words
from reportgen.render.figures.drawing import PICTURE, Drawing
from reportgen.render.figures.saving import Formula
from reportgen.render.figures.styles import IN_REPORT
from reportgen.render.numbering import Target
from reportgen.render.pages.finding_links import PICTURE_ANCHOR, link_to_picture
from reportgen.render.pages.heights import front_extent, page_one_height
from reportgen.render.pages.html_table import table_view
from reportgen.render.pages.look import Look, built_in, data_uri
from reportgen.render.pages.pieces import add_piece, with_estimates
from reportgen.render.pages.print_style import text_area
from reportgen.render.pages.prose import TEXT_SIZE, prose_html
from reportgen.render.pages.screen import Screen
from reportgen.render.pages.words import WORDS
from reportgen.render.pdf.paging import Elastic, PagePlan, Piece, first_plan
from reportgen.render.table_text import say_table
from reportgen.render.typography import as_html
from reportgen.sections.blocks import (
    MOST_FINDINGS,
    Block,
    Equation,
    Figure,
    Finding,
    Paragraph,
    Prose,
    Report,
    Section,
    Table,
    Topic,
)
from reportgen.sections.captions import caption_parts

Art = Drawing | Formula
_BRIEF = 0.86  # the size of a brief topic's equations
_WIDEST_ASIDE = 0.42  # of the page, for equations that stand beside a brief topic's text
_MOST_SIGNATURES = 3
_LEAST_PICTURE = 0.6  # of its height, to which page one's picture may shrink
_SPARE = 14  # points, by which the estimate of page one may be too low
_LONGEST_CAPTION = 25  # words. On the screen, a longer one keeps only its first part
_FIGURE_EM = 9.3  # the points of a figure that take one em on the screen


@dataclass(frozen=True)
class Artwork:
    """The drawings by figure id, and the width, height and depth of each formula."""

    drawings: Mapping[str, Drawing]
    formulas: Mapping[Formula, Sequence[float]]


def display_formula(equation: Equation) -> Formula:
    return Formula(equation.tex, TEXT_SIZE, True)


class Page:
    """One report for its templates: for the screen if given a `screen`, and else for print.

    A *view* is a block as its template gets it. `placed` lists the art in print, in the order of
    its boxes `art-0`, `art-1`… `pieces` describes the elements `flow-0`, `flow-1`…, of which the
    first is the front, and `plan` is how they should fall.
    """

    def __init__(
        self,
        report: Report,
        look: Look,
        targets: Mapping[str, Target],
        art: Artwork,
        screen: Screen | None = None,
    ) -> None:
        self._report, self._look, self._targets, self._art = report, look, targets, art
        self._screen, self._language = screen, look.language
        self._picture_drawing = art.drawings.get(PICTURE)
        self.placed: list[Art] = []
        self.pieces, self.plan = [Piece(".front")], PagePlan()

    def html(self) -> str:
        """The filled template. For print, this also fills `placed`, `pieces` and `plan`."""
        values = self._template_values()
        has_built_in_look = not (self._look.css or self._look.overrides)  # as the estimates assume
        if not self._screen and has_built_in_look:
            room = text_area(self._look.front.paper).height
            if self._shrink_picture(page_one_height(values) + _SPARE - room):
                self.placed, self.pieces = [], self.pieces[:1]
                values = self._template_values()
            estimated = with_estimates(self.pieces, values["sections"])
            self.plan = first_plan(estimated, front_extent(values, room), room)
        return self._look.render("report.html", **values)

    def _shrink_picture(self, excess: float) -> bool:
        """Makes page one's picture lower by `excess`, or drops it if too little would be left.

        Returns whether it changed anything. What is to be signed must stay on one page.
        """
        if excess <= 0 or not self._picture_drawing:
            return False
        height = self._picture_drawing.height - excess
        is_legible = height >= _LEAST_PICTURE * self._picture_drawing.height
        if not is_legible and not self._report.sign_off:
            return False
        self._picture_drawing = (
            replace(self._picture_drawing, height=height) if is_legible else None
        )
        return True

    def _template_values(self) -> dict[str, Any]:
        report, screen = self._report, self._screen
        unscripted = dict.fromkeys(("script", "script_hash", "traces", "charts", "files"), "")
        script = screen.script_values() | {"files": self._files(screen)} if screen else unscripted
        shown = [section for section in report.sections if screen or not section.screen_only]
        sections = [self._section(section) for section in shown]
        findings = [
            {
                **self._finding(finding),
                "section": self._section_link(target),
                "figure": self._figure_link(finding),
            }
            for finding, target in report.findings[:MOST_FINDINGS]
        ]
        return dict(
            **common_values(self._look, report.title, "screen" if screen else "print"),
            subtitle=self._heading(report.subtitle or ""),
            plain_title=plain(self._language.heading(join([report.title, report.subtitle], ": "))),
            verdict=report.verdict and self._finding(report.verdict),
            headline=report.headline and self._finding(report.headline),
            findings=findings,
            front=[*self._page_one_picture(), *self._blocks(report.front), *self._sign_off()],
            material=[
                {"name": self._heading(name), "value": self._heading(value)}
                for name, value in report.material
            ],
            sections=sections,
            paper=self._look.front.paper,
            notice=screen.content.notice if screen else "",
            **script,
        )

    def _files(self, screen: Screen) -> dict[str, Any]:
        """For the script: each table's packed files by its anchor, and `parameters.csv`."""
        wanted = ("csv",) if "table.html" in self._look.overrides else ("csv", "rows")
        tables = {
            self._targets[f"tab:{name}"].anchor: {k: files[k] for k in wanted if k in files}
            for name, files in screen.content.table_files.items()
        }
        return {"tables": tables, "values": screen.content.values_file}

    def _sign_off(self) -> list[dict[str, Any]]:
        """Room to sign, with at most three signatures side by side."""
        rows = in_chunks(list(self._report.sign_off), _MOST_SIGNATURES)
        return [{"kind": "sign_off", "roles": roles} for roles in rows]

    def _section(self, section: Section) -> dict[str, Any]:
        return {
            "id": section.id,
            "title": self._heading(section.title or ""),
            "number": self._targets[f"sec:{section.id}"].number if section.title else "",
            "blocks": self._flowing(section),
            "is_empty": bool(section.emptiness and len(section.blocks) == 1),
        }

    def _heading(self, phrase: Phrase) -> Markup:
        return Markup(as_html(self._language.heading(phrase)))

    def _finding(self, finding: Finding) -> dict[str, Any]:
        return {"text": self._heading(finding.text), "level": finding.level}

    def _section_link(self, section: str | None) -> dict[str, Any] | None:
        target = self._targets.get(f"sec:{section}") if section else None
        return {"id": section, "number": target.number} if target else None

    def _figure_link(self, finding: Finding) -> dict[str, Any] | None:
        has_picture = self._picture_drawing is not None
        link = link_to_picture(finding, self._report, self._targets, has_picture)
        return {**link._asdict(), "name": self._heading(link.name)} if link else None

    def _blocks(self, blocks: Sequence[Block]) -> list[dict[str, Any]]:
        return [view for block in blocks if (view := self._block(block))]

    def _flowing(self, section: Section) -> list[dict[str, Any]]:
        """The views of a section's blocks, each of which is also added to `pieces`."""
        views: list[dict[str, Any]] = []
        for block in section.blocks:
            if view := self._block(block):
                figure = self._elastic(block) if isinstance(block, Figure) else None
                views.append(view | add_piece(self.pieces, section, block, view, figure, not views))
        return views

    def _elastic(self, figure: Figure) -> Elastic:
        """The heights that the planner may give the figure that was placed last."""
        drawing = self._art.drawings[figure.id]
        settings = self._look.front.figures.get(figure.id)
        is_fixed = settings and settings.height
        least, most = (drawing.height, drawing.height) if is_fixed else drawing.height_range
        return Elastic(len(self.placed) - 1, drawing.height, least, most)

    def _block(self, block: Block) -> dict[str, Any] | None:
        """A block's view, or None for one that is not shown, such as an exported file."""
        match block:
            case Paragraph(text, note):
                return {"kind": "paragraph", "text": self._heading(text), "note": note}
            case Topic(heading, text, figure, brief):
                brief = brief and not self._screen
                figure = None if brief else figure
                narrow = figure and self._art.drawings[figure.id].width < IN_REPORT.width / 2
                return {
                    "kind": "topic",
                    "heading": self._heading(heading),
                    "text": self._briefly(text) if brief else self._blocks(text),
                    "figure": figure and self._block(figure),
                    "beside": bool(narrow),
                    "brief": brief,
                }
            case Equation():
                return {"kind": "markup", "html": Markup(self._formula(display_formula(block)))}
            case Prose():
                content = prose_html(block, self._language, self._targets, self._formula)
                return {"kind": "markup", "html": Markup(f'<div class="prose">{content}</div>')}
            case Table():
                return {"kind": "table", **self._numbered("tab", block.id), **self._table(block)}
            case Figure():
                return self._figure(
                    block, self._art.drawings[block.id], block.id, self._numbered("fig", block.id)
                )
        return None

    def _table(self, table: Table) -> dict[str, Any]:
        if self._screen:
            content = self._screen.content
            is_built_in = "table.html" not in self._look.overrides
            return content.tables[table.id] if is_built_in else content.whole_table(table.id)
        said = say_table(table, self._language, table.print_rows, blank_repeats=True)
        return table_view(said, self._language, None)

    def _briefly(self, text: Sequence[Paragraph | Equation]) -> list[dict[str, Any]]:
        """The views of a brief topic's text. Narrow equations stand beside it, and others below."""
        formulas = [display_formula(block) for block in text if isinstance(block, Equation)]
        sizes = [[_BRIEF * length for length in self._art.formulas[each]] for each in formulas]
        beside = all(width < _WIDEST_ASIDE * IN_REPORT.width for width, *_ in sizes)
        pictures = (
            self._picture(formula, width, height, formula.tex, depth)
            for formula, (width, height, depth) in zip(formulas, sizes, strict=True)
        )
        content = ("<br>" if beside else " ").join(pictures)
        classes = "equation aside" if beside else "equation"
        box = Markup(f'<div class="{classes}">{content}</div>')
        equations = [{"kind": "markup", "html": box}] if formulas else []
        words = self._blocks([block for block in text if isinstance(block, Paragraph)])
        return [*equations, *words] if beside else [*words, *equations]

    def _figure(
        self, figure: Figure, drawing: Drawing, name: str, numbered: Mapping[str, Any]
    ) -> dict[str, Any]:
        """A figure's view.

        `name` is that of its drawing, and `numbered` has its number and anchor.
        """
        said, notes = self._look.caption(figure), figure.notes
        if self._screen and len(plain(self._language.say(said)).split(" ")) > _LONGEST_CAPTION:
            said, *remarks = caption_parts(said)
            notes = [*remarks, *notes]
        caption = self._heading(said)
        if notes:
            caption += Markup(' <span class="notes">{}</span>').format(self._heading(join(notes)))
        words = in_words(drawing, self._language) if self._screen else ""
        picture = self._picture(drawing, drawing.width, drawing.height, words, chart=name)
        return {"kind": "figure", **numbered, "picture": Markup(picture), "caption": caption}

    def _page_one_picture(self) -> list[dict[str, Any]]:
        if not (figure := self._report.picture) or not self._picture_drawing:
            return []
        source = self._targets.get(f"fig:{figure.id}")
        name = tr("From {figure}", figure=source.name) if source else tr("At a glance")
        numbered = {
            "id": figure.id,
            "anchor": PICTURE_ANCHOR,
            "number": "",
            "name": self._heading(name),
        }
        return [self._figure(figure, self._picture_drawing, PICTURE, numbered)]

    def _numbered(self, kind: str, block_id: str) -> dict[str, Any]:
        target = self._targets[f"{kind}:{block_id}"]
        return {
            "id": block_id,
            "anchor": target.anchor,
            "number": target.number,
            "name": self._heading(target.name),
        }

    def _formula(self, formula: Formula) -> str:
        """A formula's HTML, shrunk if it is wider than the page."""
        width, height, depth = self._art.formulas[formula]
        fit = min(1.0, IN_REPORT.width / width)
        picture = self._picture(formula, width * fit, height * fit, formula.tex, depth * fit)
        return f'<div class="equation">{picture}</div>' if formula.display else picture

    def _picture(
        self, art: Art, width: float, height: float, words: str, depth: float = 0.0, chart: str = ""
    ) -> str:
        """An image for the screen, or for print an empty box, whose art is added to `placed`.

        `words` describe it, `depth` is how far it hangs below the baseline, and `chart` names its
        data for the script.
        """
        if self._screen:  # sized in ems, so that its text stays the size of the text around it
            em = TEXT_SIZE if isinstance(art, Formula) else _FIGURE_EM
            size = f"width:{width / em:.2f}em;vertical-align:{-depth / em:.2f}em"
            source = data_uri(self._screen.image(art))
            chart = chart and f' loading="lazy" data-chart="{html.escape(chart)}"'
            words = html.escape(words)
            return f'<img class="art" style="{size}" alt="{words}"{chart} src="{source}">'
        self.placed.append(art)
        size = f"width:{width:.2f}pt;height:{height:.2f}pt;vertical-align:{-depth:.2f}pt"
        return f'<span class="art" id="art-{len(self.placed) - 1}" style="{size}"></span>'


def common_values(look: Look, title: Phrase, medium: str) -> dict[str, Any]:
    """What both the report's and the index's templates get. `medium` is screen or print."""
    front, language = look.front, look.language
    # Within a style element only "<" could end the style sheet and start markup.
    sheets = ["report.css", f"{medium}.css"]
    # A lab's own colours were chosen for a white page.
    sheets += ["dark.css"] if medium == "screen" and not (look.css or look.overrides) else []
    styles = "\n".join([*map(built_in, sheets), look.css.replace("<", "\\3c ")])
    return {
        "title": Markup(as_html(language.heading(title))),
        "language": language.code,
        "medium": medium,
        "styles": Markup(styles),
        "words": {name: plain(language.heading(text)) for name, text in WORDS.items()},
        "authors": list(front.authors),
        "affiliation": front.affiliation,
        "date": front.date,
        "credit": front.credit,
        "simulated": front.simulated,
        "logo": look.logo and data_uri(look.logo),
        "version": __version__,
        "revision": look.mark and look.mark.view(language),
    }
