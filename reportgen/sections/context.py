"""What a section is, and what it is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from reportgen.core.arrays import Array
from reportgen.core.labels import BIASES, Labelled, LabelValue, in_label_order
from reportgen.core.text import Phrase
from reportgen.dataset.measurements import Input, Measurement
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition
from reportgen.extraction.extractor import Extractor
from reportgen.extraction.grouping import varying, varying_within_type
from reportgen.extraction.values import Value
from reportgen.methods import METHODS
from reportgen.sections.blocks import Section
from reportgen.study.bias import BiasOptions
from reportgen.study.fields import LabelName, Many, SetName
from reportgen.study.schema import SectionOptions
from reportgen.study.selection import Where
from reportgen.study.study import Study

CONDITIONS = ("type", "temperature", "field")


class SelectOptions(SectionOptions):
    set: SetName | None = Field(None, description="The devices to show. Left out: all.")
    where: Where | None = Field(None, description="Further conditions on labels or biases.")


class StatisticsOptions(SelectOptions):
    pool: Many[LabelName] = Field(
        (), description="Conditions to pool instead of splitting: type, temperature, field, bias."
    )
    doubtful: Literal["exclude", "include"] = Field(
        "exclude", description="Whether doubtful values count in statistics."
    )

    def usable(self, values: Sequence[Value]) -> list[Value]:
        counted = ("ok", "doubtful") if self.doubtful == "include" else ("ok",)
        return [value for value in values if value.status in counted]

    def split(self, values: Sequence[Value], by: Sequence[str] = ()) -> list[str]:
        """`by`, then every condition that varies: nothing unlike is pooled in silence."""
        names = [*by, *varying(values, (n for n in CONDITIONS if n not in (*by, *self.pool)))]
        biases = [n for n in BIASES if n not in (*by, *self.pool) and "bias" not in self.pool]
        return names + varying_within_type(values, biases)


class SectionError(Exception):
    """A mistake in a section's options that only the data reveal."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Kind:
    """`build` gets the options with their `id` filled in."""

    name: str
    about: str
    options: type[SectionOptions]
    build: Callable[["Context", Any], Section]


@dataclass(frozen=True)
class Batch:
    name: LabelValue | None
    measurements: Sequence[Measurement]
    values: Sequence[Value]

    @cached_property
    def by_parameter(self) -> dict[str, list[Value]]:
        found: dict[str, list[Value]] = {}
        for value in self.values:
            found.setdefault(value.parameter, []).append(value)
        return found


@dataclass
class Context:
    """One report's data. `earlier` holds the batches before it, and never a later one."""

    study: Study
    definitions: Mapping[str, Definition]
    limits: Mapping[str, Sequence[Bounds]]
    extractor: Extractor
    batch: Batch
    read_asset: Callable[[str, Path | None], tuple[Path, bytes]]
    earlier: Sequence[Batch] = ()
    unreadable: Sequence[Input] = ()
    quotes: dict[str, Phrase] = field(default_factory=dict)

    def holds(self, item: Labelled, set_name: str | None) -> bool:
        return set_name is None or self.study.sets[set_name].holds(item)

    def select(self, name: str, options: SelectOptions, batch: Batch | None = None) -> list[Value]:
        values = (batch or self.batch).by_parameter.get(name, [])
        if options.set:
            values = [value for value in values if self.holds(value.labels, options.set)]
        return [v for v in values if options.where.holds(v)] if options.where else values

    def devices(self, options: SelectOptions) -> list[Measurement]:
        """The measurements that a section selects, less those that the study excludes."""
        conditions = [
            c for c in (options.where.conditions if options.where else ()) if c.label not in BIASES
        ]
        return [
            m
            for m in self.batch.measurements
            if m.excluded is None
            and self.holds(m.labels, options.set)
            and all(c.holds(m.labels) for c in conditions)
        ]

    def parameters(self, given: Sequence[str] = (), method: str = "") -> list[Definition]:
        """Those named, or else every main result whose method's name starts like `method`."""
        if given:
            return [self.definitions[name] for name in dict.fromkeys(given)]
        return [
            d
            for d in self.definitions.values()
            if d.is_main and (d.options.method if d.options else "").startswith(method)
        ]

    def extra(self, method: str, at: BiasOptions, **options: Any) -> Extractor:
        """An extractor of one parameter, `x`, that the study need not list."""
        given = METHODS[method].options(method=method, at=at, **options)
        return self.extractor.with_parameters({"x": given})

    @cached_property
    def identifying(self) -> list[str]:
        """The fewest labels, in their usual order, that tell this report's devices apart."""
        devices = [m.labels for m in self.batch.measurements]
        chosen: list[str] = []
        keys: list[object] = [()] * len(devices)
        for name in in_label_order({name for labels in devices for name in labels}):
            wider: list[object] = [
                (key, labels.get(name)) for key, labels in zip(keys, devices, strict=True)
            ]
            if len(set(wider)) > len(set(keys)):
                chosen, keys = [*chosen, name], wider
        return chosen or ["device"]


def numbers(values: Sequence[Value]) -> Array:
    return np.array([value.value for value in values], dtype=float)
