"""A file's main table as the rules about columns see it: which have a role, and which may."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reportgen.core.counting import counted
from reportgen.core.units import parse_unit
from reportgen.infer.evidence import USE, YES, Evidence, Strength, Topic
from reportgen.infer.rules import column_names, shapes
from reportgen.infer.rules.column_names import called, hinted_role, is_nameless, role_of
from reportgen.infer.rules.path_words import Said
from reportgen.readers import vocabulary
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import VOLTAGES, may_be_voltage
from reportgen.readers.raw_columns import Column, Record

_WILDCARD = re.compile(r"\*|\{\w+\}")
_MOST_NAMED = 6  # columns in a reason
_NO_LABEL = (None, "x", "y")  # x and y name a plot's axes as often as a die's place
# Chosen so that a nameless column of currents or of seconds is seldom taken for volts.
_LEAST_SPAN, _LARGEST_VOLTAGE = 0.02, 300.0
# Chosen so that a stepped bias is not taken for a current: it has few levels, of several rows each.
_MOST_LEVELS, _FEWEST_ROWS_PER_LEVEL = 20, 5


@dataclass(frozen=True)
class Table:
    """The tables of a file, with what its path says and what is known so far."""

    records: Sequence[Record]
    said: Said
    evidence: Evidence

    @cached_property
    def record(self) -> Record:
        """The table that holds the curves: the longest, of those whose names say most."""

        def promise(record: Record) -> tuple[bool, bool, int]:
            roles = set(map(role_of, record.columns))
            return "id" in roles, any(roles), len(shapes.finite(record.columns[0].values))

        return max(self.records, key=promise)

    @cached_property
    def columns(self) -> list[Column]:
        """Its columns that have enough numbers for a curve."""
        return [
            column
            for column in self.record.columns
            if np.isfinite(column.values).sum() >= shapes.FEWEST_FOR_A_SHAPE
        ]

    @cached_property
    def decided(self) -> dict[str, str]:
        """By role, what the evidence so far calls its column."""
        values = self.evidence.working_values(Topic.COLUMN)
        return {role: str(value) for role, value in values.items()}

    @cached_property
    def by_role(self) -> dict[str, Column]:
        """The columns that have a role: by the evidence so far, or else by their names."""
        by_role = {}
        for role, name in self.decided.items():
            if column := self._column_called(name):
                by_role[role] = column
        for column in _other_than(self.columns, list(by_role.values())):
            if named := role_of(column):
                by_role.setdefault(named, column)
        return by_role

    def _column_called(self, wanted: str) -> Column | None:
        """The column that a study means by a name or a number, or a pattern's first."""
        pattern = ".*".join(map(re.escape, _WILDCARD.split(wanted.lstrip("+-"))))
        for column in self.columns:
            names = (column.name, str(column.position), *column.aliases)
            if column.name == wanted or any(re.fullmatch(pattern, name) for name in names):
                return column
        return None

    def name_of(self, column: Column) -> str:
        return called(column, self.records)

    @property
    def found(self) -> str:
        """What such files are, as the start of a reason to leave them out."""
        names = [column.name for column in self.record.columns if column.name]
        count = len(self.record.columns)
        if not names:
            return f"tables of {counted(count, 'nameless column')}"
        listed = list(dict.fromkeys(names))[:_MOST_NAMED]
        if count > len(listed):
            return f"tables of {count} columns ({', '.join(listed)}…)"
        *first, last = listed
        return (
            f"tables with the columns {', '.join(first)} and {last}"
            if first
            else f"tables with the one column {last}"
        )

    @property
    def is_wanted(self) -> bool:
        """Whether the user has brought it back, or has given one of its columns a role."""
        answers = (c for c in self.evidence.claims if c.strength == Strength.ANSWERED)
        return any(
            claim.subject.topic == Topic.COLUMN or (claim.subject, claim.value) == (USE, YES)
            for claim in answers
        )

    @property
    def is_grouped(self) -> bool:
        """Whether it is read as several tables beside each other, each with its own voltage."""
        return any(_WILDCARD.search(self.decided.get(role, "")) for role in VOLTAGES)

    @cached_property
    def swept_role(self) -> str | None:
        """The swept voltage, if its column has a role."""
        with_column = (role for role in VOLTAGES if role in self.by_role)
        return next((role for role in with_column if shapes.sweeps_of(self.by_role[role])), None)

    @property
    def channel_current(self) -> Column | None:
        return self.by_role.get("id") or self.by_role.get("is")

    @property
    def is_complete(self) -> bool:
        """Whether the columns that have a role make a curve."""
        if self.is_grouped or "cgc" in self.by_role:
            return True
        has_response = self.channel_current is not None or "vs" in self.by_role
        return self.swept_role is not None and has_response

    @cached_property
    def without_role(self) -> list[Column]:
        unnamed = [column for column in self.columns if not role_of(column)]
        return _other_than(unnamed, list(self.by_role.values()))

    @cached_property
    def free_columns(self) -> list[Column]:
        """The columns that may yet get a role: no labels, and none that hints at a taken role."""
        no_labels = [c for c in self.without_role if parse_name(c.name).label in _NO_LABEL]
        return [
            column
            for column in no_labels
            if column.role is not None or hinted_role(column.name, column.unit) not in self.by_role
        ]

    @cached_property
    def axes(self) -> list[Column]:
        """The columns that may be the swept voltage."""
        if self.swept_role:
            return [self.by_role[self.swept_role]]
        axes = list(filter(_may_be_swept, self.free_columns))
        readings = [column for column in axes if not column_names.is_set_point(column)]
        axes = shapes.distinct(readings or axes)
        if len(axes) > 1:
            axes = [column for column in axes if not shapes.is_count(column.values)]
        evenly_swept = [column for column in axes if shapes.is_even(column.values)]
        evenly_swept[1:] = [c for c in evenly_swept[1:] if not _follows(c, evenly_swept[0])]
        return evenly_swept or axes  # the others only respond to it

    @cached_property
    def currents(self) -> list[Column]:
        """The columns that may be the drain current."""
        if self.channel_current:
            return [self.channel_current]
        return list(filter(_may_be_current, _other_than(self.free_columns, self.axes[:1])))


