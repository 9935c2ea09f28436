"""A revision is written whole or not at all, and is never changed."""

import datetime
import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader

import reportgen
from reportgen.pipeline import freezing
from reportgen.render.pdf import engines
from reportgen.revisions import storing
from tests.support.lab import ROOT, files_in, link

R1 = Path("frozen/study/B/r1")


def record(folder=R1):
    return json.loads((folder / "revision.json").read_bytes())


def page_texts(file):
    texts = (page.extract_text().replace("\u2060", "") for page in PdfReader(file).pages)
    return ["".join(text.split()) for text in texts]


def test_a_revision_has_every_file_of_the_report_with_its_hash(lots):
    first_day = datetime.date.today()
    assert "Froze the report of B, the latest, as revision 1." in lots.run("freeze --note Sent")
    frozen, built, entries = files_in(R1), files_in(Path("out/study/B")), record()
    assert set(frozen) == {*built, "study.yaml", "revision.json"}
    assert {name for name in built if built[name] != frozen[name]} == {"report.pdf", "report.html"}
    assert frozen["study.yaml"] == lots.file.read_bytes()
    del frozen["revision.json"]
    assert entries["files"] == {name: hashlib.sha256(frozen[name]).hexdigest() for name in frozen}
    assert (entries["revision"], entries["batch"], entries["note"]) == (1, "B", "Sent")
    day = datetime.datetime.fromisoformat(entries["frozen_at"]).date()
    assert first_day <= day <= datetime.date.today()
    assert os.listdir("frozen/study") == ["B"]
    assert not (R1 / "report.pdf").stat().st_mode & 0o222
    assert R1.stat().st_mode == Path("data").stat().st_mode  # colleagues can read it


@pytest.mark.parametrize("engine", ["weasyprint", "plutoprint"])
def test_the_pages_show_the_revision_despite_an_own_title_block(lots, engine):
    if not engines._loaded(engine):
        pytest.skip(f"{engine} does not load here")
    shutil.copytree(ROOT / "tests/released/look", "look")
    lots.edit("study.yaml", "title:", "templates: look\ntitle:")
    note = 'Waiver <b>7</b> & "µ",\nas agreed with the customer at the review of this lot. The end'
    lots.run("freeze --pdf-engine", engine, "--note", note)
    name = f"Revision 1, {record()['frozen_at'][:10]}"
    first, *others = page_texts(R1 / "report.pdf")
    assert "Owntitleblock" in first
    assert "".join(note.split()) in first
    running = "".join(f"{name} · Waiver <b>7</b>".split())
    assert others
    assert all(running in page and "Theend" not in page for page in others)
    screen = (R1 / "report.html").read_text(encoding="utf-8")
    assert f"<b>{name}</b> · Waiver &lt;b&gt;7" in screen
    assert not any("Revision" in page for page in page_texts("out/study/B/report.pdf"))


def test_freezing_leaves_a_build_reproducible(lots):
    lots.run("freeze")
    lots.run("build --batch B --out fresh --no-cache")
    assert files_in(Path("fresh")) == files_in(Path("out/study"))


def test_the_next_revision_leaves_the_first_and_says_how_it_differs(lots):
    lots.run("freeze")
    first = files_in(R1)
    assert "It reads the same as r1." in lots.run("freeze --batch B")
    lots.edit("study.yaml", "min: 0.3 V", "min: 0.4065 V")
    said = lots.run("freeze")
    assert "It differs from r2: its verdict" in said
    assert "reportgen diff frozen/study/B/r2 frozen/study/B/r3" in said
    assert files_in(R1) == first
    assert "read differently" not in lots.run("build --to csv")


