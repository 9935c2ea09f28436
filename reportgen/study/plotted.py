"""What a figure draws: an expression, alone or as `{of: …, where: …, label: …}`."""

from functools import partial
from typing import Annotated

from pydantic import Field, PlainValidator

from reportgen.core.errors import suggest
from reportgen.study.fields import CurveRef, ExpressionRef, Options, ResultRef
from reportgen.study.selection import Condition, Where


class Narrowed(Options):
    of: str = Field(description="The parameter, column or expression to draw.")
    where: Where | None = Field(None, description="Its own conditions, beside the section's.")
    label: str | None = Field(None, description="Its name in the legend.")


def _read(kind: type[ExpressionRef], given: object) -> ExpressionRef:
    """The expression as a reference, which carries any conditions and label."""
    if isinstance(given, str):
        return kind(given)
    if not isinstance(given, dict):
        raise ValueError("give a name or an expression, or {of: vth, where: {type: n}}")
    keys = Narrowed.model_fields
    for key in (key for key in given if key not in keys):
        raise ValueError(f'there is no key "{key}" here. {suggest(str(key), keys)}')
    narrowed = Narrowed.model_validate(given)
    reference = kind(narrowed.of)
    reference.where, reference.label = narrowed.where, narrowed.label
    return reference


_Written = str | Narrowed
PlottedResult = Annotated[
    str, PlainValidator(partial(_read, ResultRef), json_schema_input_type=_Written)
]
PlottedCurve = Annotated[
    str, PlainValidator(partial(_read, CurveRef), json_schema_input_type=_Written)
]


def own_conditions(y: str) -> tuple[Condition, ...]:
    """The conditions that one `y` has, beside those of its section."""
    return y.where.conditions if isinstance(y, ExpressionRef) and y.where else ()


def legend_label(y: str) -> str | None:
    """The study's name for one `y` in the legend, if it gives one."""
    return y.label if isinstance(y, ExpressionRef) else None
