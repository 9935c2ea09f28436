"""Each option of a parameter has its effect, or draws a warning with its line."""

import json
import math
import re
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

from data.capacitor import MosCapacitor
from data.transistor import sweep
from reportgen.core.system.workers import Workers
from reportgen.extraction.methods import METHODS, capacitor
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.loading import load_data, open_study
from reportgen.study.bias import BiasOptions
from tests.support.lab import (
    DEVICE,
    GEOMETRY,
    ROOT,
    STUDIES,
    Lab,
    output_rows,
    shared,
    transfer_rows,
)

DATA = "data: {curves: [{path: m.csv}]}"


def analysed(file, data=None):
    with Workers(1) as workers:
        return load_data(open_study(file, data), workers)


def warnings_of(lab, *parts):
    """By the key that each is about."""
    found = analysed(lab.study(*parts)).study.document.warnings
    return {re.search(r"(\S+): warning", warning)[1]: warning for warning in found}


def on_curves(lab, *parts):
    lab.write("m.csv", transfer_rows(drains=(0.05, 1.0)))
    return warnings_of(lab, DATA, GEOMETRY, *parts)


# Every option of every method, alone and beside each other option.

CHANGES = {
    "at.vds": "0.1 V", "at.vgs": "1 V", "at.vgt": "0.55 V", "at.vbs": "-0.5 V",
    "at.within": "70 mV", "at.threshold": "high", "threshold": "higher",
    "set": "spare", "per": "W/L", "gate": "back", "symbol": "X", "title": "x",
    "convention": "jedec", "current": "10 nA", "load": "2 pF", "window": ["0.45 V", "0.9 V"],
    "against.vds": "0.5 V", "against.vgs": "1 V", "against.vgt": "0.3 V", "against.vbs": "-0.3 V",
    "against.within": "70 mV", "against.threshold": "high",
    "of": "higher", "to": "higher", "smoothing": "none", "tolerance": "0.1 V",
    "capacitance": "spare", "series_resistance": "20 ohm", "curves": ["transfer"],
    "density": "3e12 cm-2", "fully_depleted": True, "form": "simulator", "ut": "25 mV",
    "formula": "1e3 * higher", "unit": "V", "curve": "cv", "x": "vgs / 2", "y": "sqrt(id)",
    "along_channel": False, "parasitic": "0.2 fF", "eps_s": 9.7,
}  # fmt: skip
BETWEEN = {
    "line": ["0.3 V", "0.7 V"],
    "subthreshold_swing": ["1 nA", "1 uA"],
    "interface_traps": ["1 nA", "1 uA"],
    "vth.second_derivative": ["-0.2 V", "0.42 V"],
    "on_resistance": ["0 V", "0.4 V"],
    "hysteresis": ["0 V", "0.7 V"],
    "flat_band": ["-0.3 V", "0.1 V"],
    "doping": ["-0.3 V", "0.1 V"],
}
FRONT_GATE_ONLY = {"ekv", "mobility.split_cv", "gate_current"}
FRONT_GATE_ONLY |= {method.name for method in capacitor.DECLARED}
REQUIRED = {
    "load": "1 pF", "against.vds": "1 V", "of": "high", "to": "high",
    "formula": "1e3 * high", "x": "vgs", "y": "id",
}  # fmt: skip


def keys_of(method):
    fields = [name for name in method.options.model_fields if name != "method"]
    biases = [name for name in fields if name in ("at", "against")]
    return [
        *(name for name in fields if name not in biases),
        *(f"{bias}.{key}" for bias in biases for key in BiasOptions.model_fields),
    ]


def before_and_after(method, key, beside):
    """The least settings on which `key` could have an effect, without it and with it."""
    given = {k: v for k, v in REQUIRED.items() if k in keys_of(method)}
    if method.needs in ("point", "output", "output point") or "gate" in (key, beside):
        given["at.vgs"] = "0.8 V"
    if method.needs == "output point":
        given["at.vds"] = "1 V"
    changes = CHANGES | {"between": BETWEEN.get(method.name, ["0.9 V", "1.6 V"])}
    if beside:
        given[beside] = changes[beside]
    if "at.vgt" in (key, beside) and key != "at.within":  # no output curve lies at exactly Vgt
        given["at.within"] = "60 mV"
    if key == "at.within":  # only a bias that was not measured leaves it anything to do
        given |= {"at.vgs": "0.82 V"} if beside == "gate" else {"at.vbs": "-20 mV"}
    pair = given, given | {key: changes[key]}
    return [
        {k: v for k, v in each.items() if k != "at.vgs" or "at.vgt" not in each} for each in pair
    ]


