"""Mobility from one transfer curve: peak gm and the Y family."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from reportgen.core.plots import Axis
from reportgen.core.text import Symbol, percent, tr
from reportgen.extraction.methods.evidence import ID, MOBILITY_UNIT, VGS, CurveAxes, EvidencePlot
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.threshold import RELIABILITY, VTH
from reportgen.extraction.methods.windows import SearchOptions
from reportgen.physics import references
from reportgen.physics.mobility.gm_max import from_gm_max
from reportgen.physics.mobility.mclarty import mclarty
from reportgen.physics.mobility.model import Smoothing
from reportgen.physics.mobility.y_function import y_function
from reportgen.physics.mobility.y_recursive import y_recursive
from reportgen.study.fields import Positive, VoltageRange, Volts, check_window

_ATTENUATED = {
    "vth": VTH,
    "theta1": Quantity("Θ_{1}", "1/V", tr("first-order attenuation")),
    "theta2": Quantity("Θ_{2}", "1/V²", tr("second-order attenuation")),
}
# The median shortfall of each against the carriers' own mobility, from docs/accuracy.md.
SHORTFALL = {
    "mobility.y_function": 0.06,
    "mobility.mclarty": 0.11,
    "mobility.y_recursive": 0.14,
    "mobility.gm_max": 0.22,
}
_CONVENTIONAL = {
    "delta_vth": Quantity("ΔV_{th}", "V", tr("conventional threshold shift")),
    "theta1_conventional": Quantity("θ_{1}", "1/V", tr("conventional first-order attenuation")),
    "theta2_conventional": Quantity("θ_{2}", "1/V²", tr("conventional second-order attenuation")),
}
_X = Axis(Symbol("X"), "√Ω")
_Y, _F2 = Axis(Symbol("Y"), "√(A·V)"), Axis(Symbol("F_{2}"), "(A·V²)^{1/3}")


def mobility_of(symbol: str) -> Quantity:
    return Quantity(symbol, MOBILITY_UNIT, tr("mobility"))


def _with_shortfall(method: Method) -> Method:
    caveat = tr(
        "The model takes the inversion charge to be C_{ox}V_{gt}. Real charge approaches that "
        "slowly, so on exact electrostatics it typically reads {share} under the carriers' own "
        "mobility.",
        share=percent(SHORTFALL[method.name]),
    )
    return replace(method, about=tr("{method} {caveat}", method=method.about, caveat=caveat))


class WindowOptions(SearchOptions):
    window: VoltageRange | None = Field(
        None, description="The range to fit, in volts above the threshold: `[0.2 V, 1 V]`."
    )

    def check_effects(self) -> Iterator[tuple[str, str]]:
        if self.window and self.between:
            yield "window", "this has no effect, since between gives the range to fit."
        yield from check_window(self.window)


class RecursiveOptions(WindowOptions):
    smoothing: Smoothing = Field(
        "model",
        description="`model` finishes with least squares on the current; `polynomial` first fits "
        "Id with a quartic and gm with a cubic; `none` is the bare recursion.",
    )
    tolerance: Annotated[Volts, Positive] = Field(
        1e-4, description="The recursion stops when the threshold moves by less than this."
    )

    def check_effects(self) -> Iterator[tuple[str, str]]:
        yield from super().check_effects()
        if "tolerance" in self.model_fields_set and self.smoothing == "model":
            why = "least squares finishes the fit, wherever the recursion stops"
            yield "tolerance", f"this has no effect: {why}. Remove it, or choose another smoothing."


_FROM_GM_MAX = Method(
    "mobility.gm_max",
    mobility_of("µ_{gm}"),
    tr(
        "The field-effect mobility at the peak of the transconductance. Series resistance and "
        "short-channel effects lower it, so it is doubtful under 0.8 of what the recursive "
        "Y-function gives on the same curve. It is also doubtful if the reliability factor, the "
        "mean slope from the threshold to the sweep's end over the peak's, is under 0.5."
    ),
    (r"\mu = \frac{g_\mathrm{m,max}\,L}{W\,C_\mathrm{ox}\,V_\mathrm{ds}}",),
    lambda probe, _: from_gm_max(probe.transfer(), probe.gate()),
    SearchOptions,
    {"reliability": RELIABILITY},
    how=tr("peak g_{m}"),
    curves={"curve": CurveAxes(VGS, Axis(Symbol("µ_{FE}"), MOBILITY_UNIT))},
    evidence=[EvidencePlot("gm", "peak")],
    references=[references.CHOI_2018],
)
_Y_FUNCTION = Method(
    "mobility.y_function",
    mobility_of("µ_{Y}"),
    tr(
        "After Ghibaudo. The slope of Y gives the mobility, free of series resistance, and "
        "its intercept the threshold. It holds only where Y is straight: thin oxides bend it, "
        "so the result is doubtful when it differs from recursive Y by over 5 %."
    ),
    (r"Y = I_\mathrm{d}/\sqrt{g_\mathrm{m}} = \sqrt{\beta\,V_\mathrm{ds}}\;V_\mathrm{gt}",),
    lambda probe, options: y_function(probe.transfer(), probe.gate(), options.window),
    WindowOptions,
    {"vth": VTH, "theta": Quantity("θ", "1/V", tr("attenuation"))},
    how=tr("Y-function"),
    curves={
        "y": CurveAxes(VGS, _Y, "data"),
        "y_line": CurveAxes(VGS, _Y, "fit"),
        "x": CurveAxes(VGS, _X, "data"),
        "x_line": CurveAxes(VGS, _X, "fit"),
    },
    evidence=[EvidencePlot("y", "y_line", window=True)],
    references=[references.GHIBAUDO_1988],
)
_Y_RECURSIVE = Method(
    "mobility.y_recursive",
    mobility_of("µ_{0}"),
    tr(
        "After Fleury. The inverse square of the Y-function is fitted beyond peak g_{m}, and "
        "the threshold is corrected until it settles; least squares on the current then "
        "finishes the fit. Series resistance and both orders of attenuation drop out."
    ),
    (
        r"I_\mathrm{d} = \frac{\beta\,V_\mathrm{ds}\,V_\mathrm{gt}}"
        r"{1 + \Theta_1 V_\mathrm{gt} + \Theta_2 V_\mathrm{gt}^2},\qquad"
        r"\frac{1}{Y^2} = \frac{V_\mathrm{gt}^{-2} - \Theta_2}{\beta\,V_\mathrm{ds}},\qquad"
        r"\beta = \mu_0\,C_\mathrm{ox}\,W/L",
    ),
    lambda probe, o: y_recursive(
        probe.transfer(), probe.gate(), o.window, o.smoothing, o.tolerance
    ),
    RecursiveOptions,
    {**_ATTENUATED, "beta": Quantity("β", "A/V²", tr("current factor")), **_CONVENTIONAL},
    how=tr("recursive Y"),
    curves={
        "y": CurveAxes(VGS, _Y, "data"),
        "model": CurveAxes(VGS, ID, "fit", lambda result, sweep: result.detail.current_on(sweep)),
    },
    evidence=[
        EvidencePlot("transfer", "model", window=True),
        EvidencePlot("model_error", window=True, zero=True),
    ],
    references=[references.GHIBAUDO_1988],
)
_MCLARTY = Method(
    "mobility.mclarty",
    mobility_of("µ_{McL}"),
    tr(
        "The second derivative of the inverse current is free of series resistance and of "
        "both orders of attenuation. It is very sensitive to noise, so the differences are "
        "taken over the stride that the noise requires, and weighted by it."
    ),
    (
        r"F_2 = \left(\frac{\partial^2 (1/I_\mathrm{d})}{\partial V_\mathrm{gs}^2}\right)^{-1/3}"
        r" = \left(\frac{\beta\,V_\mathrm{ds}}{2}\right)^{1/3} V_\mathrm{gt}",
    ),
    lambda probe, options: mclarty(probe.transfer(), probe.gate(), options.window),
    WindowOptions,
    _ATTENUATED,
    how=tr("McLarty"),
    curves={"f2": CurveAxes(VGS, _F2, "data"), "f2_line": CurveAxes(VGS, _F2, "fit")},
    evidence=[EvidencePlot("f2", "f2_line", window=True)],
    references=[references.MCLARTY_1995],
)
DECLARED = [*map(_with_shortfall, (_FROM_GM_MAX, _Y_FUNCTION, _Y_RECURSIVE, _MCLARTY))]
