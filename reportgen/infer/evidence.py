"""Claims about a file, and the one way in which they become an answer or a question."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto
from functools import cached_property
from typing import Any, TypeAlias

from reportgen.core.counting import some
from reportgen.core.labels import ROLE_UNITS
from reportgen.readers.source import NONE

Value: TypeAlias = str | tuple[str, ...]  # as a study would have it

_MOST_CANDIDATES_NAMED = 6  # so that a question fits on a line


class Topic(StrEnum):
    """What kind of thing is to be decided."""

    COLUMN = auto()  # the column of a role, with any sign: `V2`, `3`, `-Vg`
    UNIT = auto()  # the unit of a role's or a label's bare numbers
    BIAS = auto()  # a voltage that is held
    STEPS = auto()  # that voltage for each curve of a file
    LABEL = auto()  # a label's value, such as a length in a name
    PARTING = auto()  # the labels that tell a file's curves apart
    REPEATS = auto()  # which of several runs is used
    READING = auto()  # a key of the entry that has one value, such as `delimiter`
    ROW = auto()  # the row of a tester's table that holds its limits or units
    JOIN = auto()  # the word that makes a file's path into that of its other half
    USE = auto()  # how the file is used: YES for curves, AS_RESULTS, AS_DEVICES, or NO
    NAMING = auto()  # a pattern that says what the parts of a path are
    FACT = auto()  # a label of every device that no file gives, such as `tox`
    PARAMETER = auto()  # whether a parameter is extracted: YES or NO
    REPORT = auto()  # a setting of the report, such as `title` or `good_bins`
    MEANING = auto()  # what a column or a word stands for. Rules decide it on their way


_STUDY_KEYS = {
    Topic.COLUMN: "columns",
    Topic.UNIT: "units",
    Topic.BIAS: "with",
    Topic.LABEL: "with",
    Topic.STEPS: "steps",
    Topic.PARTING: "labels",
    Topic.REPEATS: "repeats",
    Topic.ROW: "rows",
    Topic.JOIN: "join",
}


@dataclass(frozen=True)
class Subject:
    """One thing to be decided, such as the column of `vg`. `name` is a role or a label."""

    topic: Topic
    name: str = ""

    @property
    def key(self) -> str:
        """The key of an entry under which it is written, or "" if it has none."""
        return self.name if self.topic == Topic.READING else _STUDY_KEYS.get(self.topic, "")

    @property
    def is_in_mapping(self) -> bool:
        """Whether its key holds names and values, as `columns` does."""
        return bool(self.name) and self.topic != Topic.READING

    def __str__(self) -> str:
        return (
            f"{self.key}.{self.name}" if self.key and self.is_in_mapping else self.key or self.name
        )


PARTING, REPEATS, USE = Subject(Topic.PARTING), Subject(Topic.REPEATS), Subject(Topic.USE)
NAMING = Subject(Topic.NAMING)
SIZE_UNIT = "size_unit"  # a name under REPORT: the unit of the bare sizes in all paths
YES, NO, AS_RESULTS, AS_DEVICES = "yes", "no", "results", "devices"


def column_of(role: str) -> Subject:
    return Subject(Topic.COLUMN, role)


def unit_of(name: str) -> Subject:
    return Subject(Topic.UNIT, name)


def steps_of(role: str) -> Subject:
    return Subject(Topic.STEPS, role)


def value_of(name: str) -> Subject:
    """The subject of a held voltage or of a label, both of which a study gives under `with`."""
    return Subject(Topic.BIAS if name in ROLE_UNITS else Topic.LABEL, name)


class Strength(IntEnum):
    """What a claim rests on, from the weakest to the strongest. The first two decide nothing."""

    POSSIBLE = auto()  # it is a candidate
    LIKELY = auto()  # the candidate with which the file is read until the user answers
    SUGGESTED = auto()  # a loose sign, such as a curve's shape or a bare word
    NAMED = auto()  # a column's name or the path says so
    SHOWN = auto()  # the readings, or the way the instrument was wired, show it
    CORRECTED = auto()  # the curves make no sense under the weaker claims
    STATED = auto()  # it is spelt out, as in a netlist, and the readings agree
    ANSWERED = auto()  # the user says so


@dataclass(frozen=True)
class Claim:
    """That a subject has a value, for a reason.

    With no value it is a doubt, and `why` is what to ask. A doubt's `case` says what it rests on,
    where an answer cannot hold for all files of a layout: the `Vd005` in a name, for example.
    Its `on_page` replaces a `why` that speaks of the study's keys.
    """

    subject: Subject
    value: Value | None
    strength: Strength
    why: str
    case: str | None = None
    on_page: str = ""

    @property
    def is_answer(self) -> bool:
        return self.strength == Strength.ANSWERED


@dataclass(frozen=True)
class Layout:
    """What like files share: a format, their columns, and what their names say is swept or held."""

    format: str
    columns: tuple[str, ...]
    swept: str | None = None
    held: str | None = None


@dataclass(frozen=True)
class Reply:
    """A user's answer. It holds for every file of the layout, or for those of one `case` of it.

    With no layout it is about the whole folder. `part` narrows it to the paths that have that
    text, and `only` to one path.
    """

    layout: Layout | None
    subject: Subject
    value: Value
    case: str | None = None
    part: str = ""
    only: str | None = None

    def reaches(self, layout: Layout | None, path: str) -> bool:
        return self.layout in (None, layout) and self.part in path and self.only in (None, path)

    @property
    def claim(self) -> Claim:
        return Claim(self.subject, self.value, Strength.ANSWERED, "as you answered", self.case)


def given(replies: Iterable[Reply], topic: Topic) -> dict[str, Value]:
    """By name, the user's latest answers on a topic that concerns the whole study."""
    return {reply.subject.name: reply.value for reply in replies if reply.subject.topic == topic}


