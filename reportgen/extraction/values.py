"""One extracted value: a row of `parameters.csv`."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, TypeAlias

from reportgen.core.labels import BIASES, DEFAULTS, Labels, LabelValue
from reportgen.core.text import Phrase
from reportgen.dataset.measurements import Measurement
from reportgen.study.bias import Bias

Status: TypeAlias = Literal["ok", "doubtful", "failed", "excluded"]


@dataclass(slots=True, eq=False)
class Value:
    """`bias` is what was asked for; `vds`, `vgs` and `vbs` are what was used, with true signs.

    An `ok` value may carry a note as its `reason`.
    """

    measurement: Measurement
    labels: Labels
    parameter: str
    bias: Bias
    vds: float | None
    vgs: float | None
    vbs: float | None
    value: float
    uncertainty: float | None
    status: Status
    reason: Phrase | None
    source: str
    outlier: bool = False

    def get(self, name: str) -> LabelValue | None:
        """A label, or a bias as statistics group by it.

        Devices asked for one Vgt, or the curve nearest one Vgs, belong together although their
        true biases differ. Where the lowest Vds was taken, it is the true one that counts.
        """
        return self.column([self], name)[0]

    @staticmethod
    def column(values: Sequence["Value"], name: str) -> list[LabelValue | None]:
        """`get` for many values at once, which a whole lot needs."""
        if name == "parameter":
            return [value.parameter for value in values]
        if name not in BIASES:
            default = DEFAULTS.get(name)
            return [value.labels.get(name, default) for value in values]
        asked = map(attrgetter(f"bias.{name}"), values)
        return [
            (v.vds if name == "vds" else None)
            if level is None
            else level and v.measurement.sign * level
            for v, level in zip(values, asked, strict=True)
        ]
