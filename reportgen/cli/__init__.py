"""The command line: its arguments and exit codes. Each command has a module, imported late."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reportgen import __version__
from reportgen.cli.console import show

_INTERRUPTED = 130


def _parser() -> argparse.ArgumentParser:
    # argparse, since a command-line framework takes longer to import than an idle build may take.
    parser = argparse.ArgumentParser(
        prog="reportgen",
        description="Compiles MOSFET measurements into a report.",
        epilog="Exit status: 0 built; 1 built, but some files could not be read; 2 not built. "
        "Of diff: 0 nothing changed; 1 something did; 2 not compared.",
    )
    parser.add_argument("--version", action="version", version=f"reportgen {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    build, serve, freeze, diff, check, inspect, init, methods, _ = (
        commands.add_parser(name, help=about, description=about, allow_abbrev=False).add_argument
        for name, about in {
            "build": "compile a study into its report",
            "serve": "set up a folder in a browser, or show a report there as its files change",
            "freeze": "build a report, and keep it as a revision that is never changed",
            "diff": "tell what changed between two reports, and why",
            "check": "validate a study, and show the files, labels and biases that it finds",
            "inspect": "show what is in a measurement file, as reportgen reads it",
            "init": "write a study that builds, from a folder of measurements",
            "methods": "list the methods, or explain one",
            "schema": "print the study format as a JSON Schema, for an editor",
        }.items()
    )
    study: dict[str, Any] = {"type": Path, "default": "study.yaml", "help": "default: study.yaml"}
    for add in (build, freeze, check):
        add("study", nargs="?", metavar="STUDY", **study)
    either = "a study, or a folder of measurements to set up; default: study.yaml"
    serve("study", nargs="?", metavar="STUDY|FOLDER", type=Path, default="study.yaml", help=either)
    new_study = "where a folder's study is saved; default: study.yaml"
    serve("--study", dest="new_study", type=Path, metavar="FILE", help=new_study)
    for add in (build, serve, freeze, check):
        add("--data", type=Path, metavar="DIR", help="replaces the study's data folder")
    for add in (build, serve):
        add("--batch", metavar="NAME", help="build one batch, or the latest")
    freeze("--batch", metavar="NAME", help="default: the latest")
    freeze("--note", default="", metavar="TEXT", help="printed beside the revision's number")
    freeze("--allow-unreadable", action="store_true", help="freeze though a file cannot be read")
    freeze("--to", action="append", metavar="FORMATS", help="adds any of xlsx,tex,figures,bundle")
    for add in (build, serve, freeze):
        add("--out", type=Path, metavar="DIR", help="where to build; default: out/<study name>")
        add("--jobs", type=_count, metavar="N", help="processes; default: one per core")
    formats = "any of pdf,html,csv,xlsx,tex,figures,bundle; default: pdf,html,csv"
    build("--to", action="append", metavar="FORMATS", help=formats)
    build("--only", metavar="ID", help="make just this figure or table")
    engines = "weasyprint or plutoprint; default: the first that works here"
    for add in (build, freeze):
        add("--pdf-engine", type=str.lower, metavar="NAME", help=engines)
    build("--no-cache", action="store_true", help="neither read nor write the cache")
    serve("--port", type=int, metavar="N", help="default: 8000, or else any that is free")
    serve("--no-open", action="store_true", help="do not open a browser")
    diff("old", type=Path, metavar="OLD", help="a revision, or a built report's folder")
    diff("new", type=Path, metavar="NEW", help="another such folder")
    diff("--all", action="store_true", help="cut no list short")
    check("--all", action="store_true", help="list every measurement")
    inspect("file", type=Path, metavar="FILE")
    init("folder", type=Path, metavar="DIR")
    init("--study", metavar="FILE", **study)
    methods("name", nargs="?", metavar="NAME")
    plugin: dict[str, Any] = {"action": "append", "type": Path, "default": [], "metavar": "FILE"}
    parser.add_argument("--plugin", dest="early_plugin", help=argparse.SUPPRESS, **plugin)
    for command in commands.choices.values():
        command.add_argument("--plugin", help="Python with methods or readers to add", **plugin)
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)


def _run(given: argparse.Namespace) -> tuple[str, Sequence[str]]:
    """What to print, and the problems that make the exit status 1."""
    given.plugin = [*given.early_plugin, *given.plugin]
    if given.command == "build":
        from reportgen.cli.build import build_study

        return build_study(given)
    if given.command == "serve":
        from reportgen.cli.serve import serve_study

        return serve_study(given)
    if given.command == "freeze":
        from reportgen.cli.freeze import freeze_report

        return freeze_report(given)
    from reportgen.pipeline.plugins.activation import Plugins

    with Plugins.find(given.plugin).active():
        return _run_with_plugins(given)


def _run_with_plugins(given: argparse.Namespace) -> tuple[str, Sequence[str]]:
    if given.command == "check":
        from reportgen.pipeline.overview import check_study

        return check_study(given.study, given.data, given.all)
    if given.command == "inspect":
        from reportgen.infer.inspection import inspect_file

        return inspect_file(given.file)
    if given.command == "init":
        from reportgen.cli.init import write_study

        return write_study(given.folder, given.study)
    if given.command == "schema":
        from reportgen.pipeline.editor_schema import schema_text

        return schema_text(), ()
    from reportgen.extraction.method_help import explain_method, list_methods

    return explain_method(given.name) if given.name else list_methods(), ()


def _status_of(given: argparse.Namespace) -> int:
    from reportgen.core.errors import ReportgenError

    try:
        if given.command == "diff":  # its status 1 is a result, and no problem
            from reportgen.cli.diff import diff_reports

            text, has_changed = diff_reports(given.old, given.new, given.all)
            show(text, sys.stdout)
            return 1 if has_changed else 0
        text, problems = _run(given)
    except ReportgenError as error:
        show(str(error), sys.stderr)
        return 2
    show(text, sys.stdout)
    for line in problems:
        show(line, sys.stderr)
    return 1 if problems else 0


def main() -> None:
    # Arrays here are small, so a linear-algebra library's threads only compete with the workers.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # spares a search of every library
    gc.set_threshold(500_000, 20, 50)  # a build makes millions of objects and few cycles
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = _status_of(_parser().parse_args(sys.argv[1:] or ["--help"]))
    except KeyboardInterrupt:
        print("Stopped. The earlier output is untouched.", file=sys.stderr)
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os._exit(0)
    finally:
        gc.freeze()  # spares the interpreter a last, slow collection
    sys.exit(status)
