"""The revisions of one study: `frozen/<study>/<batch>/r1`, or `frozen/<study>/r1`."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import FROZEN, REVISION_NAME, is_revision, sha256
from reportgen.core.system.portable_names import Names
from reportgen.revisions.record import Revision, read_revision


@dataclass
class Archive:
    """The latest revision of each of a study's reports. A report's revisions share a *home*.

    `latest` has those that are sound, by batch, and `faults` says what is wrong with the others.
    """

    study: Path
    latest: dict[str | None, Revision] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    _homes: dict[str | None, Path] = field(default_factory=dict)

    @classmethod
    def read(cls, study: Path) -> Self:
        """Finds the latest revisions beside a study's file, and checks them by their hashes."""
        archive = cls(study)
        archive._look_into(archive.folder)
        return archive

    @property
    def folder(self) -> Path:
        return self.study.parent / FROZEN / self.study.stem

    def _look_into(self, home: Path) -> None:
        """Notes the latest revision in a folder, and in the study's own also each batch's."""
        try:
            if folder := latest_in(home):
                revision = read_revision(folder)
                # A copy of a home, such as `K1 - Copy`, sorts after it and does not replace it.
                if self._homes.setdefault(revision.batch, home) == home:
                    revision.verify()
                    self.latest[revision.batch] = revision
        except ReportgenError as error:
            self.faults.append(str(error))
        except OSError as error:
            self.faults.append(f"{home}: its revisions cannot be listed ({error.strerror}).")
            return
        if home == self.folder:
            for child in _children(home):
                if not child.name.startswith(".") and not is_revision(child):
                    self._look_into(child)

    @property
    def digest(self) -> str:
        """A hash that changes when a revision is added, moved or damaged."""
        return sha256(repr(list(self.latest.values())), *self.faults)

    def home_of(self, batch: str | None, folder_name: str) -> Path:
        """Where a batch's next revision belongs. `folder_name` is that of its built report.

        That name can pass to another batch, such as `k1` beside `K1`, but a home never does.
        """
        if batch is None:
            return self.folder
        if batch in self._homes:
            return self._homes[batch]
        taken = [home.name for home in self._homes.values() if home != self.folder]
        taken += [child.name for child in _children(self.folder) if is_revision(child)]
        names = Names(taken)
        return self.folder / (names.give(folder_name) if folder_name in names else folder_name)


def latest_in(home: Path) -> Path | None:
    """The folder of the revision with the highest number, if there is any."""
    numbered = _numbered(home)
    folders = (numbered[number] for number in sorted(numbered, reverse=True))
    return next(filter(is_revision, folders), None)


def next_number(home: Path) -> int:
    """One more than the highest number in use. That of a removed revision below it stays free."""
    return max(_numbered(home), default=0) + 1


def _numbered(home: Path) -> dict[int, Path]:
    matches = ((REVISION_NAME.fullmatch(child.name), child) for child in _children(home))
    return {int(match[1]): child for match, child in matches if match}


def _children(folder: Path) -> list[Path]:
    try:
        return [folder / name for name in sorted(os.listdir(folder))]
    except (FileNotFoundError, NotADirectoryError):
        return []
