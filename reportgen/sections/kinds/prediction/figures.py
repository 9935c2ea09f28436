"""The figures of a prediction: means, histograms, and curves overlaid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reportgen.analysis.curve_choice import held_bias
from reportgen.analysis.curve_errors import LARGEST_ERROR, CurveErrorRow, curve_errors
from reportgen.analysis.distributed import Numbers
from reportgen.analysis.distributions import bin_edges
from reportgen.analysis.points import in_groups
from reportgen.analysis.prediction import (
    EPSILON_D,
    MEASURED,
    MODEL,
    PredictedPair,
    PredictionOptions,
    largest_error,
)
from reportgen.analysis.results import Results, Row
from reportgen.core.basis import Basis
from reportgen.core.label_words import device_name, label_phrase
from reportgen.core.plots import ZERO_LINE, Axis, Mark, Panel, Series
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.methods.evidence import ID, VDS, VGS
from reportgen.physics.sweeps import Sweep
from reportgen.readers.curves import Kind as CurveKind
from reportgen.sections.blocks import Figure
from reportgen.sections.builders.comparison import compared
from reportgen.sections.builders.histogram import COUNT_AXIS, bars_and_curve
from reportgen.sections.builders.plot import MOST_PANELS, across, parameter_axis
from reportgen.sections.common.wording import slug, with_cut
from reportgen.sections.context import Context

_KINDS: dict[CurveKind, tuple[Axis, Phrase]] = {
    "output": (VDS, tr("output curves")),
    "transfer": (VGS, tr("transfer curves")),
}


def errors(rows: Sequence[Row], options: PredictionOptions) -> Figure:
    """For page one."""
    marks = Mark("y", -options.margin, options.margin), ZERO_LINE
    panels = [replace(panel, marks=marks) for panel in compared(rows, EPSILON_D, options.by)]
    text = tr(
        "The model's error {epsilon} with its 95 % interval. The shaded band is the margin of "
        "agreement.",
        epsilon=EPSILON_D.title,
    )
    return Figure(slug(options.id, "errors"), text, panels[:3])


def means(results: Results, options: PredictionOptions) -> Figure:
    panels = across(results.rows, [results["mean_measured"], results["mean_model"]], options.by)
    text = tr("Measured and predicted means. Bars are one standard deviation.")
    if all(series.low is None for panel in panels for series in panel.series):
        text = tr("Measured and predicted values.")
    return Figure(str(options.id), *with_cut(text, panels), compact=True)


def histograms(results: Results, options: PredictionOptions) -> Figure:
    """For each parameter, the group in which the model does worst."""
    panels = []
    for rows in in_groups([r for r in results.rows if r.entry("verdict")], ["parameter"]).values():
        row = largest_error(rows)
        measured, model = (row.sources(results[f"mean_{s}"]) for s in ("measured", "model"))
        edges = bin_edges(np.concatenate([measured.numbers, model.numbers]))
        drawn = (
            *bars_and_curve(Numbers.of_values(measured), edges, MEASURED),
            *bars_and_curve(Numbers.of_values(model), edges, MODEL, 1),
        )
        panels.append(Panel(parameter_axis(row.parameter), COUNT_AXIS, drawn, title=row.name))
    text = tr(
        "Measured and predicted values with their normal curves, in the "
        "group where each parameter has its largest error."
    )
    return Figure(slug(options.id, "histograms"), *with_cut(text, panels), compact=True)


def curves(
    context: Context, pairs: Sequence[PredictedPair], options: PredictionOptions
) -> list[Figure]:
    by_kind = {
        k: results for k in _KINDS if (results := curve_errors(context, pairs, k, options)).rows
    }
    if not by_kind:
        return []
    kind, first = next(iter(by_kind.items()))
    overlays = [_overlay(row, _KINDS[kind][0], context) for row in first.rows[:MOST_PANELS]]
    shown = [replace(LARGEST_ERROR, name=k, title=_legend(k, options)) for k in by_kind]
    rows = [
        row.changed(**{name: row["largest_error"]}).noted(name, how=row.note("largest_error").how)
        for name, results in by_kind.items()
        for row in results.rows
    ]
    axis = Axis(LARGEST_ERROR.title, "%", limits=(0, None))
    error_text = tr(
        "The largest error along each device's curves, where the current is above a tenth "
        "of its maximum: mean and standard deviation over the devices."
    )
    overlay_text = tr(
        "Measured and predicted curves of the device with the median error in each group."
    )
    panels = across(rows, shown, first.labels, axis, named=True)
    return [
        Figure(slug(options.id, "curves"), overlay_text, overlays, compact=True),
        Figure(slug(options.id, "curve-errors"), error_text, panels),
    ]


def _legend(kind: CurveKind, options: PredictionOptions) -> Phrase:
    held = held_bias(kind)
    levels = (level for c in options.conditions if c.label == held for level in c.values)
    return join([_KINDS[kind][1], *(label_phrase(held, level) for level in levels)], ", ")


def _overlay(row: CurveErrorRow, axis: Axis, context: Context) -> Panel:
    """The last few curves of a group's typical device, under their predictions."""
    prediction, device = row.typical.pair
    name = device_name(device.labels, [n for n in context.identifying if n not in row.labels])
    model = Basis(tr("a predicted curve, not a measurement"), related=[prediction])
    drawn = tuple(
        series
        for predicted, measured in row.typical.sweeps[-4:]
        for series in _overlaid(predicted, measured, model)
    )
    panel = Panel(axis, ID, drawn, title=join([row.name, name], ", ")).traced_to(device)
    return panel.mirrored() if device.sign < 0 else panel


def _overlaid(predicted: Sweep, measured: Sweep, model: Basis) -> tuple[Series, Series]:
    step = max(1, len(measured.x) // 22)
    dots = Series(measured.x[::step], measured.y[::step], "points", MEASURED)
    return dots, Series(predicted.x, predicted.y, "line", MODEL, 1, sources=[model])
