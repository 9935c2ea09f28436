"""Rules for voltages whose signs do not fit the curves: magnitudes, or counted from the drain.

The limits here were chosen by hand, so that a file which can be read two ways is asked about.
"""

from collections.abc import Sequence

import numpy as np

from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.dataset.clues import largest_current, turns_on, turns_on_across
from reportgen.infer.evidence import Claim, Strength, column_of, doubt, value_of
from reportgen.infer.rules.column_names import hinted_role
from reportgen.infer.rules.reading import Reading
from reportgen.infer.rules.shapes import starts_at_zero
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.curves import MeasuredCurve

_SIGNS = ("+", "-")
_SLIGHT_DRAIN = 0.25  # of the gate's span: with more, the ends are not merely swapped
# Shares of a gate sweep that lie beyond zero. Magnitudes have next to none.
_SOME_BEYOND_ZERO, _WELL_BEYOND_ZERO = 0.1, 0.3


def reversed_drain(reading: Reading) -> list[Claim]:
    """Corrects a drain column whose sign is not that of the side to which the gate turns on."""
    curves, names = reading.biased_curves, reading.column_names
    if not curves or reading.without_bias or reading.has_firm_column("vd", "vs"):
        return []
    if "vd" not in reading.assigned.arrays or "vg" not in names or _has_source_voltage(curves):
        return []
    turn = _turn(curves)
    if not turn or np.nanmax(turn * reading.assigned.arrays["vd"]) > VOLTAGE_TOLERANCE:
        return []
    if names["vd"].startswith(_SIGNS) or _is_inverse(names["vg"]):
        return []
    if _is_inverse(names["vd"]):
        return _vsd_that_means_vds(reading, turn)
    return _swapped_ends(reading, turn)


def _has_source_voltage(curves: Sequence[MeasuredCurve]) -> bool:
    return any(curve.fixed.get("vs") for curve in curves)


def _turn(curves: Sequence[MeasuredCurve]) -> int:
    """+1 if the gate turns the device on upwards, −1 if downwards, and 0 if that does not show."""
    strongest = max(curves, key=largest_current)
    return turns_on_across(curves) if strongest.kind == "output" else turns_on(strongest)


def _is_inverse(name: str) -> bool:
    """Whether a name counts from the other end, as `Vsd` and `Vsg` do."""
    role = parse_name(name).role
    return role is not None and role.sign < 0


def _beyond_zero(curve: MeasuredCurve) -> float:
    """The share of a gate sweep that lies on its shorter side of zero."""
    if curve.kind != "transfer":
        return 0.0
    return float(min(-curve.x[0], curve.x[-1]) / np.ptp(curve.x))


def _vsd_that_means_vds(reading: Reading, turn: int) -> list[Claim]:
    """Takes `Vsd` as Vds, unless the gate may be a p device's, saved as a magnitude."""
    gate, drain = reading.column_names["vg"], reading.column_names["vd"]
    strongest = max(reading.biased_curves, key=largest_current)
    if turn < 0 or _beyond_zero(strongest) > _WELL_BEYOND_ZERO:
        why = "it is Vds: counted from the drain, it would not drive these curves"
        return [Claim(column_of("vd"), f"+{drain}", Strength.CORRECTED, why)]
    prompt = f"+{drain} for an n device. For a p device, {drain}, and add vg: -{gate}"
    return doubt(column_of("vd"), prompt, [drain], likely=f"+{drain}", strength=Strength.CORRECTED)


