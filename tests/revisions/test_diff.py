"""`reportgen diff`, on built folders and on some that are written by hand."""

import json
import shutil
from pathlib import Path

import pytest

from reportgen.pipeline import sources
from tests.support.lab import terminal

VALUES = "wafer,die,bin,vds,parameter,value,uncertainty,unit,status,reason,source"
FINDINGS = "level,kind,parameter,wafer,text"


@pytest.fixture
def diff(lab):
    """Compares two folders, each given as its files' lines and the entries of its manifest."""

    def compare(old, new, *options):
        for side, given in (("old", old), ("new", new)):
            manifest = {
                "versions": {"reportgen": "0.2.0"},
                "study": {"file": "study.yaml", "sha256": "0", "content": {}},
                "inputs": [],
            }
            for name, content in given.items():
                if name.endswith(".csv"):
                    lab.write(f"{side}/{name}", "\n".join([*content, ""]))
                else:
                    manifest[name] = content
            lab.write(f"{side}/manifest.json", json.dumps(manifest))
        status, said = terminal("diff", lab.folder / "old", lab.folder / "new", *options)
        if status == 2:
            return said
        lines = [line.strip() for line in said.splitlines() if line.startswith(" ")]
        assert status == bool(lines)
        return lines

    return compare


def values(*rows, header=VALUES):
    return {"parameters.csv": [header, *rows]}


def study(**content):
    return {"study": {"file": "study.yaml", "sha256": repr(content), "content": content}}


def test_causes_come_first_then_verdicts_statuses_and_values(lots):
    lots.run("build --to csv --out old")
    lots.edit("data/B/dies.csv", "0.401", "0.201")
    lots.edit("study.yaml", "report:", "devices: [{where: {die: 2}, exclude: Scratched}]\nreport:")
    lots.edit("study.yaml", "min: 0.3 V", "min: 0.4065 V")
    lots.run("build --to csv --out new")
    lots.edit("new/B/manifest.json", '"python": "3', '"python": "4')
    said = lots.run("diff old/B new/B", status=1)
    in_order = [
        "\nInputs\n  B/dies.csv: changed\n",
        "\nStudy\n  limits.vth.min: 0.3 V → 0.4065 V\n",
        "  devices: not set → [{where: {die: 2}, exclude: Scratched}]\n",
        "\nVersions\n  python: 3",
        '\nVerdict\n  "Nothing to act on" → "Needs attention"\n',
        "\nFindings\n",
        "\nStatuses\n  vth: 1 ok → excluded, at die 2: Scratched\n",
        "\nValues\n  vth: 1 of 12 changed, at die 1: 0.401 → 0.201 V\n",
        "\nTables\n",
    ]
    places = [said.index(text) for text in in_order]
    assert places == sorted(places)


def test_a_comment_is_no_change_and_a_cause_without_effect_is_one(lots):
    lots.run("freeze")
    lots.edit("study.yaml", "limits:\n", "# From the data sheet\nlimits:\n")
    lots.run("build --to csv")
    said = lots.run("diff frozen/study/B out/study/B")
    assert said.startswith("Old: frozen/study/B/r1, frozen on ")
    assert said.endswith("only in its comments or its layout.\nNothing changed.\n")
    lots.edit("study.yaml", "0.3 V", "300 mV")
    lots.run("build --to csv")
    said = lots.run("diff frozen/study/B/r1 out/study/B", status=1)
    assert said.endswith("limits.vth.min: 0.3 V → 300 mV\n\nNo result changed.\n")


def test_a_folder_of_a_released_version_is_told_by_its_pdf_and_page(lots, monkeypatch):
    manifest = sources.manifest

    def as_released(*arguments):
        entries = json.loads(manifest(*arguments))
        del entries["report"], entries["study"]["content"]
        return json.dumps(entries).encode()

    with monkeypatch.context() as released:
        released.setattr(sources, "manifest", as_released)
        lots.run("build --to pdf,html --batch B --out old")
    lots.edit("study.yaml", "min: 0.3 V", "min: 0.4065 V")
    lots.edit("data/B/dies.csv", "0.401", "0.402")
    shutil.copytree("old", "new", ignore=shutil.ignore_patterns(".cache"))
    assert "Rewritten with another verdict" in lots.run("build --to csv --batch B --out new")
    said = lots.run("diff old/B new/B", status=1)
    assert "limits.vth.min: 0.3 V → 0.4065 V" in said
    assert '"Nothing to act on" → "Needs attention"' in said
    assert "at die 1: 0.401 → 0.402 V" in said
    lots.write("old/B/report.pdf", "damaged")
    Path("old/B/report.html").unlink()
    said = lots.run("diff old/B new/B", status=1)
    assert "its text: changed" in said
    assert "old/B has no record of them: verdict, findings, text, values, tables' rows." in said


