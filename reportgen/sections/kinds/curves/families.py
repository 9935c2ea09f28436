"""Whole families of output curves, a panel to a device, where the usual views show only part."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from reportgen.analysis.curve_choice import ChosenCurve, CurvesOptions, chosen_curves
from reportgen.analysis.many_curves import by_itself
from reportgen.analysis.points import thinned
from reportgen.analysis.usual_curves import in_view
from reportgen.core.errors import ExtractionError
from reportgen.core.label_words import device_name
from reportgen.core.text import Phrase, join, tr
from reportgen.dataset.clues import largest_current
from reportgen.dataset.device import Device
from reportgen.extraction.grouping import varying
from reportgen.extraction.methods import evidence as axes
from reportgen.physics.doubts import CurveError
from reportgen.sections.blocks import Figure
from reportgen.sections.builders.plot import Layer, Plotter
from reportgen.sections.common.wording import subjects
from reportgen.sections.kinds.curves.blemish_notes import blemish_notes

_MOST_FAMILIES = 4  # of more devices, a typical one is drawn
_MOST_COMPARED = 25  # devices of which that one is chosen, since each must be screened
_MOST_MARKERS = 70


def leaves_gates_open(options: CurvesOptions) -> bool:
    """Whether a section shows output curves, and does not say which or how."""
    is_told = options.series or options.per or options.asks_for("vgs")
    return "output" in options.show and not is_told


def whole_family(device: Device, options: CurvesOptions) -> list[ChosenCurve]:
    """A device's output curves at every gate voltage."""
    return chosen_curves([device], "output", options.model_copy(update={"series": ("vgs",)}))


def families(
    figure_id: str,
    devices: Sequence[Device],
    options: CurvesOptions,
    drawn: Sequence[ChosenCurve],
    identifying: Sequence[str],
) -> Figure | None:
    """The figure of each device's family, or a typical one's. None if they are `drawn` already."""
    every = [family for device in devices if len(family := whole_family(device, options)) > 1]
    shown = every if len(every) <= _MOST_FAMILIES else [_typical(every)]
    gates = {_gate(curve) for curve in drawn}
    if all(_gate(curve) in gates for family in shown for curve in family):
        return None
    names = varying([device.measurement.labels for device in devices], identifying)
    curves = sorted((curve for family in shown for curve in family), key=_gate)
    plotter, panels, measured = Plotter(), [], []
    for device in (family[0].device for family in shown):
        points = []
        for curve in (curve for curve in curves if curve.device is device):
            with suppress(ExtractionError, CurveError):
                line = in_view(curve, "output", "none")
                points.append(by_itself({"vgs": curve.get("vgs")}, line, _MOST_MARKERS))
        for panel in plotter.panels([Layer(axes.ID, points)], axes.VDS):
            panel = replace(panel, title=device_name(device.measurement.labels, names))
            panels.append(panel.mirrored() if device.sign < 0 else panel)
            measured.append(device.measurement.labels)
    if not panels:
        return None
    what = tr("the family of output curves")
    openings = [subjects(what, measured[:n], n, ()) for n in range(1, len(panels) + 1)]
    remarks: list[Phrase] = []
    if shown is not every:
        remarks.append(tr("It is a typical one of {n} devices.", n=len(every)))
    notes = list(blemish_notes([curve.blemishes for curve in curves], False))
    return Figure(figure_id, join([openings[-1], *remarks]), panels, notes=notes, openings=openings)


def _gate(curve: ChosenCurve) -> float:
    """Its gate voltage to the millivolt, with an n device's sign. An unknown one counts as 0."""
    return round(curve.trace.held, 3) if "vgs" in curve.biases else 0.0


def _typical(every: Sequence[list[ChosenCurve]]) -> list[ChosenCurve]:
    """Of the families with most sound curves, the one with the median current."""

    def sound(family: Sequence[ChosenCurve]) -> int:
        return sum(not curve.blemishes.is_faulty for curve in family)

    def current(family: Sequence[ChosenCurve]) -> float:
        return max(largest_current(curve.trace.recorded[0].curve) for curve in family)

    sample = thinned(every, _MOST_COMPARED)
    most = max(map(sound, sample))
    fullest = sorted((family for family in sample if sound(family) == most), key=current)
    return fullest[len(fullest) // 2]
