"""Finds what a file's path says: sizes, temperatures, biases, places, runs and the sweep.

Each match of a phrase is a claim on a stretch of the path, and the resolver weighs those that
overlap. The order of the phrases does not matter.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from reportgen.core.labels import ROLE_UNITS, LabelValue, parse_label
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.infer.evidence import Answer, Claim, Strength, Subject, Topic, resolve
from reportgen.readers import vocabulary

SWEEP = "sweep"
RANGE = "range of "  # and a role: what the file sweeps or steps
RUN, STAMP = "run", "time"  # they tell reruns apart, and nothing else
BARE_SIZES = {"w": "width", "l": "length"}  # what a size is called while its unit is unknown

_START, _END, _GLUE = r"(?<![^\W_])", r"(?![^\W_]|[.,]\d)", r"[ _=-]?"
_IN_FILE_NAME = r"(?!.*/)"
# A fact may be glued to its neighbours, as in IdVgVd0V05Vb0V0.
_JOINT = rf"(?:{_START}|(?<=\d)|(?<=\dV)|(?-i:(?<=[a-z])(?=[A-Z])))"
_NEXT = rf"(?:{_END}|(?=v[gdsb]s?[ _=]?[-+mn]?\d)|(?-i:(?=[WLT]g?\d)))"
_DECIMAL = r"\d+(?:[.,p]\d+)?"
_LENGTH = rf"(?:\d+[uµμ]\d+|{_DECIMAL} ?[uµμn]m|{_DECIMAL}[uµμn])"
VOLTAGE = rf"(?:[-+mn]|neg|minus)?(?:\d+V\d+|{_DECIMAL}(?: ?m?V)?)"
_IS = r"(?:[ _](?:(?:of|at|von)[ _])?| ?= ?|\()?"
_LEVEL = r"[-+]?\d+(?:[.p]\d+)?(?:m?V)?"
_SPAN = rf"{_LEVEL}(?:-|~|[_ ]?to[_ ]?){_LEVEL}"
_W, _L = rf"w(?:id(?:th)?)?{_GLUE}", rf"l(?:en(?:gth)?)?{_GLUE}"
_DATE = r"20[0-4]\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]?\d[-_.][0-3]?\d[-_.]20[0-4]\d"
_CLOCK = r"\d\d?[-_.:h]\d\d(?:[-_.:m]\d\d)?(?: ?[AP]M)?|\d{6}|\d{4}"
_NO_ANNEAL = r"(?![-_ ]*(?:\d+ ?(?:min|h|hr|s)(?![a-z])|anneal))"  # which has a duration
_VOLTAGES = vocabulary.VOLTAGE_IN_PATH
# A name may list what else was saved before the swept voltage, as `idgmvg` does.
_SWEEPS = vocabulary.SWEEP_IN_PATH | {
    role: rf"ids?(?:[-_]?(?:gm|gds?|i[gbs]))+[-_]?{role}s?|{vocabulary.SWEEP_IN_PATH[role]}"
    for role in ("vg", "vd")
}
_GLUED_REGION = r"(?:lin(?:ear)?|sat(?:uration)?)(?![a-z])"  # as in IdVglin4
_AFTER_SWEEP = rf"(?:(?-i:(?![a-z]))|(?={_GLUED_REGION}))"

# Each phrase is a name and a regular expression. Its group is the value, and the rest of its match
# stays in the study's pattern.
_WHOLE_PHRASES = (
    (STAMP, rf"{_START}((?:{_DATE})[-_ T]+(?:{_CLOCK})){_END}{_IN_FILE_NAME}"),
    (SWEEP, rf"(?:{_START}|(?<=fet)|(?<=mos))({_SWEEPS['vg']}|{_SWEEPS['vd']}){_AFTER_SWEEP}"),
)
_OTHER_SWEEPS = (
    (SWEEP, rf"{_START}({_SWEEPS['vs']}|{_SWEEPS['vb']})(?![a-z])"),
    (SWEEP, rf"{_START}({vocabulary.OTHER_SWEEP_IN_PATH})(?![a-z])"),
    (SWEEP, rf"{_START}({vocabulary.REGION_IN_PATH}){_END}"),
    (SWEEP, rf"(?:(?<=v[gd])|(?<=v[gd]s))({_GLUED_REGION})"),
)
_VALUES_AFTER_THEIR_NAMES = (
    *((RANGE + r, rf"{_JOINT}{name}[ _=]?({_SPAN}){_END}") for r, name in _VOLTAGES.items()),
    *((role, rf"{_JOINT}{name}{_IS}({VOLTAGE}){_NEXT}") for role, name in _VOLTAGES.items()),
    ("vs", rf"{_JOINT}vs[ _=]?({VOLTAGE}){_NEXT}"),
    ("vb", rf"{_START}vsub[ _=]?({VOLTAGE}){_END}"),
    ("w", rf"{_JOINT}w(?:g|ch|fin|idth)?{_GLUE}({_LENGTH})(?={_NEXT}|x?l(?:g|ch)?{_GLUE}\d)"),
    ("l", rf"(?:{_JOINT}|(?<=[umnx]))l(?:g|ch|ength)?{_GLUE}({_LENGTH}){_NEXT}"),
    ("h_fin", rf"{_START}hfin{_GLUE}({_LENGTH}){_END}"),
    ("tox", rf"{_START}(?:tox|eot){_GLUE}({_LENGTH}){_END}"),
    ("width", rf"{_START}{_W}({_DECIMAL})(?=[ _/x-]?{_L}{_DECIMAL}{_END})"),
    ("length", rf"{_START}{_L}({_DECIMAL})(?=[ _/x-]?{_W}{_DECIMAL}{_END})"),
    ("m", rf"(?:(?<=\d[un]_)|(?<=\d[un]m_))(?-i:m)=?(\d+){_END}"),
    ("temperature", rf"{_START}(?:t|temp) ?= ?(-?{_DECIMAL} ?°?[KC]){_END}"),
    ("temperature", rf"{_START}(?:t|temp)?=?((?-i:\d+K\d|{_DECIMAL}K)){_END}"),
    ("field", rf"{_START}b[_=]?(-?{_DECIMAL}(?-i:T)){_END}"),
    ("dose", rf"{_START}({_DECIMAL} ?[kMG]?(?:rad|Gy)){_END}{_IN_FILE_NAME}"),
    ("aged", rf"{_START}(?:stress|aged){_GLUE}({_DECIMAL} ?(?:[mk]?s|min|h)){_END}{_IN_FILE_NAME}"),
    ("type", rf"{_START}([np])[-_]?(?:mos|fet|(?:ch|channel|type){_END})"),
    ("type", rf"{_START}(?:type|tipo)[-_ =]([np]){_END}"),
    ("batch", rf"{_START}(?:lot|lote|batch)[ _=-]?([a-z]{{0,3}}\d[a-z\d.]*?){_END}"),
    ("wafer", rf"{_START}(?:wafer|waf|wf)[ _=-]?([a-z]?\d+){_END}"),
    ("die", rf"{_START}(?:die|chip)[ _=-]?([a-z]?\d+){_END}"),
    ("x", rf"{_START}x(-?\d+)(?=_?y-?\d+{_END})"),
    ("y", rf"(?<=\d)_?y(-?\d+){_END}"),
    (RUN, rf"{_START}(?:run|rep|repeat|try|take)[ _#-]?(\d+){_END}"),
)
_LOOSE_PHRASES = (
    ("vd", rf"(?<![^\W_]|\.)(?<!\D0_)(-?{_DECIMAL} ?m?V)ds?{_END}"),
    ("vg", rf"(?<![^\W_]|\.)(?<!\D0_)(-?{_DECIMAL} ?m?V)gs?{_END}"),
    ("length", rf"(?<=\d)[ _/x-]?{_L}({_DECIMAL}){_END}"),
    ("width", rf"(?<=\d)[ _/x-]?{_W}({_DECIMAL}){_END}"),
    (
        "temperature",
        rf"{_START}(?<!anneal.)(?:t|temp)?=?((?:m|{_START}-)?\d{{2,3}}(?:°|deg)?(?-i:C))"
        rf"{_END}{_NO_ANNEAL}",
    ),
    ("batch", r"(?:^|(?<=/))(\d{4}[-_.]\d\d(?:[-_.]\d\d)?)(?=/)"),
    (RUN, r"\((\d{1,3})\)"),  # an instrument's count, or a file manager's
    (STAMP, rf"{_START}({_DATE}){_END}{_IN_FILE_NAME}"),
    (SWEEP, rf"{_START}(v[gd]s?){_END}(?![ _=]*[-+.\d])"),
)
_PHRASES = {
    Strength.STATED: _WHOLE_PHRASES,
    Strength.SHOWN: _OTHER_SWEEPS,
    Strength.NAMED: _VALUES_AFTER_THEIR_NAMES,
    Strength.SUGGESTED: _LOOSE_PHRASES,
}
_WORKBENCH_NODE = rf"(?:^|(?<=[/_]))(?-i:n)(\d+)(?=_){_IN_FILE_NAME}"  # in Sentaurus's `.plt` files

_STRETCH = Subject(Topic.MEANING, "a stretch of the path")
_REPEATABLE = ("type", "temperature", "die", "wafer", "batch", "w", "l")
_PAIRS = ({"x", "y"}, {"width", "length"})  # one of these alone means nothing
_HOTTEST = 700  # K: chosen so that a resistor of 1K5 or 1000K is no temperature


@dataclass(frozen=True)
class Field:
    """A value in a path. `prefix` is the word before it, as `W` in `W10u`, and `suffix` that after.

    `rivals` are other values that the path gives the same name, as firmly.
    """

    name: str
    prefix: str
    value: str
    suffix: str
    start: int
    end: int
    strength: Strength
    rivals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Said:
    """What a path tells of its file: the swept voltage, the held one, and the type."""

    swept: str | None
    held: str | None
    type: str | None
    has_voltage: bool = False  # of whichever terminal


def stem_of(path: str) -> str:
    """The path without its extension. The `.5u` of `L0.5u` is none."""
    return re.sub(r"\.[A-Za-z]\w*(\.gz|\.bz2)?$", "", path)


def swept_by(word: str) -> str | None:
    """The voltage that a word for a sweep says is swept."""
    if _is_bare_voltage(word):
        return word[:2].lower()
    roles = (role for role, words in _SWEEPS.items() if re.fullmatch(words, word, re.IGNORECASE))
    return next(roles, None)


def _is_bare_voltage(word: str) -> bool:
    return bool(re.fullmatch("v[gd]s?", word, re.IGNORECASE))


def said_by(path: str) -> Said:
    """What a path says before its file is read. The file's name outranks its folders.

    A voltage's name alone, as in `M1_Vg`, may as well be of the stepped one.
    """
    fields = fields_of(path)
    words = [field.value for field in fields if field.name == SWEEP]
    swept = [role for word in words if not _is_bare_voltage(word) if (role := swept_by(word))]
    held = {field.name for field in fields} & {"vg", "vd"}
    types = [field.value.lower() for field in fields if field.name == "type"]
    has_voltage = bool(held or re.search(r"\d ?m?V(?![a-z])", path, re.IGNORECASE))
    return Said(
        swept=swept[-1] if swept else None,
        held=held.pop() if len(held) == 1 else None,
        type=types[0] if types else None,
        has_voltage=has_voltage,
    )


def fields_of(path: str, fits: Callable[[Field], bool] | None = None) -> list[Field]:
    """The fields of a path, from left to right. `fits` tells which the file's content allows."""
    matches = [field for field in _matches(path) if fits is None or fits(field)]
    standing = [field for field in matches if _wins_its_stretch(field, matches)]
    fields: list[Field] = []
    for name in dict.fromkeys(field.name for field in standing):
        fields += _of_one_name([field for field in standing if field.name == name])
    names = {field.name for field in fields}
    unpaired = set[str]().union(*(pair for pair in _PAIRS if not pair <= names))
    return sorted((f for f in fields if f.name not in unpaired), key=lambda field: field.start)


