"""What differs between two reports' verdicts and findings."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from reportgen.core.counting import counted
from reportgen.core.errors import ReportgenError
from reportgen.revisions.changes import Change
from reportgen.revisions.folders import FINDINGS, ReportFolder
from reportgen.revisions.manifests import Manifest

_LEVEL_WORDS = {"caution": "warning", "good": "note", "plain": "note"}  # as findings.csv has them


class _Finding(NamedTuple):
    """`subject` is its kind, parameter and wafer, where those are known."""

    level: str
    text: str
    subject: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"[{self.level}] {self.text}"


def verdict_changes(old: Manifest, new: Manifest) -> Change:
    """The change of the verdict, and of the headline below it."""
    lines, brief = [], ""
    if old.verdict and new.verdict and old.verdict != new.verdict:
        lines.append(f'"{old.verdict.text}" → "{new.verdict.text}"')
        brief = f"its verdict, {lines[0]}"
    if old.findings is not None and new.findings is not None and old.headline != new.headline:
        before, after = (
            f'"{each.text}"' if each else "none" for each in (old.headline, new.headline)
        )
        lines.append(f"headline: {before} → {after}")
        brief = brief or f"its headline, now {after}"
    return Change("Verdict", lines, brief)


def finding_changes(old: ReportFolder, new: ReportFolder) -> Change:
    """The findings that came, went or changed: by `findings.csv`, and else by the manifests."""
    lines = []
    if FINDINGS in old.sheets and FINDINGS in new.sheets:
        lines = _compared(_in_file(old), _in_file(new))
    # A build without `csv` leaves the earlier file in place, and renews only the manifest.
    if not lines and old.manifest.findings is not None and new.manifest.findings is not None:
        lines = _compared(_in_manifest(old.manifest), _in_manifest(new.manifest))
    return Change("Findings", lines, counted(len(lines), "finding"))


def _in_manifest(manifest: Manifest) -> list[_Finding]:
    return [
        _Finding(_LEVEL_WORDS.get(level, level), text) for level, text in manifest.findings or ()
    ]


def _in_file(folder: ReportFolder) -> list[_Finding]:
    try:
        with io.TextIOWrapper(folder.sheets[FINDINGS](), "utf-8-sig", newline="") as file:
            return [
                _Finding(row["level"], row["text"], (row["kind"], row["parameter"], row["wafer"]))
                for row in csv.DictReader(file, restval="")
            ]
    except (KeyError, ValueError, csv.Error):
        raise ReportgenError(
            f"{folder.path / FINDINGS}: this is not as reportgen wrote it. Build the report again."
        ) from None


def _compared(old: Sequence[_Finding], new: Sequence[_Finding]) -> list[str]:
    """A line for each finding that differs. One that came replaces one that went on its subject."""
    gone = list((Counter(old) - Counter(new)).elements())
    lines = []
    for finding in (Counter(new) - Counter(old)).elements():
        on_subject = (each for each in gone if each.subject == finding.subject)
        earlier = next(on_subject, None) if any(finding.subject) else None
        if earlier is None:
            lines.append(f"new: {finding}")
        else:
            gone.remove(earlier)
            lines.append(f"now: {finding}\nwas: {earlier}")
    return [*lines, *(f"gone: {finding}" for finding in gone)]
