"""One file as it is read with the answers so far, even before the folder's draft has them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from reportgen.core.errors import ReadError
from reportgen.dataset.entry_reading import read_bytes
from reportgen.infer import naming
from reportgen.infer.drafted import Draft, Place
from reportgen.infer.evidence import AS_RESULTS, Answer, Evidence, Question, Reply, Topic, given
from reportgen.infer.files import File
from reportgen.infer.looking import look_at
from reportgen.infer.slots import NamedFile
from reportgen.infer.survey import with_answers
from reportgen.readers.layout.cell_sheets import is_workbook, sheet_grids
from reportgen.readers.source import Source
from reportgen.web.setup.curves_view import curves_view
from reportgen.web.setup.draft_view import question_view
from reportgen.web.setup.requests import asked_alike, file_at
from reportgen.web.setup.results_view import results_view

_MOST_LINES, _LONGEST_LINE = 60, 400
_FIRST_BYTES = 2**18  # enough for those lines


def sample_view(place: Place, draft: Draft, replies: Sequence[Reply], path: str) -> dict[str, Any]:
    """Raises ReportgenError unless `path` is one of the folder's files."""
    drafted = file_at(draft, path)
    known = with_answers(drafted, replies)
    file, reading = look_at(place.folder, drafted.on_disk, known)
    location = place.folder / drafted.on_disk
    named = _named(draft, path)
    is_results = file.evidence.use == AS_RESULTS or (draft.is_of_lots and not file.sweeps)
    if file.tester and not file.tester.is_specification and (is_results or file.tester.is_sure):
        evidence = file.tester.evidence
        view = results_view(location, evidence, given(replies, Topic.REPORT))
    else:
        of_path = _of_path(named, drafted, replies) if named else Evidence()
        evidence = file.evidence.adding([*known, *of_path.claims])
        view = curves_view(reading, evidence, _captured(drafted, draft, replies))
        view["problem"] = file.problem or (file.left_out and f"Left out: {file.left_out}.")
    return view | {
        "path": path,
        "questions": [
            question_view(question) | {"alike": _more_asked(draft, drafted, question)}
            for question in evidence.questions
            if file.sweeps or question.topic != Topic.BIAS  # a column may yet give it
        ],
        "settings": {
            str(each.subject): {"value": each.value, "why": each.why}
            for each in evidence.settings
            if isinstance(each, Answer)
        },
        "name": _name_view(drafted, draft, replies),
        **_as_written(location, evidence),
    }


def _more_asked(draft: Draft, file: File, question: Question) -> int:
    """How many files are asked the same, if some are of other layouts. Otherwise 0."""
    files = asked_alike(draft, file, question.subject)
    return len(files) if any(each.group != file.group for each in files) else 0


def _of_path(named: NamedFile, drafted: File, replies: Sequence[Reply]) -> Evidence:
    """What the draft made of the file's path, with the answers as they are now."""
    claims = [claim for claim in named.evidence.claims if claim not in drafted.evidence.claims]
    answers = with_answers(replace(drafted, known=(), evidence=Evidence(tuple(claims))), replies)
    return Evidence((*(claim for claim in claims if not claim.is_answer), *answers))


def _marks(file: File, draft: Draft, replies: Sequence[Reply]) -> list[naming.Mark]:
    """The parts of the path that mean something, also those that its entry spells out."""
    if pattern := naming.users_pattern(file, replies):
        return naming.marks_of(naming.slots_of(pattern, file.path) or ())
    named = _named(draft, file.path)
    return naming.marks_of(named.slots if named else ())


def _named(draft: Draft, path: str) -> NamedFile | None:
    return next((n for e in draft.entries for n in e.members if n.file.path == path), None)


def _captured(file: File, draft: Draft, replies: Sequence[Reply]) -> dict[str, str]:
    return {mark.name: file.path[mark.start : mark.end] for mark in _marks(file, draft, replies)}


def _name_view(file: File, draft: Draft, replies: Sequence[Reply]) -> dict[str, Any]:
    marks = _marks(file, draft, replies)
    return {"cuts": naming.cuts(file.path, marks), "marks": marks}


def _as_written(location: Path, evidence: Evidence) -> dict[str, list[str]]:
    """The file's first `lines`, and the names of its `sheets`. A binary file has neither."""
    keys = evidence.entry_keys()
    with suppress(ReadError):
        source = Source(read_bytes(location))
        if is_workbook(source):
            grids = sheet_grids(source, every_sheet=True)
            grid = next((each for each in grids if each.name == keys.get("sheet")), grids[0])
            lines = map(grid.line, range(min(len(grid.rows), _MOST_LINES)))
            return {"lines": _shortened(list(lines)), "sheets": [each.name for each in grids]}
        options = replace(source.options, encoding=keys.get("encoding"))
        text = Source(source.data[:_FIRST_BYTES], options).text
        return {"lines": _shortened(text.split("\n")[:_MOST_LINES]), "sheets": []}
    return {"lines": [], "sheets": []}


def _shortened(lines: Sequence[str]) -> list[str]:
    return [line[:_LONGEST_LINE] for line in lines]
