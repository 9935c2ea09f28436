"""Tables with several currents or a script's leftovers, and folders that name the device."""

import pandas as pd
from pytest import approx
from scipy.io import savemat

from reportgen.infer.evidence import column_of
from tests.infer.test_own_words import LINEAR, VTH
from tests.infer.test_replies import drafted, saved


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
