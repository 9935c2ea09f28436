"""The numbers that a distribution shows: a parameter's values, or a column of results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.analysis.groups import Group
from reportgen.analysis.meanings import basis_of
from reportgen.analysis.points import in_groups
from reportgen.analysis.results import ResultColumn, Row, Subject
from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.basis import Basis, Members
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase
from reportgen.extraction.definitions import Definition
from reportgen.extraction.values import Values


@dataclass(frozen=True, eq=False)
class Numbers(Subject):
    """The trusted numbers of one group. `members` gives the values behind those at some places."""

    definition: Definition | None
    labels: Mapping[str, LabelValue | None]
    numbers: Array
    members: Callable[[Index], Sequence[Members]]
    are_values: bool = False  # and not results worked out from values

    @classmethod
    def of_group(cls, group: Group) -> "Numbers":
        return replace(
            cls.of_values(group.usable), definition=group.definition, labels=group.labels
        )

    @classmethod
    def of_values(cls, values: Values) -> "Numbers":
        return cls(None, {}, values.numbers, lambda places: [Members(values[places])], True)

    def basis(self, how: Phrase, which: Mask) -> Basis:
        """The basis of a mark that stands for some of the numbers."""
        subject = self.definition.named if self.definition else None
        return Basis(how, self.members(np.flatnonzero(which)), subject)


def of_column(rows: Sequence[Row], column: ResultColumn, by: Sequence[str]) -> list[Numbers]:
    """The numbers of a column in each group of `by`, in the column's printed unit."""

    def of_rows(key: Sequence[LabelValue | None], members: Sequence[Row]) -> Numbers:
        numbers = column.times * np.array([row[column.name] for row in members])
        labels = dict(zip(by, key, strict=True))

        def behind(places: Index) -> Sequence[Members]:
            rows = [members[place] for place in places.tolist()]
            if len(rows) == 1:
                return basis_of(rows[0], column).members
            return [Members(Values.joined(row.values for row in rows))]

        return Numbers(members[0].definition, labels, numbers, behind)

    return [of_rows(key, members) for key, members in in_groups(rows, by).items()]
