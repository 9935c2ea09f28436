"""How well a transistor turns off: its on/off ratio, and the current through its gate."""

import math

import numpy as np

from reportgen.physics.constants import COVERAGE, SEARCH_COVERAGE
from reportgen.physics.crossing import CLEAR_OF_FLOOR
from reportgen.physics.doubts import CurveError, Doubt, together, too_uncertain
from reportgen.physics.mending import smoothed
from reportgen.physics.result import Bound, Curves, Result
from reportgen.physics.sweeps import Sweep, Transfer
from reportgen.stats.arrays import Array, median
from reportgen.stats.noise import overall_noise

_FEWEST_POINTS = 5
_RUN = 5  # readings in a row, whose mean size shows the level of a floor
_DIP = 2.0  # a reading this many times under both its neighbours is a dip, and no level
_LEVEL_RANGE = 5  # standard deviations that the readings of one level span
_STILL_FALLING = 1.5  # the ratio of the second reading to the first, where the curve has no floor
_MOST_ERROR = 0.5  # an on/off ratio is read by its decade

_NOISE_REACH = 10  # readings on each side, whose roughness shows the gate current's noise
_CLEAR_OF_NOISE = 6  # standard deviations: the largest of a few hundred readings stays below
_OF_LARGEST = 3  # standard deviations in the interval: the largest reading is a lucky one
_SPIKE = 3.0  # times the larger neighbour


def on_off(curve: Transfer, is_limited: bool = False) -> Result:
    """The largest current of a sweep over its smallest. At the noise floor it is a lower bound.

    So it is if the sweep `is_limited`, by the instrument's compliance.
    """
    curve = smoothed(curve).branch
    inside = curve.in_window()
    x, y, sigma = curve.x[inside], curve.y[inside], curve.sigma[inside]
    if len(x) < _FEWEST_POINTS:
        raise CurveError("few_in_window" if curve.window else "too_few_points")
    on, off = int(y.argmax()), int(y.argmin())
    if y[on] <= 0 or on < off:
        raise CurveError("no_rise_with_gate")
    least, error, doubt, note = float(y[off]), None, None, None
    is_dip = off > 0 and _DIP * least < min(y[off - 1], y[off + 1]) and not curve.window
    if least < CLEAR_OF_FLOOR * curve.noise.floor or is_dip:
        off, least = _most_off_current(y, curve.noise.floor)
        doubt = Doubt("off_at_floor", floor=least)
    else:  # on a level leakage, the smallest reading is only the luckiest
        least = median(y[y <= least + _LEVEL_RANGE * sigma[off]])
    ratio = float(y[on]) / least
    if not doubt:
        error = SEARCH_COVERAGE * ratio * math.hypot(sigma[on] / y[on], sigma[off] / least)
        if off == 0 and y[1] > _STILL_FALLING * least:
            note = Doubt("not_yet_off")
    doubt = together(doubt, Doubt("on_at_compliance") if is_limited else None)
    bound: Bound | None = "lower" if doubt else None
    doubt = doubt or too_uncertain(ratio, error or 0.0, _MOST_ERROR)
    curves = Curves(
        lambda: {"transfer": (curve.x, curve.y), "point": (x[[off, on]], [least, y[on]])}
    )
    window = float(x[on]), float(x[on])
    return Result(ratio, error, doubt, note, curves=curves, window=window, bound=bound)


def _most_off_current(y: Array, floor: float) -> tuple[int, float]:
    """The quietest place of a curve that sinks into its noise, and the most that can flow there.

    The smallest reading is an accident. A negative one shows an offset or a leakage, which may
    hide as much of the channel's current.
    """
    levels = np.convolve(np.abs(y), np.ones(_RUN) / _RUN, "valid")
    quietest = int(levels.argmin())
    level = float(levels[quietest])
    if np.any(y < 0):
        level = max(level, median(-y[y < 0]))
    return quietest + _RUN // 2, level + COVERAGE * floor


def gate_current(gate: Sweep, at: float | None = None) -> Result:
    """|Ig| [A] at one gate voltage, or else its largest. In its noise it is an upper bound."""
    x, size = gate.x, np.abs(gate.y)
    if len(x) < _FEWEST_POINTS:
        raise CurveError("too_few_points")
    note, doubt = None, None
    if at is None:
        index, note = _largest_steady(gate)
        at, value = float(x[index]), float(size[index])
    else:
        if not x[0] <= at <= x[-1]:
            raise CurveError("too_few_points")
        index, value = int(np.abs(x - at).argmin()), _size_at(gate, at)
        doubt = together(
            gate.gap_within(at, at), Doubt("spike") if _is_spike(gate, index) else None
        )
    noise = _noise_near(gate.y, index)
    curves = Curves(lambda: {"gate": (x, size), "gate_point": (at, value)})
    if value <= _CLEAR_OF_NOISE * noise:
        most = value + COVERAGE * noise
        doubt = together(Doubt("noise_floor", floor=most), doubt)
        return Result(most, None, doubt, curves=curves, window=(at, at), bound="upper")
    return Result(value, _OF_LARGEST * noise, doubt, note, curves=curves, window=(at, at))


def _size_at(gate: Sweep, at: float) -> float:
    """Interpolates the current: in its logarithm, between two readings of one sign."""
    after = int(gate.x.searchsorted(at).clip(1, len(gate.x) - 1))
    x, y = gate.x[after - 1 : after + 1], gate.y[after - 1 : after + 1]
    if y[0] * y[1] > 0:
        return math.exp(np.interp(at, x, np.log(np.abs(y))))
    return abs(float(np.interp(at, x, y)))


def _largest_steady(gate: Sweep) -> tuple[int, Doubt | None]:
    """The largest reading in the window that is no spike, and a note if one was passed over."""
    inside = np.flatnonzero(gate.in_window())
    by_size = inside[np.argsort(-np.abs(gate.y[inside]))].tolist()
    index = next((index for index in by_size if not _is_spike(gate, index)), None)
    if index is None:
        raise CurveError("few_in_window")
    return index, Doubt("spike_left_out") if index != by_size[0] else None


def _is_spike(gate: Sweep, index: int) -> bool:
    """Whether a reading stands out, as the charging current at a sweep's start does.

    At the sweep's last point a steep rise may be a breakdown, and is kept.
    """
    size = np.abs(gate.y)
    if index == len(size) - 1:
        return False
    beside = max(size[index + 1], size[index - 1] if index else 0.0)
    return bool(size[index] > _SPIKE * beside + _CLEAR_OF_NOISE * _noise_near(gate.y, index))


def _noise_near(y: Array, index: int) -> float:
    """The standard deviation of the readings around one, from their second differences.

    A few readings may be quiet by chance, so it is at least that of the whole sweep.
    """
    start = max(min(index - _NOISE_REACH, len(y) - 2 * _NOISE_REACH - 1), 0)
    return max(overall_noise(y[start : start + 2 * _NOISE_REACH + 1]), overall_noise(y))
