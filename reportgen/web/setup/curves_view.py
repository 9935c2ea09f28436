"""A file of curves: its columns, the source of each role, and the curves as they are read."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reportgen.core.label_words import label_phrase
from reportgen.core.labels import ROLE_UNITS
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Phrase, Qty, Symbol, join
from reportgen.dataset.clues import HELD
from reportgen.infer.evidence import Answer, Evidence, Topic, column_of, steps_of, value_of
from reportgen.infer.rules.reading import Reading, volts
from reportgen.infer.rules.table import Table
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.raw_columns import Column
from reportgen.readers.source import NONE
from reportgen.web.setup.plot_view import plot_view

_MOST_COLUMNS, _FIRST_ROWS, _MOST_CURVES, _MOST_KINDS = 60, 5, 24, 2
_MOST_NAMED = 8  # curves in a legend, one for each colour


def curves_view(
    reading: Reading | None, evidence: Evidence, captured: Mapping[str, str]
) -> dict[str, Any]:
    """`evidence` has what the path says too, and `captured` the path's own values."""
    if reading is None:
        return {"kind": "none"}
    table = Table(reading.records, reading.said, reading.evidence)
    columns = [column for column in table.record.columns if column.position]
    columns = columns or table.record.columns
    roles = {role: _role(role, reading, table, evidence, captured) for role in ROLE_UNITS}
    return {
        "kind": "curves",
        "format": reading.format,
        "rows": len(columns[0].values),
        "curves": len(reading.curves),
        "columns": [
            _column(column, number, table)
            for number, column in enumerate(columns[:_MOST_COLUMNS], 1)
        ],
        "roles": roles,
        "plots": [plot_view(panel) for panel in _panels(reading.curves, roles) or _bare(table)],
    }


def _column(column: Column, number: int, table: Table) -> dict[str, Any]:
    first = column.values[:_FIRST_ROWS].tolist()
    finite = column.values[np.isfinite(column.values)]
    ends = dict.fromkeys(f"{end(finite):.4g}" for end in (np.min, np.max) if len(finite))
    return {
        "number": column.position or number,
        "name": column.name,
        "unit": column.unit,
        "called": table.name_of(column),
        "cells": list(column.cells[:_FIRST_ROWS]) if not len(finite) else list(map(_cell, first)),
        "range": " … ".join(ends),
    }


def _cell(number: float) -> str:
    return f"{number:.6g}" if math.isfinite(number) else ""


def _role(
    role: str, reading: Reading, table: Table, evidence: Evidence, captured: Mapping[str, str]
) -> dict[str, Any]:
    """Where a role comes from: a `column`, a `value`, or `steps`. `why` is the reason."""
    values = evidence.working_values
    decided = values(Topic.COLUMN).get(role)
    column = table.by_role.get(role)
    is_open = any(q.subject == column_of(role) and not q.provisional for q in evidence.questions)
    has_pattern = isinstance(decided, str) and ("*" in decided or "{" in decided)
    if decided == NONE or is_open:
        column = decided = None
    for subject, source in ((value_of(role), "value"), (steps_of(role), "steps")):
        if isinstance(answer := evidence.decisions.get(subject), Answer):
            return {"source": source, "value": answer.value, "why": answer.why}
    if has_pattern or column:
        answer = evidence.answer(column_of(role))
        return {
            "source": "pattern" if has_pattern else "column",
            "value": decided if has_pattern or not column else table.name_of(column),
            "isNegated": str(decided).startswith("-"),
            "unit": values(Topic.UNIT).get(role, ""),
            "why": answer.why if answer else "it is tried meanwhile" if decided else "by its name",
        }
    levels = dict.fromkeys(curve.fixed[role] for curve in reading.curves if role in curve.fixed)
    if levels:
        return {"source": "file", "value": ", ".join(map(volts, levels)), "why": "the file says so"}
    if role in captured:
        return {"source": "path", "value": captured[role], "why": "the file's name says so"}
    return {"source": "", "value": "", "why": ""}


def _panels(curves: Sequence[MeasuredCurve], roles: Mapping[str, Mapping[str, Any]]) -> list[Panel]:
    """Of the commonest kinds: the readings with their signs, and a gate sweep's on a log axis."""
    panels = []
    for kind, _ in Counter(curve.kind for curve in curves).most_common(_MOST_KINDS):
        of_kind = [curve for curve in curves if curve.kind == kind][:_MOST_CURVES]
        reading = next((role for role in ("id", "cgc", "vs") if role in of_kind[0].y), None)
        if reading is None:
            continue
        series = [
            Series(each.x, each.y[reading], "joined", _label(each, roles, index), index)
            for index, each in enumerate(of_kind)
            if reading in each.y
        ]
        x, y = _axis(of_kind[0].swept), _axis(reading)
        panels.append(Panel(x, y, tuple(series)))
        if kind in ("transfer", "back") and any(each.y.any() for each in series):
            sizes = tuple(replace(each, y=np.abs(each.y)) for each in series)
            panels.append(Panel(x, Axis(Symbol("|I_{d}|"), "A", log=True), sizes))
    return panels


def _bare(table: Table) -> list[Panel]:
    """Until there is a curve: the likeliest two columns against each other, with no role."""
    if not (table.axes and table.currents):
        return []
    x, y = table.axes[0], table.currents[0]
    axes = (Axis(column.name or f"column {column.position}") for column in (x, y))
    has_both = np.isfinite(x.values + y.values)
    series = Series(x.values[has_both], y.values[has_both], colour=None)
    return [Panel(next(axes), next(axes), (series,))] if has_both.any() else []


def _axis(role: str) -> Axis:
    return Axis(_symbol(role), ROLE_UNITS[role])


def _symbol(role: str) -> Symbol:
    return Symbol(f"{role[0].upper()}_{{{role[1:]}}}")


def _label(
    curve: MeasuredCurve, roles: Mapping[str, Mapping[str, Any]], index: int
) -> Phrase | None:
    """The curve's held voltage, and the labels that the file steps."""
    if index >= _MOST_NAMED:
        return None
    held, bias = HELD.get(curve.kind), None
    if held and held in curve.fixed:
        bias = join([_symbol(held), Qty(curve.fixed[held], "V")], " = ")
    elif held:
        is_given = roles[held]["source"] in ("value", "path")
        bias = join([_symbol(held), roles[held]["value"] if is_given else "?"], " = ")
    return join([bias, *(label_phrase(name, value) for name, value in curve.steps.items())], ", ")
