"""A result table: the rows of `tables/<id>.csv`, of which tables, plots and findings are views.

An analysis declares its columns, and a row may have an entry for no other. What a section needs
beside the table, such as points to draw, is a typed field of a subclass of `Row`.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.basis import Members
from reportgen.core.label_words import group_name
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, Text, join
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import Key
from reportgen.extraction.methods.wording import Estimate
from reportgen.extraction.values import NO_VALUES, Status, Values
from reportgen.physics.result import Bound

OWN = "own"  # as a column's unit: each row has its own, which `Row.unit` gives
LEVELS = ("value", "mean", "median", "min", "max")  # these are bounds where their values are
Form: TypeAlias = Literal[
    "measure", "count", "fixed", "significant", "share", "set", "label", "p", "index", "text"
]


@dataclass(frozen=True)
class ResultColumn:
    """A column of results, and how it is printed.

    The fields from `uncertainty` to `missing` name its companions: other entries of the same row
    that qualify its number. To name a companion is to declare it.
    """

    name: str
    title: Phrase
    unit: str = ""
    form: Form = "measure"
    places: int = 0
    digits: int = 3
    signed: bool = False
    times: float = 1.0  # from the number in the CSV to `unit`
    uncertainty: str = ""  # printed after ±
    spread: str = ""  # drawn as a bar, where there is no uncertainty
    precision: str = ""  # sets the digits, where there is no uncertainty
    interval: tuple[str, str] | None = None
    verdict: str = ""
    bound: str = ""  # "upper" or "lower", where the number is only a bound
    doubt: str = ""  # why the number is not to be trusted, if it is not
    missing: str | Text = ""  # why there is no number: a companion, or one text for all rows
    group: Phrase | None = None  # a title that it shares with its neighbours
    is_key: bool = False  # it tells rows apart, as a label does
    is_part: bool = False  # it accompanies a result, as an uncertainty does
    has_logged_digits: bool = False  # a value that was read from a table is not rounded
    has_unit_in_caption: bool = False  # so its header has none
    has_unit_in_cells: bool = False  # as its rows differ in a unit that their titles do not give
    has_bounds_below: bool = False  # its cell counts the bounds that it leaves out
    words: Mapping[Any, Phrase] = field(default_factory=dict, hash=False)

    @property
    def companions(self) -> list[str]:
        names: list[str | Text] = [self.uncertainty, self.spread, self.precision]
        names += [*(self.interval or ()), self.verdict, self.bound, self.doubt, self.missing]
        return [name for name in names if name and isinstance(name, str)]

    def entries_of(self, estimate: Estimate | None) -> dict[str, Any]:
        """A row's entries for a column that was made by `estimated`."""
        if estimate is None:
            return {}
        return {
            self.name: estimate.value,
            self.uncertainty: estimate.uncertainty,
            self.doubt: estimate.doubt,
        }


# A bare name is a column that needs no unit or format.
ResultColumns: TypeAlias = Sequence[ResultColumn | str]


def counted(name: str, title: Phrase, group: Phrase | None = None) -> ResultColumn:
    """A column of counts."""
    return ResultColumn(name, title, form="count", group=group)


def estimated(name: str, title: Phrase, unit: str, group: Phrase | None = None) -> ResultColumn:
    """A column whose numbers have a 95 % uncertainty, and may be doubtful."""
    return ResultColumn(
        name, title, unit, uncertainty=f"{name}_uncertainty", doubt=f"{name}_doubt", group=group
    )


def column_name(column: ResultColumn | str) -> str:
    return column if isinstance(column, str) else column.name


@dataclass(frozen=True)
class CellNote:
    """What holds for one result of one row, where its column and its row do not say it."""

    unit: str | None = None
    how: Phrase | None = None  # the statistic in words, in place of that in `meanings.py`
    bar: Phrase | None = None  # what its error bar is
    members: Sequence[Members] | None = None  # the values that its dialog lists
    values: Values | None = None  # the part of the row's values that it is worked out from


_NO_NOTE = CellNote()


class Subject:
    """A parameter in a group of devices."""

    definition: Definition | None
    labels: Mapping[str, LabelValue | None]

    def get(self, name: str) -> LabelValue | None:
        """The value of a label. `parameter` gives the parameter's name."""
        if name == "parameter":
            return self.definition.name if self.definition else None
        return self.labels.get(name)

    def key(self, names: Sequence[str]) -> Key:
        return tuple(map(self.get, names))

    @property
    def name(self) -> Phrase | None:
        """The group in words, such as "nMOS, L = 1 µm". None if it has no labels."""
        known = [name for name, level in self.labels.items() if level is not None]
        return group_name(known, self.key(known)) if known else None

    @property
    def named(self) -> Phrase:
        """The parameter in a sentence, with its group in brackets."""
        group = self.name and join(["(", self.name, ")"], "")
        return join([self.definition.named if self.definition else None, group])


