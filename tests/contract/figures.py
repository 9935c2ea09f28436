"""Holds each plotted point against the CSV of values, a table's CSV, or the measured file."""

import re

import numpy as np
import pandas as pd
from pytest import approx

from tests.contract.naming import having, label_of, named
from tests.contract.reading import flat
from tests.contract.tables import csv_of

POINTS = ("points", "joined", "hollow")


class Figure:
    """One figure's plotted data, with what it may be checked against."""

    def __init__(self, folder, name, symbols, values):
        self.folder, self.name, self.symbols, self.values = folder, name, symbols, values
        self.points = pd.read_csv(folder / "figures" / f"{name}.csv", dtype={"x": str})

    def table(self, name=None):
        return csv_of(self.folder, name or self.name)

    def each(self, styles=POINTS):
        found = list(self.points[self.points["style"].isin(styles)].itertuples())
        assert found, f"{self.name} has no {styles}"
        return found

    def series(self, styles=POINTS):
        self.each(styles)
        drawn = self.points[self.points["style"].isin(styles)]
        return [(rows.iloc[0], rows) for _, rows in drawn.groupby(["panel", "series"])]

    def rows(self, rows, *names):
        for name in names:
            rows = named(rows, name, self.symbols)[0]
        return rows

    def at(self, rows, point):
        """The rows at a point's place along an axis of labels."""
        if point.x_label != point.x_label:  # an axis of names, with a series for each group
            return self.rows(rows, point.x, point.label)
        titles = flat(point.x_label).split(", ")
        for title, text in zip(titles, flat(point.x).split(", "), strict=True):
            if point.x_unit == point.x_unit:  # a quantity, unrounded
                rows = rows[np.isclose(rows[label_of(title)], float(text), 1e-3, 1e-12)]
            else:
                rows = having(rows, label_of(title), text)
        return rows

    def legend(self, point):
        """A series of doubtful values goes by its trusted series' entry, and says so."""
        if not isinstance(point.label, str):
            assert point.style != "hollow" or point.mark != "doubtful", (
                "doubtful points are unnamed"
            )
            return point.label
        return point.label.removesuffix("doubtful").removesuffix(", ") or None


def trusted(rows):
    return rows[rows["status"] == "ok"]


def means(figure, symbol=lambda point: point.y_label):
    """Points are the means of trusted values, and open points are the doubtful ones."""
    for point in figure.each():
        rows = figure.rows(figure.values, symbol(point), point.title, figure.legend(point))
        rows = figure.at(rows, point)
        if point.style == "hollow":
            assert point.y in rows[rows["status"] == "doubtful"]["value"].tolist(), point
            continue
        own = trusted(rows)
        assert point.y == approx(own["value"].mean()), point
        if point.high == point.high and (len(own) > 1 or own["uncertainty"].notna().all()):
            reach = own["value"].std() if len(own) > 1 else own["uncertainty"].iloc[0]
            assert point.high - point.y == approx(reach), point


def methods(figure):
    means(figure, lambda point: None)


def scatter(figure):
    for first, points in figure.series():
        x, y = (
            figure.rows(figure.values, symbol, first.title, figure.legend(first))
            for symbol in (first.x_label, first.y_label)
        )
        device = [name for name in x.columns[: x.columns.get_loc("vds")] if x[name].notna().any()]
        pairs = x.merge(y, on=device)
        drawn = set(zip(points["x"].astype(float), points["y"], strict=True))
        both_ok = (pairs["status_x"] == "ok") & (pairs["status_y"] == "ok")
        pairs = pairs[both_ok == (first.style != "hollow")].dropna(subset=["value_x", "value_y"])
        wanted = np.array(sorted(set(zip(pairs["value_x"], pairs["value_y"], strict=True))))
        assert np.array(sorted(drawn)) == approx(wanted)


def _off_scale(title):
    found = re.fullmatch(r"(.*?)(?:; )?(\d+) off scale", str(title))
    return (found[1], int(found[2])) if found else (title, 0)


def histograms(figure, sides=None):
    for first, bars in figure.series(["bars"]):
        title, off_scale = _off_scale(first.title)
        rows = figure.rows(figure.values, first.x_label, title)
        rows = sides[first.label](rows) if sides else rows
        centres = bars["x"].astype(float).to_numpy()
        half = (centres[1] - centres[0]) / 2
        values = trusted(rows)["value"]
        shown = values[values.between(centres[0] - 1.001 * half, centres[-1] + 1.001 * half)]
        assert len(values) - len(shown) == off_scale, first
        inner = np.searchsorted(centres[1:] - half, shown, "right")
        assert bars["y"].tolist() == np.bincount(inner, minlength=len(centres)).tolist(), first


def boxes(figure):
    for style, share in (("quartile_1", 0.25), ("median", 0.5), ("quartile_3", 0.75)):
        for point in figure.each([style]):
            rows = figure.at(
                figure.rows(figure.values, point.y_label, _off_scale(point.title)[0]), point
            )
            assert point.y == approx(trusted(rows)["value"].quantile(share)), point


def dies(parameter):
    def check(figure):
        rows = figure.values.query(f"parameter == '{parameter}' and type == '{figure.name[-1]}'")
        for die in figure.points.itertuples():
            here = figure.rows(rows, die.wafer).query(f"x == {die.x} and y == {die.y}")
            assert die.value == approx(trusted(here)["value"].mean(), nan_ok=True), die

    return check


def from_table(columns, scale=1, by=lambda point: (point.title,)):
    """`columns` gives a point's column of the table, with those of its bar's ends."""

    def check(figure):
        for point in figure.each():
            rows = figure.at(figure.rows(figure.table(), *by(point)), point)
            names = columns(point).split()
            assert len(rows) == 1, point
            drawn = [point.y, point.low, point.high][: len(names)]
            assert drawn == approx((scale * rows[names].iloc[0]).tolist(), nan_ok=True), point

    return check


def pelgrom(figure):
    for point in figure.each():
        symbol = point.y_label.removeprefix("σ(Δ").removesuffix(")")
        rows = figure.rows(figure.table(f"{figure.name}-sizes"), symbol, point.title)
        rows = rows[np.isclose(rows["area_um2"] ** -0.5, float(point.x))]
        assert [point.y] == approx(rows["std"].tolist()), point


def geometry(figure):
    table = figure.table().query("slices == 50")
    for point in figure.each():
        if point.panel == 2:
            rows = table[np.isclose(table["l_rectangle"], float(point.x), 1e-9, 0)]["l_eff"]
        else:
            rows = figure.at(table, point)
            rows = rows["g_slices"] * (rows["g_corner"] if point.label == "both" else 1)
        assert np.isclose(rows, point.y, 1e-9, 0).any(), point


def measured(file_rows, columns):
    """Each point of the panels whose axes are in `columns` is a reading in the data files."""

    def check(figure):
        points = [p for p in figure.each(["points"]) if (p.x_label, p.y_label) in columns]
        assert points
        for first, drawn in figure.series(["points"]):
            if (first.x_label, first.y_label) in columns:
                x, y = columns[first.x_label, first.y_label](file_rows(figure, first))
                for at, level in zip(drawn["x"].astype(float), drawn["y"], strict=True):
                    assert (np.isclose(x, at) & np.isclose(y, abs(level), 1e-6, 0)).any(), first

    return check
