"""Draws wafer maps and their colour scale."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array
from matplotlib.path import Path

from reportgen.core.arrays import Array
from reportgen.core.plots import Die
from reportgen.render.figures.canvas import INK, Canvas
from reportgen.render.figures.drawing import COLOUR_BAR, Drawing
from reportgen.render.figures.legends import dies_group
from reportgen.render.figures.scales import Ruler
from reportgen.render.figures.styles import LINE_HEIGHT
from reportgen.render.figures.symbols import draw_die_marks, draw_legend

_LEVELS = 32
_DENSE = 600  # dies on a map, past which the lanes between them are too fine to see
_SPARSE, _MOST_ENLARGED = 0.35, 1.7  # the share of a map that its dies should fill, and the limit
_SIDES = {"up": (0, 1), "down": (0, -1), "left": (-1, 0), "right": (1, 0)}


def draw_wafers(canvas: Canvas, drawing: Drawing, scale: Ruler) -> None:
    """Draws the legend, a grid of named wafers, and their colour bar unless dies have classes."""
    em, sides = drawing.style.font, drawing.orientation
    bar = 0 if drawing.classes else COLOUR_BAR * em
    top = draw_legend(canvas, drawing.legend, drawing.style, 0, drawing.width, drawing.height)
    rows = math.ceil(len(drawing.maps) / drawing.columns)
    cell = min((drawing.width - bar) / drawing.columns, top / rows - LINE_HEIGHT * em)
    indent, radius = (drawing.width - bar - cell * drawing.columns) / 2, 0.47 * cell
    colours = die_colours(drawing)
    places, pitch = _die_places(drawing)
    for index, (name, dies) in enumerate(drawing.maps):
        row, column = divmod(index, drawing.columns)
        ceiling = top - row * (cell + LINE_HEIGHT * em)
        centre = np.array([indent + (column + 0.5) * cell, ceiling - LINE_HEIGHT * em - cell / 2])
        canvas.text(name, float(centre[0]), ceiling - 1.1 * em, em, room=0.92 * cell)
        background = "white" if drawing.classes else "#f6f6f6"
        canvas.shape(Path.circle(tuple(centre), radius), background, INK)
        values = np.array([die.value for die in dies], dtype=float)
        shades = (
            values if drawing.classes else np.floor(scale.share(values).clip(0, 0.999) * _LEVELS)
        )
        half = (0.5 if len(dies) > _DENSE else 0.47) * radius * pitch
        _draw_dies(canvas, index, dies, centre + radius * places[index], half, shades, colours)
        if sides.notch:
            _notch(canvas, centre, radius, np.array(_SIDES[sides.notch]))
    if bar:
        left, height = indent + drawing.columns * cell + em, min(top - 3 * em, 1.6 * cell)
        _colour_bar(canvas, scale, colours, left, top - 2 * em, height, em)


def _die_places(drawing: Drawing) -> tuple[list[Array], Array]:
    """Each map's die centres on a wafer of radius 1, and the pitch, which all maps share."""
    sides = drawing.orientation
    turned = np.array([-1 if sides.x_axis == "left" else 1, -1 if sides.y_axis == "down" else 1])
    grids = [np.array([(die.x, die.y) for die in dies], dtype=float) for _, dies in drawing.maps]
    places, pitch = _layout(np.concatenate(grids) * turned)
    ends = np.cumsum([len(grid) for grid in grids])
    return np.split(places, ends[:-1]), pitch


def _draw_dies(
    canvas: Canvas,
    wafer: int,
    dies: Sequence[Die],
    centres: Array,
    half: Array,
    shades: Array,
    colours: Array,
) -> None:
    """Draws one wafer's dies and marks their states.

    `half` is half of a die's width and height. `shades` are indexes into `colours`, or nan.
    """
    boxes = np.hstack([centres - half, centres + half])
    canvas.places.add_map(boxes, dies)
    for shade in np.unique(shades[np.isfinite(shades)]):
        shaded = boxes[shades == shade]
        with canvas.group(dies_group(wafer, int(shade))):
            canvas.rectangles(
                _merged(shaded) if len(dies) > _DENSE else shaded, colours[int(shade)]
            )
    states = np.array([die.state for die in dies])
    canvas.rectangles(boxes[states == "failed"], "white", "#999999", 0.3)
    for state in ("out", "doubtful", "failed", "unmeasured"):
        x, y = centres[states == state].T
        if len(x):
            with canvas.group(dies_group(wafer, state)):
                draw_die_marks(canvas, state, x, y, 2 * float(half.min()))


