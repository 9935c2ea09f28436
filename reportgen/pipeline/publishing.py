"""Makes the files of each report, skipping those whose inputs have not changed."""

from collections import deque
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from reportgen.core.errors import ReportgenError, suggest
from reportgen.core.system.files import sha256
from reportgen.core.system.workers import Workers
from reportgen.core.text import tr
from reportgen.dataset.measurements import Input
from reportgen.extraction.extractor import measurements_digest
from reportgen.extraction.values import Values
from reportgen.pipeline import sources
from reportgen.pipeline.advice import advice_lines
from reportgen.pipeline.assets import Asset, Assets, AssetVersion
from reportgen.pipeline.batch_names import batch_folders, batch_name
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.checking import check_figure_ids
from reportgen.pipeline.composing import BatchName, Composer
from reportgen.pipeline.linking import PAGE, Linking, unlinked_digest
from reportgen.pipeline.loading import LoadedStudy
from reportgen.pipeline.memory import Composed, Memory, without_look
from reportgen.pipeline.notices import Outdated, frozen_notices
from reportgen.pipeline.output import OutputFolder
from reportgen.pipeline.outside import outside_notes
from reportgen.pipeline.plugins.activation import Plugins
from reportgen.pipeline.report_files import WITH_MANIFEST, ReportFiles
from reportgen.pipeline.request import Outcome, Request
from reportgen.pipeline.rewriting import Rewriting
from reportgen.pipeline.sparing import Sparing
from reportgen.pipeline.statement import statement
from reportgen.render.figures import saving
from reportgen.render.jobs import Jobs, Later
from reportgen.render.outputs import Outputs
from reportgen.render.pages.index import Digest, IndexEntry, index_html
from reportgen.render.pages.look import Look, RevisionMark
from reportgen.render.pdf.engines import NoEngineError
from reportgen.revisions.archive import Archive
from reportgen.sections.blocks import Block, Figure, Report, Table, flattened

_REPORT_FILES = (PAGE, "report.pdf")


@dataclass
class _Started:
    """A report whose files are being made. Calling one of `files` waits for its content."""

    name: BatchName
    digest: Digest
    assets: list[AssetVersion]
    files: dict[str, Later]
    ids: dict[str, bool]  # of its sections, tables and figures; true for a figure
    warnings: list[str]


