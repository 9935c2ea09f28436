"""Labels and biases in words, for headers, legends and sentences."""

from collections.abc import Sequence

from reportgen.core.labels import (
    BIASES,
    CURVE_COLUMNS,
    LABEL_UNITS,
    Labelled,
    LabelValue,
    tolerance,
)
from reportgen.core.number_format import digits_within
from reportgen.core.own_labels import own_label
from reportgen.core.text import Phrase, Qty, Symbol, english, join, tr

_SYMBOLS = {
    "w": "W",
    "l": "L",
    "m": "M",
    "x": "x",
    "y": "y",
    "alpha": "α",
    "temperature": "T",
    "field": "B",
    "l_min": "L_{min}",
    "l_max": "L_{max}",
    "h_fin": "H_{fin}",
    "tox": "t_{ox}",
    "tbox": "t_{box}",
    "tox_top": "t_{ox,top}",
    "eps_r": "ε_{r}",
    "cox": "C_{ox}",
    "vds": "V_{ds}",
    "vgs": "V_{gs}",
    "vgt": "V_{gt}",
    "vbs": "V_{bs}",
}
_COLUMNS = {
    **{name: f"{name[0].upper()}_{{{name[1:]}}}" for name in CURVE_COLUMNS},
    "vp": "V_{P}",
    "gm": "g_{m}",
    "gd": "g_{d}",
}
_WORDS = {
    "batch": tr("batch"),
    "wafer": tr("wafer"),
    "die": tr("die"),
    "device": tr("device"),
    "date": tr("date"),
    "type": tr("type"),
    "shape": tr("shape"),
    "slices": tr("slices"),
    "gates": tr("gates"),
    "set": tr("set"),
    "bin": tr("bin"),
}
_SPELT = {
    "w": tr("width"),
    "l": tr("length"),
    "temperature": tr("temperature"),
    "field": tr("magnetic field"),
    "vbs": tr("substrate bias"),
}
_SHAPES = {"rectangle": tr("rectangle"), "diamond": tr("Diamond"), "fin": tr("fin")}


_OWN_DIGITS = 6
_MOST_LISTED = 12  # values in an error, so that it stays within a line or two


def label_title(name: str) -> Phrase:
    """A label's symbol or word, for a column's header or an axis: `W`, `wafer`."""
    declared = own_label(name)
    if symbol := declared.symbol or _SYMBOLS.get(name):
        return Symbol(symbol)
    return declared.title or _WORDS.get(name, name)


def variable_symbol(name: str) -> Phrase:
    """The symbol of a curve's column, such as `Id`, or else the title of a label."""
    return Symbol(_COLUMNS[name]) if name in _COLUMNS else label_title(name)


def variable_unit(name: str) -> str:
    """The unit of a curve's column or a label: "1" for a count, and "" for a word."""
    if unit := CURVE_COLUMNS.get(name) or label_unit(name):
        return unit
    return "1" if name in LABEL_UNITS or own_label(name).unit else ""


def label_word(name: str) -> Phrase:
    """A label's name for a heading or a sentence, where a symbol is too terse: `width`."""
    return own_label(name).title or _SPELT.get(name) or label_title(name)


def label_unit(name: str) -> str:
    if (unit := own_label(name).unit) and unit != "1":
        return unit
    return "V" if name in BIASES else LABEL_UNITS.get(name, "")


def label_digits(name: str, value: float) -> int:
    """The significant digits to show, so that values which count as different never print alike."""
    if own_label(name).unit:
        return _OWN_DIGITS
    fewest = 3 if name == "temperature" and value < 1e3 else 4  # 300 K for 300.15 K
    under_half_the_tolerance = 0.4999 * tolerance(name, value)
    return digits_within(value, under_half_the_tolerance, fewest)


def label_value(name: str, value: LabelValue | None) -> Phrase:
    """A label's value as it is shown: `1 µm`, `nMOS`, or a dash for none."""
    if value is None:
        return "—"
    if isinstance(value, float):
        return Qty(value, label_unit(name), digits=label_digits(name, value))
    if name == "type":
        return f"{value}MOS"
    return _SHAPES[value] if name == "shape" else value


def label_phrase(name: str, value: LabelValue | None) -> Phrase:
    """A label with its value: `L = 1 µm`, `die 7`, or only `nMOS` or `300 K`."""
    if value is None:
        return ""
    if name in ("type", "temperature", "shape", "device", "from"):
        return label_value(name, value)
    has_symbol = name in _SYMBOLS or own_label(name).symbol
    between = "\u00a0=\u00a0" if has_symbol else " "
    return join([label_title(name), label_value(name, value)], between)


def group_name(names: Sequence[str], key: Sequence[LabelValue | None]) -> Phrase:
    """The name of a group whose labels `names` have the values `key`: `nMOS, L = 1 µm`."""
    return join((label_phrase(name, value) for name, value in zip(names, key, strict=True)), ", ")


def device_name(item: Labelled, names: Sequence[str]) -> Phrase:
    """The name of a device, made of its values of these labels."""
    names = list(dict.fromkeys(names))
    return group_name(names, tuple(map(item.get, names)))


def mirrored_phrase(bias: str, for_n: float) -> Phrase:
    """A bias of both types, as `Vbs = ∓1 V`: the upper sign is the n device's."""
    signs = "\u00a0=\u00a0±" if for_n > 0 else "\u00a0=\u00a0∓"
    return join([label_title(bias), signs, label_value(bias, abs(for_n))], "")


def first_values(values: Sequence[LabelValue], unit: str, digits: int = 3) -> str:
    """The first few values of a label, listed in English for an error message."""
    shown = [
        value if isinstance(value, str) else english(Qty(value, unit, digits=digits))
        for value in values[:_MOST_LISTED]
    ]
    if len(values) > _MOST_LISTED:
        shown.append("…")
    return ", ".join(shown) or "none"
