"""`freeze`: builds one report, and keeps it as a revision that is never changed."""

from dataclasses import dataclass, replace
from datetime import datetime

from reportgen.core.counting import first_lines
from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import enclosing_revision, sha256
from reportgen.core.system.workers import Progress
from reportgen.dataset.discovery import printable
from reportgen.pipeline.batch_names import batch_name
from reportgen.pipeline.composing import BatchName
from reportgen.pipeline.loading import open_study
from reportgen.pipeline.notices import Outdated
from reportgen.pipeline.plugins.activation import Plugins
from reportgen.pipeline.portable import portable
from reportgen.pipeline.publishing import Publisher
from reportgen.pipeline.request import Outcome, Request
from reportgen.pipeline.run import run
from reportgen.render.pages.look import RevisionMark
from reportgen.revisions.archive import next_number
from reportgen.revisions.record import Revision
from reportgen.revisions.storing import store

_ALWAYS = frozenset({"pdf", "html", "csv"})
_LONGEST_NOTE = 300  # characters, which take three lines of page one
_MOST_UNREADABLE = 10


@dataclass(frozen=True)
class Frozen:
    """A new revision, and the outcome of the build that it was made from.

    `previous` is the revision before it, and `outdated` says how that reads differently.
    """

    revision: Revision
    outcome: Outcome
    previous: Revision | None
    outdated: Outdated | None


def freeze(
    request: Request,
    note: str = "",
    allow_unreadable: bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Frozen:
    """Builds the request's batch, by default the latest, and stores it as its next revision.

    The request's formats are added to the PDF, HTML and CSV files. Raises `ReportgenError`.
    """
    note = " ".join(printable(note).split())
    if len(note) > _LONGEST_NOTE:
        raise ReportgenError(
            f"--note: it has {len(note)} characters, and page one has room for {_LONGEST_NOTE}. "
            "Put a longer comment in a text section of the study."
        )
    with Plugins.find(request.plugins).active():
        has_batches = bool(open_study(request.study, request.data).per)
    batch = "latest" if request.batch is None and has_batches else request.batch
    request = replace(request, formats=request.formats | _ALWAYS, batch=batch)
    made: list[tuple[Revision, Revision | None, Outdated | None]] = []

    def keep(publisher: Publisher) -> None:
        try:
            name = _batch_to_freeze(publisher, allow_unreadable)
            revision = _add_revision(publisher, name, note)
        except ReportgenError as error:
            raise ReportgenError(f"{error}\nNothing was frozen.") from None
        previous = publisher.archive.latest.get(revision.batch)
        made.append((revision, previous, publisher.rewriting.outdated.get(name)))

    outcome = run(request, jobs, progress=progress, then=keep)
    revision, previous, outdated = made[0]
    return Frozen(revision, outcome, previous, outdated)


def _batch_to_freeze(publisher: Publisher, allow_unreadable: bool) -> BatchName:
    """The batch that was built. Raises if its report lacks data that it should rest on."""
    study = publisher.loaded.study
    if not publisher.wanted:
        raise ReportgenError(
            f'{study.file}: no measurement has the label "{study.per}", so no batch is the latest. '
            f"Give them that label, or use --batch {batch_name(None)}."
        )
    (name,) = publisher.wanted
    # An earlier batch's file counts too: the trend rests on it, and page one does not name it.
    unreadable = [f"{f.path}: {f.problem}" for f, _ in publisher.inputs_of(name) if f.problem]
    lines = first_lines(unreadable, _MOST_UNREADABLE, ".")
    if not publisher.loaded.members[name]:
        raise ReportgenError("\n".join([*lines, "The report has no measurement."]))
    if unreadable and not allow_unreadable:
        advice = (
            "The report lacks what cannot be read. Mend that, or give --allow-unreadable to "
            "freeze the report as it is."
        )
        raise ReportgenError("\n".join([*lines, advice]))
    return name


def _add_revision(publisher: Publisher, name: BatchName, note: str) -> Revision:
    """Makes the report's files with the next number on their pages, and stores them."""
    batch = publisher.rewriting.recorded_name(name)
    study = portable(publisher.loaded.study.document.text).text.encode()
    home = publisher.archive.folder
    try:
        home = publisher.archive.home_of(batch, publisher.folders[name])
        if outer := enclosing_revision(home):
            raise ReportgenError(
                f"{home}: this lies in the revision {outer}, which is never changed. "
                "Copy the study out of it."
            )
        while True:  # once more, if another freeze takes the number first
            number, now = next_number(home), datetime.now().astimezone()
            files = publisher.marked_files(name, RevisionMark(number, now.date(), note))
            files["study.yaml"] = study
            digests = {file: sha256(content) for file, content in files.items()}
            revision = Revision(home / f"r{number}", number, batch, now, note, digests)
            if store(revision, files):
                return revision
    except OSError as error:
        raise ReportgenError(
            f"{home}: the revision cannot be written ({error.strerror or error}). "
            "Check the folder's permissions, and the free space on its drive."
        ) from None
