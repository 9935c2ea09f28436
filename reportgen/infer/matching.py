"""Tries path patterns that are still text, and may be no valid pattern."""

import re
from functools import lru_cache

from reportgen.study.pattern import PathPattern

WORD = re.compile(r"[^\W_]+(?:(?<=\d)\.\d[^\W_]*)?")  # a number keeps its decimals


def captured(pattern: str, path: str) -> dict[str, str] | None:
    """The text of each capture, or None if the path does not match."""
    compiled = _compiled(pattern)
    return compiled.match(path) if compiled else None


def matches(pattern: str, path: str) -> bool:
    return captured(pattern, path) is not None


def literal(text: str) -> str:
    """A pattern for this very text. Patterns have no escapes, so `?` stands in for their signs."""
    return re.sub(r"[*{\\]", "?", text)


@lru_cache(maxsize=4096)
def _compiled(pattern: str) -> PathPattern | None:
    try:
        return PathPattern(pattern)
    except ValueError:
        return None
