"""How a series looks: its markers, dashes and hatching, in a panel and in a legend."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.path import Path

from reportgen.core.arrays import Array
from reportgen.core.plots import BOUNDS, Flags, Series
from reportgen.render.figures.canvas import INK, Canvas, text_width
from reportgen.render.figures.legends import DOTS, FLAGS, KEY_GAP, STROKES, Key, Legend
from reportgen.render.figures.places import Box
from reportgen.render.figures.styles import LINE_HEIGHT, MARKERS, Style

SPAN = "#ececec"
_DASHES = (
    "-",
    (0, (5, 1.5)),
    (0, (1.2, 1.2)),
    (0, (5, 1.2, 1.2, 1.2)),
    (0, (2.5, 2.5)),
    (0, (5, 1.2, 1.2, 1.2, 1.2, 1.2)),
)
_BAR_EMS = 32  # the length of a colour bar, where there is room
_ARROW = 0.95  # ems
_OPEN_CROWD = 150  # a smaller marker than that of so many points would not look open
_FEW_POINTS, _SOME_POINTS = 12, 40  # chosen by eye, like the sizes that go with them
_MARKER_SCALES = {"s": 0.88, "D": 0.8, "o": 1.0}  # so that all shapes look equally large
_POINTED_SCALE = 1.1  # for the other shapes
_FILLS = ("full", "left", "bottom", "right", "top")
_HATCHES = (None, "//////", "\\\\\\\\\\\\", "......")
Look: TypeAlias = Series | Key  # a series, or its entry in a legend


def rule_look(faint: bool) -> dict[str, Any]:
    """How to draw a rule across a panel: dashed for a limit or a level, or faint for zero."""
    if faint:
        return {"colour": "#8a8a8a", "width": 0.5}
    return {"colour": INK, "width": 0.8, "linestyle": (0, (4, 2))}


def stroke(canvas: Canvas, look: Look, style: Style, x: Array, y: Array) -> None:
    """Draws a series' line. Lines without markers differ in their dashes too, for grey print."""
    if look.style == "dashed":
        dashes = 1
    elif look.shape is not None:
        dashes = look.shape
    elif _needs_dashes(look, style):
        dashes = style.paired(look.colour, len(_DASHES))
    else:
        dashes = 0
    width = 0.55 if look.style == "joined" else 1.0
    canvas.line(x, y, style.colour(look), width, linestyle=_DASHES[dashes % len(_DASHES)])


def _needs_dashes(look: Look, style: Style) -> bool:
    """Whether a line has nothing else to tell it by in grey. A shade of the ramp is enough."""
    if look.shade is not None:
        return False
    return look.style == "band" or (look.style == "line" and (style.is_grey or look.has_own_dashes))


def crowd_for(count: int, in_panel: int = 0) -> int:
    """The number of points by which to size the markers of a series of `count` points.

    A short series keeps large markers. A long one counts threefold, since its points lie close.
    """
    return count if count <= _FEW_POINTS else max(3 * count, in_panel)


def _marker_ems(crowd: int) -> float:
    if crowd <= _SOME_POINTS:
        return 0.5
    return 0.34 if crowd <= _OPEN_CROWD else 0.27


def dots(canvas: Canvas, look: Look, style: Style, x: Array, y: Array, crowd: int = 1) -> None:
    """Draws a series' markers, smaller for a larger `crowd`.

    Greys are too alike, so there the marker shows the colour, and its fill the shape.
    """
    index, fill = style.paired(look.colour, len(MARKERS)), "full"
    if look.shape is not None and style.is_grey:
        fill = _FILLS[look.shape % len(_FILLS)]
    elif look.shape is not None:
        index = look.shape
    marker = MARKERS[index % len(MARKERS)]
    crowd = min(crowd, _OPEN_CROWD) if look.is_open else crowd
    size = style.font * _marker_ems(crowd) * _MARKER_SCALES.get(marker, _POINTED_SCALE)
    colour = style.colour(look)
    if look.style == "hollow" or (look.is_open and not (style.is_grey and (look.shape or 0) > 1)):
        canvas.markers(x, y, marker, size, colour, "white")
    else:
        canvas.markers(x, y, marker, size, colour, None if fill == "full" else colour, fill)


