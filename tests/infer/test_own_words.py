"""Names, headers and paths in a lab's own words. Each is built like a public file that failed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reportgen
from tests.support.lab import DEVICE, output_rows, transfer_rows

LINEAR = transfer_rows()
BARE = LINEAR[["Vg", "Id"]]
TABLE = BARE.to_csv(index=False)
VTH = reportgen.physics.vth_extrapolation(LINEAR.Vg, LINEAR.Id, vds=0.05).value
ION = float(DEVICE.current(1.0, 1.5))


@pytest.mark.parametrize(
    "names",
    [
        ["Vg_src", "Vd_src", "Id"],
        ["VG [V]", "VD [V]", "ID 40/3 [A]"],
        ["Gate SMU (V)", "Drain SMU (V)", "Drain SMU (A)"],
        ["MeasuredGateVoltage", "AppliedDrainVoltage", "MeasuredDrainCurrent"],
        ["V<sub>gs</sub> (V)", "$V_{\\mathrm{DS}}$ (V)", "I\\-(D) (A)"],
    ],
)
def test_a_role_among_other_words_or_in_markup(folder, names):
    folder.write("data/a.csv", LINEAR.set_axis(names, axis=1))
    assert folder.init().good("vth") == approx([VTH])


@pytest.mark.parametrize("name", ["Id/W", "sqrt(Id)", "Id_norm", "log Id", "Sample ID"])
def test_a_derived_column_hints_at_no_role(folder, name):
    values = np.arange(len(LINEAR)) if name == "Sample ID" else LINEAR.Id
    folder.write("data/a.csv", LINEAR[["Vg", "Vd"]].assign(**{name: values}))
    assert "its name says so" not in folder.init().text


@pytest.mark.parametrize(
    "header",
    [
        "Gate unit(SMU 4): Start Voltage: -0.2V Stop Voltage: 1.5V\nDrain unit(SMU 1): 0.05V",
        "Transfer scan Vd_start:0.05 V Vd_stop:0.05 V Vd_step:1 V",
        "Drain voltage = 50 mV, Max Vd = 2 V",
    ],
)
def test_a_bias_among_the_ends_of_ranges(folder, header):
    folder.write("data/a.csv", f"{header}\n{TABLE}")
    assert folder.init().good("vth") == approx([VTH])


def test_the_end_of_a_range_is_no_bias(folder):
    folder.write("data/a.csv", f"Start Voltage: -0.2V Stop Voltage: 1.5V\n{TABLE}")
    assert "with.vd" in folder.init().said


@pytest.mark.parametrize("line", ["Header length = 41", "Pulse width = 10u"])
def test_not_every_length_is_the_channel_s(folder, line):
    folder.write("data/a.csv", f"{line}\n{LINEAR.to_csv(index=False)}")
    found = folder.init().rows("vth")
    assert found.value.tolist() == approx([VTH]) and not {"w", "l"} & set(found.columns)


def test_devices_under_titles_and_a_sweep_over_two_pages(folder):
    text = LINEAR.to_csv(index=False)
    folder.write("data/a.csv", f"Sensor B2\n{text}\nSensor C7\n{text}")
    pages = (part.to_csv(index=False) for part in (LINEAR[:30], LINEAR[30:]))
    folder.write("data/b.csv", "Page 1\n{}\nPage 2\n{}".format(*pages))
    found = folder.init().rows("vth")
    assert found.value.tolist() == approx([VTH] * 3)
    assert found.section.dropna().tolist() == ["Sensor B2", "Sensor C7"]


def test_text_that_changes_along_a_sweep_does_not_cut_it(folder):
    folder.write("data/a.csv", LINEAR.assign(Region=np.where(LINEAR.Vg < 0.5, "off", "linear")))
    assert folder.init().good("vth") == approx([VTH])


def test_ltspice_steps_under_names_that_tell_no_role(folder):
    steps = (
        f"Step Information: Vg={gate}  (Run: {run}/2)\n"
        + output_rows(gates=[gate])[["Vd", "Id"]].to_csv(sep="\t", header=False, index=False)
        for run, gate in enumerate((0.8, 1.0), 1)
    )
    folder.write("data/a.txt", "v1\tI(R1)\n" + "".join(steps))
    assert folder.init().good("ion") == approx([ION])


def test_an_application_test_saved_with_the_test_that_it_ran(folder):
    table = "DataName, Vg, Vd, Id\n" + "".join(
        f"DataValue, {-g}, {-d}, {-i}\n" for g, d, i in LINEAR.itertuples(index=False)
    )
    outer = "SetupTitle, Id-Vg\nDutParameter, Name, Polarity\nDutParameter, Value, 1\n"
    folder.write("data/a.csv", f"{outer}{table}SetupTitle, Sweep\n{table}")
    assert folder.init().good("vth") == approx([-VTH])
    assert "repeats" not in folder.text


def test_a_double_sweep_between_ramps_from_and_to_zero(folder):
    up = np.linspace(-1.5, 1.5, 121)
    gate = np.concatenate([up[60:0:-1], up, up[-2::-1], up[1:61]])
    folder.write(
        "data/a.csv", pd.DataFrame({"Vg": gate, "Vd": 0.05, "Id": DEVICE.current(gate, 0.05)})
    )
    assert folder.init().good("vth") == approx([VTH], abs=1e-4)


def test_a_family_that_the_gate_turns_off_is_no_n_device(folder):
    folder.write("data/a.csv", output_rows(gates=(0, 0.5, 1.0)).eval("Vg = 1 - Vg"))
    assert folder.init().rows("ion").reason.iloc[0].startswith("the current falls")


def test_german_names(folder):
    folder.write("data/ID_von_UGS_bei_UDS_von_0.05V.csv", BARE.to_csv(header=False, index=False))
    assert folder.init().good("vth") == approx([VTH])


def test_ranges_in_names_do_not_part_a_device(folder):
    for device in ("01", "02"):
        folder.write(f"data/{device}_VGS_VDS0.05-1.csv", transfer_rows(drains=(0.05, 1.0)))
        folder.write(f"data/{device}_VDS_VGS0.5-1.csv", output_rows(gates=(0.5, 1.0)))
    assert folder.init().rows("ion").device.tolist() == ["01", "02"]


def test_a_sample_s_name_is_no_temperature(folder):
    for name in ("S_33C", "S_35L"):
        folder.write(f"data/{name}.csv", LINEAR)
    assert folder.init().rows("vth").temperature.tolist() == [300, 300]


def test_a_diode_s_file_is_not_asked_about(folder):
    volts = np.linspace(0, 0.7, 36)
    diode = pd.DataFrame({"V (V)": volts, "I (A)": 1e-12 * np.expm1(volts / 0.04)})
    folder.write("data/Diode_IV.csv", diode)
    folder.write("data/M1.csv", LINEAR)
    assert "Still needed" not in folder.init().said


@pytest.mark.parametrize("sign", [1, -1])
def test_a_unit_called_source_that_drives_the_drain(folder, sign):
    names = ["Gate Voltage", "Source Voltage", "Source Current"]
    rows = transfer_rows(drains=(0.05, 1.2), sign=sign).set_axis(names, axis=1)
    folder.write("data/a.csv", rows.assign(VAR2=np.repeat([1, 2], len(LINEAR))))
    assert folder.init().good("vth") == approx([sign * VTH])


def test_a_raised_source_is_not_taken_for_the_drain(folder):
    folder.write("data/a.csv", pd.DataFrame({"Vg": BARE.Vg + 0.5, "Vs": 0.5, "Is": -BARE.Id}))
    assert "with.vd" in folder.init().said


def test_a_count_of_curves_is_no_voltage(folder):
    rows = transfer_rows(drains=(0.05, 1.2))[["Vg", "Id"]]
    folder.write("data/a.csv", rows.assign(VAR2=np.repeat([1, 2], len(LINEAR))))
    assert "vd: VAR2" not in folder.init().text


@pytest.mark.parametrize(
    ("name", "scale"),
    [("I_D/mA", 1e3), ("I_D (in mA)", 1e3), ("I_D_uA", 1e6), ("Id (mA) measured", 1e3)],
)
def test_a_unit_among_other_words(folder, name, scale):
    folder.write("data/a.csv", LINEAR[["Vg", "Vd"]].assign(**{name: scale * LINEAR.Id}))
    assert folder.init().good("ion") == approx([LINEAR.Id.iloc[-1]])


@pytest.mark.parametrize(
    "name", ["M1_0.05Vds", "M1_Vsd50mV", "M1_Vdrain_0.05V", "M1_Vds(0.05V)", "M1_drain_50mV"]
)
def test_a_bias_in_a_name(folder, name):
    folder.write(f"data/{name}.csv", BARE)
    assert folder.init().good("vth") == approx([VTH])


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("M1_Vds0", '"Vds0" is zero, and yet a current flows'),
        ("M1_Vds0_05", 'the "_" in "Vds0_05" may be a decimal point'),
    ],
)
def test_a_zero_in_a_name_that_the_current_belies(folder, name, question):
    folder.write(f"data/{name}.csv", BARE)
    assert question in folder.init().said


def test_a_gate_saved_without_its_sign_is_not_taken_for_that(folder):
    folder.write("data/a.csv", LINEAR.query("Vg >= 0").eval("Vd = -Vd"))
    assert "does not drive a device of type n" in folder.init().rows("vth").reason.iloc[0]


def test_a_p_device_s_source_sweep_is_no_gate_sweep_saved_as_magnitudes(folder):
    folder.write("data/pmos.csv", LINEAR.set_axis(["vin", "V(vdd)", "I(R1)"], axis=1))
    assert "is vin that, or the source's?" in folder.init().said


def test_a_source_that_carries_the_current_is_no_gate(folder):
    folder.write("data/a.csv", LINEAR.set_axis(["vin", "V(vdd)", "I(Vin)"], axis=1))
    assert "nothing shows that a gate or a drain is what is swept" in folder.init().said


def test_chinese_names(folder):
    folder.write(
        "data/a.csv", LINEAR.set_axis(["栅极电压(V)", "漏极电压(V)", "漏极电流(A)"], axis=1)
    )
    assert folder.init().good("vth") == approx([VTH])
    assert "columns" not in folder.text


def test_a_header_with_no_name_over_the_sweep(folder):
    rows = "".join(f"{g:<11.4g}{d:<11.4g}{i:.8e}\n" for g, d, i in LINEAR.itertuples(index=False))
    folder.write("data/id_vg.out", f"#          v(d)       i(d)\n{rows}")
    assert folder.init().good("vth") == approx([VTH])


@pytest.mark.parametrize("order", [["Vg", "Ig", "Vd", "Id"], ["Vd", "Id", "Vg", "Ig"]])
def test_two_nameless_units(folder, order):
    for name, rows in (("A", LINEAR), ("B", output_rows(gates=(0.6, 1.0)))):
        leak = np.random.default_rng(0).normal(0, 1e-12, len(rows))
        folder.write(
            f"data/{name}.dat", rows.assign(Ig=leak)[order].to_csv(header=False, index=False)
        )
    assert folder.init().good("vth") == approx([VTH])
    assert folder.good("ion") == approx([LINEAR.Id.iloc[-1], ION])


def test_no_current_is_good_while_the_source_is_in_question(folder):
    folder.write("data/a.csv", BARE.eval("Vg = 1.5 - Vg"))
    assert "with.vs" in folder.init().said
    (row,) = folder.rows("ion").itertuples()
    assert row.status == "doubtful" and "source may not be at 0 V" in row.reason


def test_currents_named_for_the_sources_that_sense_them(folder):
    rows = {"v-sweep": BARE.Vg, "i(Vg_sense)": 1e-13, "i(Vd_sense)": BARE.Id, "v(d)": 0.05}
    folder.write("data/a.csv", pd.DataFrame(rows))
    assert folder.init().good("vth") == approx([VTH])


def test_a_short_sweep_under_x_and_y(folder):
    drain = np.linspace(0.004, 0.08, 20)
    rows = pd.DataFrame({"x": drain, "y": DEVICE.current(1.0, drain)})
    folder.write("data/IdVd_Vgs=1.0.csv", rows)
    assert folder.init().good("ion") == approx([rows.y.iloc[-1]])


def test_one_gate_voltage_is_not_asked_for_files_at_several(folder):
    for gate in (0.6, 0.8):
        folder.write(f"data/M1_{gate}.csv", output_rows(gates=[gate])[["Vd", "Id"]])
    assert 'Is it the one in "M1_0.6"?' in folder.init().said
    assert 'Is it the one in "M1_0.8"?' in folder.said


@pytest.mark.parametrize("line", ["NaN,0.05,1e-15", "-,V,A"])
def test_a_gap_or_a_dash_under_names_that_only_hint(folder, line):
    rows = LINEAR.to_csv(index=False, header=False)
    folder.write("data/a.csv", f"Vg_set,Vd_set,Id_meas\n{line}\n{rows}")
    assert folder.init().good("vth") == approx([VTH])


def test_a_closing_delimiter_that_the_last_line_lacks(folder):
    lines = LINEAR.to_csv(index=False, sep="\t", float_format="%.8e").splitlines()
    folder.write("data/a.txt", "\t\n".join(lines))
    assert folder.init().good("ion") == approx([LINEAR.Id.iloc[-1]])


def test_arrays_that_are_not_read_are_not_called_logs(folder):
    folder.write("data/curves.pkl", b"\x80\x04" + bytes(200))
    assert "save them as CSV" in folder.init().said
    folder.file.unlink()
    folder.write("data/curves.csv", LINEAR)
    assert folder.init().good("vth") == approx([VTH])


def test_a_study_may_name_a_header_s_voltage_by_its_last_word(lab):
    lab.write("m.csv", f"Run = 3, Output voltage = 50 mV\n{TABLE}")
    data = "data: {curves: [{path: m.csv, columns: {vd: voltage}}]}"
    assert lab.values(data, "parameters: {x: vth.extrapolation}").value.tolist() == approx([VTH])
