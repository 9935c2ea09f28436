"""Contact and sheet resistance by the transfer-length method, at each overdrive."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from reportgen.analysis.data import Data
from reportgen.analysis.groups import labelled, of_parameter
from reportgen.analysis.length_series import states_of_series
from reportgen.analysis.options import (
    ALIKE_IN_A_SERIES,
    CONDITIONS,
    Idle,
    SectionError,
    TransferOptions,
)
from reportgen.analysis.points import Points
from reportgen.analysis.results import (
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    counted,
    estimated,
    status_of,
)
from reportgen.core.errors import ExtractionError
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, Symbol, Text, tr
from reportgen.dataset.probe import Probe
from reportgen.extraction.acceptance import accept
from reportgen.extraction.grouping import distinct, varying, varying_within_type
from reportgen.extraction.methods.evidence import MOBILITY_UNIT
from reportgen.extraction.methods.wording import Estimate
from reportgen.extraction.reasons import all_of, standing
from reportgen.extraction.result_rows import screening_doubt
from reportgen.extraction.values import Value, Values
from reportgen.physics import transfer_length
from reportgen.physics.constants import CM2, EPSILON_OXIDE
from reportgen.physics.doubts import CurveError, Doubt
from reportgen.physics.result import Result
from reportgen.physics.transfer_length import FEWEST_LENGTHS, Strip
from reportgen.study.fields import LabelName, Many, PerArea

CONTACT = replace(estimated("rc_w", Symbol("R_{c}·W"), "Ω·m"), bound="rc_w_bound")
SHEET = estimated("r_sheet", Symbol("R_{sh}"), "Ω/sq")
_TRANSFER_LENGTH = replace(estimated("l_t", Symbol("L_{T}"), "m"), bound="rc_w_bound")
_DENSITY = estimated("density", Symbol("n_{s}"), "cm⁻²")
MOBILITY = estimated("mobility", Symbol("µ_{TLM}"), MOBILITY_UNIT)
_FURTHER = {
    "sheet": SHEET,
    "transfer_length": _TRANSFER_LENGTH,
    "density": _DENSITY,
    "mobility": MOBILITY,
}
_COLUMNS: ResultColumns = [
    counted("n_lengths", tr("lengths")),
    counted("n", tr("devices")),
    CONTACT,
    "rc_w_uncertainty",
    "rc_w_bound",
    *(each for column in _FURTHER.values() for each in (column, column.uncertainty)),
    "status",
    "reason",
    "mobility_doubt",
]
_SHARES = (0.4, 0.6, 0.8, 1.0)  # of the largest overdrive that all the devices reach


class TlmOptions(TransferOptions):
    by: Many[LabelName] = Field(
        (), description="Further labels that separate series, such as the contact's metal."
    )
    density: Many[PerArea] = Field(
        (),
        description="Carrier densities, such as `5e12 cm-2`, in place of the `vgt` or `vgs` of "
        "`at`. With none of these: four overdrives.",
    )

    @model_validator(mode="after")
    def _has_one_kind_of_level(self) -> Self:
        if self.density and (self.at.vgs or self.at.vgt):
            raise ValueError("give density, or a gate voltage in at, but not both")
        return self

    def idle(self) -> Idle:
        return self.biases_in_where(("vgs", "vgt"), "at gives this section's gate voltages")


@dataclass(frozen=True, eq=False, kw_only=True)
class TlmRow(Row):
    points: Sequence[Points] = ()  # Rtotal·W against the length, and their line


@dataclass(frozen=True)
class TlmResults(Results):
    rows: Sequence[TlmRow]


class _Member(NamedTuple):
    """A device of a series. `value` stands for its curve, which `probe` has used."""

    value: Value
    probe: Probe
    strip: Strip
    vth: Result = Result(math.nan)

    def doubt_at(self, vgs: float) -> Text | None:
        """What screening holds against the reading at a gate voltage, unless that is accepted."""
        doubt = screening_doubt(self.probe, Result(0.0, window=(vgs, vgs)))
        if doubt is None:
            return None
        return all_of(
            *standing(accept(replace(self.value, status="doubtful", reason=doubt)).reason)
        )


class _Level(NamedTuple):
    """Where a line is taken: at one `vgs` or at one `vgt`, with the signs of an n device."""

    name: str
    volts: float


def tlm(data: Data, options: TlmOptions) -> TlmResults:
    """A row for each level of each series of three or more lengths that are otherwise alike."""
    devices = [d for d in data.devices(options) if "l" in d.labels and "w" in d.labels and d.curves]
    whole_sweep = options.at.model_copy(update={"vgs": (), "vgt": (), "threshold": None})
    extractor = data.extra("on_off", whole_sweep)  # which any working transistor has
    values = options.kept(of_parameter(extractor.extract(devices), "x")).having("ok", "doubtful")
    names = [*options.by, *varying(values, CONDITIONS), *states_of_series(values, FEWEST_LENGTHS)]
    names = list(dict.fromkeys([*names, *varying_within_type(values, ALIKE_IN_A_SERIES)]))
    rows: list[TlmRow] = []
    for labels, series in labelled(values, names):
        members = []
        for value in series:
            probe = extractor.evaluation(value.measurement).probe("x", value.bias)
            try:
                strip = Strip(probe.transfer(), probe.channel.width, probe.channel.length)
            except ExtractionError:
                continue  # its size is incomplete or absurd, which the build reports
            members.append(_Member(value, probe, strip))
        if _count_lengths(members) >= FEWEST_LENGTHS:
            members = _with_thresholds(members, data, options)
            rows += (_row(labels, members, level) for level in _levels(members, options))
    return TlmResults(rows, _COLUMNS)


def _count_lengths(members: Sequence[_Member]) -> int:
    return len(distinct([member.value for member in members], "l"))


def _with_thresholds(members: list[_Member], data: Data, options: TlmOptions) -> list[_Member]:
    """Gives each device the threshold that `at` names, or else the method's own."""
    if name := options.at.threshold:
        named = data.values_of(name)
        thresholds = [_named_threshold(member.value, named) for member in members]
    else:
        try:
            thresholds = transfer_length.thresholds([member.strip for member in members])
        except CurveError as error:
            thresholds = [Result(math.nan, doubt=error.doubt)] * len(members)
    return [member._replace(vth=vth) for member, vth in zip(members, thresholds, strict=True)]


