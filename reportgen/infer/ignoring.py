"""Finds few `ignore` patterns that take an entry's stray files, and none of its own."""

import re
from collections.abc import Iterator, Mapping, Sequence

from reportgen.infer.matching import WORD, literal, matches

_MOST_NAMED = 2  # strays that are simply listed: a wide pattern might take next month's files
_LETTERS = re.compile(r"[^\W\d_]{3,}")


def ignoring(strays: Sequence[str], own: Sequence[str], owners: Mapping[str, str]) -> list[str]:
    """A greedy cover of the `strays`. `owners` has the pattern of each path that has an entry.

    Of patterns that take as many, another entry's is the best: no later file then matches both.
    """
    offers: dict[str, set[str]] = {}
    for path in strays:
        if path in owners:
            offers.setdefault(owners[path], set()).add(path)
    if len(strays) > _MOST_NAMED:
        offers = _shared_patterns(strays, own, offers)
    left, ignored = set(strays), []
    while offers and left:
        best = max(offers, key=lambda pattern: len(offers[pattern] & left))
        if offers.pop(best).isdisjoint(left):
            break
        taken = {path for path in left if matches(best, path)}
        is_worth_it = len(taken) > 1 or any(owners.get(path) == best for path in taken)
        if is_worth_it and not any(matches(best, path) for path in own):
            ignored.append(best)
            left -= taken
    return _without_needless(ignored, strays) + [literal(path) for path in strays if path in left]


def _shared_patterns(
    strays: Sequence[str], own: Sequence[str], offers: Mapping[str, set[str]]
) -> dict[str, set[str]]:
    """The offers, then each pattern that several strays suggest and no file of the entry does."""
    suggested: dict[str, set[str]] = {}
    for path in strays:
        for pattern in _wider_patterns(path):
            suggested.setdefault(pattern, set()).add(path)
    barred = {pattern for path in own for pattern in _wider_patterns(path)}
    shared = {p: paths for p, paths in suggested.items() if len(paths) > 1 and p not in barred}
    return {**offers, **shared}


def _wider_patterns(path: str) -> Iterator[str]:
    """Patterns for a path and its like, the narrow ones first: by name, folder, word and ending."""
    *folders, name = literal(path).split("/")
    anywhere = "**/" if folders else ""
    yield f"{anywhere}{name}"
    if folders:
        yield f"{'/'.join(folders)}/*"
    for depth in range(len(folders) - 1, 0, -1):
        yield f"{'/'.join(folders[:depth])}/**"
    yield from (f"**/{folder}/**" for folder in folders)
    # A word keeps the signs around it, so that M1 is not taken for the start of M10.
    for word in WORD.finditer(name):
        before, after = name[: word.start()], name[word.end() :]
        if after:
            yield f"{anywhere}{before}{word[0]}{after[0]}*"
        if before:
            yield f"{anywhere}*{before[-1]}{word[0]}{after}"
        if before and after and not word[0].isdigit():
            yield f"{anywhere}*{before[-1]}{word[0]}{after[0]}*"
    for letters in _LETTERS.finditer(name.rpartition(".")[0]):
        yield f"{anywhere}{'*' if letters.start() else ''}{letters[0]}*"


def _without_needless(patterns: Sequence[str], strays: Sequence[str]) -> list[str]:
    """The patterns, less each whose strays the others take as well."""
    taken = {pattern: {path for path in strays if matches(pattern, path)} for pattern in patterns}
    for pattern in patterns:
        by_others = set[str]().union(*(paths for p, paths in taken.items() if p != pattern))
        if taken[pattern] <= by_others:
            del taken[pattern]
    return list(taken)
