"""One expression against another along each chosen curve, and their median over many devices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from reportgen.analysis.along import CurveNames, FieldFrame, Frame, SweepFrame
from reportgen.analysis.crossings import CrossingFrame
from reportgen.analysis.curve_choice import ChosenCurve, CurvesOptions, chosen_curves
from reportgen.analysis.groups import gathered
from reportgen.analysis.many_curves import SweptCurve, by_itself, few_or_median
from reportgen.analysis.options import SectionError
from reportgen.analysis.overdrives import at_overdrives
from reportgen.analysis.points import Points
from reportgen.core.arrays import Array
from reportgen.core.errors import ExtractionError
from reportgen.core.expressions.arithmetic import Faults, evaluate
from reportgen.core.expressions.parsing import Node, curve_functions, divisors, names_in, parse
from reportgen.core.labels import CURVE_COLUMNS, LabelValue, same
from reportgen.core.plots import flagged
from reportgen.core.text import Phrase, Text, tr
from reportgen.dataset.curve_columns import BULK_REFERRED, CurveColumns, within
from reportgen.dataset.device import Device
from reportgen.readers.curves import Kind as CurveKind
from reportgen.stats.descriptive import summarise
from reportgen.study.plotted import own_conditions
from reportgen.study.selection import Selection

# The columns that a single reading gives, without its neighbours.
_OF_A_READING = {"id", "cgc", "vg", "vd", "vs", "vb", "vgs", "vds", "vbs"}
_KIND_BY_NAME: dict[str, CurveKind] = {"vp": "pinch-off", "cgc": "cv", "gd": "output"}
_KIND_BY_X: dict[str, CurveKind] = {
    "vgs": "transfer",
    "vg": "transfer",
    "vgt": "transfer",
    "vds": "output",
    "vd": "output",
    "vs": "source",
    "vbs": "back",
    "vb": "back",
}


@dataclass(frozen=True)
class Undefined:
    """The points of a curve at which an expression has no value, and the commonest cause."""

    points: int
    reason: Text


@dataclass(frozen=True, eq=False)
class Drawn:
    """Two expressions along one curve. Where they give one number each, `x` and `y` are 0-d."""

    frame: Frame
    swept: Array
    x: Array
    y: Array
    has_lost_noise: bool = False  # it divides by the current, and is cut where that is noise
    undefined: Undefined | None = None
    trees: tuple[Node, ...] = ()  # of x and y
    between: tuple[float, ...] | None = None

    def get(self, name: str) -> LabelValue | None:
        return self.frame.get(name)

    @property
    def is_one_point(self) -> bool:
        """Whether the expressions reduce the whole curve to one point."""
        return self.x.ndim == 0


def kind_of(options: CurvesOptions) -> CurveKind:
    """The kind of curve that the study names, or else the one that has what x and y need."""
    if options.curve:
        return options.curve
    along = [] if options.reduces else options.x_names
    names = [*along, *(n for text in (*options.y, *options.y2) for n in names_in(parse(text)))]
    columns = [name.removeprefix("twin.").removeprefix("diamond.") for name in names]
    if "vg" in along and "vs" in names:
        columns.append("vp")
    runs_along_gate = any(_KIND_BY_X.get(name) == "transfer" for name in along)
    if not options.reduces and (runs_along_gate or "gm" in columns):
        columns = [name for name in columns if name != "gd"]  # the output curves that cross give it
    kinds = [_KIND_BY_NAME[name] for name in columns if name in _KIND_BY_NAME]
    kinds += [_KIND_BY_X[name] for name in along if name in _KIND_BY_X]
    if kinds:
        return kinds[0]
    steps_the_gate = options.asks_for("vgs") and not options.asks_for("vds")
    return "output" if steps_the_gate else "transfer"


def curves_for(
    devices: Sequence[Device], options: CurvesOptions
) -> tuple[CurveKind, list[ChosenCurve]]:
    """The kind of curve that a section draws, and its curves.

    Back-gate sweeps stand in for transfer curves where there are none, unless x is the gate.
    """
    kind = kind_of(options)
    curves = chosen_curves(devices, kind, options)
    of_kind = [curve for curve in curves if curve.trace.kind == kind]
    needs_front_gate = options.curve or {"vg", "vgs", "vgt"} & set(options.x_names)
    if curves and not of_kind and not needs_front_gate:
        return "back", curves
    if kind in BULK_REFERRED:  # these are not screened, so nothing else resolves their repeats
        of_kind = [curve for curve in of_kind if len(curve.trace.chosen) == 1]
    return kind, of_kind


def field_curve(names: CurveNames, y: str) -> str | None:
    """The named curve in `y` that runs along the magnetic field, if there is one."""
    of_methods = (name for name in names_in(parse(y)) if name in names.named)
    return next((name for name in of_methods if names.named[name].x.unit.startswith("T")), None)


def frames_of(names: CurveNames, curves: Sequence[ChosenCurve], y: str) -> list[Frame]:
    """A frame for each curve along which `y` is to be worked out."""
    where = Selection(own_conditions(y))
    if name := field_curve(names, y):
        return [frame for frame in _field_frames(names, name) if where.holds(frame)]
    options = names.options
    frames = [
        SweepFrame(
            names,
            curve.device.measurement,
            curve.biases,
            columns=CurveColumns(curve.trace),
            blemishes=curve.blemishes,
        )
        for curve in curves
        if where.holds(curve)
    ]
    kind = curves[0].trace.kind if curves else None
    if kind == "output" and options.at.vgt:
        return list(at_overdrives(frames, options.at.points()))
    if kind == "transfer" and "gd" in (*options.x_names, *names_in(parse(y))):
        return list(map(CrossingFrame.of, frames))
    return list(frames)


def _field_frames(names: CurveNames, name: str) -> Iterator[FieldFrame]:
    """A frame for each value of the curve's parameter and, if it needs one, each gate voltage."""
    parameter, _, _ = name.rpartition(".")
    gates: list[float | None] = [None]
    if names.named[name].at_gate:
        gates = list(dict.fromkeys(point.vgs for point in names.options.at.points()))
    for device in names.devices:
        for value, vgs in product(names.values(parameter, device), gates):
            biases = {} if vgs is None else {"vgs": device.sign * vgs + 0.0}
            yield FieldFrame(names, device, biases, value=value, name=name)


