"""Curves as tables for Python users: a row for each point, and a column for each role."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from reportgen.core.errors import ExtractionError, ReportgenError, suggest
from reportgen.core.label_words import first_values, label_unit
from reportgen.core.labels import (
    DEFAULTS,
    ROLE_UNITS,
    Labels,
    LabelValue,
    in_label_order,
    natural_key,
)
from reportgen.dataset.device import Device
from reportgen.dataset.measurements import Measurement, Recorded
from reportgen.readers.curves import Kind
from reportgen.stats.arrays import Array
from reportgen.study.schema import Screening
from reportgen.study.selection import Condition, Selection

_HELD = {"vgs": "vg", "vds": "vd", "vbs": "vb"}
_OWN_COLUMNS = ("kind", "source", "curve")


def role_columns(recorded: Recorded, labels: Labels) -> dict[str, Array]:
    """A curve's voltages and currents by role, with their measured signs.

    Currents per width are scaled, as they are for extraction.
    """
    curve = recorded.curve
    try:
        scale = Device(Measurement(labels), Screening()).current_scale(recorded)
    except ExtractionError as error:
        raise ReportgenError(f"{recorded.source}: {error.reason}") from None
    known = {role: np.full(len(curve.x), level) for role, level in curve.fixed.items()}
    for role, readings in curve.y.items():
        known[role] = readings * (1.0 if ROLE_UNITS[role] == "V" else scale)
    known[curve.swept] = curve.x
    return {role: known[role] for role in ROLE_UNITS if role in known}


def long_table(measurements: Sequence[Measurement], where: Selection) -> pd.DataFrame:
    """A row for each point of the curves that a study uses and that meet `where`."""
    curves = _selected([(m.labels, r) for m in measurements for r in _used(m)], where)
    columns = [role_columns(recorded, labels) for labels, recorded in curves]
    points = [len(recorded.curve.x) for _, recorded in curves]
    per_curve: dict[str, Any] = {
        _shown(name): [labels.get(name) for labels, _ in curves]
        for name in in_label_order(name for labels, _ in curves for name in labels)
    }
    per_curve["kind"] = [recorded.curve.kind for _, recorded in curves]
    per_curve["source"] = [recorded.source for _, recorded in curves]
    per_curve["curve"] = range(len(curves))
    table = (
        pd.DataFrame(per_curve).take(np.repeat(per_curve["curve"], points)).reset_index(drop=True)
    )
    for role in ROLE_UNITS:
        if any(role in roles for roles in columns):
            table[role] = np.concatenate(
                [
                    roles.get(role, np.full(count, np.nan))
                    for roles, count in zip(columns, points, strict=True)
                ]
            )
    return table


def _used(measurement: Measurement) -> Iterator[Recorded]:
    """The curves that extraction uses: none if it is excluded, and of repeats the chosen ones."""
    if measurement.excluded is not None:
        return
    device = Device(measurement, Screening())
    for kind in get_args(Kind):
        for trace in device.traces(kind):
            yield from trace.chosen


def _shown(label: str) -> str:
    """A label's column name, which must differ from those of the table's own columns."""
    return f"{label}_label" if label in _OWN_COLUMNS else label


def _selected(
    curves: list[tuple[Labels, Recorded]], where: Selection
) -> list[tuple[Labels, Recorded]]:
    """The curves that meet `where`.

    Matching nothing is an error, since it mostly comes of a slip in a name or a unit.
    """
    if not curves:
        raise ReportgenError("The study uses no curves. List their files under data.curves.")
    candidates = [(_facts(*curve), curve) for curve in curves]
    names = dict.fromkeys(name for facts, _ in candidates for name in facts)
    known = [*names, *DEFAULTS, *_HELD]
    for condition in where.conditions:
        if condition.label not in known:
            advice = suggest(condition.label, known)
            raise ReportgenError(f'There is no label "{condition.label}". {advice}')
        kept = [(facts, curve) for facts, curve in candidates if condition.holds(facts)]
        if not kept:
            raise _no_match(condition, [facts for facts, _ in candidates])
        candidates = kept
    return [curve for _, curve in candidates]


def _no_match(condition: Condition, candidates: Sequence[Labels]) -> ReportgenError:
    """The error for a condition that no curve meets, with the values that they do have."""
    name = condition.label
    present = sorted({facts[name] for facts in candidates if name in facts}, key=natural_key)
    unit = label_unit(name)
    asked = f" {name} = {first_values(condition.values, unit)}" if condition.values else ""
    have = first_values(present, unit)
    return ReportgenError(f"No curve matches{asked}. The candidates have {name}: {have}.")


def _facts(labels: Labels, recorded: Recorded) -> dict[str, LabelValue]:
    """What a curve can be chosen by. A bulk that the file leaves out is at the source."""
    curve = recorded.curve
    facts = {_shown(name): value for name, value in labels.items()}
    facts |= {"kind": curve.kind, "source": recorded.source}
    moving = {curve.swept, *curve.y}
    if "vs" not in moving:
        source = curve.fixed.get("vs", 0.0)
        fixed = {"vb": source, **curve.fixed}
        for bias, role in _HELD.items():
            if role in fixed and role not in moving:
                facts[bias] = fixed[role] - source
    return facts
