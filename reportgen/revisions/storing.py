"""Writes a revision whole or not at all: into a hidden folder, which is then renamed."""

import os
import shutil
import stat
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from reportgen.core.system.files import REVISION_RECORD, remove_abandoned
from reportgen.revisions.record import Revision

_DRAFT = ".freezing-"
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# On Windows a folder cannot be renamed while a virus scanner or an indexer reads a file in it.
_RENAME_WAITS = (0.1, 0.2, 0.5, 1.0, 2.0)  # seconds
# Git would otherwise change the line ends on Windows, and with them the hashes.
_GIT_ATTRIBUTES = {".gitattributes": b"* -text\n"}


def store(revision: Revision, files: Mapping[str, bytes]) -> bool:
    """Writes a revision with its record. Returns False if another has taken its folder meanwhile.

    Raises `OSError`, and then leaves no part of it.
    """
    home = revision.folder.parent
    contents = {**files, **_GIT_ATTRIBUTES, REVISION_RECORD: revision.record()}
    # Not `mkdtemp`, whose folder only its owner could read.
    draft = home / f"{_DRAFT}{uuid.uuid4().hex[:12]}"
    try:
        for name, content in contents.items():
            _write(draft / name, content)
        for folder in {(draft / name).parent for name in contents}:
            _flush_names(folder)
        if not _rename(draft, revision.folder):
            return False
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    _flush_names(home)
    # Only now, since Windows could not delete a draft's read-only files.
    for file in (revision.folder / name for name in contents):
        with suppress(OSError):
            file.chmod(file.stat().st_mode & ~_WRITABLE)
    remove_abandoned(home, _DRAFT)
    return True


def _write(path: Path, content: bytes) -> None:
    """Writes a file through to the disk, so that a power cut after the rename finds it whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _flush_names(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _rename(draft: Path, target: Path) -> bool:
    """Gives the draft its name, unless that is taken. No system renames over a folder's files.

    So two freezes need no lock, which some network drives lack.
    """
    waits = list(_RENAME_WAITS)
    while True:
        try:
            os.rename(draft, target)
        except OSError as error:
            if os.path.lexists(target):
                return False
            if not isinstance(error, PermissionError) or not waits:
                raise
            time.sleep(waits.pop(0))
        else:
            return True
