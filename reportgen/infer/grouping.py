"""Finds which files are one device, so that its curves come together and its reruns do not.

The files that share a layout are those with an equal `evidence.Layout`.
"""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

from reportgen.core.labels import ROLE_UNITS, VOLTAGE_TOLERANCE, natural_key
from reportgen.core.units import parse_quantity
from reportgen.dataset.clues import HELD
from reportgen.infer.evidence import YES, Claim, Strength, value_of
from reportgen.infer.exports import REMARK, SETUP, with_export_parts
from reportgen.infer.place_names import names_for
from reportgen.infer.rules.path_values import may_give_bias
from reportgen.infer.rules.path_words import RUN, STAMP, SWEEP
from reportgen.infer.slots import ANY, FIXED, FREE, NamedFile, Slot
from reportgen.infer.stages import with_stages_cut

K = TypeVar("K", bound=Hashable)
_QUALIFIER = "+"  # text after the word for a sweep, as in idvd_slow
# They become labels only where curves would clash without them.
_IDLE = (_QUALIFIER, RUN, STAMP, SETUP, REMARK)
_AS_LABEL = {RUN: "run label", STAMP: "time label", _QUALIFIER: FREE}  # their names meanwhile
_OTHER_SETUP = "setup label"
_WORD = re.compile(r"[^\W_]+(?:(?<=\d)[.,]\d[^\W_]*)?")
_COUNTED = re.compile(r"(?:[^\W_]+[ _-]|[^\w\s])\d+$")  # a number, with what it counts
_MOST_RERUNS = 3  # kinds of rerun that get entries of their own: chosen to keep a study short
_MOST_FILES = 0.6  # of one kind of sweep: chosen so that a few may be named otherwise


@dataclass(frozen=True)
class _Clash:
    """A file that repeats a curve of its measurement, and the file that had it first."""

    first: NamedFile
    later: NamedFile


@dataclass(frozen=True)
class _CurveKey:
    kind: str
    conditions: tuple[object, ...]


def name_devices(everyone: Sequence[NamedFile], folder: str) -> list[NamedFile]:
    """The files with the final name of each slot, less those that only copy another."""
    by_user = _without_copies([named for named in everyone if named.is_named_by_user])
    by_user = _with_shared_device(_with_users_reruns_parted(by_user), folder)
    by_path = {named.file.path: named for named in by_user}
    above_all = posixpath.commonpath([n.file.path for n in everyone] or [""])
    depth = above_all.count("/") + (len(everyone) > 1 and above_all != "")
    others = (
        _with_first_folders_fixed(with_export_parts(_unless_refuted(named)), depth)
        for named in with_stages_cut([n for n in everyone if not n.is_named_by_user])
    )
    for group in _grouped(others, _label_names).values():
        group = _without_copies(_with_qualifiers(_with_common_words_fixed(group)))
        group = _with_setups_parted(_with_remarks_weighed(group))
        group = _with_shared_device(_with_free_text_named(_with_reruns_parted(group)), folder)
        by_path |= {named.file.path: named for named in group}
    return [by_path[named.file.path] for named in everyone if named.file.path in by_path]


def name_the_rest(everyone: Sequence[NamedFile], folder: str) -> list[NamedFile]:
    """Gives one `device` to all the files that have none, which their other labels tell apart."""
    claim = Claim(value_of("device"), folder, Strength.SUGGESTED, "or each file would be one")
    return [
        named.knowing(claim) if _identity(named) and not named.slot("device") else named
        for named in everyone
    ]


def _with_first_folders_fixed(named: NamedFile, depth: int) -> NamedFile:
    """Makes fixed text of the folders that hold all the files, since they tell none apart."""
    slots = []
    for slot in named.slots:
        slots.append(replace(slot, name=FIXED) if depth > 0 and slot.name == FREE else slot)
        depth -= slot.text == "/"
    return named.with_slots(slots)


