"""Times whole commands against their baselines, in one run. It needs Linux or macOS."""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from data import monthly
from reportgen.core.input_limits import POINTS_PER_CURVE
from tests.benchmarks import lots
from tests.support.lab import DEVICE, ROOT, STUDIES, serving, tool
from tests.support.owner import Owner

REPORTGEN = Path(sys.executable).with_name("reportgen")
PLAIN = Path(__file__).with_name("plain_script.py")
# Users' Pythons keep their bytecode.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
REDRAWN = """() => {
    const image = document.querySelector("img[data-chart='first-1']");
    return image?.src !== window.before && image?.complete;
}"""
FLIP = """() => new Promise((drawn) => {
    const start = performance.now();
    const painted = () => requestAnimationFrame(() => drawn(performance.now() - start));
    new MutationObserver(painted).observe(document.querySelector(".stroke"), {attributes: true});
    document.querySelector("[aria-label='Drain current: flip the sign']").click();
})"""
LONG_STUDY = """
format: 1
data: {curves: [{path: a.csv, with: {vd: 50 mV}}]}
devices: [{with: {type: n, w: 10 um, l: 1 um, temperature: 300 K}}]
parameters: {vth: {method: vth.extrapolation, at: {vds: 50 mV}}}
"""
READ_MDM = """
import sys, time, pathlib
{setup}
paths = sorted(pathlib.Path(sys.argv[1]).rglob("*.mdm"))
start = time.perf_counter()
for path in paths:
    {read}
print(time.perf_counter() - start)
"""


def once(*command, cwd=None):
    """The seconds that a command takes, and the memory of its largest process in MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=cwd, env=ENVIRONMENT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def timer(*command, cwd=None, before=lambda: None):
    return lambda: (before(), once(*command, cwd=cwd)[0])[1]


def in_turn(*timers, rounds=5):
    """The median of each. They take turns, so that a machine's drift falls on all alike."""
    times = [[run() for run in timers] for _ in range(rounds)]
    return list(map(statistics.median, zip(*times, strict=True)))


def cold(folder, *options):
    clear = partial(shutil.rmtree, folder / "out", ignore_errors=True)
    return timer(REPORTGEN, "build", *options, cwd=folder, before=clear)


def show(work, ours, baseline, result):
    print(f"| {work} | {ours:.3g} s | {baseline:.3g} s | {result} |", flush=True)


def report(folder):
    lots.write_report_study(folder)
    ends = itertools.count(6)

    def change():
        lots.write_report_study(folder, f"{next(ends)} um")

    first, idle, edit, plain = in_turn(
        cold(folder),
        timer(REPORTGEN, "build", cwd=folder),
        timer(REPORTGEN, "build", "--to", "html", cwd=folder, before=change),
        timer(sys.executable, PLAIN, "report", folder),
    )
    page = (folder / "out/study/report.html").read_text(encoding="utf-8")
    counts = f"{page.count('<figure')} figures and {page.count('<table') - 1} tables"
    show(f"Cold PDF and HTML, {counts}", first, plain, f"{plain / first:.1f}× faster")
    show("Nothing changed", idle, first, f"{idle / first:.1%} of the cold build")
    show("One figure changed, HTML only", edit, first, f"{edit / first:.0%} of the cold build")


def new_page(playwright):
    return playwright.chromium.launch(
        executable_path=tool("chromium"),
        args=["--disable-gpu", "--disable-background-networking"],
    ).new_page()


def opening(html):
    """A report's size, and how long Chromium takes to load it and have a frame to show."""
    with sync_playwright() as playwright:
        page = new_page(playwright)
        start = time.perf_counter()
        page.goto(html.as_uri())
        page.evaluate("new Promise(requestAnimationFrame)")
        seconds = time.perf_counter() - start
    return f"HTML of {html.stat().st_size / 1e6:.1f} MB opens in {seconds:.1f} s"


def preview(folder):
    """From saving the study until Chromium has the new picture, and a frame to show it in."""
    watched, other, ends = folder / "watched", folder / "other", itertools.count(6)
    lots.write_report_study(watched)
    lots.write_report_study(other)
    with serving(watched) as address, sync_playwright() as playwright:
        page = new_page(playwright)
        page.goto(address)

        def edit():
            picture = page.locator("img[data-chart='first-1']")
            picture.scroll_into_view_if_needed()
            picture.evaluate("image => window.before = image.src")
            start = time.perf_counter()
            lots.write_report_study(watched, f"{next(ends)} um")
            page.wait_for_function(REDRAWN)
            page.evaluate("new Promise(requestAnimationFrame)")
            return time.perf_counter() - start

        first, seen = in_turn(cold(other), edit)
    show(
        "One figure changed, on the page of `serve`",
        seen,
        first,
        f"{seen / first:.1%} of the cold build",
    )


def months(folder):
    names = [f"{2027 + month // 12}-{month % 12 + 1:02}" for month in range(13)]
    shutil.copy(STUDIES / "monthly.yaml", folder / "study.yaml")
    monthly.write(folder / "one", names[:1])
    monthly.write(folder / "data", names[:12])
    once(REPORTGEN, "build", "--data", "data", cwd=folder)
    shutil.copytree(folder / "out", folder / "twelve")
    monthly.write(folder / "data", names[12:])

    def restore():
        shutil.rmtree(folder / "out")
        shutil.copytree(folder / "twelve", folder / "out")

    single, added = in_turn(
        cold(folder, "--data", "one"),
        timer(REPORTGEN, "build", "--data", "data", cwd=folder, before=restore),
    )
    show("A thirteenth month", added, single, f"{added / single:.2f}× one month's cold build")


