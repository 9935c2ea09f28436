"""Labels as the cells of a table: sizes, names and conditions beside, or in place of, results."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from reportgen.analysis.groups import labelled
from reportgen.analysis.results import ResultColumn, Results, Row
from reportgen.core.label_words import label_title, label_unit, label_value
from reportgen.core.labels import Labelled, Labels, LabelValue
from reportgen.core.text import tr
from reportgen.dataset.probe import device_number
from reportgen.extraction.grouping import distinct


def label_table(devices: Sequence[Labels], by: Sequence[str], names: Sequence[str]) -> Results:
    """A row for each group of devices, with a column for each of the labels `names`."""
    if "l" in names:
        devices = list(map(_with_length, devices))
    groups = labelled(devices, by)
    bare = Results([Row(labels, {}) for labels, _ in groups], [])
    return _with_labels(bare, names, [members for _, members in groups])


def with_label_columns(results: Results, names: Collection[str]) -> Results:
    """The table with a column for each of these labels, of its rows or else of their devices."""
    for name in names:
        owners: list[Sequence[Labelled]] = [
            [row] if name in row.labels else row.values for row in results.rows
        ]
        results = _with_labels(results, [name], owners)
    return results


def _with_length(device: Labels) -> Labels:
    """A Diamond has no label `l`, and gives its effective length."""
    length = device_number(device, "l")
    return {"l": length, **device} if math.isfinite(length) else device


def _with_labels(
    results: Results, names: Sequence[str], owners: Sequence[Sequence[Labelled]]
) -> Results:
    """`owners` has, for each row, whatever carries its labels."""
    rows, columns = results.rows, list(results.columns)
    for name in names:
        levels = [[v for v in distinct(members, name) if v is not None] for members in owners]
        column = _column(name, [level for of_row in levels for level in of_row])
        pairs = zip(rows, levels, strict=True)
        rows = [row.changed(**_entries(column, of_row)) for row, of_row in pairs]
        columns.append(column)
    return Results(rows, columns, results.unexported)


def _column(name: str, levels: Sequence[LabelValue]) -> ResultColumn:
    title = label_title(name)
    if all(isinstance(level, float) for level in levels):
        return ResultColumn(name, title, label_unit(name), "label", missing=f"{name}_reason")
    words = {level: label_value(name, level) for level in levels}
    return ResultColumn(name, title, form="text", words=words)


def _entries(column: ResultColumn, levels: Sequence[LabelValue]) -> dict[str, Any]:
    """One cell. It lists several names, but has no number where its devices differ."""
    if column.form == "text":
        return {column.name: ", ".join(map(str, levels)) or None}
    if len(levels) <= 1:
        return {column.name: levels[0] if levels else None}
    why = tr("its devices differ in {label}", label=column.title)
    return {column.name: None, str(column.missing): why}
