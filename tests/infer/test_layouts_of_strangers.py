"""Made-up folders whose files were once left out, or misread, for how they are laid out."""

import numpy as np
import pytest

from reportgen.dataset.tabulated.parts import read_values
from reportgen.readers import read_curves
from reportgen.readers.source import ReadOptions, Source
from reportgen.study.schema import ValuesEntry
from tests.infer.conftest import INPUTS
from tests.support.formats import CURVES, GATE, lines

LOW, HIGH = CURVES.values()
VTH = "parameters: {vth: {method: vth.extrapolation, at: {vds: %s}}}"


def curves(case, name, **options):
    return read_curves((INPUTS / case / "data" / name).read_bytes(), ReadOptions(**options)).curves


def with_sizes_in_microns(folder):
    return folder.edit("        l: ", "        l: um ").edit("        w: ", "        w: um ")


def test_a_semicolon_in_a_text_cell(folder):
    low, high = sorted(
        with_sizes_in_microns(folder.copy("semicolon-in-text-cell").init()).good("vth")
    )
    assert high - low == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(("between", "inside"), [(",", ";"), (",", "|"), (",", "\t"), ("|", ";")])
def test_any_delimiter_in_a_text_cell(between, inside):
    rows = [("Vg", "Id", "note"), *((g, i, f"a{inside} b") for g, i in zip(GATE, LOW, strict=True))]
    (curve,) = read_curves(lines(between.join(map(str, row)) for row in rows)).curves
    assert curve.y["id"].tolist() == LOW.tolist()


def test_units_spelt_out_in_the_cells(folder):
    assert folder.copy("spelled-units-in-cells").init().good("ion") == [
        pytest.approx(2.121e-3, 1e-3)
    ]
    rows = (f"{1e3 * g} millivolts {1e9 * i} nanoamperes" for g, i in zip(GATE, LOW, strict=True))
    (curve,) = read_curves(lines("Vg Id", rows)).curves
    np.testing.assert_allclose([curve.x, curve.y["id"]], [GATE, LOW])


def test_wide_tables_headed_by_bare_biases():
    assert [c.fixed for c in curves("wide-bare-bias", "devB_gate.csv")] == [{"vd": 0.1}, {"vd": 1}]
    assert [c.fixed["vg"] for c in curves("wide-bare-bias", "devA_out.csv")] == [1, 1.5, 2]


@pytest.mark.parametrize("name", ["Drain voltage {} V", "Id (Vds: {})", "VDrain_{}", "Vd:{}V"])
def test_any_name_of_a_voltage_may_head_a_column(name):
    rows = (",".join(map(str, row)) for row in zip(GATE, LOW, HIGH, strict=True))
    read = read_curves(lines(",".join(["Vg", *map(name.format, CURVES)]), rows)).curves
    assert {c.fixed["vd"]: c.y["id"][-1] for c in read} == {0.05: LOW[-1], 1.05: HIGH[-1]}


def test_gnuplot_s_blocks_have_the_biases_of_their_titles():
    read = curves("gnuplot-blocks", "iv-mosfet.data", columns={"vd": "1", "id": "8"})
    assert [(c.kind, c.fixed["vg"]) for c in read] == [("output", vg) for vg in (1, 1.4, 1.8)]


def test_json_records(folder):
    with_sizes_in_microns(folder.copy("json-curves").init())
    assert folder.good("vth") == [pytest.approx(0.517, abs=0.005)]


def test_a_file_for_each_smu(folder):
    entry = (
        'path: "data/{device}_transfer_*.csv", join: {drain: gate}, columns: {vd: 1, id: 2, vg: 3}'
    )
    folder.copy("file-per-smu").study(f"data: {{curves: [{{{entry}}}]}}", VTH % "0.1 V")
    assert folder.rows("vth").device.tolist() == ["P1", "P2"] and len(folder.good("vth")) == 2


@pytest.mark.parametrize(
    ("case", "wafers", "good", "dies"),
    [("ascii-bin-map", 2, 217, 240), ("labels-read-as-tests", 3, 99, 108)],
)
def test_lots_with_bins_alone(folder, case, wafers, good, dies):
    assert f"{dies} dies, {wafers} wafers" in folder.copy(case).init().said
    assert "no tests" in folder.said and not folder.build().problems
    (table,) = folder.out.rglob("yield.csv")
    assert np.genfromtxt(table, delimiter=",", names=True)["good"].sum() == good


def test_a_study_may_still_name_a_column_with_its_sort_mark():
    data = lines("Lane ▲,Vth: Descending,Q ↑,Q ↓", "1,0.5,1.5,2.5", "2,0.4,1.6,2.6")
    keys = {"path": "*", "parameters": "all", "columns": {"die": "Lane ▲"}}
    entry = ValuesEntry.model_validate(keys)
    assert len(read_values(Source(data), entry, "", {})[1]) == 3
    data = lines("Lane ▲,Vth: Descending", "1,0.5", "2,0.4")
    parts, parameters, _ = read_values(Source(data), entry, "", {})
    assert [part.identity["die"] for part in parts] == ["1", "2"] and list(parameters) == ["vth"]


def test_gnuplot_s_blocks_are_an_output_family(folder):
    folder.copy("gnuplot-blocks").init()
    assert "Left out" not in folder.said and "vd: 1" in folder.text
    assert folder.rows("ion").vgs.tolist() == [1.8]


def test_sites_with_no_limits_are_a_lot_and_a_cut_off_map_is_named(folder):
    folder.write("data/a.csv", lines("Test,Site 1,Site 2,Site 3", "VG,1,2,3", "ID,0.1,0.2,0.3"))
    folder.write("data/b.map", lines("ROWCT:9", *["RowData:__ 01 01 __"] * 3))
    assert "3 measurements" in folder.init().said and "b.map: the file is cut off" in folder.said
