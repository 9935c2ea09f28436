"""Builds the dataset: reads every entry, groups parts into measurements and labels them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Mask
from reportgen.core.errors import ReportgenError
from reportgen.core.labels import (
    LABEL_UNITS,
    Labels,
    LabelValue,
    in_label_order,
    representatives,
    same,
)
from reportgen.core.plausibility import absurd_label
from reportgen.core.system.files import sha256
from reportgen.core.system.workers import Workers, in_chunks
from reportgen.core.text import Text, english, listing, tr
from reportgen.dataset.clues import inferred_type
from reportgen.dataset.coded_text import coded
from reportgen.dataset.declared import DeclaredLabels
from reportgen.dataset.discovery import Match, find_matches, no_match_advice
from reportgen.dataset.entry_reading import Job, Loaded, is_light, load
from reportgen.dataset.lone_dies import LoneDies, StandIns, stand_ins, tested_once
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import (
    Dataset,
    DraftMeasurement,
    Input,
    Measurement,
    Part,
    StoredParameter,
)
from reportgen.dataset.near_misses import near_misses
from reportgen.dataset.questions import (
    absurd_sizes,
    misplaced_sources,
    question_captures,
    question_dates,
    question_ranges,
    question_widths,
    split_lots,
)
from reportgen.dataset.retests import question_retests, separate_runs, settle_retests
from reportgen.dataset.rules import apply_rules, may_be_ruled
from reportgen.dataset.specifications import read_specifications
from reportgen.physics.constants import ASSUMED_TEMPERATURE
from reportgen.readers.joining import partner_path
from reportgen.study.document import KeyPath
from reportgen.study.schema import CurvesEntry, ValuesEntry
from reportgen.study.study import ParsedStudy

_FILES_PER_TASK = 100  # at most
_TASKS_PER_WORKER = 4  # chosen so that the workers end at about the same time
_MOST_UNREADABLE_LISTED = 20


def assemble(study: ParsedStudy, workers: Workers) -> Dataset:
    """Reads the study's files, and returns their measurements with the `devices` rules applied.

    Mistakes that only the data can show go to the study's document.
    """
    if not study.root.is_dir():
        advice = "Correct it, or give the folder with --data."
        study.document.report(("data", "root"), f"there is no folder {study.root}. {advice}")
        study.document.raise_mistakes()
    declared = DeclaredLabels(study)
    loaded = list(map(declared.in_file, _load_entries(study, workers)))
    drafts, lone = _drafts_and_lone_dies(study, loaded)
    tables, rule_warnings = apply_rules(study, drafts, lone, declared)
    declared.report()
    specifications, specified = read_specifications(study)
    read = (each for file in loaded for each in (file.input, file.partner) if each)
    inputs = _distinct_inputs([*read, *tables, *specifications], study)
    # A report on whatever a tester logged has no use for a temperature that nobody gave.
    only_testers = not study.curves and all(entry.takes_all for entry in study.values.values())
    finished = [_finished(draft, assumes_temperature=not only_testers) for draft in drafts]
    if not only_testers:
        lone = [dies.with_temperature() for dies in lone]
    measurements = Measurements.of(finished, lone).in_order()
    question_dates(study, measurements)
    question_ranges(study, measurements)
    question_widths(study, [draft.labels for draft in drafts])
    warnings = (
        *_file_warnings(loaded),
        *rule_warnings,
        *absurd_sizes(measurements),
        *question_retests(measurements),
        *misplaced_sources(measurements),
        *split_lots(measurements),
    )
    stored = _stored_parameters(study, loaded)
    missed = near_misses(study, {file.path for file in inputs})
    dataset = Dataset(measurements, inputs, stored, warnings, tuple(specified), tuple(missed))
    if not measurements:
        study.document.raise_mistakes()
        unreadable = dataset.unreadable[:_MOST_UNREADABLE_LISTED]
        lines = [f"{file.path}: {file.problem}" for file in unreadable]
        raise ReportgenError(
            "\n".join(["No file holds a curve or a value that can be read.", *lines])
        )
    return dataset


def _drafts_and_lone_dies(
    study: ParsedStudy, loaded: Sequence[Loaded]
) -> tuple[list[DraftMeasurement], list[LoneDies]]:
    """Groups what the files hold into measurements. Lone dies need no drafts."""
    with_curves = _distinct([part for file in loaded for part in file.parts])
    measured = _grouped(with_curves, _stand_ins(with_curves))
    tables = [table for file in loaded for table in file.tables]
    devices = [table.devices for table in tables]
    alike = stand_ins(devices)
    with_values: list[Part] = []
    lone: list[LoneDies] = []
    for table, is_once in zip(tables, tested_once(devices, alike), strict=True):
        digests = table.devices.label(study.per or "").map(table.shares.__getitem__)
        dies = LoneDies.of(table.devices, digests)
        # Any row may belong to a device that has curves.
        is_lone = is_once & ~_may_change(study, dies) & (not measured)
        with_values += table.devices.parts(np.flatnonzero(~is_lone))
        if is_lone.any():
            lone.append(dies.take(is_lone))
    rows: list[DraftMeasurement] = []
    for draft in _grouped(_distinct(with_values), alike):
        rows += map(settle_retests, separate_runs(draft))
    return measured + _join_rows(measured, rows) if measured else rows, lone


def _distinct(parts: Sequence[Part]) -> list[Part]:
    """The parts, of which one that two entries read counts once."""
    return list({part.digest: part for part in parts}.values())


def _may_change(study: ParsedStudy, dies: LoneDies) -> Mask:
    """Which dies a rule may change, or an absurd condition put in doubt."""
    conditions = dies.label("temperature").paired(dies.label("field"))
    is_absurd = conditions.test(lambda pair: bool(_absurd_conditions(*pair)))
    return is_absurd | may_be_ruled(study, dies)


def _distinct_inputs(files: Sequence[Input], study: ParsedStudy) -> tuple[Input, ...]:
    """One record for each file, however many entries match it."""
    by_path: dict[str, Input] = {}
    for file in files:
        earlier = by_path.get(file.path)
        # A device table is not unreadable because a pattern for curves also matches it.
        if earlier is None or (earlier.problem and file.is_table):
            by_path[file.path] = file
        elif bool(file.problem) != bool(earlier.problem):
            by_path[file.path] = _preferred(earlier, file, study)
    return tuple(by_path.values())


def _file_warnings(loaded: Sequence[Loaded]) -> list[str]:
    """The files' warnings. One that many files share is given once, with their names."""
    paths: dict[str, list[str]] = {}
    for file in loaded:
        for warning in file.warnings:
            paths.setdefault(warning, []).append(file.input.path)
    return [f"{english(listing(files, 1))}: {warning}" for warning, files in paths.items()]


