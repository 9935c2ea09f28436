"""A file's results as columns, and the stretch of them that belongs to one device."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded, ranges
from reportgen.core.labels import Labels
from reportgen.core.plots import Orientation
from reportgen.core.text import Text
from reportgen.readers.tester.datalog import StatedLimits, Tested
from reportgen.study.schema import Repeats

Levels: TypeAlias = tuple[float | None, ...]  # vds, vgs, vgt and vbs, where the table has them


class StoredOutcome(NamedTuple):
    """How the tester sorted a die. `passed` is None where the file gives only the bin."""

    bin: str | None
    passed: bool | None
    bin_name: str = ""

    @property
    def is_good(self) -> bool:
        return self.bin == "1" if self.passed is None else self.passed


@dataclass(frozen=True, eq=False)
class StoredResults:
    """A file's results, with a row for each value. A `problem` beside a number is a doubt.

    `limits` has all that a parameter was tested to, the last used last. It `has_new_parts` where
    another file's part is not the same for having the same number.

    `material` has those of product, program, tester, operator, probe_card and step that the file
    states, and `conditions` those of each parameter's test, such as `60 V, 10 ms`.
    """

    source: str
    parameter: Coded[str]
    value: Array
    problem: Coded[Text | None]
    bias: Coded[Levels]
    tested: Coded[Tested | None]
    repeats: Repeats | None = None
    entry: str = ""  # its pattern
    started: int = 0
    limits: Mapping[str, Sequence[StatedLimits]] = field(default_factory=dict)
    orientation: Orientation = field(default_factory=Orientation)
    has_new_parts: bool = False
    material: Mapping[str, str] = field(default_factory=dict)
    conditions: Mapping[str, str] = field(default_factory=dict)

    def has_same_tests(self, other: "StoredResults") -> bool:
        """Whether two files of one entry share at least half of the smaller one's tests.

        If so, a die that is in both was retested. If not, it went through two programs.
        """
        ours, theirs = self.parameter.levels, other.parameter.levels
        shared = len(ours if other is self else set(ours).intersection(theirs))
        return self.entry == other.entry and 2 * shared >= min(len(ours), len(theirs))


class Stored(NamedTuple):
    """One test of one device. `labels` tell of that test, and do not tell devices apart.

    `first` is the outcome of the earliest test of the die, where this one stands for several.
    It `supersedes` where the file says that it replaces the earlier ones.
    """

    results: StoredResults
    start: int
    stop: int
    labels: Labels
    outcome: StoredOutcome | None = None
    first: StoredOutcome | None = None
    supersedes: bool = False

    @property
    def source(self) -> str:
        return self.results.source

    @property
    def names(self) -> list[str]:
        return self.results.parameter.take(slice(self.start, self.stop)).tolist()

    def alone(self) -> "Stored":
        """This test without the rest of its file, which is too much to send to a worker."""
        whole, rows = self.results, slice(self.start, self.stop)
        its_rows = replace(
            whole,
            parameter=whole.parameter.take(rows),
            value=whole.value[rows],
            problem=whole.problem.take(rows),
            bias=whole.bias.take(rows),
            tested=whole.tested.take(rows),
            limits={},
            conditions={},
        )
        return self._replace(results=its_rows, start=0, stop=self.stop - self.start)

    def scaled(self, factor: Callable[[str], float], problem: Text) -> "Stored":
        """Each value times its parameter's factor. Where that is nan, it fails with `problem`."""
        test = self.alone()
        factors = np.array([factor(name) for name in test.names], dtype=float)
        unknown = np.isnan(factors)
        problems = test.results.problem.replaced(unknown, Coded.repeated(problem, unknown.sum()))
        return test._replace(
            results=replace(test.results, value=test.results.value * factors, problem=problems)
        )


@dataclass(frozen=True, eq=False)
class Tests:
    """Many `Stored` as columns, without their labels. They are in the order of their `device`."""

    device: Index
    results: Coded[StoredResults]
    start: Index
    stop: Index
    outcome: Coded[StoredOutcome | None]
    first: Coded[StoredOutcome | None]
    supersedes: Mask

    @staticmethod
    def of(by_device: Sequence[Sequence[Stored]]) -> "Tests":
        tests = [stored for its_tests in by_device for stored in its_tests]
        return Tests(
            np.repeat(np.arange(len(by_device)), list(map(len, by_device))),
            Coded.of([stored.results for stored in tests]),
            np.array([stored.start for stored in tests], dtype=np.intp),
            np.array([stored.stop for stored in tests], dtype=np.intp),
            Coded.of([stored.outcome for stored in tests]),
            Coded.of([stored.first for stored in tests]),
            np.array([stored.supersedes for stored in tests], dtype=bool),
        )

    @staticmethod
    def joined(parts: Sequence["Tests"]) -> "Tests":
        return Tests(
            np.concatenate([part.device for part in parts]),
            Coded.joined([part.results for part in parts]),
            np.concatenate([part.start for part in parts]),
            np.concatenate([part.stop for part in parts]),
            Coded.joined([part.outcome for part in parts]),
            Coded.joined([part.first for part in parts]),
            np.concatenate([part.supersedes for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.device)

    def take(self, rows: Index | Mask) -> "Tests":
        return Tests(
            self.device[rows],
            self.results.take(rows),
            self.start[rows],
            self.stop[rows],
            self.outcome.take(rows),
            self.first.take(rows),
            self.supersedes[rows],
        )

    def rows_of(self, devices: Index) -> tuple[Index, Index]:
        """The rows of these devices' tests in turn, and each row's place among the `devices`."""
        starts = np.searchsorted(self.device, devices)
        sizes = np.searchsorted(self.device, devices, side="right") - starts
        return ranges(starts, sizes), np.repeat(np.arange(len(devices)), sizes)

    def value_rows(self) -> tuple[Index, Coded[StoredResults], Index]:
        """For each value of each test: its device, its file, and its row in the files end to end.

        The files are the levels of that column.
        """
        files, sizes = self.results.compacted(), self.stop - self.start
        file_start = np.cumsum([0, *(len(file.value) for file in files.levels)])[files.codes]
        file_of_value = Coded(np.repeat(files.codes, sizes), files.levels)
        return np.repeat(self.device, sizes), file_of_value, ranges(file_start + self.start, sizes)
