"""Labels as cells, footers, distributions of results, and a y with its own conditions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.sections.test_composing import plotted
from tests.sections.test_printed_fits import printed

DATA = """\
data: {values: [{path: v.csv, labels: [die, kind, w, l], parameters: {i: {unit: A}}}]}
sets: {D: {kind: D}, C: {kind: C}}"""


@pytest.fixture
def rows(lab):
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {"die": die, "kind": kind, "w (um)": w, "l (um)": length, "i": i * w / length}
        for die in range(1, 10)
        for kind, w, i in (("D", 2, random.normal(1, 0.01)), ("C", 4, random.normal(1, 0.2)))
        for length in (0.5, 3)
    )
    lab.write("v.csv", table)
    return table.rename(columns={"w (um)": "w", "l (um)": "l"})


def study(*sections, more=""):
    return DATA, more, f"report: {{sections: [{', '.join(sections)}]}}"


def build(lab, *sections, more=""):
    lab.study(*study(*sections, more=more))
    lab.build("html,csv")
    return (lab.out / "report.html").read_text("utf-8")


def test_labels_fill_a_table_alone_or_beside_results(lab, rows):
    page = build(
        lab,
        "table: {id: alone, values: [w, l], rows: [kind]}",
        "table: {id: names, values: kind, rows: [w]}",
        "table: {id: beside, parameters: i, values: [w, mean], rows: [kind, l]}",
        "table: {id: taken, from: beside, values: [w, mean], rows: [kind, l]}",
    )
    assert [row["W (µm)"] for row in printed(lab, "alone")] == ["4", "2"]
    assert lab.table("alone").l.isna().all() and "its devices differ in" in page.lower()
    assert lab.table("names").kind.tolist() == ["D", "C"]
    for name in ("beside", "taken"):
        assert lab.table(name).w.tolist() == approx([4e-6, 4e-6, 2e-6, 2e-6])
        assert lab.table(name)["mean"].tolist() == approx(
            rows.groupby(["kind", "l"]).i.mean().values
        )


def test_a_footer_gives_the_extremes_of_the_cells(lab, rows):
    build(lab, "table: {id: t, parameters: i, values: mean, rows: [die], footer: [min, max]}")
    means, footer = rows.groupby("die").i.mean(), lab.table("t.footer")
    assert dict(zip(footer.statistic, footer["mean"], strict=True)) == approx(
        {"min": means.min(), "max": means.max()}
    )


def test_a_distribution_counts_each_row_of_another_table(lab, rows):
    lab.study(
        *study(
            "table: {id: t, hidden: true, parameters: i, by: [die, kind]}",
            "distribution: {id: d, from: t, values: mean, show: probability, where: {kind: C}}",
            "distribution: {id: all, from: t, values: [cv, max / min], by: kind}",
        )
    )
    lab.build("html,figures")
    points = pd.read_csv(lab.out / "figures" / "d.csv")
    means = rows[rows.kind == "C"].groupby("die").i.mean()
    assert points.x[:9].tolist() == approx(sorted(means))
    assert len(list((lab.out / "figures").glob("all-*.csv"))) == 2
    vague = study("table: {id: t, parameters: i, by: die}", "distribution: {from: t}")
    assert "Choose from: n, mean" in lab.mistakes(*vague)


def test_each_y_keeps_to_its_own_conditions(lab, rows):
    means = rows.groupby(["kind", "l"]).i.mean()
    source = "table: {id: t, hidden: true, parameters: i, by: [kind, l]}"
    for first, second in ("DC", "CD"):  # the second build must not come from the cache
        y = f"[{{of: @, where: {{kind: {first}}}}}, {{of: @, where: {{kind: {second}, l: 3 um}}}}]"
        lab.study(
            *study(
                source,
                f"plot: {{id: a, x: l, overlay: true, y: {y.replace('@', 'i')}}}",
                f"plot: {{id: b, x: l, overlay: true, from: t, y: {y.replace('@', 'mean')}}}",
            )
        )
        for name in "ab":
            points = plotted(lab, name)
            assert points.y.tolist() == approx([*means[first], means[second, 3]])
            assert [f"kind {first}" in each for each in points.label] == [True, True, False]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("plot: {x: l, y: {of: i, were: {kind: D}}}", 'Did you mean "where"'),
        ("plot: {x: l, y: {where: {kind: D}}}", '"of" is missing'),
        ("plot: {x: l, y: {of: i, where: {knid: D}}}", 'Did you mean "kind"'),
        ("table: {parameters: [w]}", "values: [w]"),
    ],
)
def test_mistakes_say_what_to_write(lab, rows, section, message):
    assert message in lab.mistakes(*study(section))


def test_a_lot_is_called_batch(lab, rows):
    devices = "devices: [with: {batch: K1}]"
    assert 'Did you mean "batch"' in lab.mistakes(*study("table: {by: lot}", more=devices))


def test_a_view_of_a_comparison_keeps_its_verdict(lab, rows):
    build(
        lab,
        "compare: {id: c, by: kind, reference: D, pool: [w], where: {l: 3 um}}",
        "table: {id: all, from: c}",
        "table: {id: one, from: c, values: difference}",
        "plot: {id: p, from: c, y: difference, x: kind, series: verdict}",
    )
    for name in ("all", "one"):  # C is twice as wide
        assert lab.table(name).set_index("kind").verdict["C"] == "higher"
    assert "higher" in [row["Verdict"] for row in printed(lab, "all")]
    assert "higher" in plotted(lab, "p").label.tolist()


def test_columns_that_are_taken_say_what_they_are_in_portuguese(lab, rows):
    build(
        lab,
        "matching: {id: m, test: D, reference: C, where: {l: 3 um}, hidden: true}",
        "prediction: {id: p, predicted: C, measured: D, hidden: true}",
        "table: {id: a, from: m, values: [verdict], rows: [parameter]}",
        "table: {id: b, from: p, values: [p_normal_measured, p_normal_model], rows: [parameter]}",
        more="language: pt",
    )
    assert printed(lab, "a")[0]["Parecer"] == "melhor"
    assert ["Anderson–Darling" in header for header in printed(lab, "b")[0]] == [False, True, True]


def test_a_caption_states_no_temperature_that_is_only_assumed(lab, rows):
    limits = "limits: {i: {max: 9 A}}"
    assert "300\u00a0K" not in build(lab, "limits", "distribution", more=limits)
    stated = f"{limits}\ndevices: [with: {{temperature: 300 K}}]"
    assert "300\u00a0K" in build(lab, "limits", more=stated)