def _preferred(first: Input, second: Input, study: ParsedStudy) -> Input:
    """Which record to keep of a file that one entry read and another could not.

    It is the failure, unless the file is a values table that the later entry read.
    """
    failed, read = (first, second) if first.problem else (second, first)
    is_values = any(entry.captures(read.path) is not None for entry in study.values.values())
    return read if is_values and failed is first else failed


def _load_entries(study: ParsedStudy, workers: Workers) -> list[Loaded]:
    """Reads the files of every `curves` and `values` entry, in the workers."""
    # A rule that renames a label's values needs those that the files give.
    supplied = frozenset(
        name
        for rule in study.devices.values()
        for name in rule.with_
        if all(condition.label != name for condition in rule.chosen.conditions)
    )
    if any(rule.table for rule in study.devices.values()):
        supplied |= {"w", "l"}
    entries: dict[KeyPath, CurvesEntry | ValuesEntry] = {**study.curves, **study.values}
    jobs: list[Job] = []
    entry_of_job: list[KeyPath] = []
    for path, entry in entries.items():
        matches = _files_of(entry, study)
        if not matches:
            study.document.report((*path, "path"), no_match_advice(study.root, entry.path))
        question_captures(study, path, entry, matches)
        size = min(_FILES_PER_TASK, len(matches) // (_TASKS_PER_WORKER * workers.jobs) + 1)
        for chunk in in_chunks(matches, size):
            jobs.append(Job(study.root, entry, chunk, supplied, study.mentioned_labels, study.per))
            entry_of_job.append(path)
    by_entry: dict[KeyPath, list[Loaded]] = {}
    results = workers.map("Reading", load, jobs, is_light(jobs))
    for files, path in zip(results, entry_of_job, strict=True):
        by_entry.setdefault(path, []).extend(files)
    for path, files in by_entry.items():
        if all(file.needs_units for file in files):  # then the mistake is the study's
            first = files[0].input
            study.document.report((*path, "path"), f"{first.path}: {first.problem}")
    return [file for files in by_entry.values() for file in files]


def _files_of(entry: CurvesEntry | ValuesEntry, study: ParsedStudy) -> list[Match]:
    """The files that an entry matches, less those that it ignores or joins to others.

    Specification tables are left out too.
    """
    matches = find_matches(study.root, entry.path)
    if entry.ignore:
        matches = [match for match in matches if entry.captures(match.path) is not None]
    if isinstance(entry, CurvesEntry) and entry.join:
        partners = {partner_path(match.path, entry.join) for match in matches}
        matches = [match for match in matches if match.path not in partners]
    for specification in study.specifications.values():
        matches = [match for match in matches if specification.path.match(match.path) is None]
    return matches


def _stand_ins(parts: Sequence[Part]) -> StandIns:
    """For each quantity that names these parts' devices, the value that each counts as."""
    quantities = {name for part in parts for name in part.identity}.intersection(LABEL_UNITS)
    return {
        name: representatives(name, (part.identity.get(name) for part in parts))
        for name in quantities
    }


def _grouped(parts: Sequence[Part], alike: StandIns) -> list[DraftMeasurement]:
    """One draft for each identity. Quantities within their tolerance count as the same."""
    merged = {
        name: stand_in_of
        for name, stand_in_of in alike.items()
        if any(value != stand_in for value, stand_in in stand_in_of.items())
    }
    groups: dict[frozenset[tuple[str, LabelValue | None]], list[Part]] = {}
    for part in parts:
        identity: dict[str, LabelValue | None] = dict(part.identity)
        for name in merged:
            if name in identity:
                identity[name] = merged[name][identity[name]]
        groups.setdefault(frozenset(identity.items()), []).append(part)
    return [_draft(group) for group in groups.values()]


def _draft(parts: list[Part]) -> DraftMeasurement:
    """The measurement that these parts make, with their labels merged and its type inferred."""
    labels: dict[str, LabelValue] = {}
    conflicts = set()
    for part in parts:
        for name, value in part.header.items():
            if not same(name, labels.setdefault(name, value), value):
                conflicts.add(name)
    labels |= parts[0].identity
    curves = [recorded.curve for part in parts for recorded in part.curves]
    device_type = None if "type" in labels else inferred_type(curves)
    if device_type:
        labels["type"] = device_type
    return DraftMeasurement(
        labels, parts, conflicts=tuple(sorted(conflicts - parts[0].identity.keys()))
    )


def _join_rows(
    measured: Sequence[DraftMeasurement], rows: Sequence[DraftMeasurement]
) -> list[DraftMeasurement]:
    """Adds each row of a values table to its device's curves. Returns the rows that join none.

    A row joins the one measurement that agrees with it on every label that they share.
    """
    finder = _MeasurementFinder(measured)
    unjoined: list[DraftMeasurement] = []
    rows_by_draft: dict[int, list[DraftMeasurement]] = {}
    for row in rows:
        candidates = finder.agreeing_with(row.labels)
        if len(candidates) == 1:
            rows_by_draft.setdefault(id(candidates[0]), []).append(row)
        else:
            unjoined.append(row)
    for draft in measured:
        its_rows = rows_by_draft.get(id(draft), [])
        if len(its_rows) == 1:
            draft.parts += its_rows[0].parts
            draft.labels = {**its_rows[0].labels, **draft.labels}
        else:  # several rows differ in a label that the curves lack
            unjoined += its_rows
    return unjoined


class _MeasurementFinder:
    """Finds measurements by their labels, without comparing each of thousands with every row."""

    def __init__(self, drafts: Sequence[DraftMeasurement]) -> None:
        self._drafts = drafts
        self._naming = {name for draft in drafts for name in draft.parts[0].identity}
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], list[DraftMeasurement]]] = {}

    def agreeing_with(self, labels: Labels) -> list[DraftMeasurement]:
        """The measurements that agree with these labels, as far as those name measurements."""
        shared = sorted(self._naming.intersection(labels))
        if not shared:
            return []
        # Quantities agree within a tolerance, so only the other labels can be looked up.
        exact = tuple(name for name in shared if name not in LABEL_UNITS)
        candidates = self._index(exact).get(tuple(map(labels.get, exact)), [])
        return [
            draft
            for draft in candidates
            if all(same(name, draft.labels.get(name), labels[name]) for name in shared)
        ]

    def _index(self, names: tuple[str, ...]) -> dict[tuple[object, ...], list[DraftMeasurement]]:
        """The measurements by their values of these labels."""
        if names not in self._indexes:
            index = self._indexes[names] = {}
            for draft in self._drafts:
                index.setdefault(tuple(map(draft.labels.get, names)), []).append(draft)
        return self._indexes[names]


