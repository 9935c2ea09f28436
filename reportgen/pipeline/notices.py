"""What a build says of frozen reports that would now read differently, and of changed verdicts.

This stays light: a build with nothing to do repeats the first from its stamp.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reportgen.core.counting import some

_MOST_TOLD = 6  # reports with a line of their own; the others are only named
_MOST_NAMED = 40
_PLAIN_PATH = re.compile(r"[\w./\\:~+-]+")


class Outdated(NamedTuple):
    """A revision that its report no longer agrees with.

    `folder` is the report's within the output, or None if the study no longer gives the report.
    """

    revision: str
    folder: str | None
    how: str = ""
    has_new_verdict: bool = False


class NewVerdict(NamedTuple):
    """A report that a build has rewritten with another verdict."""

    folder: str
    before: str
    after: str


def frozen_notices(outdated: Sequence[Outdated], out: Path) -> list[str]:
    """Two lines for each revision, those with another verdict first: how, and the command."""
    differing = [each for each in outdated if each.folder is not None]
    differing.sort(key=lambda each: not each.has_new_verdict)
    lines = []
    for each in differing[:_MOST_TOLD]:
        lines.append(f"{each.revision} would now read differently: {each.how}")
        lines.append(f"  {diff_command(each.revision, out / (each.folder or ''))}")
    if rest := differing[_MOST_TOLD:]:
        names = [
            each.revision + (" (its verdict)" if each.has_new_verdict else "") for each in rest
        ]
        lines.append(f"These would read differently too: {some(names, _MOST_NAMED)}.")
    if gone := [each.revision for each in outdated if each.folder is None]:
        lines.append(f"The study no longer gives the report of {some(gone, _MOST_TOLD)}.")
    return lines


def verdict_notices(verdicts: Sequence[NewVerdict], out: Path) -> list[str]:
    """A line for each way in which verdicts changed, with the reports that it concerns."""
    folders: dict[tuple[str, str], list[str]] = {}
    for each in verdicts:
        folders.setdefault((each.before, each.after), []).append(str(out / each.folder))
    lines = [
        f'Rewritten with another verdict, "{before}" → "{after}": {some(names, _MOST_NAMED)}.'
        for (before, after), names in folders.items()
    ]
    return [*lines, "  `reportgen freeze` keeps a report as it was issued."] if lines else []


def diff_command(old: Path | str, new: Path | str) -> str:
    """The command that compares two folders, with the quotes that every shell takes."""
    paths = (str(path) if _PLAIN_PATH.fullmatch(str(path)) else f'"{path}"' for path in (old, new))
    return f"reportgen diff {' '.join(paths)}"
