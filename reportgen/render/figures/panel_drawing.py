"""Draws panels of series, with their axes and legends."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.path import Path

from reportgen.core.arrays import Array, Mask
from reportgen.core.plots import Mark, Series
from reportgen.render.figures import symbols
from reportgen.render.figures.canvas import INK, Canvas, text_width
from reportgen.render.figures.drawing import Drawing
from reportgen.render.figures.legends import DOTS, STROKES, mark_group, series_group
from reportgen.render.figures.panels import INSET_SIZE, Plot, inset_name
from reportgen.render.figures.places import Box
from reportgen.render.figures.scales import Ruler
from reportgen.render.figures.styles import LINE_HEIGHT, SLANTED_EMS, Style
from reportgen.render.typography import in_lines

_INSET_FONT = 0.85
_MARKERS_ON_A_LINE = 6
_ARROWS_OF_A_CURVE = 3  # stand for a long run of its readings beyond the frame
_LONG_RUN = 4 * _ARROWS_OF_A_CURVE
_FARTHEST = 50  # lengths of its axis: a point farther off would overflow a viewer's arithmetic
_MAJOR_TICK, _MINOR_TICK = 3.2, 1.7  # points
_CAP = 1.5  # points on either side of an error bar's end
_WIDEST_MARGIN = 0.4  # of a panel's width
_SMALL_MARKERS = 100  # a crowd that gives them


def draw_plots(canvas: Canvas, drawing: Drawing) -> None:
    """Draws the shared legend at the top, and below it the panels, row by row."""
    style = drawing.style
    top = symbols.draw_legend(canvas, drawing.legend, style, 0, drawing.width, drawing.height)
    frame_height = (top - sum(row.above + row.below for row in drawing.rows)) / len(drawing.rows)
    cell = drawing.width / drawing.columns
    number = 0
    for row in drawing.rows:
        indent = (drawing.columns - len(row.plots)) * cell / 2  # a short last row is centred
        ceiling = top - row.above
        for column, plot in enumerate(row.plots):
            number += 1
            edge = indent + column * cell
            margins = _column_margins(drawing, column, frame_height)
            before, after = (min(margin, _WIDEST_MARGIN * cell) for margin in margins)
            frame = Box(edge + before, ceiling - frame_height, edge + cell - after, ceiling)
            outer = Box(edge, frame.bottom - row.below, edge + cell, top)
            _draw_plot(canvas, str(number), plot, frame, outer, style)
            _draw_heading(canvas, plot, frame, outer, style)
        top -= row.above + frame_height + row.below


def _column_margins(drawing: Drawing, column: int, frame_height: float) -> tuple[float, float]:
    """The room left and right of a column's frames. Its panels share it, so that they line up."""
    plots = [row.plots[column] for row in drawing.rows if column < len(row.plots)]
    style = drawing.style
    left = max(_margin(plot.y, frame_height, style) for plot in plots)
    right = max(_margin(plot.y2, frame_height, style) for plot in plots)
    for plot in (plot for plot in plots if plot.x_labels == "slanted"):
        _, first = plot.x.ticks[0]
        left = max(left, 0.72 * min(text_width(first, style), SLANTED_EMS * style.font))
    return left, right


def _margin(axis: Ruler | None, height: float, style: Style) -> float:
    """The room that a y axis needs beside a frame of this height, for its labels and title."""
    if axis is None:
        return 1.1 * style.font
    widest = max((text_width(text, style) for _, text in axis.ticks), default=0.0)
    return widest + (0.9 + 1.1 * len(_title_lines(axis, height, style))) * style.font


def _title_lines(axis: Ruler, height: float, style: Style) -> list[str]:
    """A y axis's title as one line, or as more where one would have to be set much smaller."""
    return in_lines(axis.title, (height + style.font) / 0.9, lambda said: text_width(said, style))


