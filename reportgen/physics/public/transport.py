"""Mobility, series resistance and the EKV model. A `window` is in volts above the threshold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reportgen.physics import fins, resistance
from reportgen.physics.constants import ASSUMED_TEMPERATURE, thermal_voltage
from reportgen.physics.doubts import CurveError
from reportgen.physics.ekv26 import extraction
from reportgen.physics.mobility import gm_max
from reportgen.physics.mobility import magnetoresistance as field_method
from reportgen.physics.mobility import mclarty as mclarty_method
from reportgen.physics.mobility import split_cv as cv_method
from reportgen.physics.mobility import y_function as classic
from reportgen.physics.mobility import y_recursive as recursive
from reportgen.physics.public.inputs import (
    Given,
    capacitance,
    columns,
    gate,
    positive,
    quietly,
    transfer,
)
from reportgen.physics.result import Result
from reportgen.physics.sweeps import Transfer
from reportgen.stats.arrays import Array


@quietly
def mobility_gm_max(
    vgs: ArrayLike,
    id: ArrayLike,
    *,
    vds: float,
    w: float,
    l: float,
    tox: float,
    temperature: float = ASSUMED_TEMPERATURE,
    between: tuple[float, float] | None = None,
) -> Result:
    """Peak field-effect mobility.

    µ = gm,max·L/(W·Cox·Vds). It assumes a low Vds. Series resistance lowers it.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    id
        The drain currents in A.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    tox
        The oxide's SiO2-equivalent thickness in m.
    temperature
        The temperature in K.
    between
        The range of Vgs to search or fit, in V and with the device's signs.

    Returns
    -------
    Result
        The mobility in cm²/V·s. Further: `reliability`.

    References
    ----------
    H. H. Choi et al., “Critical assessment of charge mobility extraction in FETs”, Nat. Mater. 17,
    2–7, 2018, doi:10.1038/nmat5035.
    """
    given = transfer(vgs, id, vds)
    return given.back(gm_max.from_gm_max(given.between(between), gate(w, l, tox, temperature)))


@quietly
def y_function(
    vgs: ArrayLike,
    id: ArrayLike,
    *,
    vds: float,
    w: float,
    l: float,
    tox: float,
    temperature: float = ASSUMED_TEMPERATURE,
    window: tuple[float, float] | None = None,
    between: tuple[float, float] | None = None,
) -> Result:
    """Low-field mobility by the Y-function.

    Y = Id/√gm = √(β·Vds)·Vgt. Series resistance cancels, but second-order attenuation bends Y. It
    assumes a low Vds and an inversion charge of Cox·Vgt, with β = µ0·Cox·W/L and Vgt = Vgs − Vth −
    Vds/2.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    id
        The drain currents in A.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    tox
        The oxide's SiO2-equivalent thickness in m.
    temperature
        The temperature in K.
    window
        The range to fit, in V above the threshold. By default, all of strong inversion.
    between
        The range of Vgs to search or fit, in V and with the device's signs.

    Returns
    -------
    Result
        µ0 in cm²/V·s. Further: `vth` in V and `theta` in 1/V.

    References
    ----------
    G. Ghibaudo, “New method for the extraction of MOSFET parameters”, 1988.
    """
    given = transfer(vgs, id, vds)
    return given.back(
        classic.y_function(given.between(between), gate(w, l, tox, temperature), window)
    )


@quietly
def y_recursive(
    vgs: ArrayLike,
    id: ArrayLike,
    *,
    vds: float,
    w: float,
    l: float,
    tox: float,
    temperature: float = ASSUMED_TEMPERATURE,
    window: tuple[float, float] | None = None,
    between: tuple[float, float] | None = None,
) -> Result:
    """Low-field mobility by the recursive Y-function, after Fleury.

    It fits Id = β·Vds·Vgt/(1 + Θ1·Vgt + Θ2·Vgt²). It assumes a low Vds and an inversion charge of
    Cox·Vgt, with β = µ0·Cox·W/L and Vgt = Vgs − Vth − Vds/2.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    id
        The drain currents in A.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    tox
        The oxide's SiO2-equivalent thickness in m.
    temperature
        The temperature in K.
    window
        The range to fit, in V above the threshold. By default, all of strong inversion.
    between
        The range of Vgs to search or fit, in V and with the device's signs.

    Returns
    -------
    Result
        µ0 in cm²/V·s. Further: `vth` in V, `theta1` in 1/V, `theta2` in 1/V² and `beta` in A/V².

    References
    ----------
    G. Ghibaudo, “New method for the extraction of MOSFET parameters”, 1988.
    """
    given = transfer(vgs, id, vds)
    return given.back(
        recursive.y_recursive(given.between(between), gate(w, l, tox, temperature), window)
    )


@quietly
def mclarty(
    vgs: ArrayLike,
    id: ArrayLike,
    *,
    vds: float,
    w: float,
    l: float,
    tox: float,
    temperature: float = ASSUMED_TEMPERATURE,
    window: tuple[float, float] | None = None,
    between: tuple[float, float] | None = None,
) -> Result:
    """Low-field mobility by McLarty's method.

    (d²(1/Id)/dVgs²)^(−1/3) = (β·Vds/2)^(1/3)·Vgt. Attenuation and series resistance cancel, but it
    amplifies noise. It assumes a low Vds and an inversion charge of Cox·Vgt, with β = µ0·Cox·W/L
    and Vgt = Vgs − Vth − Vds/2.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    id
        The drain currents in A.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    tox
        The oxide's SiO2-equivalent thickness in m.
    temperature
        The temperature in K.
    window
        The range to fit, in V above the threshold. By default, all of strong inversion.
    between
        The range of Vgs to search or fit, in V and with the device's signs.

    Returns
    -------
    Result
        µ0 in cm²/V·s. Further: `vth` in V, `theta1` in 1/V and `theta2` in 1/V².

    References
    ----------
    P. K. McLarty et al., “A simple parameter extraction method for ultra-thin oxide MOSFETs”,
    Solid-State Electron. 38(6), 1175–1177, 1995.
    """
    given = transfer(vgs, id, vds)
    return given.back(
        mclarty_method.mclarty(given.between(between), gate(w, l, tox, temperature), window)
    )


@quietly
def split_cv(
    vgs: ArrayLike,
    id: ArrayLike,
    cgc: ArrayLike,
    *,
    vds: float,
    w: float,
    l: float,
    cv_vgs: ArrayLike | None = None,
    area: float | None = None,
    series_resistance: float | None = None,
    density: float | None = None,
    temperature: float = ASSUMED_TEMPERATURE,
    between: tuple[float, float] | None = None,
    along_channel: bool = True,
) -> Result:
    """Effective mobility by split C–V.

    µeff = L·Id/(W·(Vds − Id·Rsd)·Q), where Q = ∫(Cgc − floor) dVgs per area, averaged along the
    channel. It assumes a low Vds, and one threshold for both curves.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    id
        The drain currents in A.
    cgc
        The gate-to-channel capacitances in F.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    cv_vgs
        Their gate voltages in V, if not `vgs`.
    area
        The area in m² of a separate capacitor.
    series_resistance
        The series resistance in Ω.
    density
        The carrier density in m⁻². By default the peak is taken.
    temperature
        The temperature in K.
    between
        The range of Vgs to search or fit, in V and with the device's signs.
    along_channel
        False takes the charge at Vgs, as the published equation does.

    Returns
    -------
    Result
        µeff in cm²/V·s. Further: `tox` in m.

    References
    ----------
    F. Lime et al., “Characterization of effective mobility by split C(V) technique in N-MOSFETs
    with ultra-thin gate oxides”, Solid-State Electron. 47(7), 1147–1153, 2003,
    doi:10.1016/S0038-1101(03)00049-2.
    """
    positive(w=w, l=l, area=area, density=density, temperature=temperature)
    if series_resistance is not None and not series_resistance >= 0:
        raise CurveError(f"series_resistance cannot be {series_resistance}")
    given = transfer(vgs, id, vds)
    cv = capacitance(vgs if cv_vgs is None else cv_vgs, cgc, given.sign)
    rsd = None if series_resistance is None else Result(series_resistance)
    setup = cv_method.Setup(
        w, l, area or w * l, temperature, None, area is None, rsd, along_channel=along_channel
    )
    return given.back(cv_method.split_cv(given.between(between), cv, setup, density))


@quietly
def magnetoresistance(
    vgs: ArrayLike,
    ids: Sequence[ArrayLike],
    *,
    fields: ArrayLike,
    vds: float,
    w: float | None = None,
    l: float | None = None,
    series_resistance: float = 0.0,
    temperature: float = ASSUMED_TEMPERATURE,
) -> Result:
    """Low-field mobility by geometric magnetoresistance.

    µ0(0)/µ0(B) = 1 + µ²·B². It assumes a low Vds, a perpendicular field and W/L above 5.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    ids
        The currents in A, with a row for each curve.
    fields
        Each curve's field in T: two or more.
    vds
        The drain voltage in V, with its sign.
    w
        The effective width in m.
    l
        The effective length in m.
    series_resistance
        The series resistance in Ω.
    temperature
        The temperature in K.

    Returns
    -------
    Result
        µ0,MR in cm²/V·s.

    References
    ----------
    Y. M. Meziani et al., “Magnetoresistance mobility measurements in sub 0.1 µm Si MOSFETs”, Proc.
    ESSDERC, 157–160, 2004, doi:10.1109/ESSDER.2004.1356513.
    """
    positive(w=w, l=l, temperature=temperature)
    teslas, curves = _family(vgs, ids, vds, fields=fields)
    pairs = list(zip(teslas.tolist(), (given.sweep for given in curves), strict=True))
    aspect = w / l if w and l else None
    return curves[0].back(
        field_method.magnetoresistance(pairs, aspect, temperature, series_resistance)
    )


@quietly
def series_resistance(
    vgs: ArrayLike,
    ids: Sequence[ArrayLike],
    *,
    lengths: ArrayLike,
    vds: float,
    temperature: float = ASSUMED_TEMPERATURE,
) -> Result:
    """Series resistance of source and drain, by shift and ratio.

    Vds/Id = Rsd + k·f(Vgs − Vth), where the longest device supplies f. It assumes one width, a low
    Vds and the same attenuation at every length.

    Parameters
    ----------
    vgs
        The gate voltages in V, as measured: either type, either direction.
    ids
        The currents in A, with a row for each curve.
    lengths
        Each curve's length in m: three or more.
    vds
        The drain voltage in V, with its sign.
    temperature
        The temperature in K.

    Returns
    -------
    Result
        Rsd in Ω. Further: `total` in Ω and `delta_l` in m, from resistance against length.

    References
    ----------
    Y. Taur et al., “A new 'shift and ratio' method for MOSFET channel-length extraction”, IEEE
    Electron Device Lett. 13(5), 267–269, 1992.
    """
    sizes, curves = _family(vgs, ids, vds, lengths=lengths)
    positive(l=float(sizes.min()), temperature=temperature)
    return resistance.series_resistance(sizes, [given.sweep for given in curves], temperature)


def _family(
    vgs: ArrayLike, ids: Sequence[ArrayLike], vds: float, **varied: ArrayLike
) -> tuple[Array, list[Given[Transfer]]]:
    (values,) = columns(2, **varied)
    if len(values) != len(ids):
        raise CurveError(f"there are {len(ids)} curves for {len(values)} {next(iter(varied))}")
    return values, [transfer(vgs, id, vds) for id in ids]


@quietly
def fin_separation(
    widths: ArrayLike, mobility: ArrayLike, *, h_fin: float, weighted: bool = True
) -> Result:
    """Top and sidewall mobility of triple-gate fins.

    µ·(w + 2·h) = µtop·w + 2·h·µside. It assumes that neither changes with the width.

    Parameters
    ----------
    widths
        The fins' widths in m: three or more.
    mobility
        Each fin's mobility in cm²/V·s.
    h_fin
        Their height in m.
    weighted
        Weights each width by its relative error.

    Returns
    -------
    Result
        µtop in cm²/V·s. Further: `side`.
    """
    sizes, values = columns(3, widths=widths, mobility=mobility)
    positive(w=float(sizes.min()), h_fin=h_fin)
    separation = fins.by_width(sizes, values, h_fin, weighted=weighted)
    return replace(separation.top, further={"side": separation.side})


@quietly
def ekv(
    vg: ArrayLike,
    vd: ArrayLike,
    vs: ArrayLike,
    id: ArrayLike,
    *,
    w: float,
    l: float,
    temperature: float = ASSUMED_TEMPERATURE,
    ut: float | None = None,
) -> Result:
    """Parameters of the long-channel EKV 2.6 model.

    Id = IS·(i(VS) − i(VD)), with i(V) = ln²(1 + exp((VP − V)/2UT)), is fitted to Id–Vg curves at
    several body biases, given point by point. It assumes a long channel.

    Parameters
    ----------
    vg
        The gate voltages in V, against the bulk.
    vd
        The drain voltages, likewise.
    vs
        The source voltages, likewise.
    id
        The drain currents in A.
    w
        The effective width in m.
    l
        The effective length in m.
    temperature
        The temperature in K.
    ut
        The thermal voltage in V. By default kT/q.

    Returns
    -------
    Result
        VTO in V. Further: `gamma` in √V, `phi` in V, `kp` in A/V², `theta` in 1/V, `ispec` in A,
        `n`, and `error` in %.

    References
    ----------
    C. C. Enz, F. Krummenacher and E. A. Vittoz, “An analytical MOS transistor model valid in all
    regions of operation and dedicated to low-voltage and low-current applications”, Analog Integr.
    Circuits Signal Process. 8(1), 83–114, 1995, doi:10.1007/BF01239381.

    M. Bucher et al., “The EPFL-EKV MOSFET model equations for simulation”, technical report, model
    version 2.6, revision II, EPFL, 1998.
    """
    positive(w=w, l=l, temperature=temperature, ut=ut)
    gates, drains, sources, currents = columns(vg=vg, vd=vd, vs=vs, id=id)
    biases, member = np.unique(np.round([drains, sources], 3), axis=1, return_inverse=True)
    if biases.shape[1] > len(gates) / 5:
        raise CurveError("ekv takes Id–Vg curves here: vd and vs must be constant along each")
    curves = []
    for index, (drain, source) in enumerate(biases.T.tolist()):
        on_curve = member.ravel() == index
        given = transfer(gates[on_curve] - source, currents[on_curve], drain - source)
        curves.append(replace(given.sweep, vbs=-given.sign * source).points())
    result = extraction.ekv(curves, w / l, ut or thermal_voltage(temperature))
    return given.back(result, polar=True)
