"""A folder in which a test writes measurements and a study, as a user would."""

import io
import os
import re
import shutil
import subprocess
import sys
import textwrap
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reportgen
from data.transistor import Transistor, measured, sweep
from reportgen import cli
from reportgen.pipeline.request import make_request
from reportgen.pipeline.run import run

ROOT = Path(__file__).parents[2]
STUDIES = ROOT / "studies"
DEVICE = Transistor(w=10e-6, length=1e-6, tox=4e-9, theta1=0.2, early=15)
GEOMETRY = "devices: [{with: {w: 10 um, l: 1 um, tox: 4 nm, temperature: 300 K}}]"
_ADDRESS = r"http://127\.0\.0\.1:\d+/(\.setup/[\w-]+/)?"


def shared(name):
    folder = ROOT.parent / "shared" / "data" / name
    if not folder.exists():
        pytest.skip(f"the measured files in ../shared/data/{name} are not here")
    return folder


def tool(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        stop = pytest.fail if os.environ.get("REPORTGEN_REQUIRE_TOOLS") else pytest.skip
        stop(f"{names[0]} is not installed")
    return found


def link(place, target):
    """Makes a symbolic link, or skips the test where the system makes none."""
    place.parent.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        place.symlink_to(target, target_is_directory=Path(target).is_dir())
    if os.name == "nt" and not place.is_symlink():
        pytest.skip("Wine makes no symbolic links, and Windows only with a privilege")
    assert place.is_symlink()


def command(*arguments, cwd=None, env=None):
    return subprocess.run(
        [sys.executable, "-m", "reportgen", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
    )


def build(study, out, to="csv", data=None, batch=None, only=None, cache=True):
    return run(make_request(study, data, out, to, batch, only), 1, cache)


def pdf_text(path, *options):
    arguments = [tool("pdftotext"), *options, path, "-"]
    text = subprocess.run(arguments, capture_output=True, encoding="utf-8", check=True).stdout
    return " ".join(text.split())


def files_in(folder):
    """What a build wrote, without the cache and the ledger."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {p.as_posix(): (folder / p).read_bytes() for p in paths if p.parts[0][0] != "."}


def transfer_rows(device=DEVICE, drains=(0.05,), step=0.025, sign=1, noise=0.0, seed=0, end=1.5):
    random, gate = np.random.default_rng(seed), sweep(-0.2, end, step)
    currents = (measured(device.current(gate, vd), random, noise, noise * 1e-9) for vd in drains)
    return pd.concat(
        pd.DataFrame({"Vg": sign * gate, "Vd": sign * vd, "Id": sign * current})
        for vd, current in zip(drains, currents, strict=True)
    )


def output_rows(device=DEVICE, gates=(1.0,), step=0.025, sign=1, noise=0.0, seed=0):
    random, drain = np.random.default_rng(seed), sweep(0, 1.5, step)
    currents = (measured(device.current(vg, drain), random, noise, noise * 1e-9) for vg in gates)
    return pd.concat(
        pd.DataFrame({"Vd": sign * drain, "Vg": sign * vg, "Id": sign * current})
        for vg, current in zip(gates, currents, strict=True)
    )


class Lab:
    def __init__(self, folder):
        self.folder, self.file, self.out = folder, folder / "study.yaml", folder / "out"

    def write(self, name, content):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def study(self, *parts):
        return self.write("study.yaml", "\n".join(["format: 1", *map(textwrap.dedent, parts), ""]))

    def values(self, *parts):
        return reportgen.load_study(self.study(*parts) if parts else self.file).parameters()

    def one(self, rows, options, devices=GEOMETRY, entry=""):
        """The rows that one parameter gives on one file, by name. Its main result is `x`."""
        self.write("m.csv", rows)
        data = f"data: {{curves: [{{path: m.csv, {entry}}}]}}"
        return self.values(data, devices, f"parameters: {{x: {options}}}").set_index("parameter")

    def build(self, to="csv", **options):
        return build(self.file, self.out, to, **options)

    def table(self, name):
        return pd.read_csv(self.out / "tables" / f"{name}.csv")

    def mistakes(self, *parts):
        self.study(*parts)
        with pytest.raises(reportgen.ReportgenError) as caught:
            self.build()
        return str(caught.value)


@contextmanager
def serving(folder, *options):
    """Runs `reportgen serve` on a free port of the loopback, and gives its address."""
    arguments = [sys.executable, "-m", "reportgen", "serve", "--port", "0", "--no-open", *options]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(_ADDRESS, line) for line in process.stdout)
            yield next(filter(None, found))[0]
            assert process.poll() is None
        finally:
            process.terminate()
            process.communicate()
    # Windows has no SIGTERM to handle: there `terminate` kills, with status 1.
    assert process.returncode == (1 if os.name == "nt" else 0)


def terminal(*arguments):
    """Runs a command in this process, which spares it its imports. Gives its status and text."""
    given = cli._parser().parse_args(list(map(str, arguments)))
    given.jobs, said = 1, io.StringIO()
    with redirect_stdout(said), redirect_stderr(said):
        status = cli._status_of(given)
    return status, said.getvalue().replace(os.sep, "/")
