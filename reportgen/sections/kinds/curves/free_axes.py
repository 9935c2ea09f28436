"""Curves with any x and y: measured columns, derivatives, and those of methods and models."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reportgen.analysis.along import CurveNames, Frame, SweepFrame
from reportgen.analysis.crossings import CrossingFrame
from reportgen.analysis.curve_choice import CurvesOptions, held_bias, sample_of
from reportgen.analysis.expression_curves import (
    Drawn,
    comparable,
    curves_for,
    drawn_along,
    field_curve,
    frames_of,
    group_points,
    why_absent,
)
from reportgen.analysis.groups import commonest, gathered, labelled
from reportgen.analysis.many_curves import MOST_APART, with_markers
from reportgen.analysis.options import CONDITIONS
from reportgen.analysis.points import Points
from reportgen.core.expressions.dimensions import unit_or_none
from reportgen.core.expressions.parsing import Call, names_in, parse
from reportgen.core.expressions.typesetting import typeset
from reportgen.core.label_words import label_phrase, label_value, mirrored_phrase, variable_symbol
from reportgen.core.labels import BIASES, SIZES, LabelValue, same
from reportgen.core.plots import Axis, Panel
from reportgen.core.text import Phrase, Qty, Symbol, english, join, listing, marked_up, tr
from reportgen.dataset.curve_columns import SWEPT
from reportgen.dataset.device import Device
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.grouping import distinct, group_by, varying, varying_within_type
from reportgen.extraction.methods.evidence import ID
from reportgen.readers.curves import Kind as CurveKind
from reportgen.sections.blocks import Figure, Paragraph, Section
from reportgen.sections.builders.plot import MEANS, Layer, Plotter, shared_axis
from reportgen.sections.common.axes import check_one_unit, warn_of_legend
from reportgen.sections.common.narrowing import narrowed_name, settled_labels
from reportgen.sections.common.wording import nothing, subjects, with_cut
from reportgen.sections.context import Context
from reportgen.sections.kinds.curves.blemish_notes import blemish_notes
from reportgen.sections.kinds.curves.usual_views import left_out
from reportgen.study.plotted import own_conditions
from reportgen.study.schema import FigureSettings

_MOST_DEVICES = 200
_MOST_SERIES = 8
_MOST_MARKERS = 60


def free_axes(context: Context, options: CurvesOptions) -> Section:
    """The section for curves whose `y` the study gives: one figure, with notes on what it omits."""
    everyone = [m for m in context.devices(options) if m.curves]
    sample = sample_of(everyone, options, _MOST_DEVICES)
    devices = context.screened(sample)
    names, (kind, curves) = CurveNames(context, options, sample), curves_for(devices, options)
    texts = [*options.y, *options.y2]
    is_of_field = bool(field_curve(names, texts[0]))
    x = options.x or ("field" if is_of_field else SWEPT[kind])
    frames = {y: frames_of(names, curves, y) for y in texts}
    drawn = _drawn(context, options, frames, x, kind)
    title = _title(context, options, _axis(x, names), [_axis(y, names) for y in drawn or texts])
    every = [each for of_y in drawn.values() for each in of_y]
    if all(map(own_conditions, texts)):
        wanted = {frame.device for of_y in frames.values() for frame in of_y}
        devices = [device for device in devices if device.measurement in wanted]
    _warn_of_overdrive(context, options, kind)
    notes = list(_notes(devices, kind, [f for of_y in frames.values() for f in of_y], every))
    notes += _dropped_points(context, options, x, drawn)
    if not every:
        empty = nothing(title, tr("No curve matches this section."))
        return Section(title, [*empty.blocks, *(Paragraph(text, note=True) for text in notes)])
    settled = settled_labels(drawn.items())
    by_panel, by_series = _apart(context, options, every, x, settled)
    points = {y: _points(of_y, [*by_panel, *by_series]) for y, of_y in drawn.items()}
    plotter = Plotter(_gate_against_bulk if kind == "source" else label_phrase)
    panels: list[Panel] = []
    for layers in _layers(context, names, points):
        linear = plotter.panels(layers, _axis(x, names), by_panel)
        panels += [_logarithmic(panel, options.log) for panel in linear]
    _warn_of_idle(context, names, x, drawn)
    warn_of_legend(context, plotter)
    apart = [*by_panel, *by_series, *_labels_along(x, every), *settled]
    sentences = _caption(title, every, points, apart, plotter)
    if options.at.vgt and options.at.within and kind == "output":
        reach = Qty(options.at.within, "V")
        sentences.append(tr("Each curve is the nearest within {reach} of its V_{gt}.", reach=reach))
    if len(everyone) > len(sample):
        sentences.append(tr("They are an even sample of {total}.", total=len(everyone)))
    notes += _blemish_notes(drawn, [*by_panel, *by_series])
    figure = Figure(str(options.id), *with_cut(join(sentences), panels), notes=notes)
    unmeasured = [] if is_of_field else left_out(context, options, {"transfer": curves})
    return Section(title, [figure, *unmeasured])


def _drawn(
    context: Context,
    options: CurvesOptions,
    frames: Mapping[str, Sequence[Frame]],
    x: str,
    kind: CurveKind,
) -> dict[str, list[Drawn]]:
    """The curves of each y that has any. Warns of a y that has none."""
    candidates = {}
    for y, frames_of_y in frames.items():
        attempts = (drawn_along(frame, x, y, options.between) for frame in frames_of_y)
        candidates[y] = [curve for curve in attempts if curve]
    alike = comparable(candidates, options, held_bias(kind))
    drawn = {y: curves for y, curves in alike.items() if curves}
    for y in (*options.y, *options.y2):
        if y not in drawn:
            context.leave_out("y", y, f"no {kind} curve that is chosen gives it")
    return drawn


def _caption(
    title: Phrase,
    every: Sequence[Drawn],
    points: Mapping[str, Sequence[Points]],
    apart: Sequence[str],
    plotter: Plotter,
) -> list[Phrase]:
    """The caption's sentences: what is drawn, at which biases, and what bands and bars mean."""
    what = join([title, *_biases(every, apart, plotter.phrase)], ", ")
    all_points = [each for of_y in points.values() for each in of_y]
    return [_subjects(what, every, apart), *_keys(every, all_points)]


