"""Labels and curves in plain words, for the terminal."""

from collections.abc import Sequence

from reportgen.core.counting import some
from reportgen.core.label_words import label_unit
from reportgen.core.labels import ROLE_UNITS, Labels, LabelValue
from reportgen.core.text import Qty, english
from reportgen.readers.curves import Kind, MeasuredCurve

KIND_NAMES: dict[Kind, str] = {
    "transfer": "Id–Vg",
    "output": "Id–Vd",
    "back": "Id–Vb",
    "source": "Id–Vs",
    "pinch-off": "Vp–Vg",
    "cv": "C–V",
    "other": "unused sweep",
}


def shown(name: str, value: LabelValue | None) -> str:
    if not isinstance(value, float):
        return str(value)
    return english(Qty(value, label_unit(name) or ROLE_UNITS.get(name, ""), digits=5))


def labels_text(labels: Labels) -> str:
    return ", ".join(f"{name} = {shown(name, value)}" for name, value in labels.items())


def curves_text(curves: Sequence[MeasuredCurve]) -> list[str]:
    """A line for each kind of curve, with the fixed biases that occur."""
    lines = []
    for kind, name in KIND_NAMES.items():
        if of_kind := [curve for curve in curves if curve.kind == kind]:
            levels = {r: sorted({c.fixed[r] for c in of_kind if r in c.fixed}) for r in ROLE_UNITS}
            biases = [
                f"{role} = {some((shown(role, level) for level in values), 8)}"
                for role, values in levels.items()
                if values
            ]
            lines.append(f"{len(of_kind)} × {name} at {'; '.join(biases) or 'no stated bias'}")
    return lines
