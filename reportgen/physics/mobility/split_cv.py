"""Split C–V: the effective mobility, with the inversion charge measured instead of assumed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.physics.constants import (
    ASSUMED_TEMPERATURE,
    CHARGE,
    CM2,
    COVERAGE,
    EPSILON_OXIDE,
    thermal_voltage,
)
from reportgen.physics.doubts import CurveError, Doubt, implausible, together, too_uncertain
from reportgen.physics.mending import on_mended, smoothed
from reportgen.physics.mobility.alignment import Alignment, align
from reportgen.physics.mobility.charge import Charge, inversion_charge
from reportgen.physics.mobility.model import pulled_down
from reportgen.physics.result import Curves, Pairs, Result
from reportgen.physics.sweeps import Capacitance, Transfer, in_range
from reportgen.physics.transconductance import find_peak, outside_linear_region, second_channel
from reportgen.stats.arrays import Array

# In shares of the mobility.
LEAST_ERROR = 0.01  # for what the method itself leaves out
_MOST_ERROR = 0.15  # a value that is less certain is doubtful
_NOTED = 0.02  # a series resistance or an offset that may move it by more gets a note
_MOST_LOWERED = 0.1  # a resistance that likely lowers it by more is a doubt
_MOST_APART = 0.2  # so is an offset between the two curves that may move it by more

_FEWEST_POINTS = 3  # that the two curves must share in inversion
_FAINT = 0.02  # of the charge gained in inversion: below it, Id/Q is 0/0
_NATURAL_LAG = 0.02  # on one device, Coulomb scattering alone delays the current by this much [V]
_HIGH_RESISTANCE = 2e-3  # Rsd·W [Ω·m] that few silicon processes exceed
_LEAST_CHANNEL = 10  # the channel is taken as at least a tenth of the device's resistance

# The capacitance-equivalent thickness (CET).
_THINNEST_OXIDE, _THICKEST_OXIDE = 4e-10, 2e-6  # m: outside these, the area or a unit is wrong
# Its ratio to a stated oxide. The inversion layer and gate depletion make it the thicker one.
_LEAST_OF_STATED, _MOST_OF_STATED = 1 / 1.35, 1.5
_LEAST_OXIDE_ERROR = 0.005


@dataclass(frozen=True)
class Setup:
    """What split C–V needs besides its two curves, in SI units."""

    w: float
    length: float
    area: float  # of the capacitor
    temperature: float = ASSUMED_TEMPERATURE
    stated_tox: float | None = None
    same_device: bool = True  # the transistor is its own capacitor
    resistance: Result | None = None  # a given series resistance, which is taken off Vds
    suspected: Result | None = None  # one that other lengths show, which only widens the interval
    along_channel: bool = True  # the charge is the channel's mean, and not that at the source


@dataclass(frozen=True)
class Effective:
    """The mobility [cm²/V·s] and the channel's mean charge [C/m²] along the sweep."""

    vgs: Array
    mobility: Array
    charge: Array

    def curves(self) -> dict[str, tuple[Array, Array]]:
        density = self.charge / CHARGE / CM2
        return {"curve": (self.vgs, self.mobility), "density": (self.vgs, density)}

    def since(self, first: int) -> "Effective":
        """The part from one point on."""
        return Effective(self.vgs[first:], self.mobility[first:], self.charge[first:])

    def within(self, window: tuple[float, float] | None) -> "Effective":
        """The part in the study's window, if it gives one."""
        if window is None:
            return self
        kept = in_range(self.vgs, *window)
        if not kept.any():
            raise CurveError("few_in_window")
        return Effective(self.vgs[kept], self.mobility[kept], self.charge[kept])


class _Point(NamedTuple):
    """The place on the mobility curve at which the value is taken."""

    vgs: float
    mobility: float
    charge: float  # of the whole capacitor [C]
    overdrive: float  # that charge over the full capacitance [V]
    current: float
    is_at_window_end: bool
    along: Effective  # the mobility curve from inversion on, or from this place if it is earlier


class _Allowance(NamedTuple):
    """A share by which the mobility may be off for one cause, and what is said about that."""

    share: float = 0.0
    doubt: Doubt | None = None
    note: Doubt | None = None