def _draw_heading(canvas: Canvas, plot: Plot, frame: Box, outer: Box, style: Style) -> None:
    """Writes a panel's letter and title, and draws its own legend, above its frame."""
    left, _, right, top = frame
    em = style.font
    above = top + (0.2 + len(plot.legend) * LINE_HEIGHT) * em
    for index, line in enumerate(plot.heading):
        if plot.letter:  # letters line up along their row, while a title stays with its frame
            level = outer.top - (1.4 + index * LINE_HEIGHT) * em
            canvas.text(line, left, level, em, align=0, room=outer.right - left)
        else:
            level = above + ((len(plot.heading) - index) * LINE_HEIGHT - 1) * em
            canvas.text(line, (left + right) / 2, level, em, room=right - left + 2 * em)
    symbols.draw_legend(canvas, plot.legend, style, outer.left, outer.right, above)


def _draw_plot(canvas: Canvas, name: str, plot: Plot, frame: Box, outer: Box, style: Style) -> None:
    """Draws one panel's marks, series, axes and inset. `outer` is the frame with its labels."""
    canvas.places.frames[name] = canvas.clip = frame
    spans_first = sorted(range(len(plot.marks)), key=lambda index: plot.marks[index].end is None)
    for index in spans_first:
        with canvas.group(mark_group(name, index)):
            _draw_mark(canvas, plot, plot.marks[index], frame)
    crowd = sum(len(series.x) for series in plot.series if series.style in ("points", "joined"))
    for index, series in enumerate(plot.series):
        with canvas.group(series_group(name, index)):
            _draw_series(canvas, plot, series, style, frame, crowd)
    canvas.clip = None
    _draw_frame(canvas, plot, frame)
    _label_y(canvas, plot.y, frame, outer, style, on_left=True)
    if plot.y2:
        _label_y(canvas, plot.y2, frame, outer, style, on_left=False)
    _label_x(canvas, plot, frame, outer, style)
    if plot.inset:
        _draw_inset(canvas, inset_name(name), plot.inset, plot.inset_at, frame, style)


def _draw_inset(
    canvas: Canvas, name: str, inset: Plot, corner: tuple[float, float], frame: Box, style: Style
) -> None:
    """Draws a small panel on white. Its lower left `corner` is in shares of the `frame`."""
    (x, y), (width, height) = corner, INSET_SIZE
    left, right = _across(frame, np.array([x, x + width])).tolist()
    bottom, top = _up(frame, np.array([y, y + height])).tolist()
    em = _INSET_FONT * style.font
    style = replace(style, font=em)
    low, high = bottom + 2.9 * em, top - 0.4 * em
    before, after = (_margin(axis, high - low, style) for axis in (inset.y, inset.y2))
    canvas.rectangles([(left, bottom, right, top)], "white")
    inner = Box(left + before, low, right - after, high)
    outer = Box(left, bottom - 0.4 * em, right, top)
    _draw_plot(canvas, name, inset, inner, outer, style)


def _across(frame: Box, share: Array) -> Array:
    """The x on the canvas of places that are given as shares of the frame's width."""
    return frame.left + (frame.right - frame.left) * share.clip(-_FARTHEST, _FARTHEST)


def _up(frame: Box, share: Array) -> Array:
    """The y on the canvas of places that are given as shares of the frame's height."""
    return frame.bottom + (frame.top - frame.bottom) * share.clip(-_FARTHEST, _FARTHEST)


def _draw_frame(canvas: Canvas, plot: Plot, frame: Box) -> None:
    """Draws the frame, with inward ticks on all four sides."""
    left, bottom, right, top = frame
    ticks = []
    for x, length in _ticks(plot.x, left, right):
        ticks += [(x, bottom, x, bottom + length), (x, top, x, top - length)]
    for y, length in _ticks(plot.y, bottom, top):
        ticks.append((left, y, left + length, y))
    for y, length in _ticks(plot.y2 or plot.y, bottom, top):
        ticks.append((right, y, right - length, y))
    canvas.segments(ticks, width=0.5)
    canvas.rectangles([frame], edge=INK)


