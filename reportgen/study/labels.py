"""The key `labels`: how a label of the user's own is read, ordered and shown."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from reportgen.core.amounts import in_unit
from reportgen.core.labels import LABEL_UNITS, ROLE_UNITS
from reportgen.core.own_labels import OwnLabel
from reportgen.study.fields import Many, Options
from reportgen.study.pattern import check_label_name

_READ_ONE_WAY = (*LABEL_UNITS, *ROLE_UNITS, "type", "shape", "date")


def _free_name(name: str) -> str:
    check_label_name(name)
    if name in _READ_ONE_WAY:
        raise ValueError(f'"{name}" has its own unit and order. Declare only labels of your own')
    return name


OwnLabelName = Annotated[str, AfterValidator(_free_name)]


class LabelOptions(Options):
    unit: str | None = Field(
        None,
        description="It is a number in this unit: `5Mrad` and `1 Grad` with `rad`, `10 min` with "
        "`s`. A bare number is in it already.",
    )
    means: dict[str, str] = Field({}, description="The amounts that words stand for: `{pre: 0}`.")
    order: Many[str] = Field((), description="Its words in order: `[fresh, stressed, annealed]`.")
    symbol: str | None = Field(None, description="How axes and tables show it: `t_{stress}`.")
    title: str | None = Field(None, description="Its name in words.")

    @model_validator(mode="after")
    def _number_or_word(self) -> Self:
        if self.unit and self.order:
            raise ValueError("numbers have their own order. Give a word its number under means")
        if self.means and not self.unit:
            raise ValueError("means needs a unit")
        if self.unit and in_unit("1", self.unit, self.unit) is None:
            raise ValueError(f'"{self.unit}" is no unit. Give one like rad or s, or 1 for a count')
        for amount in self.means.values():
            if self.unit and in_unit(amount, self.unit, self.unit) is None:
                raise ValueError(f'"{amount}" is no amount in {self.unit}')
        if len({word.casefold() for word in self.order}) < len(self.order):
            raise ValueError("order has a word twice")
        return self

    @property
    def declared(self) -> OwnLabel:
        return OwnLabel(self.unit, self.order, self.means, self.symbol, self.title)
