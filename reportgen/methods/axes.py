"""The axes and marks that worked figures and sections share."""

from dataclasses import replace

from reportgen.core.plots import Axis, Mark, Panel, Series, array
from reportgen.core.text import Symbol, tr
from reportgen.dataset.sweeps import Output, Sweep

VGS = Axis(Symbol("V_{gs}"), "V", polar=True)
VDS = Axis(Symbol("V_{ds}"), "V", polar=True)
ID = Axis(Symbol("|I_{d}|"), "A")
LOG_ID = replace(ID, log=True)
GM = Axis(Symbol("g_{m}"), "S")
CGC = Axis(Symbol("C_{gc}"), "F")
MOBILITY_UNIT = "cm²/V·s"
MEASURED, FIT = tr("data"), tr("fit")


def shaded(low: float, high: float) -> Mark:
    return Mark("x", low, high, tr("fit window"))


def marker(x: float, y: float) -> Series:
    return Series(array(x), array(y), "hollow", tr("result"), 1)


def on_curve(sweep: Sweep, *more: Series, log: bool = False, marks: tuple[Mark, ...] = ()) -> Panel:
    """The measured curve, with what a method found drawn over it."""
    data = Series(sweep.x, abs(sweep.y) if log else sweep.y, label=MEASURED)
    return Panel(
        VDS if isinstance(sweep, Output) else VGS, LOG_ID if log else ID, (data, *more), marks
    )
