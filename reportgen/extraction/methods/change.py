"""A parameter's change from a baseline. `extraction.changes` works it out for all devices."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from reportgen.core.text import tr
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.ratio import takes_no_curve
from reportgen.study.fields import LabelName, Many, ParameterName
from reportgen.study.schema import ParameterOptions
from reportgen.study.selection import Selection, Where


def _not_empty(since: Selection) -> Selection:
    if not since.conditions:
        raise ValueError("say which value is the baseline, like {dose: 0}")
    return since


class ChangeOptions(ParameterOptions):
    of: ParameterName = Field(description="The parameter that changes.")
    since: Annotated[Where, AfterValidator(_not_empty)] = Field(
        description="The labels or the bias of the baseline: `{dose: 0}`."
    )
    as_: Literal["difference", "percent", "ratio"] = Field(
        "difference", alias="as", description="How the change is given."
    )
    same: Many[LabelName] | None = Field(
        None, description="The labels in which a baseline must agree. Left out: all the others."
    )


CHANGE = Method(
    "change",
    Quantity("Δ", "", tr("change")),
    tr(
        "A value against its baseline: the one that matches since, and agrees with it in the other "
        "labels and in its bias. It takes the doubts and the uncertainties of both."
    ),
    (r"\Delta P = P - P_0,\qquad 100\,(P - P_0)/P_0,\qquad P/P_0",),
    takes_no_curve,
    ChangeOptions,
    needs="nothing",
    scales=True,
)
