"""Exit statuses, and what happens to the output folder."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import reportgen
from data import monthly
from tests.support.lab import STUDIES, build, command, files_in, pdf_text, transfer_rows

SMALL = 'data: {curves: ["*.csv"]}\nparameters: {vth: vth.extrapolation}'
on_posix = pytest.mark.skipif(os.name != "posix", reason="it needs process groups")


def test_the_columns_of_parameters_csv_and_of_the_api(lab):
    lab.write("m.csv", transfer_rows())
    frame = lab.values(SMALL)
    assert reportgen.load_study(lab.file).build(lab.out, to="csv").problems == ()
    written = pd.read_csv(lab.out / "parameters.csv")
    names = (
        "device type temperature vds vgs vbs parameter value uncertainty unit status reason source "
        "doubt_code bound"
    )
    assert list(written) == list(frame) == names.split()
    assert written.value[0] == pytest.approx(frame.value[0], rel=1e-14)


def test_an_unreadable_file_is_named_and_the_rest_is_built(lab):
    lab.write("good.csv", transfer_rows())
    lab.write("cut.csv", transfer_rows().to_csv(index=False).rpartition(",")[0])
    done = command("build", lab.study(SMALL), "--out", lab.out)
    assert done.returncode == 1
    assert "cut.csv: the file is cut off" in done.stderr
    assert "left out: cut.csv" in pdf_text(lab.out / "report.pdf", "-l", "1")
    assert pd.read_csv(lab.out / "parameters.csv").device.tolist() == ["good"]


def test_a_failed_build_leaves_the_earlier_report_whole(lab):
    lab.write("m.csv", transfer_rows())
    lab.study(SMALL)
    lab.build("html,csv")
    before = files_in(lab.out)
    lab.study(SMALL, "title: New", "report: {sections: [{text: '{{ ref(\"none\") }}'}]}")
    done = command("build", lab.file, "--out", lab.out)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert files_in(lab.out) == before


@on_posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_build_leaves_the_earlier_report_whole_and_no_process(tmp_path, stop):
    study = STUDIES / "monthly-tester.yaml"
    build(study, tmp_path, "csv", cache=False)
    before = files_in(tmp_path)
    arguments = [
        sys.executable,
        "-m",
        "reportgen",
        "build",
        study,
        "--out",
        tmp_path,
        "--jobs",
        "2",
    ]
    process = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while not any(tmp_path.glob(".staging-*")):
        assert process.poll() is None
        time.sleep(0.01)
    (os.killpg if stop == "SIGINT" else os.kill)(process.pid, getattr(signal, stop))
    errors = process.communicate(timeout=60)[1]  # it ends only when every worker has let go of it
    assert process.returncode not in (0, 1)
    assert "Traceback" not in errors
    assert files_in(tmp_path) == before


def test_only_its_own_obsolete_files_are_deleted(lab):
    lab.write("m.csv", transfer_rows())
    lab.study(SMALL, "report: {sections: [{table: {id: old}}]}")
    lab.build("html,csv")
    lab.write("out/tables/mine.csv", "kept")
    lab.study(SMALL, "report: {sections: [{table: {id: new}}]}")
    lab.build("csv")
    assert {"report.html", "tables/mine.csv", "tables/new.csv"} <= set(files_in(lab.out))
    assert "tables/old.csv" not in files_in(lab.out)


def test_batches_never_share_or_leave_their_folders(lab):
    names = ["a", "A", "a/b", "a_b", "..", "../up", "index.html", "CON"]
    lab.write("v.csv", pd.DataFrame({"batch": names, "die": 1, "v": range(len(names))}))
    lab.study("data: {values: [{path: v.csv, parameters: [v]}]}", "report: {per: batch}")
    lab.build()
    reports = list(lab.folder.rglob("parameters.csv"))
    assert {path.parents[1] for path in reports} == {lab.out}
    assert len({path.parent.name.casefold() for path in reports}) == len(names)


def test_march_does_not_change_when_april_arrives(tmp_path):
    study, data = shutil.copy(STUDIES / "monthly.yaml", tmp_path), tmp_path / "data"
    monthly.write(data, monthly.MONTHS[:3])
    build(study, tmp_path / "march", "pdf,html,csv", data, batch="latest")
    monthly.write(data, monthly.MONTHS[:4])
    build(study, tmp_path / "april", "pdf,html,csv", data, batch="2026-03")
    march = files_in(tmp_path / "march")
    assert {"index.html", "2026-03/report.pdf"} <= set(march)
    assert march == files_in(tmp_path / "april")


def test_without_an_engine_the_html_is_written_and_the_remedy_given(lab):
    lab.write("m.csv", transfer_rows())
    lab.write("fake/weasyprint.py", "print('noise')\nraise OSError('no pango')")
    lab.write("fake/plutoprint.py", "raise ImportError")
    done = command(
        "build", lab.study(SMALL), "--out", lab.out, env={"PYTHONPATH": str(lab.folder / "fake")}
    )
    assert (done.returncode, "noise" in done.stdout) == (1, False)
    assert "brew install pango" in done.stderr
    assert "report.html" in files_in(lab.out)


def test_spawned_workers_give_the_same_bytes(lab):
    for seed in range(40):
        lab.write(f"{seed}.csv", transfer_rows(noise=1e-3, seed=seed))
    lab.study(SMALL)
    lab.build("pdf,html,csv")
    script = lab.write(
        "spawn.py",
        "import multiprocessing\nfrom reportgen.cli import main\n"
        "from reportgen.dataset import entry_reading\nentry_reading.LIGHT_BYTES = 0\n"
        "if __name__ == '__main__':\n    multiprocessing.set_start_method('spawn')\n    main()\n",
    )
    arguments = [
        sys.executable,
        script,
        "build",
        lab.file,
        "--out",
        lab.folder / "o",
        "--jobs",
        "2",
    ]
    subprocess.run(arguments, check=True)
    assert files_in(lab.folder / "o") == files_in(lab.out)


def test_a_rebuild_knows_all_its_own_files(lab):
    lab.write("m.csv", transfer_rows())
    for limit in ("", "limits: {vth: {max: 0.1 V}}"):
        lab.study("data: {curves: [m.csv]}", "parameters: {vth: vth.extrapolation}", limit)
        outcome = lab.build("html,csv,tex,xlsx")
    assert "findings.csv" in outcome.files
    assert not outcome.warnings
    assert not list(lab.out.rglob("*.kept-*"))
