"""The output folder. Files are staged, then moved in together; only our own are ever deleted."""

import json
import os
import shutil
import signal
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any, Self

from reportgen.core.errors import ReportgenError
from reportgen.core.system.files import (
    LEDGER,
    MANIFEST,
    enclosing_revision,
    file_digest,
    is_output_name,
    remove_abandoned,
    sha256,
)
from reportgen.core.system.portable_names import folded

_STAGING = ".staging-reportgen-"
_LOCK = ".reportgen.lock"


class OutputFolder:
    """Use it in a `with` block: `stage` or `keep` each file, then `commit`.

    Its *ledger* is a file there that lists what builds have written, with the hashes.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.written: dict[str, str] = {}  # this build's files, with their hashes
        self.warnings: list[str] = []
        self.ledger_digest: str | None = None  # of the ledger as `commit` left it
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
        """Counts files that are already in place, given with their hashes, as this build's."""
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
        self._refuse_links_out()
        self._refuse_revisions()
        self.path.mkdir(parents=True, exist_ok=True)
        with _locked(self.path), _uninterrupted():
            ledger = self.ledger()
            foreign = self._foreign_files(ledger)
            earlier = {name: digest for name, digest in ledger.items() if name not in self.written}
            self._set_aside(LEDGER, _as_json(earlier | self.written))
            self._move_in(foreign)
            left = self._clear_out(earlier, is_obsolete)
            if left != earlier:
                with suppress(OSError):  # a ledger that lists too much does no harm
                    self._staged[LEDGER].write_bytes(_as_json(left | self.written))
                    os.replace(self._staged[LEDGER], self.path / LEDGER)
            self.ledger_digest = file_digest(self.path / LEDGER)
        remove_abandoned(self.path, _STAGING)

    @property
    def renewed(self) -> list[str]:
        """Those of this build's files that were not here yet, or were different."""
        return [name for name in self._staged if name != LEDGER]

    def is_inside(self, name: str | PurePosixPath) -> bool:
        """Whether this path is within the output folder once links are followed."""
        target = Path(os.path.realpath(self.path / name))
        return target.is_relative_to(os.path.realpath(self.path))

    def _refuse_links_out(self) -> None:
        """Raises if a staged file's folder is a link that leads out of the output folder.

        A linked file needs no care: the link is replaced, and its target is left alone.
        """
        folders = {parent for name in self._staged for parent in PurePosixPath(name).parents}
        for folder in sorted(folders):
            if not self.is_inside(folder):
                raise ReportgenError(
                    f"{self.path / folder}: this link leads out of the output folder, and "
                    "reportgen writes nothing through it. Remove the link, or choose another "
                    "folder with --out. Nothing was changed."
                )

    def _refuse_revisions(self) -> None:
        """Raises if a staged file would land in a frozen revision."""
        for folder in sorted({PurePosixPath(name).parent for name in self._staged}):
            refuse_revision(self.path / folder)

    def _foreign_files(self, ledger: Mapping[str, str]) -> set[str]:
        """The staged names that are taken by a file that no build wrote."""
        if not ledger and self._holds_a_report():  # its ledger is lost
            return set()
        ours = set(map(folded, ledger))
        return {
            name
            for name in self._staged
            if folded(name) not in ours and os.path.isfile(self.path / name)
        }

    def _holds_a_report(self) -> bool:
        folders = {name.partition("/")[0] for name in self.written}
        return any(self.manifest(folder) is not None for folder in ("", *folders))

    def manifest(self, folder: str) -> dict[str, Any] | None:
        """The manifest of the report that an earlier build left in this sub-folder, if any."""
        try:
            manifest = json.loads((self.path / folder / MANIFEST).read_bytes())
            return manifest if "reportgen" in manifest["versions"] else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _move_in(self, foreign: Collection[str]) -> None:
        """Puts each staged file in its place, and the `foreign` file there under another name.

        Any file may refuse, such as a PDF that a viewer holds open on Windows.
        """
        replaced: dict[str, Path | None] = {}
        for name, staged in self._staged.items():
            target = self.path / name
            spare = _free_name(target) if name in foreign else staged.with_suffix(".old")
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                has_spare = _copy_if_present(target, spare)
                os.replace(staged, target)
            except OSError as error:
                with suppress(OSError):
                    spare.unlink()
                not_restored = [
                    each for each, old in replaced.items() if not self._put_back(each, old)
                ]
                state = "Nothing was changed."
                if not_restored:
                    state = f"Only these are new: {', '.join(not_restored)}."
                raise ReportgenError(
                    f"{target}: cannot be replaced ({error.strerror or error}). If a program has "
                    f"it open, close it; otherwise move it away. Then build again. {state}"
                ) from None
            replaced[name] = spare if has_spare else None
            if name in foreign:
                self.warnings.append(
                    f"{target}: warning: the file of this name was not written by reportgen, so "
                    f"it is kept as {spare.name}."
                )

    def _clear_out(
        self, earlier: Mapping[str, str], is_obsolete: Callable[[str], bool]
    ) -> dict[str, str]:
        """Deletes the obsolete files of earlier builds, and returns those that are still ours."""
        spellings = {folded(name): name for name in self.written}
        left = {}
        for name, digest in earlier.items():
            twin = spellings.get(folded(name))
            if twin and self._is_one_file(name, twin):
                self._respell(name, twin)
            elif not os.path.lexists(self.path / name):
                continue
            elif not is_obsolete(name):
                left[name] = digest
            elif self._is_as_written(name, digest):
                is_deleted = self._delete(name)
                if not is_deleted:
                    left[name] = digest
        return left

    def _is_as_written(self, name: str, digest: str) -> bool:
        return not os.path.islink(self.path / name) and self.holds({name: digest})

    def _put_back(self, name: str, spare: Path | None) -> bool:
        """Undoes one move: restores the `spare` copy or, with none, deletes. False if it cannot."""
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
        """Renames a path to another case. A disk that ignores case keeps the first spelling."""
        folder = self.path
        for before, after in zip(old.split("/"), new.split("/"), strict=True):
            if before != after:
                with suppress(OSError):
                    os.replace(folder / before, folder / after)
            folder /= after

    def ledger(self) -> dict[str, str]:
        """The files that builds have written here, with their hashes.

        The ledger may be damaged or forged, so an entry counts only if a build could have made it.
        """
        try:
            entries = json.loads((self.path / LEDGER).read_bytes()).items()
        except (OSError, ValueError, AttributeError, RecursionError):
            return {}

        @cache
        def is_ours(folder: PurePosixPath) -> bool:
            return self.is_inside(folder) and not enclosing_revision(self.path / folder)

        return {
            name: digest
            for name, digest in entries
            if isinstance(digest, str)
            and is_output_name(name)
            and is_ours(PurePosixPath(name).parent)
        }

    def _delete(self, name: str) -> bool:
        """Deletes a file and the folders that this empties. Returns whether the file is gone."""
        with suppress(OSError):
            (self.path / name).unlink()
            for parent in PurePosixPath(name).parents[:-1]:
                (self.path / parent).rmdir()
        return not os.path.lexists(self.path / name)


