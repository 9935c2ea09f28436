"""Which parameters rise and fall together, over the devices that have both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from pydantic import Field

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, all_groups, gathered
from reportgen.analysis.options import CONDITIONS, GroupOptions
from reportgen.analysis.results import ResultColumn, ResultColumns, Results, Row, counted
from reportgen.analysis.structures import structure_labels
from reportgen.core.arrays import Index
from reportgen.core.labels import BIASES, SIZES
from reportgen.core.text import Phrase, Symbol, english, join
from reportgen.extraction.grouping import group_codes, varying
from reportgen.extraction.values import Values
from reportgen.stats.correlation import correlations, less_group_means, ranks
from reportgen.stats.descriptive import bulk
from reportgen.stats.student import t_tail

FEWEST_PAIRS = 8
STRONG = 0.5  # a choice: each parameter then explains a quarter of the other's variance
_SAME = 0.9995
_RISK = 0.05  # of calling any pair related by chance
_COLUMNS: ResultColumns = [
    "parameter",
    ResultColumn("other", "other", form="text", is_key=True),
    counted("n", Symbol("n")),
    ResultColumn("r", Symbol("r"), form="fixed", places=2, verdict="is_strong"),
    ResultColumn("r_within", Symbol("r"), form="fixed", places=2),
]


class CorrelationOptions(GroupOptions):
    pairs: int = Field(6, ge=0, le=12, description="How many of the strongest pairs to plot.")


@dataclass(frozen=True, eq=False)
class Variable:
    """One parameter at one bias. Its `values` are the trusted ones, less gross failures."""

    group: Group
    values: Values

    @property
    def symbol(self) -> Phrase:
        """Its parameter's symbol, with its bias if the parameter has several."""
        return join([self.group.definition.symbol, self._bias], ", ")

    @property
    def name(self) -> str:
        """As the CSV file has it."""
        return english(join([self.group.definition.name, self._bias], ", "))

    @property
    def _bias(self) -> Phrase | None:
        return Row({n: level for n, level in self.group.labels.items() if n in BIASES}, {}).name


@dataclass(frozen=True, eq=False, kw_only=True)
class PairRow(Row):
    first: Variable
    second: Variable

    def points(self) -> tuple[Values, Values]:
        """The two parameters' values on the devices that have both, in one order."""
        first, second = self.first.values, self.second.values
        _, of_first, of_second = np.intersect1d(
            first.measurement.codes, second.measurement.codes, return_indices=True
        )
        return first[of_first], second[of_second]


@dataclass(frozen=True)
class Pairs(Results):
    rows: Sequence[PairRow]


def correlation(data: Data, options: CorrelationOptions) -> Pairs:
    """A row for each pair of parameters in each group of devices, the strongest first.

    Pairs that are one measurement tell nothing, and come last.
    """
    groups = all_groups(data, data.parameters(options.parameters), options, options.by)
    names = [*options.by, *(name for name in CONDITIONS if name not in options.by)]
    rows: list[PairRow] = []
    for members in gathered((group.key(names), group) for group in groups).values():
        variables = [Variable(g, g.usable[bulk(g.usable.numbers)]) for g in members]
        variables = [each for each in variables if len(each.values) >= FEWEST_PAIRS]
        if len(variables) > 1:
            rows += _pairs(variables)
    rows.sort(key=lambda row: (is_one_measurement(row), -abs(row["r"])))
    return Pairs(rows, _COLUMNS)


def is_one_measurement(row: Row) -> bool:
    """Whether two tests rank the devices alike, as a reading and what is worked out from it do."""
    return abs(row["r"]) > _SAME


def is_between_wafers(row: Row) -> bool:
    """Whether a correlation is much weaker within wafers, so that the wafers make it."""
    return abs(row["r_within"]) < abs(row["r"]) / 2


def mixes_unlike(data: Data, pairs: Sequence[PairRow]) -> bool:
    """Whether any pair pools several sizes or structures, which then drive its correlation."""
    return any(
        varying(each.values, SIZES) or structure_labels(data, each.group)
        for each in {variable for row in pairs for variable in (row.first, row.second)}
    )


def _pairs(variables: Sequence[Variable]) -> Iterator[PairRow]:
    """Spearman's correlation of each pair, overall and within wafers."""
    count = len(variables[0].values.measurement.levels)
    table = np.full((len(variables), count), np.nan)
    wafer_of_device = np.zeros(count, dtype=np.intp)
    wafers = _wafer_numbers(variables)
    for row, variable, its_wafers in zip(table, variables, wafers, strict=True):
        devices = variable.values.measurement.codes
        row[devices] = ranks(variable.values.numbers)
        wafer_of_device[devices] = its_wafers
    overall, counts = correlations(table)
    within = np.full_like(overall, np.nan)
    if wafer_of_device.any():
        within, _ = correlations(
            np.array([less_group_means(row, wafer_of_device) for row in table])
        )
    tests = len(variables) * (len(variables) - 1) / 2
    for (i, first), (j, second) in combinations(enumerate(variables), 2):
        r, n = float(overall[i, j]), int(counts[i, j])
        if n < FEWEST_PAIRS or np.isnan(r):
            continue
        entries = {"other": second.name, "n": n, "r": r, "r_within": float(within[i, j])}
        # What the wafers make rests on as many points as there are wafers.
        is_of_wafers = wafer_of_device.any() and not abs(within[i, j]) >= abs(r) / 2
        points = n
        if abs(r) >= STRONG and is_of_wafers:
            points = len(np.unique(wafer_of_device[np.isfinite(table[i] + table[j])]))
        is_strong = abs(r) >= STRONG and points > 2 and _p(r, points) < _RISK / tests
        yield PairRow(
            first.group.labels,
            entries | {"is_strong": is_strong},
            first.group.definition,
            first=first,
            second=second,
        )


def _wafer_numbers(variables: Sequence[Variable]) -> list[Index]:
    """For each variable, the number of each value's wafer."""
    every = Values.joined(variable.values for variable in variables)
    numbers = group_codes(every, ["batch", "wafer"]).codes.astype(np.intp)
    return np.split(numbers, np.cumsum([len(variable.values) for variable in variables])[:-1])


def _p(r: float, n: int) -> float:
    """The two-sided p of a correlation among n pairs, by Student's t."""
    return 2 * t_tail(abs(r) * ((n - 2) / (1 - r**2)) ** 0.5, n - 2) if abs(r) < 1 else 0.0
