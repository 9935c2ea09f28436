"""Rules about the biases and sizes in a path: doubts, lost signs, and biases that nothing gives.

Each doubt has the path's own words as its case, so that one answer never goes to files that are
named for other voltages, or for the other type.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reportgen.core.labels import LABEL_UNITS, LENGTHS
from reportgen.core.units import lacks_decimal_point, parse_quantity
from reportgen.infer.evidence import Claim, Strength, column_of, doubt, steps_of, value_of
from reportgen.infer.rules.reading import volts
from reportgen.infer.slots import FREE, NamedFile, Slot
from reportgen.readers.vocabulary import TERMINALS

_LARGEST_BARE_VOLTAGE = 12  # Vd50 is more likely 50 mV than 50 V
_USUAL_MILLIVOLTS = (50, 100)  # the drain voltages at which a linear threshold is taken
_BEYOND_THE_SWEEP = 2  # times its reach: chosen so that a bias may somewhat exceed the sweep
_WHOLE_VALUE = re.compile(r"(?:[-+mn]|neg|minus)?\d+ ?(?:V|[uµμ]m?)?", re.IGNORECASE)
_FRACTION = re.compile(r"_\d{1,3}V?(?![^\W_]|[.,]\d)", re.IGNORECASE)
_DECIMAL = re.compile(r"(?<![^\W_])\d+\.\d+(?![^\W_])")
_ANY_VOLTAGE = re.compile(
    r"\d ?m?V(?![a-z])|(?<![^\W_])[mn]?\d+p\d|(?<![a-z])v[gd]s?[ _=-]?\d", re.IGNORECASE
)
_REGIME = re.compile(
    r"(?:(?<![a-z])|(?<=v[gd])|(?<=v[gd]s))(lin|sat|ohmic|triode|low|high|vdd)(?:ear|uration)?(?![a-z])"
)
QUANTITIES = (*TERMINALS, *LABEL_UNITS)


@dataclass(frozen=True)
class Spelling:
    """How all the paths of a folder write one quantity."""

    has_leading_zero: bool
    only_counts: bool  # they are 1, 2, 3…
    is_unsigned: bool


def spelling_of(name: str, everyone: Sequence[NamedFile]) -> Spelling:
    """How all the paths write one quantity: with a leading zero, as a count, with no minus."""
    slots = {named: slot for named in everyone if (slot := named.slot(name))}
    needed = {slot.text for named, slot in slots.items() if name in named.file.lacking_biases}
    return Spelling(
        has_leading_zero=any(lacks_decimal_point(slot.text) for slot in slots.values()),
        only_counts=len(needed) > 1 and needed == set(map(str, range(1, len(needed) + 1))),
        is_unsigned=all(parse_quantity(text, "V") >= 0 for text in needed),
    )


def slot_claims(named: NamedFile, slot: Slot, spelling: Spelling) -> list[Claim]:
    """The claims about the value in one slot of a path, such as `Vd005`.

    They are the value as written, a corrected sign, and a question for each reason to doubt it.
    All carry one `case`, which names the files that the user's answer will hold for.
    """
    subject, texts = value_of(slot.name), (slot.text, *slot.rivals)
    claims = [Claim(subject, text, Strength.NAMED, "the path says so") for text in texts]
    prompts = list(_lost_point(named, slot, spelling))
    if slot.name in named.file.lacking_biases:
        prompts += _may_be_no_voltage(named, slot, spelling)
        if not slot.rivals:
            claims += _sign(named, slot, spelling)
    if slot.is_unsure:
        prompts.insert(0, f'the {TERMINALS[slot.name]} voltage. Is it the one in "{slot.text}"?')
    for prompt in prompts:
        claims += doubt(subject, prompt)
    words = [slot.head + slot.text + _fraction_after(named, slot), *slot.rivals]
    case = _case(named, slot.name, words)
    return [replace(claim, case=case) for claim in claims]


def _case(named: NamedFile, name: str, words: Sequence[str]) -> str:
    """Names the files that one answer about a quantity is for: by their words, type and signs."""
    described = [f"{name} of files named {', '.join(words) or 'without it'}"]
    if name in TERMINALS and (device_type := named.slot("type")):
        described.append(f"of type {device_type.text.lower()}")
    if name in TERMINALS and named.file.polarity < 0:
        described.append("with a p device's curves")
    return ", ".join(described)


def _lost_point(named: NamedFile, slot: Slot, spelling: Spelling) -> Iterator[str]:
    """Asks about `Vd005` and `Vd1_2V`. Beside `Vg05`, `Vg15` may be 1.5 V, and is asked too."""
    if slot.name not in (*TERMINALS, *LENGTHS) or not _WHOLE_VALUE.fullmatch(slot.text):
        return
    asked, written = f"{slot.name}, with its sign and unit", slot.head + slot.text
    if fraction := _fraction_after(named, slot):
        yield f'{asked}: the "_" in "{written}{fraction}" may be a decimal point'
    if spelling.has_leading_zero and re.search("[1-9]", slot.text):
        yield f'{asked}: "{written}" may have lost its decimal point'


def _fraction_after(named: NamedFile, slot: Slot) -> str:
    """The `_2V` of `Vd1_2V`: digits that follow a bare number, and may be its decimals."""
    following = named.slots[named.slots.index(slot) + 1]
    if not slot.text[-1].isdigit() or slot.tail or following.name != FREE:
        return ""
    fraction = _FRACTION.match(following.text)
    return fraction[0] if fraction else ""


def _may_be_no_voltage(named: NamedFile, slot: Slot, spelling: Spelling) -> Iterator[str]:
    """A question for each reason to doubt that a slot's number is a voltage in volts."""
    level = abs(parse_quantity(slot.text, "V"))
    asked = f'the {TERMINALS[slot.name]} voltage: "{slot.head}{slot.text}"'
    if spelling.only_counts:
        yield f"{asked} may be a count, not volts"
    if slot.name == "vd" and level == 0 and named.file.polarity != 0:
        yield f"{asked} is zero, and yet a current flows"
    if "v" not in slot.text.lower() and level >= _LARGEST_BARE_VOLTAGE:
        is_usual = slot.name == "vd" and level in _USUAL_MILLIVOLTS
        if is_usual or level > _BEYOND_THE_SWEEP * named.file.sweeps[0].reach:
            yield f"{asked} may be in mV or V"


