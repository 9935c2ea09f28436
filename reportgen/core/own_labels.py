"""Labels that a study declares: amounts such as a dose, and words with an order.

The words for a label are asked for by its name alone, all through the report. So the declarations
of the study in hand are kept here, as its plug-ins are in their registries.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from reportgen.core.amounts import in_unit
from reportgen.core.units import QuantityError


class Ranked(str):
    """A word that sorts by its `rank` in the study's order."""

    rank: int

    @classmethod
    def at(cls, rank: int, word: str) -> Self:
        ranked = cls(word)
        ranked.rank = rank
        return ranked


class Headed(str):
    """A cell under a heading that has a `unit`, which counts if its label is an amount."""

    unit: str

    @classmethod
    def under(cls, unit: str, cell: str) -> Self:
        headed = cls(cell)
        headed.unit = unit
        return headed


@dataclass(frozen=True)
class OwnLabel:
    """It is a number in `unit`, or else a word, which may be in `order`.

    `means` has the amounts that words such as "fresh" stand for.
    """

    unit: str | None = None
    order: tuple[str, ...] = ()
    means: Mapping[str, str] = field(default_factory=dict)
    symbol: str | None = None
    title: str | None = None

    def read(self, written: str | float) -> str | float:
        """A value as the study means it, in any letter case. Raises QuantityError."""
        if not isinstance(written, str):
            return written
        word = written.casefold()
        if self.unit is None:
            ranks = (rank for rank, each in enumerate(self.order) if each.casefold() == word)
            rank = next(ranks, None)
            return written if rank is None else Ranked.at(rank, self.order[rank])
        meant = next((each for key, each in self.means.items() if key.casefold() == word), None)
        bare_unit = written.unit if isinstance(written, Headed) and not meant else self.unit
        if (number := in_unit(meant or written, self.unit, bare_unit)) is None:
            shown = f"{written} {bare_unit}" if isinstance(written, Headed) else written
            raise QuantityError(f'"{shown}" is no amount in {self.unit}')
        return number


_declared: dict[str, OwnLabel] = {}
_UNDECLARED = OwnLabel()


def declare(labels: Mapping[str, OwnLabel]) -> None:
    """Makes these the declared labels, in place of an earlier study's."""
    _declared.clear()
    _declared.update(labels)


def own_label(name: str) -> OwnLabel:
    return _declared.get(name, _UNDECLARED)
