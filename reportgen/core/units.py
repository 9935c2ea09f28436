"""Quantities as people type them: `50 mV`, `0,05 V`, `10u`, `27 °C`, `0p42u`, `0V05`."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

PREFIXES = {
    "a": -18,
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "μ": -6,
    "m": -3,
    "c": -2,
    "k": 3,
    "K": 3,
    "M": 6,
    "G": 9,
}
_BASES = {
    "V": "V",
    "v": "V",
    "volt": "V",
    "volts": "V",
    "A": "A",
    "a": "A",
    "amp": "A",
    "amps": "A",
    "ampere": "A",
    "amperes": "A",
    "F": "F",
    "S": "S",
    "m": "m",
    "Hz": "Hz",
    "hz": "Hz",
    "Ω": "Ω",
    "ohm": "Ω",
    "ohms": "Ω",
    "T": "T",
    "K": "K",
    "k": "K",
    "kelvin": "K",
    "s": "s",
    "W": "W",
}
# Full-width characters, and dashes that stand for a minus.
PLAIN_CHARACTERS = {**{0xFEE0 + code: code for code in range(0x21, 0x7F)}, 0x2212: 45, 0x2013: 45}
_CELSIUS = {"°c", "c", "degc", "deg c", "oc", "° c", "celsius"}
_LENGTHS = {"å": -10, "micron": -6, "microns": -6, "um": -6, "nm": -9, "μm": -6}
_DIMENSIONS = {
    "V": ("voltage", "50 mV"),
    "A": ("current", "100 nA"),
    "m": ("length", "10 µm"),
    "K": ("temperature", "300 K"),
    "T": ("magnetic field", "2 T"),
    "F": ("capacitance", "10 pF"),
    "F/m²": ("capacitance per area", "265 nF/cm2"),
    "Ω": ("resistance", "200 Ω"),
}
_WORDS = {"milli": -3, "micro": -6, "nano": -9, "pico": -12, "femto": -15, "kilo": 3}
# Prefixed units that are understood in any case, as in `UA` or `pf`.
_CASELESS = ("ua", "na", "pa", "fa", "uv", "pf", "ff", "nf", "uf", "us", "μa")
_SPELT = re.compile(rf"(?P<prefix>{'|'.join(_WORDS)})[- ]?(?P<base>\w{{3,}})")  # milli-amps
# A prefix set apart from an electrical unit, as in `n A`. No one means a product by it.
_SPACED = re.compile(r"(?P<prefix>[fpnuμmk]) (?P<base>[VAFSΩ]|Hz|[Oo]hms?)")
# A unit after a power of ten: `1e-6 A`, `x10^3 V`, `10-9 A`.
_SCALED = re.compile(
    r"""
    [x×*]? \s* (?: 1[eE] | 10\^ | 10(?=[-−]) )
    (?P<power> [-−+]?\d{1,2} ) \s*
    (?P<unit> [^\W\d].* )
    """,
    re.VERBOSE,
)
_COMPOUND = re.compile(r"(?P<first>.+?)\s*(?P<operator>[/·*.])\s*(?P<second>.+)")  # kΩ·µm
_PER_AREA = re.compile(  # nF/cm2, fF/um^2, µF cm-2
    r"(?P<top>\w+?)\s*(?:/\s*(?P<over>\w*m)\^?2|[\s·*](?P<times>\w*m)\^?[-−]2)"
)
_NUMBER = re.compile(
    r"""
    (?P<number> [+-]? (?: \d+[.,]?\d* | [.,]\d+ ) (?: [eE][+-]?\d+ )? )
    \s* (?P<rest> .* )
    """,
    re.VERBOSE,
)
# In file names a letter stands for the decimal mark: 0p42u, 10u0, 0V05, 4K2.
_LETTER_AS_MARK = re.compile(r"([+-]?\d+)([^\W\d_eE]{1,2})(\d+)\s*([^\d]*)")
_LEADING_ZERO = re.compile(r"[-+]?0+[1-9]\d* ?(?:[Vv]|[uUµμ][mM]?)?")  # 005, 09V, 018um
_LETTER_AS_MINUS = re.compile(r"^(?:m|n|neg|minus)(?=\d)", re.IGNORECASE)  # m0p5, neg1V


class QuantityError(ValueError):
    """A text is not a quantity of the kind that is wanted. The message says why."""


class BareNumberError(QuantityError):
    """A length, a temperature or a capacitance per area came without its unit."""


@dataclass(frozen=True)
class Unit:
    """value in `base` = number × 10^power + offset."""

    base: str
    power: int = 0
    offset: float = 0.0

    @property
    def factor(self) -> float:
        return 10.0**self.power

    def to_base(self, number: float) -> float:
        """A number in this unit, converted to the base unit."""
        # Shifting the exponent keeps 0.13 µm at exactly 1.3e-07.
        mantissa, _, exponent = repr(float(number)).partition("e")
        shifted = float(f"{mantissa}e{int(exponent or 0) + self.power}")
        return round(shifted + self.offset, 9) if self.offset else shifted


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` names, or None. `µA/µm` is A/m; `mV/dec` and the like give None."""
    name = unicodedata.normalize("NFKC", text).strip()
    scaled = _SCALED.fullmatch(name)
    if scaled and (unit := parse_unit(scaled["unit"])):
        power = int(scaled["power"].replace("−", "-"))
        return Unit(unit.base, unit.power + power, unit.offset)
    return _simple_unit(name) or _unit_with_length(name)


