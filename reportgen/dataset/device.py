"""One measurement's curves, mirrored, screened on demand, and with repeats resolved."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from reportgen.core.errors import ExtractionError
from reportgen.core.label_words import label_value
from reportgen.core.labels import VOLTAGE_TOLERANCE, natural_key
from reportgen.core.text import Text, listing, tr
from reportgen.dataset.clues import HELD, differing_conditions, held_advice, stepping
from reportgen.dataset.coded_text import coded
from reportgen.dataset.flaws import erratic_contact, flaw_at
from reportgen.dataset.geometry import Channel
from reportgen.dataset.measurements import Measurement, Recorded
from reportgen.dataset.screening import (
    Beside,
    Screened,
    is_ambipolar,
    open_circuit,
    screen,
    uncontrolled_family,
)
from reportgen.physics.doubts import Doubt
from reportgen.physics.result import NamedCurve
from reportgen.physics.sweeps import BiasPoints, Capacitance, Output, Sweep, Transfer
from reportgen.readers.curves import Kind
from reportgen.stats.arrays import Array, highest, lowest
from reportgen.study.schema import Screening

_SWEEPS: dict[Kind, type[Sweep]] = {
    "transfer": Transfer,
    "back": Transfer,
    "output": Output,
    "cv": Capacitance,
}
_WORKBOOK = re.compile(r"\.xls.?$", re.IGNORECASE)
_MOST_CONDITIONS_LISTED = 4
# Of a curve's largest current. Chosen so that noise on a curve that is nearly off casts no doubt.
_TELLING_SIBLING = 0.05
# Of the largest current. Chosen so that the exponential part of a curve lies below it.
_SUBTHRESHOLD_SHARE = 0.02
_FEWEST_SHARED_POINTS = 3  # fewer are no curve
_SATURATING_VDS = 1.0  # V above the gate and the source: chosen to be well into saturation


@dataclass(eq=False)
class Trace:
    """A device's curves of one kind at one bias. Normally there is one, and more are repeats.

    `held` is the fixed voltage, with the sign of an n device: Vds on a transfer curve and Vgs on an
    output curve. It is nan if the file does not give it. `chosen` are the curves that the study's
    `repeats` keeps, and `sources` are their files.
    """

    device: "Device"
    kind: Kind
    held: float
    vbs: float  # for a back-gate sweep, the front gate
    recorded: list[Recorded]

    def __post_init__(self) -> None:
        self.repeats, self.chosen = _choose_repeats(self.recorded)
        self.sources = list({recorded.source: None for recorded in self.chosen})

    @cached_property
    def screened_alone(self) -> Screened:
        """The screening of this curve, without regard to the device's other curves.

        Repeats become their mean if the study says so, and are otherwise a fault.
        """
        repeats = [self._screen(recorded) for recorded in self.chosen]
        first = repeats[0]
        if len(self.recorded) > 1:
            not_repeats = self._why_stepped() or self._why_unlike()
            if not_repeats:
                return Screened(first.sweep, not_repeats)
        if len(repeats) == 1:
            return first
        if self.repeats != "mean":
            return Screened(first.sweep, self._ask_about_repeats())
        return next((screened for screened in repeats if screened.fault), None) or _mean(repeats)

    def _ask_about_repeats(self) -> Text:
        """The fault of several curves at one bias, where the study does not say which to use."""
        count, files = len(self.chosen), listing(self.sources)
        if self.kind in HELD and math.isnan(self.held):
            in_first_file = [each.curve for each in self.recorded if each.source == self.sources[0]]
            fault = coded(
                "unknown_bias",
                tr(
                    "{n} curves that may each be at another bias, in {files}; {advice}",
                    n=count,
                    files=files,
                    advice=held_advice(in_first_file),
                ),
            )
        else:
            fault = coded(
                "repeats",
                tr(
                    "{n} curves at one bias, in {files}: say which to use with repeats: "
                    "first, last or mean, or name what tells them apart in the path, "
                    "columns or labels",
                    n=count,
                    files=files,
                ),
            )
        if len(self.sources) == 1 and _WORKBOOK.search(self.sources[0]):
            return tr(
                "{reason}; for a sheet per device, add {example}",
                reason=fault,
                example="columns: {device: sheet}",
            )
        return fault

    def _why_stepped(self) -> Text | None:
        """The fault of curves between which a column with no role steps, if one does.

        Within one file, such curves are no repeats, whatever the study says.
        """
        if self.kind not in HELD:
            return None
        curves = [recorded.curve for recorded in self.recorded]
        stepped_columns = stepping(curves)
        if not stepped_columns:
            return None
        if math.isnan(self.held):
            return held_advice(curves)
        if self.repeats and len({recorded.source for recorded in self.recorded}) > 1:
            return None
        return coded(
            "unknown_bias",
            tr(
                "column {column} steps from curve to curve: give it its role in columns, "
                "or name it in labels",
                column=stepped_columns[0],
            ),
        )

    def _why_unlike(self) -> Text | None:
        """The fault of curves that were taken under different conditions, if they were."""
        differing = differing_conditions([recorded.curve for recorded in self.recorded])
        if not differing:
            return None
        name, values = next(iter(differing.items()))
        return coded(
            "repeats",
            tr(
                "{n} curves at one bias differ in {name} ({values}): "
                "keep them apart with {example}, "
                "or if that makes no difference, give {name} one value in with",
                n=len(self.recorded),
                name=name,
                values=listing(
                    (label_value(name, value) for value in values), _MOST_CONDITIONS_LISTED
                ),
                example=f"labels: [{', '.join(differing)}]",
            ),
        )

    @property
    def drives(self) -> bool:
        """Whether a drain voltage drives a current, as an unknown one is taken to.

        With none only an offset flows, which says nothing about the device.
        """
        return self.kind == "output" or not abs(self.held) <= VOLTAGE_TOLERANCE

    @cached_property
    def screened(self) -> Screened:
        """The screening of this curve, with what the device's other curves show about it."""
        alone = self.screened_alone
        if alone.fault or alone.erratic or self.kind == "cv":
            return alone
        siblings = [
            each for each in self.device.traces(self.kind) if each is not self and each.drives
        ]
        if self.kind == "output":
            family = [self, *siblings]
            if fault := self._open_family(family):
                return alone._replace(fault=fault)
            at_vbs = [trace.screened_alone.sweep for trace in family if trace.vbs == self.vbs]
            if fault := uncontrolled_family(at_vbs):
                return alone._replace(fault=fault, dead=True)
        if self._shares_erratic_contact(siblings):
            return alone._replace(flaws=(erratic_contact(alone.sweep), *alone.flaws))
        if self.kind == "output":
            return alone._replace(fault=self._dead_gate())
        return alone

    def _open_family(self, family: Sequence["Trace"]) -> Text | None:
        """The first curve's fault if every output curve shows an open circuit, or else None.

        One such curve alone is no fault, since the device may just be switched off.
        """
        settings = self.device.settings
        faults = [open_circuit(trace.screened_alone.sweep, settings) for trace in family]
        return faults[0] if all(faults) else None

    def _shares_erratic_contact(self, siblings: Sequence["Trace"]) -> bool:
        """Whether the contact fails in another sweep of the same file, and so cannot be trusted."""
        peaks = [
            trace.screened_alone.sweep.y.max()
            for trace in siblings
            if trace.screened_alone.erratic and trace.sources == self.sources
        ]
        return bool(peaks and max(peaks) > _TELLING_SIBLING * self.screened_alone.sweep.y.max())

    def _dead_gate(self) -> Text | None:
        """The fault of the device's transfer curves, if they all show it to be dead."""
        transfers = [each.screened_alone for each in self.device.traces("transfer") if each.drives]
        if transfers and all(screened.dead for screened in transfers):
            return transfers[0].fault
        return None

    def _screen(self, recorded: Recorded) -> Screened:
        """One curve's screening, with a flaw at the points that the instrument doubted."""
        curve, sign = recorded.curve, self.device.sign
        screened = self._screen_readings(recorded)
        if curve.flagged is None:
            return screened
        order = slice(None, None, int(sign))
        x = sign * (curve.x[order] - curve.fixed.get("vs", 0.0))
        flagged = flaw_at(Doubt("flagged_points"), x, curve.flagged[order])
        return screened._replace(flaws=(*screened.flaws, flagged))

    def _screen_readings(self, recorded: Recorded) -> Screened:
        """Turns one curve into a rising sweep with an n device's signs, and screens that."""
        curve, sign = recorded.curve, self.device.sign
        source = curve.fixed.get("vs", 0.0)
        order = slice(None, None, int(sign))  # mirrored voltages rise when read backwards
        x = sign * (curve.x[order] - source)
        if self.kind == "cv":
            y = self._scale(recorded) * curve.y["cgc"][order]
            return Screened(Capacitance(x, y, vbs=self.vbs))
        y = curve.y["id"][order]
        try:
            scale = self._scale(recorded)
        except ExtractionError as error:
            return Screened(_SWEEPS[self.kind](x, y, self.held, self.vbs), error.reason)
        sweep = _SWEEPS[self.kind](x, scale * y, self.held, self.vbs)
        if isinstance(sweep, Transfer) and self.held < 0 and is_ambipolar(sweep):
            sweep = replace(sweep, held=-self.held, is_reversed=True)
        other_branch, gate_current = None, None
        if curve.other_branch:
            voltages, currents = curve.other_branch
            other_branch = sign * (voltages[order] - source), scale * currents[order]
        if self.kind != "back" and "ig" in curve.y:
            gate_current = scale * curve.y["ig"][order]
        beside = Beside(gate_current, other_branch, curve.is_branch_chosen, curve.compliance)
        return screen(sweep, self.device.settings, beside)

    def _scale(self, recorded: Recorded) -> float:
        """The factor from a curve's readings to its sweep's, which are mostly positive."""
        curve = recorded.curve
        if self.kind == "cv":
            return float(np.sign(curve.y["cgc"][np.argmax(np.abs(curve.y["cgc"]))]))
        driven = self.device.sign * (curve.x - curve.fixed.get("vs", 0.0)) > 0
        forward = curve.y["id"][driven] if self.kind == "output" and driven.any() else curve.y["id"]
        polarity = 1.0 if highest(forward) >= -lowest(forward) else -1.0
        return polarity * self.device.current_scale(recorded)

    @property
    def is_masked(self) -> bool:
        """Whether the study masks any of its points."""
        return any(recorded.unmasked for recorded in self.chosen)

    @cached_property
    def masked(self) -> NamedCurve:
        """The points that the study masks, in the signs and on the scale of the sweep."""
        voltages, readings = [np.empty(0)], [np.empty(0)]
        for recorded in self.chosen:
            whole = recorded.unmasked
            if whole and self.kind in _SWEEPS:
                gone = ~np.isin(whole.x, recorded.curve.x)
                with suppress(ExtractionError):  # the curve's own fault then says why
                    reading = whole.y["cgc" if self.kind == "cv" else "id"]
                    readings.append(self._scale(recorded) * reading[gone])
                    voltages.append(self.device.sign * (whole.x[gone] - whole.fixed.get("vs", 0.0)))
        x = np.concatenate(voltages)
        order = np.argsort(x)
        return NamedCurve(x[order], np.concatenate(readings)[order])

    @property
    def is_reversed(self) -> bool:
        """Whether it is an ambipolar curve, whose drain voltage has the other carrier's sign."""
        sweep = self.screened_alone.sweep if self.held < 0 else None
        return isinstance(sweep, Transfer) and sweep.is_reversed


