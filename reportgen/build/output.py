"""The output folder. Files are staged, then moved in together; only our own are ever deleted."""

import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Self

from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import LEDGER, file_digest, sha256
from reportgen.core.system.portable_names import folded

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
            self._set_aside(name, content)
        return digest

    def _set_aside(self, name: str, content: bytes) -> None:
        if self._staging is None:
            import tempfile

            self.path.mkdir(parents=True, exist_ok=True)
            self._staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=self.path))
        self._staged[name] = self._staging / str(len(self._staged))
        self._staged[name].write_bytes(content)

    def commit(self, is_obsolete: Callable[[str], bool]) -> None:
        """Moves the staged files in, all or none. Of the files that earlier builds wrote and this
        one did not, it deletes the obsolete ones, unless someone has changed them since."""
        self.path.mkdir(parents=True, exist_ok=True)
        with _locked(self.path), _uninterrupted():
            earlier = {n: d for n, d in self.ledger().items() if n not in self.written}
            self._set_aside(LEDGER, _as_json(earlier | self.written))
            self._move_in()
            spellings = {folded(name): name for name in self.written}
            left = {}
            for name, digest in earlier.items():
                if (twin := spellings.get(folded(name))) and self._is_one_file(name, twin):
                    self._respell(name, twin)
                elif not is_obsolete(name) or (
                    self.holds({name: digest}) and not self._delete(name)
                ):
                    left[name] = digest
            if left != earlier:
                with suppress(OSError):  # a ledger that lists too much does no harm
                    self._staged[LEDGER].write_bytes(_as_json(left | self.written))
                    os.replace(self._staged[LEDGER], self.path / LEDGER)
        for leftover in self.path.glob(f"{_STAGING}*"):
            with suppress(OSError):
                if leftover.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    shutil.rmtree(leftover)

    def _move_in(self) -> None:
        """Any file may refuse, such as a PDF that a viewer holds open on Windows."""
        replaced: dict[str, Path | None] = {}
        for name, staged in self._staged.items():
            target = self.path / name
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                spare = _spare_copy(target, staged.with_suffix(".old"))
                os.replace(staged, target)
            except OSError as error:
                new = [each for each, old in replaced.items() if not self._put_back(each, old)]
                state = f"Only these are new: {', '.join(new)}." if new else "Nothing was changed."
                raise ReportgenError(
                    f"{target}: cannot be replaced ({error.strerror or error}). If a program has "
                    f"it open, close it; otherwise move it away. Then build again. {state}"
                ) from None
            replaced[name] = spare

    def _put_back(self, name: str, spare: Path | None) -> bool:
        if spare is None:
            return self._delete(name)
        try:
            os.replace(spare, self.path / name)
        except OSError:
            return False
        return True

    def _is_one_file(self, name: str, other: str) -> bool:
        try:
            return (self.path / name).samefile(self.path / other)
        except OSError:
            return False

    def _respell(self, old: str, new: str) -> None:
        """A disk that ignores case keeps a name's first spelling, unless it is renamed."""
        folder = self.path
        for before, after in zip(old.split("/"), new.split("/"), strict=True):
            if before != after:
                with suppress(OSError):
                    os.replace(folder / before, folder / after)
            folder /= after

    def ledger(self) -> dict[str, str]:
        """The files that builds have written here, with their hashes."""
        try:
            entries = json.loads((self.path / LEDGER).read_text()).items()
        except (OSError, ValueError, AttributeError):
            return {}
        inside = self.path.resolve()
        return {n: d for n, d in entries if (self.path / n).resolve().is_relative_to(inside)}

    def _delete(self, name: str) -> bool:
        with suppress(OSError):
            (self.path / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                (self.path / parent).rmdir()
        return not os.path.lexists(self.path / name)


def _as_json(ledger: Mapping[str, str]) -> bytes:
    return json.dumps(ledger, indent=0, sort_keys=True).encode()


def _spare_copy(file: Path, spare: Path) -> Path | None:
    if not file.exists():
        return None
    try:
        os.link(file, spare)
    except OSError:  # FAT and some network disks have no links
        shutil.copyfile(file, spare)
    return spare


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
