"""Finds the files that each entry of the study matches."""

import difflib
import itertools
import unicodedata
from pathlib import Path
from typing import NamedTuple

from reportgen.core.labels import natural_key
from reportgen.core.system.files import list_files
from reportgen.study.pattern import Pattern


class Match(NamedTuple):
    on_disk: str
    path: str  # as it is printed
    captures: dict[str, str]


def printable(path: str) -> str:
    """One spelling of a name, whether macOS decomposed its accents or Windows encoded them."""
    if path.isascii():
        return path
    try:
        path.encode()
    except UnicodeEncodeError:
        path = path.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return unicodedata.normalize("NFC", path)


def searched(pattern: Pattern) -> tuple[str, int | None]:
    """The folder and the depth that hold every match."""
    return pattern.folder if pattern.folder.isascii() else "", pattern.depth


def find_matches(root: Path, pattern: Pattern) -> list[Match]:
    files = ((on_disk, printable(on_disk)) for on_disk in list_files(root, *searched(pattern)))
    matches = [
        Match(on_disk, path, captures)
        for on_disk, path in files
        if (captures := pattern.match(path)) is not None
    ]
    return sorted(matches, key=lambda match: natural_key(match.path))


def no_match_advice(root: Path, pattern: Pattern) -> str:
    files = [printable(path) for path in itertools.islice(list_files(root), 2000)]
    if not files:
        return "no file matches: the data folder is empty. Check data.root, or give --data."
    if any(Pattern(pattern.text.lower()).match(path.lower()) is not None for path in files):
        return "no file matches, but some would in another letter case. Spell it as they do."
    near = difflib.get_close_matches(pattern.text, files[:: len(files) // 200 + 1], 2, 0)
    return f"no file matches. The data folder has files like {' and '.join(near)}."
