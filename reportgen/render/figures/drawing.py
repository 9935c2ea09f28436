"""A figure in one language, style and size, as plain values: all that a painting worker needs."""

import hashlib
from dataclasses import dataclass, field, fields

import numpy as np

from reportgen.core.plots import Die, Orientation, Series
from reportgen.core.text import tr
from reportgen.render.figures.legends import Legend
from reportgen.render.figures.panels import Plot
from reportgen.render.figures.scales import Ruler
from reportgen.render.figures.styles import MM, Style

PICTURE = "page one"  # names the drawing there, since no id has a space
COLOUR_BAR = 7  # ems beside maps
DIE_STATES = {
    "out": tr("out of limits"),
    "doubtful": tr("doubtful"),
    "failed": tr("failed or doubtful"),
    "unmeasured": tr("not measured"),
}
TALLEST = 205 * MM  # with its caption, it fits a page


@dataclass(frozen=True)
class DrawingRow:
    """`above` and `below` are the room for titles, legends and axis labels."""

    plots: tuple[Plot, ...]
    above: float
    below: float


@dataclass(frozen=True)
class Drawing:
    """Either `rows` of plots, or wafer `maps` with their colour `scale`. Sizes are in points."""

    width: float
    height: float
    style: Style
    columns: int
    legend: Legend
    rows: tuple[DrawingRow, ...] = ()
    maps: tuple[tuple[str, tuple[Die, ...]], ...] = ()
    scale: Ruler | None = None
    classes: tuple[str, ...] = ()  # of dies, in place of the scale
    orientation: Orientation = field(default_factory=Orientation)
    is_loss: bool = False

    @property
    def plots(self) -> list[Plot]:
        return [plot for row in self.rows for plot in row.plots]

    @property
    def height_range(self) -> tuple[float, float]:
        """The least and the greatest height at which it still reads well, for filling a page.

        Frames may lose a quarter, or a tenth with an inset, and grow until they are nearly square.
        """
        if self.scale:
            return (0.8 if self.classes else 0.92) * self.height, self.height
        frames = self.height - sum(row.above + row.below for row in self.rows)
        least = self.height - frames * (0.1 if any(plot.inset for plot in self.plots) else 0.25)
        square = 0.95 * len(self.rows) * self.width / self.columns
        growth = min(0.6 * frames, square - frames, TALLEST - self.height)
        return least, self.height + max(growth, 0.0)


def digest_of(value: object) -> str:
    """A hash of a drawing or a formula. Arrays count by their bytes, since `repr` shortens them."""
    digest = hashlib.sha256()

    def feed(item: object) -> None:
        if isinstance(item, np.ndarray):
            digest.update(item.tobytes())
        elif isinstance(item, Drawing | DrawingRow | Plot | Series):
            for member in fields(item):
                feed(getattr(item, member.name))
        elif isinstance(item, tuple) and item and isinstance(item[0], DrawingRow | Plot | Series):
            for part in item:
                feed(part)
        else:
            digest.update(repr(item).encode())
        digest.update(b";")

    feed(value)
    return digest.hexdigest()
