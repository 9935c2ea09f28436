"""Drawings and equations to PDF, SVG and PNG. This runs in the workers."""

import io
import json
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from reportgen.core.text import ENGLISH, Symbol, plain
from reportgen.render.reproducible import fixed_clock

if TYPE_CHECKING:  # a worker is started from this module before anything heavy is loaded
    from matplotlib.figure import Figure

    from reportgen.render.figures.canvas import Canvas
    from reportgen.render.figures.drawing import Drawing

_SETTINGS = {
    "pdf.fonttype": 42,
    "svg.fonttype": "path",
    "svg.hashsalt": "reportgen",
    "mathtext.fontset": "stix",
    "font.family": "STIXGeneral",
    "path.simplify": False,
    "hatch.linewidth": 0.4,
}
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": "reportgen"},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
}
# For a viewer of an SVG file that lacks our font: faces of about its widths.
_STAND_INS = {
    "STIXGeneral": "'Times New Roman', Times, serif",
    "DejaVu Sans": "Verdana, Arial, Helvetica, sans-serif",
}
_PAD = 1.0  # points around a formula
_LARGE_SVG = 200_000  # bytes
_CORNER = re.compile(rb"([ML] -?\d+\.\d\d)\d* (-?\d+\.\d\d)\d* \n")
# Everyday LaTeX that mathtext lacks.
_SYNONYMS = {
    r"\\([lg])e(?![A-Za-z])": r"\\\1eq",
    r"\\[lr]vert(?![A-Za-z])": "|",
    r"\\(?:[bB]igg?[lr]?|displaystyle|textstyle|limits)(?![A-Za-z])": "",
    r"\\textrm(?![A-Za-z])": r"\\mathrm",
    r"\\tfrac(?![A-Za-z])": r"\\frac",
    r"(\\d?frac) ?(\d) ?(\d)": r"\1{\2}{\3}",
}


@dataclass(frozen=True)
class Formula:
    tex: str
    size: float
    display: bool


def paint(drawing: "Drawing") -> "Canvas":
    """Draws a drawing on a new canvas."""
    from reportgen.render.figures.canvas import Canvas
    from reportgen.render.figures.panel_drawing import draw_plots
    from reportgen.render.figures.wafers import draw_wafers

    canvas = Canvas(drawing.width, drawing.height, drawing.style)
    if drawing.scale:
        draw_wafers(canvas, drawing, drawing.scale)
    else:
        draw_plots(canvas, drawing)
    return canvas


def load_libraries() -> None:
    """Imports matplotlib and loads the fonts ahead of their use, by drawing an empty figure."""
    from reportgen.render.figures import panel_drawing  # noqa: F401
    from reportgen.render.figures.canvas import Canvas, text_width
    from reportgen.render.figures.styles import IN_REPORT

    with _own_settings():
        text_width(ENGLISH.say(Symbol("V_{th}")), IN_REPORT)  # which loads both fonts
        _saved(Canvas(10, 10).figure, "svg")


def measure(formulas: Sequence[Formula]) -> list[bytes]:
    """As JSON: the width, height and depth of each in points, or why it cannot be set."""
    extents: list[tuple[float, float, float] | str] = []
    with _own_settings():
        for formula in formulas:
            try:
                extents.append(_extent(formula))
            except (ValueError, RecursionError) as error:
                why = str(error).strip().splitlines()[-1]
                extents.append(re.sub(r"^\w+Exception: |,? +(extents|\(at) .*", "", why))
    return [json.dumps(extent).encode() for extent in extents]


def files(items: Sequence["Drawing | Formula"], kind: str) -> list[bytes]:
    """A file for each item."""
    with _own_settings():
        return [_file(item, kind) for item in items]


def _file(item: "Drawing | Formula", kind: str) -> bytes:
    import matplotlib

    if kind != "svg" or isinstance(item, Formula) or not item.style.keeps_text:
        return _saved(_figure(item), kind)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        svg = _saved(_figure(item), kind)
    ours = ", ".join(f"'{family}'" for family in item.style.families)
    first = item.style.families[0]
    svg = svg.replace(ours.encode(), f"'{first}', {_STAND_INS[first]}".encode())
    return svg.replace(b"<text ", b'<text xml:space="preserve" ')  # a run may start with a space


def for_screen(drawings: Sequence["Drawing"]) -> list[bytes]:
    """For each, a line of JSON with its `Places`, and then its SVG file."""
    painted = []
    with _own_settings():
        for canvas in map(paint, drawings):
            keys = [(plain(label), groups, box) for label, groups, box in canvas.places.keys]
            places = json.dumps({**asdict(canvas.places), "keys": keys})
            painted.append(places.encode() + b"\n" + _compact(_saved(canvas.figure, "svg")))
    return painted


def _compact(svg: bytes) -> bytes:
    """A large SVG file with its corners cut to a hundredth of a point, which halves a wafer map."""
    return _CORNER.sub(rb"\1 \2", svg) if len(svg) > _LARGE_SVG else svg


def _saved(figure: "Figure", kind: str) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format=kind, dpi=300 if kind == "png" else 72, metadata=_METADATA[kind])
    return output.getvalue()


def pages(items: Sequence["Drawing | Formula"]) -> bytes:
    """One PDF with a page for each item. They share their fonts, which are slow to embed."""
    from matplotlib.backends.backend_pdf import PdfPages

    output = io.BytesIO()
    with _own_settings(), PdfPages(output, metadata=_METADATA["pdf"]) as document:
        for item in items:
            document.savefig(_figure(item), facecolor="none")
    return output.getvalue()


@contextmanager
def _own_settings() -> Iterator[None]:
    """Gives matplotlib our settings for the block.

    A user's matplotlibrc must not change the bytes.
    """
    import matplotlib

    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    for noisy in ("matplotlib", "fontTools"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    with fixed_clock(), matplotlib.rc_context(defaults | _SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _source(formula: Formula) -> str:
    """A formula as mathtext, with the commands that it lacks replaced."""
    tex = " ".join(formula.tex.split())
    for pattern, known in _SYNONYMS.items():
        tex = re.sub(pattern, known, tex)
    return "$" + (tex.replace(r"\frac", r"\dfrac") if formula.display else tex) + "$"


def _extent(formula: Formula) -> tuple[float, float, float]:
    """A formula's width, height and depth below the baseline, in points."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=formula.size)
    width, height, depth = text_to_path.get_text_width_height_descent(
        _source(formula), font, ismath=True
    )
    return float(width) + 2 * _PAD, float(height) + 2 * _PAD, float(depth) + _PAD


def _figure(item: "Drawing | Formula") -> "Figure":
    if not isinstance(item, Formula):
        return paint(item).figure
    from matplotlib.figure import Figure

    width, height, depth = _extent(item)
    figure = Figure((width / 72, height / 72), dpi=72, facecolor="none")
    figure.text(_PAD / width, depth / height, _source(item), size=item.size, color="#1a1a1a")
    return figure
