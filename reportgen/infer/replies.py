"""Checks a user's reply before it is kept, so that a slip of the hand costs no draft."""

from pydantic import ValidationError

from reportgen.core.errors import ReportgenError
from reportgen.core.labels import parse_label
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.infer.evidence import (
    AS_DEVICES,
    AS_RESULTS,
    NO,
    SIZE_UNIT,
    YES,
    Evidence,
    Reply,
    Topic,
)
from reportgen.study.pattern import PathPattern, check_label_name
from reportgen.study.schema import CurvesEntry, ValuesEntry

_LISTS = ("steps", "labels", "blocks", "without", "good_bins", "rows.skip", "rows.condition")
_CHOICES = {Topic.USE: (YES, NO, AS_RESULTS, AS_DEVICES), Topic.PARAMETER: (YES, NO)}
_OF_THE_REPORT = {
    "title": (),
    "good_bins": (),
    "y_axis": ("up", "down"),
    SIZE_UNIT: ("um", "nm", "mm"),
}
_READING = ("delimiter", "header", "sheet", "decimal", "encoding", "branch", "blocks")
_READING_RESULTS = ("name", "value", "unit", "without")


def checked(reply: Reply) -> Reply:
    """The reply, if it has the form that its subject needs. Raises ReportgenError."""
    subject, value = reply.subject, reply.value
    needs_list = (subject.key or subject.name) in _LISTS or str(subject) in _LISTS
    is_blank = not value and (isinstance(value, str) or subject.topic == Topic.STEPS)
    if is_blank or needs_list == isinstance(value, str):
        raise ReportgenError(f"{subject}: give {'a list' if needs_list else 'one value'}.")
    try:
        _check(reply)
    except (ValueError, QuantityError) as error:
        raise ReportgenError(f"{subject}: {str(error).rstrip('.')}.".removeprefix(": ")) from None
    return reply


def _check(reply: Reply) -> None:
    topic, name, value = reply.subject.topic, reply.subject.name, reply.value
    choices = _OF_THE_REPORT.get(name) if topic == Topic.REPORT else _CHOICES.get(topic, ())
    is_reading_unknown = topic == Topic.READING and name not in (*_READING, *_READING_RESULTS)
    if choices is None or is_reading_unknown or topic == Topic.MEANING:
        raise ValueError("this cannot be set here")
    if choices and value not in choices:
        raise ValueError(f"choose one of {', '.join(choices)}")
    if topic in (Topic.BIAS, Topic.STEPS):
        for level in [value] if isinstance(value, str) else value:
            _check_voltage(level)
    if topic in (Topic.FACT, Topic.LABEL):
        check_label_name(name)
        parse_label(name, str(value))
    if topic == Topic.NAMING:
        PathPattern(str(value))
    if reply.subject.key:
        _check_as_a_study_would(Evidence((reply.claim,)))


def _check_voltage(level: str) -> None:
    try:
        parse_quantity(level, "V")
    except QuantityError:
        raise ValueError(f'"{level}" is no voltage. Give one like 50 mV') from None


def _check_as_a_study_would(evidence: Evidence) -> None:
    """Raises ValueError unless an entry of curves or one of results would take these keys."""
    keys, messages = evidence.entry_keys(), []
    keys |= {"name": "a", "value": "b"} if keys.keys() & {"name", "value"} else {}
    for model, more in ((CurvesEntry, {}), (ValuesEntry, {"parameters": "all"})):
        try:
            model.model_validate({"path": "*", **more, **keys})
        except ValidationError as error:
            faults = (each for each in error.errors() if each["type"] != "extra_forbidden")
            messages += [each["msg"].removeprefix("Value error, ") for each in faults]
        else:
            return
    raise ValueError(messages[0] if messages else "this cannot be set here")
