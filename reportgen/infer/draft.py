"""Drafts the study for a folder of measurements, with the questions that are still open."""

import os
import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from reportgen.core.counting import counted
from reportgen.core.errors import ReportgenError, StudyError
from reportgen.core.labels import LABEL_UNITS
from reportgen.core.system.workers import Progress, Workers
from reportgen.infer import writing
from reportgen.infer.drafted import Draft, Place, open_questions
from reportgen.infer.evidence import NO, Evidence, Reply, Topic, given
from reportgen.infer.files import File
from reportgen.infer.grouping import name_devices, name_the_rest
from reportgen.infer.lots import draft_of_lots, holds_lots
from reportgen.infer.own_labels import proposed_labels
from reportgen.infer.parameters import choose
from reportgen.infer.paths import read_paths
from reportgen.infer.patterns import Entry, infer_entries, parts_a_device
from reportgen.infer.replies import checked
from reportgen.infer.survey import Surveyor
from reportgen.infer.trial import Trial, sift, try_out
from reportgen.pipeline.editor_schema import write_schema_beside
from reportgen.pipeline.loading import LoadedStudy, load_data, open_study
from reportgen.sections.defaults import suggested_sections
from reportgen.study.study import ParsedStudy

# Chosen so that a large folder's draft takes seconds.
_MOST_TABLES = 4  # of devices, since each is tried on all the data
_SURVEYED, _TRIED = 400, 60  # measurements that choose the biases, and that are extracted


@dataclass(frozen=True)
class _Plan:
    """The data part of a study that is being put together."""

    place: Place
    replies: Sequence[Reply]
    files: Sequence[File]
    entries: Sequence[Entry] = ()
    tables: Sequence[str] = ()

    @property
    def title(self) -> str:
        return str(given(self.replies, Topic.REPORT).get("title", self.place.title))

    def data_part(self, provisional: bool = False) -> str:
        return writing.data_part(self.title, self.place.root, self.entries, provisional)

    def devices_part(self, missing: Sequence[str] = ()) -> str:
        return writing.devices_part(self.tables, given(self.replies, Topic.FACT), missing)

    def on_trial(self, analysis: str = "parameters: {}\n") -> ParsedStudy:
        """The study with the provisional value of each question."""
        text = self.data_part(provisional=True) + self.devices_part() + analysis
        return open_study(self.place.study, self.place.folder, text)

    def load(self, workers: Workers) -> LoadedStudy:
        return load_data(self.on_trial(), workers)

    @property
    def entries_in_use(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.waits]

    def draft(self, text: str) -> Draft:
        patterns = {file.path: entry.pattern for entry in self.entries for file in entry.files}
        named = (each for entry in self.entries for each in entry.members)
        questions = open_questions([(each.file, each.evidence) for each in named])
        return Draft(text, self.title, self.files, questions, patterns, self.entries)


def draft_study(
    folder: Path, study: Path, replies: Sequence[Reply] = (), progress: Progress | None = None
) -> Draft:
    """Drafts the study that is to stand at `study`. It writes and prints nothing.

    `replies` are the user's answers so far. Of two to one question, the later holds.
    """
    require_folder(folder)
    with Workers(None, progress) as workers:
        files = Surveyor(folder, workers).survey(list(map(checked, replies)))
        return draft_of(files, Place(folder, study), replies, workers)


def require_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise ReportgenError(f"{folder}: there is no such folder. Give the folder of measurements.")


def draft_of(
    files: Sequence[File], place: Place, replies: Sequence[Reply], workers: Workers
) -> Draft:
    """The draft for the files of a survey. If an answer stops them loading, a warning says why."""
    if holds_lots(files):
        return draft_of_lots(files, place, replies, workers)
    plan = _arranged(_Plan(place, replies, files))
    unbuilt = plan.draft(plan.data_part() + writing.analysis_part(choose((), planar=True)))
    if not any(entry.files[0].sweeps for entry in plan.entries_in_use):
        return unbuilt
    try:
        loaded = plan.load(workers)
        if problems := {f.path: str(f.problem) for f in loaded.dataset.unreadable}:
            files = [_failed(f, problems[f.path]) if f.path in problems else f for f in plan.files]
            plan = _arranged(replace(plan, files=files))
            loaded = plan.load(workers)
    except ReportgenError as error:
        if not replies:
            raise
        return replace(unbuilt, warnings=str(error).splitlines())
    return _tried(*_with_device_tables(plan, loaded, workers), workers)


