"""`revision.json`: what a revision is, and the hash of each of its files."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from reportgen.core.counting import some
from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import REVISION_KEY, REVISION_RECORD, file_digest, sha256

FORMAT = 1
_CHECKSUM = "sha256"
_RESTORE = "Restore the revision from a backup."
_MOST_NAMED = 4


@dataclass(frozen=True)
class Revision:
    """A frozen report, as its record describes it.

    `batch` is None for a study with one report. `files` has each file's hash, by its path.
    """

    folder: Path
    number: int
    batch: str | None
    frozen_at: datetime
    note: str
    files: Mapping[str, str]

    def record(self) -> bytes:
        """The content of `revision.json`."""
        entries = {
            REVISION_KEY: FORMAT,
            "revision": self.number,
            "batch": self.batch,
            "frozen_at": self.frozen_at.isoformat(timespec="seconds"),
            "note": self.note,
            "files": dict(sorted(self.files.items())),
        }
        entries[_CHECKSUM] = _checksum(entries)
        return (json.dumps(entries, indent=1, ensure_ascii=False) + "\n").encode()

    def verify(self) -> None:
        """Raises `ReportgenError` unless every file is as it was frozen. Others may be added."""
        found = {name: file_digest(self.folder / name) for name in self.files}
        faults = [
            f"{name} {'has changed' if digest else 'is missing or unreadable'}"
            for name, digest in found.items()
            if digest != self.files[name]
        ]
        if faults:
            raise ReportgenError(
                f"{self.folder}: this revision is not as it was frozen: "
                f"{some(faults, _MOST_NAMED)}. {_RESTORE}"
            )


def read_revision(folder: Path) -> Revision:
    """Reads a revision's record. Raises `ReportgenError` if it is damaged or of a newer format."""
    file = folder / REVISION_RECORD
    try:
        entries = json.loads(file.read_bytes())
        if entries[REVISION_KEY] > FORMAT:
            raise ReportgenError(
                f"{folder}: this revision has format {entries[REVISION_KEY]}, and this version of "
                f"reportgen reads up to format {FORMAT}. Upgrade reportgen."
            )
        if entries.pop(_CHECKSUM) != _checksum(entries):
            raise ValueError
        return Revision(
            folder,
            entries["revision"],
            entries["batch"],
            datetime.fromisoformat(entries["frozen_at"]),
            entries["note"],
            entries["files"],
        )
    except OSError as error:
        raise ReportgenError(f"{file}: cannot be read ({error.strerror}). {_RESTORE}") from None
    except (ValueError, KeyError, TypeError):
        raise ReportgenError(f"{file}: this record is damaged or was edited. {_RESTORE}") from None


def _checksum(entries: Mapping[str, Any]) -> str:
    return sha256(json.dumps(entries, sort_keys=True, separators=(",", ":")))