def reading(folder):
    lots.write_lot_study(folder, 5000, "summary")
    ours, plain = in_turn(
        cold(folder, "--to", "csv"), timer(sys.executable, PLAIN, "values", folder)
    )
    found = pd.read_csv(folder / "out/study/parameters.csv").groupby("parameter").value.mean()
    theirs = pd.read_csv(folder / "plain.csv")[found.index].mean()
    assert ((found / theirs - 1).abs() < 0.02).all(), "the two must give the same numbers"
    show("5,000 CSV files to parameters", ours, plain, f"{plain / ours:.1f}× faster")


def mdm(folder):
    data = ROOT.parent / "shared" / "data"
    if not data.exists():
        print("| Reading .mdm files | | | skipped: ../shared/data is not here |")
        return
    # DMT-core is under the GPL, so it lives only in this throwaway environment.
    subprocess.run([sys.executable, "-m", "venv", folder / "dmt"], check=True)
    python = folder / "dmt/bin/python"
    subprocess.run([python, "-m", "pip", "install", "DMT-core"], check=True, capture_output=True)
    own = "from reportgen.readers import Source, read_curves, read_records"
    readers = (
        (sys.executable, own, "read_records(Source(path.read_bytes()))"),
        (sys.executable, own, "read_curves(path.read_bytes())"),
        (python, "from DMT.core import read_mdm", "read_mdm(str(path))"),
    )

    def seconds(program, setup, read):
        script = READ_MDM.format(setup=setup, read=read)
        output = subprocess.check_output([program, "-c", script, data], cwd=folder)
        return float(output.split()[-1])

    *ours, theirs = in_turn(*(partial(seconds, *reader) for reader in readers))
    count = len(list(data.rglob("*.mdm")))
    for result, taken in zip(("columns and biases", "curves with roles"), ours, strict=True):
        show(f"{count} .mdm files to {result}", taken, theirs, f"{theirs / taken:.1f}× faster")


def scale(folder):
    found = []
    for count in (5000, 50000):
        lots.write_lot_study(own := folder / str(count), count)
        seconds, memory = once(REPORTGEN, "build", cwd=own)
        found.append((seconds, memory, len(PdfReader(own / "out/study/report.pdf").pages)))
    (small, _, few), (large, memory, pages) = found
    result = f"{large / small:.1f}× the time, {memory:.0f} MiB, {pages} pages against {few}"
    html = opening(own / "out/study/report.html")
    show("50,000 devices against 5,000", large, small, f"{result}; {html}")


def project(folder):
    lots.write_project(folder / "all", logs=True)
    lots.write_project(folder / "curves", logs=False)
    clear = partial((folder / "study.yaml").unlink, missing_ok=True)
    ours, alone = in_turn(
        *(timer(REPORTGEN, "init", name, cwd=folder, before=clear) for name in ("all", "curves"))
    )
    show("`init` on 500 files and 300 MB", ours, alone, f"{ours / alone:.1f}× its curves alone")


def setup(folder):
    """The set-up page on that project: from the command to its first draft, and an answer."""
    lots.write_project(folder / "all", logs=True)
    clear = partial((folder / "init.yaml").unlink, missing_ok=True)
    init = timer(REPORTGEN, "init", "all", "--study", "init.yaml", cwd=folder, before=clear)
    redraws = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium", "google-chrome"))
        page = browser.new_page()

        def first_draft():
            (folder / ".study.answers.json").unlink(missing_ok=True)
            start = time.perf_counter()
            with serving(folder, "all") as address:
                page.goto(address)
                page.wait_for_function("() => document.querySelector('.group')")
                seconds = time.perf_counter() - start
                redraws.append(Owner(page).step("Columns").page.evaluate(FLIP) / 1000)
            return seconds

        drafted, plain = in_turn(first_draft, init)
    show("The set-up page's first draft", drafted, plain, f"{drafted / plain:.1f}× `init`")
    redraw = statistics.median(redraws)
    show("An answer redraws its plot", redraw, drafted, f"{redraw / drafted:.1%} of that")


def long(folder):
    """One threshold from a sweep of as many points as a curve may have."""
    gate = np.linspace(0, 1.2, POINTS_PER_CURVE)
    current = DEVICE.current(gate, 0.05) * np.random.default_rng(0).normal(1, 1e-3, len(gate))
    rows = np.column_stack([gate, current])
    np.savetxt(folder / "a.csv", rows, ["%.8f", "%.6e"], ",", header="Vg,Id", comments="")
    (folder / "study.yaml").write_text(LONG_STUDY, encoding="utf-8")
    build = REPORTGEN, "build", "--to", "csv", "--no-cache"
    ours, plain = in_turn(
        timer(*build, cwd=folder),
        timer(sys.executable, "-c", "import pandas; pandas.read_csv('a.csv')", cwd=folder),
    )
    _, memory = once(*build, cwd=folder)
    assert pd.read_csv(folder / "out/study/parameters.csv").status.tolist() == ["ok"]
    result = f"{ours / plain:.1f}× the time, {memory:.0f} MiB"
    show("One threshold from 1,000,000 points", ours, plain, result)


def usage(_):
    ours, bare = in_turn(timer(REPORTGEN, "--help"), timer(sys.executable, "-c", "pass"), rounds=21)
    show("`reportgen --help`", ours, bare, f"{ours / bare:.1f}× a bare Python")


ROWS = {
    row.__name__: row
    for row in (report, preview, months, reading, mdm, scale, long, project, setup, usage)
}
