"""Die yield by wafer, by batch and by cause."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from reportgen.analysis.data import Data
from reportgen.analysis.failure_patterns import FailurePattern, failure_patterns
from reportgen.analysis.groups import gathered
from reportgen.analysis.options import SelectOptions
from reportgen.analysis.results import (
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    counted,
    numbers_of,
)
from reportgen.analysis.sorting import Dies, Wafer, sort_dies
from reportgen.core.arrays import Index
from reportgen.core.columns import Coded
from reportgen.core.labels import LabelValue, natural_key
from reportgen.core.text import tr
from reportgen.extraction.batches import DateError, batch_order
from reportgen.stats import yields
from reportgen.study.fields import Many, Percent

DIES = counted("dies", tr("dies"))
_UNKNOWN = tr("a die was retested, and its first test has no bin")
_YIELDS: ResultColumns = [
    DIES,
    counted("good", tr("good")),
    ResultColumn("yield", tr("yield"), "%", "share", verdict="low"),
    ResultColumn("first_pass_yield", tr("first pass"), "%", "share", missing=_UNKNOWN),
]
# The median yield that a wafer or a batch is held against.
_MEDIAN = ResultColumn("median", tr("median"), "%", "share")
_LOST = counted("lost", tr("dies lost"))
_AT_LIMITS = ResultColumn("yield_at_limits", tr("at the study's limits"), "%", "share")
_SHARES = [
    ResultColumn("share", tr("of all dies"), "%", "significant", 1),
    ResultColumn("cumulative", tr("of the loss, summed"), "%", "fixed"),
]
_FEWEST_BATCHES = 2  # earlier ones, to have a scatter to judge a batch by


def _bins(given: tuple[str, ...]) -> tuple[str, ...]:
    """The names of bins without leading zeros."""
    return tuple(str(int(name)) if name.isdecimal() else name for name in given)


class YieldOptions(SelectOptions):
    good_bins: Annotated[Many[str], AfterValidator(_bins)] = Field(
        (), description="The bins of good dies. Left out: what the file says, or else 1."
    )
    min_yield: Percent = Field(
        90.0, description="A lot with a lower yield, in percent, is an alarm on page one."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class WaferRow(Row):
    wafer: Wafer


@dataclass(frozen=True)
class WaferYields(Results):
    rows: Sequence[WaferRow]


@dataclass(frozen=True, eq=False)
class Lot:
    """The tables of one batch's sorted dies."""

    dies: Dies

    def labels(self, wafer: Wafer) -> dict[str, LabelValue | None]:
        """The labels that tell a wafer from the lot's others."""
        batch, name = wafer
        return {"batch": batch, "wafer": name} if len(self._by_batch) > 1 else {"wafer": name}

    @cached_property
    def _by_batch(self) -> dict[LabelValue | None, list[Wafer]]:
        return gathered((batch, (batch, name)) for batch, name in self.dies.wafers)

    def counts(self, rows: Index | slice = slice(None)) -> dict[str, Any]:
        """A row's entries for some of the dies, by default all. Yields are in percent."""
        is_good = self.dies.good[rows]
        dies, good = len(is_good), int(is_good.sum())
        entries = {
            "dies": dies,
            "good": good,
            "lost": dies - good,
            "yield": 100 * good / dies,
            "first_pass_yield": 100 * float(self.dies.first[rows].sum()) / dies,
        }
        if self.dies.within is not None:
            entries["yield_at_limits"] = 100 * int(self.dies.within[rows].sum()) / dies
        return entries

    @property
    def _at_limits(self) -> ResultColumns:
        return [] if self.dies.within is None else [_AT_LIMITS]

    @cached_property
    def wafers(self) -> WaferYields:
        """The yield of each wafer. One is `low` against the other wafers of its batch."""
        rows = []
        for wafers in self._by_batch.values():
            of_batch = [
                WaferRow(self.labels(wafer), self.counts(self.dies.wafers[wafer]), wafer=wafer)
                for wafer in wafers
            ]
            are_low = yields.low_yields(*numbers_of(of_batch, "lost", "dies")).tolist()
            median = median_yield(of_batch)
            for row, is_low in zip(of_batch, are_low, strict=True):
                rows.append(row.changed(low=is_low, median=median))
        return WaferYields(rows, [*_YIELDS, "low", *self._at_limits], unexported=[_LOST, _MEDIAN])

    @property
    def whole(self) -> Results:
        """One row, for all the dies."""
        return Results([Row({}, self.counts())], [*_YIELDS, *self._at_limits], unexported=[_LOST])

    @property
    def cause_label(self) -> str:
        """The label that holds a cause of loss, in `causes` and `pareto`."""
        return "bin" if self.dies.has_bins else "test"

    @cached_property
    def causes(self) -> Results:
        """The dies of each wafer in each bin, or by the first test that they failed."""
        rows = []
        for wafer, dies in self.dies.wafers.items():
            counts = tally(self.dies.cause.take(dies))
            rows += [
                Row({**self.labels(wafer), self.cause_label: cause}, {"dies": counts[cause]})
                for cause in sorted(counts, key=natural_key)
            ]
        return Results(rows, [DIES])

    @cached_property
    def pareto(self) -> Results:
        """The causes of loss, the largest first. `fails` is the test that most of a bin failed."""
        dies = self.dies
        lost = np.flatnonzero(~dies.good)
        causes = dies.cause.take(lost)
        rows, lost_so_far = [], 0
        for cause, count in tally(causes).items():
            lost_so_far += count
            entries: dict[str, Any] = {
                "dies": count,
                "share": 100 * count / len(dies),
                "cumulative": 100 * lost_so_far / len(lost),
            }
            if dies.has_bins:
                in_bin = lost[causes.equals(cause)]
                (outcome,) = dies.outcome.take(in_bin[:1]).tolist()
                entries["name"] = outcome.bin_name if outcome else ""
                entries["fails"] = majority(dies.test.take(in_bin))
            rows.append(Row({self.cause_label: cause}, entries))
        of_bins = ["name", "fails"] if dies.has_bins else []
        return Results(rows, [*of_bins, DIES, *_SHARES])

    @cached_property
    def patterns(self) -> list[FailurePattern]:
        return failure_patterns(self.dies)


