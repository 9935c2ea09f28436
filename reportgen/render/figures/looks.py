"""Settles how a figure's series are told apart: by ramp or palette, as points or lines, by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reportgen.core.plots import Draw, Panel, Series, Style
from reportgen.core.text import Phrase

# These are chosen by eye.
_RAMP_FROM = 3  # levels: two are told apart better by two colours of the palette
_DENSE_FROM = 25  # points of a sweep, from which a line through them looks smooth
_MOST_SWINGS = 5  # times that a smooth sweep may cover its own range
_STEPS_OF_A_LINE = 200  # where an axis bends it
_STYLES: dict[Draw, Style] = {"points": "points", "lines": "line", "both": "joined"}


def with_looks(panels: Sequence[Panel]) -> list[Panel]:
    """A figure's panels, with the look of each series settled. The series keep their order."""
    has_doubts = any(_has_open_symbols(each) for panel in panels for each in panel.series)
    if share_series(panels):
        panels = _one_colour_to_a_label(panels)
    ranks = _ranks(panels)

    def settled(panel: Panel) -> Panel:
        series = (_on_ramp(each, ranks) for each in panel.series)
        series = (_bent(_as_drawn(each, panel), panel) for each in series)
        if (
            panel.y2 and not has_doubts
        ):  # beside doubtful points, open symbols would mean two things
            series = (replace(each, is_open=each.on_y2) for each in series)
        return replace(panel, series=tuple(series), inset=panel.inset and settled(panel.inset))

    return list(map(settled, panels))


def share_series(panels: Sequence[Panel]) -> bool:
    """Whether several panels show the same groups: each has a label of the fullest one."""
    labels = [{each.label for each in panel.series if each.label} for panel in panels]
    return len(labels) > 1 and all(of_panel & max(labels, key=len) for of_panel in labels)


def follows_draw(series: Series) -> bool:
    """Whether `draw` applies to a series. Fits, models, bands and doubtful values keep a look."""
    return series.style in ("points", "joined") and not series.doubtful and len(series.x) > 1


def _has_open_symbols(series: Series) -> bool:
    marks = ("", "glitch", "masked", "compliance")
    return series.style == "hollow" or not np.isin(series.point_flags, marks).all()


def _one_colour_to_a_label(panels: Sequence[Panel]) -> Sequence[Panel]:
    """The panels with each label in one colour throughout, so that one legend serves them all."""
    colours = [
        {each.label: each.colour for each in panel.series if each.label and each.colour is not None}
        for panel in panels
    ]
    pairs = {pair for of_panel in colours for pair in of_panel.items()}
    agree = len(pairs) == len({label for label, _ in pairs}) == len({hue for _, hue in pairs})
    reuses_a_colour = any(len(set(of_panel.values())) < len(of_panel) for of_panel in colours)
    if agree or reuses_a_colour or any(panel.inset for panel in panels):
        return panels
    fullest_first = sorted(colours, key=len, reverse=True)
    labels = list(dict.fromkeys(label for of_panel in fullest_first for label in of_panel))
    recoloured = []
    for panel, of_panel in zip(panels, colours, strict=True):
        new: dict[int | None, int | None] = {None: None}
        new |= {colour: labels.index(label) for label, colour in of_panel.items()}
        for each in panel.series:  # one with no label, such as a doubtful group, is none of them
            new.setdefault(each.colour, len(labels) + len(new))
        series = tuple(replace(each, colour=new[each.colour]) for each in panel.series)
        recoloured.append(replace(panel, series=series))
    return recoloured


def _ranks(panels: Sequence[Panel]) -> dict[Phrase, list[float]]:
    """The values of each number that series follow, from dark to light.

    A p device's biases go by their size, so that its figure agrees with an n device's.
    """
    values: dict[Phrase, set[float]] = {}
    for panel in [*panels, *(panel.inset for panel in panels if panel.inset)]:
        for level in (each.level for each in panel.series if each.level):
            values.setdefault(level.name, set()).add(level.value)
    return {name: sorted(every, reverse=max(every) <= 0) for name, every in values.items()}


def _on_ramp(series: Series, ranks: dict[Phrase, list[float]]) -> Series:
    """The series with its shade. Steps are even, or doses over three decades would look alike."""
    levels = ranks[series.level.name] if series.level else []
    if not series.level or series.colour is None or len(levels) < _RAMP_FROM:
        return replace(series, level=None) if series.level else series
    rank = levels.index(series.level.value)
    return replace(series, colour=rank, shade=rank / (len(levels) - 1))


def _as_drawn(series: Series, panel: Panel) -> Series:
    """The series as the panel's `draw` asks. Unasked, a dense sweep is a line."""
    if not follows_draw(series):
        return series
    draw = panel.draw or ("lines" if _is_dense(series, panel) else None)
    if draw is None:
        return series
    return replace(series, style=_STYLES[draw], has_own_dashes=draw == "lines")


def _is_dense(series: Series, panel: Panel) -> bool:
    """Whether a series is among dense, smooth sweeps. Beside a model, readings stay points."""
    if not series.is_sweep:
        return False
    beside = [each for each in panel.series if each.on_y2 == series.on_y2]
    if any(each.style in ("line", "dashed") for each in beside):
        return False
    sweeps = [each for each in beside if each.is_sweep]
    is_long = np.median([len(each.x) for each in sweeps]) >= _DENSE_FROM
    return bool(is_long) and 2 * sum(map(_is_scatter, sweeps)) <= len(sweeps)


def _is_scatter(sweep: Series) -> bool:
    """Whether a sweep is mostly noise, as residuals are, so that its line would be a zigzag."""
    y = sweep.y[np.isfinite(sweep.y) & ~sweep.loose]
    return len(y) > 1 and bool(np.abs(np.diff(y)).sum() > _MOST_SWINGS * np.ptp(y))


def _bent(series: Series, panel: Panel) -> Series:
    """The series, with points along it if it is a straight line that a symlog axis bends."""
    upright = panel.y2 if series.on_y2 and panel.y2 else panel.y
    is_straight = series.style in ("line", "dashed") and len(series.x) == 2
    if not is_straight or series.has_own_dashes or not (panel.x.symlog or upright.symlog):
        return series
    steps = np.union1d(np.linspace(0, 1, _STEPS_OF_A_LINE), np.geomspace(1e-9, 1, _STEPS_OF_A_LINE))
    x, y = (np.interp(steps, (0, 1), ends) for ends in (series.x, series.y))
    return replace(series, x=x, y=y, flags=None)
