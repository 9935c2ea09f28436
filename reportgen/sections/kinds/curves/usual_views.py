"""The usual views: transfer, gm, output, C–V and gm/Id. Many curves become a median and a band."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from reportgen.analysis.curve_choice import (
    ChosenCurve,
    CurvesOptions,
    View,
    chosen_curves,
    held_bias,
    sample_of,
)
from reportgen.analysis.many_curves import MOST_APART, few_or_median
from reportgen.analysis.options import CONDITIONS
from reportgen.analysis.points import Points
from reportgen.analysis.usual_curves import in_view
from reportgen.core.errors import ExtractionError
from reportgen.core.label_words import label_phrase, label_title
from reportgen.core.labels import BIASES, SIZES, VOLTAGE_TOLERANCE, LabelValue, same
from reportgen.core.plots import Axis, Panel
from reportgen.core.text import Phrase, Symbol, english, join, listing, tr
from reportgen.dataset.device import Device
from reportgen.dataset.geometry import Channel
from reportgen.extraction.grouping import group_by, varying, varying_within_type
from reportgen.extraction.methods import evidence as axes
from reportgen.physics.doubts import CurveError
from reportgen.readers.curves import Kind as CurveKind
from reportgen.sections.blocks import Figure, Paragraph, Section
from reportgen.sections.builders.plot import Layer, Plotter
from reportgen.sections.common.axes import warn_of_legend
from reportgen.sections.common.wording import group_slug, nothing, slug, subjects
from reportgen.sections.context import Context
from reportgen.sections.kinds.curves.blemish_notes import blemish_notes
from reportgen.sections.kinds.curves.families import (
    families,
    leaves_gates_open,
    whole_family,
)
from reportgen.study.document import KeyPath

_MOST_DEVICES = 200
_MOST_FIGURES = 8
_MOST_MARKERS = 70
_MOST_NAMED = 4  # devices that get a series each unasked, chosen so that the legend stays short


@dataclass(frozen=True)
class _View:
    kind: CurveKind
    x: Axis
    y: Axis
    name: Phrase
    is_derived: bool = False  # it shows a slope, and not the readings


GM_OVER_ID = Axis(Symbol("g_{m}/I_{d}"), "1/V", limits=(0, None))
_VIEWS: dict[View, _View] = {
    "transfer": _View("transfer", axes.VGS, axes.ID, tr("transfer curves")),
    "log": _View("transfer", axes.VGS, axes.LOG_ID, tr("transfer curves")),
    "gm": _View("transfer", axes.VGS, axes.GM, tr("transconductance"), is_derived=True),
    "output": _View("output", axes.VDS, axes.ID, tr("output curves")),
    "cv": _View("cv", axes.VGS, axes.CGC, tr("gate-to-channel capacitance")),
    "gm_id": _View(
        "transfer", axes.LOG_ID, GM_OVER_ID, tr("transconductance efficiency"), is_derived=True
    ),
}


def usual_views(context: Context, options: CurvesOptions) -> Section:
    measurements = [m for m in context.devices(options) if m.curves]
    split = varying(measurements, (n for n in CONDITIONS if n not in options.series))
    groups = group_by(measurements, split)
    largest = sorted(groups, key=lambda key: -len(groups[key]))[:_MOST_FIGURES]
    section = Section(tr("Curves"))
    drawn: dict[View, list[ChosenCurve]] = {name: [] for name in options.show}
    for key in (key for key in groups if key in largest):
        sample = sample_of(groups[key], options, _MOST_DEVICES)
        name = slug(options.id, group_slug(split, key))
        devices = context.screened(sample)
        figures = [_figure(name, devices, len(groups[key]), context, options, drawn)]
        if len(devices) > 1 and leaves_gates_open(options):
            here = [curve for curve in drawn["output"] if curve.device in devices]
            figure_id = slug(name, "family")
            figures.append(families(figure_id, devices, options, here, context.identifying))
        section.blocks += filter(None, figures)
    section.blocks += left_out(context, options, drawn)
    if len(groups) > _MOST_FIGURES:
        text = tr("Only the {n} conditions with the most devices are drawn.", n=_MOST_FIGURES)
        section.blocks.append(Paragraph(text, note=True))
    if not any(drawn.values()):
        return nothing(tr("Curves"), tr("No curve matches this section."))
    return section


def left_out(
    context: Context, options: CurvesOptions, drawn: dict[View, list[ChosenCurve]]
) -> list[Paragraph]:
    """Says which of the views and biases that were asked for have no curve."""
    if "show" in options.model_fields_set and not options.y:
        for name in (name for name, curves in drawn.items() if not curves):
            context.leave_out("show", name, "no curve that is chosen gives it")
    curves = [curve for each in drawn.values() for curve in each]
    reach, notes = max(options.at.within or 0.0, VOLTAGE_TOLERANCE), []
    for bias in ("vds", "vgs", "vbs"):
        levels = [(c.device.sign, float(c.biases[bias])) for c in curves if bias in c.biases]
        asked = getattr(options.at, bias) if bias in options.at.model_fields_set else ()
        absent: list[tuple[KeyPath, LabelValue]] = [
            (("at", bias), wanted)
            for wanted in asked
            if not any(abs(sign * v - options.at.sign * wanted) <= reach for sign, v in levels)
        ]
        absent += [
            (("where", bias), wanted)
            for c in options.conditions
            for wanted in c.values
            if c.label == bias and not any(same(bias, v, wanted) for _, v in levels)
        ]
        for key, wanted in absent:
            text = tr("No curve was measured at {bias}.", bias=label_phrase(bias, wanted))
            context.warn(key, english(text))
            notes.append(Paragraph(text, note=True))
    return notes


def _figure(
    figure_id: str,
    devices: Sequence[Device],
    total: int,
    context: Context,
    options: CurvesOptions,
    used: dict[View, list[ChosenCurve]],
) -> Figure | None:
    """One figure with a panel for each view, of `devices` that are a sample of `total`.

    Adds the curves that it draws to `used`. None if no view has a curve.
    """
    labels = [device.measurement.labels for device in devices]
    by_series = group_by(labels, options.series).values()
    mixed = [name for name in SIZES if any(varying(series, [name]) for series in by_series)]
    kinds, has_both_types = {_VIEWS[v].kind for v in options.show}, varying(labels, ["type"])
    chosen = {kind: chosen_curves(devices, kind, options) for kind in kinds}
    if len(devices) == 1 and leaves_gates_open(options):
        chosen["output"] = whole_family(devices[0], options)
    by = list(options.series)
    if not by and 1 < len(devices) <= _MOST_NAMED:
        by, mixed = varying(labels, context.identifying), []
    panels, names = [], []
    drawn: list[ChosenCurve] = []
    sizes_by_panel, openings = [], []
    for name in options.show:
        view = _VIEWS[name]
        curves = chosen[view.kind]
        if not curves:
            continue
        per = _divisor(context, options, name, curves, has_mixed_sizes=bool(mixed))
        takes_one_bias = name == "gm_id" or (by and name != "cv")
        if takes_one_bias and not options.asks_for(held_bias(view.kind)):
            curves = _at_one_bias(view, curves)
        if curves and (panel := _panel(context, name, curves, by, per)):
            used[name] += curves
            sizes_by_panel.append(_series_sizes(curves, by))
            panels.append(panel.mirrored() if devices[0].sign < 0 and not has_both_types else panel)
            names.append(view.name)
            drawn += curves
            shown = [each.measurement.labels for each in dict.fromkeys(c.device for c in drawn)]
            openings.append(subjects(listing(dict.fromkeys(names)), shown, len(shown), mixed))
    if not panels:
        return None
    notes = _caption_notes(
        panels,
        sampled_from=total if total > len(devices) else None,
        absent=sum(any(map(device.traces, chosen)) for device in devices) - len(shown),
        has_both_types=bool(has_both_types),
    )
    has_many = any(max(sizes) > MOST_APART for sizes in sizes_by_panel)
    small_print = list(blemish_notes([curve.blemishes for curve in drawn], has_many))
    caption = join([openings[-1], *notes])
    return Figure(figure_id, caption, panels, notes=small_print, openings=openings)


def _divisor(
    context: Context,
    options: CurvesOptions,
    name: View,
    curves: Sequence[ChosenCurve],
    has_mixed_sizes: bool,
) -> str:
    """What a view's currents are divided by: "W", "W/L" or "none". Warns if a size is missing."""
    if name == "cv":
        return "none"
    usual = "W/L" if has_mixed_sizes or name == "gm_id" else "none"
    per = options.per or usual
    if per == "none" or _have_sizes(curves, per):
        return per
    if options.per:
        context.warn("per", "currents are not divided, since a device lacks its w or l.")
    return "none"