def _failed(file: File, problem: str) -> File:
    return replace(file, sweeps=(), evidence=Evidence(), is_device_table=False, problem=problem)


def save(draft: Draft, study: Path) -> None:
    """Writes the study, and the schema for an editor beside it. It never overwrites a study."""
    refuse_to_overwrite(study)
    text = write_schema_beside(study) + draft.text
    try:
        with study.open("x", encoding="utf-8") as output:
            output.write(text)
    except OSError as error:
        raise ReportgenError(f"{study}: {error.strerror}. Name another with --study.") from None


def refuse_to_overwrite(study: Path) -> None:
    if os.path.lexists(study):
        raise ReportgenError(f"{study} exists, and is left as it is. Name another with --study.")


def _arranged(plan: _Plan) -> _Plan:
    """The plan with an entry for each set of like files, and with copies left out."""
    usable = [file for file in plan.files if file.sweeps or file.is_blocked]
    chosen = name_devices(read_paths(usable, plan.replies), plan.place.title)
    entries = infer_entries(chosen, plan.files)
    if len(chosen) > 1 and parts_a_device(entries):
        entries = infer_entries(name_the_rest(chosen, plan.place.title), plan.files)
    copies = {file.path for file in usable} - {named.file.path for named in chosen}
    files = [
        replace(file, sweeps=(), left_out="copies of other files") if file.path in copies else file
        for file in plan.files
    ]
    return replace(plan, files=files, entries=entries)


def _with_device_tables(
    plan: _Plan, loaded: LoadedStudy, workers: Workers
) -> tuple[_Plan, LoadedStudy]:
    """Adds each table of devices that lies above all the curves, and joins with their labels."""
    paths = [file.path for file in plan.files if file.sweeps]
    above_all = PurePosixPath(posixpath.commonpath(paths) if paths else "")
    tables = [
        file.path
        for file in plan.files
        if file.is_device_table
        and (file.evidence.use or above_all.is_relative_to(posixpath.dirname(file.path)))
    ]
    for table in tables[:_MOST_TABLES]:
        joined = replace(plan, tables=[*plan.tables, table])
        try:
            plan, loaded = joined, joined.load(workers)
        except StudyError as error:
            problem = error.mistakes[0].message.removeprefix(f"{table}: ")
            files = [_failed(file, problem) if file.path == table else file for file in plan.files]
            plan = replace(plan, files=files)
    return plan, loaded


def _tried(plan: _Plan, loaded: LoadedStudy, workers: Workers) -> Draft:
    """The whole draft, with the parameters that came to something on a sample."""
    measurements = loaded.dataset.measurements
    planar = not any("fin" in entry.pattern.lower() for entry in plan.entries)
    choice = choose(measurements[:: len(measurements) // _SURVEYED + 1], planar)
    sample = measurements[:: len(measurements) // _TRIED + 1]
    study = plan.on_trial(writing.analysis_part(choice))
    tallies = try_out(loaded, study, sample, workers)
    asked = [question for entry in plan.entries_in_use for question in entry.questions]
    sift(choice, tallies, awaits_facts=bool(asked))
    for name, wanted in given(plan.replies, Topic.PARAMETER).items():
        if wanted != NO:
            choice.dropped.pop(name, None)
        elif name in choice.parameters:
            choice.dropped[name] = "not wanted"
    text = plan.data_part() + plan.devices_part(writing.lacking_facts(measurements))
    text += writing.labels_part(proposed_labels(measurements)) + writing.analysis_part(choice)
    # Sections name sizes and temperatures. While their units are open, a build chooses its own.
    if not any(q.provisional and q.subject.name in LABEL_UNITS for q in asked):
        names = [name for name in choice.parameters if name not in choice.dropped]
        has_batches = any("batch" in measurement.labels for measurement in measurements)
        text += writing.report_part(suggested_sections(measurements, names), has_batches)
    draft = replace(plan.draft(text), loaded=replace(loaded, study=study))
    if all(entry.is_blocked for entry in plan.entries):
        return draft
    files = sum(len(entry.files) for entry in plan.entries_in_use)
    contents = f"{counted(len(measurements), 'measurement')} in {counted(files, 'file')}"
    return replace(draft, contents=contents, trial=Trial(len(sample), choice, tallies))
