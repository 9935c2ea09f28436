"""Notes what a build rests on, and makes its stamp if none of that changed while it ran."""

import os
import time
from collections.abc import Iterable

from reportgen.core.errors import ReadError
from reportgen.core.system.decoding import decode
from reportgen.core.system.files import change_mark
from reportgen.dataset.discovery import searched
from reportgen.pipeline.loading import LoadedStudy
from reportgen.pipeline.publishing import Publisher
from reportgen.pipeline.request import Outcome
from reportgen.pipeline.stamp import Search, Stamp, listing_digest
from reportgen.readers.joining import partner_path
from reportgen.study.pattern import PathPattern
from reportgen.study.study import ParsedStudy


class BuildRecord:
    """Makes a build's stamp.

    It is opened before any data are read, so that a late file is noticed by the next build.
    """

    def __init__(self, study: ParsedStudy) -> None:
        self._study = study
        self._root = str(study.root.absolute())
        self._opened = time.time_ns()
        self._searches = _searches(study)
        self.listing = listing_digest(self._searches)

    def data_files(self, loaded: LoadedStudy) -> dict[str, str | None]:
        """The absolute path of each file of the dataset, with the digest of what was read."""
        return {os.path.join(self._root, file.path): file.sha256 for file in loaded.dataset.inputs}

    def stamp(self, publisher: Publisher, outcome: Outcome, source: bytes) -> Stamp | None:
        """The stamp for the study whose file holds `source`. None if the next build must look."""
        if publisher.problems or publisher.sparing.warnings or not self._was_built_from(source):
            return None
        assets = {asset.path: asset.digest for asset in publisher.assets}
        inputs = self.data_files(publisher.loaded) | assets
        has_two_versions = len(assets) < len(publisher.assets)
        if has_two_versions or self._any_saved_meanwhile(inputs):
            return None
        tables = [file for file in publisher.loaded.dataset.inputs if file.is_table]
        nameable = [os.path.join(self._root, file.path) for file in (*tables, *publisher.bundled)]
        return Stamp(
            searches=self._searches,
            listing=self.listing,
            inputs=inputs,
            targets={path: os.path.realpath(path) for path in (self._root, *assets, *nameable)},
            outputs=publisher.folder.written,
            ledger=publisher.folder.ledger_digest,
            problems=outcome.problems,
            warnings=outcome.warnings,
            outside=outcome.outside,
            advice=outcome.advice,
            archive=publisher.archive.digest,
            outdated=publisher.outdated(),
        )

    def _was_built_from(self, source: bytes) -> bool:
        try:
            return decode(source) == self._study.document.text
        except ReadError:
            return False

    def _any_saved_meanwhile(self, files: Iterable[str]) -> bool:
        """Whether any of the files changed since this record was opened.

        A file that two entries read may then have given each another content.
        """
        now = time.time_ns()
        moments = (moment for file in files for moment in change_mark(file) or ())
        return any(self._opened < moment <= now for moment in moments)


def _searches(study: ParsedStudy) -> list[Search]:
    """The folders in which a new file could change the result."""
    patterns = [entry.path for entry in (*study.curves.values(), *study.values.values())]
    patterns += [entry.path for entry in study.specifications.values()]
    patterns += [
        PathPattern(rule.table.replace("\\", "/").removeprefix("./"))
        for rule in study.devices.values()
        if rule.table
    ]
    searches = [(str(study.root.absolute()), *searched(pattern)) for pattern in patterns]
    for entry in study.curves.values():  # the files that it joins may lie in another folder
        folder, depth = searched(entry.path)
        if beside := partner_path(folder, entry.join):
            searches.append((str(study.root.absolute()), beside, depth))
    if study.front.templates:
        searches.append((str((study.file.parent / study.front.templates).absolute()), "", 1))
    return list(dict.fromkeys(searches))
