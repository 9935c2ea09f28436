"""The command line: arguments, progress and exit codes."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reportgen import __version__
from reportgen.core.errors import ReportgenError

if TYPE_CHECKING:
    from reportgen.core.workers import Progress

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
DataFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Replaces the study's data folder.")
]
_MOST_LISTED = 8


def _show_version(asked: bool) -> None:
    if asked:
        print(f"reportgen {__version__}")
        raise typer.Exit


@app.callback()
def _reportgen(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Compiles MOSFET measurements into a report.

    Exit status: 0 built; 1 built, but some files could not be read; 2 not built.
    """


@app.command()
def build(
    study: StudyFile = Path("study.yaml"),
    data: DataFolder = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default out/<study name>.")
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMATS",
            help="Any of pdf,html,csv,tex,figures,bundle. By default pdf,html,csv.",
        ),
    ] = None,
    batch: Annotated[
        str | None, typer.Option(metavar="NAME", help="Build one batch, or the latest.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="ID", help="Make just this figure or table.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes. By default, one per core.")
    ] = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Neither read nor write the cache.")
    ] = False,
) -> None:
    """Compile a study into its report."""
    from reportgen.build import make_request, run

    with _progress_bar() as progress:
        outcome = run(make_request(study, data, out, to, batch, only), jobs, not no_cache, progress)
    main_files = [
        name for name in outcome.files if name.count("/") == 0 and name != "manifest.json"
    ]
    for name in sorted(main_files or outcome.files)[:_MOST_LISTED]:
        print(outcome.out / name)
    print(f"{len(outcome.files)} files are up to date in {outcome.out}.")
    for line in (*outcome.warnings, *outcome.problems):
        print(line, file=sys.stderr)
    raise typer.Exit(1 if outcome.problems else 0)


@app.command()
def check(
    study: StudyFile = Path("study.yaml"),
    data: DataFolder = None,
    everything: Annotated[bool, typer.Option("--all", help="List every measurement.")] = False,
) -> None:
    """Validate a study, and show the files, labels and biases that it finds."""
    from reportgen.commands.check import check_study

    _finish(*check_study(study, data, everything))


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A measurement file.")],
) -> None:
    """Show what is in a measurement file, as reportgen reads it."""
    from reportgen.commands.inspect import inspect_file

    _finish(*inspect_file(file))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of measurements.")],
    study: Annotated[Path, typer.Option(metavar="FILE", help="The study to write.")] = Path(
        "study.yaml"
    ),
) -> None:
    """Write a study that builds, from a folder of measurements."""
    from reportgen.commands.init import write_study

    _finish(*write_study(folder, study))


@app.command()
def methods(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The method to explain.")
    ] = None,
) -> None:
    """List the methods, or explain one."""
    from reportgen.commands.reference import explain_method, list_methods

    print(explain_method(name) if name else list_methods())


def _finish(text: str, problems: list[str]) -> None:
    print(text)
    for line in problems:
        print(line, file=sys.stderr)
    raise typer.Exit(1 if problems else 0)


@contextmanager
def _progress_bar() -> Iterator["Progress | None"]:
    """Shown on a terminal, and only once there is work to do."""
    if not sys.stderr.isatty():
        yield None
        return
    bars: list[tuple[Any, Any]] = []

    def show(stage: str, done: int, total: int) -> None:
        if not bars:
            from rich.console import Console
            from rich.progress import Progress as Bar

            # No refreshing thread: workers may be forked while it holds a lock.
            bar = Bar(
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            bars.append((bar, bar.add_task(stage)))
            bar.start()
        bars[0][0].update(bars[0][1], description=stage, completed=done, total=total, refresh=True)

    try:
        yield show
    finally:
        for bar, _ in bars:
            bar.stop()


def main() -> None:
    # Arrays here are small, so a linear-algebra library's threads only compete with the workers.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    gc.set_threshold(200_000, 20, 50)  # a build makes millions of objects and few cycles
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except ReportgenError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # spares the interpreter a last, slow collection
