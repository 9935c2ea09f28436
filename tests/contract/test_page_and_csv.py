"""Each number in the HTML and LaTeX tables, and each plotted point, is the one in the CSV."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reportgen.core.text import Symbol, english
from reportgen.extraction.methods.ekv import STEPS
from reportgen.sections.builders import table
from reportgen.sections.kinds import KINDS
from tests.contract import awkward
from tests.contract import figures as rule
from tests.contract.tables import check_tables
from tests.support.lab import ROOT, Lab

SIMULATED = ROOT / "data" / "simulated"
SYMBOLS = {
    "Va": "vt", "Ib/W": "leak", "Ic": "ioff", "Ma": "peak", "Mb": "low", "Mc": "split",
    "yield": "yield", "peak gm": "peak", "recursive Y": "low",
}  # fmt: skip
FINS = f"""
data: {{root: {SIMULATED.as_posix()}/finfet, curves: ["fins_{{type}}_VD{{vd}}.csv"]}}
devices: [{{with: {{shape: fin, h_fin: 60 nm, gates: 3, tox: 2 nm}}}}]
sets: {{some: {{temperature: [77 K, 300 K]}}, long: {{w: 870 nm, l: 10 um, temperature: 300 K}}}}
parameters:
  peak: {{method: mobility.gm_max, at: {{vds: 10 mV}}, set: some, symbol: Ma}}
  low: {{method: mobility.y_recursive, at: {{vds: 10 mV}}, set: some, symbol: Mb}}
  split: {{method: mobility.split_cv, at: {{vds: 10 mV}}, set: some, symbol: Mc}}
report:
  sections:
    - fin_separation: {{set: some}}
    - series_resistance: {{set: some, where: {{w: 870 nm}}}}
    - tlm: {{set: some, where: {{w: 870 nm}}}}
    - mobility_curves: {{set: long}}
    - evidence: {{parameter: low, set: long, where: {{type: p}}, hidden: true}}
    - figure: {{of: evidence}}
"""
MODELS = f"""
data:
  root: {SIMULATED.parent.as_posix()}
  curves: ["simulated/ekv/{{type}}mos_W{{w}}_L2u_*.csv"]
  values:
    - path: published/diamond-geometry.csv
      parameters: {{vt: {{column: leff_n50_um, symbol: Va}}}}
      labels: [w, l_min, l_max]
      with: {{shape: diamond}}
