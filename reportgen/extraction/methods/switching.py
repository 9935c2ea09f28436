"""How a transistor switches: its hysteresis, its on/off ratio and its gate current."""

from collections.abc import Iterator
from dataclasses import replace

from pydantic import Field

from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Symbol, tr
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import ID, LOG_ID, VGS, CurveAxes, EvidencePlot
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.windows import SearchOptions
from reportgen.physics.double_sweep import hysteresis
from reportgen.physics.doubts import CurveError
from reportgen.physics.off_state import gate_current, on_off
from reportgen.physics.result import Result
from reportgen.physics.sweeps import Transfer
from reportgen.study.fields import Amperes

_IG = Axis(Symbol("|I_{g}|"), "A")


class HysteresisOptions(SearchOptions):
    current: Amperes | None = Field(
        None,
        description="The drain current at which to take the gap. It is not multiplied by W/L. "
        "Left out: where the gap is largest.",
    )

    def check_effects(self) -> Iterator[tuple[str, str]]:
        if self.between and self.current:
            yield "between", "this has no effect, since current says where the gap is taken."

    def swept_window(self, sign: float) -> tuple[float, float] | None:
        return None if self.current else super().swept_window(sign)


class GateCurrentOptions(SearchOptions):
    @property
    def is_local(self) -> bool:
        return self.gate == "front" and bool(self.at.vgs or self.at.vgt)

    def check_bias(self) -> str | None:
        return (
            "the gate current is the front gate's; remove gate: back."
            if self.gate == "back"
            else None
        )

    def check_effects(self) -> Iterator[tuple[str, str]]:
        if self.between and self.is_local:
            yield "between", "this has no effect, since at says where the value is taken."

    def swept_window(self, sign: float) -> tuple[float, float] | None:
        return None if self.is_local else super().swept_window(sign)


def _hysteresis(probe: Probe, options: HysteresisOptions) -> Result:
    curve = probe.transfer()
    trace = probe.used[-1]
    other = trace.screened.other_branch
    if not isinstance(other, Transfer):
        raise CurveError("single_sweep")
    other = replace(other, window=curve.window)
    first, second = (other, curve) if trace.chosen[0].curve.is_reverse else (curve, other)
    return hysteresis(first, second, options.current)


def _hysteresis_panels(result: Result) -> list[Panel]:
    """Both branches and the gap between them, on a logarithmic and on a linear axis."""
    first, second, gap = (result.curves[name] for name in ("first", "second", "gap"))
    series = (
        Series(first.x, abs(first.y), "line", tr("first branch"), 0),
        Series(second.x, abs(second.y), "dashed", tr("second branch"), 2),
        Series(gap.x, gap.y, "hollow", tr("result"), 1),
    )
    return [Panel(VGS, LOG_ID, series), Panel(VGS, ID, series)]


def _on_off(probe: Probe, _: SearchOptions) -> Result:
    curve = probe.transfer()
    ends_before_limit = curve.window and curve.window[1] <= curve.x[-1]
    return on_off(curve, bool(probe.used[-1].screened.compliance and not ends_before_limit))


def _gate_current(probe: Probe, options: GateCurrentOptions) -> Result:
    window = probe.transfer().window
    gate = probe.used[-1].screened.gate_current
    if gate is None:
        raise CurveError("no_gate_current")
    at = probe.place(gate, probe.gate_voltage()) if options.is_local else None
    return gate_current(replace(gate, window=window), at)


HYSTERESIS = Method(
    "hysteresis",
    Quantity("ΔV_{hys}", "V", tr("hysteresis"), polar=True),
    tr(
        "The gate voltage of a double sweep's second branch less that of its first, at one drain "
        "current. Unless that is given, it is the largest such gap above the noise and the leakage."
    ),
    (r"\Delta V_\mathrm{hys} = V_\mathrm{gs,2}(I_\mathrm{d}) - V_\mathrm{gs,1}(I_\mathrm{d})",),
    _hysteresis,
    HysteresisOptions,
    {"current": Quantity("I_{hys}", "A", tr("current at the gap"))},
    unaffected_by=("hysteresis",),
    curves={"first": CurveAxes(VGS, ID, "data"), "second": CurveAxes(VGS, ID, "data")},
    evidence=_hysteresis_panels,
)
ON_OFF = Method(
    "on_off",
    Quantity("I_{on}/I_{off}", "1", tr("on/off ratio")),
    tr(
        "The largest current of a transfer curve over its smallest. Where the current sinks into "
        "the noise, or reaches the instrument's compliance, it is only a lower bound."
    ),
    (r"I_\mathrm{on}/I_\mathrm{off} = \max I_\mathrm{d}\,/\,\min I_\mathrm{d}",),
    _on_off,
    SearchOptions,
    unaffected_by=("hysteresis",),
    evidence=[EvidencePlot("transfer", "point", log=True)],
)
GATE_CURRENT = Method(
    "gate_current",
    Quantity("I_{g}", "A", tr("gate current")),
    tr(
        "The size of the gate current along a transfer curve: at the bias's gate voltage, or else "
        "the largest that is no spike. Within its noise it is only an upper bound."
    ),
    (r"I_\mathrm{g} = \max\,|I_\mathrm{g}(V_\mathrm{gs})|",),
    _gate_current,
    GateCurrentOptions,
    scales=True,
    unaffected_by=("gate_leakage", "hysteresis", "compliance", "erratic_contact", "jump"),
    curves={"gate": CurveAxes(VGS, _IG, "data"), "gate_point": CurveAxes(VGS, _IG, "result")},
    evidence=[EvidencePlot("gate", "gate_point", log=True)],
)

DECLARED = [HYSTERESIS, ON_OFF, GATE_CURRENT]
