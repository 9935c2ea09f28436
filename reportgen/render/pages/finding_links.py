"""Where a finding on page one leads: to its own picture if the report has it."""

from collections.abc import Mapping
from typing import NamedTuple

from reportgen.core.text import Phrase, tr
from reportgen.render.numbering import Target
from reportgen.sections.blocks import Figure, Finding, Report

PICTURE_ANCHOR = "picture"


class FindingLink(NamedTuple):
    """`map` is the index of the finding's own map, in a figure of wafers."""

    anchor: str
    name: Phrase
    map: int | None = None


def link_to_picture(
    finding: Finding, report: Report, targets: Mapping[str, Target], has_picture: bool
) -> FindingLink | None:
    """The link to the figure that shows a finding, or None if there is none.

    That is the map of its subject, else the figure that its picture is cut from, else its picture
    on page one. `has_picture` tells whether page one had room for that.
    """
    if finding.subject is not None:
        for figure in report.blocks():
            if isinstance(figure, Figure) and finding.subject in figure.subjects:
                target = targets[f"fig:{figure.id}"]
                index = figure.subjects.index(finding.subject)
                return FindingLink(target.anchor, target.name, index)
    if not finding.picture:
        return None
    if source := targets.get(f"fig:{finding.picture.id}"):
        return FindingLink(source.anchor, source.name)
    is_on_page_one = has_picture and report.picture and report.picture.id == finding.picture.id
    if is_on_page_one and finding.subject is not None:
        return FindingLink(PICTURE_ANCHOR, tr("At a glance"))
    return None
