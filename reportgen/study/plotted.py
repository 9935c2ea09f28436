"""What a figure draws: an expression, alone or as `{of: …, where: …, label: …}`."""

from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator

from reportgen.core.errors import suggest
from reportgen.study.fields import CurveRef, ExpressionRef, ResultRef
from reportgen.study.selection import Condition, parse_selection

_KEYS = ("of", "where", "label")
_EXAMPLE = "{of: vth, where: {type: n}}"


def _read(kind: type[ExpressionRef], given: object) -> ExpressionRef:
    if isinstance(given, str):
        return kind(given)
    if not isinstance(given, dict):
        raise ValueError(f"give a name or an expression, or one with conditions, like {_EXAMPLE}")
    for key in given:
        if key not in _KEYS:
            raise ValueError(f'there is no key "{key}" here. {suggest(str(key), _KEYS)}')
    if not isinstance(given.get("of"), str):
        raise ValueError(f'"of" names the one thing to draw, as in {_EXAMPLE}')
    if not isinstance(given.get("label"), str | None):
        raise ValueError('"label" should be one text')
    reference = kind(given["of"])
    reference.label = given.get("label")
    if given.get("where") is not None:
        reference.where = parse_selection(given["where"])
    return reference


_Written = str | dict[str, Any]
PlottedResult = Annotated[
    str, PlainValidator(partial(_read, ResultRef), json_schema_input_type=_Written)
]
PlottedCurve = Annotated[
    str, PlainValidator(partial(_read, CurveRef), json_schema_input_type=_Written)
]


def own_conditions(y: str) -> tuple[Condition, ...]:
    """The conditions that one `y` has, beside those of its section."""
    return y.where.conditions if isinstance(y, ExpressionRef) and y.where else ()


def own_label(y: str) -> str | None:
    """The study's name for one `y` in the legend, if it gives one."""
    return y.label if isinstance(y, ExpressionRef) else None
