"""Runs a study's sections over one batch, and puts the report together."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.options import SectionError
from reportgen.analysis.overview import levels
from reportgen.core.errors import suggest
from reportgen.core.label_words import label_phrase
from reportgen.core.text import tr
from reportgen.sections import front as page_one
from reportgen.sections.appendices.methods import methods
from reportgen.sections.appendices.values import all_values, untrusted
from reportgen.sections.blocks import (
    Block,
    Figure,
    Link,
    Paragraph,
    Prose,
    Report,
    Section,
    Table,
    Topic,
    flattened,
)
from reportgen.sections.context import Context, first_free
from reportgen.sections.defaults import default_sections, sections_of_every_lot
from reportgen.sections.describing import Describer
from reportgen.sections.kinds import KINDS
from reportgen.sections.kinds.summary import trust_headline
from reportgen.sections.making import Maker
from reportgen.sections.material import material
from reportgen.sections.quotes import add_every_mean, quote, quote_tables
from reportgen.study.study import ParsedStudy, SectionEntry

_MOST_ATTACHED = 300_000  # values, which take about 3 MB of a PDF


def with_ids(study: ParsedStudy, entries: Sequence[SectionEntry]) -> list[SectionEntry]:
    """A section without an id takes its kind's name, numbered from the second on."""
    if not any(entry.kind == "summary" for entry in entries):
        entries = [SectionEntry("summary", KINDS["summary"].options()), *entries]
    taken: set[str] = set()
    for entry in entries:
        if (given := entry.options.id) and given.casefold() in taken:
            study.document.report(
                (*entry.path, "id"), f'the id "{given}" is already taken. Choose another.'
            )
        taken.add((given or "").casefold())
    named = []
    for entry in entries:
        name = entry.options.id or _unused(entry.kind, taken)
        named.append(replace(entry, options=entry.options.model_copy(update={"id": name})))
    return named


def _unused(name: str, taken: set[str]) -> str:
    free = first_free(name, lambda each: each.casefold() in taken)
    taken.add(free.casefold())
    return free


def compose(context: Context, lists_values: bool = True) -> Report:
    """Builds every section, the appendices and page one, and returns them as a report.

    Mistakes that only the results reveal are raised together, as a StudyError.
    """
    study = context.study
    listed = default_sections(context) if study.sections is None else study.sections
    entries = with_ids(study, [*listed, *sections_of_every_lot(context)])
    _add_quotes(context)
    built = _built_sections(context, entries)
    front = [section for entry, section in built if entry.kind == "summary"]
    attached = len(context.batch.values) <= _MOST_ATTACHED
    if not attached:
        front[0].blocks.append(_too_many_to_attach(context))
    others = [(e, section) for e, section in built if e.kind != "summary" and section.applies]
    sections = [section for entry, section in others if not entry.options.hidden]
    hidden = [section for entry, section in others if entry.options.hidden]
    closing = _appendices(context, lists_values, front[0], sections)
    unprinted = [table for section in (*sections, *hidden) for table in section.unprinted]
    exports = Section(None, [*unprinted, *quote_tables(context)])
    _make_ids_unique([*front, *sections, *hidden, *closing, exports])
    for entry, section in built:
        _check_links(study, entry, section, [*front, *sections, *closing])
    study.document.raise_mistakes()
    return _report(
        context, front, sections, closing, hidden=hidden, exports=exports, attached=attached
    )


def _built_sections(
    context: Context, entries: Sequence[SectionEntry]
) -> list[tuple[SectionEntry, Section]]:
    """Each entry with its section, in the study's order."""
    maker = Maker(context, entries)
    # Prose is built last, so that it can quote what the other sections found.
    prose_last = sorted(entries, key=lambda entry: entry.kind == "text")
    built = {id(entry): maker.section(entry) for entry in prose_last}
    return [(entry, built[id(entry)]) for entry in entries]


def _too_many_to_attach(context: Context) -> Paragraph:
    note = tr(
        "The {n} values are too many to attach to the PDF. They are in parameters.csv, "
        "beside this report.",
        n=len(context.batch.values),
    )
    return Paragraph(note, note=True)


def _appendices(
    context: Context, lists_values: bool, summary: Section, sections: Sequence[Section]
) -> list[Section]:
    """Builds the appendices. One that is only text, with no link to it, moves into `summary`."""
    appendices = [untrusted(context), methods(context)]
    if lists_values:
        findings = [finding for each in (summary, *sections) for finding in each.findings]
        appendices.append(all_values(context, findings))
    linked = {link.target.removeprefix("sec:") for s in sections for link in _links(s)}
    for appendix in appendices:
        if appendix.id not in linked and _is_a_line(appendix):
            summary.blocks = [*summary.blocks, *appendix.blocks]
            appendix.blocks = []
    return [appendix for appendix in appendices if appendix.blocks]


