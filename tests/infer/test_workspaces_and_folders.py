"""Tables with several currents or a script's leftovers, and folders that name the device."""

from itertools import product

import pandas as pd
import pytest
from pytest import approx
from scipy.io import savemat

from reportgen.infer.evidence import column_of
from tests.infer.test_own_words import LINEAR, VTH
from tests.infer.test_replies import drafted, saved
from tests.support.lab import terminal


def test_matched_transistors_are_no_copies_and_are_offered_together(folder):
    currents = {f"I{n}": LINEAR.Id * (1 + n / 1000) for n in (1, 2, 3)}
    folder.write("data/quad.csv", pd.DataFrame({"Vg": LINEAR.Vg, "Vd": 0.05, **currents}))
    (question,) = (q for q in drafted(folder).questions if q.subject == column_of("id"))
    assert question.candidates == ("I1", "I2", "I3", "I{trace}")
    assert saved(folder, question.reply("I{trace}")).good("vth") == approx([VTH] * 3)


def test_a_script_s_result_called_bias_is_no_drain_voltage(folder):
    (folder.folder / "data").mkdir()
    workspace = {"Vg": LINEAR.Vg.values, "Id": LINEAR.Id.values, "bias": 0.0056525}
    savemat(folder.folder / "data/M1.mat", workspace)
    assert [str(question.subject) for question in drafted(folder).questions] == ["with.vd"]


def test_the_drain_current_of_two_nameless_units_gives_their_voltages(folder):
    columns = [LINEAR.Vg, LINEAR.Id / 3, LINEAR.Vd, LINEAR.Id]
    folder.write("data/M1_idvg.csv", pd.concat(columns, axis=1).to_csv(header=False, index=False))
    question = next(q for q in drafted(folder).questions if q.subject == column_of("id"))
    assert saved(folder, question.reply("4")).rows("vth").vds.tolist() == [0.05]


def test_a_folder_is_the_device_where_all_files_have_one_name(folder):
    for device in ("fin_001", "fin_002"):
        folder.write(f"data/raw/{device}/iv.dat.0", LINEAR.to_csv(index=False))
    assert set(drafted(folder).patterns.values()) == {"raw/{device}/iv.dat.0"}


@pytest.mark.parametrize(
    ("folders", "label"),
    [
        (["fresh", "5Mrad", "1Grad"], "dose"),
        (["pre", "post"], "step"),
        (["10min", "2h"], "duration"),
    ],
)
@pytest.mark.parametrize("devices", ["A", "AB"])
def test_folders_of_amounts_or_stages_are_no_devices(folder, folders, label, devices):
    for name, device in product(folders, devices):
        folder.write(f"data/{name}/{device}.csv", LINEAR)
    assert set(drafted(folder).patterns.values()) == {f"{{{label}}}/{{device}}.csv"}


@pytest.mark.parametrize(
    ("name", "stages", "label", "values"),
    [
        ("M{}_{}", ["pre", "post"], "step", ["pre", "post"]),
        ("{1}-M{0}", ["before", "after"], "step", ["before", "after"]),
        ("T_M{}_{}_x", ["as-deposited", "annealed"], "step", ["as-deposited", "annealed"]),
        ("M{}_{}", ["pre", "1Mrad", "10Mrad"], "dose", [0, 1e6, 1e7]),
        ("M{}_{}", ["pre", "500krad", "1mrad", "2p5mrad"], "dose", [0, 5e5, 1e6, 2.5e6]),
        ("M{}_{}", ["pre_rad", "post_1Mrad", "post_5Mrad"], "dose", [0, 1e6, 5e6]),
        ("M{}_{}", ["fresh", "stress10s", "stress1ks"], "aged", [0, 10, 1000]),
        ("M{}_{}", ["fresh", "10s", "2min"], "duration", [0, 10, 120]),
    ],
)
def test_a_stage_in_a_file_s_name_is_no_part_of_the_device(folder, name, stages, label, values):
    for number, stage in product((1, 2), stages):
        folder.write(f"data/{name.format(number, stage)}.csv", LINEAR)
    folder.init()
    rows = folder.rows("vth")
    assert set(zip(rows.device, rows[label], strict=True)) == set(product(("M1", "M2"), values))


def test_devices_named_by_several_words_get_an_entry_for_each_stage(folder):
    for wafer, die, stage in product("12", "123", ("pre", "post")):
        folder.write(f"data/A{wafer}_B{die}_{stage}.csv", LINEAR)
    assert set(drafted(folder).patterns.values()) == {"{device}_pre.csv", "{device}_post.csv"}


def test_an_odd_name_leaves_the_others_their_stage(folder):
    for name in ("M1_pre", "M1_post", "M2_b_pre", "M2_b_post", "ref"):
        folder.write(f"data/{name}.csv", LINEAR)
    folder.init()
    rows = folder.rows("vth").dropna(subset="step")
    assert set(zip(rows.device, rows.step, strict=True)) == set(
        product(("M1", "M2_b"), ("pre", "post"))
    )


@pytest.mark.parametrize(
    "names",
    [
        ["M1_a", "M1_b", "M2_a", "M2_b"],
        ["M1_pre", "M2_post"],
        ["M1_annealed", "M2", "M1_annealed_5Mrad", "M2_5Mrad"],
    ],
)
def test_other_words_stay_with_the_device(folder, names):
    for name in names:
        folder.write(f"data/{name}.csv", LINEAR)
    folder.init()
    assert set(folder.rows("vth").device) == {name.removesuffix("_5Mrad") for name in names}


def test_a_workspace_s_second_sweep_is_not_dropped_in_silence(lab):
    first = {"V_G": LINEAR.Vg.values, "I_channel": LINEAR.Id.values}
    second = {"V_G1": LINEAR.Vg.values[1:], "I_channel1": LINEAR.Id.values[1:]}
    lab.study(
        "data: {curves: [{path: M1.mat, columns: {vg: V_G, id: I_channel}, with: {vd: 1}}]}",
        "parameters: {gm: {method: gm_max}}",
    )
    for workspace, is_told in ((first, False), (first | second, True)):
        savemat(lab.file.parent / "M1.mat", workspace)
        said = " ".join(terminal("check", lab.file)[1].split())
        assert ("V_G1 and I_channel1 may hold another sweep" in said) == is_told
