"""The quick test for glitches changes no answer of the full fits, on simulated sweeps."""

import numpy as np
import pytest

from reportgen.stats import glitches
from reportgen.stats.noise import estimate_noise


def sweeps(count):
    """Transfer curves with noise, and a spike and a step of sizes around the least believable."""
    random = np.random.default_rng(27)
    for _ in range(count):
        x = np.linspace(0, 1.2, random.choice([13, 17, 25, 61, 121]))
        y = 1e-6 * np.logaddexp(0, (x - 0.5) / random.uniform(0.04, 0.3)) ** random.choice([1, 2])
        relative, floor = 10 ** random.uniform(-6, -2), 10 ** random.uniform(-16, -9)
        y = y * random.normal(1, relative, len(x)) + random.normal(0, floor, len(x))
        spike, step = relative * 10 ** random.uniform(0, [4, 2]) * random.choice([-1, 1], 2)
        y[random.integers(len(x))] *= 1 + spike
        y[random.integers(len(x)) :] *= 1 + step / 2
        yield x, y, estimate_noise(x, y)


@pytest.mark.filterwarnings("error")
def test_the_same_glitches_are_found_without_it(monkeypatch):
    cases = list(sweeps(600))
    sifted = [glitches.find_glitches(*case) for case in cases]
    monkeypatch.setattr(glitches, "_sieve", lambda grid, shapes: None)
    full = [glitches.find_glitches(*case) for case in cases]
    assert [(each.spikes, each.steps) for each in sifted] == [(e.spikes, e.steps) for e in full]
    assert sum(bool(each.spikes) for each in full) > 100
    assert sum(bool(each.steps) for each in full) > 30