def as_options(method, settings):
    """None where the study would be refused."""
    options = {"method": method.name}
    for key, value in settings.items():
        outer, _, inner = key.partition(".")
        options[outer] = options.get(outer, {}) | {inner: value} if inner else value
    try:
        return None if method.options(**options).check_bias() else json.dumps(options)
    except ValueError:
        return None


@pytest.fixture(scope="module")
def benches(tmp_path_factory):
    return cache(partial(bench_with, tmp_path_factory))


def bench_with(tmp_path_factory, extra):
    """A device with every kind of curve, at two fields, and a spare one.

    The `extra` is a return sweep, a gate current, or a capacitor's C–V in place of the channel's.
    """
    lab = Lab(tmp_path_factory.mktemp("options"))
    gate, drain, back = sweep(-0.2, 1.8, 0.025), sweep(0, 2, 0.1), sweep(-3, 3, 0.1)
    drains, bodies = (0.05, 0.1, 0.5, 1.0), (0.0, -0.5)
    for name, field in (("main", 0), ("main", 5), ("spare", 0)):
        device = replace(DEVICE, theta2=0.1, dibl=0.03, hall_mobility=600, field=field)
        device = replace(device, tox=4.4e-9) if name == "spare" else device

        def current(vg, vd, vb, device=device):  # so that no two biases give like curves
            n = 1.25 + 0.05 * vb + 0.05 * np.max(vd)
            own = replace(device, n=n, mobility=400 + 50 * vb, dibl=0.03 + 0.01 * vb)
            return own.current(vg, vd, vb)

        files = {
            "vg": [
                {"Vg": gate, "Vd": vd, "Vb": vb, "Id": current(gate, vd, vb)}
                for vb, vd in product(bodies, drains)
            ],
            "vd": [
                {"Vd": drain, "Vg": vg, "Vb": vb, "Id": current(vg, drain, vb)}
                for vb, vg in product(bodies, sweep(0.6, 1.8, 0.1))
            ],
            "vb": [
                {"Vb": back, "Vd": vd, "Vg": vg, "Id": current((2 + back) * vg / 3, vd, 0)}
                for vg, vd in product((0.8, 1.0), drains)
            ],
            "cv": [
                {"Vg": gate, "Vb": vb, "Cgc": device.capacitance(gate + 0.2 * vb)} for vb in bodies
            ],
        }
        for curve in files["vg"] if extra == "gate_current" else ():
            curve["Ig"] = 1e-13 * np.exp(gate + curve["Vd"] + curve["Vb"])
        for curve in files["vg"] if extra == "hysteresis" else ():
            back_again = current(0.95 * gate - 0.09, curve["Vd"], curve["Vb"])[::-1]
            curve.update(Vg=np.r_[gate, gate[::-1]], Id=np.r_[curve["Id"], back_again])
        if extra == "capacitor":
            bias = sweep(-4, 2, 0.05)
            files["cv"] = [
                {"Vg": bias, "Vb": vb, "C": 1e-11 * true.capacitance(bias)}
                for vb in bodies
                for true in [MosCapacitor(tox=(10 + vb) * 1e-9, doping=(1 + vb) * 1e23)]
            ]
        for kind, curves in files.items():
            lab.write(f"{name}_{field}T_{kind}.csv", pd.concat(map(pd.DataFrame, curves)))
    return lab


BENCH = """\
data: {curves: [{path: "{device}_{field}_*.csv"}]}
devices: [{with: {w: 10 um, l: 1 um, tox: 4 nm, tbox: 12 nm, temperature: 300 K}}]
sets: {spare: {device: spare}}
parameters:
  high: {method: vth.constant_current, current: 4.5 uA}
  higher: {method: vth.constant_current, current: 7 uA}"""


