import numpy as np
import pandas as pd
import pytest

VALUES = "data: {values: [{path: v.csv, parameters: {vth: {unit: V}, i: {unit: A}}}]}"


def test_yield_and_cpk_equal_a_computation_of_their_own(lab):
    vth = np.random.default_rng(0).normal(0.45, 0.03, 50)
    table = pd.DataFrame({"die": range(50), "vth": vth, "i": 1.0})
    table.loc[:1, "vth"] = np.nan
    lab.write("v.csv", table)
    lab.study(
        VALUES,
        "devices: [{where: {die: [2, 3, 4]}, exclude: scratched}]",
        "limits: {vth: {min: 0.40 V, target: 0.45 V, max: 500 mV}, i: {max: 2 A}}",
        "report: {sections: [limits]}",
    )
    lab.build()
    found, good = lab.table("limits").set_index("parameter").loc["vth"], vth[5:]
    assert found["yield"] == pytest.approx(100 * ((good >= 0.4) & (good <= 0.5)).sum() / 47)
    margin = min(0.5 - good.mean(), good.mean() - 0.4)
    assert found.cpk == pytest.approx(margin / (3 * good.std(ddof=1)))
    assert found[["n", "failed", "excluded"]].tolist() == [45, 2, 3]


def test_an_outlier_leaves_only_its_own_parameter_and_is_listed(lab):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {"die": range(30), "vth": random.normal(0.45, 0.01, 30), "i": random.normal(1, 0.1, 30)}
    )
    table.loc[7, "vth"] = 0.9
    lab.write("v.csv", table)
    lab.study(VALUES, "outliers: {sigma: 5}", "report: {sections: [table]}")
    lab.build()
    assert lab.table("table").n.tolist() == [29, 30]
    assert lab.table("outliers")[["die", "parameter"]].values.tolist() == [[7, "vth"]]


@pytest.mark.parametrize(("pool", "rows"), [("", 4), ("pool: [temperature]", 2)])
def test_nothing_unlike_is_pooled_in_silence(lab, pool, rows):
    conditions = [(die, kind, t) for die in (1, 2) for kind in "np" for t in (300, 400)]
    table = pd.DataFrame(conditions, columns=["die", "type", "T (K)"]).assign(vth=0.4, i=1)
    lab.write("v.csv", table)
    lab.study(VALUES, f"report: {{sections: [{{table: {{parameters: [vth], {pool}}}}}]}}")
    lab.build()
    assert len(lab.table("table")) == rows


def test_dates_order_the_batches(lab):
    batches = [("zeta", "2026-01-05"), ("alpha", "2026-03-01"), ("mid", "2026-02-01")]
    table = pd.DataFrame(batches, columns=["batch", "date"]).assign(vth=0.4, i=1)
    lab.write("v.csv", table)
    lab.study(VALUES, "report: {sections: [{trend: {parameters: [vth]}}]}")
    lab.build()
    assert lab.table("trend").batch.tolist() == ["zeta", "mid", "alpha"]


def test_differences_between_sizes_hide_no_shift(lab):
    random = np.random.default_rng(1)
    rows = [(batch, die, f"{w} um", w) for batch in range(9) for die in range(8) for w in (1, 4, 9)]
    table = pd.DataFrame(rows, columns=["batch", "die", "w", "i"]).assign(vth=0.5)
    table["i"] *= random.normal(1, 0.01, len(table)) * np.where(table.batch == 8, 0.7, 1)
    lab.write("v.csv", table)
    lab.study(VALUES, "report: {sections: [{trend: {id: t, parameters: i}}]}")
    lab.build()
    found = lab.table("t")
    assert found[found.shifted].batch.tolist() == [8, 8, 8]


def test_a_bare_limit_that_may_be_in_a_smaller_unit_is_a_mistake(lab):
    lab.write("v.csv", "die,vth,i\n1,0.5,0.0009\n")
    mistakes = lab.mistakes(VALUES, "limits: {vth: {max: 0.6}, i: {max: 200}}")
    assert 'limits.i: "200" needs its unit' in mistakes
    assert "limits.vth" not in mistakes
