"""From a study file to its values, batch by batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from reportgen.analysis.data import Batch
from reportgen.analysis.sorting import are_sorted
from reportgen.core.errors import ReportgenError
from reportgen.core.labels import LabelValue, natural_key, representatives, same
from reportgen.core.system.workers import Workers
from reportgen.core.text import Phrase, english
from reportgen.dataset.assembly import assemble
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Acceptance, Dataset, StoredParameter
from reportgen.extraction.batches import DateError, batch_order
from reportgen.extraction.checks import Bounds, check_baselines, check_references
from reportgen.extraction.decisions import check_codes
from reportgen.extraction.definitions import Definition, define, in_dependency_order
from reportgen.extraction.effects import check_effects
from reportgen.extraction.extractor import Extractor
from reportgen.extraction.methods import METHODS
from reportgen.extraction.outliers import with_outliers
from reportgen.extraction.plan import ExtractionPlan
from reportgen.extraction.specification import given_limits, limits_in_files
from reportgen.pipeline.assets import Assets
from reportgen.pipeline.cache import Cache
from reportgen.render.pages.look import Look
from reportgen.sections.compose import with_ids
from reportgen.sections.idle import warn_of_idle_options
from reportgen.sections.kinds import KINDS
from reportgen.study.study import ParsedStudy, read_study

_MOST_QUESTIONS = 5  # about one batch's limits
_MOST_UNREADABLE = 5  # files that are named beside a study's mistakes


@dataclass(frozen=True)
class LoadedStudy:
    """A study with no mistakes, and its data. Nothing has been extracted yet."""

    study: ParsedStudy
    look: Look
    assets: Assets
    dataset: Dataset
    definitions: Mapping[str, Definition]
    limits: Mapping[LabelValue | None, Mapping[str, Sequence[Bounds]]]  # by batch
    members: Mapping[LabelValue | None, Measurements]  # by batch, oldest first

    def extractor(self, workers: Workers, cache: Cache) -> Extractor:
        study = self.study
        parameters = {name: study.parameters[name] for name in in_dependency_order(study)}
        per = {name: stored for name, stored in self.dataset.stored.items() if stored.column.per}
        return Extractor(
            ExtractionPlan(parameters, study.sets, study.front.screening, per),
            self.dataset.measurements,
            workers,
            cache,
            study.per,
        )

    def batches(self, extractor: Extractor, names: Sequence[LabelValue | None]) -> list[Batch]:
        """Extracts the values of these batches, and marks each batch's outliers."""
        values = extractor.extract(Measurements.joined([self.members[name] for name in names]))
        # The values are in the order of their devices, so each batch is one stretch of them.
        ends = np.cumsum([0, *(len(self.members[name]) for name in names)])
        starts, batches = np.searchsorted(values.measurement.codes, ends).tolist(), []
        for name, start, stop in zip(names, starts, starts[1:], strict=False):
            batch_values = values[start:stop]
            batch_values = (
                with_outliers(batch_values, self.study.outliers)
                if self.study.outliers
                else batch_values
            )
            batches.append(Batch(name, self.members[name], batch_values))
        return batches

    @cached_property
    def last_batches(self) -> dict[Acceptance, LabelValue | None]:
        """For each accepted doubt, the latest batch with a device that it is meant for."""
        last: dict[Acceptance, LabelValue | None] = {}
        for name, members in self.members.items():
            accepted = dict.fromkeys(each for device in members.drafted for each in device.accepted)
            for acceptance in accepted:
                # The devices with no batch, under None, never displace a named batch.
                if name is not None or acceptance not in last:
                    last[acceptance] = name
        return last

    @cached_property
    def batches_of(self) -> dict[str, set[LabelValue | None]]:
        """The batches that each file belongs to. A file that is not listed concerns them all."""
        owners: dict[str, set[LabelValue | None]] = {}
        for name, members in self.members.items():
            if name is None:
                continue
            sources = [recorded.source for each in members.drafted for recorded in each.curves]
            sources += [results.source for results in members.tests.results.present()]
            for source in sources:
                owners.setdefault(source, set()).add(name)
        label = self.study.per or ""
        for (
            file
        ) in self.dataset.inputs:  # one that gave no measurement may have the label in its path
            batch = file.labels.get(label)
            if batch is not None and file.path not in owners:
                owners[file.path] = {name for name in self.members if same(label, name, batch)}
        return owners

    @cached_property
    def near_misses(self) -> dict[LabelValue | None, list[str]]:
        """By batch, the files that nearly fit a pattern.

        Each concerns the batches that have files in its folder, or else the last batch.
        """
        in_folder: dict[PurePosixPath, set[LabelValue | None]] = {}
        if self.dataset.near_misses:
            for path, owners in self.batches_of.items():
                in_folder.setdefault(PurePosixPath(path).parent, set()).update(owners)
        by_batch: dict[LabelValue | None, list[str]] = {}
        for path in self.dataset.near_misses:
            for name in in_folder.get(PurePosixPath(path).parent) or list(self.members)[-1:]:
                by_batch.setdefault(name, []).append(path)
        return by_batch


