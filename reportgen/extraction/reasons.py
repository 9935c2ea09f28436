"""A value's reason as a list of doubts: their codes, their advice, and those that are accepted."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from reportgen.core.text import Join, Phrase, Text, join, tr
from reportgen.dataset.coded_text import CodedText, coded
from reportgen.extraction.doubt_codes import BOUND_CODES, CATALOGUE, code_of

_SEVERAL = tr("{reasons}").template
_ACCEPTED = tr("{reason} (accepted: {because})").template
_OF_DENOMINATOR = coded("doubtful_input", tr("its denominator is doubtful ({reason})"))
_OF_BASELINE = coded("doubtful_input", tr("its baseline is doubtful ({reason})"))
_REMEMBERED = 4096


class Accepted(NamedTuple):
    """A doubt that the study accepts, with its owner's words. `codes` include those it quotes."""

    codes: tuple[str, ...]
    doubt: Phrase
    because: str


def all_of(*reasons: Phrase | None) -> Text | None:
    """One reason that gives each of their doubts once. None if there is none."""
    if not any(reasons):
        return None
    parts = list(dict.fromkeys(part for reason in reasons for part in _parts(reason)))
    if len(parts) == 1 and isinstance(parts[0], Text):
        return parts[0]
    return tr("{reasons}", reasons=join(parts, "; "))


def of_denominator(reason: Phrase | None) -> Text | None:
    """A denominator's doubts, as those of its ratio."""
    return _quoted_in(_OF_DENOMINATOR, reason)


def of_baseline(reason: Phrase | None) -> Text | None:
    """A baseline's doubts, as those of a change from it."""
    return _quoted_in(_OF_BASELINE, reason)


def _quoted_in(sentence: Text, reason: Phrase | None) -> Text | None:
    doubts = all_of(*standing(reason))
    wrapped = replace(sentence, args=(("reason", doubts),)) if doubts else None
    return all_of(wrapped, accepted_part(reason))


def _parts(reason: Phrase | None) -> Iterator[Phrase]:
    """The single doubts that `all_of` joined into a reason."""
    inner = _inner(reason) if _has_template(reason, _SEVERAL) else None
    if isinstance(inner, Join) and inner.separator == "; ":
        for item in inner.items:
            yield from _parts(item)
    elif reason:
        yield reason


def _has_template(phrase: Phrase | None, template: str) -> bool:
    return isinstance(phrase, Text) and phrase.template == template


def _inner(phrase: Phrase | None) -> Phrase | None:
    """The reason that a sentence quotes, if it quotes one."""
    arguments = dict(phrase.args) if isinstance(phrase, Text) else {}
    return arguments.get("reason", arguments.get("reasons"))


def standing(reason: Phrase | None) -> list[Phrase]:
    """The doubts that are not accepted."""
    return [part for part in _parts(reason) if not _has_template(part, _ACCEPTED)]


def accepted_part(reason: Phrase | None) -> Text | None:
    """What a reason says of accepted doubts."""
    return all_of(*(part for part in _parts(reason) if _has_template(part, _ACCEPTED)))


def accepted_in(reason: Phrase | None) -> list[Accepted]:
    """The doubts that are accepted."""
    accepted = []
    for part in _parts(reason):
        if isinstance(part, Text) and part.template == _ACCEPTED:
            arguments = dict(part.args)
            doubt = arguments["reason"]
            codes = _doubt_code(doubt), *_codes(doubt, with_quoted=True)
            accepted.append(Accepted(codes, doubt, str(arguments["because"])))
    return accepted


def accepting(reason: Phrase | None, words: Mapping[str, str]) -> Text | None:
    """The reason with some doubts accepted, which come last. `words` are the owner's, by code."""
    kept, accepted = [], []
    for doubt in standing(reason):
        if because := _words_for(doubt, words):
            accepted.append(Text(_ACCEPTED, (("reason", doubt), ("because", because))))
        else:
            kept.append(doubt)
    return all_of(*kept, accepted_part(reason), *accepted)


def _words_for(doubt: Phrase, words: Mapping[str, str]) -> str | None:
    """The owner's reason for accepting a doubt, or None if it is not accepted.

    A doubt about an input is also accepted once all of that input's doubts are.
    """
    code = _doubt_code(doubt)
    if code in words or code != "doubtful_input":
        return words.get(code)
    quoted = [_words_for(each, words) for each in standing(_inner(doubt))]
    return quoted[0] if quoted and all(quoted) else None


def _codes(phrase: Phrase | None, with_quoted: bool = False) -> Iterator[str]:
    """The codes of the sentences in a phrase, but for accepted doubts.

    A sentence with no code gives those of the doubts that it quotes. `with_quoted`, every one does.
    """
    if isinstance(phrase, Join):
        for item in phrase.items:
            yield from _codes(item, with_quoted)
    elif isinstance(phrase, Text) and phrase.template != _ACCEPTED:
        inner = _inner(phrase)
        code = phrase.code if isinstance(phrase, CodedText) else code_of(phrase.template)
        if phrase.template == _SEVERAL and isinstance(inner, str):
            code = "plugin"
        if code:
            yield code
        if with_quoted or not code:
            yield from _codes(inner, with_quoted)


def _doubt_code(doubt: Phrase) -> str:
    return next(_codes(doubt), "other")


@lru_cache(maxsize=_REMEMBERED)
def codes_of(reason: Phrase | None, status: str) -> tuple[str, ...]:
    """The codes of a doubtful value's standing doubts, or of a failed one's known causes."""
    if status == "doubtful":
        return tuple(dict.fromkeys(map(_doubt_code, standing(reason))))
    return tuple(dict.fromkeys(_codes(reason))) if status == "failed" else ()


@lru_cache(maxsize=_REMEMBERED)
def says_only_bound(reason: Phrase | None) -> bool:
    """Whether each standing doubt says only that the true value lies to one side."""
    return all(
        says_only_bound(_inner(doubt))
        if _has_template(doubt, _OF_DENOMINATOR.template)
        else _doubt_code(doubt) in BOUND_CODES
        for doubt in standing(reason)
    )


def advice_for(reason: Phrase | None) -> list[Phrase]:
    """What would resolve the standing doubts, beyond what their sentences say."""
    entries = (CATALOGUE[code] for code in _codes(reason, with_quoted=True))
    return list(dict.fromkeys(entry.advice for entry in entries if entry.advice))


@lru_cache(maxsize=_REMEMBERED)
def advised(reason: Phrase | None, status: str) -> Phrase | None:
    """The reason of a doubtful or failed value, followed by what can be done."""
    if not reason or status not in ("doubtful", "failed"):
        return reason
    advice = advice_for(reason)
    if status == "doubtful":
        example = f"accept: [{', '.join(codes_of(reason, status))}]"
        advice.append(tr("to keep the value as it is, add {example}", example=example))
    if not advice:
        return reason
    return tr("{reason}. What to do: {advice}", reason=reason, advice=join(advice, "; "))
