"""Dies of which one row of one table says everything. They stay in that table's columns.

A lot has many thousands. Only its other dies need drafts: those that were tested again, that are
in several files, or that a rule of the study may change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reportgen.core.arrays import Index, Mask
from reportgen.core.columns import Coded, combined
from reportgen.core.labels import LABEL_UNITS, LabelValue, in_label_order, representatives
from reportgen.dataset.measurements import Measurement
from reportgen.dataset.tabulated.device_rows import DeviceRows, LabelColumns
from reportgen.dataset.tabulated.stored import Stored, StoredResults, Tests
from reportgen.physics.constants import ASSUMED_TEMPERATURE

StandIns = Mapping[str, Mapping[LabelValue | None, LabelValue | None]]


@dataclass(frozen=True, eq=False)
class LoneDies:
    """Some devices of a table, each with one of the `tests`.

    Of the `labels`, those in `naming` tell dies apart, and those in `telling` are the test's. The
    `digest` of a die is that of its batch's share of the table.
    """

    results: StoredResults
    labels: LabelColumns
    naming: tuple[str, ...]
    telling: tuple[str, ...]
    tests: Tests
    digest: Coded[str]
    assumed_temperature: Mask

    @staticmethod
    def of(table: DeviceRows, digests: Coded[str]) -> "LoneDies":
        """All the devices of a table, each with its first test."""
        first = np.searchsorted(table.tests.device, np.arange(table.count))
        labels = {name: column.take(first) for name, column in table.telling.items()}
        for name, column in table.identity.items():
            is_given = column.test(lambda level: level is not None)
            told = labels.get(name)
            labels[name] = (
                column if told is None else told.replaced(is_given, column.take(is_given))
            )
        # `run` tells a tester's runs apart, wherever it comes from.
        naming = {*table.identity, *labels.keys() & {"run"}}
        return LoneDies(
            table.results,
            labels,
            tuple(in_label_order(naming)),
            tuple(table.telling),
            table.tests.take(first),
            digests,
            np.zeros(table.count, dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.digest)

    def take(self, dies: Mask) -> "LoneDies":
        """These dies, without the labels that none of them has."""
        labels = {name: column.take(dies) for name, column in self.labels.items()}
        tests = self.tests.take(np.flatnonzero(dies))
        return replace(
            self,
            labels={name: c for name, c in labels.items() if c.present() not in ([], [None])},
            tests=replace(tests, device=np.arange(len(tests.device))),
            digest=self.digest.take(dies),
            assumed_temperature=self.assumed_temperature[dies],
        )

    def label(self, name: str) -> Coded[LabelValue | None]:
        return self.labels.get(name, Coded.repeated(None, len(self)))

    def with_temperature(self) -> "LoneDies":
        """The same dies, with the usual temperature assumed where none is given."""
        given = self.label("temperature")
        temperature = given.map(lambda level: ASSUMED_TEMPERATURE if level is None else level)
        labels = {**self.labels, "temperature": temperature}
        return replace(self, labels=labels, assumed_temperature=given.equals(None))

    def measurement(self, die: int) -> Measurement:
        """One die as an object."""
        by_label, by_field = self._lists
        labels = {name: cells[die] for name, cells in by_label if cells[die] is not None}
        start, stop, outcome, supersedes, digest, is_assumed = [cells[die] for cells in by_field]
        stated = labels.keys() - {"temperature"} if is_assumed else labels
        told = {name: labels[name] for name in self.telling if name in stated}
        return Measurement(
            labels,
            stored=(Stored(self.results, start, stop, told, outcome, None, supersedes),),
            digest=digest,
            assumed_temperature=is_assumed,
            naming=tuple([name for name in self.naming if name in stated]),
        )

    @cached_property
    def _lists(self) -> tuple[list[tuple[str, list[Any]]], list[list[Any]]]:
        """The labels and the other columns as lists, which are quicker to read one item of."""
        tests = self.tests
        fields = (tests.start, tests.stop, tests.outcome, tests.supersedes)
        return (
            [(name, self.labels[name].tolist()) for name in in_label_order(self.labels)],
            [column.tolist() for column in (*fields, self.digest, self.assumed_temperature)],
        )


def stand_ins(tables: Sequence[DeviceRows]) -> StandIns:
    """For each quantity that names these tables' devices, the value that each counts as."""
    quantities = {name for table in tables for name in table.identity}.intersection(LABEL_UNITS)
    return {
        name: representatives(
            name, (level for table in tables for level in table.label(name).present())
        )
        for name in quantities
    }


def tested_once(tables: Sequence[DeviceRows], alike: StandIns) -> list[Mask]:
    """For each table, which of its devices have one test there, and none in any other."""
    if not tables:
        return []
    columns = []
    for name in in_label_order(name for table in tables for name in table.identity):
        column = Coded.joined([table.label(name) for table in tables])
        columns.append((column.map(alike[name].get) if name in alike else column).codes)
    test_counts: Index = np.concatenate([np.bincount(table.tests.device) for table in tables])
    device = combined(columns, len(test_counts))
    is_once = np.bincount(device, test_counts)[device] == 1
    return np.split(is_once, np.cumsum([table.count for table in tables])[:-1])