def outcome(loaded, evaluation, values, name):
    """The numbers of a parameter, and the rest of what a reader would see of it."""
    own = [value for value in values if value.parameter == name]
    numbers = [value.value for value in own]
    definition = loaded.definitions[name]
    if own and definition.method.companions == "fields" and own[0].status != "failed":
        numbers.append(np.nanmean(evaluation.again(name, own[0].bias)[0].detail.mobility))
    said = (
        definition.options.symbol and definition.symbol,
        definition.options.title and definition.title,
        definition.unit,
        definition.is_upper_bound,
    )
    return numbers, (said, [(value.status, value.reason) for value in own])


# A change needs a second measurement, which the bench lacks. test_change tries each of its options.
@pytest.mark.parametrize("name", [name for name in METHODS if name != "change"])
def test_every_option_changes_the_result_or_draws_a_warning(benches, name, tmp_path):
    method, trials = METHODS[name], {}
    extra = name if name in ("hysteresis", "gate_current") else None
    bench = benches("capacitor" if method in capacitor.DECLARED else extra)
    keys = keys_of(method)
    # Words and divisors cannot silence another option, and ekv takes long to fit.
    others = [k for k in keys if k not in ("symbol", "title", "per", "set") and name != "ekv"]
    for key, beside in product(keys, [None, *(k for k in others if "against" not in k)]):
        pair = [as_options(method, each) for each in before_and_after(method, key, beside)]
        if {key, beside} == {"at.vgs", "at.vgt"}:  # refused together
            continue
        if (name, beside) == ("vth.second_derivative", "between"):
            continue  # a window without the peak gives its own bound, on any curve
        if key != beside and all(pair) and not (beside and key in ("symbol", "title", "set")):
            trials[key, beside] = pair
    refused = {"gate"} if name in FRONT_GATE_ONLY else set()
    assert {key for key, beside in trials if not beside} == set(keys) - refused

    distinct = dict.fromkeys(options for pair in trials.values() for options in pair)
    names = {options: f"p{index}" for index, options in enumerate(distinct)}
    file = bench.study("\n".join([BENCH, *(f"  {n}: {options}" for options, n in names.items())]))
    loaded = analysed(file)
    extractor = loaded.extractor(Workers(1), Cache(None))
    main = next(m for m in loaded.dataset.measurements if m.labels["device"] == "main")
    evaluation = extractor.evaluation(main)
    values = list(extractor.extract([main]))
    seen = {options: outcome(loaded, evaluation, values, n) for options, n in names.items()}
    document = loaded.study.document

    def warned(options, key):
        line = document.lines["parameters", names[options]]
        about = f"parameters.{names[options]}."
        paths = (f"{about}{each}:" for each in (key, key.partition(".")[0]))
        starts = tuple(f"{file}:{line}: {path} warning" for path in paths)
        return any(warning.startswith(starts) for warning in document.warnings)

    for (key, beside), (before, after) in trials.items():
        (old, old_words), (new, new_words) = seen[before], seen[after]
        changed = old_words != new_words or new != pytest.approx(old, 1e-7, 0, nan_ok=True)
        if beside and not np.isfinite([*old, *new]).any():
            # No number either way: a reason or a warning must say why.
            assert new or warned(after, "gate"), after
        elif changed and key not in ("per", "gate"):
            assert not warned(after, key), f"{key} has an effect, yet draws a warning: {after}"
        else:
            assert changed or warned(after, key), f"{key} is ignored without a word: {after}"


# Swing at a gate voltage.


def true_swing(vgs, vds=0.05):
    low, high = np.log10(DEVICE.current([vgs - 1e-5, vgs + 1e-5], vds))
    return 1e3 * 2e-5 / (high - low)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("vgs", [0.2, 0.31, 0.45, 0.6])
