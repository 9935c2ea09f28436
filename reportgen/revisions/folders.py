"""Opens a report's folder for comparison: a revision, or what any version of `build` wrote."""

import html
import io
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, Self

from reportgen.core.counting import some
from reportgen.core.errors import ReportgenError, StudyError
from reportgen.core.system.files import MANIFEST, is_revision
from reportgen.revisions.archive import latest_in
from reportgen.revisions.manifests import Manifest, Said
from reportgen.revisions.record import Revision, read_revision
from reportgen.study.document import parse_document

VALUES, FINDINGS = "parameters.csv", "findings.csv"
# As the title block of the released versions has it.
_VERDICT = re.compile(rb'<span class="verdict (\w+)">([^<]*)</span>')
_KEPT = re.compile(r"\.kept-\d+\.csv$")  # a user's own file, which a build has moved aside
_MOST_NAMED = 4

Opener = Callable[[], BinaryIO]


@dataclass(frozen=True)
class ReportFolder:
    """A report's manifest, and a way to open each of its CSV files."""

    path: Path
    manifest: Manifest
    sheets: Mapping[str, Opener]
    revision: Revision | None = None

    @classmethod
    def in_memory(
        cls, path: Path, manifest: bytes, sheets: Mapping[str, Callable[[], bytes]]
    ) -> Self:
        """The report that a build has composed for `path`, whichever formats it writes."""
        openers = {name: partial(_in_memory, content) for name, content in sheets.items()}
        return cls(path, Manifest.parse(manifest), openers)

    @classmethod
    def frozen(cls, revision: Revision) -> Self:
        """A revision that has been verified."""
        folder = revision.folder
        return cls(folder, _manifest_in(folder), _on_disk(folder, revision.files), revision)


def open_report(folder: Path) -> ReportFolder:
    """The report in a folder. A folder of revisions stands for its latest.

    Raises `ReportgenError`, with a hint where the folder is near one that would do.
    """
    if folder.is_file():
        raise ReportgenError(f"{folder}: this is a file. Give a report's folder: {folder.parent}.")
    if not folder.is_dir():
        raise ReportgenError(f"{folder}: there is no such folder.")
    if is_revision(folder):
        revision = read_revision(folder)
        revision.verify()
        return ReportFolder.frozen(revision)
    if (folder / MANIFEST).is_file():
        return _built(folder)
    if latest := latest_in(folder):
        return open_report(latest)
    raise ReportgenError(f"{folder}: this is not a report's folder. {_hint(folder)}")


def verdict_in(folder: Path) -> Said | None:
    """The verdict of the report that a build left in this folder, if that can be told."""
    with suppress(ReportgenError):
        manifest = _manifest_in(folder)
        return manifest.verdict if manifest.findings is not None else _verdict_on_page(folder)
    return None


def _hint(folder: Path) -> str:
    for pattern in (f"*/{MANIFEST}", f"*/*/{MANIFEST}", f"*/*/*/{MANIFEST}"):
        below = [file.parent for file in sorted(folder.glob(pattern))]
        if reports := [str(each) for each in below if not each.name.startswith(".")]:
            return f"Give one of those below it: {some(reports, _MOST_NAMED)}."
    return f"It has no {MANIFEST}, which `reportgen build` writes with pdf, html, csv or xlsx."


def _manifest_in(folder: Path) -> Manifest:
    file = folder / MANIFEST
    try:
        return Manifest.parse(file.read_bytes())
    except OSError as error:
        raise ReportgenError(f"{file}: cannot be read ({error.strerror}).") from None
    except ValueError:
        raise ReportgenError(
            f"{file}: this is damaged, or not reportgen's. Build the report again."
        ) from None


def _built(folder: Path) -> ReportFolder:
    """A build's folder. What its manifest and CSV files lack is sought in its PDF and HTML."""
    manifest = _manifest_in(folder)
    found = [folder / VALUES, folder / FINDINGS, *sorted(folder.glob("tables/*.csv"))]
    names = [file.relative_to(folder).as_posix() for file in found if file.is_file()]
    sheets = _on_disk(folder, (name for name in names if not _KEPT.search(name)))
    if manifest.study is None or VALUES not in sheets:
        attached = _attachments(folder)
        if VALUES in attached:
            sheets.setdefault(VALUES, partial(io.BytesIO, attached[VALUES]))
        if manifest.study is None and manifest.study_file in attached:
            with suppress(StudyError, UnicodeDecodeError):
                text = attached[manifest.study_file].decode()
                manifest = replace(manifest, study=parse_document("", text).content)
    if manifest.findings is None:
        manifest = replace(manifest, verdict=_verdict_on_page(folder))
    return ReportFolder(folder, manifest, sheets)


def _attachments(folder: Path) -> dict[str, bytes]:
    """The files attached to the report's PDF. None if that is missing, or of an earlier build."""
    from pypdf import PdfReader
    from pypdf.errors import PyPdfError

    with suppress(OSError, ValueError, PyPdfError):
        attachments = PdfReader(folder / "report.pdf").attachments
        attached = {name: versions[0] for name, versions in attachments.items()}
        if attached.get(MANIFEST) == (folder / MANIFEST).read_bytes():
            return attached
    return {}


def _verdict_on_page(folder: Path) -> Said | None:
    with suppress(OSError):
        if match := _VERDICT.search((folder / "report.html").read_bytes()):
            return Said(match[1].decode(), html.unescape(match[2].decode(errors="replace")))
    return None


def _on_disk(folder: Path, names: Iterable[str]) -> dict[str, Opener]:
    return {name: partial(_open, folder / name) for name in names if name.endswith(".csv")}


def _open(file: Path) -> BinaryIO:
    return file.open("rb")


def _in_memory(content: Callable[[], bytes]) -> BinaryIO:
    return io.BytesIO(content())
