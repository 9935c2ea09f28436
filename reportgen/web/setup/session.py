"""One folder's set-up: the answers so far, and the draft that follows them."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from reportgen.core.errors import ReportgenError
from reportgen.core.system.workers import Workers
from reportgen.infer.draft import draft_of, save
from reportgen.infer.drafted import Draft, Place
from reportgen.infer.evidence import Reply
from reportgen.infer.faults import own_fault
from reportgen.infer.survey import Surveyor
from reportgen.web.setup import answers
from reportgen.web.setup.answers import Answer, replies_of

_WAKE_SECONDS = 0.5  # on Windows, Ctrl-C does not end a wait


@dataclass(frozen=True)
class Status:
    """What open pages are told. The draft is up to date when `drafted` has reached `asked`."""

    asked: int = 1
    drafted: int = 0
    stage: str = ""
    done: int = 0
    total: int = 0
    is_saved: bool = False

    @property
    def is_busy(self) -> bool:
        return self.drafted < self.asked


class Session:
    """Stands between the server's threads, which answer, and the main one, which drafts."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.answers: Sequence[Answer] = answers.load(place)
        self.draft = Draft("", place.title, ())
        self._status = Status()
        self._changed = threading.Condition()

    @property
    def replies(self) -> list[Reply]:
        return replies_of(self.answers)

    @property
    def is_saved(self) -> bool:
        return self._status.is_saved

    def change(self, changing: Callable[[Sequence[Answer]], Sequence[Answer]]) -> None:
        """Stores what `changing` makes of the answers. `redraft` then starts on them."""
        with self._changed:
            changed = changing(self.answers)
            answers.store(self.place, changed)
            self.answers = changed

    def redraft(self) -> int:
        """Asks for a new draft, and returns the number that it will have."""
        with self._changed:
            self._tell(asked=self._status.asked + 1)
            return self._status.asked

    def save(self) -> None:
        """Writes the study, once the draft has every answer. Raises ReportgenError."""
        with self._changed:
            self._changed.wait_for(lambda: not self._status.is_busy)
            if self.draft.contents is None:
                raise ReportgenError("No file can be read yet, so there is no study to save.")
            save(self.draft, self.place.study)
            answers.store(self.place, [])
            self._tell(is_saved=True)

    def status_after(self, seen: Status | None, timeout: float) -> Status:
        """The status, as soon as it differs from the one `seen`, or else after `timeout` s."""
        with self._changed:
            self._changed.wait_for(lambda: self._status != seen, timeout)
            return self._status

    def report_progress(self, stage: str, done: int, total: int) -> None:
        self._tell(stage=stage, done=done, total=total)

    def draft_until_saved(self, workers: Workers) -> None:
        """Drafts the study, and again after each change of the answers."""
        surveyor = Surveyor(self.place.folder, workers, stays_inside=True)
        while not self.is_saved:
            status = self._status
            if status.is_busy:
                self.draft = self._drafted(surveyor, workers)
                self._tell(drafted=status.asked, stage="", done=0, total=0)
            else:
                self.status_after(status, _WAKE_SECONDS)

    def _drafted(self, surveyor: Surveyor, workers: Workers) -> Draft:
        replies, files = self.replies, self.draft.files
        try:
            files = surveyor.survey(replies)
            return draft_of(files, self.place, replies, workers)
        except ReportgenError as error:
            warnings = str(error).splitlines()
        except Exception as error:  # whatever an answer sets off, the next one may mend it
            warnings = [own_fault(error), "Take back your last answer, or leave a file out."]
        return Draft("", self.place.title, files, warnings=warnings)

    def _tell(self, **news: int | str | bool) -> None:
        with self._changed:
            self._status = replace(self._status, **news)  # type: ignore[arg-type]
            self._changed.notify_all()