def test_a_folder_that_is_no_report_gets_a_hint(lots):
    lots.run("build --to csv")
    for given, hint in {
        "out/study": "Give one of those below it: out/study/A, out/study/B.",
        "out/study/A/parameters.csv": "Give a report's folder: out/study/A.",
        "out/study/Z": "there is no such folder",
        "data": "It has no manifest.json",
    }.items():
        assert hint in lots.run("diff out/study/A", given, status=2)
    for damage in ("{", "[]", '{"versions": {}}'):
        lots.write("out/study/B/manifest.json", damage)
        assert "Build the report again" in lots.run("diff out/study/A out/study/B", status=2)


def test_a_damaged_or_newer_revision_is_an_error(lots):
    lots.run("freeze --note Sent")
    lots.write("frozen/study/B/r1/signed.pdf", "A scan may be added.")
    lots.run("diff frozen/study/B/r1 out/study/B")
    for number, (file, old, new, message) in enumerate(
        [
            ("report.pdf", "%PDF-1.7", "%PDF-1.6", "report.pdf has changed"),
            ("tables/limits.csv", "vth", "vtx", "tables/limits.csv has changed"),
            ("revision.json", "Sent", "Held", "damaged or was edited"),
            ("revision.json", "{", "", "damaged or was edited"),
            ("revision.json", 'format": 1', 'format": 2', "has format 2, and this version"),
        ]
    ):
        copy = shutil.copytree("frozen/study/B/r1", f"copy{number}")
        lots.edit(f"{copy}/{file}", old, new)
        assert message in lots.run("diff out/study/B", copy, status=2)
    shutil.copytree("frozen/study/B/r1", "part", ignore=shutil.ignore_patterns("*.html"))
    assert "report.html is missing" in lots.run("diff part out/study/B", status=2)


def test_inputs(diff):
    def inputs(unreadable="", **digests):
        files = [{"path": path, "sha256": digest} for path, digest in digests.items()]
        return {
            "inputs": [f | {"unreadable": True} if f["path"] == unreadable else f for f in files]
        }

    old, new = (
        inputs(a="1", b="2", c="3", d="4", e="5"),
        inputs("e", a="1", b="7", x="3", e="5", f="6"),
    )
    assert diff(old, new) == [
        "b: changed",
        "e: can no longer be read",
        "c: moved to x",
        "d: removed",
        "f: added",
    ]


def test_rows_that_are_read_by_other_settings_are_not_said_to_have_changed(diff):
    old = {"inputs": [{"path": "a", "rows_sha256": "1"}], **study(data={"repeats": "last"})}
    new = {"inputs": [{"path": "a", "rows_sha256": "2"}], **study(data={"repeats": "first"})}
    assert diff(old, new) == ["a: changed, or is read in another way", "data.repeats: last → first"]


def test_the_keys_of_a_study(diff):
    old = study(title="A", sections=["yield", "limits", {"plot": {"y": "vth"}}], sets={"n": "1"})
    new = study(sections=["curves", "yield", "limits", {"plot": {"y": "ron"}}], sets={"n": None})
    assert diff(old, new) == [
        "title: A → not set",
        "sections[0]: added curves",
        "sections[3].plot.y: vth → ron",
        "sets.n: 1 → blank",
    ]


def test_findings_pair_by_their_subject(diff):
    same = 'note,excluded,,,"Die 2, scratched, is excluded."'
    old = [FINDINGS, same, "warning,wafer_shift,vth,3,Wafer 3 is high.", "note,drift,ron,,Slow."]
    new = [FINDINGS, "alarm,wafer_shift,vth,3,Wafer 3 is far off.", "alarm,spread,vth,,Wide.", same]
    assert diff({"findings.csv": old}, {"findings.csv": new}) == [
        "now: [alarm] Wafer 3 is far off.",
        "was: [warning] Wafer 3 is high.",
        "new: [alarm] Wide.",
        "gone: [note] Slow.",
    ]
    assert diff({}, {"findings.csv": [FINDINGS, *reversed(old[1:])]}) == []
    assert "findings.csv: this is not as" in diff({}, {"findings.csv": ["a,b", "1,2"]})


