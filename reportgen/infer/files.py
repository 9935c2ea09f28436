"""What is kept of each file once it has been looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reportgen.dataset.clues import HELD
from reportgen.infer.evidence import Claim, Evidence, Layout
from reportgen.infer.rules.path_words import stem_of
from reportgen.infer.testers import Tester


@dataclass(frozen=True)
class Sweep:
    """A curve without its points."""

    kind: str
    swept: str
    fixed: Mapping[str, float]
    labels: tuple[tuple[str, object], ...]  # those that tell its measurement from the file's others
    sign: int  # +1 for an n device's curve, −1 for a p device's, and 0 if it does not show
    reach: float  # of the swept voltage, either side of zero
    digest: str  # of its currents, rounded, to know a copy in another format


@dataclass(frozen=True)
class File:
    """A file's curves and the evidence on how to read them, or why it is of no use."""

    path: str
    sweeps: Sequence[Sweep] = ()
    evidence: Evidence = field(default_factory=Evidence)
    layout: Layout | None = None  # if a table was found in it
    left_out: str | None = None  # what kind of file it is, in the plural
    problem: str | None = None  # why it cannot be read
    may_be_no_data: bool = False  # its problem may only be that it is some other text
    is_device_table: bool = False
    is_foreign: bool = False  # sound, but not of a transistor: it does no harm if it matches
    has_raised_source: bool = False
    tester: Tester | None = None
    group: Layout | None = None  # its layout before any answer, which the user's replies name
    on_disk: str = ""  # its path as the system spells it
    known: Sequence[Claim] = ()  # what it was read with, from a netlist or the user

    @property
    def stem(self) -> str:
        return stem_of(self.path)

    @property
    def suffix(self) -> str:
        return self.path[len(self.stem) :].lower()

    @property
    def is_blocked(self) -> bool:
        """Whether it is wanted, but cannot be built until a question is answered."""
        return not self.left_out and any(question.blocks for question in self.evidence.questions)

    @property
    def lacking_biases(self) -> set[str]:
        """The held voltages that its curves need, and its content does not give."""
        biased = [sweep for sweep in self.sweeps if sweep.kind in HELD]
        return {HELD[sweep.kind] for sweep in biased if HELD[sweep.kind] not in sweep.fixed}

    @property
    def polarity(self) -> int:
        """Positive if most of its curves are an n device's, and negative for a p device's."""
        return sum(sweep.sign for sweep in self.sweeps)
