"""Makes a figure into a drawing: its size, columns and legends. This needs no matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from reportgen.core.plots import Panel, Wafers
from reportgen.core.text import Language
from reportgen.render.figures.drawing import COLOUR_BAR, DIE_STATES, TALLEST, Drawing, DrawingRow
from reportgen.render.figures.legends import (
    Key,
    Legend,
    dies_group,
    for_all_panels,
    is_unambiguous,
    wrapped,
)
from reportgen.render.figures.looks import share_series, with_looks
from reportgen.render.figures.panels import Plot, make_plot
from reportgen.render.figures.prefixes import with_one_prefix
from reportgen.render.figures.scales import Ruler, ruler
from reportgen.render.figures.settings import set_axis, set_panels
from reportgen.render.figures.styles import IN_REPORT, LINE_HEIGHT, MM, SLANTED_EMS, Style
from reportgen.render.typography import in_lines
from reportgen.sections.blocks import Figure
from reportgen.study.schema import FigureSettings

# These sizes are chosen by eye, so that text at the size of a caption fits its panel.
_INSET_PANEL_WIDTH, _INSET_FRAME_HEIGHT = 27, 16  # ems: the least that has room for an inset
_CRAMPED_FOR_INSET = 0.8 * _INSET_PANEL_WIDTH
_BUSY_PANEL_WIDTH = 21  # ems, for a panel with a second axis or a legend of its own
_PLAIN_PANEL_WIDTH = 13.5
_EMS_PER_X_TICK, _EMS_PER_Y_TICK = 3.7, 1.7
_FEWEST_X_TICKS, _FEWEST_Y_TICKS, _MOST_TICKS = 3, 4, 8
_NARROWEST, _LARGEST = 30 * MM, 1000 * MM  # that a study may ask for
_ONE_COLUMN_BELOW = 100 * MM  # two panels in a narrower figure are stacked
_MOST_IN_ONE_COLUMN = 2  # panels, in a column of a journal
_BESIDE_A_FRAME = 4.5  # ems that a y axis takes
_MOST_COLUMNS, _MOST_MAP_COLUMNS = 3, 5
_MOST_VALUE_COLUMNS = 4  # a colour scale needs larger dies than a few classes do
_COMPACT_WIDTH = 0.44  # of the page, for a figure that stands beside text
_PAGE_ONE_HEIGHT = 60 * MM
_STAGGERED_UP_TO = 1.7  # times the room that one line of labels has
_SHRUNK_UP_TO = 1.15  # a title that is estimated at so many times its room stays on one line
_SMALL_MAP, _LARGE_MAP = 46 * MM, 72 * MM
_DIES_FOR_LARGE_MAP = 200


def make_drawing(
    figure: Figure, language: Language, style: Style, settings: FigureSettings | None = None
) -> Drawing:
    """Settles a figure's size, columns, axes and legends, in one language and style.

    Raises QuantityError where a range in `settings` is not in its axis's unit.
    """
    settings = settings or FigureSettings()
    width = _in_points(settings.width) if settings.width else _usual_width(figure, style, settings)
    width = min(max(width, _NARROWEST), style.width if style.in_report else _LARGEST)
    if isinstance(figure.panels, Wafers):
        return _maps(figure.panels, language, style, width, settings)
    panels = with_looks(set_panels(figure, settings))
    columns = min(settings.columns or _columns(figure, panels, width, style), len(panels))
    stands_beside_text = len(panels) == 1 and figure.compact and style.in_report
    if stands_beside_text and not settings.width:
        width *= _COMPACT_WIDTH
    cell = width / columns
    frame_height = _frame_height(figure, panels, cell, columns, style)
    ticks = _tick_counts(cell / style.font, frame_height / style.font)
    names: dict[str, str] = {}
    for layer in (*figure.inherited, settings):
        names |= layer.legend
    plots = with_one_prefix(panels, lambda panel: make_plot(panel, language, ticks, names))
    if _lacks_room_for_inset(panels, plots, cell, style):  # each becomes a panel of its own
        insets = [panel.inset for panel in panels if panel.inset]
        apart = [replace(panel, inset=None) for panel in [*figure.panels, *insets]]
        return make_drawing(replace(figure, panels=apart), language, style, settings)
    legend, plots = _with_legends(plots, language, style, width, columns, share_series(panels))
    plots = [_with_labels_set(plot, cell, style) for plot in plots]
    rows = tuple(_row(plots[at : at + columns], style) for at in range(0, len(plots), columns))
    height = _height(rows, legend, frame_height, style, settings)
    return Drawing(width, height, style, columns, legend, rows)


def _usual_width(figure: Figure, style: Style, settings: FigureSettings) -> float:
    """The style's width. In a journal of two columns, a figure of many panels takes both."""
    if isinstance(figure.panels, Wafers):
        is_wide = len(figure.panels.maps) > _MOST_IN_ONE_COLUMN
    else:
        is_wide = len(figure.panels) > _MOST_IN_ONE_COLUMN or (settings.columns or 1) > 1
    return style.double_width if style.double_width and is_wide else style.width