def drawn_along(frame: Frame, x: str, y: str, between: tuple[float, ...] | None) -> Drawn | None:
    """Works out two expressions along a curve. None where they have no point in common."""
    if frame.lacks:
        return None
    trees, swept = (parse(x), parse(y)), frame.swept
    try:
        inputs = _inputs(frame, trees)
    except ExtractionError as error:
        frame.lacks.append(error.reason)
        return None
    in_range = within(swept, between, frame.device.sign)
    kept = in_range & frame.clear if _divides_by_current(trees) else in_range
    has_lost_noise = bool((in_range & ~kept).any())
    swept = swept[kept]
    inputs = {name: numbers[kept] if numbers.ndim else numbers for name, numbers in inputs.items()}
    faults: Faults = []
    across, up = (evaluate(tree, inputs, swept, faults) for tree in trees)
    undefined = _undefined(faults, len(swept))
    known = np.flatnonzero(np.isfinite(across + up))
    if not known.size:
        if undefined:
            frame.lacks.append(undefined.reason)
        return None
    if across.ndim:
        span = slice(known[0], known[-1] + 1)
        up = up + 0 * across  # so that y has a number wherever x has one, and nowhere else
        points = swept[span], across[span], up[span]
        return Drawn(frame, *points, has_lost_noise, undefined, trees, between)
    if up.ndim:
        raise SectionError(
            f"{x} is one number for a whole curve, so y must be too, like max({y}).", "y"
        )
    if flaw := frame.flaw:
        frame.doubts.append(flaw)
    return Drawn(frame, swept, across, up, has_lost_noise, undefined)


def _inputs(frame: Frame, trees: Sequence[Node]) -> dict[str, Array]:
    """The numbers of every name in the expressions."""
    return {name: np.asarray(frame.numbers(name)) for tree in trees for name in names_in(tree)}


def _divides_by_current(trees: Sequence[Node]) -> bool:
    names = (name for tree in trees for name in divisors(tree))
    return any(name.split(".")[-1] in ("id", "gm") for name in names)


def _undefined(faults: Faults, points: int) -> Undefined | None:
    """What the faults of an evaluation along a curve come to, if there were any."""
    lost = np.zeros(points, dtype=bool)
    most, reason = 0, None
    for where, why in faults:
        lost |= where
        count = int(np.count_nonzero(where))
        if count and count >= most:  # of two causes at the same points, the later is more exact
            most, reason = count, why
    return Undefined(int(lost.sum()), reason) if reason else None


def comparable(
    drawn: Mapping[str, Sequence[Drawn]], options: CurvesOptions, bias: str
) -> dict[str, list[Drawn]]:
    """For each y, the curves that can stand side by side.

    These are of the devices that have every y, as beside a model or a twin, but a y with
    its own conditions keeps its devices. With `series`, they
    are at one level of the stepped `bias`: the highest Vgs, or the lowest Vds.
    """
    together = [curves for y, curves in drawn.items() if curves and not own_conditions(y)]
    devices = [{curve.frame.device for curve in curves} for curves in together]
    shared = set.intersection(*devices) if devices else set()
    kept = {
        y: [curve for curve in curves if curve.frame.device in shared]
        if shared and not own_conditions(y)
        else list(curves)
        for y, curves in drawn.items()
    }
    biases = (curve.get(bias) for curves in kept.values() for curve in curves)
    levels = [abs(float(level)) for level in biases if level is not None]
    if not options.series or options.asks_for(bias) or not levels:
        return kept
    level = max(levels) if bias == "vgs" else min(levels)
    return {
        y: [curve for curve in curves if same(bias, abs(float(curve.get(bias) or 0)), level)]
        for y, curves in kept.items()
    }


