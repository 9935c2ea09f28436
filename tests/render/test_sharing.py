"""What a collaborator gets: the PDF's sources, LaTeX, the bundle, and nothing that runs."""

import csv
import getpass
import io
import json
import shutil
import subprocess
import zipfile

import pytest
from pypdf import PdfReader

from reportgen.core.errors import ReportgenError
from tests.support.lab import ROOT, STUDIES, command, files_in, pdf_text, tool, transfer_rows

EVERYTHING = "pdf,html,csv,tex,figures,bundle"
SMALL = "data: {curves: [m.csv]}\nparameters: {vth: vth.extrapolation}"


def compiled(folder):
    inputs = [path.relative_to(folder).as_posix() for path in sorted(folder.glob("*/*.tex"))]
    body = "\n".join(rf"\input{{{name}}}\clearpage" for name in inputs)
    quoted = r"\rgvalue{vth}" if "rg:vth\\" in (folder / "macros.tex").read_text() else r"\rgMuN"
    (folder / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\input{macros}"
        rf"\begin{{document}}Quoted: {quoted}.{body}\end{{document}}"
    )
    arguments = [tool("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "main"]
    done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return pdf_text(folder / "main.pdf")


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    """The thesis chapter, built from a copy that names its data by an absolute path."""
    folder = tmp_path_factory.mktemp("author")
    shutil.copytree(STUDIES / "thesis-chapter", folder / "thesis-chapter")
    text = (STUDIES / "thesis-chapter.yaml").read_text(encoding="utf-8")
    text = text.replace("../data", str(ROOT / "data")) + f"# kept in {folder}/notes\n"
    (folder / "chapter.yaml").write_text(text, encoding="utf-8")
    done = command("build", "chapter.yaml", "--to", EVERYTHING, "--jobs", 2, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "out" / "chapter"


def test_the_bundle_builds_the_same_bytes_elsewhere_with_another_clock_and_one_job(
    chapter, tmp_path
):
    zipfile.ZipFile(chapter / "bundle.zip").extractall(tmp_path)
    other = {"TZ": "Asia/Tokyo", "SOURCE_DATE_EPOCH": "1700000000", "PYTHONHASHSEED": "7"}
    command("build", "chapter.yaml", "--to", EVERYTHING, "--jobs", 1, cwd=tmp_path, env=other)
    first, second = files_in(chapter), files_in(tmp_path / "out" / "chapter")
    assert [name for name in first if first[name] != second.get(name)] == []


def test_the_pdf_carries_its_sources_and_no_output_shows_the_author(chapter):
    reader = PdfReader(chapter / "report.pdf")
    attached = {name: contents[0] for name, contents in reader.attachments.items()}
    assert set(attached) == {"chapter.yaml", "parameters.csv", "manifest.json"}
    assert attached["parameters.csv"] == (chapter / "parameters.csv").read_bytes()
    assert len(json.loads(attached["manifest.json"])["inputs"]) == 4
    assert reader.metadata.title == "Mobilidade em FinFETs de porta tripla"
    assert len(reader.outline) > 5
    bundle = zipfile.ZipFile(chapter / "bundle.zip")
    everything = [
        *attached.values(),
        *files_in(chapter).values(),
        *map(bundle.read, bundle.namelist()),
    ]
    for private in (str(ROOT), str(chapter.parents[1]), f"of-{getpass.getuser()}"):
        assert not any(private.encode() in content for content in everything)


def test_the_latex_compiles(chapter, tmp_path):
    text = compiled(shutil.copytree(chapter, tmp_path / "thesis"))
    assert "Quoted: 610 ± 6" in text
    assert "Table 6" in text


def test_latex_tables_stay_within_the_text(chapter, tmp_path):
    folder = shutil.copytree(chapter, tmp_path / "thesis")
    compiled(folder)
    assert r"Overfull \hbox" not in (folder / "main.log").read_text(errors="replace")


def test_users_text_stays_text(lab):
    label = r"=1+1<img src=x onerror=alert(1)>{{7*7}}$\bad$&%#_"
    lab.write("m.csv", transfer_rows().assign(device=label))
    lab.study(SMALL, f"title: {json.dumps(label)}")
    lab.build(EVERYTHING)
    assert "<img src=x" not in (lab.out / "report.html").read_text(encoding="utf-8")
    assert label.replace(" ", "") in pdf_text(lab.out / "report.pdf").replace(" ", "")
    rows = csv.DictReader(io.StringIO((lab.out / "parameters.csv").read_text(encoding="utf-8")))
    assert next(rows)["device"] == f"'{label}"
    assert "onerror=alert" in compiled(lab.out)


def test_a_lab_s_own_look(lab):
    lab.write("m.csv", transfer_rows())
    lab.write("logo.svg", (STUDIES / "thesis-chapter" / "aleta.svg").read_bytes())
    lab.write("lab.css", 'h1::after { content: " (draft)"; }')
    lab.write("look/title.html", '{% include "built-in/title.html" %}<p>Internal use</p>')
    lab.study(
        SMALL,
        "title: Lot\nauthors: [Device group]\naffiliation: Clean room\ndate: March 2026",
        "paper: Letter\nlogo: logo.svg\ncss: lab.css\ntemplates: look",
    )
    lab.build("pdf")
    text = pdf_text(lab.out / "report.pdf", "-l", "1")
    for shown in (
        "Lot (draft)",
        "Device group",
        "Clean room · March 2026",
        "Internal use",
        "aleta",
    ):
        assert shown in text
    assert PdfReader(lab.out / "report.pdf").pages[0].mediabox.height == 792


def test_an_override_is_sandboxed_and_embeds_no_outside_file(lab, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "private.svg"
    shutil.copy(STUDIES / "thesis-chapter" / "aleta.svg", outside)
    lab.write("m.csv", transfer_rows())
    uri = outside.as_uri()
    lab.write("look/title.html", f'<img src="{uri}"><a rel="attachment" href="{uri}">a</a>')
    lab.study(SMALL, "templates: look")
    lab.build("pdf")
    assert "aleta" not in pdf_text(lab.out / "report.pdf")
    assert b"private.svg" not in b"".join(
        n.encode() for n in PdfReader(lab.out / "report.pdf").attachments
    )
    lab.write("look/title.html", "{{ title.__class__.__mro__ }}")
    with pytest.raises(ReportgenError, match="unsafe"):
        lab.build("pdf")