def _other_than(columns: Sequence[Column], taken: Sequence[Column]) -> list[Column]:
    return [column for column in columns if all(column is not other for other in taken)]


def _follows(column: Column, first: Column) -> bool:
    """Whether a nameless column moves step for step with the first, as Vgd does with Vds."""
    steps, first_steps = np.abs(np.diff(column.values)), np.abs(np.diff(first.values))
    return is_nameless(column) and np.allclose(steps, first_steps, rtol=1e-3, equal_nan=True)


def _may_be_swept(column: Column) -> bool:
    values = shapes.finite(column.values)
    fits_volts = np.ptp(values) >= _LEAST_SPAN and np.abs(values).max() <= _LARGEST_VOLTAGE
    is_nameless_voltage = False
    if fits_volts and is_nameless(column):
        is_nameless_voltage = column.position == 1 or shapes.is_even(values)
    return (may_be_voltage(column) or is_nameless_voltage) and bool(shapes.sweeps_of(column))


def may_be_reading(column: Column) -> bool:
    """Whether its name is neither a derived quantity's nor a set point's."""
    base = parse_name(column.name).base
    is_derived = "/" in base or re.search(vocabulary.NOT_A_READING, fold(base))
    return not is_derived and not column_names.is_set_point(column)


def _may_be_current(column: Column) -> bool:
    name = parse_name(column.name)
    if not may_be_reading(column):
        return False
    if unit := parse_unit(column.unit or name.unit or ""):
        return unit.base in ("A", "A/m")
    if re.fullmatch(vocabulary.ANY_CURRENT, fold(name.base)):
        return True
    if column_names.SPICE_CURRENT.match(column.name):
        return True
    return ("Y" in column.aliases or is_nameless(column)) and _looks_like_readings(column)


def _looks_like_readings(column: Column) -> bool:
    """Whether it is neither swept nor stepped. A second column may be a dead device's current."""
    most_levels = min(len(column.values) / _FEWEST_ROWS_PER_LEVEL, _MOST_LEVELS)
    has_many_levels = len(np.unique(column.values)) > most_levels
    is_held = np.ptp(column.values) == 0 and abs(column.values[0]) >= _LEAST_SPAN
    is_second = column.position == 2 and not (is_held or shapes.is_nameless_step(column))
    return (has_many_levels or is_second) and not shapes.is_even(column.values)
