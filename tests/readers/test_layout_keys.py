"""The keys that say how a file of curves is laid out: delimiter, header, none, blocks and join."""

import json
import zipfile

import numpy as np
import pytest

from reportgen.core.errors import ReadError
from reportgen.readers import read_curves, read_records
from reportgen.readers.source import ReadOptions, Source
from tests.support.formats import CURVES, GATE, lines, xlsx_of

LOW, HIGH = CURVES.values()
NUMBERED = {"vg": "1", "id": "2"}


def rows(current=LOW, between=","):
    return [f"{g}{between}{i}" for g, i in zip(GATE, current, strict=True)]


def curves(data, partner=None, **options):
    return read_curves(data, ReadOptions(**options), partner).curves


def is_curve(curve, current=LOW):
    return np.allclose(curve.x, GATE) and np.allclose(curve.y["id"], current, atol=0)


@pytest.mark.parametrize(
    ("key", "mark"), [("tab", "\t"), ("space", "  "), ("~", "~"), (":", ":"), ("|", "|")]
)
def test_the_delimiter_is_the_study_s(key, mark):
    table = (f"{row}{mark}a,b;c" for row in rows(between=mark))
    (curve,) = curves(lines(f"Vg{mark}Id{mark}note", table), delimiter=key)
    assert is_curve(curve)


def test_header_names_the_line_whatever_stands_around_it():
    data = lines("1,2", "3,4", "5,6", "a,b", "V,mA", *["# remark"] * 5, "Vd,Ig", rows(LOW * 1e3))
    (curve,) = curves(data, header=4, columns={"vg": "a", "id": "b"}, units={"id": "mA"})
    assert is_curve(curve)


def test_a_header_may_be_numbers_and_in_a_sheet():
    table = [[10, 20], *zip(GATE.tolist(), LOW.tolist(), strict=True)]
    data = xlsx_of({"notes": [], "run": [["title"], *table]})
    (curve,) = curves(data, header=2, columns={"vg": "10", "id": "20"})
    assert is_curve(curve)


def test_header_none_takes_no_line_for_names():
    data = lines("Vd = 0.05", "Id (mA),Vd", rows())
    (curve,) = curves(data, header="none", columns=NUMBERED)
    assert is_curve(curve) and curve.fixed == {"vd": 0.05}


@pytest.mark.parametrize("line", [2, 99])
def test_a_header_that_is_not_there_is_refused(line):
    with pytest.raises(ReadError, match=f"line {line} holds no names"):
        curves(lines("title", "", "Vg,Id", rows()), header=line)


def test_none_takes_a_role_from_a_column_and_from_a_fact():
    in_column = lines("Vg,Id,Vs", (f"{row},7" for row in rows()))
    in_header = lines("Vs = 7", "Vg,Id", rows())
    for data in (in_column, in_header):
        assert curves(data)[0].fixed == {"vs": 7}
        (curve,) = curves(data, columns={"vs": "none"})
        assert is_curve(curve) and curve.fixed == {} and not curve.spare


def test_none_takes_a_label_away_and_leaves_the_column_to_another_role():
    data = lines("W = 3", "Vg,Id,Vs", (f"{row},0.05" for row in rows()))
    (curve,) = curves(data, columns={"w": "none", "vs": "none", "vd": "Vs"})
    assert curve.fixed == {"vd": 0.05} and not curve.labels


@pytest.mark.parametrize("names", [[], ["out read"]])
@pytest.mark.parametrize(
    ("pattern", "title"),
    [("Bias={vd}", '"Bias = {} mV"'), ("step {vd} mV", "step {} mV"), ("{vd}", "# {}mV")],
)
def test_blocks_capture_biases_and_labels(pattern, title, names):
    low = [title.format(50), *names, *rows(LOW, " ")]
    high = [title.format(1050), *names, *rows(HIGH, " ")]
    data = lines("left", low, high, "right", low)
    read = curves(data, columns=NUMBERED, blocks=["{device}", pattern])
    told = [(curve.steps["device"], curve.fixed["vd"]) for curve in read]
    assert told == [("left", 0.05), ("left", 1.05), ("right", 0.05)]
    assert all(map(is_curve, read, (LOW, HIGH, LOW)))


