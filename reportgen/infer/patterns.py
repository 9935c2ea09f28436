"""Writes the path patterns that give each file its labels and its settings, and no other file."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, takewhile

from reportgen.core.labels import ROLE_UNITS
from reportgen.infer.evidence import (
    REPEATS,
    Answer,
    Decision,
    Question,
    Strength,
    Topic,
    value_of,
)
from reportgen.infer.files import File
from reportgen.infer.ignoring import ignoring
from reportgen.infer.matching import captured, literal, matches
from reportgen.infer.narrowing import Variant, parted
from reportgen.infer.rules.path_words import RUN, SWEEP
from reportgen.infer.rules.repeats import LAST_RUN
from reportgen.infer.slots import ANY, FIXED, NamedFile, Slot

# From the most general pattern to the path itself.
_EITHER_SWEEP, _STARS, _MARKS, _FIELDS_ONLY, _LITERAL = range(5)
_FREE_LABEL = re.compile(r"device|(tag|folder)\d*")
_SETTLED_LABEL = re.compile(r"type|(tag|folder)\d*")  # next month's files seldom differ in these
_IGNORES_PER_LABEL = 2  # a label is spelt out only if that saves more than these


@dataclass
class Entry:
    """One item of a study's `curves`: a pattern, the lines beside it, and its files."""

    pattern: str
    settings: Sequence[Decision]
    members: list[NamedFile]
    ignore: list[str] = field(default_factory=list)
    waits: bool = False  # it is commented out until its questions are answered

    @property
    def files(self) -> list[File]:
        return [named.file for named in self.members]

    @property
    def paths(self) -> list[str]:
        return [named.file.path for named in self.members]

    @property
    def questions(self) -> list[Question]:
        return [setting for setting in self.settings if isinstance(setting, Question)]

    @property
    def is_blocked(self) -> bool:
        return any(question.blocks for question in self.questions)

    @property
    def lines(self) -> tuple[object, ...]:
        """Its settings without their reasons. Files can share an entry if these are equal."""
        return tuple((setting.subject, _line(setting)) for setting in self.settings)


def _line(setting: Decision) -> object:
    """What an answer says. Questions about unlike words of the paths will get unlike answers."""
    if isinstance(setting, Answer):
        return setting.value
    return setting.prompt if setting.topic in (Topic.BIAS, Topic.LABEL) else None


def infer_entries(chosen: Sequence[NamedFile], everything: Sequence[File]) -> list[Entry]:
    """The entries for the chosen files. None matches two, and each ignores what it cannot use."""
    levels = dict.fromkeys(_sharing_last_run(chosen), _EITHER_SWEEP)
    by_pattern = _by_pattern(levels)
    while of_one_sweep := list(_of_one_sweep(by_pattern, levels)):
        by_pattern = _by_pattern(levels := levels | dict.fromkeys(of_one_sweep, _STARS))
    paths = [file.path for file in everything if not file.is_foreign]
    entries = _merged([entry for rivals in by_pattern for entry in _told_apart(rivals)])
    entries = _joined(entries, paths)
    entries.sort(key=lambda entry: (entry.is_blocked, -len(entry.members)))
    owners = {path: entry.pattern for entry in entries for path in entry.paths}
    for at in reversed(range(len(entries))):
        entries[at] = _with_few_strays(entries[at], paths, owners)
        owners |= dict.fromkeys(entries[at].paths, entries[at].pattern)
    for entry in entries:
        entry.ignore = ignoring(_strays(entry, paths), entry.paths, owners)
    _set_aside(entries)
    return entries


def _by_pattern(levels: dict[NamedFile, int]) -> list[list[Entry]]:
    """The entries that share each pattern. A level is raised until it gives the file's labels."""
    by_pattern: dict[str, dict[object, Entry]] = {}
    for named in levels:
        while (entry := _entry_for(named, levels[named])) is None:
            levels[named] += 1
        shared = by_pattern.setdefault(entry.pattern, {}).setdefault(entry.lines, entry)
        if shared is not entry:
            shared.members.append(named)
    return [list(rivals.values()) for rivals in by_pattern.values()]


def parts_a_device(entries: Sequence[Entry]) -> bool:
    """Whether an entry has labels, but none in its pattern and no `device`.

    Each of its files would then be a device of its own.
    """
    for entry in entries:
        captures = set(re.findall(r"\{(\w+)\}", entry.pattern)) - ROLE_UNITS.keys()
        given = {s.subject.name for s in entry.settings if s.subject.key == "with"}
        if not captures and given - ROLE_UNITS.keys() and given.isdisjoint(("device", RUN)):
            return True
    return False


