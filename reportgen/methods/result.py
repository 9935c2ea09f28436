"""What a method is, and what it returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from reportgen.core.plots import Panel
from reportgen.core.text import Phrase, Text, join, percent, tr
from reportgen.dataset.probe import Probe
from reportgen.study.schema import ParameterOptions


@dataclass(frozen=True, slots=True)
class Estimate:
    """A further result. `uncertainty` is a 95 % half-width; a nan value comes with its `doubt`."""

    value: float
    uncertainty: float | None = None
    doubt: Text | None = None
    note: Text | None = None


@dataclass(frozen=True)
class Result:
    """A `doubt` covers the further results too. `evidence` is drawn only when someone looks."""

    value: float
    uncertainty: float | None = None
    doubt: Text | None = None
    note: Text | None = None
    extras: Mapping[str, Estimate] = field(default_factory=dict)
    window: tuple[float, float] | None = None
    evidence: Callable[[], Sequence[Panel]] = tuple
    detail: Any = None  # for the section that belongs to the method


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
    `companions` are the other measurements that the method takes.
    """

    name: str
    quantity: Quantity
    about: Text
    equations: tuple[str, ...]
    run: Callable[[Probe, Any], Result]
    options: type[ParameterOptions] = ParameterOptions
    extras: Mapping[str, Quantity] = field(default_factory=dict)
    needs: Literal["transfer", "point", "output", "nothing"] = "transfer"
    companions: Literal["capacitors", "fields"] | None = None
    how: Text | None = None  # tells it from other methods for the same quantity
    title: Text | None = None  # where it is about more than its main result

    @property
    def heading(self) -> Phrase:
        return self.title or join([self.quantity.title, self.how], ": ")


def too_uncertain(value: float, uncertainty: float, most: float) -> Text | None:
    """The doubt about a value whose relative uncertainty is above `most`."""
    if value and uncertainty <= most * abs(value):
        return None
    if not value or not math.isfinite(uncertainty) or uncertainty > abs(value):
        return tr("lost in the noise: the uncertainty exceeds the value")
    return tr(
        "uncertain by {share}: the curve is too noisy or too coarse",
        share=percent(uncertainty / abs(value)),
    )
