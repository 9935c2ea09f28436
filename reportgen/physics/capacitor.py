"""A MOS capacitor's C–V curve: the oxide's capacitance, the doping and the flat band."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.physics.constants import (
    ASSUMED_TEMPERATURE,
    CHARGE,
    CM3,
    COVERAGE,
    EPSILON_OXIDE,
    EPSILON_SILICON,
    SILICA,
    SILICON,
    thermal_voltage,
)
from reportgen.physics.doubts import CurveError, Doubt, attempt, together, too_uncertain
from reportgen.physics.result import Curves, Pairs, Result
from reportgen.physics.sweeps import Capacitance, in_range
from reportgen.stats.arrays import Array, median
from reportgen.stats.fitting import Line, fit_line
from reportgen.stats.noise import overall_noise

_FEWEST_POINTS = 9
_FLAT = 0.02  # a curve that varies by less, beyond its noise, is a plain insulator's
_NOISE_RANGE = 6  # standard deviations that the readings of a flat curve span
_BOTH_SIDES = 0.85  # of the larger rise from the minimum: a low-frequency curve has two such

# Accumulation.
_PLATEAU = 0.2  # the share of the voltages past the knee that Cox is taken from
_FEWEST_ACCUMULATED = 4
_MOST_CORRECTION = 0.1  # of Cox: a sweep that ends further below it hardly accumulates
_MOST_DRIFT = 0.03  # of Cox, between the middle of accumulation and its end
_LEAST_OXIDE_ERROR = 0.003
_MOST_FLOOR = 0.01  # of the largest capacitance: a higher floor that may be parasitic is a doubt
_THINNEST_OXIDE, _THICKEST_OXIDE = 3e-10, 2e-5  # m of SiO2: outside, the area or a unit is wrong

# Depletion. The range of its width, in shares of the largest, lies some kT from both flat band
# and inversion.
_DEPLETED = (0.45, 0.85)
_FEWEST_DEPLETED = 3
_LEAST_BENDING = 9  # in kT/q. A channel turns on within a few, and depletion takes 15 to 35
_MOST_OFF_BENDING = 0.15  # from the band bending that the doping gives at inversion
_NO_DEPLETION = (-0.15, 0.6)  # beyond these it is no substrate's at all. Traps only raise it
_BEYOND_INVERSION = 5  # in kT/q: how far past twice the Fermi potential the bands finally bend
_SHOULDER = (-0.15, 0.04)  # its range, in shares of the voltages that depletion spans
_LEVEL = 0.03  # of the minimum: a curve that stays within this lies on its floor
_FAR_PAST = 0.5  # of the voltages that depletion spans
_SMOOTHED = 1.3  # a running median hides some of the scatter that a slope's error comes from
_MOST_BEND = 0.2  # between the slopes of the two halves of the range
_MOST_DOPING_ERROR = 0.25
_LEAST_DOPING_ERROR = 0.02
_MOST_FLAT_BAND_ERROR = 0.1  # V


class _Depletion(NamedTuple):
    """The line of 1/C² against the voltage, its range, and what is wrong with it."""

    line: Line
    error: float  # of its slope, as a share
    window: tuple[float, float]
    doubt: Doubt | None
    is_credible: bool  # the fall is a substrate's depletion, even if not an ideal one


@dataclass(frozen=True, eq=False)
class Capacitor:
    """A C–V curve of either polarity, at high or low frequency.

    `parasitic` [F] is taken off every reading. Where it is None, nobody has said what it is.
    A curve that `is_channel` was measured from gate to channel, and its floor is taken off.
    """

    cv: Capacitance
    temperature: float = ASSUMED_TEMPERATURE
    parasitic: float | None = None
    is_channel: bool = False
    eps_s: float = SILICON

    def __post_init__(self) -> None:
        if len(self.cv.x) < _FEWEST_POINTS:
            raise CurveError("too_few_points")

    @cached_property
    def _steady(self) -> Array:
        """The readings by a running median of three, which drops spikes and keeps any slope."""
        y = self.cv.y
        return np.r_[y[0], np.median([y[:-2], y[1:-1], y[2:]], axis=0), y[-1]]

    @cached_property
    def noise(self) -> float:
        return overall_noise(self.cv.y)

    @cached_property
    def is_flat(self) -> bool:
        return bool(np.ptp(self._steady) < _FLAT * self._steady.max() + _NOISE_RANGE * self.noise)

    @cached_property
    def direction(self) -> int:
        """1 if accumulation lies at the high voltages, and −1 if at the low ones.

        Where both sides rise, as at low frequency, inversion is the abrupt one.
        """
        x, y = self.cv.x, self._steady
        lowest = int(y.argmin())
        left, right = y[: lowest + 1][::-1] - y[lowest], y[lowest:] - y[lowest]
        smaller, larger = sorted((left.max(), right.max()))
        if smaller < _BOTH_SIDES * larger:
            return 1 if right.max() > left.max() else -1
        to_left = x[lowest] - x[lowest - int(np.argmax(left > smaller / 2))]
        to_right = x[lowest + int(np.argmax(right > smaller / 2))] - x[lowest]
        return 1 if to_right > to_left else -1

    @cached_property
    def _rise(self) -> tuple[Array, Array]:
        """The voltages times `direction`, and the capacitances, from minimum to accumulation."""
        v, c = self.direction * self.cv.x[:: self.direction], self._steady[:: self.direction]
        lowest = int(c.argmin())
        floor = median(c[c <= c[lowest] + _NOISE_RANGE * self.noise])
        c = np.maximum(c[lowest:], floor) - (floor if self.is_channel else self.parasitic or 0.0)
        if c[0] < 0:
            raise CurveError(Doubt("parasitic_too_high", capacitance=floor))
        return v[lowest:], c

    @cached_property
    def accumulation(self) -> Result:
        """Cox times the area [F].

        The accumulation layer, of charge Q, is a capacitance Q/(2·kT/q) in series with the oxide.
        """
        if self.is_flat:
            level = median(self.cv.y) - (self.parasitic or 0.0)
            if level <= 0 or self.is_channel:
                raise CurveError(Doubt("parasitic_too_high", capacitance=median(self.cv.y)))
            error = math.hypot(np.ptp(self._steady) / 2, _LEAST_OXIDE_ERROR * level)
            return Result(level, error, window=(self.cv.x[0], self.cv.x[-1]))
        v, c = self._rise
        knee = int(np.argmax(c > (c[0] + c.max()) / 2))
        v, c = v[knee:], c[knee:]
        if len(v) < _FEWEST_ACCUMULATED:
            raise CurveError("cv_no_plateau")
        charge = np.append(0.0, np.cumsum(np.diff(v) * (c[1:] + c[:-1]) / 2))
        v, c, charge = v[1:], c[1:], charge[1:]
        oxide = c * (1 + 2 * thermal_voltage(self.temperature) * c[-1] / charge)
        plateau = v >= v[-1] - _PLATEAU * np.ptp(v)
        value = float(oxide[plateau].mean())
        correction = value - float(c[plateau].mean())
        drift = value - float(np.interp((v[0] + v[-1]) / 2, v, oxide))
        noise = COVERAGE * self.noise / math.sqrt(plateau.sum())
        error = math.hypot(noise, correction / 3, drift, _LEAST_OXIDE_ERROR * value)
        doubt = None
        if c.max() - c[plateau].mean() > _MOST_DRIFT * value + _NOISE_RANGE * self.noise:
            doubt = Doubt("cv_rolls_off")
        if correction > _MOST_CORRECTION * value or drift > _MOST_DRIFT * value + noise:
            doubt = Doubt("cv_no_plateau")
        return Result(value, error, doubt, window=self.measured(v[plateau][0], v[-1]))

    def measured(self, *ends: float) -> tuple[float, float]:
        """A range of the rise's voltages, as a range of the sweep."""
        low, high = sorted(self.direction * float(end) for end in ends)
        return low, high

    def depletion(self, area: float | None = None) -> _Depletion:
        """Fits 1/C² against the voltage. With an `area`, it checks the minimum by the doping."""
        if self.is_channel or self.is_flat:
            raise CurveError("cv_no_depletion")
        v, c = self._rise
        in_series = 1 / c - 1 / self.accumulation.value  # the depletion width over ε·area
        share = in_series / in_series[0]
        chosen = (share >= _DEPLETED[0]) & (share <= _DEPLETED[1])
        if self.cv.window:
            chosen = in_range(self.direction * v, *self.cv.window)
        if chosen.sum() < _FEWEST_DEPLETED:
            raise CurveError("few_in_window" if self.cv.window else "cv_few_depleted")
        v, inverse = v[chosen], c[chosen] ** -2.0
        line = fit_line(v, inverse, inverse**1.5)
        if not line.slope < 0:
            raise CurveError("cv_no_depletion")
        bending = in_series[0] ** 2 / -line.slope  # of the bands, at the minimum [V]
        is_too_little = bending < _LEAST_BENDING * thermal_voltage(self.temperature)
        if is_too_little and not self.cv.window:
            raise CurveError("cv_no_depletion")
        off = self._off_bending(bending, line, area)
        is_misshapen = self._is_misshapen(line) and not self.cv.window
        bend = _bend(v, inverse, line)
        if is_misshapen and (bend or abs(off) > _MOST_OFF_BENDING):
            raise CurveError("cv_no_depletion")
        doubt = together(
            Doubt("cv_no_depletion") if is_misshapen else None,
            Doubt("cv_minimum_off", share=abs(off)) if abs(off) > _MOST_OFF_BENDING else None,
            bend,
        )
        of_noise = math.hypot(_SMOOTHED * line.slope_error / line.slope, 2 * self.noise / c[0])
        error = math.hypot(of_noise, _LEAST_DOPING_ERROR) + abs(off)  # a bias adds in full
        is_credible = not (is_misshapen or bend) and _NO_DEPLETION[0] < off < _NO_DEPLETION[1]
        return _Depletion(line, error, self.measured(v[0], v[-1]), doubt, is_credible)

    def debye(self, line: Line) -> float:
        """The Debye length over εs·area [1/F], which needs neither of those two."""
        return math.sqrt(thermal_voltage(self.temperature) * -line.slope / 2)

    def _is_misshapen(self, line: Line) -> bool:
        """Whether the flat band lies far from the voltage at which the line reaches 1/Cox².

        In depletion it lies kT/q beyond. A channel that turns on slowly has a far longer shoulder,
        and one that rises abruptly from a sloping floor a negative one.
        """
        at_oxide, at_minimum = self._depleted_span(line)
        beyond = self.crossing(1 / (1 / self.accumulation.value + self.debye(line))) - at_oxide
        shoulder = (beyond - thermal_voltage(self.temperature)) / (at_oxide - at_minimum)
        return not _SHOULDER[0] < shoulder < _SHOULDER[1]

    @property
    def note(self) -> Doubt | None:
        """The remark on results from depletion, where the semiconductor is not silicon."""
        return None if self.eps_s == SILICON else Doubt("cv_unchecked")

    def density(self, line: Line, area: float) -> float:
        """The doping [m⁻³] that a line of 1/C² gives."""
        permittivity = EPSILON_SILICON * self.eps_s / SILICON
        return 2 / (CHARGE * permittivity * area**2 * -line.slope)

    def _off_bending(self, bending: float, line: Line, area: float | None) -> float:
        """By what share the band bending at the minimum differs from silicon's at inversion.

        It is 0 where that cannot be told: with no area, or if the curve has no level minimum.
        """
        if not area or self.eps_s != SILICON or not self._has_level_minimum(line):
            return 0.0
        kelvin, ut = self.temperature, thermal_voltage(self.temperature)
        band_gap = 1.17 - 4.73e-4 * kelvin**2 / (kelvin + 636)  # eV, by Varshni's law
        log_intrinsic = math.log(2.9e25 * (kelvin / 300) ** 1.5) - band_gap / (2 * ut)
        inversion = max(2 * (math.log(self.density(line, area)) - log_intrinsic), 2.0)
        return bending / (ut * (inversion + _BEYOND_INVERSION)) - 1

    def _has_level_minimum(self, line: Line) -> bool:
        """Whether the curve ends on a floor, as at high frequency, and not in deep depletion."""
        v, c = self.direction * self.cv.x[:: self.direction], self._steady[:: self.direction]
        floor = float(self._rise[1][0])
        tolerance = _LEVEL * floor + _NOISE_RANGE * self.noise
        would_fall_further = line(v[:1])[0] ** -0.5 < floor - tolerance
        # Noise may hide that fall on a low floor, but not that the sweep runs on far past it.
        at_oxide, at_minimum = self._depleted_span(line)
        runs_on = at_minimum - v[0] > _FAR_PAST * (at_oxide - at_minimum)
        return bool((would_fall_further or runs_on) and c[0] < c.min() + tolerance)

    def _depleted_span(self, line: Line) -> tuple[float, float]:
        """The voltages, times `direction`, at which a line of 1/C² reaches Cox and the minimum."""
        oxide, floor = self.accumulation.value, float(self._rise[1][0])
        return (oxide**-2 - line.intercept) / line.slope, (floor**-2 - line.intercept) / line.slope

    def crossing(self, capacitance: float) -> float:
        """The voltage, times `direction`, at which the rise passes a capacitance."""
        v, c = self._rise
        return float(np.interp(capacitance, np.maximum.accumulate(c), v))

    def curves(self, depletion: _Depletion | None = None) -> Pairs:
        pairs = {"cv": (self.cv.x, self.cv.y)}
        if depletion:
            v, c = self._rise
            ends = np.array(depletion.window)
            pairs["inverse"] = (self.direction * v, (c / self.accumulation.value) ** -2.0)
            fitted = depletion.line(self.direction * ends) * self.accumulation.value**2
            pairs["inverse_line"] = (ends, fitted)
        return pairs


