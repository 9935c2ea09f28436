"""The method `ekv`: its results, its doubts and its picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from reportgen.core.arrays import Array
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Qty, Text, join, listing, percent, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.sweeps import Points
from reportgen.methods.axes import FIT, LOG_ID, MEASURED, VGS
from reportgen.methods.ekv.fit import Fit, counted, fit_all, relative_error
from reportgen.methods.ekv.model import Ekv
from reportgen.methods.ekv.steps import Steps, step_by_step
from reportgen.methods.result import Estimate, Method, Quantity, Result, too_uncertain
from reportgen.study.fields import Many
from reportgen.study.schema import ParameterOptions

_MOST_ERROR = 0.05
_MOST_DIBL = 0.02  # V/V
_LEAST_PHYSICAL_PHI = 0.55
_ZERO = np.zeros(1)
_RESULTS: dict[str, Callable[[Ekv], float]] = {
    "vto": lambda m: m.vto,
    "gamma": lambda m: m.gamma,
    "phi": lambda m: m.phi,
    "kp": lambda m: m.kp,
    "theta": lambda m: m.theta,
    "ispec": lambda m: float(m.specific_current(_ZERO)[0]),
    "n": lambda m: float(m.slope_factor(_ZERO)[0]),
}
ERROR_AXIS = Axis(tr("model error"), "%")


@dataclass(frozen=True)
class Extraction:
    model: Ekv
    steps: Steps
    curves: Sequence[Points]

    def errors(
        self, kinds: Sequence[str] = ("transfer", "output", "source")
    ) -> tuple[Array, Array]:
        """Each counted point's inversion coefficient Id/IS, and its signed relative error."""
        coefficients, errors = [np.empty(0)], [np.empty(0)]
        for curve in (c for c in self.curves if c.kind in kinds):
            kept = counted(curve)
            coefficients.append(
                curve.id[kept] / self.model.specific_current(self.model.pinch_off(curve.vg[kept]))
            )
            errors.append(relative_error(self.model, curve))
        return np.concatenate(coefficients), np.concatenate(errors)


def ekv(curves: Sequence[Points], channel: Channel) -> Result:
    """The EKV 2.6 long-channel parameters; the main result is VTO [V]."""
    curves = [curve for curve in curves if counted(curve).any()] or curves
    steps = step_by_step(curves, channel.aspect, channel.ut)
    sources = np.concatenate([c.vs[counted(c)] for c in curves] + [np.empty(0)])
    body_effect = bool(sources.size and np.ptp(sources) > 0.05)
    fit = fit_all(steps.start, curves, body_effect)
    found = Extraction(fit.model, steps, curves)
    errors = np.abs(found.errors()[1])
    typical = float(np.median(errors))
    extras = {name: Estimate(read(fit.model), fit.error(read)) for name, read in _RESULTS.items()}
    extras["phi"] = _phi(extras["phi"])
    extras["error"] = Estimate(100 * typical)
    extras["error_max"] = Estimate(100 * float(errors.max()))
    return Result(
        fit.model.vto,
        extras["vto"].uncertainty,
        _doubt(fit, curves, typical, body_effect),
        extras=extras,
        evidence=lambda: _evidence(found),
        detail=found,
    )


def _phi(phi: Estimate) -> Estimate:
    note = None
    if phi.value < _LEAST_PHYSICAL_PHI:
        note = tr(
            "PHI is too low to be twice the Fermi potential: as with "
            "pocket implants, it is only a fitting number"
        )
    return Estimate(
        phi.value, phi.uncertainty, too_uncertain(phi.value, phi.uncertainty or 0, 1.0), note
    )


def _doubt(fit: Fit, curves: Sequence[Points], typical: float, body_effect: bool) -> Text | None:
    if not body_effect:
        return tr("a single body bias cannot tell GAMMA from PHI: measure at several")
    gates = np.concatenate([c.vg[counted(c)] for c in curves if c.kind != "pinch-off"])
    if np.ptp(gates) < 0.05:
        return tr("a single gate voltage cannot tell KP from THETA: add a transfer curve")
    shift = _drain_shift(fit.model, curves)
    reasons = []
    if typical > _MOST_ERROR:
        reasons.append(
            tr(
                "the long-channel model does not describe this device, as on a "
                "short channel: its median error is {error}",
                error=percent(typical),
            )
        )
    elif shift > _MOST_DIBL:
        reasons.append(
            tr(
                "the long-channel model does not describe this device, as on a short "
                "channel: the drain lowers its threshold by {dibl}",
                dibl=Qty(1e3 * shift, "mV/V", digits=2),
            )
        )
    if fit.at_bound:
        reasons.append(tr("{names} stopped at the bound of the fit", names=listing(fit.at_bound)))
    if fit.model.theta < -1e-3:
        reasons.append(tr("THETA is negative, which no mobility law gives"))
    return tr("{reasons}", reasons=join(reasons, "; ")) if reasons else None


def _drain_shift(model: Ekv, curves: Sequence[Points]) -> float:
    """The barrier lowering [V/V] that the errors in weak inversion imply. The model has none."""
    shifts = []
    for curve in (c for c in curves if c.kind == "transfer" and abs(c.vs[0]) < 1e-3):
        vp = model.pinch_off(curve.vg[counted(curve)])
        if (weak := vp < 0).any():
            ratio = np.log(np.maximum(1 + relative_error(model, curve)[weak], 1e-9))
            shifts.append(
                (
                    float(curve.vd[0]),
                    -float(np.median(ratio * model.slope_factor(vp[weak]))) * model.ut,
                )
            )
    if len(shifts) < 2 or max(shifts)[0] - min(shifts)[0] < 0.2:
        return 0.0
    return (max(shifts)[1] - min(shifts)[1]) / (max(shifts)[0] - min(shifts)[0])


def _evidence(found: Extraction) -> list[Panel]:
    transfers = [c for c in found.curves if c.kind == "transfer"]
    highest = max((float(c.vd[0] - c.vs[0]) for c in transfers), default=0.0)
    data, fitted, errors = [], [], []
    for curve in (c for c in transfers if c.vd[0] - c.vs[0] > highest - 1e-3):
        kept = counted(curve)
        vgs, error = (curve.vg - curve.vs)[kept], relative_error(found.model, curve)
        data.append(Series(vgs, curve.id[kept], label=MEASURED))
        fitted.append(Series(vgs, curve.id[kept] * (1 + error), "line", FIT, 1))
        errors.append(Series(vgs, 100 * error))
    return (
        [Panel(VGS, LOG_ID, (*data, *fitted)), Panel(VGS, ERROR_AXIS, tuple(errors))]
        if data
        else []
    )


class EkvOptions(ParameterOptions):
    curves: Many[Literal["transfer", "output", "source", "pinch-off"]] = Field(
        ("transfer", "output", "source", "pinch-off"), description="The kinds of curve to fit."
    )

    def check_bias(self) -> str | None:
        return "ekv needs the front gate; remove gate: back." if self.gate == "back" else None


_VTO = Quantity("VTO", "V", tr("EKV threshold"), polar=True)
METHOD = Method(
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
    lambda probe, options: ekv(probe.points(options.curves), probe.channel),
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
    },
    needs="nothing",
    title=tr("EKV 2.6 model"),
)