def _named_threshold(value: Value, named: Values) -> Result:
    """A device's trusted threshold among the `named` ones: at its own Vds, if there is one."""
    of_device = [each for each in named.having("ok") if each.labels == value.labels]
    at_vbs = [each for each in of_device if (each.point.vbs or 0.0) == (value.point.vbs or 0.0)]
    if not at_vbs:
        return Result(math.nan, doubt=Doubt("tlm_no_threshold"))
    vth = next((each for each in at_vbs if each.point.vds == value.point.vds), at_vbs[0])
    return Result(value.measurement.sign * vth.value, vth.uncertainty)


def _cox(members: Sequence[_Member]) -> float | None:
    tox = members[0].probe.channel.stated_tox
    return EPSILON_OXIDE / tox if tox else None


def _levels(members: Sequence[_Member], options: TlmOptions) -> Iterator[_Level]:
    """The gate voltages or the overdrives at which a series gets a line."""
    curve = members[0].strip.curve
    end = min(float(member.strip.curve.x[-1]) for member in members)
    reaches = [float(each.strip.curve.x[-1]) - each.vth.value for each in members]
    reach = min(filter(math.isfinite, reaches), default=math.nan)
    if options.density:
        if not (cox := _cox(members)):
            raise SectionError(
                "a density needs the oxide: give tox or cox under devices.", "density"
            )
        for density in options.density:
            yield _Level("vgt", transfer_length.overdrive_at(CM2 * density, cox, curve.half_drop))
    elif options.at.vgs:
        for vgs in dict.fromkeys(point.vgs for point in options.at.points()):
            yield _Level("vgs", vgs if vgs is not None and math.isfinite(vgs) else end)
    elif options.at.vgt:
        for vgt in dict.fromkeys(point.vgt for point in options.at.points()):
            yield _Level("vgt", vgt or 0.0)
    elif reach > 0:
        step = 10.0 ** (math.floor(math.log10(reach)) - 1)  # so that they have two digits
        for share in _SHARES:
            yield _Level("vgt", round(step * math.floor(share * reach / step), 9))
    else:
        yield _Level("vgs", end)


def _row(
    labels: Mapping[str, LabelValue | None], members: Sequence[_Member], level: _Level
) -> TlmRow:
    """Fits one line. Devices with a doubt are left out, if enough lengths remain without them."""
    sign = members[0].value.measurement.sign if level.name == "vgs" else 1.0
    labels = {**labels, level.name: sign * level.volts + 0.0}

    def gate(member: _Member) -> float:
        return level.volts if level.name == "vgs" else member.vth.value + level.volts

    placed = [member for member in members if math.isfinite(gate(member))]
    sound = [member for member in placed if not member.doubt_at(gate(member))]
    used = sound if _count_lengths(sound) >= FEWEST_LENGTHS else placed
    try:
        if not used:
            raise CurveError(members[0].vth.doubt or "few_lengths")
        gates = [gate(member) for member in used]
        overdrive = _overdrive(used, gates)
        result = transfer_length.tlm([each.strip for each in used], gates, overdrive, _cox(members))
    except CurveError as error:
        result = Result(math.nan, doubt=error.doubt)
    of_curves = all_of(*(member.doubt_at(gate(member)) for member in used))
    contact = _estimate(result, of_curves)
    entries: dict[str, float | Phrase | None] = {
        "n_lengths": _count_lengths(used),
        "n": len(used),
        **CONTACT.entries_of(contact),
        "rc_w_bound": contact.bound,
        "status": status_of(contact),
        "reason": contact.doubt,
    }
    for name, column in _FURTHER.items():
        if name in result.further or not result.further:
            entries |= column.entries_of(_estimate(result.further.get(name, result), of_curves))
    if not result.curves:
        return TlmRow(labels, entries)
    devices = [[member.value.measurement] for member in used]
    points = Points({level.name: labels[level.name]}, *result.curves["resistance"], sources=devices)
    return TlmRow(labels, entries, points=points.with_line(*result.curves["length_line"]))


def _overdrive(members: Sequence[_Member], gates: Sequence[float]) -> Result:
    """The mean Vgs − Vth of the devices that have a threshold, with that threshold's doubts."""
    overdrives = [
        replace(member.vth, value=vgs - member.vth.value)
        for member, vgs in zip(members, gates, strict=True)
    ]
    known = [each for each in overdrives if math.isfinite(each.value)] or overdrives
    return replace(known[0], value=float(np.mean([each.value for each in known])))


def _estimate(result: Result, of_curves: Text | None) -> Estimate:
    estimate = Estimate.of(result)
    return replace(estimate, doubt=all_of(estimate.doubt, of_curves))


def columns_with_numbers(results: TlmResults) -> list[ResultColumn]:
    """The results to show. Without the oxide there is no density and no mobility."""
    shown = (_DENSITY, CONTACT, SHEET, _TRANSFER_LENGTH, MOBILITY)
    return [c for c in shown if c is CONTACT or any(math.isfinite(r[c.name]) for r in results.rows)]
