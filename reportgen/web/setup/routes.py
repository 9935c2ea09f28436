"""The set-up page's addresses. All lie under one with a secret, which only the terminal shows."""

import json
import secrets
from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import parse_qsl, urlsplit

from pydantic import ValidationError

from reportgen.core.errors import ReportgenError
from reportgen.core.system.installation import TEMPLATES
from reportgen.infer.faults import own_fault
from reportgen.web.response import Response
from reportgen.web.setup.answers import Answer
from reportgen.web.setup.draft_view import draft_view
from reportgen.web.setup.requests import Forgetting, Marking, Saying, answer_by_marks, answer_to
from reportgen.web.setup.sample_view import sample_view
from reportgen.web.setup.session import Session
from reportgen.web.setup.values_view import fit_view

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class SetupPage:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.path = f"/.setup/{secrets.token_urlsafe(18)}/"
        self._files = {file.name: file for file in (TEMPLATES / "setup").iterdir()}

    def knows(self, address: str) -> bool:
        """Whether an address has the secret."""
        return secrets.compare_digest(address[: len(self.path)].encode(), self.path.encode())

    def get(self, address: str) -> Response:
        parts = urlsplit(address)
        name, query = parts.path.removeprefix(self.path), dict(parse_qsl(parts.query))
        if file := self._files.get(name or "page.html"):
            return Response(file.read_bytes(), f"{_TYPES[file.suffix]}; charset=utf-8")
        views: dict[str, Callable[[], object]] = {
            "draft": lambda: draft_view(self.session),
            "sample": lambda: self._sample(query.get("path", "")),
            "fit": lambda: fit_view(self.session.draft, query.get("of", ""), query.get("row", "")),
        }
        return _as_json(views.get(name))

    def post(self, address: str, body: bytes) -> Response:
        actions: dict[str, Callable[[], object]] = {
            "say": lambda: self._say(Saying.model_validate_json(body)),
            "mark": lambda: self._mark(Marking.model_validate_json(body)),
            "forget": lambda: self._forget(Forgetting.model_validate_json(body)),
            "save": self.session.save,
        }
        return _as_json(actions.get(address.removeprefix(self.path)))

    def _sample(self, path: str) -> object:
        session = self.session
        return sample_view(session.place, session.draft, session.replies, path)

    def _say(self, saying: Saying) -> object:
        return self._add(answer_to(saying, self.session.draft), saying.path)

    def _mark(self, marking: Marking) -> object:
        return self._add(answer_by_marks(marking, self.session.draft), marking.path)

    def _add(self, new: Answer, path: str) -> object:
        self.session.change(lambda old: [*(each for each in old if not new.replaces(each)), new])
        return self._redrawn(path)

    def _forget(self, request: Forgetting) -> object:
        self.session.change(lambda old: [a for at, a in enumerate(old) if at != request.index])
        return self._redrawn(request.path)

    def _redrawn(self, path: str) -> object:
        """The file in view as it is read now. The whole folder's draft starts only after that."""
        try:
            sample = self._sample(path) if path else None
        finally:
            asked = self.session.redraft()
        return {"sample": sample, "asked": asked}


def _as_json(action: Callable[[], object] | None) -> Response:
    """An action's `result`. The user's own slip is a `mistake` in it, and no failed request."""
    if action is None:
        return _json({}, HTTPStatus.NOT_FOUND)
    try:
        return _json({"result": action()})
    except ReportgenError as error:
        return _json({"mistake": str(error)})
    except ValidationError:
        return _json({}, HTTPStatus.BAD_REQUEST)
    except Exception as error:  # the page must hear of it, or it would wait for ever
        return _json({"mistake": own_fault(error)})


def _json(content: dict[str, object], status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(json.dumps(content, allow_nan=False).encode(), "application/json", status)
