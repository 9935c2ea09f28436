"""Conditions on labels, as `sets` and `where` write them."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from reportgen.core.errors import suggest
from reportgen.core.labels import (
    DEFAULTS,
    LABEL_UNITS,
    Labelled,
    LabelValue,
    natural_key,
    parse_label,
    same,
)
from reportgen.core.units import parse_quantity


@dataclass(frozen=True)
class Condition:
    """A label has one of `values`, or else lies from `low` to `high`, ends included."""

    label: str
    values: tuple[LabelValue, ...] = ()
    low: LabelValue | None = None
    high: LabelValue | None = None

    def holds(self, labels: Labelled) -> bool:
        value = labels.get(self.label)
        if value is None and (value := DEFAULTS.get(self.label)) is None:
            return False
        if self.values:
            return any(same(self.label, wanted, value) for wanted in self.values)
        return self._not_above(self.low, value) and self._not_above(value, self.high)

    def _not_above(self, a: LabelValue | None, b: LabelValue | None) -> bool:
        if a is None or b is None or same(self.label, a, b):
            return True
        try:
            return float(a) <= float(b)
        except ValueError:
            return natural_key(a) <= natural_key(b)


@dataclass(frozen=True)
class Selection:
    conditions: tuple[Condition, ...] = ()

    def holds(self, labels: Labelled) -> bool:
        return all(condition.holds(labels) for condition in self.conditions)


def parse_selection(given: Any) -> Selection:
    if not isinstance(given, dict):
        raise ValueError("give labels and their values, like {type: n, l: {max: 0.18 um}}")
    return Selection(tuple(_condition(n, v) for n, v in given.items()))


def _condition(label: str, wanted: Any) -> Condition:
    def value(text: Any) -> LabelValue:
        if not isinstance(text, str):
            raise ValueError(f"{label} needs a value, a list of values, or {{min: …, max: …}}")
        if label in ("vds", "vgs", "vgt", "vbs"):
            return parse_quantity(text, "V")
        if label in LABEL_UNITS:  # a range may start at zero, which no device has
            return parse_quantity(text, LABEL_UNITS[label])
        return parse_label(label, text)

    if isinstance(wanted, dict) and wanted:
        for key in wanted:
            if key not in ("min", "max"):
                raise ValueError(f'a range has no key "{key}". {suggest(key, ["min", "max"])}')
        low, high = (value(wanted[key]) if key in wanted else None for key in ("min", "max"))
        return Condition(label, low=low, high=high)
    values = wanted if isinstance(wanted, list) and wanted else [wanted]
    return Condition(label, tuple(map(value, values)))


Where = Annotated[Selection, PlainValidator(parse_selection)]
