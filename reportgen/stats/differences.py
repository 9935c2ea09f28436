"""The difference between two means, with its interval, and the allowance for many such tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reportgen.stats.arrays import Array
from reportgen.stats.student import t_critical, t_tail


class Difference(NamedTuple):
    """One mean less another, with its standard error and the degrees of freedom of that."""

    size: float
    error: float
    dof: float

    @property
    def half_width(self) -> float:
        """Of the 95 % interval."""
        return t_critical(self.dof) * self.error

    @property
    def p(self) -> float:
        """Two-sided, for no difference."""
        if not self.error:
            return 0.0 if self.size else 1.0
        return 2 * t_tail(abs(self.size) / self.error, self.dof)


def welch(first: Array, second: Array, least: tuple[float, float] = (0.0, 0.0)) -> Difference:
    """Welch's difference of two independent samples, with Satterthwaite's degrees of freedom.

    `least` is the smallest variance to believe of each.
    """
    n1, n2 = len(first), len(second)
    of_first = max(float(first.var(ddof=1)), least[0]) / n1
    variance = of_first + max(float(second.var(ddof=1)), least[1]) / n2
    share = of_first / variance if variance else 0.5
    dof = 1 / (share**2 / (n1 - 1) + (1 - share) ** 2 / (n2 - 1))
    return Difference(float(first.mean() - second.mean()), math.sqrt(variance), dof)


def paired(first: Array, second: Array, least: float = 0.0) -> Difference:
    """The mean difference within pairs. `least` is the smallest variance to believe of those."""
    within = first - second
    variance = max(float(within.var(ddof=1)), least) / len(within)
    return Difference(float(within.mean()), math.sqrt(variance), len(within) - 1)


def equal_variances(first: Array, second: Array) -> Difference:
    """The difference of two independent samples that share one variance."""
    n1, n2 = len(first), len(second)
    dof = n1 + n2 - 2
    variance = float(first.var() * n1 + second.var() * n2) / dof * (1 / n1 + 1 / n2)
    return Difference(float(first.mean() - second.mean()), math.sqrt(variance), dof)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjusted p-values: the chance of any false verdict among all stays under each."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(scaled).clip(max=1.0)
    return adjusted.tolist()
