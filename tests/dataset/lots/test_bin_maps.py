"""Probers' text maps of one simulated wafer, in their usual spellings."""

import io
import zipfile

import pytest

from reportgen.core import input_limits
from reportgen.core.errors import ReadError
from reportgen.dataset.tabulated.parts import read_values
from reportgen.infer import sniffing
from reportgen.readers.source import Source
from reportgen.readers.tester.bin_maps import may_be_map
from reportgen.study.schema import ValuesEntry
from tests.support.formats import WRITERS, lines

WAFER = ["..#11#..", ".111311.", "1111P111", "11211111", ".111111.", "..#12#.."]
BINS = {
    (x, y): code
    for y, row in enumerate(WAFER, 1)
    for x, code in enumerate(row, 1)
    if code.isalnum()
}
HEAD = ["LOT: K7", "WAFER_ID=03"]


def spelt(between, empty, width=1, start=""):
    rows = ([code.zfill(width) if code.isalnum() else empty for code in row] for row in WAFER)
    return [start + between.join(row) for row in rows]


SPELLINGS = {
    "characters": WAFER,
    "with an end": [*WAFER, "END"],
    "padded": [row.rstrip() for row in spelt("", " ")],
    "spaced": spelt(" ", "__"),
    "numbered": [f"{n:3}| {row}" for n, row in enumerate(spelt(" ", "..."))],
    "commas": spelt(",", ""),
    "tabs": spelt("\t", ""),
    "row data": spelt(" ", "___", start="RowData:"),
}


def read(data):
    entry = ValuesEntry.model_validate({"path": "*", "parameters": "all"})
    parts, parameters, warnings = read_values(Source(data), entry, "map", {})
    assert not parameters
    return parts, warnings


def good(parts):
    return {part.stored[0].outcome.bin for part in parts if part.stored[0].outcome.is_good}


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(f"lot/{name}.txt", data)
    return file.getvalue()


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_die_has_its_place_and_its_bin(name):
    parts, warnings = read(lines(HEAD, SPELLINGS[name]))
    assert {(p.identity["x"], p.identity["y"]): p.stored[0].outcome.bin for p in parts} == BINS
    assert {(p.identity["batch"], p.identity["wafer"]) for p in parts} == {("K7", "03")}
    assert good(parts) == {"1"} and not warnings


@pytest.mark.parametrize(
    ("line", "bins"),
    [("BCEQU:001 003", {"1", "3"}), ("TOTAL_PASS=30", {"1", "2"}), ("Pass dies: 2", {"2"})],
)
def test_the_header_says_which_bins_are_good(line, bins):
    parts, warnings = read(lines(line, WAFER))
    assert good(parts) == bins and not warnings


def test_totals_that_the_map_does_not_have_are_warned_of():
    _, (tested, passed) = read(lines("TOTAL_TEST=36", "TOTAL_PASS=17", WAFER))
    assert "36 dies, and its map has 32" in tested and "17 good dies" in passed


def test_the_header_gives_the_product_and_the_flat():
    parts, _ = read(lines("DEVICE:D9", "FLAT=180 (DOWN)", WAFER))
    results = parts[0].stored[0].results
    assert results.material == {"product": "D9"}
    assert results.orientation == ("right", "down", "down")


@pytest.mark.parametrize(
    "data", [lines("ROWCT:6", SPELLINGS["row data"][:5]), lines(HEAD, WAFER)[:-4]]
)
def test_a_cut_off_map_is_refused(data):
    with pytest.raises(ReadError, match="cut off"):
        read(data)


def test_a_file_or_a_zip_may_hold_several_wafers(lab, monkeypatch):
    parts, _ = read(lines("Lot: K7", "Wafer: 1", WAFER, "Wafer: 2", WAFER))
    assert {(p.identity["batch"], p.identity["wafer"]) for p in parts} == {("K7", "1"), ("K7", "2")}
    data = zipped(summary=b"wafer,yield\n3,88\n", a=lines(HEAD, WAFER), b=lines(WAFER))
    assert {part.identity["wafer"] for part in read(data)[0]} == {"03", "b"}
    assert sniffing.is_claimed(lab.write("maps.zip", data))
    assert not sniffing.is_claimed(lab.write("other.zip", zipped(a=b"1,2\n")))
    monkeypatch.setattr(input_limits, "FILE_BYTES", 2**20)
    with pytest.raises(ReadError, match="unpacks to over"):
        read(zipped(a=lines(WAFER), b=b" " * 2**21))


@pytest.mark.parametrize("name", WRITERS)
def test_no_file_of_curves_is_a_map(name):
    assert not may_be_map(WRITERS[name]())


def test_whole_numbers_are_no_map():
    assert not may_be_map(lines(HEAD, ["    5", "12345"] * 9))
    assert not may_be_map(lines("X,Y,Bin,VT,ID,Q", ",,,600,9,", ["1,1,1,510,3,7"] * 9))


@pytest.mark.parametrize("stray", ["", "11/1%111"])
def test_a_map_is_not_ended_by_a_stray_line(stray):
    with pytest.raises(ReadError, match="line 6 is not a row"):
        read(lines(WAFER[:5], stray, WAFER[5:]))


def test_a_lot_with_bins_and_no_tests_builds(lab):
    lab.write("w3.map", lines(HEAD, WAFER))
    lab.study('data: {values: [{path: "*.map", parameters: all}]}')
    outcome = lab.build("csv,html")
    assert not outcome.problems and not outcome.warnings
    assert lab.table("yield")["yield"].tolist() == [100 * 28 / 32]
