"""Looks for trouble in a lot: wafers that are off or incomplete, a shift, a drift, a new spread."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from pydantic import Field

from reportgen.analysis.completeness import Shortfall, shortfalls
from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import Group, gathered, groups_of
from reportgen.analysis.levels import History, LotLevels, Unit, lot_levels, with_spread
from reportgen.analysis.options import GroupOptions, StatisticsOptions
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row, counted
from reportgen.analysis.scorecard import shared_bounds
from reportgen.analysis.sorting import Wafer
from reportgen.analysis.splits import split_labels
from reportgen.analysis.trend import TrendOptions, batch_names
from reportgen.core.labels import SIZES, LabelValue
from reportgen.extraction.grouping import group_by, varying
from reportgen.extraction.values import Values
from reportgen.stats import excursions
from reportgen.stats.excursions import RISK, Importance, Scatter
from reportgen.study.fields import LabelName, Many

Check: TypeAlias = Literal["incomplete", "wafer_shift", "lot_shift", "drift", "spread"]
CHECKS: tuple[Check, ...] = get_args(Check)
# What a finding is of: one wafer or lot, all the lot's wafers together, or a run of lots.
Scope: TypeAlias = Literal["wafer", "wafers", "lot", "lots"]
LONGEST_HISTORY = 24  # lots; older ones say little of today's process
_RECENT = 12  # lots: a drift that began lately is lost in a longer line
# The spread is tested in three ways, which share its risk.
_RISK_OF_LOTS_SPREAD, _RISK_OF_WAFERS_SPREAD = 0.6 * RISK, 0.2 * RISK
_TAILS = 2  # deviations: a change of spread is sized by how far it moves these
_APART = 0.05  # the risk of naming a parameter for nothing, on a wafer that is known to be low
_WIDE_APART = 3  # deviations of dies: wafers this far apart are remarked on, even if untested
_COLUMNS: ResultColumns = [
    "parameter",
    ResultColumn("kind", "kind", form="text", is_key=True),
    ResultColumn("scope", "scope", form="text", is_key=True),
    ResultColumn("level", "level", form="text"),
    ResultColumn("found", "found", OWN),
    ResultColumn("usual", "usual", OWN),
    ResultColumn("change", "change", OWN),
    ResultColumn("ratio", "ratio"),
    ResultColumn("deviation", "deviation", OWN),
    "unit",
    counted("against", "against"),
    ResultColumn("p", "p", form="p"),
]


class ChecksOptions(GroupOptions):
    by: Many[LabelName] = Field(
        (), description="Labels whose devices are checked apart. Sizes and conditions always are."
    )
    skip: Many[Check] = Field((), description="Checks to leave out. The report says so.")
    splits = (*StatisticsOptions.splits, *SIZES)


@dataclass(frozen=True, eq=False, kw_only=True)
class TroubleRow(Row):
    """One finding. `found` and `usual` are centres, or for a spread deviations."""

    history: History
    wafer: Wafer | None = None


@dataclass(frozen=True)
class Troubles(Results):
    rows: Sequence[TroubleRow]


@dataclass(frozen=True)
class LotChecks:
    """What the checks found. `done` has those that the data allowed, each with its scopes."""

    troubles: Troubles
    shortfalls: Sequence[Shortfall]
    done: Mapping[Check, set[Scope]]
    apart: Callable[[Wafer], Sequence[TroubleRow]]  # looser: for a wafer that is known to be low
    earlier_lots: int


def lot_checks(data: Data, options: ChecksOptions) -> LotChecks:
    """Checks every parameter of this batch. Each kind of test shares one risk between them."""
    groups = _groups(data, options)
    splits = split_labels(data)
    checkers = [
        _Checker(data, group, history, splits, len(groups))
        for group in groups
        if (history := _history(data, group))
    ]
    done: dict[Check, set[Scope]] = {}
    rows: list[TroubleRow] = []
    for checker in checkers:
        rows += [row for row in checker.troubles() if row.entry("kind") not in options.skip]
        for check, scope in checker.done:
            done.setdefault(check, set()).add(scope)
    short = None if "incomplete" in options.skip else shortfalls(data, options, _earlier(data))
    if short is not None:
        done["incomplete"] = {"wafer"}
    return LotChecks(
        troubles=Troubles(sorted(rows, key=_rank), _COLUMNS),
        shortfalls=short or [],
        done={check: scopes for check, scopes in done.items() if check not in options.skip},
        apart=lambda wafer: sorted((r for each in checkers for r in each.apart(wafer)), key=_rank),
        earlier_lots=max((len(checker.history.lots) - 1 for checker in checkers), default=0),
    )


def _rank(row: Row) -> tuple[int, float]:
    """A sort key: the gravest first, and then the largest against the scatter of dies."""
    size = abs(row["change"]) / row["deviation"] if row["deviation"] > 0 else math.inf
    return get_args(Importance).index(row.entry("level")), -size


def follows_time(data: Data) -> bool:
    """Whether the report's batches are lots in their order, and not temperatures, say."""
    return data.study.per == "batch" or bool(data.listed(TrendOptions))