@dataclass
class Publisher:
    """Stages the files of one build in the output folder, and tells what became of it."""

    loaded: LoadedStudy
    request: Request
    plugins: Plugins
    workers: Workers
    cache: Cache
    folder: OutputFolder
    archive: Archive
    memory: Memory | None = None
    problems: list[str] = field(default_factory=list)
    assets: set[AssetVersion] = field(default_factory=set)  # every one that a report used
    bundled: list[Input] = field(default_factory=list)
    _digests: dict[BatchName, Digest] = field(default_factory=dict)
    _advice: dict[BatchName, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        loaded = self.loaded
        lists_values = not self.request.formats <= {"csv", "pdf"}  # those have parameters.csv
        self._composer = Composer(loaded, self.workers, self.cache, self.memory, lists_values)
        self._order = self._composer.order
        self.folders: dict[BatchName, str] = (
            batch_folders(self._order) if loaded.study.per else {None: ""}
        )
        self._known_ids: set[str] = set()
        self._figure_ids: set[str] = set()
        self._used: dict[Path, Asset] = {}
        self._keys = self._report_keys()
        asked = self.request.batch
        self.wanted = self._order if asked is None else self._composer.named(asked)
        self.sparing = Sparing(loaded, self.folder, self.folders)
        self.rewriting = Rewriting(self.archive, self.request.out, self.folders)
        with_page = self.wanted if "html" in self.request.formats else ()
        self._linking = Linking(self.folder, self.folders, with_page, loaded.look.language)

    def publish(self) -> None:
        """Stages the files of every report that is wanted and not up to date."""
        self.assets.update(self.loaded.assets.versions())
        due = [name for name in self.wanted if not self.sparing.keeps_report(name)]
        stale = [name for name in due if not self._reuse(name)]
        if stale and self.request.formats != {"csv"}:
            self.workers.prepare(saving.load_libraries)
        started: deque[_Started] = deque()
        for done, name in enumerate(stale):
            self.workers.progress("Writing", done - len(started), len(stale))
            started.append(self._start(name))
            # Several reports are under way at once, to keep every worker busy.
            if len(started) > self.workers.jobs:
                self._finish(started.popleft())
        self._check_ids()
        while started:
            self._finish(started.popleft())
            self.workers.progress("Writing", len(stale) - len(started), len(stale))
        if self.loaded.study.per and self.request.formats & {"pdf", "html"}:
            self._linking.mend_the_rest()
            self._stage_index()
        if "bundle" in self.request.formats:
            self._stage_bundle()

    def outcome(self) -> Outcome:
        """What to tell the user, once the files are in place."""
        loaded, wanted = self.loaded, set(self.wanted)
        dataset, study = loaded.dataset, loaded.study
        unreadable = [
            f"{file.path}: {file.problem}"
            for file in dataset.unreadable
            if wanted & (loaded.batches_of.get(file.path) or wanted)  # of no batch: it concerns all
        ]
        warnings = [*dataset.warnings, *study.document.warnings, *self.sparing.warnings]
        outside = outside_notes(study, self.request.data, self.assets, dataset.inputs, self.bundled)
        advice = self._advice.get(self.wanted[-1], []) if self.wanted else []
        return Outcome(
            self.request.out,
            tuple(self.folder.written),
            (*unreadable, *self.problems),
            tuple(dict.fromkeys(warnings)),
            tuple(outside),
            tuple(advice),
            tuple(frozen_notices(self.outdated(), self.request.out)),
        )

    def outdated(self) -> list[Outdated]:
        """The revisions that this build's reports no longer agree with."""
        return self.rewriting.outdated_among(self.wanted) if self._makes_reports else []

    @property
    def _makes_reports(self) -> bool:
        """Whether whole reports are built, rather than only figures or tables to use elsewhere."""
        return not self.request.only and bool(self.request.formats & WITH_MANIFEST)

    def inputs_of(self, name: BatchName) -> list[tuple[Input, str | None]]:
        """The files that a batch's report rests on, each with its hash."""
        return sources.inputs_of(self.loaded, self._composer.history(name))

    def marked_files(self, name: BatchName, mark: RevisionMark) -> dict[str, bytes]:
        """Every file of a batch's report, with the mark of a revision on its pages."""
        composed = self._composer.composed(name)
        assets = Assets(self.loaded.study, {**self.loaded.assets.used, **composed.assets})
        report_files = self._files_of(name, composed, assets, replace(self.loaded.look, mark=mark))
        started = report_files.start(self.request.formats, self.request.pdf_engine)
        files = {file: later() for file, later in started.items()}
        if "bundle" in self.request.formats:
            used = assets.used.values()
            files["bundle.zip"] = sources.bundle(self.loaded.study, self.bundled, used)
        return files

    def is_obsolete(self, file: str) -> bool:
        """Whether to delete a file of an earlier build that this one did not write."""
        return self._is_no_longer_made(file) and not self.sparing.keeps_file(file)

    def _is_no_longer_made(self, file: str) -> bool:
        """Whether this build would have written the file, if the study still gave it.

        Files of the formats and batches that were not asked for stay.
        """
        pdf_has_failed = file.endswith("report.pdf") and bool(self.problems)
        if self.request.only or pdf_has_failed or file == "bundle.zip":
            return False
        has_batches = bool(self.loaded.study.per)
        if file == "index.html":
            return not has_batches
        if has_batches:
            folder, _, file = file.partition("/")
            if folder not in self.folders.values():  # its batch is gone
                return self.request.batch is None
            if folder not in (self.folders[name] for name in self.wanted):
                return False
        file_format = _format_of(file)
        return file_format is None or file_format in self.request.formats

    def _report_keys(self) -> dict[BatchName, str]:
        """For each batch, a digest of what its report is composed from, earlier batches included.

        It leaves out what only composing shows to be read: prose, images and figures' settings.
        """
        loaded, keys = self.loaded, {}
        study = loaded.study
        unlabelled = loaded.members.get(None, ()) if study.per else ()
        key = sha256(study.file.name, without_look(study), self.plugins.digest)
        # Any batch's file may add a parameter, or settle their order or a unit.
        key = sha256(key, repr(loaded.dataset.stored), measurements_digest(unlabelled))
        for name in self._order:
            inputs = [(file.path, digest, file.problem) for file, digest in self.inputs_of(name)]
            of_batch = repr((name, inputs, loaded.limits[name], loaded.near_misses.get(name)))
            # Each key takes in the one before it, and so covers all earlier batches.
            key = sha256(key, of_batch, measurements_digest(loaded.members[name]))
            keys[name] = key
        return keys

    def _files_key(self, name: BatchName) -> str:
        """The cache key of the record that `_finish` keeps of a report's files."""
        study = self.loaded.study
        return sha256(
            self._keys[name],
            study.document.text,
            # A copy of the project has its own prose, and its warnings name its own study.
            repr((str(study.file), study.file.parent.resolve(), study.root.resolve())),
            repr(self.loaded.assets.versions()),
            self.folders[name],
            self.rewriting.key(name),
            repr((sorted(self.request.formats), self.request.only, self.request.pdf_engine)),
        )

    def _reuse(self, name: BatchName) -> bool:
        """Keeps a batch's files from an earlier build, if they still hold.

        Returns whether it did.
        """
        stored = self.cache.get_json(self._files_key(name))
        if not stored or self.request.only or "bundle" in self.request.formats:
            return False
        assets = [AssetVersion(*fields) for fields in stored["assets"]]
        if not all(asset.is_current() for asset in assets):
            return False
        if not self.folder.holds(stored["files"]):
            return False
        if stored["page"] and not self._linking.reuse(name, stored["page"]):
            return False
        self.folder.keep(stored["files"])
        self.assets.update(assets)
        self._learn(stored["ids"])
        self.loaded.study.document.warnings += stored["warnings"]
        self._digests[name] = Digest(**stored["digest"])
        self._advice[name] = stored["advice"]
        if stored["outdated"]:
            self.rewriting.outdated[name] = Outdated(*stored["outdated"])
        return True

    def _start(self, name: BatchName) -> _Started:
        """Composes a batch's report, and sends the work for its files to the workers."""
        loaded, document = self.loaded, self.loaded.study.document
        warnings_before = len(document.warnings)
        composed = self._composer.composed(name)
        assets = Assets(loaded.study, {**loaded.assets.used, **composed.assets})
        self._used |= assets.used
        ids = _ids_in(composed.report)
        self._learn(ids)
        digest = Digest.of(composed.report, batch_name(name), loaded.look.language)
        self._advice[name] = [] if self.request.only else self._advice_on(composed.batch.values)
        report_files = self._files_of(name, composed, assets, loaded.look)
        files = report_files.start(self.request.formats, self.request.pdf_engine)
        if self._makes_reports:
            self.rewriting.compare_with_frozen(name, report_files)
            self.rewriting.compare_verdict(name, digest)
        warnings = document.warnings[warnings_before:]
        return _Started(name, digest, assets.versions(), files, ids, warnings)

    def _advice_on(self, values: Values) -> list[str]:
        """What the terminal says of the main parameters' doubtful and failed values."""
        is_main = values.parameter.test(lambda name: self.loaded.definitions[name].is_main)
        return advice_lines(values[is_main])

    def _files_of(
        self, name: BatchName, composed: Composed, assets: Assets, look: Look
    ) -> ReportFiles:
        loaded, report = self.loaded, composed.report

        def manifest() -> bytes:
            said = statement(report, self.rewriting.recorded_name(name), look)
            used, plugins = assets.used.values(), self.plugins.manifest()
            return sources.manifest(loaded.study, self.inputs_of(name), used, plugins, said)

        jobs = Jobs(self.workers, self.cache)
        outputs = Outputs(report, look, jobs, loaded.study.document, self._only(report))
        digest = self._composed_from(name, composed)
        return ReportFiles(loaded, outputs, composed.batch.values, manifest, digest)

    def _composed_from(self, name: BatchName, composed: Composed) -> str:
        """A digest of everything that the report was composed from."""
        versions = [asset.version(path) for path, asset in composed.assets.items()]
        settings = composed.figure_settings.part_read(self.loaded.study.front.figures)
        return sha256(self._keys[name], repr(versions), settings)

    def _finish(self, started: _Started) -> None:
        """Waits for a report's files, stages them, and records them in the cache for `_reuse`."""
        folder = self.folders[started.name]
        prefix = f"{folder}/" if folder else ""
        files, warnings = {}, self.loaded.study.document.warnings
        warnings_before = len(warnings)
        page_digest = None
        for name, later in started.files.items():
            try:
                content = later()
            except NoEngineError as error:
                self._no_pdf(error)
                continue
            if name == PAGE:
                self._linking.stage(started.name, content)
                page_digest = unlinked_digest(content)
            else:
                files[prefix + name] = self.folder.stage(prefix + name, content)
        self._digests[started.name] = started.digest
        self.assets.update(started.assets)
        if not self.problems:
            stored = {
                "files": files,
                "page": page_digest,
                "assets": started.assets,
                "ids": started.ids,
                "warnings": started.warnings + warnings[warnings_before:],
                "advice": self._advice[started.name],
                "digest": asdict(started.digest),
                "outdated": self.rewriting.outdated.get(started.name),
            }
            self.cache.put_json(self._files_key(started.name), stored)

    def _no_pdf(self, error: NoEngineError) -> None:
        """Notes that no engine loads.

        That stops the build only if the PDF was all it had to make.
        """
        if self.request.formats == {"pdf"}:
            raise error
        self.problems[:] = [f"report.pdf was not written: {error}"]

    def _only(self, report: Report) -> set[str] | None:
        """The ids that `--only` selects: that figure or table, or else those of that section."""
        only = self.request.only
        if only is None:
            return None
        if only in _numbered_ids(report.made()):
            return {only}
        sections = {section.id: section for section in (*report.sections, *report.hidden)}
        return _numbered_ids(flattened(sections[only].blocks)) if only in sections else set()

    def _learn(self, ids: dict[str, bool]) -> None:
        """Notes the ids of one report, for `_check_ids`."""
        self._known_ids.update(ids)
        self._figure_ids.update(name for name, is_figure in ids.items() if is_figure)

    def _check_ids(self) -> None:
        """Raises if `--only` or the study's `figures` name something that no report has."""
        study, only = self.loaded.study, self.request.only
        if only and only not in self._known_ids:
            raise ReportgenError(
                f'there is no figure or table "{only}". {suggest(only, sorted(self._known_ids))}'
            )
        if self.wanted == self._order:
            check_figure_ids(study, self._figure_ids)
        study.document.raise_mistakes()

    def _stage_index(self) -> None:
        """Stages `index.html`, which lists every batch that has a report, built now or before."""
        look, entries = self.loaded.look, []
        for name, folder in self.folders.items():
            files = [file for file in _REPORT_FILES if self._will_exist(f"{folder}/{file}")]
            if not files:
                continue
            if name not in self._digests:
                report = self._composer.composed(name).report
                self._digests[name] = Digest.of(report, batch_name(name), look.language)
            entries.append(IndexEntry(folder, self._digests[name], files))
        title = self.loaded.study.front.title or tr("MOSFET characterization")
        self.folder.stage("index.html", index_html(look, title, entries))

    def _will_exist(self, file: str) -> bool:
        return file in self.folder.written or (self.request.out / file).is_file()

    def _stage_bundle(self) -> None:
        history = [each for name in self.wanted for each in self._composer.history(name)]
        # A file that could not be opened has no digest, and nothing to put in.
        self.bundled = [file for file, _ in sources.inputs_of(self.loaded, history) if file.sha256]
        if used := [record["name"] for record in self.plugins.manifest()]:
            self.loaded.study.document.warn(
                ("data",),
                f"a bundle holds no code. Send the plug-ins beside it: {', '.join(used)}.",
            )
        self.folder.stage(
            "bundle.zip", sources.bundle(self.loaded.study, self.bundled, self._used.values())
        )


def _numbered_ids(blocks: Iterable[Block]) -> set[str]:
    return {block.id for block in blocks if isinstance(block, Figure | Table)}


def _ids_in(report: Report) -> dict[str, bool]:
    """The ids of a report's sections, tables and figures, each with whether it is a figure's."""
    ids = {section.id: False for section in (*report.sections, *report.hidden)}
    ids |= {block.id: False for block in report.made() if isinstance(block, Table)}
    return ids | {block.id: True for block in report.made() if isinstance(block, Figure)}


def _format_of(file: str) -> str | None:
    """The format that a report's file belongs to; None if a report has no such file."""
    folder, suffix = file.rpartition("/")[0], file.rpartition(".")[2]
    if suffix == "tex":
        return "tex"
    if folder:
        return {"figures": "figures", "tables": "csv", "models": "csv"}.get(folder)
    return "csv" if suffix == "json" else suffix
