"""Which of the measured curves a section takes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from reportgen.analysis.options import Idle, SelectOptions, idle_in_bias
from reportgen.analysis.points import thinned
from reportgen.core.expressions.parsing import curve_functions, names_in, parse, unreduced
from reportgen.core.labels import BIASES, CURVE_COLUMNS, VOLTAGE_TOLERANCE, Labels, LabelValue
from reportgen.core.text import Text
from reportgen.dataset.curve_columns import BULK_REFERRED
from reportgen.dataset.device import Device, Trace
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.blemishes import Blemishes
from reportgen.extraction.grouping import group_by
from reportgen.readers.curves import Kind as CurveKind
from reportgen.study.bias import At, BiasOptions
from reportgen.study.fields import CurveRef, LabelName, Many, VoltageRange
from reportgen.study.plotted import PlottedCurve, own_conditions

View = Literal["transfer", "log", "gm", "output", "cv", "gm_id"]
_KINDS: dict[View, CurveKind] = {"output": "output", "cv": "cv"}  # the others are transfer curves
_MOST_BIASES = 6  # drawn where none is asked for; chosen so that the legend stays short
_Along = Annotated[str, AfterValidator(CurveRef)]


class CurvesOptions(SelectOptions):
    show: Many[View] = Field(
        ("transfer", "log", "gm", "output", "cv", "gm_id"),
        description="The plots to draw, as far as there are curves for them.",
    )
    at: At = Field(
        default_factory=BiasOptions,
        description="The curves to draw: `vds` for transfer curves, `vgs` "
        "or `vgt` for output curves, `vbs` for all. `threshold` is what `vgt` counts from.",
    )
    series: Many[LabelName] = Field((), description="Labels that tell series apart.")
    per: Literal["W", "W/L", "none"] | None = Field(
        None, description="Divide currents by geometry. Left out: by W/L where sizes are mixed."
    )
    x: _Along | None = Field(
        None,
        description="In place of `show`: an expression along a curve. Left out: the swept voltage.",
    )
    y: Many[PlottedCurve] = Field(
        (),
        description="Expressions along a curve. Those of one unit share an axis. "
        "`{of: id, where: …, label: …}` gives one its own conditions.",
    )
    y2: Many[PlottedCurve] = Field((), description="Those for a second axis, on the right.")
    curve: Literal["transfer", "output", "back", "cv", "source", "pinch-off"] | None = Field(
        None, description="The kind of curve. Left out: what `x` and `y` need."
    )
    between: VoltageRange | None = Field(
        None, description="The range of the swept voltage to take."
    )
    panels: Many[LabelName] = Field((), description="Labels that tell panels apart.")
    log: Many[Literal["x", "y", "y2"]] = Field((), description="The logarithmic axes.")

    @model_validator(mode="after")
    def _axes_need_y(self) -> Self:
        if self.x and not self.y:
            raise ValueError('with "x", give "y" too, like y: id')
        return self

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        every = [*self.y, *self.y2]
        if twice := [y for y in every if every.count(y) > 1 and own_conditions(y)]:
            raise ValueError(
                f"{twice[0]} is here twice. Give it once, and part its curves by series"
            )
        return self

    def idle(self) -> Idle:
        why = "curves are chosen by vds, vgs and vbs"
        yield from self.biases_in_where(["vgt"], why)
        if not self.y:
            yield from idle_in_bias(self.at, ("vgt", "threshold"), "it needs x and y")
        elif not self.at.vgt and "vgt" not in self.names:
            yield from idle_in_bias(self.at, ["threshold"], "nothing here uses vgt")
        if self.y:
            yield from self.given("show", why="x and y say what to draw")
            if "y2" in self.log and not self.y2:
                yield ("log",), "y2 has no effect here, since the plot has no second axis."
            return
        yield from self.given("y2", "curve", "between", "panels", "log", why="it needs x and y")
        kinds = {_KINDS.get(name, "transfer") for name in self.show}
        for kind, bias in (("output", "vgs"), ("transfer", "vds")):
            if kind not in kinds:
                yield from idle_in_bias(self.at, [bias], f"show has no {kind} curves")
                yield from self.biases_in_where([bias], f"show has no {kind} curves")
        if kinds == {"cv"}:
            yield from self.given("per", why="it divides currents, and not capacitances")

    @property
    def x_names(self) -> list[str]:
        return names_in(parse(self.x)) if self.x else []

    @property
    def names(self) -> list[str]:
        """Those in all the expressions."""
        return [*self.x_names, *(n for text in (*self.y, *self.y2) for n in names_in(parse(text)))]

    @property
    def reduces(self) -> bool:
        """Whether y makes one number of each curve, as max(id) does, so that x tells them apart."""
        trees = [parse(text) for text in self.y]
        has_reduction = any(call.reduces for tree in trees for call in curve_functions(tree))
        outside_it = {name for tree in trees for name in unreduced(tree)} - set(BIASES)
        still_runs_along = any(name in CURVE_COLUMNS or "." in name for name in outside_it)
        return has_reduction and not still_runs_along

    def mentions(self, bias: str) -> bool:
        """Whether `series`, `panels`, `where` or the x of a reduced curve names this bias."""
        across = self.x_names if self.reduces else ()
        of_each_y = [c for y in (*self.y, *self.y2) for c in own_conditions(y)]
        chosen = (condition.label for condition in (*self.conditions, *of_each_y))
        return bias in (*self.series, *self.panels, *across, *chosen)

    @property
    def names_zero_vds(self) -> bool:
        """Whether `at` or `where` asks for Vds = 0. Such curves are otherwise left out."""
        in_at = any(point.vds == 0 for point in self.at.points())
        return in_at or any(c.label == "vds" and 0 in c.values for c in self.conditions)

    def asks_for(self, bias: str) -> bool:
        """Whether any option, `at` included, names this bias."""
        by_overdrive = bias == "vgs" and self.y and self.at.vgt
        return bool(getattr(self.at, bias) or by_overdrive) or self.mentions(bias)


@dataclass(frozen=True)
class ChosenCurve:
    """A curve to draw. `unsettled` says why it is one of several at its bias, if it is."""

    device: Device
    trace: Trace
    unsettled: Text | None = None

    @cached_property
    def blemishes(self) -> Blemishes:
        return Blemishes(self.trace, self.unsettled)

    @property
    def biases(self) -> Labels:
        """The biases that the curve holds fixed, with the device's own signs."""
        trace = self.trace
        # A sweep of the back gate keeps the voltage of its front gate in `vbs`.
        has_front_gate = trace.kind == "back" and "vg" in trace.recorded[0].curve.fixed
        levels = {"vgs" if has_front_gate else "vbs": trace.vbs}
        if trace.kind != "pinch-off":
            levels[held_bias(trace.kind)] = trace.held
        return {
            name: self.device.sign * level + 0.0  # adding zero turns −0 into 0
            for name, level in levels.items()
            if not math.isnan(level)
        }

    def get(self, name: str) -> LabelValue | None:
        """One of its biases, or a label of its device."""
        return self.biases.get(name) if name in BIASES else self.device.measurement.labels.get(name)


