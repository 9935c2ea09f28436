"""Yield and capability against the specification limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import Field

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, groups_of
from reportgen.analysis.meanings import SHARE_WITHIN_LIMITS
from reportgen.analysis.options import SectionError, StatisticsOptions
from reportgen.analysis.results import (
    OWN,
    CellNote,
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    counted,
)
from reportgen.analysis.statistics import (
    BOUNDS,
    COUNTS,
    CV,
    MAXIMUM,
    MEAN,
    MINIMUM,
    STD,
    N,
    row_with_bounds,
)
from reportgen.core.arrays import Array, Mask
from reportgen.core.basis import Members
from reportgen.core.text import Symbol, Text, tr
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_codes
from reportgen.extraction.values import Values
from reportgen.readers.tester.datalog import SIDES, Side, is_unlogged
from reportgen.stats.descriptive import bulk, cp, cpk, pooled_std, summarise
from reportgen.study.fields import LabelName, Many, ParameterName, Percent

CAPABLE = 1.33  # the customary least Ppk: the nearer limit is four deviations from the mean
_YIELD_WITH_BOUNDS = tr("the share of the values, bounds among them, that must be within limits")
_ONE_VALUE = tr("it needs two or more different values")
_TWO_LIMITS = tr("it needs both limits, and values that differ")


def index_column(name: str, symbol: str, missing: Text) -> ResultColumn:
    return ResultColumn(name, Symbol(symbol), form="index", places=2, missing=missing)


YIELD = ResultColumn("yield", tr("yield"), "%", "share", verdict="has_losses")
_COLUMNS: ResultColumns = [
    "parameter",
    N,
    MEAN,
    STD,
    MINIMUM,
    MAXIMUM,
    YIELD,
    index_column(
        "cpk", "P_{pk}", _ONE_VALUE
    ),  # the column keeps the name that it was released with
    ResultColumn("limit_min", tr("min"), OWN, "set", precision="limit_max", group=tr("limits")),
    ResultColumn("limit_max", tr("max"), OWN, "set", precision="limit_min", group=tr("limits")),
    "unit",
    counted("out_of_limits", tr("out")),
    *COUNTS,
    index_column("pp", "P_{p}", _TWO_LIMITS),
    index_column("cp_within", "C_{p}", _TWO_LIMITS),
    index_column(
        "cpk_within", "C_{pk}", tr("it needs several wafers, and values that differ on them")
    ),
    counted("undecided", tr("undecided")),
    BOUNDS,
    "bound",
]
# What the findings quote beside those.
DETAILS: ResultColumns = [
    counted("tested", "tested"),  # the values that the yield is taken over
    counted("untrusted", "untrusted"),  # of those, the failed, doubtful and undecided ones
    counted("unlogged", "unlogged"),  # of those, the tester's passes that have no number
    counted("overruled", "overruled"),  # the tester's good dies that break the study's limits
    index_column("bulk_ppk", "P_{pk}", _ONE_VALUE),  # without gross failures
]


class LimitsOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field(
        (), description="Left out: every parameter that has limits."
    )
    by: Many[LabelName] = Field((), description="Labels to group by.")
    min_yield: Percent = Field(
        90.0, description="A lower yield, in percent, is an alarm on page one."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitRow(Row):
    limits: Bounds
    usable: Values  # the values that the capability counts
    is_decided: Mask  # which of `values` pass or fail for certain
    has_floor: bool  # the lower limit is a tester's zero, which the capability ignores


@dataclass(frozen=True)
class Capability(Results):
    rows: Sequence[LimitRow]


def capability(data: Data, options: LimitsOptions) -> Capability:
    """The yield and capability of each parameter, in each group and under each of its limits."""
    if unlimited := [name for name in options.parameters if name not in data.limits]:
        raise SectionError(
            f"{unlimited[0]} has no limits. Give them under limits, at the top of the study.",
            "parameters",
        )
    if not data.limits:
        raise SectionError(
            'the study has no "limits". Give them at its top, like vth: {min: 0.4 V, max: 0.5 V}.'
        )
    rows = []
    for definition in data.parameters(options.parameters or list(data.limits)):
        selected = data.select(definition.name, options)
        shared = [n for n in options.split(selected, options.by) if n in (*options.by, "type")]
        for bounds in data.limits[definition.name]:
            covered = selected[data.covered(selected, bounds)]
            groups = groups_of(definition, covered, options, shared)
            rows += [_row(group, bounds) for group in groups]
    return Capability(rows, _COLUMNS, unexported=[*DETAILS, CV])


def _row(group: Group, bounds: Bounds) -> LimitRow:
    """The summary, yield and capability of one group."""
    if bounds.set:
        group = replace(group, labels={**group.labels, "set": bounds.set})
    bounds = bounds_of(group.values, bounds)
    is_decided = _are_decided(group.values, bounds, group.definition)
    has_floor = _has_floor(group, bounds)
    low, numbers = None if has_floor else bounds.low, group.usable.numbers
    row = row_with_bounds(group).changed(
        limit_min=bounds.low,
        limit_max=bounds.high,
        **_yield_entries(group.values, bounds, is_decided),
        **capability_indices(group.usable, low, bounds.high),
        bulk_ppk=cpk(summarise(numbers[bulk(numbers)]), low, bounds.high),
    )
    row = replace(row, notes={"yield": _yield_note(row, is_decided)})
    return LimitRow(
        **vars(row), limits=bounds, usable=group.usable, is_decided=is_decided, has_floor=has_floor
    )


def _has_floor(group: Group, bounds: Bounds) -> bool:
    """Whether the lower of two limits is a tester's zero that no value breaks.

    A leakage's limit of zero is a boundary, which no process drifts across.
    """
    is_testers_zero = "low" in bounds.tester_sides and bounds.low == 0
    return is_testers_zero and bounds.high is not None and group.summary.low >= 0


def _yield_entries(values: Values, bounds: Bounds, is_decided: Mask) -> dict[str, Any]:
    """The yield in percent, and the counts behind it. A dead or doubtful device lowers it."""
    decided = values[is_decided]
    outside = int(beyond(decided, bounds).sum())
    # With no number, a pass says nothing of any limits but the tester's.
    unlogged = int(values.tested.test(is_unlogged).sum()) if bounds.from_tester else 0
    logged = len(values) - values.count("excluded")
    tested = logged + unlogged
    good = len(decided) - outside + unlogged
    overruled = decided[beyond_given(decided, bounds)].measurement.test(_was_passed)
    return {
        "yield": 100 * good / tested if tested else math.nan,
        "has_losses": good < tested,
        "out_of_limits": outside,
        "undecided": int((values.are_bounds & ~is_decided).sum()),
        "tested": tested,
        "untrusted": logged - len(decided),
        "unlogged": unlogged,
        "overruled": int(overruled.sum()),
    }


def _yield_note(row: Row, is_decided: Mask) -> CellNote:
    """What a yield is in words, and the values that it counts: the untrusted ones too."""
    values = row.values
    is_counted = ~values.has("excluded")
    how = _YIELD_WITH_BOUNDS if (is_decided & values.has("doubtful")).any() else None
    if unlogged := row.entry("unlogged"):  # these have no number, so they are `excluded`
        is_counted |= values.tested.test(is_unlogged)
        how = tr(
            "{share}, with {n} among them that the tester passed without logging a number",
            share=SHARE_WITHIN_LIMITS,
            n=unlogged,
        )
    counted_values = values if is_counted.all() else values[is_counted]
    return CellNote(how=how, members=[Members(counted_values, values)])


def capability_indices(values: Values, low: float | None, high: float | None) -> dict[str, float]:
    """Pp and Ppk from the overall deviation, and Cp and Cpk from that within wafers."""
    numbers = values.numbers
    summary = summarise(numbers)
    std_within = pooled_std(numbers, group_codes(values, ["batch", "wafer"]).codes)
    return {
        "cpk": cpk(summary, low, high),
        "pp": cp(summary.std, low, high),
        "cpk_within": cpk(replace(summary, std=std_within), low, high),
        "cp_within": cp(std_within, low, high),
    }


def _are_decided(values: Values, bounds: Bounds, definition: Definition) -> Mask:
    """Which values pass or fail for certain: the sound ones, and bounds that leave no doubt.

    An upper bound within the upper limit passes if there is no lower one, and fails below that.
    """
    decided = values.has("ok")
    if not values.are_bounds.any():
        return decided
    sides = values.bounds
    # Only a voltage can lie below a limit of zero.
    has_no_low = bounds.low is None or (bounds.low == 0 and definition.unit != "V")
    is_within = excess(values.numbers, bounds) <= 0
    if has_no_low:
        decided |= sides.equals("upper") & is_within
    if bounds.high is None:
        decided |= sides.equals("lower") & is_within
    return decided | (values.are_bounds & beyond(values, bounds))


def bounds_of(values: Values, bounds: Bounds) -> Bounds:
    """The limits to show beside some values: a tester's are those that they were tested to.

    They can differ within a file, as between a hot and a cold test.
    """
    if not bounds.tester_sides:
        return bounds
    used = [
        replace(
            bounds,
            low=tested.low if "low" in bounds.tester_sides else bounds.low,
            high=tested.high if "high" in bounds.tester_sides else bounds.high,
        )
        for tested in values.tested.present()
        if tested and (tested.low, tested.high) != (None, None)
    ]
    return used[-1] if used and bounds not in used else bounds


def breaks(values: Values, bounds: Bounds, side: Side) -> Mask:
    """Which values break the limit on one side. If it is the tester's, its own verdicts count."""
    limit = getattr(bounds, side)
    if limit is None:
        broken = np.zeros(len(values), dtype=bool)
    else:
        broken = values.numbers < limit if side == "low" else values.numbers > limit
        if values.count("doubtful"):  # the value behind a bound may yet lie within the limit
            broken &= ~values.bounds.equals("lower" if side == "low" else "upper")
    if side not in bounds.tester_sides:
        return broken
    tests = values.tested
    is_judged = tests.test(lambda test: test is not None)
    tester_failed = tests.test(lambda test: bool(test and test.broke == side))
    return np.where(is_judged, tester_failed, broken)


