"""The whole folder as the page shows it: its kinds of file, its devices, and the study."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from reportgen.core.counting import counted
from reportgen.core.label_words import label_value
from reportgen.core.labels import in_label_order
from reportgen.core.text import english
from reportgen.dataset.measurement_columns import Measurements
from reportgen.infer.drafted import Draft
from reportgen.infer.evidence import Question, Topic, given
from reportgen.infer.files import File
from reportgen.infer.rules.path_words import BARE_SIZES
from reportgen.infer.survey import OUTSIDE
from reportgen.web.setup.session import Session
from reportgen.web.setup.subject_words import subject_words
from reportgen.web.setup.values_view import facts_view, parameters_view, tests_view

_MOST_ROWS = 200  # of devices
_KINDS = {"transfer": "Id–Vg", "output": "Id–Vd", "back": "Id–Vb", "source": "Id–Vs", "cv": "C–V"}


def draft_view(session: Session) -> dict[str, Any]:
    draft, replies = session.draft, session.replies
    questions = open_questions_now(draft)
    return {
        "folder": session.place.title,
        "study": str(session.place.study),
        "title": draft.title,
        "answers": [answer.words for answer in session.answers],
        "isOfLots": draft.is_of_lots,
        "groups": _groups(draft, questions),
        "questions": [question_view(each) | {"path": each.files[0]} for each in questions],
        "lacksSizeUnit": _lacks_size_unit(draft),
        "contents": draft.contents,
        "warnings": list(map(str, draft.warnings)),
        "devices": _wafers(draft) if draft.is_of_lots else _devices(draft),
        "facts": facts_view(draft, given(replies, Topic.FACT)),
        "parameters": parameters_view(draft),
        "tests": tests_view(draft),
        "remarks": draft.trial.choice.remarks if draft.trial else [],
        "text": draft.text,
    }


def _lacks_size_unit(draft: Draft) -> bool:
    everyone = (named for entry in draft.entries for named in entry.members)
    return any(named.slot(bare) for named in everyone for bare in BARE_SIZES.values())


def question_view(question: Question) -> dict[str, Any]:
    return {
        "topic": question.topic,
        "name": question.subject.name,
        "key": str(question.subject),
        "title": subject_words(question.subject),
        "prompt": question.prompt_on_page,
        "candidates": question.candidates,
    }


def kinds_of_file(draft: Draft) -> list[list[File]]:
    """The files that are alike and fare alike."""
    alike: dict[object, list[File]] = {}
    for file in draft.files:
        why = re.sub(r"\d+", "", file.problem or file.left_out or "")
        alike.setdefault((file.group, _state(file, draft), why), []).append(file)
    return list(alike.values())


def open_questions_now(draft: Draft) -> list[Question]:
    """The open questions, less those for a bias that a column may yet turn out to give."""
    unread = {file.path for file in draft.files if not file.sweeps}
    return [q for q in draft.questions if q.topic != Topic.BIAS or not unread.issuperset(q.files)]


def _groups(draft: Draft, questions: Sequence[Question]) -> list[dict[str, Any]]:
    """The kinds of file: those in use first, and the most numerous."""
    order = ["used", "beside", "unread", "left out"]
    groups = [_group(files, draft, questions) for files in kinds_of_file(draft)]
    return sorted(groups, key=lambda group: (order.index(group["state"]), -len(group["paths"])))


def _state(file: File, draft: Draft) -> str:
    if file.path in draft.patterns:
        return "used"
    if file.problem or file.left_out:
        return "unread" if file.problem else "left out"
    return "beside"


def _group(files: Sequence[File], draft: Draft, questions: Sequence[Question]) -> dict[str, Any]:
    first, paths = files[0], [file.path for file in files]
    own = set(paths)
    asked = [min(own.intersection(q.files)) for q in questions if not own.isdisjoint(q.files)]
    headings = first.tester.headings if first.tester else ()
    return {
        "state": _state(first, draft),
        "paths": paths,
        "what": first.problem or first.left_out or _what(files, draft),
        "headings": first.layout.columns if first.layout else headings,
        "questions": len(asked),
        "first": asked[0] if asked else paths[0],
        "hasTable": bool(first.layout or first.tester),
        "canOpen": first.left_out != OUTSIDE,
    }


def _what(files: Sequence[File], draft: Draft) -> str:
    """What files that are not left out hold."""
    first = files[0]
    if first.is_device_table:
        return "a table of devices"
    if draft.is_of_lots and first.tester:
        return "a table of limits" if first.tester.is_specification else "a tester's results"
    kinds = Counter(_KINDS.get(sweep.kind, sweep.kind) for file in files for sweep in file.sweeps)
    curves = [counted(count, f"{kind} curve") for kind, count in kinds.most_common()]
    return ", ".join(curves) or "a table whose columns are in question"


def _devices(draft: Draft) -> dict[str, Any]:
    """A row for each of the first measurements, with its labels and what it is made of."""
    measurements = draft.loaded.dataset.measurements if draft.loaded else ()
    shown = measurements[:_MOST_ROWS]
    names = in_label_order({name for each in shown for name in each.labels})
    if all(each.assumed_temperature for each in shown):
        names = [name for name in names if name != "temperature"]
    rows = [
        [
            *(english(label_value(name, each.get(name))) for name in names),
            len(each.sources),
            len(each.curves),
        ]
        for each in shown
    ]
    count = counted(len(measurements), "measurement")
    return {"count": count, "columns": [*names, "files", "curves"], "rows": rows}


def _wafers(draft: Draft) -> dict[str, Any]:
    """A row for each of the first wafers or, where there are none, lots."""
    devices = Measurements.of(draft.loaded.dataset.measurements if draft.loaded else ())
    wafers = devices.label("batch").paired(devices.label("wafer"))
    rows = [
        [
            *("–" if name is None else str(name) for name in wafers.levels[wafers.codes[r[0]]]),
            len(r),
        ]
        for r in wafers.groups()[:_MOST_ROWS]
    ]
    return {"count": draft.contents, "columns": ["lot", "wafer", "dies"], "rows": rows}
