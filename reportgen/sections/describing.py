"""A single value in words, for the HTML: whose it is, where it comes from, and how it is judged."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.analysis.bounded import SIGNS
from reportgen.analysis.data import rows_by_parameter
from reportgen.analysis.limits import beyond, bounds_of, excess_over_limits, out_of_limits
from reportgen.analysis.statistics import STATUS
from reportgen.core.arrays import Index, Mask
from reportgen.core.label_words import device_name
from reportgen.core.text import Phrase, Qty, join, tr
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition
from reportgen.extraction.derived import is_derived
from reportgen.extraction.values import Value, Values
from reportgen.sections.blocks import Description
from reportgen.sections.common.wording import bias_phrase
from reportgen.sections.context import Context

_DIGITS = 4  # as many as a figure's tip shows
_LIMIT_DIGITS = 9  # a limit is shown as it was given
_PLACE = ("wafer", "die", "x", "y", "device")
_CONDITIONS = ("type", "w", "l", "temperature", "field")


class _Judgement(NamedTuple):
    """Limits that cover a value, and whether it breaks them."""

    bounds: Bounds
    is_broken: bool


class Describer:
    """Puts values into words. Thousands share a few devices and biases, each worded once."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._devices: dict[object, Phrase] = {}
        self._subjects: dict[object, Phrase] = {}

    def describe(self, values: Values) -> list[Description]:
        judgements: list[list[_Judgement]] = [[] for _ in range(len(values))]
        for name, rows in self._with_limits(values):
            for bounds in self._context.limits[name]:
                covered = rows[self._context.covered(values[rows], bounds)]
                for row, is_broken in zip(covered, beyond(values[covered], bounds), strict=True):
                    tested_to = bounds_of(values[row : row + 1], bounds)
                    judgements[row].append(_Judgement(tested_to, bool(is_broken)))
        return list(map(self._described, values, judgements))

    def _described(self, value: Value, judgements: Sequence[_Judgement]) -> Description:
        definition = self._context.definition(value.parameter)
        status: Phrase = STATUS[value.status]
        if judgements and self.is_earlier(value):  # whose limits may have been others
            judgements = ()
            status = join([status, tr("limits not checked here")], ", ")
        broken = [each.bounds for each in judgements if each.is_broken]
        breach = _breach(value.value, broken[0], definition.unit) if broken else None
        limits = dict.fromkeys(_in_words(each.bounds, definition.unit) for each in judgements)
        if breach:
            status = breach if value.status == "ok" else join([status, breach], ", ")
        return Description(
            device=self._device(value),
            parameter=self._subject(value, definition),
            number=number_of(value, definition, _DIGITS),
            origin=self._origin(value, definition),
            status=status,
            limits=join(limits, "; "),
            is_outside=breach is not None,
            is_predicted=value.measurement in self._context.predictions,
        )

    def flagged(self, values: Values) -> Mask:
        """Those that are not `ok`, or that lie outside their limits."""
        return ~values.has("ok") | self.outside(values)

    def outside(self, values: Values) -> Mask:
        """Those that break a limit."""
        is_outside = np.zeros(len(values), dtype=bool)
        for name, rows in self._with_limits(values):
            is_outside[rows] = out_of_limits(self._context, name, values[rows])
        return is_outside

    def _with_limits(self, values: Values) -> Iterator[tuple[str, Index]]:
        """Each parameter that has limits, with its rows."""
        limits = self._context.limits
        return ((name, rows) for name, rows in rows_by_parameter(values) if name in limits)

    def is_earlier(self, value: Value) -> bool:
        """Whether it is of an earlier batch."""
        device = value.measurement
        return device not in self._of_this_batch and device not in self._context.predictions

    @cached_property
    def _of_this_batch(self) -> set[Measurement]:
        return set(self._context.batch.measurements)

    def _device(self, value: Value) -> Phrase:
        context, key = self._context, (value.measurement, value.point.all_fields)
        if key not in self._devices:
            names = [*context.identifying, *_CONDITIONS]
            if value.measurement.assumed_temperature:
                names = [name for name in names if name != "temperature"]
            if context.study.per and self.is_earlier(value):
                names = [context.study.per, *_PLACE, *names]
            self._devices[key] = device_name(value.labels, names)
        return self._devices[key]

    def _subject(self, value: Value, definition: Definition) -> Phrase:
        key = (value.parameter, value.point, value.measurement.sign)
        if key not in self._subjects:
            parts = [definition.named, definition.how, bias_phrase([value])]
            self._subjects[key] = join(parts, ", ")
        return self._subjects[key]

    def _origin(self, value: Value, definition: Definition) -> Phrase:
        context = self._context
        if prediction := context.predictions.get(value.measurement):
            return prediction
        if value.parameter in context.references:
            return tr("a reference value, which the study takes as true")
        is_expression = value.parameter not in context.definitions
        if is_expression or (definition.options and is_derived(definition.options)):
            return tr("derived from other values")
        return tr("extracted from curves") if definition.options else tr("read from a table")


def number_of(value: Value, definition: Definition, digits: int, zeros: bool = False) -> Phrase:
    """A value with its unit and its uncertainty, or a bound with its sign."""
    if value.bound:
        bound = Qty(value.value, definition.unit, digits=digits, zeros=zeros)
        return join([SIGNS[value.bound], bound], "\u00a0")
    number = Qty(value.value, definition.unit, value.uncertainty, digits, zeros=zeros)
    return number if value.status == "failed" else definition.bounded(number)


def _breach(number: float, bounds: Bounds, unit: str) -> Phrase:
    """Says which limit a value breaks, and by how much: rounded, it may look equal to it."""
    excess = excess_over_limits(number, bounds)
    gap = Qty(abs(excess), unit, digits=2)
    if excess < 0:
        return tr("outside its limits: {gap} too low", gap=gap)
    if excess > 0:
        return tr("outside its limits: {gap} too high", gap=gap)
    return tr("failed by the tester")


def _in_words(bounds: Bounds, unit: str) -> Phrase:
    sides = ((tr("min"), bounds.low), (tr("max"), bounds.high))
    said = [
        join([side, Qty(limit, unit, digits=_LIMIT_DIGITS)])
        for side, limit in sides
        if limit is not None
    ]
    return join([tr("limits"), join(said, ", ")], ": ") if said else ""
