"""What the page sends, and the answers that it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel, ConfigDict

from reportgen.core.counting import counted
from reportgen.core.errors import ReportgenError
from reportgen.infer import naming
from reportgen.infer.drafted import Draft
from reportgen.infer.evidence import NAMING, USE, Evidence, Reply, Subject, Topic, Value
from reportgen.infer.files import File
from reportgen.infer.replies import checked
from reportgen.infer.survey import OUTSIDE
from reportgen.readers.columns.roles import VOLTAGES
from reportgen.web.setup.answers import Answer
from reportgen.web.setup.draft_view import kinds_of_file, open_questions_now
from reportgen.web.setup.subject_words import subject_words

_OF_THE_FOLDER = (Topic.FACT, Topic.PARAMETER, Topic.REPORT)
_USES = {"yes": "curves", "no": "left out", "results": "results", "devices": "a table of devices"}


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _AboutFiles(_Request):
    """It is said of the file at `path`, and holds for its `scope`.

    That is its layout, its `kind` in the list of files, the files that are `asked` the same, all
    the files, those whose paths have the `word`, or this file alone.
    """

    path: str = ""
    scope: Literal["layout", "kind", "asked", "all", "word", "file"] = "layout"
    word: str = ""


class Saying(_AboutFiles):
    topic: Topic
    name: str = ""
    value: Value


class Marking(_AboutFiles):
    marks: list[naming.Mark]


class Forgetting(_Request):
    """The answer at this `index` is taken back. `path` is the file that is in view."""

    index: int
    path: str = ""


def file_at(draft: Draft, path: str) -> File:
    """One of the folder's own files. No other path is ever opened."""
    file = next((file for file in draft.files if file.path == path), None)
    if file is None or file.left_out == OUTSIDE:
        raise ReportgenError("There is no such file in the folder.")
    return file


def answer_to(saying: Saying, draft: Draft) -> Answer:
    """Raises ReportgenError for a value that its subject cannot have."""
    subject = Subject(saying.topic, saying.name)
    reply = checked(Reply(None, subject, saying.value))
    value = saying.value if isinstance(saying.value, str) else ", ".join(saying.value)
    said = f"{subject_words(subject)}: {value}"
    if subject.topic in _OF_THE_FOLDER:
        return Answer(said, (reply,))
    if subject.topic == Topic.USE:
        said = _USES[str(saying.value)].capitalize()
    return _for_scope(said, reply, saying, draft)


def answer_by_marks(marking: Marking, draft: Draft) -> Answer:
    """The pattern that gives the path these marks. Raises ReportgenError if there is none."""
    file = file_at(draft, marking.path)
    if not all(0 <= mark.start < mark.end <= len(file.path) for mark in marking.marks):
        raise ReportgenError("A mark lies outside the name.")
    # A device has files of several layouts. A number in their names may be another bias, though.
    if marking.scope == "layout" and not any(mark.name in VOLTAGES for mark in marking.marks):
        marking = marking.model_copy(update={"scope": "all"})
    in_use = [each for each in _in_scope(marking, draft) if each.path in draft.patterns]
    siblings = [each.path for each in in_use if each.group == file.group]
    others = [each.path for each in in_use if each.group != file.group]
    pattern = naming.pattern_for(file.path, marking.marks, siblings, others)
    answer = _for_scope("", checked(Reply(None, NAMING, pattern)), marking, draft)
    fitting = [each for each in in_use if naming.captures_of(pattern, each.path) is not None]
    return replace(answer, words=f"Names: {pattern} ({_whose(fitting or [file])})")


def _whose(files: Sequence[File]) -> str:
    return files[0].path.rpartition("/")[2] if len(files) == 1 else counted(len(files), "file")


def _for_scope(said: str, reply: Reply, request: _AboutFiles, draft: Draft) -> Answer:
    """The answer with a copy of the reply for each layout and case in the request's scope."""
    file, files = file_at(draft, request.path), _in_scope(request, draft)
    if request.scope == "asked":
        files = asked_alike(draft, file, reply.subject) or files
    cases = _cases(draft, reply.subject)
    if request.scope in ("layout", "asked", "all") and (case := cases.get(file.path)) is not None:
        files = [each for each in files if cases.get(each.path) == case]
    part = request.word if request.scope == "word" else ""
    replies = [
        replace(reply, layout=each.group, case=cases.get(each.path), part=part) for each in files
    ]
    if request.scope in ("kind", "asked", "file"):
        replies = _kept_to(files, replies, draft, always=request.scope == "file")
    whose = _whose(files) + (f' with "{part}"' if part and len(files) > 1 else "")
    return Answer(f"{said} ({whose})", tuple(dict.fromkeys(replies)))


def _kept_to(
    files: Sequence[File], replies: Sequence[Reply], draft: Draft, always: bool
) -> list[Reply]:
    """Each file's reply, narrowed to its path if its layout has other files too."""
    paths = {file.path for file in files}
    shared = {file.group for file in draft.files if file.path not in paths}
    return [
        replace(reply, only=file.path) if always or file.group in shared else reply
        for file, reply in zip(files, replies, strict=True)
    ]


def asked_alike(draft: Draft, file: File, subject: Subject) -> list[File]:
    """The files of any layout that share this one's open question on a subject.

    To leave files out, or to give a column for a bias, any question on that role will do.
    """

    def is_meant(asked: Subject) -> bool:
        is_source = {asked.topic, subject.topic} <= {Topic.COLUMN, Topic.BIAS, Topic.STEPS}
        return subject in (asked, USE) or (is_source and asked.name == subject.name)

    questions = [question for question in open_questions_now(draft) if is_meant(question.subject)]
    own = {(q.subject, q.case) for q in questions if file.path in q.files}
    paths = {path for q in questions if (q.subject, q.case) in own for path in q.files}
    return [each for each in draft.files if each.path in paths]


def _in_scope(request: _AboutFiles, draft: Draft) -> Sequence[File]:
    """The files that a request is meant for."""
    file = file_at(draft, request.path)
    if request.scope == "file":
        return [file]
    if request.scope == "kind":
        return next(kind for kind in kinds_of_file(draft) if file.path in (f.path for f in kind))
    if request.scope in ("layout", "asked"):
        return [each for each in draft.files if each.group == file.group]
    if request.scope == "word" and not (request.word and request.word in file.path):
        raise ReportgenError("Give a part of this file's path, which the others have too.")
    word = request.word if request.scope == "word" else ""
    candidates = (f for f in draft.files if f.path in draft.patterns or f.group == file.group)
    return [each for each in candidates if word in each.path]


def _cases(draft: Draft, subject: Subject) -> dict[str, str]:
    """By path, what a doubt about the subject rests on, for the files where that matters."""
    evidence = {file.path: file.evidence for file in draft.files}
    evidence |= {named.file.path: named.evidence for e in draft.entries for named in e.members}
    cases = {path: _case(each, subject) for path, each in evidence.items()}
    return {path: case for path, case in cases.items() if case is not None}


def _case(evidence: Evidence, subject: Subject) -> str | None:
    """What is said of a voltage holds only for sweeps that look alike, if those were in doubt."""
    claims = [claim for claim in evidence.claims if claim.case is not None]
    fitting = [claim for claim in claims if claim.subject == subject]
    if subject.name in VOLTAGES and subject.topic != Topic.UNIT:
        fitting += [claim for claim in claims if claim.subject.topic == Topic.COLUMN]
    return fitting[0].case if fitting else None