def _earlier(data: Data) -> Sequence[Batch]:
    return data.earlier[-LONGEST_HISTORY + 1 :] if follows_time(data) else ()


def _groups(data: Data, options: ChecksOptions) -> list[Group]:
    """Each parameter's values in this batch and the earlier ones, with unlike devices apart."""
    groups = []
    for definition in data.parameters(options.parameters):
        batches = (*_earlier(data), data.batch)
        values = Values.joined(data.select(definition.name, options, batch) for batch in batches)
        sizes = varying(values, (name for name in SIZES if name not in options.pool))
        by = [name for name in (*options.by, *sizes) if name not in ("wafer", "batch")]
        groups += groups_of(definition, values, options, by)
    return groups


def _history(data: Data, group: Group) -> History | None:
    """The group's lots, oldest first. None if the batch that is reported has none of it."""
    label = data.study.per or "batch"
    by_lot = group_by(group.usable, [label])
    order: Sequence[LabelValue | None] = [data.batch.name]
    if follows_time(data):
        order = batch_names(data, label) or order
    elif not data.study.per:
        order = [name for (name,) in by_lot]
    if not order or (order[-1],) not in by_lot:
        return None
    return History([lot_levels(name, by_lot[name,]) for name in order if (name,) in by_lot])


class _WaferTest(NamedTuple):
    lot: LotLevels
    wafer: Unit
    change: excursions.Change
    is_shifted: bool
    others: int  # the wafers that it was held against


