"""Screening: names what is wrong with a curve before anything is extracted from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reportgen.core.text import Qty, Text, percent, tr
from reportgen.dataset.compliance import compliance_start
from reportgen.physics.sweeps import Output, Sweep, Transfer
from reportgen.stats.arrays import Array, Mask, highest, lowest, median
from reportgen.stats.noise import Noise
from reportgen.stats.smoothing import roughness
from reportgen.study.schema import Screening

_LEAST_CONTROL = 1.3  # on-current over off-current
_LEAST_SPAN = 0.3  # of the gate voltages in a family, for it to show the gate's control
_OFFSET = 1e-8  # an open probe's leakage stays under this, and may drift with the gate
_CONDUCTING = 1e-6
_ERRATIC_NOISE = 0.04
_ERRATIC_STEP = 0.03 * 3 / math.sqrt(70)  # the roughness that a step of 3 % leaves
_NOTED_HYSTERESIS = 3e-3
_OUTPUT_HYSTERESIS = 0.01, 0.05  # shares of the current: worth a note, and a doubt


class Screened(NamedTuple):
    """With a `fault` nothing is extracted; with a `doubt` nothing is `ok`."""

    sweep: Sweep
    fault: Text | None = None
    doubt: Text | None = None
    note: Text | None = None
    erratic: bool = False
    compliance: float | None = None  # the sweep ends early, where it reached this current
    dead: bool = False  # the fault is the device's, not the study's


def screen(
    sweep: Sweep,
    settings: Screening,
    gate_current: Array | None = None,
    other_branch: tuple[Array, Array] | None = None,
    compliance: float | None = None,
) -> Screened:
    is_transfer = isinstance(sweep, Transfer)
    if is_transfer and (fault := _dead(sweep, settings)):
        return Screened(sweep, fault, dead=True)
    limit, doubt, note = None, None, None
    if (end := compliance_start(sweep, compliance)) is not None:
        limit = float(sweep.y[end:].max())
        note = tr(
            "compliance plateau: {n} {n|point|points} at {current} left out",
            n=len(sweep.x) - end, current=Qty(limit, "A"),
        )  # fmt: skip
        if end < 5:
            return Screened(sweep, note, dead=True)
        sweep = replace(sweep, x=sweep.x[:end], y=sweep.y[:end])
    if _is_erratic(sweep):
        return Screened(sweep, None, erratic_contact(), note, True, limit)
    # An output curve below threshold has no on-current to compare the gate's with.
    if gate_current is not None and (is_transfer or sweep.y.max() > _CONDUCTING):
        doubt = _gate_leakage(gate_current, float(sweep.y.max()), settings)
    if other_branch and (found := _hysteresis(sweep, *other_branch, settings)):
        remark, serious = found
        doubt, note = (doubt or remark, note) if serious else (doubt, note or remark)
    return Screened(sweep, None, doubt, note, False, limit)


def erratic_contact() -> Text:
    return tr("erratic contact: the current jumps along the sweep")


def open_circuit(sweep: Sweep, settings: Screening) -> Text | None:
    return _open(np.sort(np.abs(sweep.y)), sweep.noise, settings)


def uncontrolled_family(family: Sequence[Sweep]) -> Text | None:
    """Output curves that fall with their gate voltages, or stay alike down to zero."""
    family = sorted(family, key=lambda sweep: sweep.held)
    gates, end = [sweep.held for sweep in family], min(float(sweep.x[-1]) for sweep in family)
    if not gates[-1] > gates[0] or end <= 0:
        return None
    currents = [abs(float(np.interp(end, sweep.x, sweep.y))) for sweep in family]
    if currents[0] > max(3 * currents[-1], _OFFSET) and currents[0] == max(currents):
        return _falls()
    reaches_zero = gates[-1] - gates[0] > max(_LEAST_SPAN, 0.8 * max(map(abs, gates)))
    if not reaches_zero or max(currents) >= _LEAST_CONTROL * min(currents):
        return None
    return tr(
        "no gate control: the current stays near {current}",
        current=Qty(median(np.array(currents)), "A", digits=2),
    )


def _open(ordered: Array, noise: Noise, settings: Screening) -> Text | None:
    """`ordered` are the sizes of the currents. The largest may be a spike."""
    second, largest = ordered[-2:].tolist()
    mostly_noise = noise.relative > 0.3 and largest < 1e-8
    if second < settings.open or second < 6 * noise.floor or mostly_noise:
        return tr("open: the current never exceeds {current}", current=Qty(largest, "A", digits=2))
    return None


def _dead(sweep: Sweep, settings: Screening) -> Text | None:
    size = np.abs(sweep.y)
    ordered = np.sort(size)
    if fault := _open(ordered, sweep.noise, settings):
        return fault
    count = max(1, min(3, len(size) // 4))
    low, high = ordered.item(len(size) // 10), ordered.item(-1 - len(size) // 10)
    flat = high < _LEAST_CONTROL * (1 + 4 * min(sweep.noise.relative, 0.2)) * low
    # An offset may take two readings to settle, and then stands still.
    mere_offset = ordered[-count] < min(
        max(5 * low, 1.05 * ordered[min(2, len(size) // 2)]), _OFFSET
    )
    if mere_offset or (flat and ordered[-count] < 3 * low):
        return tr(
            "no gate control: the current stays near {current}",
            current=Qty(median(size), "A", digits=2),
        )
    if lowest(size[:count]) > 3 * highest(size[len(size) // 2 :]):
        return _falls()
    return None


def _falls() -> Text:
    return tr(
        "the current falls as the gate turns on: check the type, and for a p device saved as "
        "magnitudes put a minus before its voltages in columns"
    )


def _is_erratic(sweep: Sweep) -> bool:
    """Scatter far above any instrument's, a collapse, or one step that its neighbours lack."""
    y, top = sweep.y, highest(sweep.y)
    if len(y) < 9 or top < 100 * sweep.noise.floor * isinstance(sweep, Output):
        return False
    return sweep.noise.relative > _ERRATIC_NOISE or _collapses(sweep, top) or _steps(sweep, top)


