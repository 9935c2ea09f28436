"""What no transistor has, and no instrument reads. The bounds leave room for power devices."""

import math

from reportgen.core.labels import INSULATOR
from reportgen.core.text import Qty, Text, tr

# Instruments put numbers from here up in place of a reading: Keithley's 1e22 to 7e22 and 1e23,
# and the 9.9e37 and 9.91e37 of SCPI.
SMALLEST_CODE = 1e21
_LARGEST = {
    "V": 1e6,
    "A": 1e5,
    "F": 1.0,
    "S": 1e6,
    "W": 1e9,
    "m": 1e4,
    "K": 1e4,
    "T": 1e3,
    "s": 1e12,
    "Hz": 1e15,
    "Ω": 1e20,
    "Ω·m": 1e20,
    "A/m": 1e9,
    "S/m": 1e9,
    "F/m": 1.0,
    "V/m": 1e12,
    "mV/dec": 1e9,
    "mV/V": 1e9,
    "cm²/V·s": 1e9,
    "1/V": 1e9,
    "A/V²": 1e9,
}
_ATOM = 1e-10
_POSSIBLE = {
    "w": (_ATOM, 0.1, "m"),
    "h_fin": (_ATOM, 1e-3, "m"),
    "tbox": (_ATOM, 1e-3, "m"),
    **dict.fromkeys(("l", "l_min", "l_max"), (_ATOM, 0.01, "m")),
    **dict.fromkeys(("tox", "tox_top"), (_ATOM, 2e-5, "m")),
    "eps_r": (1.0, 1e5, ""),
    "cox": (1e-6, 100.0, "F/m²"),  # an electrolyte gate reaches mF/cm²
    "temperature": (1e-3, 1500.0, "K"),
    "field": (-200.0, 200.0, "T"),
}


def largest(unit: str) -> float:
    """The most that a value in this base unit can be. Ratios and densities have no bound."""
    return _LARGEST.get(unit, math.inf)


def absurd_label(name: str, value: object) -> Text | None:
    """The reason to give for a size or condition that no transistor has, or else None."""
    if name in INSULATOR and isinstance(value, str):
        return _unread_insulator(name, value)
    if name not in _POSSIBLE or not isinstance(value, float):
        return None
    low, high, unit = _POSSIBLE[name]
    if low <= value < high:
        return None
    reason = tr(
        "{name} = {value} is not plausible: check its unit, and give the right one in units or "
        "under devices",
        name=name,
        value=Qty(value, unit),
    )
    if name == "w" and value >= high:
        return tr(
            "{reason}; for a power device, give one cell's w and their number m", reason=reason
        )
    return reason


def _unread_insulator(name: str, written: str) -> Text:
    return tr(
        '{name} = "{value}" does not give the oxide: write it like {example}, or rename the label',
        name=name,
        value=written,
        example="265 nF/cm2" if name == "cox" else "9",
    )