def open_study(file: Path, data: Path | None = None, text: str | None = None) -> ParsedStudy:
    """Parses a study, and reads no data. `text` stands for a file that is not written yet."""
    return read_study(file, METHODS, KINDS, data, text)


def load_data(study: ParsedStudy, workers: Workers) -> LoadedStudy:
    """Reads a study's data. Raises every mistake that the study and its data show, together."""
    assets = Assets(study)
    look = assets.look()
    with_ids(study, study.sections or ())
    warn_of_idle_options(study)
    dataset = None
    try:
        dataset = assemble(study, workers)
    except ReportgenError:
        if not study.document.mistakes:
            raise
    # A faulty entry or rule leaves labels out, and sets would then be blamed for it.
    labels_known = not any(m.key.startswith(("data", "devices")) for m in study.document.mistakes)
    check_codes(study)
    check_baselines(study)
    definitions = define(study, dataset.stored if dataset else _declared_parameters(study))
    check_references(study, definitions, dataset if labels_known else None)
    limits = given_limits(study, definitions, dataset) if dataset else {}
    has_results = bool(definitions) or bool(dataset and are_sorted(dataset.measurements))
    if dataset and not has_results:
        _ask_for_parameters(study)
    if dataset and study.document.mistakes:  # an unreadable file is often the cause
        for file in dataset.unreadable[:_MOST_UNREADABLE]:
            study.document.report(("data",), f"{file.path}: {file.problem}")
    study.document.raise_mistakes()
    assert dataset is not None
    check_effects(study, definitions, dataset)
    _warn_of_blanks(study, has_results)
    members = _members(study, dataset)
    limits_by_batch = {}
    for name, measurements in members.items():
        stated, questions = limits_in_files(measurements, definitions, limits)
        limits_by_batch[name] = limits | stated
        _warn_of_questions(study, questions)
    return LoadedStudy(study, look, assets, dataset, definitions, limits_by_batch, members)


def _declared_parameters(study: ParsedStudy) -> dict[str, StoredParameter]:
    """The parameters that the `values` entries name, for when their files cannot be read."""
    declared = {}
    for entry in study.values.values():
        for name, column in entry.parameters.items():
            declared[name] = StoredParameter(column.unit or "", column)
    return declared


def _ask_for_parameters(study: ParsedStudy) -> None:
    """Reports a study that names neither parameters nor sections, if that is its only mistake."""
    document = study.document
    says_what_to_do = study.sections is not None or "parameters" in document.content
    if not says_what_to_do and not document.mistakes:
        message = "list what to extract, like vth: {method: vth.extrapolation}."
        document.report(("parameters",), message)


def _warn_of_questions(study: ParsedStudy, questions: Sequence[Phrase]) -> None:
    """Warns of the first few doubts about the limits in a batch's files, and counts the rest."""
    for question in questions[:_MOST_QUESTIONS]:
        advice = "Check that limit, or give both sides in the study."
        study.document.warn(("data", "values"), f"{english(question)} {advice}")
    if rest := questions[_MOST_QUESTIONS:]:
        study.document.warn(("data", "values"), f"{len(rest)} more limits are in question.")


def _warn_of_blanks(study: ParsedStudy, has_parameters: bool) -> None:
    """Warns of each blank under `with` or `steps`, and of an empty `parameters`.

    `init` leaves such blanks, and a study with them must not build to nothing in silence.
    """
    document = study.document
    for path in study.curves:
        entry: Any = document.content
        for step in path:
            if isinstance(entry, list) or isinstance(step, str):  # a lone entry stands for a list
                entry = entry[step]
        if not isinstance(entry, dict):  # a bare path
            continue
        for key in ("with", "steps"):
            for name, text in (entry.get(key) or {}).items():
                if text is None:
                    document.warn((*path, key, name), "fill this in.")
    if not has_parameters and "parameters" in document.content:
        document.warn(("parameters",), "there is none, so no value is computed.")


def _members(study: ParsedStudy, dataset: Dataset) -> dict[LabelValue | None, Measurements]:
    """The measurements of each batch, oldest batch first.

    Those that lack the label are the batch None, which comes last.
    """
    measurements = Measurements.of(dataset.measurements)
    if study.per is None:
        return {None: measurements}
    devices = [each.labels for each in measurements.unlike(study.per, "date")]
    named = {labels.get(study.per) for labels in devices}
    lost = [file.labels for file in dataset.unreadable if file.labels.get(study.per) not in named]
    try:
        order = batch_order(devices, study.per)
    except DateError as error:
        raise ReportgenError(str(study.document.mistake(("report", "per"), str(error)))) from None
    # A batch of which nothing could be read still gets its report, where its name puts it.
    everyone = (
        batch_order([*devices, *lost], study.per)
        if order == sorted(order, key=natural_key)
        else [*order, *batch_order(lost, study.per)]
    )
    alike = representatives(study.per, [*everyone, None])
    members = {alike[name]: measurements[:0] for name in everyone}
    batches = measurements.label(study.per).map(alike.get)
    for rows in batches.groups():
        members[batches.levels[batches.codes[rows[0]]]] = measurements[rows]
    return members
