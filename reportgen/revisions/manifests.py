"""Reads `manifest.json`, of this version or of any released one."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self


class Said(NamedTuple):
    """A verdict, a headline or a finding."""

    level: str
    text: str


class InputVersion(NamedTuple):
    """An input's hash: of its bytes or, if `is_of_rows`, of what was read from it."""

    digest: str | None
    is_of_rows: bool
    is_unreadable: bool


@dataclass(frozen=True)
class Manifest:
    """What a report was made from, and what it says. None stands for what it does not record.

    `parts` has a hash of the printed words and numbers of each part, by a name like `table yield`.
    """

    versions: Mapping[str, str]
    inputs: Mapping[str, InputVersion]
    assets: Mapping[str, str]
    plugins: Mapping[str, str]
    study_file: str
    study_digest: str
    study: Any
    batch: str | None
    verdict: Said | None
    headline: Said | None
    findings: Sequence[Said] | None
    parts: Mapping[str, str] | None

    @classmethod
    def parse(cls, content: bytes) -> Self:
        """Raises `ValueError` if this is not a manifest of reportgen's."""
        try:
            return cls._of(json.loads(content))
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(error) from None

    @classmethod
    def _of(cls, entries: Mapping[str, Any]) -> Self:
        study, report = entries["study"], entries.get("report", {})
        findings = report.get("findings")
        return cls(
            versions={"reportgen": entries["versions"]["reportgen"], **entries["versions"]},
            inputs={file["path"]: _input(file) for file in entries["inputs"]},
            assets=_digests(entries.get("assets", ()), "path"),
            plugins=_digests(entries.get("plugins", ()), "name"),
            study_file=study["file"],
            study_digest=study["sha256"],
            study=study.get("content"),
            batch=report.get("batch"),
            verdict=report.get("verdict") and _said(report["verdict"]),
            headline=report.get("headline") and _said(report["headline"]),
            findings=None if findings is None else list(map(_said, findings)),
            parts=dict(report["parts"]) if "parts" in report else None,
        )


def _said(entry: Mapping[str, str]) -> Said:
    return Said(entry["level"], entry["text"])


def _input(file: Mapping[str, Any]) -> InputVersion:
    digest = file.get("rows_sha256", file.get("sha256"))
    return InputVersion(digest, "rows_sha256" in file, "unreadable" in file)


def _digests(records: Sequence[Mapping[str, str]], key: str) -> dict[str, str]:
    """The hashes by name. Files of one name, from different folders, count together."""
    digests: dict[str, str] = {}
    for record in records:
        digests[record[key]] = digests.get(record[key], "") + str(record["sha256"])
    return digests
