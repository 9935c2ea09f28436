"""Split C–V: the effective mobility, with the inversion charge measured instead of assumed."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from reportgen.core.arrays import Array, median
from reportgen.core.errors import ExtractionError
from reportgen.core.labels import die_of
from reportgen.core.physics import CM2, EPSILON_OXIDE
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import Qty, Symbol, Text, listing, tr
from reportgen.dataset.device import Device
from reportgen.dataset.geometry import Channel
from reportgen.dataset.probe import NoCurveError, Probe
from reportgen.dataset.sweeps import Capacitance, Transfer
from reportgen.methods.axes import CGC, MEASURED, MOBILITY_UNIT, VGS, marker
from reportgen.methods.local import too_few_points
from reportgen.methods.mobility.model import implausible, mobility_of, pulled_down
from reportgen.methods.result import Estimate, Method, Quantity, Result, too_uncertain
from reportgen.methods.transconductance import find_peak, outside_linear_region, second_channel
from reportgen.study.fields import SetName
from reportgen.study.schema import ParameterOptions

_INVERTED = 0.85  # the share of the full capacitance from which the channel counts as formed
_NATURAL_LAG = 0.02
_PLAUSIBLE_OXIDE = (4e-10, 2e-6)


@dataclass(frozen=True)
class Charge:
    """The inversion charge of a whole capacitor [C] against Vgs."""

    vgs: Array
    charge: Array
    floor: float
    full: float  # the capacitance in inversion, less the floor
    inverted_from: float
    doubt: Text | None

    def at(self, vgs: Array) -> Array:
        return np.interp(vgs, self.vgs, self.charge, left=np.nan, right=np.nan)


@dataclass(frozen=True)
class Effective:
    """The mobility [cm²/V·s] and the charge [C/m²] along the sweep, in inversion."""

    vgs: Array
    mobility: Array
    charge: Array
    peak: int


def inversion_charge(curve: Capacitance) -> Charge:
    """Integrates Cgc from below threshold, less the parasitic floor."""
    x, c = curve.x, curve.y
    if len(x) < 8:
        raise too_few_points()
    top = median(np.sort(c)[-max(3, len(c) // 20) :])
    top = median(c[c >= top - 5 * float(curve.sigma.max())])  # the largest few are lucky noise
    lowest = int(np.argmin(c))
    rise = lowest + int(np.argmax(c[lowest:] > c[lowest] + 0.5 * (top - c[lowest])))
    if top - c[lowest] < max(0.02 * abs(top), 10 * float(curve.sigma.max())) or rise == lowest:
        raise ExtractionError(tr("the C–V curve does not rise into inversion"))
    # The floor is read just below the rise: overlap capacitance drifts further into accumulation.
    foot = int(
        np.flatnonzero(c[:rise] <= c[lowest] + 0.02 * (top - c[lowest]) + 2 * curve.sigma[:rise])[
            -1
        ]
    )
    width = float(x[rise] - x[foot])
    flat = (x <= x[foot] - width) & (x >= x[foot] - 3 * width)
    floor = median(c[flat]) if flat.any() else float(c[lowest])
    first = int(np.argmax(flat)) if flat.any() else lowest
    doubt = None
    if c[0] - floor > 0.3 * (top - floor):
        doubt = tr("the capacitance rises in accumulation too, so it is not gate-to-channel")
    elif not flat.any() and c[1] - c[0] > 0.01 * (top - floor):
        doubt = tr("the C–V sweep starts too near the threshold to show its floor")
    x, excess = x[first:], c[first:] - floor
    charge = np.concatenate([[0.0], np.cumsum(np.diff(x) * (excess[1:] + excess[:-1]) / 2)])
    formed = float(x[np.argmax(excess > _INVERTED * (top - floor))])
    return Charge(x, charge, floor, top - floor, formed, doubt)


def effective_mobility(curve: Transfer, charge: Charge, area: float, aspect: float) -> Effective:
    """µeff = Id / (W/L · Vds · Q), with Q at mid-channel. Below inversion the ratio is 0/0."""
    middle = curve.x - curve.vds / 2
    density = charge.at(middle) / area
    kept = (
        (middle >= charge.inverted_from)
        & (curve.x >= find_peak(curve).intercept + curve.vds / 2)
        & (density > 0)
    )
    if kept.sum() < 3:
        raise ExtractionError(tr("the C–V and transfer curves do not overlap in inversion"))
    mobility = CM2 * curve.y[kept] / (aspect * curve.vds * density[kept])
    bound = mobility * (1 - 2 * curve.sigma[kept] / np.abs(curve.y[kept]).clip(1e-30))
    return Effective(curve.x[kept], mobility, density[kept], int(np.argmax(bound)))


def split_cv(curve: Transfer, channel: Channel, cv: Capacitance, capacitor: Channel) -> Result:
    """The peak of the effective mobility in inversion [cm²/V·s]."""
    doubt = outside_linear_region(curve) or second_channel(curve)
    charge = inversion_charge(cv)
    effective = effective_mobility(curve, charge, capacitor.area, channel.aspect)
    vgs, mobility = float(effective.vgs[effective.peak]), float(effective.mobility[effective.peak])
    tox = EPSILON_OXIDE * capacitor.area / charge.full
    overdrive = float(effective.charge[effective.peak]) * capacitor.area / charge.full
    # Where the two curves put the threshold apart, the charge is that of another overdrive.
    misaligned = abs(_half_rise(cv, charge) - _half_rise_of_gm(curve) + curve.vds / 2)
    step = float(np.max(np.diff(cv.x)))
    noise = float(np.interp(vgs, curve.x, curve.sigma) / np.interp(vgs, curve.x, curve.y))
    share = math.hypot(2 * noise, 2 * cv.noise.relative, 0.01, step / 20 / overdrive)
    if capacitor is channel:  # on one device, scattering alone delays gm by a little
        misaligned = max(misaligned - _NATURAL_LAG, 0.0)
    apart = min(misaligned, overdrive) / 2 / overdrive
    share = math.hypot(share, apart)
    if apart > 0.1:
        shift = Qty(misaligned + _NATURAL_LAG * (capacitor is channel), "V", digits=2)
        doubt = doubt or tr(
            "the C–V and transfer curves put the threshold {shift} apart", shift=shift
        )
    oxide = _wrong_oxide(tox, channel)
    doubt = (
        oxide or doubt or charge.doubt or too_uncertain(1.0, share, 0.15) or implausible(mobility)
    )
    gain = mobility / CM2 * EPSILON_OXIDE / tox * channel.aspect * curve.vds
    axis = Axis(Symbol("µ_{eff}"), MOBILITY_UNIT)
    return Result(
        mobility,
        mobility * share,
        doubt or pulled_down(gain, curve, channel.ut),
        extras={"tox": Estimate(tox, tox * math.hypot(2 * cv.noise.relative, 0.005))},
        window=(vgs, vgs),
        evidence=lambda: [
            Panel(VGS, CGC, (Series(cv.x, cv.y, label=MEASURED),), (Mark("y", charge.floor),)),
            Panel(
                VGS,
                axis,
                (Series(effective.vgs, effective.mobility, label=MEASURED), marker(vgs, mobility)),
            ),
        ],
        detail=effective,
    )


def _half_rise(cv: Capacitance, charge: Charge) -> float:
    rising = np.maximum.accumulate(cv.y[cv.x >= charge.vgs[0]])
    return float(np.interp(charge.floor + charge.full / 2, rising, charge.vgs))


def _half_rise_of_gm(curve: Transfer) -> float:
    peak = find_peak(curve)
    return float(np.interp(peak.gm / 2, np.maximum.accumulate(peak.curve), peak.x))


def _wrong_oxide(tox: float, channel: Channel) -> Text | None:
    stated = channel.labels.get("tox")
    agrees = not isinstance(stated, float) or 1 / 1.35 < tox / stated < 1.5
    if agrees and _PLAUSIBLE_OXIDE[0] < tox < _PLAUSIBLE_OXIDE[1]:
        return None
    return tr(
        "the capacitance implies an implausible oxide of {tox}: check the capacitor's w, l and m",
        tox=Qty(tox, "m"),
    )


class SplitOptions(ParameterOptions):
    capacitance: SetName | None = Field(
        None,
        description="The set that holds the capacitor, matched on type and temperature. "
        "Left out: the device's own C–V curve.",
    )

    def check_bias(self) -> str | None:
        return "split C–V needs the front gate; remove gate: back." if self.gate == "back" else None


def _capacitor(probe: Probe) -> Device:
    """Of several, the one on the same die, or else the same wafer or batch."""
    die = die_of(probe.device.measurement.labels)
    for depth in (len(die), 2, 1, 0):
        near = [c for c in probe.companions if die_of(c.measurement.labels)[:depth] == die[:depth]]
        if probe.device.measurement in (c.measurement for c in near):
            return probe.device
        if len(near) == 1:
            return near[0]
        if near:
            files = listing((source for c in near for source in c.measurement.sources), 3)
            raise ExtractionError(
                tr("several capacitors fit ({files}): narrow the set to one", files=files)
            )
    raise ExtractionError(tr("the capacitance set has no C–V curve of this type and temperature"))


def _run(probe: Probe, options: SplitOptions) -> Result:
    if not options.capacitance and not probe.device.traces("cv"):
        raise NoCurveError
    curve, channel = probe.transfer(), probe.channel
    capacitor = _capacitor(probe) if options.capacitance else probe.device
    own = channel if capacitor is probe.device else Channel(capacitor.measurement.labels)
    return split_cv(curve, channel, probe.capacitance(capacitor), own)


METHOD = Method(
    "mobility.split_cv",
    mobility_of("µ_{eff,max}"),
    tr(
        "The gate-to-channel capacitance, less its parasitic floor, is integrated to give the "
        "inversion charge, which is taken at mid-channel. The result is the peak of the effective "
        "mobility in inversion. It needs no oxide thickness, and measures one."
    ),
    (
        r"\mu_\mathrm{eff} = "
        r"\frac{L\,I_\mathrm{d}}{W\,V_\mathrm{ds}\,Q(V_\mathrm{gs} - V_\mathrm{ds}/2)},"
        r"\qquad Q = \frac{1}{A}\int (C_\mathrm{gc} - C_0)\,\mathrm{d}V_\mathrm{gs}",
    ),
    _run,
    SplitOptions,
    {"tox": Quantity("t_{ox}", "m", tr("oxide thickness from C–V"))},
    companions="capacitors",
    how=tr("split C–V"),
)
