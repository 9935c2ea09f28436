"""The files of one report, in the formats that are asked for."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from reportgen.core.system.files import MANIFEST
from reportgen.dataset.discovery import printable
from reportgen.extraction.values import Values
from reportgen.pipeline.loading import LoadedStudy
from reportgen.pipeline.portable import portable
from reportgen.render.jobs import Later, ready
from reportgen.render.outputs import Outputs
from reportgen.render.parameters import parameter_rows, parameters_csv
from reportgen.render.pdf.engines import NoEngineError
from reportgen.revisions.folders import VALUES, ReportFolder

WITH_MANIFEST = frozenset({"pdf", "html", "csv", "xlsx"})


@dataclass
class ReportFiles:
    """`manifest` makes `manifest.json`. `digest` covers all that the report was composed from."""

    loaded: LoadedStudy
    outputs: Outputs
    values: Values
    manifest: Callable[[], bytes]
    digest: str

    def start(self, formats: Set[str], pdf_engine: str | None) -> dict[str, Later]:
        """Starts the files of these formats, and returns them in the order to collect them."""
        outputs = self.outputs
        files: dict[str, Later] = {}
        attachments: dict[str, bytes] = {}
        if outputs.only is None and formats & WITH_MANIFEST:
            files |= {MANIFEST: ready(self._manifest), **outputs.extra_files()}
            if formats & {"pdf", "csv"}:
                if outputs.report.has_values_attached:
                    attachments[VALUES] = self._values_csv
                if "csv" in formats or not outputs.report.has_values_attached:
                    files[VALUES] = ready(self._values_csv)
            attachments[MANIFEST] = self._manifest
        # The PDF takes longest, so it starts first and is collected last.
        pdf = self._start_pdf(attachments, pdf_engine) if "pdf" in formats else None
        if "html" in formats:
            files["report.html"] = outputs.html(self.digest)
        if "csv" in formats:
            files |= outputs.csv()
        if "xlsx" in formats:
            rows = parameter_rows(self.values, self.loaded.definitions)
            files["report.xlsx"] = outputs.xlsx(*rows)
        if "figures" in formats:
            files |= outputs.figure_files()
        elif "tex" in formats:
            files |= outputs.figure_files(["pdf"])
        if "tex" in formats:
            files |= outputs.tex()
        if pdf:
            files["report.pdf"] = pdf
        return files

    def as_folder(self, path: Path) -> ReportFolder:
        """The report as `diff` would find it at `path`, had it been built with `csv`."""
        sheets = {VALUES: ready(self._values_csv), **self.outputs.csv()}
        return ReportFolder.in_memory(path, self._manifest, sheets)

    @cached_property
    def _manifest(self) -> bytes:
        return self.manifest()

    @cached_property
    def _values_csv(self) -> bytes:
        return parameters_csv(self.values, self.loaded.definitions, self.loaded.look.language)

    def _start_pdf(self, attachments: dict[str, bytes], engine: str | None) -> Later:
        """Starts the PDF, with the study attached before the rest.

        If no engine loads, that is raised when the PDF is collected, as it is from a worker.
        """
        study = self.loaded.study
        shared = {printable(study.file.name): portable(study.document.text).text.encode()}
        try:
            return self.outputs.pdf(shared | attachments, engine)
        except NoEngineError as error:
            return _raising(error)


def _raising(error: Exception) -> Later:
    def collect() -> bytes:
        raise error

    return collect
