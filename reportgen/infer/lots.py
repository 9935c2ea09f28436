"""The study for a folder of testers' results."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportgen.analysis.sorting import are_sorted
from reportgen.core.counting import counted
from reportgen.core.errors import ReportgenError
from reportgen.core.system.workers import Workers
from reportgen.dataset.measurement_columns import Measurements
from reportgen.infer import writing
from reportgen.infer.drafted import Draft, Place, open_questions
from reportgen.infer.evidence import AS_RESULTS, YES, Reply, Topic, Value, given
from reportgen.infer.files import File
from reportgen.infer.lot_patterns import extension_of, lot_pattern
from reportgen.infer.naming import users_pattern
from reportgen.infer.testers import Tester
from reportgen.pipeline.loading import LoadedStudy, load_data, open_study
from reportgen.sections.lot_defaults import lot_sections
from reportgen.study.pattern import PathPattern

_ANY_FOLDER = re.compile(r"(?i)(raw|test)?[-_ ]?(data|results|(data)?logs|files|lots)|raw|stdf")


class _Entry(NamedTuple):
    """Like files of results, by path, and their pattern."""

    pattern: str
    testers: Mapping[str, Tester]


def holds_lots(files: Sequence[File]) -> bool:
    """Whether the folder is one of testers' results. A doubtful table yields to any curves."""
    uses = {file.evidence.use for file in files}
    testers = [f.tester for f in files if f.tester and not f.tester.is_specification]
    if testers and AS_RESULTS in uses:
        return True
    if not testers or YES in uses or any(file.sweeps for file in files):
        return False
    return any(t.is_sure for t in testers) or not any(f.is_blocked and not f.tester for f in files)


def draft_of_lots(
    files: Sequence[File], place: Place, replies: Sequence[Reply], workers: Workers
) -> Draft:
    """Drafts the study, and loads its data to choose the report's sections."""
    has_datalog = any(file.tester and file.tester.is_sure for file in files)
    files = [_in_lot_study(file, has_datalog) for file in files]
    settings = given(replies, Topic.REPORT)
    usual_title = "Lot report" if _ANY_FOLDER.fullmatch(place.title) else place.title
    title = str(settings.get("title", usual_title))
    entries = _entries(files, replies)

    def data_part(provisional: bool) -> str:
        values = (line for entry in entries for line in _values(entry, files, provisional))
        head = [*writing.head(title, place.root), "  values:"]
        return "\n".join([*head, *values, *_specifications(files), ""])

    patterns = {path: entry.pattern for entry in entries for path in entry.testers}
    questions = open_questions([(f, f.evidence) for f in files if f.path in patterns])
    draft = Draft(data_part(False), title, files, questions, patterns, is_of_lots=True)
    try:
        on_trial = open_study(place.study, place.folder, data_part(True) + "parameters: {}\n")
        loaded = load_data(on_trial, workers)
    except ReportgenError as error:
        if not replies:
            raise
        return replace(draft, warnings=str(error).splitlines())
    return _with_report(draft, loaded, settings)


def _in_lot_study(file: File, has_datalog: bool) -> File:
    """The file with the reason for which such a study leaves it out, or with none."""
    if file.tester and file.tester.is_summary and has_datalog:  # its rows are wafers
        return replace(file, tester=None, problem=None, left_out="summaries by wafer")
    if file.tester:
        return replace(file, evidence=file.tester.evidence, left_out=None, problem=None)
    if file.sweeps or file.is_blocked or file.is_device_table:
        return replace(file, left_out="tables that are no tester's results")
    return file