@dataclass(frozen=True)
class Answer:
    """A decided subject, with the strength and the reason of the claim that decided it."""

    subject: Subject
    value: Value
    strength: Strength
    why: str


@dataclass(frozen=True)
class Question:
    """An open subject. The answer need not be one of the `candidates`.

    The files are read with the `provisional` value meanwhile. A draft's questions also have the
    `layout` and the `files` that they are about.
    """

    subject: Subject
    prompt: str
    candidates: tuple[Value, ...]
    evidence: tuple[Claim, ...]
    provisional: Value | None = None
    case: str | None = None
    layout: Layout | None = None
    files: tuple[str, ...] = ()

    @property
    def topic(self) -> Topic:
        return self.subject.topic

    @property
    def prompt_on_page(self) -> str:
        return next((c.on_page for c in self.evidence if c.why == self.prompt), "") or self.prompt

    @property
    def blocks(self) -> bool:
        """Whether a build cannot read the files until it is answered."""
        return self.topic in (Topic.COLUMN, Topic.UNIT)

    def reply(self, value: Value, subject: Subject | None = None) -> Reply:
        """The user's answer to it. `subject` is for "that is no gate voltage, but the drain's"."""
        if self.layout is None:
            raise ValueError("Only a draft's question can be answered.")
        return Reply(self.layout, subject or self.subject, value, self.case)


Decision: TypeAlias = Answer | Question


def resolve(subject: Subject, claims: Sequence[Claim]) -> Decision:
    """Decides a subject by its strongest claims.

    If they agree, that is the answer. No claim, only weak ones, a doubt or a conflict give a
    question.
    """
    strength = max((claim.strength for claim in claims), default=Strength.POSSIBLE)
    strongest = [claim for claim in claims if claim.strength == strength]
    if strength > Strength.LIKELY:
        first = strongest[0]
        if first.value is not None and all(claim.value == first.value for claim in strongest):
            return Answer(subject, first.value, strength, first.why)
    return _question(subject, claims, strongest)


def _question(subject: Subject, claims: Sequence[Claim], strongest: Sequence[Claim]) -> Question:
    candidates = tuple(dict.fromkeys(claim.value for claim in claims if claim.value is not None))
    likely = [claim.value for claim in claims if claim.strength == Strength.LIKELY]
    doubts = [claim for claim in strongest if claim.value is None]
    if doubts:
        prompt = doubts[0].why
    elif candidates:
        prompt = f"which of {some(map(_spelt, candidates), _MOST_CANDIDATES_NAMED)}"
    else:
        prompt = "nothing in the files gives it"
    case = next((claim.case for claim in strongest if claim.case is not None), None)
    return Question(
        subject, prompt, candidates, tuple(claims), likely[-1] if likely else None, case
    )


