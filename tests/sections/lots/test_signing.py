"""A lot's first page, its capability, its correlations and its probability plots."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.contract.reading import html_tables
from tests.support.findings import page_one, said


def printed(folder, name):
    table = html_tables((folder / "report.html").read_text(encoding="utf-8"))[name]
    return [[text for text, _ in row] for row in table.rows]


def test_page_one_identifies_the_material_and_has_room_to_sign(built):
    text = page_one(built("monthly-tester", "pdf,html,csv") / "A2604")
    for part in ("Wafers 1–6", "Tested 2026-04-20", "Program SIMULATED_60V", "250 µA", "−20 V"):
        assert part in text
    assert text.count("Name, date and signature") == 2
    assert "assumed" not in text


def test_the_study_can_name_the_material(report, dies):
    more = "devices: [{with: {product: X9, tester: T2}}]"
    page = (report(dies(wafers=2), more=more, to="html") / "report.html").read_text("utf-8")
    assert "<i>Product</i> X9" in page and "<i>Tester</i> T2" in page


def test_page_ones_table_has_the_worst_first_in_readable_numbers(report, dies):
    table = dies(wafers=3)
    table["bv"] *= 1e-6
    table.loc[:8, "vth"] = 1.0
    limits = "limits: {bv: {max: 60 V}, vth: {min: 2 V, max: 4 V}}"
    vth, bv = printed(report(table, more=limits, to="html"), "summary")
    assert vth[:3] == ["Vth (V)", "2", "4"] and vth[4] == "95.0"
    assert (bv[0], bv[2], bv[5]) == ("bv (µV)", "60 V", "> 100")


def test_capability_on_good_dies_stands_beside_that_on_all(report, dies):
    table = dies(wafers=3)
    table.loc[:11, "vth"] = 40.0
    row = pd.read_csv(report(table) / "tables/limits.csv").iloc[0]
    good = table.vth[12:]
    assert row.cpk_good == approx(min(good.mean() - 2, 4 - good.mean()) / 3 / good.std())
    assert (row.n_good, row.cpk < 0) == (168, True)


@pytest.mark.parametrize("step", [1, 3])
def test_a_yield_from_a_sample_of_dies_says_so(report, dies, step):
    table = dies(wafers=2, count=400).query("x % @step == 0 and y % @step == 0")
    assert ("a sample" in said(report(table, "yield"), "yield")) == (step == 3)


def test_correlation_is_spearmans_and_gross_failures_do_not_lead_it(report, dies):
    table = dies(wafers=4)
    table["bv"] -= 30 * table.vth
    row = pd.read_csv(report(table, "correlation") / "tables/correlation.csv").iloc[0]
    assert (row.r, row.n) == (approx(stats.spearmanr(table.vth, table.bv).statistic), 240)
    table = dies(wafers=4)
    table.loc[:9, ["vth", "bv"]] = 99.0, 999.0
    assert table.vth.corr(table.bv) > 0.99
    folder = report(table, "correlation")
    assert abs(pd.read_csv(folder / "tables/correlation.csv").r.item()) < 0.15
    assert said(folder, "correlation") == "No two parameters are strongly correlated."


def test_a_correlation_that_only_the_wafers_make_is_told_apart(report, dies):
    table = dies(wafers=4)
    table[["vth", "bv"]] += np.outer(table.wafer, [0.2, 4])
    assert "It lies between wafers" in said(report(table, "correlation"), "correlation")


def test_a_probability_plot_has_each_wafers_values_at_their_quantiles(report, dies):
    table = dies(wafers=2, count=40)
    section = "{distribution: {parameters: vth, show: probability, by: wafer}}"
    points = pd.read_csv(report(table, section, to="figures") / "figures/distribution.csv")
    quantiles = stats.norm.ppf((np.arange(1, 41) - 0.375) / 40.25)
    for wafer, values in table.groupby("wafer").vth:
        drawn = points.query(f"label == 'wafer {wafer}'")
        assert (list(drawn.x), list(drawn.y)) == (approx(sorted(values)), approx(quantiles))