def test_a_study_without_batches_from_python_with_a_bundle(lots):
    lots.edit("study.yaml", "  per: batch\n", "")
    assert "--batch needs" in lots.run("freeze --batch A", status=2)
    folder = reportgen.load_study("study.yaml").freeze(note="For the paper", to="bundle,xlsx")
    assert folder == Path("frozen/study/r1")
    assert {"report.pdf", "report.xlsx", "parameters.csv"} <= set(record(folder)["files"])
    with zipfile.ZipFile(folder / "bundle.zip") as bundle:
        assert bundle.read("data/A/dies.csv") == Path("data/A/dies.csv").read_bytes()
    lots.edit("data/A/dies.csv", "0.401", "0.402")
    assert "reportgen diff frozen/study/r1 out/study\n" in lots.run("build --to csv")

    frozen = files_in(folder)
    lots.edit("study.yaml", "report:\n", "report:\n  per: batch\n")
    lots.measure("r1")
    lots.run("freeze --batch r1")
    assert files_in(folder) == frozen
    assert len(list(Path("frozen/study").glob("r1~*/r1/report.pdf"))) == 1


def test_batches_that_windows_could_not_store_or_tell_apart(lots):
    def batches(*names):
        rows = [f"{name},{die},0.4{die}" for name in names for die in range(4)]
        lots.write("data/all.csv", "\n".join(["batch,die,vth (V)", *rows, ""]))

    lots.edit("study.yaml", "{batch}/dies.csv", "all.csv")
    batches("k1", "aux")
    lots.run("freeze --batch k1")
    lots.run("freeze --batch aux")
    batches("K1", "k1", "aux")  # in the output, K1 now takes the plain name
    lots.run("freeze --batch K1")
    homes = {record(r1)["batch"]: r1.parent.name for r1 in Path("frozen/study").glob("*/r1")}
    assert homes["k1"] == "k1"
    assert homes["K1"].startswith("K1~")
    assert homes["aux"].startswith("aux~")


@pytest.mark.parametrize("damaged", ["data/B/more.csv", "data/A/more.csv"])
def test_an_unreadable_input_is_frozen_only_on_request(lots, damaged):
    lots.edit("study.yaml", "dies.csv", "*.csv")
    lots.write(damaged, b"\0\1\2")
    said = lots.run("freeze", status=2)
    assert damaged.removeprefix("data/") in said
    assert "--allow-unreadable" in said
    assert not Path("frozen").exists()
    lots.run("freeze --allow-unreadable", status=1 if "B" in damaged else 0)
    inputs = json.loads((R1 / "manifest.json").read_bytes())["inputs"]
    assert [f"data/{file['path']}" for file in inputs if file.get("unreadable")] == [damaged]


def test_a_later_batch_that_cannot_be_read_hinders_only_itself(lots):
    lots.write("data/C/dies.csv", b"\0\1\2")
    assert "no measurement" in lots.run("freeze --allow-unreadable", status=2)
    lots.run("freeze --batch B")
    assert os.listdir("frozen/study") == ["B"]


def test_mistakes_freeze_nothing(lots):
    assert 'there is no batch "X"' in lots.run("freeze --batch X", status=2)
    assert "--note" in lots.run("freeze --note", "x" * 301, status=2)
    assert "missing.yaml" in lots.run("freeze missing.yaml", status=2)
    assert not Path("frozen").exists()


def test_without_a_pdf_engine_nothing_is_frozen(lots, monkeypatch):
    monkeypatch.setattr(engines, "_loaded", lambda name: None)
    said = lots.run("freeze", status=2)
    assert "Pango" in said
    assert "Nothing was frozen." in said
    assert not Path("frozen").exists()


def test_a_full_disk_leaves_no_part(lots, monkeypatch):
    write = storing._write

    def filling(path, content):
        write(path, content[:10])
        if path.name == "report.pdf":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(storing, "_write", filling)
    assert "No space left on device" in lots.run("freeze", status=2)
    assert os.listdir(R1.parent) == []