def _report(
    context: Context,
    front: Sequence[Section],
    sections: Sequence[Section],
    closing: Sequence[Section],
    *,
    hidden: list[Section],
    exports: Section,
    attached: bool,
) -> Report:
    """Ranks the findings for page one, and puts the finished sections into a report."""
    study = context.study
    findings = page_one.ranked([front[0], *sections])
    page_one.place_the_rest(findings, front[0])
    about_data = "untrusted" if any(section.id == "untrusted" for section in closing) else None
    describer = Describer(context)
    has_yield = context.limits or context.has_bins
    return Report(
        title=study.front.title or tr("MOSFET characterization"),
        subtitle=label_phrase(study.per, context.batch.name) if study.per else None,
        verdict=page_one.verdict(findings) if study.per else None,
        headline=page_one.headline(findings) or trust_headline(context),
        picture=page_one.picture(findings, sections),
        findings=[(f, about_data if s is front[0] else s.id) for f, s in findings],
        front=page_one.with_one_note([block for section in front for block in section.blocks]),
        sections=[*sections, *closing],
        quotes=context.quotes,
        has_values_attached=attached,
        levels=levels(context, context.lot if has_yield else None) if study.per else (),
        hidden=hidden,
        unprinted=[block for block in exports.blocks if isinstance(block, Table)],
        material=material(context),
        sign_off=study.sign_off,
        describe=describer.describe,
        flagged=describer.flagged,
        outside=describer.outside,
        is_earlier=describer.is_earlier,
        evidence=context.extractor.evidence,
        values=context.batch.values,
        definitions=context.definitions,
    )


def _add_quotes(context: Context) -> None:
    """Adds the automatic means, and then the study's own `quotes`."""
    add_every_mean(context)
    for name, wanted in context.study.front.quotes.items():
        try:
            context.quotes[name] = quote(context, name, wanted)
        except SectionError as error:
            context.study.document.report(("quotes", name), str(error))


def _is_a_line(appendix: Section) -> bool:
    return all(isinstance(block, Paragraph) for block in appendix.blocks)


def _make_ids_unique(sections: Sequence[Section]) -> None:
    """Ids name files, on systems that ignore letter case too."""
    taken: dict[type, set[str]] = {Section: set(), Figure: set(), Table: set()}
    for section in sections:
        section.id = _unused(section.id, taken[Section])
        section.blocks = [_renamed(block, taken) for block in section.blocks]


def _renamed(block: Block, taken: dict[type, set[str]]) -> Block:
    if isinstance(block, Topic) and (figure := block.figure):
        return replace(block, figure=replace(figure, id=_unused(figure.id, taken[Figure])))
    if isinstance(block, Figure | Table):
        return replace(block, id=_unused(block.id, taken[type(block)]))
    return block


def link_targets(sections: Sequence[Section]) -> list[str]:
    every = flattened(block for section in sections for block in section.blocks)
    blocks = [block for block in every if isinstance(block, Figure | Table)]
    prefixed = [f"{'fig' if isinstance(b, Figure) else 'tab'}:{b.id}" for b in blocks]
    titled = [section.id for section in sections if section.title]
    return [*(b.id for b in blocks), *titled, *prefixed, *(f"sec:{name}" for name in titled)]


def _links(section: Section) -> list[Link]:
    prose = (block for block in section.blocks if isinstance(block, Prose))
    return [insert for block in prose for insert in block.inserts if isinstance(insert, Link)]


def _section_without(target: str, sections: Sequence[Section]) -> Link | None:
    """A link to the section that would hold this figure or table, if it came out empty."""
    name = target.removeprefix("fig:").removeprefix("tab:")
    for section in sections:
        is_empty = all(isinstance(block, Paragraph) for block in section.blocks)
        if section.title and is_empty and f"{name}-".startswith(f"{section.id}-"):
            return Link(f"sec:{section.id}")
    return None


def _relinked(block: Block, old: Link, new: Link) -> Block:
    if not isinstance(block, Prose):
        return block
    return replace(block, inserts=tuple(new if each == old else each for each in block.inserts))


def _check_links(
    study: ParsedStudy, entry: SectionEntry, section: Section, sections: Sequence[Section]
) -> None:
    links = _links(section)
    targets = link_targets([s for s in sections if not s.screen_only]) if links else []
    for link in (link for link in links if link.target not in targets):
        if stand_in := _section_without(link.target, sections):
            study.document.warn(
                entry.path,
                f'there is no "{link.target}" with these data, so the text refers to its section.',
            )
            section.blocks = [_relinked(block, link, stand_in) for block in section.blocks]
            continue
        advice = suggest(link.target, targets)
        message = f'there is no figure, table or section "{link.target}". {advice}'
        study.document.report(entry.path, message)
