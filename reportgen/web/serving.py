"""Builds a study, serves its report, and builds it again whenever one of its files changes."""

import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from reportgen.core.system.workers import Progress
from reportgen.pipeline.memory import Memory
from reportgen.pipeline.request import Outcome, Request
from reportgen.pipeline.watching import attempt, rebuilds
from reportgen.render.figures.saving import load_libraries
from reportgen.web.preview import Preview
from reportgen.web.server import Server, open_server


@dataclass(frozen=True)
class News:
    """A build that changed what the browser shows. `result` is its outcome, or why it failed."""

    result: Outcome | str
    front_page: str


class LiveReport:
    """A study's report on a local server. `live_report` opens one."""

    def __init__(self, request: Request, server: Server) -> None:
        self.address = server.address
        self._request = request
        self.server = server
        self._memory = Memory()

    def build(self, jobs: int | None, progress: Progress | None) -> News:
        """Makes the first build. Call it before `serving`, since its workers may be forked."""
        result = attempt(self._request, self._memory, jobs, progress)
        preview = self.server.preview
        preview.update(result)
        return News(result, preview.front_page)

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Answers browsers from a thread of its own, until the block ends."""
        load_libraries()  # only the workers had them, and the first edit should not wait
        with self.server.serving():
            yield

    def changes(self) -> Iterator[News]:
        """Builds again after each change to a file, without end, and yields what is new.

        A build that changes nothing is not yielded: the log that it would be printed to may
        itself lie in a watched folder.
        """
        preview = self.server.preview
        for result in rebuilds(self._request, self._memory):
            if preview.update(result):
                yield News(result, preview.front_page)


def open_browser(address: str) -> None:
    """Opens a page from another thread, which a browser in the terminal would keep."""
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


@contextmanager
def live_report(request: Request, port: int | None) -> Iterator[LiveReport]:
    """Takes a port for the study's report, and frees it when the block ends.

    Raises `ReportgenError` if the port is taken.
    """
    with open_server(port, Preview(request)) as server:
        yield LiveReport(request, server)
