"""Compares the reports of a build with their frozen revisions, and with those that they replace."""

from collections.abc import Collection, Mapping
from pathlib import Path

from reportgen.core.system.files import sha256
from reportgen.pipeline.batch_names import batch_name
from reportgen.pipeline.composing import BatchName
from reportgen.pipeline.notices import NewVerdict, Outdated
from reportgen.pipeline.report_files import ReportFiles
from reportgen.render.pages.index import Digest
from reportgen.revisions.archive import Archive
from reportgen.revisions.difference import compare
from reportgen.revisions.folders import ReportFolder, verdict_in
from reportgen.revisions.record import Revision


class Rewriting:
    """Notes how each report differs from what was issued before.

    `folders` has the sub-folder of each batch's report, which is "" where there is only one.
    """

    def __init__(self, archive: Archive, out: Path, folders: Mapping[BatchName, str]) -> None:
        self.outdated: dict[BatchName, Outdated] = {}
        self.new_verdicts: list[NewVerdict] = []
        self._archive, self._out, self._folders = archive, out, folders

    def recorded_name(self, batch: BatchName) -> str | None:
        """A batch as manifests and revisions name it. None is the only report of a study."""
        return batch_name(batch) if self._folders[batch] else None

    def key(self, batch: BatchName) -> str:
        """For a cache key: the revision that a batch's report is compared with."""
        return sha256(repr(self._revision(batch)))

    def compare_with_frozen(self, batch: BatchName, files: ReportFiles) -> None:
        """Adds the batch to `outdated` if its latest revision reads differently."""
        if (revision := self._revision(batch)) is None:
            return
        folder = self._folders[batch]
        frozen, now = ReportFolder.frozen(revision), files.as_folder(self._out / folder)
        if how := compare(frozen, now).in_a_line():
            has_new_verdict = frozen.manifest.verdict != now.manifest.verdict
            self.outdated[batch] = Outdated(str(revision.folder), folder, how, has_new_verdict)

    def compare_verdict(self, batch: BatchName, now: Digest) -> None:
        """Notes a change from the verdict of the report that is still in the output folder."""
        folder, outdated = self._folders[batch], self.outdated.get(batch)
        if not folder or (outdated and outdated.has_new_verdict):
            return
        before = verdict_in(self._out / folder)
        if before and before.level != now.level:
            self.new_verdicts.append(NewVerdict(folder, before.text, now.verdict))

    def outdated_among(self, wanted: Collection[BatchName]) -> list[Outdated]:
        """The outdated revisions of these batches. With all, also those whose batch is gone."""
        outdated = [self.outdated[batch] for batch in wanted if batch in self.outdated]
        if len(wanted) == len(self._folders):
            given = set(map(self.recorded_name, self._folders))
            gone = (each for name, each in self._archive.latest.items() if name not in given)
            outdated += [Outdated(str(revision.folder), None) for revision in gone]
        return outdated

    def _revision(self, batch: BatchName) -> Revision | None:
        return self._archive.latest.get(self.recorded_name(batch))