def _with_report(draft: Draft, loaded: LoadedStudy, settings: Mapping[str, Value]) -> Draft:
    devices, limits = Measurements.of(loaded.dataset.measurements), loaded.limits[None]
    wafers = devices.label("batch").paired(devices.label("wafer")).present()
    lots = {batch for batch, _ in wafers if batch is not None}
    has_bins, per_batch = are_sorted(devices), all(batch is not None for batch, _ in wafers)
    sections = lot_sections(
        devices, list(loaded.definitions), bool(limits), has_bins or bool(limits), per_batch
    )
    for kind, key in (("yield", "good_bins"), ("wafer_map", "y_axis")):
        if key in settings:
            dict(sections).get(kind, {})[key] = settings[key]
    counts = [
        counted(len(devices), "die" if has_bins else "measurement"),
        counted(len(wafers), "wafer") if any(wafer for _, wafer in wafers) else None,
        counted(len(lots), "lot") if lots else None,
        counted(len(loaded.definitions), "test") if loaded.definitions else "no tests",
        f"{len(limits)} with limits" if loaded.definitions else None,
    ]
    warnings = list(loaded.dataset.warnings)
    if len(lots) < 2:  # here the lots are still pooled, while a build holds each to its own limits
        warnings += loaded.study.document.warnings
    text = draft.text + _limits(loaded) + _report(loaded, sections, per_batch)
    contents = ", ".join(filter(None, counts))
    return replace(draft, text=text, contents=contents, warnings=warnings, loaded=loaded)


def _entries(files: Sequence[File], replies: Sequence[Reply]) -> list[_Entry]:
    alike: dict[tuple[str | None, object], dict[str, Tester]] = {}
    for file in files:
        if (tester := file.tester) and not tester.is_specification:
            keys = tuple(writing.setting_lines(tester.evidence.settings, provisional=False))
            shape = extension_of(file.path), file.path.count("/")
            kind = keys, shape, tester.labels & {"batch", "wafer"}
            alike.setdefault((users_pattern(file, replies), kind), {})[file.path] = tester
    return [
        _Entry(pattern or lot_pattern(testers), testers) for (pattern, _), testers in alike.items()
    ]


def _values(entry: _Entry, files: Sequence[File], provisional: bool) -> Iterator[str]:
    testers, pattern = list(entry.testers.values()), PathPattern(entry.pattern)
    line = f"    - path: {json.dumps(entry.pattern, ensure_ascii=False)}"
    yield writing.commented(line, counted(len(testers), "file"))
    # A damaged file still matches, so that every report says that its wafer is missing.
    others = [file.path for file in files if file.path not in entry.testers and not file.problem]
    limits = _specification_paths(files)[:1]
    if ignored := [p for p in others if p not in limits and pattern.match(p) is not None]:
        yield f"      ignore: {writing.flow(ignored)}"
    yield from writing.setting_lines(testers[0].evidence.settings, provisional)
    yield writing.commented("      parameters: all", "or some: {vth: {column: VTH, unit: V}}")
    yield writing.commented("      limits: file", "where it has any")
    is_retested = any(tester.has_bins or tester.has_retests for tester in testers)
    if is_retested and "repeats" not in testers[0].evidence.entry_keys():
        yield writing.commented("      repeats: last", "of a die that was tested again")


def _specification_paths(files: Sequence[File]) -> list[str]:
    return [file.path for file in files if file.tester and file.tester.is_specification]


def _specifications(files: Sequence[File]) -> Iterator[str]:
    if paths := _specification_paths(files):
        yield "  limits:"
        yield f"    - path: {json.dumps(paths[0], ensure_ascii=False)}"
        yield from (f"    # - path: {json.dumps(path, ensure_ascii=False)}" for path in paths[1:])


def _limits(loaded: LoadedStudy) -> str:
    if not (name := next(iter(loaded.definitions), None)):
        return ""
    why = "these win over the files' own" if loaded.limits[None] else "a yield and Cpk need them"
    return f"\n{writing.commented('# limits:', why)}\n#   {name}: {{min: , max: }}\n"


def _report(
    loaded: LoadedStudy, sections: Sequence[tuple[str, dict[str, object]]], per_batch: bool
) -> str:
    stored = (each for m in loaded.dataset.measurements[:1] for each in m.stored)
    is_oriented = any(each.results.orientation.y_axis for each in stored)
    lines = ["", "report:"]
    if per_batch:
        lines.append(writing.commented("  per: batch", "a report for each lot, and index.html"))
    lines += ["  sections:", "    - summary"]
    for kind, options in sections:
        line = f"    - {kind}: {writing.flow(options)}" if options else f"    - {kind}"
        if kind == "wafer_map" and not is_oriented and not options:
            line = writing.commented(line, "if rows count from the top: wafer_map: {y_axis: down}")
        lines.append(line)
    return "\n".join(lines) + "\n"
