"""Looks for trouble in a lot: wafers that are off or incomplete, a shift, a drift, a new spread."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pydantic import Field, field_validator

from reportgen.analysis.completeness import Shortfall, dropped_tests, shortfalls
from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import Group
from reportgen.analysis.history_checks import HistoryChecks
from reportgen.analysis.levels import History, lot_levels
from reportgen.analysis.options import GroupOptions, StatisticsOptions
from reportgen.analysis.sorting import Wafer
from reportgen.analysis.splits import split_labels
from reportgen.analysis.structures import groups_of_alike
from reportgen.analysis.trend import TrendOptions, batch_names
from reportgen.analysis.troubles import (
    COLUMNS,
    Check,
    Checked,
    Scope,
    TroubleRow,
    Troubles,
    gravest_first,
)
from reportgen.analysis.wafer_checks import WaferChecks
from reportgen.core.labels import SIZES
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_by, in_order
from reportgen.extraction.values import Values
from reportgen.study.fields import LabelName, Many

LONGEST_HISTORY = 24  # lots; older ones say little of today's process


class ChecksOptions(GroupOptions):
    by: Many[LabelName] = Field(
        (), description="Labels whose devices are checked apart. Sizes and conditions always are."
    )
    skip: Many[Check] = Field((), description="Checks to leave out. The report says so.")
    splits = (*StatisticsOptions.splits, *SIZES, "device")

    @field_validator("hidden")
    @classmethod
    def _is_on_the_page(cls, hidden: bool) -> bool:
        if hidden:
            raise ValueError("a lot's verdict rests on its checks, so they are shown. Use skip")
        return hidden


@dataclass(frozen=True)
class LotChecks:
    """What the checks found. `done` has those that the data allowed, each with its scopes."""

    troubles: Troubles
    shortfalls: Sequence[Shortfall]
    done: Mapping[Check, set[Scope]]
    of_wafers: Sequence[WaferChecks]

    @property
    def checked(self) -> list[Checked]:
        """Each parameter and group of devices that has values to check."""
        return [each.checked for each in self.of_wafers]

    @property
    def earlier_lots(self) -> int:
        return max((len(each.history.lots) - 1 for each in self.checked), default=0)

    @property
    def untested_wafers(self) -> list[Wafer]:
        """The wafers that have values, but too few like them to be held against."""
        wafers = {w.name for each in self.checked for lot in each.reported for w in lot.wafers}
        return sorted(wafers.difference(*(each.tested for each in self.of_wafers)), key=in_order)

    def without(self, check: Check, scope: Scope) -> list[Definition]:
        """The parameters that this test could not be made on, for any of their devices."""
        tested = {
            each.group.definition.name for each in self.checked if (check, scope) in each.done
        }
        every = {each.group.definition.name: each.group.definition for each in self.checked}
        return [definition for name, definition in every.items() if name not in tested]

    def apart(self, wafer: Wafer) -> list[TroubleRow] | None:
        """The parameters in which a wafer that is known to be low differs. None if untested."""
        if "wafer_shift" not in self.done or not any(wafer in w.tested for w in self.of_wafers):
            return None
        rows = (row for each in self.of_wafers for row in each.apart(wafer))
        return sorted(rows, key=gravest_first)


def lot_checks(data: Data, options: ChecksOptions) -> LotChecks:
    """Checks every parameter of this batch. Each kind of test shares one risk between them."""
    groups = list(_groups(data, options))
    of_wafers = [WaferChecks(checked) for checked in _checked(data, groups)]
    done: dict[Check, set[Scope]] = {}
    rows: list[TroubleRow] = []
    for wafers in of_wafers:
        lots = HistoryChecks(wafers.checked, wafers.shifted, follows_time(data))
        rows += [*wafers.troubles(), *lots.troubles(options.skip)]
        for check, scope in wafers.checked.done:
            done.setdefault(check, set()).add(scope)
    rows = [row for row in rows if row.entry("kind") not in options.skip]
    short = None if "incomplete" in options.skip else shortfalls(data, groups, _earlier(data))
    if short is not None:
        done["incomplete"] = {"wafer"}
    if "incomplete" not in options.skip and (earlier := _earlier(data)):
        short = [*(short or ()), *dropped_tests(data.batch, earlier[-1], _sought(data, options))]
    return LotChecks(
        troubles=Troubles(sorted(rows, key=gravest_first), COLUMNS),
        shortfalls=short or [],
        done={check: scopes for check, scopes in done.items() if check not in options.skip},
        of_wafers=of_wafers,
    )


def follows_time(data: Data) -> bool:
    """Whether the report's batches are lots in their order, and not temperatures, say."""
    return data.study.per == "batch" or bool(data.listed(TrendOptions))


def _earlier(data: Data) -> Sequence[Batch]:
    return data.earlier[-LONGEST_HISTORY + 1 :] if follows_time(data) else ()


def _sought(data: Data, options: ChecksOptions) -> list[Definition]:
    """The parameters that the lot may lack, less those that page one already calls missing."""
    missing = {each.name for each in data.parameters()} - data.batch.by_parameter.keys()
    chosen = data.parameters(options.parameters) if options.parameters else None
    every = chosen or [each for each in data.definitions.values() if each.is_main]
    return [each for each in every if each.name not in missing]


def _groups(data: Data, options: ChecksOptions) -> Iterator[Group]:
    """Each parameter's values in this batch and the earlier ones, with unlike devices apart."""
    batches = (*_earlier(data), data.batch)
    for definition in data.parameters(options.parameters):
        values = Values.joined(data.select(definition.name, options, batch) for batch in batches)
        yield from groups_of_alike(
            data, definition, values, options, options.by, never=("wafer", "batch")
        )


def _checked(data: Data, groups: Sequence[Group]) -> Iterator[Checked]:
    """The groups of which this report has values, each with its lots, the oldest first."""
    splits = split_labels(data, _earlier(data))
    is_of_one_lot = bool(data.study.per) and follows_time(data)
    label = str(data.study.per) if is_of_one_lot else "batch"
    order = batch_names(data, label) if follows_time(data) else ()
    for group in groups:
        by_lot = {name: values for (name,), values in group_by(group.usable, [label]).items()}
        names = [name for name in order or by_lot if name in by_lot]
        if not names or (is_of_one_lot and names[-1] != data.batch.name):
            continue
        lots = [lot_levels(name, by_lot[name]) for name in names]
        reported = lots[-1:] if is_of_one_lot else lots
        yield Checked(data, group, History(lots), reported, splits, len(groups))