def _series_sizes(curves: Sequence[ChosenCurve], by: Sequence[str]) -> list[int]:
    """How many curves each series of a panel holds."""
    apart = [*by, *varying_within_type(curves, BIASES)]
    return [len(series) for series in group_by(curves, apart).values()]


def _caption_notes(
    panels: Sequence[Panel],
    *,
    sampled_from: int | None,
    absent: int,
    has_both_types: bool,
) -> Iterator[Phrase]:
    """The caption's sentences on how the curves are drawn, and on those that are not."""
    if any(series.style == "band" for panel in panels for series in panel.series):
        yield tr("Lines are medians, and bands hold the middle 80 % of the curves.")
    if sampled_from:
        yield tr("The curves are an even sample of {total} measurements.", total=sampled_from)
    if absent > 0:
        yield tr("{n} more {n|has|have} no curve at these biases.", n=absent)
    if has_both_types:
        yield tr("Voltages of p devices are mirrored.")


def _have_sizes(curves: Sequence[ChosenCurve], per: str) -> bool:
    try:
        return all(Channel(c.device.measurement.labels).divisor(per) for c in curves)
    except (ExtractionError, CurveError):
        return False


def _at_one_bias(view: _View, curves: list[ChosenCurve]) -> list[ChosenCurve]:
    """One bias keeps the legend to the labels that were asked for."""
    if math.isnan(curves[0].trace.held):
        return curves
    level = (max if view.x.log or view.kind == "output" else min)(c.trace.held for c in curves)
    return [c for c in curves if abs(c.trace.held - level) <= VOLTAGE_TOLERANCE]


