"""Sets a stage of an experiment, such as the `pre` of `M1_pre`, apart from the device's name."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from reportgen.infer.own_labels import STAGES, condition_named
from reportgen.infer.slots import FIXED, FREE, NamedFile, Slot

_EXPOSURES = ("dose", "aged")
_ALONE = r"(?<![^\W_]|\.)(?:{})(?![^\W_])"
_STAGE = re.compile(_ALONE.format("|".join(STAGES)), re.IGNORECASE)
_STAGE_OR_TIME = re.compile(
    _ALONE.format("|".join([*STAGES, r"\d+(?:\.\d+)?(?-i:[mk]?s|min|h)"])), re.IGNORECASE
)
_PLAIN_WORD = re.compile(_ALONE.format(r"[^\W\d_]{3,}"))
_SEVERAL_WORDS = re.compile(r"[^\W_]([ _-]).+\1$")


class _Word(NamedTuple):
    """A word in the free text of a file's name."""

    slot: Slot
    match: re.Match[str]

    @property
    def text(self) -> str:
        return self.match[0]


def with_stages_cut(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """The files with a slot for the stage in their names, so that a device keeps one name."""
    exposures = {s.name: s for named in everyone for s in named.slots if s.name in _EXPOSURES}
    if len(exposures) == 1:
        return _with_stages_as_exposures(everyone, *exposures.values())
    return list(everyone) if exposures else _with_steps(everyone)


def _with_steps(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """Cuts `M1_pre` and `M1_post`, if one device comes in several stages or at several times."""
    found = {named: _words(named, _STAGE_OR_TIME) for named in everyone}
    stages = {named: words[0] for named, words in found.items() if len(words) == 1}
    name = condition_named({word.text for word in stages.values()})
    # What is left of each path names the device.
    pairs = {(named.file.stem.replace(word.text, ""), word.text) for named, word in stages.items()}
    if not name or len(dict(pairs)) == len(pairs):
        return list(everyone)
    # `{device}_{step}` would cut `W1_D2_pre` at its first separator.
    is_spelt = any(_SEVERAL_WORDS.search(w.slot.text[: w.match.start()]) for w in stages.values())
    cut = {
        named: named.cutting(word.slot, word.match, Slot(name, word.text, is_spelt=is_spelt))
        for named, word in stages.items()
    }
    return [cut.get(named, named) for named in everyone]


def _with_stages_as_exposures(everyone: Sequence[NamedFile], like: Slot) -> list[NamedFile]:
    """Makes the `pre` of `M1_pre` a dose, where other files have one, as `M1_5Mrad` does."""
    exposed = [named for named in everyone if named.slot(like.name)]
    # Beside `M1_annealed_5Mrad`, the word of `M1_annealed` tells the sample, and not its dose.
    of_samples = {word.text for named in exposed for word in _words(named, _STAGE)}
    staged = []
    for named in everyone:
        stages = [word for word in _words(named, _STAGE) if word.text not in of_samples]
        if len(stages) == 1:
            # A pattern that captured `fresh` would take the whole of `stress10s` too.
            slot = Slot(like.name, stages[0].text, is_spelt=bool(like.head))
            staged.append(named.cutting(stages[0].slot, stages[0].match, slot))
    if not staged:
        return list(everyone)
    changed = [*_without_own_words(exposed, staged), *_without_own_words(staged, exposed)]
    by_path = {named.file.path: named for named in changed}
    return [by_path.get(named.file.path, named) for named in everyone]


def _without_own_words(
    files: Sequence[NamedFile], others: Collection[NamedFile]
) -> list[NamedFile]:
    """Fixes the words that all these files have and no other, as `post` in `M1_post_5Mrad`."""
    counts = Counter(text for n in files for text in {w.text for w in _words(n, _PLAIN_WORD)})
    shared = {text for text, count in counts.items() if count == len(files)}
    shared -= {word.text for named in others for word in _words(named, _PLAIN_WORD)}
    result = []
    for named in files:
        while word := next((w for w in _words(named, _PLAIN_WORD) if w.text in shared), None):
            named = named.cutting(word.slot, word.match, Slot(FIXED, word.text))
        result.append(named)
    return result


def _words(named: NamedFile, pattern: re.Pattern[str]) -> list[_Word]:
    free = (slot for slot in named.slots if slot.name == FREE and not slot.in_folder)
    return [_Word(slot, match) for slot in free for match in pattern.finditer(slot.text)]
