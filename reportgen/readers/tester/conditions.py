"""The conditions that a table states for a test, such as `250uA` in a row headed `Bias 1`."""

import re
from collections.abc import Sequence

from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.tester.facts import is_garbled
from reportgen.readers.tester.vocabulary import is_condition

# Other units stay as they are written: a tester's uS may be a time, and its MA a milliampere.
_AMOUNT = re.compile(
    r"""
    (?<![\w.,]) (?P<number> \d+ (?:[.,]\d+)? ) [ ]?
    (?P<unit> [fpnuµμmk]?[VAs] | [kM]?Hz ) (?!\w)
    """,
    re.VERBOSE,
)
_BARE_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")


def conditions_in(rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """The conditions of each of `width` columns, from those `rows` that are headed as such."""
    by_column: list[list[str]] = [[] for _ in range(width)]
    for row in rows:
        heading = next(filter(is_condition, row), None)
        if heading is None:
            continue
        for conditions, cell in zip(by_column, row, strict=False):
            if cell != heading and (condition := tidied(cell, heading)):
                conditions.append(condition)
    return [", ".join(conditions) for conditions in by_column]


def tidied(cell: str, heading: str) -> str:
    """A condition as it is printed: `250.0uA` is `250 µA`. A bare number has its heading's unit."""
    text = " ".join(cell.split()).rstrip("-–")  # a dash stands where a unit would
    if is_garbled(text) or text.upper() in ("NA", "N/A"):
        return ""
    if _BARE_NUMBER.fullmatch(text) and (unit := parse_name(heading).unit):
        text = f"{text} {unit}"
    return _AMOUNT.sub(_spaced, text)


def _spaced(amount: re.Match[str]) -> str:
    number = amount["number"]
    if "." in number:  # a comma may part thousands
        number = number.rstrip("0").rstrip(".")
    return f"{number} {re.sub('[uμ]', 'µ', amount['unit'])}"
