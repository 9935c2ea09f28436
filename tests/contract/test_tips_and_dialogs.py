"""Each tip and dialog of the HTML says what its number is, and lists what that rests on."""

import numpy as np
import pytest

from reportgen.render.pages import traces
from tests.contract import awkward
from tests.contract.dialogs import Checker, Expected, clicked
from tests.contract.test_page_and_csv import SIMULATED, STUDIES, symbols_of
from tests.support.lab import Lab

MOST = 8  # rows of a table, and points of a series
TRUTH = f"""
data:
  root: {SIMULATED.as_posix()}/finfet
  curves: ["fins_{{type}}_VD{{vd}}.csv"]
  values:
    - path: "truth_?.csv"
      parameters: {{real: {{column: mobility, unit: cm²/V·s, symbol: Mt}}}}
devices: [{{with: {{shape: fin, h_fin: 60 nm, gates: 3, tox: 2 nm}}}}]
sets: {{some: {{type: n, w: [370 nm, 870 nm], temperature: 300 K}}}}
parameters:
  peak: {{method: mobility.gm_max, at: {{vds: 10 mV}}, set: some, symbol: Ma}}
  low: {{method: mobility.y_recursive, at: {{vds: 10 mV}}, set: some, symbol: Mb}}
report:
  sections:
    - mobility: {{id: alone, set: some, where: {{w: 870 nm}}, x: l, true: real}}
    - mobility: {{id: pooled, set: some, x: w, true: real}}
    - plot: {{y: 1e3 * peak / low, x: l, set: some}}
"""
TWINS = """
data:
  values: [{path: twins.csv, parameters: {vt: {column: current, unit: A, symbol: Va}}}]
report:
  sections:
    - prediction: {id: paired, model: diamond, by: [alpha]}
    - prediction: {id: welch, model: diamond, by: [alpha], test: welch}
    - plot: {from: paired, y: [epsilon_d, mean_model - mean_measured], x: alpha}
"""
BATCHES = """
data: {values: [{path: lot.csv, parameters: {vt: {unit: V, symbol: Va}}}]}
limits: {vt: {min: 0.399 V, max: 0.418 V}}
sets: {n: {type: n}}
devices: [{where: {type: p}, exclude: not of this product}]
report:
  per: batch
  sections:
    - limits
    - trend: {set: n}
    - wafer_map: {set: n, where: {model: b, w: 1 um, device: 1}}
"""
TESTED = (
    STUDIES["tester"][0]
    .replace("repeats: last", "repeats: last\n      limits: file")
    .replace("yield]", "yield, limits, wafer_map]")
)
TESTER_LIMITS = (1.6, 2.3)  # of VTH, in the files


def twins():
    random = np.random.default_rng(3)
    lines = ["die,device,shape,w (um),l (um),l_min (um),l_max (um),current"]
    for die in range(1, 6):
        for name, longest in (("A", 5), ("B", 9)):
            twin, diamond = 1e-4 * np.array([1, 1.6]) * random.normal(1, 0.03, 2)
            lines.append(f"{die},R{name},rectangle,4,{(1 + longest) / 2},,,{twin}")
            lines.append(f"{die},D{name},diamond,4,,1,{longest},{diamond if die < 5 else ''}")
    return "\n".join(lines)


def limits_of_the_lot(row):
    if row["parameter"] != "vt":
        return None
    return (0.39551, 0.42) if row["type"] == "n" else (-0.42, -0.39551)


# Each study, what it says of its values, and the checks that must have had something to check.
CASES = {
    "lot": (
        STUDIES["lot"][0],
        Expected(symbols_of("lot"), limits_of_the_lot, lambda row: row["model"] == "a"),
        "mean vertical cv change_of_cv mean_of_dies error_of_die_means mean_difference "
        "deviation_of_differences outside model measured sampled count",
    ),
    "curves": (STUDIES["curves"][0], Expected(symbols_of("curves"), lambda row: None), ""),
    "fins": (STUDIES["fins"][0], Expected(symbols_of("fins"), lambda row: None), "median"),
    "models": (STUDIES["models"][0], Expected(symbols_of("models"), lambda row: None), ""),
    "tester": (
        TESTED,
        Expected(symbols_of("tester"), lambda row: TESTER_LIMITS),
        "sampled outside",
    ),
    "truth": (
        TRUTH,
        Expected(symbols_of("truth") | {"Mt": "real"}, reference="real"),
        "mean mean_error true",
    ),
    "twins": (
        TWINS,
        Expected(symbols_of("twins"), has_twins=True),
        "mean mean_of_dies error_of_means error_of_die_means model measured",
    ),
    "batches": (
        BATCHES,
        Expected(symbols_of("batches"), lambda row: (0.399, 0.418)),
        "mean share_within_limits outside sampled",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_tip_and_dialog_agrees_with_the_csv_files(tmp_path, browser, monkeypatch, name):
    study, expected, kinds = CASES[name]
    if "sampled" in kinds:  # as in a report that is too large to keep every list whole
        monkeypatch.setattr(traces, "WHOLE_REPORT", 0)
    lab = Lab(tmp_path)
    lab.write("lot.csv", awkward.lot())
    lab.write("curves.csv", awkward.curves())
    lab.write("twins.csv", twins())
    lab.study(study)
    assert not lab.build("html,csv,figures").problems
    *earlier, folder = sorted(page.parent for page in lab.out.rglob("report.html"))
    with browser.new_page() as page:
        shown = clicked(page, folder, MOST)
    checked = Checker(folder, expected, earlier).check(shown)
    assert [kind for kind in ("cell", "tip", "value", *kinds.split()) if not checked[kind]] == []
