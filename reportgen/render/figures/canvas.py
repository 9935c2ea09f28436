"""Lines, markers and text on a matplotlib figure, placed in points.

Axes objects and mathtext cost ten times more than the drawing itself, and mathtext would read
users' text as markup. So labels are set here as runs of plain text.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import product
from math import cos, radians, sin
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from reportgen.core.arrays import Array
from reportgen.core.text import ITALIC, SUB, SUP
from reportgen.render.figures.places import Box, Places
from reportgen.render.figures.styles import IN_REPORT, Style
from reportgen.render.typography import typeset

Along: TypeAlias = Sequence[float] | Array
INK = "#1a1a1a"
_SCRIPTS = {SUB: (0.72, -0.2), SUP: (0.72, 0.38)}  # size and rise, in ems
_FULL_SIZE = (1.0, 0.0)
_DESCENT, _ASCENT = 0.2, 0.72  # ems below and above the baseline
_SMALLEST = 0.7  # of its size: text that would have to shrink further is cut short


@lru_cache(maxsize=256)
def _font(families: tuple[str, ...], italic: bool, size: float) -> FontProperties:
    return FontProperties(family=list(families), style="italic" if italic else "normal", size=size)


@lru_cache(maxsize=8192)
def _advance(text: str, families: tuple[str, ...], italic: bool) -> float:
    """The width of plain text in ems. It is measured between bars, so that its spaces count."""
    font = _font(families, italic, 100.0)
    with_text, bars = (
        text_to_path.get_text_width_height_descent(s, font, ismath=False)[0]
        for s in (f"|{text}|", "||")
    )
    return (with_text - bars) / 100


def text_width(said: str, style: Style, size: float | None = None) -> float:
    """The width of a said phrase in points, at the style's own size or at this one."""
    return sum(
        _advance(text, style.families, kind == ITALIC) * _run_size(kind, size or style.font, style)
        for kind, text in typeset(said)
    )


def _run_size(kind: str, size: float, style: Style) -> float:
    scale, _ = _SCRIPTS.get(kind, _FULL_SIZE)
    return max(size * scale, style.smallest)


class _Run(Artist):
    """Text that is already placed. matplotlib's `Text` would spend most of a figure's time on
    measuring it again."""

    def __init__(
        self, place: tuple[float, float], text: str, font: FontProperties, angle: float
    ) -> None:
        super().__init__()
        self._place, self._text, self._font, self._angle = place, text, font, angle

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform(self._place)
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        pen = renderer.new_gc()
        pen.set_foreground(INK)
        renderer.draw_text(pen, x, y, self._text, self._font, self._angle)
        pen.restore()


class _Bracket(Artist):
    """Opens a named group of an SVG file or, without a name, closes it."""

    def __init__(self, name: str | None) -> None:
        super().__init__()
        self._name = name

    def draw(self, renderer: RendererBase) -> None:
        if self._name:
            renderer.open_group("group", self._name)
        else:
            renderer.close_group("group")


class Canvas:
    """A figure to draw on. What is added is cut to `clip`, if that is set.

    `labels` records the box of every text, so that tests can look for clipping.
    """

    def __init__(self, width: float, height: float, style: Style = IN_REPORT) -> None:
        self.style = style
        self.figure = Figure((width / 72, height / 72), dpi=72, facecolor="white")
        self.width, self.height = width, height
        self.clip: Box | None = None
        self.labels: list[tuple[str, Box]] = []
        self.places = Places()
        self._points = Affine2D().scale(1 / 72) + self.figure.dpi_scale_trans

    def add(self, artist: Artist) -> None:
        artist.set_transform(self._points)
        artist.set_zorder(1)
        if self.clip:
            artist.set_clip_box(TransformedBbox(Bbox.from_extents(*self.clip), self._points))
        self.figure.add_artist(artist)

    @contextmanager
    def group(self, name: str) -> Iterator[None]:
        """Puts what is drawn in the block into an SVG group of this id."""
        self.add(_Bracket(name))
        yield
        self.add(_Bracket(None))

    def line(self, x: Along, y: Along, colour: str = INK, width: float = 0.6, **more: Any) -> None:
        self.add(Line2D(x, y, color=colour, linewidth=width, solid_capstyle="butt", **more))

    def segments(
        self, ends: Sequence[Sequence[float]] | Array, colour: str = INK, width: float = 0.6
    ) -> None:
        """Draws separate straight lines, each given as x0, y0, x1, y1."""
        if len(ends):
            x0, y0, x1, y1 = np.asarray(ends, dtype=float).T
            gap = np.full(len(x0), np.nan)
            x = np.column_stack([x0, x1, gap]).ravel()
            y = np.column_stack([y0, y1, gap]).ravel()
            self.line(x, y, colour, width)

    def markers(
        self,
        x: Along,
        y: Along,
        shape: str | Path,
        size: float,
        colour: str,
        face: str | None = None,
        fill: str = "full",
    ) -> None:
        """Draws a marker at each point: solid, or with a `face`, outlined in `colour`."""
        self.line(
            x,
            y,
            colour,
            linestyle="none",
            marker=shape,
            markersize=size,
            markerfacecolor=face or colour,
            markerfacecoloralt="white",
            fillstyle=fill,
            markeredgewidth=0.7 if face else 0,
        )

    def shape(
        self,
        path: Path,
        face: Any = "none",
        edge: str = "none",
        width: float = 0.6,
        hatch: str | None = None,
    ) -> None:
        self.add(PathPatch(path, fc=face, ec=edge, linewidth=width, joinstyle="miter", hatch=hatch))

    def rectangles(
        self,
        boxes: Sequence[Sequence[float]] | Array,
        face: Any = "none",
        edge: str = "none",
        width: float = 0.6,
        hatch: str | None = None,
    ) -> None:
        """Draws rectangles as one shape, each given as left, bottom, right, top."""
        if len(boxes):
            corners = np.asarray(boxes, dtype=float)[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
            self.shape(Path.make_compound_path_from_polys(corners), face, edge, width, hatch)

    def text(
        self,
        said: str,
        x: float,
        y: float,
        size: float,
        align: float = 0.5,
        angle: float = 0.0,
        room: float = np.inf,
    ) -> None:
        """Writes a said phrase. (x, y) is on its baseline, `align` of the way along it.

        Text that is wider than `room` shrinks, and is then cut short.
        """
        if not said:
            return
        style = self.style
        while text_width(said, style, _SMALLEST * size) > room and len(said) > 2:
            said = said.rstrip("…")[: -max(1, len(said) // 10)] + "…"
        size = min(size, round(size * room / (text_width(said, style, size) or 1), 1))
        cosine, sine = cos(radians(angle)), sin(radians(angle))
        offset = start = -align * text_width(said, style, size)
        for kind, run in typeset(said):
            _, rise = _SCRIPTS.get(kind, _FULL_SIZE)
            run_size = _run_size(kind, size, style)
            place = (
                x + offset * cosine - rise * size * sine,
                y + offset * sine + rise * size * cosine,
            )
            self.add(_Run(place, run, _font(style.families, kind == ITALIC, run_size), angle))
            offset += _advance(run, style.families, kind == ITALIC) * run_size
        corners = list(product((start, offset), (-_DESCENT * size, _ASCENT * size)))
        xs = [x + along * cosine - up * sine for along, up in corners]
        ys = [y + along * sine + up * cosine for along, up in corners]
        self.labels.append((said, Box(min(xs), min(ys), max(xs), max(ys))))
