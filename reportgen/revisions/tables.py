"""What differs between two versions of a file in `tables/`."""

import numpy as np

from reportgen.core.counting import counted, some
from reportgen.revisions.changes import from_to
from reportgen.revisions.folders import ReportFolder
from reportgen.revisions.rows import Pairs, read_rows

_MOST_ROWS, _MOST_CELLS = 3, 5


def table_changes(
    old: ReportFolder, new: ReportFolder, file: str, in_full: bool
) -> tuple[list[str], list[str]]:
    """Lines on the rows that changed, came or went, and lines on the columns that came or went.

    Only the first few rows and cells are named, unless `in_full`.
    """
    before, after = read_rows(old, file), read_rows(new, file)
    pairs = Pairs(before, after, (), list(after.columns))  # a table's labels come first
    most_rows = len(before) + len(after) if in_full else _MOST_ROWS
    most_cells = len(pairs.columns) if in_full else _MOST_CELLS
    differs = {name: pairs.differ_in(name) for name in pairs.columns}
    changed = np.flatnonzero(np.any(list(differs.values()), axis=0))
    lines = []
    for pair in changed[:most_rows]:
        names = [name for name in differs if differs[name][pair]]
        cells = some((f"{name} {from_to(*pairs.cells(name, pair))}" for name in names), most_cells)
        row = pairs.name_of(after, pairs.new_rows[pair])
        lines.append(f"{row}: {cells}" if row else cells)
    if rest := len(changed[most_rows:]):
        lines.append(f"{counted(rest, 'more row')} changed")
    for rows, members, how in ((after, pairs.added, "added"), (before, pairs.removed, "removed")):
        if len(members):
            named = "; ".join(filter(None, (pairs.name_of(rows, r) for r in members[:most_rows])))
            ending = "; …" if len(members) > most_rows else ""
            count = f"{counted(len(members), 'row')} {how}"
            lines.append(f"{count}: {named}{ending}" if named else count)
    return lines, pairs.column_changes()
