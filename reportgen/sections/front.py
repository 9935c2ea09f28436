"""Page one: which findings it shows, its verdict and its picture."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reportgen.core.plots import Wafers
from reportgen.core.text import Join, Phrase, join, tr
from reportgen.sections.blocks import MOST_FINDINGS, Block, Figure, Finding, Paragraph, Section
from reportgen.sections.captions import caption_parts


class PlacedFinding(NamedTuple):
    finding: Finding
    section: Section


_URGENCY = {"alarm": 0, "caution": 1, "good": 2, "plain": 2}
_MOST_PANELS, _MOST_MAPS = 3, 5  # one row


def ranked(sections: Sequence[Section]) -> list[PlacedFinding]:
    """All findings by level and then by weight. Pinned ones are moved up onto page one.

    Among equals, each section has its first say before any has a second.
    """
    ranks = []
    for section in sections:
        for turn, finding in enumerate(section.findings):
            rank = (_URGENCY[finding.level], -finding.weight, turn)
            ranks.append((rank, PlacedFinding(finding, section)))
    findings = _without_repeats([placed for _, placed in sorted(ranks, key=lambda pair: pair[0])])
    # The gravest finding keeps its place, however many are pinned.
    by_claim = [*findings[:1], *sorted(findings[1:], key=lambda each: not each.finding.pinned)]
    shown = {id(each) for each in by_claim[:MOST_FINDINGS]}
    return sorted(findings, key=lambda each: id(each) not in shown)


def _without_repeats(findings: Sequence[PlacedFinding]) -> list[PlacedFinding]:
    """A shift of the lot may be found by the trend and by the checks. It is said once.

    The section that ranks first says it, and a later one only if it found more groups shifted.
    """

    def shifts(finding: Finding) -> list[str | None]:
        return [each.parameter for each in finding.singly if each.kind == "lot_shift"]

    counts = Counter((id(s), name) for finding, s in findings for name in shifts(finding))
    speakers: dict[str | None, int] = {}

    def is_repeat(finding: Finding, section: Section) -> bool:
        if finding.kind != "lot_shift":
            return False
        name = finding.parameter
        speaker = speakers.setdefault(name, id(section))
        return speaker != id(section) and counts[speaker, name] >= counts[id(section), name]

    kept = []
    for finding, section in findings:
        new = [each for each in finding.singly if not is_repeat(each, section)]
        if new:
            is_whole = len(new) >= len(finding.details)
            rest = replace(new[0], details=tuple(new), text=join(each.text for each in new[:2]))
            kept.append(PlacedFinding(finding if is_whole else rest, section))
    return kept


def place_the_rest(findings: Sequence[PlacedFinding], front: Section) -> None:
    """A finding that page one has no room for opens its own section."""
    for finding, section in reversed(findings[MOST_FINDINGS:]):
        if section is front:
            section.blocks.append(Paragraph(finding.text))
        elif not any(_opens_with(block, finding.text) for block in section.blocks):
            section.blocks.insert(0, Paragraph(finding.text))


def _opens_with(block: Block, text: Phrase) -> bool:
    said = block.text if isinstance(block, Paragraph) else None
    return text == said or (isinstance(said, Join) and said.items[:1] == (text,))


def with_one_note(blocks: Sequence[Block]) -> list[Block]:
    """The remarks on the data become one paragraph, at the end."""
    notes = [block for block in blocks if isinstance(block, Paragraph)]
    others = [block for block in blocks if not isinstance(block, Paragraph)]
    return [*others, Paragraph(join(note.text for note in notes), note=True)]


def verdict(findings: Sequence[PlacedFinding]) -> Finding:
    """On a batch, for its title and for the index of batches."""
    level = findings[0].finding.level if findings else "good"
    if level == "alarm":
        return Finding(tr("Needs attention"), level)
    if level == "caution":
        return Finding(tr("Worth a look"), level)
    return Finding(tr("Nothing to act on"), "good")


def headline(findings: Sequence[PlacedFinding]) -> Finding | None:
    """The first headline of the ranked findings. Good news never heads a report with an alarm."""
    for finding, _ in findings:
        if findings[0].finding.level == "alarm" and finding.level != "alarm":
            return verdict(findings)
        if finding.headline:
            return Finding(finding.headline, finding.level)
    return None


def picture(findings: Sequence[PlacedFinding], sections: Sequence[Section]) -> Figure | None:
    """The first finding's own, or else one from its section, or else from any section."""
    for finding, section in findings[:MOST_FINDINGS]:
        if finding.picture and finding.picture.panels:
            return finding.picture
        if figure := _in_one_row([section]):
            return figure
    return _in_one_row(sections)


def _in_one_row(sections: Sequence[Section]) -> Figure | None:
    """The first figure of these sections, cut to one row of panels."""
    for figure in (b for section in sections for b in section.blocks if isinstance(b, Figure)):
        if isinstance(figure.panels, Wafers):
            if len(figure.panels.maps) <= _MOST_MAPS:
                return figure
        else:
            is_in_pairs = len(figure.panels) == 4 or figure.columns == 2
            most = 2 if is_in_pairs else _MOST_PANELS
            panels, caption = figure.panels[:most], figure.caption
            if figure.openings:
                _, *remarks = caption_parts(caption)
                caption = join([figure.openings[len(panels) - 1], *remarks])
            return replace(figure, panels=panels, caption=caption, columns=None, compact=False)
    return None
