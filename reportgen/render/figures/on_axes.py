"""A drawing on real matplotlib Axes, for a user to adjust. The report's own are drawn without."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation, ScalarFormatter

from reportgen.core.arrays import Array
from reportgen.core.plots import Mark, Series
from reportgen.core.text import ITALIC, SUB, SUP
from reportgen.render.figures import symbols
from reportgen.render.figures.canvas import Canvas
from reportgen.render.figures.drawing import Drawing
from reportgen.render.figures.glyphs import SANS
from reportgen.render.figures.legends import DOTS, STROKES, Key, Legend
from reportgen.render.figures.panels import INSET_SIZE, Plot
from reportgen.render.figures.scales import Ruler
from reportgen.render.figures.styles import Style
from reportgen.render.figures.wafers import die_colours
from reportgen.render.typography import typeset

_MATH = {ITALIC: r"$\mathit{{{}}}$", SUB: r"$_\mathrm{{{}}}$", SUP: r"$^\mathrm{{{}}}$"}
_SAFE_IN_MATH = re.compile(r"[^\\{}$%#_^~&'\"`]+")
_MOST_STEPS_NAMED = 12  # on a colour bar
_ESCAPES = str.maketrans({" ": r"\ ", "\u00a0": r"\ ", ",": "{,}"})


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even where pyplot has never been imported."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=150)
        return picture.getvalue()


class _Pen(Canvas):
    """Lets `symbols` draw in the units of an Axes or, with none, make samples for a legend."""

    def __init__(self, axes: Axes | None = None) -> None:
        self._axes = axes
        self.drawn: list[Artist] = []

    def add(self, artist: Artist) -> None:
        self.drawn.append(artist)
        if self._axes and isinstance(artist, Line2D):
            self._axes.add_line(artist)
        elif self._axes and isinstance(artist, Patch):
            self._axes.add_patch(artist)


def on_axes(drawing: Drawing, decimal: str) -> Figure:
    """A matplotlib figure of the drawing, with this decimal mark.

    `figure.axes` starts with the panels, in order; second axes and a colour bar follow.
    """
    style, plots = drawing.style, drawing.plots
    figure = _ShownFigure((drawing.width / 72, drawing.height / 72), layout="constrained")
    count = len(plots) or len(drawing.maps)
    grid = figure.add_gridspec(math.ceil(count / drawing.columns), drawing.columns)
    panels = [figure.add_subplot(grid[index]) for index in range(count)]
    if drawing.scale:
        _draw_maps(figure, panels, drawing, drawing.scale, decimal)
    for axes, plot in zip(panels, plots, strict=False):
        _draw_plot(axes, plot, style, decimal)
        legend = plot.legend or (drawing.legend if count == 1 else ())
        _add_legend(axes, legend, style, drawing.width / drawing.columns)
    if count > 1 or drawing.scale:
        _add_legend(figure, drawing.legend, style, drawing.width)
    for axes in figure.findobj(Axes):
        axes.tick_params(which="both", labelfontfamily=style.families[0])
    for text in figure.findobj(Text):
        math_family = "dejavusans" if style.families == SANS else "stix"
        text.set(fontfamily=list(style.families), math_fontfamily=math_family)
    return figure


def _draw_plot(axes: Axes, plot: Plot, style: Style, decimal: str, scale: float = 1.0) -> None:
    """Draws one panel and its inset. `scale` is that of its text."""
    size = scale * style.font
    right = axes.twinx() if plot.y2 else axes
    for mark in plot.marks:
        _draw_mark(axes, mark, (plot.x if mark.axis == "x" else plot.y).scale.factor)
    for series in plot.series:
        _draw_series(right if series.on_y2 else axes, series, plot, style)
    _set_axis(axes.xaxis, plot.x, size, decimal)
    _set_axis(axes.yaxis, plot.y, size, decimal)
    axes.tick_params(which="both", top=True, right=not plot.y2)
    if plot.y2:
        _set_axis(right.yaxis, plot.y2, size, decimal)
    if plot.x_labels != "level":
        for label in axes.get_xticklabels():
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
    title = f"({plot.letter}) {plot.title}" if plot.letter else plot.title
    axes.set_title(_mathtext(title), fontsize=size)
    if plot.inset:
        (x, y), (width, height) = plot.inset_at, INSET_SIZE
        inset = axes.inset_axes((x + 0.22 * width, y + 0.3 * height, 0.75 * width, 0.66 * height))
        _draw_plot(inset, plot.inset, style, decimal, 0.85)


def _set_axis(axis: Axis, ruler: Ruler, size: float, decimal: str, ranged: bool = True) -> None:
    """Gives an axis the ruler's scale, title and, if `ranged`, its range.

    The ticks are matplotlib's own, so that they follow a range that the user sets.
    """

    class Linear(ScalarFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return super().__call__(x, pos).replace(".", decimal)

    class Decades(LogFormatterSciNotation):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return super().__call__(x, pos).replace(".", f"{{{decimal}}}")

    name, axes = axis.axis_name, axis.axes  # type: ignore[attr-defined]
    if ruler.log:
        axes.set(**{f"{name}scale": "log"})
        axis.set_minor_formatter(Decades())
    if ruler.linear_within:
        set_scale = axes.set_xscale if name == "x" else axes.set_yscale
        set_scale("symlog", linthresh=ruler.linear_within / ruler.scale.factor, linscale=0.9)
    is_linear = not (ruler.log or ruler.linear_within)
    axis.set_major_formatter(Linear(useOffset=False) if is_linear else Decades())
    if ruler.named:
        axis.set_ticks([at for at, _ in ruler.ticks], [_mathtext(text) for _, text in ruler.ticks])
    if ranged:
        axes.set(**{f"{name}lim": ruler.shown_range})
    axis.set_label_text(_mathtext(ruler.title), fontsize=size)
    axis.set_tick_params(which="both", direction="in", labelsize=size)


def _draw_mark(axes: Axes, mark: Mark, factor: float) -> None:
    label = _mathtext(str(mark.label or ""))
    if mark.end is not None:
        span = axes.axvspan if mark.axis == "x" else axes.axhspan
        span(mark.start / factor, mark.end / factor, color=symbols.SPAN, zorder=0, label=label)
    else:
        rule = axes.axvline if mark.axis == "x" else axes.axhline
        look = symbols.rule_look(mark.faint)
        dashes = look.get("linestyle", "-")
        rule(mark.start / factor, color=look["colour"], lw=look["width"], ls=dashes, label=label)


def _draw_series(axes: Axes, series: Series, plot: Plot, style: Style) -> None:
    pen, colour, factor = _Pen(axes), style.colour(series), plot.y_of(series).scale.factor
    x, y = series.x / plot.x.scale.factor, series.y / factor
    bounds = [bound / factor for bound in (series.low, series.high) if bound is not None]
    if series.style == "bars":
        half = (x[1] - x[0]) / 2
        symbols.bars(pen, series, style, np.column_stack([x - half, 0 * x, x + half, y])[y > 0])
    elif series.style == "boxes":
        symbols.box_plot(pen, x, y, 0.3 * float(np.diff(np.unique(x)).min(initial=1)), colour)
    elif series.style == "band" and bounds:
        axes.fill_between(x, bounds[0], bounds[1], color=to_rgba(colour, 0.22), linewidth=0)
    elif bounds:
        axes.vlines(x, bounds[0], bounds[1], colour, linewidth=0.55)
    if series.style in STROKES:
        if series.has_own_dashes and (is_flagged := series.point_flags != "").any():
            flags = series.point_flags[is_flagged]
            symbols.flagged_dots(pen, series, style, x[is_flagged], y[is_flagged], flags)
        symbols.stroke(pen, series, style, x, y + series.gaps)
    if series.style in DOTS:
        crowd = symbols.crowd_for(len(x))
        symbols.flagged_dots(pen, series, style, x, y, series.point_flags, crowd)
    if pen.drawn and not series.doubtful:  # for a legend of the user's own
        labels = (str(label) for label in (series.label, series.shape_label) if label)
        pen.drawn[-1].set_label(_mathtext(", ".join(labels)))


def _draw_maps(
    figure: Figure, panels: Sequence[Axes], drawing: Drawing, scale: Ruler, decimal: str
) -> None:
    """Draws each wafer in the dies' own coordinates, and one colour bar for them all."""
    style, factor, shades = drawing.style, scale.scale.factor, Normalize(*scale.shown_range)
    if drawing.classes:
        shades = Normalize(-0.5, len(drawing.classes) - 0.5)
    colours = ListedColormap(die_colours(drawing))
    for axes, (name, dies) in zip(panels, drawing.maps, strict=True):
        x, y, values = np.array([(die.x, die.y, die.value / factor) for die in dies]).T
        (columns, across), (rows, up) = _lattice(x), _lattice(y)
        grid = np.full((len(rows) - 1, len(columns) - 1), np.nan)
        grid[up, across] = values
        mesh = axes.pcolormesh(columns, rows, grid, cmap=colours, norm=shades)
        axes.xaxis.set_inverted(drawing.orientation.x_axis == "left")
        axes.yaxis.set_inverted(drawing.orientation.y_axis == "down")
        size = min(style.font, 0.7 * drawing.width / drawing.columns / max(grid.shape))
        for state in dict.fromkeys(die.state for die in dies if die.state != "ok"):
            chosen = np.array([die.state == state for die in dies])
            symbols.draw_die_marks(_Pen(axes), state, x[chosen], y[chosen], size)
        axes.set_box_aspect(1)
        axes.set_title(_mathtext(name), fontsize=style.font)
        axes.tick_params(labelsize=style.font)
    if drawing.classes:
        return
    bar = figure.colorbar(mesh, ax=list(panels), shrink=0.8)
    _set_axis(bar.ax.yaxis, scale, style.font, decimal, ranged=False)


