"""A capacitor's oxide capacitance, flat band and doping."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from reportgen.core.errors import ExtractionError
from reportgen.core.plots import Axis
from reportgen.core.text import Symbol, tr
from reportgen.core.units import parse_quantity
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import CurveAxes, EvidencePlot
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.physics.capacitor import Capacitor, doping, flat_band, oxide_capacitance
from reportgen.physics.constants import SILICON
from reportgen.physics.result import Result
from reportgen.study.fields import Number, Positive, VoltageRange
from reportgen.study.schema import ParameterOptions

_VG = Axis(Symbol("V_{g}"), "V", polar=True)
_C, _INVERSE = Axis(Symbol("C"), "F"), Axis(Symbol("(C_{ox}/C)²"))
_CV = {"cv": CurveAxes(_VG, _C, "data")}
_DEPLETION = {
    "inverse": CurveAxes(_VG, _INVERSE, "data"),
    "inverse_line": CurveAxes(_VG, _INVERSE, "fit"),
}
_DEPLETION_PLOT = EvidencePlot("inverse", "inverse_line", window=True)


def _farads_or_floor(given: object) -> float | str:
    if given == "floor":
        return "floor"
    farads = parse_quantity(str(given), "F")
    if farads < 0:
        raise ValueError("a capacitance cannot be negative")
    return farads


_Parasitic = Annotated[float | Literal["floor"], BeforeValidator(_farads_or_floor)]


class CapacitorOptions(ParameterOptions):
    parasitic: _Parasitic | None = Field(
        None,
        description="Taken off every reading: a capacitance such as `0.4 pF`, or `floor` for the "
        "minimum of a gate-to-channel curve.",
    )
    unused_voltages: ClassVar[tuple[str, ...]] = ("vds", "vgs", "vgt")

    def check_bias(self) -> str | None:
        return (
            "a C–V curve is the front gate's; remove gate: back." if self.gate == "back" else None
        )


class DepletionOptions(CapacitorOptions):
    between: VoltageRange | None = Field(
        None, description="The range in which to fit 1/C², with the signs as they were measured."
    )
    eps_s: Annotated[Number, Positive] = Field(
        SILICON, description="The semiconductor's relative permittivity."
    )

    def swept_window(self, sign: float) -> tuple[float, float] | None:
        """It is never mirrored for the other type: depletion may lie on either side of zero."""
        if not self.between:
            return None
        low, high = sorted(sign * end for end in self.between)
        return low, high


def _capacitor(probe: Probe, options: CapacitorOptions) -> Capacitor:
    cv = replace(probe.capacitance(probe.device), window=probe.window)
    eps_s = options.eps_s if isinstance(options, DepletionOptions) else SILICON
    if options.parasitic == "floor":
        return Capacitor(cv, probe.channel.temperature, is_channel=True)
    return Capacitor(cv, probe.channel.temperature, options.parasitic, eps_s=eps_s)


def _oxide_capacitance(probe: Probe, options: CapacitorOptions) -> Result:
    capacitor, channel = _capacitor(probe, options), probe.channel
    thickness = channel.size("tox") if "tox" in channel.labels else None
    return oxide_capacitance(capacitor, channel.area, thickness)


def _flat_band(probe: Probe, options: DepletionOptions) -> Result:
    area = None
    with suppress(ExtractionError):
        area = probe.channel.area
    return flat_band(_capacitor(probe, options), area)


OXIDE_CAPACITANCE = Method(
    "oxide_capacitance",
    Quantity("C_{ox}", "F/m²", tr("oxide capacitance")),
    tr(
        "The capacitance per area in accumulation, corrected for the accumulation layer in series "
        "with it, whose charge is Q. A flat curve, as between two metals, gives its own level. The "
        "permittivity takes the stated t_{ox} as the physical thickness."
    ),
    (r"C_\mathrm{ox} = C\,(1 + 2\,U_\mathrm{T}\,C/Q),\qquad Q = \int C\,\mathrm{d}V_\mathrm{g}",),
    _oxide_capacitance,
    CapacitorOptions,
    {
        "tox": Quantity("EOT", "m", tr("equivalent oxide thickness")),
        "eps_r": Quantity("ε_{r}", "1", tr("relative permittivity")),
    },
    curves={**_CV, "cv_level": CurveAxes(_VG, _C, "level")},
    evidence=[EvidencePlot("cv", "cv_level", window=True)],
)
FLAT_BAND = Method(
    "flat_band",
    Quantity("V_{fb}", "V", tr("flat-band voltage"), polar=True),
    tr(
        "The voltage at which a capacitor has the capacitance of its oxide in series with that of "
        "one Debye length. That length comes from the slope of 1/C² in depletion. A "
        "gate-to-channel curve cannot give it."
    ),
    (
        r"\frac{1}{C(V_\mathrm{fb})} = \frac{1}{C_\mathrm{ox}} + \frac{L_\mathrm{D}}{\varepsilon_"
        r"\mathrm{s}},\qquad L_\mathrm{D} = \sqrt{\varepsilon_\mathrm{s}\,U_\mathrm{T}/(q\,N)}",
    ),
    _flat_band,
    DepletionOptions,
    curves={**_CV, **_DEPLETION, "cv_point": CurveAxes(_VG, _C, "result")},
    evidence=[EvidencePlot("cv", "cv_point"), _DEPLETION_PLOT],
)
DOPING = Method(
    "doping",
    Quantity("N", "cm⁻³", tr("doping")),
    tr(
        "The doping under a capacitor, from the slope of 1/C² in depletion, with C per area. "
        "Interface traps stretch the curve and raise it, so on silicon it is checked against the "
        "curve's minimum. A gate-to-channel curve cannot give it."
    ),
    (r"N = \frac{2}{q\,\varepsilon_\mathrm{s}\,|\mathrm{d}(1/C^2)/\mathrm{d}V_\mathrm{g}|}",),
    lambda probe, options: doping(_capacitor(probe, options), probe.channel.area),
    DepletionOptions,
    curves={**_CV, **_DEPLETION},
    evidence=[_DEPLETION_PLOT],
)

DECLARED = [OXIDE_CAPACITANCE, FLAT_BAND, DOPING]
