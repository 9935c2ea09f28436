"""An axis as it is drawn: its prefix, its range, and its ticks in the report's language."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.number_format import Scale, fixed, magnitude, trimmed
from reportgen.core.plots import Axis
from reportgen.core.text import Language, Symbol
from reportgen.render.typography import with_unit

# Chosen by eye. Spans of a log axis are in decades.
_MARGIN = 0.05  # of the data's range, at either end
_MOST_DECADES = 14
_LOG_TICKS_FROM = 0.7  # a shorter log axis has evenly spaced ticks
_POWERS_FROM = 3.2  # a longer one is labelled with powers of ten, and has no prefix
_MINOR_TICKS_UP_TO = 7
_NAME_MARGIN = 0.6  # before the first and after the last of an axis of names
_LARGEST = 1e200  # a range beyond this would overflow
_ROUNDING = 1e-9
_UNSCALED = Scale(1.0, "")


@dataclass(frozen=True)
class Ruler:
    """An axis ready to draw. Its numbers are in the data's unit; only the labels carry the prefix.

    `ticks` are values with their labels. A `named` axis has names at 0, 1, 2…
    """

    title: str
    low: float
    high: float
    log: bool
    ticks: tuple[tuple[float, str], ...]
    minor: tuple[float, ...] = ()
    named: bool = False
    name: str = ""  # the title without its unit
    scale: Scale = _UNSCALED
    linear_within: float = 0.0  # of zero, on a symlog axis: as long as one of its decades
    in_powers: bool = False  # of ten, and so without a prefix

    @property
    def shown_range(self) -> tuple[float, float]:
        return self.low / self.scale.factor, self.high / self.scale.factor

    def share(self, values: Array | float) -> Array:
        """Where values lie along the axis, from 0 to 1; nan where a log axis has no place."""
        values = np.asarray(values, dtype=float)
        if self.linear_within:
            low, high = _symlog(np.array([self.low, self.high]), self.linear_within)
            shares: Array = (_symlog(values, self.linear_within) - low) / (high - low)
            return shares
        if not self.log:
            return (values - self.low) / (self.high - self.low)
        positive = np.where(values > 0, values, np.nan)
        return np.log(positive / self.low) / math.log(self.high / self.low)


def ruler(
    axis: Axis,
    data: Sequence[Array],
    language: Language,
    most_ticks: int,
    room: tuple[float, float] = (0.0, 0.0),
) -> Ruler:
    """Chooses an axis's range, prefix and ticks for these data.

    `room` is left free before and after the data, as shares of their range.
    """
    name = language.heading(axis.label)
    if axis.categories:
        ticks = tuple((float(i), language.say(name)) for i, name in enumerate(axis.categories))
        return Ruler(
            name,
            -_NAME_MARGIN,
            len(ticks) - (1 - _NAME_MARGIN),
            False,
            ticks,
            named=True,
            name=name,
        )
    values = np.concatenate([np.ravel(each) for each in data] + [np.empty(0)])
    values = values[np.isfinite(values) & (np.abs(values) < _LARGEST)]
    log = axis.log and bool((values > 0).any())
    within = _linear_part(values, axis.limits) if axis.symlog else 0.0
    if within:
        low, high = _symlog_range(values, axis.limits, within, room)
        decades = math.log10(max(abs(low), abs(high)) / within)
    else:
        low, high = _range(values[values > 0] if log else values, axis.limits, log, room)
        decades = math.log10(high / low) if log else 0.0
    scale = Scale.of([high, low], axis.unit)
    in_powers = bool(log or within) and (decades > _POWERS_FROM or scale.unit.startswith("10^"))
    scale = axis.scale or (_usual_scale(axis.unit) if in_powers else scale)
    shown = low / scale.factor, high / scale.factor
    if within:
        major, minor = _symlog_ticks(*shown, within / scale.factor, most_ticks)
    elif decades > _LOG_TICKS_FROM:
        major, minor = _log_ticks(*shown, most_ticks)
    else:
        major, minor = _linear_ticks(*shown, most_ticks, axis.counts)
    ticks = tuple(
        (at * scale.factor, language.say(Symbol(text.replace(".", language.decimal), True)))
        for at, text in major
    )
    title, small = with_unit(language, axis.label, scale.unit), [at * scale.factor for at in minor]
    return Ruler(title, low, high, log, ticks, tuple(small), False, name, scale, within, in_powers)


def _symlog(values: Array, within: float) -> Array:
    """Places in decades: 0 at zero, ±1 at ±`within`, and one more for each decade beyond."""
    size = np.abs(values) / within
    places: Array = np.sign(values) * (np.minimum(size, 1) + np.log10(np.maximum(size, 1)))
    return places


def _linear_part(values: Array, limits: tuple[float | None, float | None]) -> float:
    """Where a symlog axis turns logarithmic: the power of ten below its smallest value but zero.

    What lies too many decades below the largest is taken for rounding. With only zeros, it is 0.
    """
    sizes = np.abs(np.append(values, [limit for limit in limits if limit]))
    sizes = sizes[sizes > sizes.max(initial=0.0) * 10.0**-_MOST_DECADES]
    return 10.0 ** magnitude(float(sizes.min())) if len(sizes) else 0.0


def _symlog_range(
    values: Array,
    limits: tuple[float | None, float | None],
    within: float,
    room: tuple[float, float],
) -> tuple[float, float]:
    start, end = (None if at is None else float(_symlog(np.array(at), within)) for at in limits)
    places = _range(_symlog(values, within), (start, end), False, room)
    low, high = (
        within * (at if abs(at) <= 1 else math.copysign(10 ** (abs(at) - 1), at)) for at in places
    )
    return low, high


def _symlog_ticks(
    low: float, high: float, within: float, most: int
) -> tuple[list[tuple[float, str]], list[float]]:
    """Labelled ticks at zero and at evenly spaced powers of ten, and the minor ticks."""
    powers = range(magnitude(within), magnitude(max(abs(low), abs(high))) + 1)

    def inside(sizes: Sequence[float]) -> list[float]:
        every = sorted({sign * size + 0.0 for size in sizes for sign in (-1, 1)})
        slack = 1 + _ROUNDING
        return [at for at in every if min(low * slack, low) <= at <= max(high * slack, high)]

    def labelled(stride: int) -> list[float]:
        return inside([0.0, *(10.0**power for power in powers[stride - 1 :: stride])])

    every = labelled(1)
    if len(every) < 2:  # within a decade
        return _linear_ticks(low, high, most, False)
    strides = range(1, len(powers) + 1)
    major = next((t for t in map(labelled, strides) if 2 <= len(t) <= most), every)
    digits = range(1, 10) if len(every) <= _MINOR_TICKS_UP_TO else [1]
    minor = inside([digit * 10.0**power for power in powers for digit in digits])
    is_plain = powers.start >= -3 and powers.stop <= 4

    def label(at: float) -> str:
        if at == 0:
            return "0"
        size = trimmed(abs(at)) if is_plain else f"10^{{{magnitude(at)}}}".replace("-", "−")
        return f"−{size}" if at < 0 else size

    return [(at, label(at)) for at in major], minor


def _usual_scale(unit: str) -> Scale:
    """The prefix for an axis of many decades: µm for lengths and "per length", and else none."""
    if unit.endswith("/m"):
        return Scale.of([1e6], unit)
    return Scale.of([1e-6 if unit == "m" else 1.0], unit)


def _range(
    values: Array, limits: tuple[float | None, float | None], log: bool, room: tuple[float, float]
) -> tuple[float, float]:
    """An axis's two ends: its `limits` where set, and else the values' range with a margin."""
    if log:  # work in decades
        values = np.log10(values)
        start, end = (math.log10(limit) if limit and limit > 0 else None for limit in limits)
    else:
        start, end = limits
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if log:
        low = max(low, high - _MOST_DECADES)
    low = low if start is None else start
    high = high if end is None else end
    if high - low <= _ROUNDING * max(abs(low), abs(high)):  # one value, or a limit beyond them all
        reach = 0.1 if log else 0.05 * abs(high) or 1.0
        if start is not None:
            high = low + 2 * reach
        elif end is not None:
            low = high - 2 * reach
        else:
            low, high = low - reach, high + reach
    before, after = ((_MARGIN + 1.1 * share) * (high - low) for share in room)
    if start is None:
        low -= before
    if end is None:
        high += after
    return (10**low, 10**high) if log else (low, high)


def _linear_ticks(
    low: float, high: float, most: int, whole: bool
) -> tuple[list[tuple[float, str]], list[float]]:
    """About `most` labelled ticks in steps of 1, 2 or 5, and the minor ticks halfway between.

    With `whole`, the labelled ones are whole numbers.
    """
    least_step = 1.0 if whole else 0.0
    power = magnitude(max((high - low) / most, least_step))
    for multiple in (1, 2, 5, 10):
        step = multiple * 10.0**power
        steps = range(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
        if len(steps) <= most or (multiple > 1 and len(steps) <= 4):
            break
    halves = [(i + 0.5) * step for i in range(steps.start - 1, steps.stop)]
    major = [(i * step, fixed(i * step, max(0, -magnitude(step)))) for i in steps]
    return major, [at for at in halves if low < at < high]


def _log_ticks(low: float, high: float, most: int) -> tuple[list[tuple[float, str]], list[float]]:
    """Labelled and minor ticks of a log axis: 1, 2, 5… if it is short, and else powers of ten."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

    def multiples(digits: Sequence[int]) -> list[float]:
        every = (digit * 10.0**power for power in powers for digit in digits)
        return [at for at in every if low * (1 - _ROUNDING) <= at <= high * (1 + _ROUNDING)]

    decades = math.log10(high / low)
    minor = multiples(range(1, 10) if decades < _MINOR_TICKS_UP_TO else [1])
    if decades <= _POWERS_FROM and low > 1e-4 and high < 1e6:
        choices = map(multiples, ((1, 2, 5), (1, 3)))
        major = next((ticks for ticks in choices if len(ticks) <= most), multiples([1]))
        return [(at, trimmed(at)) for at in major], minor
    stride = math.ceil(len(multiples([1])) / most) or 1
    major = [at for at in multiples([1]) if magnitude(at) % stride == 0]
    return [(at, f"10^{{{magnitude(at)}}}".replace("-", "−")) for at in major], minor
