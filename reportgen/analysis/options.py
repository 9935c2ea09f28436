"""The options that choose and group values, which most sections share."""

from collections.abc import Collection, Iterator, Sequence
from typing import ClassVar, Literal, TypeAlias

from pydantic import Field

from reportgen.core.labels import BIASES, Labelled, Labels
from reportgen.extraction.grouping import varying, varying_within_type
from reportgen.extraction.values import Status, Values
from reportgen.study.bias import At, BiasOptions
from reportgen.study.document import KeyPath
from reportgen.study.fields import Id, LabelName, Many, ParameterName, SetName
from reportgen.study.schema import SectionOptions
from reportgen.study.selection import Condition, Where

CONDITIONS = ("type", "temperature", "field")
# The devices of a series of lengths or widths must share these.
ALIKE_IN_A_SERIES = ("h_fin", "tox", "eps_r", "cox", "vds", "vbs")


Idle: TypeAlias = Iterator[tuple[KeyPath, str]]  # options that have no effect, and why


class SelectOptions(SectionOptions):
    set: SetName | None = Field(None, description="The devices to show. Left out: all.")
    where: Where | None = Field(None, description="Further conditions on labels or biases.")

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.where.conditions if self.where else ()

    def kept(self, values: Values) -> Values:
        """The values that meet `where`."""
        return values[values.meets(self.where)] if self.where else values

    def allows(self, biases: Labels) -> bool:
        """Whether `where` lets a curve through. A curve answers only for the biases it holds."""
        return all(c.holds(biases) for c in self.conditions if c.label in biases)

    def idle(self) -> Idle:
        """The options that were given and cannot have any effect, whatever the data."""
        yield from ()

    def given(self, *keys: str, why: str) -> Idle:
        """A warning for each of these keys that the study gives."""
        for key in keys:
            if key in self.model_fields_set:
                yield (key,), f"this has no effect, since {why}. Remove it."

    def biases_in_where(self, biases: Collection[str], why: str) -> Idle:
        """A warning for each of these biases that `where` names."""
        for condition in self.conditions:
            if condition.label in biases:
                yield ("where", condition.label), f"this has no effect, since {why}. Remove it."

    def gate_voltages(self, at: BiasOptions) -> Idle:
        """A warning for each gate voltage that is given to a section which sweeps the gate."""
        why = "this section takes the whole sweep of the gate"
        yield from self.biases_in_where(("vgs", "vgt"), why)
        yield from idle_in_bias(at, ("vgs", "vgt", "threshold"), why)


class TransferOptions(SelectOptions):
    """For a section that works on whole transfer curves."""

    at: At = Field(default_factory=BiasOptions, description="The bias of the transfer curves.")

    def kept(self, values: Values) -> Values:
        """The values that meet the conditions on Vds and Vbs. A bias that is absent counts as 0."""
        for condition in self.conditions:
            if condition.label in ("vds", "vbs"):
                levels = values.label(condition.label).map(lambda level: level or 0.0)
                values = values[levels.test(condition.accepts)]
        return values

    def idle(self) -> Idle:
        return self.gate_voltages(self.at)


def idle_in_bias(at: BiasOptions, keys: Sequence[str], why: str) -> Idle:
    """A warning for each of these keys that `at` gives."""
    for key in keys:
        if getattr(at, key):
            yield ("at", key), f"{key} has no effect here, since {why}."


class StatisticsOptions(SelectOptions):
    pool: Many[LabelName] = Field(
        (), description="Conditions to pool instead of splitting: type, temperature, field, bias."
    )
    doubtful: Literal["exclude", "include"] = Field(
        "exclude", description="Whether doubtful values count in statistics."
    )
    splits: ClassVar[tuple[str, ...]] = (*CONDITIONS, *BIASES, "bias")  # unless they are pooled

    @property
    def counted(self) -> tuple[Status, ...]:
        """The statuses of the values that statistics count."""
        return ("ok", "doubtful") if self.doubtful == "include" else ("ok",)

    def usable(self, values: Values) -> Values:
        return values.having(*self.counted)

    def split(self, values: Sequence[Labelled], by: Sequence[str] = ()) -> list[str]:
        """The labels that split values into groups: `by`, then every condition that varies.

        So nothing unlike is pooled, unless `pool` names it.
        """
        by = list(dict.fromkeys(by))
        names = [*by, *varying(values, (n for n in CONDITIONS if n not in (*by, *self.pool)))]
        biases = [n for n in BIASES if n not in (*by, *self.pool) and "bias" not in self.pool]
        return names + varying_within_type(values, biases)

    def idle(self) -> Idle:
        splitting = {key: getattr(self, key, ()) for key in ("by", "series", "panels")}
        x = getattr(self, "x", None)
        for name in self.pool:
            keys = [key for key, names in splitting.items() if name in names]
            if name == x:
                keys.append("x")
            if keys:
                yield ("pool",), f"{name} is not pooled, since {keys[0]} names it too. Keep one."
            elif name not in self.splits:
                yield ("pool",), f"{name} has no effect: it is pooled unless it is named in by."
        for key, names in splitting.items():
            if x in names:
                yield (key,), f"{x} has no effect here, since it runs along the x axis."


class GroupOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field((), description="Left out: every main result.")
    by: Many[LabelName] = Field((), description="Labels to group by.")


class ViewOptions(StatisticsOptions):
    """For a section that shows either the values or another section's results."""

    source: Many[Id] = Field(
        (),
        alias="from",
        description="The id of a section or table whose results to show. With several, "
        "`from` is a label that tells them apart.",
    )

    @property
    def checked_later(self) -> Collection[str]:
        return type(self).model_fields.keys() - {"set"} if self.source else ()

    def idle(self) -> Idle:
        if self.source:
            yield from self.given("set", "pool", "doubtful", why="from takes finished results")
        else:
            yield from super().idle()


class SectionError(Exception):
    """A mistake in a section's options that only the data reveal."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