def _in_points(metres: float) -> float:
    return metres * 1e3 * MM


def _tick_counts(width_ems: float, height_ems: float) -> tuple[int, int]:
    """The most ticks that the x axis and the y axis of a panel have room for."""
    across = max(int(width_ems / _EMS_PER_X_TICK), _FEWEST_X_TICKS)
    up = max(int(height_ems / _EMS_PER_Y_TICK), _FEWEST_Y_TICKS)
    return min(across, _MOST_TICKS), min(up, _MOST_TICKS)


def _lacks_room_for_inset(
    panels: Sequence[Panel], plots: Sequence[Plot], cell: float, style: Style
) -> bool:
    """Whether a panel is too narrow for its inset, or had no free corner for it."""
    is_cramped = cell < _CRAMPED_FOR_INSET * style.font
    meant_to_have_one = [plot for panel, plot in zip(panels, plots, strict=True) if panel.inset]
    return any(is_cramped or not plot.inset for plot in meant_to_have_one)


def _with_legends(
    plots: Sequence[Plot],
    language: Language,
    style: Style,
    width: float,
    columns: int,
    share_groups: bool,
) -> tuple[Legend, list[Plot]]:
    """One legend for the figure, and the plots; or, if one cannot serve all, each with its own."""
    keys_by_plot = [plot.keys(str(number), language) for number, plot in enumerate(plots, 1)]
    shared = for_all_panels([key for keys in keys_by_plot for key in keys])
    is_lettered = any(plot.letter for plot in plots)
    panels_differ = not share_groups and any(keys != shared for keys in keys_by_plot)
    if is_unambiguous(shared) and not (is_lettered and panels_differ):
        return wrapped(shared, width, style), list(plots)
    gutter = 1.5 * style.font if columns > 1 else 0.0
    return (), [
        replace(plot, legend=wrapped(keys, width / columns - gutter, style))
        for plot, keys in zip(plots, keys_by_plot, strict=True)
    ]


def _height(
    rows: Sequence[DrawingRow],
    legend: Legend,
    frame_height: float,
    style: Style,
    settings: FigureSettings,
) -> float:
    """The figure's height: as set or as its rows need, but leaving each frame two ems at least."""
    margins = sum(row.above + row.below for row in rows) + len(legend) * LINE_HEIGHT * style.font
    if settings.height:
        height = min(_in_points(settings.height), TALLEST if style.in_report else _LARGEST)
    else:
        height = min(margins + frame_height * len(rows), TALLEST)
    return max(height, margins + 2 * style.font * len(rows))


def page_one_drawing(
    figure: Figure, language: Language, settings: FigureSettings | None
) -> Drawing:
    """Page one's picture: with the labels and ranges set for its figure, but a size of its own."""
    unsized = settings and settings.model_copy(update=dict.fromkeys(("width", "height", "columns")))
    drawing = make_drawing(figure, language, IN_REPORT, unsized)
    least, _ = drawing.height_range
    return replace(drawing, height=max(min(drawing.height, _PAGE_ONE_HEIGHT), least))


def _frame_height(
    figure: Figure, panels: Sequence[Panel], cell: float, columns: int, style: Style
) -> float:
    """The height of a panel's frame, for a panel that is `cell` wide.

    Figures in a report stay low, so that one that moves to the next page leaves a small gap.
    """
    if not style.in_report:
        tallest = 80 * MM
    elif figure.compact or len(panels) > columns:
        tallest = 34 * MM
    else:
        tallest = 46 * MM
    aspect = 0.56 if columns < _MOST_COLUMNS else 0.62
    height = min(cell * aspect, tallest)
    if any(panel.inset for panel in panels):
        return max(height, _INSET_FRAME_HEIGHT * style.font)
    return height


def _columns(figure: Figure, panels: Sequence[Panel], width: float, style: Style) -> int:
    """The number of columns: as many as leave each panel readable, evened out over the rows."""
    ems = _PLAIN_PANEL_WIDTH
    if any(panel.inset for panel in panels):
        ems = _INSET_PANEL_WIDTH
    elif any(panel.y2 or panel.letter for panel in panels):
        ems = _BUSY_PANEL_WIDTH
    most = max(1, int(width / (ems * style.font)))
    if most == 2 and len(panels) == 2 and width < _ONE_COLUMN_BELOW:
        return 1
    if figure.columns:
        return min(figure.columns, most)
    return _even_columns(len(panels), min(most, _MOST_COLUMNS))


