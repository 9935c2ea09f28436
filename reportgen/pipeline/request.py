"""What a build is asked for, and what it reports back."""

from dataclasses import dataclass
from pathlib import Path

FORMATS = ("pdf", "html", "csv", "tex", "figures", "bundle")


@dataclass(frozen=True)
class Request:
    study: Path
    data: Path | None
    out: Path
    formats: frozenset[str]
    batch: str | None = None
    only: str | None = None


@dataclass(frozen=True)
class Outcome:
    """The result of a build.

    `files` are relative to `out`. `problems` name the files that could not be read, or the PDF
    that could not be made; with any, the command exits with status 1.
    """

    out: Path
    files: tuple[str, ...]
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
