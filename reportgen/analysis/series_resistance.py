"""Series resistance from a series of lengths, by three methods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from reportgen.analysis.data import Data
from reportgen.analysis.groups import labelled, of_parameter, partners
from reportgen.analysis.length_series import states_of_series
from reportgen.analysis.options import ALIKE_IN_A_SERIES, CONDITIONS, TransferOptions
from reportgen.analysis.points import Points
from reportgen.analysis.results import (
    ResultColumns,
    Results,
    Row,
    counted,
    estimated,
    status_of,
)
from reportgen.core.plots import Sources, array
from reportgen.core.text import Symbol, tr
from reportgen.dataset.geometry import Channel
from reportgen.extraction.extractor import Extractor
from reportgen.extraction.grouping import distinct, varying, varying_within_type
from reportgen.extraction.methods.wording import Estimate
from reportgen.extraction.values import Values
from reportgen.physics import resistance
from reportgen.physics.doubts import CurveError, Doubt
from reportgen.physics.resistance import LengthLines
from reportgen.physics.result import Result
from reportgen.stats.fitting import Line
from reportgen.study.fields import LabelName, Many

_RSD = Symbol("R_{sd}")
_BY_RATIO = tr("shift and ratio")
_BY_THETA, _BY_TOTAL = tr("from Θ_{1}"), tr("from the total resistance")
_RSD_BY_RATIO = estimated("rsd", _RSD, "Ω", _BY_RATIO)
_RSD_TIMES_WIDTH = estimated("rsd_w", Symbol("R_{sd}·W"), "Ω·m", _BY_RATIO)
_RSD_BY_TOTAL = estimated("rsd_total", _RSD, "Ω", _BY_TOTAL)
_DELTA_L = estimated("delta_l", Symbol("ΔL"), "m", _BY_TOTAL)
_RSD_BY_THETA = estimated("rsd_theta1", _RSD, "Ω", _BY_THETA)
_COLUMNS: ResultColumns = [
    counted("n_lengths", tr("lengths")),
    _RSD_BY_RATIO,
    "rsd_uncertainty",
    _RSD_BY_TOTAL,
    "rsd_total_uncertainty",
    _DELTA_L,
    "delta_l_uncertainty",
    "status",
    "reason",
    _RSD_TIMES_WIDTH,
    "rsd_w_uncertainty",
    "reason_total",
    _RSD_BY_THETA,
    "rsd_theta1_uncertainty",
    "reason_theta1",
]
_FEWEST_LENGTHS = 3  # a line through two points has no uncertainty
_TINY_THETA_ERROR = 1e-6  # in 1/V, so that a Θ1 with no uncertainty can still be weighted
_LEAST_RELATIVE_ERROR = 0.01  # a choice: the slope of Θ1 is never claimed to be better known
_LINE_POINTS = 30


class ResistanceOptions(TransferOptions):
    by: Many[LabelName] = Field(
        (), description="Further labels that separate series. Width always does."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ResistanceRow(Row):
    """Beside its results, each method's points and lines. A method that failed has none."""

    shift_and_ratio: Sequence[Points] = ()  # R0 against k
    total_resistance: Sequence[Points] = ()  # against the length, at each overdrive
    attenuation: Sequence[Points] = ()  # Θ1 against β


@dataclass(frozen=True)
class ResistanceResults(Results):
    rows: Sequence[ResistanceRow]


def series_resistance(data: Data, options: ResistanceOptions) -> ResistanceResults:
    """A row for each series of three or more lengths that are otherwise alike."""
    devices = [
        device
        for device in data.devices(options)
        if "l" in device.labels and "w" in device.labels and device.curves
    ]
    # A curve that gives a trusted threshold is sound, and in the linear region.
    extractor = data.extra("vth.extrapolation", options.at)
    thresholds = options.kept(of_parameter(extractor.extract(devices), "x"))
    fits = data.extra("mobility.y_recursive", options.at).extract(devices)
    names = [*options.by, *varying(thresholds, CONDITIONS)]
    names += [n for n in states_of_series(thresholds, _FEWEST_LENGTHS) if n not in names]
    names += varying_within_type(thresholds, ("w", "m", *ALIKE_IN_A_SERIES))
    rows = []
    for labels, members in labelled(thresholds, names):
        if len(distinct(members, "l")) < _FEWEST_LENGTHS:
            continue
        sound = members.having("ok")
        row = ResistanceRow(labels, {"n_lengths": len(distinct(sound, "l"))})
        row = _with_resistances(row, sound, Channel(members[0].labels), extractor)
        betas = _trusted_partners(sound, of_parameter(fits, "x.beta"))
        thetas = _trusted_partners(sound, of_parameter(fits, "x.theta1"))
        rows.append(_with_attenuation(row, betas, thetas))
    return ResistanceResults(rows, _COLUMNS)


