"""Sets a stage of an experiment, such as the `pre` of `M1_pre`, apart from the device's name."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from reportgen.infer.own_labels import STAGES, condition_named
from reportgen.infer.slots import FIXED, FREE, NamedFile, Slot

_SEPARATORS = "_- "
_EXPOSURES = ("dose", "aged")
_STAGE_WORD = re.compile(rf"(?<![^\W_])(?:{'|'.join(STAGES)})(?![^\W_])", re.IGNORECASE)


def with_stages_as_exposures(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """Makes the `pre` of `M1_pre` a dose, where other files have one, as `M1_5Mrad` does."""
    exposures = {s.name: s for named in everyone for s in named.slots if s.name in _EXPOSURES}
    if len(exposures) != 1:
        return list(everyone)
    (exposure,) = exposures.values()
    # Beside `M1_annealed_5Mrad`, the word of `M1_annealed` tells the sample, and not its dose.
    exposed = (named for named in everyone if named.slot(exposure.name))
    of_samples = {word[0] for named in exposed for _, word in _stage_words(named)}
    return [_with_exposure(named, exposure, of_samples) for named in everyone]


def _stage_words(named: NamedFile) -> list[tuple[Slot, re.Match[str]]]:
    free = (slot for slot in named.slots if slot.name == FREE and not slot.in_folder)
    return [(slot, word) for slot in free for word in _STAGE_WORD.finditer(slot.text)]


def _with_exposure(named: NamedFile, like: Slot, of_samples: Collection[str]) -> NamedFile:
    """The file with the one stage in its name as a slot of the same label as `like`."""
    stages = [(slot, word) for slot, word in _stage_words(named) if word[0] not in of_samples]
    if len(stages) != 1:
        return named
    ((slot, word),) = stages
    # A pattern that captured `fresh` would take the whole of `stress10s` too.
    stage = Slot(like.name, word[0], is_spelt=bool(like.head))
    before, after = slot.text[: word.start()], slot.text[word.end() :]
    pieces = replace(slot, text=before), stage, replace(slot, text=after)
    return named.replacing(slot, *(piece for piece in pieces if piece.text))


def with_conditions_cut(files: Sequence[NamedFile]) -> list[NamedFile]:
    """Cuts names such as `M1_pre` and `M1_post` into words, so that a stage is no part of a device.

    The files must have their free slots in the same places.
    """
    free = ([slot for slot in named.slots if slot.name == FREE] for named in files)
    for slots in list(zip(*free, strict=True)):
        texts = {slot.text for slot in slots}
        if mark := next((mark for mark in _SEPARATORS if _sets_off_condition(mark, texts)), None):
            each = zip(files, slots, strict=True)
            files = [named.replacing(slot, *_words(slot, mark, texts)) for named, slot in each]
    return list(files)


def _sets_off_condition(mark: str, texts: Collection[str]) -> bool:
    """Whether a separator cuts all texts alike, and one device then comes in several conditions."""
    cut = [text.split(mark) for text in texts]
    count = len(cut[0])
    if count == 1 or any(len(words) != count or "" in words for words in cut):
        return False
    return any(
        condition_named({words[at] for words in cut})
        and len({(*words[:at], *words[at + 1 :]) for words in cut}) < len(cut)
        for at in range(count)
    )


def _words(slot: Slot, mark: str, texts: Collection[str]) -> list[Slot]:
    """A slot for each word and each separator. A word that all the texts share is fixed."""
    pieces = []
    for at, word in enumerate(slot.text.split(mark)):
        is_shared = all(text.split(mark)[at] == word for text in texts)
        pieces.append(replace(slot, name=FIXED, text=mark if at else slot.head, head="", tail=""))
        pieces.append(replace(slot, name=FIXED if is_shared else FREE, text=word, head="", tail=""))
    pieces[-1] = replace(pieces[-1], tail=slot.tail)
    return pieces