@dataclass
class _Checker:
    """The tests of one parameter in one group of devices. `shares` of these share each risk."""

    data: Data
    group: Group
    history: History
    splits: Sequence[str]
    shares: int

    def __post_init__(self) -> None:
        self.done: set[tuple[Check, Scope]] = set()

    def troubles(self) -> Iterator[TroubleRow]:
        yield from (self._wafer_row(test) for test in self._wafer_tests if test.is_shifted)
        for lot in self._reported:
            yield from self._wafer_spreads(lot)
            yield from self._wafers_together(lot)
        if follows_time(self.data):
            drifts = list(self._drift())
            yield from drifts or self._lot_shift()
            yield from self._lot_spread()

    def apart(self, wafer: Wafer) -> Iterator[TroubleRow]:
        """A row if this parameter differs on the wafer, by a looser test, and enough to matter."""
        for test in self._wafer_tests:
            is_apart = test.wafer.name == wafer and test.change.is_rarer_than(_APART / self.shares)
            if is_apart and (row := self._wafer_row(test)).entry("level") != "note":
                yield row

    @property
    def _reported(self) -> Sequence[LotLevels]:
        """The lots of this report: one, unless the study has no report for each."""
        return self.history.lots[-1:] if self.data.study.per else self.history.lots

    def _alike(self, lot: LotLevels) -> list[list[Unit]]:
        """A lot's wafers by split, since only those of one split should agree."""
        keyed = ((tuple(map(w.values[0].get, self.splits)), w) for w in lot.wafers)
        return list(gathered(keyed).values()) if self.splits else [list(lot.wafers)]

    @cached_property
    def _scatters(self) -> list[tuple[LotLevels, Unit, Scatter]]:
        """The scatter between the usual wafers of each lot and split, with its first wafer."""
        scatters = []
        for lot in self.history.lots:
            for wafers in filter(None, self._alike(lot)):
                levels, errors = self.history.levels(wafers)
                usual = levels[excursions.are_usual(levels, errors)]
                scatters.append((lot, wafers[0], excursions.scatter_of(usual)))
        return scatters

    def _lent(self, wafers: Sequence[Unit]) -> Scatter:
        """The scatter between wafers in the other lots and splits."""
        return excursions.pooled([s for _, first, s in self._scatters if first is not wafers[0]])

    @cached_property
    def _wafer_tests(self) -> list[_WaferTest]:
        """Each wafer that can be tested against the others."""
        tested = []
        families = [(lot, wafers) for lot in self._reported for wafers in self._alike(lot)]
        for lot, wafers in families:
            if len(wafers) < excursions.FEWEST_WAFERS:
                continue
            self.done.add(("wafer_shift", "wafer"))
            levels, errors = self.history.levels(wafers)
            lent, risk = self._lent(wafers), RISK / self.shares / len(families)
            are_odd = excursions.odd_ones(levels, errors, risk, lent)
            tests = excursions.each_against_the_rest(levels, errors, are_odd, lent)
            usual = int(np.count_nonzero(~are_odd))
            for wafer, change, is_odd in zip(wafers, tests, are_odd.tolist(), strict=True):
                tested.append(
                    _WaferTest(lot, wafer, change, is_odd, usual if is_odd else usual - 1)
                )
        return tested

    @cached_property
    def _shifted(self) -> set[Wafer]:
        return {test.wafer.name for test in self._wafer_tests if test.is_shifted}

    def _wafer_row(self, test: _WaferTest) -> TroubleRow:
        wafer, usual = test.wafer, self.history.centre_at(test.change.usual)
        row = self._row("wafer_shift", "wafer", wafer, wafer.centre, usual, test.lot.whole)
        return row.changed(p=test.change.p, against=test.others)

    def _wafer_spreads(self, lot: LotLevels) -> Iterator[TroubleRow]:
        """The wafers whose dies scatter more than those of the lot's others."""
        wafers = with_spread(lot.wafers)
        if len(wafers) < excursions.FEWEST_WAFERS:
            return
        self.done.add(("spread", "wafer"))
        spreads, errors = self.history.spreads(wafers)
        risk = 2 * _RISK_OF_WAFERS_SPREAD / self.shares / len(self._reported)  # one side counts
        are_odd = excursions.odd_ones(spreads, errors, risk)
        if not are_odd.any():
            return
        tests = excursions.each_against_the_rest(spreads, errors, are_odd)
        for wafer, test, is_odd in zip(wafers, tests, are_odd, strict=True):
            if is_odd and test.size > 0:
                row = self._spread_row("wafer", wafer, test.size)
                yield row.changed(p=test.p, against=int(np.count_nonzero(~are_odd)))

    def _wafers_together(self, lot: LotLevels) -> Iterator[TroubleRow]:
        """Wafers that lie far apart, although none can be called the odd one.

        It is a warning if earlier lots' wafers agreed much better, and else a note.
        """
        for family in self._alike(lot):
            wafers = [wafer for wafer in family if wafer.name not in self._shifted]
            if len(wafers) < 2 or not with_spread(wafers):
                continue
            lowest, *_, highest = sorted(wafer.centre for wafer in wafers)
            deviation = float(np.median([wafer.deviation for wafer in with_spread(wafers)]))
            row = self._row("spread", "wafers", lot.whole, highest, lowest, lot.whole)
            if highest - lowest < _WIDE_APART * deviation or row.entry("level") == "note":
                continue
            p = excursions.wider_than(*self.history.levels(wafers), self._lent(family))
            is_new = p < _RISK_OF_WAFERS_SPREAD / self.shares
            # Where the earlier lots show that wafers always differ so, there is nothing to say.
            if is_new or p < _APART or not self._lent(family).dof:
                yield row.changed(level="warning" if is_new else "note", p=p, against=len(wafers))

    @cached_property
    def _lots(self) -> list[Unit]:
        """The lots as wholes. A shifted wafer has its own finding, and does not move its lot."""
        *earlier, last = self.history.lots
        others = [wafer.centre for wafer in last.wafers if wafer.name not in self._shifted]
        whole = last.whole
        if len(others) < len(last.wafers):
            whole = replace(whole, centre=float(np.mean(others)))
        return [*(lot.whole for lot in earlier), whole]

    def _lot_shift(self) -> Iterator[TroubleRow]:
        lots = self._lots
        if len(lots) <= excursions.FEWEST_EARLIER:
            return
        self.done.add(("lot_shift", "lot"))
        test = excursions.last_against_earlier(*self.history.levels(lots))
        if test.is_rarer_than(RISK / self.shares):
            usual = self.history.centre_at(test.usual)
            row = self._row("lot_shift", "lot", lots[-1], lots[-1].centre, usual, *lots[:-1])
            yield row.changed(p=test.p, against=len(lots) - 1)

    def _drift(self) -> Iterator[TroubleRow]:
        """A steady change over the recent lots, or else over all of a longer history."""
        lots = self._lots
        if len(lots) < excursions.FEWEST_FOR_DRIFT:
            return
        self.done |= {("drift", "lots"), ("lot_shift", "lot")}
        runs = [lots[-_RECENT:], lots] if len(lots) >= 1.5 * _RECENT else [lots]
        for run in runs:
            test = excursions.drift(*self.history.levels(run))
            if test.is_rarer_than(RISK / self.shares / len(runs)):
                start, end = map(self.history.centre_at, (test.usual, test.usual + test.size))
                row = self._row("drift", "lots", lots[-1], end, start, *run)
                yield row.changed(p=test.p, against=len(run))
                return

    def _lot_spread(self) -> Iterator[TroubleRow]:
        lots = with_spread([lot.whole for lot in self.history.lots])
        if len(lots) <= excursions.FEWEST_EARLIER or lots[-1] is not self.history.lots[-1].whole:
            return
        self.done.add(("spread", "lot"))
        test = excursions.last_against_earlier(*self.history.spreads(lots))
        if test.is_rarer_than(
            2 * _RISK_OF_LOTS_SPREAD / self.shares
        ):  # a narrower spread is only a note
            row = self._spread_row("lot", lots[-1], test.size)
            if test.size > 0 or row.entry("level") != "note":
                level = row.entry("level") if test.size > 0 else "note"
                yield row.changed(p=test.p, against=len(lots) - 1, level=level)

    def _spread_row(self, scope: Scope, unit: Unit, log_ratio: float) -> TroubleRow:
        usual = unit.deviation / math.exp(log_ratio)
        row = self._row("spread", scope, unit, unit.deviation, usual, unit)
        change, room = _TAILS * (unit.deviation - usual), self._room(unit, unit.centre)
        level = excursions.importance(change, min(usual, unit.deviation), room)
        return row.changed(deviation=usual, level=level)

    def _row(
        self, kind: Check, scope: Scope, unit: Unit, found: float, usual: float, *peers: Unit
    ) -> TroubleRow:
        """A finding on `unit`, sized against the deviation of dies in its `peers`."""
        deviations = [peer.deviation for peer in peers if math.isfinite(peer.deviation)]
        deviation = float(np.median(deviations)) if deviations else math.nan
        entries = {
            "kind": kind,
            "scope": scope,
            "level": excursions.importance(found - usual, deviation, self._room(unit, usual)),
            "found": found,
            "usual": usual,
            "change": found - usual,
            "ratio": found / usual if usual else math.nan,
            "deviation": deviation,
            "unit": self.group.definition.unit,
        }
        batch, wafer = unit.name
        labels = dict(self.group.labels)
        if len(self._reported) > 1:
            labels["batch"] = batch
        return TroubleRow(
            labels | ({"wafer": wafer} if wafer else {}),
            entries,
            self.group.definition,
            unit.values,
            history=self.history,
            wafer=unit.name if wafer else None,
        )

    def _room(self, unit: Unit, level: float) -> float:
        return room_to_limits(self.data, self.group.definition.name, unit.values, level)


def room_to_limits(data: Data, name: str, values: Values, level: float) -> float:
    """The distance from a level to the nearer limit of these values. nan if they have none.

    A lower limit of zero beside an upper one is a boundary, which no process drifts across.
    """
    if not (bounds := shared_bounds(data, name, values)):
        return math.nan
    is_boundary = bounds.low == 0 and bounds.high is not None
    limits = [bounds.high] if is_boundary else [bounds.low, bounds.high]
    return min((abs(limit - level) for limit in limits if limit is not None), default=math.nan)
