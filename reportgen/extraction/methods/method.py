"""What a method is to a study: its physics, its options, its words and its pictures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from reportgen.core.plots import Panel
from reportgen.core.text import Phrase, Text, join
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import SHARED, VDS, VGS, CurveAxes, EvidencePlot
from reportgen.physics.references import Publication
from reportgen.physics.result import NamedCurve, Result
from reportgen.physics.sweeps import Output, Sweep
from reportgen.stats.arrays import Array
from reportgen.study.schema import ParameterOptions

Needs: TypeAlias = Literal["transfer", "point", "output", "output point", "nothing"]


@dataclass(frozen=True)
class Quantity:
    symbol: str
    unit: str
    title: Phrase
    polar: bool = False  # changes sign on a p device


@dataclass(frozen=True)
class Method:
    """Validation, `reportgen methods`, the report's appendix and the docs all read this.

    `needs` says which voltages of the bias matter: a whole Id–Vg curve has a Vds but no Vgs.
    `companions` are the other measurements that the method takes. `scales` says that `per` makes
    sense on the main result. `extras` and `curves` describe the result's `further` and `curves`.
    `evidence` lists the panels that show how a value came about, or else draws them.
    """

    name: str
    quantity: Quantity
    about: Text
    equations: tuple[str, ...]
    run: Callable[[Probe, Any], Result]
    options: type[ParameterOptions] = ParameterOptions
    extras: Mapping[str, Quantity] = field(default_factory=dict)
    needs: Needs = "transfer"
    companions: Literal["capacitors", "fields"] | None = None
    how: Text | None = None  # tells it from other methods for the same quantity
    title: Text | None = None  # where it is about more than its main result
    scales: bool = False
    takes_raw_readings: bool = False  # it does not take out spikes and range steps itself
    unaffected_by: tuple[str, ...] = ()  # the codes of a curve's flaws that cast no doubt on it
    curves: Mapping[str, CurveAxes] = field(default_factory=dict)
    evidence: Sequence[EvidencePlot] | Callable[[Result], Sequence[Panel]] = ()
    references: Sequence[Publication] = ()

    def __post_init__(self) -> None:
        drawn = () if callable(self.evidence) else (n for plot in self.evidence for n in plot.names)
        shared = {name: SHARED[name] for name in drawn if name in SHARED}
        object.__setattr__(self, "curves", {**shared, **self.curves})

    def curve(self, result: Result, name: str, vgs: float | None = None) -> NamedCurve:
        """A named curve at its own points, with the signs of an n device. It may have none."""
        if (at_gate := self.curves[name].at_gate) and vgs is not None:
            return at_gate(result, vgs)
        return result.curves.get(name, NamedCurve(np.empty(0), np.empty(0)))

    def along(self, result: Result, name: str, sweep: Sweep) -> Array:
        """A named curve at the voltages of a measured sweep; nan where it has no value."""
        named, (x, y) = self.curves[name], self.curve(result, name)
        if named.along:
            return named.along(result, sweep)
        if not len(x) or named.x != (VDS if isinstance(sweep, Output) else VGS):
            return np.full(len(sweep.x), np.nan)
        return np.interp(sweep.x, x, y, np.nan, np.nan)

    def panels(self, result: Result) -> Sequence[Panel]:
        if callable(self.evidence):
            return self.evidence(result)
        drawn = (plot for plot in self.evidence if all(n in result.curves for n in plot.names))
        return [plot.panel(result, self.curves) for plot in drawn]

    @property
    def heading(self) -> Phrase:
        return self.title or join([self.quantity.title, self.how], ": ")

    def unused_voltages(self, options: ParameterOptions) -> dict[str, str]:
        """The voltages of a bias that play no part under these options, each with the reason."""
        if unused := getattr(options, "unused_voltages", None):
            return dict.fromkeys(unused, f"{self.name} does not choose its curve by that voltage")
        if self.needs == "nothing":
            keys = ("vds", "vgs", "vgt", "vbs", "within")
            return dict.fromkeys(keys, f"{self.name} takes no bias")
        if self.needs == "output":
            return {"vds": f"{self.name} chooses its own range of the drain sweep"}
        if self.needs == "transfer" and not options.is_local:
            swept = ("vbs",) if options.gate == "back" else ("vgs", "vgt")
            return dict.fromkeys(swept, f"{self.name} is not taken at one gate voltage here")
        return {}
