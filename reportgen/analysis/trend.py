"""Each batch's mean against the control range of the batches before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import Field

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, groups_of, squares_within
from reportgen.analysis.options import GroupOptions, SectionError, StatisticsOptions
from reportgen.analysis.results import (
    OWN,
    CellNote,
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    counted,
)
from reportgen.analysis.sorting import are_sorted
from reportgen.analysis.statistics import MEAN, STD, SUMMARY, N, summary_row
from reportgen.core.basis import Members
from reportgen.core.label_words import label_phrase
from reportgen.core.labels import SIZES, LabelValue
from reportgen.core.text import Phrase, tr
from reportgen.extraction.batches import DateError, batch_order
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_by, varying
from reportgen.extraction.values import NO_VALUES, Values
from reportgen.stats import control
from reportgen.stats.descriptive import robust_sigma
from reportgen.study.fields import LabelName, Many

_MOST_UNSHARED = 12  # a choice: more parameters than this share one risk of a false alarm
_DOMINANT = (
    2  # a choice: sizes are judged apart if they raise the variance by more than this factor
)
_SHORT = tr("too few earlier batches")


def _level(name: str, title: Phrase, group: Phrase) -> ResultColumn:
    return ResultColumn(name, title, OWN, precision="step", missing=_SHORT, group=group)


_COLUMNS: ResultColumns = [
    "parameter",
    N,
    MEAN,
    STD,
    "shifted",
    counted("history", tr("batches"), tr("before")),
    _level("control_low", tr("min"), tr("control range")),
    _level("control_high", tr("max"), tr("control range")),
    _level("centre", tr("mean"), tr("before")),
]
SHIFT = ResultColumn("shift", "shift", OWN, digits=2)  # of the mean from the centre


class TrendOptions(GroupOptions):
    by: Many[LabelName] = Field(
        (), description="Labels that give a chart each. Sizes do too where their means differ."
    )
    splits = (*StatisticsOptions.splits, *SIZES)


@dataclass(frozen=True)
class Trend:
    """Control charts, each with a row for each batch, oldest first."""

    batches: Sequence[LabelValue]
    charts: Sequence[Sequence[Row]]
    by_size: bool  # sizes are judged apart
    is_shared: bool  # the parameters share one risk of a false alarm

    @property
    def results(self) -> Results:
        return _table([row for chart in self.charts for row in chart])

    @property
    def latest(self) -> Results:
        """The last batch of each chart."""
        return _table([without_batch(chart[-1]) for chart in self.charts])


def _table(rows: Sequence[Row]) -> Results:
    return Results(rows, _COLUMNS, unexported=[*SUMMARY, SHIFT, "deviation"])


def without_batch(row: Row) -> Row:
    """The row without its first label, which names its batch."""
    _, *others = row.labels.items()
    return replace(row, labels=dict(others))


def is_judged(row: Row) -> bool:
    """Whether there were enough earlier batches to give a control range."""
    return math.isfinite(row["control_low"])


def departure(row: Row) -> float:
    """How far a batch's mean lies from the centre, in tenths of the control range."""
    if not is_judged(row):
        return 0.0
    return abs(row["shift"]) / (row["step"] or 1e-300)  # a range may have no width


def trend(data: Data, options: TrendOptions) -> Trend:
    """A control chart for each parameter and group, over this batch and the earlier ones."""
    label = data.study.per or "batch"
    order = batch_names(data, label)
    if label in options.by:
        data.warn("by", f"{label} runs along the chart, so it cannot also tell charts apart.")
    by = [name for name in options.by if name != label]
    definitions = data.parameters(options.parameters) if order else []
    # Among a tester's many tests some would shift by chance in every lot, so they share the risk.
    are_many = are_sorted(data.batch.measurements) or len(definitions) > _MOST_UNSHARED
    sharing_parameters = len(definitions) if are_many else 1
    charts, by_size = [], False
    for definition in definitions:
        batches = (*data.earlier, data.batch)
        values = Values.joined(data.select(definition.name, options, batch) for batch in batches)
        groups, sharing_sizes = _charted_groups(definition, values, by, options)
        by_size |= sharing_sizes > 1
        for group in groups:
            chart = _chart(group, label, order, sharing_sizes * sharing_parameters, options)
            if chart[-1].values or not data.study.per:
                charts.append(chart)
    return Trend(order, charts, by_size, sharing_parameters > 1)


def batch_names(data: Data, label: str) -> Sequence[LabelValue]:
    """The batches up to this one, oldest first. Without `per`, all are in this one report."""
    names = [batch.name for batch in (*data.earlier, data.batch) if batch.name is not None]
    try:
        return names or batch_order(
            (m.labels for m in data.batch.devices.unlike(label, "date")), label
        )
    except DateError as error:
        raise SectionError(str(error)) from None


def _charted_groups(
    definition: Definition, values: Values, by: Sequence[str], options: TrendOptions
) -> tuple[list[Group], int]:
    """The groups that get a chart each, and into how many sizes each group of `by` was split."""
    groups = groups_of(definition, values, options, by)
    sizes = varying(values, (name for name in SIZES if name not in (*by, *options.pool)))
    if not sizes or not any(_sizes_dominate(group.usable, sizes) for group in groups):
        return groups, 1
    by_size = groups_of(definition, values, options, [*by, *sizes])
    return by_size, math.ceil(len(by_size) / len(groups))


def _chart(
    whole: Group, label: str, order: Sequence[LabelValue], shares: int, options: TrendOptions
) -> list[Row]:
    """A row for each batch of one group. `shares` charts share one risk of a false alarm."""
    by_batch = group_by(whole.values, [label])
    groups = []
    for name in order:
        values = by_batch.get((name,), NO_VALUES)
        labels = {"batch": name, **whole.labels}
        groups.append(Group(whole.definition, labels, values, options.usable(values)))
    judgements = control.judge_batches([group.summary for group in groups], shares)
    rows: list[Row] = []
    baseline: list[Members] = []
    for group, judgement in zip(groups, judgements, strict=True):
        batch = Members(group.usable, group.values, label_phrase(label, group.labels["batch"]))
        row = summary_row(group).changed(
            shifted=judgement.shifted,
            history=judgement.history,
            control_low=judgement.low,
            control_high=judgement.high,
            centre=judgement.centre,
            shift=group.summary.mean - judgement.centre,
            deviation=_deviation(group.usable) if judgement.shifted else math.nan,
            step=(judgement.high - judgement.low) / 10,
        )
        # The range also depends on the number and the scatter of the batch's own values.
        of_range = CellNote(members=(*baseline, batch))
        of_centre = CellNote(members=tuple(baseline))
        notes = {"centre": of_centre, "control_low": of_range, "control_high": of_range}
        rows.append(replace(row, notes=notes))
        if group.usable and not judgement.shifted:
            baseline.append(batch)
    return rows


def _deviation(values: Values) -> float:
    """The scatter of a batch's devices, which gross failures do not widen."""
    return robust_sigma(values.numbers) if len(values) > 2 else math.nan


def _sizes_dominate(values: Values, sizes: Sequence[str]) -> bool:
    """Whether the differences between sizes would pass for scatter, and so hide a shift."""
    groups = group_by(values, sizes).values()
    degrees = len(values) - len(groups)
    if degrees <= 0:
        return False
    return float(values.numbers.var(ddof=1)) > _DOMINANT * squares_within(groups) / degrees
