"""The output folder. Files are staged, then moved in together; only our own are ever deleted."""

import json
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Self

from reportgen.core.errors import ReportgenError
from reportgen.core.files import LEDGER, file_digest, sha256

_STAGING = ".staging-"
_ABANDONED_SECONDS = 24 * 3600


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.written: dict[str, str] = {}  # this build's files, with their hashes
        self._staged: dict[str, Path] = {}
        self._staging: Path | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._staging:
            shutil.rmtree(self._staging, ignore_errors=True)

    def holds(self, files: Mapping[str, str]) -> bool:
        """Whether these files are already here, unchanged."""
        return all(file_digest(self.path / name) == digest for name, digest in files.items())

    def keep(self, files: Mapping[str, str]) -> None:
        self.written |= files

    def stage(self, name: str, content: bytes) -> str:
        """Sets a file aside until `commit`, and returns its hash."""
        self.written[name] = digest = sha256(content)
        if not self.holds({name: digest}):
            if self._staging is None:
                self.path.mkdir(parents=True, exist_ok=True)
                self._staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=self.path))
            self._staged[name] = self._staging / str(len(self._staged))
            self._staged[name].write_bytes(content)
        return digest

    def commit(self, is_obsolete: Callable[[str], bool]) -> None:
        """Moves the staged files in. Of the files that earlier builds wrote and this one did not,
        it deletes the obsolete ones, unless someone has changed them since."""
        self.path.mkdir(parents=True, exist_ok=True)
        with _locked(self.path), _uninterrupted():
            self._check_targets()
            ledger = self._ledger()
            for name, staged in self._staged.items():
                os.replace(staged, self.path / name)
            for name in [name for name in ledger if name not in self.written and is_obsolete(name)]:
                if self.holds({name: ledger.pop(name)}):
                    self._delete(name)
            draft = self.path / f"{LEDGER}.tmp"
            draft.write_text(json.dumps(ledger | self.written, indent=0, sort_keys=True))
            os.replace(draft, self.path / LEDGER)
        for leftover in self.path.glob(f"{_STAGING}*"):
            with suppress(OSError):
                if leftover.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    shutil.rmtree(leftover)

    def _check_targets(self) -> None:
        """Finds what would stop the move halfway, such as a PDF that a viewer holds open."""
        for name in self._staged:
            target = self.path / name
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.is_dir() or (sys.platform == "win32" and target.exists()):
                    target.open("r+b").close()
            except OSError as error:
                raise ReportgenError(
                    f"{target}: cannot be replaced ({error.strerror}). "
                    "Close or move it, and build again."
                ) from None

    def _ledger(self) -> dict[str, str]:
        try:
            entries = json.loads((self.path / LEDGER).read_text()).items()
        except (OSError, ValueError, AttributeError):
            return {}
        inside = self.path.resolve()
        return {n: d for n, d in entries if (self.path / n).resolve().is_relative_to(inside)}

    def _delete(self, name: str) -> None:
        with suppress(OSError):
            (self.path / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                (self.path / parent).rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two builds move their files in one after the other. The system frees a killed one's lock."""
    if sys.platform == "win32":
        import msvcrt

        with open(folder / ".lock", "w") as file:
            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
            yield
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        try:
            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """The last step takes milliseconds, and is finished rather than left half done."""
    on_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
