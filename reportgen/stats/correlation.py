"""Rank correlations between the columns of a table that has gaps."""

import numpy as np

from reportgen.stats.arrays import Array, Index


def ranks(values: Array) -> Array:
    """Each value's rank as a share of all, less a half. Ties share their mean; nan stays nan."""
    known = np.flatnonzero(np.isfinite(values))
    _, level, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    ranked = np.full(len(values), np.nan)
    ranked[known] = (np.cumsum(counts) - counts / 2)[level] / max(len(known), 1) - 0.5
    return ranked


def less_group_means(values: Array, groups: Index) -> Array:
    """Each value less the mean of its group. `groups` numbers them from 0."""
    is_known = np.isfinite(values)
    sums = np.bincount(groups, np.where(is_known, values, 0.0))
    return values - (sums / np.maximum(np.bincount(groups, is_known), 1))[groups]


def correlations(variables: Array) -> tuple[Array, Array]:
    """Pearson's r of each pair of rows, over the columns that both have, and the count of those.

    r is nan where either row does not vary there.
    """
    is_known = np.isfinite(variables).astype(float)
    filled = np.nan_to_num(variables)
    counts = is_known @ is_known.T
    sums = filled @ is_known.T  # of row i, where row j is known too
    with np.errstate(all="ignore"):
        products = filled @ filled.T - sums * sums.T / counts
        squares = filled**2 @ is_known.T
        spread = squares - sums**2 / counts
        spread[spread <= 1e-9 * squares + 1e-20] = np.nan  # only rounding error is left
        return (products / np.sqrt(spread * spread.T)).clip(-1, 1), counts
