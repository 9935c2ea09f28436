"""Runs the set-up page on a server, until it has saved its study."""

from collections.abc import Callable

from reportgen.core.system.workers import Workers
from reportgen.infer.drafted import Place
from reportgen.web.server import Server
from reportgen.web.setup.routes import SetupPage
from reportgen.web.setup.session import Session


def set_up(server: Server, place: Place, jobs: int | None, announce: Callable[[str], None]) -> None:
    """Calls `announce` with the page's address, and returns once the study is written."""
    session = Session(place)
    page = SetupPage(session)
    with Workers(jobs, session.report_progress) as workers:
        workers.submit(int).result()  # they may be forked, which is safe only before any thread
        server.offer(page)
        with server.serving():
            announce(server.address + page.path.removeprefix("/"))
            session.draft_until_saved(workers)
