"""A panel as the page draws it: with the report's own axes, and points as shares of them."""

import math
from typing import Any

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.plots import Panel, drawn_points
from reportgen.core.text import ENGLISH, SUB, SUP, runs
from reportgen.render.figures.panels import make_plot
from reportgen.render.figures.scales import Ruler

_ABOUT_POINTS = 100  # a curve of up to twice as many is drawn whole
_SCRIPTS = {SUB: "sub", SUP: "super"}
_REACH = (-3, 4)  # a point far off its axis is drawn three lengths beyond it


def plot_view(panel: Panel) -> dict[str, Any]:
    plot = make_plot(panel, ENGLISH, (5, 6))
    series = []
    for each in plot.series:
        kept = drawn_points(each.y, each.flags, _ABOUT_POINTS)
        series.append(
            {
                "style": each.style,
                "colour": each.colour,
                "label": _runs(each.label),
                "x": _shares(plot.x, each.x[kept]),
                "y": _shares(plot.y_of(each), each.y[kept]),
            }
        )
    marks = [
        {"axis": mark.axis, "ends": _shares(getattr(plot, mark.axis), mark.ends)}
        for mark in plot.marks
    ]
    return {"x": _axis(plot.x), "y": _axis(plot.y), "series": series, "marks": marks}


def _runs(said: object) -> list[tuple[str, str]]:
    """A text in pieces, with what is a subscript or a superscript. None of it is markup."""
    return [(_SCRIPTS.get(kind, ""), text) for kind, text in runs(str(said or ""))]


def _shares(axis: Ruler, values: Array) -> list[float | None]:
    shares = np.round(axis.share(values).clip(*_REACH), 4).tolist()
    return [None if math.isnan(share) else share for share in shares]


def _axis(axis: Ruler) -> dict[str, Any]:
    places = _shares(axis, np.array([value for value, _ in axis.ticks]))
    labels = [_runs(label) for _, label in axis.ticks]
    return {"title": _runs(axis.title), "ticks": list(zip(places, labels, strict=True))}
