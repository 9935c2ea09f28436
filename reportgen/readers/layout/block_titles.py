"""The study's `blocks`: patterns for the lines above each block, such as `Vgs={vg}`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from reportgen.core.errors import ReadError
from reportgen.core.labels import LABEL_UNITS, ROLE_UNITS
from reportgen.core.text import tr
from reportgen.core.units import parse_unit
from reportgen.readers.columns.name_parsing import header_facts
from reportgen.readers.layout.block import Block
from reportgen.readers.layout.cell_grid import Grid
from reportgen.readers.source import CAPTURE

_LONGEST_TITLE = 200  # characters; a longer line is no title, and would be slow to match
_QUANTITY = r"[-+−]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?(?: ?°?[^\W\d_]{1,9}\d*)?"
_NEXT_WORD = re.compile(r" ?(°?[^\W\d_]+)")


class _Pattern:
    """One pattern. It `is_loose` if it has no text of its own, as `{device}` has none."""

    def __init__(self, text: str) -> None:
        self.text = text
        pieces = CAPTURE.split(_bare(text))
        literals, self.names = pieces[::2], pieces[1::2]
        self.is_loose = not "".join(literals).strip(" ,;")
        self.units = [_unit_at_start(literal) for literal in literals[1:]]
        groups = [f"({_matching(name)})" for name in self.names]
        parts = zip(map(_spaced_freely, literals), [*groups, ""], strict=True)
        self.regex = re.compile("".join(literal + group for literal, group in parts), re.I)

    def captures(self, line: str) -> list[tuple[str | None, str]] | None:
        """Each capture's name and text, or None if the line does not fit. A `*` has no name."""
        match = self.regex.fullmatch(_bare(line)) if len(line) <= _LONGEST_TITLE else None
        if not match:
            return None
        captured = []
        for name, text, unit in zip(self.names, match.groups(), self.units, strict=True):
            has_unit_after = unit and _is_quantity(name)  # as in `{vg} mV`
            captured.append((name, f"{text} {unit}" if has_unit_after else text.strip()))
        return captured


def _bare(line: str) -> str:
    """A line without its comment mark, its quotes and its empty cells."""
    return line.lstrip(" \t#!%/,;\"'").rstrip(" \t,;\"'")


def _is_quantity(name: str | None) -> bool:
    return name in ROLE_UNITS or name in LABEL_UNITS


def _matching(name: str | None) -> str:
    if name is None:
        return ".*?"
    return _QUANTITY if _is_quantity(name) else ".+?"


def _unit_at_start(literal: str) -> str | None:
    word = _NEXT_WORD.match(literal)
    return word[1] if word and parse_unit(word[1]) else None


def _spaced_freely(literal: str) -> str:
    """The regular expression of a pattern's own text. A space also stands for a delimiter."""
    parts = []
    for piece in re.split(r"(\s*[=:]\s*|\s+)", literal):
        if piece.isspace():
            parts.append(r"[\s,;]+")
        elif piece.strip() in ("=", ":"):
            parts.append(rf"\s*{piece.strip()}[\s,;]*")
        else:
            parts.append(re.escape(piece))
    return "".join(parts)


@dataclass
class Titles:
    """Matches the patterns against the lines above each block of one grid, in the file's order.

    Each takes the nearest line that fits, the last pattern first, and those with text of their own
    before the others. What it captures holds until it fits again.
    """

    grid: Grid
    patterns: Sequence[str]
    captured: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        compiled = [_Pattern(text) for text in reversed(self.patterns)]
        self._worded = [each for each in compiled if not each.is_loose]
        self._loose = [each for each in compiled if each.is_loose]
        self._facts: dict[str, str] = {}

    @property
    def takes_any_line(self) -> bool:
        return bool(self._loose)

    def rows(self) -> list[int]:
        """The rows that are titles, although they may hold numbers."""
        if not self.patterns:
            return []
        return [index for index in range(len(self.grid.rows)) if self._is_title(index)]

    def _is_title(self, index: int) -> bool:
        if any(each.captures(self.grid.line(index)) is not None for each in self._worded):
            return True
        row = self.grid.rows[index]
        return bool(self._loose and row and row[0].strip()) and not "".join(row[1:]).strip()

    def without_worded(self, above: Sequence[int]) -> list[int]:
        """Captures by the patterns that have text of their own, and gives the other lines."""
        taken = self._take(self._worded, [self.grid.line(index) for index in above])
        return [index for place, index in enumerate(above) if place not in taken]

    def apply(self, block: Block) -> None:
        """Captures by the other patterns from a block's notes, and gives it all the captures."""
        if self._loose:
            names = "".join("".join(block.names).split())
            notes = [note for note in block.notes if re.sub(r'[\s,;"#]', "", note) != names]
            taken = self._take(self._loose, notes)
            block.notes = [note for place, note in enumerate(notes) if place not in taken]
        block.steps = dict(self.captured)
        block.facts |= self._facts

    def _take(self, patterns: Sequence[_Pattern], lines: Sequence[str]) -> set[int]:
        """Captures from the lines, and returns the places of those that fitted."""
        taken: set[int] = set()
        for pattern in patterns:
            for place in reversed(range(len(lines))):
                captures = None if place in taken else pattern.captures(lines[place])
                if captures is not None:
                    taken.add(place)
                    self._keep(captures)
                    break
        return taken

    def _keep(self, captures: Iterable[tuple[str | None, str]]) -> None:
        for name, text in captures:
            if name:
                self.captured[name] = text
            else:  # what a `*` passes over may hold other settings
                self._facts |= header_facts(text)


def refuse_idle_patterns(patterns: Sequence[str], captured: Iterable[str]) -> None:
    """Raises a ReadError for a pattern whose names no table of the file has `captured`."""
    names = {*captured, ""}
    for pattern in patterns:
        if not names.issuperset(CAPTURE.findall(pattern)):
            raise ReadError(
                tr(
                    'no line above its numbers fits "{pattern}". In blocks, write the whole line.',
                    pattern=pattern,
                )
            )
