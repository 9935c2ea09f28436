"""The user's answers, and the file that keeps them until the study is saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from reportgen.core.errors import ReportgenError
from reportgen.infer.drafted import Place
from reportgen.infer.evidence import Reply, Topic
from reportgen.infer.replies import checked
from reportgen.readers.source import NONE

_SOURCES = {Topic.COLUMN, Topic.BIAS, Topic.STEPS}


@dataclass(frozen=True)
class Answer:
    """One thing that the user said, in `words`. It may be a reply for each of several layouts."""

    words: str
    replies: tuple[Reply, ...]

    def replaces(self, earlier: "Answer") -> bool:
        """Whether nothing of the earlier one would still count."""
        return all(any(_overrules(new, old) for new in self.replies) for old in earlier.replies)


def _overrules(new: Reply, old: Reply) -> bool:
    """A role has one source, and a column one role. A value needs its column taken away, though."""
    has_same_files = (new.layout, new.part, new.only) == (old.layout, old.part, old.only)
    if not has_same_files or new.case not in (None, old.case):
        return False
    topics = {new.subject.topic, old.subject.topic}
    if new.subject == old.subject or not topics <= _SOURCES or NONE in (new.value, old.value):
        return new.subject == old.subject
    columns = {str(reply.value).lstrip("+-") for reply in (new, old)}
    return new.subject.name == old.subject.name or (topics == {Topic.COLUMN} and len(columns) == 1)


def replies_of(answers: Sequence[Answer]) -> list[Reply]:
    return [reply for answer in answers for reply in answer.replies]


_BY_FOLDER = TypeAdapter(dict[str, list[Answer]])


def _file(place: Place) -> Path:
    return place.study.with_name(f".{place.study.stem}.answers.json")


def _stored(place: Place) -> dict[str, list[Answer]]:
    """The answers by folder, since one study's name may be tried for several."""
    file = _file(place)
    try:
        return _BY_FOLDER.validate_json(file.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValidationError):
        raise ReportgenError(f"{file}: these answers cannot be read. Delete the file.") from None


def load(place: Place) -> list[Answer]:
    """The answers that were given for this folder before. Raises ReportgenError."""
    answers = _stored(place).get(ascii(place.root), [])
    for reply in replies_of(answers):
        checked(reply)
    return answers


def store(place: Place, answers: Sequence[Answer]) -> None:
    """Writes them whole or not at all. With none left, it removes the file."""
    file = _file(place)
    by_folder = _stored(place) | {ascii(place.root): list(answers)}
    by_folder = {folder: each for folder, each in by_folder.items() if each}
    try:
        if not by_folder:
            file.unlink(missing_ok=True)
            return
        partial = file.with_suffix(".partial")
        partial.unlink(missing_ok=True)
        with partial.open("xb") as output:
            output.write(_BY_FOLDER.dump_json(by_folder, indent=1))
        partial.replace(file)
    except OSError as error:
        advice = "Start again with --study, and name a place that can be written."
        raise ReportgenError(f"{file}: {error.strerror}. {advice}") from None
