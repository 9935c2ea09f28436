"""The numbers that a distribution shows: a parameter's values, or a column of results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.analysis.groups import Group
from reportgen.analysis.meanings import basis_of
from reportgen.analysis.points import in_groups
from reportgen.analysis.results import ResultColumn, Row, Subject
from reportgen.core.arrays import Array
from reportgen.core.basis import Members
from reportgen.core.labels import LabelValue
from reportgen.extraction.definitions import Definition


@dataclass(frozen=True, eq=False)
class Numbers(Subject):
    """The trusted numbers of one group. `members` gives the values behind the one at a place."""

    definition: Definition | None
    labels: Mapping[str, LabelValue | None]
    numbers: Array
    members: Callable[[int], Sequence[Members]]

    @classmethod
    def of_group(cls, group: Group) -> "Numbers":
        values = group.usable
        return cls(
            group.definition, group.labels, values.numbers, lambda i: [Members(values[i : i + 1])]
        )


def of_column(rows: Sequence[Row], column: ResultColumn, by: Sequence[str]) -> list[Numbers]:
    """The numbers of a column in each group of `by`, in the column's printed unit."""

    def of_rows(key: Sequence[LabelValue | None], members: Sequence[Row]) -> Numbers:
        numbers = column.times * np.array([row[column.name] for row in members])
        labels = dict(zip(by, key, strict=True))
        return Numbers(
            members[0].definition, labels, numbers, lambda i: basis_of(members[i], column).members
        )

    return [of_rows(key, members) for key, members in in_groups(rows, by).items()]
