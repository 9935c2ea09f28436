"""What `init` settles from the numbers and the names, and what it asks."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reportgen
from tests.support.lab import DEVICE, output_rows, shared, transfer_rows

LINEAR = transfer_rows()
BARE = LINEAR[["Vg", "Id"]]


@pytest.fixture(scope="module")
def vth():
    return reportgen.physics.vth_extrapolation(LINEAR.Vg, LINEAR.Id, vds=0.05).value


@pytest.mark.parametrize(
    "name",
    ["M1_IdVgVd0p05", "M1 Vds = 50 mV", "Vd=50mV/M1", "M1_transfer_50mV", "M1_transfer-0.05V"],
)
def test_a_bias_is_found_in_the_path(folder, vth, name):
    folder.write(f"data/{name}.csv", BARE)
    assert folder.init().good("vth") == approx([vth])


@pytest.mark.parametrize("name", ["pmos_Vd50mV", "M1_Vd-0.05V", "M1_Vdsm0p05"])
def test_a_p_device_s_bias_gets_its_sign(folder, vth, name):
    folder.write(f"data/{name}.csv", -BARE)
    assert folder.init().good("vth") == approx([-vth])


def test_a_p_device_saved_as_magnitudes(folder, vth):
    folder.write("data/pmos_1.csv", LINEAR)
    assert folder.init().good("vth") == approx([-vth])


@pytest.mark.parametrize("name", ["nmos_3V3", "M1_Vd50", "transfer_1.5V"])
def test_a_number_that_may_be_no_bias_is_asked_about(folder, name):
    folder.write(f"data/{name}.csv", BARE)
    assert "with.vd" in folder.init().said
    assert set(folder.rows("vth").status) == {"failed"}


def test_files_counted_from_one_are_not_taken_for_volts(folder):
    for count, gate in enumerate((0.6, 0.9, 1.2), 1):
        folder.write(f"data/idvd_vg{count}.csv", output_rows(gates=[gate])[["Vd", "Id"]])
    assert '"vg3" may be a count' in folder.init().said
    assert set(folder.rows("ion").status) == {"failed"}


def test_nameless_columns_follow_the_file_s_name_and_a_dead_device_its_neighbours(folder, vth):
    folder.write("data/A_transfer_Vd50mV.txt", BARE.to_csv(header=False, index=False))
    folder.write(
        "data/B_transfer_Vd50mV.txt", BARE.assign(Id=1e-3).to_csv(header=False, index=False)
    )
    alive, dead = folder.init().rows("vth").itertuples()
    assert alive.value == approx(vth)
    assert dead.reason.startswith("no gate control")


@pytest.mark.parametrize("current", [lambda v: 1e-12 * np.expm1(v / 0.05), lambda v: v / 100])
def test_a_diode_or_a_resistor_is_never_taken_for_a_transistor(folder, current):
    volts = np.linspace(0, 1, 51)
    folder.write("data/a.csv", pd.DataFrame({"V (V)": volts, "I (A)": current(volts)}))
    assert "cannot be built yet" in folder.init().said
    with pytest.raises(reportgen.StudyError, match="fill this in"):
        folder.build()


def test_a_family_with_numbered_units(folder):
    rows = output_rows(gates=(0, 0.5, 1.0)).set_axis(["V1", "V2", "I1"], axis=1)
    folder.write("data/a.csv", rows)
    assert folder.init().good("ion") == approx([DEVICE.current(1.0, 1.5)])


def test_time_stamps_part_only_reruns(folder):
    for device, clock, drain in (("A", "10", 0.05), ("A", "11", 1.2), ("B", "12", 0.05),
                                 ("B", "13", 1.2), ("B", "14", 0.05)):  # fmt: skip
        folder.write(f"data/{device}_2026-03-01_{clock}-05-00.csv", transfer_rows(drains=[drain]))
    found = folder.init().rows("vth")
    assert found.device.tolist() == ["A", "B", "B"]
    assert found.run.notna().sum() == 1
    assert (folder.rows("ion").vds == 1.2).sum() == 2


def test_a_copy_in_another_format_is_not_counted_twice(folder):
    folder.write("data/A.csv", LINEAR)
    folder.write("data/A.txt", LINEAR.to_csv(sep="\t", index=False, float_format="%.6g"))
    assert len(folder.init().good("vth")) == 1
    assert "copies of other files: A.txt" in folder.said


def test_an_anneal_is_no_temperature(folder):
    folder.write("data/150C-5min_IdVg.csv", LINEAR)
    assert folder.init().rows("vth").temperature.tolist() == [300]


def test_files_with_open_questions_wait_beside_those_without(folder):
    folder.write("data/A.csv", LINEAR)
    folder.write("data/B.csv", BARE)
    assert len(folder.init().good("vth")) == 1
    assert "with.vd" in folder.said


def test_logs_and_meshes_are_passed_over(folder):
    folder.write("data/IdVg.csv", LINEAR)
    steps = "Computing step from t=0.1 to t=0.2\n 0 1.2e+01 0.1\n 1 3.4e-02 0.2\n 2 5e-07 0.3\n"
    folder.write("data/n1_des.log", steps * 3000)
    folder.write("data/n1_msh.dat", "DF-ISE text\nInfo {\n type = dataset\n}\n" + "1 2 3\n" * 9)
    assert "no table of numbers was found: n1_des.log and 1 more" in folder.init().said


def test_a_folder_with_no_curves_still_gets_a_study_that_says_so(folder):
    folder.write("data/notes.md", "To be measured.")
    assert "no file could be read as a FET's curves" in folder.init().said
    with pytest.raises(reportgen.StudyError, match="path: fill this in"):
        folder.build()


def test_files_of_many_instruments_in_one_folder(folder):
    (folder.folder / "data").symlink_to(shared("instruments"))
    assert folder.init().build().problems == ()
    found = folder.rows("vth")
    assert found[found.source.str.contains("2n7000")].value.tolist() == approx([2.216], abs=1e-3)
    assert found[found.source.str.contains("body_steps")].vds.tolist() == [0.05]
    assert "the drain voltage, of V(n001), V(n003)" in folder.said


def family(heading):
    rows = output_rows(gates=(0.0, 0.5, 1.0)).pivot(index="Vd", columns="Vg", values="Id")
    return rows.rename(columns=heading.format).reset_index()


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(family("{}").rename(columns={"Vd": "Vds\\Vgs"}), id="a corner"),
        pytest.param(family("{} V"), id="bare levels"),
        pytest.param(family("Vgs {:g}"), id="a name and a level"),
        pytest.param(family("V2={}"), id="a numbered unit"),
        pytest.param(
            output_rows(gates=(0.5, 1.0)).assign(Vg=lambda t: t.Vg.where(t.Vd == 0)),
            id="a voltage on its curve's first row",
        ),
    ],
)
def test_a_family_whose_gate_voltage_is_written_once(folder, rows):
    folder.write("data/a.csv", rows)
    assert folder.init().good("ion") == approx([DEVICE.current(1.0, 1.5)])
    assert folder.rows("ion").vgs.tolist() == [1.0]


def test_no_sheet_of_a_workbook_is_dropped_as_a_rerun(folder, vth):
    folder.write("data/notes.md", "")
    for name in "AB":
        with pd.ExcelWriter(folder.folder / f"data/{name}.xlsx") as book:
            LINEAR.to_excel(book, sheet_name="Run1", index=False)
            LINEAR.eval("Vg = Vg + 0.1").to_excel(book, sheet_name="Run2", index=False)
    assert folder.init().good("vth") == approx([vth, vth + 0.1] * 2)


def test_a_bias_that_the_name_repeats_does_not_part_a_device(folder):
    for name, drain in (("M1_50mV", 0.05), ("M1_1p2", 1.2), ("M2_50mV", 0.05), ("M2_1p2", 1.2)):
        folder.write(f"data/{name}.csv", transfer_rows(drains=[drain]))
    assert "2 measurements in 4 files" in folder.init().said


def test_a_bare_size_under_the_table_does_not_refuse_the_file(folder, vth):
    folder.write("data/a.csv", BARE.to_csv(index=False) + "\nVd = 0.05\nL = 10\nW/um =,5,checked\n")
    assert folder.init().good("vth") == approx([vth])
    assert folder.rows("vth").w.tolist() == [5e-6]


def test_names_high_up_in_a_long_comment(folder, vth):
    comment = "# Vg (V), Id @ Vd=0.05V (A)\n" + "# Taken again after the probes were cleaned.\n" * 8
    folder.write("data/a.csv", comment + BARE.to_csv(header=False, index=False))
    assert folder.init().good("vth") == approx([vth])


def test_a_plot_s_traces_are_kept_apart(folder, vth):
    traces = {"n1 X": BARE.Vg, "n1 Y": BARE.Id, "n2 X": BARE.Vg + 0.1, "n2 Y": BARE.Id}
    folder.write("data/IdVg_Vd50mV.csv", pd.DataFrame(traces))
    assert folder.init().good("vth") == approx([vth, vth + 0.1])


def test_numbered_settings_are_no_curve(folder):
    folder.write("data/a.csv", LINEAR)
    gates = "".join(f"Vgs (V) {n} = {0.2 * n + 0.3 * (n % 2):.1f}\n" for n in range(6))
    folder.write("data/setup.txt", f"Vds (V) = 0.6\nOutput Vgs = 6\n{gates}")
    assert folder.init().rows("ion").source.tolist() == ["a.csv"]


def test_a_tool_s_settings_are_not_called_a_damaged_table(folder):
    folder.write("data/a.csv", LINEAR)
    rows = "node mesh gate 1 2\n" * 4
    folder.write("data/tree.dat", f"{rows}node mesh gate 1 2 with more words\n{rows}")
    folder.write("data/b.csv", LINEAR.to_csv(index=False) + "1,2,3,4,5\n")
    assert "no table of numbers was found: tree.dat" in folder.init().said
    assert "Not read: b.csv" in folder.said


def test_the_other_terminals_of_a_plot_are_no_devices(folder, vth):
    traces = {}
    for run, shift in (("n1", 0), ("n2", 0.1)):
        for terminal, share in (("Source", -1), ("Drain", 1), ("Gate", 1e-9)):
            name = f"{terminal} TotalCurrent({run})"
            traces |= {f"{name} X": BARE.Vg + shift, f"{name} Y": share * BARE.Id}
    folder.write("data/IdVg_Vd50mV.csv", pd.DataFrame(traces))
    assert folder.init().good("vth") == approx([vth, vth + 0.1])
    assert folder.rows("vth").trace.tolist() == ["n1", "n2"]


def test_a_plot_s_trace_keeps_its_unit(folder):
    traces = {"Id (mA) X": BARE.Vg, "Id (mA) Y": 1e3 * BARE.Id}
    folder.write("data/IdVg_Vd50mV.csv", pd.DataFrame(traces))
    assert folder.init().good("ion") == approx([BARE.Id.max()])


def test_the_bias_in_a_name_and_the_shape_tell_what_nameless_columns_sweep(folder, vth):
    folder.write("data/A_V_DS0.05.dat", BARE.to_csv(header=False, index=False))
    rows = output_rows()[["Vd", "Id"]]
    folder.write("data/B_V_GS1.0.dat", rows.to_csv(header=False, index=False))
    assert folder.init().good("vth") == approx([vth])
    assert folder.good("ion") == approx([BARE.Id.max(), DEVICE.current(1.0, 1.5)])


def test_one_answer_never_goes_to_other_voltages_or_the_other_type(folder):
    for name, sign in (("0p05_nmos", 1), ("0p7_nmos", 1), ("0p05_pmos", -1)):
        folder.write(f"data/run_{name}.csv", sign * BARE)
    assert folder.init().text.count("FILL IN: the drain voltage") == 3


def test_bare_currents_beyond_an_analyser_s_range_are_asked_about(folder):
    folder.write("data/a.csv", LINEAR.assign(Id=LINEAR.Id / LINEAR.Id.max()))
    assert "units.id" in folder.init().said
    assert folder.edit("        id:  ", "        id: mA").good("ion") == approx([1e-3])


def test_points_read_off_a_plot_may_be_swapped(folder, vth):
    order = [*range(20), 21, 20, *range(22, len(LINEAR))]
    folder.write("data/a.csv", LINEAR.iloc[order])
    assert folder.init().good("vth") == approx([vth])


def test_the_highest_gate_voltage_may_be_below_zero(folder):
    folder.write("data/a.csv", LINEAR.eval("Vg = Vg - 2"))
    assert folder.init().good("ion") == approx([LINEAR.Id.max()])


def test_nameless_columns_beside_a_held_bias_and_a_response(folder, vth):
    rows = LINEAR.assign(V2=np.sqrt(LINEAR.Id / LINEAR.Id.max())).rename(columns={"Vg": "V1"})
    folder.write("data/A_IdVg.csv", rows)
    folder.write("data/B_IdVg_Vd50mV.txt", BARE.assign(V=0.05).to_csv(header=False, index=False))
    assert folder.init().good("vth") == approx([vth, vth])


def test_a_model_s_own_voltage_is_no_bias(folder):
    folder.write("data/a.csv", BARE.assign(**{"v(@m1[vdsat])": 0.2}))
    assert "with.vd" in folder.init().said


@pytest.mark.parametrize(("bare", "kelvin"), [(23.8, 296.95), (295, 295)])
def test_a_bare_room_temperature(folder, bare, kelvin):
    folder.write("data/a.csv", LINEAR.assign(temperature=bare))
    assert folder.init().rows("vth").temperature.tolist() == approx([kelvin])


def test_a_cryostat_s_steps_are_no_room_temperature(folder):
    for name, bare in (("a", 4), ("b", 25), ("c", 77)):
        folder.write(f"data/{name}.csv", LINEAR.assign(temperature=bare))
    assert "units.temperature" in folder.init().said
    folder.edit("        temperature:  ", "        temperature: K")
    assert folder.rows("vth").temperature.tolist() == [4, 25, 77]


@pytest.mark.parametrize("top", ["61 3\n{}\n# Id\tfor\teach\tlevel\n", "\t{}\n"])
def test_nameless_families_under_a_line_of_levels(folder, vth, top):
    for name, rows, swept, held in (
        ("A", transfer_rows(drains=(0.05, 0.5, 1.0)), "Vg", "Vd"),
        ("B", output_rows(gates=(0.0, 0.5, 1.0)), "Vd", "Vg"),
    ):
        table = rows.pivot(index=swept, columns=held, values="Id")
        levels = top.format("\t".join(map(str, table.columns)))
        folder.write(f"data/{name}.dat", levels + table.to_csv(sep="\t", header=False))
    assert folder.init().good("vth") == approx([vth])
    assert folder.good("ion") == approx([DEVICE.current(1.5, 1.0), DEVICE.current(1.0, 1.5)])


def test_a_gate_voltage_counted_from_the_drain(folder, vth):
    folder.write("data/a.csv", LINEAR.eval("Vgd = Vg - Vd").drop(columns="Vg"))
    folder.write("data/b.csv", LINEAR.eval("Vgd = Vg - Vd").rename(columns={"Vg": "Vgs"}))
    assert folder.init().good("vth") == approx([vth, vth])


def test_nameless_currents_are_asked_about_and_the_answers_give_the_value(folder, vth):
    table = transfer_rows(drains=(0.05, 0.5, 1.0)).pivot(index="Vg", columns="Vd", values="Id")
    folder.write("data/a.dat", table.to_csv(header=False))
    assert "the drain current, of 2, 3, 4" in folder.init().said
    with pytest.raises(reportgen.StudyError, match="vg: fill this in"):
        folder.build()
    folder.edit("  vg: ", "  vg: 1").edit("  id: ", "  id: 2")
    assert "with.vd: warning: fill this in" in folder.build().warnings[0]
    assert folder.edit("  vd: ", "  vd: 50 mV").good("vth") == approx([vth])


@pytest.mark.parametrize("status", ["", "N\t"])
def test_a_table_for_each_terminal_s_current(folder, vth, status):
    table = transfer_rows(drains=(0.05, 1.0)).pivot(index="Vg", columns="Vd", values="Id")
    lines = []
    for title, share in (("IG", 1e-6), ("ID", 1), ("IS", -0.9), ("INW", 1e-3)):
        lines += [title, "", "VG\tVD=50.0E-3\tVD=1.0"]
        lines += [f"{g}\t{status}{a}\t{status}{b}" for g, a, b in (share * table).itertuples()]
    folder.write("data/a.txt", "\n".join(lines) + "\n")
    assert folder.init().good("vth") == approx([vth])
    assert folder.good("ion") == approx([DEVICE.current(1.5, 1.0)])
    assert "repeats" not in folder.text


def test_a_source_sweep_is_not_offered_as_a_gate_sweep(folder):
    folder.write("data/A_IdVg.csv", LINEAR)
    folder.write("data/A_IdVs.csv", BARE.eval("Vg = 1.5 - Vg").to_csv(header=False, index=False))
    assert "FILL IN" not in folder.init().said
    assert "vs: 1 " in folder.text


def test_a_repeated_header_that_fits_no_columns_is_no_damage(folder, vth):
    rows = BARE.assign(Ig=0.0, lux=1.1).to_csv(sep=" ", header=False, index=False)
    folder.write("data/A_IdVg_Vd50mV.txt", f"V(__) I(__)\n{rows}V(__) I(__)\n{rows}")
    assert "Not read" not in folder.init().said


def test_a_shorted_gate_shows_in_a_short_sweep(folder):
    rows = transfer_rows(step=0.4, end=1.4)
    folder.write("data/a.csv", rows.assign(Ig=rows.Id.where(rows.Vg > 0.8, 0)))
    assert folder.init().rows("ion").reason.iloc[0].startswith("gate leakage")


def test_devices_in_sections_of_one_file(folder, vth):
    parts = (("M1", LINEAR), ("M1_b", LINEAR.eval("Vg = Vg + 0.1")), ("M2", -LINEAR))
    text = "".join(f"{name} W=5um L=1um\n{rows.to_csv(index=False)}\n" for name, rows in parts)
    folder.write("data/nmos_etc.csv", text)
    found = folder.init().rows("vth").set_index("section").value.to_dict()
    assert found == approx({"M1": vth, "M1_b": vth + 0.1, "M2": -vth})


def test_the_report_rests_on_no_assumed_unit(folder):
    for length in (1, 2, 5):
        folder.write(f"data/m{length}.csv", LINEAR.assign(W=10, L=length))
    folder.init().edit("        w:  ", "        w: um").edit("        l:  ", "        l: um")
    assert not folder.build().warnings
    assert folder.rows("vth").l.tolist() == approx([1e-6, 2e-6, 5e-6])


def test_columns_counted_from_one_are_not_taken_for_volts(folder):
    folder.write("data/a.csv", family("{}").set_axis(["Vd", "Vg1", "Vg2", "Vg3"], axis=1))
    assert "columns.vg" in folder.init().said


def test_a_transfer_curve_beside_a_family_on_one_sheet(folder, vth):
    top = pd.DataFrame([["", "Vds=50mV", "", "", "Vgs=0V", "Vgs=0.5V", "Vgs=1V"],
                        ["Vgs", "Ids", "", "Vds", "Ids", "", ""]])  # fmt: skip
    body = pd.concat([BARE.assign(gap=np.nan), family("{}")], axis=1).set_axis(range(7), axis=1)
    folder.write("data/a.csv", pd.concat([top, body]).to_csv(header=False, index=False))
    assert folder.init().good("vth") == approx([vth])
    folder.edit("vgs: 1.5 V", "vgs: 1 V")
    assert folder.good("ion") == approx([DEVICE.current(1.0, 1.5)])


def test_several_curves_with_no_voltage_for_each(folder, vth):
    other = transfer_rows(drains=(1.2,))
    names = {"GateV(1)": BARE.Vg, "DrainI(1)": BARE.Id, "GateV(2)": other.Vg, "DrainI(2)": other.Id}
    folder.write("data/pads_p3p2.csv", pd.DataFrame(names))
    assert "Is it the one in" not in folder.init().said
    folder.edit("  vd:  ", "  vd: [50 mV, 1.2 V]")
    assert folder.good("vth") == approx([vth])


def test_curves_over_other_gate_voltages_are_not_taken_for_reruns(folder):
    folder.write("data/a.csv", pd.concat([LINEAR, LINEAR.eval("Vg = Vg + 0.6")]))
    assert "If they are reruns" in folder.init().said


def test_a_current_named_for_its_spice_instance(folder, vth):
    rows = BARE.to_csv(sep="\t", header=False, index=False)
    folder.write("data/a.txt", f"vgs\tId(M2)\nStep Information: Vds=50m  (Run: 1/1)\n{rows}")
    assert folder.init().good("vth") == approx([vth])


def test_a_misspelt_unit_is_no_instance(folder):
    folder.write("data/a.csv", LINEAR.rename(columns={"Id": "Id(mAa)"}))
    assert 'is in "mAa"' in folder.init().said


def test_rows_that_are_commented_out_are_skipped(folder, vth):
    lines = LINEAR.to_csv(sep=" ", index=False).splitlines()
    for at in (5, 7):
        lines[at] = f"% {lines[at]}"
    folder.write("data/a.dat", "\n".join(lines) + "\n")
    assert folder.init().good("vth") == approx([vth], abs=1e-4)


def test_a_legend_names_the_columns_and_a_reading_outranks_its_setting(folder):
    rows = output_rows(gates=(0.8, 1.0, 1.2))
    names = (
        "A voltage setting (V)", "A current setting (A)", "A voltage reading (V)",
        "A current reading (I)", "B voltage setting (V)",
    )  # fmt: skip
    legend = "".join(f"% Column {n}:  {name}\n" for n, name in enumerate(names, 1))
    table = pd.concat([1.1 * rows.Vd, 0.1 + 0 * rows.Vd, rows.Vd, rows.Id, rows.Vg], axis=1)
    folder.write("data/a.dat", legend + table.to_csv(sep=" ", header=False, index=False))
    (ion,) = folder.init().rows("ion").itertuples()
    assert (ion.value, ion.vds) == approx((rows.Id.max(), rows.Vd.max()))


def test_a_temperature_with_spaces_around_its_equals_sign(folder):
    for name in ("M1 T = -10C", "M1 T = 5 C", "M1 T = 77K"):
        folder.write(f"data/{name}.csv", LINEAR)
    found = folder.init().rows("vth")
    assert sorted(found.temperature) == approx([77, 263.15, 278.15])
    assert "T = {temperature}" in folder.text


def test_files_with_one_run_share_the_entry_of_those_with_several(folder, vth):
    folder.write("data/A.csv", LINEAR)
    folder.write("data/B.csv", pd.concat([LINEAR.assign(Id=1.2 * LINEAR.Id), LINEAR]))
    assert folder.init().good("ion") == approx([LINEAR.Id.max()] * 2)
    assert folder.text.count("- path:") == 1
    assert "several runs is used: B.csv\n" in folder.said


def test_names_that_count_the_gate_from_a_raised_source_are_one_device(folder):
    for gate in (0.8, 1, 1.5):
        rows = output_rows(gates=[gate])
        top = rows.Vd.max()
        folder.write(
            f"data/idvd_{gate}.csv", rows.assign(Vd=top - rows.Vd, Vg=top - gate, Id=-rows.Id)
        )
    (ion,) = folder.init().rows("ion").itertuples()
    assert (ion.value, ion.vgs) == approx((rows.Id.max(), -1.5))


def test_a_whole_number_alone_still_counts_devices(folder):
    for number in (1, 2):
        folder.write(f"data/M_{number}.csv", transfer_rows(drains=[float(number)]))
    assert folder.init().rows("ion").device.nunique() == 2


def test_a_saturated_threshold_claims_no_gate_voltage(folder):
    folder.write("data/a.csv", transfer_rows(drains=[1.5]))
    found = folder.init().rows("vth")
    assert "vth.saturation" in folder.text
    assert found.vgs.isna().all()


def test_a_bias_in_a_sentence_of_the_header(folder, vth):
    folder.write("data/a.txt", "Id-Vg at Vd=0.05 and Vs=0\n" + BARE.to_csv(index=False))
    assert folder.init().good("vth") == approx([vth])


def test_a_list_of_biases_in_the_header_gives_none(folder):
    folder.write("data/a.txt", "Id-Vg at Vd=0.05 and 1.2\n" + BARE.to_csv(index=False))
    assert "with.vd" in folder.init().said


def test_one_answer_does_not_go_to_nameless_curves_at_several_voltages(folder):
    for gate in (1.0, 1.4):
        rows = output_rows(gates=[gate])[["Vd", "Id"]]
        folder.write(f"data/channel_{gate}V.csv", rows.to_csv(header=False, index=False))
    folder.init()
    for gate in (1.0, 1.4):
        assert f'Is it the one in "{gate}V"?' in folder.text
        folder.file.write_text(folder.text.replace(" vg:  ", f" vg: {gate} V", 1), "utf-8")
    folder.edit(" vd:  ", " vd: 1").edit("vgs: highest", "vgs: [1 V, 1.4 V]")
    found = folder.rows("ion")
    assert found.vgs.tolist() == [1.0, 1.4] and set(found.device) == {"channel"}
    assert found.value.tolist() == approx([DEVICE.current(gate, 1.5) for gate in (1.0, 1.4)])


def test_a_simulator_s_bipolar_transistor_is_called_so(folder):
    folder.write("data/a.csv", output_rows()[["Vd", "Id"]].set_axis(["V1", "Ic(Q1)"], axis=1))
    folder.write("data/b.csv", output_rows()[["Vd", "Id"]].set_axis(["V1", "I(Q1:C)"], axis=1))
    said = folder.init().said
    for column, file in (("Ic(Q1)", "a.csv"), ("I(Q1:C)", "b.csv")):
        assert f"{column} is named as a bipolar transistor's, and not a FET's: {file}" in said


def test_a_saturated_threshold_follows_each_device_s_highest_drain(folder):
    for name, drain in zip("ABCD", (1.5, 1.5, 1.5, 1.8), strict=True):
        folder.write(f"data/{name}.csv", transfer_rows(drains=[drain]))
    for name in "EF":
        folder.write(f"data/{name}.csv", output_rows())
    assert len(folder.init().good("vth")) == 4