def _choose_repeats(repeated: list[Recorded]) -> tuple[str | None, list[Recorded]]:
    """The study's `repeats` for these curves, and those that it keeps, earliest first.

    They are ordered by their time stamps if all have one, and else by their files' names.
    """
    if len(repeated) == 1:
        return None, repeated
    repeats = next((recorded.repeats for recorded in repeated if recorded.repeats), None)
    ordered = sorted(repeated, key=lambda recorded: natural_key(recorded.source))
    if all(recorded.curve.time is not None for recorded in repeated):
        ordered.sort(key=attrgetter("curve.time"))
    if repeats == "first":
        return repeats, ordered[:1]
    if repeats == "last":
        return repeats, ordered[-1:]
    return repeats, ordered


def _mean(repeats: Sequence[Screened]) -> Screened:
    """The mean of repeated curves where they all overlap, with the flaws of them all."""
    sweep = _mean_sweep([screened.sweep for screened in repeats])
    if sweep is None:
        return Screened(
            repeats[0].sweep,
            coded("repeats_apart", tr("the repeated curves do not overlap, so they have no mean")),
        )
    return repeats[0]._replace(
        sweep=sweep,
        flaws=tuple(flaw for screened in repeats for flaw in screened.flaws),
        other_branch=_mean_sweep([screened.other_branch for screened in repeats]),
        gate_current=_mean_sweep([screened.gate_current for screened in repeats]),
    )


