"""The threshold voltage by three methods, and its shift with drain bias."""

import math

import numpy as np
from pydantic import Field

from reportgen.core.errors import ExtractionError
from reportgen.core.plots import Axis, Mark, Panel, Series, array
from reportgen.core.text import Qty, Symbol, tr
from reportgen.dataset.probe import Probe
from reportgen.dataset.sweeps import Transfer
from reportgen.methods.axes import FIT, LOG_ID, MEASURED, VGS, marker, on_curve
from reportgen.methods.local import too_few_points
from reportgen.methods.result import Method, Quantity, Result
from reportgen.methods.transconductance import (
    REACHES,
    find_peak,
    outside_linear_region,
    second_channel,
)
from reportgen.stats.smoothing import derivative, vertex, weights_at
from reportgen.study.bias import At
from reportgen.study.fields import Amperes
from reportgen.study.schema import ParameterOptions

VTH = Quantity("V_{th}", "V", tr("threshold voltage"), polar=True)


def by_extrapolation(curve: Transfer) -> Result:
    """The intercept of the tangent at peak gm, minus Vds/2 [V]."""
    peak = find_peak(curve)
    noise = float(curve.noise.sigma(np.array(peak.current)))
    error = math.hypot(peak.current / peak.gm * peak.error, 2 * noise) / peak.gm

    def evidence() -> list[Panel]:
        ends = array(peak.intercept, min(curve.x[-1], peak.intercept + curve.y.max() / peak.gm))
        tangent = Series(ends, peak.gm * (ends - peak.intercept), "line", FIT, 1)
        return [on_curve(curve, tangent), peak.panel()]

    doubt = outside_linear_region(curve) or peak.doubt or second_channel(curve)
    return Result(
        peak.intercept - curve.vds / 2, error, doubt, window=peak.window, evidence=evidence
    )


def by_second_derivative(curve: Transfer) -> Result:
    """Vgs at the peak of d²Id/dVgs², between grid points [V]."""
    found = None
    for reach in (reach for reach in REACHES if len(curve.x) >= 2 * reach + 3):
        stencil = derivative(curve.x, reach, 2, 2)
        bend, sigma = stencil.apply(curve.y), stencil.error(curve.sigma)
        at = int(np.argmax(bend - 4 * sigma))
        if bend[at] > 0:
            found = curve.x[reach:-reach], bend, sigma, at, reach
            if sigma[at] < 0.01 * bend[at]:
                break
    if found is None:
        raise too_few_points()
    x, bend, sigma, at, reach = found
    near = slice(max(at - reach, 0), at + reach + 1)
    at = near.start + int(np.argmax(bend[near]))
    vth, _ = vertex(x, np.log(np.maximum(bend, 0.02 * bend[at])), at)
    high = x[bend > bend[at] / 2]
    width, noise = float(high[-1] - high[0]), float(sigma[at] / bend[at])
    half_window = float(curve.x[at + 2 * reach] - curve.x[at]) / 2
    error = math.hypot(half_window / 8, min(width, 8 * half_window) * math.sqrt(noise) / 2)
    doubt = outside_linear_region(curve) or second_channel(curve)
    if at in (0, len(x) - 1):
        doubt = tr("the second derivative has no peak within the sweep")
    elif noise > 0.1 or half_window > 0.25 * (curve.x[-1] - vth):
        doubt = doubt or tr("the curve is too noisy or too coarse for a second derivative")
    axis = Axis(Symbol("∂²I_{d}/∂V_{gs}²"), "A/V²")
    return Result(
        vth,
        error,
        doubt,
        window=(vth - half_window, vth + half_window),
        evidence=lambda: [
            Panel(VGS, axis, (Series(x, bend, label=MEASURED), marker(vth, bend[at])))
        ],
    )


def crossing(curve: Transfer, current: float) -> tuple[float, float]:
    """The Vgs at which the curve last rises through a current, and its uncertainty."""
    x, y = curve.x, curve.y
    below = np.flatnonzero(y[: int(np.argmax(y)) + 1] < current)
    if not below.size or y.max() < current:
        raise ExtractionError(
            tr("the sweep does not pass through {current}", current=Qty(current, "A"))
        )
    at = int(below[-1])
    low = max(float(y[at]), curve.noise.floor / 10)
    slope = float(x[at + 1] - x[at]) / max(math.log(y[at + 1] / low), 1e-12)
    straight = found = float(x[at + 1]) - slope * math.log(y[at + 1] / current)
    span = slice(max(at - 1, 0), at + 3)
    if len(x[span]) == 4 and y[span].min() > 10 * curve.noise.floor:
        scaled = np.log(y[span] / current)
        if (np.diff(scaled) > 0).all():
            found = float(weights_at(scaled, 0.0, 0, 3) @ x[span])
            found = min(max(found, float(x[at])), float(x[at + 1]))
    noise = float(curve.noise.sigma(np.array(current))) / current
    return found, math.hypot(2 * noise * slope, (found - straight) / 2)


