"""The figures and tables that theses need, each against a calculation from the data files."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from data import diamond, ekv, finfet
from reportgen.core.text import english
from reportgen.pipeline.loading import open_study
from reportgen.render.figures.arranging import make_drawing
from reportgen.render.figures.styles import STYLES
from reportgen.sections.blocks import Figure, Table
from tests.support.figures import assert_readable
from tests.support.lab import ROOT, STUDIES
from tests.support.pages import last_report

DATA = ROOT / "data" / "simulated"
ANGLES = list(diamond.MODEL_ERROR)
NAMES = {"d": "diamond", "e": "ekv", "f": "finfet"}
WARM = "temperature == 300"
LENGTHS, WIDTHS = "structure == 'fins' and w == 8.7e-7", "structure == 'fins' and l == 1e-5"


class Made:
    def __init__(self, name, built):
        out = built(f"figures-{name}", "csv")
        self.report, self.language = last_report(f"figures-{name}", out)
        self.values = pd.read_csv(out / "parameters.csv")

    def _block(self, kind, name):
        return next(b for b in self.report.made() if isinstance(b, kind) and b.id == name)

    def panels(self, name):
        return self._block(Figure, name).panels

    def series(self, name, panel=0):
        return self.panels(name)[panel].series

    def cells(self, name, keys=1):
        """The printed numbers, without their ± parts, after the columns of keys."""
        rows = self._block(Table, name).rows
        return [[cell.number.split("\u00a0±")[0] for cell in row[keys:]] for row in rows]

    def of(self, name, query="value == value", by="l"):
        rows = self.values.query(f"parameter == '{name}' and type == 'n' and {query}")
        return rows.sort_values(by)


@pytest.fixture(scope="module", name="d")
def diamonds(built):
    return Made("diamond", built)


@pytest.fixture(scope="module", name="e")
def models(built):
    return Made("ekv", built)


@pytest.fixture(scope="module", name="f")
def fins(built):
    return Made("finfet", built)


def read(name):
    return pd.read_csv(DATA / name, comment="#")


def assert_printed(cells, wanted):
    """Each is the wanted number, rounded to the digits that it shows."""
    for text, number in zip(itertools.chain(*cells), np.ravel(wanted), strict=True):
        last = 10.0 ** -len(text.partition(".")[2])
        assert float(text.replace("−", "-")) == approx(number, abs=0.51 * last)


def assert_drawn(series, x, y, rel=1e-6):
    """The series may be thinned, and has no point off the curve."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    known, order = np.isfinite(series.y), np.argsort(x)
    assert known.sum() >= min(len(x), 15)
    assert series.y[known] == approx(np.interp(series.x[known], x[order], y[order]), rel, 1e-12)


