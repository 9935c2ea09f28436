"""What the names of an expression stand for along one curve of one device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from reportgen.analysis.curve_choice import CurvesOptions
from reportgen.analysis.data import Data, of_devices
from reportgen.analysis.fins import FaceCurves, FinOptions, fin_separation
from reportgen.analysis.groups import gathered
from reportgen.analysis.statistics import STATUS
from reportgen.analysis.twins import twins_of
from reportgen.core.arrays import Array, Mask
from reportgen.core.errors import ExtractionError
from reportgen.core.label_words import variable_symbol, variable_unit
from reportgen.core.labels import BIASES, CURVE_COLUMNS, VOLTAGE_TOLERANCE, Labels, LabelValue, same
from reportgen.core.text import Phrase, Symbol, Text, join, tr
from reportgen.dataset.curve_columns import BULK_REFERRED, CurveColumns
from reportgen.dataset.device import Device, Trace
from reportgen.dataset.geometry import Channel
from reportgen.dataset.measurements import Measurement
from reportgen.dataset.probe import device_number
from reportgen.extraction.blemishes import Blemishes
from reportgen.extraction.definitions import curve_names
from reportgen.extraction.evaluation import Evaluation
from reportgen.extraction.methods.evidence import B_SQUARED, ID, MOBILITY_UNIT, CurveAxes
from reportgen.extraction.methods.wording import worded
from reportgen.extraction.values import Value, at_bias
from reportgen.physics.result import NamedCurve, Result
from reportgen.study.bias import Bias

_IS_FIRST_ORDER = {"diamond": False, "diamond_first_order": True}  # by the name of a model
_FACES = {"top": "µ_{top}", "side": "µ_{side}", "narrow": "µ_{narrow}"}
_OWNERS = {
    "twin": tr("rectangle"),
    "diamond": tr("Diamond model"),
    "diamond_first_order": tr("first-order model"),
}


@dataclass(frozen=True)
class Variable:
    """How a name is labelled. `owner` says whose curve it is, if not the device's measured one."""

    symbol: Phrase
    unit: str
    owner: Phrase | None = None
    is_model: bool = False


