"""Numbers as a page shows them: SI prefixes, digits that follow the uncertainty, a real minus."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

_PREFIXES = dict(zip(range(-18, 13, 3), [*"afpnµm", "", *"kMGT"], strict=True))
_PREFIXABLE = re.compile(r"(?P<base>Hz|rad|Gy|[VASFWΩms])(?P<rest>[/·].+)?")  # V, A/m, Ω·m
# Chosen so that a number with no prefix or power of ten has at most about five characters.
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-3, 1e5
_MOST_DIGITS = 12  # beyond these, a computed number shows float noise
_NO_BREAK = "\u00a0"


@dataclass(frozen=True)
class Scale:
    """The unit that a column or an axis is shown in: shown = value / factor."""

    factor: float
    unit: str

    @classmethod
    def of(cls, values: Iterable[float], unit: str) -> "Scale":
        """The scale whose prefix, or else power of ten, suits the largest of the values."""
        size = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        parts = _PREFIXABLE.fullmatch(unit)
        if not parts:
            return cls._without_prefix(size, "" if unit == "1" else unit)
        rest, factor = parts["rest"] or "", 1.0
        if rest == "/m":  # engineers normalise by micrometres
            rest, factor = "/µm", 1e6
        elif rest == "·m":
            rest, factor = "·µm", 1e-6
        power = _prefix_power(size / factor, unit)
        return cls(factor * 10.0**power, f"{_PREFIXES[power]}{parts['base']}{rest}")

    @classmethod
    def _without_prefix(cls, size: float, unit: str) -> "Scale":
        if size == 0 or _SMALLEST_PLAIN <= size < _LARGEST_PLAIN:
            return cls(1.0, unit)
        power = magnitude(size)
        return cls(10.0**power, f"10^{{{_minus(str(power))}}}{_NO_BREAK}{unit}".strip())


def _prefix_power(size: float, unit: str) -> int:
    """The power of ten of the SI prefix for a number of this size."""
    # 0.45 V and 0.13 µm read better than 450 mV and 130 nm.
    headroom = 10 if unit in ("V", "m") else 1
    power = 3 * (magnitude(size * headroom) // 3) if size else 0
    if unit == "m" and size < 1e-3:  # but 500 µm, not 0.5 mm
        power = min(power, -6)
    if unit == "V" and size < 1e3:  # and 600 V, not 0.6 kV
        power = min(power, 0)
    if unit == "s":  # nobody counts in kiloseconds
        power = min(power, 0)
    return max(min(_PREFIXES), min(max(_PREFIXES), power))


def magnitude(value: float) -> int:
    """The power of ten of the leading digit, forgiving float noise just under a power."""
    return math.floor(math.log10(abs(value)) + 1e-9) if value else 0


def decimals_for(value: float, uncertainty: float | None = None, digits: int = 3) -> int:
    """Decimal places that end at the uncertainty's leading digit (two digits if that is a 1 or 2).

    At most one place more than `digits` significant digits is given, however small the uncertainty.
    """
    places = digits - 1 - magnitude(value)
    if uncertainty and math.isfinite(uncertainty):
        by_uncertainty = -magnitude(uncertainty / 3)
        places = min(by_uncertainty, places + 1) if value else by_uncertainty
    return max(places, 0)


def fixed(value: float, places: int) -> str:
    """A number with so many decimal places. It has a real minus sign, and is never `−0.0`."""
    shown = f"{value:.{places}f}"
    return _minus(shown.lstrip("-") if float(shown) == 0 else shown)


def scientific(value: float, digits: int = 3) -> str:
    """A number with a power of ten, as markup: `1.23×10^{−9}`."""
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return _minus(f"{mantissa}×10^{{{int(power)}}}")


def scientific_within(value: float, uncertainty: float | None, show: bool, digits: int = 3) -> str:
    """As `scientific`, with digits that follow the uncertainty, which it may `show`."""
    if not uncertainty:
        return scientific(value, digits)
    power = magnitude(max(abs(value), uncertainty))
    value, uncertainty = value / 10.0**power, uncertainty / 10.0**power
    places = decimals_for(value, uncertainty, digits)
    number = fixed(value, places)
    if show:
        number = f"({number}{_NO_BREAK}±{_NO_BREAK}{rounded_up(uncertainty, places)})"
    return _minus(f"{number}×10^{{{power}}}")


def digits_within(value: float, tolerance: float, least: int) -> int:
    """The fewest significant digits, from `least` up, that give a value to within a tolerance."""
    for digits in range(least, _MOST_DIGITS):
        if abs(float(f"{value:.{digits}g}") - value) <= tolerance:
            return digits
    return _MOST_DIGITS


def trimmed(value: float, digits: int = 4) -> str:
    """A number with no trailing zeros, as suits a set value such as a bias or a length."""
    shown = fixed(value, decimals_for(value, None, digits))
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def rounded_up(uncertainty: float, places: int) -> str:
    """An uncertainty to so many places. It is at least 1 in the last, and so never zero."""
    return fixed(max(uncertainty, 10.0**-places), places)


@lru_cache(maxsize=4096)
def format_quantity(
    value: float, unit: str, uncertainty: float | None, digits: int, zeros: bool
) -> str:
    """A value with its prefixed unit and any uncertainty, as markup: `1.23 ± 0.04 µA`.

    With `zeros`, trailing zeros are kept. A value that is not finite is a dash.
    """
    if not math.isfinite(value):
        return "—"
    scale = Scale(1.0, unit) if unit == "%" else Scale.of([value], unit)
    shown = value / scale.factor
    power_of_ten = scale.unit.startswith("10^")
    if uncertainty and math.isfinite(uncertainty):
        spread = uncertainty / scale.factor
        places = decimals_for(shown, spread, digits)
        number = f"{fixed(shown, places)}{_NO_BREAK}±{_NO_BREAK}{rounded_up(spread, places)}"
        number = f"({number})" if power_of_ten else number
    else:
        number = (
            fixed(shown, decimals_for(shown, None, digits)) if zeros else trimmed(shown, digits)
        )
    if power_of_ten:
        return f"{number}×{scale.unit}"
    return number + scale.unit if scale.unit in ("", "°") else f"{number}{_NO_BREAK}{scale.unit}"


def _minus(number: str) -> str:
    return number.replace("-", "−")
