"""Keeps each batch's HTML linked to the neighbours that have one."""

from collections.abc import Collection, Mapping

from reportgen.core.system.files import sha256
from reportgen.core.text import Language
from reportgen.pipeline.batch_names import batch_name
from reportgen.pipeline.composing import BatchName
from reportgen.pipeline.output import OutputFolder
from reportgen.render.pages.batch_links import Neighbour, batch_links, with_links

PAGE = "report.html"


def unlinked_digest(page: bytes) -> str:
    """A page's hash, which stays the same when its neighbours change."""
    return sha256(with_links(page, ""))


class Linking:
    """Stages the batches' pages with their links. `made` are those that this build gives one."""

    def __init__(
        self,
        output: OutputFolder,
        folders: Mapping[BatchName, str],
        made: Collection[BatchName],
        language: Language,
    ) -> None:
        self._output = output
        self._files = {name: f"{folder}/{PAGE}".lstrip("/") for name, folder in folders.items()}
        pages = {
            name: Neighbour(batch_name(name), folder)
            for name, folder in folders.items()
            if folder and (name in made or (output.path / self._files[name]).is_file())
        }
        row = [None, *pages.values(), None]
        self._links = {
            name: batch_links(page.folder, row[index], row[index + 2], language)
            for index, (name, page) in enumerate(pages.items())
        }

    def stage(self, name: BatchName, page: bytes) -> None:
        """Stages a batch's page with the links that it should have now."""
        self._output.stage(self._files[name], with_links(page, self._links.get(name, "")))

    def reuse(self, name: BatchName, digest: str) -> bool:
        """Stages the page of an earlier build, if it has this `unlinked_digest`.

        Returns whether it did.
        """
        page = self._on_disk(name)
        if page is None or unlinked_digest(page) != digest:
            return False
        self.stage(name, page)
        return True

    def mend_the_rest(self) -> None:
        """Renews the links of the pages that this build leaves, unless someone has edited them."""
        ledger = self._output.ledger()
        for name, links in self._links.items():
            file = self._files[name]
            page = None if file in self._output.written else self._on_disk(name)
            if page and with_links(page, links) != page and sha256(page) == ledger.get(file):
                self.stage(name, page)

    def _on_disk(self, name: BatchName) -> bytes | None:
        try:
            return (self._output.path / self._files[name]).read_bytes()
        except OSError:
            return None