def test_swing_at_a_gate_voltage_is_the_slope_there(lab, vgs, sign):
    options = f"{{method: subthreshold_swing, at: {{vds: 50 mV, vgs: {vgs} V}}}}"
    entry = f"with: {{type: {'n' if sign > 0 else 'p'}}}"
    row = lab.one(transfer_rows(sign=sign), options, entry=entry).loc["x"]
    assert (row.status, row.vgs) == ("ok", sign * vgs)
    assert row.value == pytest.approx(true_swing(vgs), rel=0.01)
    assert ("not that of weak inversion" in str(row.reason)) == (vgs > 0.4)


def test_swing_at_an_overdrive(lab):
    options = "{method: subthreshold_swing, at: {vds: 50 mV, vgt: -50 mV}}"
    row = lab.one(transfer_rows(), options).loc["x"]
    assert row.vgs == pytest.approx(DEVICE.vth - 0.05, abs=0.03)
    assert row.value == pytest.approx(true_swing(row.vgs), rel=0.01)


@pytest.mark.parametrize(("vgs", "status"), [(0.3, "ok"), (0.6, "doubtful")])
def test_traps_from_a_local_slope_hold_only_in_weak_inversion(lab, vgs, status):
    row = lab.one(transfer_rows(), f"{{method: interface_traps, at: {{vgs: {vgs} V}}}}").loc["x"]
    per_cm2 = 3.453e-13 / 4e-7 / 1.602e-19
    assert row.value == pytest.approx(per_cm2 * (true_swing(vgs) / 59.526 - 1), rel=0.01)
    assert row.status == status


@pytest.mark.parametrize(("vgs", "status"), [(-0.15, "doubtful"), (2, "failed")])
def test_no_good_swing_in_the_noise_or_off_the_sweep(lab, vgs, status):
    options = f"{{method: subthreshold_swing, at: {{vds: 50 mV, vgs: {vgs} V}}}}"
    assert lab.one(transfer_rows(noise=1e-3), options).loc["x"].status == status


def test_swing_at_a_bias_on_the_diamonds(lab):
    root = json.dumps(str(ROOT / "data" / "simulated" / "diamond"))
    values = lab.values(f"""
        data: {{root: {root}, curves: [{{path: "chip1_idvg.csv", with: {{type: n}}}}]}}
        parameters:
          swing: {{method: subthreshold_swing, at: {{vds: 50 mV}}}}
          local: {{method: subthreshold_swing, at: {{vds: 50 mV, vgs: 0.4 V}}}}
          gm_id: {{method: gm_over_id, at: {{vds: 50 mV, vgs: 0.4 V}}}}
    """).pivot(index="device", columns="parameter", values="value")
    assert (values.local > 2 * values.swing).all()
    assert list(values.local) == pytest.approx(list(1e3 * math.log(10) / values.gm_id))


# `per` on what does not scale.


def test_per_on_the_ekv_threshold(lab):
    root = json.dumps(str(ROOT / "data" / "simulated" / "ekv"))
    found = warnings_of(
        lab,
        f'data: {{root: {root}, curves: ["{{type}}mos_W{{w}}_L{{l}}_*.csv"]}}',
        "parameters:\n  scaled: {method: ekv, per: L/W}",
    )
    assert (
        ":4: parameters.scaled.per: warning: per makes no sense" in found["parameters.scaled.per"]
    )
    statuses = lab.values().groupby("parameter").status.agg(set)
    assert (statuses["scaled"], statuses["scaled.vto"]) == ({"doubtful"}, {"ok"})


@pytest.mark.parametrize(
    ("method", "sense"),
    [("vth.extrapolation", 0), ("subthreshold_swing", 0), ("mobility.gm_max", 0), ("gm_max", 1)],
)
def test_per_on_a_method(lab, method, sense):
    found = on_curves(lab, f"parameters: {{x: {{method: {method}, per: W}}}}")
    assert list(found) == ([] if sense else ["parameters.x.per"])
    assert list(lab.values().query("parameter == 'x'").status) == ["ok" if sense else "doubtful"]


