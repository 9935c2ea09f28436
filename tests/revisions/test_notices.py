"""What a build says of the reports that were issued before it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from reportgen.pipeline.notices import Outdated, frozen_notices
from tests.support.lab import command, files_in, terminal, transfer_rows

CASE = Path(__file__).parent / "inputs/issued-report-rewritten"
VERDICTS = '"Nothing to act on" → "Needs attention"'


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Four simulated lots, and a study for next month that only tightens a limit."""
    monkeypatch.chdir(shutil.copytree(CASE, tmp_path / "case"))


def test_a_build_names_the_reports_whose_verdict_it_rewrites(case):
    assert "verdict" not in terminal("build", "--out", "out", "--to", "csv")[1]
    before = files_in(Path("out"))
    line = ("build", "study-next-month.yaml", "--out", "out", "--to", "csv")
    status, said = terminal(*line)
    assert status == 0
    assert f"{VERDICTS}: out/K1, out/K2, out/K3, out/K5." in said
    after = files_in(Path("out"))
    same = len(before.items() & after.items())
    assert said.endswith(f"Wrote {len(after) - same} files in out; {same} are unchanged.\n")
    again = terminal(*line)[1]
    assert "verdict" not in again
    assert again.endswith(f"{len(after)} files are up to date in out.\n")


def test_january_s_frozen_report_outlasts_next_month_s_limit(case):
    assert terminal("freeze", "--batch", "K1", "--note", "Issued")[0] == 0
    issued = files_in(Path("frozen"))
    shutil.copy("study-next-month.yaml", "study.yaml")
    said = terminal("build", "--to", "csv")[1]
    assert f"frozen/study/K1/r1 would now read differently: its verdict, {VERDICTS}" in said
    assert "Cause: limits.vth.min" in said
    assert "Rewritten" not in said
    assert files_in(Path("frozen")) == issued

    (advised,) = [line.split() for line in said.splitlines() if "reportgen diff" in line]
    status, told = terminal(*advised[1:])
    assert status == 1
    assert told.index("limits.vth.min: not set → 2.99 V") < told.index(VERDICTS)
    files = Path("data/K1").iterdir()
    vth = pd.concat(pd.read_csv(file, sep="\t", skiprows=9, header=None)[4] for file in files)
    assert len(vth) == 74
    assert f"yield 100 → {100 * (vth >= 2.99).mean():.4g}" in told


def test_an_idle_build_repeats_the_notice_and_stays_light(lots):
    lots.run("freeze")
    lots.edit("study.yaml", "min: 0.3 V", "min: 0.4065 V")
    first = command("build", "--to", "csv", "--jobs", "1")
    idle = command("build", "--to", "csv", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "would now read differently" in idle.stdout
    assert idle.stdout.splitlines()[:2] == first.stdout.splitlines()[:2]
    assert not any(name in idle.stderr for name in ("numpy", "pydantic", "pandas", "ruamel"))


def test_the_notice_follows_the_revisions_whatever_is_cached(lots):
    lots.run("freeze")
    lots.edit("data/B/dies.csv", "0.401", "0.402")
    assert "1 value;" in lots.run("build --to csv")
    lots.measure("C")  # B's files are reused
    assert "Cause: B/dies.csv." in lots.run("build --to csv")
    assert "frozen" not in lots.run("build --to csv --batch A")
    assert "1 value;" in lots.run("build --to html --no-cache")
    Path("frozen").rename("away")
    assert "frozen" not in lots.run("build --to csv")
    Path("away").rename("frozen")
    assert "1 value;" in lots.run("build --to csv")
    shutil.rmtree("data/B")
    assert "no longer gives the report of frozen/study/B/r1." in lots.run("build --to csv")


def test_no_notice_while_the_report_says_the_same(lots):
    lots.run("freeze")
    lots.write("lab.css", "h1 { color: red }")
    edits = [
        lambda: None,
        lambda: lots.edit("study.yaml", "limits:\n", "# From the data sheet\nlimits:\n"),
        lambda: lots.edit("study.yaml", "0.3 V", "300 mV"),
        lambda: lots.edit("study.yaml", "title:", "css: lab.css\ntitle:"),
        lambda: lots.edit("data/B/dies.csv", "\n", "\r\n"),
        lambda: lots.measure("C"),
        lambda: lots.measure("D", "die,vth (V),bv (V)"),
    ]
    for edit in edits:
        edit()
        assert "frozen" not in lots.run("build --to csv")
    assert "frozen" not in lots.run("build --to html --batch B")


def test_a_change_of_words_alone_is_noticed(lots):
    lots.write("remark.md", "Released.")
    lots.edit("study.yaml", "[limits]", "[limits, {text: {id: remark, file: remark.md}}]")
    lots.run("freeze")
    lots.write("remark.md", "Held.")
    assert ": the text of section remark. Cause: remark.md." in lots.run("build --to csv")
    lots.write("remark.md", "Released.")
    lots.edit("study.yaml", "Lot report", "Final report")
    assert ": title. Cause: title." in lots.run("build --to csv")


def test_a_change_of_a_curve_alone_is_noticed(lots):
    lots.write("m.csv", transfer_rows())
    lots.study("data: {curves: [m.csv]}", "report: {sections: [{curves: {id: iv}}]}")
    lots.run("freeze")
    lots.write("m.csv", transfer_rows().assign(Id=lambda rows: 1.01 * rows.Id))
    assert ": figure iv. Cause: m.csv." in lots.run("build --to csv")


def test_an_idle_build_notices_an_edited_revision(lots):
    lots.run("freeze")
    lots.run("build --to csv")
    lots.edit("frozen/study/B/r1/parameters.csv", "0.401", "0.501")
    for _ in range(2):
        said = lots.run("build --to csv")
        assert "not as it was frozen: parameters.csv has changed" in said
        assert "read differently" not in said
    assert "as revision 2" in lots.run("freeze")


def test_many_notices_are_cut_short_with_changed_verdicts_first():
    outdated = [Outdated(f"f/L {n}/r1", f"L {n}", "1 table.", n == 19) for n in range(20)]
    lines = frozen_notices(outdated, Path("out"))
    assert len(lines) == 13
    assert lines[1] == f'  reportgen diff "f/L 19/r1" "{Path("out/L 19")}"'
    assert all(each.revision in "".join(lines) for each in outdated)
