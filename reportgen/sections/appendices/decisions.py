"""What the study's owner masked, accepted or excluded: counted on page one, and listed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reportgen.analysis.completeness import excluded_wafers
from reportgen.analysis.groups import commonest, gathered
from reportgen.core.label_words import device_name
from reportgen.core.text import Phrase, Qty, Symbol, join, listing, tr
from reportgen.dataset.measurements import Masking, Measurement
from reportgen.extraction.decisions import accepted_values, answered_by
from reportgen.extraction.grouping import varying
from reportgen.extraction.reasons import accepted_in
from reportgen.sections.blocks import Finding, Table
from reportgen.sections.builders import cells
from reportgen.sections.common.wording import symbols
from reportgen.sections.context import Context

_MOST_NAMED = 8
_MOST_EXCLUSIONS = 6  # on page one
_DIGITS = 6  # a masked voltage is shown as it was given


class _Decision(NamedTuple):
    what: Phrase
    devices: Sequence[Measurement]
    because: str


def counted(context: Context) -> list[Finding]:
    """Page one's sentences, if the owner decided anything."""
    devices, parts = context.batch.devices.drafted, []
    if points := sum(masking.points for device in devices for masking in device.masks):
        parts.append(tr("masks {n} {n|point|points}", n=points))
    # A further result is counted only where no main result is, as everywhere on page one.
    if accepted := accepted_values(context.main_values) or accepted_values(context.batch.values):
        parts.append(tr("accepts doubts about {n} {n|value|values}", n=len(accepted)))
    text = tr("The study {decisions}.", decisions=listing(parts))
    return [
        *_excluded(context),
        *([Finding(text, "plain", 0.24, kind="decision")] if parts else []),
    ]


def _excluded(context: Context) -> list[Finding]:
    """The finding that names what is excluded, and why. It has a detail for each reason."""
    devices = context.batch.devices
    wafers = excluded_wafers(devices)
    details = []
    for (_, wafer), members in wafers.items():
        reasons = join(dict.fromkeys(_unstopped(device.excluded) for device in members), "; ")
        name = device_name(
            members[0].labels, [*varying(devices.unlike("batch"), ["batch"]), "wafer"]
        )
        text = tr("{wafer} is left out: {reason}.", wafer=name, reason=reasons)
        details.append(Finding(text, kind="excluded", wafer=wafer))
    on_those = {device for members in wafers.values() for device in members}
    single = (
        device
        for device in devices.drafted
        if device.excluded is not None and device not in on_those
    )
    for because, alike in gathered((device.excluded, device) for device in single).items():
        text = tr(
            "{n} {n|measurement is|measurements are} left out ({devices}): {reason}.",
            n=len(alike),
            devices=named(alike, context, most=2),
            reason=_unstopped(because),
        )
        names = {device.labels.get("wafer") for device in alike}
        details.append(
            Finding(text, kind="excluded", wafer=names.pop() if len(names) == 1 else None)
        )
    if not details:
        return []
    said: list[Phrase] = [each.text for each in details[:_MOST_EXCLUSIONS]]
    if more := details[_MOST_EXCLUSIONS:]:
        said.append(tr("The appendix lists {n} more {n|exclusion|exclusions}.", n=len(more)))
    if not devices.excluded.equals(None).any():
        text = tr("The study excludes every measurement in this report.")
        nothing_left = Finding(text, "caution", kind="excluded")
        headline, every = tr("Everything is excluded"), (nothing_left, *details)
        return [Finding(join([text, *said]), "caution", 1, headline=headline, details=every)]
    weight = 0.9 if wafers else 0.24
    return [Finding(join(said), "plain", weight, pinned=bool(wafers), details=tuple(details))]


def _unstopped(reason: str | None) -> str:
    """The owner's reason without a full stop, since the sentence has its own."""
    return (reason or "").rstrip(". ")


def listed(context: Context) -> list[Table]:
    """The table of decisions, each with the owner's words, if there is any."""
    decisions = [*_masks(context), *_acceptances(context), *_exclusions(context)]
    if not decisions:
        return []
    columns = [
        cells.text_column(tr("decision"), [each.what for each in decisions]),
        cells.text_column(tr("devices"), [named(each.devices, context) for each in decisions]),
        cells.text_column(tr("the study's reason"), [each.because for each in decisions]),
    ]
    caption = tr("What the study masks, accepts or excludes, and why.")
    return [Table("decisions", caption, *cells.rows_of(columns))]


def named(devices: Sequence[Measurement], context: Context, most: int = _MOST_NAMED) -> Phrase:
    """The first few devices by name, and the number of the others."""
    most = most if len(context.identifying) == 1 else 2
    names = [device_name(device.labels, context.identifying) for device in devices[:most]]
    more = tr("{n} more", n=len(devices) - most) if len(devices) > most else None
    return join([*names, more], "; ")


def _masks(context: Context) -> Iterator[_Decision]:
    devices = context.batch.devices.drafted
    by_rule = gathered((each.rule, (device, each)) for device in devices for each in device.masks)
    for members in by_rule.values():
        maskings = [masking for _, masking in members]
        what = tr(
            "masked: {n} {n|point|points} at {voltages}",
            n=sum(masking.points for masking in maskings),
            voltages=_voltages(maskings[0]),
        )
        yield _Decision(what, [device for device, _ in members], maskings[0].because)


def _voltages(masking: Masking) -> Phrase:
    said = [_voltage(name, each) for name, each in masking.mask]
    for condition in masking.biases.conditions:
        levels = [(level,) for level in condition.values]
        said.append(_voltage(condition.label, levels or [(condition.low, condition.high)]))
    return join(said, ", ")


def _voltage(name: str, ranges: Sequence[Sequence[object]]) -> Phrase:
    def span(ends: Sequence[object]) -> Phrase:
        shown = (Qty(end, "V", digits=_DIGITS) if isinstance(end, float) else "∞" for end in ends)
        return join(dict.fromkeys(shown), " … ")

    return join([Symbol(f"V_{{{name[1:]}}}"), listing(map(span, ranges))], " = ")


def _acceptances(context: Context) -> Iterator[_Decision]:
    accepted = accepted_values(context.batch.values)
    given = (each for device in accepted.measurement.present() for each in device.accepted)
    for acceptance in dict.fromkeys(given):
        if not (values := answered_by(acceptance, accepted)):
            continue
        values = values[values.parameter.test(lambda n: context.definitions[n].is_main)] or values
        doubts = [
            each.doubt
            for reason in values.reason.present()
            for each in accepted_in(reason)
            if acceptance.code in each.codes
        ]
        what = tr(
            "accepted for {n} {n|value|values} of {parameters}: {doubt}",
            n=len(values),
            parameters=symbols(context.definitions[n] for n in values.parameter.as_they_come()),
            doubt=commonest(doubts),
        )
        yield _Decision(what, values.measurement.as_they_come(), acceptance.because)


def _exclusions(context: Context) -> Iterator[_Decision]:
    devices = context.batch.devices.drafted
    for because, members in gathered((m.excluded, m) for m in devices if m.excluded).items():
        yield _Decision(tr("excluded"), members, because)
