"""Each folder in `inputs/` gives its right result."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import reportgen
from reportgen.infer.inspection import inspect_file
from reportgen.pipeline.overview import check_study

INPUTS = Path(__file__).with_name("inputs")
VTH, SWING, ION = 0.463, 77.5, 353.2e-6


def near(*values):
    return approx(list(values), rel=2e-3)


@pytest.mark.parametrize(
    ("name", "thresholds"),
    [
        ("bare-current-name", [VTH, VTH]),
        ("bias-in-footer", [VTH]),
        ("bias-in-name-missed", [VTH, 0.513]),
        ("duplicate-current-column", [VTH, -VTH]),
        ("init-keeps-unreadable", [VTH, VTH]),
        ("p-source-at-supply", [-VTH, -VTH]),
        ("stepped-column-no-role", [VTH]),
        ("wide-terminal-prefix", [VTH]),
    ],
)
def test_it_builds_with_no_edit(folder, name, thresholds):
    assert folder.copy(name).init().build().problems == ()
    assert folder.good("vth") == near(*thresholds)
    assert set(folder.rows("vth").vds.abs()) == {0.05}
    assert folder.good("swing") == near(*[SWING] * len(thresholds))
    assert "Still needed" not in folder.said


def test_time_series_are_left_out_and_named(folder):
    folder.copy("bare-current-name").init()
    assert "none is recognized as a swept voltage: clock_1.csv and 2 more" in folder.said
    assert "# the only current" in folder.text


def test_a_footer_gives_the_sizes(folder):
    row = folder.copy("bias-in-footer").init().rows("vth").iloc[0]
    assert (row.w, row.l) == (1e-5, 1e-6)


def test_glued_biases_leave_two_devices(folder):
    assert "2 measurements in 8 files" in folder.copy("bias-in-name-missed").init().said


def test_each_terminal_of_a_wide_table_keeps_its_role(folder):
    assert folder.copy("wide-terminal-prefix").init().good("ion") == near(ION)
    curves = reportgen.read(folder.folder / "data/m1.txt")
    assert [curve.to_frame().vd[0] for curve in curves] == [0.05, 1.2]
    assert curves[0].to_frame().ig[0] == 1e-12


def test_a_top_gate_s_name_is_understood(folder):
    assert folder.copy("empty-study").init().good("ion") == near(ION)


def test_a_study_without_parameters_says_that_it_computes_nothing(folder):
    folder.copy("empty-study").study("data: {curves: [data/family.csv]}", "parameters: {}")
    assert "no value is computed" in folder.build().warnings[0]


def test_the_on_current_is_at_each_device_s_highest_drain_voltage(folder):
    assert folder.copy("ion-without-vds").init().good("ion") == near(ION, ION, ION)
    assert folder.rows("ion").vds.tolist() == [1.2, 1.1, 1.0]


def test_numbers_in_a_header_are_not_the_table(folder):
    folder.copy("numeric-lines-in-header").init()
    assert folder.rows("vth").vds.tolist() == [0.05]
    assert folder.good("vth") + folder.good("swing") == near(VTH, SWING)


def test_output_curves_alone_are_screened_for_gate_control(folder):
    good, shorted = folder.copy("output-family-unscreened").init().rows("ion").itertuples()
    assert (good.status, good.value) == ("ok", approx(ION, rel=1e-3))
    assert (shorted.status, shorted.reason[:15]) == ("failed", "no gate control")
    assert "Vth and the swing need an Id–Vg sweep" in folder.said


def test_a_run_number_does_not_part_a_device_s_curves(folder):
    assert len(folder.copy("run-number-in-name").init().good("dibl")) == 2
    assert folder.rows("dibl")[["w", "l"]].values.tolist() == [[4e-9, 2e-8], [6.5e-9, 2e-8]]


def test_curves_in_saturation_give_their_threshold(folder):
    assert folder.copy("saturation-only").init().good("vth") == approx([-5], rel=0.015)


def test_reruns_are_not_merged(folder):
    rows = folder.copy("wildcard-merges-reruns").init().rows("ion")
    assert rows[rows.run != "after"].value.tolist() == near(ION, ION)
    assert rows[rows.run == "after"].value.tolist() == near(311.5e-6, 311.5e-6)
    thresholds = folder.rows("vth")
    assert thresholds[thresholds.status == "ok"].value.tolist() == near(VTH, VTH)


def test_a_curve_at_zero_drain_voltage_does_not_taint_the_others(folder):
    assert folder.copy("zero-vds-curve-taints").init().good("vth") == near(0.458, 0.458)
    assert folder.good("swing") == near(81.5, 81.5)


@pytest.mark.parametrize(
    ("name", "sign"),
    [
        ("easyexpert-pch", -1),
        ("easyexpert-renamed-axis", 1),
        ("mdm-minus-node", 1),
        ("vcsv-leafvalue", 1),
    ],
)
def test_a_header_s_biases_are_read_as_the_instrument_meant_them(folder, name, sign):
    """These four hold one curve, whose steepest tangent is drawn here by central differences."""
    gate, current = np.loadtxt(INPUTS / "vcsv-leafvalue/data/a.vcsv", delimiter=",", skiprows=6).T[
        :2
    ]
    slopes = np.gradient(current, gate)
    crossing = (gate - current / slopes)[slopes.argmax()]
    assert folder.copy(name).good("vth") == approx([sign * (crossing - 0.025)], abs=2e-3)
    assert folder.rows("vth").vds.tolist() == [sign * 0.05]


def test_a_renamed_axis_needs_no_columns(folder):
    given = folder.copy("easyexpert-renamed-axis").good("vth")
    assert folder.edit("columns: {vg: Vgate1}", "").good("vth") == given


def test_a_whole_export_without_a_last_line_ending_is_read(folder):
    (curve,) = reportgen.read(folder.copy("easyexpert-last-line").folder / "whole.csv")
    assert curve.to_frame().iloc[-1][["id", "ig"]].tolist() == [1.88201e-05, 3.05e-13]


def test_the_status_letter_l_flags_its_point(folder):
    text, problems = inspect_file(folder.copy("kxci-status-l").folder / "l.csv")
    assert not problems
    assert "12 points" in text
    assert "1 point flagged" in text


def test_check_sees_a_source_on_the_supply(folder):
    assert (
        "columns: {vs: v(vdd)}"
        in check_study(folder.copy("spice-pmos-supply").file, None, False)[0]
    )
