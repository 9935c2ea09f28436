"""Capability on the good dies alone, beside that on all: a few rejects can ruin the latter."""

from dataclasses import replace

import numpy as np

from reportgen.analysis.limits import Capability, LimitRow, capability_indices, index_column
from reportgen.analysis.sorting import Dies
from reportgen.core.arrays import Mask
from reportgen.core.basis import Members
from reportgen.core.text import tr

_GOOD = tr("good dies")
PPK_GOOD = replace(
    index_column("cpk_good", "P_{pk}", tr("it needs two good dies whose values differ")),
    group=_GOOD,
)
CPK_GOOD = replace(
    index_column("cpk_within_good", "C_{pk}", tr("it needs good dies on several wafers")),
    group=_GOOD,
)


def with_good_dies(results: Capability, dies: Dies) -> Capability:
    """The same table, with Ppk and Cpk of the values that belong to good dies."""
    devices = dies.values.measurement
    is_good = np.zeros(len(devices.levels), dtype=bool)
    is_good[devices.codes] = dies.good[dies.owner]
    rows = [_on_good_dies(row, is_good) if dies else row for row in results.rows]
    return Capability(rows, [*results.columns, "n_good", PPK_GOOD, CPK_GOOD], results.unexported)


def _on_good_dies(row: LimitRow, device_is_good: Mask) -> LimitRow:
    good = row.usable[device_is_good[row.usable.measurement.codes]]
    indices = capability_indices(good, None if row.has_floor else row.limits.low, row.limits.high)
    row = row.changed(
        n_good=len(good), cpk_good=indices["cpk"], cpk_within_good=indices["cpk_within"]
    )
    members = [Members(good, row.values, _GOOD)]
    return row.noted("cpk_good", members=members).noted("cpk_within_good", members=members)


def leaves_out_dies(row: LimitRow) -> bool:
    """Whether the capability on good dies rests on fewer values than that on all."""
    return 0 < row["n_good"] < len(row.usable)
