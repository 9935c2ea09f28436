"""Cuts each path into slots: its fields, and the free text between them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from reportgen.core.labels import ROLE_UNITS, VOLTAGE_TOLERANCE
from reportgen.core.units import parse_quantity
from reportgen.dataset.clues import HELD
from reportgen.infer.evidence import Claim, Evidence, column_of, steps_of
from reportgen.infer.files import File
from reportgen.infer.rules.path_words import RANGE, SWEEP, VOLTAGE, Field, fields_of, swept_by

# The names of text that is not yet understood, that means nothing, and that must stay as it is.
FREE, ANY, FIXED = "?", "*", ""
_SAME_REACH = 0.02  # chosen so that a sweep's last reading passes for its nominal end
_FEW_OF_OTHER_TYPE = 0.25  # of a file's curves: dead devices may look like the other type
_SHARED_CHARACTERS = 6  # before their numbers, for two names to be of one series
_LONE_VOLTAGE = re.compile(rf"([ _(]?)(?=[-\w.,]*?\d ?m?V)({VOLTAGE})(?![^\W_])", re.IGNORECASE)
_BARE_VOLTAGE = re.compile(
    rf"(?<![^\W_])(?:V(?=-?\d)|(?=[-+mn]?\d+(?:[.p]\d| ?m?V)))(?P<level>{VOLTAGE})(?![^\W_])", re.I
)
_WITH_UNIT = re.compile(
    r"(?<![^\W_]|[.,])"
    r"(?P<level>(?:(?<![^ _(=])-)?(?:\d+V\d+|\d+(?:[.p]\d+)? ?m?V))(?![^\W_])",
    re.IGNORECASE,
)
_WHOLE_NUMBER = re.compile(r"(?<![^\W_]|\.)(?P<level>\d{1,3})(?![^\W_]|\.)")


@dataclass(frozen=True)
class Slot:
    """A stretch of a path, named for its label or bias. `head` and `tail` are fixed."""

    name: str
    text: str
    head: str = ""
    tail: str = ""
    in_folder: bool = False
    is_spelt: bool = False  # it is not captured: the entry gives its value
    rivals: tuple[str, ...] = ()  # other values that the path gives the same name
    is_unsure: bool = False  # it is a voltage, but the path does not say that it is this one


@dataclass(frozen=True, eq=False)
class NamedFile:
    """A file with its path in slots, and the evidence of both its content and its path."""

    file: File
    slots: tuple[Slot, ...]
    evidence: Evidence
    is_named_by_user: bool = False  # its slots are of the user's own pattern, and have final names

    @property
    def sweep_words(self) -> list[str]:
        """The words of its path that name a sweep. A user's `{sweep}` is a label like any other."""
        return [s.text for s in self.slots if s.name == SWEEP and not self.is_named_by_user]

    def slot(self, name: str) -> Slot | None:
        return next((slot for slot in self.slots if slot.name == name), None)

    def with_slots(self, slots: Iterable[Slot]) -> "NamedFile":
        return replace(self, slots=tuple(slots))

    def replacing(self, old: Slot, *new: Slot) -> "NamedFile":
        slots: list[Slot] = []
        for slot in self.slots:
            slots += new if slot is old else [slot]
        return self.with_slots(slots)

    def cutting(self, old: Slot, word: re.Match[str], new: Slot) -> "NamedFile":
        """The file with a `new` slot in the place of a word in the text of an `old` one."""
        before, after = old.text[: word.start()], old.text[word.end() :]
        pieces = replace(old, text=before), new, replace(old, text=after)
        return self.replacing(old, *(piece for piece in pieces if piece.text))

    def knowing(self, *claims: Claim) -> "NamedFile":
        return replace(self, evidence=self.evidence.adding(claims))


def cut_paths(files: Sequence[File]) -> list[NamedFile]:
    paths = "\n".join(file.path for file in files)
    cut = [
        NamedFile(file, _with_sample_names(_slots(file), paths), file.evidence) for file in files
    ]
    cut = _with_unsure_voltages(_with_lone_voltages(_without_known_biases(cut)))
    return list(map(_without_stepped_biases, cut))