def _bend(v: Array, inverse: Array, line: Line) -> Doubt | None:
    """The doubt about a 1/C² whose two halves have clearly different slopes."""
    half = (len(v) + 1) // 2
    deep, shallow = fit_line(v[:half], inverse[:half]), fit_line(v[-half:], inverse[-half:])
    noise = np.nan_to_num(math.hypot(deep.slope_error, shallow.slope_error))
    apart = abs(deep.slope - shallow.slope)
    if apart > max(_MOST_BEND * -line.slope, noise):
        return Doubt("cv_bends", share=apart / -line.slope)
    return None


def oxide_capacitance(capacitor: Capacitor, area: float, thickness: float | None = None) -> Result:
    """Cox [F/m²] from accumulation. Also `tox`, of SiO2, and given the `thickness`, `eps_r`."""
    whole = capacitor.accumulation
    cox = whole.scaled(1 / area)
    tox = EPSILON_OXIDE / cox.value
    further = {"tox": Result(tox, tox * cox.half_width / cox.value)}
    if thickness:
        eps_r = SILICA * thickness / tox
        further["eps_r"] = Result(eps_r, eps_r * cox.half_width / cox.value)
    doubt = together(
        _wrong_area(capacitor, area),
        whole.doubt,
        _unexplained_floor(capacitor, area),
    )
    curves = Curves(lambda: {**capacitor.curves(), "cv_level": (capacitor.cv.x[0], whole.value)})
    return replace(cox, doubt=doubt, further=further, curves=curves)


