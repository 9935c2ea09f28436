"""The values table: every row of `parameters.csv`, held as columns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded, Codes
from reportgen.core.labels import BIASES, DEFAULTS, Labels, LabelValue, die_of, same
from reportgen.core.text import Phrase
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.reasons import accepted_part, codes_of, says_only_bound, standing
from reportgen.physics.result import Bound
from reportgen.readers.tester.datalog import Tested
from reportgen.study.bias import Bias
from reportgen.study.selection import Selection

T = TypeVar("T")
Status: TypeAlias = Literal["ok", "doubtful", "failed", "excluded"]
STATUSES: tuple[Status, ...] = ("ok", "doubtful", "failed", "excluded")  # from best to worst
LabelColumn: TypeAlias = Coded[LabelValue | None]


class Point(NamedTuple):
    """`asked` has an n device's signs; the voltages are those that were used, with true signs."""

    asked: Bias
    vds: float | None = None
    vgs: float | None = None
    vbs: float | None = None
    all_fields: bool = False  # the value rests on every magnetic field, so it has none

    def level(self, name: str, sign: float) -> float | None:
        """A bias as statistics group by it, on a device of this sign.

        Devices asked for one Vgt, or the curve nearest one Vgs, belong together although their
        true biases differ. Where the lowest or highest was taken, it is the true one that counts.
        """
        asked = getattr(self.asked, name)
        if asked is not None:
            return sign * asked if asked else asked  # zero has no sign
        if name == "vds":
            return self.vds
        if name == "vgs" and self.asked.highest_vgs:
            return self.vgs
        return None


@dataclass(slots=True, eq=False)
class Value:
    """A copy of one row. An `ok` value may carry a note as its `reason`.

    `direction` is the side on which it would be a `bound`, if it had no other doubt.
    """

    measurement: Measurement
    parameter: str
    point: Point
    value: float
    uncertainty: float | None
    status: Status
    reason: Phrase | None
    source: str
    outlier: bool = False
    tested: Tested | None = None
    direction: Bound | None = None

    @property
    def bound(self) -> Bound | None:
        """Whether it is an upper or a lower bound, with no other doubt."""
        is_bound = self.direction and self.status == "doubtful" and says_only_bound(self.reason)
        return self.direction if is_bound else None

    @property
    def doubt_codes(self) -> tuple[str, ...]:
        return codes_of(self.reason, self.status)

    @property
    def bias(self) -> Bias:
        return self.point.asked

    @property
    def labels(self) -> Labels:
        """Its device's labels, without `field` if the value rests on every field."""
        labels = self.measurement.labels
        return (
            {k: v for k, v in labels.items() if k != "field"} if self.point.all_fields else labels
        )

    @property
    def key(self) -> tuple[int, str, Bias]:
        """Equal for copies of one row."""
        return id(self.measurement), self.parameter, self.bias

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def get(self, name: str) -> LabelValue | None:
        """A label, a bias as statistics group by it, or the "parameter"."""
        if name in BIASES:
            return self.point.level(name, self.measurement.sign)
        return self.parameter if name == "parameter" else self.labels.get(name, DEFAULTS.get(name))


@dataclass(eq=False)
class Devices:
    """Measurements, with each label as a column once it has been asked for."""

    measurements: Sequence[Measurement]
    _labels: dict[str, LabelColumn] = field(default_factory=dict)

    @cached_property
    def columns(self) -> Measurements:
        return Measurements.of(self.measurements)

    def label(self, name: str) -> LabelColumn:
        """A label's value on each measurement, or its default where one lacks it."""
        if name not in self._labels:
            column, default = self.columns.label(name), DEFAULTS.get(name)
            if default is not None:
                column = column.map(lambda level: default if level is None else level)
            self._labels[name] = column
        return self._labels[name]

    @cached_property
    def names(self) -> set[str]:
        return set(self.columns.names)

    @cached_property
    def is_p(self) -> Mask:
        return self.label("type").test(lambda kind: kind == "p")

    @cached_property
    def dies(self) -> Coded[tuple[LabelValue | None, ...]]:
        return Coded.of(die_of(m.labels) for m in self.measurements)


@dataclass(frozen=True, eq=False)
class Columns:
    """The whole table, with a row for each value.

    `device` is an index into `devices`, and `status` into STATUSES. A missing uncertainty is nan.
    """

    devices: Devices
    device: Codes
    parameter: Coded[str]
    point: Coded[Point]
    value: Array
    uncertainty: Array
    status: NDArray[np.int8]
    reason: Coded[Phrase | None]
    source: Coded[str]
    outlier: Mask
    tested: Coded[Tested | None]
    direction: Coded[Bound | None]
    _biases: dict[str, LabelColumn] = field(default_factory=dict, init=False)

    def bias(self, name: str) -> LabelColumn:
        """A bias's level at each distinct point: for an n device, and then for a p device."""
        if name not in self._biases:
            levels = (point.level(name, sign) for point in self.point.levels for sign in (1, -1))
            self._biases[name] = Coded.of(levels)
        return self._biases[name]

    @cached_property
    def all_fields(self) -> bool:
        return any(point.all_fields for point in self.point.levels)


