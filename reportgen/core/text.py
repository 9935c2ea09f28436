"""Sentences that are put into a language only when they are shown.

`tr("{n} {n|device|devices} at {vds}", n=3, vds=Qty(0.05, "V"))` keeps the English template, which
is also the key into a catalogue. In a template or a `Symbol`, `V_{th}` and `10^{3}` mark subscripts
and superscripts. A plain string is a user's text, and is never read as markup.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeAlias

from reportgen.core.number_format import format_quantity


@dataclass(frozen=True, slots=True)
class Qty:
    """A number within a sentence, shown with a prefix and the language's decimal mark."""

    value: float
    unit: str = ""
    uncertainty: float | None = None
    digits: int = 3
    signed: bool = False
    zeros: bool = False  # a result keeps its trailing zeros, and a setting drops them


@dataclass(frozen=True, slots=True)
class Symbol:
    """Notation that is the same in every language. Lone letters are italic, unless `upright`."""

    markup: str
    upright: bool = False


@dataclass(frozen=True, slots=True)
class Text:
    """A sentence that is not yet in any language: its English template, and what fills it."""

    template: str
    args: tuple[tuple[str, "Phrase"], ...] = ()

    def __str__(self) -> str:
        return english(self)


@dataclass(frozen=True, slots=True)
class Join:
    """Phrases in a row. Without a separator they read "a, b and c"."""

    items: tuple["Phrase", ...]
    separator: str | None = None


Phrase: TypeAlias = str | int | Qty | Symbol | Text | Join

_PLAIN_WORDS = re.compile(r"[a-zà-ÿ]{4,} [a-zà-ÿ]{2}")  # `gate leakage`, but not `gm max`
_PLACEHOLDER = re.compile(
    r"""
    (?<![_^])                                                   # V_{th} is no placeholder
    \{ (?P<name>\w+)                                            # {n}
    (?: \| (?P<singular>[^|{}]*) \| (?P<plural>[^|{}]*) )? \}   # {n|device|devices}
    """,
    re.VERBOSE,
)
_TO = "\u00a0…\u00a0"  # between the ends of a range
_SCRIPT = re.compile(r"(?P<mark>[_^])\{(?P<text>[^{}]*)\}")  # _{th} or ^{2}
_TEX_SCRIPTS = re.compile(r"\$([^$\\]*[_^][^$\\]*)\$")  # with no commands in it
# The letters to set in italics. A script is matched whole, so that its letters are passed over.
_WHOLE_SCRIPT = r"[_^]\{[^{}]*\}"
_FIRST_LETTER = r"(?<![^\W\d_Δ])(?P<letter>[A-Za-zα-ωµ])"  # the V of ΔV is one too
_SUBSCRIPTED = re.compile(rf"{_WHOLE_SCRIPT}|{_FIRST_LETTER}(?=_\{{)")  # the V of V_{th}
_LONE_LETTER = re.compile(rf"{_WHOLE_SCRIPT}|{_FIRST_LETTER}(?![^\W\d_²])")  # the W and L of W/L

# A phrase that has been said marks its runs with private characters, which users' text loses.
SUB, SUP, ITALIC, _END = "\ue000", "\ue001", "\ue002", "\ue003"
_RUN = re.compile(f"([{SUB}{SUP}{ITALIC}])([^{_END}]*){_END}|([^{SUB}-{_END}]+)")
_UNPRINTABLE = re.compile(f"[\x00-\x1f\x7f\ud800-\udfff{SUB}-{_END}]")


def tr(template: str, **args: Phrase) -> Text:
    """A translatable sentence. The template must be a literal, so that catalogues can list it."""
    return Text(template, tuple(args.items()))


def join(items: Iterable[Phrase | None], separator: str = " ") -> Join:
    """The phrases that are not empty, with a separator between them."""
    kept = [item for item in items if item is not None and not _is_empty(item)]
    return Join(tuple(kept), separator)


def _is_empty(phrase: Phrase) -> bool:
    return not phrase.items if isinstance(phrase, Join) else phrase == ""