def why_absent(device: Device, kind: CurveKind, frames: Sequence[Frame]) -> Phrase:
    """Why none of a device's curves of this kind is drawn. `frames` are the device's own."""
    for frame in frames:
        if frame.lacks:
            return frame.lacks[0]
    may_have_repeats = not frames and kind in BULK_REFERRED
    if may_have_repeats and any(len(trace.chosen) > 1 for trace in device.traces(kind)):
        return tr("it has several such sweeps: keep one, or say which to use with repeats")
    return tr("nothing at this bias gives all that the axes need")


def group_points(labels: Mapping[str, LabelValue | None], members: Sequence[Drawn]) -> list[Points]:
    """What to draw for the curves of one series. Doubtful ones are in no median or mean."""
    trusted = [curve for curve in members if not curve.frame.doubts]
    doubted = [curve for curve in members if curve.frame.doubts]
    if members[0].is_one_point:
        return [_means(labels, part) for part in (trusted, doubted) if part]
    apart = (by_itself(labels, _marked(curve), 0) for curve in doubted)
    return [
        *few_or_median(labels, list(map(_marked, trusted))),
        *(replace(points, doubtful=True, flags=None) for points in apart),
    ]


def _marked(drawn: Drawn) -> SweptCurve:
    """The curve with the flags of its readings, and with the readings that screening removed."""
    frame = drawn.frame
    curve = SweptCurve(frame.device, drawn.swept, drawn.x, drawn.y)
    if isinstance(frame, CrossingFrame):
        is_doubted = np.array([bool(doubt) for doubt in frame.doubts_at(drawn.swept)])
        return curve._replace(flags=flagged(is_doubted, "doubtful"))
    if not isinstance(frame, SweepFrame):
        return curve
    names = {name for tree in drawn.trees for name in names_in(tree)}
    flags = frame.blemishes.flags(frame.device.sign * drawn.swept, is_as_read="id" in names)
    curve = curve._replace(flags=flags, is_faulty=frame.blemishes.is_faulty)
    along = {name for name in names if name in CURVE_COLUMNS or name in frame.names.named}
    shows_readings = along <= _OF_A_READING and along & {"id", "cgc"}
    needs_neighbours = any(curve_functions(tree) for tree in drawn.trees)
    if shows_readings and not needs_neighbours:
        for flag, readings in frame.blemishes.uncounted.items():
            curve = curve.extended(*_at_readings(drawn, frame, *readings), flag)
    # Devices that differ in their threshold are then compared at equal overdrive.
    return curve._replace(swept=curve.x) if drawn.trees[0] == "vgt" else curve


def _at_readings(
    drawn: Drawn, frame: SweepFrame, voltages: Array, readings: Array
) -> tuple[Array, Array, Array]:
    """The swept voltage, x and y at some readings that the screened sweep lacks."""
    trace = frame.columns.trace
    columns = CurveColumns(trace, replace(trace.screened.sweep, x=voltages, y=readings))
    apart = replace(frame, columns=columns, doubts=[], lacks=[])
    inputs, swept = _inputs(apart, drawn.trees), apart.swept
    across, up = (evaluate(tree, inputs, swept) + np.zeros(len(voltages)) for tree in drawn.trees)
    kept = within(swept, drawn.between, frame.device.sign) & np.isfinite(across + up)
    return swept[kept], across[kept], up[kept]


def _means(labels: Mapping[str, LabelValue | None], members: Sequence[Drawn]) -> Points:
    """For curves that give one point each: the mean of y at each x, with one deviation."""
    ordered = sorted(members, key=lambda curve: float(curve.x))
    by_x = gathered((float(f"{curve.x:.9g}"), curve) for curve in ordered)
    summaries = [summarise(np.array([float(c.y) for c in curves])) for curves in by_x.values()]
    points = Points(
        labels,
        np.array(list(by_x)),
        np.array([summary.mean for summary in summaries]),
        doubtful=bool(members[0].frame.doubts),
        sources=[[curve.frame.device for curve in curves] for curves in by_x.values()],
    )
    if points.doubtful:
        return points
    return replace(points.with_bars([summary.std for summary in summaries]), style="joined")
