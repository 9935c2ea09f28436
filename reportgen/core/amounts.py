"""Labels of the user's own that are amounts, such as `500 krad` or `10 min`."""

import re
from functools import lru_cache
from typing import NamedTuple

from reportgen.core.units import PREFIXES, QuantityError, Unit, parse_unit, split_quantity

# Units that no built-in label or parameter has, but that doses, stresses and lights are given in.
_PREFIXED_UNITS = re.compile(r"(?:rad|Gy|Pa|bar|[Tt]orr|eV|J|M|mol|lx|lux|cyc(?:les?)?)\b.*")
_SECONDS = {
    "sec": 1,
    "secs": 1,
    "second": 1,
    "seconds": 1,
    "min": 60,
    "mins": 60,
    "minute": 60,
    "minutes": 60,
    "h": 3600,
    "hr": 3600,
    "hrs": 3600,
    "hour": 3600,
    "hours": 3600,
    "d": 86400,
    "day": 86400,
    "days": 86400,
    "week": 604800,
    "weeks": 604800,
}
# 10k cycles, written without the unit. R is no prefix in a resistor's code: 470R beside 4k7.
_MULTIPLIERS = {"R": 0, "k": 3, "M": 6, "G": 9}
_MOLAR = "M"
_DIGITS = 12  # so that 5 Mrad and 5000 krad are one number
_UNITS_OF_PARAMETERS = ("mV/dec", "mV/V")  # they keep their prefix, as the parameters do


class Amount(NamedTuple):
    """A number in a unit without a prefix. A unit that is not known is kept as written."""

    number: float
    unit: str
    is_known: bool


@lru_cache(maxsize=4096)
def read_amount(text: str) -> Amount | None:
    """The amount in a text, or None if it starts with no number.

    `500 krad` is 500,000 rad, and `2 min` is 120 s.
    """
    try:
        number, written = split_quantity(text)
    except QuantityError:
        return None
    if not written:
        return Amount(number, "", is_known=True)
    if written.lower() in _SECONDS:
        return Amount(number * _SECONDS[written.lower()], "s", is_known=True)
    if text.endswith(f" {_MOLAR}"):  # `3 M` is molar, and `3M` is three million
        return Amount(number, _MOLAR, is_known=True)
    if unit := _unit(written):
        return Amount(unit.to_base(number), unit.base, is_known=True)
    return Amount(number, written, is_known=False)


def has_unit(text: str) -> bool:
    """Whether it is an amount such as `1 Mrad` or `10min`, and not a name such as `2a` or `3M`."""
    if not (amount := read_amount(text)):
        return False
    _, written = split_quantity(text)
    if not written or written[0].isdigit():
        return False
    is_spelt_out = len(written) > 1 or written in "shV"
    return text.endswith(f" {written}") or (amount.is_known and is_spelt_out)


def _unit(written: str) -> Unit | None:
    """The unit of an amount, or None. It knows more than `parse_unit`: `krad`, `mV/s`, `k`."""
    if written in _MULTIPLIERS:
        return Unit("", _MULTIPLIERS[written])
    if written in _UNITS_OF_PARAMETERS:
        return Unit(written)
    spelt = re.sub("(?i)rads?", "rad", written).replace("µ", "μ")
    if _PREFIXED_UNITS.fullmatch(spelt):
        return Unit(spelt)
    if spelt[0] in PREFIXES and _PREFIXED_UNITS.fullmatch(spelt[1:]):
        return Unit(spelt[1:], PREFIXES[spelt[0]])
    if unit := parse_unit(written):
        return unit
    top, slash, bottom = written.partition("/")  # a rate, such as mV/s
    unit = parse_unit(top) if slash else None
    if unit is None or unit.offset:
        return None
    return Unit(f"{unit.base}/{bottom}", unit.power)


def in_one_unit(first: str, second: str) -> tuple[float, float] | None:
    """The numbers of two amounts in a unit that both can take, or None if there is no such unit.

    Zero is zero in any unit but a temperature's. `5 kfoo` and `1 Mfoo` share `foo`.
    """
    one, other = read_amount(first), read_amount(second)
    if one is None or other is None:
        return None
    if one.unit == other.unit or Amount(0.0, "", is_known=True) in (one, other):
        return one.number, other.number
    others = _readings(other, second)
    for unit, number in _readings(one, first).items():
        if unit in others:
            return number, others[unit]
    return None


def in_unit(text: str, unit: str, bare_unit: str) -> float | None:
    """An amount as a number in `unit`, or None. With no unit of its own it is in `bare_unit`."""
    amount = read_amount(text)
    if amount is None:
        return None
    unit, bare_unit = ("" if each == "1" else each for each in (unit, bare_unit))
    text = text if amount.unit else f"{amount.number!r} {bare_unit}".strip()
    # Two marks of the unit's scale, since one such as °C does not start at zero.
    from_one, from_two = (in_one_unit(text, f"{mark} {unit}".strip()) for mark in (1, 2))
    if from_one is None or from_two is None:
        return None
    (number, one), (_, two) = from_one, from_two
    step = two - one
    return float(f"{(number - (one - step)) / step:.{_DIGITS}g}") + 0.0


def _readings(amount: Amount, text: str) -> dict[str, float]:
    """The number in each unit that the text may mean.

    An unknown unit's first letter may be a prefix, and an M alone is molar or a million.
    """
    readings = {amount.unit: amount.number}
    number, written = split_quantity(text)
    if written == _MOLAR:
        return {_MOLAR: number, "": Unit("", _MULTIPLIERS[written]).to_base(number)} | readings
    prefix, rest = amount.unit[:1], amount.unit[1:]
    if rest and prefix in PREFIXES and not amount.is_known:
        readings[rest] = Unit(rest, PREFIXES[prefix]).to_base(amount.number)
    return readings
