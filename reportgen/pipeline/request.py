"""What a build is asked for, and what it reports back."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from reportgen.core.errors import ReportgenError, suggest
from reportgen.core.system.files import DEFAULT_OUTPUT

StrPath = str | os.PathLike[str]
FORMATS = ("pdf", "html", "csv", "xlsx", "tex", "figures", "bundle")
PDF_ENGINES = ("weasyprint", "plutoprint")


@dataclass(frozen=True)
class Request:
    """The arguments of one build, as `make_request` checks them."""

    study: Path
    data: Path | None
    out: Path
    formats: frozenset[str]
    batch: str | None = None
    only: str | None = None
    pdf_engine: str | None = None
    plugins: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """The result of a build.

    `files` are relative to `out`. `problems` name the files that could not be read, or the PDF
    that could not be made; with any, the command exits with status 1. `outside` names what the
    output holds from outside the study's folder, other than measurements. `advice` gives the
    commonest causes of doubtful and failed values in the latest report, and what can be done.
    `notices` say which frozen reports would now read differently, and which verdicts this build
    changed. `written` are those of `files` that it added or replaced.
    """

    out: Path
    files: tuple[str, ...]
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    written: tuple[str, ...] = field(default=(), compare=False)


def as_paths(given: StrPath | Iterable[StrPath] | None) -> list[Path]:
    """One path or several as a list. They are absolute, since a notebook may change its folder."""
    paths = [given] if isinstance(given, str | os.PathLike) else given or ()
    return [Path(path).expanduser().absolute() for path in paths]


def make_request(
    study: StrPath,
    data: StrPath | None,
    out: StrPath | None,
    to: str | Iterable[str] | None,
    batch: str | None,
    only: str | None,
    pdf_engine: str | None = None,
    plugins: Iterable[Path] = (),
) -> Request:
    """Checks a build's arguments, and fills in their defaults. Raises `ReportgenError`."""
    named = to.split(",") if isinstance(to, str) else to
    default = ("figures", "csv") if only else ("pdf", "html", "csv")
    asked = [name.strip().lower() for name in named or () if name.strip()]
    formats = frozenset(asked or default)
    if unknown := formats.difference(FORMATS):
        name = min(unknown)
        raise ReportgenError(f'--to: there is no format "{name}". {suggest(name, FORMATS)}')
    if only and formats & {"pdf", "html", "xlsx", "bundle"}:
        raise ReportgenError(
            "--only makes one figure or table: use it with --to figures, csv or tex."
        )
    if pdf_engine and pdf_engine not in PDF_ENGINES:
        advice = suggest(pdf_engine, PDF_ENGINES)
        raise ReportgenError(f'--pdf-engine: there is no engine "{pdf_engine}". {advice}')
    folder = Path(DEFAULT_OUTPUT, Path(study).stem) if out is None else Path(out)
    root = None if data is None else Path(data)
    return Request(Path(study), root, folder, formats, batch, only, pdf_engine, tuple(plugins))
