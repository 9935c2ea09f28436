"""A study that has not been saved, and where it is to stand."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from reportgen.dataset.discovery import printable
from reportgen.infer.evidence import Evidence, Question
from reportgen.infer.files import File
from reportgen.infer.patterns import Entry
from reportgen.infer.trial import Trial
from reportgen.pipeline.loading import LoadedStudy


class Place(NamedTuple):
    """A folder of measurements, and the path of its study."""

    folder: Path
    study: Path

    @property
    def title(self) -> str:
        return printable(self.folder.resolve().name) or "MOSFET characterization"

    @property
    def root(self) -> str:
        """The folder as the study names it: from the study's own, where there is such a path."""
        folder = self.folder.resolve()
        try:
            return Path(os.path.relpath(folder, self.study.resolve().parent)).as_posix()
        except ValueError:  # on another drive
            return folder.as_posix()


@dataclass(frozen=True)
class Draft:
    """A study that has not been saved. Each open question is a FILL IN line of its text."""

    text: str
    title: str
    files: Sequence[File]  # all of the folder's, each with its evidence or why it is left out
    questions: Sequence[Question] = ()
    patterns: Mapping[str, str] = field(default_factory=dict)  # by path, of the files in use
    entries: Sequence[Entry] = ()  # of curves
    contents: str | None = None  # such as "4 measurements in 8 files". None if it cannot be built
    trial: Trial | None = None
    warnings: Sequence[str] = ()
    loaded: LoadedStudy | None = None  # its data, with the provisional value of each question
    is_of_lots: bool = False


def open_questions(files: Sequence[tuple[File, Evidence]]) -> list[Question]:
    """Each open question once for all the files of its layout and case, the widest first."""
    first: dict[object, Question] = {}
    paths: dict[object, list[str]] = {}
    for file, evidence in files:
        for question in evidence.questions:
            key = file.group, question.subject, question.case
            first.setdefault(key, replace(question, layout=file.group))
            paths.setdefault(key, []).append(file.path)
    questions = [replace(question, files=tuple(paths[key])) for key, question in first.items()]
    return sorted(questions, key=lambda question: -len(question.files))
