"""Like files get one entry and one question, and a remark neither makes nor parts a device."""

import re

import pytest
from pytest import approx

from reportgen.infer.evidence import column_of, value_of
from tests.infer.test_own_words import BARE
from tests.infer.test_replies import drafted, saved
from tests.support.lab import output_rows, transfer_rows


def test_files_named_for_one_voltage_are_asked_about_once(folder):
    draft = drafted(folder.copy("same-question-per-file"))
    (question,) = draft.questions
    assert len(draft.entries) == 1 and question.candidates == ("30V",)
    assert '"output/{device}_{vg}.csv"' in saved(folder, question.reply("30V")).text
    assert folder.good("ion")[0] == approx(0.762e-6, rel=1e-3)


def test_a_voltage_that_proves_to_be_no_bias_names_the_device(folder):
    for name in ("core_1V8", "core_3V3"):
        folder.write(f"data/{name}.csv", BARE)
    saved(folder, *(question.reply("50 mV") for question in drafted(folder).questions))
    assert folder.rows("vth").device.tolist() == ["core_1V8", "core_3V3"]


def test_a_name_that_lists_gm_or_gds_tells_the_sweep(folder):
    draft = drafted(folder.copy("v-sweep-named"))
    assert {question.subject for question in draft.questions} == {value_of("vd"), value_of("vg")}
    assert draft.contents == "4 measurements in 8 files"
    assert [len(entry.files) for entry in draft.entries] == [2] * 4  # a sweep of each type


@pytest.mark.parametrize(("slope", "role"), [("Gds", "vd"), ("Gm", "vg")])
def test_a_column_that_is_the_currents_slope_tells_the_sweep(folder, slope, role):
    rows = (output_rows()[["Vd", "Id"]] if role == "vd" else BARE).set_axis(["V1", "Id"], axis=1)
    folder.write("data/a.csv", rows.assign(**{slope: (rows.Id.diff() / rows.V1.diff()).bfill()}))
    assert drafted(folder).files[0].evidence.answer(column_of(role)).value == "V1"


def test_a_nameless_constant_column_is_offered_as_the_drain_voltage(folder):
    questions = drafted(folder.copy("headerless-constant-bias")).questions
    offers = {str(each.subject): (each.candidates, each.provisional) for each in questions}
    assert offers == {"columns.vg": (("2",), "2"), "columns.vd": (("1",), "1")}
    saved(folder, *(question.reply(question.provisional) for question in questions))
    assert folder.good("vth")[0] == approx(0.517, abs=0.005)


def test_a_constant_column_is_not_offered_where_the_name_gives_the_bias(folder):
    folder.write("data/M1_idvg_Vd50mV.csv", BARE.assign(t=25).to_csv(header=False, index=False))
    assert drafted(folder).questions == []


def test_a_remark_is_no_device(folder):
    devices = set(folder.copy("remark-as-device").init().values().device)
    assert devices >= {"40-90-10-2", "50-90-1-2", "60-90-10-10", "60-90-20-10", "50-90-A12"}
    assert "ok" not in devices


def test_neither_a_remark_nor_a_setup_parts_a_device(folder):
    draft = drafted(folder.copy("remark-splits-device"))
    assert (draft.contents, len(draft.entries)) == ("4 measurements in 16 files", 1)
    devices = folder.init().rows("vth").device.tolist()
    assert devices == ["40-200-10-2", "40-200-20-5", "80-200-10-2", "80-300-20-5"]


def export(folder, setup, device, remark, minute):
    name = f"{setup} [{device}(1) _{remark}_; 03_04_2031 10_{minute:02}_00]"
    folder.write(f"data/{name}.csv", transfer_rows())


def test_a_setup_that_repeats_a_curve_is_a_label(folder):
    for at, device in enumerate(("A1", "A2", "A3", "A4")):
        export(folder, "Gate lin", device, "ok", 2 * at)
        export(folder, "Gate drift", device, "poor", 2 * at + 1)
    rows = folder.init().rows("vth")
    assert len(rows) == 8 and rows.setup.dropna().tolist() == ["Gate drift"] * 4


def test_remarks_that_tell_every_devices_curves_apart_are_a_label(folder):
    for at, device in enumerate(("A1", "A2", "A3")):
        export(folder, "Gate", device, "dark", 2 * at)
        export(folder, "Gate", device, "lit", 2 * at + 1)
    assert folder.init().rows("vth").tag.tolist() == ["dark", "lit"] * 3


def lot_warnings(folder):
    return [warning for warning in folder.build().warnings if "may be one lot" in warning]


def test_a_lot_that_ran_on_two_testers_is_warned_of_with_the_rule_that_joins_it(folder):
    (warning,) = lot_warnings(folder.copy("one-lot-two-testers"))
    assert "K1.01-TESTER11, K1.01-TESTER12" in warning
    folder.edit("report:", f"devices:\n  {warning.partition('devices: ')[2]}\nreport:")
    assert not lot_warnings(folder)
    rows = folder.values()
    assert set(rows.batch) == {"K1.01"} and rows.wafer.nunique() == 6


@pytest.mark.parametrize(
    "changes",
    [
        {r"(?<=Wafer number\t)4": "1"},  # a wafer of each has the same number
        {r"K1.01-TESTER12\S*": "K1.02", r"K1.01-TESTER11\S*": "K1.01"},  # the lot was split
    ],
)
def test_sublots_are_not_warned_of(folder, changes):
    for file in folder.copy("one-lot-two-testers").folder.rglob("*.txt"):
        text = file.read_text(encoding="utf-8")
        for old, new in changes.items():
            text = re.sub(old, new, text)
        file.write_text(text, encoding="utf-8")
    assert not lot_warnings(folder)
