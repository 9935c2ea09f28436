"""The numbers behind the HTML's figures, with which its script answers the pointer and the keys.

Numbers are packed as 32-bit floats, in the unit that their axis shows.
"""

import base64
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice
from typing import Any

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.basis import Basis
from reportgen.core.plots import Panel, Series, Sources, Wafers
from reportgen.core.text import Language, Symbol
from reportgen.render import sheets
from reportgen.render.figures.drawing import Drawing
from reportgen.render.figures.legends import FLAGS, series_group
from reportgen.render.figures.panels import Plot, inset_name
from reportgen.render.figures.scales import Ruler
from reportgen.render.pages.evidence import compact_json
from reportgen.render.pages.packing import packed
from reportgen.render.typography import as_html
from reportgen.sections.blocks import Figure

# These keep the page of a large lot small. The smallest figures are served first.
MOST_POINTS = 400_000
MOST_CSV_ROWS = 100_000
_MOST_LINKED, _MOST_LINKED_IF_WHOLE = 4000, 25_000  # points and dies that lead to their values


class Charts:
    """The script's data for a report's figures, which are taken from the smallest up."""

    def __init__(
        self,
        figures: Sequence[Figure],
        drawings: Mapping[str, Drawing],
        language: Language,
        is_whole: bool,
    ) -> None:
        self._most_linked = _MOST_LINKED_IF_WHOLE if is_whole else _MOST_LINKED
        self._drawings, self._language = drawings, language
        self._figures = sorted(figures, key=_size)
        self._arrays: dict[bytes, int] = {}

    @property
    def plot_names(self) -> dict[str, list[str]]:
        """The names of each figure's plots.

        They depend on the look: an inset may become a panel.
        """
        return {
            f.id: [name for name, _, _ in _plots(f, self._drawings[f.id])] for f in self._figures
        }

    @cached_property
    def _bases(self) -> dict[str, dict[str | int, dict[int, Basis]]]:
        """What each linked point rests on: by figure, then by series or map, then by point."""
        bases: dict[str, dict[str | int, dict[int, Basis]]] = {}
        room = self._most_linked
        for figure in self._figures:
            layers = bases[figure.id] = {}
            for layer, point, sources in islice(_linked(figure, self._drawings[figure.id]), room):
                basis = sources if isinstance(sources, Basis) else Basis(related=sources)
                layers.setdefault(layer, {})[point] = basis
                room -= 1
        return bases

    @property
    def plotted(self) -> list[Basis]:
        layers = (layer for figure in self._bases.values() for layer in figure.values())
        return [basis for layer in layers for basis in layer.values()]

    def contents(self, index_of: Callable[[Basis], int]) -> dict[str, dict[str, Any]]:
        """Of each figure, what its look does not change: its links and its CSV file.

        `index_of` gives the number by which the script finds a point's basis.
        """
        contents: dict[str, dict[str, Any]] = {}
        for figure, points in self._with_totals():
            links = {
                layer: {point: index_of(basis) for point, basis in bases.items()}
                for layer, bases in self._bases[figure.id].items()
            }
            contents[figure.id] = {"links": links}
            if points <= MOST_CSV_ROWS:
                contents[figure.id]["csv"] = packed(
                    sheets.to_csv(sheets.plotted_data(figure), self._language)
                )
        return contents

    def _with_totals(self) -> Iterator[tuple[Figure, int]]:
        """Each figure, with the points of all up to it."""
        return zip(self._figures, accumulate(map(_size, self._figures)), strict=True)

    def script_data(
        self, contents: Mapping[str, Mapping[str, Any]], places: Callable[[Drawing], Any]
    ) -> str:
        """All charts as JSON that is safe inside a script element.

        `places` gives where a drawing's frames and legend entries were painted.
        """
        charts = {}
        for figure, points in self._with_totals():
            drawing = self._drawings[figure.id]
            chart = {"size": (drawing.width, drawing.height), **places(drawing)}
            if points <= MOST_POINTS:
                chart["plots"] = [
                    self._plot(name, plot) for name, plot, _ in _plots(figure, drawing)
                ]
                if drawing.scale:
                    chart |= self._maps(drawing, drawing.scale)
            charts[figure.id] = {**chart, **contents[figure.id]}
        arrays = [base64.b64encode(array).decode() for array in self._arrays]
        whole = {"charts": charts, "arrays": arrays, "decimal": self._language.decimal}
        return compact_json(whole).replace("<", "\\u003c")

    def _packed(self, values: Array | Sequence[float], axis: Ruler | None = None) -> int:
        """Stores numbers in their axis's unit, and returns their index. Equal arrays share one."""
        factor = axis.scale.factor if axis else 1.0
        with np.errstate(over="ignore"):
            array = (np.asarray(values, dtype=float) / factor).astype("<f4").tobytes()
        return self._arrays.setdefault(array, len(self._arrays))

    def _axis(self, axis: Ruler) -> dict[str, Any]:
        return {
            "name": as_html(axis.name),
            "unit": as_html(self._language.say(Symbol(axis.scale.unit, upright=True))),
            "range": axis.shown_range,
            "log": axis.log,
            "linear": axis.linear_within / axis.scale.factor,
            "names": [as_html(text) for _, text in axis.ticks] if axis.named else None,
        }

    def _plot(self, name: str, plot: Plot) -> dict[str, Any]:
        def series_data(index: int, series: Series) -> dict[str, Any]:
            upright = {"y": series.y, "low": series.low, "high": series.high}
            labels = filter(None, (series.label, series.shape_label))
            return {
                "group": series_group(name, index),
                "label": as_html(", ".join(map(str, labels))),
                "style": series.style,
                "right": series.on_y2 and plot.y2 is not None,
                "loose": np.flatnonzero(series.loose).tolist(),
                "flags": {
                    point: self._language.say(FLAGS[flag])
                    for point, flag in enumerate(series.point_flags.tolist())
                    if flag
                },
                "x": self._packed(series.x, plot.x),
                **{
                    key: self._packed(values, plot.y_of(series))
                    for key, values in upright.items()
                    if values is not None
                },
            }

        return {
            "name": name,
            "title": as_html(plot.title),
            "axes": [self._axis(axis) for axis in (plot.x, plot.y, plot.y2) if axis],
            "series": [series_data(index, series) for index, series in enumerate(plot.series)],
        }

    def _maps(self, drawing: Drawing, scale: Ruler) -> dict[str, Any]:
        wafers = [
            {
                "title": as_html(name),
                "x": self._packed([die.x for die in dies]),
                "y": self._packed([die.y for die in dies]),
                "value": self._packed([die.value for die in dies], scale),
                "states": {i: die.state for i, die in enumerate(dies) if die.state != "ok"},
            }
            for name, dies in drawing.maps
        ]
        classes = list(map(as_html, drawing.classes))
        return {"scale": self._axis(scale), "wafers": wafers, "classes": classes}


