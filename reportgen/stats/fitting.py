"""Linear least squares, with covariances."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.stats.arrays import Array
from reportgen.stats.student import t_critical

_ROUNDING = 1e-14  # of the mean: a smaller spread is rounding error
_LEAST_SINGULAR_VALUE = 1e-14  # near the rounding error, for columns of unit length


@dataclass(frozen=True)
class Line:
    """y = intercept + slope·x, fitted to `n` points.

    The errors are 95 % half-widths, and nan with only two points.
    """

    slope: float
    intercept: float
    n: int
    centre: float  # the weighted mean of x, at which the line is known best
    centre_variance: float  # of the line's y there
    slope_variance: float
    r_squared: float = math.nan  # the share of the variance of y that it explains

    def __call__(self, x: Array) -> Array:
        return self.intercept + self.slope * x

    def error_at(self, x: float) -> float:
        """The half-width of the line's confidence band at `x`."""
        variance = self.centre_variance + self.slope_variance * (x - self.centre) ** 2
        return self._coverage * math.sqrt(variance)

    @property
    def root(self) -> float:
        """The x at which y is zero."""
        return -self.intercept / self.slope if self.slope else math.nan

    @property
    def slope_error(self) -> float:
        return self._coverage * math.sqrt(self.slope_variance)

    @property
    def intercept_error(self) -> float:
        return self.error_at(0.0)

    @property
    def root_error(self) -> float:
        return self.error_at(self.root) / abs(self.slope) if self.slope else math.nan

    @property
    def _coverage(self) -> float:
        """The factor from a standard error to a 95 % half-width."""
        return t_critical(self.n - 2) if self.n > 2 else math.nan


def fit_line(x: Array, y: Array, sigma: Array | None = None) -> Line:
    """Fits a straight line by least squares, with the weights w = 1/sigma².

        slope = Σw·(x − x̄)·(y − ȳ) / Σw·(x − x̄)²

    Only the ratios of `sigma` matter, since the line's errors come from the residuals. The line
    is nan if all x are equal.
    """
    count = len(x)
    weights = np.ones(count) if sigma is None else 1 / sigma**2
    total_weight = float(weights.sum())
    mean_x = float(weights @ x) / total_weight
    mean_y = float(weights @ y) / total_weight
    offsets = x - mean_x
    squares = float(weights @ offsets**2)
    if squares <= 0:
        return Line(math.nan, math.nan, count, mean_x, math.nan, math.nan)
    slope = float((weights * offsets) @ (y - mean_y)) / squares
    residuals = y - mean_y - slope * offsets
    variance = float(weights @ residuals**2) / (count - 2) if count > 2 else math.nan
    intercept = mean_y - slope * mean_x
    total = float(weights @ (y - mean_y) ** 2)
    # Two points always lie on their line, and equal y leave nothing to explain.
    has_r_squared = count > 2 and total > _ROUNDING**2 * total_weight * mean_y**2
    r_squared = slope**2 * squares / total if has_r_squared else math.nan
    variances = variance / total_weight, variance / squares
    return Line(slope, intercept, count, mean_x, *variances, r_squared)


def fit_power_law(x: Array, y: Array) -> Line:
    """Fits |y| = a·x^b as a line of ln|y| against ln x. Its slope is the exponent b."""
    return fit_line(np.log(x), np.log(np.abs(y)))


@dataclass(frozen=True)
class Solution:
    """The result of a linear least-squares fit."""

    coefficients: Array
    covariance: Array  # if the given sigmas are right: it is not scaled by the residuals
    chi_square: float
    dof: int

    def error(self, index: int) -> float:
        """The standard error of one coefficient, scaled by the reduced χ²."""
        reduced = self.chi_square / self.dof if self.dof > 0 else math.nan
        return math.sqrt(abs(self.covariance[index, index]) * reduced)


def solve(design: Array, y: Array, sigma: Array | float = 1.0) -> Solution:
    """Solves design @ coefficients = y by weighted least squares, through the SVD.

    `design` has a row for each point, and `sigma` is each point's standard error. The columns
    are first scaled to unit length, as they may differ by many decades.
    """
    weighted = (design.T / sigma).T
    norms = np.sqrt((weighted**2).sum(axis=0))
    norms[norms == 0] = 1.0
    left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
    inverse = right.T / np.maximum(singular, _LEAST_SINGULAR_VALUE) / norms[:, None]
    coefficients = inverse @ (left.T @ (y / sigma))
    residuals = y / sigma - weighted @ coefficients
    dof = len(y) - design.shape[1]
    return Solution(coefficients, inverse @ inverse.T, float(residuals @ residuals), dof)
