"""What differs between two versions of `parameters.csv`, in a line or two for each parameter."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reportgen.core.arrays import Index, Mask
from reportgen.core.counting import counted
from reportgen.core.errors import ReportgenError
from reportgen.core.labels import PLACE
from reportgen.revisions.changes import Change, from_to
from reportgen.revisions.folders import VALUES, ReportFolder
from reportgen.revisions.rows import Pairs, are_apart, read_rows

_NUMBERS = ("value", "uncertainty")
_NEEDED = ("parameter", *_NUMBERS, "unit", "status")
_NOT_A_PLACE = ("parameter", "batch")


def value_changes(old: ReportFolder, new: ReportFolder) -> list[Change]:
    """The statuses that changed, and then the values."""
    before, after = _read(old), _read(new)
    labels = list(after.columns[: list(after.columns).index("parameter")])
    pairs = Pairs(before, after, ["parameter", *PLACE], [*labels, "source"])
    has_new_status = pairs.differ_in("status")
    has_new_value = are_apart(*pairs.numbers("value"))
    details = _details(pairs, has_new_status | has_new_value)
    count = int(has_new_value.sum()) + len(pairs.added) + len(pairs.removed)
    lines = [
        *_changed_numbers(pairs, has_new_value),
        *_without_partner(pairs, after, pairs.added, "added"),
        *_without_partner(pairs, before, pairs.removed, "removed"),
        *(_changed_detail(pairs, name, changed) for name, changed in details.items()),
    ]
    if count:
        brief = counted(count, "value")
    else:
        brief = f"the values' {', '.join(details)}" if details else ""
    statuses = int(has_new_status.sum())
    return [
        Change(
            "Statuses",
            list(_changed_statuses(pairs, has_new_status)),
            "1 status" if statuses == 1 else f"{statuses} statuses",
        ),
        Change("Values", [*lines, *pairs.column_changes()], brief),
    ]


def _read(folder: ReportFolder) -> pd.DataFrame:
    rows = read_rows(folder, VALUES, _NUMBERS)
    if lacking := [name for name in _NEEDED if name not in rows.columns]:
        raise ReportgenError(
            f'{folder.path / VALUES}: it has no column "{lacking[0]}". Build the report again.'
        )
    return rows


def _groups(members: Index, *columns: "pd.Series[str]") -> list[Index]:
    """The `members` by their cells in these columns, the largest group first."""
    codes = [column.cat.codes.to_numpy() for column in columns]
    positions = pd.Series(members).groupby(codes).indices.values()
    return sorted((members[each] for each in positions), key=lambda group: (-len(group), group[0]))


def _place(pairs: Pairs, rows: pd.DataFrame, row: int, opening: str) -> str:
    """The device and bias of a row, after the words of `opening`. Empty if there is only one."""
    name = pairs.name_of(rows, row, without=_NOT_A_PLACE)
    return f"{opening} {name}" if name else ""


def _example(pairs: Pairs, rows: pd.DataFrame, row: int, count: int) -> str:
    return _place(pairs, rows, row, ", at" if count == 1 else ", such as at")


def _changed_statuses(pairs: Pairs, changed: Mask) -> Iterator[str]:
    members = np.flatnonzero(changed)
    old, new = pairs.old_rows[members], pairs.new_rows[members]
    columns = pairs.new.parameter.iloc[new], pairs.old.status.iloc[old], pairs.new.status.iloc[new]
    for group in _groups(members, *columns):
        row, (before, after) = pairs.new_rows[group[0]], pairs.cells("status", group[0])
        example = _example(pairs, pairs.new, row, len(group))
        reason = pairs.new.reason.iloc[row] if "reason" in pairs.new else ""
        line = f"{pairs.new.parameter.iloc[row]}: {len(group)} {before} → {after}{example}"
        yield f"{line}: {reason}" if reason else line


def _changed_numbers(pairs: Pairs, changed: Mask) -> Iterator[str]:
    members = np.flatnonzero(changed)
    before, after = pairs.numbers("value")
    totals = pairs.new.parameter.value_counts()
    for group in _groups(members, pairs.new.parameter.iloc[pairs.new_rows[members]]):
        # A number that came or went is the example only where no other moved.
        steps = np.nan_to_num(np.abs(after[group] - before[group]), nan=-1.0)
        most = group[np.argmax(steps)]
        row = pairs.new_rows[most]
        name, (old_unit, unit) = pairs.new.parameter.iloc[row], pairs.cells("unit", most)
        place = _place(pairs, pairs.new, row, ", at" if len(group) == 1 else ", most at")
        units = unit if unit == old_unit else f"({old_unit} → {unit})"
        step = f"{from_to(before[most], after[most])} {units}".rstrip()
        yield f"{name}: {len(group)} of {totals[name]} changed{place}: {step}"


def _without_partner(pairs: Pairs, rows: pd.DataFrame, members: Index, how: str) -> Iterator[str]:
    for group in _groups(members, rows.parameter.iloc[members]):
        example = _example(pairs, rows, group[0], len(group))
        yield f"{rows.parameter.iloc[group[0]]}: {len(group)} {how}{example}"


def _details(pairs: Pairs, is_told: Mask) -> dict[str, Mask]:
    """For each other column, the pairs that differ in it though their value and status do not."""
    # An exact fit's uncertainty is only rounding, so it is judged by the size of the value.
    _, values = pairs.numbers("value")
    changed = {"uncertainty": are_apart(*pairs.numbers("uncertainty"), scale=values)}
    for name in pairs.columns:
        if name not in (*pairs.key, *_NUMBERS, "status"):
            changed[name] = pairs.differ_in(name)
    untold = {name: differs & ~is_told for name, differs in changed.items()}
    return {name: differs for name, differs in untold.items() if differs.any()}


def _changed_detail(pairs: Pairs, name: str, changed: Mask) -> str:
    first, count = int(np.argmax(changed)), int(changed.sum())
    row = pairs.name_of(pairs.new, pairs.new_rows[first], without=["batch"])
    such_as = "" if count == 1 else "such as "
    step = from_to(*pairs.cells(name, first))
    return f"the {name} of {counted(count, 'value')}, {such_as}{row}: {step}"
