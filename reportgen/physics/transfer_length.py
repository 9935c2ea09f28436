"""The transfer-length method: contact and sheet resistance from transistors of several lengths."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from reportgen.physics.constants import CHARGE, CM2
from reportgen.physics.crossing import crossing
from reportgen.physics.doubts import (
    LARGEST_SHARE,
    CurveError,
    Doubt,
    attempt,
    implausible,
    together,
)
from reportgen.physics.local import current_at
from reportgen.physics.mending import smoothed
from reportgen.physics.result import Curves, Result
from reportgen.physics.sweeps import Transfer, in_range
from reportgen.physics.threshold import by_extrapolation
from reportgen.stats.arrays import Array, median
from reportgen.stats.fitting import Line, fit_line

FEWEST_LENGTHS = 3  # two leave no residual to give an interval
_LEAST_ERROR = 0.01  # of a result, for the thresholds and for the drop in the contacts
# Of the shortest device's resistance: what drifts smoothly with length leaves no scatter, and
# passes for a contact.
_DRIFT = 0.005
_MOST_SHEET_ERROR, _MOST_CONTACT_ERROR = 0.3, 0.5
_MOST_VDS = 0.5  # of the overdrive
# The curves are aligned where the channel conducts this share of its most, so that contacts hardly
# count. On a device that turns off badly the share may rise to the second.
_ALIGNED_AT, _HIGHEST_ALIGNED_AT = 0.01, 0.2
_CLEAR_OF_OFF = 3  # times the least current


class Strip(NamedTuple):
    """A transistor's curve, with its effective width and length [m]."""

    curve: Transfer
    w: float
    length: float

    def resistance(self, vgs: float) -> float:
        """Rtotal·W [Ω·m] at one gate voltage."""
        curve = smoothed(self.curve)
        if curve.vds <= 0:
            raise CurveError("vds_reversed")
        if not in_range(np.array(vgs), curve.x[0], curve.x[-1]):
            raise CurveError("tlm_outside")
        current = current_at(curve, float(np.clip(vgs, curve.x[0], curve.x[-1]))).value
        if current <= 0:
            raise CurveError("point_near_floor")
        return curve.vds / current * self.w


def thresholds(strips: Sequence[Strip]) -> list[Result]:
    """Each device's threshold [V]: the longest one's by extrapolation, plus its own shift.

    Contacts lower a short device's extrapolated threshold, which would pass for a lower contact
    resistance. So the shifts are taken at one small current per square. It is nan for a device
    that does not pass through that current.
    """
    curves = [smoothed(strip.curve).branch for strip in strips]
    aspects = [strip.w / strip.length for strip in strips]
    longest = int(np.argmax([strip.length for strip in strips]))
    most = float(curves[longest].y.max()) / aspects[longest]
    pairs = list(zip(curves, aspects, strict=True))
    off = median(np.array([curve.y.min() / aspect for curve, aspect in pairs]))
    level = max(_ALIGNED_AT * most, _CLEAR_OF_OFF * off)
    if level > _HIGHEST_ALIGNED_AT * most:
        raise CurveError("tlm_not_off")
    origin = by_extrapolation(curves[longest])
    offset = origin.value - crossing(curves[longest], level * aspects[longest]).vgs
    places = [attempt(partial(crossing, curve, level * aspect)) for curve, aspect in pairs]
    unplaced = Result(math.nan, doubt=Doubt("tlm_not_off"))
    return [replace(origin, value=place.vgs + offset) if place else unplaced for place in places]


def overdrive_at(density: float, cox: float, half_drop: float) -> float:
    """The Vgs − Vth at which the channel's mean carrier density is `density` [m⁻²]."""
    return CHARGE * density / cox + half_drop


