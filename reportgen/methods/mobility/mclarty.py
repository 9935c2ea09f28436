"""McLarty's method: the second derivative of 1/Id."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Array, Mask
from reportgen.core.errors import ExtractionError
from reportgen.core.plots import Axis, Panel, Series, array
from reportgen.core.text import Symbol, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.sweeps import Transfer
from reportgen.methods.axes import FIT, MEASURED, VGS, shaded
from reportgen.methods.local import too_few_points
from reportgen.methods.mobility import model as current_model
from reportgen.methods.mobility.model import Window
from reportgen.methods.result import Estimate, Method, Result, too_uncertain
from reportgen.stats.fitting import Line, fit_line

_MOST_POINT_NOISE = 0.25  # of the second derivative; beyond this its cube root is biased
_LINEARITY = 0.02  # no real F2 is straighter than this share of its range
_QUIET = 0.04


@dataclass(frozen=True)
class _Fit:
    x: Array
    f2: Array
    line: Line
    scatter: float  # the relative uncertainty of the slope's cube


def mclarty(curve: Transfer, channel: Channel, given: tuple[float, ...] | None = None) -> Result:
    """Low-field mobility [cm²/V·s] from F2 = (d²(1/Id)/dVgs²)^(−1/3) = (β·Vds/2)^(1/3)·Vgt."""
    doubt, per_gain = current_model.unsuitable(curve), channel.mobility(1 / curve.vds)
    window = current_model.strong_inversion(curve, channel.ut, given)
    inside = window.holds(curve)
    try:
        fit = _best_fit(curve, inside)
    except ExtractionError as failure:
        raise ExtractionError(doubt or failure.reason) from None
    later = current_model.attempt(lambda: _best_fit(curve, window.holds(curve, window.later)))
    if later and later.scatter < _QUIET and not given:
        # Differentiating twice magnifies the weak-inversion tail: start later if noise allows.
        window = Window(window.later, window.end, 2 * window.later - window.start)
        fit, inside = later, window.holds(curve)
        later = current_model.attempt(lambda: _best_fit(curve, window.holds(curve, window.later)))
    gain, origin = 2 * fit.line.slope**3, fit.line.root
    moved = 0.05
    if later:
        moved = current_model.window_effect(
            1.0, fit.scatter, (later.line.slope / fit.line.slope) ** 3, later.scatter
        )
    share = math.hypot(fit.scatter, moved, 0.01)
    vgt = curve.x[inside] - origin
    thetas = fit_line(vgt, gain / curve.y[inside] - 1 / vgt)
    reach = float(vgt.mean())

    def evidence() -> list[Panel]:
        ends = array(origin, float(fit.x[-1]))
        series = (
            Series(fit.x, fit.f2, label=MEASURED),
            Series(ends, fit.line(ends), "line", FIT, 1),
        )
        return [
            Panel(
                VGS,
                Axis(Symbol("F_{2}"), "(A·V²)^{1/3}"),
                series,
                (shaded(window.start, window.end),),
            )
        ]

    doubt = (
        doubt
        or too_uncertain(1.0, fit.scatter, current_model.MOST_SCATTER)
        or current_model.depends_on_window(share)
        or current_model.implausible(per_gain * gain)
    )
    return Result(
        per_gain * gain,
        per_gain * gain * share,
        doubt,
        extras={
            "vth": Estimate(origin - curve.vds / 2, share * float(fit.x[0] - origin) / 3),
            "theta1": Estimate(
                thetas.intercept,
                math.hypot(
                    thetas.intercept_error, 1.5 * share * (1 / reach + abs(thetas.intercept))
                ),
            ),
            "theta2": Estimate(thetas.slope, math.hypot(thetas.slope_error, share / reach**2)),
        },
        window=(window.start, window.end),
        evidence=evidence,
    )


def _best_fit(curve: Transfer, inside: Mask) -> _Fit:
    """The shortest stride of the second difference that is quiet, or else the quietest."""
    x, y, sigma = curve.x[inside], curve.y[inside], curve.sigma[inside]
    if len(x) < current_model.FEWEST_POINTS:
        raise too_few_points()
    best = None
    for stride in np.unique(np.geomspace(1, max(1, (len(x) - 3) // 2.4), 8).astype(int)):
        fit = _fit(x, 1 / y, 1.15 * sigma / y**2, int(stride))
        if fit and (best is None or fit.scatter < best.scatter):
            best = fit
        if best and best.scatter < 0.01:
            break
    if best is None:
        raise ExtractionError(tr("the curve is too noisy or too coarse for a second derivative"))
    return best


def _fit(x: Array, resistance: Array, sigma: Array, stride: int) -> _Fit | None:
    index = np.arange(len(x) - 2 * stride)[:, None] + stride * np.arange(3)
    a, b, c = x[index].T
    weights = 2 / np.column_stack([(a - b) * (a - c), (b - a) * (b - c), (c - a) * (c - b)])
    second = (weights * resistance[index]).sum(axis=1)
    noise = np.linalg.norm(weights * sigma[index], axis=1)
    count = int(np.argmax(np.append(noise > _MOST_POINT_NOISE * second, True)))
    if count < 4:
        return None
    index, weights, second, noise = index[:count], weights[:count], second[:count], noise[:count]
    f2, centres = second ** (-1 / 3), b[:count]
    # A second difference of 1/Vgt is exactly 2/(Vgt₁·Vgt₂·Vgt₃), so it belongs at the geometric
    # mean of its three overdrives, however far apart they are.
    spread = np.hypot(f2 * noise / second / 3, _LINEARITY * f2[-1])
    for _ in range(25):
        line = fit_line(centres, f2, spread)
        if not line.slope > 0:
            return None
        origin = min(line.root, float(x[0]) - 1e-3)
        centres, before = origin + np.cbrt((x[index] - origin).prod(axis=1)), centres
        if np.abs(centres - before).max() < 1e-6:
            break
    if line.root >= x[0]:
        return None
    # Neighbouring differences share points, so the noise is carried back to those points.
    levers = np.column_stack(
        [centres - origin, (centres - origin) * (1 / (x[index] - origin)).mean(axis=1)]
    )
    influence = np.linalg.pinv(levers / spread[:, None])[0] / spread * f2 / (3 * second)
    carried = np.bincount(index.ravel(), (influence[:, None] * weights).ravel(), len(x))
    return _Fit(centres, f2, line, 6 * float(np.linalg.norm(carried * sigma)) / line.slope)


METHOD = Method(
    "mobility.mclarty",
    current_model.mobility_of("µ_{McL}"),
    tr(
        "{method} {caveat}",
        method=tr(
            "The second derivative of the inverse current is free of series resistance and of "
            "both orders of attenuation. It is very sensitive to noise, so the differences are "
            "taken over the stride that the noise requires, and weighted by it."
        ),
        caveat=current_model.CHARGE_CAVEAT,
    ),
    (
        r"F_2 = \left(\frac{\partial^2 (1/I_\mathrm{d})}{\partial V_\mathrm{gs}^2}\right)^{-1/3}"
        r" = \left(\frac{\beta\,V_\mathrm{ds}}{2}\right)^{1/3} V_\mathrm{gt}",
    ),
    lambda probe, options: mclarty(probe.transfer(), probe.channel, options.window),
    current_model.WindowOptions,
    {
        "vth": current_model.THRESHOLD,
        "theta1": current_model.THETA1,
        "theta2": current_model.THETA2,
    },
    how=tr("McLarty"),
)
