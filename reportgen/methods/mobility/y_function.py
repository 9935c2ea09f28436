"""The classic Y-function, after Ghibaudo."""

import math

import numpy as np

from reportgen.core.errors import ExtractionError
from reportgen.core.plots import Axis, Panel, Series, array
from reportgen.core.text import Symbol, Text, percent, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.sweeps import Transfer
from reportgen.methods.axes import FIT, MEASURED, VGS, shaded
from reportgen.methods.local import too_few_points
from reportgen.methods.mobility import model as current_model
from reportgen.methods.mobility.y_recursive import y_recursive
from reportgen.methods.result import Estimate, Method, Quantity, Result
from reportgen.stats.fitting import fit_line

_MOST_BEND = 0.05
_MOST_ERROR = 0.11


def y_function(curve: Transfer, channel: Channel, given: tuple[float, ...] | None = None) -> Result:
    """Low-field mobility [cm²/V·s] from the slope of Y = Id/√gm.

    Series resistance cancels, but second-order attenuation bends Y while its line still looks
    good. So the result is checked against recursive Y, which allows for the bend.
    """
    doubt, per_gain = current_model.unsuitable(curve), channel.mobility(1 / curve.vds)
    window = current_model.strong_inversion(curve, channel.ut, given)
    inside = window.holds(curve)
    x, y = curve.x[inside], curve.y[inside]
    if len(x) < 5:
        raise ExtractionError(doubt) if doubt else too_few_points()
    # Differences over a stride keep the noise of gm small. With Id² taken as the product of the
    # stride's two ends, Y² is exact for the model however long the stride is.
    noise = float(np.mean(curve.sigma[inside]))
    stride = int(
        min(max(1, 40 * noise / max(abs(y[-1] - y[-len(y) // 3]), noise) * len(y) / 3), len(y) // 3)
    )
    gm = (y[stride:] - y[:-stride]) / (x[stride:] - x[:-stride])
    if (rising := gm > 0).sum() < 4:
        raise ExtractionError(doubt or tr("the current does not rise with the gate voltage"))
    middle, half = (
        ((x[stride:] + x[:-stride]) / 2)[rising],
        ((x[stride:] - x[:-stride]) / 2)[rising],
    )
    squared = (y[stride:] * y[:-stride])[rising] / gm[rising]
    line = fit_line(middle, big_y := np.sqrt(squared))
    for _ in range(4):
        line = fit_line(middle, big_y := np.sqrt(squared + (line.slope * half) ** 2), big_y)
    if line.slope <= 0 or line.root >= x[0]:
        raise ExtractionError(doubt or tr("Y is not a line: use recursive Y"))
    mobility, origin = per_gain * line.slope**2, line.root
    attenuation = fit_line(x - origin, line.slope**2 * (x - origin) / y)
    error, bent = _checked(mobility, 2 * line.slope_error / line.slope, curve, channel)

    def evidence() -> list[Panel]:
        ends = array(origin, window.end)
        series = (Series(middle, big_y, label=MEASURED), Series(ends, line(ends), "line", FIT, 1))
        return [
            Panel(VGS, Axis(Symbol("Y"), "√(A·V)"), series, (shaded(window.start, window.end),))
        ]

    overdrive = window.start - origin
    return Result(
        mobility,
        mobility * error,
        doubt or bent or current_model.implausible(mobility),
        extras={
            "vth": Estimate(
                origin - curve.vds / 2, math.hypot(line.root_error, error * overdrive / 2)
            ),
            "theta": Estimate(
                attenuation.slope,
                math.hypot(attenuation.slope_error, 2 * error / (window.end - origin)),
            ),
        },
        window=(window.start, window.end),
        evidence=evidence,
    )


def _checked(
    mobility: float, scatter: float, curve: Transfer, channel: Channel
) -> tuple[float, Text | None]:
    """The relative uncertainty, and the doubt if Y is bent or could be."""
    unverified = tr("the curve is too noisy or too short to show that Y is straight")
    if not (reference := current_model.attempt(lambda: y_recursive(curve, channel))):
        return scatter, unverified
    bend, slack = mobility / reference.value - 1, (reference.uncertainty or 0) / reference.value
    error = abs(bend) + slack
    if abs(bend) > max(_MOST_BEND, slack / 2):
        return error, tr(
            "Y is curved, which moves the result by {share}; use recursive Y",
            share=percent(bend, signed=True),
        )
    return error, unverified if error > _MOST_ERROR or reference.doubt else None


METHOD = Method(
    "mobility.y_function",
    current_model.mobility_of("µ_{Y}"),
    tr(
        "{method} {caveat}",
        method=tr(
            "After Ghibaudo. The slope of Y gives the mobility, free of series resistance, and "
            "its intercept the threshold. It holds only where Y is straight: thin oxides bend it, "
            "so the result is doubtful when it differs from recursive Y by over 5 %."
        ),
        caveat=current_model.CHARGE_CAVEAT,
    ),
    (r"Y = I_\mathrm{d}/\sqrt{g_\mathrm{m}} = \sqrt{\beta\,V_\mathrm{ds}}\;V_\mathrm{gt}",),
    lambda probe, options: y_function(probe.transfer(), probe.channel, options.window),
    current_model.WindowOptions,
    {"vth": current_model.THRESHOLD, "theta": Quantity("θ", "1/V", tr("attenuation"))},
    how=tr("Y-function"),
)
