"""Said phrases as runs of text, for each medium."""

import html
import re
from collections.abc import Callable
from functools import lru_cache

from reportgen.core.text import ITALIC, SUB, SUP, Language, Phrase, Symbol, join, runs

_RAISED = re.compile("([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
_FREE_SPACE = re.compile(" (?![^\ue000-\ue002]*\ue003)")  # not within a subscript
_TAGS = {SUB: "sub", SUP: "sup", ITALIC: "i"}
_NARROW, _USUAL, _WIDE = 0.26, 0.52, 0.75  # ems: rough widths of letters in a Times-like font
_SCRIPT_SIZE = 0.7


@lru_cache(maxsize=8192)
def typeset(said: str) -> tuple[tuple[str, str], ...]:
    """Splits a said phrase into runs, each a kind (SUB, SUP, ITALIC or "") and its text.

    Unicode superscripts become runs of SUP, since few fonts have them all.
    """
    typeset_runs = []
    for kind, text in runs(said):
        if kind:
            typeset_runs.append((kind, text))
            continue
        for part in _RAISED.split(text):
            is_raised = _RAISED.fullmatch(part)
            typeset_runs.append((SUP, part.translate(_LOWERED)) if is_raised else (kind, part))
    return tuple((kind, text) for kind, text in typeset_runs if text)


@lru_cache(maxsize=8192)
def as_html(said: str) -> str:
    return "".join(
        f"<{_TAGS[kind]}>{html.escape(text)}</{_TAGS[kind]}>" if kind else html.escape(text)
        for kind, text in typeset(said)
    )


@lru_cache(maxsize=8192)
def estimated_width(said: str) -> float:
    """The width of a said phrase in ems, erring on the wide side. It needs no font to load."""
    widths = []
    for kind, text in typeset(said):
        scale = _SCRIPT_SIZE if kind in (SUB, SUP) else 1.0
        widths += [scale * _character_width(character) for character in text]
    return sum(widths)


def _character_width(character: str) -> float:
    if character in " \u00a0.,ilt":
        return _NARROW
    return _WIDE if character.isupper() or character in "mw" else _USUAL


def in_lines(said: str, room: float, width: Callable[[str], float] = estimated_width) -> list[str]:
    """Breaks a said phrase at its spaces into the fewest lines that fit, and evens them out."""
    if width(said) <= room:
        return [said] if said else []
    words = _FREE_SPACE.split(said)

    def filled(most: float) -> list[str]:
        lines = words[:1]
        for word in words[1:]:
            if width(longer := f"{lines[-1]} {word}") <= most:
                lines[-1] = longer
            else:
                lines.append(word)
        return lines

    fewest = filled(room)
    narrower = (filled(room * tenths / 10) for tenths in range(5, 10))
    return next((lines for lines in narrower if len(lines) == len(fewest)), fewest)


def with_unit(language: Language, label: Phrase, unit: str) -> str:
    """A heading with its unit in brackets, such as "Width (µm)"."""
    bracketed = Symbol(f"({unit})", upright=True) if unit else None
    return language.heading(join([label, bracketed]))
