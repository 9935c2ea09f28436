"""Screening: names what is wrong with a curve before anything is extracted from it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reportgen.core.text import Qty, Text, tr
from reportgen.dataset.coded_text import coded
from reportgen.dataset.compliance import compliance_start
from reportgen.dataset.flaws import (
    Flaw,
    contact_flaw,
    gate_leakage,
    hysteresis,
    where_branches_differ,
)
from reportgen.physics.doubts import Doubt, together
from reportgen.physics.mending import glitches_of, mend
from reportgen.physics.sweeps import Sweep, Transfer
from reportgen.stats.arrays import Array, highest, lowest, median
from reportgen.stats.noise import Noise
from reportgen.study.schema import Screening

# No source gives these thresholds. They are chosen so that a poor but working transistor passes.
_LEAST_CONTROL = 1.3  # on-current over off-current
_CLEAR_CHANGE = 3  # the ratio of two currents that noise and drift do not explain
_LEAST_SPAN = 0.3  # V between the gate voltages of a family, for it to show the gate's control
_NEARLY_TO_ZERO = 0.8  # that span, as a share of the largest gate voltage
_OFFSET = 1e-8  # A: an open probe's leakage stays under this, and may drift with the gate
_OFFSET_DRIFT = 5  # the factor by which it may drift
_SETTLED_OFFSET = 1.05  # the factor within which it stands still, once it has settled
_CLEAR_OF_FLOOR = 6  # times the noise floor
_MOSTLY_NOISE = 0.3  # relative noise
_NOISE_ALLOWANCE = 4  # times the relative noise, by which a flat curve may vary further
_MOST_NOISE_ALLOWED_FOR = 0.2  # relative noise
_CONDUCTING = 1e-6  # A
_OWN_CARRIER = 1e-3  # of the other carrier's current
_FEWEST_BEFORE_COMPLIANCE = 5  # points


class Screened(NamedTuple):
    """A sweep, with what screening found in it.

    With a `fault` nothing is extracted. A value that rests on one of the `flaws` is doubtful. A
    `note` is a remark that puts nothing in doubt.
    """

    sweep: Sweep
    fault: Text | None = None
    flaws: tuple[Flaw, ...] = ()
    note: Doubt | None = None
    compliance: float | None = None  # the sweep ends early, where it reached this current
    dead: bool = False  # the fault is the device's, not the study's
    other_branch: Sweep | None = None  # the unused half of a double sweep
    gate_current: Sweep | None = None

    @property
    def erratic(self) -> bool:
        """Whether one of its flaws is an erratic contact."""
        return any(flaw.doubt.code == "erratic_contact" for flaw in self.flaws)

    @property
    def glitches(self) -> list[Flaw]:
        """The spikes and steps that methods take out, which are still in the sweep itself."""
        return [Flaw(doubt, ((place, place),)) for doubt, place in glitches_of(self.sweep)]

    def doubt(
        self, window: tuple[float, float] | None, is_raw: bool = False, spared: tuple[str, ...] = ()
    ) -> Doubt | None:
        """The doubts about a value that rests on a window of the sweep, or on all of it.

        One that `is_raw` was taken from the readings as they are, glitches and all. Flaws with a
        `spared` code do not count.
        """
        flaws = [*self.flaws, *self.glitches] if is_raw else self.flaws
        doubts = (flaw.doubt for flaw in flaws if flaw.concerns(window))
        return together(*(doubt for doubt in doubts if doubt.code not in spared))


class Beside(NamedTuple):
    """What was recorded with a sweep, in its signs. `gate_current` has one for each point."""

    gate_current: Array | None = None
    other_branch: tuple[Array, Array] | None = None
    is_branch_chosen: bool = False
    compliance: float | None = None


def screen(sweep: Sweep, settings: Screening, beside: Beside) -> Screened:
    """Finds a curve's fault or its flaws, and cuts off its compliance plateau."""
    is_transfer = isinstance(sweep, Transfer)
    fault = _dead(mend(sweep).smooth, settings) if is_transfer else None
    if fault:
        return Screened(sweep, fault, dead=True)
    limit, note, other, gate = None, None, None, None
    if is_transfer and beside.other_branch:
        other = _with_readings(sweep, *beside.other_branch)
    if is_transfer and beside.gate_current is not None:
        gate = _with_readings(sweep, sweep.x, beside.gate_current)
    measured = mend(sweep).measured
    start = compliance_start(measured, beside.compliance)
    if start is not None:
        limit = highest(measured.y[start:])
        end = int(sweep.x.searchsorted(measured.x[start]))  # `measured` may be binned
        if start < _FEWEST_BEFORE_COMPLIANCE:
            held = coded(
                "compliance",
                tr("compliance plateau: the current is held at {current}", current=Qty(limit, "A")),
            )
            return Screened(sweep, held, dead=True)
        note = Doubt("compliance", n=len(sweep.x) - end, current=limit)
        sweep = sweep.part(slice(end))
    flaws = [contact_flaw(mend(sweep))]
    # An output curve below threshold has no on-current to compare the gate's with.
    if beside.gate_current is not None and (is_transfer or highest(sweep.y) > _CONDUCTING):
        flaws.append(gate_leakage(sweep, beside.gate_current[: len(sweep.x)], settings))
    if beside.other_branch:
        remark, is_large = hysteresis(sweep, *beside.other_branch, settings)
        if remark and is_large and not beside.is_branch_chosen:
            flaws.append(where_branches_differ(remark, sweep, *beside.other_branch))
        else:
            note = note or remark
    return Screened(sweep, None, tuple(filter(None, flaws)), note, limit, False, other, gate)