def listing(items: Iterable[Phrase], most: int = 8) -> Join:
    """The items as "a, b and c", cut short after `most` of them: "a, b and 7 more"."""
    shown = list(items)
    if len(shown) > most + 1:
        shown[most:] = [tr("{n} more", n=len(shown) - most)]
    return Join(tuple(shown))


def marked_up(label: str) -> str | Symbol:
    """A user's label, with `V_{th}` set as a symbol. `$V_g$` and `V<sub>th</sub>` are taken too."""
    markup = re.sub(r"<sub>(.*?)</sub>", r"_{\1}", label)
    markup = re.sub(r"<sup>(.*?)</sup>", r"^{\1}", markup)
    markup = _TEX_SCRIPTS.sub(lambda tex: re.sub(r"([_^])(\w)", r"\1{\2}", tex[1]), markup)
    return Symbol(markup) if _SCRIPT.search(markup) else label


def percent(value: float, digits: int = 2, signed: bool = False) -> Qty:
    """A fraction, as a percentage."""
    return Qty(100 * value, "%", digits=digits, signed=signed)


def runs(said: str) -> Iterator[tuple[str, str]]:
    """The pieces of a said phrase, each with SUB, SUP, ITALIC or ""."""
    return ((kind, marked or text) for kind, marked, text in _RUN.findall(said))


def plain(said: str) -> str:
    """The text for a terminal or a CSV file: `V_{th}` becomes `Vth`."""
    if said.isascii():  # nothing in it is marked
        return said
    flat = "".join(f"^{text}" if kind == SUP else text for kind, text in runs(said))
    return flat.replace("\u00a0", " ")


def english(phrase: Phrase) -> str:
    return plain(ENGLISH.say(phrase))


@lru_cache(maxsize=4096)
def _marked(markup: str, italic: re.Pattern[str] | None = None) -> str:
    """Turns the scripts of markup, and the letters that `italic` finds, into marked runs."""
    if italic:
        markup = italic.sub(_italic_run, markup)
    return _SCRIPT.sub(_script_run, markup)


def _italic_run(match: re.Match[str]) -> str:
    return f"{ITALIC}{match['letter']}{_END}" if match["letter"] else match[0]


def _script_run(script: re.Match[str]) -> str:
    kind = SUB if script["mark"] == "_" else SUP
    return f"{kind}{script['text']}{_END}"


def cause_of(reason: Phrase | None) -> object:
    """A key to group reasons by: equal for those that differ only in numbers and names."""
    if isinstance(reason, Text):
        inner = (arg for name, arg in reason.args if name in ("reason", "reasons"))
        return reason.template, *map(cause_of, inner)
    return tuple(map(cause_of, reason.items)) if isinstance(reason, Join) else reason


def in_common(reasons: Sequence[Phrase]) -> Phrase:
    """One wording that is true of several reasons with one cause.

    Numbers become their range, and sentences are merged argument by argument. Of anything else,
    the first three are listed.
    """
    distinct = list(dict.fromkeys(reasons))
    if len(distinct) == 1:
        return distinct[0]
    if (number_range := _range_of(distinct)) is not None:
        return number_range
    texts = [reason for reason in distinct if isinstance(reason, Text)]
    if len(texts) == len(distinct) and len({text.template for text in texts}) == 1:
        args = [dict(text.args) for text in texts]
        merged = ((name, in_common([each[name] for each in args])) for name in args[0])
        return replace(texts[0], args=tuple(merged))
    joins = [reason for reason in distinct if isinstance(reason, Join)]
    shapes = {(each.separator, len(each.items)) for each in joins}
    if len(joins) == len(distinct) and len(shapes) == 1:
        columns = zip(*(each.items for each in joins), strict=True)
        return Join(tuple(map(in_common, columns)), joins[0].separator)
    return join([*distinct[:3], "…" if len(distinct) > 3 else None], " / ")