def test_order_and_rounding_are_no_change(diff):
    old = values("1,1,1,0.05,vth,0.4,1e-17,V,ok,,a", "1,1,1,0.9,vth,0.3,,V,ok,,a")
    new = values(
        "1,1,1,0.9000000000000001,vth,0.3000000001,,V,ok,,a", "1,1,1,0.05,vth,0.4,3e-17,V,ok,,a"
    )
    assert diff(old, new) == []


def test_values_that_changed_came_or_went(diff):
    old = values(
        "03,1,1,,vth,0.4,,V,ok,,a",
        "3,1,1,,vth,0.5,,V,ok,,a",
        "NA,1,1,,vth,0.6,,V,ok,,a",
        "3,1,1,,ioff,1e-15,,A,ok,,a",
        "3,1,1,,gm,2.0,,S,ok,,a",
        "3,2,1,,gm,2.0,0.1,S,ok,,a",
    )
    new = values(
        "3,1,1,,vth,0.5000001,,V,ok,,a",
        "03,1,7,,vth,0.4,,V,ok,,a",
        "3,1,1,,ioff,2e-15,,A,ok,,a",
        "3,1,1,,gm,,,S,failed,no curve,a",
        "3,2,1,,gm,2.0,0.2,S,ok,,a",
        "3,1,1,,ss,0.07,,V/dec,ok,,a",
    )
    assert diff(old, new) == [
        "gm: 1 ok → failed, at wafer 3, die 1: no curve",
        "vth: 1 of 2 changed, at wafer 3, die 1: 0.5 → 0.5000001 V",
        "ioff: 1 of 1 changed, at wafer 3, die 1: 1e-15 → 2e-15 A",
        "gm: 1 of 2 changed, at wafer 3, die 1: 2 → none S",
        "ss: 1 added, at wafer 3, die 1",
        "vth: 1 removed, at wafer NA, die 1",
        "the uncertainty of 1 value, gm, wafer 3, die 2: 0.1 → 0.2",
        "the bin of 1 value, vth, wafer 03, die 1: 1 → 7",
    ]


def test_rows_that_nothing_tells_apart_and_files_without_rows(diff):
    row = "1,1,1,,vth,0.4,,V,ok,,a"
    assert diff(values(row, row), values(row, row, row)) == ["vth: 1 added, at wafer 1, die 1"]
    assert diff(values(), values(row)) == ["vth: 1 added, at wafer 1, die 1"]
    assert diff(values(row), values(f"{row},", header=f"{VALUES},bound")) == [
        "columns added: bound"
    ]
    assert "not as reportgen wrote it" in diff(values(row), values(row.replace("0.4", "high")))
    assert 'no column "parameter"' in diff(values(row), values("1", header="a"))


def test_many_values_are_told_in_a_few_lines(diff):
    def lot(shift):
        places = ((die, test) for die in range(4000) for test in range(30))
        return values(*(f"1,{d},1,,t{t},{1 + shift * d},,V,ok,,a" for d, t in places))

    lines = diff(lot(0), lot(0.001))
    assert lines[0] == "t0: 3999 of 4000 changed, most at wafer 1, die 3999: 1 → 4.999 V"
    assert lines[12:] == ["… and 18 more. --all lists them."]
    assert len(diff({}, {}, "--all")) == 30


def test_tables_pair_their_rows_by_the_leading_labels(diff):
    header = "wafer,bin,dies,low"
    old = {"tables/bins.csv": [header, "1,1,30,false", "1,7,5,false", "2,1,35,false"]}
    new = {"tables/bins.csv": [header, "2,1,35.0,false", "2,9,1,false", "1,1,28,true"]}
    assert diff(old | {"tables/gone.csv": ["a", "1"]}, new | {"tables/bins.kept-1.csv": ["a"]}) == [
        'bins: wafer 1, bin 1: dies 30 → 28, low "false" → "true"',
        "bins: 1 row added: wafer 2, bin 9",
        "bins: 1 row removed: wafer 1, bin 7",
        "gone: removed",
    ]
