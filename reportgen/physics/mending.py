"""Makes a measured sweep fit for the methods: bins a long one, and takes its glitches out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from reportgen.physics.doubts import CurveError, Doubt, attempt, together
from reportgen.physics.result import Curves, Result
from reportgen.physics.sweeps import CURVES_AT_HAND, Capacitance, Output, Sweep
from reportgen.stats.arrays import Mask
from reportgen.stats.glitches import Step, find_glitches
from reportgen.stats.smoothing import binned

P = ParamSpec("P")
S = TypeVar("S", bound=Sweep)

MOST_POINTS = 1000  # a longer sweep is binned, which keeps time and memory linear in its length
_BINS = 800  # somewhat fewer, so that a binned sweep is not binned again
_ROUNDING = 1e-6  # of the sweep's span
LARGEST_RANGE_STEP = 0.08  # the gains of two ranges differ by less. A larger jump is the contact's
_NOTED_STEP = 1e-3  # a smaller step is levelled without a note
# Glitches above these shares of a reading can move a value that is taken from the raw readings.
_HARMFUL_SPIKE = 0.01
_HARMFUL_STEP = 2.5e-3
_FEW_POINTS = 4  # in a window of no more, a spike's replacement would be much of the value
_CONTACT_MATTERS = 0.05  # of the largest current: below, the channel is nearly all the resistance
_MOST_MOVED = 0.02  # by a spike that a value rests on, for the interval to allow for it
_BELOW_JUMP = 0.03  # of the current at a jump: a contact's resistance does not matter below this


@dataclass(frozen=True)
class Mended:
    """A sweep before and after mending, and its glitches.

    `measured` is the sweep, binned if it is long. `smooth` is that without its glitches, on the
    scale of its first readings. `spikes` are indexes of points.
    """

    measured: Sweep
    smooth: Sweep
    spikes: tuple[int, ...] = ()
    steps: tuple[Step, ...] = ()
    is_binned: bool = False

    @property
    def range_steps(self) -> list[Step]:
        """The steps that are small enough to be a change of the instrument's range."""
        return [step for step in self.steps if abs(step.factor - 1) <= LARGEST_RANGE_STEP]

    def place_of(self, step: Step) -> float:
        """The voltage halfway between the readings on the two sides of a step."""
        return float(self.measured.x[step.index - 1 : step.index + 1].mean())

    def gain_at(self, voltage: float) -> float:
        """The factor from `smooth` to the readings at a voltage."""
        return math.prod(step.factor for step in self.steps if self.place_of(step) < voltage)

    def points_in(self, window: tuple[float, float]) -> Mask:
        """Marks the points that lie in a range of voltage."""
        low, high = window
        x = self.measured.x
        slack = _ROUNDING * float(x[-1] - x[0])
        return (x >= low - slack) & (x <= high + slack)

    @property
    def unchanged(self) -> Sweep:
        """The readings with their glitches, for a method to take as they are."""
        return replace(self.measured, is_mended=True)

    def scaled(self, gain: float) -> Sweep:
        """The smooth sweep, with its readings multiplied by `gain`."""
        return self.smooth if gain == 1 else replace(self.smooth, y=gain * self.smooth.y)


@lru_cache(maxsize=CURVES_AT_HAND)
def mend(sweep: Sweep) -> Mended:
    """Bins a sweep if it is long, and finds its spikes and its steps."""
    if sweep.is_mended:
        return Mended(sweep, sweep)
    is_long = len(sweep.x) > MOST_POINTS
    measured = sweep
    if is_long:
        x, y = binned(sweep.x, sweep.y, _BINS)
        measured = replace(sweep, x=x, y=y)
    if isinstance(sweep, Capacitance):
        return Mended(measured, replace(measured, is_mended=True), is_binned=is_long)
    glitches = find_glitches(measured.x, measured.y, measured.noise)
    if not (glitches.spikes or glitches.steps or is_long):
        return Mended(sweep, sweep)
    smooth = replace(measured, y=glitches.smooth, is_mended=True)
    return Mended(measured, smooth, glitches.spikes, glitches.steps, is_long)


def smoothed(sweep: S) -> S:
    """The sweep without its glitches, on the scale of its last readings, which are the largest."""
    mended = mend(sweep)
    gain_after_all_steps = mended.gain_at(math.inf)
    smooth = mended.scaled(gain_after_all_steps)
    assert isinstance(smooth, type(sweep))
    return smooth


def without_spikes(sweep: S) -> S:
    """The sweep without its spikes, but with its steps."""
    mended = mend(sweep)
    smooth = mended.smooth
    assert isinstance(smooth, type(sweep))
    if not mended.steps:
        return smooth
    return replace(smooth, y=smooth.y * [mended.gain_at(x) for x in smooth.x.tolist()])


def glitches_of(sweep: Sweep) -> list[tuple[Doubt, float]]:
    """The spikes and steps that are large enough to move a value, each with its voltage."""
    mended = mend(sweep)
    x, y = mended.measured.x, mended.measured.y
    glitches = []
    for index in mended.spikes:
        expected = mended.gain_at(float(x[index])) * float(mended.smooth.y[index])
        if abs(y[index] - expected) > _HARMFUL_SPIKE * abs(expected):
            glitches.append((_spike_doubt(index, len(x)), float(x[index])))
    for step in mended.steps:
        if abs(step.factor - 1) > _HARMFUL_STEP:
            glitches.append((Doubt("jump"), mended.place_of(step)))
    return glitches


