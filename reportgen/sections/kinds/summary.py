"""Page one's scorecard, and what it says of the data: how much there is, and how sound."""

import numpy as np
from pydantic import Field

from reportgen.analysis.groups import all_groups
from reportgen.analysis.options import Idle, StatisticsOptions
from reportgen.analysis.trust import StatusCounts, dead_measurements, most_troubled
from reportgen.core.label_words import label_value
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.extraction.decisions import accepted_values
from reportgen.extraction.derived import is_derived
from reportgen.extraction.grouping import distinct
from reportgen.extraction.values import Values
from reportgen.physics.constants import ASSUMED_TEMPERATURE
from reportgen.sections.appendices import decisions
from reportgen.sections.blocks import Block, Finding, Paragraph, Section
from reportgen.sections.common.scorecard import scorecard_tables, with_sparks
from reportgen.sections.common.value_rows import statistics_or_values
from reportgen.sections.common.wording import symbols
from reportgen.sections.context import Context, recipe
from reportgen.study.fields import LabelName, Many, ParameterName

_MANY_FLAGGED = 0.1  # a larger share of untrusted values is worth a look
_MOST_FILES = 6
_MOSTLY_LOGGED = 0.9  # of the dies; a few fail before their first value


class SummaryOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field(
        (),
        description="Parameters for a table on page one. Left out: a scorecard of the first few.",
    )
    by: Many[LabelName] = Field((), description="Labels to group that table by.")

    def idle(self) -> Idle:
        yield from super().idle()
        yield from self.given("hidden", why="every report has its page one")
        yield from self.given("title", why="page one has the report's own title")
        if not self.parameters:
            yield from self.given("by", why="only a summary with parameters has a table")


@recipe(
    "Page one, with its findings and scorecard. Every report has it; list it to set its options.",
)
def build(context: Context, options: SummaryOptions) -> Section:
    blocks: list[Block] = []
    if not options.parameters:
        blocks += scorecard_tables(context, options)
    elif groups := all_groups(context, context.parameters(options.parameters), options, options.by):
        tables = statistics_or_values(options.id, groups)
        blocks += [with_sparks(table, context, options) for table in tables]
    blocks.append(Paragraph(join([_scope(context), *_of_a_lot(context)]), note=True))
    return Section(
        None, blocks, [*_unreadable(context), *_trust(context), *decisions.counted(context)]
    )


def trust_headline(context: Context) -> Finding:
    """For a report whose findings give no verdict."""
    values = context.main_values
    counts = StatusCounts.of(values)
    total, sound, bounds = counts.considered, counts.trusted, counts.bounds
    if not total:
        count = len(context.batch.measurements)
        return Finding(tr("{n} {n|measurement|measurements}, and no value to check", n=count))
    if sound < total or bounds:
        text = tr("{n} of {total} values can be trusted", n=sound, total=total)
        if bounds:
            text = tr("{trusted}, {n} of them as {n|a bound|bounds}", trusted=text, n=bounds)
        return Finding(
            text, "caution" if counts.has_more_untrusted_than(_MANY_FLAGGED) else "plain"
        )
    if accepted_values(values):
        return Finding(tr("Every value passed the checks or was accepted"))
    if any(m.curves for m in values.devices.drafted):
        return Finding(tr("{n|The value|All values} passed the checks", n=total), "good")
    return Finding(tr("{n} {n|value was|values were} read from tables", n=total))


def _unreadable(context: Context) -> list[Finding]:
    if not (files := context.unreadable):
        return []
    text = tr(
        "{n} {n|file|files} could not be read and {n|is|are} left out: {files}.",
        n=len(files),
        files=listing((file.path for file in files), _MOST_FILES),
    )
    short = tr("{n} {n|file|files} could not be read", n=len(files))
    return [Finding(text, "alarm", 0.4, headline=short, kind="unreadable")]


