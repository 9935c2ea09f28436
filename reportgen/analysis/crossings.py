"""Both slopes at once, at the points where a device's output curves cross a transfer curve."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reportgen.analysis.along import Frame, SweepFrame
from reportgen.core.arrays import Array, Mask
from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.core.text import Phrase, tr
from reportgen.dataset.geometry import Channel
from reportgen.extraction.values import Value
from reportgen.study.bias import BiasOptions

_METHODS = {"id": "current", "gm": "gm", "gd": "gd"}


@dataclass(eq=False, kw_only=True)
class CrossingFrame(Frame):
    """A transfer curve, at the gate voltages of the output curves.

    gd exists only there. Between them it changes by decades, so it is not interpolated. `id`, `gm`
    and `gd` are what their methods give at each point, with the doubts that those have.
    """

    transfer: SweepFrame
    # The values of `id`, `gm` and `gd` that have been asked for, by gate voltage.
    _values: dict[str, dict[float | None, Value]] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: SweepFrame) -> "CrossingFrame":
        """The frame at the crossings. It shares the doubts and lacks of the whole one."""
        notes = frame.doubts, frame.lacks, frame.companions
        return cls(frame.names, frame.device, frame.biases, *notes, transfer=frame)

    @cached_property
    def _gates(self) -> list[float]:
        """With an n device's signs."""
        trace = self.transfer.columns.trace
        outputs = trace.device.traces("output")
        alike = (each for each in outputs if abs(each.vbs - trace.vbs) <= VOLTAGE_TOLERANCE)
        return sorted({each.held for each in alike if math.isfinite(each.held)})

    @property
    def swept(self) -> Array:
        return self.device.sign * np.array(self._gates, dtype=float)

    @property
    def clear(self) -> Mask:
        along = self.device.sign * self.transfer.swept
        return np.interp(self._gates, along, self.transfer.clear) == 1

    @property
    def flaw(self) -> Phrase | None:
        return next(filter(None, self.doubts_at(self.swept)), None)

    def doubts_at(self, swept: Array) -> list[Phrase | None]:
        """For each of these points, why a value that it rests on is doubtful, if one is."""
        values = (value for of_name in self._values.values() for value in of_name.values())
        doubts = {value.bias.vgs: value.reason for value in values if value.status == "doubtful"}
        return [doubts.get(gate) for gate in (self.device.sign * swept).tolist()]

    def numbers(self, name: str) -> Array | float:
        if not self._gates or not self.biases.get("vds"):
            self.lacks.append(tr("g_{d} needs output curves that cross its transfer curve"))
            return math.nan
        if name in _METHODS:
            return self._extracted(name)
        numbers = self.transfer.numbers(name)
        if not np.ndim(numbers):
            return numbers
        along = self.device.sign * self.transfer.swept
        return np.interp(self._gates, along, numbers, np.nan, np.nan)

    def _extracted(self, name: str) -> Array:
        """A method's value at each crossing, or nan."""
        if name not in self._values:
            trace = self.transfer.columns.trace
            at = BiasOptions.model_construct(
                vds=(trace.held,), vgs=tuple(self._gates), vbs=(trace.vbs,)
            )
            values = self.names.data.extra(_METHODS[name], at).extract([self.device])
            main = (value for value in values if value.parameter == "x")
            self._values[name] = {value.bias.vgs: value for value in main}
        usable = {g: v for g, v in self._values[name].items() if v.status in ("ok", "doubtful")}
        if not usable:
            self.lacks += [value.reason for value in self._values[name].values() if value.reason]
        numbers = np.array([usable[g].value if g in usable else math.nan for g in self._gates])
        per = self.names.per(name)
        return numbers / Channel(self.device.labels).divisor(per) if per else numbers
