"""The kinds of value a study key can hold. Methods and sections declare options with these."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from reportgen.core.expressions.parsing import ExpressionError, names_in, parse
from reportgen.core.labels import CURVE_COLUMNS
from reportgen.core.units import parse_quantity
from reportgen.study.document import KeyPath
from reportgen.study.selection import Condition, Selection

T = TypeVar("T")


class Options(BaseModel):
    """A mapping in the study. An unknown key is a mistake; an empty one takes its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        optional = {f.alias or name for name, f in cls.model_fields.items() if not f.is_required()}
        return {key: v for key, v in given.items() if v is not None or key not in optional}

    @property
    def checked_later(self) -> Collection[str]:
        """The fields whose names are not the study's, but those of a result table."""
        return ()


class Reference(str):
    """A name that must exist elsewhere in the study or its data."""


class ParameterRef(Reference):
    """The name of a parameter."""


class SetRef(Reference):
    """The name of a set."""


class LabelRef(Reference):
    """The name of a label."""


class OptionOrLabelRef(LabelRef):
    """An option that the study leaves out, which must then be a label."""


class ConditionRef(LabelRef):
    """A label, with the condition that the study puts on it."""

    condition: Condition


class ExpressionRef(Reference):
    """An expression of parameters, labels and biases, or a parameter whose name is none."""

    own_names: ClassVar[Collection[str]] = ()
    # A plot's y may have conditions of its own, and its own name in the legend.
    where: Selection | None = None
    label: str | None = None

    def __repr__(self) -> str:
        own = (self.where, self.label) if self.where or self.label else ""
        return f"{super().__repr__()}{own}"

    @property
    def names(self) -> list[str]:
        """The names that it may refer to: the whole text, and each name within it."""
        try:
            return [str(self), *names_in(parse(self))]
        except ExpressionError:
            return [str(self)]


class VariableRef(ExpressionRef):
    """An expression that is a single name."""


class AlongRef(ExpressionRef):
    """An expression that is worked out along a curve, and may name its columns."""

    own_names = CURVE_COLUMNS


class CurveRef(AlongRef):
    """An expression along a curve that may also name the curves of methods and models."""


class ResultRef(ExpressionRef):
    """An expression that cannot be a label alone."""


def references(value: object, path: KeyPath) -> Iterator[tuple[KeyPath, Reference]]:
    """Every reference within some options, with where it stands."""
    if isinstance(value, Reference):
        yield path, value
        if isinstance(value, ExpressionRef):
            yield from references(value.where, (*path, "where"))
    elif isinstance(value, Selection):
        for condition in value.conditions:
            reference = ConditionRef(condition.label)
            reference.condition = condition
            yield (*path, condition.label), reference
    elif isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            if name not in getattr(value, "checked_later", ()):
                yield from references(getattr(value, name), (*path, field.alias or name))
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from references(item, (*path, index) if len(value) > 1 else path)


def in_unit(unit: str) -> Callable[[object], float]:
    """A validator that reads a quantity, such as "50 mV", as a number in this unit."""

    def parse(given: object) -> float:
        if isinstance(given, int | float):
            return float(given)
        if not isinstance(given, str):
            raise ValueError("give one number here")
        return parse_quantity(given, unit)

    return parse


def _fraction(given: object) -> float:
    """Reads "10 %" or "0.1" as 0.1."""
    if isinstance(given, str) and given.strip().endswith("%"):
        return parse_quantity(given, "%") / 100
    return in_unit("")(given)


def _above_zero(value: float) -> float:
    if value <= 0:
        raise ValueError("this must be above zero")
    return value


def as_list(given: object) -> object:
    """Lets a lone value stand for a list of one."""
    return given if isinstance(given, list | tuple) else [given]


def two_ends(pair: tuple[T, ...]) -> tuple[T, ...]:
    if len(pair) != 2 or pair[0] == pair[1]:
        raise ValueError("give two different values, as [from, to]")
    return pair


def _ordered(pair: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(two_ends(pair)))


def check_window(window: tuple[float, ...] | None) -> Iterator[tuple[str, str]]:
    """A warning about a window whose ends differ in sign.

    A window is read as magnitudes, so that one serves both types of device.
    """
    if window and window[0] < 0 < window[1]:
        yield "window", "the minus has no effect: both ends are magnitudes. Give them one sign."


def _ohms_or_name(given: object) -> object:
    """Reads a resistance in Ω, and leaves the name of a parameter or label as it is."""
    if isinstance(given, str) and given[:1].isalpha():
        return given
    ohms = in_unit("Ω")(given)
    if ohms < 0:
        raise ValueError("a resistance cannot be negative")
    return ohms


def _delimiter(given: str) -> str:
    if given not in ("tab", "space") and (len(given) != 1 or given in '"\r\n'):
        raise ValueError('give one character in quotes, like ";", or tab, or space')
    return given


def _header_line(given: object) -> int | str:
    if given == "none":
        return "none"
    if not str(given).isdecimal() or int(str(given)) < 1:
        raise ValueError("give the number of the line that has the names, from 1, or none")
    return int(str(given))


def _as_text(given: object) -> object:
    return str(given) if type(given) is int else given


def _parsable(text: str) -> str:
    parse(text)
    return text


def _identifier(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,79}", name):
        raise ValueError("an id names files, so use only letters, digits, - and _")
    return name


Many = Annotated[tuple[T, ...], BeforeValidator(as_list)]
Positive = AfterValidator(_above_zero)
Number = Annotated[float, BeforeValidator(in_unit(""))]
Fraction = Annotated[float, BeforeValidator(_fraction), Positive]
Percent = Annotated[float, BeforeValidator(in_unit("%")), Positive]
Volts = Annotated[float, BeforeValidator(in_unit("V"))]
Amperes = Annotated[float, BeforeValidator(in_unit("A")), AfterValidator(abs), Positive]
Farads = Annotated[float, BeforeValidator(in_unit("F")), Positive]
OhmsOrName = Annotated[
    float | str,
    BeforeValidator(_ohms_or_name),
    AfterValidator(lambda given: VariableRef(given) if isinstance(given, str) else given),
]
PerArea = Annotated[float, BeforeValidator(in_unit("cm⁻²")), Positive]
Metres = Annotated[float, BeforeValidator(in_unit("m")), Positive]
VoltageRange = Annotated[tuple[Volts, ...], AfterValidator(_ordered)]
Delimiter = Annotated[str, AfterValidator(_delimiter)]
HeaderLine = Annotated[int | Literal["none"], BeforeValidator(_header_line)]
NameOrNumber = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)]
Id = Annotated[str, AfterValidator(_identifier)]
ParameterName = Annotated[str, AfterValidator(ParameterRef)]
SetName = Annotated[str, AfterValidator(SetRef)]
LabelName = Annotated[str, AfterValidator(LabelRef)]
VariableName = Annotated[str, AfterValidator(ExpressionRef)]
ResultName = Annotated[str, AfterValidator(ResultRef)]
Expression = Annotated[str, AfterValidator(_parsable)]
