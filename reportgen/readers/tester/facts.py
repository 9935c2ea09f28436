"""The lot, wafer, date and temperature in the lines around a tester's table."""

import re
from collections.abc import Sequence
from itertools import pairwise

from reportgen.core.dates import Date
from reportgen.core.errors import ReadError
from reportgen.core.system.decoding import refuse_garbled
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.tester.vocabulary import column_kind

_WANTED = ("batch", "wafer", "date", "slot", "temperature")
# Some testers add the time of the run to the lot, which would make a lot of each wafer, or its
# day and step, which would split a lot at midnight. A bare date may be the lot's own name.
_STAMP = re.compile(
    r"""
    (?<=\w) [-_ ] (20)?\d\d [01]\d [0-3]\d                    # Q1_20260331
    ( [-_ T]? [0-2]\d [0-5]\d [0-5]\d (?!\d) | @ ) .*         # _143005, or @CP1
    """,
    re.VERBOSE,
)
# Where another name and value start within one cell.
_NEXT_PAIR = re.compile(
    r"""
      \s{2,} (?= [^\W\d] [\w .\#]* [:=] )                     # Lot=Q1   Slot=3
    | \t
    | (?<=\S) [ ] (?= (?:Lot|Wafer|Date)\b [\w ]* : )         # Lot: Q1 Wafer no: 3
    """,
    re.VERBOSE,
)
_MOST_CELLS = 40  # a longer row is one of tests, and need not be searched to its end


def facts_in(row: Sequence[str]) -> dict[str, str]:
    """The labels that a row states, as in `Lot number<tab>Q1`, `Lot: Q1` or `LOT_ID=Q1`.

    One row may state several.
    """
    facts: dict[str, str] = {}
    for cell, following in pairwise([*parts_of(row), ""]):
        name, value = name_and_value(cell, following)
        kind = column_kind(name)
        if kind is None or kind not in _WANTED or not value:
            continue
        if kind == "temperature":
            value = temperature_in(value, parse_name(name).unit)
        elif kind == "batch":
            value = _STAMP.sub("", value)
        elif kind == "date" and not Date(value).readings:
            continue
        if value:
            facts.setdefault(kind, value)
    return facts


def parts_of(row: Sequence[str]) -> list[str]:
    """A row's filled cells, each cut where another name and value start within it."""
    parts = (part.strip() for cell in row[:_MOST_CELLS] for part in _NEXT_PAIR.split(cell))
    return [part for part in parts if part]


def name_and_value(cell: str, following: str) -> tuple[str, str]:
    """A cell as a name with its value, which may be in the `following` cell, or may be ""."""
    name, *values = re.split(r"\s*[:=：]\s*", cell.lstrip("#!*/ "), maxsplit=1)
    if any(values):
        return name, values[0]
    if spaced := re.fullmatch(r"(?i)(?P<name>wafer|lot) #?(?P<value>\S*\d\S*)", name):
        return spaced["name"], spaced["value"]
    is_next_name = following.endswith(":") or column_kind(following) in _WANTED
    return name, "" if is_next_name else following


def is_garbled(text: str) -> bool:
    """Whether a text is in another code page. A remark is then dropped; a label is refused."""
    try:
        refuse_garbled(text)
    except ReadError:
        return True
    return False


def temperature_in(text: str, bare_unit: str | None) -> str:
    """A temperature as text in kelvin, or "" for anything else, such as `ROOM`."""
    try:
        kelvin = parse_quantity(text, "K", bare_unit)
    except QuantityError:
        return ""
    return f"{kelvin!r} K" if kelvin > 0 else ""