def _labels_along(x: str, every: Sequence[Drawn]) -> list[str]:
    """What x is made of, where each curve gives one point."""
    return names_in(parse(x)) if every[0].is_one_point else []


def _points(drawn: Sequence[Drawn], by: Sequence[str]) -> list[Points]:
    return [
        points
        for labels, members in labelled(drawn, by)
        for points in group_points(labels, members)
    ]


def _apart(
    context: Context, options: CurvesOptions, every: Sequence[Drawn], x: str, settled: Sequence[str]
) -> tuple[list[str], list[str]]:
    """What tells panels apart, and what series. Unlike conditions never share a curve."""
    given = [*options.series, *options.panels, *_labels_along(x, every), *settled]
    if every[0].get("vgt") is not None:
        given.append("vgs")  # it follows each device's threshold
    conditions, biases = ([n for n in names if n not in given] for names in (CONDITIONS, BIASES))
    by_panel = [*options.panels, *varying(every, conditions)]
    by_series = [*options.series, *varying_within_type(every, biases)]
    if not every[0].is_one_point and not options.series:
        panels = group_by(every, by_panel).values()
        for names in (context.identifying, SIZES):
            more = [n for n in varying_within_type(every, names) if n not in (*by_panel, *settled)]
            if all(len(group_by(panel, more)) <= _MOST_SERIES for panel in panels):
                if by_series and len(group_by(every, [*more, *by_series])) > _MOST_SERIES:
                    return [*by_panel, *more], by_series
                return by_panel, [*more, *by_series]
    return by_panel, by_series


def _axis(text: str, names: CurveNames) -> Axis:
    tree = parse(text)
    variables = {name: names.variable(name) for name in names_in(tree)}
    mixed = len({v.symbol for v in variables.values()}) < len(variables)
    symbols = {
        n: _tagged(v.symbol, n) if mixed and v.owner else v.symbol for n, v in variables.items()
    }
    # The bars of |Id| would crowd an expression, but beside a p device's voltage they set its sign.
    is_signed = any(v.unit == "V" for v in variables.values()) and any(
        m.sign < 0 for m in names.devices
    )
    if isinstance(tree, Call) and not is_signed:
        symbols = {n: variable_symbol("id") if s == ID.label else s for n, s in symbols.items()}
    return Axis(
        typeset(tree, symbols), unit_or_none(tree, {n: v.unit for n, v in variables.items()})
    )


def _tagged(symbol: Phrase, name: str) -> Phrase:
    """`ekv.id` beside `id` becomes Id,ekv."""
    tag = name.partition(".")[0].replace("_", " ")
    if isinstance(symbol, Symbol) and (markup := symbol.markup.strip("|")).endswith("}"):
        return Symbol(f"{markup[:-1]},{tag}}}")
    return join([symbol, Symbol(f"_{{{tag}}}")], "")


def _title(context: Context, options: CurvesOptions, x: Axis, y: Iterable[Axis]) -> Phrase:
    """In the study's own words for the axes, where it has some."""
    settings = context.study.front.figures.get(str(options.id)) or FigureSettings()
    across, up = (
        marked_up(axis.label) if axis and axis.label else None for axis in (settings.x, settings.y)
    )
    labels = listing(dict.fromkeys(axis.label for axis in y))
    return tr("{y} against {x}", y=up or labels, x=across or x.label)