def die_colours(drawing: Drawing) -> Array:
    """The RGBA colour of each class or level. None is so light as to look like an empty place."""
    style = drawing.style
    if drawing.classes:
        return to_rgba_array([style.die_colour(i) for i in range(len(drawing.classes))])
    if drawing.is_loss:
        return colormaps["Greys" if style.is_grey else "YlOrRd"](np.linspace(0.12, 1, _LEVELS))
    return colormaps[style.colour_map](np.linspace(0.05, 0.88 if style.is_grey else 0.97, _LEVELS))


def _merged(boxes: Array) -> Array:
    """The boxes with neighbours in a row made one, which keeps a large lot's file small."""
    boxes = boxes[np.lexsort((boxes[:, 0], boxes[:, 1].round(6)))]
    apart = np.abs(boxes[1:, [0, 1]] - boxes[:-1, [2, 1]]).max(axis=1) > 1e-6
    return np.hstack([boxes[np.append(True, apart), :2], boxes[np.append(apart, True), 2:]])


def _notch(canvas: Canvas, centre: Array, radius: float, outward: Array) -> None:
    """Draws a triangle on the rim, in the direction `outward` from the centre."""
    rim, aside = centre + 1.03 * radius * outward, 0.06 * radius * outward[::-1]
    corners = [rim - aside, rim - 0.1 * radius * outward, rim + aside, rim - aside]
    canvas.shape(Path(np.array(corners), closed=True), INK)


def _layout(places: Array) -> tuple[Array, Array]:
    """The dies' centres within a circle of radius 1, and their pitch along each axis."""
    pitch = np.array(
        [np.diff(np.unique(axis)).min(initial=np.ptp(axis) or 1.0) for axis in places.T]
    )
    counts = np.ptp(places, axis=0) / pitch + 1
    # A wafer is round, so a grid with more columns than rows has narrow dies, within reason.
    stretch = np.array([1.0, float(np.clip(counts[0] / counts[1], 0.5, 2))]) / pitch
    centred = (places - (places.min(axis=0) + places.max(axis=0)) / 2) * stretch
    radius = 1.03 * float(np.hypot(*(np.abs(centred) + pitch * stretch / 2).T).max())
    size = pitch * stretch / radius
    # The dies of a sparse sample are drawn larger than they are, or their colour would not show.
    filled = len(np.unique(places, axis=0)) * float(size.prod()) / math.pi
    return centred / radius, size * float(np.clip(math.sqrt(_SPARSE / filled), 1, _MOST_ENLARGED))


def _colour_bar(
    canvas: Canvas, scale: Ruler, colours: Array, left: float, top: float, height: float, em: float
) -> None:
    """Draws the colour scale, with its ticks and title on the right."""
    bottom, right = top - height, left + 0.9 * em
    for index, colour in enumerate(colours):
        canvas.rectangles([(left, bottom + height * index / _LEVELS, right, top)], colour)
    canvas.rectangles([(left, bottom, right, top)], edge=INK)
    levels = [(bottom + height * float(scale.share(at)), text) for at, text in scale.ticks]
    canvas.segments([(right - 2.5, y, right, y) for y, _ in levels], width=0.5)
    for y, text in levels:
        canvas.text(text, right + 0.35 * em, y - 0.32 * em, em, align=0, room=3.3 * em)
    canvas.text(
        scale.title, right + 4.7 * em, (top + bottom) / 2, em, angle=90, room=height + 2 * em
    )