def _spike_doubt(index: int, points: int) -> Doubt:
    """A spike at an end of the sweep is a reading that has not settled."""
    return Doubt("unsettled" if index in (0, points - 1) else "spike")


def on_mended(
    method: Callable[Concatenate[S, P], Result],
) -> Callable[Concatenate[S, P], Result]:
    """Decorates a method, so that it runs on the mended sweep and allows for what was mended.

    The value is on the scale of the readings that it rests on. No reading tells which side of a
    range step is right, so its interval grows by what the other side's scale would change.
    """

    @wraps(method)
    def run(sweep: S, /, *arguments: P.args, **keywords: P.kwargs) -> Result:
        def run_on(variant: Sweep) -> Result:
            assert isinstance(variant, type(sweep))
            return method(variant, *arguments, **keywords)

        mended = mend(sweep)
        result = run_on(mended.smooth)
        if not (mended.spikes or mended.steps):
            return result
        window = result.window or (-math.inf, math.inf)
        gain = mended.gain_at(sum(window) / 2) if result.window else 1.0
        if gain != 1:
            result = run_on(mended.scaled(gain))
        for variant in _plausible_variants(mended, gain, window):
            try:
                result = _widened(result, run_on(variant))
            except CurveError:
                result = replace(result, doubt=together(result.doubt, Doubt("jump")))
        if spike := _spike_under(mended, window):
            result = _allowing_for_spike(spike, result, lambda: run_on(mended.unchanged))
        return _with_glitches(result, mended, window)

    return run


def _plausible_variants(mended: Mended, gain: float, window: tuple[float, float]) -> list[Sweep]:
    """The other sweeps that the readings could stand for, whose results the interval must reach.

    One is on the scale of the range that differs most from the window's. The other has the steps
    within the window misjudged by twice their errors.
    """
    low, high = window
    variants = []
    other_gains = [1.0]
    for step in mended.range_steps:
        largest_factor = step.factor + math.copysign(step.error, step.factor - 1)
        is_before_window = mended.place_of(step) < (low + high) / 2
        other_gains.append(1 / largest_factor if is_before_window else largest_factor)
    furthest = max(other_gains, key=lambda other: abs(other - 1))
    if furthest != 1:
        variants.append(mended.scaled(gain * furthest))
    inside = [step for step in mended.steps if low < mended.place_of(step) < high]
    if inside:
        y = gain * mended.smooth.y
        for step in inside:
            y[step.index :] *= 1 + 2 * step.error
        variants.append(replace(mended.smooth, y=y))
    return variants


def _spike_under(mended: Mended, window: tuple[float, float]) -> Doubt | None:
    """The doubt about a spike in a window so narrow that its replacement is much of the value."""
    in_window = mended.points_in(window)
    if mended.is_binned or np.count_nonzero(in_window) > _FEW_POINTS:
        return None
    for index in mended.spikes:
        if in_window[index]:
            return _spike_doubt(index, len(in_window))
    return None


def _allowing_for_spike(spike: Doubt, result: Result, as_measured: Callable[[], Result]) -> Result:
    """Widens the interval if the spike hardly moves the value, and else adds the spike's doubt."""
    with_spike = attempt(as_measured)
    if with_spike and abs(with_spike.value - result.value) <= _MOST_MOVED * abs(result.value):
        return _widened(result, with_spike)
    return replace(result, doubt=together(result.doubt, spike))


def _widened(result: Result, other: Result) -> Result:
    """Widens a result's interval by its distance from `other`, and likewise its further results."""
    further = {
        name: _widened(each, other.further[name]) if name in other.further else each
        for name, each in result.further.items()
    }
    shift = abs(other.value - result.value)
    if result.uncertainty is None or math.isnan(shift):
        return replace(result, further=further)
    return replace(result, uncertainty=result.uncertainty + shift, further=further)


def _with_glitches(result: Result, mended: Mended, window: tuple[float, float]) -> Result:
    """Adds the doubts and the note for the glitches, and has it draw the readings as measured."""
    x, y = mended.measured.x, mended.measured.y
    doubts, notes = [result.doubt], [result.note]
    if mended.points_in(window)[list(mended.spikes)].any():
        notes.append(Doubt("spike_left_out"))
    for step in mended.steps:
        size, level = abs(step.factor - 1), float(y[step.index])
        if size > LARGEST_RANGE_STEP and _is_suspect(mended, step, window):
            doubts.append(Doubt("contact_jump", share=size, current=level))
        elif _NOTED_STEP < size <= LARGEST_RANGE_STEP:
            notes.append(Doubt("range_step", share=size, current=level))
    name = "output" if isinstance(mended.measured, Output) else "transfer"
    curves = result.curves
    return replace(
        result,
        doubt=together(*doubts),
        note=next(filter(None, notes), None),
        curves=Curves(lambda: {**curves, name: (x, y)} if name in curves else curves),
    )


def _is_suspect(mended: Mended, jump: Step, window: tuple[float, float]) -> bool:
    """Whether a window reaches the side of a jump on which the contact was the worse."""
    low, high = window
    place, x, y = mended.place_of(jump), mended.measured.x, mended.measured.y
    current = float(y[jump.index])
    if current < _CONTACT_MATTERS * y.max():  # there it is the instrument's, and local
        return low < place < high
    if jump.factor < 1:  # the current drops, so the contact is worse after the jump
        return high > place
    current_at_window_end = float(np.interp(high, x, y))
    return low < place and current_at_window_end > _BELOW_JUMP * current
