"""Draws panels of series, with their axes and legends."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.path import Path

from reportgen.core.arrays import Array
from reportgen.core.plots import Mark, Series
from reportgen.render.figures.canvas import INK, Box, Canvas, text_width
from reportgen.render.figures.drawing import (
    KEY_GAP,
    LINE_HEIGHT,
    Drawing,
    Key,
    Legend,
    Plot,
    Row,
)
from reportgen.render.figures.styles import MARKERS, NEUTRAL, Style

_SPAN = "#ececec"
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1.2, 1.2)))
_RULES: dict[bool, dict[str, Any]] = {
    False: {"colour": INK, "width": 0.8, "linestyle": (0, (4, 2))},
    True: {"colour": "#8a8a8a", "width": 0.5},
}


def draw_plots(canvas: Canvas, drawing: Drawing) -> None:
    style, em = drawing.style, drawing.style.font
    top = draw_legend(canvas, drawing.legend, style, 0, drawing.width, drawing.height)
    inner = (top - sum(row.above + row.below for row in drawing.rows)) / len(drawing.rows)
    cell = drawing.width / drawing.columns
    # Panels in one column share a left margin, so that their frames line up.
    margins = [
        max(
            text_width(text, em)
            for row in drawing.rows
            for plot in row.plots[column : column + 1]
            for _, text in plot.y.ticks or [(0, "")]
        )
        + 2.0 * em
        for column in range(drawing.columns)
    ]
    for row in drawing.rows:
        indent = (drawing.columns - len(row.plots)) * cell / 2  # a short last row is centred
        for column, plot in enumerate(row.plots):
            edge, ceiling = indent + column * cell, top - row.above
            left = edge + min(margins[column], cell / 2)
            frame = (left, ceiling - inner, edge + cell - 1.1 * em, ceiling)
            _draw_plot(canvas, plot, frame, style, row, edge)
        top -= row.above + inner + row.below


def draw_legend(
    canvas: Canvas, legend: Legend, style: Style, left: float, right: float, top: float
) -> float:
    """Returns the height at which it ends."""
    em = style.font
    for line in legend:
        top -= LINE_HEIGHT * em
        room = right - left - 2 * em
        widths = [
            (key.sample + KEY_GAP) * em + min(text_width(key.label, em), room) for key in line
        ]
        x = max(left, (left + right - sum(widths) + KEY_GAP * em) / 2)
        for key, width in zip(line, widths, strict=True):
            _draw_key(canvas, key, style, x, top + 0.6 * em)
            canvas.text(key.label, x + key.sample * em, top + 0.33 * em, em, align=0, room=room)
            x += width
    return top


def _draw_key(canvas: Canvas, key: Key, style: Style, x: float, y: float) -> None:
    em, colour = style.font, style.colour(key.colour)
    ends, patch = (
        np.array([x, x + (key.sample - 0.4) * em]),
        (x + 0.3 * em, y - 0.4 * em, x + 1.3 * em, y + 0.4 * em),
    )
    if key.style in ("out", "failed", "unmeasured"):
        draw_die_marks(canvas, key.style, np.array([x + 0.9 * em]), np.array([y]), 1.1 * em)
    elif key.style in ("rule", "faint"):
        canvas.line(ends, [y, y], **_RULES[key.style == "faint"])
    elif key.style in ("span", "bars"):
        canvas.rectangles(
            [patch], *((_SPAN, "none") if key.style == "span" else (to_rgba(colour, 0.35), colour))
        )
    else:
        if key.style in ("line", "dashed", "joined", "band"):
            _stroke(canvas, key.style, key.colour, style, ends, np.array([y, y]))
        if key.style in ("points", "hollow", "joined"):
            _dots(canvas, key.style, key.colour, style, ends.mean(keepdims=True), np.array([y]), 1)


def draw_die_marks(canvas: Canvas, state: str, x: Array, y: Array, size: float) -> None:
    """A ring, a cross and a dot, which grey print keeps apart."""
    if state == "out":
        canvas.markers(x, y, "o", 0.55 * size, "black", "white")
    elif state == "failed":
        canvas.markers(x, y, "x", 0.6 * size, "black", "black")
    else:
        canvas.markers(x, y, "o", 0.2 * size, "#777777")


def _draw_plot(canvas: Canvas, plot: Plot, frame: Box, style: Style, row: Row, edge: float) -> None:
    left, bottom, right, top = frame
    em = style.font

    def across(values: Array | float) -> Array:
        return left + (right - left) * plot.x.share(values).clip(-50, 50)

    def up(values: Array | float) -> Array:
        return bottom + (top - bottom) * plot.y.share(values).clip(-50, 50)

    canvas.clip = frame
    for mark in sorted(plot.marks, key=lambda mark: mark.end is None):
        _draw_mark(
            canvas,
            mark,
            frame,
            float((across if mark.axis == "x" else up)(mark.start)),
            float((across if mark.axis == "x" else up)(mark.end or 0)),
        )
    crowd = sum(len(series.x) for series in plot.series if series.style in ("points", "joined"))
    for series in plot.series:
        bounds = [
            np.nan_to_num(up(b), nan=bottom - 1) + 0 * b
            for b in (series.low, series.high)
            if b is not None
        ]
        _draw_series(canvas, series, style, across(series.x), up(series.y), bounds, crowd, frame)
    canvas.clip = None
    ticks: list[Box] = []
    for length, xs, ys in (
        (3.2, [at for at, _ in plot.x.ticks], [at for at, _ in plot.y.ticks]),
        (1.7, plot.x.minor, plot.y.minor),
    ):
        ticks += [
            (x, y, x, y + d)
            for x in across(np.array(xs))
            for y, d in ((bottom, length), (top, -length))
        ]
        ticks += [
            (x, y, x + d, y)
            for y in up(np.array(ys))
            for x, d in ((left, length), (right, -length))
        ]
    canvas.segments(ticks, width=0.5)
    canvas.rectangles([frame], edge=INK)
    for at, text in plot.y.ticks:
        canvas.text(text, left - 0.35 * em, float(up(at)) - 0.32 * em, em, align=1)
    _label_x(canvas, plot, frame, em, [float(across(at)) for at, _ in plot.x.ticks], edge)
    middle, room = (left + right) / 2, right - left + 2 * em
    canvas.text(plot.x.title, middle, bottom - row.below + 0.75 * em, em, room=room)
    canvas.text(
        plot.y.title, edge + 0.95 * em, (bottom + top) / 2, em, angle=90, room=top - bottom + em
    )
    canvas.text(
        plot.title, middle, top + (0.55 + len(plot.legend) * LINE_HEIGHT) * em, em, room=room
    )
    draw_legend(
        canvas,
        plot.legend,
        style,
        edge,
        right + 1.1 * em,
        top + (0.2 + len(plot.legend) * LINE_HEIGHT) * em,
    )


def _label_x(
    canvas: Canvas, plot: Plot, frame: Box, em: float, places: list[float], edge: float
) -> None:
    """Labels that would touch are thinned out."""
    labels = [text for _, text in plot.x.ticks]
    needed = (
        1.5 * em
        if plot.slanted
        else max((text_width(text, em) for text in labels), default=0) + 0.35 * em
    )
    stride = math.ceil(needed / min(np.diff(places))) if len(places) > 1 else 1
    for x, text in list(zip(places, labels, strict=True))[::stride]:
        if plot.slanted:
            canvas.text(
                text,
                x + 0.3 * em,
                frame[1] - 0.85 * em,
                em,
                1,
                45,
                min(9 * em, (x - edge - 0.3 * em) * 1.4),
            )
        else:
            half = text_width(text, em) / 2
            canvas.text(text, min(x, frame[2] + 1.05 * em - half), frame[1] - 1.25 * em, em)


def _draw_mark(canvas: Canvas, mark: Mark, frame: Box, start: float, end: float) -> None:
    left, bottom, right, top = frame
    if mark.end is not None:
        canvas.rectangles(
            [(start, bottom, end, top) if mark.axis == "x" else (left, start, right, end)], _SPAN
        )
    elif mark.axis == "x":
        canvas.line([start, start], [bottom, top], **_RULES[mark.faint])
    else:
        canvas.line([left, right], [start, start], **_RULES[mark.faint])


def _draw_series(
    canvas: Canvas,
    series: Series,
    style: Style,
    x: Array,
    y: Array,
    bounds: list[Array],
    crowd: int,
    frame: Box,
) -> None:
    colour = style.colour(series.colour)
    if series.style == "bars":
        half = (x[1] - x[0]) / 2
        bars = np.column_stack([x - half, np.full(len(x), frame[1]), x + half, y])[series.y > 0]
        canvas.rectangles(bars, to_rgba(colour, 0.35), colour, 0.4)
    elif series.style == "boxes":
        half = min(0.3 * (frame[2] - frame[0]) / len(x), 14)
        canvas.segments(
            [(at, five[i], at, five[i + 1]) for at, five in zip(x, y, strict=True) for i in (0, 3)],
            colour,
        )
        canvas.rectangles(
            np.column_stack([x - half, y[:, 1], x + half, y[:, 3]]), to_rgba(colour, 0.25), colour
        )
        canvas.segments(np.column_stack([x - half, y[:, 2], x + half, y[:, 2]]), colour, 1.3)
    elif series.style == "band" and bounds:
        outline = np.column_stack(
            [np.concatenate([x, x[::-1]]), np.concatenate([bounds[0], bounds[1][::-1]])]
        )
        canvas.shape(Path(outline[np.isfinite(outline).all(axis=1)]), to_rgba(colour, 0.22))
    elif bounds:
        ends = [np.column_stack([x - 1.5, level, x + 1.5, level]) for level in bounds]
        canvas.segments(
            np.vstack([np.column_stack([x, bounds[0], x, bounds[1]]), *ends]), colour, 0.55
        )
    if series.style in ("line", "dashed", "joined", "band"):
        _stroke(canvas, series.style, series.colour, style, x, y)
    if series.style in ("points", "hollow", "joined"):
        _dots(
            canvas,
            series.style,
            series.colour,
            style,
            x,
            y,
            max(len(x) * 3, crowd) if len(x) > 12 else len(x),
        )


def _stroke(canvas: Canvas, kind: str, index: int | None, style: Style, x: Array, y: Array) -> None:
    """Lines without markers differ in their dashes too, for grey print."""
    varied = kind == "band" or (style.is_grey and kind == "line")
    dashes = (
        _DASHES[1] if kind == "dashed" else _DASHES[(index or 0) % len(_DASHES) if varied else 0]
    )
    canvas.line(
        x,
        y,
        NEUTRAL if index is None else style.colour(index),
        0.55 if kind == "joined" else 1.0,
        linestyle=dashes,
    )


def _dots(
    canvas: Canvas, kind: str, index: int | None, style: Style, x: Array, y: Array, crowd: int
) -> None:
    size = style.font * (0.5 if crowd <= 40 else 0.34 if crowd <= 150 else 0.27)
    shape = MARKERS[(index or 0) % len(MARKERS)]
    size *= {"s": 0.88, "D": 0.8, "o": 1.0}.get(shape, 1.1)
    canvas.markers(x, y, shape, size, style.colour(index), "white" if kind == "hollow" else None)