@dataclass
class CurveNames:
    """The names that the expressions of one section can use."""

    data: Data
    options: CurvesOptions
    devices: Sequence[Measurement]
    _values: dict[str, dict[Measurement, list[Value]]] = field(default_factory=dict)
    _results: dict[Value, tuple[Result | None, list[Trace]]] = field(default_factory=dict)
    _evaluations: dict[Measurement, Evaluation] = field(default_factory=dict)

    @cached_property
    def named(self) -> dict[str, CurveAxes]:
        """The curves that methods give, such as `mu.curve` and `ekv.id`, with their axes."""
        return curve_names(self.data.definitions)

    def variable(self, name: str) -> Variable:
        """The symbol and unit of a name, after any division by the device's size."""
        undivided = self._undivided(name)
        per = self.per(name)
        if not per:
            return undivided
        symbol = join([undivided.symbol, Symbol("W" if per == "W" else "(W/L)")], "/")
        unit = f"{undivided.unit}/m" if per == "W" else undivided.unit
        return replace(undivided, symbol=symbol, unit=unit)

    def per(self, name: str) -> str | None:
        """The size that a name is divided by, if any. Only currents and conductances are."""
        is_column = name in CURVE_COLUMNS or name not in self.data.definitions
        scales_with_size = is_column and self._undivided(name).unit in ("A", "S")
        return self.options.per if scales_with_size and self.options.per != "none" else None

    def _undivided(self, name: str) -> Variable:
        owner, _, part = name.partition(".")
        definitions = self.data.definitions
        if axes := self.named.get(name):
            is_model = axes.role == "fit"
            whose = definitions[owner].how
            if is_model and not (axes.along or axes.of_gate):
                whose = tr("fit")
            elif not whose:
                whose = tr("EKV model") if is_model else definitions[owner].symbol
            return Variable(axes.y.label, axes.y.unit, whose, is_model)
        if name in definitions and name not in CURVE_COLUMNS:
            return Variable(definitions[name].symbol, definitions[name].unit)
        if owner == "differential" and part:
            return Variable(Symbol(_FACES[part]), MOBILITY_UNIT)
        if owner in _OWNERS and part:
            is_model = owner in _IS_FIRST_ORDER
            return replace(self._undivided(part), owner=_OWNERS[owner], is_model=is_model)
        return Variable(ID.label if name == "id" else variable_symbol(name), variable_unit(name))

    @cached_property
    def twins(self) -> dict[Measurement, Measurement | Text]:
        return twins_of(self.data, self.devices)

    @cached_property
    def faces(self) -> dict[Measurement, FaceCurves]:
        """Each family's curves by differential split C–V, under the narrow fin that gave them."""
        options = FinOptions.model_construct(
            set=self.options.set, where=self.options.where, at=self.options.at
        )
        rows = fin_separation(self.data, options).rows
        return {row.face_curves.narrow_fin: row.face_curves for row in rows if row.face_curves}

    def values(self, name: str, device: Measurement) -> list[Value]:
        """One device's values of a parameter, at all its biases."""
        if name not in self._values:
            values = of_devices(self.data.values_of(name), self.devices)
            self._values[name] = gathered((value.measurement, value) for value in values)
        return self._values[name].get(device, [])

    def threshold(self, device: Measurement, bias: Bias) -> tuple[float, Text | None]:
        """The threshold that `vgt` counts from, with an n device's sign, and any doubt about it.

        Raises ExtractionError if the device has none.
        """
        if device not in self._evaluations:
            self._evaluations[device] = self.data.extractor.evaluation(device)
        evaluation, name = self._evaluations[device], self.options.at.threshold
        if name:
            evaluation.values[name] = self.values(name, device)
        return evaluation.threshold(name, bias)

    def result(self, value: Value) -> tuple[Result | None, list[Trace]]:
        """The method's whole result behind a value, and the curves that it was extracted from."""
        if value not in self._results:
            evaluation = self.data.extractor.evaluation(value.measurement)
            self._results[value] = evaluation.again(value.parameter, value.bias)
        return self._results[value]


@dataclass(eq=False)
class Frame:
    """Gives the numbers that names stand for, along one curve of one device.

    As it does so it collects why they are doubtful (`doubts`) or missing (`lacks`), and the other
    measurements that they rest on (`companions`).
    """

    names: CurveNames
    device: Measurement
    biases: Labels
    doubts: list[Phrase] = field(default_factory=list)
    lacks: list[Phrase] = field(default_factory=list)
    companions: set[Measurement] = field(default_factory=set)

    @property
    def swept(self) -> Array:
        raise NotImplementedError

    @property
    def clear(self) -> Mask:
        """Where the current can be divided by."""
        return np.ones(len(self.swept), dtype=bool)

    @property
    def flaw(self) -> Phrase | None:
        """Why a number that sums up the whole curve is doubtful."""
        return None

    def get(self, name: str) -> LabelValue | None:
        return self.biases.get(name) if name in BIASES else self.device.labels.get(name)

    def numbers(self, name: str) -> Array | float:
        """The number of a parameter or a label, or nan. A subclass adds the curve's own arrays."""
        if name not in self.names.data.definitions:
            number = device_number({**self.device.labels, **self.biases}, name)
            if math.isnan(number):
                self.lacks.append(tr("this device has no number for {name}", name=name))
            return number
        values = self.names.values(name, self.device)
        value = at_bias(values, self._asked)
        if not value:
            self._lack(name, values)
            return math.nan
        return value.value if self._take(value) else math.nan

    def _lack(self, parameter: str, values: Sequence[Value]) -> None:
        """Notes that none of the device's values of a parameter serves this curve."""
        if values:
            self.lacks.append(tr("{name} was not extracted at this curve's bias", name=parameter))
        else:
            self.lacks.append(tr("{name} has no value for this measurement", name=parameter))

    @property
    def _asked(self) -> Bias:
        """The curve's biases as a study would ask for them: with the signs of an n device."""
        levels: dict[str, Any] = {
            name: self.device.sign * float(level) for name, level in self.biases.items()
        }
        return Bias(**levels)

    def _take(self, value: Value) -> bool:
        """Notes any doubt about a value, or why it has no number. Returns whether it has one."""
        if value.status == "ok":
            return True
        why = value.reason or STATUS[value.status]
        if value.status == "doubtful":
            self.doubts.append(why)
            return True
        self.lacks.append(why)
        return False

    def _result(self, value: Value | None) -> Result | None:
        """The method's whole result behind a value, if that has a number."""
        if not value or not self._take(value):
            return None
        result, traces = self.names.result(value)
        self.companions.update(trace.device.measurement for trace in traces)
        return result