def _sharing_last_run(chosen: Sequence[NamedFile]) -> Iterator[NamedFile]:
    """Gives `repeats: last` to files with one run too, so that they need no entry apart.

    Only transfer curves at known biases are sure to have no rival in another file.
    """
    layouts = {named.file.layout for named in chosen if LAST_RUN in named.evidence.claims}
    for named in chosen:
        file = named.file
        biases = {(s.labels, *sorted(s.fixed.items())) for s in file.sweeps if s.kind == "transfer"}
        has_one_run = len(biases) == len(file.sweeps) and not file.lacking_biases
        if file.layout in layouts and has_one_run and REPEATS not in named.evidence.decisions:
            named = named.knowing(LAST_RUN)
        yield named


def _set_aside(entries: Sequence[Entry]) -> None:
    """Lets entries with open questions wait, if the other files can give a report."""
    answered = [file for entry in entries if not entry.questions for file in entry.files]
    enough = any(sweep.kind == "transfer" for file in answered for sweep in file.sweeps)
    readable = not all(entry.is_blocked for entry in entries)
    for entry in entries:
        entry.waits = bool(entry.questions) if enough else entry.is_blocked and readable


def _of_one_sweep(
    by_pattern: Sequence[Sequence[Entry]], levels: Mapping[NamedFile, int]
) -> Iterator[NamedFile]:
    """The files whose pattern must spell out their sweep, and not take either, as `Id-V?` does.

    That is so where entries with different settings share it, or where it stands for only one.
    """
    spelt = {word for named in levels for word in named.sweep_words}
    paired = {word for word, count in Counter(map(_either, spelt)).items() if count > 1}
    for rivals in by_pattern:
        everyone = [named for entry in rivals for named in entry.members]
        if len(rivals) > 1 or paired.isdisjoint(map(_either, everyone[0].sweep_words)):
            yield from (named for named in everyone if levels[named] == _EITHER_SWEEP)


def _entry_for(named: NamedFile, level: int) -> Entry | None:
    """The entry for one file at a level, if its pattern gives the file its labels."""
    pattern, captures = "", {}
    spelt: dict[str, str] = {}
    for slot in named.slots:
        text = literal(slot.text)
        if slot.name == SWEEP and not named.is_named_by_user:
            text = _either(text) if level == _EITHER_SWEEP else text
        elif slot.name == ANY:
            text = _wildcard(text, level)
        elif slot.name != FIXED and _is_captured(slot, level):
            captures[slot.name], text = slot.text, f"{{{slot.name}}}"
        elif slot.name != FIXED:
            spelt.setdefault(slot.name, slot.text)
        piece = literal(slot.head) + text + literal(slot.tail)
        pattern = (pattern.rstrip("*") if piece.startswith("*") else pattern) + piece
    if level < _LITERAL and captured(pattern, named.file.path) != captures:
        return None
    return _as_variant(Entry(pattern, named.evidence.settings, [named]), Variant(pattern, spelt))


def _wildcard(text: str, level: int) -> str:
    """What stands for text that means nothing. In a user's pattern it may be whole folders."""
    if level >= _FIELDS_ONLY:
        return text
    if level == _MARKS:
        return re.sub("[^/]", "?", text)
    if "/" in text:
        return "**/" if text.endswith("/") else "**"
    return "*"


def _as_variant(entry: Entry, variant: Variant) -> Entry:
    """The entry with the variant's pattern, and a line for each label that is spelt out there."""
    settings = {setting.subject: setting for setting in entry.settings}
    for name, text in variant.spelt.items():
        settings.setdefault(value_of(name), Answer(value_of(name), text, Strength.NAMED, ""))
    ordered = sorted(settings.values(), key=lambda s: (s.subject.key, s.subject.name))
    return replace(entry, pattern=variant.pattern, settings=ordered)


def _is_captured(slot: Slot, level: int) -> bool:
    last = _MARKS if _FREE_LABEL.fullmatch(slot.name) else _FIELDS_ONLY
    return level <= last and not slot.is_spelt


def _told_apart(rivals: Sequence[Entry]) -> list[Entry]:
    """Entries with patterns of their own, for those that share one and differ in settings."""
    if len(rivals) == 1:
        return list(rivals)
    members = {named.file.path: named for entry in rivals for named in entry.members}
    kinds = {path: at for at, entry in enumerate(rivals) for path in entry.paths}
    return [
        _as_variant(replace(rivals[kinds[paths[0]]], members=[members[p] for p in paths]), variant)
        for variant, paths in parted(Variant(rivals[0].pattern), kinds)
    ]


