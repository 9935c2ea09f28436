"""Labels: which have a meaning, how they are parsed, and when two values are the same."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Protocol, TypeAlias

from reportgen.core.amounts import has_unit, read_amount
from reportgen.core.dates import Date
from reportgen.core.errors import suggest
from reportgen.core.own_labels import Headed, Ranked
from reportgen.core.units import QuantityError, parse_quantity

LabelValue: TypeAlias = str | float
Labels: TypeAlias = Mapping[str, LabelValue]


class Labelled(Protocol):
    """Labels, or a value that answers for its labels and biases."""

    def get(self, name: str, /) -> LabelValue | None: ...


ROLE_UNITS = {
    "vg": "V",
    "vd": "V",
    "vs": "V",
    "vb": "V",
    "id": "A",
    "ig": "A",
    "is": "A",
    "ib": "A",
    "cgc": "F",
}
# What an expression can name along a curve, with the units.
CURVE_COLUMNS = {
    **dict.fromkeys(("vgs", "vds", "vbs", "vp"), "V"),
    **ROLE_UNITS,
    "gm": "S",
    "gd": "S",
}
LENGTHS = ("w", "l", "l_min", "l_max", "h_fin", "tox", "tbox", "tox_top")
LABEL_UNITS = {
    **dict.fromkeys(LENGTHS, "m"),
    "temperature": "K",
    "field": "T",
    "alpha": "°",
    "cox": "F/m²",
    **dict.fromkeys(("m", "x", "y", "slices", "gates", "eps_r"), ""),
}
PLACE = ("batch", "wafer", "die", "x", "y", "device")
GEOMETRY = ("shape", "w", "l", "m", "alpha", "l_min", "l_max", "slices", "h_fin", "gates")
SIZES = ("w", "l", "m", "l_min", "l_max", "h_fin", "tox", "eps_r", "cox", "shape")
KNOWN_LABELS = (
    *PLACE,
    "date",
    "type",
    *GEOMETRY,
    "tox",
    "tox_top",
    "tbox",
    "eps_r",
    "cox",
    "temperature",
    "field",
)
# Older studies have these as free labels, so one that is no quantity stays as it is written.
INSULATOR = ("eps_r", "cox")
OUTPUT_COLUMNS = (
    "vds",
    "vgs",
    "vbs",
    "parameter",
    "value",
    "uncertainty",
    "unit",
    "status",
    "reason",
    "source",
)
BIASES = ("vds", "vgs", "vgt", "vbs")
SHAPES = ("rectangle", "diamond", "fin")
DEFAULTS: Labels = {"shape": "rectangle", "m": 1.0, "field": 0.0}
# Chosen to be wider than a setting's rounding, and narrower than the steps that labs take.
VOLTAGE_TOLERANCE = 1e-3
_LENGTH_TOLERANCE = 1e-3  # relative
_TOLERANCES = {"temperature": 0.5, "field": 1e-3, "alpha": 0.051}  # in K, T and degrees
_FLOAT_NOISE = 1e-9

# A sort key is a row of pieces, each a rank, a number and a word. The ranks, in order:
_RANKED, _DATE_SPELLING, _DATE_FIELD, _NUMBER, _WORD, _MISSING = -3, -2, -1, 0, 1, 3
_SPELLING = -1  # ends a key: `D2` comes before `D2a`, and `d2` and `D2` do not tie

# `n`, `nMOS`, `p-channel`, `P type`
_TYPE = re.compile(r"([np])(?:[-_ ]?(?:mos(?:fet)?|fet|ch(?:annel)?|type))?")


@lru_cache(maxsize=4096)
def parse_label(name: str, text: str, bare_unit: str | None = None) -> LabelValue:
    """The value of a label, in SI units. Free labels keep their spelling.

    A bare number is taken in `bare_unit`. Raises QuantityError for a value that it cannot have.
    """
    text = unicodedata.normalize("NFC", text.replace("\u00a0", " ").strip())
    if name == "type":
        if not (polarity := _TYPE.fullmatch(text.lower())):
            raise QuantityError(f'the type is n or p, not "{text}"')
        return polarity[1]
    if name == "shape":
        if text.lower() not in SHAPES:
            raise QuantityError(f'there is no shape "{text}". {suggest(text, SHAPES)}')
        return text.lower()
    if name not in LABEL_UNITS:
        if name == "date":
            return Date(text)
        return Headed.under(bare_unit, text) if bare_unit else text
    try:
        return label_quantity(name, text, bare_unit)
    except QuantityError:
        if name in INSULATOR:
            return text
        raise


def label_quantity(name: str, text: str, bare_unit: str | None = None) -> float:
    """The number of a label in `LABEL_UNITS`. Raises QuantityError for one that it cannot have."""
    value = parse_quantity(text, LABEL_UNITS[name], bare_unit)
    if value <= 0 and name in (*LENGTHS, "temperature", "m", "slices", *INSULATOR):
        raise QuantityError(f'{name} must be above zero, not "{text}"')
    if name == "slices" and value % 2:
        raise QuantityError(f'slices must be an even number, not "{text}"')
    if name == "gates" and value not in (2, 3):
        raise QuantityError(f'a fin has 2 or 3 gates, not "{text}"')
    return value


def tolerance(name: str, value: float) -> float:
    """How far apart two values of a quantity may lie and still be the same."""
    if name in LENGTHS or name == "cox":
        return _LENGTH_TOLERANCE * abs(value)
    if name in BIASES:
        return VOLTAGE_TOLERANCE
    if name not in LABEL_UNITS:  # a label of the user's own may be of any size
        return _FLOAT_NOISE * abs(value)
    return _TOLERANCES.get(name, _FLOAT_NOISE)


def same(name: str, one: LabelValue | None, other: LabelValue | None) -> bool:
    """Whether two values of the label `name` are equal, within its tolerance."""
    if isinstance(one, float) and isinstance(other, float):
        return abs(one - other) <= tolerance(name, one)
    return one == other


def natural_key(value: LabelValue | None) -> tuple[tuple[int, float, str], ...]:
    """A sort key under which D2 comes before D10, and 500 krad before 1 Mrad.

    Dates run in time, a study's own order comes first, and None comes last.
    """
    if isinstance(value, Ranked):
        return ((_RANKED, value.rank, ""),)
    if isinstance(value, Date) and (moment := value.moment):
        fields = [(_DATE_FIELD, number, "") for number in (moment.seconds, *moment.fields)]
        return (*fields, (_DATE_SPELLING, 0, value))
    return _key_of_spelling(value)


@lru_cache(maxsize=65536)
def _key_of_spelling(value: LabelValue | None) -> tuple[tuple[int, float, str], ...]:
    """The `natural_key` of anything but a date."""
    if value is None:
        return ((_MISSING, 0, ""),)
    if not isinstance(value, str):
        return ((_NUMBER, value, ""),)
    # `-3` and `0.25` are numbers, but `1.10` may be a name that follows `1.9`.
    if re.fullmatch(r"-\d+([.,]\d+)?|0[.,]\d+", value):
        return ((_NUMBER, float(value.replace(",", ".")), ""),)
    is_amount = value[:1] in "+-0123456789" and has_unit(value)
    pieces: list[tuple[int, float, str]] = []
    if is_amount and (amount := read_amount(value)):
        pieces += [(_NUMBER, amount.number, ""), (_WORD, 0, amount.unit.casefold())]
    else:
        for digits, word in re.findall(r"([0-9]+)|([^0-9]+)", value):
            pieces.append((_NUMBER, float(digits), "") if digits else (_WORD, 0, word.casefold()))
    return (*pieces, (_SPELLING, 0, value))


def representatives(
    name: str, values: Iterable[LabelValue | None]
) -> dict[LabelValue | None, LabelValue | None]:
    """Maps each value to the first, in order, of the values that are the same as it."""
    chosen: dict[LabelValue | None, LabelValue | None] = {}
    current: LabelValue | None = None
    for value in sorted(set(values), key=natural_key):
        if not chosen or not same(name, current, value):
            current = value
        chosen[value] = current
    return chosen


def die_of(labels: Labels) -> tuple[LabelValue | None, ...]:
    """What identifies a die: its batch, wafer and `die`. Without `die`, its place or `chip`."""
    on_wafer = ("die",) if "die" in labels else ("x", "y", "chip")
    return tuple(map(labels.get, ("batch", "wafer", *on_wafer)))


def in_label_order(names: Iterable[str]) -> list[str]:
    """Known labels in their usual order, then the others alphabetically."""
    given = set(names)
    return [n for n in KNOWN_LABELS if n in given] + sorted(given.difference(KNOWN_LABELS))


def label_number(value: LabelValue | None) -> float:
    """A label's number for an expression: in SI if its unit is known, and nan if none."""
    if not isinstance(value, str):
        return math.nan if value is None else value
    amount = read_amount(value)
    if amount and (amount.is_known or re.search(r"[/%°]", amount.unit)):
        return amount.number
    return math.nan