def _scope(context: Context) -> Phrase:
    if not (every := context.batch.devices):
        return tr("No measurement could be read.")
    devices = every[every.excluded.equals(None)] or every
    parts: list[Phrase] = [tr("{n} {n|measurement|measurements}", n=len(devices))]
    kinds = devices.label("type")
    types = [(kind, int(kinds.equals(kind).sum())) for kind in ("n", "p") if kind in kinds.levels]
    if types:
        counted = (
            join([count if len(types) > 1 else None, label_value("type", kind)])
            for kind, count in types
        )
        parts.append(join(["(", join(counted, ", "), ")"], ""))
    if (dies := len(np.unique(devices.dies[devices.on_a_die]))) > 1:
        parts.append(tr("on {n} dies", n=dies))
        if dies == len(devices) and not types:
            parts = [tr("{n} dies", n=dies)]
    if (wafers := int(devices.unlike("batch", "wafer").has("wafer").sum())) > 1:
        parts.append(tr("of {n} wafers", n=wafers))
    measured = devices[~devices.assumed_temperature]
    temperatures = distinct(measured.unlike("temperature"), "temperature")
    levels = [label_value("temperature", t) for t in temperatures if t]
    if len(levels) > 4:
        parts.append(tr("from {low} to {high}", low=levels[0], high=levels[-1]))
    elif levels:
        parts.append(tr("at {levels}", levels=listing(levels)))
    scope: Phrase = tr("This report covers {scope}.", scope=join(parts))
    # A table's values do not rest on the temperature, as some methods do.
    if assumed := sum(m.assumed_temperature for m in devices.drafted if m.curves):
        temperature = Qty(ASSUMED_TEMPERATURE, "K")
        note = tr("No temperature is given, so {temperature} is assumed.", temperature=temperature)
        if measured:
            note = tr(
                "For {n} of them no temperature is given, so {temperature} is assumed.",
                n=assumed,
                temperature=temperature,
            )
        scope = join([scope, note])
    return scope


def _of_a_lot(context: Context) -> list[Phrase]:
    said, devices = list[Phrase](), context.batch.measurements
    logged = len(context.batch.values.measurement.used()) if context.has_bins else len(devices)
    if 0 < logged < _MOSTLY_LOGGED * len(devices):
        said.append(
            tr(
                "The tester logged values for only {n} of the dies, so each parameter's yield and "
                "capability come from that sample.",
                n=logged,
            )
        )
    if others := context.other_products:
        sentence = tr(
            "{n} earlier {n|batch was|batches were} tested to mostly other limits, and "
            "{n|is|are} not compared with this one.",
            n=len(others),
        )
        said.append(sentence)
    return said


def _trust(context: Context) -> list[Finding]:
    if not (values := context.main_values):
        return []
    is_sound = values.count("ok") + values.count("excluded") == len(values)
    findings = [] if is_sound else [_flagged(context, values)]
    absent = [d for d in context.parameters() if d.name not in context.batch.by_parameter]
    # A parameter may also be absent since its table lacks it, or since its set is empty.
    of_curves = [d for d in absent if d.options and not d.options.set and not is_derived(d.options)]
    if of_curves:
        text = tr(
            "No measurement has the curves needed for {parameters}.", parameters=symbols(of_curves)
        )
        findings.append(Finding(text, "caution", 0.3, kind="missing"))
    if others := [definition for definition in absent if definition not in of_curves]:
        text = tr("This report has no value of {parameters}.", parameters=symbols(others))
        findings.append(Finding(text, "caution", 0.3, kind="missing"))
    return findings


def _flagged(context: Context, values: Values) -> Finding:
    """The finding that counts the values which are not `ok`. If most are, it is an alarm."""
    counts = StatusCounts.of(values)
    parts = [
        (counts.bounds, tr("{n} {n|is a bound|are bounds}", n=counts.bounds)),
        (counts.doubtful, tr("{n} {n|is|are} doubtful", n=counts.doubtful)),
        (counts.failed, tr("{n} failed", n=counts.failed)),
        (counts.excluded, tr("{n} {n|is|are} excluded", n=counts.excluded)),
    ]
    occurring = listing(text for count, text in parts if count)
    said = [tr("Of {n} values, {parts}.", n=len(values), parts=occurring)]
    if name := most_troubled(values):
        named = context.definitions[name].named
        said.append(tr("Most of those are values of {parameter}.", parameter=named))
    if dead := dead_measurements(values):
        said.append(
            tr("{n} {n|measurement gives|measurements give} no value that can be trusted.", n=dead)
        )
    if counts.has_more_untrusted_than(0.5):
        short = tr(
            "Only {n} of {total} values can be trusted", n=counts.trusted, total=counts.considered
        )
        return Finding(join(said), "alarm", 0.95, headline=short, kind="untrusted")
    are_many = counts.has_more_untrusted_than(_MANY_FLAGGED)
    return Finding(join(said), "caution" if are_many else "plain", 0.25, kind="untrusted")
