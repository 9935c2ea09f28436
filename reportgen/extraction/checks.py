"""Checks the names that a study uses against its parameters and its data."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from reportgen.core.errors import ended, suggest
from reportgen.core.expressions.parsing import ExpressionError, curve_functions, names_in, parse
from reportgen.core.label_words import first_values, label_unit
from reportgen.core.labels import BIASES, CURVE_COLUMNS, DEFAULTS, KNOWN_LABELS, Labels
from reportgen.core.units import QuantityError, parse_quantity, parse_unit, split_quantity
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Dataset
from reportgen.extraction.definitions import Definition, curve_names
from reportgen.extraction.grouping import distinct
from reportgen.extraction.methods.change import ChangeOptions
from reportgen.readers.tester.datalog import Side
from reportgen.study.document import KeyPath
from reportgen.study.fields import (
    CurveRef,
    ExpressionRef,
    OptionOrLabelRef,
    ParameterRef,
    ResultRef,
    SetRef,
    VariableRef,
)
from reportgen.study.schema import Limit
from reportgen.study.selection import Selection
from reportgen.study.study import ParsedStudy

MODEL_CURVES = (
    *(
        f"{model}.{name}"
        for model in ("diamond", "diamond_first_order")
        for name in ("id", "gm", "gd")
    ),
    *(f"differential.{face}" for face in ("top", "side", "narrow")),
)
# From these sizes on, a bare limit is likelier meant with a prefix. Chosen for small transistors.
_LARGEST_BARE = {"A": 1.0, "S": 1.0, "F": 1e-3, "V": 100.0}


@dataclass(frozen=True)
class Bounds:
    """A limit, in the parameter's own unit, for the devices in `set` and in none of `other_sets`.

    `tester_sides` are the sides that the tester's files give, and `from_tester` says that nothing
    else gives any. `removed` are the sides that are set to `none`.
    """

    low: float | None
    target: float | None
    high: float | None
    set: str | None
    from_tester: bool = False
    tester_sides: tuple[Side, ...] = ()
    removed: tuple[Side, ...] = ()
    other_sets: tuple[str, ...] = ()

    def holds(self, value: float) -> bool:
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


def check_baselines(study: ParsedStudy) -> None:
    """Reports each change whose baseline would lie in another batch's report."""
    for name, options in study.parameters.items():
        since = options.since.conditions if isinstance(options, ChangeOptions) else ()
        if any(condition.label == study.per for condition in since):
            message = f"each {study.per} has a report of its own, which must hold its baselines."
            study.document.report(("parameters", name, "since"), f"{message} Remove report.per.")


def check_references(
    study: ParsedStudy, definitions: Mapping[str, Definition], dataset: Dataset | None
) -> None:
    """Reports each set, parameter or label that the study names and that does not exist.

    Without a dataset, only the names that the study itself defines are checked.
    """
    devices = Measurements.of(dataset.measurements if dataset else ())
    labels = [*devices.names, *DEFAULTS, *BIASES]
    names = _KnownNames(study, definitions, labels if dataset else None)
    for path, name in study.references():
        if isinstance(name, ExpressionRef):
            names.check_expression(path, name)
        elif isinstance(name, SetRef):
            if name not in study.front.sets:
                names.report_unknown(path, "set", name, study.front.sets)
        elif isinstance(name, ParameterRef):
            if not names.is_parameter(name):
                names.report_unknown(path, "parameter", name, definitions)
        else:
            names.check_label(path, name)
    if dataset is None:
        return
    for set_name, selection in study.sets.items():
        has_known_labels = all(condition.label in labels for condition in selection.conditions)
        if has_known_labels and not devices.meet(selection.conditions).any():
            why = _why_empty(selection, [device.labels for device in devices])
            study.document.report(("sets", set_name), why)


@dataclass(frozen=True)
class _KnownNames:
    """The names that a study may use. `labels` is None before the data are read: any may exist."""

    study: ParsedStudy
    definitions: Mapping[str, Definition]
    labels: list[str] | None

    def is_parameter(self, name: str) -> bool:
        """Whether it is a parameter, a faulty one already reported, or may be in a table."""
        if name in self.definitions:
            return True
        main = name.split(".")[0]
        if main in self.study.front.parameters and main not in self.definitions:
            return True
        takes_unlisted = any(not entry.parameters for entry in self.study.values.values())
        return self.labels is None and takes_unlisted

    def report_unknown(self, path: KeyPath, kind: str, name: str, known: Iterable[str]) -> None:
        self.study.document.report(path, f'there is no {kind} "{name}". {suggest(name, known)}')

    def check_label(self, path: KeyPath, name: str) -> None:
        """Reports a label that no device has, unless its key does not need one to."""
        if self.labels is None or name in self.labels:
            return
        may_be_absent = path[0] == "devices" or "pool" in path
        if may_be_absent and name in (*KNOWN_LABELS, "bias"):
            return
        if name == "parameter" and ("rows" in path or "columns" in path):
            return
        document = self.study.document
        if isinstance(name, OptionOrLabelRef):
            document.report(path[:-1], f'"{name}" is missing. Add it, here or as a label.')
        elif name in self.definitions:
            document.report(
                path,
                f'"{name}" is a parameter, and this key takes a label. '
                f"To judge devices by it, give it limits.",
            )
        else:
            self.report_unknown(path, "label", name, self.labels)

    def check_expression(self, path: KeyPath, text: ExpressionRef) -> None:
        """Reports an expression that cannot be parsed, or that names what does not exist."""
        others = self.labels
        if others and isinstance(text, CurveRef):
            twins = [f"twin.{name}" for name in (*CURVE_COLUMNS, *others)]
            others = [*others, *curve_names(self.definitions), *MODEL_CURVES, *twins]
        for problem in _expression_problems(text, self.definitions, others, self.is_parameter):
            self.study.document.report(path, problem)
        unit = self.definitions[text].unit if text in self.definitions else ""
        if path[-1] == "series_resistance" and unit not in ("Ω", ""):
            self.study.document.report(path, f'"{text}" is in {unit}. Name a resistance in Ω.')


