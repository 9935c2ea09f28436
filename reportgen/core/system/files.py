"""Listing and hashing files. This stays light: a build with nothing to do uses little else."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

LEDGER = ".written.json"  # marks an output folder, which is never read as data
_CLUTTER = ("__macosx", "thumbs.db", "desktop.ini", "__pycache__", "icon\r")


def sha256(*parts: bytes | str) -> str:
    digest = hashlib.sha256()
    for index, part in enumerate(parts):
        data = part.encode("utf-8", "surrogateescape") if isinstance(part, str) else part
        digest.update(b"\0%d\0" % len(data) if index else b"")
        digest.update(data)
    return digest.hexdigest()


def file_digest(path: Path | str) -> str | None:
    try:
        with open(path, "rb", buffering=0) as file:
            digest = hashlib.sha256()
            while block := file.read(1 << 16):
                digest.update(block)
            return digest.hexdigest()
    except OSError:
        return None


def list_files(root: Path, folder: str = "", depth: int | None = None) -> Iterator[str]:
    """Paths below `root`/`folder`, relative to `root`, at most `depth` folders down from it."""
    seen: set[str] = set()

    def walk(relative: str) -> Iterator[str]:
        place = os.path.realpath(root / relative)
        try:
            entries = sorted(os.scandir(place), key=lambda entry: entry.name)
        except OSError:
            return
        if place in seen or (relative != folder and any(e.name == LEDGER for e in entries)):
            return
        seen.add(place)
        for entry in entries:
            if entry.name.startswith((".", "~$")) or entry.name.lower() in _CLUTTER:
                continue
            path = f"{relative}/{entry.name}" if relative else entry.name
            if not entry.is_dir():
                yield from [path] * (entry.is_file() or entry.is_symlink())
            elif depth is None or path.count("/") < depth:
                yield from walk(path)
        seen.discard(place)

    return walk(folder)