@dataclass(frozen=True)
class _Pair:
    """A transfer curve and a C–V curve that are aligned, with the charge that the second gives."""

    curve: Transfer
    cv: Capacitance
    setup: Setup
    charge: Charge
    alignment: Alignment

    @property
    def rsd(self) -> Result:
        return self.setup.resistance or Result(0.0)

    @property
    def tox(self) -> Result:
        """The capacitance-equivalent thickness εox·area/C [m]."""
        tox = EPSILON_OXIDE * self.setup.area / self.charge.full
        return Result(tox, tox * math.hypot(COVERAGE * self.cv.noise.relative, _LEAST_OXIDE_ERROR))

    def point(self, density: float | None, window: tuple[float, float] | None) -> _Point:
        """The point at a carrier `density`, or else the peak in inversion within the `window`."""
        curve, setup, n = self.curve, self.setup, self.alignment.slope_factor.value
        aspect = setup.w / setup.length
        shift = n if setup.along_channel else 0.0
        along = effective_mobility(curve, self.charge, setup.area, aspect, shift, self.rsd.value)
        inverted = first_inverted(along, curve, self.charge, n)
        if density:
            vgs, is_at_end = _at_density(along, density), False
        else:
            searched = along.since(inverted).within(window)
            vgs = peak_place(searched, curve)
            is_at_end = window is not None and vgs in (searched.vgs[0], searched.vgs[-1])
        charge = float(np.interp(vgs, along.vgs, along.charge)) * setup.area
        point_before = int(np.searchsorted(along.vgs, vgs, "right")) - 1
        return _Point(
            vgs,
            mobility=float(np.interp(vgs, along.vgs, along.mobility)),
            charge=charge,
            overdrive=charge / self.charge.full,
            current=float(np.interp(vgs, curve.x, curve.y)),
            is_at_window_end=is_at_end,
            along=along.since(min(inverted, point_before)),
        )

    def relative_error(self, point: _Point) -> float:
        """From the noise of both curves, the C–V step, n, and the given series resistance."""
        curve = self.curve
        noise = float(np.interp(point.vgs, curve.x, curve.sigma))
        total = curve.vds / point.current
        channel = total - self.rsd.value
        return math.hypot(
            COVERAGE * noise / point.current * total / channel,
            COVERAGE * self.cv.noise.relative,
            self.charge.error / point.charge,
            self.alignment.slope_factor.half_width * curve.vds / 2 / point.overdrive,
            self.rsd.half_width / channel,
            LEAST_ERROR,
        )

    def misalignment(self, point: _Point) -> _Allowance:
        """Allows for an offset between the thresholds of the two curves."""
        offset = abs(self.alignment.offset)
        natural = _NATURAL_LAG if self.setup.same_device else 0.0
        share = max(offset - natural, 0.0) / point.overdrive
        return _allowance(Doubt("misaligned", shift=offset), share, is_doubt=share > _MOST_APART)

    def resistance_left_in(self, point: _Point) -> _Allowance:
        """Allows for a series resistance that was not given, and lowers the mobility."""
        if self.setup.resistance:
            return _Allowance()
        total = self.curve.vds / point.current
        if suspected := self.setup.suspected:
            likely, most = suspected.value, suspected.value + suspected.half_width
            remark = Doubt("resistance_shown", resistance=likely, share=min(likely / total, 1.0))
        else:
            most = _most_resistance(point.along, self.setup)
            likely = most / 2
            remark = Doubt("resistance_possible", share=min(most / total, 1.0))
        share = most / max(total - most, total / _LEAST_CHANNEL)
        return _allowance(remark, share, is_doubt=likely > _MOST_LOWERED * total)

    def gap(self, point: _Point) -> Doubt | None:
        """The doubt about readings missing from the charge's integral, or beside the point."""
        vgs, step = point.vgs, float(np.max(np.diff(self.cv.x)))
        in_integral = self.cv.gap_within(vgs - 2 * point.overdrive, vgs)
        return in_integral or self.curve.gap_within(vgs - step, vgs + step)

    def under_recursive_y(self, point: _Point) -> Doubt | None:
        """The doubt about a peak that lies well under the mobility that recursive Y gives."""
        setup, cox = self.setup, EPSILON_OXIDE / self.tox.value
        gain = point.mobility / CM2 * cox * setup.w / setup.length * self.curve.vds
        return pulled_down(gain, self.curve, thermal_voltage(setup.temperature))


def _allowance(remark: Doubt, share: float, is_doubt: bool) -> _Allowance:
    return _Allowance(share, remark if is_doubt else None, remark if share > _NOTED else None)