@dataclass(frozen=True, eq=False)
class Row(Subject):
    """The results of one group of devices."""

    labels: Mapping[str, LabelValue | None]
    entries: Mapping[str, Any]  # by the name of a declared column
    definition: Definition | None = None
    values: Values = NO_VALUES  # all those of the group, trusted or not
    # The values that the results count, by role, such as "test". Left out: they all count.
    members: Mapping[str, Members] = field(default_factory=dict)
    notes: Mapping[str, CellNote] = field(default_factory=dict)  # by the name of a column
    why_bound: Phrase | None = None  # why its results are only bounds, if they are
    bounds_left_out: int = 0  # how many bounds its statistics do not count

    @property
    def parameter(self) -> Definition:
        """The definition, in a table whose rows all have one."""
        assert self.definition is not None
        return self.definition

    def entry(self, name: str) -> Any:
        """What the row holds in a column, or None."""
        if name == "parameter":
            return super().get(name)
        return self.entries.get(name)

    def __getitem__(self, name: str) -> float:
        """The number in a column, which is nan where there is none."""
        number = self.entries.get(name)
        return math.nan if number is None else float(number)

    def get(self, name: str) -> LabelValue | None:
        """A label or else an entry, so that rows can be grouped and chosen by either."""
        if name in self.labels or name not in self.entries:
            return super().get(name)
        entry = self.entries[name]
        return float(entry) if isinstance(entry, int) else entry

    def changed(self, **entries: Any) -> Self:
        """A copy with these entries added or replaced."""
        return replace(self, entries={**self.entries, **entries})

    def note(self, name: str) -> CellNote:
        return self.notes.get(name, _NO_NOTE)

    def noted(self, name: str, **fields: Any) -> Self:
        """A copy in which one column's `CellNote` has these fields."""
        return replace(self, notes={**self.notes, name: replace(self.note(name), **fields)})

    def sources(self, column: ResultColumn) -> Values:
        """The values that one result is worked out from."""
        narrowed = self.note(column.name).values
        return self.values if narrowed is None else narrowed

    def unit(self, column: ResultColumn) -> str:
        """The unit of one result: its column's, its note's, the row's, or else the parameter's."""
        if column.unit != OWN:
            return column.unit
        noted = self.note(column.name).unit
        if noted is not None:
            return noted
        return self.entries.get("unit", self.definition.unit if self.definition else "")

    def bound(self, column: ResultColumn) -> Bound | None:
        """The side on which a result is only a bound, if it is."""
        name = column.bound or ("bound" if column.name in LEVELS else "")
        side: Bound | None = self.entry(name)
        return side

    def status(self, column: ResultColumn) -> Status:
        """How far one result can be trusted.

        A bound is doubtful too, so that nothing is worked out from it as if it were exact.
        """
        doubt = self._doubt(column)
        if doubt and self.entry("status") == "excluded":
            return "excluded"
        if not math.isfinite(self[column.name]):
            return "failed"
        return "doubtful" if doubt else "ok"

    def reason(self, column: ResultColumn) -> Phrase | None:
        """Why one result is doubtful or missing, if that is known."""
        doubt = self._doubt(column)
        if doubt or math.isfinite(self[column.name]):
            return doubt
        return self.entry(column.missing) if isinstance(column.missing, str) else column.missing

    def _doubt(self, column: ResultColumn) -> Phrase | None:
        doubt: Phrase | None = self.entry(column.doubt)
        return self.why_bound if not doubt and self.bound(column) else doubt


@dataclass(frozen=True)
class Results:
    """Rows under declared columns. `columns` are those of the CSV file, in its order.

    `unexported` declares the entries that only serve the page or a further table.
    """

    rows: Sequence[Row]
    columns: ResultColumns
    unexported: ResultColumns = ()

    def __post_init__(self) -> None:
        declared = set()
        for column in (*self.columns, *self.unexported):
            declared.add(column_name(column))
            if isinstance(column, ResultColumn):
                declared.update(column.companions)
        undeclared = {name for row in self.rows for name in row.entries} - declared
        if undeclared:
            raise ValueError(f"the table declares no column for {sorted(undeclared)}")

    @cached_property
    def quantities(self) -> dict[str, ResultColumn]:
        """The columns of the CSV file, by name."""
        columns = (ResultColumn(c, c) if isinstance(c, str) else c for c in self.columns)
        return {column.name: column for column in columns}

    def __getitem__(self, name: str) -> ResultColumn:
        return self.quantities[name]

    @property
    def names(self) -> list[str]:
        return list(self.quantities)

    @cached_property
    def labels(self) -> list[str]:
        """The names of the labels that any row has."""
        return list(dict.fromkeys(name for row in self.rows for name in row.labels))

    @property
    def keys(self) -> list[str]:
        """What tells the rows apart: the parameter, the labels, and columns such as `method`."""
        parameter = ["parameter"] if "parameter" in self.quantities else []
        key_columns = [name for name, column in self.quantities.items() if column.is_key]
        return [*parameter, *self.labels, *key_columns]

    @property
    def values(self) -> Values:
        return Values.joined(row.values for row in self.rows)

    def of(self, rows: Iterable[Row], adding: ResultColumns = ()) -> "Results":
        """Other rows under the same columns. `adding` declares further, unexported ones."""
        return Results(list(rows), self.columns, [*self.unexported, *adding])

    def where(self, holds: Callable[[Row], object]) -> "Results":
        return self.of(filter(holds, self.rows))

    def exporting(self, columns: ResultColumns) -> "Results":
        """The same rows, with other columns in the CSV file."""
        return Results(self.rows, columns, [*self.columns, *self.unexported])


def numbers_of(rows: Sequence[Row], *names: str) -> list[Array]:
    """An array for each of the named columns."""
    return [np.array([row[name] for row in rows]) for name in names]


def status_of(estimate: Estimate) -> Status:
    if math.isnan(estimate.value):
        return "failed"
    return "doubtful" if estimate.doubt else "ok"
