"""Top and sidewall mobility of triple-gate fins, by three methods."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from reportgen.analysis.data import Data, of_devices
from reportgen.analysis.groups import labelled, of_parameter, reasons_of
from reportgen.analysis.options import ALIKE_IN_A_SERIES, CONDITIONS, TransferOptions
from reportgen.analysis.points import Points
from reportgen.analysis.results import (
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    estimated,
    numbers_of,
    status_of,
)
from reportgen.core.basis import Basis, Members
from reportgen.core.columns import Coded
from reportgen.core.errors import ExtractionError
from reportgen.core.label_words import device_name
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, Text, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.derived import is_derived
from reportgen.extraction.extractor import Extractor
from reportgen.extraction.grouping import group_by, varying, varying_within_type
from reportgen.extraction.methods.evidence import MOBILITY_UNIT
from reportgen.extraction.methods.wording import Estimate, explained, worded
from reportgen.extraction.values import Value, Values
from reportgen.physics import fins
from reportgen.physics.doubts import too_uncertain
from reportgen.physics.result import NamedCurve, Result
from reportgen.physics.sweeps import Capacitance, Transfer
from reportgen.study.fields import LabelName, Many

SEPARATIONS = {
    "dauge": tr("Daugé"),
    "vikram": tr("Vikram"),
    "differential": tr("differential split C–V"),
    "tabulated": tr("Daugé's line through tabulated values"),
}
MU_TOP = estimated("mu_top", tr("µ_{top}"), MOBILITY_UNIT)
MU_SIDE = estimated("mu_side", tr("µ_{side}"), MOBILITY_UNIT)
_MU_NARROW = estimated("mu_narrow", tr("µ_{narrow}"), MOBILITY_UNIT)
_COLUMNS: ResultColumns = [
    ResultColumn("method", tr("method"), form="text", is_key=True, words=SEPARATIONS),
    MU_TOP,
    "mu_top_uncertainty",
    MU_SIDE,
    "mu_side_uncertainty",
    _MU_NARROW,
    "status",
    "reason",
    "mu_narrow_uncertainty",
    "paired",
]
_MEDIAN_COLUMNS: ResultColumns = [
    ResultColumn("mu_top", MU_TOP.title, MOBILITY_UNIT),
    ResultColumn("mu_side", MU_SIDE.title, MOBILITY_UNIT),
    "methods",
]
_MOST_ERROR = 0.15  # a choice: a face whose relative 95 % uncertainty is larger is doubtful
_LINE_POINTS = 40
_NO_CV, _NO_TRANSFER = tr("the fins have no C–V curves"), tr("the fins have no transfer curves")


class FinOptions(TransferOptions):
    by: Many[LabelName] = Field((), description="Further labels that separate families of fins.")
    weights: Literal["relative", "none"] = Field(
        "relative",
        description="`relative` weights each width by its relative error. `none` is the published "
        "plain line, whose intercept the widest fin decides.",
    )


@dataclass(frozen=True)
class FaceCurves:
    """The mobilities along the gate voltage by differential split C–V."""

    curves: Mapping[str, NamedCurve]  # for "top", "side" and "narrow"
    doubts: Mapping[str, Phrase | None]  # about the peak of each
    narrow_fin: Measurement
    fins: Sequence[Measurement]  # all four that the method pairs
    vds: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FinRow(Row):
    points: Sequence[Points] = ()  # the whole fin's mobility against its width, and the fit
    face_curves: FaceCurves | None = None


@dataclass(frozen=True)
class FinResults(Results):
    rows: Sequence[FinRow]


@dataclass(frozen=True)
class _Separated:
    """What one method gives for one family of fins."""

    top: Estimate
    side: Estimate
    narrow: Estimate | None = None
    points: Sequence[Points] = ()
    paired: Phrase | None = None
    members: Mapping[str, Members] = field(default_factory=dict)
    face_curves: FaceCurves | None = None


def fin_separation(data: Data, options: FinOptions) -> FinResults:
    """A row for each family of fins and each method.

    Tabulated mobilities serve for the fins that have no curves, or for all if curves give nothing.
    """
    devices = [m for m in _triple_gates(data, options) if "w" in m.labels and "h_fin" in m.labels]
    rows = _from_curves(data, [m for m in devices if "l" in m.labels], options)
    rest = [m for m in devices if not m.curves] if rows else devices
    return FinResults([*rows, *_from_tables(data, rest, options)], _COLUMNS)


def median_of_methods(trusted: Results) -> Results:
    """For each family at the warmest temperature, the median of the methods' results.

    The column `methods` names them, as "dauge vikram".
    """
    if not trusted.rows:
        return Results([], _MEDIAN_COLUMNS)
    *_, warmest = group_by(trusted.rows, ["temperature"]).values()
    rows = []
    for family in group_by(warmest, trusted.labels).values():
        top, side = numbers_of(family, "mu_top", "mu_side")
        entries = {
            "mu_top": float(np.median(top)),
            "mu_side": float(np.median(side)),
            "methods": " ".join(dict.fromkeys(row.entry("method") for row in family)),
        }
        rows.append(Row(family[0].labels, entries))
    return Results(rows, _MEDIAN_COLUMNS)


def why_no_separation(data: Data, options: FinOptions) -> Phrase:
    """The first thing that the selected devices lack."""
    devices = _triple_gates(data, options)
    if not devices:
        return tr("No selected device has the labels shape: fin and gates: 3.")
    for name in ("w", "h_fin"):
        devices = [device for device in devices if name in device.labels]
        if not devices:
            return tr("The triple-gate fins lack the label {label}.", label=name)
    if not varying(devices, ["w"]):
        return tr("The triple-gate fins all have one width, and several are needed.")
    if all(device.curves and "l" not in device.labels for device in devices):
        return tr("The triple-gate fins lack the label {label}.", label="l")
    return tr(
        "No family of triple-gate fins has, at several widths and under the same conditions, "
        "either transfer curves at this section's bias or a tabulated mobility in {unit}.",
        unit=MOBILITY_UNIT,
    )


def _triple_gates(data: Data, options: FinOptions) -> list[Measurement]:
    devices = data.devices(options)
    return [m for m in devices if m.labels.get("shape") == "fin" and m.labels.get("gates", 3) == 3]


def _families(values: Values, options: FinOptions) -> list[tuple[dict[str, Any], Values]]:
    """The groups of like fins that have several widths, each with its labels."""
    names = [*options.by, *varying(values, CONDITIONS)]
    names += varying_within_type(values, ALIKE_IN_A_SERIES)
    return [
        (labels, family) for labels, family in labelled(values, names) if varying(family, ["w"])
    ]


def _from_curves(data: Data, devices: Sequence[Measurement], options: FinOptions) -> list[FinRow]:
    """The three methods, on mobilities that are extracted here by peak gm and by split C–V."""
    gm_extractor = data.extra("mobility.gm_max", options.at)
    cv_extractor = data.extra("mobility.split_cv", options.at)
    peaks = options.kept(of_parameter(gm_extractor.extract(devices), "x"))
    splits = options.kept(of_parameter(cv_extractor.extract(devices), "x"))
    # Both are called "x". The peaks are renamed, so that the two can be grouped together.
    values = Values.joined([peaks.changed(parameter=Coded.repeated("gm", len(peaks))), splits])
    rows = []
    for labels, family in _families(values, options):
        by_gm, by_cv = of_parameter(family, "gm"), of_parameter(family, "x")
        rows += [
            _row(labels, "dauge", partial(_by_width, "dauge", by_gm, options)),
            _row(labels, "vikram", partial(_by_width, "vikram", by_cv, options)),
            _row(labels, "differential", partial(_differential, by_cv, cv_extractor)),
        ]
    return rows


def _from_tables(data: Data, devices: Sequence[Measurement], options: FinOptions) -> list[FinRow]:
    """Daugé's line through each tabulated mobility. The label `mobility` tells several apart."""
    names = [
        definition.name
        for definition in data.parameters()
        if definition.unit == MOBILITY_UNIT
        and (definition.options is None or is_derived(definition.options))
    ]
    rows = []
    for name in names:
        values = of_devices(data.select(name, options), devices)
        for labels, family in _families(values, options):
            if len(names) > 1:
                labels = {"mobility": name, **labels}
            rows.append(_row(labels, "tabulated", partial(_of_tabulated, family, options)))
    return rows


