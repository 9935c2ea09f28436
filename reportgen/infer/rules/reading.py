"""A file as the rules about curves see it: read as a build would, with what is known so far."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from reportgen.core.errors import ReadError
from reportgen.core.units import parse_quantity
from reportgen.dataset.clues import HELD
from reportgen.infer.evidence import Claim, Evidence, Layout, Strength, Topic, column_of
from reportgen.infer.rules.path_words import Said
from reportgen.readers import Contents, read_curves, understand
from reportgen.readers.columns.roles import Assigned
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.raw_columns import Record
from reportgen.readers.source import ReadOptions, Source


@dataclass(frozen=True)
class Reading:
    """A file's bytes and tables, with what its path says and the evidence so far."""

    source: Source
    format: str
    records: list[Record]
    said: Said
    evidence: Evidence

    def knowing(self, claims: Iterable[Claim]) -> "Reading":
        """The reading with these claims too. It is the same object if none of them is new."""
        evidence = self.evidence.adding(claims)
        return self if evidence is self.evidence else replace(self, evidence=evidence)

    @property
    def layout(self) -> Layout:
        """What this file shares with like files, for which one answer of the user's holds."""
        names = tuple(column.name for column in self.records[0].columns)
        held = None if self.said.swept else self.said.held
        return Layout(self.format, names, self.said.swept, held)

    @cached_property
    def options(self) -> ReadOptions:
        """What a study with the answers so far, and the provisional ones, would tell the reader."""
        values = self.evidence.working_values
        labels = values(Topic.PARTING).get("")
        return replace(
            self.source.options,
            columns={role: str(name) for role, name in values(Topic.COLUMN).items()},
            units={name: str(unit) for name, unit in values(Topic.UNIT).items()},
            fixed={role: parse_quantity(str(v), "V") for role, v in values(Topic.BIAS).items()},
            labels=None if labels is None else tuple(labels),
            steps={
                role: [parse_quantity(level, "V") for level in levels]
                for role, levels in values(Topic.STEPS).items()
            },
        )

    @property
    def lacks_columns(self) -> bool:
        """Whether a question is open without which the file cannot even be tried."""
        return any(q.blocks and q.provisional is None for q in self.evidence.questions)

    @cached_property
    def outcome(self) -> Contents | ReadError | None:
        """What the reader gives, or why it refuses. None if the file is not worth trying."""
        if self.lacks_columns or self.evidence.left_out:
            return None
        try:
            if self.options.labels is None:
                return understand(self.format, self.records, self.options)
            # Labels change how tables are cut.
            return read_curves(self.source.data, self.options, self.source.partner)
        except ReadError as objection:
            return objection

    @property
    def curves(self) -> Sequence[MeasuredCurve]:
        return self.outcome.curves if isinstance(self.outcome, Contents) else ()

    @property
    def assigned(self) -> Assigned:
        """The roles in its first table. Only a reading with curves has them."""
        assert isinstance(self.outcome, Contents)
        return self.outcome.assigned[0]

    @property
    def column_names(self) -> dict[str, str]:
        """By role, what a study calls each column."""
        return {**self.assigned.names, **self.options.columns}

    def has_firm_column(self, *roles: str) -> bool:
        """Whether a netlist or the user gave one of these columns, and so its sign too."""
        return any(self.evidence.is_decided(column_of(role), Strength.STATED) for role in roles)

    @cached_property
    def biased_curves(self) -> list[MeasuredCurve]:
        """The curves that need a held voltage: Id–Vg, Id–Vd and Id–Vb."""
        return [curve for curve in self.curves if curve.kind in HELD]

    @cached_property
    def without_bias(self) -> list[MeasuredCurve]:
        """Of the first kind of those, the curves whose held voltage is not known."""
        return [
            curve
            for curve in self.biased_curves
            if curve.kind == self.biased_curves[0].kind and HELD[curve.kind] not in curve.fixed
        ]

    @cached_property
    def repeated(self) -> list[MeasuredCurve]:
        """The largest set of curves that share their kind, biases and labels, if any do."""
        identities = list(map(_identity, self.curves))
        if len(set(identities)) == len(identities):
            return []
        ((commonest, _),) = Counter(identities).most_common(1)
        return [curve for curve in self.curves if _identity(curve) == commonest]


def _identity(curve: MeasuredCurve) -> tuple[object, ...]:
    return curve.kind, *sorted(curve.fixed.items()), *curve.steps.items(), *curve.labels.items()


def volts(level: float) -> str:
    """A voltage as a person would write it: `50 mV`, `1.2 V`."""
    return f"{1e3 * level:g} mV" if 0 < abs(level) < 0.1 else f"{level:g} V"