def _size(figure: Figure) -> int:
    """The number of a figure's points or dies."""
    if isinstance(figure.panels, Wafers):
        return sum(len(dies) for _, dies in figure.panels.maps)
    panels = [*figure.panels, *(panel.inset for panel in figure.panels if panel.inset)]
    return sum(len(series.x) for panel in panels for series in panel.series)


def _plots(figure: Figure, drawing: Drawing) -> Iterator[tuple[str, Plot, Panel]]:
    """Each plot's name in the SVG, the plot, and its panel. Insets without room come last."""
    if isinstance(figure.panels, Wafers):
        return
    panels = [*figure.panels, *(panel.inset for panel in figure.panels if panel.inset)]
    for number, (plot, panel) in enumerate(zip(drawing.plots, panels, strict=False), 1):
        yield str(number), plot, panel
        if plot.inset and panel.inset:
            yield inset_name(str(number)), plot.inset, panel.inset


def _linked(figure: Figure, drawing: Drawing) -> Iterator[tuple[str | int, int, Sources]]:
    """Each point that leads to values: its series or map, its index, and its sources.

    Point −1 is a whole series. Flagged dies come before the others.
    """
    for name, _, panel in _plots(figure, drawing):
        for index, series in enumerate(panel.series):
            first = 0 if len(series.sources) == len(series.x) else -1
            for point, group in enumerate(series.sources, first):
                yield series_group(name, index), point, group
    wafers = figure.panels
    if isinstance(wafers, Wafers) and wafers.sources:
        shows_losses = bool(wafers.classes) or wafers.is_loss
        for wanted in (True, False):
            for index, (_, dies) in enumerate(wafers.maps):
                for point, die in enumerate(dies):
                    is_flagged = die.state != "ok" or (shows_losses and die.value > 0)
                    if is_flagged == wanted and die.state != "unmeasured":
                        yield index, point, wafers.sources(index, die)