def _slots(file: File) -> list[Slot]:
    stem, position = file.stem, 0
    slots: list[Slot] = []
    for field in fields_of(file.path, partial(_fits, file)):
        slots += _free_slots(stem, position, field.start)
        # The file's own reading has its sign, which a name often lacks.
        is_in_file = file.sweeps and all(field.name in sweep.fixed for sweep in file.sweeps)
        name = ANY if is_in_file or field.name.startswith(RANGE) else field.name
        in_folder = field.start < stem.rfind("/")
        slot = Slot(name, field.value, field.prefix, field.suffix, in_folder, rivals=field.rivals)
        slots.append(slot)
        position = field.end
    return [*slots, *_free_slots(stem, position, len(stem)), Slot(FIXED, file.suffix)]


def _free_slots(stem: str, start: int, end: int) -> Iterator[Slot]:
    for piece in re.compile(r"[^/]+|/").finditer(stem, start, end):
        name = FIXED if piece[0] == "/" else FREE
        yield Slot(name, piece[0], in_folder=piece.start() < stem.rfind("/"))


def _fits(file: File, field: Field) -> bool:
    """Whether the curves allow a field. A number beside the swept voltage's name is no bias."""
    name, sweeps = field.name, file.sweeps
    swept = {sweep.swept for sweep in sweeps}
    if name == SWEEP:
        gates = {"vg"} if "vb" in swept else set()  # a back gate is a gate too
        return not swept or swept_by(field.value) in (None, *swept, *gates)
    if name == "type":
        signs = Counter(sweep.sign for sweep in sweeps)
        return min(signs[1], signs[-1]) <= _FEW_OF_OTHER_TYPE * len(sweeps)
    if name.startswith(RANGE):
        role = name.removeprefix(RANGE)
        return role in swept or len({sweep.fixed.get(role) for sweep in sweeps}) > 1
    if name not in ROLE_UNITS:
        return True
    level = abs(parse_quantity(field.value, "V"))
    in_file = [abs(sweep.fixed[name]) for sweep in sweeps if name in sweep.fixed]
    return name not in swept and all(abs(each - level) <= VOLTAGE_TOLERANCE for each in in_file)


def _with_sample_names(slots: Sequence[Slot], all_paths: str) -> tuple[Slot, ...]:
    """Makes free text of a temperature that names a sample, as `S_33C` does beside `S_35L`."""
    joined: list[Slot] = []
    for slot in slots:
        if slot.name == "temperature" and re.fullmatch(r"\d+C", slot.head + slot.text):
            before = joined[-1].text.lstrip("/")[-_SHARED_CHARACTERS:] if joined else ""
            if _has_lettered_number(all_paths, before):
                slot = replace(slot, name=FREE)
        if joined and joined[-1].name == FREE and slot.name == FREE:
            slot = replace(slot, text=joined.pop().text + slot.text)
        joined.append(slot)
    return tuple(joined)


@lru_cache(maxsize=256)
def _has_lettered_number(paths: str, before: str) -> bool:
    start = re.escape(before) or r"(?<![^\W_])"
    return bool(re.search(rf"{start}\d\d[ABDEGIJLM-RUW-Z](?![^\W_])", paths))


