"""Warnings about the labels of the gate's insulator: `tox`, `eps_r` and `cox`."""

import re
from collections.abc import Iterable

from reportgen.core.labels import Labels
from reportgen.core.text import Qty, english
from reportgen.physics.constants import EPSILON_OXIDE, SILICA

_AGREEMENT = 0.05  # chosen to allow for a permittivity that is typed with two digits
# For each label: what it is, an example, and other names for it, in lower case and without `_`.
_MEANT = {
    "eps_r": (
        "the gate insulator's relative permittivity",
        "eps_r: 9",
        r"(k|κ|kappa|eps|epsilon|ε)(r|ox|i|ins)?|er|(relative)?permittivity|dielectricconstant",
    ),
    "cox": (
        "the gate's capacitance per area",
        "cox: 265 nF/cm2",
        r"c(ox|i|ins|diel|g|gate)|(oxide|gate|areal|insulator)capacitance",
    ),
}


def misnamed_insulator(devices: Iterable[Labels]) -> list[str]:
    """A warning for each free label, such as `k` or `Ci`, that looks meant as `eps_r` or `cox`.

    Devices that have one of those two are passed over, since their results are right.
    """
    names = {name for labels in devices if _MEANT.keys().isdisjoint(labels) for name in labels}
    return [
        f'"{name}" is a free label, which no method uses. If it is {what}, write it like '
        f"{example}. Otherwise tox is taken as the SiO2 equivalent."
        for name in sorted(names)
        for what, example, pattern in _MEANT.values()
        if re.fullmatch(pattern, re.sub(r"[\s_-]", "", name.lower()))
    ]


def disagreeing_insulators(devices: Iterable[Labels]) -> list[str]:
    """A warning for each combination of `tox`, `eps_r` and `cox` that contradicts itself."""
    stated = dict.fromkeys(
        (float(labels["tox"]), float(labels["eps_r"]), float(labels["cox"]))
        for labels in devices
        if all(isinstance(labels.get(name), float) for name in ("tox", "eps_r", "cox"))
    )
    warnings = []
    for tox, eps_r, cox in stated:
        implied = EPSILON_OXIDE * eps_r / SILICA / tox
        if abs(implied / cox - 1) > _AGREEMENT:
            warnings.append(
                f"tox = {english(Qty(tox, 'm'))} and eps_r = {eps_r:g} give "
                f"{english(Qty(implied, 'F/m²'))}, but cox is {english(Qty(cox, 'F/m²'))}. "
                "The methods use cox. Correct or remove one of the three."
            )
    return warnings