def test_a_block_s_title_may_be_a_bare_number_or_hold_other_settings():
    data = lines("0.05", rows(), "1.05", rows(HIGH))
    assert [c.fixed["vd"] for c in curves(data, columns=NUMBERED, blocks=["{vd}"])] == [0.05, 1.05]
    (curve,) = curves(lines("run A: Vd=0.05", "Vg,Id", rows()), blocks=["run {device}: *"])
    assert curve.steps == {"device": "A"} and curve.fixed == {"vd": 0.05}


def test_a_pattern_that_fits_no_line_is_refused():
    with pytest.raises(ReadError, match=r'fits "Vds=\{vd\}"'):
        curves(lines("Vg,Id", rows()), blocks=["Vds={vd}"])


DRAIN = [f"0.05,{current}" for current in LOW]
GATES = [f"{1e3 * voltage},1e-12" for voltage in GATE]
JOIN = {"drain": "gate"}


@pytest.mark.parametrize(
    "columns", [{}, {"vg": "gate.V (mV)", "vd": "1", "id": "I"}, {"vg": "3", "id": "drain.I"}]
)
def test_joined_columns_go_by_number_by_name_or_by_their_file(columns):
    drain, gate = lines("V (V),I", DRAIN), lines("V (mV),I", GATES)
    (curve,) = curves(drain, gate, join=JOIN, columns=columns)
    assert is_curve(curve) and curve.fixed == {"vd": 0.05} and curve.y["ig"][0] == 1e-12


def test_joined_columns_are_numbered_on():
    _, (record,) = read_records(Source(lines(DRAIN), ReadOptions(join=JOIN), lines(GATES)))
    assert [column.position for column in record.columns] == [1, 2, 3, 4]


def test_files_of_unequal_length_are_not_joined():
    with pytest.raises(ReadError, match='25 rows of numbers, and its "gate" file has 24'):
        curves(lines(DRAIN), lines(GATES[1:]), join=JOIN)


def joining(lab, path):
    entry = f'path: "{path}", join: {{drain: gate}}, columns: {{vd: 1, id: 2, vg: 3}}'
    lab.study(
        f"data: {{curves: [{{{entry}, units: {{vg: mV}}}}]}}",
        "parameters: {vth: {method: vth.extrapolation, at: {vds: 50 mV}}}",
    )


def test_a_partner_is_an_input_like_any_other(lab):
    lab.write("drain/a_drain.csv", lines(DRAIN))
    lab.write("drain/a_gate.csv", lines(GATES))
    joining(lab, "drain/*.csv")
    assert not lab.build("csv,bundle").problems
    inputs = json.loads((lab.out / "manifest.json").read_text())["inputs"]
    assert [file["path"] for file in inputs] == ["drain/a_drain.csv", "drain/a_gate.csv"]
    assert "drain/a_gate.csv" in zipfile.ZipFile(lab.out / "bundle.zip").namelist()
    before = (lab.out / "parameters.csv").read_text()
    lab.write("drain/a_gate.csv", lines(f"{1e3 * voltage + 100},1e-12" for voltage in GATE))
    lab.build("csv,bundle")
    assert (lab.out / "parameters.csv").read_text() != before


def test_a_missing_partner_is_named_and_noticed_when_it_comes(lab):
    for path in ("drain/a.csv", "drain/b.csv"):
        lab.write(path, lines(DRAIN))
    lab.write("gate/a.csv", lines(GATES))
    joining(lab, "drain/{device}.csv")
    (problem,) = lab.build().problems
    assert "drain/b.csv" in problem and "gate/b.csv, is missing" in problem
    lab.write("gate/b.csv", lines(GATES))
    assert not lab.build().problems


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("delimiter: comma", "one character"),
        ("header: 0", "from 1, or none"),
        ("blocks: [Vgs]", "captures or wildcards"),
        ('blocks: ["{vgs}"]', 'write "vg"'),
        ("join: {a: b, c: d}", "the one word"),
        ("join: {a: ../b}", "no slash"),
    ],
)
def test_a_wrong_key_says_what_to_write(lab, key, advice):
    assert advice in lab.mistakes(f"data: {{curves: [{{path: a.csv, {key}}}]}}")


def test_an_empty_column_is_named():
    with pytest.raises(ReadError, match="column Vg holds no numbers"):
        curves(lines("Vg,Vd,Id", (f",0.05,{current}" for current in LOW)))
