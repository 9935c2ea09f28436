"""The pieces of a `devices` rule for one device, as text that a study reads back."""

import json
import math
import re
from typing import NamedTuple

from reportgen.core.arrays import Array
from reportgen.core.label_words import label_unit
from reportgen.core.labels import LabelValue
from reportgen.dataset.device import Trace
from reportgen.dataset.measurements import Measurement
from reportgen.physics.mending import mend

_SWEPT_AND_HELD = {
    "transfer": ("vgs", "vds"),
    "back": ("vbs", "vds"),
    "output": ("vds", "vgs"),
    "cv": ("vgs", None),
}
_NEEDS_NO_QUOTES = re.compile(r"(?!null$)[^\W_][\w.-]*", re.IGNORECASE)
_AT_POINTS = ("jump", "flagged_points")  # flaws of a few readings, which a mask can take out


class Maskable(NamedTuple):
    """How a rule names a curve's points. `bias` joins its `where`, and may be empty.

    `voltages` are those of its readings, and `flawed` is the ranges of those that stand out, as
    `mask` takes them. Both have the device's own signs.
    """

    swept: str
    bias: str
    voltages: Array
    flawed: str


def conditions_for(measurement: Measurement) -> str:
    """The conditions of a `where` that chooses this measurement."""
    labels = measurement.labels
    return ", ".join(f"{quoted(name)}: {_label(name, labels[name])}" for name in measurement.naming)


def quoted(text: str) -> str:
    """A text for a YAML line, in quotes if it needs them."""
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def _label(name: str, value: LabelValue) -> str:
    """A label's value as a study writes it: a quantity with its unit, or text."""
    if isinstance(value, float):
        return f"{value:.9g} {label_unit(name)}".rstrip()
    return quoted(str(value))


def volts(voltage: float) -> str:
    """A voltage as a study writes it, such as "0.05 V"."""
    return f"{round(voltage, 9) + 0.0:.9g} V"


def maskable(trace: Trace) -> Maskable | None:
    """How a `mask` would name this curve's points. None for a kind that cannot be masked."""
    if trace.kind not in _SWEPT_AND_HELD:
        return None
    (swept, held), sign = _SWEPT_AND_HELD[trace.kind], trace.device.sign
    siblings, biases = trace.device.traces(trace.kind), []
    if held and not math.isnan(trace.held) and len(siblings) > 1:
        biases.append(f"{held}: {volts(sign * trace.held)}")
    if len({other.vbs for other in siblings}) > 1:
        biases.append(f"{'vgs' if trace.kind == 'back' else 'vbs'}: {volts(sign * trace.vbs)}")
    ranges = [
        f"[{', '.join(dict.fromkeys(volts(sign * end) for end in ends))}]"
        for ends in _flawed_ranges(trace)
    ]
    flawed = f"[{', '.join(ranges)}]" if len(ranges) > 1 else "".join(ranges)
    return Maskable(swept, ", ".join(biases), sign * trace.screened_alone.sweep.x, flawed)


def _flawed_ranges(trace: Trace) -> list[tuple[float, float]]:
    """The voltage ranges of spikes, of jumps, and of readings that the instrument flagged."""
    screened = trace.screened_alone
    if screened.fault or mend(screened.sweep).is_binned:  # a bin's voltage is no reading's
        return []
    flaws = [flaw for flaw in screened.flaws if flaw.doubt.code in _AT_POINTS]
    flaws += [flaw for flaw in screened.glitches if flaw.doubt.code in ("spike", "unsettled")]
    ranges = {ends for flaw in flaws for ends in flaw.ranges}
    return sorted(ends for ends in ranges if all(map(math.isfinite, ends)))
