"""Listing and hashing files. This stays light: a build with nothing to do uses little else."""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Literal, NamedTuple

LEDGER = ".written.json"  # marks an output folder
DEFAULT_OUTPUT = "out"  # holds an output folder for each study
MANIFEST = "manifest.json"  # marks a report's folder
FROZEN = "frozen"  # beside a study, it holds the revisions of its reports
REVISION_RECORD = "revision.json"  # marks a revision, by its `REVISION_KEY`
REVISION_KEY = "reportgen_revision_format"
REVISION_NAME = re.compile(r"r([0-9]+)", re.IGNORECASE)
_ABANDONED_SECONDS = 24 * 3600  # a draft folder this old was left by a process that was killed
_CLUTTER = (
    "__macosx",
    "thumbs.db",
    "desktop.ini",
    "__pycache__",
    "icon\r",
    "lost+found",
    "system volume information",
    "$recycle.bin",
)
_PART = r"[^./\\:\x00][^/\\:\x00]*"  # one name in a path, which is not hidden and is not `..`
_OUTPUT_NAME = re.compile(
    rf"index\.html|bundle\.zip|(?:{_PART}/)?(?:"
    r"report\.(?:pdf|html|xlsx)|(?:parameters|findings)\.csv|manifest\.json|macros\.tex"
    rf"|tables/{_PART}\.(?:csv|tex)|figures/{_PART}\.(?:pdf|svg|png|csv|tex)|models/{_PART})"
)


class FolderEntry(NamedTuple):
    """What a search came upon. A dead link may stand for a file or for a folder."""

    path: str
    kind: Literal["file", "link", "dead link", "closed folder"]


_Search = tuple[str, str, int | None]
_kept_listings: ContextVar[dict[_Search, list[FolderEntry]] | None] = ContextVar(
    "kept", default=None
)


def sha256(*parts: bytes | str) -> str:
    """One hex digest of several parts. Their lengths count, so "ab", "c" is not "a", "bc"."""
    digest = hashlib.sha256()
    for index, part in enumerate(parts):
        data = part.encode("utf-8", "surrogateescape") if isinstance(part, str) else part
        if index > 0:
            digest.update(b"\0%d\0" % len(data))
        digest.update(data)
    return digest.hexdigest()


def file_digest(path: Path | str) -> str | None:
    """The SHA-256 of a file's content, or None if it cannot be read."""
    try:
        with open(path, "rb", buffering=0) as file:
            digest = hashlib.sha256()
            while block := file.read(1 << 16):
                digest.update(block)
            return digest.hexdigest()
    except OSError:
        return None


def change_mark(path: Path | str) -> tuple[int, int] | None:
    """The times at which a file's content and its status last changed, in ns.

    Unlike its digest, they tell that a file was changed and then changed back.
    """
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns


def is_output_name(name: str) -> bool:
    """Whether a build could write a file at this path within an output folder."""
    return _OUTPUT_NAME.fullmatch(name) is not None


def is_revision(folder: Path) -> bool:
    """Whether this is a frozen report: by its record or, if that is damaged, by where it lies."""
    with suppress(OSError):
        if REVISION_KEY.encode() in (folder / REVISION_RECORD).read_bytes():
            return True
    if not os.path.isfile(folder / MANIFEST):
        return False
    place = Path(os.path.realpath(folder))
    is_in_archive = FROZEN in place.parts[-4:-2]  # below a study's folder, and perhaps a batch's
    return is_in_archive and REVISION_NAME.fullmatch(place.name) is not None


def enclosing_revision(path: Path) -> Path | None:
    """The revision that a path is or lies in, once links are followed."""
    place = Path(os.path.realpath(path))
    return next(filter(is_revision, (place, *place.parents)), None)


def remove_abandoned(folder: Path, prefix: str) -> None:
    """Deletes the old draft folders here, whose names start with `prefix`."""
    for draft in folder.glob(f"{prefix}*"):
        with suppress(OSError):
            if draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                shutil.rmtree(draft)


def list_files(root: Path, folder: str = "", depth: int | None = None) -> Iterator[str]:
    """Paths below `root`/`folder`, relative to `root`, at most `depth` folders down from it."""
    return (entry.path for entry in _walk(root, folder, depth) if entry.kind != "closed folder")


def list_entries(root: Path, folder: str = "", depth: int | None = None) -> Sequence[FolderEntry]:
    """The files of `list_files`, and the folders that could not be looked into."""
    kept = _kept_listings.get()
    if kept is None:
        return list(_walk(root, folder, depth))
    search = (str(root.absolute()), folder, depth)
    if search not in kept:
        kept[search] = list(_walk(root, folder, depth))
    return kept[search]


@contextmanager
def listings_kept() -> Iterator[None]:
    """Meanwhile `list_entries` answers each search once, so that all stages see the same files."""
    token = _kept_listings.set({})
    try:
        yield
    finally:
        _kept_listings.reset(token)


def _walk(root: Path, start: str, depth: int | None) -> Iterator[FolderEntry]:
    """The entries below `root`/`start`, in the order of their names.

    It follows links, and leaves out hidden files, revisions and what builds have written.
    """
    ancestors: set[str] = set()

    def walk(folder: str, output_folder: str | None) -> Iterator[FolderEntry]:
        """The entries below one folder, which may lie within a build's `output_folder`."""
        place = os.path.realpath(root / folder)
        if place in ancestors:
            return
        try:
            children = sorted(os.scandir(place), key=lambda child: child.name)
        except OSError as error:
            is_absent = isinstance(error, FileNotFoundError | NotADirectoryError)
            if folder != start or not is_absent:
                yield FolderEntry(folder, "closed folder")
            return
        names = {child.name for child in children}
        if folder != start and names & {MANIFEST, REVISION_RECORD} and is_revision(Path(place)):
            return
        if folder != start and LEDGER in names:
            if Path(place).parent.name == DEFAULT_OUTPUT:
                return
            output_folder = folder  # which may hold measurements too
        ancestors.add(place)
        for child in children:
            if child.name.startswith((".", "~$")) or child.name.lower() in _CLUTTER:
                continue
            path = f"{folder}/{child.name}" if folder else child.name
            if output_folder and is_output_name(path.removeprefix(f"{output_folder}/")):
                continue
            kind = _kind_of(child)
            if kind == "folder":
                if depth is None or path.count("/") < depth:
                    yield from walk(path, output_folder)
            elif kind is not None:
                yield FolderEntry(path, kind)
        ancestors.discard(place)

    return walk(start, None)


def _kind_of(child: os.DirEntry[str]) -> Literal["folder", "file", "link", "dead link"] | None:
    """What a folder's child is. None for a pipe or a device, which could not be read to its end."""
    try:
        if child.is_dir():
            return "folder"
        if child.is_file():
            return "link" if child.is_symlink() else "file"
        child.stat()
    except OSError:  # also a loop of links, or a share that does not answer
        return "dead link"
    return None
