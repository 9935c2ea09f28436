"""What simulated testers' files say was tested, and under which conditions."""

import io

import openpyxl
import pytest

from reportgen.core.system.workers import Workers
from reportgen.dataset.tabulated.parts import read_values
from reportgen.infer.inspection import inspect_file
from reportgen.pipeline.loading import load_data, open_study
from reportgen.readers.source import Source
from reportgen.study.schema import ValuesEntry
from tests.support.lab import shared
from tests.support.stdf import Datalog

TABLE = ["X,Y,Bin,VTH,IDSS", "1,1,1,2.1,3e-9", "2,1,1,2.2,4e-9", "3,1,1,2.3,5e-9"]
LINES = [
    "Device,NX60",
    r"Program name,C:\jobs\NX60_CP.prg",
    "Program rev,3",
    "Tester ID,T-07",
    "Operator,night shift",
    "Probe card,PC12",
    "Test step,CP1",
]
MATERIAL = {
    "product": "NX60",
    "program": "NX60_CP.prg rev. 3",
    "tester": "T-07",
    "operator": "night shift",
    "probe_card": "PC12",
    "step": "CP1",
}


def text(*lines):
    return "\n".join([*lines, ""]).encode()


def parts_of(data, **keys):
    entry = ValuesEntry.model_validate({"path": "*", "parameters": "all", **keys})
    return read_values(Source(data), entry, "lot", {})[0]


def tables(data, **keys):
    return list(dict.fromkeys(s.results for part in parts_of(data, **keys) for s in part.stored))


def workbook(*lines):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line.split(","))
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("write", [text, workbook])
@pytest.mark.parametrize("lines", [[*LINES, "", *TABLE], [*TABLE, "", *LINES]])
def test_lines_above_or_below_give_the_material_and_no_labels(write, lines):
    parts = parts_of(write(*lines))
    assert [part.identity for part in parts] == [part.identity for part in parts_of(text(*TABLE))]
    assert parts[0].stored[0].labels == {"bin": "1"}
    assert parts[0].stored[0].results.material == MATERIAL


@pytest.mark.parametrize(
    ("line", "material"),
    [
        ("# Part type: NX60   Node: T-07", {"product": "NX60", "tester": "T-07"}),
        ("Product:,,NX60,Shift,B", {"product": "NX60"}),
        ("Lot,Q1,Product,NX60", {"product": "NX60"}),
        ("Operator,,Tester,T-07", {"tester": "T-07"}),
        ("Operator:,Shift: B", {}),
        ("Operator,N/A", {}),
        ("JOB_NAM=/home/jobs/nx60", {"program": "nx60"}),
        ("Test program,60V/10A", {"program": "60V/10A"}),
        ("Tester type,ZX9", {"tester": "ZX9"}),
        ("Product,Tester,Shift", {}),
        ("Step,,,10,20", {}),
        ("Device,,,NMOS,PMOS", {}),
    ],
)
def test_a_name_takes_only_its_own_value(line, material):
    assert tables(text(line, "", *TABLE))[0].material == material


def test_a_column_of_devices_is_no_product():
    assert tables(text("Device,VTH", "M1,0.41", "M2,0.42"))[0].material == {}


@pytest.mark.parametrize("is_above", [True, False])
def test_files_put_together_keep_their_own_material(is_above):
    lines = ["Product,NX60"]
    for wafer in (1, 2):
        own = [f"Tester: T{wafer}"]
        lines += [f"Wafer: {wafer}", *(own + TABLE if is_above else TABLE + own)]
    assert [table.material for table in tables(text(*lines))] == [
        {"product": "NX60", "tester": "T1"},
        {"product": "NX60", "tester": "T2"},
    ]


@pytest.mark.parametrize(
    ("rows", "conditions"),
    [
        (["Bias 1,,,250.0uA,60V", "Bias 2,,,-,10.0ms"], {"vth": "250 µA", "idss": "60 V, 10 ms"}),
        (["Condition,,,Id=250uA Vds=Vgs,", "Test No,,,1,2"], {"vth": "Id=250 µA Vds=Vgs"}),
        (["Force (V),,,-10,600"], {"vth": "-10 V", "idss": "600 V"}),
        (["Bias 1,,,1000uS,1.0E-03A"], {"vth": "1000uS", "idss": "1.0E-03 A"}),
        (["UCL,,,3,1e-8"], {}),
    ],
)
def test_rows_of_conditions(rows, conditions):
    assert tables(text(TABLE[0], *rows, *TABLE[1:]))[0].conditions == conditions


def test_a_long_table_gives_the_conditions_that_a_test_always_has():
    rows = ["1,vth,2.1,250uA", "1,idss,3e-9,60V", "2,vth,2.2,250uA", "2,idss,4e-9,48V"]
    (table,) = tables(text("die,test,result,condition", *rows), name="test", value="result")
    assert table.conditions == {"vth": "250 µA"}


@pytest.mark.parametrize("order", "<>")
def test_stdf_gives_the_material_and_the_date(order):
    lot = {"PART_TYP": "NX60", "JOB_NAM": "/jobs/NX60_CP.prg", "JOB_REV": "3", "NODE_NAM": "T-07"}
    file = Datalog(order, OPER_NAM="night shift", TEST_COD="CP1", **lot)
    file.add("SDR", HEAD_NUM=1, SITE_GRP=1, SITE_CNT=2, SITE_NUM=[1, 2], CARD_ID="PC12")
    file.die(0, 0.45)
    (test,) = parts_of(file.closed())[0].stored
    assert test.results.material == MATERIAL
    assert str(test.labels["date"]) == "2026-03-08"


def test_a_real_stdf_file():
    (table,) = tables((shared("stdf") / "lot2.stdf.gz").read_bytes())
    assert table.material["product"] == "GOLD8BAR"
    assert table.material["program"] == "mobile-05 rev. 16"


def test_inspect_shows_them(lab):
    data = text(*LINES, "Date,2026-03-09", "", TABLE[0], "Bias 1,,,250uA,60V", *TABLE[1:])
    shown = inspect_file(lab.write("lot.csv", data))[0]
    assert "  probe card: PC12\n  step: CP1\n  date: 2026-03-09\n" in shown
    assert "idss: no unit; at 60 V" in shown


def test_another_program_changes_the_hash_of_its_lot_alone(lab):
    def hashes(program):
        lines = ["Lot,A", "Program,P1", *TABLE, "Lot,B", f"Program,{program}", *TABLE]
        lab.write("lot.csv", text(*lines))
        study = "data: {values: [{path: lot.csv, parameters: all}]}\nreport: {per: batch}"
        with Workers(1) as workers:
            loaded = load_data(open_study(lab.file, text=f"format: 1\n{study}"), workers)
        return loaded.dataset.inputs[0].slices

    before, after = hashes("P1"), hashes("P2")
    assert before["A"] == after["A"]
    assert before["B"] != after["B"]
