"""One kind of difference between two reports, and the words for a value that changed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_FEWEST_DIGITS, _MOST_DIGITS = 4, 17


class Change(NamedTuple):
    """`lines` tell it under `heading`, and `brief` in a few words.

    Without a `brief`, it does not change how the report reads, like a new column in a CSV file.
    """

    heading: str
    lines: Sequence[str]
    brief: str = ""


def from_to(old: str | float, new: str | float) -> str:
    """`old → new`. Numbers get the digits that tell them apart, and texts get quotes."""
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
        before, after = _shown(old, digits), _shown(new, digits)
        if before != after:
            break
    return f"{before} → {after}"


def _shown(cell: str | float, digits: int) -> str:
    try:
        number = float(cell)
    except ValueError:
        return f'"{cell}"' if cell else "none"
    if math.isnan(number):
        return "none"
    is_count = number.is_integer() and abs(number) < 1e9
    return f"{number:.0f}" if is_count else f"{number:.{digits}g}"
