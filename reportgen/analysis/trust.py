"""The values that are not `ok`, by cause, and lists of single values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.analysis.data import Data, rows_by_parameter
from reportgen.analysis.results import ResultColumn, ResultColumns, Results, Row
from reportgen.analysis.statistics import STATUS, VALUE, value_entries
from reportgen.core.columns import combined, in_order_of_appearance, partition
from reportgen.core.text import cause_of, in_common, tr
from reportgen.extraction.grouping import varying
from reportgen.extraction.values import Values

_STATUS = ResultColumn("status", tr("status"), form="text", words=STATUS)
_CAUSES: ResultColumns = [
    _STATUS,
    ResultColumn("cause", tr("reason"), form="text"),
    ResultColumn("values", tr("values"), form="fixed"),
    "measurements",
]
_LISTED: ResultColumns = [
    "parameter",
    replace(VALUE, doubt="", has_logged_digits=True),  # the reason has a column of its own
    ResultColumn("reason", tr("reason"), form="text"),
    "uncertainty",
    _STATUS,
]


@dataclass(frozen=True)
class StatusCounts:
    """How many values have each status. `doubtful` is without the bounds."""

    ok: int
    bounds: int
    doubtful: int
    failed: int
    excluded: int

    @classmethod
    def of(cls, values: Values) -> "StatusCounts":
        bounds = int(values.are_bounds.sum())
        return cls(
            ok=values.count("ok"),
            bounds=bounds,
            doubtful=values.count("doubtful") - bounds,
            failed=values.count("failed"),
            excluded=values.count("excluded"),
        )

    @property
    def trusted(self) -> int:
        return self.ok + self.bounds

    @property
    def untrusted(self) -> int:
        return self.doubtful + self.failed

    @property
    def considered(self) -> int:
        """All but the excluded values."""
        return self.trusted + self.untrusted

    def has_more_untrusted_than(self, share: float) -> bool:
        return self.untrusted > share * self.considered


def dead_measurements(values: Values) -> int:
    """How many measurements give only failed or doubtful values."""
    alive = values[values.has("ok", "excluded") | values.are_bounds].measurement.used()
    return len(values.measurement.used()) - len(alive)


def most_troubled(values: Values) -> str | None:
    """The parameter with most of the untrusted and excluded values, if others have some too."""
    counts = StatusCounts.of(values)
    untrusted = values[~values.are_bounds].having("doubtful", "failed")
    sizes = {name: len(rows) for name, rows in rows_by_parameter(untrusted)}
    if len(sizes) < 2:
        return None
    half = (counts.untrusted + counts.excluded) / 2
    return next((name for name, size in sizes.items() if size > half), None)


def causes(values: Values) -> Results:
    """A row for each status and cause: the commonest first, and what the study excludes last."""
    kinds = combined(
        [values.statuses.astype(np.int32), values.reason.map(cause_of).codes], len(values)
    )
    groups = [values[rows] for rows in partition(in_order_of_appearance(kinds))]
    groups.sort(key=lambda group: (group[0].status == "excluded", -len(group)))
    return Results([_cause(group) for group in groups], _CAUSES)


def _cause(values: Values) -> Row:
    entries = {
        "status": values[0].status,
        "cause": in_common([reason or "" for reason in values.reason.as_they_come()]),
        "values": len(values),
        "measurements": len(values.measurement.used()),
    }
    return Row({}, entries, values=values)


def listed(data: Data, values: Values, further: Sequence[str] = ()) -> Results:
    """A row for each value, with the labels that tell them apart, and any `further` that vary."""
    conditions = ("type", "w", "l", *further, "vds", "vgs", "vgt", "vbs")
    names = [*data.identifying, *varying(values, conditions)]
    rows = []
    for index, value in enumerate(values):
        labels = {name: value.get(name) for name in names}
        definition = data.definitions[value.parameter]
        rows.append(Row(labels, value_entries(value), definition, values[index : index + 1]))
    return Results(rows, _LISTED, unexported=["doubt", "bound"])
