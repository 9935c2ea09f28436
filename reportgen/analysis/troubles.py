"""What the checks of a lot share: the parameter under test, and a finding with its importance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.levels import FEWEST_FOR_SPREAD, History, LotLevels, Unit
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row, counted
from reportgen.analysis.scorecard import shared_bounds
from reportgen.analysis.sorting import Wafer
from reportgen.core.labels import LabelValue
from reportgen.extraction.values import Values
from reportgen.stats import excursions
from reportgen.stats.excursions import RISK, Importance

Check: TypeAlias = Literal["incomplete", "wafer_shift", "lot_shift", "drift", "spread"]
CHECKS: tuple[Check, ...] = get_args(Check)
# What a finding is of: one wafer or lot, all the lot's wafers together, or a run of lots.
Scope: TypeAlias = Literal["wafer", "wafers", "lot", "lots"]
# The spread is tested in each scope, and those tests share its risk.
RISK_OF_SPREAD: dict[Scope, float] = {
    "wafer": 0.2 * RISK,
    "wafers": 0.2 * RISK,
    "lot": 0.5 * RISK,
    "lots": 0.1 * RISK,
}
_TAILS = 2  # deviations: a change of spread is sized by how far it moves these
_STUCK_BY_CHANCE = 1e-7  # so small that it adds nothing to the other risks
_FINE_STEPS = 0.25  # the largest share of the values that one reading has, if steps are fine
COLUMNS: ResultColumns = [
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


@dataclass(frozen=True, eq=False, kw_only=True)
class TroubleRow(Row):
    """One finding. `found` and `usual` are centres, or for a spread deviations."""

    history: History
    lot: LabelValue | None
    wafer: Wafer | None = None
    since: LabelValue | None = None  # the first lot of a lasting step
    has_earlier: bool = True  # whether other lots showed how well wafers agree

    @property
    def is_stuck(self) -> bool:
        """Whether it is of a wafer or a lot whose values are all the same."""
        is_of_dies = self.entry("kind") == "spread" and self.entry("scope") != "wafers"
        return is_of_dies and not self["found"]


@dataclass(frozen=True)
class Troubles(Results):
    rows: Sequence[TroubleRow]


def gravity(row: Row) -> int:
    """0 for an alarm, 1 for a warning and 2 for a note."""
    return get_args(Importance).index(row.entry("level"))


def gravest_first(row: Row) -> tuple[int, float]:
    """A sort key: by gravity, and then the largest against the scatter of dies."""
    size = abs(row["change"]) / row["deviation"] if row["deviation"] > 0 else math.inf
    return gravity(row), -size


@dataclass
class Checked:
    """One parameter in one group of devices. `shares` of these share each risk."""

    data: Data
    group: Group
    history: History
    reported: Sequence[LotLevels]  # the last lot, or all if they have no report each
    splits: Sequence[str]
    shares: int
    done: set[tuple[Check, Scope]] = field(default_factory=set)  # the tests that could be made

    def families(self, lot: LotLevels) -> list[list[Unit]]:
        """A lot's wafers by split, since only those of one split should agree."""
        if not self.splits:
            return [list(lot.wafers)] if lot.wafers else []
        keyed = ((tuple(map(w.values[0].get, self.splits)), w) for w in lot.wafers)
        return list(gathered(keyed).values())

    def room(self, unit: Unit, level: float) -> float:
        return room_to_limits(self.data, self.group.definition.name, unit.values, level)

    def row(
        self, kind: Check, scope: Scope, unit: Unit, found: float, usual: float, *peers: Unit
    ) -> TroubleRow:
        """A finding on the level of `unit`, sized against the deviation of dies in its `peers`."""
        peers = tuple(peer for peer in peers if math.isfinite(peer.deviation))
        deviation = float(np.median([peer.deviation for peer in peers])) if peers else math.nan
        room = self.room(unit, usual)
        if self.history.is_logarithmic and peers:
            relative = float(np.median([peer.deviation / abs(peer.centre) for peer in peers]))
            level = excursions.importance_of_factor(found, usual, relative, room)
        else:
            level = excursions.importance(found - usual, deviation, room)
        return self._row(kind, scope, unit, found, usual).changed(level=level, deviation=deviation)

    def spread_row(self, scope: Scope, unit: Unit, log_ratio: float) -> TroubleRow:
        """A finding on the deviation of `unit`, which is e^log_ratio times the usual one."""
        usual = unit.deviation / math.exp(log_ratio)
        change, room = _TAILS * (unit.deviation - usual), self.room(unit, unit.centre)
        level = excursions.importance(change, min(usual, unit.deviation), room)
        row = self._row("spread", scope, unit, unit.deviation, usual)
        return row.changed(deviation=usual, level=level)

    def stuck_row(self, scope: Scope, unit: Unit, peers: Sequence[Unit]) -> TroubleRow | None:
        """A finding if every value of `unit` is the same, which its `peers` show to be no chance.

        A tester that does not measure gives that. Coarse steps or a compliance limit do not count.
        """
        count = len(unit.values)
        peers = [peer for peer in peers if peer is not unit and peer.deviation > 0]
        if count < FEWEST_FOR_SPREAD or not peers or np.ptp(unit.values.numbers):
            return None
        tallies = [np.unique(peer.values.numbers, return_counts=True)[1] for peer in peers]
        commonest = float(np.median([tally.max() / tally.sum() for tally in tallies]))
        p = commonest ** (count - 1)
        if commonest > _FINE_STEPS or p > _STUCK_BY_CHANCE:
            return None
        usual = float(np.median([peer.deviation for peer in peers]))
        row = self._row("spread", scope, unit, 0.0, usual)
        return row.changed(deviation=usual, level="warning", p=p, against=len(peers))

    def _row(self, kind: Check, scope: Scope, unit: Unit, found: float, usual: float) -> TroubleRow:
        entries = {
            "kind": kind,
            "scope": scope,
            "found": found,
            "usual": usual,
            "change": found - usual,
            "ratio": found / usual if usual else math.nan,
            "unit": self.group.definition.unit,
        }
        batch, wafer = unit.name
        labels = dict(self.group.labels)
        if len(self.reported) > 1:
            labels["batch"] = batch
        return TroubleRow(
            labels | ({"wafer": wafer} if wafer else {}),
            entries,
            self.group.definition,
            unit.values,
            history=self.history,
            lot=batch,
            wafer=unit.name if wafer else None,
        )


def room_to_limits(data: Data, name: str, values: Values, level: float) -> float:
    """The distance from a level to the nearer limit of these values. nan if they have none.

    A lower limit of zero beside an upper one is a boundary, which no process drifts across.
    """
    if not (bounds := shared_bounds(data, name, values)):
        return math.nan
    is_boundary = bounds.low == 0 and bounds.high is not None
    limits = [bounds.high] if is_boundary else [bounds.low, bounds.high]
    return min((abs(limit - level) for limit in limits if limit is not None), default=math.nan)