def _gate_against_bulk(name: str, level: LabelValue | None) -> Phrase:
    if name != "vgs":
        return label_phrase(name, level)
    return join([variable_symbol("vg"), label_value(name, level)], "\u00a0=\u00a0")


def _layers(
    context: Context, names: CurveNames, points: Mapping[str, Sequence[Points]]
) -> Iterator[list[Layer]]:
    """Those of each panel: one for each unit of y, the first with the second axis."""
    units = {y: _axis(y, names).unit for y in points}
    right = [y for y in names.options.y2 if y in points]
    check_one_unit(context, {y: units[y] for y in right}, "y2")
    by_unit = gathered((units[y], y) for y in names.options.y if y in points)
    for left in by_unit.values() or [[]]:
        yield [
            _layer(y, side, [*left, *right], points[y], names, side is right and bool(left))
            for side in (left, right)
            for y in side
        ]
        right = []


def _layer(
    y: str,
    side: Sequence[str],
    beside: Sequence[str],
    points: Sequence[Points],
    names: CurveNames,
    on_y2: bool,
) -> Layer:
    variables = [names.variable(name) for name in names_in(parse(y))]
    labels = [_axis(each, names).label for each in beside]
    label = _axis(y, names).label
    if labels.count(label) > 1:
        label = _owner(y, beside, names)
    label = narrowed_name(label, y)
    # A model is a line, unless measured columns come into it, as into its error.
    is_model = any(v.is_model for v in variables) and not set(names_in(parse(y))) & {
        "id",
        "gm",
        "gd",
    }
    points = [p if is_model or p.style else with_markers(p, _MOST_MARKERS) for p in points]
    axis = shared_axis([_axis(each, names) for each in side])
    if len(beside) == 1:  # no legend names it
        axis = replace(axis, label=label)
    return Layer(
        axis, points, label if len(beside) > 1 else None, "line" if is_model else None, on_y2
    )


def _owner(y: str, beside: Sequence[str], names: CurveNames) -> Phrase:
    """Whose curve `y` is. A model's name that all the expressions use does not tell them apart."""
    shared = set.intersection(*(set(names_in(parse(text))) for text in beside))
    distinctive = (names.variable(name) for name in names_in(parse(y)) if name not in shared)
    return next((variable.owner for variable in distinctive if variable.owner), tr("measured"))


def _biases(
    every: Sequence[Drawn], apart: Sequence[str], phrase: Callable[[str, LabelValue | None], Phrase]
) -> Iterator[Phrase]:
    """Those that the legend does not give. The two types may each have their own."""
    gate = "vgs" if every[0].get("vgt") is None else "vgt"
    for name in (name for name in ("vds", gate, "vbs") if name not in apart):
        levels = [float(level) for level in distinct(every, name) if level is not None]
        if len(levels) == 2 and same(name, levels[0], -levels[1]):
            first = next(each for each in every if each.get(name))
            yield mirrored_phrase(name, first.frame.device.sign * float(first.get(name) or 0))
        elif any(levels) or (levels and name != "vbs"):
            yield listing(phrase(name, level) for level in levels)


def _measurements_used(every: Sequence[Drawn]) -> list[Measurement]:
    """Those whose curves are drawn, and the others of their devices that the curves rest on.

    A magnetoresistance curve rests on a measurement at each field.
    """
    used = {each.frame.device: None for each in every}
    for each in every:
        device = _without_field(each.frame.device)
        used |= {other: None for other in each.frame.companions if _without_field(other) == device}
    return list(used)


def _without_field(measurement: Measurement) -> dict[str, LabelValue]:
    return {name: value for name, value in measurement.labels.items() if name != "field"}


def _subjects(what: Phrase, every: Sequence[Drawn], apart: Sequence[str]) -> Phrase:
    devices = [measurement.stated_labels for measurement in _measurements_used(every)]
    groups = group_by(every, apart).values()
    pooled = [name for name in SIZES if any(varying(group, [name]) for group in groups)]
    return subjects(what, devices, len(devices), pooled)


def _keys(every: Sequence[Drawn], points: Sequence[Points]) -> Iterator[Phrase]:
    if any(p.style == "band" for p in points):
        yield tr("Lines are medians, and bands hold the middle 80 % of the curves.")
    if any(p.style == "joined" and p.low is not None for p in points):
        yield MEANS["std"]
    if any(each.has_lost_noise for each in every):
        yield tr("Currents that are lost in noise or leakage are left out.")


