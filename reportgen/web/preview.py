"""What the browser is shown: the last good report, and what is wrong now."""

import base64
import hashlib
import re
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from reportgen.core.errors import ReadError
from reportgen.core.system.decoding import decode
from reportgen.core.system.files import sha256
from reportgen.pipeline.output import OutputFolder
from reportgen.pipeline.request import Outcome, Request
from reportgen.render.pages.look import built_in

_NO_REPORT_YET = b'<!DOCTYPE html><meta charset="utf-8"><title>reportgen</title><body></body>'
# Until the first paint, only the sections in view are laid out, which halves the wait.
_HASTE = b'<style id="haste">section{content-visibility:auto;contain-intrinsic-height:99vh}</style>'
_FIGURES = re.compile(rb'<img [^>]* data-chart="[^>]*>|<script [^>]* id="charts">[^<]*')
_POLICY = re.compile(rb'(http-equiv="Content-Security-Policy" content=")([^"]*)')
_LONGEST_LINE = 300  # characters of a study's line that are shown with a mistake


@dataclass(frozen=True)
class State:
    """What open pages are told. `version` changes with the report's files.

    Each of the `mistakes` is a message, and the text of the line that it names.
    """

    version: str = ""
    mistakes: tuple[tuple[str, str], ...] = ()
    warnings: tuple[str, ...] = ()


class Preview:
    """Stands between the builds, which call `update`, and the server's threads, which read it."""

    def __init__(self, request: Request) -> None:
        self.state, self.front_page = State(), ""
        self._request = request
        self._files: dict[str, str] = {}
        self._changed = threading.Condition()

    def update(self, result: Outcome | str) -> bool:
        """Takes a build's outcome, or why it failed.

        Returns whether there is anything new to show.
        """
        self._files = OutputFolder(self._request.out).ledger()
        self.front_page = "index.html" if "index.html" in self._files else "report.html"
        version = sha256(repr(self._files))[:16]
        if isinstance(result, str):
            mistakes = tuple((message, self._line_of(message)) for message in result.splitlines())
            state = State(version, mistakes=mistakes)
        else:
            state = State(version, warnings=(*result.problems, *result.warnings))
        with self._changed:
            is_new = state != self.state
            self.state = state
            self._changed.notify_all()
        return is_new

    def state_after(self, seen: State | None, timeout: float) -> State:
        """The state, as soon as it differs from the one `seen`, or else after `timeout` seconds."""
        with self._changed:
            self._changed.wait_for(lambda: self.state != seen, timeout)
            return self.state

    def wait_for_first_build(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.state.version)

    def file(self, name: str) -> bytes | None:
        """The content to serve for a path. None unless a build wrote it into the output folder."""
        # The version is taken first, so that a page is never older than the version it carries.
        version = self.state.version
        content = None
        if name in self._files:
            with suppress(OSError):
                path = (self._request.out / name).resolve()
                if path.is_relative_to(self._request.out.resolve()):
                    content = path.read_bytes()
        if name == self.front_page:
            content = content or _NO_REPORT_YET
        return _live(content, version) if content and name.endswith(".html") else content

    def _line_of(self, message: str) -> str:
        """The text at the place that a message names, like study.yaml:12 or "intro.md, line 3"."""
        in_prose = re.search(r": ([^:]+), line (\d+): ", message)
        place = in_prose or re.match(r"(.+?\.\w+):(\d+): ", message)
        if not place:
            return ""
        name, number = place.groups()
        study = self._request.study
        homes = [study.parent, *(plugin.parent for plugin in self._request.plugins)]
        candidates = [study] if Path(name) == study else [home / name for home in homes]
        for file in candidates:
            with suppress(OSError, ValueError, IndexError, ReadError):
                is_inside = any(file.resolve().is_relative_to(home.resolve()) for home in homes)
                if file == study or is_inside:
                    line = decode(file.read_bytes()).splitlines()[int(number) - 1]
                    return f"{number} | {line[:_LONGEST_LINE]}"
        return ""


def _live(page: bytes, version: str) -> bytes:
    """The page with the script that renews it, which its security policy is widened to let run.

    Pages with the same `frame` differ only in their figures, which the script swaps in place.
    """
    frame = sha256(_FIGURES.sub(b"", page))[:16]
    script = built_in("preview.js").encode()
    allowed = b"'sha256-" + base64.b64encode(hashlib.sha256(script).digest()) + b"'"

    def widened(match: re.Match[bytes]) -> bytes:
        """The security policy, with leave for the script to run and to reach this server."""
        tag_start, policy = match[1], match[2]
        if b"script-src" not in policy:
            policy += b"; script-src"
        policy = policy.replace(b"script-src", b"script-src " + allowed)
        return tag_start + b"connect-src 'self'; " + policy

    page = _POLICY.sub(widened, page, count=1).replace(b"</head>", _HASTE + b"</head>", 1)
    before, end, after = page.rpartition(b"</body>")
    tag = f'<script data-version="{version}" data-frame="{frame}">'.encode()
    return b"".join([before, tag, script, b"</script>", end, after])