def _collapses(sweep: Sweep, top: float) -> bool:
    y = sweep.y
    if highest(fall := y[:-1] - y[1:]) <= 0.002 * top:
        return False
    sudden = fall > np.maximum(0.05 * y[:-1], 7 * sweep.sigma[:-1]) + 0.002 * top
    return bool((sudden & (y[:-1] > 0.02 * top)).any()) and _not_a_rolloff(y, sudden)


def _steps(sweep: Sweep, top: float) -> bool:
    if not isinstance(sweep, Transfer):
        return False
    y = sweep.y
    on = y > max(0.1 * top, 30 * sweep.noise.floor)
    rough = np.abs(roughness(sweep.x).apply(y))
    if not np.count_nonzero(jumps := on[:-4] & (rough > _ERRATIC_STEP * y[2:-2])):
        return False
    inside = on[2:-2] & (y[:-4] > 0.6 * y[2:-2])
    return bool((jumps & inside & (rough > 7 * sweep.sigma[2:-2])).any())


def _not_a_rolloff(y: Array, sudden: Mask) -> bool:
    """A smooth fall from the sweep's start is leakage or the other carrier, not a bad contact."""
    return bool(sudden[int(np.argmin(y)) :].any() or np.argmax(y) < np.argmin(y) > len(y) // 2)


def _gate_leakage(gate_current: Array, on_current: float, settings: Screening) -> Text | None:
    size = np.sort(np.abs(gate_current[np.isfinite(gate_current)]))
    spared = min(2, len(size) // 6)  # a sweep often starts with a charging spike
    if len(size) > 3 and (share := float(size[-1 - spared]) / on_current) > settings.gate_leakage:
        return tr("gate leakage: the gate draws {share} of the on-current", share=percent(share))
    return None


def _hysteresis(sweep: Sweep, x: Array, y: Array, settings: Screening) -> tuple[Text, bool] | None:
    """What to say about the other branch, and whether it puts the curve in doubt."""
    if isinstance(sweep, Transfer):
        gap, noted = _gate_shift(sweep, x, y), _NOTED_HYSTERESIS
        allowed = settings.hysteresis or max(0.02, 0.01 * float(sweep.x[-1] - sweep.x[0]))
        shown = Qty(gap, "V", digits=2)
    else:
        gap, (noted, allowed) = _current_gap(sweep, x, y), _OUTPUT_HYSTERESIS
        shown = percent(gap)
    remark = tr("hysteresis: the two branches lie {shift} apart", shift=shown)
    return (remark, gap > allowed) if gap > min(noted, allowed) else None


def _current_gap(sweep: Sweep, x: Array, y: Array) -> float:
    """Between the branches of an output curve, as a share of its current, beyond the noise."""
    other = np.interp(sweep.x, x, y, np.nan, np.nan)
    on = (sweep.y > np.maximum(0.3 * sweep.y.max(), 30 * sweep.noise.floor)) & np.isfinite(other)
    return abs(median(other[on] / sweep.y[on] - 1)) if on.sum() > 3 else 0.0


def _gate_shift(sweep: Sweep, x: Array, y: Array) -> float:
    """The gate shift between the branches, at equal currents in the lower part of the rise."""
    top = min(float(sweep.y.max()), float(np.nanmax(y)))
    if not top > 0:
        return 0.0
    levels = top * np.array([0.03, 0.1, 0.2, 0.3, 0.5])
    crossings = [
        np.interp(levels, np.maximum.accumulate(np.nan_to_num(current)), voltage)
        for voltage, current in ((sweep.x, sweep.y), (x, y))
    ]
    return abs(median(crossings[0] - crossings[1]))