def _expression_problems(
    text: ExpressionRef,
    parameters: Collection[str],
    labels: Collection[str] | None,
    is_parameter: Callable[[str], bool],
) -> Iterator[str]:
    """A message for each mistake in an expression. Without `labels`, any name may be one."""
    known = [*text.own_names, *parameters, *(labels or ())]
    needs_parameter = isinstance(text, ResultRef)
    if is_parameter(text) or (not needs_parameter and text in known):
        return
    try:
        tree = text if isinstance(text, VariableRef) else parse(text)
    except ExpressionError as error:
        close = suggest(text, known)
        yield ended(f"{error}. {close}" if close.startswith("Did") else str(error))
        return
    if isinstance(tree, str) and needs_parameter and not is_parameter(tree):
        yield f'there is no parameter "{text}". {suggest(text, parameters)}'
        return
    if not names_in(tree):
        yield "this is only a number. Name a parameter or a label in it."
    for name in names_in(tree):
        if labels is not None and not is_parameter(name) and name not in known:
            yield f'there is no label or parameter "{name}". {_advice_on_name(name, text, known)}'
    if not text.own_names:  # it is not worked out along a curve
        for call in curve_functions(tree):
            what = "d()" if call.function == "d" else f"{call.function}() of one argument"
            yield f"{what} works along a curve: use it in curves, or in the method line."


def _advice_on_name(name: str, expression: str, known: Collection[str]) -> str:
    """Advice on an unknown name, which may be a piece of a known one such as `vth-lin`."""
    for whole in known:
        is_piece = name in re.split(r"\W", whole) and "." not in whole
        if is_piece and whole in expression:
            return f"Write `{whole}`, in backticks."
    return suggest(name, known)


def _why_empty(selection: Selection, devices: Sequence[Labels]) -> str:
    """The message for a set with no device, with the values at the condition that empties it."""
    for condition in selection.conditions:
        remaining = [labels for labels in devices if condition.holds(labels)]
        if not remaining:
            unit = label_unit(condition.label)
            present = [value for value in distinct(devices, condition.label) if value is not None]
            have = f"{condition.label}: {first_values(present, unit, 4)}"
            return f"no device matches this set. The candidates have {have}."
        devices = remaining
    return "no device matches this set."


def resolve_limits(
    study: ParsedStudy, definitions: Mapping[str, Definition]
) -> dict[str, list[Bounds]]:
    """The study's `limits` as numbers in each parameter's unit. Mistakes go to its document."""
    table_units: dict[str, str | None] = {}
    for entry in study.values.values():
        table_units |= {name: column.unit for name, column in entry.parameters.items()}
    resolved: dict[str, list[Bounds]] = {}
    for name, limits in study.limits.items():
        if name not in definitions:
            continue
        for path, limit in limits.items():
            if bounds := _resolved(study, path, limit, definitions[name], table_units.get(name)):
                resolved.setdefault(name, []).append(bounds)
    return resolved


def _resolved(
    study: ParsedStudy, path: KeyPath, limit: Limit, definition: Definition, table_unit: str | None
) -> Bounds | None:
    """One limit as numbers, or None if one of them cannot be read."""
    unit = definition.unit
    try:
        low, target, high = (
            None if text is None or says_none(text) else _bound(text, unit, table_unit)
            for text in (limit.min, limit.target, limit.max)
        )
    except QuantityError as error:
        study.document.report(
            path, f"{error}. {definition.name} is in {unit or 'no unit; give it one'}."
        )
        return None
    if low is not None and high is not None and low >= high:
        study.document.report(path, "min must be below max. Limits of a p device keep their sign.")
    for text in filter(None, (limit.min, limit.max)):
        if unit == "%" and not definition.options and _may_be_fraction(text):
            study.document.warn(path, f'"{text}" is taken as {text} %. Write its unit.')
    return Bounds(low, target, high, limit.set, removed=removed_sides(limit.min, limit.max))


def says_none(text: str | None) -> bool:
    return text is not None and text.strip().lower() == "none"


def removed_sides(low: str | None, high: str | None) -> tuple[Side, ...]:
    """The sides of a limit that are written as `none`."""
    texts: dict[Side, str | None] = {"low": low, "high": high}
    return tuple(side for side, text in texts.items() if says_none(text))


def _may_be_fraction(text: str) -> bool:
    """Whether a limit is a bare number below 1. A workbook holds 3 % as 0.03."""
    if says_none(text):
        return False
    number, suffix = split_quantity(text)
    return not suffix and 0 < abs(number) < 1


def _bound(text: str, unit: str, table_unit: str | None) -> float:
    """Parses a limit into `unit`. A bare number is refused if it may be meant in a smaller one."""
    number, suffix = split_quantity(text)
    if number and not suffix:
        in_table = parse_unit(table_unit) if table_unit else None
        if in_table and in_table.power:
            raise QuantityError(f'"{text}" needs its unit, like {text} {table_unit}')
        if abs(number) >= _LARGEST_BARE.get(unit, math.inf):
            example = "mV" if unit == "V" else f"u{unit}"
            raise QuantityError(f'"{text}" needs its unit, like {text} {example}')
    return parse_quantity(text, "" if unit == "1" else unit)