def _with_readings(sweep: Sweep, x: Array, y: Array) -> Sweep | None:
    """A sweep at the same bias with other readings, less the missing ones. None if all are."""
    is_read = np.isfinite(y)
    if is_read.all():
        return replace(sweep, x=x, y=y)
    return replace(sweep, x=x[is_read], y=y[is_read]) if is_read.any() else None


def open_circuit(sweep: Sweep, settings: Screening) -> Text | None:
    """The fault of a curve in which no current flows, or None if one does."""
    return _open(np.sort(np.abs(sweep.y)), sweep.noise, settings)


def uncontrolled_family(family: Sequence[Sweep]) -> Text | None:
    """The fault of output curves that fall as the gate turns on, or stay alike down to Vgs = 0.

    They are compared at the highest drain voltage that they all reach.
    """
    family = sorted(family, key=lambda sweep: sweep.held)
    gates = [sweep.held for sweep in family]
    vds = min(float(sweep.x[-1]) for sweep in family)
    if not gates[-1] > gates[0] or vds <= 0:
        return None
    currents = [abs(float(np.interp(vds, sweep.x, sweep.y))) for sweep in family]
    falls = currents[0] > max(_CLEAR_CHANGE * currents[-1], _OFFSET)
    if falls and currents[0] == max(currents):
        return _wrong_polarity()
    reaches_zero = gates[-1] - gates[0] > max(_LEAST_SPAN, _NEARLY_TO_ZERO * max(map(abs, gates)))
    if not reaches_zero or max(currents) >= _LEAST_CONTROL * min(currents):
        return None
    return _no_gate_control(median(np.array(currents)))


def _open(ordered: Array, noise: Noise, settings: Screening) -> Text | None:
    """As `open_circuit`, from the sizes of the currents in rising order.

    The second largest decides, since the largest may be a spike.
    """
    second, largest = ordered[-2:].tolist()
    is_mostly_noise = noise.relative > _MOSTLY_NOISE and largest < _OFFSET
    if second < settings.open or second < _CLEAR_OF_FLOOR * noise.floor or is_mostly_noise:
        return coded(
            "open",
            tr("open: the current never exceeds {current}", current=Qty(largest, "A", digits=2)),
        )
    return None


def _dead(sweep: Sweep, settings: Screening) -> Text | None:
    """The fault of a transfer curve that is open, flat, or falling as the gate turns on."""
    assert isinstance(sweep, Transfer)
    size = np.abs(sweep.y)
    ordered = np.sort(size)
    if fault := _open(ordered, sweep.noise, settings):
        return fault
    few = max(1, min(3, len(size) // 4))  # so many readings must agree, since one may be a spike
    if _is_flat(ordered, ordered[-few], sweep.noise):
        return _no_gate_control(median(size))
    second_half = size[len(size) // 2 :]
    falls = lowest(size[:few]) > _CLEAR_CHANGE * highest(second_half)
    if falls and not is_ambipolar(sweep):
        return _wrong_polarity()
    return None


def _is_flat(ordered: Array, peak: float, noise: Noise) -> bool:
    """Whether currents, by rising size, are a mere offset or hardly change.

    `peak` is the largest of them that is no spike.
    """
    tenth = len(ordered) // 10
    low, high = ordered.item(tenth), ordered.item(-1 - tenth)
    # An offset may take two readings to settle, and then stands still.
    settled = ordered[min(2, len(ordered) // 2)]
    largest_offset = min(max(_OFFSET_DRIFT * low, _SETTLED_OFFSET * settled), _OFFSET)
    if peak < largest_offset:
        return True
    allowance = 1 + _NOISE_ALLOWANCE * min(noise.relative, _MOST_NOISE_ALLOWED_FOR)
    return bool(high < _LEAST_CONTROL * allowance * low and peak < _CLEAR_CHANGE * low)


def _no_gate_control(current: float) -> Text:
    return coded(
        "no_gate_control",
        tr(
            "no gate control: the current stays near {current}", current=Qty(current, "A", digits=2)
        ),
    )


def is_ambipolar(sweep: Transfer) -> bool:
    """Whether this sweep's own carrier conducts well, although the other one does below it.

    Leakage from the drain of a device of the other type rises too, but stays decades lower.
    """
    return sweep.turning_point is not None and sweep.y[-2] > _OWN_CARRIER * sweep.y[1]


def _wrong_polarity() -> Text:
    return coded(
        "wrong_polarity",
        tr(
            "the current falls as the gate turns on: check the type, and for a p device saved as "
            "magnitudes put a minus before its voltages in columns"
        ),
    )
