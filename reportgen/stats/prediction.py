"""The error εd of a model's mean against the measured mean, and the tests that judge it.

εd = (mean_model − mean_measured) / mean_measured × 100 %
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from reportgen.core.text import tr
from reportgen.stats import differences
from reportgen.stats.arrays import Array
from reportgen.stats.samples import NoAnswerError, Sample, no_spread, require_devices, require_mean
from reportgen.stats.student import t_critical, t_tail

Test: TypeAlias = Literal["paired", "welch", "pooled"]
_Done: TypeAlias = Test | Literal["wafers"]
_Verdict: TypeAlias = Literal["equivalent", "different", "unresolved"]

_ROUNDING = 1e-13  # of the mean: a smaller standard error is rounding error
_TESTS: dict[str, Callable[[Array, Array], differences.Difference]] = {
    "paired": differences.paired,
    "pooled": differences.equal_variances,
}


@dataclass(frozen=True)
class Comparison:
    """A model against the measurements. εd and its interval are in percent."""

    mean_model: float
    mean_measured: float
    n: int  # measured devices
    epsilon: float
    low: float
    high: float
    p: float  # two-sided, for equal means
    p_equivalence: float  # of the two one-sided tests (TOST) that εd lies within the margin
    verdict: _Verdict
    test: _Done
    model: Array  # these two are what the test compared: die means, if it was paired
    measured: Array


def compare_means(
    model: Sample,
    measured: Sample,
    test: Test | None = None,
    significance: float = 0.05,
    margin: float = 10.0,
) -> Comparison:
    """Compares two means by a t test, and tests whether they are within `margin` percent.

    By default the test is paired over the dies that both samples have, and else Welch's. The
    means, εd, its interval and the tests all come from one pair of arrays. When paired, those are
    the die means, so that each die counts once however many devices it has. Samples on
    different wafers are compared by Welch's test on the wafers' means.
    """
    require_devices(model, measured)
    if test is None and model.wafers is not None:
        predicted, observed = _die_means(model.by_wafer()), _die_means(measured.by_wafer())
        require_mean(measured.values)
        return _t_tests(predicted, observed, len(measured.values), "wafers", significance, margin)
    if test is None:
        shares_dies = len(np.intersect1d(model.dies, measured.dies)) > 1
        test = "paired" if shares_dies else "welch"
    if test == "paired":
        model, measured = on_shared_dies(model, measured)
        predicted, observed = _die_means(model), _die_means(measured)
    else:
        predicted, observed = model.values, measured.values
    require_mean(measured.values)
    require_mean(observed)
    return _t_tests(predicted, observed, len(measured.values), test, significance, margin)


def _t_tests(
    model: Array, measured: Array, devices: int, test: _Done, significance: float, margin: float
) -> Comparison:
    """Tests two arrays for a difference of their means, and for their equivalence."""
    mean_model, mean_measured = float(model.mean()), float(measured.mean())
    difference, error, dof = _TESTS.get(test, differences.welch)(model, measured)
    if error <= _ROUNDING * abs(mean_measured):
        raise no_spread()
    half_width = t_critical(dof) * error
    ends = difference - half_width, difference + half_width
    low, high = sorted(100 * end / mean_measured for end in ends)
    p = 2 * t_tail(abs(difference) / error, dof)
    # Of the two one-sided tests, the one against the nearer margin has the larger p.
    allowed = abs(mean_measured) * margin / 100
    p_equivalence = t_tail((allowed - abs(difference)) / error, dof)
    verdict: _Verdict = "unresolved"
    if p_equivalence < significance:
        verdict = "equivalent"
    elif p < significance:
        verdict = "different"
    return Comparison(
        mean_model=mean_model,
        mean_measured=mean_measured,
        n=devices,
        epsilon=100 * difference / mean_measured,
        low=low,
        high=high,
        p=p,
        p_equivalence=p_equivalence,
        verdict=verdict,
        test=test,
        model=model,
        measured=measured,
    )


def on_shared_dies(model: Sample, measured: Sample) -> tuple[Sample, Sample]:
    """Cuts both samples down to the dies that they share, as a paired test needs."""
    shared = np.intersect1d(model.dies, measured.dies)
    if len(shared) < 2:
        raise NoAnswerError(tr("a paired test needs two dies that both sets share"))
    in_model, in_measured = np.isin(model.dies, shared), np.isin(measured.dies, shared)
    return (
        Sample(model.values[in_model], model.dies[in_model]),
        Sample(measured.values[in_measured], measured.dies[in_measured]),
    )


def rank_test(comparison: Comparison) -> float:
    """The two-sided p of Wilcoxon's signed-rank test if paired, else of the Mann–Whitney U test."""
    from scipy import stats

    if comparison.test == "paired":
        return float(stats.wilcoxon(comparison.model, comparison.measured).pvalue)
    return float(stats.mannwhitneyu(comparison.model, comparison.measured).pvalue)


def chip_t(measured: Array, model: Array) -> Array:
    """For each model chip, t = (mean of the measured chips − model chip) / (s_measured/√n)."""
    return (measured.mean() - model) / (measured.std(ddof=1) / math.sqrt(len(measured)))


def _die_means(sample: Sample) -> Array:
    dies, counts = np.unique(sample.dies, return_counts=True)
    return np.bincount(sample.dies, sample.values)[dies] / counts