def _lattice(places: Array) -> tuple[Array, Any]:
    """The edges of the cells along one axis, and each die's cell."""
    known = np.unique(places)
    pitch = max(np.diff(known).min(initial=np.ptp(known) or 1.0), np.ptp(known) / 1000)
    cells = np.rint((places - known[0]) / pitch).astype(int)
    return known[0] + (np.arange(cells.max() + 2) - 0.5) * pitch, cells


def _add_legend(owner: Axes | Figure, legend: Legend, style: Style, width: float) -> None:
    keys = [key for line in legend for key in line if key.style not in ("beyond", "step")]
    if steps := [key for line in legend for key in line if key.style == "step"]:
        _add_colour_bar(owner, steps, style)
    if not keys:
        return
    widest = (max(style.ems(key.label) for key in keys) + 3.5) * style.font
    above = {"loc": "outside upper center", "ncols": max(1, int(width / widest))}
    place: dict[str, Any] = above if isinstance(owner, Figure) else {"loc": "best"}
    handles: list[Any] = [tuple(_sample(key, style)) for key in keys]
    labels = [_mathtext(key.label) for key in keys]
    owner.legend(handles, labels, frameon=False, fontsize=style.font, columnspacing=1, **place)


def _add_colour_bar(owner: Axes | Figure, steps: Sequence[Key], style: Style) -> None:
    """Adds a bar with a step for each series, beside a panel or beside all of a figure's."""
    names, values = zip(*(key.step for key in steps if key.step), strict=True)
    colours = ListedColormap([style.colour(key) for key in steps])
    shades = ScalarMappable(Normalize(-0.5, len(steps) - 0.5), colours)
    beside = owner.axes if isinstance(owner, Figure) else [owner]
    bar = beside[0].figure.colorbar(shades, ax=beside)
    named = np.unique(np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS_NAMED)).round())
    bar.set_ticks(named.tolist(), labels=[_mathtext(values[int(at)]) for at in named])
    bar.set_label(_mathtext(names[0]), fontsize=style.font)
    bar.ax.tick_params(labelsize=style.font)


def _sample(key: Key, style: Style) -> Iterator[Artist]:
    """The artists that show a key in a matplotlib legend."""
    pen = _Pen()
    symbols.draw_key(pen, key, style, 0, 0)
    yield from pen.drawn or [Line2D([], [], linestyle="none")]


def _mathtext(said: str) -> str:
    """A said phrase in matplotlib's markup. What mathtext would misread stays plain text."""
    return "".join(
        _MATH[kind].format(text.translate(_ESCAPES))
        if kind and _SAFE_IN_MATH.fullmatch(text)
        else text.replace("$", r"\$")
        for kind, text in typeset(said)
    )
