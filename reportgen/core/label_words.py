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
    "vds": "V_{ds}",
    "vgs": "V_{gs}",
    "vgt": "V_{gt}",
    "vbs": "V_{bs}",
}
_COLUMNS = {
    **{name: f"{name[0].upper()}_{{{name[1:]}}}" for name in CURVE_COLUMNS},
    "vp": "V_{P}", "gm": "g_{m}", "gd": "g_{d}",
}  # fmt: skip
_WORDS = {
    "batch": tr("batch"), "wafer": tr("wafer"), "die": tr("die"), "device": tr("device"),
    "date": tr("date"), "type": tr("type"), "shape": tr("shape"), "slices": tr("slices"),
    "gates": tr("gates"), "set": tr("set"), "bin": tr("bin"),
}  # fmt: skip
_SPELT = {
    "w": tr("width"), "l": tr("length"), "temperature": tr("temperature"),
    "field": tr("magnetic field"), "vbs": tr("substrate bias"),
}  # fmt: skip
_SHAPES = {"rectangle": tr("rectangle"), "diamond": tr("Diamond"), "fin": tr("fin")}


def label_title(name: str) -> Phrase:
    return Symbol(_SYMBOLS[name]) if name in _SYMBOLS else _WORDS.get(name, name)


def variable_symbol(name: str) -> Phrase:
    """Of a label, or of a curve's column."""
    return Symbol(_COLUMNS[name]) if name in _COLUMNS else label_title(name)


def variable_unit(name: str) -> str:
    """ "1" for a count, and "" for a label of the user's own."""
    return CURVE_COLUMNS.get(name) or label_unit(name) or "1" * (name in LABEL_UNITS)


def label_word(name: str) -> Phrase:
    """In a heading or a sentence, where a symbol would be terse."""
    return _SPELT.get(name) or label_title(name)


def label_unit(name: str) -> str:
    return "V" if name in BIASES else LABEL_UNITS.get(name, "")


def label_digits(name: str, value: float) -> int:
    """Enough that two values which count as different never print alike."""
    return digits_within(
        value, 0.4999 * tolerance(name, value), 3 if name == "temperature" and value < 1e3 else 4
    )


def label_value(name: str, value: LabelValue | None) -> Phrase:
    if value is None:
        return "—"
    if isinstance(value, float):
        return Qty(value, label_unit(name), digits=label_digits(name, value))
    return f"{value}MOS" if name == "type" else _SHAPES[value] if name == "shape" else value


def label_phrase(name: str, value: LabelValue | None) -> Phrase:
    """`nMOS`, `300 K`, `L = 1 µm`, `die 7`."""
    if value is None:
        return ""
    if name in ("type", "temperature", "shape", "device", "from"):
        return label_value(name, value)
    return join(
        [label_title(name), label_value(name, value)], "\u00a0=\u00a0" if name in _SYMBOLS else " "
    )


def group_name(names: Sequence[str], key: Sequence[LabelValue | None]) -> Phrase:
    return join((label_phrase(name, value) for name, value in zip(names, key, strict=True)), ", ")


def device_name(item: Labelled, names: Sequence[str]) -> Phrase:
    names = list(dict.fromkeys(names))
    return group_name(names, tuple(map(item.get, names)))


def mirrored_phrase(bias: str, for_n: float) -> Phrase:
    """`Vbs = ∓1 V`: the upper sign is an n device's, and the lower a p device's."""
    signs = "\u00a0=\u00a0±" if for_n > 0 else "\u00a0=\u00a0∓"
    return join([label_title(bias), signs, label_value(bias, abs(for_n))], "")


def first_values(values: Sequence[LabelValue], unit: str, digits: int = 3) -> str:
    """For an error about a label: a dozen of its values at most."""
    shown = [v if isinstance(v, str) else english(Qty(v, unit, digits=digits)) for v in values[:12]]
    return ", ".join(shown + ["…"] * (len(values) > 12)) or "none"