@lru_cache(maxsize=4096)
def _matches(path: str) -> tuple[Field, ...]:
    """Every match of every phrase, if its value is possible."""
    stem = stem_of(path)
    fields: list[Field] = []
    for strength, phrases in _PHRASES.items():
        for name, phrase in phrases:
            fields += _matches_of(name, phrase, stem, strength)
    if path.lower().endswith(".plt"):
        fields += _matches_of(RUN, _WORKBENCH_NODE, stem, Strength.SUGGESTED)
    return tuple(fields)


def _matches_of(name: str, phrase: str, stem: str, strength: Strength) -> Iterator[Field]:
    for match in re.finditer(phrase, stem, re.IGNORECASE):
        if _parsed(name, match[1]) is not None:
            start, end = match.span()
            prefix, suffix = stem[start : match.start(1)], stem[match.end(1) : end]
            yield Field(name, prefix, match[1], suffix, start, end, strength)


def _parsed(name: str, text: str) -> LabelValue | None:
    """The value of a field, or None if it cannot be one."""
    try:
        value = parse_quantity(text, "V") if name in ROLE_UNITS else parse_label(name, text)
    except QuantityError:
        return None
    return None if name == "temperature" and float(value) >= _HOTTEST else value


def _wins_its_stretch(field: Field, matches: Sequence[Field]) -> bool:
    """Whether a match stands against those that overlap it. A part of it is no rival."""
    claims = []
    for other in matches:
        overlaps = other.start < field.end and field.start < other.end
        is_part = field.start <= other.start and other.end <= field.end
        is_shorter = other.end - other.start < field.end - field.start
        if overlaps and not (is_part and is_shorter and other.strength == field.strength):
            claims.append(Claim(_STRETCH, _meaning(other), other.strength, "it is so written"))
    decision = resolve(_STRETCH, claims)
    return isinstance(decision, Answer) and decision.value == _meaning(field)


def _meaning(field: Field) -> str:
    return f"{field.name} from {field.start} to {field.end}"


def _of_one_name(fields: Sequence[Field]) -> list[Field]:
    """Of fields with one name, those that a pattern can capture: the firmest, and its repeats."""
    name = fields[0].name
    fields = list({field.start: field for field in reversed(fields)}.values())  # one of twins
    if name == SWEEP:
        return fields
    first = min(fields, key=lambda field: (-field.strength, field.start))
    rivals = tuple(
        field.value
        for field in fields
        if field.strength == first.strength
        and _parsed(name, field.value) != _parsed(name, first.value)
    )
    if name not in _REPEATABLE:
        return [replace(first, rivals=rivals)]
    return [replace(field, rivals=rivals) for field in fields if field.value == first.value]