def tlm(
    strips: Sequence[Strip], gates: Sequence[float], overdrive: Result, cox: float | None = None
) -> Result:
    """Rc·W of one contact [Ω·m], from Rtotal·W = 2·Rc·W + Rsheet·L.

    `gates` has each device's Vgs, and `overdrive` is their Vgs − Vth, which may be nan. Also gives
    `sheet`, `transfer_length` and, with `cox`, `density` and `mobility`. Each has its own doubts.
    """
    lengths = np.array([strip.length for strip in strips])
    if len(np.unique(lengths)) < FEWEST_LENGTHS:
        raise CurveError("few_lengths")
    pairs = list(zip(strips, gates, strict=True))
    resistances = np.array([strip.resistance(vgs) for strip, vgs in pairs])
    line = fit_line(lengths, resistances, resistances)  # devices scatter by a share of their own
    if not line.slope > 0:
        raise CurveError("tlm_no_rise")
    curve = strips[0].curve
    is_saturated = curve.vds > _MOST_VDS * overdrive.value
    shared = together(
        Doubt("not_linear", vds=curve.vds) if is_saturated else None,
        *(strip.curve.gap_within(vgs, vgs) for strip, vgs in pairs),
    )
    sheet, contact = _sheet(line, shared), _contact(line, float(resistances.min()), shared)
    further = {"sheet": sheet, "transfer_length": _transfer_length(contact, sheet)}
    if cox:
        further |= _carriers(sheet, overdrive, cox, curve.half_drop)
    ends: Array = np.array([0.0, lengths.max()])
    curves = Curves(
        lambda: {"resistance": (lengths, resistances), "length_line": (ends, line(ends))}
    )
    return replace(contact, further=further, curves=curves)


def _sheet(line: Line, doubt: Doubt | None) -> Result:
    share = math.hypot(line.slope_error / line.slope, _LEAST_ERROR)
    if share > _MOST_SHEET_ERROR:
        doubt = together(doubt, Doubt("lengths_scatter", share=min(share, LARGEST_SHARE)))
    return Result(line.slope, share * line.slope, doubt)


def _contact(line: Line, least_total: float, doubt: Doubt | None) -> Result:
    """Half the intercept. Where its interval holds zero, the interval's upper end as a bound."""
    value = line.intercept / 2
    error = math.hypot(line.intercept_error / 2, _LEAST_ERROR * value, _DRIFT * least_total)
    if value + error <= 0:
        return Result(value, error, together(doubt, Doubt("negative")))
    if value <= error:
        most = max(value, 0.0) + error
        return Result(most, None, together(Doubt("contact_unresolved"), doubt), bound="upper")
    if error > _MOST_CONTACT_ERROR * value:
        doubt = together(doubt, Doubt("lengths_scatter", share=error / value))
    return Result(value, error, doubt)


def _transfer_length(contact: Result, sheet: Result) -> Result:
    """LT = Rc·W/Rsheet [m]. The errors add up, as a steeper line has a lower intercept."""
    value, of_sheet = contact.value / sheet.value, sheet.half_width / sheet.value
    if of_sheet > _MOST_SHEET_ERROR:  # then not even a bound holds
        return Result(math.nan, doubt=sheet.doubt)
    doubt = together(contact.doubt, sheet.doubt)
    if contact.bound:
        return Result(value / (1 - of_sheet), None, doubt, bound=contact.bound)
    return Result(value, contact.half_width / sheet.value + abs(value) * of_sheet, doubt)


def _carriers(sheet: Result, overdrive: Result, cox: float, half_drop: float) -> dict[str, Result]:
    """The carrier density [cm⁻²] and the mobility [cm²/V·s], which rest on the threshold."""
    drive = overdrive.value - half_drop
    if not drive > 0:
        unknown = Result(math.nan, doubt=overdrive.doubt or sheet.doubt)
        return {"density": unknown, "mobility": unknown}
    of_drive = math.hypot(overdrive.half_width / drive, _LEAST_ERROR)
    density, mobility = cox * drive / CHARGE / CM2, CM2 / (sheet.value * cox * drive)
    return {
        "density": Result(density, density * of_drive, overdrive.doubt),
        "mobility": Result(
            mobility,
            mobility * math.hypot(sheet.half_width / sheet.value, of_drive),
            together(sheet.doubt, overdrive.doubt, implausible(mobility)),
        ),
    }