def _simple_unit(name: str) -> Unit | None:
    """One unit, with or without a prefix: `°C`, `micron`, `milliamps`, `V`, `nA`."""
    lower = name.lower()
    if lower in _CELSIUS:
        return Unit("K", 0, 273.15)
    if lower in _LENGTHS:
        return Unit("m", _LENGTHS[lower])
    if name in ("MA", "MV"):  # from an instrument that writes only capitals
        return Unit(name[1], -3)
    spelt = _SPELT.fullmatch(lower)
    if spelt and spelt["base"] in _BASES:
        return Unit(_BASES[spelt["base"]], _WORDS[spelt["prefix"]])
    if name in _BASES:
        return Unit(_BASES[name])
    if len(name) > 2 and lower in _BASES:  # a word, such as `Volts`
        return Unit(_BASES[lower])
    if spaced := _SPACED.fullmatch(name):
        return _simple_unit(spaced["prefix"] + spaced["base"])
    prefix, rest = name[:1], name[1:]
    base = _BASES.get(rest) or _BASES.get(rest.lower())
    if base and prefix in PREFIXES:
        return Unit(base, PREFIXES[prefix])
    if lower in _CASELESS:
        return Unit(rest.upper(), PREFIXES[prefix.lower()])
    return None


def _unit_with_length(name: str) -> Unit | None:
    """A unit over or times a length: `µA/µm`, `kΩ·µm`."""
    parts = _COMPOUND.fullmatch(name)
    if not parts:
        return None
    # Here MV is megavolts: a field is given in MV/cm.
    first = Unit("V", 6) if parts["first"] == "MV" else parse_unit(parts["first"])
    length = parse_unit(parts["second"])
    if first is None or length is None or length.base != "m":
        return None
    if parts["operator"] == "/":
        return Unit(f"{first.base}/m", first.power - length.power)
    return Unit(f"{first.base}·m", first.power + length.power)


def _unit_per_area(name: str) -> Unit | None:
    """A unit over an area: `nF/cm2`."""
    parts = _PER_AREA.fullmatch(name)
    if not parts:
        return None
    top, side = _simple_unit(parts["top"]), _simple_unit(parts["over"] or parts["times"])
    if top is None or side is None or side.base != "m":
        return None
    return Unit(f"{top.base}/m²", top.power - 2 * side.power)