@pytest.mark.parametrize(
    ("name", "unit", "sense"),
    [
        ("x", "mV", 0), ("x", "mV/dec", 0), ("x", "uA/um", 0), ("vth_lin", "", 0),
        ("x", "uA", 1), ("early", "V", 1), ("x", "", 1),
    ],
)  # fmt: skip
def test_per_on_a_column(lab, name, unit, sense):
    lab.write("v.csv", "device,c\nA,450\n")
    column = f"{{column: c, per: W, unit: {unit}}}"
    data = f"data: {{values: [{{path: v.csv, parameters: {{{name}: {column}}}}}]}}"
    found = warnings_of(lab, data, GEOMETRY)
    assert list(found) == ([] if sense else [f"data.values[0].parameters.{name}.per"])
    assert list(lab.values().status) == ["ok" if sense else "doubtful"]


def test_two_tables_that_disagree_on_per(lab):
    lab.write("a.csv", "device,ion\nA,1\n")
    lab.write("b.csv", "device,ion\nB,1\n")
    data = """
        data:
          values:
            - {path: a.csv, parameters: {ion: {unit: uA}}}
            - {path: b.csv, parameters: {ion: {unit: uA, per: W}}}
    """
    assert list(warnings_of(lab, data, GEOMETRY)) == ["data.values[1].parameters.ion.per"]


# Named biases, and options that stand outside a parameter.

VTH, ION = "vth: {method: vth.extrapolation, at: on}", "ion: {method: current, at: on}"


@pytest.mark.parametrize(
    ("parameters", "keys"),
    [
        ([VTH, ION], []),
        ([VTH], ["vth.at"]),
        ([ION, "d: {method: dibl, against: on}"], []),
        ([ION, "d: {method: dibl, at: {vbs: -1 V}, against: {vds: 1 V}}"], []),
        ([ION, "d: {method: dibl, against: body}"], ["d.against"]),
        ([ION, "e: {method: ekv, at: on}"], ["e.at"]),
        (["s: {method: subthreshold_swing, at: on}"], []),
        ([ION, "s: {method: subthreshold_swing, at: on}"], ["s.at"]),
        ([ION, "x: {method: gm, at: {vgt: 0.1 V}, threshold: ion}"], ["x.threshold"]),
        (["m: {method: mobility.mclarty}", "x: {method: gm, at: {vgt: 0, threshold: m.vth}}"], []),
        (["m: {method: mobility.mclarty, window: [-0.1 V, 1 V]}"], ["m.window"]),
    ],
)
def test_what_deserves_a_warning(lab, parameters, keys):
    bias = "bias: {on: {vgs: 1 V, vds: 1 V}, body: {vds: 1 V, vbs: -1 V}}"
    found = on_curves(lab, bias, f"parameters: {{{', '.join(parameters)}}}")
    assert list(found) == [f"parameters.{key}" for key in keys]


@pytest.mark.parametrize(("count", "keys"), [(7, ["outliers"]), (8, [])])
def test_outliers_among_too_few_devices(lab, count, keys):
    lab.write("v.csv", pd.DataFrame({"device": range(count), "x": [*range(count - 1), 99]}))
    data = "data: {values: [{path: v.csv, parameters: [x]}]}"
    assert list(warnings_of(lab, data, "outliers: {sigma: 5}")) == keys
    assert ("doubtful" in set(lab.values().status)) == (not keys)


def test_screening_of_what_was_not_measured(lab):
    rest = "parameters: {x: gm_max}", "screening: {open: 1 nA, gate_leakage: 1 %, hysteresis: 5 mV}"
    assert list(on_curves(lab, *rest)) == ["screening.gate_leakage", "screening.hysteresis"]
    rows = transfer_rows().assign(Ig=1e-12)
    lab.write("m.csv", pd.concat([rows, rows[::-1]]))
    assert not warnings_of(lab, DATA, *rest)
    lab.write("m.csv", output_rows())
    assert "screening.open" not in warnings_of(lab, DATA, *rest)
    lab.write("v.csv", "device,y\nA,1\n")
    data = "data: {values: [{path: v.csv, parameters: [y]}]}"
    assert "screening.open" in warnings_of(lab, data, rest[1])


@pytest.mark.parametrize("file", sorted(STUDIES.glob("*.yaml")), ids=lambda file: file.stem)
def test_the_bundled_studies_have_no_idle_option(file):
    data = shared(file.stem) if file.stem in ("ihp-sg13g2", "sky130") else None
    assert not analysed(file, data).study.document.warnings
