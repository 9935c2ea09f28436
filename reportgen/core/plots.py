"""Plots as plain values: methods and sections describe them, and `render` draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.basis import Basis
from reportgen.core.number_format import Scale
from reportgen.core.text import Phrase
from reportgen.core.thinning import telling_points

Style: TypeAlias = Literal["points", "hollow", "joined", "line", "dashed", "band", "bars", "boxes"]
Draw: TypeAlias = Literal["points", "lines", "both"]
# What sets one point apart, if anything. The last four are bounds, of y or of x.
Flag: TypeAlias = Literal[
    "", "doubtful", "glitch", "masked", "compliance", "upper", "lower", "x_upper", "x_lower"
]
# The direction in which the true value lies, from a bound.
BOUNDS = {"upper": (0, -1), "lower": (0, 1), "x_upper": (-1, 0), "x_lower": (1, 0)}
Flags: TypeAlias = NDArray[np.str_]
_LONGEST_FLAG = "U10"
# What something drawn stands for. Bare measurements or values are those that it is related to.
Sources: TypeAlias = Basis | Sequence[Any]


@dataclass(frozen=True)
class Axis:
    """An axis of a panel, or the colour scale of wafer maps. Its numbers are in `unit`."""

    label: Phrase
    unit: str = ""
    log: bool = False
    polar: bool = False  # changes sign on a p device
    categories: tuple[Phrase, ...] = ()  # names for the positions 0, 1, 2…
    limits: tuple[float | None, float | None] = (None, None)
    counts: bool = False  # has ticks at whole numbers only
    scale: Scale | None = None  # left out: the prefix that suits its range
    extracted: bool = False  # an x axis of results, along which a doubtful point may be far off
    symlog: bool = False  # logarithmic on either side of zero, and linear through it


class Level(NamedTuple):
    """The number that a series stands for among others, such as its dose."""

    name: Phrase
    value: float
    worded: Phrase  # the value with its unit


@dataclass(frozen=True, eq=False)
class Series:
    """`low` and `high` bound a band or error bars. A box has five `y` for each `x`.

    Where two things vary, `colour` and `label` show one, and `shape` and `shape_label` the other.
    """

    x: Array
    y: Array
    style: Style = "points"
    label: Phrase | None = None
    colour: int | None = 0  # an index into the palette; None is neutral
    low: Array | None = None
    high: Array | None = None
    shape: int | None = None  # an index into the markers and dashes; None follows the colour
    shape_label: Phrase | None = None
    on_y2: bool = False
    doubtful: bool = False  # its far points stand at the edge of an axis, and do not stretch it
    sources: Sequence[Sources] = ()  # one for each point, or one for the whole series
    flags: Flags | None = None  # one for each point
    level: Level | None = None  # with it, the colour may come from a ramp
    is_sweep: bool = False  # the readings of one curve, in their order
    name: Phrase | None = None  # for its CSV, where several series share one `label`
    # `render` settles these, from the figure as a whole.
    shade: float | None = None  # its place on the ramp, from 0 to 1
    is_open: bool = False  # its markers are open, as on a right axis
    has_own_dashes: bool = False  # a line of data, whose dashes do what its marker would

    def part(self, points: Index) -> "Series":
        """A series of only these points. It must have no band or error bars."""
        flags = None if self.flags is None else self.flags[points]
        return replace(self, x=self.x[points], y=self.y[points], flags=flags)

    @property
    def loose(self) -> Mask:
        """The points that do not stretch an axis, but stand at its edge if they are far off."""
        if self.flags is None:
            return np.full(len(self.x), self.doubtful)
        if self.doubtful:
            return ~np.isin(self.flags, list(BOUNDS))
        return np.isin(self.flags, ("glitch", "masked"))

    @property
    def gaps(self) -> Array:
        """To add to `y`: nan at the readings that a sweep's line leaves out, and else zero."""
        return np.where(self.loose & self.is_sweep, np.nan, 0.0)

    @property
    def point_flags(self) -> Flags:
        """Each point's flag. Without flags of its own, a doubtful series is so throughout."""
        if self.flags is None:
            return flagged(np.full(len(self.x), self.doubtful), "doubtful")
        return self.flags


@dataclass(frozen=True)
class Mark:
    """A rule across the panel, or a shaded span if it has an `end`."""

    axis: Literal["x", "y"]
    start: float
    end: float | None = None
    label: Phrase | None = None
    faint: bool = False

    @property
    def ends(self) -> Array:
        return array(self.start, self.start if self.end is None else self.end)


ZERO_LINE = Mark("y", 0, faint=True)


@dataclass(frozen=True)
class Panel:
    """One pair of axes, with what is drawn on it."""

    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
    title: Phrase | None = None
    y2: Axis | None = None  # on the right
    inset: "Panel | None" = None
    letter: str = ""  # a lettered panel keeps its own legend, unless it shares its series
    draw: Draw | None = None  # left out: lines for dense sweeps, and else each series' own style

    def traced_to(self, source: object) -> "Panel":
        """A copy in which each series without sources leads back to this one `source`."""
        series = (replace(each, sources=each.sources or [[source]]) for each in self.series)
        return replace(self, series=tuple(series))

    def mirrored(self) -> "Panel":
        """The same plot with the signs of a p device."""
        sign = {"x": -1.0 if self.x.polar else 1.0, "y": -1.0 if self.y.polar else 1.0}
        series = [replace(each, x=sign["x"] * each.x, y=sign["y"] * each.y) for each in self.series]
        marks = []
        for mark in self.marks:
            end = sign[mark.axis] * mark.end if mark.end else mark.end
            marks.append(replace(mark, start=sign[mark.axis] * mark.start, end=end))
        return replace(self, series=tuple(series), marks=tuple(marks))


DieState: TypeAlias = Literal["ok", "doubtful", "out", "failed", "unmeasured"]


class Die(NamedTuple):
    """One die of a wafer map, at its column `x` and row `y`."""

    x: float
    y: float
    value: float
    state: DieState


class Orientation(NamedTuple):
    """The directions in which x and y rise, and the side of the flat or notch."""

    x_axis: Literal["right", "left"] | None = None
    y_axis: Literal["up", "down"] | None = None
    notch: Literal["up", "down", "left", "right"] | None = None


@dataclass(frozen=True)
class Wafers:
    """Maps on one colour scale, whose range is the axis's `limits`.

    With `classes` there is no scale: a die's value counts through them, from the good ones.
    """

    scale: Axis
    maps: tuple[tuple[Phrase, tuple[Die, ...]], ...] = ()
    sources: Callable[[int, Die], Sources] | None = None  # of a die, on the map of that index
    classes: tuple[Phrase, ...] = ()
    orientation: Orientation = field(default_factory=Orientation)
    is_loss: bool = False  # the scale starts from nothing, which is pale


def flagged(points: Mask, flag: Flag) -> Flags:
    """A flag on these points, and none on the others."""
    flags = np.zeros(len(points), _LONGEST_FLAG)
    flags[points] = flag
    return flags


def drawn_points(y: Array, flags: Flags | None, about: int) -> Index:
    """The points to draw: `about` so many, the spikes, and where runs of a flag start."""
    kept = telling_points(y, about)
    if flags is None or len(kept) == len(y):
        return kept
    starts = np.flatnonzero((flags != "") & (flags != np.append("", flags[:-1])))
    return np.union1d(kept, starts[:: len(starts) // about + 1])


def array(*values: float) -> Array:
    return np.array(values, dtype=float)