def _sign(named: NamedFile, slot: Slot, spelling: Spelling) -> Iterator[Claim]:
    """Corrects a name that drops the minus of a p device, or has a dash that is no minus."""
    subject, level = value_of(slot.name), parse_quantity(slot.text, "V")
    polarity, is_drain = named.file.polarity, slot.name == "vd"
    if polarity > 0 and slot.text.startswith("-") and (is_drain or not slot.head):
        yield Claim(subject, slot.text[1:], Strength.SHOWN, "the curves are an n device's")
    may_lack_sign = level > 0 and (is_drain or spelling.is_unsigned)
    if polarity < 0 and may_lack_sign and not _has_source_voltage(named):
        why = "the name has no sign, and the curves are a p device's"
        yield Claim(subject, volts(-level), Strength.SHOWN, why)


def _has_source_voltage(named: NamedFile) -> bool:
    source = named.slot("vs")
    if source and parse_quantity(source.text, "V"):
        return True
    return named.file.has_raised_source or any(s.fixed.get("vs") for s in named.file.sweeps)


def missing_biases(named: NamedFile) -> list[Claim]:
    """Asks for each held voltage that neither the file nor its path gives."""
    claims, decided = [], named.evidence.decisions
    for role in sorted(named.file.lacking_biases):
        if not named.slot(role) and steps_of(role) not in decided:
            claims += _doubt_held(named, role, "with its sign, which the files do not give")
    if named.file.has_raised_source and not named.slot("vs"):
        prompt = "the source voltage: this p device conducts with no voltage below 0 V"
        claims += doubt(value_of("vs"), prompt, case=_case(named, "vs", []))
    if not named.file.sweeps and not (named.slot("vd") or named.slot("vg")):
        role = "vg" if column_of("vd") in decided else "vd"
        if all(subject.name != role for subject in decided):
            claims += _doubt_held(named, role, "unless the files give it")
    return claims


def _doubt_held(named: NamedFile, role: str, remark: str) -> list[Claim]:
    words = [slot.text.strip("_- ") for slot in named.slots if may_give_bias(slot, role)]
    prompt = f"the {TERMINALS[role]} voltage, {remark}"
    if words:
        prompt = f'the {TERMINALS[role]} voltage. Is it the one in "{words[-1]}"?'
    # `lin` and `sat` files both lack their drain voltage, but not the same one.
    regimes = _REGIME.findall(named.file.stem.lower()) if role == "vd" else []
    return doubt(value_of(role), prompt, case=_case(named, role, [*words, *regimes]))


def may_give_bias(slot: Slot, role: str) -> bool:
    """Whether a slot's free text has a number that may be this voltage."""
    if slot.name != FREE:
        return False
    return bool(_ANY_VOLTAGE.search(slot.text) or (role == "vg" and _DECIMAL.search(slot.text)))