def _swapped_ends(reading: Reading, turn: int) -> list[Claim]:
    """Takes a drain on the source's side of ground for the source: a transistor's ends are alike.

    A positive voltage may only have lost its sign. It is asked about, unless the file is as an
    instrument wrote it, with the gate's current.
    """
    strongest = max(reading.biased_curves, key=largest_current)
    if not _may_be_swapped(reading, strongest):
        return []
    drain, current = reading.column_names["vd"], strongest.y["id"]
    flows_back = turn * current[np.argmax(np.abs(current))] < 0
    may_have_lost_sign = turn < 0 and "ig" not in strongest.y
    if may_have_lost_sign or not flows_back:
        prompt = (
            f"-{drain} if it was saved without its sign. If the sign is true, rename the key to "
            f"vs, give it {drain}, and add with: {{vd: 0 V}}"
        )
        on_page = (
            "was it saved without its sign? If the sign is true, give this column to the source "
            "voltage, and 0 V to the drain."
        )
        asked = doubt(
            column_of("vd"),
            prompt,
            likely=f"-{drain}",
            strength=Strength.CORRECTED,
            on_page=on_page,
        )
        return [_gate_against_ground(reading), *asked]
    device, side = ("an n", "lower") if turn > 0 else ("a p", "higher")
    why = f"the source of {device} device is its {side} terminal"
    return [Claim(column_of("vs"), drain, Strength.CORRECTED, why), *_grounded_drain(reading)]


def _may_be_swapped(reading: Reading, strongest: MeasuredCurve) -> bool:
    """Whether these are plain gate sweeps through zero, at a slight drain voltage."""
    assigned = reading.assigned
    if reading.has_firm_column("vg") or "vb" in assigned.references:
        return False
    are_transfers = all(curve.kind == "transfer" for curve in reading.biased_curves)
    is_slight = np.nanmax(np.abs(assigned.arrays["vd"])) < _SLIGHT_DRAIN * np.ptp(strongest.x)
    return bool(are_transfers and is_slight and _beyond_zero(strongest) > _SOME_BEYOND_ZERO)


def drain_given_as_source(reading: Reading) -> list[Claim]:
    """Completes the user's answer that the column called the drain's is the source's."""
    names = reading.column_names
    if not reading.has_firm_column("vs") or "vd" in names or "vg" not in names:
        return []
    return _grounded_drain(reading) if hinted_role(names["vs"]) == "vd" else []


def _grounded_drain(reading: Reading) -> list[Claim]:
    why = "the grounded terminal acts as the drain"
    return [_gate_against_ground(reading), Claim(value_of("vd"), "0 V", Strength.CORRECTED, why)]


def _gate_against_ground(reading: Reading) -> Claim:
    gate = f"+{reading.column_names['vg']}"
    return Claim(column_of("vg"), gate, Strength.CORRECTED, "against the grounded terminal")


def magnitudes(reading: Reading) -> list[Claim]:
    """Negates the voltages of a device that is named p, but has an n device's signs."""
    roles = ("vg", "vd", "vb")
    if reading.said.type != "p" or reading.has_firm_column(*roles) or not _looks_n(reading):
        return []
    gate = reading.options.columns.get("vg")
    if gate and not (reading.said.swept or hinted_role(gate)):  # its source also turns it on
        prompt = f"the column of the gate voltage: is {gate} that, or the source's?"
        return doubt(column_of("vg"), prompt, [f"-{gate}"], strength=Strength.STATED)
    why = "named a p device, but saved with an n device's signs"
    names = reading.column_names
    return [
        Claim(column_of(role), f"-{names[role]}", Strength.STATED, why)
        for role in roles
        if names.get(role)
    ]


def _looks_n(reading: Reading) -> bool:
    curves = [curve for curve in reading.curves if curve.kind in ("transfer", "output")]
    if not curves or _has_source_voltage(curves):
        return False
    strongest = max(curves, key=largest_current)
    is_positive = strongest.x[-1] > 0 and strongest.fixed.get("vd", 0) >= 0
    if strongest.kind == "output" and "vg" not in strongest.fixed and "id" in strongest.y:
        # A p device whose source is on the supply would conduct at 0 V.
        return bool(is_positive) and starts_at_zero(strongest.x, strongest.y["id"])
    return bool(is_positive) and turns_on(strongest) > 0