def _without_known_biases(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """Disregards numbers that repeat a file's bias, so that `M1_50mV` and `M1_1p2` are one device.

    So is `M1_1`, but only beside such names: alone, it may count the devices.
    """
    numbers = {named: list(_known_biases(named)) for named in everyone}
    heads: set[str] = set()
    for pairs in numbers.values():
        heads |= {s.text[: word.start()] for s, word in pairs if _BARE_VOLTAGE.fullmatch(word[0])}
    result = []
    for named, pairs in numbers.items():
        for slot, word in pairs:
            before, after = slot.text[: word.start()], slot.text[word.end() :]
            if before in heads:
                parts = (FREE, before), (ANY, word[0]), (FREE, after)
                pieces = [replace(slot, name=name, text=text) for name, text in parts if text]
                named = named.replacing(slot, *pieces)
        result.append(named)
    return result


def _known_biases(named: NamedFile) -> Iterator[tuple[Slot, re.Match[str]]]:
    """In each free slot, a number that equals the file's one bias, against ground or the source."""
    biases = set()
    for sweep in named.file.sweeps:
        level = sweep.fixed.get(HELD.get(sweep.kind, ""), math.inf)
        biases.add((abs(level), abs(level - sweep.fixed.get("vs", 0.0))))
    if len(biases) != 1:
        return
    (levels,) = biases
    for slot in (slot for slot in named.slots if slot.name == FREE):
        for word in (*_BARE_VOLTAGE.finditer(slot.text), *_WHOLE_NUMBER.finditer(slot.text)):
            size = abs(parse_quantity(word["level"], "V"))
            if any(abs(size - level) <= VOLTAGE_TOLERANCE for level in levels):
                yield slot, word
                break


@dataclass(frozen=True)
class _LoneVoltage:
    """The `20V` of `output-20V`: the free slot that starts with it, and that slot cut in two."""

    slot: Slot
    bias: Slot
    rest: Slot
    reach: float  # of the file's sweep


def _with_lone_voltages(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """Takes the voltage in `output-20V` for the held one, unless it may be where the sweep ends."""
    lone = {named: voltage for named in everyone if (voltage := _lone_voltage(named))}
    result = []
    for named in everyone:
        voltage = lone.get(named)
        if voltage and _is_held(voltage, lone.values()):
            named = named.replacing(voltage.slot, voltage.bias, voltage.rest)
        result.append(named)
    return result


def _lone_voltage(named: NamedFile) -> _LoneVoltage | None:
    lacking = named.file.lacking_biases
    if len(lacking) != 1 or named.slot(min(lacking)):
        return None
    for before, slot in zip(named.slots, named.slots[1:], strict=False):
        follows_sweep = before.name == SWEEP and slot.name == FREE
        match = _LONE_VOLTAGE.match(slot.text) if follows_sweep else None
        if match and "v" in match[2].lower():
            bias = Slot(min(lacking), match[2], match[1], in_folder=slot.in_folder)
            rest = replace(slot, text=slot.text[match.end() :])
            return _LoneVoltage(slot, bias, rest, named.file.sweeps[0].reach)
    return None


def _is_held(voltage: _LoneVoltage, all_voltages: Iterable[_LoneVoltage]) -> bool:
    """Whether it is not the sweep's end, or files with that same sweep name other voltages."""

    def is_reach(level: float) -> bool:
        return abs(level - voltage.reach) <= _SAME_REACH * voltage.reach

    if not is_reach(abs(parse_quantity(voltage.bias.text, "V"))):
        return True
    alike = (v for v in all_voltages if v.bias.name == voltage.bias.name and is_reach(v.reach))
    return any(other.bias.text != voltage.bias.text for other in alike)


def _with_unsure_voltages(everyone: Sequence[NamedFile]) -> list[NamedFile]:
    """Gives the `30V` of `M1_30V` a slot, if the file lacks a bias. It is then asked about.

    Where files that lack none have the same word, it names the device, as `3V3` may.
    """
    words = {named: _free_voltages(named) for named in everyone}
    of_devices = {
        word["level"]
        for named, found in words.items()
        if not _missing_role(named)
        for _, word in found
    }
    result = []
    for named, found in words.items():
        role = _missing_role(named)
        if role and len(found) == 1 and found[0][1]["level"] not in of_devices:
            slot, word = found[0]
            bias = replace(slot, name=role, text=word["level"], is_unsure=True)
            named = named.cutting(slot, word, bias)
        result.append(named)
    return result


def _free_voltages(named: NamedFile) -> list[tuple[Slot, re.Match[str]]]:
    free = (slot for slot in named.slots if slot.name == FREE)
    return [(slot, word) for slot in free for word in _WITH_UNIT.finditer(slot.text)]


def _missing_role(named: NamedFile) -> str | None:
    """The one held voltage that neither the file nor its path gives, or may give once read."""
    decided = named.evidence.decisions
    roles = named.file.lacking_biases
    if not named.file.sweeps and not (named.slot("vd") or named.slot("vg")):
        roles = {"vg" if column_of("vd") in decided else "vd"} - {each.name for each in decided}
    missing = [role for role in roles if not named.slot(role) and steps_of(role) not in decided]
    return missing[0] if len(missing) == 1 else None


def _without_stepped_biases(named: NamedFile) -> NamedFile:
    """Makes fixed text of a bias in the name, where the file holds several levels of it."""
    return named.with_slots(
        replace(slot, name=FIXED) if steps_of(slot.name) in named.evidence.decisions else slot
        for slot in named.slots
    )
