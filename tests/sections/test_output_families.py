"""The usual views show whole families of output curves, and captions name what is drawn."""

import re

import pytest

from tests.support.lab import output_rows, transfer_rows

GATES = [round(0.5 + 0.1 * step, 1) for step in range(11)]


def built(lab, devices, options="{id: c}"):
    for device in devices:
        lab.write(f"{device}_out.csv", output_rows(gates=GATES))
        lab.write(f"{device}_in.csv", transfer_rows())
    lab.study(
        "data: {curves: ['{device}_*.csv']}",
        "parameters: {vth: {method: vth.extrapolation}}",
        f"report: {{sections: [summary, {{curves: {options}}}]}}",
    )
    lab.build("html,figures")
    return {file.stem: file.read_text("utf-8") for file in (lab.out / "figures").glob("*.svg")}


@pytest.mark.parametrize(
    ("devices", "figure", "panels"),
    [("A", "c", [4]), ("AB", "c-family", [1, 2]), ("ABCDE", "c-family", [1])],
)
def test_every_gate_voltage_is_drawn(lab, devices, figure, panels):
    drawing = built(lab, devices)[figure]
    for panel in panels:
        assert len(set(re.findall(rf"panel-{panel}-series-(\d+)", drawing))) == len(GATES)


def test_a_study_that_chooses_its_gate_voltage_gets_no_family(lab):
    figures = built(lab, "AB", "{id: c, at: {vgs: 1 V}}")
    assert "c" in figures and "c-family" not in figures


def test_page_one_names_only_the_panels_that_it_takes(lab):
    built(lab, "A")
    page = (lab.out / "report.html").read_text("utf-8")
    first, whole, *_ = re.findall(r"<figcaption.*?</figcaption>", page, re.S)
    assert "Transfer curves and transconductance, from" in first
    assert "output curves" in whole and "output" not in first