def _notes(
    devices: Sequence[Device], kind: CurveKind, frames: Sequence[Frame], every: Sequence[Drawn]
) -> Iterator[Phrase]:
    """Says which curves are missing or doubtful, and why."""
    shown = {each.frame.device for each in every}
    used = shown.union(*(each.frame.companions for each in every))
    frames_by_device = gathered((frame.device, frame) for frame in frames)
    absent = [
        why_absent(device, kind, frames_by_device.get(device.measurement, []))
        for device in devices
        if device.measurement not in used and device.traces(kind)
    ]
    bias = held_bias(kind)
    levels = {(each.frame.device, each.get(bias)) for each in every}
    is_stepped = len(levels) > len(shown)
    lacking = (
        f
        for f in frames
        if f.lacks
        and f.device in shown
        and (is_stepped or "vgt" in f.biases or (f.device, f.get(bias)) in levels)
    )
    lost = {(frame.device, *frame.biases.items()): frame.lacks[0] for frame in lacking}
    doubted = {d.frame.device: d.frame.doubts[0] for d in every if d.frame.doubts}
    if absent:
        yield tr("{n} {n|measurement is|measurements are} left out: {reason}.", **_why(absent))
    if lost:
        yield tr("{n} {n|curve is|curves are} left out: {reason}.", **_why(lost.values()))
    if doubted:
        why = _why(doubted.values())
        yield tr("The curves of {n} {n|device|devices} are doubtful: {reason}.", **why)
    at_crossings = (d.frame.doubts_at(d.swept) for d in every if isinstance(d.frame, CrossingFrame))
    if doubts := [doubt for of_curve in at_crossings for doubt in of_curve if doubt]:
        yield tr("{n} {n|point is|points are} doubtful: {reason}.", **_why(doubts))


def _blemish_notes(drawn: Mapping[str, Sequence[Drawn]], by: Sequence[str]) -> Iterator[Phrase]:
    """For curves that are drawn as such. One that gives a single number has its doubt instead."""
    frames = [each.frame for curves in drawn.values() for each in curves if not each.is_one_point]
    series = (members for curves in drawn.values() for members in group_by(curves, by).values())
    blemishes = [frame.blemishes for frame in frames if isinstance(frame, SweepFrame)]
    return blemish_notes(blemishes, max(map(len, series)) > MOST_APART)


def _dropped_points(
    context: Context, options: CurvesOptions, x: str, drawn: Mapping[str, Sequence[Drawn]]
) -> Iterator[Phrase]:
    """Counts the points that an expression or a logarithmic axis cannot show, and warns of some."""
    for y, curves in drawn.items():
        if undefined := [curve.undefined for curve in curves if curve.undefined]:
            note = tr(
                "{formula} has no value at {n} {n|point|points}: {reason}.",
                formula=tr("{y} against {x}", y=y, x=x),
                n=sum(each.points for each in undefined),
                reason=commonest([each.reason for each in undefined]),
            )
            context.warn("y" if y in options.y else "y2", english(note))
            yield note
    hidden = 0
    for y, curves in drawn.items():
        side = "y" if y in options.y else "y2"
        for curve in curves:
            is_hidden_by_x = "x" in options.log and curve.x <= 0
            is_hidden_by_y = side in options.log and curve.y <= 0
            hidden += int(np.count_nonzero(is_hidden_by_x | is_hidden_by_y))
    if hidden:
        yield tr("A logarithmic axis cannot show {n} {n|point|points} at or below zero.", n=hidden)


def _why(reasons: Collection[Phrase]) -> dict[str, Phrase]:
    return {"n": len(reasons), "reason": commonest(reasons)}


def _warn_of_overdrive(context: Context, options: CurvesOptions, kind: CurveKind) -> None:
    if options.at.vgt and kind != "output":
        context.warn(("at", "vgt"), "this has no effect, since it chooses only output curves.")
    name = options.at.threshold
    if name and not context.definitions[name].can_be_threshold:
        message = f'"{name}" is not a threshold voltage, yet vgt counts from it. Name one.'
        context.warn(("at", "threshold"), message)


def _warn_of_idle(
    context: Context, names: CurveNames, x: str, drawn: Mapping[str, Sequence[Drawn]]
) -> None:
    options = names.options
    used = [name for text in (x, *drawn) for name in names_in(parse(text))]
    if options.per not in (None, "none") and not any(map(names.per, used)):
        context.warn("per", "this has no effect, since no axis has a current or a conductance.")
    for y, curves in drawn.items():
        side = "y" if y in options.y else "y2"
        for axis, text, numbers in (
            ("x", x, [d.x for d in curves]),
            (side, y, [d.y for d in curves]),
        ):
            if axis in options.log and np.mean(np.hstack(numbers) <= 0) > 0.5:
                advice = f"and a logarithmic axis shows no such point. Write abs({text})"
                context.warn("log", f"{text} is mostly negative or zero, {advice}.")


def _logarithmic(panel: Panel, logs: Collection[str]) -> Panel:
    """A curve's points at or below zero, as in its noise floor, are not drawn on such an axis."""
    axes = {name: replace(axis, log=True) for name in logs if (axis := getattr(panel, name))}
    return replace(panel, **axes)
