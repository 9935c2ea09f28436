"""The Anderson–Darling test, for a normal law whose mean and deviation are estimated."""

import math

import numpy as np

from reportgen.core.arrays import Array

FEWEST = 5


def anderson_darling(values: Array) -> tuple[float, float]:
    """A² and its p-value after D'Agostino and Stephens; nan for too few or identical values."""
    from scipy.special import log_ndtr

    n = len(values)
    if n < FEWEST or values.min() == values.max():
        return math.nan, math.nan
    z = np.sort((values - values.mean()) / values.std(ddof=1))
    terms = (2 * np.arange(1, n + 1) - 1) * (log_ndtr(z) + log_ndtr(-z[::-1]))
    statistic = -n - float(terms.sum()) / n
    a = statistic * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.2:
        return statistic, 1 - math.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - math.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, math.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a <= 13 else 0.0
