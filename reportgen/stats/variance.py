"""Where variation lies: a nested analysis of variance, for unequal group sizes."""

import math
from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Array, Index


@dataclass(frozen=True)
class Components:
    """Variances. A level that the data cannot separate is nan, and the next one holds it."""

    wafers: float
    dies: float
    within: float


def variance_components(values: Array, wafers: Index, dies: Index) -> Components:
    """Henderson's method of moments. Both arrays count from 0; no die is on two wafers."""
    per_wafer, per_die = np.bincount(wafers), np.bincount(dies)
    wafer_means = (np.bincount(wafers, values) / per_wafer)[wafers]
    die_means = (np.bincount(dies, values) / per_die)[dies]
    total, n_wafers, n_dies = len(values), len(per_wafer), len(per_die)

    def mean_square(deviations: Array, dof: int) -> float:
        return float(deviations @ deviations) / dof if dof else math.nan

    within = mean_square(values - die_means, total - n_dies)
    error = 0.0 if math.isnan(within) else within
    nested = float((per_die[dies] / per_wafer[wafers]).sum())
    between_dies = between_wafers = math.nan
    if n_dies > n_wafers:
        square = mean_square(die_means - wafer_means, n_dies - n_wafers)
        between_dies = (square - error) * (n_dies - n_wafers) / (total - nested)
    if n_wafers > 1:
        square = mean_square(wafer_means - values.mean(), n_wafers - 1)
        from_dies = (nested - float(per_die @ per_die) / total) * np.nan_to_num(between_dies)
        between_wafers = ((square - error) * (n_wafers - 1) - from_dies) / (
            total - float(per_wafer @ per_wafer) / total
        )
    between_wafers, between_dies = np.maximum([between_wafers, between_dies], 0).tolist()
    return Components(between_wafers, between_dies, within)
