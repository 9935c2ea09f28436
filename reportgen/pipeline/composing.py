"""From a study's values to the report of each batch."""

from dataclasses import replace

from reportgen.analysis.data import Batch
from reportgen.core.errors import ReportgenError, suggest
from reportgen.core.labels import LabelValue
from reportgen.core.system.workers import Workers
from reportgen.extraction.decisions import warn_if_unneeded, warn_of_windows
from reportgen.extraction.specification import is_another_product
from reportgen.pipeline import sources
from reportgen.pipeline.assets import Assets
from reportgen.pipeline.batch_names import batch_name
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.loading import LoadedStudy
from reportgen.pipeline.memory import Composed, Memory, Warnings, WatchedSettings
from reportgen.sections.blocks import Report
from reportgen.sections.compose import compose
from reportgen.sections.context import Context
from reportgen.study.study import ParsedStudy

BatchName = LabelValue | None


class Composer:
    """Composes the reports of a study.

    Each batch is extracted once, when a report first needs it.
    """

    def __init__(
        self,
        loaded: LoadedStudy,
        workers: Workers,
        cache: Cache,
        memory: Memory | None = None,
        lists_values: bool = True,
    ) -> None:
        self._memory, self._lists_values = memory, lists_values
        self.order = list(loaded.members)
        self._loaded = loaded
        self._extractor = loaded.extractor(workers, cache)
        self._batches: dict[BatchName, Batch] = {}

    def named(self, asked: str) -> list[BatchName]:
        """The batch that `--batch` names, in a list.

        It is empty for "latest" if none has a name.
        """
        if not self._loaded.study.per:
            raise ReportgenError(
                "--batch needs a study with one report for each batch: "
                'add "per: batch" under "report".'
            )
        names = {batch_name(name): name for name in self.order}
        if asked == "latest" and asked not in names:
            labelled: list[BatchName] = [name for name in self.order if name is not None]
            return labelled[-1:]
        if asked not in names:
            raise ReportgenError(f'there is no batch "{asked}". {suggest(asked, names)}')
        return [names[asked]]

    def history(self, name: BatchName) -> list[BatchName]:
        """The batches that a batch's report rests on: those before it and itself, never a
        later one."""
        return [None] if name is None else self.order[: self.order.index(name) + 1]

    def report(self, name: BatchName, assets: Assets) -> tuple[Report, Batch]:
        """The batch's report and its values. The files that it uses are added to `assets`."""
        composed = self.composed(name)
        assets.used |= composed.assets
        return composed.report, composed.batch

    def composed(self, name: BatchName) -> Composed:
        """The batch's report: from memory if that still holds, and else composed anew."""
        study = self._loaded.study
        kept = self._memory.reports if self._memory else {}
        earlier = kept.get(name)
        if earlier and earlier.lists_values == self._lists_values and earlier.holds_for(study):
            study.document.warnings += earlier.warnings.texts
            return earlier
        warnings_before = len(study.document.warnings)
        assets = Assets(study)
        settings = WatchedSettings(study.front.figures)
        watched = replace(study, front=study.front.model_copy(update={"figures": settings}))
        report, batch = self._compose(name, watched, assets)
        warnings = Warnings.since(warnings_before, study.document)
        composed = Composed(report, batch, assets.used, settings, warnings, self._lists_values)
        if not study.document.mistakes:
            kept[name] = composed
        return composed

    def _compose(self, name: BatchName, study: ParsedStudy, assets: Assets) -> tuple[Report, Batch]:
        """Extracts the batches that are still missing, and runs the study's sections on them."""
        loaded, history = self._loaded, self.history(name)
        if needed := [each for each in history if each not in self._batches]:
            self._batches |= {b.name: b for b in loaded.batches(self._extractor, needed)}
        *earlier, batch = (self._batches[each] for each in history)
        warn_of_windows(loaded.study, batch.values)
        for acceptance, last in loaded.last_batches.items():
            if last == name:
                warn_if_unneeded(loaded.study, acceptance, [b.values for b in (*earlier, batch)])
        other_products = [
            each.name
            for each in earlier
            if is_another_product(loaded.limits[each.name], loaded.limits[name])
        ]
        earlier = [each for each in earlier if each.name not in other_products]
        unreadable = [file for file, _ in sources.inputs_of(loaded, [name]) if file.problem]
        context = Context(
            study=study,
            definitions=loaded.definitions,
            limits=loaded.limits[name],
            extractor=self._extractor,
            batch=batch,
            earlier=earlier,
            unreadable=unreadable,
            near_misses=loaded.near_misses.get(name, ()),
            other_products=other_products,
            read_asset=assets.read,
        )
        return compose(context, self._lists_values), batch
