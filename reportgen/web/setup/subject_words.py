"""What the page calls the subject of a question or an answer. Its user knows no study's keys."""

from reportgen.infer.evidence import SIZE_UNIT, Subject, Topic
from reportgen.readers.vocabulary import TERMINALS

_NAMES = {
    **{role: f"{terminal} voltage" for role, terminal in TERMINALS.items()},
    **{f"i{role[1]}": f"{terminal} current" for role, terminal in TERMINALS.items()},
    "cgc": "capacitance",
    "w": "width",
    "l": "length",
    "tox": "oxide thickness",
    SIZE_UNIT: "unit of the sizes in names",
}
_PHRASES = {
    Topic.COLUMN: "column of the {}",
    Topic.UNIT: "unit of the {}",
    Topic.STEPS: "{} of each curve",
    Topic.REPEATS: "of repeated runs",
    Topic.PARTING: "curves differ in",
    Topic.PARAMETER: "extract {}",
    Topic.ROW: "row of {}",
    Topic.JOIN: "join {} with",
}


def subject_words(subject: Subject) -> str:
    name = _NAMES.get(subject.name, subject.name)
    words = _PHRASES.get(subject.topic, "{}").format(name)
    return words[:1].upper() + words[1:]
