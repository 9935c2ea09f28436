"""The classic Y-function, after Ghibaudo (1988): Y = Id/√gm = √(β·Vds)·Vgt."""

import math

import numpy as np

from reportgen.physics.doubts import CurveError, Doubt, attempt, implausible, together
from reportgen.physics.mending import on_mended
from reportgen.physics.mobility.model import strong_inversion, unsuitable
from reportgen.physics.mobility.y_recursive import y_recursive
from reportgen.physics.result import Curves, NamedCurve, Pairs, Result
from reportgen.physics.sweeps import Gate, Transfer
from reportgen.stats.arrays import Array
from reportgen.stats.fitting import Line, fit_line

_MOST_BEND = 0.05  # of the mobility: a result that is further from recursive Y's is doubtful
_MOST_ERROR = 0.11  # so is one that could be further from it than this
_FEWEST_POINTS = 5
_RISE_OVER_NOISE = 40  # over one stride, so that gm has a noise of a few percent
_ROUNDS = 4  # of the stride's correction, which is small


@on_mended
def y_function(curve: Transfer, gate: Gate, given: tuple[float, ...] | None = None) -> Result:
    """The low-field mobility [cm²/V·s] from the slope of Y. Also `vth` and `theta`.

    `given` is the range to fit, in volts above the threshold. Series resistance cancels, but
    second-order attenuation bends Y while its line still looks good. So the result is checked
    against recursive Y, which allows for the bend.
    """
    window = strong_inversion(curve, gate.ut, given)
    doubt = unsuitable(curve, window)
    inside = window.holds(curve)
    vgs, current = curve.x[inside], curve.y[inside]
    try:
        y_curve, line = _fit_y(vgs, current, curve.sigma[inside])
    except CurveError as failure:
        raise CurveError(doubt or failure.doubt) from None
    gain, origin = line.slope**2, line.root
    mobility = gate.mobility(1 / curve.vds) * gain
    vgt = vgs - origin
    attenuation = fit_line(vgt, gain * vgt / current)  # = 1 + θ·Vgt
    scatter = 2 * line.slope_error / line.slope
    share, bent = _against_recursive_y(gain / curve.vds, scatter, curve, gate)
    vth_error = math.hypot(line.root_error, share * (window.start - origin) / 2)
    theta_error = math.hypot(attenuation.slope_error, 2 * share / (window.end - origin))
    ends = np.array([origin, window.end])

    def curves() -> Pairs:
        x = y_curve.y / np.interp(y_curve.x, vgs, current)  # 1/√gm, with the gm that Y has
        return {
            "y": y_curve,
            "y_line": (ends, line(ends)),
            "x": (y_curve.x, x),
            "x_line": (ends, attenuation(ends - origin) / line.slope),
        }

    return Result(
        mobility,
        mobility * share,
        together(doubt, bent, implausible(mobility)),
        further={
            "vth": Result(origin - curve.half_drop, vth_error),
            "theta": Result(attenuation.slope, theta_error),
        },
        curves=Curves(curves),
        window=(window.start, window.end),
    )


def _fit_y(vgs: Array, current: Array, sigma: Array) -> tuple[NamedCurve, Line]:
    """Works out Y against Vgs, and fits its line.

    gm is the difference over a stride of several steps, which keeps its noise small. For a stride
    from Vgt − h to Vgt + h the model gives Id₁·Id₂/gm = β·Vds·(Vgt² − h²). With β·Vds·h² added
    back, Y² is exact however long the stride is.
    """
    if len(vgs) < _FEWEST_POINTS:
        raise CurveError("too_few_points")
    stride = _stride(current, sigma)
    gm = (current[stride:] - current[:-stride]) / (vgs[stride:] - vgs[:-stride])
    rising = gm > 0
    if rising.sum() < _FEWEST_POINTS - 1:
        raise CurveError("no_rise_with_gate")
    left, right = vgs[:-stride][rising], vgs[stride:][rising]
    middle, half_stride = (right + left) / 2, (right - left) / 2
    uncorrected = (current[stride:] * current[:-stride])[rising] / gm[rising]
    line = fit_line(middle, np.sqrt(uncorrected))
    for _ in range(_ROUNDS):
        y = np.sqrt(uncorrected + (line.slope * half_stride) ** 2)
        line = fit_line(middle, y, sigma=y)
    if line.slope <= 0 or line.root >= vgs[0]:
        raise CurveError("y_not_line")
    return NamedCurve(middle, y), line


def _stride(current: Array, sigma: Array) -> int:
    """The steps over which the current rises well clear of its noise: at most a third of all.

    It is judged on the last third of the points, where gm is smallest.
    """
    count, noise = len(current), float(np.mean(sigma))
    rise = max(abs(current[-1] - current[-count // 3]), noise)
    wanted = _RISE_OVER_NOISE * noise / rise * count / 3
    return int(min(max(1, wanted), count // 3))


def _against_recursive_y(
    beta: float, scatter: float, curve: Transfer, gate: Gate
) -> tuple[float, Doubt | None]:
    """The mobility's relative error, and the doubt if Y is bent or could be.

    The error is the distance from recursive Y plus that method's own, or the line's `scatter`
    where recursive Y fails.
    """
    reference = attempt(lambda: y_recursive(curve.whole, gate))
    if reference is None:
        return scatter, Doubt("y_unverified")
    reference_beta = reference.further["beta"]  # which, unlike the mobility, needs no geometry
    bend = beta / reference_beta.value - 1
    reference_error = reference_beta.half_width / reference_beta.value
    error = abs(bend) + reference_error
    if abs(bend) > max(_MOST_BEND, reference_error / 2):
        return error, Doubt("y_curved", share=bend)
    if error > _MOST_ERROR or reference.doubt:
        return error, Doubt("y_unverified")
    return error, None