@lru_cache(maxsize=1024)
def unit_for(text: str, base: str) -> Unit:
    """The unit named by `text`, which must measure what `base` measures."""
    name = unicodedata.normalize("NFKC", text).strip()
    unit = parse_unit(name) or _unit_per_area(name)
    if unit and unit.base == base:
        return unit
    if _spelling(name) == _spelling(base):
        return Unit(base)
    if name in PREFIXES and base not in ("K", "F/m²"):  # SPICE style: 10u, 50m
        return Unit(base, PREFIXES[name])
    if name in ("U", "N") and base == "m":
        return Unit(base, PREFIXES[name.lower()])
    if name[:1] in PREFIXES and _spelling(name[1:]) == _spelling(base) and base != "m":
        return Unit(base, PREFIXES[name[0]])
    if base.startswith("m") and _spelling(name) == _spelling(base[1:]):  # V/dec for mV/dec
        return Unit(base, 3)
    if base in _DIMENSIONS:
        dimension, example = _DIMENSIONS[base]
        raise QuantityError(f'"{text}" is not a unit of {dimension}; write it like {example}')
    raise QuantityError(f'"{text}" does not convert to {base or "a plain number"}')


@lru_cache(maxsize=4096)
def parse_quantity(text: str, base: str, bare_unit: str | None = None) -> float:
    """The value of `text` in the unit `base`. A bare number is taken in `bare_unit`, if given."""
    number, suffix = split_quantity(text)
    if base == "F" and not suffix and re.fullmatch(r"\d+p\d+", text.strip()):
        suffix = "p"  # 4p7, as 4n7
    if not suffix and bare_unit is None and base in ("m", "K", "F/m²"):
        dimension, example = _DIMENSIONS[base]
        raise BareNumberError(f'the {dimension} "{text}" has no unit; write it like {example}')
    suffix = suffix or bare_unit or ""
    value = unit_for(suffix, base).to_base(number) if suffix else number
    if not math.isfinite(value):
        raise QuantityError(f'"{text}" is too large')
    return value + 0.0  # -0 is 0


def split_quantity(text: str) -> tuple[float, str]:
    """The number in a text, and whatever follows it: `0p42u` gives 0.42 and `u`."""
    cleaned = _LETTER_AS_MINUS.sub("-", text.translate(PLAIN_CHARACTERS).strip())
    if marked := _LETTER_AS_MARK.fullmatch(cleaned):
        whole, letter, fraction, rest = marked.groups()
        cleaned = f"{whole}.{fraction}{_unit_around_mark(text, letter, rest)}"
    if not (parts := _NUMBER.fullmatch(cleaned)):
        raise QuantityError(f'"{text}" is not a number')
    number = float(parts["number"].replace(",", "."))
    if not math.isfinite(number):
        raise QuantityError(f'"{text}" is too large')
    return number, parts["rest"].strip()


def _unit_around_mark(text: str, letter: str, rest: str) -> str:
    """The unit of a number whose decimal mark is `letter`: a p is a point, or else pico."""
    if letter not in ("p", "P"):
        return letter + rest
    if rest == "F":  # no capacitor here has whole farads
        return "pF"
    if rest == "A" and not re.match(r"\D*0+[pP]", text):
        number = re.sub("[pP]", ".", text.strip()).removesuffix("A")
        raise QuantityError(f'"{text}" may be {number} A or {number} pA; write one of these')
    return rest


def lacks_decimal_point(text: str) -> bool:
    """Whether a number starts as `005` or `09V` do, which may stand for 0.05 and 0.9 V.

    A name leaves the point out, or pads its numbers so that they sort. Before mV or nm it pads.
    """
    return bool(_LEADING_ZERO.fullmatch(_LETTER_AS_MINUS.sub("-", text.strip())))


def _spelling(unit: str) -> str:
    """A unit without its punctuation, so that `cm²/V·s`, `cm2/Vs` and `cm^2/(V s)` agree."""
    flat = unicodedata.normalize("NFKC", unit).replace("−", "-").replace("decade", "dec")
    flat = re.sub(r"^deg(rees?)?$", "°", flat)
    return re.sub(r"[\s·*.^()]", "", flat)


def unit_over(top: str, bottom: str) -> str:
    """The unit of a quotient, with brackets where they are needed: `(A/m)/K`."""
    if bottom in ("", "1"):
        return top
    top = top or "1"
    return "/".join(f"({unit})" if "/" in unit else unit for unit in (top, bottom))