def by_constant_current(curve: Transfer, current: float) -> Result:
    """Vgs at a given current [V]."""
    vth, error = crossing(curve, current)
    doubt = None
    if current < 10 * curve.noise.floor or current < 3 * np.abs(curve.y[:2]).min() > curve.y[2] / 2:
        doubt = tr(
            "{current} is too near the noise floor or the leakage: raise current",
            current=Qty(current, "A"),
        )
    marks = (Mark("y", current),)
    return Result(
        vth, error, doubt,
        window=(vth, vth),
        evidence=lambda: [on_curve(curve, marker(vth, current), log=True, marks=marks)],
    )  # fmt: skip


def dibl(low: Transfer, high: Transfer, current: float) -> Result:
    """The fall of the constant-current threshold per volt of Vds [mV/V]."""
    if abs(step := high.vds - low.vds) < 0.01:
        raise ExtractionError(tr("DIBL needs two different drain voltages"))
    first, second = by_constant_current(low, current), by_constant_current(high, current)
    error = math.hypot(first.uncertainty or 0, second.uncertainty or 0)

    def evidence() -> list[Panel]:
        series = [
            Series(c.x, abs(c.y), "points", tr("|V_{ds}| = {vds}", vds=Qty(c.vds, "V")), colour)
            for colour, c in ((0, low), (2, high))
        ]
        found = Series(
            array(first.value, second.value), array(current, current), "hollow", tr("result"), 1
        )
        return [Panel(VGS, LOG_ID, (*series, found), (Mark("y", current),))]

    shift = first.value - second.value
    window = min(first.value, second.value), max(first.value, second.value)
    doubt = first.doubt or second.doubt
    return Result(
        1e3 * shift / step, 1e3 * error / abs(step), doubt, window=window, evidence=evidence
    )


class ConstantCurrentOptions(ParameterOptions):
    current: Amperes = Field(1e-7, description="The current per square; it is multiplied by W/L.")


class DiblOptions(ConstantCurrentOptions):
    against: At = Field(description="The bias with the other Vds.")

    def check_bias(self) -> str | None:
        return super().check_bias() if len(self.against.vds) == 1 else "against needs one vds."


def _run_dibl(probe: Probe, options: DiblOptions) -> Result:
    low = probe.transfer()
    high = probe.transfer(options.against.points()[0].vds)
    return dibl(low, high, options.current * probe.channel.aspect)


EXTRAPOLATION = Method(
    "vth.extrapolation",
    VTH,
    tr(
        "The tangent to the transfer curve at peak g_{m} is extended to zero current, and half "
        "the drain voltage is subtracted. It holds in the linear region."
    ),
    (
        r"V_\mathrm{th} = V_\mathrm{gs} - \frac{I_\mathrm{d}}{g_\mathrm{m,max}}"
        r" - \frac{V_\mathrm{ds}}{2}",
    ),
    lambda probe, _: by_extrapolation(probe.transfer()),
    how=tr("linear extrapolation"),
)
SECOND_DERIVATIVE = Method(
    "vth.second_derivative",
    VTH,
    tr(
        "The gate voltage at which g_{m} rises fastest, placed between grid points by a parabola. "
        "It does not depend on series resistance, but it amplifies noise."
    ),
    (r"V_\mathrm{th} = \arg\max\,\frac{\partial^2 I_\mathrm{d}}{\partial V_\mathrm{gs}^2}",),
    lambda probe, _: by_second_derivative(probe.transfer()),
    how=tr("second derivative"),
)
CONSTANT_CURRENT = Method(
    "vth.constant_current",
    VTH,
    tr("The gate voltage at a fixed current per square, interpolated in log current."),
    (r"I_\mathrm{d}(V_\mathrm{th}) = I_0\,W/L",),
    lambda probe, options: by_constant_current(
        probe.transfer(), options.current * probe.channel.aspect
    ),
    ConstantCurrentOptions,
    how=tr("constant current"),
)
DIBL = Method(
    "dibl",
    Quantity("DIBL", "mV/V", tr("drain-induced barrier lowering")),
    tr(
        "The shift of the constant-current threshold between two drain voltages, over their "
        "difference. It is positive where the drain lowers the threshold."
    ),
    (r"\mathrm{DIBL} = -\,\Delta V_\mathrm{th}\,/\,\Delta V_\mathrm{ds}",),
    _run_dibl,
    DiblOptions,
)