def _panel(
    context: Context, name: View, curves: Sequence[ChosenCurve], by: Sequence[str], per: str
) -> Panel | None:
    """One view, with a series for each group of `by` and each bias. None if no curve gives it."""
    view = _VIEWS[name]
    bias = held_bias(view.kind)
    biases = [bias, "vbs"] if view.kind != "cv" else []
    names = list(dict.fromkeys([*by, *varying_within_type(curves, biases)]))
    groups = sorted(
        group_by(curves, names).items(),
        key=lambda g: [abs(v) if isinstance(v, float) else 0 for v in g[0]] if not by else 0,
    )
    # A faulty curve's slope is mostly noise, and would hide those of the others.
    skips_faulty = view.is_derived and not all(curve.blemishes.is_faulty for curve in curves)
    points: list[Points] = []
    colours: dict[object, int] = {}  # by magnitude, so that n and p figures agree
    for key, members in groups:
        if key:
            colours[key] = len(colours)
        lines = []
        for curve in members:
            if skips_faulty and curve.blemishes.is_faulty:
                continue
            with suppress(ExtractionError, CurveError):
                lines.append(in_view(curve, name, per))
        points += few_or_median(dict(zip(names, key, strict=True)), lines, _MOST_MARKERS)
    fixed = [
        label_phrase(n, abs(float(level)) if varying(curves, [n]) else level)
        for n in biases
        if n not in names and (level := curves[0].get(n))
    ]
    x_axis, y_axis = (_per(view.x, per), view.y) if view.x.log else (view.x, _per(view.y, per))
    if curves[0].trace.kind == "back" and not view.x.log:
        x_axis = replace(x_axis, label=label_title("vbs"))
    plotter = Plotter(colours=colours)
    panels = plotter.panels([Layer(y_axis, points)], x_axis)
    warn_of_legend(context, plotter)
    if not panels:
        return None
    series = panels[0].series
    if len(groups) == 1 and any(each.style == "band" for each in series):  # grey is quieter
        series = tuple(replace(each, colour=None) if each.doubtful else each for each in series)
    return replace(panels[0], series=series, title=join(fixed, ", ") if fixed else None)


def _per(axis: Axis, per: str) -> Axis:
    if per == "none":
        return axis
    label = join([axis.label, Symbol("W" if per == "W" else "(W/L)")], "/")
    return replace(axis, label=label, unit=f"{axis.unit}/m" if per == "W" else axis.unit)
