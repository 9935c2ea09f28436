"""Offers biases and parameters for the curves that are really there. `trial` sifts them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from reportgen.dataset.device import Device, Trace
from reportgen.dataset.measurements import Measurement
from reportgen.infer.rules.reading import volts
from reportgen.physics.transconductance import LOW_VDS
from reportgen.study.schema import Screening

_MOST = 0.7  # a bias is named when this share of the devices have it
_HIGHEST = "highest"
# Chosen by hand, so that the usual sweeps of a lab get the biases that a person would name.
_ODD_ONES = 10  # one device in this many may end its sweep early, or late
_LIKE_ENDS = 0.7  # the others' sweeps end alike if the shortest reaches this share of the longest
_LINEAR_SHARE = 0.3  # of the highest gate voltage: a lower Vds leaves a linear region
_NEAR_SUPPLY = 0.8  # of the highest gate voltage: a Vds above this is taken for the supply
_DIBL_SPAN = 0.2  # V between the two drain voltages, at least


@dataclass
class Choice:
    """Options are written with the signs of an n device; a study mirrors them for p."""

    bias: dict[str, dict[str, str]] = field(default_factory=dict)
    parameters: dict[str, dict[str, str]] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)  # why each is commented out
    remarks: list[str] = field(default_factory=list)
    is_linear: bool = True  # most devices have a curve at a Vds far below their gate's reach


def choose(measurements: Sequence[Measurement], planar: bool) -> Choice:
    """The biases and parameters to try. Unless devices are `planar`, `w` is not what conducts."""
    devices = [Device(measurement, Screening()) for measurement in measurements]
    if not devices:
        return _before_any_curve()
    choice = Choice()
    if transfers := list(filter(None, map(_transfers, devices))):
        sized = [m.labels for m in measurements if {"w", "l"} <= m.labels.keys()]
        has_sizes = len(sized) >= _MOST * len(devices)
        _from_transfers(choice, transfers, has_sizes, has_sizes and planar)
        _fit_to_outputs(choice, devices)
        if "at" in choice.parameters.get("vth_sat", {}):
            choice.parameters["vth_sat"]["at"] = _without_gate(choice)
        if has_sizes and planar:
            choice.parameters["mu"] = {**choice.parameters["vth"], "method": "mobility.y_recursive"}
            if not all(labels.keys() & {"tox", "cox"} for labels in sized):
                choice.dropped["mu"] = "once tox is filled in"
    elif outputs := _outputs_alone(devices):
        _from_outputs(choice, outputs)
        choice.remarks.append("Vth and the swing need an Id–Vg sweep, and there is none.")
    else:
        choice.remarks.append("There is no Id–Vg or Id–Vd sweep, so the report only draws curves.")
    return choice


def _before_any_curve() -> Choice:
    """The usual parameters, for a folder of which nothing can be read yet."""
    parameters = {
        "vth": {"method": "vth.extrapolation"},
        "swing": {"method": "subthreshold_swing"},
        "ion": {"method": "current", "at": "on"},
    }
    return Choice({"on": {"vgs": _HIGHEST, "vds": _HIGHEST}}, parameters)


def _outputs_alone(devices: Sequence[Device]) -> list[Sequence[Trace]]:
    """The output curves of each device that has those, and no transfer curve."""
    return [d.traces("output") for d in devices if d.traces("output") and not _transfers(d)]


def _fit_to_outputs(choice: Choice, devices: Sequence[Device]) -> None:
    """Moves `on` to the highest voltages, if many devices have no curve at its gate voltage."""
    gates = [{volts(round(t.held, 3)) for t in traces} for traces in _outputs_alone(devices)]
    lacking = sum(choice.bias["on"]["vgs"] not in levels for levels in gates)
    if lacking > (1 - _MOST) * len(devices):
        choice.bias["on"] |= {"vgs": _HIGHEST, "vds": _HIGHEST}


def _without_gate(choice: Choice) -> str:
    """Adds to `choice` the bias `on` without its gate voltage, and returns that bias's name.

    An equal bias is reused. A threshold is taken there, since it has no gate voltage to state.
    """
    bias = {key: level for key, level in choice.bias["on"].items() if key != "vgs"}
    name = next((name for name, other in choice.bias.items() if other == bias), "saturated")
    choice.bias[name] = bias
    return name


def _transfers(device: Device) -> list[Trace]:
    lone_gate = [t for t in device.traces("back") if "vg" not in t.recorded[0].curve.fixed]
    return [trace for trace in device.traces("transfer") or lone_gate if trace.drives]


def _from_transfers(
    choice: Choice, devices: Sequence[Sequence[Trace]], has_sizes: bool, divides: bool
) -> None:
    """Fills `choice` with the biases and parameters that suit these transfer curves."""
    vbs = _usual([min((t.vbs for t in traces), key=abs)] for traces in devices) or [0.0]
    body = {"vbs": volts(vbs[0])} if vbs[0] else {}
    devices = _at_body_bias(devices, vbs[0]) or devices
    drains = [[t.held for t in traces if t.held > 0] or [math.nan] for traces in devices]
    low = next(iter(_usual([min(each)] for each in drains)), None)
    high = next(iter(_usual([max(each)] for each in drains)), None)
    has_outputs = any(traces[0].device.traces("output") for traces in devices)
    if high and high <= LOW_VDS and (has_outputs or max(map(max, drains)) > LOW_VDS):
        high = None  # some curves reach further
    name = "linear" if low is None or low <= LOW_VDS else "lowest"
    if low or body:
        choice.bias[name] = {"vds": volts(low)} | body if low else body
    at = {"at": name} if choice.bias else {}
    # The end of the sweep that most devices reach, so that nothing is extrapolated.
    tops = (max(traces, key=lambda t: t.held) for traces in devices)
    ends = sorted(round(float(trace.screened_alone.sweep.x[-1]), 3) for trace in tops)
    top = ends[len(ends) // _ODD_ONES]
    longest = ends[-1 - len(ends) // _ODD_ONES]
    end_alike = longest > 0 and top >= _LIKE_ENDS * longest
    gate = volts(_supply(high, top)) if end_alike else _HIGHEST
    choice.bias["on"] = {"vgs": gate, "vds": volts(high) if high else _HIGHEST} | body
    choice.parameters = {
        "vth": {"method": "vth.extrapolation", **at},
        "vth_sat": {"method": "vth.saturation"} | ({"at": "on"} if high or body else {}),
        "swing": {"method": "subthreshold_swing", **at},
        "ion": {"method": "current", "at": "on"} | ({"per": "W"} if divides else {}),
        "gm_max": {"method": "gm_max", **at} | ({"per": "W/L"} if divides else {}),
    }
    lowest = sorted(min(each) for each in drains if not math.isnan(each[0]))
    choice.is_linear = not lowest or lowest[len(lowest) // 2] <= max(LOW_VDS, _LINEAR_SHARE * top)
    if any(math.isnan(t.held) for each in devices for t in each):  # √Id would not notice
        del choice.parameters["vth_sat"]
    if low and high and high > low + _DIBL_SPAN and has_sizes:
        choice.parameters["dibl"] = {"method": "dibl", **at, "against": "on"}


def _at_body_bias(devices: Sequence[Sequence[Trace]], vbs: float) -> list[list[Trace]]:
    """The curves at this Vbs of each device that has some."""
    curves = ([trace for trace in traces if trace.vbs == vbs] for traces in devices)
    return list(filter(None, curves))


def _supply(drain: float | None, gate: float) -> float:
    """The supply voltage: the drain's, if the gate sweep only runs a little past that."""
    return drain if drain and _NEAR_SUPPLY * gate <= drain <= gate else gate


def _from_outputs(choice: Choice, devices: Sequence[Sequence[Trace]]) -> None:
    """Fills `choice` with the bias `on`, `ion` and `ron`, from these output curves."""
    highest = [max(traces, key=lambda trace: trace.held) for traces in devices]
    gate = _usual([trace.held] for trace in highest)
    drain = _usual([float(trace.screened_alone.sweep.x[-1])] for trace in highest)
    choice.bias["on"] = {
        "vgs": volts(gate[0]) if gate else _HIGHEST,
        "vds": volts(drain[0]) if drain else _HIGHEST,
    }
    choice.parameters["ion"] = {"method": "current", "at": "on"}
    choice.parameters["ron"] = {"method": "on_resistance", "at": "on"}


def _usual(devices: Iterable[Iterable[float]]) -> list[float]:
    """The levels that most devices have."""
    rounded = [{round(level, 3) for level in levels if math.isfinite(level)} for levels in devices]
    counts = Counter(level for levels in rounded for level in levels)
    return sorted(level for level, count in counts.items() if count >= _MOST * len(rounded))