def test_a_killed_freeze_leaves_no_revision_and_its_draft_is_cleared_later(lots):
    script = (
        "import os, sys; from reportgen import cli; from reportgen.revisions import storing;"
        "storing._rename = lambda *_: os._exit(9); sys.argv[1:] = ['freeze', '--jobs', '1'];"
        "cli.main()"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    (draft,) = R1.parent.iterdir()
    assert draft.name.startswith(".")
    assert "frozen" not in lots.run("build --to csv")
    os.utime(draft, (0, 0))
    lots.run("freeze")
    assert os.listdir(R1.parent) == ["r1"]


def test_a_freeze_that_is_overtaken_takes_the_next_number(lots, monkeypatch):
    def overtaken(revision, files):
        monkeypatch.setattr(freezing, "store", storing.store)
        lots.run("freeze --note Quick")
        return storing.store(revision, files)

    monkeypatch.setattr(freezing, "store", overtaken)
    lots.run("freeze --note Slow")
    assert sorted(os.listdir(R1.parent)) == ["r1", "r2"]
    for number, note in ((1, "Quick"), (2, "Slow")):
        folder = R1.with_name(f"r{number}")
        assert record(folder)["note"] == note
        assert f"Revision{number}," in page_texts(folder / "report.pdf")[0]


def test_a_rename_that_a_scanner_holds_up_is_tried_again(lots, monkeypatch):
    rename, refusals = os.rename, [PermissionError(13, "Access is denied")] * 2

    def held(source, target):
        if refusals and Path(target) == R1:
            raise refusals.pop()
        rename(source, target)

    monkeypatch.setattr(os, "rename", held)
    lots.run("freeze")
    assert not refusals
    assert os.listdir(R1.parent) == ["r1"]


def test_no_build_changes_a_revision(lots, tmp_path):
    lots.run("freeze")
    frozen = files_in(Path("frozen"))
    lots.edit("study.yaml", "min: 0.3 V", "min: 0.4065 V")
    for out in ("frozen", "frozen/study", R1.parent, R1, R1 / "tables", R1 / "new"):
        assert "--out" in lots.run("build --to csv --out", out, status=2)
    assert "--out" in lots.run("freeze --out frozen/study", status=2)
    assert "never changed" in lots.run("freeze --data data", R1 / "study.yaml", status=2)
    lots.run("build --to csv --out .")
    assert files_in(Path("frozen")) == frozen
    assert not (R1 / ".cache").exists()

    # A copy that lies in an output folder, under the name of a batch that is or was built there.
    for name in ("A", "B"):
        out = tmp_path / f"beside-{name}"
        lots.run("build --to csv --out", out)
        shutil.rmtree(out / name)
        shutil.copytree(R1, out / name)
    assert "frozen revision" in lots.run("build --to csv --out", tmp_path / "beside-A", status=2)
    shutil.rmtree("data/B")
    lots.run("build --to csv --out", tmp_path / "beside-B")
    assert files_in(tmp_path / "beside-A/A") == files_in(tmp_path / "beside-B/B") == files_in(R1)


def test_no_build_reaches_a_revision_through_a_link(lots):
    lots.run("freeze")
    link(Path("latest"), R1.absolute())
    assert "frozen revision" in lots.run("build --to csv --out latest", status=2)


def test_a_revision_is_never_taken_for_measurements(lots):
    lots.edit("study.yaml", "root: data", "root: .")
    lots.edit("study.yaml", "{batch}/dies.csv", "**/{batch}/*.csv")
    checked, drafted = lots.run("check --all"), lots.run("init . --study ../before.yaml")
    lots.run("freeze")
    shutil.copytree(R1, "sent/to-customer")
    (R1 / "revision.json").chmod(0o644)
    (R1 / "revision.json").unlink()
    assert lots.run("check --all") == checked
    assert lots.run("init . --study ../after.yaml") == drafted.replace("before", "after")


def test_measurements_in_a_folder_called_frozen_are_read(lots):
    lots.edit("study.yaml", "{batch}/dies.csv", "frozen/cold/{batch}/dies.csv")
    lots.measure("frozen/cold/r1")
    assert "frozen/cold/r1/dies.csv" in lots.run("check")
