"""Figures that need no retouching: series told apart, symlog, prefixes and journals' styles."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.scale import SymmetricalLogTransform
from pypdf import PdfReader

import reportgen
from reportgen.core.plots import Axis, Level, Panel, Series, array, flagged
from reportgen.core.text import ENGLISH, Symbol, plain
from reportgen.render.figures.arranging import make_drawing
from reportgen.render.figures.saving import paint
from reportgen.render.figures.styles import STYLES
from reportgen.sections.blocks import Figure
from reportgen.study.schema import FigureSettings
from tests.support.figures import assert_readable
from tests.support.lab import pdf_text, tool, transfer_rows

X = np.linspace(0, 1, 40)
VOLTS, AMPS = Axis(Symbol("V_{gs}"), "V"), Axis(Symbol("I_{d}"), "A")
LONG = "Shift of the threshold voltage after a week of annealing in forming gas, against the fresh"


def case(lab, name, *more):
    """Copies a case into the lab, with more lines for its study. Gives the study."""
    shutil.copytree(Path(__file__).parent / "cases" / name, lab.folder, dirs_exist_ok=True)
    lab.file.write_text("\n".join([lab.file.read_text(), *more, ""]))
    return reportgen.load_study(lab.file)


def drawn(*panels, style="report", **settings):
    figure = Figure("f", "", panels)
    return make_drawing(figure, ENGLISH, STYLES[style], FigureSettings(**settings))


def painted(drawing, points):
    """The lines and the sets of markers on the canvas that have so many points."""
    lines = paint(drawing).figure.findobj(Line2D)
    return [line for line in lines if len(line.get_xdata()) == points]


def lightness(line):
    return np.dot(to_rgb(line.get_color()), (0.299, 0.587, 0.114))


def ticks(ruler):
    return [plain(text) for _, text in ruler.ticks]


def test_twelve_fields_grow_lighter_in_their_order_beside_a_colour_bar(lab):
    axes, bar = case(lab, "ninth-series-repeats").figure("f").axes
    assert [line.get_label().split()[-2] for line in axes.lines] == list(map(str, range(12)))
    assert all(lightness(b) - lightness(a) > 0.03 for a, b in pairwise(axes.lines))
    assert bar.get_yticklabels()[-1].get_text().split() == ["11", "T"]


def test_a_family_draws_all_nine_doses(lab):
    case(lab, "dose-order")
    lab.build("figures", only="family")
    doses = pd.read_csv(lab.out / "figures/family.csv").label.unique()
    assert len(doses) == 9
    assert "2Grad" in doses[-1]


def test_a_sample_of_many_devices_keeps_every_series(lab):
    for index in range(202):
        lab.write(f"{'b' if index == 201 else 'a'}_{index}.csv", transfer_rows()[::4])
    lab.study(
        "data: {curves: '{kind}_{device}.csv'}\nparameters: {i: gm_max}",
        "report: {sections: [curves: {id: f, show: transfer, series: kind}]}",
    )
    lab.build("figures", only="f")
    assert set(pd.read_csv(lab.out / "figures/f.csv").label.dropna()) == {"kind a", "kind b"}


def test_the_right_axis_has_dashed_lines_or_open_symbols(lab):
    left, right = case(lab, "y2-indistinguishable").figure("f").axes
    assert [line.get_linestyle() for line in left.lines] == ["-"] * 5
    assert [line.get_linestyle() for line in right.lines] == ["--"] * 5
    left, right = case(lab, "y2-indistinguishable", "figures: {f: {draw: points}}").figure("f").axes
    assert {line.get_markerfacecolor() for line in right.lines} == {"white"}
    assert "white" not in {line.get_markerfacecolor() for line in left.lines}


def test_a_line_with_a_far_root_is_framed_by_its_window(lab):
    (axes,) = case(lab, "line-evidence-far-root").figure("x").axes
    x, y = axes.lines[-2].get_data()
    in_window = y[(x >= 0.7) & (x <= 1.2)]
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    assert 0.4 < left < 0.7 and 1.2 < right < 1.5
    assert 0.4 < np.ptp(in_window) / (top - bottom) < 1


@pytest.mark.parametrize(
    ("style", "widths", "face", "sizes"),
    [("nature", (89, 183), "DejaVuSans", (5, 7)), ("ieee", (88.9, 182), "STIX", (5.5, 8))],
)
def test_a_journals_style_has_its_widths_face_and_live_text(lab, style, widths, face, sizes):
    case(lab, "jedec-and-journal")
    lab.file.write_text(lab.file.read_text().replace("journal", style))
    lab.build("figures")
    for name, width in zip(("method-vth_extrapolation", "idvg-n"), widths, strict=True):
        pdf = lab.out / f"figures/{name}.pdf"
        assert PdfReader(pdf).pages[0].mediabox.width == pytest.approx(width / 25.4 * 72, abs=0.1)
        fonts = subprocess.check_output([tool("pdffonts"), pdf], text=True).splitlines()[2:]
        assert fonts and all(face in font for font in fonts)
        assert "(V)" in pdf_text(pdf)
        texts = ElementTree.parse(pdf.with_suffix(".svg")).findall(".//{*}text")
        assert "gs" in [text.text for text in texts]
        used = [float(re.search(r"([\d.]+)px", text.get("style"))[1]) for text in texts]
        assert sizes[0] <= min(used) and max(used) == sizes[1]


@pytest.mark.parametrize("style", ["report", "grey"])
@pytest.mark.parametrize(("draw", "count"), [("points", 32), ("lines", 24)])
def test_no_two_named_series_look_alike(style, draw, count):
    series = tuple(Series(X, X + i, label=f"chip {i}", colour=i) for i in range(count))
    drawing = drawn(Panel(VOLTS, AMPS, series), style=style, draw=draw)
    lines = painted(drawing, len(X))
    assert len({(k.get_color(), k.get_marker(), str(k._dash_pattern)) for k in lines}) == count


@pytest.mark.parametrize("style", STYLES)
def test_a_colour_bar_of_sixty_series_is_readable_and_names_its_ends(style):
    levels = [Level("time", i, f"{i} min") for i in range(60)]
    series = tuple(Series(X, X * k.value, label=k.worded, level=k) for k in levels)
    canvas = assert_readable(drawn(Panel(VOLTS, AMPS, series), style=style))
    assert {"time", "0 min", "59 min"} <= {text for text, _ in canvas.labels}
    assert len(canvas.places.keys) == 60


def test_a_dense_sweep_is_a_line_unless_it_is_noise_or_beside_a_model():
    def styles(*series, **settings):
        plot = drawn(Panel(VOLTS, AMPS, series), **settings).plots[0]
        return [each.style for each in plot.series]

    dense, sparse = Series(X, X, is_sweep=True), Series(X[:9], X[:9], is_sweep=True)
    assert (styles(dense), styles(sparse)) == (["line"], ["points"])
    assert styles(replace(dense, y=np.random.default_rng(0).normal(size=len(X)))) == ["points"]
    assert styles(dense, Series(X, X, "line")) == ["points", "line"]
    assert styles(sparse, Series(X, X, "line"), draw="both") == ["joined", "line"]


def test_a_line_breaks_at_a_masked_reading_and_still_marks_it():
    flags = flagged(np.arange(len(X)) == 7, "masked")
    drawing = drawn(Panel(VOLTS, AMPS, (Series(X, X, is_sweep=True, flags=flags),)))
    (line,) = painted(drawing, len(X))
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [7]
    assert [line.get_marker() for line in painted(drawing, 1)] == ["x", "x"]  # and in the legend


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ((0, 2e6, 5e7, 2e9), ["0", "10^6", "10^7", "10^8", "10^9"]),
        ((-30, -1, 0, 2, 150), ["−10", "−1", "0", "1", "10", "100"]),
        ((0.31, 0.35), ["0.31", "0.32", "0.33", "0.34", "0.35"]),
    ],
)
def test_symlog_holds_zero_and_both_signs(values, labels):
    x = array(*values)
    ruler = drawn(Panel(Axis("x"), AMPS, (Series(x, x),)), x={"scale": "symlog"}).plots[0].x
    assert ticks(ruler) == labels
    place = SymmetricalLogTransform(10, ruler.linear_within, 0.9).transform
    low, high = place(array(ruler.low, ruler.high))
    assert ruler.share(x) == pytest.approx((place(x) - low) / (high - low))


def test_the_tips_of_a_symlog_figure_lie_on_its_markers(lab, page):
    for seconds in (0, 1, 30, 1000):
        lab.write(f"{seconds}.csv", transfer_rows())
    lab.study(
        "data: {curves: '{stress}.csv'}\nparameters: {vth: vth.extrapolation}",
        "report: {sections: [plot: {id: f, y: vth, x: stress}]}",
    )
    lab.build("html,figures")
    markers = ElementTree.parse(lab.out / "figures/f.svg").findall(
        ".//*[@id='panel-1-series-1']//{*}use"
    )
    page.goto((lab.out / "report.html").as_uri())
    image = page.locator("img[data-chart=f]").last
    image.scroll_into_view_if_needed()
    box, said = image.bounding_box(), []
    scale = box["width"] / STYLES["report"].width
    across = [float(marker.get("x")) for marker in markers]
    assert across[1] - across[0] == pytest.approx((across[3] - across[1]) / 3, rel=1e-3)
    for x in across:
        for share in np.linspace(0.35, 0.55, 9):
            page.mouse.move(box["x"] + scale * x, box["y"] + share * box["height"])
            if (tip := page.locator("#fig-f .tip")).is_visible():
                said.append(re.search(r"stress = ([\d.]+)", tip.inner_text())[1])
                break
    assert list(map(float, said)) == [0, 1, 30, 1000]


def test_one_quantity_has_one_prefix_in_all_panels():
    drawing = drawn(*(Panel(VOLTS, AMPS, (Series(X, X * most),)) for most in (3e-3, 4e-4)))
    assert [plain(plot.y.title) for plot in drawing.plots] == ["Id (mA)"] * 2
    assert ticks(drawing.plots[1].y)[-1] == "0.4"


def test_lettered_panels_of_the_same_groups_share_one_legend():
    def panel(letter, names, style):
        series = (Series(X, X + i, style, name, i) for i, name in enumerate(names))
        return Panel(VOLTS, AMPS, tuple(series), letter=letter)

    drawing = drawn(panel("a", "PQR", "points"), panel("b", "QR", "joined"))
    assert [key.label for line in drawing.legend for key in line] == list("PQR")
    first, second = ({s.label: s.colour for s in plot.series} for plot in drawing.plots)
    assert second.items() < first.items()


@pytest.mark.parametrize("style", STYLES)
def test_long_labels_wrap(style):
    names = Axis(LONG, categories=tuple(f"Annealed in forming gas, run {i}" for i in range(6)))
    series = Series(np.arange(6.0), np.arange(6.0), label=LONG)
    panel = Panel(names, Axis(LONG, "V"), (series,), title=LONG)
    assert_readable(drawn(panel, panel, style=style))
    assert_readable(drawn(replace(panel, x=Axis(LONG)), style=style))


def test_an_axis_holds_doubtful_points_that_are_most_of_its_data():
    doubtful = Series(X[:9], np.append(5 + X[:8], 1e9), "hollow", doubtful=True)
    ruler = drawn(Panel(VOLTS, AMPS, (Series(X[:2], array(0.4, 0.5)), doubtful))).plots[0].y
    assert ruler.low < 0.4 and 5.2 < ruler.high < 6


def test_a_marked_box_is_as_wide_as_its_neighbours():
    levels, names = np.tile(np.arange(5.0), (25, 1)), Axis("", categories=tuple("ABCDE" * 5))
    plain_boxes = Series(np.arange(24.0), levels[:24], "boxes")
    marked = Series(array(24), levels[24:], "boxes", colour=1)
    canvas = paint(drawn(Panel(names, AMPS, (plain_boxes, marked))))
    first, second = (patch.get_path().vertices for patch in canvas.figure.findobj(PathPatch)[:2])
    assert np.ptp(second[:4, 0]) == pytest.approx(np.ptp(first[:4, 0]))


def test_a_label_takes_subscripts(lab):
    settings = "figures: {x: {y: {label: 'ΔV_{th}'}}}"
    (axes,) = case(lab, "line-evidence-far-root", settings).figure("x").axes
    assert r"Δ$\mathit{V}$$_\mathrm{th}$" in axes.get_ylabel()
