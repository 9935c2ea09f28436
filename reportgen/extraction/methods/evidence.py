"""What a method's named curves show, and the panels that are made of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from reportgen.core.plots import ZERO_LINE, Axis, Mark, Panel, Series, Style
from reportgen.core.text import Phrase, Symbol, tr
from reportgen.physics.result import NamedCurve, Result
from reportgen.physics.sweeps import Output, Sweep
from reportgen.stats.arrays import Array

VGS = Axis(Symbol("V_{gs}"), "V", polar=True)
VDS = Axis(Symbol("V_{ds}"), "V", polar=True)
ID = Axis(Symbol("|I_{d}|"), "A")
LOG_ID = replace(ID, log=True)
GM = Axis(Symbol("g_{m}"), "S")
CGC = Axis(Symbol("C_{gc}"), "F")
MOBILITY_UNIT = "cm²/V·s"
B_SQUARED = Axis(Symbol("B²"), "T²")
ERROR_AXIS = Axis(tr("model error"), "%")
MEASURED, FIT = tr("data"), tr("fit")
_LOOKS: dict[str, tuple[Style, Phrase | None, int]] = {
    "data": ("points", MEASURED, 0),
    "other": ("points", tr("at the other V_{ds}"), 2),
    "derived": ("points", None, 0),
    "fit": ("line", FIT, 1),
    "result": ("hollow", tr("result"), 1),
}


@dataclass(frozen=True)
class CurveAxes:
    """The axes of a named curve. A `level` is drawn as a rule across the panel.

    A model has `along`, which gives its y at the voltages of any measured sweep. A family
    of curves has `at_gate`, which gives its member at a gate voltage. One that depends on the gate
    alone has `of_gate`, which gives its y at any gate voltages against the bulk.
    """

    x: Axis
    y: Axis
    role: Literal["data", "other", "derived", "fit", "result", "level"] = "derived"
    along: Callable[[Result, Sweep], Array] | None = None
    at_gate: Callable[[Result, float], NamedCurve] | None = None
    of_gate: Callable[[Result, Array], Array] | None = None


SHARED = {
    "transfer": CurveAxes(VGS, ID, "data"),
    "tangent": CurveAxes(VGS, ID, "fit"),
    "point": CurveAxes(VGS, ID, "result"),
    "level": CurveAxes(VGS, ID, "level"),
    "output": CurveAxes(VDS, ID, "data"),
    "output_tangent": CurveAxes(VDS, ID, "fit"),
    "output_point": CurveAxes(VDS, ID, "result"),
    "gm": CurveAxes(VGS, GM, "data"),
    "peak": CurveAxes(VGS, GM, "result"),
    "model_error": CurveAxes(VGS, ERROR_AXIS),
}


class EvidencePlot:
    """A panel of named curves, on the axes of the first. `window` shades the range fitted."""

    def __init__(self, *names: str, window: bool = False, log: bool = False, zero: bool = False):
        self.names, self.window, self.log, self.zero = names, window, log, zero

    def panel(self, result: Result, named: Mapping[str, CurveAxes] = SHARED) -> Panel:
        series, marks = [], []
        if self.window and result.window:
            marks.append(Mark("x", *result.window, tr("fit window")))
        for name in self.names:
            x, y = result.curves[name]
            if (role := named[name].role) == "level":
                marks.append(Mark("y", float(y[0])))
            else:
                series.append(Series(x, abs(y) if self.log else y, *_LOOKS[role]))
        if self.zero:
            marks.append(ZERO_LINE)
        axes = named[self.names[0]]
        return Panel(axes.x, replace(axes.y, log=self.log), tuple(series), tuple(marks))


def bare_curve(sweep: Sweep) -> Panel:
    """What is shown where a method gave no result."""
    name = "output" if isinstance(sweep, Output) else "transfer"
    return EvidencePlot(name, log=name == "transfer").panel(
        Result(0, curves={name: NamedCurve(sweep.x, sweep.y)})
    )
