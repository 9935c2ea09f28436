"""A table is left out for what it has and lacks, and is asked about if it may be a transistor's."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reportgen.infer.evidence import USE, YES, Reply, Topic, column_of
from tests.infer.test_own_words import BARE, VTH
from tests.infer.test_replies import drafted, saved


def named(*names):
    return BARE.set_axis(names, axis=1)


def columns_asked(draft):
    return {q.subject.name: q.candidates for q in draft.questions if q.topic == Topic.COLUMN}


@pytest.mark.parametrize(
    ("names", "lack"),
    [
        (("VK", "IK"), "of which one may be a swept voltage, but none is named as a drain current"),
        (("Iin", "Iout"), "of which none is recognized as a swept voltage"),
        (("Vs", "I"), "in which the source is swept, and no column is named as the gate's voltage"),
    ],
)
def test_a_reason_names_the_columns_and_what_is_missing(folder, names, lack):
    folder.write("data/a.csv", named(*names))
    folder.write("data/b.csv", 2 * named(*names))
    reasons = {file.left_out for file in drafted(folder).files}
    assert reasons == {f"tables with the columns {names[0]} and {names[1]}, {lack}"}
    (file, _) = drafted(folder).files
    asked = columns_asked(drafted(folder, Reply(file.layout, USE, YES)))
    assert asked and all(asked.values())


@pytest.mark.parametrize(
    ("name", "columns", "role", "column"),
    [
        ("nmos", ("V_NMOS", "I_NMOS"), "id", "I_NMOS"),
        ("a", ("Vg", "meter"), "id", "meter"),
        ("a", ("knob", "Id"), "vg", "knob"),
        ("a", ("vin", "Ix(U1:DRAIN)"), "vg", "vin"),
    ],
)
def test_a_table_that_may_well_be_a_transistors_is_asked_about(folder, name, columns, role, column):
    folder.write(f"data/{name}.csv", named(*columns))
    assert columns_asked(drafted(folder))[role][0] == column


def test_a_flat_curve_that_is_named_for_its_sweep_is_asked_about(folder):
    rows = pd.DataFrame({"V1": BARE.Vg, "I1": 1e-4 * (1 + 0.1 * BARE.Vg**2)})
    folder.write("data/graphene_IdVg.csv", rows)
    assert columns_asked(drafted(folder)) == {"vg": ("V1",)}


def test_drain_currents_with_one_name_are_offered_by_number(folder):
    rows = pd.concat([BARE, 3 * BARE.Id], axis=1)
    folder.write("data/a.csv", rows.assign(Vd=0.05))
    assert columns_asked(drafted(folder)) == {"id": ("2", "3")}


def test_one_answered_column_keeps_a_table_and_the_other_is_asked_for(folder):
    folder.write("data/a.csv", named("knob", "meter").assign(Vd=0.05))
    (file,) = drafted(folder).files
    gate = Reply(file.layout, column_of("vg"), "knob")
    (question,) = [q for q in drafted(folder, gate).questions if q.topic == Topic.COLUMN]
    assert question.candidates == ("meter",)
    assert saved(folder, gate, question.reply("meter")).good("vth") == approx([VTH])


def test_a_file_named_for_gm_stays_if_it_has_a_drain_current(folder):
    rows = named("Vg", "Id_meter").assign(gm=np.gradient(BARE.Id, BARE.Vg))
    folder.write("data/M1_gm_Vd50mV.csv", rows)
    assert folder.init().good("vth") == approx([VTH])