devices: [{{where: {{shape: rectangle}}, with: {{l: 2 um}}}}]
parameters: {{ekv: {{method: ekv, symbol: Me}}}}
report: {{sections: [geometry, ekv]}}
"""
TESTER = f"""
data:
  root: {SIMULATED.as_posix()}/tester
  values:
    - path: "*/*.txt"
      ignore: [A2601/*, A2602/*]
      repeats: last
      parameters: {{vt: {{column: VTH, symbol: Va}}}}
report: {{sections: [summary: {{parameters: vt}}, yield]}}
"""


def yields(figure):
    """The points are the wafers' or the batches' yields, and the bars the causes' shares."""
    table = pd.read_csv(figure.folder / "tables" / f"{figure.name}.csv")
    for point in figure.each():
        if point.style == "bars":
            causes = pd.read_csv(figure.folder / "tables" / "yield-pareto.csv", index_col="bin")
            assert point.y == approx(causes["share"][int(point.x)])
            continue
        names = table.filter(["batch", "wafer"]).astype(str).agg("/".join, axis=1)
        column = "first_pass_yield" if point.label == "first pass" else "yield"
        assert point.y == approx(table[names == point.x][column].item())


def wafer_means(figure):
    """Each point is the mean of one wafer's values, or its yield."""
    rows = rule.trusted(figure.values).query("batch == 'A' and type == 'n' and w == 1e-6")
    for point in figure.each():
        if point.y_label != "yield":
            own = figure.at(figure.rows(rows, point.y_label), point)
            assert np.isclose(own.groupby("wafer")["value"].mean(), point.y, 1e-9, 0).any(), point


def pairs(figure):
    figure.points["title"] = None  # it gives r
    rule.scatter(figure)


def fin_points(figure):
    for point in figure.each():
        rows = figure.at(figure.rows(figure.values, point.title), point).query("l == 1e-5")
        name = {"Daugé": "peak", "Vikram": "split"}[point.label]
        assert [point.y] == approx(rows[rows["parameter"] == name]["value"].tolist()), point


def attenuation(figure):
    for first, points in figure.series(["points"]):
        if first.x_label == "β":
            rows = rule.trusted(figure.rows(figure.values, first.title).query("w == 8.7e-7"))
            for axis, name in (("x", "low.beta"), ("y", "low.theta1")):
                wanted = rows[rows["parameter"] == name]["value"]
                assert sorted(points[axis].astype(float)) == approx(sorted(wanted)), first


def peak_mobility(figure):
    found = [(first, points) for first, points in figure.series() if first.label == "µeff"]
    for first, points in found:
        rows = figure.rows(figure.values, "Mc", first.title)
        rows = rows.query("w == 8.7e-7 and l == 1e-5 and temperature == 300")
        assert np.isclose(points["y"], rows["value"].item(), 0.01).any(), first
    assert len(found) == 2


def ekv_file(figure, _):
    kind = figure.name.split("-")[1]
    files = (SIMULATED / "ekv").glob(f"{kind}mos_W*_L2u_*.csv")
    return pd.concat(pd.read_csv(file, comment="#") for file in files)


def long_fin(figure, _):
    rows = pd.read_csv(SIMULATED / "finfet" / "fins_p_VD-0.01.csv", comment="#")
    return rows.query("`W (nm)` == 870 and `L (nm)` == 10000 and `T (K)` == 300")


def length_lines(figure):
    """The lines are those of the table's rows, in their order."""
    rows, lines = figure.table(), [points for _, points in figure.series(["line"])]
    assert len(lines) == len(rows) > 0
    for row, line in zip(rows.itertuples(), lines, strict=True):
        expected = 2 * row.rc_w + row.r_sheet * line["x"].astype(float)
        assert line["y"].tolist() == pytest.approx(expected.tolist())


def own_curve(figure, first):
    rows = awkward.curves().rename(columns={"Vb": "vbs"})
    rows = rows[(rows["type"] == figure.name[-1]) & (rows["L (um)"] == 1) & (rows["T (K)"] == 350)]
    return figure.rows(rows, first.label)


def of_side(model):
    return lambda rows: rows.query(f"model == '{model}' and batch == 'A' and wafer == 1")


def only(query, check):
    def narrowed(figure):
        figure.values = figure.values.query(query)
        check(figure)

    return narrowed


TRANSFER = {("Vgs", y): lambda rows: (rows["Vg"], rows["Id"].abs()) for y in ("Id", "|Id|")}
EKV = {
    ("VS", "√Id"): lambda rows: (rows["Vs"], rows["Id"].abs() ** 0.5),
    ("Vds", "Id"): lambda rows: (rows["Vd"], rows["Id"].abs()),
    **TRANSFER,
}
SIDES = {"model": "a", "measured": "b"}
# Each study, with the rules for each of its figures, by a pattern of ids.
STUDIES = {
    "lot": (awkward.LOT, {
        "plot|trend": [rule.means],
        "scatter": [only("batch == 'A'", rule.scatter)],
        "distribution": [rule.histograms, rule.boxes],
        "limits": [rule.histograms],
        "matching": [rule.from_table(lambda _: "epsilon_r ci_low ci_high")],
        "(matching|spread)-cv": [
            rule.from_table(lambda p: "cv_reference" if p.label == "b" else "cv_test", 100)
        ],
        "mismatch": [rule.pelgrom],
        "prediction": [
            rule.from_table(lambda p: f"mean_{p.label}", by=lambda p: (p.y_label, p.title))
        ],
        "prediction-histograms": [
            lambda figure: rule.histograms(figure, {k: of_side(v) for k, v in SIDES.items()})
        ],
        "compare": [wafer_means],
        "correlation": [only("batch == 'A' and type == 'n'", pairs)],
        "wafer_map-.*": [rule.dies("vt")],
    }),
    "curves": (awkward.CURVES, {
        "curves-.*": [rule.measured(own_curve, TRANSFER)],
        "plot": [rule.means],
        "mobility": [only("l == 1e-6", rule.methods)],
        "temperature-.*": [only("l == 1e-6", rule.means)],
    }),
    "fins": (FINS, {
        "fin_separation": [fin_points],
        "fin_separation-temperature": [
            rule.from_table(lambda p: f"mu_{p.y_label[1:]}", by=lambda p: (p.title, p.label))
        ],
        "series_resistance": [attenuation],
        "tlm": [length_lines],
        "mobility_curves": [peak_mobility],
        "evidence|figure": [rule.measured(long_fin, TRANSFER)],
    }),
    "tester": (TESTER, {"yield.*": [yields], "checks": [only("batch == 'A2604'", rule.boxes)]}),
    "models": (MODELS, {"geometry": [rule.geometry], "ekv-.*": [rule.measured(ekv_file, EKV)]}),
}  # fmt: skip


def built(folder, name):
    lab = Lab(folder)
    lab.write("lot.csv", awkward.lot())
    lab.write("curves.csv", awkward.curves())
    lab.study(STUDIES[name][0])
    assert not lab.build("html,csv,tex,figures").problems
    return lab.out


def symbols_of(name):
    parts = "VTO GAMMA PHI KP THETA"
    ekv = {symbol: f"ekv.{symbol.lower()}" for symbol in parts.split()}
    ekv |= {"Me": "ekv", "IS": "ekv.ispec", "n": "ekv.n"}
    ekv |= {"εmed": "ekv.error", "εmax": "ekv.error_max"}
    ekv |= {english(Symbol(step.symbol)): f"ekv.{key}" for key, step in STEPS.items()}
    return SYMBOLS | {"curves": {"Ib/W": "ion"}, "models": ekv}.get(name, {})


@pytest.mark.parametrize("name", STUDIES)
def test_the_page_is_the_csv(tmp_path, name):
    out, symbols = built(tmp_path, name), symbols_of(name)
    counts = check_tables(out, symbols)
    assert all(counts.values()), counts
    values = pd.read_csv(out / "parameters.csv", dtype={"device": str})
    values["set"] = values.get("type")  # the sets that have limits are called after the types
    for file in (out / "figures").glob("*.csv"):
        rules = [own for ids, own in STUDIES[name][1].items() if re.fullmatch(ids, file.stem)]
        assert rules or file.stem.startswith("method-"), f"no rule checks {file.stem}"
        for check in rules[0] if rules else ():
            check(rule.Figure(out, file.stem, symbols, values))


def test_every_kind_of_section_is_among_them():
    texts = " ".join(text.partition("sections:")[2] for text, _ in STUDIES.values())
    assert [kind for kind in KINDS if not re.search(rf"[-,\[] ?{kind}\b", texts)] == []


def test_it_catches_opposite_biases_in_one_column(tmp_path, monkeypatch):
    def unsigned(rows, columns):
        return [tuple(abs(v) if isinstance(v, float) else v for v in r.key(columns)) for r in rows]

    monkeypatch.setattr(table, "_column_keys", unsigned)
    monkeypatch.setattr(table, "varying", lambda rows, names: [])
    with pytest.raises(AssertionError, match=r"Vbs = -0\.5 V.*is printed where the CSV has"):
        check_tables(built(tmp_path, "curves"), symbols_of("curves"))
