"""Many measurements as columns, so that a question about a lot makes no object for each die."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import overload

import numpy as np

from reportgen.core.arrays import Index, Mask
from reportgen.core.columns import Coded, Codes, combined, first_rows
from reportgen.core.labels import LabelValue, in_label_order, natural_key
from reportgen.dataset.lone_dies import LoneDies
from reportgen.dataset.measurements import Measurement
from reportgen.dataset.tabulated.stored import Tests
from reportgen.study.selection import Condition

_ON_WAFER = ("x", "y", "chip")  # what places a die that has no label `die`


@dataclass(eq=False)
class _Everyone:
    """The measurements that were `drafted`, and after them each table's `lone` dies."""

    drafted: Sequence[Measurement]
    lone: Sequence[LoneDies] = ()
    _labels: dict[str, Coded[LabelValue | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._starts = list(accumulate(map(len, self.lone), initial=len(self.drafted)))
        self.count = self._starts[-1]
        # Measurements compare by identity, so each is made only once.
        self._made: list[Measurement | None] = list(self.drafted)
        self._made += [None] * (self.count - len(self.drafted))

    def measurement(self, row: int) -> Measurement:
        made = self._made[row]
        if made is None:
            table = bisect_right(self._starts, row) - 1
            made = self._made[row] = self.lone[table].measurement(row - self._starts[table])
        return made

    @cached_property
    def names(self) -> set[str]:
        drafted = (each.labels for each in self.drafted)
        return set().union(*drafted, *(dies.labels for dies in self.lone))

    def label(self, name: str) -> Coded[LabelValue | None]:
        if name not in self._labels:
            drafted = Coded.of([each.labels.get(name) for each in self.drafted])
            self._labels[name] = Coded.joined([drafted, *(dies.label(name) for dies in self.lone)])
        return self._labels[name]

    @cached_property
    def tests(self) -> Tests:
        lone = [
            replace(dies.tests, device=dies.tests.device + start)
            for dies, start in zip(self.lone, self._starts, strict=False)
        ]
        return Tests.joined([Tests.of([each.stored for each in self.drafted]), *lone])


class Measurements(Sequence[Measurement]):
    """Some measurements, in some order. A lone die becomes an object only when it is read alone.

    So ask for columns, or for a few devices that stand for the rest, rather than loop over a lot.
    """

    def __init__(self, everyone: _Everyone, rows: Index) -> None:
        self._everyone, self._rows = everyone, rows
        self._labels: dict[str, Coded[LabelValue | None]] = {}

    @staticmethod
    def of(measurements: Sequence[Measurement], lone: Sequence[LoneDies] = ()) -> "Measurements":
        """These measurements, and then the `lone` dies. It is free if they are columns already."""
        if isinstance(measurements, Measurements) and not lone:
            return measurements
        everyone = _Everyone(measurements, lone)
        return Measurements(everyone, np.arange(everyone.count))

    @staticmethod
    def joined(parts: Sequence["Measurements"]) -> "Measurements":
        """The measurements of several, one after another."""
        if len(parts) == 1:
            return parts[0]
        if len({part._everyone for part in parts}) == 1:
            return Measurements(parts[0]._everyone, np.concatenate([part._rows for part in parts]))
        return Measurements.of([each for part in parts for each in part])

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, which: int) -> Measurement: ...
    @overload
    def __getitem__(self, which: slice | Index | Mask | Codes) -> "Measurements": ...
    def __getitem__(
        self, which: int | slice | Index | Mask | Codes
    ) -> "Measurement | Measurements":
        if isinstance(which, int | np.integer):
            return self._everyone.measurement(self._rows.item(which))
        return Measurements(self._everyone, self._rows[which])

    def __iter__(self) -> Iterator[Measurement]:
        return map(self._everyone.measurement, self._rows.tolist())

    def label(self, name: str) -> Coded[LabelValue | None]:
        """A label's value on each, or None. Its levels are in the order in which they occur."""
        if name not in self._everyone.names:
            return Coded.repeated(None, len(self))
        if name not in self._labels:
            self._labels[name] = self._everyone.label(name).take(self._rows).compacted()
        return self._labels[name]

    def has(self, name: str) -> Mask:
        """Which have a label."""
        return self.label(name).test(lambda level: level is not None)

    @cached_property
    def names(self) -> list[str]:
        """The names of their labels, in the order in which they first occur."""
        masks = map(self.has, self._everyone.names)
        first_with = sorted({int(mask.argmax()) for mask in masks if mask.any()})
        return list(dict.fromkeys(name for row in first_with for name in self[row].labels))

    def unlike(self, *names: str) -> "Measurements":
        """The first measurement with each combination of these labels."""
        kinds = combined([self.label(name).codes for name in names], len(self))
        return self[first_rows(kinds)]

    def meet(self, conditions: Iterable[Condition]) -> Mask:
        """Which meet all these conditions."""
        meet_all = np.ones(len(self), dtype=bool)
        for condition in conditions:
            meet_all &= self.label(condition.label).test(condition.accepts)
        return meet_all

    @cached_property
    def dies(self) -> Codes:
        """A number for each one's `die_of`, from 0 with no gap."""
        columns = [self.label(name).codes for name in ("batch", "wafer", "die")]
        is_named = self.has("die")
        columns += [np.where(is_named, 0, self.label(name).codes) for name in _ON_WAFER]
        return combined(columns, len(self))

    @property
    def on_a_die(self) -> Mask:
        """Which have a label that places them on a die."""
        return np.any([self.has(name) for name in ("die", *_ON_WAFER)], axis=0)

    @property
    def are_drafted(self) -> Mask:
        return self._rows < len(self._everyone.drafted)

    @property
    def drafted(self) -> "Measurements":
        """All but the lone dies. Only these can have curves or doubts, or be changed by a rule."""
        return self[self.are_drafted]

    @cached_property
    def excluded(self) -> Coded[str | None]:
        """The study's reason for leaving out each, or None."""
        reasons = Coded.of([each.excluded for each in self.drafted])
        return Coded.repeated(None, len(self)).replaced(self.are_drafted, reasons).compacted()

    @property
    def assumed_temperature(self) -> Mask:
        everyone = self._everyone
        drafted = np.array([each.assumed_temperature for each in everyone.drafted], dtype=bool)
        lone = (dies.assumed_temperature for dies in everyone.lone)
        return np.concatenate([drafted, *lone])[self._rows]

    @property
    def lone_digests(self) -> list[str]:
        """The digests of the tables' shares that the lone dies are from."""
        everyone = self._everyone
        digests = Coded.joined([dies.digest for dies in everyone.lone])
        return digests.take(self._rows[~self.are_drafted] - len(everyone.drafted)).as_they_come()

    @cached_property
    def tests(self) -> Tests:
        """All their stored tests, in turn. `device` is a place in this sequence."""
        rows, owners = self._everyone.tests.rows_of(self._rows)
        return replace(self._everyone.tests.take(rows), device=owners)

    def places_of(self, others: Sequence[Measurement]) -> Index:
        """The place of each of the `others` in this sequence, or −1 if it is not here."""
        if isinstance(others, Measurements) and others._everyone is self._everyone:
            places = np.full(self._everyone.count, -1)
            places[self._rows] = np.arange(len(self))
            return places[others._rows]
        place_of = {each: place for place, each in enumerate(self)}
        return np.array([place_of.get(each, -1) for each in others], dtype=np.intp)

    def in_order(self) -> "Measurements":
        """In the natural order of their labels, each taken as its name and then its value."""
        ranks, is_complete = [], True
        alphabetical = sorted(self._everyone.names)
        kinds = np.zeros(len(self), dtype=np.int32)
        for name in in_label_order(alphabetical):
            column = self.label(name)
            ranks.append(_ranks(column, start=alphabetical.index(name) * len(self)))
            is_complete = is_complete and None not in column.levels
            kinds = combined([kinds, column.codes], len(self))
            if is_complete and kinds.max() + 1 == len(self):  # no further label can matter
                break
        if not ranks:
            return self
        keys = np.array(ranks)
        if not is_complete:  # the next label takes the place of one that is missing
            keys = np.take_along_axis(keys, np.argsort(keys < 0, axis=0, kind="stable"), axis=0)
        return self[np.lexsort(keys[::-1])]


def _ranks(column: Coded[LabelValue | None], start: int) -> Index:
    """Each row's level, numbered in natural order from `start`. It is −1 for None."""
    rank = {level: at for at, level in enumerate(sorted(column.levels, key=natural_key), start)}
    rank[None] = -1
    return np.array([rank[level] for level in column.levels], dtype=np.intp)[column.codes]