def _spelt(value: Value) -> str:
    return value if isinstance(value, str) else f"[{', '.join(value)}]"


def _unsigned(column: Value | None) -> Value | None:
    return column.lstrip("+-") if isinstance(column, str) else column


def doubt(
    subject: Subject,
    prompt: str,
    candidates: Iterable[Value] = (),
    *,
    likely: Value | None = None,
    strength: Strength = Strength.SHOWN,
    case: str | None = None,
    on_page: str = "",
) -> list[Claim]:
    """The claims that put a subject in question, unless a stronger claim decides it."""
    claims = [Claim(subject, None, strength, prompt, case, on_page)]
    claims += [Claim(subject, value, Strength.POSSIBLE, "it may be") for value in candidates]
    if likely is not None:
        claims.append(Claim(subject, likely, Strength.LIKELY, "it is tried meanwhile"))
    return claims


def leave_out(kind: str, strength: Strength) -> list[Claim]:
    """The claim that a file is of no use. `kind` says what such files are, in the plural."""
    return [Claim(USE, NO, strength, kind)]


@dataclass(frozen=True)
class Evidence:
    """All the claims about one file. They are only ever added to."""

    claims: tuple[Claim, ...] = ()

    def adding(self, claims: Iterable[Claim]) -> "Evidence":
        """The evidence with these claims too. It is the same object if none of them is new."""
        new = [claim for claim in claims if claim not in self.claims]
        return Evidence((*self.claims, *new)) if new else self

    @cached_property
    def decisions(self) -> dict[Subject, Decision]:
        by_subject: dict[Subject, list[Claim]] = {}
        for claim in self.claims:
            if not self._is_column_taken(claim):
                by_subject.setdefault(claim.subject, []).append(claim)
        return {subject: resolve(subject, claims) for subject, claims in by_subject.items()}

    def _is_column_taken(self, claim: Claim) -> bool:
        """Whether a stronger claim gives the claim's column another role. It can have only one."""
        if claim.subject.topic != Topic.COLUMN or claim.strength <= Strength.LIKELY:
            return False
        if claim.value == NONE:
            return False
        rivals = (
            other
            for other in self.claims
            if other.subject.topic == Topic.COLUMN and other.subject != claim.subject
        )
        return claim.value is not None and any(
            _unsigned(other.value) == _unsigned(claim.value) and other.strength > claim.strength
            for other in rivals
        )

    @property
    def settings(self) -> list[Decision]:
        """The decisions that a study's entry has a line for."""
        return [decision for subject, decision in self.decisions.items() if subject.key]

    @property
    def questions(self) -> list[Question]:
        return [each for each in self.decisions.values() if isinstance(each, Question)]

    def answer(self, subject: Subject) -> Answer | None:
        decision = self.decisions.get(subject)
        return decision if isinstance(decision, Answer) else None

    def is_decided(self, subject: Subject, at_least: Strength) -> bool:
        answer = self.answer(subject)
        return answer is not None and answer.strength >= at_least

    def working_values(self, topic: Topic) -> dict[str, Value]:
        """By name, the answers on a topic and the provisional values of its questions."""
        values = {}
        for subject, decision in self.decisions.items():
            value = decision.value if isinstance(decision, Answer) else decision.provisional
            if subject.topic == topic and value is not None:
                values[subject.name] = value
        return values

    def entry_keys(self) -> dict[str, Any]:
        """The keys of a study's entry that say the same, with provisional values for questions."""
        keys: dict[str, Any] = {}
        for setting in self.settings:
            value = setting.value if isinstance(setting, Answer) else setting.provisional
            subject = setting.subject
            if value is not None and subject.is_in_mapping:
                keys.setdefault(subject.key, {})[subject.name] = value
            elif value is not None:
                keys[subject.key] = value
        return keys

    @property
    def is_answered(self) -> bool:
        """Whether the user has said anything about the file."""
        return any(claim.is_answer for claim in self.claims)

    @property
    def use(self) -> Value | None:
        """How the user has said to use the file, if they have."""
        use = self.answer(USE)
        return use.value if use and use.strength == Strength.ANSWERED else None

    @property
    def left_out(self) -> str | None:
        """What kind of file it is, if it is of no use."""
        use = self.answer(USE)
        return use.why if use and use.value == NO else None