@dataclass(eq=False, kw_only=True)
class SweepFrame(Frame):
    """A measured sweep of a voltage."""

    columns: CurveColumns
    blemishes: Blemishes

    @property
    def swept(self) -> Array:
        return self.columns.swept

    @property
    def clear(self) -> Mask:
        return self.columns.clear

    @property
    def flaw(self) -> Phrase | None:
        trace = self.columns.trace
        if self.columns.sweep is None or self.blemishes.fault or not trace.drives:
            return self.blemishes.fault
        doubt = trace.screened.doubt(None, is_raw=True)
        if not doubt and trace.screened.compliance:
            doubt = trace.screened.note
        return worded(doubt) if doubt else None

    def numbers(self, name: str) -> Array | float:
        """A name's numbers along the sweep, or its one number for the whole curve."""
        owner, _, part = name.partition(".")
        if name == "vgt":
            return self._overdrive()
        if name in self.biases and self.columns.sweep:
            return float(self.biases[name])
        if name in CURVE_COLUMNS:
            return self._divided(self.columns.get(name), name, self.device)
        if name in self.names.named:
            return self._divided(self._of_method(name), name, self.device)
        if name in self.names.data.definitions or not part:
            return self._divided(super().numbers(name), name, self.device)
        if owner == "differential":
            return self._of_face(part)
        return self._from_twin(name)

    def _overdrive(self) -> Array | float:
        """Vgs − Vth, with its true sign. Raises ExtractionError if there is no threshold."""
        if self.columns.sweep is None or self.columns.trace.kind == "back":
            raise ExtractionError(tr("this kind of sweep has no V_{gt}"))
        threshold, doubt = self.names.threshold(self.device, self._asked)
        if doubt:
            self.doubts.append(tr("the threshold is doubtful ({reason})", reason=doubt))
        return self.numbers("vgs") - self.device.sign * threshold

    def _divided(self, numbers: Array | float, name: str, device: Measurement) -> Array | float:
        """The numbers over the device's size, where `per` asks for that."""
        per = self.names.per(name)
        return numbers / Channel(device.labels).divisor(per) if per else numbers

    def _of_method(self, name: str) -> Array | float:
        """A method's curve, such as `mu.curve`, at the points of this sweep."""
        parameter, _, part = name.rpartition(".")
        axes = self.names.named[name]
        method = self.names.data.definitions[parameter].method
        value = self._value_for(parameter, axes)
        if not method or not (result := self._result(value)):
            return math.nan
        sign = self.device.sign if axes.y.polar else 1.0
        if axes.of_gate:
            gate = self.columns.get("vg") - self.columns.get("vb")
            return sign * axes.of_gate(result, self.device.sign * gate)
        if self.columns.sweep is not None:
            return sign * method.along(result, part, self.columns.sweep)
        if self.columns.trace.kind != "pinch-off" or axes.along:
            return math.nan
        return sign * self._interpolated(*method.curve(result, part))

    def _value_for(self, parameter: str, axes: CurveAxes) -> Value | None:
        """The parameter's value whose curve serves this sweep.

        A model holds on any sweep. Any other curve belongs to the sweep that it came from.
        """
        values = self.names.values(parameter, self.device)
        if not values:
            self._lack(parameter, values)
        if axes.along or axes.of_gate or self.columns.sweep is None:
            return at_bias(values, self._asked)
        for value in values:
            _, traces = self.names.result(value)
            if any(_alike(trace, self.columns.trace) for trace in traces):
                return value
        return None

    def _of_face(self, face: str) -> Array | float:
        """The mobility of a fin's top or sidewall, by differential split C–V."""
        faces = self.names.faces.get(self.device)
        if not faces:
            self.lacks.append(tr("the differential method does not pair it"))
            return math.nan
        if not same("vds", faces.vds, self.biases.get("vds")):
            return math.nan
        if doubt := faces.doubts.get(face):
            self.doubts.append(doubt)
        self.companions.update(faces.fins)
        return self._interpolated(*faces.curves[face])

    def _interpolated(self, x: Array, y: Array) -> Array | float:
        """Another curve, with the signs of an n device, at the points of this sweep."""
        swept = self.device.sign * self.swept
        return np.interp(swept, x, y, np.nan, np.nan) if len(x) else math.nan

    def _from_twin(self, name: str) -> Array | float:
        """`twin.id`, or what a model predicts from it, such as `diamond.id`."""
        owner, _, part = name.partition(".")
        twin = self.names.twins.get(self.device)
        if not isinstance(twin, Measurement):
            if twin:  # the reason why it has none
                self.lacks.append(twin)
            return math.nan
        numbers = self._of_twin(twin, part)
        if owner == "twin":
            return self._divided(numbers, name, twin)
        gain = Channel(self.device.labels).diamond_gain(_IS_FIRST_ORDER[owner])
        return self._divided(numbers * gain, name, self.device)

    def _of_twin(self, twin: Measurement, name: str) -> Array | float:
        """A label of the twin, or a column of its curve at this bias."""
        if name not in CURVE_COLUMNS:
            return device_number(twin.labels, name)
        this = self.columns.trace
        traces = Device(twin, self.names.data.study.front.screening).traces(this.kind)
        trace = next((trace for trace in traces if _alike(trace, this)), None)
        if trace is None:
            self.lacks.append(tr("its twin has no curve at this bias"))
            return math.nan
        if this.kind not in BULK_REFERRED and trace.screened.fault:
            self.lacks.append(trace.screened.fault)
            return math.nan
        columns = CurveColumns(trace)
        self.companions.add(twin)
        return self._interpolated(twin.sign * columns.swept, columns.get(name))


@dataclass(eq=False, kw_only=True)
class FieldFrame(Frame):
    """A named curve that runs along the magnetic field."""

    value: Value
    name: str

    @cached_property
    def curve(self) -> NamedCurve:
        """The curve against B, also where the method gives it against B²."""
        method = self.names.data.definitions[self.value.parameter].method
        if not method or not (result := self._result(self.value)):
            return NamedCurve(np.empty(0), np.empty(0))
        _, _, part = self.name.rpartition(".")
        x, y = method.curve(result, part, self._asked.vgs)
        return NamedCurve(np.sqrt(x) if self.names.named[self.name].x == B_SQUARED else x, y)

    @property
    def swept(self) -> Array:
        return self.curve.x

    def numbers(self, name: str) -> Array | float:
        if name == self.name:
            return self.curve.y
        return self.curve.x if name == "field" else super().numbers(name)


def _alike(first: Trace, second: Trace) -> bool:
    """Whether two curves are of one kind and at one bias."""
    gaps = np.nan_to_num([first.held - second.held, first.vbs - second.vbs])
    return first.kind == second.kind and bool((np.abs(gaps) <= VOLTAGE_TOLERANCE).all())
