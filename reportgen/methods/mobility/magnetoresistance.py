"""Mobility from geometric magnetoresistance, which needs neither geometry nor oxide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from reportgen.core.arrays import Array
from reportgen.core.errors import ExtractionError
from reportgen.core.physics import CM2
from reportgen.core.plots import Axis, Panel, Series, array
from reportgen.core.text import Qty, Symbol, Text, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.probe import Probe
from reportgen.dataset.sweeps import Transfer
from reportgen.methods.axes import FIT, MEASURED, MOBILITY_UNIT, VGS
from reportgen.methods.mobility import model as current_model
from reportgen.methods.result import Method, Result, too_uncertain
from reportgen.stats.fitting import fit_line, solve
from reportgen.study.fields import Ohms

_LEAST_ASPECT = 5
B_SQUARED = Axis(Symbol("B²"), "T²")


@dataclass(frozen=True)
class Magnetoresistance:
    """`resistance` has a row per field and a column per Vgs; `mobility` is µMR(Vgs)."""

    fields: Array
    vgs: Array
    resistance: Array
    mobility: Array
    ratios: Array  # µ0(0)/µ0(B)


def magnetoresistance(
    curves: Sequence[tuple[float, Transfer]],
    channel: Channel,
    series_resistance: float = 0.0,
    given: tuple[float, ...] | None = None,
) -> Result:
    """Low-field µ0,MR [cm²/V·s], from µ0(0)/µ0(B) = 1 + µ²·B².

    µ0 is that of the Y-function's model, with one threshold for all fields: the intercept of
    Vgt·R against Vgt. Series resistance cancels in it.
    """
    curves = sorted(curves, key=lambda pair: abs(pair[0]))
    squares, base = np.array([field**2 for field, _ in curves]), curves[0][1]
    if len(np.unique(squares)) < 2:
        raise ExtractionError(tr("magnetoresistance needs curves at two or more fields"))
    doubt = current_model.unsuitable(base)
    window = current_model.strong_inversion(base, channel.ut, given)
    model = current_model.fit_model(base, window, window.start)
    currents = np.array([np.interp(base.x, c.x, c.y, np.nan, np.nan) for _, c in curves])
    clear = (currents > 200 * max(c.noise.floor for _, c in curves)).all(axis=0)
    vgs, resistance = base.x[clear], base.vds / currents[:, clear]
    inside = window.holds(base)[clear]
    if inside.sum() < current_model.FEWEST_POINTS:
        raise ExtractionError(tr("the curves at different fields do not overlap in inversion"))
    vgt = vgs[inside] - model.origin
    design = (vgt / vgt[-1])[:, None] ** np.arange(3)
    # Only the change with field is extrapolated, so that errors common to all fields cancel.
    changes = [solve(design, vgt * (r - resistance[0, inside])) for r in resistance[:, inside]]
    inverse_beta = base.vds / model.gain + np.array([fit.coefficients[0] for fit in changes])
    line = fit_line(squares, inverse_beta)
    if line.slope <= 0 or line.intercept <= 0:
        raise ExtractionError(doubt or tr("the resistance does not rise with the field"))
    mobility = CM2 * math.sqrt(line.slope / line.intercept)
    noise = 2 * changes[-1].error(0) / float(np.ptp(squares)) / math.sqrt(len(squares) / 2)
    share = math.hypot(np.fmax(line.slope_error, noise) / line.slope, model.scatter, 0.01) / 2
    offsets = squares - squares.mean()
    slopes = offsets @ resistance / (offsets @ offsets)
    channel_resistance = resistance.mean(axis=0) - slopes * squares.mean() - series_resistance
    along = CM2 * np.sqrt(
        np.where((slopes > 0) & (channel_resistance > 0), slopes / channel_resistance, np.nan)
    )
    detail = Magnetoresistance(
        np.sqrt(squares), vgs, resistance, along, inverse_beta / line.intercept
    )
    shape_doubt, note = _shape(channel)
    return Result(
        mobility, mobility * share, shape_doubt or doubt or too_uncertain(1.0, share, 0.1), note,
        window=(window.start, window.end),
        evidence=lambda: _evidence(detail, mobility),
        detail=detail,
    )  # fmt: skip


def _shape(channel: Channel) -> tuple[Text | None, Text | None]:
    """A doubt or a note. Only a short, wide channel shorts out the Hall voltage."""
    try:
        aspect = channel.aspect / float(channel.labels.get("m", 1.0))
    except ExtractionError:
        return None, tr("W/L is not known; the method needs it above 5")
    if aspect > _LEAST_ASPECT * 1.001:
        return None, None
    return tr(
        "W/L = {aspect} is not above 5, so the Hall voltage is not shorted out", aspect=Qty(aspect)
    ), None


def _evidence(found: Magnetoresistance, mobility: float) -> list[Panel]:
    ends = array(0.0, float(found.fields[-1]) ** 2)
    line = Series(ends, 1 + (mobility / CM2) ** 2 * ends, "line", FIT, 1)
    return [
        Panel(
            B_SQUARED,
            Axis(Symbol("µ_{0}(0)/µ_{0}(B)")),
            (Series(found.fields**2, found.ratios, label=MEASURED), line),
        ),
        Panel(VGS, Axis(Symbol("µ_{MR}"), MOBILITY_UNIT), (Series(found.vgs, found.mobility),)),
    ]


class FieldOptions(current_model.WindowOptions):
    series_resistance: Ohms = Field(
        0.0,
        description="Subtracted from the resistance for µMR(Vgs). The main result is free of it.",
    )


def _run(probe: Probe, options: FieldOptions) -> Result:
    probe.transfer()
    curves = [
        (float(device.measurement.labels.get("field", 0.0)), probe.transfer_of(device))
        for device in probe.companions
        if device.traces("back" if probe.back else "transfer")
    ]
    return magnetoresistance(curves, probe.channel, options.series_resistance, options.window)


METHOD = Method(
    "mobility.magnetoresistance",
    current_model.mobility_of("µ_{0,MR}"),
    tr(
        "In a channel over five times wider than long, a perpendicular field raises the "
        "resistance by an amount that depends on the mobility alone. The low-field value comes "
        "from the Y-function's mobility at each field. It exceeds the effective mobility by a "
        "factor of about 1.6 for acoustic phonons, 1.7 for Coulomb scattering and 1 for a "
        "degenerate gas."
    ),
    (
        r"R(B)/R(0) = 1 + \mu_\mathrm{MR}^2 B^2,\qquad "
        r"\mu_0(0)/\mu_0(B) = 1 + \mu_\mathrm{0,MR}^2 B^2",
    ),
    _run,
    FieldOptions,
    companions="fields",
    how=tr("magnetoresistance"),
)
