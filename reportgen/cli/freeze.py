"""`reportgen freeze`."""

import argparse
import sys
from collections.abc import Sequence

from reportgen.cli.build import request_of
from reportgen.cli.console import show
from reportgen.cli.progress import progress_bar
from reportgen.pipeline.freezing import freeze
from reportgen.pipeline.notices import diff_command


def freeze_report(given: argparse.Namespace) -> tuple[str, Sequence[str]]:
    """What was frozen, and how it differs from the revision before it."""
    with progress_bar() as progress:
        frozen = freeze(request_of(given), given.note, given.allow_unreadable, given.jobs, progress)
    revision, outcome, previous = frozen.revision, frozen.outcome, frozen.previous
    for line in (*outcome.warnings, *outcome.outside):
        show(line, sys.stderr)
    lines = list(outcome.advice)
    if previous and frozen.outdated:
        lines.append(f"It differs from {previous.folder.name}: {frozen.outdated.how}")
        lines.append(f"  {diff_command(previous.folder, revision.folder)}")
    elif previous:
        lines.append(f"It reads the same as {previous.folder.name}.")
    report = "the report" if revision.batch is None else f"the report of {revision.batch}"
    if revision.batch is not None and given.batch is None:
        report += ", the latest,"
    lines.insert(len(outcome.advice), f"Froze {report} as revision {revision.number}.")
    return "\n".join([*lines, str(revision.folder / "report.pdf")]), outcome.problems