def _trusted_partners(values: Values, others: Values) -> Values:
    """Those of `others` that are `ok`, and have the device and bias of one of the `values`."""
    rows = partners(values, others)
    return others[rows[rows >= 0]].having("ok")


def _with_resistances(
    row: ResistanceRow, values: Values, channel: Channel, extractor: Extractor
) -> ResistanceRow:
    """Adds the two methods that work on the curves: shift and ratio, and total resistance."""
    curves = [extractor.evaluation(v.measurement).probe("x", v.bias).transfer() for v in values]
    lengths = np.array([Channel(value.labels).length for value in values])
    try:
        result = resistance.series_resistance(lengths, curves, channel.temperature)
    except CurveError as error:
        result = Result(math.nan, doubt=error.doubt)
    by_ratio = Estimate.of(result)
    by_total = Estimate.of(result.further.get("total", result))
    row = row.changed(
        **_RSD_BY_RATIO.entries_of(by_ratio),
        **_RSD_TIMES_WIDTH.entries_of(Estimate.of(result.scaled(channel.width))),
        **_RSD_BY_TOTAL.entries_of(by_total),
        **_DELTA_L.entries_of(Estimate.of(result.further.get("delta_l", result))),
        status=status_of(by_ratio),
        reason=by_ratio.doubt,
        reason_total=by_total.doubt,
    )
    if not result.detail:
        return row
    matched = result.detail.matched
    offsets = Points({}, matched.scales, matched.offsets, sources=_devices(values))
    return replace(
        row,
        shift_and_ratio=_from_zero(offsets.with_bars(matched.errors), matched.line),
        total_resistance=_against_length(result.detail.total, values),
    )


def _with_attenuation(row: ResistanceRow, betas: Values, thetas: Values) -> ResistanceRow:
    """Adds the third method: the slope of Θ1 against β."""
    result = Result(math.nan, doubt=Doubt("few_lengths"))
    if len(distinct(betas, "l")) >= _FEWEST_LENGTHS:
        errors = np.array([value.uncertainty or _TINY_THETA_ERROR for value in thetas])
        line = resistance.from_attenuation(betas.numbers, thetas.numbers, errors)
        uncertainty = max(line.slope_error, _LEAST_RELATIVE_ERROR * abs(line.slope))
        result = resistance.judged(line.slope, uncertainty)
        points = Points({}, betas.numbers, thetas.numbers, sources=_devices(betas))
        row = replace(row, attenuation=_from_zero(points.with_bars(errors), line))
    slope = Estimate.of(result)
    return row.changed(**_RSD_BY_THETA.entries_of(slope), reason_theta1=slope.doubt)


def _devices(values: Values) -> list[Sources]:
    """For each value, the measurement that its point leads to."""
    return [[value.measurement] for value in values]


def _from_zero(points: Points, line: Line) -> list[Points]:
    """The points, and their line from x = 0 on."""
    ends = array(0, np.asarray(points.x, dtype=float).max())
    return points.with_line(ends, line(ends))


def _against_length(total: LengthLines, values: Values) -> list[Points]:
    along = np.geomspace(total.lengths.min(), total.lengths.max(), _LINE_POINTS)
    series = []
    for vgt, ohms, line in zip(total.overdrives, total.resistance, total.lines, strict=True):
        overdrive = {"vgt": round(float(vgt), 2)}
        points = Points(overdrive, total.lengths, ohms, sources=_devices(values))
        series += points.with_line(along, line(along))
    return series
