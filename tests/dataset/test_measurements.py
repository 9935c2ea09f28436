from dataclasses import replace

import pytest

from tests.support.formats import xlsx_of
from tests.support.lab import DEVICE, output_rows, transfer_rows

ION = "parameters: {i: {method: current, at: {vgs: 1 V, vds: 50 mV}}}"


def current(lab, at, rows=None):
    rows = transfer_rows(drains=(0.1, 0.6)) if rows is None else rows
    return lab.one(rows, f"{{method: current, at: {at}}}").loc["x"]


def test_a_missing_bias_lists_those_that_exist(lab):
    found = current(lab, "{vgs: 1 V, vds: 50 mV}")
    assert found.status == "failed"
    assert "0.1 V and 0.6 V" in found.reason


def test_values_are_interpolated_in_log_current_and_never_extrapolated(lab):
    found = current(lab, "{vgs: 0.21 V, vds: 0.1 V}")
    assert found.value == pytest.approx(DEVICE.current(0.21, 0.1), rel=1e-3)
    assert "outside the sweep" in current(lab, "{vgs: 1.6 V, vds: 0.1 V}").reason


def test_within_takes_the_nearest_curve_and_records_its_bias(lab):
    rows = output_rows(gates=(0.8, 1.0))
    assert current(lab, "{vgs: 0.97 V, vds: 1 V}", rows).status == "failed"
    assert current(lab, "{vgs: 0.97 V, vds: 1 V, within: 50 mV}", rows).vgs == 1.0


def test_a_bias_is_mirrored_for_the_other_type(lab):
    found = current(lab, "{vgs: 1 V, vds: 50 mV}", transfer_rows(sign=-1))
    assert (found.type, found.vgs, found.vds) == ("p", -1, -0.05)
    assert found.value == pytest.approx(DEVICE.current(1, 0.05))


def test_vgt_counts_from_each_device_s_own_threshold(lab):
    for name, vth in (("a", 0.3), ("b", 0.5)):
        lab.write(f"{name}.csv", transfer_rows(replace(DEVICE, vth=vth)))
    values = lab.values('data: {curves: ["*.csv"]}', ION.replace("vgs: 1", "vgt: 0.4"))
    assert values.vgs[1] - values.vgs[0] == pytest.approx(0.2, abs=1e-3)
    assert values.value[1] == pytest.approx(values.value[0], rel=1e-3)


@pytest.mark.parametrize(("repeats", "factor"), [("first", 1), ("last", 2), ("mean", 1.5)])
def test_repeats_fail_unless_the_study_says_what_to_do(lab, repeats, factor):
    for run in (1, 2):
        lab.write(f"m_{run}.csv", transfer_rows(replace(DEVICE, mobility=400 * run)))
    data = 'data: {curves: [{path: "{device}_*.csv", %s}]}'
    (reason,) = lab.values(data % "", ION).reason
    assert "m_1.csv and m_2.csv" in reason
    (value,) = lab.values(data % f"repeats: {repeats}", ION).value
    assert value == pytest.approx(factor * DEVICE.current(1, 0.05))


def test_later_sources_of_a_label_win(lab):
    header = "# W = 1 um\n# L = 1 um\n# tox = 1 nm\n# Temperature = 100 K\n"
    lab.write("2u_2n_200K.csv", header + transfer_rows().to_csv(index=False))
    (found,) = lab.values(
        'data: {curves: [{path: "{l}_{tox}_{temperature}.csv", with: {tox: 3 nm, die: 1}}]}',
        "devices: [{with: {die: 2}}, {where: {die: 2}, with: {temperature: 400 K}}]",
        ION,
    ).itertuples()
    assert (found.w, found.l, found.tox, found.die, found.temperature) == (
        1e-6,
        2e-6,
        3e-9,
        "2",
        400,
    )


