"""The values that break a limit or lower a yield, each with how it does."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reportgen.analysis.data import Data, rows_by_parameter
from reportgen.analysis.groups import label_names
from reportgen.analysis.limits import LimitRow, beyond, breaks, excess
from reportgen.analysis.results import (
    OWN,
    ResultColumn,
    ResultColumns,
    Results,
    Row,
)
from reportgen.analysis.statistics import (
    STATUS,
)
from reportgen.core.labels import BIASES
from reportgen.core.text import Phrase, tr
from reportgen.extraction.checks import Bounds
from reportgen.extraction.values import Value, Values

_MOST_LISTED = 20_000  # failing values; chosen so that a bad lot's table stays quick to build
_COARSEST_STEP = 3e-3  # of a failing value: it is printed with three digits at least
FAILING_VERDICT = ResultColumn("verdict", tr("verdict"), form="text")
_FAILING: ResultColumns = [
    "parameter",
    ResultColumn("value", tr("value"), OWN, precision="step", digits=9, doubt="doubt"),
    "status",
    "reason",
    "bound",
]


def failing(groups: Sequence[LimitRow], identifying: Sequence[str]) -> tuple[Results, int]:
    """A row for each value that lowers a yield, and the number that were too many to list.

    Those beyond a limit come first, the worst of each group first, and then the untrusted ones.
    """
    names = list(dict.fromkeys([*identifying, *(n for n in label_names(groups) if n in BIASES)]))
    broken = [(group, _beyond_limits(group)) for group in groups]
    untrusted = [(g, g.values[~g.is_decided].having("failed", "doubtful")) for g in groups]
    lists = [(group, values) for group, values in broken + untrusted if values]
    total = sum(len(values) for _, values in lists)
    most = total if total <= _MOST_LISTED else _MOST_LISTED // len(lists)
    rows = [row for group, values in lists for row in _failing_rows(group, values[:most], names)]
    # The group's mean sets the prefix of the unit.
    return Results(rows, _FAILING, unexported=[FAILING_VERDICT, "mean"]), total - len(rows)


def _beyond_limits(group: LimitRow) -> Values:
    """The values that break a limit for certain, the farthest first."""
    decided = group.values[group.is_decided]
    outside = decided[beyond(decided, group.limits)]
    return outside[np.argsort(-excess(outside.numbers, group.limits), kind="stable")]


def _failing_rows(group: LimitRow, values: Values, names: Sequence[str]) -> Iterator[Row]:
    distances = np.abs(excess(values.numbers, group.limits))
    is_beyond = beyond(values, group.limits)
    with_breaches = zip(values, _in_words(values, group.limits), strict=True)
    for index, (value, breach) in enumerate(with_breaches):
        verdict = breach if value.status == "ok" else STATUS[value.status]
        if value.bound:
            verdict = breach if is_beyond[index] else tr("undecided")
        # The last digit that is printed is fine enough to differ from the limit.
        steps = value.uncertainty or math.inf, distances[index] or math.inf
        entries = {
            "value": value.value,
            "status": value.status,
            "mean": group["mean"],
            "reason": breach if value.status == "ok" else value.reason,
            "verdict": verdict,
            "bound": value.bound,
            "doubt": value.reason if value.status == "doubtful" else None,
            "step": min(*steps, _COARSEST_STEP * abs(value.value)),
        }
        labels = {name: value.get(name) for name in names}
        yield Row(labels, entries, group.definition, values[index : index + 1])


def _in_words(values: Values, bounds: Bounds) -> Iterator[Phrase]:
    """In words, how each value breaks these limits, supposing that it does."""
    for value, is_below in zip(values, breaks(values, bounds, "low"), strict=True):
        if value.status == "ok" and _only_the_tester_fails(value):
            yield tr("failed by the tester")
        else:
            yield tr("below the limit") if is_below else tr("above the limit")


def breaches(data: Data, values: Values) -> dict[int, Phrase]:
    """For each of the values that breaks a limit, by its row: how, in words."""
    said: dict[int, Phrase] = {}
    for name, rows in rows_by_parameter(values):
        for bounds in data.limits.get(name, ()):
            broken = rows[beyond(values[rows], bounds) & data.covered(values[rows], bounds)]
            said.update(zip(broken.tolist(), _in_words(values[broken], bounds), strict=True))
    return said


def _only_the_tester_fails(value: Value) -> bool:
    """Whether the tester failed a value that lies on or within the limits that it was tested to."""
    tested = value.tested
    if tested is None or tested.broke is None:
        return False
    return Bounds(tested.low, None, tested.high, None).holds(value.value)
