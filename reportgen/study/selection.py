"""Conditions on labels, as `sets` and `where` write them."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from reportgen.core.amounts import has_unit, in_one_unit, read_amount
from reportgen.core.dates import Date, Moment, conventions
from reportgen.core.errors import suggest
from reportgen.core.labels import (
    DEFAULTS,
    INSULATOR,
    LABEL_UNITS,
    Labelled,
    LabelValue,
    natural_key,
    parse_label,
    same,
)
from reportgen.core.own_labels import Ranked, own_label
from reportgen.core.units import QuantityError, parse_quantity, split_quantity


@dataclass(frozen=True)
class Condition:
    """A label has one of `values`, or else lies from `low` to `high`, ends included."""

    label: str
    values: tuple[LabelValue, ...] = ()
    low: LabelValue | None = None
    high: LabelValue | None = None

    def holds(self, labels: Labelled) -> bool:
        return self.accepts(labels.get(self.label))

    def accepts(self, value: LabelValue | None) -> bool:
        """Whether a value of the label meets the condition. None stands for its default."""
        if value is None:
            value = DEFAULTS.get(self.label)
        if value is None:
            return False
        verdicts = self.date_verdicts(value) if isinstance(value, Date) else None
        if verdicts:
            return any(verdicts)
        if self.values:
            return any(self._equals(wanted, value) for wanted in self.values)
        if self.is_range_of_amounts and read_amount(str(value)) is None:
            return False  # `fresh` is not above 1 Mrad
        return self._not_above(self.low, value) and self._not_above(value, self.high)

    def date_verdicts(self, date: Date) -> set[bool]:
        """Whether a date meets the condition, under each way of reading the dates.

        Both True and False mean that it depends on the reading. None at all means that there is no
        reading.
        """
        if date in self.values:
            return {True}
        ends = [Date(str(v)) for v in (*self.values, self.low, self.high) if v is not None]
        shared = [
            convention
            for convention in date.readings
            if all(convention in end.readings for end in ends)
        ]

        def verdict(moment: Moment, wanted: list[Moment]) -> bool:
            if self.values:
                return any(moment.not_after(other) and other.not_after(moment) for other in wanted)
            return (self.low is None or wanted[0].not_after(moment)) and (
                self.high is None or moment.not_after(wanted[-1])
            )

        if shared:
            return {
                verdict(date.readings[convention], [end.readings[convention] for end in ends])
                for convention in shared
            }
        return {  # the study writes its dates one way, and the data another
            verdict(moment, [end.readings[convention] for end in ends])
            for moment in date.readings.values()
            for convention in conventions(ends)
        }

    @property
    def ends(self) -> list[LabelValue]:
        """The ends of its range that the study gives."""
        return [end for end in (self.low, self.high) if end is not None]

    @property
    def is_range_of_amounts(self) -> bool:
        """Whether it bounds a label of the user's own by a number and a unit, such as 1 Mrad."""
        return self.label != "date" and any(has_unit(str(end)) for end in self.ends)

    def _equals(self, wanted: LabelValue, value: LabelValue) -> bool:
        """Whether a label's value is the wanted one. Amounts may be in different units."""
        if same(self.label, wanted, value):
            return True
        if not has_unit(str(value)) or read_amount(str(wanted)) is None:  # wafer 03 is not 3
            return False
        if _is_bare(wanted):  # it is in the unit that the label is written in
            return _written_number(wanted) == _written_number(value)
        if not has_unit(str(wanted)):
            return False
        numbers = in_one_unit(str(wanted), str(value))
        return numbers is not None and math.isclose(*numbers)

    def _not_above(self, lower: LabelValue | None, upper: LabelValue | None) -> bool:
        """Whether `lower` ≤ `upper`: as numbers, as amounts, or else in natural order.

        None is the open end of a range, which anything meets.
        """
        if lower is None or upper is None or same(self.label, lower, upper):
            return True
        if isinstance(lower, float) and isinstance(upper, float):
            return lower <= upper
        if isinstance(lower, Ranked) or isinstance(upper, Ranked):
            return natural_key(lower) <= natural_key(upper)
        if numbers := in_one_unit(str(lower), str(upper)):
            first, second = numbers
            return first <= second or math.isclose(first, second)
        first_amount, second_amount = read_amount(str(lower)), read_amount(str(upper))
        if first_amount and second_amount and (_is_bare(lower) or _is_bare(upper)):
            # A bare end is in the unit that the labels are written in.
            return _written_number(lower) <= _written_number(upper)
        return natural_key(lower) <= natural_key(upper)


def _is_bare(amount: LabelValue) -> bool:
    """Whether nothing follows its number."""
    _, suffix = split_quantity(str(amount))
    return not suffix


def _written_number(amount: LabelValue) -> float:
    """Its number as it is written: 500 for `500 krad`."""
    number, _ = split_quantity(str(amount))
    return number


@dataclass(frozen=True)
class Selection:
    """Conditions that must all hold."""

    conditions: tuple[Condition, ...] = ()

    def holds(self, labels: Labelled) -> bool:
        return all(condition.holds(labels) for condition in self.conditions)


def parse_selection(given: Any) -> Selection:
    if not isinstance(given, dict):
        raise ValueError("give labels and their values, like {type: n, l: {max: 0.18 um}}")
    return Selection(tuple(_condition(n, v) for n, v in given.items()))


def _condition(label: str, wanted: Any) -> Condition:
    """Reads the condition on one label: a value, a list of values, or {min: …, max: …}."""

    def value(text: Any) -> LabelValue:
        if not isinstance(text, str):
            raise ValueError(f"{label} needs a value, a list of values, or {{min: …, max: …}}")
        if label in ("vds", "vgs", "vgt", "vbs"):
            return parse_quantity(text, "V")
        if label in LABEL_UNITS:  # a range may start at zero, which no device has
            try:
                return parse_quantity(text, LABEL_UNITS[label])
            except QuantityError:
                if label not in INSULATOR:
                    raise
        return own_label(label).read(parse_label(label, text))

    if isinstance(wanted, dict) and wanted:
        for key in wanted:
            if key not in ("min", "max"):
                raise ValueError(f'a range has no key "{key}". {suggest(key, ["min", "max"])}')
        low, high = (value(wanted[key]) if key in wanted else None for key in ("min", "max"))
        return Condition(label, low=low, high=high)
    values = wanted if isinstance(wanted, list) and wanted else [wanted]
    return Condition(label, tuple(map(value, values)))


Where = Annotated[Selection, PlainValidator(parse_selection)]
