"""`reportgen build`."""

import argparse
import sys
from collections.abc import Sequence

from reportgen.cli.console import show
from reportgen.cli.progress import progress_bar
from reportgen.core.counting import counted
from reportgen.pipeline.request import Outcome, Request, make_request
from reportgen.pipeline.run import run

_MOST_LISTED = 8


def request_of(given: argparse.Namespace, only: str | None = None) -> Request:
    formats = given.to and ",".join(given.to)
    return make_request(
        given.study,
        given.data,
        given.out,
        formats,
        given.batch,
        only,
        given.pdf_engine,
        given.plugin,
    )


def build_study(given: argparse.Namespace) -> tuple[str, Sequence[str]]:
    request = request_of(given, given.only)
    with progress_bar() as progress:
        outcome = run(request, given.jobs, not given.no_cache, progress)
    for line in (*outcome.warnings, *outcome.outside):
        show(line, sys.stderr)
    main_files = [name for name in outcome.files if "/" not in name and name != "manifest.json"]
    lines = [str(outcome.out / name) for name in sorted(main_files or outcome.files)[:_MOST_LISTED]]
    return "\n".join(
        [*outcome.advice, *outcome.notices, *lines, _closing(outcome)]
    ), outcome.problems


def _closing(outcome: Outcome) -> str:
    """How many files were written, and how many were left as they were."""
    written = len(outcome.written)
    unchanged = len(outcome.files) - written
    verb = "is" if unchanged == 1 else "are"
    if not written:
        return f"{counted(unchanged, 'file')} {verb} up to date in {outcome.out}."
    rest = f"; {unchanged} {verb} unchanged" if unchanged else ""
    return f"Wrote {counted(written, 'file')} in {outcome.out}{rest}."
