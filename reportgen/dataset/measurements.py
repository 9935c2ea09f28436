"""The dataset: measurements, and the files that they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, NamedTuple

from reportgen.core.labels import Labels, LabelValue
from reportgen.core.text import Text
from reportgen.dataset.tabulated.stored import Stored
from reportgen.readers.curves import MeasuredCurve
from reportgen.study.document import KeyPath
from reportgen.study.masks import MaskedVoltage
from reportgen.study.schema import Repeats, ValueColumn
from reportgen.study.selection import Selection


class Recorded(NamedTuple):
    """A curve, with its file and what its entry says about repeats.

    Where the study masks points, `curve` lacks them, and `unmasked` is the curve as it was read.
    """

    curve: MeasuredCurve
    source: str
    repeats: Repeats | None = None
    unmasked: MeasuredCurve | None = None


class Masking(NamedTuple):
    """What one rule masked on one device."""

    rule: KeyPath
    mask: tuple[MaskedVoltage, ...]
    biases: Selection
    because: str
    points: int


class Acceptance(NamedTuple):
    """A doubt that a rule accepts, for some `parameters` or for all, at some `biases` or at all."""

    rule: KeyPath
    code: str
    because: str
    parameters: tuple[str, ...]
    biases: Selection


class Part(NamedTuple):
    """What one file says about one device. Parts with the same `identity` are one measurement."""

    identity: dict[str, LabelValue]
    header: Labels
    digest: str
    curves: tuple[Recorded, ...] = ()
    stored: tuple[Stored, ...] = ()


@dataclass(slots=True)
class DraftMeasurement:
    """A measurement while the study's rules are still changing it."""

    labels: dict[str, LabelValue]
    parts: list[Part] = field(default_factory=list)
    excluded: str | None = None
    conflicts: tuple[str, ...] = ()  # labels on which its files' headers disagree
    masks: tuple[Masking, ...] = ()
    accepted: tuple[Acceptance, ...] = ()

    @property
    def curves(self) -> list[Recorded]:
        return [recorded for part in self.parts for recorded in part.curves]

    def relabel(self, labels: Labels) -> None:
        """Sets these labels, which ends any conflict of its files about them."""
        self.labels.update(labels)
        if self.conflicts:
            self.conflicts = tuple(name for name in self.conflicts if name not in labels)


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """One device under one set of conditions: its labels, curves and tabulated values.

    `excluded` is the study's reason for leaving it out. `doubts` fall on every value extracted from
    it.
    """

    labels: Labels
    curves: tuple[Recorded, ...] = ()
    stored: tuple[Stored, ...] = ()
    digest: str = ""  # of its curves and stored values
    excluded: str | None = None
    doubts: tuple[Text, ...] = ()
    assumed_temperature: bool = False
    masks: tuple[Masking, ...] = ()
    accepted: tuple[Acceptance, ...] = ()
    naming: tuple[str, ...] = ()  # the labels that tell it from the others

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles it by its arguments, which is far quicker than by a frozen dataclass's state."""
        return Measurement, _ARGUMENTS(self)

    def get(self, name: str) -> LabelValue | None:
        return self.labels.get(name)

    @property
    def stated_labels(self) -> Labels:
        """Its labels, without a temperature that is only assumed."""
        if not self.assumed_temperature:
            return self.labels
        return {name: level for name, level in self.labels.items() if name != "temperature"}

    @property
    def sign(self) -> float:
        """−1 for a p device, and else 1. It mirrors voltages to those of an n device."""
        return -1.0 if self.labels.get("type") == "p" else 1.0

    @property
    def sources(self) -> list[str]:
        """The files that it was read from."""
        return list(
            dict.fromkeys([r.source for r in self.curves] + [s.source for s in self.stored])
        )


_ARGUMENTS = attrgetter(*(each.name for each in fields(Measurement)))


class Input(NamedTuple):
    """A file that the study reads. `labels` are those of its path and its entry.

    A file that holds several batches has `slices`, the hash of each batch's rows, so that a
    report does not change when a later batch is appended.
    """

    path: str
    sha256: str | None
    labels: Mapping[str, LabelValue] = {}
    problem: Text | None = None
    slices: Mapping[LabelValue | None, str] | None = None
    is_table: bool = False


@dataclass(frozen=True)
class StoredParameter:
    """A parameter of a values table: its base unit, and what the study says of it."""

    unit: str
    column: ValueColumn
    written: str = ""  # the test's name in the file, where the study gave it none
    is_prefixed: bool = False  # the file has it in mV, say


@dataclass(frozen=True)
class Specified:
    """A row of a specification table. `limits` are its cells: low, target and high."""

    entry: KeyPath
    place: str
    name: str
    limits: Mapping[str, str]
    unit: str | None
    decimal: str | None


@dataclass(frozen=True)
class Dataset:
    """All that a study's files hold.

    `stored` are the parameters of its values tables, and `specified` the rows of its specification
    tables. `near_misses` are files that are not read, although they nearly fit a pattern.
    """

    measurements: Sequence[Measurement]
    inputs: tuple[Input, ...]
    stored: Mapping[str, StoredParameter]
    warnings: tuple[str, ...] = ()
    specified: tuple[Specified, ...] = ()
    near_misses: tuple[str, ...] = ()

    @property
    def unreadable(self) -> list[Input]:
        return [file for file in self.inputs if file.problem]
