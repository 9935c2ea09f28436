"""Makes each section once, when the report or another section first needs it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from reportgen.analysis.options import SectionError
from reportgen.analysis.results import Results
from reportgen.core.errors import ExtractionError, suggest
from reportgen.core.text import tr
from reportgen.sections.blocks import Figure, Finding, Paragraph, Section, Table, flattened
from reportgen.sections.captions import with_short_caption
from reportgen.sections.caveats import mobility_caveat
from reportgen.sections.context import Context
from reportgen.sections.emptiness import with_reason
from reportgen.sections.idle import warn_of_empty_choices
from reportgen.sections.included_doubts import with_included_doubts
from reportgen.sections.kinds import KINDS
from reportgen.study.study import SectionEntry

B = TypeVar("B", Figure, Table)


class Maker:
    def __init__(self, context: Context, entries: Sequence[SectionEntry]) -> None:
        self._context = context
        self._entries = entries
        self._made: dict[int, Section] = {}
        self._waiting: list[SectionEntry] = []
        context.results, context.figure = self._results, self._figure

    def section(self, entry: SectionEntry) -> Section:
        if id(entry) not in self._made:
            outer = self._context.path
            self._waiting.append(entry)
            self._made[id(entry)] = _built(self._context, entry)
            self._waiting.pop()
            self._context.path = outer
        return self._made[id(entry)]

    def _results(self, name: str) -> Results | None:
        return next((t.results for t in self._named(name, "from", Table) if t.results), None)

    def _figure(self, name: str) -> Figure | None:
        return next(iter(self._named(name, "of", Figure)), None)

    def _named(self, name: str, key: str, kind: type[B]) -> list[B]:
        """The block of that id, or else those of the section of that id. None if it is empty."""
        ids = [str(entry.options.id) for entry in self._entries]
        owners = [section_id for section_id in ids if f"{name}-".startswith(f"{section_id}-")]
        what = "table of results" if kind is Table else "figure"
        if not owners:
            raise SectionError(f'there is no section or {what} "{name}". {suggest(name, ids)}', key)
        entry = self._entries[ids.index(max(owners, key=len))]
        if any(entry is each for each in self._waiting):
            cycle = " → ".join(str(each.options.id) for each in (*self._waiting, entry))
            raise SectionError(f"this section depends on itself: {cycle}.", key)
        every = [b for b in flattened(self.section(entry).blocks) if isinstance(b, Figure | Table)]
        blocks = [b for b in every if isinstance(b, kind) and (isinstance(b, Figure) or b.sheet)]
        named = [b for b in blocks if b.id == name] or (blocks if name == entry.options.id else [])
        # With a report for each batch, a section may be empty in some.
        if not named and every and not (blocks and self._context.study.per):
            ids = [block.id for block in blocks]
            advice = suggest(name, ids) if ids else f"That section makes no {what}."
            raise SectionError(f'there is no {what} "{name}". {advice}', key)
        return named


def _built(context: Context, entry: SectionEntry) -> Section:
    """Builds one section and adds what every section gets. Its mistakes go to the study."""
    context.path = entry.path
    try:
        warn_of_empty_choices(context, entry.options)
        with np.errstate(all="ignore"):
            section = KINDS[entry.kind].build(context, entry.options)
            section = with_reason(context, entry.options, section)
            section = with_included_doubts(context, entry.options, section)
    except SectionError as error:
        keys = [error.key] if error.key else []
        context.study.document.report((*entry.path, *keys), str(error))
        section = Section(None)
    except ExtractionError as error:  # such as a size that is absurd
        context.study.document.warn(entry.path, f"this section is empty: {error.reason}.")
        note = tr("This section is empty: {reason}.", reason=error.reason)
        section = Section(None, [Paragraph(note, note=True)])
    context.quotes |= section.quotes
    blocks = [block for block in section.blocks if not isinstance(block, Figure) or block.panels]
    has_truth = bool(getattr(entry.options, "true", None))
    blocks += mobility_caveat(section, context.definitions, has_truth)
    return replace(
        section,
        id=str(entry.options.id),
        title=entry.options.title or section.title,
        blocks=list(map(with_short_caption, blocks)),
        findings=[_of_kind(finding, entry.kind) for finding in section.findings],
    )


def _of_kind(finding: Finding, kind: str) -> Finding:
    """The finding and its details with this kind, unless they have their own."""
    details = tuple(_of_kind(each, kind) for each in finding.details)
    return replace(finding, kind=finding.kind or kind, details=details)
