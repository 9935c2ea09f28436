"""`reportgen serve`: the HTML report in a browser, kept up to date as its files change."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

from reportgen.cli.console import show
from reportgen.cli.progress import progress_bar
from reportgen.core.errors import ReportgenError
from reportgen.pipeline.memory import Memory
from reportgen.pipeline.plugins.activation import Plugins
from reportgen.pipeline.request import make_request
from reportgen.pipeline.watching import attempt
from reportgen.web.serving import LiveReport, News, live_report, open_browser

_USUAL_NAME = Path("study.yaml")


def serve_study(given: argparse.Namespace) -> tuple[str, list[str]]:
    """Serves the report until Ctrl-C. Returns the last line to print, and no problems.

    A folder that has no study yet gets the set-up page first.
    """
    folder, study = _folder_and_study(given)
    request = make_request(
        study, given.data, given.out, "html", given.batch, None, plugins=given.plugin
    )
    if folder is None and not study.is_file():
        raise ReportgenError(str(attempt(request, Memory())))
    with live_report(request, given.port) as report, suppress(KeyboardInterrupt):
        if folder:
            _set_up(report, folder, study, given)
        with progress_bar() as progress:
            _announce(report.build(given.jobs, progress))
        with report.serving():
            show(f"The report is at {report.address}. Ctrl-C stops.", sys.stdout)
            if not (given.no_open or folder):
                open_browser(report.address)
            for news in report.changes():
                _announce(news)
    return "Stopped.", []


def _folder_and_study(given: argparse.Namespace) -> tuple[Path | None, Path]:
    """The folder that is to be set up, if any, and the study."""
    target: Path = given.study
    if not target.is_dir():
        if given.new_study:
            raise ReportgenError(f"{target}: there is no such folder. --study is for a folder.")
        return None, target
    places = [given.new_study] if given.new_study else [target / _USUAL_NAME, _USUAL_NAME]
    if study := next(filter(os.path.lexists, places), None):
        advice = f"To set {target} up afresh, name another with --study."
        show(f"{study} exists, so its report is shown. {advice}", sys.stdout)
        return None, study
    return target, places[-1]


def _set_up(report: LiveReport, folder: Path, study: Path, given: argparse.Namespace) -> None:
    """Serves the set-up page until it has saved the study."""
    from reportgen.infer.drafted import Place
    from reportgen.web.setup.serving import set_up

    def announce(address: str) -> None:
        show(f"Set up {folder} at {address}\nCtrl-C stops, and keeps your answers.", sys.stdout)
        if not given.no_open:
            open_browser(address)

    with Plugins.find(given.plugin).active():
        set_up(report.server, Place(folder, study), given.jobs, announce)
    show(f"Wrote {study}. For the PDF: reportgen build {study}", sys.stdout)


def _announce(news: News) -> None:
    """Prints a build's warnings and its front page, or why it failed."""
    result = news.result
    if isinstance(result, str):
        show(result, sys.stderr)
        return
    for line in (*result.problems, *result.warnings, *result.outside):
        show(line, sys.stderr)
    show(f"Built {result.out / news.front_page}.", sys.stdout)
