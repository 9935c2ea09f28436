"""Plots as plain values: methods and sections describe them, and `render` draws them."""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.text import Phrase

Style: TypeAlias = Literal["points", "hollow", "joined", "line", "dashed", "band", "bars", "boxes"]


@dataclass(frozen=True)
class Axis:
    label: Phrase
    unit: str = ""
    log: bool = False
    polar: bool = False  # changes sign on a p device
    categories: tuple[Phrase, ...] = ()  # names for the positions 0, 1, 2…
    limits: tuple[float | None, float | None] = (None, None)
    counts: bool = False  # has ticks at whole numbers only


@dataclass(frozen=True, eq=False)
class Series:
    """`low` and `high` bound a band or error bars. A box has five `y` for each `x`."""

    x: Array
    y: Array
    style: Style = "points"
    label: Phrase | None = None
    colour: int | None = 0  # an index into the palette; None is neutral
    low: Array | None = None
    high: Array | None = None


@dataclass(frozen=True)
class Mark:
    """A rule across the panel, or a shaded span if it has an `end`."""

    axis: Literal["x", "y"]
    start: float
    end: float | None = None
    label: Phrase | None = None
    faint: bool = False


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
    title: Phrase | None = None

    def mirrored(self) -> "Panel":
        """The same plot with the signs of a p device."""
        sign = {"x": -1.0 if self.x.polar else 1.0, "y": -1.0 if self.y.polar else 1.0}
        series = tuple(replace(s, x=sign["x"] * s.x, y=sign["y"] * s.y) for s in self.series)
        marks = tuple(
            replace(m, start=sign[m.axis] * m.start, end=m.end and sign[m.axis] * m.end)
            for m in self.marks
        )
        return replace(self, series=series, marks=marks)


DieState: TypeAlias = Literal["ok", "out", "failed", "unmeasured"]


@dataclass(frozen=True)
class Die:
    x: float
    y: float
    value: float
    state: DieState


@dataclass(frozen=True)
class Wafers:
    """Maps on one colour scale, whose range is the axis's `limits`."""

    scale: Axis
    maps: tuple[tuple[Phrase, tuple[Die, ...]], ...] = field(default=())


def array(*values: float) -> Array:
    return np.array(values, dtype=float)
