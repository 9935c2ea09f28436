"""Simulated acceptance tables with a column for each site, and tables with columns of units."""

import pytest

from reportgen.dataset.tabulated.parts import read_values
from reportgen.readers.source import Source
from reportgen.study.schema import ValuesEntry
from tests.support.formats import lines, xlsx_of

ROWS = ["VT N,mV,400,600,510,520,530", "Tox,nm,3,5,4,4,4", "IOFF,pA,,90,11.5,12.5,99.5"]
VT = [0.51, 0.52, 0.53]


def read(data, **keys):
    entry = ValuesEntry.model_validate({"path": "*", "parameters": "all", **keys})
    return read_values(Source(data), entry, "lot", {})


def values(parts, parameter):
    stored = [(s.results, row) for p in parts for s in p.stored for row in range(s.start, s.stop)]
    return [r.value[row] for r, row in stored if r.parameter.tolist()[row] == parameter]


def limits(parts, parameter):
    (stated,) = parts[-1].stored[0].results.limits[parameter]
    return stated.low, stated.high


def workbook(*rows):
    return xlsx_of({"cover": [["Customer", "Lot", "Date"]], "WAT": [r.split(",") for r in rows]})


def fixed(*rows):
    return lines("".join(f"{cell:12}" for cell in row.split(",")) for row in rows)


def european(*rows):
    return lines(row.replace(",", ";").replace(".", ",") for row in rows)


@pytest.mark.parametrize("write", [lines, workbook, fixed, european])
@pytest.mark.parametrize("sites", ["Site 1,Site 2,Site 3", "S01,S02,S03", "1,2,3", "#1,#2,#3"])
def test_each_site_is_a_device(write, sites):
    parts, parameters, warnings = read(write("Wafer: 7", f"Parameter,Unit,LSL,USL,{sites}", *ROWS))
    assert [part.identity for part in parts] == [{"wafer": "7", "site": site} for site in "123"]
    assert {name: each.unit for name, each in parameters.items()} == {
        "vt_n": "V",
        "tox": "m",
        "ioff": "A",
    }
    assert values(parts, "vt_n") == VT and limits(parts, "vt_n") == (0.4, 0.6) and not warnings
    assert limits(parts, "ioff") == (None, 9e-11)


@pytest.mark.parametrize(
    "table",
    [
        ["Wafer,Test,T,C,B", "1,VT,1.1,1.2,1.3", ",GM,5,5,5", "2,VT,2.1,2.2,2.3", ",GM,5,5,5"],
        ["Test,W1-S1,W1-S2,W1-S3,W2-S1,W2-S2,W2-S3", "VT,1.1,1.2,1.3,2.1,2.2,2.3"],
        ["Wafer,1,,,2,,", "Test,S1,S2,S3,S1,S2,S3", "VT,1.1,1.2,1.3,2.1,2.2,2.3"],
        ["Test,S1,S2,S3,S1,S2,S3", "Wafer,1,1,1,2,2,2", "VT,1.1,1.2,1.3,2.1,2.2,2.3"],
        ["Wafer 1", "Test,1,2,3", "VT,1.1,1.2,1.3", "Wafer 2", "Test,1,2,3", "VT,2.1,2.2,2.3"],
    ],
)
def test_wafers_stand_in_a_column_in_the_names_or_in_a_row(table):
    parts, _, _ = read(lines(table))
    assert [part.identity["wafer"] for part in parts] == list("111222")
    assert values(parts, "vt") == [1.1, 1.2, 1.3, 2.1, 2.2, 2.3]


def test_min_and_max_are_limits_unless_they_are_the_sites_own():
    parts, _, _ = read(lines("Item,Unit,Min,Max,S1,S2,S3", *ROWS))
    assert limits(parts, "vt_n") == (0.4, 0.6)
    parts, _, _ = read(lines("Item,S1,S2,S3,Min,Max,Mean", "VT,0.51,0.52,0.53,0.51,0.53,0.52"))
    assert values(parts, "vt") == VT and not parts[0].stored[0].results.limits


def test_rows_names_the_columns_of_limits():
    data = lines("Item,Unit,Floor,Roof,S1,S2,S3", *ROWS)
    assert '"Floor" is no site' in read(data)[2][0]
    parts, _, warnings = read(data, rows={"min": "Floor", "max": "Roof"})
    assert limits(parts, "vt_n") == (0.4, 0.6) and not warnings


def test_a_study_may_list_tests_or_go_on_reading_the_columns():
    data = lines("Item,Unit,LSL,USL,S1,S2,S3", *ROWS)
    assert values(read(data, parameters={"vt": "VT N"})[0], "vt") == VT
    parts, _, _ = read(data, parameters={"first": "S1"}, labels=["Item"])
    assert values(parts, "first") == [510, 4, 11.5]


def test_temperatures_are_no_sites():
    parts, _, _ = read(lines("Test,S1,value", "VT,1,0.5", "GM,2,0.6"), name="Test", value="value")
    assert "site" not in parts[0].identity
    parts, _, _ = read(lines("Test,25,85,125", "a,0.5,0.4,0.3", "b,0.6,0.5,0.4"), header=1)
    assert "site" not in parts[0].identity


@pytest.mark.parametrize("last", ["3,530.0,mV", "3,0.53,V"])
def test_a_column_of_units_belongs_to_the_test_before_it(last):
    parts, parameters, _ = read(lines("Site,N Vt,Vt Unit", "1,510.5,mV", "2,520,mV", last))
    assert values(parts, "n_vt") == [0.5105, 0.52, 0.53] and parameters["n_vt"].unit == "V"
    assert parts[0].identity == {"site": "1"}


def test_the_columns_may_be_in_any_order():
    table = ["Item,Unit,LSL,USL,S1,S2,S3", *ROWS]
    parts, _, _ = read(lines(",".join(row.split(",")[::-1]) for row in table))
    assert values(parts, "vt_n") == VT[::-1] and limits(parts, "vt_n") == (0.4, 0.6)


def test_named_devices_with_tests_called_s11_and_s21_are_not_turned():
    _, parameters, _ = read(lines("Name,S11,S21", "a,0.5,0.4", "b,0.6,0.3"))
    assert list(parameters) == ["s11", "s21"]