@on_mended
def split_cv(
    curve: Transfer, cv: Capacitance, setup: Setup, density: float | None = None
) -> Result:
    """µeff [cm²/V·s] at a carrier `density` [m⁻²], or else its peak in inversion. Also `tox`."""
    window, curve, cv = curve.window, curve.whole.branch, smoothed(cv)
    unsuitable = together(outside_linear_region(curve), second_channel(curve))
    charge = inversion_charge(cv)
    pair = _Pair(curve, cv, setup, charge, align(curve, charge, setup.temperature))
    point = pair.point(density, window)
    share = pair.relative_error(point)
    offset, resistance = pair.misalignment(point), pair.resistance_left_in(point)
    doubt = together(
        _wrong_oxide(pair.tox.value, setup.stated_tox),
        unsuitable,
        offset.doubt,
        charge.doubt,
        too_uncertain(1.0, share, _MOST_ERROR),
        implausible(point.mobility),
        pair.gap(point),
        resistance.doubt,
    )
    is_plain_peak = not (density or window or setup.resistance)
    if is_plain_peak and not doubt:
        doubt = pair.under_recursive_y(point)
    note = offset.note if offset.share > resistance.share else resistance.note
    if note is None and point.is_at_window_end:
        note = Doubt("at_window_end")
    vgs, mobility = point.vgs, point.mobility
    marks: Pairs = {"cgc": (cv.x, cv.y), "floor": (vgs, charge.floor), "result": (vgs, mobility)}
    return Result(
        mobility,
        mobility * (math.hypot(share, offset.share) + resistance.share),
        doubt,
        note,
        further={"tox": pair.tox},
        window=(vgs, vgs),
        curves=Curves(lambda: {**marks, **point.along.curves()}),
        detail=point.along,
    )


def effective_mobility(
    curve: Transfer, charge: Charge, area: float, aspect: float, n: float, resistance: float = 0.0
) -> Effective:
    """µeff = Id / (W/L · (Vds − Id·Rsd) · Q) along the sweep, where there is enough charge.

    Q is the charge per `area`, averaged along the channel: a point at the potential V holds the
    charge that the capacitor holds at Vgs − n·V. `aspect` is W/L.
    """
    drop = curve.y * resistance / 2  # at each of source and drain
    if (drop >= curve.vds / 2).any():
        raise CurveError(Doubt("resistance_too_high", resistance=curve.vds / curve.y.max()))
    mean_charge = charge.mean(curve.x - n * (curve.vds - drop), curve.x - n * drop)
    inverted_range = np.ptp(charge.vgs[charge.vgs >= charge.inverted_from])
    faint = np.flatnonzero(mean_charge < _FAINT * charge.full * inverted_range)
    kept = np.isfinite(mean_charge) & (mean_charge > 0)
    if faint.size:
        kept[: faint[-1]] = False
    if kept.sum() < _FEWEST_POINTS:
        raise CurveError("cv_no_overlap")
    channel_vds = curve.vds - 2 * drop[kept]
    mobility = CM2 * curve.y[kept] * area / (aspect * channel_vds * mean_charge[kept])
    return Effective(curve.x[kept], mobility, mean_charge[kept] / area)


def first_inverted(along: Effective, curve: Transfer, charge: Charge, n: float) -> int:
    """The first point where the channel's middle is inverted, by capacitance and by current."""
    by_capacitance = charge.inverted_from + n * curve.vds / 2
    by_current = find_peak(curve).intercept + curve.vds / 2
    first = int(np.searchsorted(along.vgs, max(by_capacitance, by_current) - 1e-9))
    if len(along.vgs) - first < _FEWEST_POINTS:
        raise CurveError("cv_no_overlap")
    return first


def peak_place(along: Effective, curve: Transfer) -> float:
    """The Vgs of the mobility's best lower bound. Its plain maximum would be a lucky point."""
    noise = np.interp(along.vgs, curve.x, curve.sigma / np.abs(curve.y).clip(1e-30))
    return float(along.vgs[np.argmax(along.mobility * (1 - COVERAGE * noise))])


def _at_density(along: Effective, density: float) -> float:
    """The Vgs at which the channel holds a density of carriers [m⁻²]."""
    reached = np.maximum.accumulate(along.charge) / CHARGE
    if not reached[0] <= density <= reached[-1]:
        raise CurveError(Doubt("no_density", least=reached[0] / CM2, most=reached[-1] / CM2))
    return float(np.interp(density, reached, along.vgs))


def _most_resistance(along: Effective, setup: Setup) -> float:
    """The largest series resistance [Ω] that one mobility curve allows.

    Resistance adds Rsd·Q·W/L to 1/µ. One curve cannot tell that from the gate field's attenuation,
    so the whole fall of the mobility after its peak may be the resistance's doing.
    """
    charge_gained = float(along.charge[-1] - along.charge[np.argmax(along.mobility)])
    if not charge_gained > 0:
        return 0.0
    inverse_gained = CM2 * (1 / along.mobility[-1] - 1 / along.mobility.max())
    resistance = float(inverse_gained * setup.length / setup.w) / charge_gained
    return min(resistance, _HIGH_RESISTANCE / setup.w)


def _wrong_oxide(tox: float, stated: float | None) -> Doubt | None:
    """The doubt about a measured oxide that is implausible, or far from the stated one."""
    is_plausible = _THINNEST_OXIDE < tox < _THICKEST_OXIDE
    agrees = not stated or _LEAST_OF_STATED < tox / stated < _MOST_OF_STATED
    return None if is_plausible and agrees else Doubt("wrong_oxide", tox=tox)
