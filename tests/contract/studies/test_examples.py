"""The example studies find what the simulator planted, and what was published."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from data import diamond, ekv, finfet, monthly, tester, thin_film
from tests.support.lab import ROOT, files_in, pdf_text

OPERATORS = {"log", "min", "max"}  # in equations, the same in every language
PUBLISHED = ROOT / "data" / "published"


def test_the_committed_data_are_what_the_simulator_writes(tmp_path):
    subprocess.run([sys.executable, "-m", "data", tmp_path], cwd=ROOT, check=True)
    committed = files_in(ROOT / "data" / "simulated")
    assert committed.keys() == files_in(tmp_path).keys()
    assert sum(map(len, committed.values())) < 8e6
    for name in committed:
        ours, theirs = (
            pd.read_csv(f / name, comment="#") for f in (ROOT / "data/simulated", tmp_path)
        )
        pd.testing.assert_frame_equal(ours, theirs, rtol=2e-4, atol=0)


def test_the_diamond_study_finds_the_planted_model_errors(table):
    found = table("diamond", "tables/prediction")
    assert found.groupby("parameter").alpha.nunique().tolist() == [5] * 10
    for row in found[found.parameter.isin(["gm_max", "ion"])].itertuples():
        planted = diamond.MODEL_ERROR[row.alpha]
        assert (row.n, row.epsilon_d) == (36, pytest.approx(planted, abs=2.5))
        assert row.verdict == ("different" if abs(planted) > 10 else "equivalent")


def test_the_diamond_study_finds_the_planted_scatter(table):
    found = table("diamond", "tables/matching")
    for row in found[found.parameter == "gm_max"].itertuples():
        scatter = diamond.SCATTER[row.alpha]
        planted = 100 * (np.hypot(0.01, 0.03 * scatter) / np.hypot(0.01, 0.03) - 1)
        assert row.ci_low < planted < row.ci_high
        assert row.verdict == (
            "unresolved" if scatter == 1 else "better" if scatter < 1 else "worse"
        )


def test_all_80_published_effective_lengths(table):
    published = pd.read_csv(PUBLISHED / "diamond-geometry.csv", comment="#")
    found = table("diamond-published", "tables/geometry")
    lengths = {
        (round(r.w * 1e6), round(r.l_max * 1e6), r.slices): r.l_eff for r in found.itertuples()
    }
    pairs = [
        (1e6 * lengths[row.w_um, row.l_max_um, n], getattr(row, f"leff_n{n}_um"))
        for row in published.itertuples()
        for n in (10, 20, 30, 50)
    ]
    assert len(pairs) == 80
    np.testing.assert_allclose(*zip(*pairs, strict=True), rtol=0.005)


@pytest.mark.parametrize("slices", ["n10", "n20"])
def test_all_72_published_t_values(table, slices):
    published = pd.read_csv(PUBLISHED / "diamond-chips.csv", comment="#").fillna(0)
    found = table("diamond-published", f"tables/{slices}-chips").fillna(0)
    both = published.merge(
        found,
        left_on=["parameter", "alpha_deg", "vgt_v", "chip"],
        right_on=["parameter", "alpha", "vgt", "die"],
    )
    assert len(both) == 36
    np.testing.assert_allclose(both.t, both[f"t_{slices}"], atol=0.011)
    np.testing.assert_allclose(both.t_critical, 4.032, atol=5e-4)


def test_the_thin_film_study_finds_its_contacts_its_hysteresis_and_its_insulator(table):
    contacts = table("thin-film", "tables/contacts")
    assert contacts.status.tolist() == ["ok"] * 8
    for row in contacts.itertuples():
        assert row.rc_w == pytest.approx(thin_film.CONTACT[row.film], abs=row.rc_w_uncertainty)
        assert row.mobility == pytest.approx(thin_film.MOBILITY[row.film], rel=0.07)
    values = table("thin-film", "parameters")
    windows = values[values.parameter == "window"].groupby("film").value.mean()
    assert windows.to_dict() == pytest.approx(thin_film.HYSTERESIS, rel=0.06)
    found, true = values.groupby("parameter").value.mean(), thin_film.CAPACITOR
    assert found[["c_ox.eps_r", "vfb", "doping"]].tolist() == pytest.approx(
        [true.eps_r, true.flat_band, true.doping / 1e6], rel=0.01
    )


def test_the_finfet_study_finds_its_exponents(table):
    fits = table("finfet", "tables/temperature").dropna(subset="gamma")
    assert dict(zip(fits.type, fits.gamma, strict=True)) == pytest.approx(finfet.EXPONENT, abs=0.01)


def test_the_ekv_study_finds_its_parameters_and_exports_each_device(built, table):
    values = table("ekv", "parameters")
    found = sorted(values[values.parameter == "ekv.kp"].value)
    assert found == pytest.approx(sorted(device.kp for device in ekv.DEVICES.values()), rel=0.01)
    written = sorted(path.suffix for path in (built("ekv") / "models").iterdir())
    assert written == [".lib"] * len(found) + [".sub"] * len(found)


def test_only_the_bad_month_raises_an_alarm(built):
    for month in monthly.MONTHS:
        page = pdf_text(built("monthly") / month / "report.pdf", "-l", "1")
        assert ("threshold voltage vth has shifted by" in page.lower()) == (
            month == monthly.EXCURSION
        )
        assert ("Nothing to act on" in page) == (month != monthly.EXCURSION)
    index = (built("monthly") / "index.html").read_text(encoding="utf-8")
    assert index.count("Needs attention") == 1


def test_page_one_names_the_scratch_and_the_low_wafer_and_sound_lots_raise_no_alarm(built):
    folder = built("monthly-tester")
    for lot in tester.LOTS:
        page = pdf_text(folder / lot / "report.pdf", "-l", "1")
        assert ("Nothing to act on" in page) == (lot != tester.LOW[0])
    assert f"Wafer {tester.LOW[1]} yields" in page
    assert re.search(rf"On wafer {tester.SCRATCHED[1]}, 13 of .* along a line", page)
    index = (folder / "index.html").read_text(encoding="utf-8")
    yields = re.findall(r'<a href="(\w+)/report\.\w+"[^>]*><title>Batch \1: ([\d.]+)\s%', index)
    for lot, printed in yields:
        whole = pd.read_csv(folder / lot / "tables/yield.footer.csv")["yield"].item()
        assert float(printed) == round(whole, 1)
    assert [lot for lot, _ in yields] == list(tester.LOTS)


@pytest.mark.parametrize("name", ["diamond", "ekv", "finfet"])
def test_simulated_data_are_called_simulated(built, name):
    assert "simulated, not measured" in pdf_text(built(name) / "report.pdf", "-l", "1")


def test_the_portuguese_report_has_no_english_left(built):
    text = pdf_text(built("thesis-chapter") / "report.pdf")
    # A cited work keeps its own title and its DOI.
    text, cited = re.subn(r"\[\d+\] [^“\[]+“[^”]+”[^\[]*?\d{4}(, doi: ?\S+|\.)", "", text)
    assert cited == 6
    catalogue = json.loads((ROOT / "templates/locales/pt.json").read_text(encoding="utf-8"))
    english, portuguese = (
        set(re.findall(r"[^\W\d]{3,}", re.sub(r"\{\w+", " ", " ".join(side)).lower()))
        for side in (catalogue["messages"], catalogue["messages"].values())
    )
    assert set(re.findall(r"[^\W\d]{3,}", text.lower())) & (english - portuguese) <= OPERATORS
    assert not re.search(r"\d\.\d", text)
    assert "simulados" in text
