"""Matching, mismatch and prediction, from values tables."""

import numpy as np
import pandas as pd
import pytest

from tests.support.lab import pdf_text

STUDY = """\
    data: {values: [{path: v.csv, parameters: {i: {unit: A}}}]}
    sets: {a: {side: a}, b: {side: b}}
    parameters: {}"""
MATCHING = "report: {sections: [{matching: {id: t, test: a, reference: b}}]}"
PREDICTION = "report: {sections: [{prediction: {id: t, predicted: a, measured: b}}]}"


def table_for(lab, report, a, b, to="csv"):
    sides = (
        pd.DataFrame({"side": side, "die": np.arange(len(v)) // 2, "device": range(len(v)), "i": v})
        for side, v in (("a", a), ("b", b))
    )
    lab.write("v.csv", pd.concat(sides))
    lab.study(STUDY, report)
    lab.build(to)
    return lab.table("t").iloc[0]


def drawn(mean, spread, count=24, seed=0):
    return np.random.default_rng(seed).normal(mean, spread, count)


def test_matching_gives_the_cvs_a_verdict_and_a_sentence(lab):
    a, b = drawn(10, 0.2), drawn(20, 2, seed=1)
    found = table_for(lab, MATCHING, a, b, "csv,pdf")
    cv_a, cv_b = (values.std(ddof=1) / values.mean() for values in (a, b))
    assert (found.cv_test, found.cv_reference) == pytest.approx((cv_a, cv_b))
    assert found.epsilon_r == pytest.approx(100 * (cv_a / cv_b - 1))
    assert (found.n_test, found.verdict) == (24, "better")
    assert "matches better in 1" in pdf_text(lab.out / "report.pdf", "-l", "1")


def test_an_unresolved_comparison_says_how_many_dies_would_settle_it(lab):
    found = table_for(lab, MATCHING, drawn(10, 1), drawn(10, 1, seed=1))
    assert found.verdict == "unresolved"
    assert found.dies_needed > 12


def test_prediction_from_two_sets(lab):
    b = drawn(10, 1)
    found = table_for(lab, PREDICTION, 1.03 * b + drawn(0, 0.01, seed=1), b)
    assert found.epsilon_d == pytest.approx(3, abs=0.1)
    assert found.p_t < 0.05  # a small error is detected, and still within the margin
    assert (found.verdict, found.test) == ("equivalent", "paired")


@pytest.mark.parametrize(("report", "column"), [(MATCHING, "epsilon_r"), (PREDICTION, "epsilon_d")])
@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [
        ([1.0, 1.1], [1.0, 1.2], "too few devices"),
        ([1.0] * 8, [1.0] * 8, "zero spread"),
        (drawn(0.01, 1), drawn(0.01, 1, seed=1), "near zero"),
    ],
)
def test_what_cannot_be_compared_gives_a_reason(lab, report, column, a, b, reason):
    found = table_for(lab, report, a, b, "csv,html")
    if (column, reason) == ("epsilon_d", "too few devices"):  # these rule out only the test
        assert found.epsilon_d == pytest.approx(100 * (1.05 / 1.1 - 1))
        assert found[["ci_low", "ci_high", "p_t", "verdict"]].isna().all()
    else:
        assert np.isnan(found[column])
    assert reason in found.reason


def predict_diamonds(lab, l_min, l_max, rectangle):
    rows = [f"{die},D,diamond,12,,{l_min},{l_max},{1 + die / 50}" for die in range(5)]
    rows += [f"{die},R,rectangle,12,{rectangle},,,1" for die in range(5)]
    lab.write(
        "v.csv", "\n".join(["die,device,shape,w (um),l (um),l_min (um),l_max (um),i", *rows, ""])
    )
    lab.study(
        "data: {values: [{path: v.csv, parameters: {i: {unit: A}}}]}",
        "report: {sections: [{prediction: {id: t, model: diamond}}]}",
    )
    return lab.build()


def test_a_diamond_without_its_twin_gives_a_reason(lab):
    predict_diamonds(lab, 2, 14, rectangle=9)
    (found,) = lab.table("t").itertuples()
    assert np.isnan(found.epsilon_d)
    assert "missing twin" in found.reason


def test_a_diamond_with_swapped_lengths_is_not_predicted(lab):
    outcome = predict_diamonds(lab, 38, 2, rectangle=20)
    assert "tables/t.csv" not in outcome.files
    assert "l_min is longer than its l_max" in "".join(outcome.warnings)


def test_the_pelgrom_coefficient_comes_back(lab):
    random = np.random.default_rng(0)
    rows = [
        {
            "die": die,
            "device": name,
            "w (um)": w,
            "l (um)": 1,
            "vt": centre + random.normal(0, sigma),
        }
        for die, centre in enumerate(random.normal(0.45, 0.02, 150))
        for w in (1, 4, 16)
        for name, sigma in ((name, 4e-3 / np.sqrt(2 * w)) for name in "AB")
    ]
    lab.write("v.csv", pd.DataFrame(rows))
    lab.study(
        "data: {values: [{path: v.csv, parameters: {vt: {unit: V}}}]}",
        "report: {sections: [{mismatch: {id: t}}]}",
    )
    lab.build("csv,html")
    (found,) = lab.table("t").itertuples()
    assert found.n_pairs == 450
    assert found.ci_low < 4e-3 < found.ci_high < 1.2 * found.ci_low
