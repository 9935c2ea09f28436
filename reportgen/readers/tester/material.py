"""What was tested, with what and by whom: the product, program, tester and so on of a file."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.tester.facts import is_garbled, name_and_value, parts_of
from reportgen.readers.tester.vocabulary import column_kind, material_kind

MATERIAL = ("product", "program", "tester", "operator", "probe_card", "step")
# These say less, and stand in where the file does not name the thing itself.
_STAND_INS = {"tester": "tester_type", "probe_card": "card_type"}
_BLANKS = ("", "na", "none", "null", "unknown")
# A slash alone does not make a path: a program may be called 60V/10A.
_PATH = re.compile(r".*\\.*|([/~.]|[A-Za-z]:).*|.*/.*\.[A-Za-z]\w{0,4}")


def material_of(stated: Mapping[str, str]) -> dict[str, str]:
    """The entries of `MATERIAL`, from what a file states under each `material_kind`."""
    known = {kind: text for kind, text in stated.items() if _says_something(text)}
    if "program" in known:
        known["program"] = _program(known["program"], known.get("revision"))
    for kind, stand_in in _STAND_INS.items():
        if stand_in in known:
            known.setdefault(kind, known[stand_in])
    return {kind: known[kind] for kind in MATERIAL if kind in known}


def _says_something(text: str) -> bool:
    return fold(text) not in _BLANKS and not is_garbled(text)


def _program(name: str, revision: str | None) -> str:
    """A program's name without its folders, and with its revision."""
    if _PATH.fullmatch(name):
        name = re.split(r"[\\/]", name.rstrip("\\/"))[-1]
    if not revision:
        return name
    has_own_word = re.match(r"(?i)rev|ver|[rv]\d", revision)
    return f"{name} {revision}" if has_own_word else f"{name} rev. {revision}"


def material_by_table(
    rows: Mapping[int, Sequence[str]], tables: Sequence[range]
) -> list[dict[str, str]]:
    """The material of each of a sheet's tables, from the `rows` that are no devices, by index.

    `tables` span each one's devices. A line between two tables heads the second, unless the first
    had no such line above it: it is then the foot of the first.
    """
    by_kind: dict[str, dict[int, str]] = {}
    for index, row in sorted(rows.items()):
        for kind, text in _statements(row):
            if _says_something(text):
                by_kind.setdefault(kind, {}).setdefault(index, text)
    materials = []
    for table in tables:
        stated = {}
        for kind, texts in by_kind.items():
            above = [text for index, text in texts.items() if index < table.start]
            within = [text for index, text in texts.items() if index in table]
            below = [text for index, text in texts.items() if index >= table.stop]
            is_heading = min(texts) < tables[0].start
            stated[kind] = listed(above[-1:] + within if is_heading else within + below[:1])
        materials.append(material_of(stated))
    return materials


def names_material(cell: str) -> bool:
    """Whether a cell starts a line of material, as `Operator` and `Tester: T5` do."""
    name, _ = name_and_value(cell, "")
    return material_kind(name) is not None


def listed(texts: Iterable[str]) -> str:
    """The distinct texts that are not empty, between commas."""
    return ", ".join(dict.fromkeys(filter(None, texts)))


def _statements(row: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each `material_kind` that a row states, with its text: `Tester: T5`, or in two cells."""
    if any(_is_bare_name(cell) and _is_bare_name(beside) for cell, beside in pairwise(row)):
        return  # a row of names, whose values stand below them
    parts = parts_of(row)
    for index, part in enumerate(parts):
        following, further, *_ = *parts[index + 1 : index + 3], "", ""
        name, text = name_and_value(part, "" if _starts_pair(following) else following)
        # A row such as `Step, 1, 2, 3` has a cell for each test.
        may_be_pairs = len(parts) % 2 == 0 and not re.search(r"\d", further)
        goes_on = further and not _starts_pair(further) and not may_be_pairs
        if (kind := material_kind(name)) and not (goes_on and _is_bare_name(part)):
            yield kind, text


def _is_bare_name(cell: str) -> bool:
    """Whether a cell is a known name, with neither a colon nor a value."""
    is_word = cell[:1].isalpha() and not re.search(r"[:=：]", cell)
    return is_word and bool(material_kind(cell) or column_kind(cell) not in (None, "x", "y"))


def _starts_pair(part: str) -> bool:
    """Whether a part of a row is a name, perhaps with its value. `C:` is a drive."""
    return _is_bare_name(part) or bool(re.match(r"[^\W\d][\w .#]+[:=：]", part))
