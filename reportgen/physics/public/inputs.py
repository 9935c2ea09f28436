"""Checks a user's arrays, and turns them into the sweeps that the methods take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from numbers import Real
from typing import Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from reportgen.physics.doubts import CurveError
from reportgen.physics.result import Result
from reportgen.physics.sweeps import Capacitance, Gate, Output, Sweep, Transfer
from reportgen.stats.arrays import Array

P = ParamSpec("P")
S = TypeVar("S", bound=Sweep)
_FEWEST_POINTS = 5  # the fewest that give a local slope
_ERROR_CODE = 1e21  # instruments write numbers from here up in place of a reading
_LARGEST_GATE = 300.0  # volts; a sweep beyond it is in millivolts
# How many numbers a keyword holds, by its type hint.
_NUMBERS: dict[object, int] = {float: 1, float | None: 1, tuple[float, float] | None: 2}
# In SI units. A larger size is taken for a slip, such as 10 for 10 µm.
_LARGEST = {"w": 1.0, "l": 0.01, "tox": 2e-5, "area": 1e-3, "h_fin": 1e-3}
# The signs of swapped arrays, chosen so that a sweep of forced current is not refused.
_EVEN = 1e-3  # of a step: the most by which the steps of a swept voltage differ
_UNEVEN = 3  # the least ratio of a current's largest step to its smallest
_LARGEST_CURRENT = 0.1  # A


@dataclass(frozen=True)
class Given(Generic[S]):
    """A sweep with the signs of an n device, and the `sign` that brought it there."""

    sweep: S
    sign: float

    def place(self, name: str, voltage: float) -> float:
        """Mirrors the voltage of the keyword `name`. Raises if it lies outside the sweep."""
        x = self.sweep.x
        if not x[0] - 1e-6 <= self.sign * voltage <= x[-1] + 1e-6:
            low, high = sorted(self.sign * x[[0, -1]] + 0.0)
            raise CurveError(
                f"{name} = {voltage:g} V lies outside the sweep, from {low:g} to {high:g} V"
            )
        return float(np.clip(self.sign * voltage, x[0], x[-1]))

    def between(self, ends: tuple[float, float] | None) -> S:
        """The sweep, with its search or fit confined to a range in the device's own signs."""
        if ends is None:
            return self.sweep
        low, high = sorted(self.sign * end for end in ends)
        if high <= self.sweep.x[0] or low >= self.sweep.x[-1]:
            self.place("between", ends[0])
        return replace(self.sweep, window=(low, high))

    def back(self, result: Result, polar: bool = False) -> Result:
        """Gives a result the device's own signs again. `polar`: its value is a voltage."""
        return result.mirrored(polar) if self.sign < 0 else result


def quietly(method: Callable[P, Result]) -> Callable[P, Result]:
    """Decorates a public function, so that it raises only CurveError and gives no warnings.

    That covers a keyword that is no number, and a curve that breaks the method's arithmetic.
    """

    @wraps(method)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> Result:
        for name, given in keywords.items():
            hint = method.__annotations__.get(name)
            if hint in _NUMBERS and (given is not None or hint is float):
                keywords[name] = _numbers(name, given, _NUMBERS[hint])
        try:
            with np.errstate(all="ignore"):
                result = method(*arguments, **keywords)
        except CurveError:
            raise
        except (ArithmeticError, ValueError, IndexError) as error:
            raise CurveError("degenerate") from error
        if not math.isfinite(result.value):
            raise CurveError(result.doubt or "degenerate")
        return result

    return guarded


def _numbers(name: str, given: object, count: int) -> float | tuple[float, ...]:
    """Converts a keyword to one float or to a tuple of `count` floats, or raises CurveError."""
    each = np.asarray(given, dtype=object).ravel().tolist()
    if len(each) != count or not all(isinstance(number, Real) for number in each):
        wanted = "one number" if count == 1 else "two numbers"
        actual = f"has {len(each)}" if len(each) != count else f"is {given!r}"
        raise CurveError(f"{name} must be {wanted} in SI units, and {actual}")
    return float(each[0]) if count == 1 else tuple(map(float, each))