def _of_tabulated(values: Values, options: FinOptions) -> _Separated:
    """Daugé's line, with its points traced to their values, which are in `parameters.csv`."""
    separated = _by_width("tabulated", values, options)
    counted = _one_length(_trusted(values))
    dots, line = separated.points
    bases = [Basis.of_value(counted[i : i + 1]) for i in range(len(counted))]
    points = [replace(dots, sources=bases), line]
    return replace(separated, points=points, members={"fins": Members(counted, values)})


def _row(
    labels: Mapping[str, LabelValue | None], method: str, separate: Callable[[], _Separated]
) -> FinRow:
    """Runs one method. If it cannot work, the row is `failed` and says why."""
    try:
        with explained():
            separated = separate()
    except ExtractionError as error:
        failed = Estimate(math.nan, doubt=error.reason)
        separated = _Separated(failed, failed)
    top, side = _judged(separated.top), _judged(separated.side)
    doubt = top.doubt or side.doubt
    entries = {
        "method": method,
        **MU_TOP.entries_of(top),
        **MU_SIDE.entries_of(side),
        **_MU_NARROW.entries_of(separated.narrow),
        "status": status_of(replace(top, doubt=doubt)),
        "reason": doubt,
        "paired": separated.paired,
    }
    return FinRow(
        labels,
        entries,
        members=separated.members,
        points=separated.points,
        face_curves=separated.face_curves,
    )