def _unless_refuted(named: NamedFile) -> NamedFile:
    """Makes free text again of a voltage in a name, if the user has given the bias as another."""
    slots: list[Slot] = []
    for slot in named.slots:
        if slot.is_unsure and (answer := named.evidence.answer(value_of(slot.name))):
            given, written = (abs(parse_quantity(str(v), "V")) for v in (answer.value, slot.text))
            if abs(given - written) > VOLTAGE_TOLERANCE:
                slot = replace(slot, name=FREE)
        if slots and slots[-1].name == slot.name == FREE:
            before = slots.pop()
            is_spelt = before.is_spelt or slot.is_spelt
            slot = replace(before, text=before.text + slot.text, is_spelt=is_spelt)
        slots.append(slot)
    return named.with_slots(slots)


def _grouped(
    everyone: Iterable[NamedFile], key: Callable[[NamedFile], K]
) -> dict[K, list[NamedFile]]:
    groups: dict[K, list[NamedFile]] = {}
    for named in everyone:
        groups.setdefault(key(named), []).append(named)
    return groups


def _renamed(named: NamedFile, names: Mapping[str, str]) -> NamedFile:
    return named.with_slots(
        replace(slot, name=names[slot.name]) if slot.name in names else slot for slot in named.slots
    )


def _is_label(slot: Slot) -> bool:
    return slot.name not in (FIXED, ANY, SWEEP, *_IDLE, *ROLE_UNITS)


def _label_names(named: NamedFile) -> frozenset[str]:
    """The names of its labels. Files that differ in these cannot be of one measurement."""
    return frozenset(slot.name for slot in named.slots if _is_label(slot)) - {FREE}


def _identity(named: NamedFile) -> tuple[str, ...]:
    if named.is_named_by_user:
        labels = [slot for slot in named.slots if slot.name not in (FIXED, ANY, *ROLE_UNITS)]
    else:
        labels = list(filter(_is_label, named.slots))
    return tuple(sorted(f"{slot.name}={slot.text}" for slot in labels))


def _free_slots(named: NamedFile) -> list[Slot]:
    return [slot for slot in named.slots if slot.name == FREE]


def _key_of(word: re.Match[str]) -> str:
    """What makes words the same. A number is the same only after the same word."""
    counted = _COUNTED.search(word.string[: word.end()])
    return counted[0] if counted and word[0].isdigit() else word[0]


def _word_counts(named: NamedFile) -> Counter[str]:
    return Counter(_key_of(w) for slot in _free_slots(named) for w in _WORD.finditer(slot.text))


def _trimmed(slot: Slot, idle: Collection[str]) -> Slot:
    """A free slot with the idle words at either end as fixed text. Brackets stay whole."""
    text = slot.text
    kept = [word for word in _WORD.finditer(text) if _key_of(word) not in idle]
    if not kept:
        return replace(slot, name=FIXED)
    start, end = kept[0].start(), kept[-1].end()
    while text.startswith(")", end) and text.count("(", start, end) > text.count(")", start, end):
        end += 1
    trimmed = replace(slot, text=text[start:end], head=text[:start], tail=text[end:])
    # A word that may give a bias is spelt out already, once it is fixed text.
    return replace(trimmed, is_spelt=slot.is_spelt and may_give_bias(trimmed, "vg"))


def _free_text(named: NamedFile, idle: Collection[str]) -> tuple[str, ...]:
    slots = (_trimmed(slot, idle) for slot in _free_slots(named))
    return tuple(slot.text for slot in slots if slot.name == FREE)


