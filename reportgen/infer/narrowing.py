"""Narrows a pattern by as few words as will tell some of its files from the others."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from reportgen.infer.matching import WORD, captured, literal
from reportgen.infer.rules.path_words import stem_of

_STAR = re.compile(r"(?<!\*)\*(?!\*)")
_LETTERS = re.compile(r"[^\W\d_]{2,}")
_CLEAR_MAJORITY = 2  # files that a pattern is meant for, to each that needs a narrower one


@dataclass(frozen=True)
class Variant:
    """A pattern, with the labels that it spells out and so no longer captures."""

    pattern: str
    spelt: Mapping[str, str] = field(default_factory=dict)

    def labels(self, path: str) -> dict[str, str] | None:
        """All that it gives a path, or None if the path does not match."""
        captures = captured(self.pattern, path)
        return None if captures is None else {**self.spelt, **captures}

    def with_words(self, path: str, words: re.Pattern[str] = _LETTERS) -> Iterator["Variant"]:
        """The variants in which one `*` must hold a word of this path."""
        labels = self.labels(path)
        for word in dict.fromkeys(words.findall(stem_of(path))):
            for star in _STAR.finditer(self.pattern):
                before, after = self.pattern[: star.start()], self.pattern[star.end() :]
                for text in (f"*{word}*", f"{word}*", f"*{word}", word):
                    variant = Variant(before + text + after, self.spelt)
                    if variant.labels(path) == labels:
                        yield variant

    def with_labels_spelt(self, path: str) -> Iterator[tuple[str, "Variant"]]:
        """Each capture's name, with the variant that has this path's text in its place."""
        for name, text in (captured(self.pattern, path) or {}).items():
            pattern = self.pattern.replace(f"{{{name}}}", literal(text))
            yield name, Variant(pattern, {**self.spelt, name: text})


def parted(variant: Variant, kinds: Mapping[str, Hashable]) -> list[tuple[Variant, list[str]]]:
    """Variants that each have paths of one kind. `kinds` has the kind of each path.

    The commonest kind keeps `variant`, and so takes next month's files. The others are exceptions
    to it, and may have exceptions of their own.
    """
    ((usual, _),) = Counter(kinds.values()).most_common(1)
    left = {path: variant.labels(path) or {} for path in kinds}
    exceptions = []
    while odd := next((path for path in left if kinds[path] != usual), None):
        narrow, paths = _around(odd, variant, left, kinds)
        exceptions += parted(narrow, {path: kinds[path] for path in paths})
        for path in paths:
            del left[path]
    return [(variant, list(left)), *exceptions] if left else exceptions


def _around(
    path: str,
    variant: Variant,
    labels: Mapping[str, Mapping[str, str]],
    kinds: Mapping[str, Hashable],
) -> tuple[Variant, list[str]]:
    """A narrower variant that has this path and mostly its like, with the paths that it has."""

    def share(paths: Sequence[str]) -> float:
        return sum(kinds[each] == kinds[path] for each in paths) / len(paths)

    paths = list(labels)
    while True:
        options = [
            *variant.with_words(path),
            *(each for _, each in variant.with_labels_spelt(path)),
            *variant.with_words(path, WORD),
        ]
        best, most_gain, share_before = None, 0.0, share(paths)
        for option in options:
            if option.labels(path) != labels[path]:
                continue
            kept = [each for each in paths if option.labels(each) == labels[each]]
            # The like files that stay, times how much purer they have become.
            gain = share(kept) * len(kept) * math.log(share(kept) / share_before)
            if gain > most_gain:
                best, most_gain = (option, kept), gain
        if best is None:
            return Variant(literal(path), {**variant.spelt, **labels[path]}), [path]
        variant, paths = best
        if share(paths) > _CLEAR_MAJORITY * (1 - share(paths)):
            return best