def _even_columns(count: int, most: int) -> int:
    """The fewest columns that need no more rows than `most` do: 4 panels in 3 give 2."""
    rows = math.ceil(count / most)
    return math.ceil(count / rows)


def _with_labels_set(plot: Plot, cell: float, style: Style) -> Plot:
    """The plot with its x labels arranged, and its long titles broken into lines."""
    room = cell / style.font - _BESIDE_A_FRAME * (2 if plot.y2 else 1)
    room *= _SHRUNK_UP_TO
    heading = f"({plot.letter}) {plot.title}".strip() if plot.letter else plot.title
    return replace(
        plot,
        x_labels=_x_labels(plot.x, cell, style),
        heading=tuple(in_lines(heading, room, style.ems)),
        x_title=tuple(in_lines(plot.x.title, room, style.ems)),
    )


def _x_labels(axis: Ruler, cell: float, style: Style) -> Literal["level", "staggered", "slanted"]:
    """How to set an x axis's labels. Names that would touch take two lines in turn, or slant."""
    widest = max((style.ems(text) for _, text in axis.ticks), default=0.0)
    room = max(cell - _BESIDE_A_FRAME * style.font, 1)
    needed = (widest + 0.4) * len(axis.ticks) * style.font / room
    if needed <= 1 or not axis.named:
        return "level"
    return "staggered" if needed < _STAGGERED_UP_TO else "slanted"


def _row(plots: Sequence[Plot], style: Style) -> DrawingRow:
    """A row of plots, with the room above for titles and legends, and below for the x labels."""

    def below(plot: Plot) -> float:
        widest = max((style.ems(text) for _, text in plot.x.ticks), default=0.0)
        more = {"level": 0.0, "staggered": 1.2, "slanted": min(widest, SLANTED_EMS) * 0.71 - 0.6}
        return 2.1 + 1.2 * len(plot.x_title) + more[plot.x_labels]

    title_lines = max(len(plot.heading) for plot in plots)
    above = 0.6 + LINE_HEIGHT * (title_lines + max(len(plot.legend) for plot in plots))
    return DrawingRow(tuple(plots), above * style.font, max(map(below, plots)) * style.font)


def _maps(
    wafers: Wafers, language: Language, style: Style, width: float, settings: FigureSettings
) -> Drawing:
    """Arranges wafer maps in a grid, with a legend of the dies' states and their colour scale."""
    count = len(wafers.maps)
    most = (
        _MOST_MAP_COLUMNS
        if wafers.classes or count > _MOST_VALUE_COLUMNS**2
        else _MOST_VALUE_COLUMNS
    )
    columns = min(settings.columns or _even_columns(count, most), count)
    bar = 0 if wafers.classes else COLOUR_BAR * style.font
    most_dies = max(len(dies) for _, dies in wafers.maps)
    is_detailed = count == 1 or not wafers.classes
    largest = _LARGE_MAP if is_detailed and most_dies >= _DIES_FOR_LARGE_MAP else _SMALL_MAP
    cell = min((width - bar) / columns, largest if style.in_report else width)
    present = {die.state for _, dies in wafers.maps for die in dies}

    def groups(kind: int | str) -> tuple[str, ...]:
        return tuple(dies_group(wafer, kind) for wafer in range(count))

    states = {state: name for state, name in DIE_STATES.items() if state in present}
    keys = [Key(language.say(name), s, None, members=groups(s)) for s, name in states.items()]
    classes = tuple(map(language.say, wafers.classes))
    used = {int(die.value) for _, dies in wafers.maps for die in dies} if classes else set()
    keys += [Key(classes[index], "die", index, members=groups(index)) for index in sorted(used)]
    width = width if classes else max(columns * cell + bar, 0.55 * width)
    legend = wrapped(keys, width, style)
    above = (len(legend) * LINE_HEIGHT + 0.3) * style.font
    height = math.ceil(count / columns) * (cell + LINE_HEIGHT * style.font) + above
    height = min(_in_points(settings.height) if settings.height else height, TALLEST)
    maps = tuple((language.heading(name), dies) for name, dies in wafers.maps)
    scale = ruler(
        replace(set_axis(wafers.scale, settings.y), log=False, symlog=False), [], language, 6
    )
    return Drawing(
        width,
        max(height, 8 * style.font),
        style,
        columns,
        legend,
        maps=maps,
        scale=scale,
        classes=classes,
        orientation=wafers.orientation,
        is_loss=wafers.is_loss,
    )