_ROW_COLUMNS = [each.name for each in fields(Columns) if each.init and each.name != "devices"]


@dataclass
class _Column(Generic[T]):
    """Gives a copy of the chosen rows of one column."""

    name: str

    def __get__(self, values: "Values", _: object) -> T:
        return values._column(self.name)


class Values(Sequence[Value]):
    """Some rows of the table, in some order. Choosing rows copies no column."""

    numbers = _Column[Array]("value")
    uncertainties = _Column[Array]("uncertainty")
    statuses = _Column[NDArray[np.int8]]("status")
    outliers = _Column[Mask]("outlier")
    parameter = _Column[Coded[str]]("parameter")
    point = _Column[Coded[Point]]("point")
    reason = _Column[Coded[Phrase | None]]("reason")
    source = _Column[Coded[str]]("source")
    tested = _Column[Coded[Tested | None]]("tested")
    direction = _Column[Coded[Bound | None]]("direction")

    def __init__(self, columns: Columns, rows: Index | None = None) -> None:
        self.columns = columns
        self.rows = np.arange(len(columns.value)) if rows is None else rows

    @staticmethod
    def of(rows: Iterable[Value], among: Devices | None = None) -> "Values":
        """A table of these rows. Tables `among` the same devices are the quickest to join."""
        rows = list(rows)
        known = among.measurements if among and rows else ()
        devices = Coded.of([*known, *(row.measurement for row in rows)])
        errors = [math.nan if row.uncertainty is None else row.uncertainty for row in rows]
        return Values(
            Columns(
                among or Devices(devices.levels),
                devices.codes[len(known) :],
                Coded.of(row.parameter for row in rows),
                Coded.of(row.point for row in rows),
                np.array([row.value for row in rows], dtype=float),
                np.array(errors, dtype=float),
                np.array([STATUSES.index(row.status) for row in rows], dtype=np.int8),
                Coded.of(row.reason for row in rows),
                Coded.of(row.source for row in rows),
                np.array([row.outlier for row in rows], dtype=bool),
                Coded.of(row.tested for row in rows),
                Coded.of(row.direction for row in rows),
            )
        )

    @staticmethod
    def joined(parts: Iterable["Values"]) -> "Values":
        """The rows of several tables, one table after another."""
        if not (parts := [part for part in parts if part]):
            return NO_VALUES
        if all(part.columns is parts[0].columns for part in parts):
            return Values(parts[0].columns, np.concatenate([part.rows for part in parts]))
        stacked: dict[str, Any] = {}
        for name in _ROW_COLUMNS:
            each = [part._column(name) for part in parts]
            stacked[name] = (
                Coded.joined(each) if isinstance(each[0], Coded) else np.concatenate(each)
            )
        devices = parts[0].columns.devices
        if any(part.columns.devices is not devices for part in parts):
            everyone = Coded.joined([part.measurement for part in parts])
            devices, stacked["device"] = Devices(everyone.levels), everyone.codes
        return Values(Columns(devices, **stacked))

    def changed(self, **columns: Any) -> "Values":
        """A table of these rows alone, with some columns replaced."""
        kept = {name: self._column(name) for name in _ROW_COLUMNS if name not in columns}
        return Values(replace(self.columns, **kept, **columns))

    def _column(self, name: str) -> Any:
        """A copy of these rows of one column."""
        column = getattr(self.columns, name)
        if not isinstance(column, Coded):
            return column[self.rows]
        if len(column.levels) == 1:  # as most columns of a tester's lot have
            return Coded(np.zeros(len(self), dtype=np.int32), column.levels)
        return column.take(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, which: int) -> Value: ...
    @overload
    def __getitem__(self, which: slice | Index | Mask) -> "Values": ...
    def __getitem__(self, which: int | slice | Index | Mask) -> "Value | Values":
        if not isinstance(which, int):
            return Values(self.columns, self.rows[which])
        columns, row = self.columns, self.rows[which]

        def level(column: Coded[Any]) -> Any:
            return column.levels[column.codes[row]]

        error = float(columns.uncertainty[row])
        return Value(
            columns.devices.measurements[columns.device[row]],
            level(columns.parameter),
            level(columns.point),
            float(columns.value[row]),
            None if math.isnan(error) else error,
            STATUSES[columns.status[row]],
            level(columns.reason),
            level(columns.source),
            bool(columns.outlier[row]),
            level(columns.tested),
            level(columns.direction),
        )

    def __iter__(self) -> Iterator[Value]:
        return (self[index] for index in range(len(self)))

    @property
    def measurement(self) -> Coded[Measurement]:
        return Coded(self._column("device"), self.columns.devices.measurements)

    @property
    def devices(self) -> Measurements:
        """The devices that have any of these values, in the table's order."""
        return self.columns.devices.columns[np.array(self.measurement.used(), dtype=np.intp)]

    @property
    def are_bounds(self) -> Mask:
        """Which values are upper or lower bounds, with no other doubt."""
        are_bounds = self.direction.test(bool) & self.has("doubtful")
        are_bounds[are_bounds] = self[are_bounds].reason.test(says_only_bound)
        return are_bounds

    @property
    def bounds(self) -> Coded[Bound | None]:
        """ "upper" or "lower" for each value that is a bound, and None for the others."""
        others = ~self.are_bounds
        return self.direction.replaced(others, Coded.repeated(None, int(others.sum())))

    @property
    def reason_and_status(self) -> Coded[tuple[Phrase | None, Status]]:
        return self.reason.paired(Coded(self.statuses.astype(np.int32), STATUSES))

    def reason_where(self, rows: Mask) -> Coded[Phrase | None]:
        """The reasons of some rows, and None in the others."""
        return self.reason.replaced(~rows, Coded.repeated(None, int((~rows).sum())))

    @property
    def inherited(self) -> Coded[Phrase | None]:
        """What a value that is worked out from each takes over: its doubts, accepted or not."""

        def passed_on(reason: Phrase | None, status: Status) -> Phrase | None:
            return reason if status == "doubtful" else accepted_part(reason)

        return self.reason_and_status.map(lambda pair: passed_on(*pair))

    @property
    def doubt_codes(self) -> Coded[tuple[str, ...]]:
        return self.reason_and_status.map(lambda pair: codes_of(*pair))

    @property
    def die(self) -> Coded[tuple[LabelValue | None, ...]]:
        return self.columns.devices.dies.take(self._column("device"))

    def label(self, name: str) -> LabelColumn:
        """A label, a bias as statistics group by it, or "parameter"."""
        columns = self.columns
        if name == "parameter":
            return Coded(self.parameter.codes, columns.parameter.levels)
        if name in BIASES:
            is_p = columns.devices.is_p[self._column("device")]
            as_n = 2 * self.point.codes
            return columns.bias(name).take(np.where(is_p, as_n + 1, as_n))
        column = columns.devices.label(name).take(self._column("device"))
        if name == "field" and columns.all_fields:
            none = self.point.test(lambda point: point.all_fields)
            return column.replaced(none, Coded.repeated(DEFAULTS[name], int(none.sum())))
        return column

    def levels(self, name: str) -> Sequence[LabelValue | None]:
        """The values that a label takes here."""
        if name != "parameter" and not (name == "field" and self.columns.all_fields):
            column = self.columns.bias(name) if name in BIASES else self.columns.devices.label(name)
            whole = column.levels
            if len(whole) == 1 and self:  # most labels are the same throughout
                return whole
        return self.label(name).present()

    def has(self, *statuses: Status) -> Mask:
        """Which rows have one of these statuses."""
        return np.array([status in statuses for status in STATUSES])[self.statuses]

    def having(self, *statuses: Status) -> "Values":
        """The rows that have one of these statuses."""
        return self[self.has(*statuses)]

    def without(self, others: "Values") -> "Values":
        """These rows, less those that `others` has too."""
        if others.columns is self.columns:
            is_taken = np.zeros(len(self.columns.value), dtype=bool)  # np.isin would sort them
            is_taken[others.rows] = True
            return self[~is_taken[self.rows]]
        taken = set(others)
        return self[np.array([value not in taken for value in self], dtype=bool)]

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.statuses == STATUSES.index(status)))

    def meets(self, selection: Selection) -> Mask:
        """Which rows meet all the conditions of a selection."""
        meets_all = np.ones(len(self), dtype=bool)
        for condition in selection.conditions:
            meets_all &= self.label(condition.label).test(condition.accepts)
        return meets_all

    def with_label(self, *names: str) -> "Values":
        """Those that have all of these labels."""
        known = np.ones(len(self), dtype=bool)
        for name in names:
            known &= self.label(name).test(lambda level: level is not None)
        return self[known]


def at_bias(values: Sequence[Value], bias: Bias) -> Value | None:
    """Of one device's values of a parameter, the one that agrees in each bias that they step."""
    stepped = [name for name in BIASES if len({getattr(value.bias, name) for value in values}) > 1]
    agreeing = [
        value
        for value in values
        if all(same(n, getattr(value.bias, n) or 0.0, getattr(bias, n) or 0.0) for n in stepped)
    ]
    return agreeing[0] if len(agreeing) == 1 else None


def statuses_of(numbers: Array, doubts: Coded[Phrase | None]) -> NDArray[np.int8]:
    """The status of each number: failed if nan, doubtful if a doubt stands, and else ok."""
    status = np.zeros(len(numbers), dtype=np.int8)
    status[doubts.test(lambda reason: bool(standing(reason)))] = STATUSES.index("doubtful")
    status[np.isnan(numbers)] = STATUSES.index("failed")
    return status


NO_VALUES = Values.of(())