def test_values_join_their_measurement_and_exclusions_keep_their_reason(lab):
    for name in "ab":
        lab.write(f"{name}.csv", transfer_rows())
    lab.write("pcm.csv", "device,name,value,unit\na,vt,450,mV\nb,vt,0.46,V\n")
    values = lab.values(
        """\
        data:
          curves: [{path: "*.csv", ignore: pcm.csv}]
          values: [{path: pcm.csv, name: name, value: value, unit: unit}]
        devices: [{where: {device: b}, exclude: probe slipped}]""",
        ION,
    ).set_index(["device", "parameter"])
    assert values.loc[("a", "vt"), ["value", "type", "status"]].tolist() == [0.45, "n", "ok"]
    assert set(values.loc["b"].status) == {"excluded"}
    assert set(values.loc["b"].reason) == {"probe slipped"}


@pytest.mark.parametrize(
    ("shape", "width"),
    [
        ("w: 2 um, m: 3", 6e-6),
        ("w: 50 nm, shape: fin, h_fin: 60 nm", 170e-9),
        ("w: 50 nm, shape: fin, h_fin: 60 nm, gates: 2", 120e-9),
    ],
)
def test_effective_width(lab, shape, width):
    options = "{method: current, at: {vgs: 1 V}, per: W}"
    found = lab.one(transfer_rows(), options, f"devices: [{{with: {{{shape}}}}}]").loc["x"]
    assert (found.value, found.unit) == (pytest.approx(DEVICE.current(1, 0.05) / width), "A/m")


def test_a_column_of_readings_at_another_bias_is_not_overridden(lab):
    at, entry = "{method: current, at: {vgs: 1 V, vds: 50 mV}}", "with: {vd: 50 mV}"
    found = lab.one(transfer_rows(drains=[1.0]), at, entry=entry).loc["x"]
    assert found.status == "failed"
    assert "it has Vds = 1 V" in found.reason


@pytest.mark.parametrize(
    "header", ["# Units: V, V, mA\nVg,Vd,Id", "VG (V),VD (V),ID (MA)", "Vg,Vd,Id (1e-3 A)"]
)
def test_milliamperes_however_they_are_stated(lab, header):
    rows = transfer_rows(drains=[0.1])[["Vg", "Vd", "Id"]]
    numbers = rows.assign(Id=1e3 * rows.Id).to_csv(index=False, header=False)
    found = current(lab, "{vgs: 1 V}", f"{header}\n{numbers}")
    assert found.value == pytest.approx(DEVICE.current(1.0, 0.1), rel=1e-6)


def test_a_sheet_for_each_device(lab):
    rows = transfer_rows()
    sheet = [rows.columns, *rows.values.tolist()]
    lab.write("m.xlsx", xlsx_of({"M1": sheet, "M2": sheet}))
    assert "{device: sheet}" in lab.values("data: {curves: [m.xlsx]}", ION).reason.item()
    found = lab.values("data: {curves: [{path: m.xlsx, columns: {device: sheet}}]}", ION)
    assert found[["device", "status"]].values.tolist() == [["M1", "ok"], ["M2", "ok"]]


def test_a_long_table_s_limits_split_no_device_and_its_error_codes_fail(lab):
    rows = ["1,VT,0.5,0.4,P", "1,R,999,900,P", "2,VT,-999,0.4,F", "2,R,1010,900,P", "3,VT,1e30,0,F"]
    lab.write("v.csv", "\n".join(["die,test,result,LSL,pass", *rows, ""]))
    found = lab.values("data: {values: [{path: v.csv, name: test, value: result}]}")
    assert {"lsl", "pass"}.isdisjoint(found.columns)
    assert found.status.tolist() == ["ok", "ok", "failed", "ok", "failed"]


def test_a_device_that_its_table_lacks_and_a_misspelt_quantity_are_named(lab):
    for name in ("M1", "M2"):
        lab.write(f"{name}.csv", transfer_rows())
    lab.write("sizes.csv", "device,L (um)\nM1,1\nM_2,2\n")
    lab.study('data: {curves: ["M*.csv"]}', "devices: [{table: sizes.csv, with: {W: 9 um}}]", ION)
    lacking, misspelt = lab.build().warnings
    assert "such as device M2" in lacking
    assert 'write "w"' in misspelt