def _with_common_words_fixed(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Makes fixed text of the words that every file has, or that only tell the kind of sweep."""
    first, *others = map(_word_counts, group)
    common = {word for word in first if all(other[word] == first[word] for other in others)}
    of_kinds = set() if all(n.slot(SWEEP) for n in group) else _words_for_kinds(group, common)
    has_fields = any(slot.name not in (FIXED, FREE) for named in group for slot in named.slots)
    emptied = [not _free_text(named, common | of_kinds) for named in group]
    empties_some = any(emptied) and not all(emptied) and not any(map(_after_sweep, group))
    if empties_some or not (has_fields or of_kinds):
        common = set()  # as for M1 beside M1_b
    return [
        named.with_slots(
            _trimmed(s, common | of_kinds) if s.name == FREE else s for s in named.slots
        )
        for named in group
    ]


def _after_sweep(named: NamedFile) -> list[Slot]:
    """The free slots that follow a word for a sweep."""
    return [b for a, b in pairwise(named.slots) if a.name == SWEEP and b.name == FREE]


def _words_for_kinds(group: Sequence[NamedFile], common: set[str]) -> set[str]:
    """A lab's own words for a kind of sweep, known by the devices that pair up without them."""
    kinds = _grouped((n for n in group if n.file.sweeps), lambda n: n.file.sweeps[0].kind)
    counts = {k: Counter(w for n in files for w in _word_counts(n)) for k, files in kinds.items()}
    kinds_with = Counter(word for each in counts.values() for word in each)
    words = set()
    for kind, files in kinds.items():
        for word, count in counts[kind].items():
            is_usual = count >= max(2, _MOST_FILES * len(files))
            if is_usual and kinds_with[word] == 1 and word.isalnum() and not word.isdigit():
                words.add(word)

    def paired_devices(idle: set[str]) -> int:
        kinds_of_device: Counter[object] = Counter()
        for files in kinds.values():
            kinds_of_device.update({(_field_texts(n), _free_text(n, idle)) for n in files})
        return sum(count > 1 for count in kinds_of_device.values())

    if words and paired_devices(common | words) > max(1, paired_devices(common)):
        return words
    return set()


def _field_texts(named: NamedFile) -> tuple[str, ...]:
    return tuple(slot.text for slot in named.slots if _is_label(slot) and slot.name != FREE)


def _with_qualifiers(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Marks text after the word for a sweep as no device's name, unless curves then clash.

    `idvg` beside `idvg_after` is a rerun; `idvg_M1` beside `idvg_M2` is another device.
    """
    marked = list(map(_with_qualifier, group))
    clashes = _clashes(marked)
    if clashes and all(clash.first.slot(_QUALIFIER) for clash in clashes):
        return list(group)
    return marked


def _with_qualifier(named: NamedFile) -> NamedFile:
    """Marks one file's qualifiers, if something else in its path names the device."""
    marked = named
    for slot in _after_sweep(named):
        if not slot.in_folder:
            marked = marked.replacing(slot, replace(slot, name=_QUALIFIER))
    labels = {slot.name for slot in marked.slots if _is_label(slot)}
    return marked if labels - {"type", "temperature"} else named


def _curves(named: NamedFile) -> dict[_CurveKey, str]:
    """The digest of each curve that values rest on, by its kind, labels and biases."""
    in_path = {s.name: parse_quantity(s.text, "V") for s in named.slots if s.name in ROLE_UNITS}
    words = tuple(word.lower() for word in named.sweep_words)
    digests = {}
    for sweep in named.file.sweeps:
        levels = {**in_path, **sweep.fixed}
        is_undriven = (
            "vd" in levels and abs(levels["vd"] - levels.get("vs", 0)) <= VOLTAGE_TOLERANCE
        )
        if sweep.kind == "transfer" and is_undriven:
            continue
        lacks_bias = sweep.kind in HELD and HELD[sweep.kind] not in levels
        biases = sorted((role, round(v, 3)) for role, v in levels.items() if round(v, 3))
        conditions = (sweep.labels, words if lacks_bias else (), *biases)
        digests[_CurveKey(sweep.kind, conditions)] = sweep.digest
    return digests


def _clashes(group: Sequence[NamedFile]) -> list[_Clash]:
    """Each file that repeats a curve of an earlier file with the same labels, with that file."""

    def order(named: NamedFile) -> tuple[bool, object]:
        is_unusual = named.slot(_QUALIFIER) or (named.slot(SETUP) and not named.sweep_words)
        return bool(is_unusual), natural_key(named.file.stem)

    clashes = []
    for files in _grouped(group, _identity).values():
        has_transfer = any(s.kind == "transfer" for n in files for s in n.file.sweeps)
        taken: dict[_CurveKey, NamedFile] = {}
        for named in sorted(files, key=order):
            # Beside transfer curves, nothing is extracted from output curves.
            keys = [key for key in _curves(named) if not has_transfer or key.kind != "output"]
            if first := next((taken[key] for key in keys if key in taken), None):
                clashes.append(_Clash(first, named))
            else:
                taken |= dict.fromkeys(keys, named)
    return clashes


def _without_copies(group: Sequence[NamedFile]) -> list[NamedFile]:
    """The group, less files that hold a namesake's curves in another format, unless wanted."""
    copies = set()
    for first, *others in _grouped(group, lambda named: named.file.stem).values():
        for other in others:
            curves = _curves(other).items()
            is_copy = len(curves & _curves(first).items()) > len(curves) / 2
            if is_copy and other.evidence.use != YES:
                copies.add(other)
    return [named for named in group if named not in copies]


def _texts(named: NamedFile, name: str) -> tuple[str, ...]:
    return tuple(slot.text for slot in named.slots if slot.name == name)


def _differing_in(name: str, group: Sequence[NamedFile]) -> list[_Clash]:
    """The clashes between files whose slots of this name differ."""
    if not any(named.slot(name) for named in group):
        return []
    return [c for c in _clashes(group) if _texts(c.first, name) != _texts(c.later, name)]


def _with_remarks_weighed(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Makes a label of remarks that tell most devices' like curves apart, as `dark` and `lit`."""
    clashes = _differing_in(REMARK, group)
    devices = {
        _identity(c.later) for c in clashes if _texts(c.first, SETUP) == _texts(c.later, SETUP)
    }
    if devices and len(devices) >= _MOST_FILES * len(_grouped(group, _identity)):
        return [_renamed(named, {REMARK: FREE}) for named in group]
    return list(group)


def _with_setups_parted(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Labels the files of each setup that repeats another's curve, as a test of drift does."""
    later = {clash.later for clash in _differing_in(SETUP, group)}
    if (
        len({_texts(named, SETUP) for named in later}) > _MOST_RERUNS
    ):  # the setups are named for the devices
        return [_renamed(named, {SETUP: FREE}) for named in group]
    return [_with_setup_spelt(named) if named in later else named for named in group]


def _with_setup_spelt(named: NamedFile) -> NamedFile:
    return named.with_slots(
        replace(slot, name=_OTHER_SETUP, is_spelt=True) if slot.name == SETUP else slot
        for slot in named.slots
    )


def _with_reruns_parted(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Gives each rerun a label: from its path if there are many, or else by a line of its own."""
    for name, as_label in _AS_LABEL.items():
        clashes = _clashes(group)
        idle_texts = {tuple(s.text for s in c.later.slots if s.name in _IDLE) for c in clashes}
        if len(idle_texts) <= _MOST_RERUNS:
            break
        if any(clash.first.slot(name) != clash.later.slot(name) for clash in clashes):
            group = [_renamed(named, {name: as_label}) for named in group]
    reruns = {clash.later: _as_rerun(clash) for clash in _clashes(group)}
    return [_with_idle_slots_open(reruns.get(named, named)) for named in group]


def _as_rerun(clash: _Clash) -> NamedFile:
    """The later file with the label `run`: the words in which its name differs, which are fixed."""
    later, words = clash.later, []
    for slot in clash.later.slots:
        if slot.name in (*_IDLE, SWEEP, FIXED) and slot not in clash.first.slots:
            words += _WORD.findall(slot.text)
            later = later.replacing(slot, replace(slot, name=FIXED))
    return later.knowing(_run_claim(words, clash))


def _run_claim(words: Sequence[str], clash: _Clash) -> Claim:
    why = f"it repeats a curve of {clash.first.file.path.rpartition('/')[2]}"
    return Claim(value_of(RUN), " ".join(words) or "2", Strength.SHOWN, why)


def _with_users_reruns_parted(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Gives the label `run` to each file that the user's pattern would join with its first run."""
    clashes = _clashes(group)
    if len({tuple(_new_words(clash)) for clash in clashes}) > _MOST_RERUNS:
        for place in range(min(len(named.slots) for named in group)):
            if captured := _with_run_captured(group, place):
                return captured
    reruns = {clash.later: _as_users_rerun(clash) for clash in clashes}
    return [reruns.get(named, named) for named in group]


def _with_run_captured(group: Sequence[NamedFile], place: int) -> list[NamedFile]:
    """The files with one open stretch as `run`, if that parts all reruns and nothing else."""
    slots = {named: named.slots[place] for named in group}
    if any(s.name != ANY or not s.text or "/" in s.text or n.slot(RUN) for n, s in slots.items()):
        return []
    runs = [named.replacing(slot, replace(slot, name=RUN)) for named, slot in slots.items()]

    def curves_together(files: Sequence[NamedFile]) -> set[frozenset[_CurveKey]]:
        devices = _grouped(files, _identity).values()
        return {frozenset(key for named in each for key in _curves(named)) for each in devices}

    return runs if not _clashes(runs) and curves_together(group) <= curves_together(runs) else []


def _new_words(clash: _Clash) -> list[str]:
    """The words of the later file's open stretches, less those that the first has there too."""
    first, later = (
        [word for slot in named.slots if slot.name == ANY for word in _WORD.findall(slot.text)]
        for named in (clash.first, clash.later)
    )
    return [word for word in later if word not in first]


def _as_users_rerun(clash: _Clash) -> NamedFile:
    """The later file with the label `run`, and with the stretches in which it differs fixed."""
    later, words = clash.later, _new_words(clash)
    for slot in clash.later.slots:
        if slot.name == RUN:
            words.insert(0, slot.text)
        if slot.name == RUN or (slot.name == ANY and slot not in clash.first.slots):
            later = later.replacing(slot, replace(slot, name=FIXED))
    return later.knowing(_run_claim(words, clash))


def _with_idle_slots_open(named: NamedFile) -> NamedFile:
    """Lets the idle slots match anything, and names those that have become labels."""
    slots = [
        replace(slot, text=slot.head + slot.text, head="") if slot.name == _QUALIFIER else slot
        for slot in named.slots
    ]
    names = {**dict.fromkeys(_IDLE, ANY), _AS_LABEL[RUN]: RUN, _AS_LABEL[STAMP]: STAMP}
    names[_OTHER_SETUP] = SETUP
    return _renamed(named.with_slots(slots), names)


def _with_free_text_named(group: Sequence[NamedFile]) -> list[NamedFile]:
    """Gives each free slot a label's name, such as `device`, `folder` or `tag`.

    Files whose free slots lie in the same places, as those of one device do, get the same names.
    """
    result = []
    for files in _grouped(group, lambda n: tuple(s.in_folder for s in _free_slots(n))).values():
        slots_by_place = list(zip(*map(_free_slots, files), strict=True))
        names = names_for(slots_by_place, _label_names(files[0]))
        for named in files:
            for slot, name in zip(_free_slots(named), names, strict=True):
                named = named.replacing(slot, replace(slot, name=name))
            result.append(named)
    by_path = {named.file.path: named for named in result}
    return [by_path[named.file.path] for named in group]


def _with_shared_device(group: Sequence[NamedFile], folder: str) -> list[NamedFile]:
    """Gives one `device` to the files with no label in their paths. Each would be its own."""
    nameless = [named for named in group if not _identity(named)]
    if len(nameless) < 2:
        return list(group)
    first, *others = map(_fixed_words, nameless)
    name = " ".join(word for word in dict.fromkeys(first) if all(word in each for each in others))
    why = "the names differ only in the sweep, so they are of one device"
    claim = Claim(value_of("device"), name or folder, Strength.NAMED, why)
    return [named if _identity(named) else named.knowing(claim) for named in group]


def _fixed_words(named: NamedFile) -> list[str]:
    *stem, _extension = named.slots
    return _WORD.findall(" ".join(slot.text for slot in stem if slot.name == FIXED))