def _label_y(
    canvas: Canvas, axis: Ruler, frame: Box, outer: Box, style: Style, on_left: bool
) -> None:
    """Writes a y axis's tick labels beside the frame, and its title at the outer edge."""
    em, height = style.font, frame.top - frame.bottom
    lines = _title_lines(axis, height, style)
    if on_left:
        labels_x, align = frame.left - 0.35 * em, 1
        title_x = outer.left + 0.95 * em
    else:
        labels_x, align = frame.right + 0.35 * em, 0
        title_x = outer.right - (1.1 * len(lines) - 0.6) * em
    for value, text in axis.ticks:
        canvas.text(text, labels_x, float(_up(frame, axis.share(value))) - 0.32 * em, em, align)
    middle = (frame.bottom + frame.top) / 2
    for index, line in enumerate(lines):
        canvas.text(line, title_x + 1.1 * index * em, middle, em, angle=90, room=height + em)


def _ticks(axis: Ruler, start: float, end: float) -> list[tuple[float, float]]:
    """The place and the length of each tick, on an axis that runs from `start` to `end`."""
    lengths = [
        *((at, _MAJOR_TICK) for at, _ in axis.ticks),
        *((at, _MINOR_TICK) for at in axis.minor),
    ]
    places = start + (end - start) * axis.share(np.array([at for at, _ in lengths]))
    return [(place, length) for place, (_, length) in zip(places.tolist(), lengths, strict=True)]


def _label_x(canvas: Canvas, plot: Plot, frame: Box, outer: Box, style: Style) -> None:
    """Writes the x axis's tick labels and title. Labels that would touch are thinned out."""
    em, labels = style.font, [text for _, text in plot.x.ticks]
    places = _across(frame, plot.x.share(np.array([at for at, _ in plot.x.ticks]))).tolist()
    widest = max((text_width(text, style) for text in labels), default=0)
    lines = 2 if plot.x_labels == "staggered" else 1
    needed = 1.5 * em if plot.x_labels == "slanted" else (widest + 0.35 * em) / lines
    stride = math.ceil(needed / min(np.diff(places))) if len(places) > 1 else 1
    for index, (x, text) in enumerate(list(zip(places, labels, strict=True))[::stride]):
        if plot.x_labels == "slanted":
            room = min(SLANTED_EMS * em, (x - outer.left - 0.3 * em) * 1.4)
            canvas.text(text, x + 0.3 * em, frame.bottom - 0.85 * em, em, 1, 45, room)
        else:
            last = outer.right - 0.05 * em - text_width(text, style) / 2
            canvas.text(text, min(x, last), frame.bottom - (1.25 + 1.2 * (index % lines)) * em, em)
    middle, room = (frame.left + frame.right) / 2, frame.right - frame.left + 2 * em
    for index, line in enumerate(reversed(plot.x_title or (plot.x.title,))):
        canvas.text(line, middle, outer.bottom + (0.75 + 1.2 * index) * em, em, room=room)


def _draw_mark(canvas: Canvas, plot: Plot, mark: Mark, frame: Box) -> None:
    """Draws a rule across the frame, or a shaded span."""
    left, bottom, right, top = frame
    ends = np.array([mark.start, mark.end or 0])
    if mark.axis == "x":
        left, right = _across(frame, plot.x.share(ends)).tolist()
    else:
        bottom, top = _up(frame, plot.y.share(ends)).tolist()
    if mark.end is not None:
        canvas.rectangles([(left, bottom, right, top)], symbols.SPAN)
    elif mark.axis == "x":
        canvas.line([left, left], [bottom, top], **symbols.rule_look(mark.faint))
    else:
        canvas.line([left, right], [bottom, bottom], **symbols.rule_look(mark.faint))


