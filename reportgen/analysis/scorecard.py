"""The main parameters in a few rows: each one's median and range, where it is best measured."""

from dataclasses import replace

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, all_groups
from reportgen.analysis.limits import Capability, LimitRow, bounds_of, out_of_limits, worst_first
from reportgen.analysis.options import StatisticsOptions
from reportgen.analysis.principal import principal
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row
from reportgen.analysis.statistics import MAXIMUM, MINIMUM, N, row_with_bounds, with_bounds
from reportgen.core.text import tr
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition
from reportgen.extraction.values import Values

MOST_ROWS = 8  # chosen so that page one has room for its findings and its picture
_ROOM_TEMPERATURE = 300  # K
MEDIAN = ResultColumn("median", tr("median"), OWN, has_bounds_below=True)
_COLUMNS: ResultColumns = ["parameter", N, MINIMUM, MEDIAN, MAXIMUM, "unit", "bounds", "bound"]


def scorecard(data: Data, options: StatisticsOptions) -> Results:
    """As many parameters as fit, in the study's order.

    The usual ones of a tester's many are chosen first, then those with most values beyond limits.
    """
    definitions = data.parameters()
    tabulated = [definition.name for definition in definitions if definition.options is None]
    usual = principal(tabulated, MOST_ROWS // 2) if len(tabulated) > MOST_ROWS else []
    definitions.sort(key=lambda d: (d.name not in usual, -_share_beyond(data, d, options)))
    groups: list[Group] = []
    for definition in definitions:
        best = _best_groups(data, definition, options)
        if len(groups) + len(best) > MOST_ROWS:
            break
        groups += best
    order = list(data.definitions)
    groups.sort(key=lambda group: order.index(group.definition.name))
    return Results(list(map(_row, groups)), _COLUMNS)


def lot_scorecard(data: Data, options: StatisticsOptions, limited: Capability) -> Results:
    """A lot's parameters against their limits, the worst first, and then those that have none.

    Of a tester's many, the usual ones are always among them.
    """
    ranked = [row for row in worst_first(limited.rows) if row["n"]]
    usual = principal([row.parameter.name for row in ranked], MOST_ROWS // 2)
    first_of_usual = {next(r for r in ranked if r.parameter.name == name) for name in usual}
    chosen = set(sorted(ranked, key=lambda row: row not in first_of_usual)[:MOST_ROWS])
    rows: list[Row] = [_with_median(row) for row in ranked if row in chosen]
    if len(rows) < MOST_ROWS and any(d.name not in data.limits for d in data.parameters()):
        others = [r for r in scorecard(data, options).rows if r.parameter.name not in data.limits]
        rows += others[: MOST_ROWS - len(rows)]
    indices = [column for column in limited.quantities.values() if column.name.startswith("cpk")]
    columns = [*_COLUMNS, limited["limit_min"], limited["limit_max"], limited["yield"], *indices]
    return Results(rows, columns, [*limited.columns, *limited.unexported])


def _with_median(row: LimitRow) -> LimitRow:
    values = row.usable or row.values[row.values.are_bounds]
    return row.changed(median=float(np.median(values.numbers)))


def _row(group: Group) -> Row:
    summary = row_with_bounds(group)
    entries = {name: summary.entry(name) for name in ("n", "min", "max", "unit", "bound", "bounds")}
    entries["median"] = float(np.median(with_bounds(group).usable.numbers))
    return replace(summary, entries=entries)


def shared_bounds(data: Data, name: str, values: Values) -> Bounds | None:
    """The limits that all of these values have."""
    shared = (bounds for bounds in data.limits.get(name, ()) if data.covered(values, bounds).all())
    return next((bounds_of(values, bounds) for bounds in shared), None)


def _share_beyond(data: Data, definition: Definition, options: StatisticsOptions) -> float:
    """The fraction of a parameter's trusted values that break a limit."""
    if not data.limits.get(definition.name):
        return 0.0
    values = data.select(definition.name, options).having("ok")
    return int(out_of_limits(data, definition.name, values).sum()) / max(len(values), 1)


def _best_groups(data: Data, definition: Definition, options: StatisticsOptions) -> list[Group]:
    """One group for each type: that with the most values, or else bounds; then nearest 300 K."""

    def merit(group: Group) -> tuple[int, int, float]:
        off_room = abs(
            float(group.labels.get("temperature") or _ROOM_TEMPERATURE) - _ROOM_TEMPERATURE
        )
        return group.summary.n, len(with_bounds(group).usable), -off_room

    best: dict[object, Group] = {}
    for group in all_groups(data, [definition], options, ()):
        kind = group.labels.get("type")
        if with_bounds(group).usable and (kind not in best or merit(group) > merit(best[kind])):
            best[kind] = group
    return list(best.values())