def median_yield(rows: Sequence[Row]) -> float:
    return float(np.median([row["yield"] for row in rows])) if rows else math.nan


def low_yields(results: Results) -> Results:
    """The wafers or batches that are `low`, each with the median that it was held against."""
    low = results.where(lambda row: row["low"])
    return low.exporting([DIES, _LOST, results["yield"], _MEDIAN])


def tally(names: Coded[str | None]) -> dict[str, int]:
    """How often each name occurs, the commonest first."""
    counts = zip(names.levels, np.bincount(names.codes).tolist(), strict=False)
    occurring = {name: count for name, count in counts if name is not None and count}
    ranked = sorted(occurring, key=lambda name: (-occurring[name], natural_key(name)))
    return {name: occurring[name] for name in ranked}


def majority(names: Coded[str | None]) -> str | None:
    """The name that over half of the known ones are, if that is also over a quarter of all.

    Some are unknown where a tester logs the values of only some dies.
    """
    known = tally(names)
    total = max(sum(known.values()), len(names) / 2)
    return next((name for name, count in known.items() if count > total / 2), None)


def options_of_study(data: Data) -> YieldOptions:
    """The options of the study's yield section, so that all sections call the same dies good."""
    return next(iter(data.listed(YieldOptions)), YieldOptions())


def lot_of(data: Data, options: YieldOptions) -> Lot:
    return Lot(sort_dies(data, options, options.good_bins))


def batches(data: Data, options: YieldOptions, lot: Lot) -> Results:
    """The yield of each batch, oldest first. One is `low` against those before it."""
    label = data.study.per or "batch"
    rows: list[Row] = []
    for name, counts in _counts_by_batch(data, options, lot):
        is_low = False
        if len(rows) >= _FEWEST_BATCHES:
            earlier_lost, earlier_dies = numbers_of(rows, "lost", "dies")
            lost, dies = float(counts["lost"]), float(counts["dies"])
            risk = yields.BATCH_FALSE_ALARMS
            is_low = yields.is_low(lost, dies, earlier_lost, earlier_dies, risk)
        rows.append(Row({label: name}, {**counts, "low": is_low, "median": median_yield(rows)}))
    return Results(rows, [*_YIELDS, "low"], unexported=[_LOST, _MEDIAN, _AT_LIMITS])


def _counts_by_batch(
    data: Data, options: YieldOptions, lot: Lot
) -> Iterator[tuple[LabelValue | None, dict[str, Any]]]:
    """The name and `Lot.counts` of each batch that has dies. Without `per`, `lot` holds all."""
    for batch in data.earlier:
        if dies := sort_dies(data, options, options.good_bins, batch):
            yield batch.name, Lot(dies).counts()
    if data.study.per:
        yield data.batch.name, lot.counts()
        return
    batch_of_die = lot.dies.wafer.map(lambda wafer: wafer[0])
    for name in _batch_names(data):
        rows = np.flatnonzero(batch_of_die.equals(name))
        if len(rows):
            yield name, lot.counts(rows)


def _batch_names(data: Data) -> Sequence[LabelValue]:
    """The batches of one report, oldest first, or by name if their dates cannot be read."""
    devices = [device.labels for device in data.batch.devices.unlike("batch", "date")]
    try:
        return batch_order(devices, "batch")
    except DateError as error:
        data.warn((), f"the batches are in the order of their names: {error}")
        return sorted({labels["batch"] for labels in devices if "batch" in labels}, key=natural_key)