def _draw_series(
    canvas: Canvas, plot: Plot, series: Series, style: Style, frame: Box, crowd: int
) -> None:
    """Draws a series in its style.

    `crowd`, the panel's number of points, sets the markers' size.
    """
    colour = style.colour(series)
    along, high = plot.shares(series)
    x, y = _across(frame, along), _up(frame, high)
    bounds = _bound_heights(plot, series, frame)
    if series.style == "bars":
        half = (x[1] - x[0]) / 2
        boxes = np.column_stack([x - half, np.full(len(x), frame.bottom), x + half, y])
        symbols.bars(canvas, series, style, boxes[series.y > 0])
    elif series.style == "boxes":
        pitch = (frame.right - frame.left) / (plot.x.high - plot.x.low)  # of all series' boxes
        symbols.box_plot(canvas, x, y, min(0.3 * pitch, 14), colour)
    elif series.style == "band" and bounds:
        outline = np.column_stack([np.append(x, x[::-1]), np.append(bounds[0], bounds[1][::-1])])
        canvas.shape(Path(outline[np.isfinite(outline).all(axis=1)]), to_rgba(colour, 0.22))
    elif bounds:
        ends = [np.column_stack([x - _CAP, level, x + _CAP, level]) for level in bounds]
        canvas.segments(
            np.vstack([np.column_stack([x, bounds[0], x, bounds[1]]), *ends]), colour, 0.55
        )
    if series.style in STROKES:
        symbols.stroke(canvas, series, style, x, y + series.gaps)
    if series.has_own_dashes:  # a line of data still shows its flagged points, and its lone ones
        is_marked = (series.point_flags != "") | _stands_alone(x + y + series.gaps)
        if is_marked.any():
            is_marked &= ~_draw_far_points(canvas, plot, series, style, frame)
            flags = series.point_flags[is_marked]
            symbols.flagged_dots(
                canvas, series, style, x[is_marked], y[is_marked], flags, _SMALL_MARKERS
            )
    shows_two_things = series.label and series.shape_label
    if series.style in DOTS:
        within = ~_draw_far_points(canvas, plot, series, style, frame)
        count = int(within.sum())
        crowd = symbols.crowd_for(count, crowd)
        flags = series.point_flags[within]
        symbols.flagged_dots(canvas, series, style, x[within], y[within], flags, crowd)
    elif series.style in STROKES and style.is_grey and shows_two_things:
        # The dashes show the shape, so a few markers show what colour would.
        stride = max(1, len(x) // _MARKERS_ON_A_LINE)
        few = slice(stride // 2, None, stride)
        symbols.dots(canvas, replace(series, shape=None), style, x[few], y[few], _SMALL_MARKERS)


def _stands_alone(places: Array) -> Mask:
    """The points that no line reaches, since neither neighbour has a place on it."""
    has_place = np.concatenate([[False], np.isfinite(places), [False]])
    return has_place[1:-1] & ~has_place[:-2] & ~has_place[2:]


def _bound_heights(plot: Plot, series: Series, frame: Box) -> list[Array]:
    """The heights on the canvas of a series' lower and upper bounds, where it has them.

    A bound that a log axis has no place for lies just below the frame. A missing one stays nan.
    """
    heights = []
    for bound in (series.low, series.high):
        if bound is not None:
            height = np.nan_to_num(_up(frame, plot.y_of(series).share(bound)), nan=frame.bottom - 1)
            heights.append(np.where(np.isfinite(bound), height, np.nan))
    return heights


def _draw_far_points(canvas: Canvas, plot: Plot, series: Series, style: Style, frame: Box) -> Mask:
    """Draws arrows at the frame for the loose points beyond it. Returns which points those are."""
    along, high = plot.shares(series)
    inset = 0.35 * style.font
    x = _across(frame, along).clip(frame.left + inset, frame.right - inset)
    y = _up(frame, high).clip(frame.bottom + inset, frame.top - inset)
    is_far = np.zeros(len(x), dtype=bool)
    for marker, beyond in {"^": high > 1, "v": high < 0, ">": along > 1, "<": along < 0}.items():
        points = np.flatnonzero(beyond & series.loose & ~is_far)
        is_far[points] = True
        if series.flags is not None and len(points) > _LONG_RUN:
            points = points[np.linspace(0, len(points) - 1, _ARROWS_OF_A_CURVE).astype(int)]
        if len(points):
            colour = style.colour(series)
            symbols.arrowheads(canvas, colour, style, x[points], y[points], marker)
    return is_far