def _wrong_area(capacitor: Capacitor, area: float) -> Doubt | None:
    """The doubt about an area that gives an oxide which no capacitor has."""
    tox = EPSILON_OXIDE * area / capacitor.accumulation.value
    return None if _THINNEST_OXIDE < tox < _THICKEST_OXIDE else Doubt("wrong_oxide", tox=tox)


def _unexplained_floor(capacitor: Capacitor, area: float) -> Doubt | None:
    """The doubt about a minimum that is no substrate's depletion, and so may be parasitic.

    A very low one passes, unless the plateau does not follow an accumulation layer's either.
    """
    if capacitor.is_flat or capacitor.is_channel or capacitor.parasitic is not None:
        return None
    oxide = capacitor.accumulation
    share = float(capacitor.cv.y.min()) / oxide.value
    is_harmless = share < _MOST_FLOOR and oxide.half_width < _MOST_DRIFT * oxide.value
    depletion = attempt(lambda: capacitor.depletion(area))
    if is_harmless or (depletion and depletion.is_credible):
        return None
    return Doubt("cv_floor_unknown", share=share)


def doping(capacitor: Capacitor, area: float) -> Result:
    """N = 2/(q·εs·|d(1/C²)/dV|) [cm⁻³], with C per area."""
    depletion = capacitor.depletion(area)
    line = depletion.line
    value = capacitor.density(line, area) / CM3
    error = value * depletion.error
    doubt = together(
        _wrong_area(capacitor, area),
        capacitor.accumulation.doubt,  # the range and the checks rest on Cox
        depletion.doubt,
        too_uncertain(value, error, _MOST_DOPING_ERROR),
        capacitor.cv.gap_within(*depletion.window),
    )
    curves = Curves(lambda: capacitor.curves(depletion))
    return Result(value, error, doubt, capacitor.note, curves=curves, window=depletion.window)


