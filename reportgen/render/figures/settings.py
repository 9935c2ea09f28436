"""Applies what the study says under `figures` to a figure's panels and axes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

from reportgen.core.errors import suggest
from reportgen.core.expressions.dimensions import read_unit
from reportgen.core.number_format import Scale
from reportgen.core.plots import Axis, Panel, Wafers
from reportgen.core.text import Language, marked_up, plain
from reportgen.core.units import QuantityError, parse_quantity, unit_for
from reportgen.render.figures.looks import follows_draw
from reportgen.sections.blocks import Figure
from reportgen.study.document import KeyPath
from reportgen.study.schema import AxisSettings, FigureSettings, PanelSettings


def set_panels(figure: Figure, settings: FigureSettings) -> list[Panel]:
    """The figure's panels with the study's settings applied."""
    assert not isinstance(figure.panels, Wafers)
    return [
        reduce(_set, _settings_of(figure, index, settings), panel)
        for index, panel in enumerate(figure.panels)
    ]


def _settings_of(figure: Figure, index: int, settings: FigureSettings) -> list[PanelSettings]:
    """The settings that apply to one panel, from the most general to the most particular."""
    inherited: list[PanelSettings] = []
    if index < len(figure.inherited):
        inherited = [figure.inherited[index], *figure.inherited[index].panels]
    return [*inherited, settings, *settings.panels[index : index + 1]]


def _set(panel: Panel, settings: PanelSettings) -> Panel:
    return replace(
        panel,
        x=set_axis(panel.x, settings.x),
        y=set_axis(panel.y, settings.y),
        y2=panel.y2 and set_axis(panel.y2, settings.y2),
        title=marked_up(settings.title) if settings.title else panel.title,
        draw=settings.draw or panel.draw,
    )


def set_axis(axis: Axis, settings: AxisSettings | None) -> Axis:
    """The axis with the study's unit, range, scale and label. Raises QuantityError."""
    if settings is None:
        return axis
    axis = _in_unit(axis, settings.unit) if settings.unit else axis
    unit = "" if axis.unit == "1" else axis.unit
    low, high = (
        default if text is None else parse_quantity(text, unit, "K" if unit == "K" else None)
        for text, default in zip((settings.min, settings.max), axis.limits, strict=True)
    )
    if low is not None and high is not None and low > high:
        low, high = high, low
    if settings.scale:
        axis = replace(axis, log=settings.scale == "log", symlog=settings.scale == "symlog")
    label = marked_up(settings.label) if settings.label else axis.label
    return replace(axis, label=label, limits=(low, high))


def _in_unit(axis: Axis, unit: str) -> Axis:
    """The axis shown in this unit. One that has a unit is converted, never merely renamed."""
    present = read_unit(axis.unit) if axis.unit else None
    if not axis.unit or (present is not None and present == read_unit(unit)):
        return replace(axis, unit=axis.unit or unit, scale=Scale(1.0, unit))
    if (axis.unit, unit) == ("1", "%"):
        return replace(axis, scale=Scale(0.01, unit))
    wanted = unit_for(unit, axis.unit)
    if wanted.offset:
        raise QuantityError(f"an axis in {axis.unit} cannot be shown in {unit}")
    return replace(axis, scale=Scale(wanted.factor, unit))


def idle_settings(
    figure: Figure, language: Language, settings: FigureSettings
) -> Iterator[tuple[KeyPath, str]]:
    """The settings that this figure has no use for, each with its place and the reason."""
    if isinstance(figure.panels, Wafers):
        for key in settings.model_fields_set & {"x", "y2", "title", "legend", "panels", "draw"}:
            yield (key,), "this has no effect on a wafer map, whose colour scale is y."
        if settings.y and settings.y.scale in ("log", "symlog"):
            yield ("y", "scale"), "the colour scale of a wafer map is always linear."
        return
    if len(settings.panels) > len(figure.panels):
        yield ("panels", len(figure.panels)), f"the figure has only {len(figure.panels)} panels."
    entries = _legend_entries(figure.panels, language)
    for name in settings.legend:
        if name not in entries:
            yield ("legend", name), f'the legend has no entry "{name}". {suggest(name, entries)}'
    yield from _idle_axis_settings((), settings, figure.panels)
    for index, (of_panel, panel) in enumerate(zip(settings.panels, figure.panels, strict=False)):
        yield from _idle_axis_settings(("panels", index), of_panel, [panel])


def _legend_entries(panels: Sequence[Panel], language: Language) -> list[str]:
    """The labels of all series and marks, as a study's `legend` would name them."""
    of_series, of_marks = [], []
    for panel in panels:
        for drawn in filter(None, (panel, panel.inset)):
            for series in drawn.series:
                of_series += [series.label, series.shape_label]
            of_marks += [mark.label for mark in drawn.marks]
    return [plain(language.say(label)) for label in of_series + of_marks if label]


def _idle_axis_settings(
    path: KeyPath, settings: PanelSettings, panels: Sequence[Panel]
) -> Iterator[tuple[KeyPath, str]]:
    """The settings of axes, found at `path`, that these panels cannot follow."""
    if settings.y2 and not any(panel.y2 for panel in panels):
        yield (*path, "y2"), "this figure has no second y axis."
    if settings.x and all(panel.x.categories for panel in panels):
        for key in settings.x.model_fields_set - {"label"}:
            yield (*path, "x", key), "this has no effect on an axis of names."
    series = [each for panel in panels for each in panel.series]
    if settings.draw and not any(map(follows_draw, series)):
        yield (*path, "draw"), "this figure has no series of points to draw in another way."
    along_x = [each.x for each in series]
    along_y = [each.y for each in series if not each.on_y2]
    for name, axis, arrays in (("x", settings.x, along_x), ("y", settings.y, along_y)):
        if axis and axis.scale == "log" and any((values < 0).any() for values in arrays):
            why = "a log axis cannot show this figure's negative values."
            yield (*path, name, "scale"), f"{why} Write scale: symlog."
