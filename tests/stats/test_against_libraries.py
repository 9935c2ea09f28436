import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad
from statsmodels.stats.weightstats import ttost_ind, ttost_paired

from reportgen.stats.fitting import fit_line
from reportgen.stats.matching import compare_spread, pelgrom
from reportgen.stats.normality import anderson_darling
from reportgen.stats.prediction import compare_means
from reportgen.stats.samples import Sample

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_anderson_darling(seed):
    random = np.random.default_rng(seed)
    for values in (random.normal(size=6 + 5 * seed), random.exponential(size=6 + 5 * seed)):
        assert anderson_darling(values) == pytest.approx(normal_ad(values), rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("test", ["paired", "welch", "pooled"])
def test_t_tests_and_equivalence(test, seed):
    random, dies = np.random.default_rng(seed), np.repeat(np.arange(9), 4)
    a, b = random.normal(100 + seed, 12, 36), random.normal(100, 5, 36)
    found = compare_means(Sample(a, dies), Sample(b, dies), test)
    margin = 0.1 * b.mean()
    if test == "paired":
        means = a.reshape(9, 4).mean(axis=1), b.reshape(9, 4).mean(axis=1)
        t, equivalence = stats.ttest_rel(*means), ttost_paired(*means, -margin, margin)[0]
    else:
        t = stats.ttest_ind(a, b, equal_var=test == "pooled")
        variances = "pooled" if test == "pooled" else "unequal"
        equivalence = ttost_ind(a, b, -margin, margin, usevar=variances)[0]
    assert (found.p, found.p_equivalence) == pytest.approx((t.pvalue, equivalence))
    assert (found.low, found.high) == pytest.approx(
        100 * np.array(t.confidence_interval()) / b.mean()
    )
    different = "different" if t.pvalue < 0.05 else "unresolved"
    assert found.verdict == ("equivalent" if equivalence < 0.05 else different)


def test_the_jackknife_equals_leaving_out_each_die_in_turn():
    random, dies = np.random.default_rng(0), np.repeat(np.arange(7), 3)
    a, b = random.normal(10, 1, 21), random.normal(10, 0.5, 21)

    def log_ratio(kept):
        return np.log(stats.variation(a[kept], ddof=1) / stats.variation(b[kept], ddof=1))

    left_out = np.array([log_ratio(dies != die) for die in range(7)])
    reach = stats.t.ppf(0.975, 6) * np.sqrt(6 * left_out.var())
    found = compare_spread(Sample(a, dies), Sample(b, dies))
    expected = 100 * np.expm1(log_ratio(dies >= 0) + np.array([-reach, 0, reach]))
    assert (found.low, found.epsilon, found.high) == pytest.approx(expected)


def test_lines():
    x = np.arange(9.0)
    y = 2 * x + np.random.default_rng(0).normal(size=9)
    ours, theirs, t = fit_line(x, y), stats.linregress(x, y), stats.t.ppf(0.975, 7)
    assert (ours.slope, ours.slope_error, ours.intercept_error) == pytest.approx(
        (theirs.slope, t * theirs.stderr, t * theirs.intercept_stderr)
    )


@pytest.mark.parametrize("power", [0.5, 0.25, 0])
@pytest.mark.parametrize("seed", SEEDS)
def test_pelgrom_s_law_is_rejected_where_bartlett_rejects_it(seed, power):
    random, areas = np.random.default_rng(seed), [0.5, 4, 20]
    differences = [random.normal(0, area**-power, 12) for area in areas]
    p = stats.bartlett(*(d * area**0.5 for d, area in zip(differences, areas, strict=True))).pvalue
    assert pelgrom(differences, areas).follows_law == (p >= 0.005)