def _judged(face: Estimate) -> Estimate:
    """A face's mobility, with a doubt if it is negative or too uncertain."""
    if face.doubt or not face.value > 0:
        return replace(face, doubt=face.doubt or tr("the result is negative"))
    doubt = too_uncertain(face.value, face.uncertainty or 0, _MOST_ERROR)
    return replace(face, doubt=worded(doubt)) if doubt else face


def _trusted(values: Values, lacking: Text = _NO_CV) -> Values:
    """The `ok` values. Raises with their reasons if there are none, or `lacking` if no values."""
    if not values:
        raise ExtractionError(lacking)
    sound = values.having("ok")
    if not sound:
        raise ExtractionError(tr("{reasons}", reasons=reasons_of(values) or ""))
    return sound


def _one_length(values: Values) -> Values:
    """The values at the length that has the most widths; of several such lengths, the longest."""
    longest_first = reversed(group_by(values, ["l"]).values())
    return max(longest_first, key=lambda group: len(group_by(group, ["w"])))


def _by_width(method: str, values: Values, options: FinOptions) -> _Separated:
    """Separates the faces by a line through the whole fins' mobilities against their widths."""
    family = _one_length(_trusted(values, _NO_CV if method == "vikram" else _NO_TRANSFER))
    widths = np.array([float(value.labels["w"]) for value in family])
    labels = family[0].labels
    height = float(labels["h_fin"])
    # A fin's mobility is its faces' mean by charge, in which a thicker top oxide weighs less.
    # One from a table is taken as Daugé defines it, with the sidewalls' oxide throughout.
    oxide_ratio = Channel(labels).top_oxide_ratio
    scale = 1.0 if method == "tabulated" else oxide_ratio
    faces = fins.by_width(
        widths / scale, family.numbers, height, oxide_ratio / scale, options.weights != "none"
    )
    along = np.geomspace(widths.min(), widths.max(), _LINE_POINTS)
    fitted = faces.line(along / scale) / (along / scale + 2 * height)
    how = tr("the whole fin's mobility by peak g_{m}, to which the line is fitted")
    if method == "vikram":
        how = tr("the whole fin's mobility by split C–V, to which the line is fitted")
    points = Points({}, widths, family.numbers, sources=[Basis(how)]).with_line(along, fitted)
    return _Separated(Estimate.of(faces.top), Estimate.of(faces.side), points=points)


