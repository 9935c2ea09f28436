"""Runs the stages in order. Heavy modules are imported only once there is work to do."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import FROZEN, listings_kept
from reportgen.pipeline import stamp
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.notices import verdict_notices
from reportgen.pipeline.output import OutputFolder, refuse_revision
from reportgen.pipeline.plugins.activation import Plugins
from reportgen.pipeline.request import Outcome, Request
from reportgen.revisions.archive import Archive

if TYPE_CHECKING:
    from reportgen.core.system.workers import Progress, Workers
    from reportgen.pipeline.memory import Memory
    from reportgen.pipeline.publishing import Publisher

_CACHE = ".cache"


def run(
    request: Request,
    jobs: int | None = 1,
    use_cache: bool = True,
    progress: "Progress | None" = None,
    memory: "Memory | None" = None,
    then: "Callable[[Publisher], None] | None" = None,
) -> Outcome:
    """Builds what is asked for, unless nothing has changed since it was last built.

    With `then`, the data are read in any case, and it is called once the files are in place.
    """
    _refuse_frozen_output(request)
    plugins = Plugins.find(request.plugins)
    is_linked_out = use_cache and not OutputFolder(request.out).is_inside(_CACHE)
    cache_folder = request.out / _CACHE if use_cache and not is_linked_out else None
    cache = Cache(cache_folder, plugins.are_unchanged)
    source = b""
    with suppress(OSError):  # opening the study will say what is wrong
        source = request.study.read_bytes()
    try:
        # A preview, which has a memory, is too pressed for time to look at revisions.
        archive = Archive(request.study) if memory else Archive.read(request.study)
        key = stamp.stamp_key(request, plugins.digest, source)
        outcome = None if then else stamp.unchanged(key, request, cache, archive)
        if outcome is None:
            with plugins.active(), listings_kept():
                outcome = _compile(
                    request, plugins, source, cache, archive, jobs, progress, memory, then
                )
    except OSError as error:
        raise ReportgenError(
            f"{error.filename or request.out}: {error.strerror or error}. Nothing was changed."
        ) from None
    warnings = [*outcome.warnings, *archive.faults]
    if is_linked_out:
        warnings.append(
            f"{request.out / _CACHE}: warning: this link leads out of the output folder, so no "
            "cache is kept. Remove it for quicker builds."
        )
    return replace(outcome, warnings=tuple(warnings))


def _refuse_frozen_output(request: Request) -> None:
    """Refuses an output folder among revisions, before even the cache is written there."""
    refuse_revision(request.out)
    frozen = request.study.parent / FROZEN
    if Path(os.path.realpath(request.out)).is_relative_to(os.path.realpath(frozen)):
        raise ReportgenError(
            f"{request.out}: {frozen} is for the revisions that `reportgen freeze` makes, and a "
            "build never writes into it. Choose another folder with --out."
        )


def _compile(
    request: Request,
    plugins: Plugins,
    source: bytes,
    cache: Cache,
    archive: Archive,
    jobs: int | None,
    progress: "Progress | None",
    memory: "Memory | None",
    then: "Callable[[Publisher], None] | None",
) -> Outcome:
    """Runs every stage. `source` is the study's file as it was when the build began."""
    from reportgen.core.system.workers import Workers

    with Workers(jobs, progress) as workers, OutputFolder(request.out) as folder:
        _start_slowest_import(request, workers)
        from reportgen.pipeline import placement
        from reportgen.pipeline.loading import load_data, open_study
        from reportgen.pipeline.publishing import Publisher
        from reportgen.pipeline.record import BuildRecord

        study = open_study(request.study, request.data)
        placement.refuse_output_in_root(study, request.out)
        record = BuildRecord(study)
        if memory:
            editions = "".join(plugin.edition for plugin in plugins.sources)
            loaded = memory.load(study, workers, plugins.digest + editions + record.listing)
        else:
            loaded = load_data(study, workers)
        placement.refuse_output_among_data(loaded, request.out)
        publisher = Publisher(loaded, request, plugins, workers, cache, folder, archive, memory)
        publisher.publish()
        data_files = record.data_files(loaded)
        placement.refuse_replacing_data(folder, data_files)
        inputs = [*data_files, *(asset.path for asset in publisher.assets)]
        in_use = placement.names_within(request.out, inputs)
        folder.commit(lambda name: name not in in_use and publisher.is_obsolete(name))
        outcome = publisher.outcome()
        if then:
            then(publisher)

    if finished := record.stamp(publisher, outcome, source):
        stamp.remember(stamp.stamp_key(request, plugins.digest, source), finished, cache)
    cache.trim()
    # These tell of what this build did, and not of its result.
    return replace(
        outcome,
        warnings=(*outcome.warnings, *folder.warnings),
        notices=(*outcome.notices, *verdict_notices(publisher.rewriting.new_verdicts, request.out)),
        written=tuple(folder.renewed),
    )


def _start_slowest_import(request: Request, workers: "Workers") -> None:
    """Has a worker import the slowest library, while this process imports and reads."""
    if "pdf" in request.formats:
        from reportgen.render.pdf.engines import load_engine

        workers.prepare(load_engine, request.pdf_engine)
    elif request.formats != {"csv"}:
        from reportgen.render.figures.saving import load_libraries

        workers.prepare(load_libraries)
