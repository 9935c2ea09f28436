"""Hysteresis, leakage, contacts and capacitors, on arrays as they were measured."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reportgen.physics import capacitor, double_sweep, off_state, transfer_length
from reportgen.physics.constants import ASSUMED_TEMPERATURE, SILICON
from reportgen.physics.doubts import CurveError
from reportgen.physics.public.inputs import (
    Given,
    capacitance,
    columns,
    positive,
    quietly,
    readings,
    transfer,
)
from reportgen.physics.result import Result

_FEWEST_IN_BRANCH = 5


@quietly
def hysteresis(
    vgs: ArrayLike,
    id: ArrayLike,
    *,
    current: float | None = None,
    between: tuple[float, float] | None = None,
) -> Result:
    """Hysteresis of a double sweep.

    It is the gate voltage of the second branch less that of the first, at one current.

    Parameters
    ----------
    vgs, id
        The whole sweep in V and A, there and back, in the order of measurement.
    current
        The size of the drain current in A. By default the largest gap above the noise is taken.
    between
        The range of Vgs to search, in V and with the device's signs.

    Returns
    -------
    Result
        The gap in V, with its sign. Further: `current` in A, at which it was taken.
    """
    positive(current=current)
    x, y = columns(vgs=vgs, id=id)
    at_turn = np.flatnonzero(np.abs(x - x[0]) == np.abs(x - x[0]).max())  # it may be read twice
    there, back = slice(at_turn[0] + 1), slice(at_turn[-1], None)
    if min(len(x[there]), len(x[back])) < _FEWEST_IN_BRANCH:
        raise CurveError("single_sweep")
    first, second = transfer(x[there], y[there]), transfer(x[back], y[back])
    if first.sign != second.sign:
        raise CurveError("branches_apart")
    result = double_sweep.hysteresis(first.between(between), second.between(between), current)
    return first.back(result, polar=True)


@quietly
def on_off(vgs: ArrayLike, id: ArrayLike, *, between: tuple[float, float] | None = None) -> Result:
    """The on/off ratio: the largest current of a sweep over its smallest.

    Where the current sinks into the noise, or changes sign, the result is a lower bound.

    Parameters
    ----------
    vgs, id
        The sweep in V and A, as measured: either type, either direction.
    between
        The range of Vgs to search, in V and with the device's signs.

    Returns
    -------
    Result
        The ratio.
    """
    given = transfer(vgs, id)
    return given.back(off_state.on_off(given.between(between)))


@quietly
def gate_current(
    vgs: ArrayLike,
    ig: ArrayLike,
    *,
    at: float | None = None,
    between: tuple[float, float] | None = None,
) -> Result:
    """The size of the gate current. Within its noise the result is an upper bound.

    Parameters
    ----------
    vgs, ig
        The sweep in V and A, in either direction.
    at
        The gate voltage in V. By default the largest current that is no spike is taken.
    between
        The range of Vgs to search, in V.

    Returns
    -------
    Result
        |Ig| in A.
    """
    given = readings(vgs=vgs, ig=ig)
    place = None if at is None else given.place("at", at)
    return given.back(off_state.gate_current(given.between(between), place))


@quietly
def tlm(
    vgs: ArrayLike,
    ids: Sequence[ArrayLike],
    *,
    lengths: ArrayLike,
    w: float,
    vds: float,
    vgt: float,
    cox: float | None = None,
) -> Result:
    """Contact and sheet resistance by the transfer-length method.

    Rtotal·W = 2·Rc·W + Rsheet·L at one overdrive. It assumes a low Vds and like contacts, but no
    model of the current. An intercept that cannot be told from zero gives an upper bound.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    ids
        The currents in A, with a row for each curve.
    lengths
        Each curve's length in m: three or more.
    w
        The width in m.
    vds
        The drain voltage in V, with its sign.
    vgt
        The size of Vgs − Vth, in V.
    cox
        The gate's capacitance in F/m².

    Returns
    -------
    Result
        Rc·W of one contact in Ω·m. Further, each with its own doubt: `sheet` in Ω per square,
        `transfer_length` in m and, with `cox`, `density` in cm⁻² and `mobility` in cm²/V·s.
    """
    (sizes,) = columns(transfer_length.FEWEST_LENGTHS, lengths=lengths)
    if len(sizes) != len(ids):
        raise CurveError(f"there are {len(ids)} curves for {len(sizes)} lengths")
    positive(w=w, l=float(sizes.min()), vgt=abs(vgt), cox=cox)
    positive(l=float(sizes.max()))
    strips = [
        transfer_length.Strip(transfer(vgs, id, vds).sweep, w, length)
        for id, length in zip(ids, sizes.tolist(), strict=True)
    ]
    thresholds = transfer_length.thresholds(strips)
    gates = [vth.value + abs(vgt) for vth in thresholds]
    return transfer_length.tlm(strips, gates, replace(thresholds[0], value=abs(vgt)), cox)


def _capacitor(
    vg: ArrayLike,
    c: ArrayLike,
    parasitic: float | None,
    temperature: float,
    between: tuple[float, float] | None = None,
) -> capacitor.Capacitor:
    positive(temperature=temperature, parasitic=parasitic or None)
    cv = Given(capacitance(vg, c, 1.0), 1.0).between(between)
    return capacitor.Capacitor(cv, temperature, parasitic)


@quietly
def oxide_capacitance(
    vg: ArrayLike,
    c: ArrayLike,
    *,
    area: float,
    thickness: float | None = None,
    parasitic: float | None = None,
    temperature: float = ASSUMED_TEMPERATURE,
) -> Result:
    """The insulator's capacitance per area, from accumulation.

    The accumulation layer is in series with it: Cox = C·(1 + 2·UT·C/Q), where Q = ∫C dV from the
    curve's knee. That holds for classical carriers. A flat curve gives its own level.

    Parameters
    ----------
    vg, c
        The sweep in V and F: either substrate, either direction, at high or low frequency.
    area
        The capacitor's area in m².
    thickness
        The insulator's physical thickness in m.
    parasitic
        A capacitance in F to take off every reading.
    temperature
        The temperature in K.

    Returns
    -------
    Result
        Cox in F/m². Further: `tox`, the SiO2 equivalent in m, and with `thickness`, `eps_r`.
    """
    positive(area=area, tox=thickness)
    return capacitor.oxide_capacitance(_capacitor(vg, c, parasitic, temperature), area, thickness)


@quietly
def doping(
    vg: ArrayLike,
    c: ArrayLike,
    *,
    area: float,
    eps_s: float = SILICON,
    parasitic: float | None = None,
    temperature: float = ASSUMED_TEMPERATURE,
    between: tuple[float, float] | None = None,
) -> Result:
    """A capacitor's doping, from the slope of 1/C² in depletion.

    N = 2/(q·εs·|d(1/C²)/dV|), with C per area. It assumes uniform doping and few interface traps.

    Parameters
    ----------
    vg, c
        The sweep in V and F: either substrate, either direction, at high or low frequency.
    area
        The capacitor's area in m².
    eps_s
        The semiconductor's relative permittivity.
    parasitic
        A capacitance in F to take off every reading.
    temperature
        The temperature in K.
    between
        The range of the voltage to fit, in V.

    Returns
    -------
    Result
        N in cm⁻³.
    """
    positive(area=area, eps_s=eps_s)
    given = _capacitor(vg, c, parasitic, temperature, between)
    return capacitor.doping(replace(given, eps_s=eps_s), area)


@quietly
def flat_band(
    vg: ArrayLike,
    c: ArrayLike,
    *,
    area: float | None = None,
    parasitic: float | None = None,
    temperature: float = ASSUMED_TEMPERATURE,
    between: tuple[float, float] | None = None,
) -> Result:
    """A capacitor's flat-band voltage.

    There C is Cox in series with εs over the Debye length, which the slope of 1/C² gives.

    Parameters
    ----------
    vg, c
        The sweep in V and F: either substrate, either direction, at high or low frequency.
    area
        The area in m² of a capacitor on silicon. It serves only to check the curve's minimum.
    parasitic
        A capacitance in F to take off every reading.
    temperature
        The temperature in K.
    between
        The range of the voltage in which to fit 1/C², in V.

    Returns
    -------
    Result
        The voltage in V.
    """
    positive(area=area)
    return capacitor.flat_band(_capacitor(vg, c, parasitic, temperature, between), area)
