"""One extracted value: a row of `parameters.csv`."""

from dataclasses import dataclass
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
        if name == "parameter":
            return self.parameter
        if name not in BIASES:
            return self.labels.get(name, DEFAULTS.get(name))
        asked: float | None = getattr(self.bias, name)
        if asked is None:
            return self.vds if name == "vds" else None
        return self.measurement.sign * asked + 0.0
