"""Sentences that are put into a language only when they are shown.

`tr("{n} {n|device|devices} at {vds}", n=3, vds=Qty(0.05, "V"))` keeps the English template, which
is also the key into a catalogue. `V_{th}` and `10^{3}` mark subscripts and superscripts.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from reportgen.core.numbers import format_quantity


@dataclass(frozen=True, slots=True)
class Qty:
    """A number within a sentence, shown with a prefix and the language's decimal mark."""

    value: float
    unit: str = ""
    uncertainty: float | None = None
    digits: int = 3
    signed: bool = False


@dataclass(frozen=True, slots=True)
class Text:
    template: str
    args: tuple[tuple[str, "Phrase"], ...] = ()

    def __str__(self) -> str:
        return plain(ENGLISH.say(self))


@dataclass(frozen=True, slots=True)
class Join:
    """Phrases in a row. Without a separator they read "a, b and c"."""

    items: tuple["Phrase", ...]
    separator: str | None = None


Phrase: TypeAlias = str | int | Qty | Text | Join

_PLACEHOLDER = re.compile(r"(?<![_^])\{(\w+)(?:\|([^|{}]*)\|([^|{}]*))?\}")
_SCRIPT = re.compile(r"([_^])\{([^{}]*)\}")


def tr(template: str, **args: Phrase) -> Text:
    """A translatable sentence. The template must be a literal, so that catalogues can list it."""
    return Text(template, tuple(args.items()))


def join(items: Iterable[Phrase | None], separator: str = " ") -> Join:
    return Join(tuple(item for item in items if item not in (None, "", Join((), ", "))), separator)


def listing(items: Iterable[Phrase], most: int = 8) -> Join:
    """ "a, b and c", cut short after `most` items."""
    shown = list(items)
    if len(shown) > most + 1:
        shown[most:] = [tr("{n} more", n=len(shown) - most)]
    return Join(tuple(shown))


def percent(value: float, digits: int = 2, signed: bool = False) -> Qty:
    """A fraction, as a percentage."""
    return Qty(100 * value, "%", digits=digits, signed=signed)


def plain(markup: str) -> str:
    """The text for a terminal or a CSV file: `V_{th}` becomes `Vth`."""
    flat = _SCRIPT.sub(lambda m: m[2] if m[1] == "_" else f"^{m[2]}", markup)
    return flat.replace("\u00a0", " ")


def placeholders(template: str) -> set[str]:
    return {match[1] for match in _PLACEHOLDER.finditer(template)}


@dataclass(frozen=True)
class Language:
    code: str = "en"
    decimal: str = "."
    messages: Mapping[str, str] = field(default_factory=dict)

    def say(self, phrase: Phrase) -> str:
        """The phrase in this language, still with its subscript markup."""
        match phrase:
            case str():
                return phrase
            case Text(template, args):
                template = self.messages.get(template, template)
                values = dict(args)
                return _PLACEHOLDER.sub(lambda m: self._fill(m, values), template)
            case Qty(value, unit, uncertainty, digits, signed):
                shown = format_quantity(value, unit, uncertainty, digits)
                sign = "+" if signed and value > 0 else ""
                return sign + shown.replace(".", self.decimal)
            case Join(items, separator):
                said = [self.say(item) for item in items]
                if separator is None and len(said) > 1:
                    return self.say(tr("{a} and {b}", a=", ".join(said[:-1]), b=said[-1]))
                return (separator or "").join(said)
        return str(phrase)

    def _fill(self, match: re.Match[str], values: Mapping[str, Phrase]) -> str:
        value = values.get(match[1], match[0])
        if match[2] is not None:
            return match[2] if value == 1 else match[3]
        return self.say(value)


ENGLISH = Language()
