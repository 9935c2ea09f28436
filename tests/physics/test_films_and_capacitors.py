"""The capacitor against exact electrostatics, `tlm` against ngspice, and the switching methods."""

import numpy as np
import pytest
from pytest import approx

from data.capacitor import MosCapacitor
from data.transistor import Transistor, measured, sweep
from reportgen import physics
from tests.benchmarks import films
from tests.benchmarks.films import AREA, LENGTHS, WIDTH, score

VG, BIAS = sweep(-4, 10, 0.1), sweep(-4, 2, 0.025)
FILM = Transistor(tox=50e-9, mobility=10, vth=1, n=3, theta1=0.02)
TRUE = MosCapacitor()
CV = AREA * TRUE.capacitance(BIAS)


@pytest.mark.parametrize("mode", ["high", "low", "deep"])
def test_the_capacitor_methods_recover_exact_electrostatics(mode):
    pairs = films.capacitor_results(films.capacitors(60, mode))
    for name, typical in (("oxide_capacitance", 0.002), ("doping", 0.01), ("flat_band", 0.003)):
        found = score(pairs[name], relative=name != "flat_band")
        assert found["ok"] >= 50 and found["median"] < typical, name
        assert found["covered"] >= 0.9 * found["ok"], name


def test_a_gate_to_channel_curve_gives_no_trusted_doping_or_flat_band():
    pairs = films.capacitor_results(films.channel_curves(100))
    assert (score(pairs["doping"])["ok"], score(pairs["flat_band"])["ok"]) == (0, 0)
    with pytest.raises(physics.CurveError, match="gate-to-channel"):
        physics.doping(BIAS, Transistor().capacitance(BIAS) + 1e-13, area=1e-10)


def test_many_traps_put_the_doping_in_doubt_and_spare_the_oxide():
    pairs = films.capacitor_results(films.capacitors(60, traps=0.5))
    assert score(pairs["doping"])["ok"] < 10 and score(pairs["oxide_capacitance"])["ok"] > 50


@pytest.mark.parametrize(
    ("c", "area", "kept", "code"),
    [
        (CV, AREA, BIAS > -1.1, "cv_no_plateau"),
        (CV * (1 + 0.05 * np.minimum(BIAS + 2, 0)), AREA, BIAS > -9, "cv_rolls_off"),
        (CV, AREA / 100, BIAS > -9, "wrong_oxide"),
    ],
)
def test_a_poor_accumulation_or_area_casts_doubt_on_the_oxide_and_the_doping(c, area, kept, code):
    for method in (physics.oxide_capacitance, physics.doping):
        assert method(BIAS[kept], c[kept], area=area).doubt.code == code


def test_a_parasitic_capacitance_is_taken_off():
    padded, given = CV + 8e-12, {"area": AREA, "parasitic": 8e-12}
    assert physics.doping(BIAS, padded, area=AREA).doubt
    assert physics.doping(BIAS, padded, **given).value == approx(1e17, rel=0.01)
    assert physics.oxide_capacitance(BIAS, padded, **given).value == approx(TRUE.cox, rel=0.003)
    with pytest.raises(physics.CurveError, match="not below the curve's minimum"):
        physics.doping(BIAS, CV, area=AREA, parasitic=2e-11)


def test_two_metals_give_the_permittivity_and_no_doping():
    c = measured(np.full(len(BIAS), 26.56e-12), np.random.default_rng(0), 1e-3, 0)
    found = physics.oxide_capacitance(BIAS, c, area=AREA, thickness=30e-9)
    assert (found.doubt, found.further["eps_r"].value) == (None, approx(9, rel=0.002))
    with pytest.raises(physics.CurveError, match="no depletion"):
        physics.flat_band(BIAS, c)


@pytest.mark.parametrize("sign", [1, -1])
def test_tlm_finds_the_resistors_that_ngspice_was_given(tmp_path, sign):
    gains, shifts = np.ones(5), [0.2, -0.1, 0.1, 0.0, -0.2]
    vg, ids = films.spice_family(tmp_path, 8e-3, gains=gains, shifts=shifts)
    given = {"lengths": LENGTHS, "w": WIDTH, "vds": sign * 0.1, "vgt": 4, "cox": 3.453e-11 / 20e-9}
    found = physics.tlm(sign * vg, sign * ids, **given)
    assert (found.doubt, found.value) == (None, approx(8e-3, rel=0.01))
    assert found.further["mobility"].value == approx(50, rel=0.05)


def test_tlm_gives_a_bound_where_scatter_hides_the_contacts(tmp_path):
    found = score(films.tlm_results(tmp_path, 40, 0.02))
    assert found["covered"] == found["ok"] >= 4 and found["held"] >= found["bounds"] - 1 >= 4


def test_the_switching_methods_cover_the_truth_or_bound_it():
    gaps = score(films.hysteresis_results(50), relative=False)
    assert gaps["ok"] == 50 and gaps["covered"] >= 45 and gaps["median"] < 0.003
    for found in (score(films.on_off_results(100)), score(films.gate_results(100))):
        assert found["ok"] > 25 and found["covered"] >= 0.93 * found["ok"]
        assert found["bounds"] > 25 and found["held"] >= found["bounds"] - 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("starts_on", [False, True])
def test_hysteresis_is_the_second_branch_less_the_first(sign, starts_on):
    first = VG[::-1] if starts_on else VG
    current = np.r_[FILM.current(first, 0.1), FILM.current(first[::-1] - 0.4, 0.1)]
    arrays = sign * np.r_[first, first[::-1]], sign * current
    for given in ({}, {"current": 1e-9}):
        assert physics.hysteresis(*arrays, **given).value == approx(sign * 0.4, abs=2e-3)
    with pytest.raises(physics.CurveError, match="one way only"):
        physics.hysteresis(VG, FILM.current(VG, 0.1))


def test_a_current_that_changes_sign_gives_only_a_bound_on_the_ratio():
    channel = FILM.current(VG, 0.1) + 1e-12
    found = physics.on_off(VG, channel + 3e-12 * np.minimum(VG + 1.03, 0))
    assert found.bound == "lower" and found.value < channel.max() / channel.min()


def test_the_gate_current_passes_over_a_charging_spike():
    leak = 1e-12 * np.exp(VG / 2)
    assert physics.gate_current(VG, leak, at=5.05).value == approx(1e-12 * np.exp(2.525))
    found = physics.gate_current(VG, np.r_[1e-8, leak[1:]])
    assert (found.value, found.note.code) == (approx(leak[-1]), "spike_left_out")


def test_noise_on_a_low_floor_does_not_hide_traps():
    found = score(films.capacitor_results(films.capacitors(200, traps=0.5))["doping"])
    assert found["worst"] < 0.25 and found["covered"] > found["ok"] / 2


def test_a_level_plateau_over_a_low_floor_is_no_accumulation():
    pairs = films.capacitor_results(films.channel_curves(200))
    assert score(pairs["oxide_capacitance"])["worst"] < 0.03
