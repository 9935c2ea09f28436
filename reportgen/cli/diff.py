"""`reportgen diff`."""

import textwrap
from pathlib import Path

from reportgen.core.counting import first_lines
from reportgen.core.errors import ReportgenError
from reportgen.revisions.difference import compare
from reportgen.revisions.folders import ReportFolder, open_report

_MOST_LINES = 12  # under one heading


def diff_reports(old: Path, new: Path, in_full: bool) -> tuple[str, bool]:
    """What to print, and whether anything changed."""
    try:
        before, after = open_report(old), open_report(new)
        difference = compare(before, after, in_full)
    except OSError as error:
        raise ReportgenError(f"{error.filename or old}: {error.strerror or error}.") from None
    paragraphs = [f"Old: {_described(before)}\nNew: {_described(after)}"]
    for change in difference.changes:
        lines = [textwrap.indent(line, "  ") for line in change.lines]
        shown = lines if in_full else first_lines(lines, _MOST_LINES, ". --all lists them.")
        paragraphs.append("\n".join([change.heading, *shown]))
    closing = list(difference.remarks)
    if not difference.changes:
        closing.append("Nothing changed.")
    elif not difference.effects:
        closing.append("No result changed.")
    if closing:
        paragraphs.append("\n".join(closing))
    return "\n\n".join(paragraphs), bool(difference.changes)


def _described(folder: ReportFolder) -> str:
    if (revision := folder.revision) is None:
        return str(folder.path)
    note = f": {revision.note}" if revision.note else ""
    return f"{folder.path}, frozen on {revision.frozen_at.date()}{note}"
