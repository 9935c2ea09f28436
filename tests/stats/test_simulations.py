import numpy as np
import pytest

from reportgen.stats.control import judge_batches
from reportgen.stats.descriptive import summarise
from reportgen.stats.variance import variance_components
from tests.benchmarks.statistics import coverage, false_alarms


@pytest.mark.parametrize("die_effect", [0, 0.03])
def test_the_intervals_cover_92_to_98_percent(die_effect):
    assert coverage(die_effect) == pytest.approx([0.95, 0.95], abs=0.03)


@pytest.mark.parametrize("devices", [5, 100])
@pytest.mark.parametrize("between_batches", [0, 0.3, 3])
def test_false_alarms_stay_under_two_percent(between_batches, devices):
    assert false_alarms(between_batches, devices) < 0.02


def test_a_shift_is_found_and_kept_out_of_the_baseline():
    random = np.random.default_rng(0)
    batches = [summarise(random.normal(mean, 1, 50)) for mean in (0, 0, 0, 0, 0, 2, 0, 2)]
    assert [i for i, found in enumerate(judge_batches(batches)) if found.shifted] == [5, 7]


def test_variance_components_come_back_from_unequal_groups():
    random = np.random.default_rng(0)
    wafer_of_die = np.repeat(np.arange(400), random.integers(3, 12, 400))
    dies = np.repeat(np.arange(len(wafer_of_die)), random.integers(1, 5, len(wafer_of_die)))
    wafers = wafer_of_die[dies]
    values = random.normal(0, 3, 400)[wafers] + random.normal(0, 2, len(wafer_of_die))[dies]
    found = variance_components(values + random.normal(0, 1, len(dies)), wafers, dies)
    assert (found.wafers, found.dies, found.within) == pytest.approx((9, 4, 1), rel=0.15)
