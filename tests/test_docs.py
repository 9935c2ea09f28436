import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pandas as pd
import pytest

import reportgen
from docs import generate
from reportgen import cli
from reportgen.core import input_limits
from reportgen.pipeline.loading import open_study
from reportgen.render.pages.look import block_names
from tests.support.lab import ROOT, files_in, pdf_text, serving, terminal, tool

PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_reference_pages_are_current():
    for name, text in generate.pages().items():
        assert page(name) == text, "run `make docs`"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_stated_limits_and_block_names_are_the_program_s():
    for limit in (
        input_limits.POINTS_PER_CURVE,
        input_limits.WORKBOOK_CELLS,
        input_limits.STUDY_NODES,
    ):
        assert f"{limit:,}" in page("formats.md")
    assert all(f"`{name}`" in page("sharing.md") for name in block_names())


def test_the_example_study_has_no_mistakes(lab):
    (lab.folder / "measurements").mkdir()
    study = open_study(lab.write("study.yaml", blocks(page("study.md"), "yaml")[0]))
    assert study.document.mistakes == []


def run_here(line):
    """A `reportgen` command in this process, which spares each its imports."""
    given = cli._parser().parse_args(shlex.split(line))
    given.jobs = 1
    text, problems = cli._run(given)
    assert not problems
    return text


def follow(name, data, monkeypatch, folder, more=""):
    """Saves a walk-through's files and runs its commands, in order. Builds get `more` options."""
    shutil.copytree(ROOT / "data/simulated" / data, folder / "data/simulated" / data)
    monkeypatch.chdir(folder)
    steps = r"this (as|to) `(\S+)`[^`]*```\w+\n(.*?)```|^    (reportgen|python|pdflatex) ([^\n]*)"
    steps += r"|Change `([^`]*)` to `([^`]*)` in\s`(\S+)`"
    with ExitStack() as running:
        for step in re.findall(steps, page(name), re.M | re.S):
            how, file, text, program, line, old, new, edited = step
            if edited:
                Path(edited).write_text(Path(edited).read_text("utf-8").replace(old, new), "utf-8")
            elif line.startswith("diff"):
                status, said = terminal(*line.split())
                assert status == 1 and "limits.vth.max: 0.485 V → 0.45 V" in said
            elif file:
                with open(file, "w" if how == "as" else "a", encoding="utf-8") as output:
                    output.write(text)
            elif line.startswith("serve"):
                address = running.enter_context(serving(folder, *line.split()[1:], "--jobs", "1"))
                with build_opener(ProxyHandler({})).open(address) as response:
                    assert b"fig-cooling" in response.read()
            elif program == "reportgen":
                running.close()
                run_here(line + more * (line.startswith("build") and "--only" not in line))
            else:
                found = sys.executable if program == "python" else tool(program)
                subprocess.run([found, *line.split()], check=True, stdin=subprocess.DEVNULL)


def test_the_monthly_walk_through(tmp_path, monkeypatch):
    follow("tutorial.md", "monthly", monkeypatch, tmp_path, " --to html")
    assert (tmp_path / "out/tutorial/2026-06/figures/map.pdf").is_file()
    signed = {
        m: pdf_text(tmp_path / f"frozen/tutorial/2026-{m}/r1/report.pdf") for m in ("04", "05")
    }
    assert "Nothing to act on" in signed["04"] and "Sent to the customer" in signed["04"]
    assert "Needs attention" in signed["05"] and "Approved" in signed["05"]


def test_the_thesis_walk_through(tmp_path, monkeypatch):
    follow("tutorial-thesis.md", "finfet", monkeypatch, tmp_path)
    text = pdf_text(tmp_path / "thesis.pdf")
    assert re.search(r"The mobility is 6\d\d ± \d", text)
    assert "Low-field mobility of the long fins" in text


def test_the_sharing_walk_through(tmp_path, monkeypatch):
    follow("tutorial-sharing.md", "ekv", monkeypatch, tmp_path)
    sent, rebuilt = files_in(tmp_path / "out/shared"), files_in(tmp_path / "rebuilt")
    assert "report.xlsx" in sent
    assert sent["report.pdf"] == rebuilt["report.pdf"]


def test_the_python_page_can_be_followed(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data/simulated/finfet", tmp_path / "data/simulated/finfet")
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    monkeypatch.chdir(tmp_path)
    text, names = page("python.md"), {}
    cells = blocks(text, "python")
    (tmp_path / "lab.py").write_text("".join(c for c in cells if c.startswith("# lab.py")))
    (tmp_path / "mine.yaml").write_text(blocks(text, "yaml")[0])
    for cell in (cell for cell in cells if not cell.startswith("# lab.py")):
        exec(cell, names)
    assert "series resistance" in pdf_text(tmp_path / "length.pdf")
    assert "(µm)" in names["left"].get_xlabel()
    drawn = np.concatenate(
        [line.get_ydata() for axes in names["figure"].axes for line in axes.lines]
    )
    assert all(np.isclose(drawn, value).any() for value in names["values"].query(
        "parameter == 'mu_gm' and w > 8e-7 and w < 9e-7 and temperature == 300"
    ).value)  # fmt: skip
    for line in re.findall(r"^    reportgen (.*)", text, re.MULTILINE):
        run_here(line)
    built = pd.read_csv("out/mine/parameters.csv")
    assert (built.status == "ok").all()
    assert (np.sign(built.value) == built.type.map({"n": 1, "p": -1})).all()
    sweep = np.column_stack([np.linspace(0, 1, 11), np.linspace(0, 1e-5, 11)])
    (tmp_path / "m.log").write_bytes(b"LABLOG" + sweep.tobytes())
    (curve,) = reportgen.read("m.log", plugins="lab.py")
    np.testing.assert_array_equal(curve.to_frame()[["vg", "id"]], sweep)
