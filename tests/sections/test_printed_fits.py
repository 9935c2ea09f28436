"""A fit, an area and a model's error as the page prints them, against numbers worked out apart."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from data.transistor import Transistor
from reportgen.core.number_format import Scale
from tests.contract.reading import html_tables, numbers
from tests.support.lab import transfer_rows


def printed(lab, name):
    """Each row of a table of the HTML, as its cells by their headers."""
    table = html_tables((lab.out / "report.html").read_text("utf-8"))[name]
    return [dict(zip(table.headers, (text for text, _ in row), strict=True)) for row in table.rows]


def cell(row, header):
    (text,) = (text for title, text in row.items() if title.startswith(header))
    return numbers(text)


def test_vikrams_line_prints_the_sidewall_mobility_as_its_intercept(lab):
    widths = np.array([50.0, 120, 370, 870, 2870, 9870])
    mu = (650 * widths + 325 * 120) / (widths + 120) + [3, -2, 1, -1, 0.5, 0]
    lab.write("v.csv", pd.DataFrame({"w (nm)": widths, "mu": mu}))
    lab.study(
        """\
        data:
          values:
            - {path: v.csv, labels: [w], parameters: {mu: {unit: cm²/V·s}}, with: {h_fin: 60 nm}}
        report:
          sections:
            - plot: {id: vikram, y: mu * (w + 2 * h_fin) / (2 * h_fin), x: w, fit: linear}"""
    )
    lab.build("html,csv")
    line = stats.linregress(widths / 1e3, mu * (widths + 120) / 120)
    t = stats.t.ppf(0.975, len(widths) - 2)
    (row,), exported = printed(lab, "vikram"), lab.table("vikram").iloc[0]
    value, error = cell(row, "Intercept")
    assert value.stands_for(line.intercept) and error.stands_for(t * line.intercept_stderr)
    assert cell(row, "Slope ((cm^2/V·s)/µm)")[0].stands_for(line.slope)
    assert cell(row, "r")[0].stands_for(line.rvalue**2)
    assert exported.r_squared == approx(line.rvalue**2, abs=1e-9)
    assert exported.slope == approx(1e6 * line.slope)  # the CSV stays in metres


def test_a_transfer_length_plot_prints_contact_and_sheet_resistance(lab):
    lengths = np.array([1.0, 2, 4, 8])
    lab.write("v.csv", pd.DataFrame({"l (um)": lengths, "r": 4 + 12.5 * lengths}))
    lab.study(
        "data: {values: [{path: v.csv, labels: [l], parameters: {r: {unit: kΩ·µm}}}]}",
        "parameters: {own: {formula: 1e3 * r, unit: kΩ·µm}}",
        "report: {sections: [plot: {id: a, y: r, x: l, fit: linear},"
        " plot: {id: b, y: own, x: l, fit: linear}]}",
    )
    lab.build("html")
    for name in "ab":
        (row,) = printed(lab, name)
        assert cell(row, "Slope (kΩ)")[0].value == 12.5
        assert cell(row, "Intercept (kΩ·µm)")[0].value == 4


def test_fits_in_unlike_units_give_each_cell_its_own(lab):
    lab.write("v.csv", "l (um),v,i\n1,0.51,3e-6\n2,0.52,5e-6\n3,0.53,7e-6\n")
    lab.study(
        "data: {values: [{path: v.csv, labels: [l], parameters: {v: {unit: V}, i: {unit: A}}}]}",
        "report: {sections: [plot: {id: both, y: [v, i], x: l, fit: linear}]}",
    )
    lab.build("html")
    rows = printed(lab, "both")
    ends = [(cell(r, h)[0].value, r[h].split()[-1]) for r in rows for h in ("Slope", "Intercept")]
    assert ends == [(10, "mV/µm"), (0.5, "V"), (2, "µA/µm"), (1, "µA")]


def test_an_area_is_printed_in_square_micrometres(lab):
    lab.write("v.csv", "w (um),l (um),i\n12,20,1\n12,4,2\n180,300,3\n")
    lab.study(
        "data: {values: [{path: v.csv, labels: [w, l], parameters: {i: {unit: uA}}}]}",
        "report: {sections: [table: {id: t, parameters: [w * l], rows: [w, l]}]}",
    )
    lab.build("html,csv")
    assert [cell(row, "W·L (µm^2)")[0].value for row in printed(lab, "t")] == [48, 240, 54000]
    assert sorted(lab.table("t").value) == approx([48e-12, 240e-12, 54000e-12])


@pytest.mark.parametrize(
    ("value", "unit", "number", "shown"),
    [
        (4e-16, "m²", 400, "nm²"),
        (2e-5, "m²", 20, "mm²"),
        (2e9, "Ω·µm/m", 2, "kΩ"),
        (3e6, "1/m", 3, "1/µm"),
        (5e-4, "cm²·m/V·s", 500, "cm²·µm/V·s"),
        (0.04, "m²/V·s", 0.04, "m²/V·s"),
    ],
)
def test_metres_become_what_the_field_uses(value, unit, number, shown):
    scale = Scale.of([value], unit)
    assert (value / scale.factor, scale.unit) == (approx(number), shown)


def test_a_model_against_one_device_has_its_error_and_no_verdict(lab):
    for origin, vth in (("measured", 0.40), ("model", 0.42)):
        for length in (1, 2):
            device = Transistor(length=length * 1e-6, vth=vth)
            lab.write(f"{origin}_L{length}um.csv", transfer_rows(device))
    values = lab.values(
        """\
        data: {curves: "{origin}_L{l}.csv"}
        sets: {meas: {origin: measured}, sim: {origin: model}}
        parameters: {i: {method: current, at: {vds: 50 mV, vgs: 1 V}}}
        report: {sections: [prediction: {id: fit, predicted: sim, measured: meas, by: [l]}]}"""
    )
    assert len(values) == 4
    lab.build("html,csv")
    true = 100 * (Transistor(vth=0.42).current(1, 0.05) / Transistor(vth=0.4).current(1, 0.05) - 1)
    table = lab.table("fit")
    assert table.epsilon_d.tolist() == approx([true, true], abs=0.01)
    assert table[["ci_low", "ci_high", "p_t", "verdict"]].isna().all(axis=None)
    assert cell(printed(lab, "fit")[0], "L = 1")[0].stands_for(true)
    page = (lab.out / "report.html").read_text("utf-8")
    assert "no interval and no verdict" in page and "agrees" not in page.partition("<main")[2]
