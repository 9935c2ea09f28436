"""Times testers' lots against pandas, and the STDF reader against a library."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from pypdf import PdfReader

from reportgen.readers.compression import unpacked
from reportgen.readers.tester.stdf import read_stdf
from tests.benchmarks import lots
from tests.benchmarks.speed import REPORTGEN, cold, in_turn, once, opening, show, timer
from tests.support.lab import ROOT

LIBRARY = Path(__file__).with_name("stdf_library.py")
MELT = """
import sys, pathlib, pandas
folder = pathlib.Path(sys.argv[1])
skipped = [0, 1, 2, 3, 4, 6, 7, 8]
read = lambda path: pandas.read_csv(path, sep="\\t", skiprows=skipped)
paths = list(folder.glob("data/*.txt"))
lot = pandas.concat(map(read, paths), keys=[p.stem for p in paths], names=["wafer"]).copy()
labels = ["wafer", "No.", "X", "Y", "Bin"]
values = lot.reset_index("wafer").melt(labels, var_name="parameter").dropna()
values.to_csv(folder / "plain.csv", index=False)
"""


def against_pandas(folder, work):
    """Times a lot's build to CSV in turn with pandas, shows that row, and returns its seconds."""
    ours, plain = in_turn(cold(folder, "--to", "csv"), timer(sys.executable, "-c", MELT, folder))
    found, theirs = (
        pd.read_csv(folder / name).groupby("parameter").value.mean().rename(str.lower)
        for name in ("out/study/parameters.csv", "plain.csv")
    )
    assert ((found / theirs - 1).abs() < 1e-9).all(), "the two must give the same numbers"
    show(work, ours, plain, f"{ours / plain:.1f}× the time")
    return ours


def dies(folder):
    lots.write_tester_study(folder, 4000, tests=5)
    against_pandas(folder, "100,000 dies of five tests to CSV")


def tabulated(folder):
    small, large = folder / "small", folder / "large"
    lots.write_tester_study(small, 200)
    lots.write_tester_study(large, 2000)
    ours = against_pandas(small, "500,000 tabulated values to CSV")
    seconds, memory = once(REPORTGEN, "build", "--to", "csv", cwd=large)
    show("Ten times as many", seconds, ours, f"{seconds / ours:.1f}× the time, {memory:.0f} MiB")


def lot(folder):
    lots.write_tester_study(folder, 2000)
    plain = once(sys.executable, "-c", MELT, folder)[0]
    seconds, memory = once(REPORTGEN, "build", cwd=folder)
    pdf = folder / "out/study/report.pdf"
    size = f"{len(PdfReader(pdf).pages)} pages, {pdf.stat().st_size / 1e6:.1f} MB"
    result = f"{seconds / plain:.1f}× the time, {memory:.0f} MiB, {size}"
    result += "; " + opening(pdf.with_suffix(".html"))
    show("25 wafers × 2,000 dies × 100 tests, PDF and HTML", seconds, plain, result)


def stdf(folder):
    if not (paths := sorted((ROOT.parent / "shared/data/stdf").glob("*.gz"))):
        print("| Reading STDF | | | skipped: ../shared/data is not here |")
        return
    subprocess.run([sys.executable, "-m", "venv", folder / "library"], check=True)
    python = folder / "library/bin/python"
    subprocess.run(
        [python, "-m", "pip", "install", "Semi-ATE-STDF"], check=True, capture_output=True
    )
    theirs = json.loads(subprocess.check_output([python, LIBRARY, *paths]))
    start = time.process_time()
    files = [read_stdf(unpacked(path.read_bytes())) for path in paths]
    ours = time.process_time() - start
    count = sum(map(same_results, files, theirs["files"]))
    result = f"{theirs['seconds'] / ours:.0f}× faster"
    show(f"{count} STDF results, all equal to the library's", ours, theirs["seconds"], result)


def same_results(file, theirs):
    assert [part.bin for part in file.parts] == [hard for _, _, hard in theirs["parts"]]
    assert all(
        p.x is None or [p.x, p.y] == t[:2] for p, t in zip(file.parts, theirs["parts"], strict=True)
    )
    ours = {}
    for test in file.tests:
        results = zip(test.parts.tolist(), test.results.astype(np.float32).tolist(), strict=True)
        ours.setdefault(str(test.number), []).extend(map(list, results))
    assert all(sorted(ours[number]) == sorted(own) for number, own in theirs["results"].items())
    return sum(map(len, theirs["results"].values()))


ROWS = {row.__name__: row for row in (tabulated, dies, lot, stdf)}