def _finished(draft: DraftMeasurement, assumes_temperature: bool) -> Measurement:
    """The measurement of a draft, with the doubts that its labels raise."""
    assumed = assumes_temperature and "temperature" not in draft.labels
    labels = {**draft.labels, "temperature": ASSUMED_TEMPERATURE} if assumed else draft.labels
    doubts = _absurd_conditions(labels.get("temperature"), labels.get("field"))
    if draft.conflicts:
        conflict = coded(
            "conflicting_headers",
            tr(
                "its files disagree on {names}: give the right value under devices",
                names=listing(draft.conflicts),
            ),
        )
        doubts = (conflict, *doubts)
    parts = draft.parts
    return Measurement(
        labels={name: labels[name] for name in _ordered(tuple(labels))},
        curves=tuple([curve for part in parts for curve in part.curves]),
        stored=tuple([stored for part in parts for stored in part.stored]),
        digest=sha256(*[part.digest for part in parts]) if len(parts) > 1 else parts[0].digest,
        excluded=draft.excluded,
        doubts=doubts,
        assumed_temperature=assumed,
        masks=draft.masks,
        accepted=draft.accepted,
        naming=_naming(tuple(parts[0].identity), "run" in labels),
    )


@lru_cache(maxsize=256)
def _absurd_conditions(
    temperature: LabelValue | None, field: LabelValue | None
) -> tuple[Text, ...]:
    """The doubts about a temperature or a magnetic field that no measurement has."""
    doubts = absurd_label("temperature", temperature), absurd_label("field", field)
    return tuple(filter(None, doubts))


