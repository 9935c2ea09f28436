"""A study, from Python."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reportgen.core.errors import ReportgenError
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.plugins.activation import Plugins
from reportgen.pipeline.request import Outcome, StrPath, as_paths, make_request
from reportgen.pipeline.run import run

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from reportgen.core.system.workers import Workers
    from reportgen.pipeline.loading import LoadedStudy
    from reportgen.render.outputs import Outputs
    from reportgen.sections.blocks import Report


class Study:
    """A study whose file has been checked and whose data have been read. `load_study` makes one."""

    def __init__(
        self,
        path: StrPath,
        data: StrPath | None = None,
        *,
        jobs: int | None = 1,
        plugins: StrPath | Iterable[StrPath] = (),
    ) -> None:
        from reportgen.pipeline.loading import load_data, open_study

        self._path, self._data, self._jobs = Path(path), None if data is None else Path(data), jobs
        self._plugin_paths = as_paths(plugins)
        self._plugins, self._cache = Plugins.find(self._plugin_paths), Cache(None)
        self._reports: dict[str | None, Report] = {}
        with self._working() as workers:
            self._read = load_data(open_study(self._path, self._data), workers)

    @property
    def _loaded(self) -> "LoadedStudy":
        """The study and its data. Another study may have declared its labels since."""
        from reportgen.core.own_labels import declare

        declare(self._read.study.labels)
        return self._read

    @property
    def unreadable(self) -> dict[str, str]:
        """The files that could not be read, each with the reason."""
        return {file.path: str(file.problem) for file in self._loaded.dataset.unreadable}

    def parameters(self) -> "pandas.DataFrame":
        """One row per value, with the columns of `parameters.csv`, for all batches together."""
        import pandas

        from reportgen.core.columns import Coded
        from reportgen.core.text import english
        from reportgen.extraction.values import Values
        from reportgen.render.parameters import parameter_columns

        loaded = self._loaded
        with self._working() as workers:
            batches = loaded.batches(loaded.extractor(workers, self._cache), list(loaded.members))
        values = Values.joined(batch.values for batch in batches)
        columns = parameter_columns(values, loaded.definitions)
        reasons = columns["reason"]
        assert isinstance(reasons, Coded)
        columns["reason"] = reasons.map(lambda reason: english(reason or ""))
        arrays: dict[str, Any] = dict(columns)
        for name, column in columns.items():
            if isinstance(column, Coded):
                arrays[name] = pandas.Series(column.levels).array.take(column.codes)
        frame = pandas.DataFrame(arrays)
        return frame.astype(dict.fromkeys(("vds", "vgs", "vbs", "value", "uncertainty"), float))

    def curves(self, **where: Any) -> "pandas.DataFrame":
        """One row per point: the labels, `kind`, `source`, a `curve` number, and vg, vd, id…

        Keywords select as a `where` does, by label, `kind`, `vds`, `vgs` or `vbs`. A bare number
        is in SI units. Raises `ReportgenError` if no curve matches.
        """
        from reportgen.api.reading import as_written
        from reportgen.dataset.curve_tables import long_table
        from reportgen.study.selection import parse_selection

        measurements = self._loaded.dataset.measurements
        try:
            selection = parse_selection(as_written(where, quantities=True))
        except ValueError as error:
            raise ReportgenError(str(error)) from None
        return long_table(measurements, selection)

    def table(self, id: str, *, batch: str | None = None) -> "pandas.DataFrame":
        """The rows of `tables/<id>.csv`. With a report for each batch, by default the latest."""
        from reportgen.api.report_parts import table_frame

        with self._outputs(batch) as outputs:
            return table_frame(outputs, id)

    def figure(self, id: str, *, batch: str | None = None) -> "Figure":
        """A new matplotlib figure in the study's `figure_style`, with an `Axes` for each panel.

        Its numbers are in the units that its axes name.
        """
        from reportgen.api.report_parts import adjustable_figure

        with self._outputs(batch) as outputs:
            return adjustable_figure(outputs, id)

    def build(
        self,
        out: StrPath | None = None,
        *,
        to: str | Iterable[str] | None = None,
        batch: str | None = None,
        only: str | None = None,
        cache: bool = True,
        pdf_engine: str | None = None,
    ) -> Outcome:
        """Does what `reportgen build` does, from the files as they are now."""
        request = make_request(
            self._path, self._data, out, to, batch, only, pdf_engine, self._plugin_paths
        )
        return run(request, self._jobs, cache)

    def freeze(
        self,
        *,
        batch: str | None = None,
        note: str = "",
        out: StrPath | None = None,
        to: str | Iterable[str] | None = None,
        pdf_engine: str | None = None,
        allow_unreadable: bool = False,
    ) -> Path:
        """Does what `reportgen freeze` does, and returns the new revision's folder."""
        from reportgen.pipeline.freezing import freeze

        request = make_request(
            self._path, self._data, out, to, batch, None, pdf_engine, self._plugin_paths
        )
        return freeze(request, note, allow_unreadable, self._jobs).revision.folder

    @contextmanager
    def _working(self) -> Iterator["Workers"]:
        from reportgen.core.system.workers import Workers

        with self._plugins.active(), Workers(self._jobs) as workers:
            yield workers

    @contextmanager
    def _outputs(self, batch: str | None) -> Iterator["Outputs"]:
        from reportgen.pipeline.assets import Assets
        from reportgen.pipeline.composing import Composer
        from reportgen.render.jobs import Jobs
        from reportgen.render.outputs import Outputs

        loaded, study = self._loaded, self._loaded.study
        if batch is not None and not study.per:
            raise ReportgenError('this study has one report for all batches: leave out "batch".')
        with self._working() as workers:
            if batch not in self._reports:
                composer = Composer(loaded, workers, self._cache)
                asked = "latest" if batch is None else str(batch)
                named = composer.named(asked) if study.per else []
                self._reports[batch], _ = composer.report(next(iter(named), None), Assets(study))
            jobs = Jobs(workers, self._cache)
            yield Outputs(self._reports[batch], loaded.look, jobs, study.document)


def load_study(
    path: StrPath,
    data: StrPath | None = None,
    *,
    jobs: int | None = 1,
    plugins: StrPath | Iterable[StrPath] = (),
) -> Study:
    """Reads a study and its data. `data` replaces its data folder; `jobs=None` uses every core.

    `plugins` are Python files with methods or readers, which serve this study alone.
    Raises `ReportgenError`, or `StudyError` with every mistake in the file.
    """
    return Study(path, data, jobs=jobs, plugins=plugins)