def flagged_dots(
    canvas: Canvas, look: Look, style: Style, x: Array, y: Array, flags: Flags, crowd: int = 1
) -> None:
    """Draws a series' markers, with each flagged point in the look of its flag."""
    colour, em = style.colour(look), style.font
    for flag in sorted(set(flags.tolist())) or [""]:
        at = x[flags == flag], y[flags == flag]
        if flag in ("", "glitch"):
            dots(canvas, look, style, *at, crowd)
        if flag == "glitch":
            canvas.markers(*at, "o", 0.85 * em, colour, "none")
        elif flag == "doubtful":
            dots(canvas, replace(look, style="hollow"), style, *at, min(crowd, _OPEN_CROWD))
        elif flag == "masked":
            canvas.markers(*at, "x", 0.5 * em, colour, colour)
        elif flag == "compliance":
            canvas.markers(*at, "|", 0.5 * em, colour, colour)
        elif flag in BOUNDS:
            _bounds(canvas, look, style, *at, flag)


def _bounds(canvas: Canvas, look: Look, style: Style, x: Array, y: Array, side: str) -> None:
    """Draws the series' open marker at each bound, and an arrow towards where the value lies."""
    tip = np.array(BOUNDS[side], dtype=float)
    barb = 0.2 * tip[::-1]
    corners = np.array([0 * tip, tip, 0.7 * tip - barb, tip, 0.7 * tip + barb])
    arrow = Path(corners, [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO])
    canvas.markers(x, y, arrow, 2 * _ARROW * style.font, style.colour(look), "none")
    dots(canvas, replace(look, style="hollow"), style, x, y)


def arrowheads(canvas: Canvas, colour: str, style: Style, x: Array, y: Array, marker: str) -> None:
    """Draws arrows for points that lie beyond the frame. `marker` is one of ^ v < >."""
    size = 0.42 * style.font
    dx, dy = {"^": (0, 1), "v": (0, -1), ">": (1, 0), "<": (-1, 0)}[marker]
    canvas.segments(np.column_stack([x, y, x - 1.7 * size * dx, y - 1.7 * size * dy]), colour, 0.7)
    canvas.markers(x, y, marker, size, colour, "white")


def bars(
    canvas: Canvas, look: Look, style: Style, boxes: Sequence[Sequence[float]] | Array
) -> None:
    """Draws a histogram's bars. Of overlaid ones, the first is shaded and the others hatched."""
    colour, hatch = style.colour(look), _HATCHES[(look.colour or 0) % len(_HATCHES)]
    canvas.rectangles(boxes, "none" if hatch else to_rgba(colour, 0.3), colour, 0.4, hatch)


def box_plot(canvas: Canvas, x: Array, y: Array, half: float, colour: str) -> None:
    """Draws a box `half` wide on either side of each x. A row of `y` has its five levels."""
    lowest, first_quartile, median, third_quartile, highest = y.T
    below = np.column_stack([x, lowest, x, first_quartile])
    above = np.column_stack([x, third_quartile, x, highest])
    canvas.segments(np.vstack([below, above]), colour)
    boxes = np.column_stack([x - half, first_quartile, x + half, third_quartile])
    canvas.rectangles(boxes, to_rgba(colour, 0.25), colour)
    canvas.segments(np.column_stack([x - half, median, x + half, median]), colour, 1.3)


def draw_die_marks(canvas: Canvas, state: str, x: Array, y: Array, size: float) -> None:
    """Marks dies of one state with a ring, triangle, cross or dot, which grey print keeps apart."""
    if state == "out":
        canvas.markers(x, y, "o", 0.55 * size, "black", "white")
    elif state == "doubtful":
        canvas.markers(x, y, "^", 0.55 * size, "black", "white")
    elif state == "failed":
        canvas.markers(x, y, "x", 0.6 * size, "black", "black")
    else:
        canvas.markers(x, y, "o", 0.2 * size, "#777777")


