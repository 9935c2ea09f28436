"""Weighs what each path says, and marks the slots whose value the study must spell out."""

import re
from collections.abc import Sequence
from dataclasses import replace

from reportgen.infer.evidence import (
    SIZE_UNIT,
    Answer,
    Claim,
    Reply,
    Topic,
    Value,
    given,
    resolve,
    unit_of,
    value_of,
)
from reportgen.infer.files import File
from reportgen.infer.naming import as_the_user_names
from reportgen.infer.rules import path_values
from reportgen.infer.rules.path_words import BARE_SIZES
from reportgen.infer.slots import NamedFile, Slot, cut_paths

_BARE_NUMBER = re.compile(r"\d+(?:[.,p]\d+)?")


def read_paths(files: Sequence[File], replies: Sequence[Reply]) -> list[NamedFile]:
    """Each file with its path in slots, and with the claims about the values in them."""
    everyone = [as_the_user_names(named, replies) for named in cut_paths(files)]
    unit = given(replies, Topic.REPORT).get(SIZE_UNIT)
    everyone = [_with_bare_sizes(named, unit) for named in everyone]
    for name in path_values.QUANTITIES:
        spelling = path_values.spelling_of(name, everyone)
        everyone = [_with_value(named, name, spelling, replies) for named in everyone]
    return [_with_missing_biases(named, replies) for named in everyone]


def _with_bare_sizes(named: NamedFile, unit: Value | None) -> NamedFile:
    """Sizes with no unit are free labels, such as `width`, until the user gives their `unit`."""
    for size, bare in BARE_SIZES.items():
        slot = named.slot(size) or named.slot(bare)
        if slot is None or not _BARE_NUMBER.fullmatch(slot.text):
            continue
        named = named.replacing(slot, replace(slot, name=size if unit else bare))
        if unit:
            named = named.knowing(Reply(None, unit_of(size), unit).claim)
    return named


def _answered(named: NamedFile, claims: Sequence[Claim], replies: Sequence[Reply]) -> list[Claim]:
    """The claims, and the user's replies to their cases."""
    cases = {claim.case for claim in claims if claim.case}
    file = named.file
    fitting = {
        r.subject: r.claim for r in replies if r.reaches(file.group, file.path) and r.case in cases
    }
    return [*claims, *fitting.values()]


def _with_value(
    named: NamedFile, name: str, spelling: path_values.Spelling, replies: Sequence[Reply]
) -> NamedFile:
    """Leaves a slot to be captured if its text is the answer. Otherwise the entry has a line."""
    slot = named.slot(name)
    if slot is None:
        return named
    subject = value_of(name)
    claims = _answered(named, path_values.slot_claims(named, slot, spelling), replies)
    decision = resolve(subject, [claim for claim in claims if claim.subject == subject])
    if isinstance(decision, Answer) and subject not in named.evidence.decisions:
        if slot.text == decision.value:
            return named
        if slot.text == f"-{decision.value}":
            return named.replacing(slot, replace(slot, head=f"{slot.head}-", text=slot.text[1:]))
    return named.replacing(slot, replace(slot, is_spelt=True)).knowing(*claims)


def _with_missing_biases(named: NamedFile, replies: Sequence[Reply]) -> NamedFile:
    """Adds the questions for them. What an answer depends on is spelt out in the pattern."""
    claims = path_values.missing_biases(named)
    roles = {claim.subject.name for claim in claims} & {"vd", "vg"}

    def matters(slot: Slot) -> bool:
        return any(slot.name == "type" or path_values.may_give_bias(slot, r) for r in roles)

    slots = [replace(slot, is_spelt=True) if matters(slot) else slot for slot in named.slots]
    return named.with_slots(slots).knowing(*_answered(named, claims, replies))
