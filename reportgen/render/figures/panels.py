"""A panel in one language, with the ranges of its axes and the place of its inset settled."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reportgen.core.arrays import Array, Mask
from reportgen.core.plots import Axis, Level, Mark, Panel, Series, array
from reportgen.core.text import Language, Phrase, marked_up, plain
from reportgen.render.figures.legends import STROKES, Key, Legend, keys_of, merged
from reportgen.render.figures.scales import Ruler, ruler

INSET_SIZE = (0.48, 0.46)  # with its labels, as shares of the frame
_INSET_MARGIN = 0.03  # to the frame, and to the data
_ROOM_FOR_ARROW = 0.08  # beyond a bound, as a share of the data's range
_NEAR = 0.5  # a doubtful point may widen an axis by this share of the trusted range
_NEAR_DECADES, _NEAR_SHARE = 0.1, 0.2  # the same, where the trusted values are all equal
_BULK = 0.75  # of the far points, so that a few wild ones among them still flatten nothing
_INSET_TICKS = (4, 4)


@dataclass(frozen=True)
class Plot:
    """A panel ready to draw.

    `inset_at` is the inset's lower left corner, in shares of the frame. `heading` has the letter
    and the title in lines, and `x_title` those of the x axis's title.
    """

    x: Ruler
    y: Ruler
    series: tuple[Series, ...]
    marks: tuple[Mark, ...]
    title: str
    y2: Ruler | None = None
    letter: str = ""
    inset: "Plot | None" = None
    inset_at: tuple[float, float] = (0.0, 0.0)
    legend: Legend = ()
    x_labels: Literal["level", "staggered", "slanted"] = "level"
    heading: tuple[str, ...] = ()
    x_title: tuple[str, ...] = ()

    def y_of(self, series: Series) -> Ruler:
        return self.y2 if series.on_y2 and self.y2 else self.y

    def shares(self, series: Series) -> tuple[Array, Array]:
        """A series' x and y as shares of the frame. A loose point off a log axis lies at −1."""
        x, y = self.x.share(series.x), self.y_of(series).share(series.y)
        loose = series.loose
        if loose.any():
            x = np.where(loose & np.isnan(x) & (series.x <= 0), -1, x)
            y = np.where(loose & np.isnan(y) & (series.y <= 0), -1, y)
        return x, y

    def keys(self, name: str, language: Language) -> list[Key]:
        """The legend entries of this plot and its inset. `name` is its name in the SVG."""
        doubted = (share[s.loose] for s in self.series for share in self.shares(s))
        beyond = any((np.abs(share - 0.5) > 0.5).any() for share in doubted)
        keys = keys_of(name, self.series, self.marks, beyond, language)
        if self.inset:
            keys += self.inset.keys(inset_name(name), language)
        return merged(keys)


def inset_name(plot: str) -> str:
    return f"{plot}-inset"


def make_plot(
    panel: Panel,
    language: Language,
    ticks: tuple[int, int] = (6, 6),
    names: Mapping[str, str] | None = None,
) -> Plot:
    """Settles a panel's axes and labels, with at most these `ticks` on x and on y.

    `names` renames legend entries. The y range grows until a corner is free for the inset; if none
    ever is, the inset is left out.
    """
    names = names or {}
    if panel.inset:
        inset = make_plot(replace(panel.inset, inset=None), language, _INSET_TICKS, names)
        for room in _rooms():
            plot = _plot_with_room(panel, language, ticks, names, room)
            if corner := _free_corner(plot):
                return replace(plot, inset=inset, inset_at=corner)
    return _plot_with_room(panel, language, ticks, names, (0.0, 0.0))


def _plot_with_room(
    panel: Panel,
    language: Language,
    ticks: tuple[int, int],
    names: Mapping[str, str],
    room: tuple[float, float],
) -> Plot:
    """The panel without its inset.

    `room` is free below and above, in shares of the data's range.
    """
    x_ticks, y_ticks = ticks

    def said(label: Phrase | None) -> str | None:
        if not label:
            return None
        text = language.say(label)
        return language.say(marked_up(names[plain(text)])) if plain(text) in names else text

    def in_words(each: Series) -> Series:
        label, level = said(each.label), each.level
        if level:
            is_renamed = each.label and label != language.say(each.label)
            worded = str(label) if is_renamed else language.say(level.worded)
            level = Level(language.say(level.name), level.value, worded)
        shape_label = said(each.shape_label)
        return replace(each, label=label, shape_label=shape_label, level=level, sources=())

    def y_ruler(axis: Axis, shown: Sequence[Series], marks: Sequence[Mark]) -> Ruler:
        data = _extents("y", axis, shown, marks)
        return ruler(axis, data, language, y_ticks, _with_room_for_arrows(room, shown))

    series = _told_apart(panel)
    left, right = _by_side(series)
    return Plot(
        x=ruler(panel.x, _extents("x", panel.x, series, panel.marks), language, x_ticks),
        y=y_ruler(panel.y, left if panel.y2 else series, panel.marks),
        series=tuple(map(in_words, series)),
        marks=tuple(replace(mark, label=said(mark.label)) for mark in panel.marks),
        title=language.heading(panel.title or ""),
        y2=y_ruler(panel.y2, right, ()) if panel.y2 else None,
        letter=panel.letter,
    )


def _with_room_for_arrows(
    room: tuple[float, float], series: Sequence[Series]
) -> tuple[float, float]:
    """The room below and above, widened for the arrow that points away from a bound."""
    below, above = room
    flags = [each.flags for each in series if each.flags is not None]
    if any("upper" in each for each in flags):
        below = max(below, _ROOM_FOR_ARROW)
    if any("lower" in each for each in flags):
        above = max(above, _ROOM_FOR_ARROW)
    return below, above


