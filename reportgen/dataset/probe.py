"""A method's view of a device: finds the curve for a bias, and remembers what was used."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple, cast

from reportgen.core.errors import ExtractionError
from reportgen.core.labels import DEFAULTS, INSULATOR, Labels, label_number
from reportgen.core.text import Qty, Symbol, Text, join, tr
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.dataset.clues import held_advice, raised_source, source_advice
from reportgen.dataset.coded_text import coded
from reportgen.dataset.device import Device, Trace
from reportgen.dataset.geometry import Channel
from reportgen.dataset.missing_curves import (
    VBS,
    VDS,
    VGS,
    misplaced_source,
    outside_sweep,
    voltages_in_words,
    why_no_curve,
    window_outside_sweep,
)
from reportgen.dataset.trace_choice import (
    SAME_VOLTAGE,
    nearest_trace,
    passes_through,
    reach_of,
    transfer_traces,
    with_highest_voltages,
)
from reportgen.physics.mending import smoothed
from reportgen.physics.sweeps import BiasPoints, Capacitance, Gate, Output, Sweep, Transfer
from reportgen.readers.curves import Kind
from reportgen.study.bias import Bias


class NoCurveError(Exception):
    """The measurement has no curve of the needed kind, and so gives no row."""


class OtherValue(NamedTuple):
    """The value of another parameter of the same device."""

    value: float
    uncertainty: float | None
    doubt: Text | None


@dataclass
class Probe:
    """Gives a method the curves of one device at one bias, with the signs of an n device.

    It collects what the value rests on: the curves in `used`, their biases in `actual`, and any
    `doubts`. `threshold` gives Vth with its doubt, and `parameter` looks up another parameter by
    name. `companions` are other devices that the method needs, such as a capacitor. For a `back`
    gate, `bias` has its `vgs` and `vbs` swapped, so methods need not know.
    """

    device: Device
    bias: Bias
    back: bool = False
    threshold: Callable[[], tuple[float, Text | None]] | None = None
    companions: Sequence[Device] = ()
    neighbours: Sequence[Device] = ()  # the same transistor at each of its lengths
    parameter: Callable[[str], OtherValue | None] = lambda _: None
    window: tuple[float, float] | None = None  # of the swept voltage, from the study's `between`
    used: list[Trace] = field(default_factory=list)
    doubts: list[Text] = field(default_factory=list)
    actual: dict[str, float] = field(default_factory=dict)  # the biases really used
    missing_size: Text | None = None  # why the main result fails, although further ones need not

    def __post_init__(self) -> None:
        self.bias = self.resolved(self.bias)

    def resolved(self, bias: Bias) -> Bias:
        """The bias with this device's voltages in place of `highest`."""
        return with_highest_voltages(bias, self.device, self.back)

    @property
    def channel(self) -> Channel:
        return Channel(self.device.measurement.labels, self.back)

    def gate(self) -> Gate:
        """The gate's sizes. If one is unknown all are nan, and `missing_size` says why."""
        try:
            return self.channel.gate
        except ExtractionError as error:
            self.missing_size = error.reason
            return Gate(math.nan, math.nan, math.nan, self.channel.temperature)

    def transfer(self, vds: float | None = None) -> Transfer:
        """The Id–Vg curve at the bias, or at another Vds."""
        traces = transfer_traces(self.device, self.back)
        if not traces:
            raise NoCurveError
        if vds is None:
            return cast(Transfer, self._use(self._require(traces, self.bias.vds), "vds"))
        return cast(Transfer, self._use(self._require(traces, vds), None))

    def saturated(self) -> Transfer:
        """The Id–Vg curve at the bias, or at the highest Vds if the bias gives none."""
        if self.bias.vds is not None:
            return self.transfer()
        traces = transfer_traces(self.device, self.back)
        lowest = nearest_trace(traces, None, self._vbs, self.bias.within)
        if lowest is None:
            return self.transfer()  # which says what is missing
        driven = [trace for trace in traces if trace.vbs == lowest.vbs and trace.held > 0]
        highest = max(driven, key=lambda trace: trace.held, default=lowest)
        return cast(Transfer, self._use(highest, "vds"))

    def output(self) -> Output:
        """The Id–Vd curve at the bias's gate voltage."""
        traces = self._output_traces()
        if not traces:
            raise NoCurveError
        return cast(Output, self._use(self._require(traces, self.gate_voltage()), "vgs"))

    def through(self) -> tuple[Sweep, float]:
        """A curve that passes through the bias point, and the swept voltage at that point.

        A curve at the exact bias is preferred to one `within` reach, and then a transfer curve to
        an output curve.
        """
        transfers = transfer_traces(self.device, self.back)
        outputs = self._output_traces()
        if not transfers and not outputs:
            raise NoCurveError
        vgs, vds = self.gate_voltage(), self.bias.vds
        for within in dict.fromkeys((None, self.bias.within)):
            transfer = nearest_trace(transfers, vds, self._vbs, within)
            if transfer and (transfer.screened_alone.fault or passes_through(transfer, vgs)):
                return self._use_at(transfer, "vds", vgs)
            output = nearest_trace(outputs, vgs, self._vbs, within)
            if output is None or vds is None:
                continue
            if transfer is None or passes_through(output, vds):
                return self._use_at(output, "vgs", vds)
        if transfer:
            return self._use_at(transfer, "vds", vgs)  # which says that Vgs is outside the sweep
        if output and vds is None:
            self._use(output, "vgs")  # a faulty curve has no highest Vds, and says why
            raise ExtractionError(
                coded(
                    "incomplete_bias",
                    tr(
                        "an I_{d}–V_{d} curve needs a drain voltage: add {example} to the bias",
                        example="vds: highest",
                    ),
                )
            )
        searched = ((transfers, vds), (outputs, vgs))
        reasons = [self._why_absent(traces, held) for traces, held in searched if traces]
        raise ExtractionError(tr("{reasons}", reasons=join(reasons, "; ")))

    def place(self, sweep: Sweep, x: float) -> float:
        """Records `x` as the swept voltage that was used, and returns it, clipped to the sweep.

        A voltage beyond the sweep's ends fails the value, since values are never extrapolated.
        """
        if isinstance(sweep, Output):
            self.actual["vds"] = x
            symbol = VDS
        else:
            self.actual["vgs"] = x
            symbol = VBS if self.back else VGS
        start, end = float(sweep.x[0]), float(sweep.x[-1])
        if start - SAME_VOLTAGE <= x <= end + SAME_VOLTAGE:
            return min(max(x, start), end)
        bias = voltages_in_words(symbol, [x], self.device.sign)
        screenings = (trace.screened_alone for trace in self.used)
        compliance = next((each.compliance for each in screenings if each.sweep is sweep), None)
        if compliance and x > end:
            raise ExtractionError(
                coded(
                    "compliance",
                    tr(
                        "compliance plateau: at {bias} the current is held at {current}",
                        bias=bias,
                        current=Qty(compliance, "A"),
                    ),
                )
            )
        raise ExtractionError(outside_sweep(bias, sweep, self.device.sign))

    def gate_voltage(self) -> float:
        """The bias's Vgs. Where it gives a `vgt`, that is Vth + vgt, with Vth's doubts."""
        if self.bias.vgt is None or self.threshold is None:
            return self.bias.vgs or 0.0
        vth, doubt = self.threshold()
        if doubt:
            self.doubts.append(
                coded("doubtful_input", tr("the threshold is doubtful ({reason})", reason=doubt))
            )
        self.actual["vgs"] = vth + self.bias.vgt
        return vth + self.bias.vgt

    def named(self, name: str, unit: str) -> tuple[float, float | None]:
        """The value and uncertainty of this device's parameter or label of that name.

        A label is read in `unit`. A missing or negative value fails the value that needs it.
        """
        if other := self.parameter(name):
            value, uncertainty, doubt = other
            if doubt and not math.isnan(value):
                self.doubts.append(
                    coded(
                        "doubtful_input",
                        tr("{name} is doubtful ({reason})", name=name, reason=doubt),
                    )
                )
        else:
            value, uncertainty = math.nan, None
            with suppress(KeyError, QuantityError):
                value = parse_quantity(str(self.device.measurement.labels[name]), unit)
        if not value >= 0:
            raise ExtractionError(
                coded(
                    "missing_label",
                    tr("{name} gives no value in {unit} here", name=name, unit=unit),
                )
            )
        return value, uncertainty

    def overdrive(self, vgs: float) -> float | None:
        """Vgs − Vth, or None if the device has no threshold that can be trusted."""
        if self.threshold is None:
            return None
        try:
            vth, doubt = self.threshold()
        except (ExtractionError, NoCurveError):
            return None
        return None if doubt or math.isnan(vth) else vgs - vth

    def capacitance(self, device: Device) -> Capacitance:
        """The C–V curve of a device at the bias's Vbs. Of several, the one nearest Vds = 0."""
        traces = device.traces("cv")
        if not traces:
            raise NoCurveError
        nearest = min(traces, key=lambda trace: (abs(trace.vbs - self._vbs), abs(trace.held)))
        if abs(nearest.vbs - self._vbs) > reach_of(self.bias.within):
            wanted = voltages_in_words(VBS, [self._vbs], self.device.sign)
            raise ExtractionError(coded("no_curve", tr("no C–V curve at {bias}", bias=wanted)))
        return cast(Capacitance, self._use(nearest, None))

    def transfer_of(self, companion: Device) -> Transfer:
        """A companion's Id–Vg curve, at the Vds and Vbs that were used for this device."""
        traces = transfer_traces(companion, self.back)
        vds = self.actual.get("vds", self.bias.vds)
        vbs = self.actual.get("vbs", self._vbs)
        trace = nearest_trace(traces, vds, vbs, within=None)
        if trace is None:
            raise ExtractionError(why_no_curve(self.device, traces, vds, vbs, self.back))
        return cast(Transfer, self._use(trace, None))

    def bulk_referred(self, kind: Kind) -> Trace:
        """The source sweep at the bias's gate voltage, or a device's only sweep of this kind."""
        traces = self.device.traces(kind)
        if not traces:
            raise NoCurveError
        candidates, vgs = traces, self.bias.vgs
        if vgs is not None:
            nearest = min(traces, key=lambda trace: (math.isnan(trace.held), abs(trace.held - vgs)))
            candidates = [nearest] if abs(nearest.held - vgs) <= reach_of(self.bias.within) else []
        if kind == "source" and len(candidates) != 1:
            gates = [trace.held for trace in traces]
            present = voltages_in_words(Symbol("V_{g}"), gates, self.device.sign)
            raise ExtractionError(
                coded(
                    "incomplete_bias",
                    tr("give one source sweep's vgs in at; it has {present}", present=present),
                )
            )
        trace = candidates[0]
        if len(candidates) > 1 or len(trace.chosen) > 1:
            raise ExtractionError(
                tr("it has several such sweeps: keep one, or say which to use with repeats")
            )
        if kind == "source" and not math.isnan(trace.held):
            self.actual["vgs"] = trace.held
        self.used.append(trace)
        return trace

    def number(self, name: str) -> float:
        """The value of this device's parameter of that name, or else of its label, or else nan."""
        other = self.parameter(name)
        if other is None:
            return device_number(self.device.measurement.labels, name)
        if other.doubt:
            self.doubts.append(
                coded(
                    "doubtful_input",
                    tr("{name} is doubtful ({reason})", name=name, reason=other.doubt),
                )
            )
        return other.value

    def points(self, kinds: Iterable[Kind]) -> list[BiasPoints]:
        """The points of every sound curve of these kinds, with voltages against the bulk.

        A dead curve, or one at an unknown bias, is passed over if there are others. A fault that
        the study can mend, such as unresolved repeats, fails the value.
        """
        curves: list[BiasPoints] = []
        passed_over: list[Text] = []
        for trace in chain.from_iterable(map(self.device.traces, kinds)):
            if trace.kind in ("source", "pinch-off"):
                self.used.append(trace)
                curves += [self.device.bulk_referred(recorded) for recorded in trace.chosen]
            elif fault := trace.screened.fault:
                if not trace.screened.dead:
                    raise ExtractionError(fault)
                passed_over.append(fault)
            elif math.isnan(trace.held):
                passed_over.append(held_advice([each.curve for each in trace.recorded]))
            else:
                curves += self._points_in_window(trace)
        if curves:
            return curves
        if passed_over:
            raise ExtractionError(passed_over[0])
        raise NoCurveError

    def _points_in_window(self, trace: Trace) -> list[BiasPoints]:
        """A curve's points whose gate voltage lies in the study's window, if it has any."""
        low, high = self.window or (-math.inf, math.inf)
        if trace.kind == "output" and not low <= trace.held <= high:
            return []
        self.used.append(trace)
        sweep = smoothed(trace.screened.sweep if trace.kind == "output" else self._windowed(trace))
        return [sweep.part(sweep.in_window()).points()]

    @property
    def _vbs(self) -> float:
        return self.bias.vbs or 0.0

    def _output_traces(self) -> list[Trace]:
        """The device's Id–Vd curves. Only the front gate has any."""
        return [] if self.back else self.device.traces("output")

    def _require(self, traces: list[Trace], held: float | None) -> Trace:
        """The curve at a held voltage and the bias's Vbs. If there is none, the value fails."""
        trace = nearest_trace(traces, held, self._vbs, self.bias.within)
        if trace is None:
            raise ExtractionError(self._why_absent(traces, held))
        return trace

    def _why_absent(self, traces: list[Trace], held: float | None) -> Text:
        return why_no_curve(self.device, traces, held, self._vbs, self.back)

    def _use(self, trace: Trace, held_as: str | None) -> Sweep:
        """Records that the value rests on a curve, and returns its sweep. A faulty one fails it.

        With `held_as`, "vds" or "vgs", the curve's biases are recorded as those of the value.
        """
        self.used.append(trace)
        if held_as:
            self.actual["vbs"] = trace.vbs
            if not math.isnan(trace.held):
                self.actual[held_as] = trace.held
        if trace.screened.fault:
            raise ExtractionError(misplaced_source(self.device) or trace.screened.fault)
        if math.isnan(trace.held) and self.device.sign < 0:  # a known Vds would have shown it
            source = raised_source([recorded.curve for recorded in trace.recorded])
            if source:
                self.doubts.append(source_advice(source))
        return self._windowed(trace)

    def _use_at(self, trace: Trace, held_as: str, voltage: float) -> tuple[Sweep, float]:
        """Uses a curve at one value of its swept voltage. Returns the sweep and that voltage."""
        return self._use(trace, held_as), self.place(trace.screened_alone.sweep, voltage)

    def _windowed(self, trace: Trace) -> Sweep:
        """A curve's sweep, confined to the study's window. A C–V curve is needed whole."""
        sweep = trace.screened.sweep
        if trace.kind == "cv" or not self.window:
            return sweep
        low, high = self.window
        if high <= sweep.x[0] or low >= sweep.x[-1]:
            raise ExtractionError(window_outside_sweep(self.window, sweep, self.device.sign))
        return replace(sweep, window=self.window)


def device_number(labels: Labels, name: str) -> float:
    """A label as a number for an expression, or nan if it is none.

    A Diamond has no label `l`, and gives its effective length.
    """
    if name == "l" and name not in labels:
        with suppress(ExtractionError):
            return Channel(labels).length
    if name in INSULATOR and isinstance(labels.get(name), str):
        return math.nan  # its unit would be a guess
    return label_number(labels.get(name, DEFAULTS.get(name)))