def flat_band(capacitor: Capacitor, area: float | None = None) -> Result:
    """The voltage [V] at which C is Cox in series with εs over the Debye length.

    That length over εs is √(kT/q·|d(1/C²)/dV|/2), so neither the area nor εs is needed.
    """
    depletion, oxide = capacitor.depletion(area), capacitor.accumulation
    debye = capacitor.debye(depletion.line)
    level = 1 / (1 / oxide.value + debye)
    voltage = capacitor.crossing(level)
    of_doping = debye * depletion.error / 2
    of_level = level**2 * math.hypot(oxide.half_width / oxide.value**2, of_doping)
    reach = math.hypot(of_level, COVERAGE * capacitor.noise)
    moved = (capacitor.crossing(level + reach) - capacitor.crossing(level - reach)) / 2
    step = float(np.median(np.diff(capacitor.cv.x)))
    error = math.hypot(moved, step / 5)  # a line between two readings misses the bend
    vfb = capacitor.direction * voltage
    doubt = together(
        oxide.doubt,
        depletion.doubt,
        Doubt("flat_band_uncertain", shift=error) if error > _MOST_FLAT_BAND_ERROR else None,
        capacitor.cv.gap_within(vfb, vfb),
    )

    def curves() -> Pairs:
        point = vfb, level + (capacitor.parasitic or 0.0)
        return {**capacitor.curves(depletion), "cv_point": point}

    return Result(vfb, error, doubt, capacitor.note, curves=Curves(curves), window=depletion.window)
