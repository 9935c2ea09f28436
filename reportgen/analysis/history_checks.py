"""Holds a lot against other lots, in one parameter."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reportgen.analysis.levels import LotLevels, Unit, median_follows, with_spread
from reportgen.analysis.sorting import Wafer
from reportgen.analysis.troubles import RISK_OF_SPREAD, Check, Checked, TroubleRow, gravity
from reportgen.core.arrays import Array
from reportgen.stats import excursions
from reportgen.stats.excursions import RISK, Change, Course

_RECENT = 12  # lots: a drift that began lately is lost in a longer line


@dataclass
class HistoryChecks:
    checked: Checked
    shifted_wafers: Collection[Wafer]
    is_in_order: bool  # whether the lots are known to follow each other in time

    def troubles(self, skip: Collection[Check]) -> Iterator[TroubleRow]:
        lasting = [row for row in self._drift() if row.entry("kind") not in skip]
        yield from lasting
        for row in self._shifts():
            # A drift explains why the last lot is off, unless that has also jumped.
            if not any(row.lot == each.lot and gravity(each) <= gravity(row) for each in lasting):
                yield row
        spreads = list(self._spreads())
        yield from spreads or self._growing_spread()

    @cached_property
    def _lots(self) -> list[Unit]:
        lots, reported = self.checked.history.lots, self.checked.reported
        return [self._as_a_whole(lot) if lot in reported else lot.whole for lot in lots]

    def _as_a_whole(self, lot: LotLevels) -> Unit:
        """The lot at its own level, which neither a shifted wafer nor an experiment moves.

        Those have their own findings. So a lot with splits is off only if each of them is.
        """
        families = [
            [wafer.centre for wafer in family if wafer.name not in self.shifted_wafers]
            for family in self.checked.families(lot)
        ]
        kept = [centre for family in families for centre in family]
        centre = float(np.mean(kept)) if len(kept) < len(lot.wafers) else lot.whole.centre
        others = [other.whole.centre for other in self.checked.history.lots if other is not lot]
        if len(families) > 1 and others:
            usual = float(np.median(others))
            levels = [centre, *(float(np.mean(family)) for family in families)]
            centre = min(levels, key=lambda level: abs(level - usual))
        return replace(lot.whole, centre=centre)

    def _odd(self, levels: Array, errors: Array, risk: float) -> dict[int, Change]:
        """The reported lots that stand out, by their places: the last, or any of several."""
        risk /= self.checked.shares
        if len(self.checked.reported) > 1:
            return excursions.odd_changes(levels, errors, risk)
        change = excursions.last_against_earlier(levels, errors)
        return {len(levels) - 1: change} if change.is_rarer_than(risk) else {}

    def _shifts(self) -> Iterator[TroubleRow]:
        checked, lots = self.checked, self._lots
        if len(lots) <= excursions.FEWEST_EARLIER:
            return
        checked.done.add(("lot_shift", "lot"))
        for place, change in self._odd(*checked.history.levels(lots), RISK).items():
            lot, usual = lots[place], checked.history.centre_at(change.usual)
            others = [other for other in lots if other is not lot]
            if median_follows(lot, others, usual):
                row = checked.row("lot_shift", "lot", lot, lot.centre, usual, *others)
                yield row.changed(p=change.p, against=len(others))

    def _drift(self) -> Iterator[TroubleRow]:
        """A lasting change over the recent lots, or else over all of a longer history."""
        checked, lots = self.checked, self._lots
        if len(lots) < excursions.FEWEST_FOR_DRIFT or not self.is_in_order:
            return
        checked.done.add(("drift", "lots"))
        runs = [lots[-_RECENT:], lots] if len(lots) >= 1.5 * _RECENT else [lots]
        for run in runs:
            risk = RISK / checked.shares / len(runs)
            if found := excursions.lasting_change(*checked.history.levels(run), risk):
                course, p = found
                start = checked.history.centre_at(course.start)
                if not course.is_step or median_follows(run[-1], run[: course.first], start):
                    yield self._course_row(run, course).changed(p=p)
                return

    def _course_row(self, run: Sequence[Unit], course: Course) -> TroubleRow:
        """The finding on a steady drift, on one that began late, or on a step."""
        history = self.checked.history
        start, end = history.centre_at(course.start), history.centre_at(course.end)
        if course.is_step and course.first == len(run) - 1:
            row = self.checked.row("lot_shift", "lot", run[-1], end, start, *run[:-1])
            return row.changed(against=course.first)
        if course.is_step:
            row = self.checked.row("lot_shift", "lots", run[-1], end, start, *run)
            return replace(row.changed(against=course.first), since=run[course.first].name[0])
        row = self.checked.row("drift", "lots", run[-1], end, start, *run)
        return row.changed(against=len(run) - course.first)

    @cached_property
    def _lots_with_spread(self) -> list[Unit]:
        """The lots whose deviation can be tested. There are none if no reported lot is such."""
        lots = with_spread([lot.whole for lot in self.checked.history.lots])
        return lots if any(lot.whole in lots for lot in self.checked.reported) else []

    def _spreads(self) -> Iterator[TroubleRow]:
        checked, lots = self.checked, self._lots_with_spread
        wholes = [lot.whole for lot in checked.history.lots]
        for lot in checked.reported:
            may_be_stuck = lot.whole.deviation <= lot.resolution
            if may_be_stuck and (stuck := checked.stuck_row("lot", lot.whole, wholes)):
                yield stuck
        if len(lots) <= excursions.FEWEST_EARLIER:
            return
        checked.done.add(("spread", "lot"))
        risk = 2 * RISK_OF_SPREAD["lot"]  # only one side counts: a narrower spread is a note
        for place, change in self._odd(*checked.history.spreads(lots), risk).items():
            row = checked.spread_row("lot", lots[place], change.size)
            row = row.changed(p=change.p, against=len(lots) - 1)
            if change.size > 0:
                yield row
            elif row.entry("level") != "note":
                yield row.changed(level="note")

    def _growing_spread(self) -> Iterator[TroubleRow]:
        """A spread that grows from lot to lot, so that no one lot stands out."""
        checked, lots = self.checked, self._lots_with_spread[-_RECENT:]
        if len(lots) < excursions.FEWEST_FOR_DRIFT or not self.is_in_order:
            return
        spreads, errors = checked.history.spreads(lots)
        change, growth = excursions.drift(spreads, errors), float(spreads[-1] - spreads[0])
        risk = 2 * RISK_OF_SPREAD["lots"] / checked.shares
        if change.size > 0 and growth > 0 and change.is_rarer_than(risk):
            yield checked.spread_row("lots", lots[-1], growth).changed(
                p=change.p, against=len(lots)
            )
