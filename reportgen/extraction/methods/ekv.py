"""The EKV 2.6 long-channel model, fitted to all of a device's curves."""

from typing import Annotated, Literal

from pydantic import Field

from reportgen.core.arrays import Array
from reportgen.core.plots import Axis
from reportgen.core.text import Symbol, tr
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import ID, VGS, CurveAxes, EvidencePlot
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.windows import SearchOptions
from reportgen.physics import references
from reportgen.physics.ekv26.extraction import ekv
from reportgen.physics.ekv26.model import Ekv, SimulatedEkv
from reportgen.physics.result import Result
from reportgen.study.fields import Many, Positive, Volts


class EkvOptions(SearchOptions):
    curves: Many[Literal["transfer", "output", "source", "pinch-off"]] = Field(
        ("transfer", "output", "source", "pinch-off"), description="The kinds of curve to fit."
    )
    form: Literal["hand", "simulator"] = Field(
        "hand",
        description="The interpolation from weak to strong inversion that the reported parameters "
        "are for. The exported models always have the simulators'.",
    )
    ut: Annotated[Volts, Positive] | None = Field(
        None, description="The thermal voltage, such as `25 mV`. Left out: kT/q."
    )

    def check_bias(self) -> str | None:
        return "ekv needs the front gate; remove gate: back." if self.gate == "back" else None


_VTO = Quantity("VTO", "V", tr("EKV threshold"), polar=True)
STEPS = {
    "step1_slope": Quantity("m", "√A/V", tr("step 1: slope of √I_{d}")),
    "step1_intercept": Quantity("√I_{0}", "√A", tr("step 1: intercept of √I_{d}")),
    "step1_ispec": Quantity("I_{S,1}", "A", tr("step 1: specific current")),
    "step2_vto_line": Quantity("VTO_{line}", "V", tr("step 2: root of a straight line"), True),
    "step2_vto": Quantity("VTO_{2}", "V", tr("step 2: threshold"), polar=True),
    "step2_gamma": Quantity("GAMMA_{2}", "√V", tr("step 2: body factor")),
    "step2_phi": Quantity("PHI_{2}", "V", tr("step 2: bulk potential")),
    "step3_kp": Quantity("KP_{3}", "A/V²", tr("step 3: transconductance factor")),
    "step3_theta": Quantity("THETA_{3}", "1/V", tr("step 3: attenuation")),
}


def _run(probe: Probe, options: EkvOptions) -> Result:
    form = SimulatedEkv if options.form == "simulator" else Ekv
    curves, channel = probe.points(options.curves), probe.channel
    return ekv(curves, channel.aspect, options.ut or channel.ut, form)


def _pinch_off(result: Result, vg: Array) -> Array:
    model: Ekv = result.detail.model
    return model.pinch_off(vg)


def _specific_current(result: Result, vg: Array) -> Array:
    model: Ekv = result.detail.model
    return model.specific_current(model.pinch_off(vg))


def _slope_factor(result: Result, vg: Array) -> Array:
    model: Ekv = result.detail.model
    return model.slope_factor(model.pinch_off(vg))


EKV = Method(
    "ekv",
    _VTO,
    tr(
        "The EKV 2.6 long-channel model, with voltages against the bulk. The specific current "
        "comes from the slope of the root of the current against the source voltage, and the "
        "pinch-off voltage from a sweep at 0.48 times that "
        "current; without those sweeps, both come "
        "from transfer curves at several body biases. One bounded fit of all curves in log current "
        "finishes the extraction. The error is the median over all points above 1 nA."
    ),
    (
        r"V_\mathrm{P} = V_\mathrm{G}' - \phi - "
        r"\gamma\,(\sqrt{V_\mathrm{G}' + \gamma^2/4} - \gamma/2),"
        r"\qquad V_\mathrm{G}' = V_\mathrm{G} - V_\mathrm{TO} + \phi + \gamma\sqrt{\phi}",
        r"I_\mathrm{S} = "
        r"\frac{2\,n\,K_\mathrm{P}\,(W/L)\,U_\mathrm{T}^2}{1 + \theta\,V_\mathrm{P}^{+}},"
        r"\qquad n = 1 + \frac{\gamma}{2\sqrt{V_\mathrm{P} + \phi + 4U_\mathrm{T}}}",
        r"I_\mathrm{D} = I_\mathrm{S}\,[\,i(V_\mathrm{S}) - i(V_\mathrm{D})\,],"
        r"\qquad i(V) = \ln^2(1 + e^{(V_\mathrm{P} - V)/2U_\mathrm{T}})",
    ),
    _run,
    EkvOptions,
    {
        "vto": _VTO,
        "gamma": Quantity("GAMMA", "√V", tr("body factor")),
        "phi": Quantity("PHI", "V", tr("bulk potential")),
        "kp": Quantity("KP", "A/V²", tr("transconductance factor")),
        "theta": Quantity("THETA", "1/V", tr("attenuation")),
        "ispec": Quantity("I_{S}", "A", tr("specific current")),
        "n": Quantity("n", "1", tr("slope factor")),
        "error": Quantity("ε_{med}", "%", tr("median error")),
        "error_max": Quantity("ε_{max}", "%", tr("largest error")),
        **STEPS,
    },
    needs="nothing",
    title=tr("EKV 2.6 model"),
    curves={
        "id": CurveAxes(
            VGS, ID, "fit", lambda result, sweep: result.detail.model.current_on(sweep)
        ),
        "vp": CurveAxes(VGS, Axis(Symbol("V_{P}"), "V", polar=True), "fit", of_gate=_pinch_off),
        "ispec_curve": CurveAxes(VGS, Axis(Symbol("I_{S}"), "A"), "fit", of_gate=_specific_current),
        "n_curve": CurveAxes(VGS, Axis(Symbol("n"), "1"), "fit", of_gate=_slope_factor),
    },
    evidence=[EvidencePlot("transfer", "id", log=True), EvidencePlot("model_error")],
    references=[references.ENZ_1995, references.BUCHER_1998],
)
