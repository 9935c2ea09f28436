"""Holds a lot's wafers against each other, in one parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.analysis.levels import FEWEST_WITHIN, LotLevels, Unit, median_follows, with_spread
from reportgen.analysis.sorting import Wafer
from reportgen.analysis.troubles import RISK_OF_SPREAD, Checked, TroubleRow
from reportgen.stats import excursions
from reportgen.stats.excursions import RISK, Scatter

_LOOSE_RISK = 0.05  # for a remark, or for naming a parameter on a wafer that is known to be low
_WIDE_APART = 3  # deviations of dies: wafers this far apart are remarked on, even if untested
# Wafers this far apart, in deviations and in the room to a limit, need no test for a warning.
_FAR_APART, _FAR_IN_ROOM = 10, 0.5
_NEARER = 3  # times nearer to the earlier lots than the other wafers are


class _WaferTest(NamedTuple):
    lot: LotLevels
    wafer: Unit
    change: excursions.Change
    is_shifted: bool
    others: int  # the wafers that it was held against


@dataclass
class WaferChecks:
    checked: Checked

    def troubles(self) -> Iterator[TroubleRow]:
        yield from (self._row(test) for test in self._tests.values() if test.is_shifted)
        for lot in self.checked.reported:
            yield from self._wide_wafers(lot)
            yield from self._stuck_wafers(lot)
            for family in self.checked.families(lot):
                yield from self._far_apart(lot, family)

    @property
    def tested(self) -> set[Wafer]:
        """The wafers whose level could be held against others."""
        return set(self._tests)

    @cached_property
    def shifted(self) -> set[Wafer]:
        return {wafer for wafer, test in self._tests.items() if test.is_shifted}

    def apart(self, wafer: Wafer) -> Iterator[TroubleRow]:
        """A row if this parameter differs on the wafer, by a looser test, and enough to matter."""
        test = self._tests.get(wafer)
        if test and test.change.is_rarer_than(_LOOSE_RISK / self.checked.shares):
            row = self._row(test)
            if row.entry("level") != "note":
                yield row

    @cached_property
    def _scatters(self) -> dict[Unit, Scatter]:
        """The scatter between the usual wafers of each lot and split, by its first wafer."""
        history, scatters = self.checked.history, {}
        for lot in history.lots:
            for wafers in self.checked.families(lot):
                levels, errors = history.levels(wafers)
                usual = levels[excursions.are_usual(levels, errors)]
                scatters[wafers[0]] = excursions.scatter_of(usual)
        return scatters

    def _lent(self, family: Sequence[Unit]) -> Scatter:
        """The usual scatter between wafers in the other lots and splits."""
        others = [scatter for first, scatter in self._scatters.items() if first is not family[0]]
        return excursions.usual_scatter(others)

    @cached_property
    def _tests(self) -> dict[Wafer, _WaferTest]:
        """Each wafer that can be tested against the others."""
        checked, tested = self.checked, {}
        families = [(lot, wafers) for lot in checked.reported for wafers in checked.families(lot)]
        for lot, wafers in families:
            if len(wafers) < excursions.FEWEST_WAFERS:
                continue
            checked.done.add(("wafer_shift", "wafer"))
            levels, errors = checked.history.levels(wafers)
            lent, risk = self._lent(wafers), RISK / checked.shares / len(families)
            are_odd = excursions.odd_ones(levels, errors, risk, lent)
            changes = excursions.each_against_the_rest(levels, errors, are_odd, lent)
            usual = int(np.count_nonzero(~are_odd))
            for wafer, change, is_odd in zip(wafers, changes, are_odd.tolist(), strict=True):
                others = usual if is_odd else usual - 1
                level = checked.history.centre_at(change.usual)
                has_moved = is_odd and not self._is_as_before(wafer, level)
                is_shifted = has_moved and median_follows(wafer, wafers, level)
                tested[wafer.name] = _WaferTest(lot, wafer, change, is_shifted, others)
        return tested

    def _is_as_before(self, wafer: Unit, others: float) -> bool:
        """Whether the wafer is where earlier lots were, so that the `others` have moved."""
        lots, reported = self.checked.history.lots, self.checked.reported
        earlier = [lot.whole.centre for lot in lots if lot not in reported]
        if len(earlier) < excursions.FEWEST_EARLIER:
            return False
        before = float(np.median(earlier))
        return _NEARER * abs(wafer.centre - before) < abs(others - before)

    def _row(self, test: _WaferTest) -> TroubleRow:
        wafer, usual = test.wafer, self.checked.history.centre_at(test.change.usual)
        row = self.checked.row("wafer_shift", "wafer", wafer, wafer.centre, usual, test.lot.whole)
        return row.changed(p=test.change.p, against=test.others)

    def _wide_wafers(self, lot: LotLevels) -> Iterator[TroubleRow]:
        """The wafers whose dies scatter more than those of the lot's others, in any split."""
        checked, wafers = self.checked, with_spread(lot.wafers)
        if len(wafers) < excursions.FEWEST_WAFERS:
            return
        checked.done.add(("spread", "wafer"))
        # Only one side of the test counts.
        risk = 2 * RISK_OF_SPREAD["wafer"] / checked.shares / len(checked.reported)
        odd = excursions.odd_changes(*checked.history.spreads(wafers), risk)
        for place, change in odd.items():
            if change.size > 0:
                row = checked.spread_row("wafer", wafers[place], change.size)
                yield row.changed(p=change.p, against=len(wafers) - len(odd))

    def _stuck_wafers(self, lot: LotLevels) -> Iterator[TroubleRow]:
        for wafer in lot.wafers:
            # Identical readings have no deviation but that of their step.
            may_be_stuck = wafer.deviation <= lot.resolution and wafer.name not in self.shifted
            if may_be_stuck and (row := self.checked.stuck_row("wafer", wafer, lot.wafers)):
                yield row

    def _far_apart(self, lot: LotLevels, family: Sequence[Unit]) -> Iterator[TroubleRow]:
        """Wafers that lie far apart, although none can be called the odd one.

        It is a warning if other lots' wafers agreed much better. Without other lots, it is one if
        the wafers fall into two groups, or span much of the room to a limit.
        """
        checked = self.checked
        wafers = [wafer for wafer in family if wafer.name not in self.shifted]
        # With a site or two on each wafer, only other lots can tell how far apart is far.
        with_dies = [wafer for wafer in wafers if len(wafer.values) >= FEWEST_WITHIN]
        peers = with_dies or [other.whole for other in checked.history.lots if other is not lot]
        if len(wafers) < 2 or not peers:
            return
        lowest, *_, highest = sorted(wafers, key=lambda wafer: wafer.centre)
        row = checked.row("spread", "wafers", lot.whole, highest.centre, lowest.centre, *peers)
        span, deviation = row["change"], row["deviation"]
        if not 0 < _WIDE_APART * deviation <= span or row.entry("level") == "note":
            return
        do_meet = excursions.share_a_level(lowest.values.numbers, highest.values.numbers)
        if do_meet or not median_follows(highest, [lowest], lowest.centre):
            return
        levels, errors = checked.history.levels(wafers)
        risk = RISK_OF_SPREAD["wafers"] / checked.shares / len(checked.reported)
        lent = self._lent(family)
        if lent.dof:
            p = excursions.wider_than(levels, errors, lent)
            if p >= (_LOOSE_RISK if with_dies else risk):  # the wafers always differ so
                return
            is_grave = p < risk
        else:
            p = excursions.two_groups(levels, errors)
            room = checked.room(lot.whole, lot.whole.centre)
            is_grave = p < risk or (span >= _FAR_APART * deviation and span >= _FAR_IN_ROOM * room)
        row = row.changed(level="warning" if is_grave else "note", p=p, against=len(wafers))
        yield replace(row, has_earlier=bool(lent.dof))