def _range_of(phrases: Sequence[Phrase]) -> Phrase | None:
    """The range `lowest … highest`, if all the phrases are numbers or such ranges."""
    ends: list[Phrase] = []
    for phrase in phrases:
        if isinstance(phrase, Join) and phrase.separator == _TO:
            ends += phrase.items
        else:
            ends.append(phrase)
    numbers = [end for end in ends if isinstance(end, Qty | int)]
    if len(numbers) < len(ends):
        return None
    numbers.sort(key=lambda number: number.value if isinstance(number, Qty) else number)
    lowest, highest = numbers[0], numbers[-1]
    return lowest if english(lowest) == english(highest) else join([lowest, highest], _TO)


def placeholders(template: str) -> set[str]:
    return {match["name"] for match in _PLACEHOLDER.finditer(template)}


@dataclass(frozen=True)
class Language:
    """A language: its decimal mark, and its `messages` for the English templates."""

    code: str = "en"
    decimal: str = "."
    messages: Mapping[str, str] = field(default_factory=dict)

    def say(self, phrase: Phrase) -> str:
        """The phrase in this language. `runs` and `plain` read the result."""
        if isinstance(phrase, str):
            return phrase if phrase.isprintable() else _UNPRINTABLE.sub(" ", phrase)
        if isinstance(phrase, Symbol):
            return _marked(self.say(phrase.markup), None if phrase.upright else _LONE_LETTER)
        if isinstance(phrase, Text):
            return self._say_text(phrase)
        if isinstance(phrase, Qty):
            shown = format_quantity(
                phrase.value, phrase.unit, phrase.uncertainty, phrase.digits, phrase.zeros
            )
            sign = "+" if phrase.signed and phrase.value > 0 else ""
            return sign + _marked(shown.replace(".", self.decimal))
        if isinstance(phrase, Join):
            parts = [self.say(item) for item in phrase.items]
            if phrase.separator is None and len(parts) > 1:
                return f"{', '.join(parts[:-1])} {self.say(tr('and'))} {parts[-1]}"
            return (phrase.separator or "").join(parts)
        return str(phrase)

    def _say_text(self, text: Text) -> str:
        """Translates and fills a template. A sentence that opens with a word gets a capital."""
        template = _marked(self.messages.get(text.template, text.template), _SUBSCRIPTED)
        if not text.args:
            return template
        values = dict(text.args)
        said = _PLACEHOLDER.sub(lambda match: self._fill(match, values), template)
        is_sentence = template.startswith("{") and template.endswith(".")
        return _capital(said) if is_sentence and self._opens_with_word(text) else said

    def heading(self, phrase: Phrase) -> str:
        """As `say`, with a capital, unless it opens with a symbol or a user's own text."""
        return _capital(self.say(phrase)) if self._opens_with_word(phrase) else self.say(phrase)

    def _opens_with_word(self, phrase: Phrase, in_sentence: bool = False) -> bool:
        """Whether a phrase starts with an ordinary word, which may take a capital."""
        if isinstance(phrase, Join):
            return bool(phrase.items) and self._opens_with_word(phrase.items[0], in_sentence)
        if isinstance(phrase, Symbol):
            phrase = phrase.markup
        if isinstance(phrase, str):  # a user's name for a quantity
            return in_sentence and bool(_PLAIN_WORDS.match(phrase))
        if not isinstance(phrase, Text):
            return False
        opening = _PLACEHOLDER.match(self.messages.get(phrase.template, phrase.template))
        if not opening:
            return True
        return self._opens_with_word(dict(phrase.args).get(opening["name"], ""), in_sentence=True)

    def _fill(self, placeholder: re.Match[str], values: Mapping[str, Phrase]) -> str:
        """The text for a placeholder: its value, or the singular or plural that suits its value."""
        value = values.get(placeholder["name"], placeholder[0])
        if placeholder["singular"] is None:
            return self.say(value)
        return placeholder["singular"] if value == 1 else placeholder["plural"]


def _capital(said: str) -> str:
    return said[:1].upper() + said[1:]


ENGLISH = Language()
