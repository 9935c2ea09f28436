"""A file's results as columns, and the stretch of them that belongs to one device."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.columns import Coded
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