def refuse_revision(folder: Path) -> None:
    """Raises if a folder that a build would write into is a frozen revision, or lies in one."""
    if revision := enclosing_revision(folder):
        raise ReportgenError(
            f"{revision}: this is a frozen revision, and reportgen never writes into one. "
            "Choose another folder with --out. Nothing was changed."
        )


def _as_json(ledger: Mapping[str, str]) -> bytes:
    return json.dumps(ledger, indent=0, sort_keys=True).encode()


def _free_name(file: Path) -> Path:
    """`report.kept-1.pdf` for `report.pdf`, with the first number that is not taken."""
    candidates = (file.with_stem(f"{file.stem}.kept-{number}") for number in count(1))
    return next(path for path in candidates if not os.path.lexists(path))


def _copy_if_present(file: Path, copy: Path) -> bool:
    """Copies a file, or a link as a link. False if there is none."""
    if not os.path.lexists(file):
        return False
    if file.is_symlink():
        shutil.copyfile(file, copy, follow_symlinks=False)
        return True
    try:
        os.link(file, copy)
    except OSError:  # FAT and some network disks have no links
        shutil.copyfile(file, copy)
    return True


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Holds the folder's lock, so that two builds move their files in one after the other.

    The system frees the lock of a build that is killed.
    """
    from filelock import FileLock

    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # some network file systems have no locks
            held.enter_context(FileLock(folder / _LOCK))
        yield


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignores Ctrl-C meanwhile.

    The last step takes milliseconds, and must not be left half done.
    """
    on_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
