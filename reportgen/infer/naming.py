"""What the user says of a path's parts: from marks on one path to a pattern, and on to slots."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from reportgen.core.errors import ReportgenError
from reportgen.core.labels import LABEL_UNITS, ROLE_UNITS
from reportgen.infer.evidence import NAMING, Reply
from reportgen.infer.files import File
from reportgen.infer.matching import literal
from reportgen.infer.rules.path_words import SWEEP
from reportgen.infer.slots import ANY, FIXED, NamedFile, Slot
from reportgen.study.pattern import PathPattern

_UNIT = r"(?:[ ]?(?:[munµμk]?[VKCmT]|[unµμ])(?![a-z]))"
# A number keeps its sign, decimals and unit: `-0.5V`, `1p2`, `2e-06`, `10um`.
_PART = re.compile(
    rf"""
      (?: (?<![^\W_]) - | (?<=[Vv][gdsbGDSB]) - | (?<=[Vv][gdbGDB][sS]) - )?
      \d+ (?: [.p]\d+ )? (?: e[-+]?\d+ )? {_UNIT}?
    | [^\W\d_]+
    | .
    """,
    re.VERBOSE | re.DOTALL,
)
_WORD = re.compile(r"[^\W_]+")
_TOKEN = re.compile(r"(\*\*/?|\*|\?|\{\w+\})")
_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
_QUANTITIES = {*LABEL_UNITS, *ROLE_UNITS}
_NUMBER = re.compile(r"(?:[-+mnp]|neg|minus)?\.?\d[^_/]*|RT", re.IGNORECASE)
_compiled = lru_cache(maxsize=64)(PathPattern)


class Mark(NamedTuple):
    """That the text of a path from `start` to `end` is a label or a bias."""

    start: int
    end: int
    name: str


def cuts(path: str, marks: Sequence[Mark]) -> list[int]:
    """The places at which a path is cut into parts that can be marked, its ends included."""
    places = {0, len(path), *(place for mark in marks for place in mark[:2])}
    return sorted(places | {part.start() for part in _PART.finditer(path)})


def pattern_for(
    path: str, marks: Sequence[Mark], siblings: Sequence[str], others: Sequence[str]
) -> str:
    """The pattern that gives a path these marks, and fits most of its siblings and then of others.

    Of patterns that fit as many, the one that spells out most is taken.
    """
    marks = sorted(marks)
    if any(first.end > second.start for first, second in pairwise(marks)):
        raise ReportgenError("Two marks overlap.")
    wanted = {mark.name: path[mark.start : mark.end] for mark in marks}
    for name in wanted.keys() & _QUANTITIES:
        if not _NUMBER.fullmatch(wanted[name]):
            raise ReportgenError(
                f'"{wanted[name]}" is no number. Mark only the value and its unit.'
            )
    fitting: dict[str, tuple[int, int]] = {}
    problem = "These parts cannot be told apart in other names. Mark more, or another place."
    for candidate in _candidates(path, marks, siblings, others):
        try:
            pattern = PathPattern(candidate)
        except ValueError as error:
            problem = f"{str(error).rstrip('.')}."
            continue
        if pattern.match(path) == wanted:
            own, rest = (sum(_merit(candidate, p, wanted) for p in ps) for ps in (siblings, others))
            fitting[candidate] = own, rest
    if not fitting:
        raise ReportgenError(problem)
    return max(fitting, key=fitting.__getitem__)


def captures_of(pattern: str, path: str) -> Mapping[str, str] | None:
    """What a pattern captures. None if it does not fit, as where `{l}` would take a word."""
    captures = _compiled(pattern).match(path)
    numbers = (text for name, text in (captures or {}).items() if name in _QUANTITIES)
    return captures if all(map(_NUMBER.fullmatch, numbers)) else None


def _merit(pattern: str, path: str, marked: Mapping[str, str]) -> int:
    """1 if it fits a path, and −1 if it takes a bare number for a size marked with its unit."""
    if (captures := captures_of(pattern, path)) is None:
        return 0
    sizes = (name for name in marked if name in LABEL_UNITS and marked[name][-1].isalpha())
    return -1 if any(captures[name].isdigit() for name in sizes) else 1


def _candidates(
    path: str, marks: Sequence[Mark], siblings: Sequence[str], others: Sequence[str]
) -> Iterator[str]:
    """Patterns from the most literal to the loosest. Words that all paths share are kept."""
    words = set(_WORD.findall(path))
    in_siblings = words.intersection(*map(_WORD.findall, siblings))
    alike = [p for p in others if p.count("/") == path.count("/") and p[-4:] == path[-4:]]
    in_all = in_siblings.intersection(*map(_WORD.findall, alike))
    for kept in (words, in_siblings, in_all):
        yield _pattern(path, marks, kept)
    for kept in (in_siblings, in_all):
        # Several words in a row may be more or fewer in other names.
        yield re.sub(r"\*(?:[^\w/{}]|_|\*)*\*", "*", _pattern(path, marks, kept))
    loosest = _pattern(path, marks, in_all)
    yield re.sub(r"^(?:[^{}/]*/)+", "**/", re.sub(r"\*[^/{}]*\*", "*", loosest))


def _pattern(path: str, marks: Sequence[Mark], kept: set[str]) -> str:
    """The path with a capture for each mark, and `*` for each other word that is not `kept`."""
    stem_end = len(path) - len(_extension(path))

    def unmarked(start: int, end: int) -> str:
        def written(word: re.Match[str]) -> str:
            first, last = start + word.start(), start + word.end()
            touches_mark = (first == start and start > 0) or (last == end and end < len(path))
            if first >= stem_end or word[0] in kept:
                return word[0]
            # Letters that are glued to a mark, as the W of W50, tell where it is.
            return word[0] if touches_mark and word[0].isalpha() else "*"

        return _WORD.sub(written, literal(path[start:end]))

    pieces, position = [], 0
    for mark in marks:
        pieces += [unmarked(position, mark.start), f"{{{mark.name}}}"]
        position = mark.end
    return "".join([*pieces, unmarked(position, len(path))])


def _extension(path: str) -> str:
    match = re.search(r"\.[A-Za-z]\w*$", path)
    return match[0] if match else ""


def slots_of(pattern: str, path: str) -> list[Slot] | None:
    """A path as a pattern cuts it: fixed text, wildcards and captures. None if it does not fit."""
    if (captures := _compiled(pattern).match(path)) is None:
        return None
    tokens = list(filter(None, _TOKEN.split(pattern)))
    by_token = {f"{{{name}}}": name for name in captures} | dict.fromkeys(_WILDCARDS, ANY)
    names = [by_token.get(token, FIXED) for token in tokens]
    expressions = (
        _WILDCARDS[token] if name == ANY else re.escape(captures.get(name, token))
        for token, name in zip(tokens, names, strict=True)
    )
    match = re.fullmatch("".join(f"({each})" for each in expressions), path, re.IGNORECASE)
    assert match is not None
    slots = []
    for number, name in enumerate(names, 1):
        in_folder = match.start(number) < path.rfind("/")
        for text in filter(
            None, re.split("(/)", match[number]) if name == ANY else [match[number]]
        ):
            slots.append(Slot(FIXED if text == "/" else name, text, in_folder=in_folder))
    return slots


def marks_of(slots: Sequence[Slot]) -> list[Mark]:
    """Where the captures stand in the path that these slots make up."""
    marks: list[Mark] = []
    position = 0
    for slot in slots:
        start = position + len(slot.head)
        position = start + len(slot.text) + len(slot.tail)
        if slot.name not in (FIXED, ANY, SWEEP, *(mark.name for mark in marks)):
            marks.append(Mark(start, start + len(slot.text), slot.name))
    return marks


def users_pattern(file: File, replies: Sequence[Reply]) -> str | None:
    """The latest of the user's patterns that fits a file."""
    for reply in reversed(replies):
        is_for_it = reply.subject == NAMING and reply.reaches(file.group, file.path)
        if is_for_it and captures_of(str(reply.value), file.path) is not None:
            return str(reply.value)
    return None


def as_the_user_names(named: NamedFile, replies: Sequence[Reply]) -> NamedFile:
    """The file with the slots of the user's pattern, if one fits it."""
    pattern = users_pattern(named.file, replies)
    slots = slots_of(pattern, named.file.path) if pattern else None
    return replace(named, slots=tuple(slots), is_named_by_user=True) if slots else named