def beyond(values: Values, bounds: Bounds) -> Mask:
    """Which values break a limit, whether or not it covers them."""
    return breaks(values, bounds, "low") | breaks(values, bounds, "high")


def excess_over_limits(number: float, bounds: Bounds) -> float:
    """How far a number lies outside its limits: negative below, positive above, and 0 within."""
    if bounds.low is not None and number < bounds.low:
        return number - bounds.low
    if bounds.high is not None and number > bounds.high:
        return number - bounds.high
    return 0.0


def beyond_given(values: Values, bounds: Bounds) -> Mask:
    """Which values break a side that the study or a specification table gives."""
    broken = np.zeros(len(values), dtype=bool)
    for side in SIDES:
        if side not in bounds.tester_sides:
            broken |= breaks(values, bounds, side)
    return broken


def out_of_limits(
    data: Data, name: str, values: Values, judge: Callable[[Values, Bounds], Mask] = beyond
) -> Mask:
    """Which values of one parameter break any limit that covers them."""
    outside = np.zeros(len(values), dtype=bool)
    for bounds in data.limits.get(name, ()):
        outside |= judge(values, bounds) & data.covered(values, bounds)
    return outside


def _was_passed(device: Measurement) -> bool:
    """Whether the tester sorted a device, and passed it every time."""
    outcomes = [stored.outcome for stored in device.stored if stored.outcome]
    return bool(outcomes) and all(outcome.is_good for outcome in outcomes)


def worst_first(rows: Sequence[LimitRow]) -> list[LimitRow]:
    """The rows by rising yield, and then by rising Ppk. One that has no number comes last."""

    def rank(row: Row) -> list[float]:
        return [math.inf if math.isnan(row[name]) else row[name] for name in ("yield", "cpk")]

    return sorted(rows, key=rank)


def excess(numbers: Array, bounds: Bounds) -> Array:
    """How far each lies beyond the nearer limit: negative within them."""
    low = -np.inf if bounds.low is None else bounds.low
    high = np.inf if bounds.high is None else bounds.high
    return np.maximum(low - numbers, numbers - high)
