"""What a section is, and what it is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, filterfalse
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from reportgen.analysis.checks import ChecksOptions, LotChecks, follows_time, lot_checks
from reportgen.analysis.data import Data
from reportgen.analysis.good_dies import with_good_dies
from reportgen.analysis.limits import Capability, LimitsOptions, capability
from reportgen.analysis.material import Material, material_of
from reportgen.analysis.results import Results, Row
from reportgen.analysis.sorting import are_sorted
from reportgen.analysis.yields import Lot, lot_of, options_of_study
from reportgen.core.text import Phrase
from reportgen.sections.blocks import Figure, Section
from reportgen.study.schema import SectionOptions


@dataclass(frozen=True)
class Kind:
    """`build` gets the options with their `id` filled in."""

    about: str
    options: type[SectionOptions]
    build: Callable[["Context", Any], Section]


def recipe(about: str) -> Callable[[Callable[["Context", Any], Section]], Kind]:
    """Makes a kind of section of a function. The type of its `options` gives the study's keys."""
    return lambda build: Kind(about, get_type_hints(build)["options"], build)


@dataclass(kw_only=True)
class Context(Data):
    """One report's data, and what its sections pass to each other."""

    read_asset: Callable[[str, Path | None], tuple[Path, bytes]]
    quotes: dict[str, Phrase] = field(default_factory=dict)
    means: dict[str, Row] = field(default_factory=dict)  # behind the quotes that every report has
    quoted: dict[str, Row] = field(default_factory=dict)  # behind those that the study asks for
    # The results that an id in `from` names, and the figure that one in `of` does.
    results: Callable[[str], Results | None] = field(init=False)
    figure: Callable[[str], Figure | None] = field(init=False)
    _capabilities: dict[str, Capability] = field(default_factory=dict)

    # What several sections need is worked out once, with the options of the study's own section.

    @cached_property
    def has_bins(self) -> bool:
        return are_sorted(self.batch.devices)

    @cached_property
    def is_of_a_lot(self) -> bool:
        """Whether the report is on a lot of production, and not on a chapter's devices."""
        if follows_time(self) or self.has_bins:
            return True
        return bool(self.limits) and any(self.batch.values.levels("wafer"))

    @cached_property
    def lot(self) -> Lot:
        return lot_of(self, options_of_study(self))

    @cached_property
    def material(self) -> Material:
        return material_of(self.batch.devices)

    @cached_property
    def checks_options(self) -> ChecksOptions:
        return next(iter(self.listed(ChecksOptions)), ChecksOptions())

    @cached_property
    def checks(self) -> LotChecks | None:
        return lot_checks(self, self.checks_options) if self.is_of_a_lot else None

    def capability(self, options: LimitsOptions) -> Capability:
        """Each parameter's yield and capability. In a lot, that on good dies stands beside it."""
        chosen = ("set", "where", "pool", "doubtful", "parameters", "by")
        key = repr([getattr(options, name) for name in chosen])
        if key not in self._capabilities:
            results = capability(self, options)
            if self.is_of_a_lot:
                results = with_good_dies(results, self.lot.dies)
            self._capabilities[key] = results
        return self._capabilities[key]


T = TypeVar("T")


def add_quote(quotes: dict[str, T], parts: Sequence[str | None], value: T) -> None:
    """Adds a value under its dotted name. Names spelt alike, as "A 1" and "A_1", are numbered."""
    stem = ".".join(filter(None, parts))
    quotes[first_free(stem, lambda name: name in quotes)] = value


def first_free(stem: str, is_taken: Callable[[str], bool]) -> str:
    """`stem`, or else `stem-2` and so on."""
    return next(filterfalse(is_taken, (f"{stem}-{n}" if n > 1 else stem for n in count(1))))