def draw_legend(
    canvas: Canvas, legend: Legend, style: Style, left: float, right: float, top: float
) -> float:
    """Draws a legend's lines, centred, from `top` down. Returns the height at which it ends."""
    em = style.font
    for line in legend:
        top -= LINE_HEIGHT * em
        if line and line[0].style == "step":
            _draw_colour_bar(canvas, line, style, left, right, top)
            continue
        room = right - left - 2.4 * em
        widths = [
            (key.sample + KEY_GAP) * em + min(text_width(key.label, style), room) for key in line
        ]
        x = max(left, (left + right - sum(widths) + KEY_GAP * em) / 2)
        for key, width in zip(line, widths, strict=True):
            draw_key(canvas, key, style, x, top + 0.6 * em)
            canvas.text(key.label, x + key.sample * em, top + 0.33 * em, em, align=0, room=room)
            if key.members:
                box = Box(x - 0.2 * em, top, x + width - (KEY_GAP - 0.2) * em, top + 1.25 * em)
                canvas.places.keys.append((key.label, key.members, box))
            x += width
    return top


def _draw_colour_bar(
    canvas: Canvas, keys: Sequence[Key], style: Style, left: float, right: float, bottom: float
) -> None:
    """Draws a step for each series, after their number's name, and below them the values that
    have room. The first and the last always have theirs."""
    em = style.font
    names, values = zip(*(key.step for key in keys if key.step), strict=True)
    widest = max(text_width(value, style) for value in values)
    lead = min(text_width(names[0], style), (right - left) / 3) + 0.6 * em
    before, after = max(lead, widest / 2), widest / 2
    length = min(right - left - before - after, max(_BAR_EMS * em, 0.75 * (right - left)))
    pitch = min(length / len(keys), widest + em)
    start = (left + right + before - after - pitch * len(keys)) / 2
    canvas.text(names[0], start - 0.6 * em, bottom + 0.3 * em, em, align=1, room=lead - 0.5 * em)
    stride, last = math.ceil((widest + 0.4 * em) / pitch), len(keys) - 1
    named = {0, *range(0, last - stride + 1, stride), last}
    for index, key in enumerate(keys):
        x = start + index * pitch
        box = Box(x, bottom + 0.2 * em, x + pitch, bottom + 0.95 * em)
        canvas.rectangles([box], style.colour(key))
        canvas.places.keys.append((key.label, key.members, box))
        if index in named:
            middle = x + pitch / 2
            canvas.segments([(middle, box.bottom, middle, box.bottom - 0.25 * em)], width=0.5)
            canvas.text(values[index], middle, bottom - 0.95 * em, em)


def draw_key(canvas: Canvas, key: Key, style: Style, x: float, y: float) -> None:
    """Draws the sample of a legend's entry, starting at x and centred on y."""
    em, colour = style.font, style.colour(key)
    right = x + (key.sample - 0.4) * em
    ends = np.array([x, right])
    middle_x, middle_y = ends.mean(keepdims=True), np.array([y])
    patch = Box(right - min(1.3 * em, right - x), y - 0.36 * em, right, y + 0.36 * em)
    if key.style in ("out", "doubtful", "failed", "unmeasured") and key.part != "doubt":
        draw_die_marks(canvas, key.style, middle_x + 0.4 * em, middle_y, 1.1 * em)
    elif key.style == "die":
        square = patch._replace(left=right - 0.72 * em)
        canvas.rectangles([square], style.die_colour(key.colour or 0))
    elif key.style in ("rule", "faint"):
        canvas.line(ends, [y, y], **rule_look(faint=key.style == "faint"))
    elif key.style == "span":
        canvas.rectangles([patch], SPAN)
    elif key.style in ("bars", "boxes"):
        bars(canvas, key, style, [patch])
    elif key.style in FLAGS:
        crowd = _OPEN_CROWD if key.style == "glitch" else 1  # a small dot within its ring
        across, up = 0.35 * em * np.array(BOUNDS.get(key.style, (0, 0)))
        at = middle_x - across, middle_y - up
        flagged_dots(canvas, key, style, *at, np.array([key.style]), crowd)
    elif key.style == "beyond":
        arrowheads(canvas, colour, style, middle_x, middle_y + 0.25 * em, "^")
    elif key.style == "step" or (key.style == "swatch" and not style.is_grey):
        canvas.rectangles([patch], colour)
    if key.style in STROKES:
        stroke(canvas, key, style, ends, np.array([y, y]))
    if key.style in DOTS or (key.style == "swatch" and style.is_grey):
        dots(canvas, key, style, middle_x, middle_y)