def _keeps_labels(pattern: str, entry: Entry) -> bool:
    return all(captured(pattern, path) == captured(entry.pattern, path) for path in entry.paths)


def _merged(entries: list[Entry]) -> list[Entry]:
    """Merges each entry into another whose wildcards take its files with the same labels."""
    kept: dict[object, list[Entry]] = {}
    for entry in sorted(entries, key=lambda e: (-e.pattern.count("*"), -e.pattern.count("?"))):
        # `lin` and `sat` files both lack their drain voltage, but not the same one.
        lacks_bias = any(question.topic == Topic.BIAS for question in entry.questions)
        words = {word.lower() for word in entry.members[0].sweep_words if lacks_bias}
        alike = kept.setdefault((entry.lines, *sorted(words)), [])
        if other := next((other for other in alike if _keeps_labels(other.pattern, entry)), None):
            other.members += entry.members
        else:
            alike.append(entry)
    return [entry for alike in kept.values() for entry in alike]


def _joined(entries: Sequence[Entry], paths: Sequence[str]) -> list[Entry]:
    """Makes one entry of two that differ only in a word of their patterns, such as `lin` or `sat`.

    A word that an entry's biases or labels may rest on stays, and no further file may match.
    """
    alike: dict[object, list[Entry]] = {}
    for entry in entries:
        rests_on_words = any(s.subject.key in ("with", "steps") for s in entry.settings)
        alike.setdefault(entry.pattern if rests_on_words else entry.lines, []).append(entry)
    for group in alike.values():
        while pair := _joinable(group, paths):
            one, other, pattern = pair
            one.pattern, one.members = pattern, one.members + other.members
            group.remove(other)
    return [entry for group in alike.values() for entry in group]


def _joinable(entries: Sequence[Entry], paths: Sequence[str]) -> tuple[Entry, Entry, str] | None:
    """The first two entries for which one pattern will do, with that pattern."""
    for one, other in combinations(entries, 2):
        pattern = _spanning(one.pattern, other.pattern)
        if one.lines != other.lines or pattern is None:
            continue
        if _keeps_labels(pattern, one) and _keeps_labels(pattern, other):
            taken = (path for path in paths if matches(pattern, path))
            if all(matches(one.pattern, path) or matches(other.pattern, path) for path in taken):
                return one, other, pattern
    return None


def _spanning(one: str, other: str) -> str | None:
    """Both patterns with `*` for the stretch of a name in which they differ, if it has no label."""
    start = _shared_start(one, other)
    rests = [pattern[len(start) :] for pattern in (one, other)]
    end = _shared_start(*(rest[::-1] for rest in rests))[::-1]
    differing = "".join(rest.removesuffix(end) for rest in rests)
    is_in_capture = start.count("{") > start.count("}")
    if is_in_capture or re.search("[{}/]", differing) or "{" not in start + end or "." not in end:
        return None
    end = re.sub(r"^[^\W_]+", "", end)  # words that merely end alike
    return f"{start.rstrip('*?')}*{end.lstrip('*?')}"


def _shared_start(*texts: str) -> str:
    places = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in places)


def _strays(entry: Entry, paths: Sequence[str]) -> list[str]:
    members = set(entry.paths)
    return [path for path in paths if path not in members and matches(entry.pattern, path)]


def _with_few_strays(entry: Entry, paths: Sequence[str], owners: Mapping[str, str]) -> Entry:
    """The entry with what all its paths share spelt out, where that is shorter than to ignore."""

    def length(each: Entry) -> int:
        ignored = ignoring(_strays(each, strays), each.paths, owners)
        return len(ignored) + _IGNORES_PER_LABEL * len(each.settings)

    while strays := _strays(entry, paths):
        shortest = min([entry, *_narrower(entry)], key=length)
        if shortest is entry:
            break
        entry = shortest
    return entry


def _narrower(entry: Entry) -> Iterator[Entry]:
    """The entry with one more word or label spelt out, in each way that keeps all its files."""
    whole, first = Variant(entry.pattern), entry.members[0]
    variants = list(whole.with_words(first.file.path))
    if not first.is_named_by_user:
        variants += [
            variant
            for name, variant in whole.with_labels_spelt(first.file.path)
            if len(entry.members) == 1 or _SETTLED_LABEL.fullmatch(name)
        ]
    for variant in variants:
        narrow = _as_variant(entry, variant)
        keeps_files = all(variant.labels(path) == whole.labels(path) for path in entry.paths)
        if keeps_files and not parts_a_device([narrow]):
            yield narrow


def _either(word: str) -> str:
    """`IdV?` for `IdVg`, which takes `IdVd` too."""
    return re.sub(r"(?<=[vV])[gdsGDS]", "?", word)