def _differential(values: Values, extractor: Extractor) -> _Separated:
    """Differential split C–V: the top from two wide fins, the sidewalls from a narrow one."""
    wide, narrow = _differential_pairs(_trusted(values))
    channel = Channel(narrow[0].labels)
    top = _top_mobility(*wide, extractor, channel.temperature)
    average = _average_mobility(*narrow, extractor, channel.temperature)
    top_width = channel.size("w") / channel.top_oxide_ratio  # a thicker oxide holds less charge
    height = channel.size("h_fin")
    side = fins.sidewall(average, top, top_width, height)

    vgs, narrow_curve = average.curves["curve"]
    top_curve = np.interp(vgs, *top.curves["curve"], np.nan, np.nan)
    side_curve = fins.without_top(narrow_curve, top_curve, top_width, height)
    face_curves = FaceCurves(
        curves={
            "top": top.curves["curve"],
            "side": NamedCurve(vgs, side_curve),
            "narrow": NamedCurve(vgs, narrow_curve),
        },
        doubts={
            "top": _judged(Estimate.of(top)).doubt,
            "side": _judged(Estimate.of(side)).doubt,
            "narrow": Estimate.of(average).doubt,
        },
        narrow_fin=narrow[0].measurement,
        fins=[value.measurement for value in (*wide, *narrow)],
        vds=narrow[0].point.vds,
    )
    paired = tr(
        "{wide} for the top, and {narrow} for the narrow fin",
        wide=_named(wide),
        narrow=_named(narrow),
    )
    faces = Estimate.of(top), Estimate.of(side), Estimate.of(average)
    return _Separated(*faces, paired=paired, face_curves=face_curves)


def _differential_pairs(sound: Values) -> tuple[tuple[Value, Value], tuple[Value, Value]]:
    """The two widest fins of one length, and the two longest of the narrowest that has two."""
    by_width = [group[0] for group in group_by(_one_length(sound), ["w"]).values()]
    narrowest = next((g for g in group_by(sound, ["w"]).values() if varying(g, ["l"])), None)
    if len(by_width) < 2 or narrowest is None:
        raise ExtractionError(
            tr("it needs two widths at one length, and a narrow fin at two lengths")
        )
    *_, narrower, wider = by_width
    *_, shorter, longer = (group[0] for group in group_by(narrowest, ["l"]).values())
    if varying([narrower, wider], ["m"]) or varying([shorter, longer], ["m"]):
        raise ExtractionError(tr("the fins of a pair differ in their number"))
    return (narrower, wider), (shorter, longer)


def _top_mobility(
    narrower: Value, wider: Value, extractor: Extractor, temperature: float
) -> Result:
    """The top's mobility. Two fins that differ only in width differ by a strip of the top."""
    narrower_current, narrower_cv = _curves(narrower, extractor)
    wider_current, wider_cv = _curves(wider, extractor)
    current = fins.current_difference(narrower_current, wider_current)
    length = float(narrower.labels["l"])
    return fins.differential_mobility(current, narrower_cv, wider_cv, length**2, temperature)


def _average_mobility(
    shorter: Value, longer: Value, extractor: Extractor, temperature: float
) -> Result:
    """A fin's mobility over its three faces. Two lengths cancel the parasitic capacitance."""
    current, shorter_cv = _curves(shorter, extractor)
    _, longer_cv = _curves(longer, extractor)
    length = float(shorter.labels["l"])
    lengths = length * (float(longer.labels["l"]) - length)
    return fins.differential_mobility(current, shorter_cv, longer_cv, lengths, temperature)


def _named(pair: Sequence[Value]) -> Phrase:
    first, second = (device_name(value, ["w", "l"]) for value in pair)
    return tr("({first}) with ({second})", first=first, second=second)


def _curves(value: Value, extractor: Extractor) -> tuple[Transfer, Capacitance]:
    """The two curves that a mobility by split C–V came from."""
    probe = extractor.evaluation(value.measurement).probe("x", value.bias)
    return probe.transfer(), probe.capacitance(probe.device)