def columns(fewest: int = _FEWEST_POINTS, **given: ArrayLike) -> list[Array]:
    """Converts the arguments to arrays, which must be one-dimensional, finite and equally long."""
    arrays = []
    for name, values in given.items():
        try:
            array = np.array(values, dtype=float)
        except (TypeError, ValueError):
            raise CurveError(f"{name} must hold numbers only") from None
        if array.ndim != 1:
            raise CurveError(f"{name} must be one-dimensional, and has the shape {array.shape}")
        if (bad := np.flatnonzero(~(np.abs(array) < _ERROR_CODE))).size:
            raise CurveError(
                f"{name} has NaN, infinity or an instrument's error code at {bad.size} of its "
                f"points, first at index {bad[0]}: leave those points out"
            )
        arrays.append(array)
    if len({len(array) for array in arrays}) > 1:
        counts = ", ".join(f"{name} has {len(a)}" for name, a in zip(given, arrays, strict=True))
        raise CurveError(f"the arrays must be equally long: {counts}")
    if len(arrays[0]) < fewest:
        raise CurveError(f"too few points: {len(arrays[0])}, where at least {fewest} are needed")
    return arrays


def positive(**given: float | None) -> None:
    """Raises CurveError unless each given number is above zero, and each size is in metres."""
    for name, value in given.items():
        if value is not None and not 0 < value < math.inf:
            raise CurveError(f"{name} must be above zero, and is {value}")
        if value is not None and value >= _LARGEST.get(name, math.inf):
            raise CurveError(f"{name} = {value:g} is too large: give sizes in metres, like 10e-6")


def gate(w: float, length: float, tox: float, temperature: float) -> Gate:
    positive(w=w, l=length, tox=tox, temperature=temperature)
    return Gate(w, length, tox, temperature)


def transfer(vgs: ArrayLike, id: ArrayLike, vds: float | None = None) -> Given[Transfer]:
    """Makes the transfer curve of an n device. The end that conducts tells the type."""
    x, y = _ascending(vgs=vgs, id=id)
    few = max(len(y) // 5, 1)
    sign = 1.0 if np.abs(y[-few:]).mean() >= np.abs(y[:few]).mean() else -1.0
    if vds is not None and not math.isfinite(vds):
        raise CurveError(f"vds must be a number, and is {vds}")
    held = math.nan if vds is None else vds
    if sign < 0:
        held = abs(held)
    return Given(Transfer(*_turned(x, y, sign), held), sign)


def output(vds: ArrayLike, id: ArrayLike) -> Given[Output]:
    """Makes the output curve of an n device. The side that is swept further tells the type."""
    x, y = _ascending(vds=vds, id=id)
    sign = 1.0 if x[-1] >= -x[0] else -1.0
    return Given(Output(*_turned(x, y, sign)), sign)


def capacitance(vgs: ArrayLike, cgc: ArrayLike, sign: float) -> Capacitance:
    return Capacitance(*_turned(*_ascending(vgs=vgs, cgc=cgc), sign))


def readings(**given: ArrayLike) -> Given[Sweep]:
    """Makes a sweep of readings that tell no type. It runs towards the larger voltage."""
    x, y = _ascending(**given)
    sign = 1.0 if x[-1] >= -x[0] else -1.0
    return Given(Sweep(*_turned(x, y, sign)), sign)


def _ascending(**given: ArrayLike) -> tuple[Array, Array]:
    """Checks the swept voltages and the readings, and returns them by rising voltage."""
    x, y = columns(_FEWEST_POINTS, **given)
    swept, read = given
    if swept == "vgs" and (reach := np.abs(x).max()) > _LARGEST_GATE:
        raise CurveError(f"vgs reaches {reach:g}: give it in volts")
    if _are_swapped(x, y):
        raise CurveError(f"{swept} and {read} seem to be swapped: give {swept} first")
    if (np.diff(x) < 0).all():
        x, y = x[::-1], y[::-1]
    if not (np.diff(x) > 0).all():
        raise CurveError(f"{swept} must only rise or only fall: give one branch of one sweep")
    return x, y


def _are_swapped(x: Array, y: Array) -> bool:
    """Whether x looks like the readings and y like the voltages: y is even, x small and uneven."""
    steps, rises = np.abs(np.diff(x)), np.diff(y)
    is_even = np.ptp(rises) < _EVEN * abs(rises.mean())
    is_uneven = steps.max() > _UNEVEN * steps.min()
    is_small = np.ptp(x) < min(_LARGEST_CURRENT, np.ptp(y))
    return bool(is_even and is_uneven and is_small)


def _turned(x: Array, y: Array, sign: float) -> tuple[Array, Array]:
    """Mirrors a p device's voltages, and makes the readings mainly positive."""
    if sign < 0:
        x, y = -x[::-1], y[::-1]
    if y.max() < -y.min():
        y = -y
    return x + 0.0, y.copy()  # adding zero turns −0.0 into 0.0