def effective_length(l_min, l_max, slices):
    steps = (np.arange(slices // 2) + 0.5) / (slices // 2)
    return 1 / np.mean(1 / (l_min + (l_max - l_min) * steps))


@pytest.fixture(scope="module")
def layout():
    rows = read("diamond/layout.csv").query("shape == 'diamond'").set_index("device")
    rows.columns = ["shape", "w", "l", "l_min", "l_max"]
    rows["l"] = (rows.l_min + rows.l_max) / 2
    rows["alpha"] = np.degrees(2 * np.arctan(rows.w / (rows.l_max - rows.l_min))).round(1)
    cosine = np.cos(np.radians(rows.alpha))
    rows["corner"] = np.sqrt(2 + np.where(rows.alpha <= 90, 2, 1) * cosine)
    for n in (10, 20, 30, 40, 50):
        rows[n] = [effective_length(r.l_min, r.l_max, n) for r in rows.itertuples()]
    rows["gain"] = rows.corner * rows.l / rows[50]
    return rows


@pytest.fixture(scope="module")
def chips(layout):
    """Each Diamond's output curve at 0.4 V beside its twin's, and its peak gm at 0.2 V."""
    curves, peaks = [], []
    for die in range(1, diamond.CHIPS + 1):
        output = read(f"diamond/chip{die}_idvd.csv").pivot(index="Vd", columns="device")
        transfer = read(f"diamond/chip{die}_idvg.csv").pivot(index="Vg", columns="device")
        gm = transfer["Id Vd=0.2"].apply(lambda i: np.gradient(i, i.index).max())
        for name, size in layout.iterrows():
            own, twin = (output["Id Vg=0.4"][each] for each in (name, f"R{name[1:]}"))
            labels = {"die": die, "device": name, "l_eff": size[50], **size[["alpha", "w", "gain"]]}
            curves.append(pd.DataFrame({"own": own, "twin": twin, **labels}).reset_index())
            peaks.append({"own": gm[name], "twin": gm[f"R{name[1:]}"], **labels})
    return pd.concat(curves), pd.DataFrame(peaks)


def test_mask_and_measured_angles(d):
    angles = read("diamond/angles.csv")
    assert_printed(
        d.cells("angles"), np.c_[angles.etched, 100 * (angles.etched / angles.alpha - 1)]
    )


def test_effective_lengths_and_their_ratios(d, layout):
    sizes, counts = layout.query("w == 12").sort_values("alpha"), [10, 20, 30, 40, 50]
    both = [np.c_[sizes[n], 100 * (sizes[n] / sizes.l - 1)] for n in counts]
    assert_printed(d.cells("lengths"), both)
    assert_printed(d.cells("length-ratios"), np.transpose([sizes.l / sizes[n] for n in counts]))
    for series, n in zip(d.series("length-ratio"), counts, strict=True):
        assert_drawn(series, sizes.alpha, sizes.l / sizes[n], 1e-3)


def test_a_diamond_its_twin_and_the_models(d, layout):
    size = layout.loc["D2"]
    cases = [
        (d.series("both-curves", 0), "g", "Id Vd=0.2", 1),
        (d.series("both-curves", 1), "d", "Id Vg=0.8", 1),
        (d.series("normalised"), "d", "Id Vg=0.4", size.w / size[50]),
    ]
    for drawn, swept, column, aspect in cases:
        rows = read(f"diamond/chip1_idv{swept}.csv").pivot(index=f"V{swept}", columns="device")
        own, twin = rows[column]["D2"], rows[column]["R2"]
        # Each is divided by its own effective W/L.
        rectangle = 1 if aspect == 1 else size.w / size.l
        wanted = [
            own / aspect,
            twin / rectangle,
            *(twin * g / aspect for g in (size.gain, size.corner)),
        ]
        assert len(drawn) == (3 if aspect == 1 else 4)
        for series, current in zip(drawn, wanted, strict=False):
            assert_drawn(series, rows.index, current, 1e-3)
    assert [panel.letter for panel in d.panels("both-curves")] == ["a", "b"]


def test_the_largest_error_along_the_output_curve(d, chips):
    rows = chips[0].query("Vd >= 0.1").eval("error = 100 * abs(twin * gain / own - 1)")
    largest = rows.groupby(["alpha", "die", "device"]).error.max().groupby("alpha")
    (series,) = d.series("largest-error")
    assert series.y == approx(largest.mean().to_numpy(), 2e-3)
    assert series.high - series.y == approx(largest.std().to_numpy(), 2e-3)


def by_angle(drawn):
    """Whatever their verdicts."""
    return np.concatenate([s.y for s in drawn])[np.argsort(np.concatenate([s.x for s in drawn]))]


def test_cv_and_epsilon_r(d, chips):
    sizes = chips[0].query("Vd == 1").groupby(["alpha", "w"])[["own", "twin"]]
    cv = 100 * ((sizes.std() / sizes.mean()) ** 2).groupby("alpha").mean() ** 0.5
    assert [s.y for s in d.series("matching", 0)] == [approx(cv[n].to_numpy(), 1e-3) for n in cv]
    assert by_angle(d.series("matching", 1)) == approx(
        100 * (cv.own / cv.twin - 1).to_numpy(), 1e-2
    )


def test_means_and_epsilon_d(d, chips):
    found = []
    for rows in (chips[1], chips[0].query("Vd == 1")):
        rows = rows.eval("own = own / (w / l_eff)").eval("model = twin * gain / (w / l_eff)")
        found.append(rows.groupby("alpha")[["own", "model"]].mean().eval("e = 100*(model/own - 1)"))
    gm, saturated = found
    measured, model = d.series("prediction", 0)
    assert [*measured.y, *model.y] == approx([*saturated.own, *saturated.model], 1e-3)
    assert by_angle(d.series("prediction", 1)) == approx(saturated.e.to_numpy(), abs=0.05)
    assert by_angle(d.series("gm-error")) == approx(gm.e.to_numpy(), abs=0.1)
    printed = [[float(text.replace("−", "-")) for text in row] for row in d.cells("model-errors")]
    assert printed == [approx(each.e.tolist(), abs=0.15) for each in found]
    verdicts = {english(s.label): s.x.round(1).tolist() for s in d.series("gm-error")}
    assert verdicts == {"agrees": ANGLES[1:4], "differs": [ANGLES[0], ANGLES[4]]}
    assert all((s.low < s.y).all() and (s.y < s.high).all() for s in d.series("gm-error"))


def test_chip_by_chip(d, layout):
    size, columns = layout.loc["D2"], []
    own, twin = (
        1e6 * d.of("gm_max", f"device == '{n}'", "die").value.to_numpy() for n in ("D2", "R2")
    )
    for n in (10, 20):
        model = twin * size.corner * size[50] / size[n]
        columns += [own, model, (own.mean() - model) / (own.std(ddof=1) / math.sqrt(len(own)))]
    table = np.transpose(columns)
    wanted = np.vstack([table, table.mean(axis=0), table.std(axis=0, ddof=1)])
    printed = [[float(text.replace("−", "-")) for text in row] for row in d.cells("chips")]
    assert np.array(printed) == approx(wanted, abs=0.04)


def test_source_sweeps_and_their_lines(e):
    source, pinch = (read(f"ekv/nmos_W4u_L2u_{name}.csv") for name in ("idvs", "vpvg"))
    for series, (_, rows) in zip(e.series("source"), source.groupby("Vg"), strict=True):
        assert_drawn(series, rows.Vs, rows.Id.abs())
    rows = source.query("Vg == 2 and 0.499 < Vs < 0.801")
    slope, intercept = np.polyfit(rows.Vs, rows.Id**0.5, 1)
    line = e.series("root-line")[1]
    assert line.y == approx(intercept + slope * line.x, abs=1e-9)
    ut = 1.380649e-23 * 300 / 1.602176634e-19
    wanted = [slope, intercept, 1e3 * ut, 1e9 * (2 * ut * slope) ** 2]
    assert_printed(e.cells("specific", 2)[1:2], wanted)
    rows = pinch.query("0.399 < Vg < 1.001")
    (root,) = np.roots(np.polyfit(rows.Vg, rows.Vs, 1))
    assert e.of("vto").value.iloc[-1] == approx(root) == approx(ekv.DEVICES["n", 4, 2.0].vto, 0.01)
    assert_drawn(e.series("pinch-off")[0], pinch.Vg, pinch.Vs)


def test_gain_factors_and_the_models_error(e):
    sizes = sorted(ekv.DEVICES)
    for row, size in zip(e.cells("gain", 3), sizes, strict=True):
        true = ekv.DEVICES[size]
        wanted = [1e6 * true.kp, true.theta, 1e6 * true.kp * size[1] / size[2]]
        assert list(map(float, row)) == approx(wanted, 0.02)
    true, curves = ekv.DEVICES["n", 4, 2.0], read("ekv/nmos_W4u_L2u_idvd.csv").query("Vd > 0.04")
    for series, (vg, rows) in zip(e.series("model-error"), curves.groupby("Vg"), strict=True):
        assert series.x == approx(rows.Vd.to_numpy())
        assert series.y == approx(
            100 * (true.current(vg, rows.Vd, 0) / rows.Id - 1).to_numpy(), abs=0.25
        )


def test_gm_over_id_stays_under_the_thermal_limit(e):
    assert all(np.nanmax(s.y) < 38.7 for panel in e.panels("efficiency") for s in panel.series)


def test_threshold_and_swing_on_two_axes_and_in_insets(f):
    for panel, (query, x) in zip(
        f.panels("vth-swing"), [(LENGTHS, "l"), (WIDTHS, "w")], strict=True
    ):
        assert [s.on_y2 for s in panel.series] == [False, True]
        for series, name in zip(panel.series, ("vth", "swing"), strict=True):
            rows = f.of(name, f"{query} and {WARM}", x)
            assert_drawn(series, rows[x], rows.value)
    for panel, name in zip(f.panels("insets"), ("swing", "vth"), strict=True):
        by_temperature = f.of(name, LENGTHS).groupby("temperature")
        for series, (_, rows) in zip(panel.series, by_temperature, strict=True):
            assert_drawn(series, rows.l, rows.value)
        rows = f.of(name, f"{LENGTHS} and l == 4.1e-7")
        assert_drawn(panel.inset.series[0], rows.temperature, rows.value)


@pytest.mark.parametrize(
    ("name", "parameters", "query", "x", "by"),
    [
        ("by-length", ("mu_y", "mu_gm"), LENGTHS, "l", "temperature"),
        ("by-width", ("mu_y", "mu_gm"), WIDTHS, "w", "temperature"),
        ("by-back-gate", ("film_y", "film_gm"), "w > 0", "vbs", "w"),
        ("mr-temperature", ("mu_low", "mu_mr"), "not field > 0", "temperature", "l"),
        ("mr-length", ("mu_low", "mu_mr"), "not field > 0", "l", "temperature"),
    ],
)
def test_two_methods_overlaid(f, name, parameters, query, x, by):
    drawn, colours = [s for s in f.series(name) if not s.doubtful], {}
    for shape, parameter in enumerate(parameters):
        groups = f.of(parameter, f"{query} and status == 'ok'").groupby(by)
        assert len(groups) >= 3
        own = [s for s in drawn if s.shape == shape]
        for series, (level, rows) in zip(own, groups, strict=True):
            assert_drawn(series, rows[x], rows.value)
            assert colours.setdefault(level, series.colour) == series.colour


def test_errors_against_the_true_mobility(f):
    def columns(names, query, x):
        true = [finfet.fin("n", r.w, r.l).mobility for r in f.of("mu_y", query, x).itertuples()]
        found = [f.of(name, query, x).value.to_numpy() for name in names]
        return true, [each for own in found for each in (own, 100 * (own / true - 1))]

    true, (mobility, error) = columns(["mu_y"], f"{LENGTHS} and {WARM}", "l")
    body = np.c_[mobility, true, error]
    assert_printed(f.cells("y-errors"), np.vstack([body, body.min(axis=0), body.max(axis=0)]))
    for name, query, x in (("length", LENGTHS, "l"), ("width", WIDTHS, "w")):
        _, wanted = columns(["mu_gm", "mu_y", "mu_mclarty", "mu_cv"], f"{query} and {WARM}", x)
        assert_printed(f.cells(f"errors-by-{name}"), wanted)


def test_the_y_and_f2_functions_of_one_device(f):
    device = finfet.fin("n", 870e-9, 910e-9)
    gain = 1e-4 * device.mobility * 3.453e-11 / device.tox * device.w / device.length * finfet.VDS
    for name, slope in (("y-function", gain**0.5), ("mclarty", (gain / 2) ** (1 / 3))):
        data, line = f.series(name)
        strong = data.x > 0.8
        assert data.y[strong] == approx(slope * (data.x[strong] - device.vth), 0.04)
        assert np.polyfit(line.x, line.y, 1)[0] == approx(slope, 0.02)
    (error,) = f.series("y-function", 1)
    assert 0 < np.abs(error.y[error.x > 0.6]).max() < 0.2  # percent; the planted noise is 0.02


def effective_mobility(device, gate):
    """Of the simulator's law, as split C–V sees it: with the series resistance left in."""
    beta = 1e-4 * device.mobility * 3.453e-11 / device.tox * device.w / device.length
    return device.mobility / (1 + (device.theta1 + beta * device.rsd) * (gate - device.vth))


def test_split_cv_curves(f):
    sizes = [
        [(w, 10000) for w in (50, 120, 370, 870, 2870, 9870)],
        [(870, n) for n in (110, 210, 410, 910, 2910, 10000)],
    ]
    for panel, own in zip(f.panels("split-cv"), sizes, strict=True):
        for series, (w, length) in zip(panel.series, own, strict=True):
            strong = series.x > 0.7
            wanted = effective_mobility(finfet.fin("n", w * 1e-9, length * 1e-9), series.x[strong])
            assert strong.sum() > 20
            assert series.y[strong] == approx(wanted, 0.025)


def test_magnetoresistance_curves(f):
    rows = read("finfet/lengths_in_field.csv").query("`L (nm)` == 1500")
    for power, panel in enumerate(f.panels("resistance"), 1):
        for series, vg in zip(panel.series, (0.7, 0.9, 1.1), strict=True):
            own = rows[(rows["T (K)"] == 77) & np.isclose(rows.Vg, vg)]
            assert_drawn(series, own["B (T)"] ** power, finfet.VDS / own.Id, 1e-3)
    for series, (_, own) in zip(f.series("mr-density"), rows.groupby("T (K)"), strict=True):
        resistance = finfet.VDS / own.query("Vg > 0.599").pivot(
            index="B (T)", columns="Vg", values="Id"
        )
        slope, zero = np.polyfit(resistance.index**2, resistance, 1)
        mobility = np.sqrt(slope / zero)
        density = 1500 / (9870 + 120) / (1.602177e-19 * mobility * zero)
        assert series.y == approx(1e4 * mobility, 5e-3)
        assert series.x == approx(1e-4 * density, 5e-3)


def test_the_lines_of_dauge_and_vikram(f):
    top, side = finfet.MOBILITY["n"]
    for name, parameter in (("dauge", "gm_max"), ("vikram", "mu_cv")):
        rows = f.of(parameter, f"{WIDTHS} and {WARM}", "w")
        factor = rows.w + 120e-9 if name == "vikram" else 1e4 * 1e-5 * 2e-9 / (3.453e-11 * 0.01)
        points, line = f.series(name)
        assert_drawn(points, rows.w, rows.value * factor)
        assert line.y == approx(np.polyval(np.polyfit(rows.w, rows.value * factor, 1), line.x))
        assert points.y == approx((top * rows.w + side * 120e-9).to_numpy(), 0.04)


def test_top_and_sidewall_mobility(f):
    for series, true in zip(f.series("differential"), finfet.MOBILITY["n"], strict=True):
        known = np.isfinite(series.y) & (series.x > 0.6)
        assert known.sum() > 20
        assert series.y[known] == approx(true / (1 + 0.075 * (series.x[known] - 0.35)), 0.04)
    for row in f.cells("faces-errors"):
        top, top_error, side, side_error = (float(text.replace("−", "-")) for text in row)
        assert (top, side) == approx(finfet.MOBILITY["n"], 0.05)
        assert (top_error, side_error) == approx((top / 6.5 - 100, side / 3.25 - 100), abs=0.6)
    for row in f.cells("faces-types"):
        assert list(map(float, row)) == approx([*finfet.MOBILITY["n"], *finfet.MOBILITY["p"]], 0.05)
    drawn = f.series("faces-temperature")
    assert len(drawn) == 6
    for series in drawn:
        assert series.y == approx(finfet.MOBILITY["n"][series.shape] * 300 / series.x, 0.06)


@pytest.mark.parametrize("study", "def")
def test_each_reads_well_in_every_style(request, study):
    made = request.getfixturevalue(study)
    settings = open_study(STUDIES / f"figures-{NAMES[study]}.yaml").front.figures
    for figure in (block for block in made.report.blocks() if isinstance(block, Figure)):
        for style in STYLES.values():
            assert_readable(
                make_drawing(figure, made.language, style, settings.get(figure.id)), figure.id
            )
