"""The keys that say how a simulated tester's table is laid out."""

import pytest

from reportgen.core.errors import ReadError
from reportgen.dataset.tabulated.parts import read_values
from reportgen.readers.source import Source
from reportgen.study.schema import ValuesEntry
from tests.support.formats import lines, xlsx_of

NAMES = "Spalte,Zeile,Klasse,VT,LECK"
DIES = ["1,1,1,510,3.5", "2,1,1,520.5,4.5", "3,1,4,730,5.5"]
MARGINS = ["Grenze1,,,400,0", "Grenze2,,,600,9", "Einheit,,,mV,nA", "Strom,,,250uA,"]
PLACES = {"x": 1, "y": 2, "bin": "Klasse"}


def read(data, **keys):
    entry = ValuesEntry.model_validate({"path": "*", "parameters": "all", **keys})
    return read_values(Source(data), entry, "lot", {})


def workbook(*rows):
    return xlsx_of({"lot": [row.split(",") for row in rows]})


@pytest.mark.parametrize("write", [lines, workbook])
@pytest.mark.parametrize(
    "rows",
    [
        {"min": "Grenze1", "max": "grenze 2", "unit": "Einheit", "condition": "Strom"},
        {"min": 1, "max": 2, "unit": 3, "condition": 4},
    ],
)
def test_rows_go_by_heading_or_by_number(write, rows):
    data = write(NAMES, *MARGINS, "9,9,1,500,1.5", *DIES)
    parts, parameters, warnings = read(data, columns=PLACES, rows={**rows, "skip": [5]})
    assert [part.identity["x"] for part in parts] == [1, 2, 3] and not warnings
    results = parts[0].stored[0].results
    (limits,) = results.limits["vt"]
    assert (limits.low, limits.high, parameters["vt"].unit) == (0.4, 0.6, "V")
    assert results.value.tolist()[:2] == [0.51, 3.5e-9]
    assert results.conditions == {"vt": "250 µA"}


def test_stated_rows_win_over_usual_headings_and_may_stand_above():
    data = lines("Guard,,,550,8", NAMES, "USL,,,600,9", *DIES)
    parts, _, _ = read(data, columns=PLACES, rows={"max": "Guard"})
    assert len(parts) == 3 and parts[0].stored[0].results.limits["vt"][0].high == 550


def test_a_row_that_is_not_there_is_refused():
    with pytest.raises(ReadError, match='no row "Hi" for max'):
        read(lines(NAMES, *DIES), rows={"max": "Hi"})


@pytest.mark.parametrize("name", ["LECK", "leck", 5])
def test_without_passes_over_a_column(name):
    _, parameters, warnings = read(lines(NAMES, *DIES), columns=PLACES, without=[name])
    assert list(parameters) == ["vt"] and not warnings


def test_without_passes_over_a_label_or_a_long_table_s_test_and_warns_of_a_typo():
    data = lines("die,note2,test,value", "a,p,VT,0.5", "a,q,ID,0.1", "a,r,GM,2", "b,s,VT,0.6")
    parts, parameters, (warning,) = read(
        data, name="test", value="value", without=["note2", "ID", "IDD"]
    )
    assert list(parameters) == ["vt", "gm"] and '"IDD"' in warning
    assert [part.identity for part in parts] == [{"die": "a"}, {"die": "b"}]


def test_header_and_delimiter():
    table = (row.replace(",", "~") for row in ("X,Y,Bin,Wafer,Lot", NAMES, *DIES))
    parts, parameters, _ = read(lines(table), delimiter="~", header=2, columns={**PLACES, "bin": 3})
    assert len(parts) == 3 and list(parameters) == ["vt", "leck"]


@pytest.mark.parametrize("above", [[], ["Lot: Q1"]])
def test_a_table_with_no_names(above):
    parts, parameters, _ = read(lines(above, DIES), header="none", columns={**PLACES, "bin": 3})
    assert [part.stored[0].outcome.bin for part in parts] == ["1", "1", "4"]
    assert list(parameters) == ["column_4", "column_5"]
    assert parts[0].identity.get("batch") == ("Q1" if above else None)


@pytest.mark.parametrize("limit", ["1 400.5", "1'400.5", "１４００．５", "1\u202f400.5"])
def test_a_limit_is_spelt_as_any_number_may_be(limit):
    parts, _, warnings = read(lines("X,Y,Bin,VT,LECK", f"USL,,,{limit},9", *DIES), parameters="All")
    assert parts[0].stored[0].results.limits["vt"][0].high == 1400.5 and not warnings
