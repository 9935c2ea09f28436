"""Effective, field-effect and magnetoresistance mobility along the sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.analysis.mobility_curves import (
    CV,
    MR,
    AgainstField,
    AlongSweep,
    CurveOptions,
    against_field,
    along_sweep,
    resistance_against_field,
)
from reportgen.analysis.options import CONDITIONS
from reportgen.analysis.points import thinned
from reportgen.core.basis import FITTED
from reportgen.core.label_words import device_name, label_phrase, label_title, label_value
from reportgen.core.labels import Labels, same
from reportgen.core.plots import Axis, Level, Panel, Series
from reportgen.core.text import Phrase, Symbol, join, tr
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.grouping import varying
from reportgen.extraction.methods.evidence import B_SQUARED, MOBILITY_UNIT
from reportgen.extraction.values import Value
from reportgen.physics.mobility.magnetoresistance import Magnetoresistance
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.common.wording import nothing, slug, subjects
from reportgen.sections.context import Context, recipe

_MOST_DEVICES = 6
_MARKERS = 45  # a long curve is thinned to no fewer, chosen so that its markers stay apart
_MOBILITY = Axis(Symbol("µ"), MOBILITY_UNIT, limits=(0, None))
_LOOKS = {
    "field effect": (Symbol("µ_{FE}"), 0),
    CV: (Symbol("µ_{eff}"), 1),
    MR: (Symbol("µ_{MR}"), 2),
    "model": (Symbol("µ_{eff} = √(µ_{0}·µ_{FE})"), 3),
}


@recipe("Mobility against Vgs, carrier density or effective field, and R against B².")
def build(context: Context, options: CurveOptions) -> Section:
    title = tr("Mobility along the sweep")
    results = gathered(
        (value.measurement, value) for value in _values_with_curves(context, options)
    )
    devices = [m for m in context.devices(options) if m.curves]
    devices = [m for m in devices if same("field", 0.0, m.labels.get("field", 0.0))]
    devices = [m for m in devices if m in results] or devices
    names = varying(devices, (*CONDITIONS, "w", "l")) or varying(devices, context.identifying)
    panels, magnetic, shown = [], [], []
    doubts: list[Phrase] = []
    for m in thinned(devices, _MOST_DEVICES):
        name = device_name(m.labels, names) if names else None
        values = results.get(m, [])
        of_methods = [
            (context.definitions[v.parameter].method_name, result)
            for v in values
            if (result := context.extractor.result(v))
        ]
        sweep = along_sweep(context, m, of_methods, options)
        if drawn := tuple(_series(sweep)):
            panel = Panel(sweep.x, _MOBILITY, drawn, title=name).traced_to(m)
            panels.append(panel.mirrored() if m.sign < 0 else panel)
            shown.append(m.labels)
            doubts += [join([name, v.reason], ": ") for v in values if v.status == "doubtful"]
        for detail in (result.detail for method, result in of_methods if method == MR):
            magnetic += [panel.traced_to(m) for panel in _against_field(detail, m, name)]
    if not panels:
        return nothing(title, _why_none(len(devices)))
    text = _caption(shown, len(devices), doubts)
    section = Section(title, [Figure(str(options.id), text, panels)])
    if magnetic:
        text = tr(
            "Resistance at three gate voltages, and the ratio of low-field "
            "mobilities, against the square of the field. Lines are fits."
        )
        section.blocks.append(Figure(slug(options.id, "field"), text, magnetic, columns=2))
    return section


def _values_with_curves(context: Context, options: CurveOptions) -> list[Value]:
    """The usable split C–V and magnetoresistance values. Warns of others that the study names."""
    values: list[Value] = []
    for definition in context.parameters(options.parameters, "mobility."):
        if definition.method_name in (CV, MR):
            values += context.select(definition.name, options).having("ok", "doubtful")
        elif options.parameters:
            message = f"{definition.name} is left out: its method gives no curve to draw."
            context.warn("parameters", message)
    return values


def _why_none(total: int) -> Phrase:
    """Why nothing is drawn, where `total` devices were selected."""
    if total > _MOST_DEVICES:
        return tr(
            "An even sample of the {total} devices gives no mobility along this axis. "
            "Choose the devices with where.",
            total=total,
        )
    return tr("No selected device has curves that give a mobility along this axis.")


def _caption(shown: Sequence[Labels], total: int, doubts: Sequence[Phrase]) -> Phrase:
    """Names the devices that are shown, out of `total`, and gives each doubt once."""
    what = tr("Field-effect mobility µ_{FE}, with µ_{eff} and µ_{MR} where the data allow")
    sentences = [subjects(what, shown, len(shown), ())]
    if total > _MOST_DEVICES:
        sentences.append(tr("The curves are an even sample of {total} measurements.", total=total))
    sentences += [tr("Doubtful: {reason}.", reason=doubt) for doubt in dict.fromkeys(doubts)]
    return join(sentences)


def _series(sweep: AlongSweep) -> Iterator[Series]:
    for name, (x, y) in sweep.curves:
        if (shown := np.flatnonzero(np.isfinite(x + y))).size:
            shown = shown[:: max(1, len(shown) // _MARKERS)]
            yield Series(x[shown], y[shown], "points", *_LOOKS[name])


def _against_field(
    detail: Magnetoresistance, device: Measurement, name: Phrase | None
) -> list[Panel]:
    """Two panels against B²: the resistance at three gate voltages, and the ratio of mobilities."""

    def series(fit: AgainstField, label: Phrase | None = None, colour: int = 0) -> list[Series]:
        line = Series(fit.line.x, fit.line.y, "line", None, colour, sources=[FITTED])
        return [Series(fit.points.x, fit.points.y, "points", label, colour), line]

    resistances: list[Series] = []
    for colour, (vgs, fit) in enumerate(resistance_against_field(detail)):
        gate = device.sign * vgs
        level = Level(label_title("vgs"), gate, label_value("vgs", gate))
        drawn = series(fit, label_phrase("vgs", gate), colour)
        resistances += [replace(each, level=level) for each in drawn]
    ratios = series(against_field(detail, detail.ratios))
    return [
        Panel(B_SQUARED, Axis(Symbol("R"), "Ω"), tuple(resistances), title=name),
        Panel(B_SQUARED, Axis(Symbol("µ_{0}(0)/µ_{0}(B)")), tuple(ratios), title=name),
    ]
