"""The curves behind values, packed for the HTML's script to draw. This runs in the workers."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.plots import Panel, Series, drawn_points
from reportgen.core.text import Language
from reportgen.extraction.extractor import Evidence
from reportgen.extraction.methods.evidence import MEASURED, VDS, VGS
from reportgen.extraction.study_lines import Maskable, maskable
from reportgen.render.figures.legends import FLAGS
from reportgen.render.figures.panels import make_plot
from reportgen.render.figures.scales import Ruler
from reportgen.render.typography import as_html

_ABOUT_POINTS = 80  # a curve of up to twice as many is drawn whole
_GRID = 1000  # points are stored as whole thousandths of their axis
_REACH = (-3, 4)  # a point far off its axis is stored at three lengths beyond it


def draw_evidence(tasks: Sequence[Evidence], language: Language) -> bytes:
    """JSON with `curves`, which has each value's panels and masks, and the `parts` they
    refer to."""
    packer = _Packer(language)
    curves = []
    for task in tasks:
        for panels, traces in task.panels_and_traces():
            masks = list(filter(None, map(maskable, traces)))
            named = [{"swept": m.swept, "bias": m.bias, "flawed": m.flawed} for m in masks]
            curves.append([[packer.panel(panel, masks) for panel in panels], packer.part(named)])
    return f'{{"curves":{compact_json(curves)},"parts":[{",".join(packer.parts)}]}}'.encode()


class _Packer:
    """Packs panels for script/evidence.js. Axes, texts and points become indexes into `parts`."""

    def __init__(self, language: Language) -> None:
        self.parts: dict[str, int] = {}  # by their JSON
        self._language = language

    def part(self, item: object) -> int:
        """Stores an item, unless an equal one is stored, and returns its index."""
        return self.parts.setdefault(compact_json(item), len(self.parts))

    def panel(self, panel: Panel, masks: Sequence[Maskable]) -> list[Any]:
        """The x axis, the y axis, the series and the marks. `masks` are its measured curves."""
        panel = replace(panel, series=tuple(map(_thinned, panel.series)))
        plot = make_plot(panel, self._language)
        series = [
            [
                each.style,
                each.colour,
                self._text(each.label),
                self._points(plot.x, each.x),
                self._points(plot.y, each.y),
                self._flags(each),
                *self._readings(panel, each, masks),
            ]
            for each in plot.series
        ]
        marks = [
            [mark.axis, self._points(getattr(plot, mark.axis), mark.ends), self._text(mark.label)]
            for mark in plot.marks
        ]
        return [self._axis(plot.x), self._axis(plot.y), series, marks]

    def _text(self, label: object) -> int:
        return self.part(as_html(str(label or "")))

    def _points(self, axis: Ruler, values: Array) -> int:
        places = np.round(_GRID * axis.share(values).clip(*_REACH)).tolist()
        return self.part([None if math.isnan(place) else int(place) for place in places])

    def _axis(self, axis: Ruler) -> int:
        values = np.array([value for value, _ in axis.ticks])
        places = np.round(_GRID * axis.share(values)).tolist()
        labels = [as_html(label) for _, label in axis.ticks]
        ticks = [[int(place), label] for place, label in zip(places, labels, strict=True)]
        return self.part([as_html(axis.title), ticks])

    def _flags(self, series: Series) -> int:
        """Stores each flag that occurs, with its name and its points."""
        if series.flags is None and not series.doubtful:
            return self.part([])
        entries = []
        for flag, name in FLAGS.items():
            if points := np.flatnonzero(series.point_flags == flag).tolist():
                entries.append([flag, self._text(self._language.say(name)), points])
        return self.part(entries)

    def _readings(self, panel: Panel, series: Series, masks: Sequence[Maskable]) -> list[int]:
        """For a series of one curve's readings: that curve's index, and their voltages.

        With them a click on a point can offer to mask it. Any other series gives nothing.
        """
        is_measured = any(
            each.label == MEASURED and np.array_equal(each.x, series.x) for each in panel.series
        )
        is_against_voltage = panel.x.label in (VGS.label, VDS.label)
        if not (series.style == "points" and is_measured and is_against_voltage):
            return []
        counted = ~np.isin(series.point_flags, ("masked", "compliance"))
        for index, mask in enumerate(masks):
            if np.isin(series.x[counted], mask.voltages).all():
                pairs = zip(np.round(series.x, 9).tolist(), counted.tolist(), strict=True)
                return [index, self.part([volts if counts else None for volts, counts in pairs])]
        return []


def _thinned(series: Series) -> Series:
    """The series with fewer points, and without the error bars, which a dialog does not draw."""
    bare = replace(series, low=None, high=None)
    return bare.part(drawn_points(series.y, series.flags, _ABOUT_POINTS))


def compact_json(item: object) -> str:
    return json.dumps(item, separators=(",", ":"), ensure_ascii=False)
