"""All that differs between two reports: first the causes, and then what the reports say."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from reportgen.core.counting import counted, some
from reportgen.revisions import causes
from reportgen.revisions.changes import Change
from reportgen.revisions.findings import finding_changes, verdict_changes
from reportgen.revisions.folders import FINDINGS, VALUES, ReportFolder
from reportgen.revisions.manifests import Manifest

_MOST_PARTS = 2  # in a brief


@dataclass(frozen=True)
class Difference:
    """`remarks` are no changes: they say what could not be compared, or does not count."""

    causes: Sequence[Change]
    effects: Sequence[Change]
    remarks: Sequence[str]

    @property
    def changes(self) -> list[Change]:
        return [*self.causes, *self.effects]

    def in_a_line(self) -> str:
        """How the new report reads differently, and why. It is empty if the two read the same."""
        effects = "; ".join(change.brief for change in self.effects if change.brief)
        reasons = "; ".join(change.brief for change in self.causes)
        if not effects:
            return ""
        return f"{effects}. Cause: {reasons}." if reasons else f"{effects}."


def compare(old: ReportFolder, new: ReportFolder, in_full: bool = False) -> Difference:
    """Compares two reports. With `in_full`, every row of a table that changed gets its line."""
    before, after = old.manifest, new.manifest
    by_user = _real(
        causes.input_changes(before, after),
        causes.study_changes(before, after),
        causes.plugin_changes(before, after),
    )
    effects = _real(verdict_changes(before, after), finding_changes(old, new))
    if _differs(old, new, VALUES):
        from reportgen.revisions.values import value_changes  # pandas is slow to import

        effects += _real(*value_changes(old, new))
    tables, told = _table_changes(old, new, in_full)
    effects += _real(tables)
    # A figure's points have no tolerance, so another machine's arithmetic alone could move them.
    parts = _changed_parts(before, after, told, with_figures=bool(by_user))
    is_explained = any(change.brief for change in effects)
    brief = "" if is_explained else some(parts, _MOST_PARTS)
    effects += _real(Change("Also reads differently", parts, brief))
    all_causes = by_user + _real(causes.version_changes(before, after))
    return Difference(all_causes, effects, list(_remarks(old, new)))


def _real(*changes: Change) -> list[Change]:
    return [change for change in changes if change.lines]


def _differs(old: ReportFolder, new: ReportFolder, file: str) -> bool:
    """Whether both have the file, with other bytes."""
    if file not in old.sheets or file not in new.sheets:
        return False
    digests = set()
    for folder in (old, new):
        stream: Any = folder.sheets[file]()
        with stream:
            digests.add(hashlib.file_digest(stream, "sha256").digest())
    return len(digests) > 1


def _tables_in(folder: ReportFolder) -> dict[str, str]:
    """The file of each table, by its id."""
    files = (file for file in folder.sheets if file.startswith("tables/"))
    return {file.removeprefix("tables/").removesuffix(".csv"): file for file in files}


def _table_changes(old: ReportFolder, new: ReportFolder, in_full: bool) -> tuple[Change, set[str]]:
    """The changes in `tables/`, and the ids of the tables whose rows they tell of."""
    before, after = _tables_in(old), _tables_in(new)
    lines, told = [], set()
    for name, file in sorted((before | after).items()) if before and after else ():
        if name not in before or name not in after:
            lines.append(f"{name}: {'added' if name in after else 'removed'}")
        elif _differs(old, new, file):
            from reportgen.revisions.tables import table_changes

            of_rows, of_columns = table_changes(old, new, file, in_full)
            lines += [f"{name}: {line}" for line in (*of_rows, *of_columns)]
            if of_rows:
                told.add(name.removesuffix(".footer"))
    return Change("Tables", lines, counted(len(told), "table") if told else ""), told


def _changed_parts(
    old: Manifest, new: Manifest, told_tables: Collection[str], with_figures: bool
) -> list[str]:
    """The parts that are printed differently, other than the tables that have been told of."""
    if old.parts is None or new.parts is None:
        return []
    parts = []
    for part in {**old.parts, **new.parts}:
        kind, _, name = part.partition(" ")
        if part not in old.parts or part not in new.parts:
            parts.append(f"{part} ({'added' if part in new.parts else 'removed'})")
        elif old.parts[part] != new.parts[part]:
            is_told = kind == "table" and name in told_tables
            if not is_told and (with_figures or kind != "figure"):
                parts.append(f"the text of {part}" if kind == "section" else part)
    return parts


def _remarks(old: ReportFolder, new: ReportFolder) -> Iterator[str]:
    before, after = old.manifest, new.manifest
    has_same_keys = before.study is not None and before.study == after.study
    if has_same_keys and before.study_digest != after.study_digest:
        yield "The study differs only in its comments or its layout."
    has_findings_files = FINDINGS in old.sheets and FINDINGS in new.sheets
    for folder, other in ((old, new), (new, old)):
        lacking = []
        if folder.manifest.findings is None:
            if other.manifest.verdict and not folder.manifest.verdict:
                lacking.append("verdict")
            lacking += ["text"] if has_findings_files else ["findings", "text"]
        if VALUES not in folder.sheets:
            lacking.append("values")
        if _tables_in(other) and not _tables_in(folder):
            lacking.append("tables' rows")
        if lacking:
            yield f"Not compared, since {folder.path} has no record of them: {', '.join(lacking)}."
