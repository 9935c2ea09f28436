"""Finds the files that no entry reads, although their names nearly fit one's pattern."""

import re
from collections.abc import Collection, Iterator, Sequence

from reportgen.core.system.files import list_entries
from reportgen.core.text import english, listing
from reportgen.dataset.discovery import printable, searched
from reportgen.study.pattern import PathPattern
from reportgen.study.schema import FileEntry
from reportgen.study.study import ParsedStudy

_SEPARATORS = re.compile(r"[-_\s–]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_MINUS = re.compile(r"-(?=\d)")
# What a file manager or an editor adds: `a (1).csv`, `a - Copy.csv`, `a .csv` and `a.csv.txt`.
_COPY_MARK = re.compile(r"(?: ?\(\d+\)|[-_ ]+c[oó]p(?:y|ia)(?: \d+)?| )+(?=\.\w+$)")
_SECOND_EXTENSION = re.compile(r"(\.[a-z]{3,4})(?:\1|\.txt)$")
_TELLING_LETTERS = 3  # a choice: a pattern with fewer of its own fits too many names by chance
_MOST_NAMED = 5


def near_misses(study: ParsedStudy, read: Collection[str]) -> list[str]:
    """The files that nearly fit an entry, of which the study warns. `read` are those that it reads.

    A name nearly fits if only its separators, its letter case or a mark of a copy keep it out.
    Other letters or digits never do, since `idvd` beside `idvg` is another measurement.
    """
    entries = {**study.curves, **study.values}
    found: list[str] = []
    for key, entry in entries.items():
        listed = list_entries(study.root, *searched(entry.path))
        paths = (printable(each.path) for each in listed if each.kind in ("file", "link"))
        unread = [
            path
            for path in paths
            if path not in read and not any(_is_known(path, each) for each in entries.values())
        ]
        near = [path for path in nearly_fitting(entry.path, unread, read) if path not in found]
        if near:
            verbs = (
                "is not read, but nearly fits" if len(near) == 1 else "are not read, but nearly fit"
            )
            study.document.warn(
                (*key, "path"),
                f'{english(listing(near, _MOST_NAMED))} {verbs} "{entry.path.text}". Rename such a '
                "file, or list it under ignore.",
            )
        found += near
    return found


def _is_known(path: str, entry: FileEntry) -> bool:
    return any(pattern.match(path) is not None for pattern in (entry.path, *entry.ignore))


def nearly_fitting(
    pattern: PathPattern, unread: Sequence[str], read: Collection[str]
) -> Iterator[str]:
    """Those of the `unread` paths that nearly fit the pattern."""
    if not unread:
        return
    lenient = pattern.respelt(_evened)
    own_text = "".join(pattern.literals).rpartition("/")[2].rsplit(".", 1)[0]
    is_telling = sum(map(str.isalpha, own_text)) >= _TELLING_LETTERS
    shapes = {_shape(path) for path in read if pattern.match(path) is not None}
    for path in unread:
        bare = _COPY_MARK.sub("", _SECOND_EXTENSION.sub(r"\1", path.lower()))
        is_like_the_read = _shape(bare) in shapes
        if lenient.match(_evened(bare)) is not None:
            if is_telling or is_like_the_read:
                yield path
        elif is_like_the_read and _has_in_order(bare, pattern.literals):  # it lacks a separator
            yield path


def _evened(text: str) -> str:
    """The text in lower case, with one kind of separator."""
    return _SEPARATORS.sub("_", text.lower())


def _squeezed(text: str) -> str:
    """The text in lower case, with no separator but what may be a minus sign."""
    return _SEPARATORS.sub("", _MINUS.sub("−", text.lower()))


def _shape(path: str) -> str:
    """What the names of a series of files share: the file's name without separators and numbers."""
    return _NUMBER.sub("#", _SEPARATORS.sub("", path.lower().rpartition("/")[2]))


def _has_in_order(path: str, literals: Sequence[str]) -> bool:
    """Whether the path has a pattern's literal pieces, from its first to its last."""
    pieces = [re.escape(_squeezed(literal)) for literal in literals]
    # A piece's own number must be whole: 300K is not in 1300K.
    pieces = [re.sub(r"^(?=\d)", r"(?<![\\d−])", piece) for piece in pieces]
    pieces = [re.sub(r"(?<=\d)$", r"(?!\\d)", piece) for piece in pieces]
    kept = [piece for index, piece in enumerate(pieces) if piece or index in (0, len(pieces) - 1)]
    return re.fullmatch(".*".join(kept), _squeezed(path)) is not None
