"""The web server of the preview and of the set-up page, for this machine alone."""

import json
import mimetypes
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from reportgen.core.errors import ReportgenError
from reportgen.web.preview import Preview
from reportgen.web.response import Response

if TYPE_CHECKING:  # a preview does not wait for it to be imported
    from reportgen.web.setup.routes import SetupPage

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8000
# Any other name is a web site whose address has been pointed here. A tunnel may change the port.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1)(:\d+)?", re.IGNORECASE)
_HEARTBEAT_SECONDS = 15  # finds the tabs that have been closed
_POLL_SECONDS = 0.05  # the longest wait for the server to stop
_LONGEST_REQUEST = 2**20  # bytes
_ANY_TYPE = "application/octet-stream"
_ONLY_OWN_PAGE = "Open the address that reportgen printed"


class Server(ThreadingTCPServer):
    """Serves a `preview`, or a set-up page in its place."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there it would share a port that is in use

    def __init__(self, port: int, preview: Preview) -> None:
        super().__init__((_LOOPBACK, port), _Handler)
        self.preview = preview
        self._setup: SetupPage | None = None
        self.address = f"http://{_LOOPBACK}:{self.server_address[1]}/"

    @property
    def setup(self) -> "SetupPage | None":
        """The set-up page, from `offer` until it has saved its study."""
        return self._setup if self._setup and not self._setup.session.is_saved else None

    def offer(self, setup: "SetupPage") -> None:
        self._setup = setup

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Answers browsers from a thread of its own, until the block ends. Then they wait."""
        threading.Thread(target=self.serve_forever, args=[_POLL_SECONDS], daemon=True).start()
        try:
            yield
        finally:
            self.shutdown()


def open_server(port: int | None, preview: Preview) -> Server:
    """A server on `port`. With none, on the usual one, or else on any that is free."""
    if port is None:
        with suppress(OSError):
            return Server(_USUAL_PORT, preview)
    try:
        return Server(port or 0, preview)
    except (OSError, OverflowError) as error:
        reason = getattr(error, "strerror", "There is no such port")
        raise ReportgenError(f"--port {port}: {reason}. Choose another, or leave it out.") from None


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def handle(self) -> None:
        with suppress(ConnectionError):  # the browser has moved on
            super().handle()

    def do_POST(self) -> None:
        setup, host = self.server.setup, self.headers.get("Host", "")
        length = self.headers.get("Content-Length", "")
        is_from_own_page = (
            _OWN_HOST.fullmatch(host)
            and self.headers.get("Origin") == f"http://{host}"
            and self.headers.get_content_type() == "application/json"
        )
        if not (setup and setup.knows(self.path) and is_from_own_page):
            self.send_error(HTTPStatus.FORBIDDEN, _ONLY_OWN_PAGE)
        elif not length.isdecimal() or int(length) > _LONGEST_REQUEST:
            self.send_error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        else:
            self._send(setup.post(self.path, self.rfile.read(int(length))))

    def do_GET(self) -> None:
        setup = self.server.setup
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, f"Open {self.server.address}")
        elif setup is None:
            self._get_from_preview()
        elif not setup.knows(self.path):
            self.send_error(HTTPStatus.FORBIDDEN, _ONLY_OWN_PAGE)
        elif self.path.endswith("/events"):
            self._send_events(setup.session.status_after)
        else:
            self._send(setup.get(self.path))

    def _get_from_preview(self) -> None:
        preview = self.server.preview
        preview.wait_for_first_build()  # a set-up page asks for the report as soon as it saves
        name = unquote(self.path.partition("?")[0]).removeprefix("/") or preview.front_page
        if name == ".events":
            self._send_events(preview.state_after)
        elif (content := preview.file(name)) is not None:
            self._send(Response(content, mimetypes.guess_type(name)[0] or _ANY_TYPE))
        elif name.endswith(".html") or name.startswith(".setup/"):  # a page that is gone
            self.send_response(HTTPStatus.SEE_OTHER)
            self.send_header("Location", "/")
            self.end_headers()
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send_events(self, state_after: Callable[[Any, float], Any]) -> None:
        """Streams a state to a page, at each change, until the page is closed."""
        self._send_head(HTTPStatus.OK, "text/event-stream")
        state = None
        while True:
            state = state_after(state, _HEARTBEAT_SECONDS)
            self.wfile.write(f"retry: 1000\ndata: {json.dumps(asdict(state))}\n\n".encode())

    def _send(self, response: Response) -> None:
        self._send_head(response.status, response.kind, len(response.content))
        self.wfile.write(response.content)

    def _send_head(self, status: HTTPStatus, kind: str, length: int | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("Referrer-Policy", "same-origin")
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is for the builds."""
