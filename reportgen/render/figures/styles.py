"""Figure styles. Sizes are true sizes, in points."""

import math
from dataclasses import dataclass
from typing import Protocol

from reportgen.render.figures.glyphs import SANS, SERIF
from reportgen.render.typography import estimated_width

MM = 72 / 25.4
LINE_HEIGHT = 1.35  # ems
SLANTED_EMS = 18  # the longest slanted name on an x axis that keeps its size
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS: tuple[str, ...]
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D1F")
# Only a figure of more than eight named series comes to these.
_COLOURS += ("#332288", "#999933", "#AA4499", "#44AA99", "#882255", "#117733", "#EE8877", "#888888")
# Both grow lighter all the way, so that their order survives grey print. The first follows
# viridis, and stops short of the yellow that is lost on white.
_RAMP = ("#440154", "#443A83", "#30698E", "#20928C", "#3BBB75", "#9BD93C")
_GREY_RAMP = ("#000000", "#BBBBBB")
_GREYS = ("#000000", "#707070", "#3A3A3A", "#9A9A9A")
_DIES = ("#D3DCD8", "#D55E00", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#222222")
_GREY_DIES = (
    "#E8E8E8",
    "#000000",
    "#808080",
    "#484848",
    "#B0B0B0",
    "#646464",
    "#989898",
    "#282828",
)
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "X", ">", "*", "p", "d")
NEUTRAL = "#555555"
_SANS_WIDTH = 1.22  # against the serif face: the ratio of their digits


class Coloured(Protocol):
    """A series, or its entry in a legend."""

    @property
    def colour(self) -> int | None: ...

    @property
    def shade(self) -> float | None: ...


@dataclass(frozen=True)
class Style:
    width: float
    font: float
    colours: tuple[str, ...] = _COLOURS
    colour_map: str = "viridis"
    in_report: bool = False  # it must then fit the page

    double_width: float | None = None  # across both of a journal's columns, for many panels
    families: tuple[str, ...] = SERIF
    keeps_text: bool = False  # as text in an SVG file, and not as outlines
    smallest: float = 0.0  # points: no text is set smaller, subscripts included

    def colour(self, look: Coloured) -> str:
        """The colour of a series: from the ramp if it has a shade, and else from the palette."""
        if look.shade is not None:
            return _along(_GREY_RAMP if self.is_grey else _RAMP, look.shade)
        return NEUTRAL if look.colour is None else self.colours[look.colour % len(self.colours)]

    def paired(self, colour: int | None, choices: int) -> int:
        """Which of so many markers or dashes goes with a colour. Every pair is used before any
        comes again."""
        index = colour or 0
        return (index + index // math.lcm(len(self.colours), choices)) % choices

    def ems(self, said: str) -> float:
        """The estimated width of a said phrase in this style's face."""
        return estimated_width(said) * (_SANS_WIDTH if self.families == SANS else 1.0)

    def die_colour(self, index: int) -> str:
        """The colour of a class of dies.

        Class 0, the good ones, is pale; the last ones share one.
        """
        colours = _GREY_DIES if self.is_grey else _DIES
        return colours[min(index, len(colours) - 1)]

    @property
    def is_grey(self) -> bool:
        return self.colours == _GREYS


def _along(ramp: tuple[str, ...], share: float) -> str:
    """The colour at this share of the way through evenly spaced colours."""
    place = share * (len(ramp) - 1)
    index = min(int(place), len(ramp) - 2)
    before, after = (bytes.fromhex(colour[1:]) for colour in ramp[index : index + 2])
    mixed = (round(a + (b - a) * (place - index)) for a, b in zip(before, after, strict=True))
    return f"#{bytes(mixed).hex()}"


IN_REPORT = Style(170 * MM, 8.5, in_report=True)
STYLES = {
    "report": Style(170 * MM, 8.5),
    "thesis": Style(150 * MM, 10),
    "journal": Style(85 * MM, 8),
    "ieee": Style(88.9 * MM, 8, double_width=182 * MM, keeps_text=True),
    "nature": Style(89 * MM, 7, double_width=183 * MM, families=SANS, keeps_text=True, smallest=5),
    "grey": Style(170 * MM, 8.5, _GREYS, "gray"),
}