def _mean_sweep(repeats: Sequence[Sweep | None]) -> Sweep | None:
    """The mean of sweeps where they all overlap. None if one is missing, or they do not."""
    sweeps = [sweep for sweep in repeats if sweep]
    if len(sweeps) < len(repeats):
        return None
    first = sweeps[0]
    low = max(sweep.x[0] for sweep in sweeps) - VOLTAGE_TOLERANCE
    high = min(sweep.x[-1] for sweep in sweeps) + VOLTAGE_TOLERANCE
    x = first.x[(first.x >= low) & (first.x <= high)]
    if len(x) < _FEWEST_SHARED_POINTS:
        return None
    return replace(first, x=x, y=np.mean([_resampled(sweep, x) for sweep in sweeps], axis=0))


def _resampled(sweep: Sweep, x: Array) -> Array:
    """A sweep's current at other voltages, interpolated in log current below threshold."""
    linear = np.interp(x, sweep.x, sweep.y)
    logarithmic = np.exp(np.interp(x, sweep.x, np.log(np.where(sweep.y > 0, sweep.y, np.nan))))
    is_subthreshold = linear < _SUBTHRESHOLD_SHARE * sweep.y.max()
    return np.where(is_subthreshold & (logarithmic > 0), logarithmic, linear)


class Device:
    """A measurement while values are extracted from it. It keeps each curve's screening.

    `sign` is 1 for an n device and −1 for a p device.
    """

    def __init__(self, measurement: Measurement, settings: Screening) -> None:
        self.measurement, self.settings, self.sign = measurement, settings, measurement.sign
        self._traces: dict[Kind, list[Trace]] = {}

    def traces(self, kind: Kind) -> list[Trace]:
        """The device's curves of one kind, with one `Trace` for each bias."""
        if kind not in self._traces:
            self._traces[kind] = self._grouped_by_bias(kind)
        return self._traces[kind]

    def _grouped_by_bias(self, kind: Kind) -> list[Trace]:
        groups: list[tuple[float, float, list[Recorded]]] = []
        for recorded in self.measurement.curves:
            if recorded.curve.kind != kind:
                continue
            held, vbs = self._biases(recorded)
            for group_held, group_vbs, members in groups:
                if _same_voltage(group_held, held) and _same_voltage(group_vbs, vbs):
                    members.append(recorded)
                    break
            else:
                groups.append((held, vbs, [recorded]))
        return [Trace(self, kind, held, vbs, members) for held, vbs, members in groups]

    def release(self) -> None:
        """Frees the screened curves.

        Traces refer back to their device, so they would wait for the garbage collector.
        """
        self._traces.clear()

    def current_scale(self, recorded: Recorded) -> float:
        """The factor from a curve's readings to amperes.

        It is the width in µm for a two-dimensional simulation, which gives current per µm. Else it
        is 1.
        """
        labels = self.measurement.labels
        return Channel(labels).width / 1e-6 if recorded.curve.per_width and "w" in labels else 1.0

    def bulk_referred(self, recorded: Recorded) -> BiasPoints:
        """The points of a source or pinch-off sweep, with voltages against the bulk.

        A drain that the file leaves out is taken as saturated.
        """
        curve = recorded.curve
        columns: dict[str, Array | float] = {**curve.fixed, **curve.y, curve.swept: curve.x}
        order = np.argsort(self.sign * curve.x)

        def against_bulk(role: str) -> Array:
            voltage = np.broadcast_to(columns.get(role, math.nan), curve.x.shape)
            return self.sign * (voltage - columns.get("vb", 0.0))[order]

        vg, vd, vs = against_bulk("vg"), against_bulk("vd"), against_bulk("vs")
        vd = np.where(np.isnan(vd), np.maximum(vg, vs) + _SATURATING_VDS, vd)
        current = np.abs(np.broadcast_to(columns["id"], curve.x.shape))[order]
        current = current * self.current_scale(recorded)
        floor = 0.0
        if curve.kind == "source":  # against −Vs, the current rises as on a transfer curve
            floor = Sweep(-vs[::-1], current[::-1]).noise.floor
        return BiasPoints(curve.kind, vg, vd, vs, current, floor)

    def _biases(self, recorded: Recorded) -> tuple[float, float]:
        """A curve's `held` and `vbs`, as `Trace` has them, to the nearest µV."""
        fixed, kind = recorded.curve.fixed, recorded.curve.kind
        source = fixed.get("vs", 0.0)
        held = fixed.get("vg" if kind in ("output", "source") else "vd", math.nan) - source
        other = fixed.get("vg" if kind == "back" else "vb", source) - source
        if kind == "pinch-off":
            held = 1e9 * abs(fixed["id"])  # in nA, so that the tolerance of a voltage serves
        return round(self.sign * held, 6) + 0.0, round(self.sign * other, 6) + 0.0


def _same_voltage(one: float, other: float) -> bool:
    """Whether two voltages agree within the tolerance, or are both unknown."""
    return abs(one - other) <= VOLTAGE_TOLERANCE or (math.isnan(one) and math.isnan(other))
