"""What measured data does to composed figures and tables: noise, both types, stepped biases."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reportgen import ReportgenError
from reportgen.pipeline.overview import check_study
from tests.support.lab import DEVICE, GEOMETRY, transfer_rows

GATE = np.arange(0, 1.51, 0.025)
CURVES = f"data: {{curves: ['{{device}}.csv']}}\n{GEOMETRY}"
VALUES = "data: {values: [{path: t.csv, parameters: {a: {unit: V}, b: {unit: V}, c: {unit: A}}}]}"
TABLE = pd.DataFrame({
    "device": list("ABCDEFGH"), "type": list("nnnnpppp"), "l (um)": [1, 1, 2, 2] * 2,
    "a": [1, 3, 5, 9, 2, 4, 6, 12], "b": [2, 2, 3, 5, 1, 1, 2, 4], "c": [1, 2, 3, 4, 5, 6, 7, 9],
})  # fmt: skip


def report(*sections):
    return "report:\n  sections:\n" + "".join(f"    - {section}\n" for section in sections)


def drawn(lab, name="f"):
    lab.build("figures", only=name)
    return pd.read_csv(lab.out / "figures" / f"{name}.csv")


def page(lab):
    lab.build("html,csv")
    text = (lab.out / "report.html").read_text("utf-8").replace("&nbsp;", " ")
    return " ".join(re.sub(r"<[^>]*>", "", text).split())


def with_body_effect(gamma=0.4):
    """Transfer curves whose threshold rises by gamma·(√(0.8 − Vbs) − √0.8)."""
    return pd.concat(
        pd.DataFrame({
            "Vg": GATE, "Vd": vd, "Vb": vb,
            "Id": DEVICE.current(GATE - gamma * (np.sqrt(0.8 - vb) - np.sqrt(0.8)), vd),
        })
        for vd in (0.05, 0.1)
        for vb in (0.0, -0.5, -1.0)
    )  # fmt: skip


BODY = """\
parameters:
  v0: {method: vth.extrapolation, at: {vds: 50 mV}}
  v: {method: vth.extrapolation, at: {vds: 50 mV, vbs: [-0.5 V, -1 V]}}
  d: {method: vth.extrapolation, at: {vds: [50 mV, 0.1 V]}}
  v1: {method: vth.extrapolation, at: {vds: 0.1 V}}
  gamma: {formula: (v - v0) / (sqrt(0.8 - vbs) - sqrt(0.8))}
  crossed: {formula: v - d}
  shift: {formula: v1 - v0}
  unclear: {formula: (v1 - v0) / vds}"""


def test_a_formula_takes_the_stepped_bias_and_claims_none_that_its_parameters_differ_in(lab):
    lab.write("m.csv", with_body_effect())
    values = dict(list(lab.values(CURVES, BODY).groupby("parameter")))
    assert values["gamma"].value.tolist() == approx([0.4, 0.4], 0.01)
    assert set(values["crossed"].reason) == {
        "its parameters are not at the same bias points. What to do: give them the same bias points"
    }
    assert (values["shift"].status.item(), values["shift"].vds.isna().item()) == ("ok", True)
    assert "not all at one vds" in values["unclear"].reason.item()


def test_x_may_be_an_expression_of_a_bias(lab):
    lab.write("m.csv", with_body_effect())
    lab.study(CURVES, BODY, report("plot: {id: f, y: v, x: sqrt(0.8 - vbs), fit: linear}"))
    lab.build()
    assert lab.table("f").slope.tolist() == approx([0.4], 0.03)


def test_one_number_from_each_curve_goes_against_its_bias(lab):
    rows = with_body_effect()
    lab.write("m.csv", rows)
    section = "curves: {id: f, x: vbs, y: max(id), at: {vds: 0.1 V}}"
    lab.study(CURVES, "parameters: {}", report(section))
    largest = rows[rows.Vd == 0.1].groupby("Vb").Id.max()
    points = drawn(lab)
    assert [*points.x, *points.y] == approx([*largest.index, *largest])


def test_a_current_in_the_noise_is_not_divided_by(lab):
    gate = np.arange(-0.8, 1.51, 0.025)
    noise = np.random.default_rng(1).normal(0, 1e-12, len(gate))
    lab.write(
        "m.csv", pd.DataFrame({"Vg": gate, "Vd": 0.05, "Id": DEVICE.current(gate, 0.05) + noise})
    )
    lab.study(CURVES, "parameters: {}", report("curves: {id: f, x: l, y: max(gm / id)}"))
    steepest = np.gradient(np.log(DEVICE.current(gate, 0.05)), gate).max()
    assert drawn(lab).y.tolist() == approx([steepest], 0.03)


def test_further_columns_are_drawn_and_an_instruments_gm_is_no_label(lab):
    rows = transfer_rows()
    for name, share in (("m1", 1), ("m2", 3)):
        lab.write(f"{name}.csv", rows.assign(Ib=-1e-9 * share * rows.Vg, GM=rows.Id.diff()))
    data = "data: {curves: [{path: m?.csv, with: {device: M}, repeats: mean}]}"
    lab.study(data, GEOMETRY, "parameters: {}", report("curves: {id: f, y: [ib, gm]}"))
    points = drawn(lab).query("y_unit == 'A'")
    assert points.y.tolist() == approx((-2e-9 * points.x).tolist(), abs=1e-15)
    assert len(points) > 30


def test_a_caption_gives_the_bias_of_both_types_and_what_is_wrong(lab):
    lab.write("n.csv", transfer_rows())
    lab.write("p.csv", transfer_rows(sign=-1))
    lab.write("dead.csv", transfer_rows().assign(Id=1e-6))
    lab.study(CURVES, "parameters: {}", report("curves: {y: vds / id}"))
    text = page(lab)
    assert "Vds/|Id| against Vgs, Vds = ±50 mV" in text
    assert "1 curve has doubtful readings: no gate control" in text


def test_a_range_is_mirrored_only_where_x_is(lab):
    line = "{{method: line, x: {}, y: id, between: [0.9 V, 1.1 V]}}".format
    signed, size = (lab.one(transfer_rows(sign=-1), line(x)) for x in ("vgs", "abs(vgs)"))
    assert size.value["x"] == approx(-signed.value["x"])


def test_ten_series_are_named_in_every_panel(lab):
    rows = [
        (f"D{n}", t, n, 1 + x, x)
        for t in "np"
        for n in range(10 if t == "n" else 3)
        for x in (1, 2)
    ]
    table = pd.DataFrame(rows, columns=["device", "type", "a", "b", "l (um)"])
    lab.write("t.csv", table.assign(c=1))
    lab.study(VALUES, report("plot: {id: f, y: a, x: l, series: device, panels: type}"))
    assert drawn(lab).label.notna().all()


def test_a_view_gives_each_column_its_own_unit(lab):
    lab.write("t.csv", TABLE)
    lab.study(VALUES, report(
        "plot: {id: fits, y: [a, c], x: l, fit: linear, where: {type: n}, hidden: true}",
        "table: {id: v, from: fits, values: [slope_uncertainty, intercept, intercept / slope]}",
        "table: {id: means, by: [l], hidden: true}",
        "plot: {id: f, from: means, y: 3 * std, x: l, series: type}",
    ))  # fmt: skip
    text = page(lab)
    for heading in ("Intercept (V)", "Intercept (mA)", "Intercept/slope (µm)"):
        assert heading in text
    points = drawn(lab)
    assert points.groupby("title").y_unit.first().to_dict() == {"a": "V", "b": "V", "c": "A"}
    assert points.y[0] == approx(3 * np.std([1, 3], ddof=1))


def test_parameters_of_one_unit_share_an_axis_where_series_asks(lab):
    lab.write("t.csv", TABLE)
    lab.study(VALUES, report(
        "table: {id: means, by: [l], where: {type: n}}",
        "plot: {id: f, from: means, y: mean, x: l, series: parameter}",
    ))  # fmt: skip
    panels = drawn(lab).groupby("panel")
    assert panels.series.nunique().tolist() == [2, 1]
    assert panels.y_unit.first().tolist() == ["V", "A"]


def test_tables_and_insets_say_what_they_rest_on(lab):
    lab.write("t.csv", TABLE)
    rule = "devices: [{where: {device: A}, exclude: scratched}]"
    lab.study(VALUES, rule, report(
        "table: {parameters: a, rows: l, columns: type, values: [mean, unit], footer: mean}",
        "plot: {y: a, x: l, inset: {y: b, x: device, where: {l: 2 um}}}",
    ))  # fmt: skip
    text = page(lab)
    assert "1 untrusted value is left out" in text
    assert "Inset: b against device, from 4 measurements (L = 2 µm)" in text


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ("table: {parameters: a, rows: l, footer: mean}", "more than one type"),
        ("table: {from: means, values: 2 * unit}", "unit holds no numbers"),
        ("table: {from: means, parameters: [aa]}", 'Did you mean "a"?'),
        ("table: {from: [by-l, by-c], values: slope}", "slope mixes"),
        ("table: {from: by-l, rows: parameter}", "a row would hold several units"),
    ],
)
def test_a_view_that_would_mislead_is_a_mistake(lab, section, said):
    lab.write("t.csv", TABLE)
    fits = (f"plot: {{id: by-{x}, y: [a, c], x: {x}, fit: linear}}" for x in "lc")
    with pytest.raises(ReportgenError, match=re.escape(said)):
        check_study(lab.study(VALUES, report("table: {id: means}", *fits, section)), None, False)


def test_axes_that_cannot_be_as_asked_are_warned_of(lab):
    lab.write("m.csv", transfer_rows(sign=-1))
    parameters = "parameters: {v: {method: vth.extrapolation}}"
    study = lab.study(CURVES, parameters, report(
        "curves: {x: vgs, y: vds, log: x, per: W}", "plot: {y: [v, 1000 * v], overlay: true, x: l}"
    ))  # fmt: skip
    text = check_study(study, None, False)[0]
    for said in ("Write abs(vgs)", "no axis has a current", "the axis has no unit"):
        assert said in text
    with pytest.raises(ReportgenError, match="cannot hold gm in S, gm / id in 1/V"):
        study = lab.study(CURVES, parameters, report("curves: {y: id, y2: [gm, gm / id]}"))
        check_study(study, None, False)