def _by_side(series: Sequence[Series]) -> tuple[list[Series], list[Series]]:
    """The series on the left y axis, and those on the right."""
    return [each for each in series if not each.on_y2], [each for each in series if each.on_y2]


def _told_apart(panel: Panel) -> Sequence[Series]:
    """The series, with shapes added where histograms' curves or two axes would look alike."""
    series = panel.series
    if len([s for s in series if s.style == "bars"]) > 1:  # their curves must differ in grey too
        return [replace(s, shape=s.colour) if s.style == "line" else s for s in series]
    if not panel.y2:
        return series
    left, right = _by_side(series)
    for name in ("label", "shape_label"):
        on_left, on_right = ({getattr(s, name) for s in side} - {None} for side in (left, right))
        if on_left and on_right and not on_left & on_right:
            return series
    return [
        replace(s, shape=1 if s.on_y2 else 0, shape_label=(panel.y2 if s.on_y2 else panel.y).label)
        for s in series
    ]


def _extents(name: str, axis: Axis, series: Sequence[Series], marks: Sequence[Mark]) -> list[Array]:
    """The values that the axis `name`, "x" or "y", must span. Far doubtful points do not count."""
    trusted, doubted = [np.empty(0)], [np.empty(0)]
    for each in series:
        loose = each.loose
        if loose.any() or each.doubtful:
            doubted.append(getattr(each, name)[loose])
            trusted.append(getattr(each, name)[~loose])
        elif name == "x":
            half = (each.x[1] - each.x[0]) / 2 if each.style == "bars" else 0.0
            trusted += [each.x - half, each.x + half] if half else [each.x]
        else:  # on a log axis, a bar that nears zero would flatten the rest
            bars = () if axis.log else (each.low, each.high)
            trusted += [each.y.ravel(), *(ends for ends in bars if ends is not None)]
    ends = [mark.ends for mark in marks if mark.axis == name]
    sure, unsure = np.concatenate(trusted), np.concatenate(doubted)
    if name == "x" and not axis.extracted:  # a doubtful value is still at its true length
        return [sure, unsure, *ends]
    return [sure, _near(unsure, sure, axis.log), *ends]


def _near(doubted: Array, trusted: Array, log: bool) -> Array:
    """Those doubted values that widen their axis: the ones near the trusted values.

    Where that would leave most of the points as arrows, the bulk of the doubted ones count too.
    """
    with np.errstate(all="ignore"):
        places, anchors = (np.log10(doubted), np.log10(trusted)) if log else (doubted, trusted)
    anchors = anchors[np.isfinite(anchors)]
    if not len(anchors) or not len(doubted):
        return doubted
    is_near = _is_near(places, anchors, log)
    far = places[~is_near & np.isfinite(places)]
    if len(far) > len(anchors) + is_near.sum():
        nearest_first = far[np.argsort(np.abs(far - np.median(anchors)))]
        bulk = nearest_first[: math.ceil(_BULK * len(far))]
        is_near = _is_near(places, np.append(anchors, bulk), log)
    return doubted[is_near]


def _is_near(places: Array, anchors: Array, log: bool) -> Mask:
    low, high = anchors.min(), anchors.max()
    reach = _NEAR * (high - low) or (_NEAR_DECADES if log else _NEAR_SHARE * abs(high))
    return (places >= low - reach) & (places <= high + reach)


def _rooms() -> Iterator[tuple[float, float]]:
    """Ever more room below or above the data, as shares of their range."""
    yield 0.0, 0.0
    for share in (0.15, 0.3, 0.5, 0.75, 1.1):
        yield from ((0.0, share), (share, 0.0))


def _free_corner(plot: Plot) -> tuple[float, float] | None:
    """The lower left corner of a place for the inset that covers no data, or None."""
    x, y = _inked(plot)
    (width, height), margin = INSET_SIZE, _INSET_MARGIN
    for left in (1 - width - margin, margin, (1 - width) / 2):
        for bottom in (1 - height - margin, margin):
            across = np.abs(x - left - width / 2) < width / 2 + margin
            if not (across & (np.abs(y - bottom - height / 2) < height / 2 + margin)).any():
                return left, bottom
    return None


def _inked(plot: Plot) -> Array:
    """Points all over what the plot draws, as shares of its frame."""
    steps = np.linspace(0, 1, 40)[:, None]
    strokes: list[tuple[Array | float, ...]] = [(np.empty(0),) * 4]
    for series in plot.series:
        x, y = (share.clip(0, 1) if series.loose.any() else share for share in plot.shares(series))
        if series.style == "boxes":
            strokes.append((x, y[:, 0], x, y[:, -1]))
            continue
        strokes.append((x, 0.0 if series.style == "bars" else y, x, y))
        if series.style in STROKES:
            strokes.append((x[:-1], y[:-1], x[1:], y[1:]))
        if series.low is not None and series.high is not None:
            low, high = (plot.y_of(series).share(end) for end in (series.low, series.high))
            strokes.append((x, np.nan_to_num(low), x, high))
    for mark in (mark for mark in plot.marks if mark.end is None and not mark.faint):
        at = getattr(plot, mark.axis).share(array(mark.start))
        strokes.append((at, 0.0, at, 1.0) if mark.axis == "x" else (0.0, at, 1.0, at))
    points = [
        np.reshape(np.broadcast_arrays(x0 + steps * (x1 - x0), y0 + steps * (y1 - y0)), (2, -1))
        for x0, y0, x1, y1 in strokes
    ]
    return np.hstack(points)