def sample_of(
    measurements: Sequence[Measurement], options: CurvesOptions, most: int
) -> Sequence[Measurement]:
    """An even sample of about `most` measurements, in which every series and panel has one."""
    sample = thinned(measurements, most)
    if len(sample) == len(measurements):
        return sample
    kept = set(sample)
    for members in group_by(measurements, [*options.series, *options.panels]).values():
        if kept.isdisjoint(members):
            kept.add(members[0])
    return [measurement for measurement in measurements if measurement in kept]


def held_bias(kind: CurveKind) -> str:
    """The bias that is stepped from one curve of this kind to the next."""
    return "vgs" if kind in ("output", "source") else "vds"


def chosen_curves(
    devices: Sequence[Device], kind: CurveKind, options: CurvesOptions
) -> list[ChosenCurve]:
    """The curves at the biases asked for, or else at those that most devices share."""
    curves = [curve for curve in _at_biases(devices, kind, options) if options.allows(curve.biases)]
    if kind == "transfer" and not options.names_zero_vds:
        curves = [curve for curve in curves if curve.trace.held != 0] or curves
    curves = [repeat for curve in curves for repeat in _each_repeat(curve)]
    return curves if options.asks_for(held_bias(kind)) else _at_usual_biases(curves)


def _at_biases(
    devices: Sequence[Device], kind: CurveKind, options: CurvesOptions
) -> Iterator[ChosenCurve]:
    """The curves that `at` lets through. Sweeps of the back gate stand in for transfer curves."""
    points = options.at.points()
    held_levels: list[float | None] = [None]
    if kind not in ("cv", "pinch-off"):
        held_levels = [getattr(point, held_bias(kind)) for point in points]
    body_levels: list[float | None] = [point.vbs or 0.0 for point in points]
    if kind == "back":
        body_levels = [point.vgs for point in points]
    elif "vbs" not in options.at.model_fields_set and options.mentions("vbs"):
        body_levels = [None]
    reach = max(options.at.within or 0.0, VOLTAGE_TOLERANCE)
    for device in devices:
        traces = device.traces(kind)
        if not traces and kind == "transfer":
            traces = device.traces("back")
        for trace in traces:
            has_body_bias = _is_near(trace.vbs, body_levels, VOLTAGE_TOLERANCE)
            if has_body_bias and _is_near(trace.held, held_levels, reach):
                yield ChosenCurve(device, trace)


def _is_near(voltage: float, levels: Sequence[float | None], reach: float) -> bool:
    """Whether a voltage is within reach of one of the levels. None stands for any level."""
    return any(level is None or abs(voltage - level) <= reach for level in levels)


def _at_usual_biases(curves: Sequence[ChosenCurve]) -> list[ChosenCurve]:
    """The curves at an even choice of the biases that are over half as common as the commonest."""
    levels = [round(curve.trace.held, 3) for curve in curves]
    counts = Counter(level for level in levels if not math.isnan(level))
    usual = sorted(level for level, count in counts.items() if count > max(counts.values()) / 2)
    places = np.linspace(0, len(usual) - 1, min(len(usual), _MOST_BIASES))
    kept = {usual[place] for place in places.round().astype(int)}
    return [
        curve
        for curve, level in zip(curves, levels, strict=True)
        if math.isnan(level) or level in kept
    ]


def _each_repeat(curve: ChosenCurve) -> list[ChosenCurve]:
    """The curve itself or, where its repeats could not be joined, each of those."""
    trace = curve.trace
    if trace.kind in BULK_REFERRED or len(trace.chosen) == 1 or not trace.screened_alone.fault:
        return [curve]
    repeats = (replace(trace, recorded=[recorded]) for recorded in trace.chosen)
    return [ChosenCurve(curve.device, repeat, trace.screened_alone.fault) for repeat in repeats]
