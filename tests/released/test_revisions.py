"""A revision of format 1 is read by every later version.

`revision-1/` is a project of six simulated dies, with the revision that `freeze` made of it. It is
never edited, and never made anew.
"""

import shutil
from pathlib import Path

import pytest

from tests.support.lab import files_in, terminal

R1 = "frozen/study/A/r1"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "revision-1", tmp_path / "project"))


def test_it_is_found_sound():
    status, said = terminal("diff", R1, "frozen/study/A")
    assert status == 0
    assert "Simulated lot, 6 dies · first issue" in said
    assert "Not compared" not in said


def test_build_and_diff_tell_what_changed_since():
    data, study = Path("data/A/dies.csv"), Path("study.yaml")
    data.write_bytes(data.read_bytes().replace(b"0.403", b"0.407"))
    study.write_bytes(study.read_bytes().replace(b"0.6 V", b"0.5 V"))
    status, said = terminal("build", "--to", "csv")
    assert status == 0
    assert f"{R1} would now read differently" in said
    assert "Cause: A/dies.csv; limits.vth.max" in said
    status, said = terminal("diff", R1, "out/study/A")
    assert status == 1
    assert "\nInputs\n  A/dies.csv: changed\n\nStudy\n  limits.vth.max: 0.6 V → 0.5 V\n\n" in said
    assert "vth: 1 of 6 changed, at die 3: 0.403 → 0.407 V" in said
    assert "Statuses" not in said


def test_the_next_revision_follows_it():
    first = files_in(Path(R1))
    assert "as revision 2." in terminal("freeze")[1]
    assert files_in(Path(R1)) == first