@lru_cache(maxsize=256)
def _naming(identity: tuple[str, ...], has_run: bool) -> tuple[str, ...]:
    """The labels that made a measurement of its parts. `run` tells a tester's runs apart."""
    return tuple(in_label_order({*identity, "run"} if has_run else identity))


_ordered = lru_cache(maxsize=256)(in_label_order)


class _InFile(NamedTuple):
    """A tabulated parameter as one file gives it."""

    path: str
    parameter: StoredParameter


def _stored_parameters(study: ParsedStudy, loaded: Sequence[Loaded]) -> dict[str, StoredParameter]:
    """The parameters of the values tables, by name. Files that differ in a unit are reported."""
    by_unit: dict[str, dict[str, _InFile]] = {}
    for file in loaded:
        for name, parameter in file.stored.items():
            units = by_unit.setdefault(name, {})
            units.setdefault(parameter.unit, _InFile(file.input.path, parameter))
    parameters: dict[str, StoredParameter] = {}
    for name, units in by_unit.items():
        # The first file that gives a unit decides.
        deciding, *others = sorted(units.values(), key=lambda each: not each.parameter.unit)
        parameters[name] = deciding.parameter
        for other in others:
            _question_unit(study, name, deciding, other)
    for entry in study.values.values():  # those of an unreadable table are still known names
        for name, column in entry.parameters.items():
            parameters.setdefault(name, StoredParameter(column.unit or "", column))
    return parameters


def _question_unit(study: ParsedStudy, name: str, deciding: _InFile, other: _InFile) -> None:
    """Reports a file that has a parameter in another unit, or warns of one that has it in none."""
    unit = deciding.parameter.unit
    # A tester's bare numbers are in the base unit, unless its other files have a prefix.
    is_bare_test = not other.parameter.unit and other.parameter.written
    if is_bare_test and not deciding.parameter.is_prefixed:
        study.document.warn(
            ("data", "values"),
            f"{other.path} gives {name} no unit, so it is taken to be in "
            f"{unit}, as in {deciding.path}.",
        )
    else:
        study.document.report(
            ("data", "values"),
            f'{other.path} gives {name} in "{other.parameter.unit}", and {deciding.path} in '
            f'"{unit}". Give the parameter its unit.',
        )
