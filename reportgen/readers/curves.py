"""Curves: one sweep each, ascending, in SI units and against ground."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_, or_
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reportgen.core import input_limits
from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.errors import ReadError
from reportgen.core.labels import Labels
from reportgen.core.text import tr
from reportgen.readers.columns.conditions import Conditions, conditions_of
from reportgen.readers.columns.label_columns import label_groups
from reportgen.readers.columns.roles import VOLTAGES, Assigned, may_be_voltage
from reportgen.readers.raw_columns import Column
from reportgen.readers.source import ReadOptions
from reportgen.readers.sweep_finding import FEWEST_POINTS, SweepRows, find_sweeps, varies
from reportgen.stats.arrays import median

Kind: TypeAlias = Literal["transfer", "output", "back", "source", "pinch-off", "cv", "other"]
_BY_SWEPT: dict[str, Kind] = {"vg": "transfer", "vd": "output", "vb": "back", "vs": "source"}
# A column this far from the study's bias is another measurement, and not that bias with an offset.
# These and the next two are judgements, set well beyond an SMU's errors.
_OTHER_BIAS_VOLTS, _OTHER_BIAS_SHARE = 5e-3, 0.1
_FORCED_CURRENT_SPREAD = 0.1  # of its size: a current that stays within this was forced
_WRONG_ORDER_RATIO = 2  # of the currents at the smallest and at the largest drain voltage


@dataclass(eq=False, slots=True)
class MeasuredCurve:
    """One sweep: `x` is the `swept` voltage, `y` the other columns and `fixed` the levels, by role.

    It is never changed. It is not frozen, since that would make it several times as slow to build.
    """

    kind: Kind
    swept: str
    x: Array
    y: Mapping[str, Array]
    fixed: Mapping[str, float]
    labels: Labels = field(default_factory=dict)  # from the header
    steps: Labels = field(default_factory=dict)  # labels that the file steps or has as columns
    flagged: Mask | None = None
    other_branch: tuple[Array, Array] | None = None
    compliance: float | None = None
    per_width: bool = False  # currents are per µm
    time: float | None = None
    spare: tuple[tuple[str, float], ...] = ()  # columns with no role that stand still, as biases do
    is_branch_chosen: bool = False  # by the study
    is_reverse: bool = False  # it was measured after its `other_branch`
    conditions: Conditions = ()  # curves that differ in one of these are no repeats


class _Reading(NamedTuple):
    """The current's or the capacitance's part of one sweep. `columns` has the swept one too."""

    kind: Kind
    swept: str
    columns: dict[str, Array]
    fixed: dict[str, float]


def overridden(records: list[Assigned], fixed: Mapping[str, float]) -> dict[str, float]:
    """Those of the study's `fixed` biases that replace what the file says."""
    return {role: level for role, level in fixed.items() if _may_replace(records, role, level)}


def _may_replace(records: list[Assigned], role: str, level: float) -> bool:
    """Whether the file neither sweeps nor steps a bias, nor has measured it at another level.

    A header may be wrong, but a column of readings at another voltage is another measurement.
    """
    stated = [each.arrays.get(role, [each.fixed.get(role, np.nan)]) for each in records]
    levels = np.concatenate(stated)
    levels = levels[np.isfinite(levels)]
    is_column = any(role in record.arrays for record in records)
    if is_column and role not in VOLTAGES:
        return False
    if not len(levels):
        return True
    is_elsewhere = abs(levels[0] - level) > max(_OTHER_BIAS_VOLTS, _OTHER_BIAS_SHARE * abs(level))
    return not varies(levels) and not (is_column and is_elsewhere)


def curves_of(
    assigned: Assigned, applied: Mapping[str, float], options: ReadOptions, time: float | None
) -> Iterator[MeasuredCurve]:
    """The curves of one table. `applied` are the study's biases that replace the file's."""
    arrays, fixed = _against_ground(assigned, applied, options)
    spare = [column for column in assigned.unused if may_be_voltage(column)]
    for labels, rows, columns in _by_labels(assigned, arrays, options):
        voltages = {role: columns[role] for role in VOLTAGES if role in columns}
        current = columns["id"] if "id" in columns else _forced_current(fixed, len(rows))
        sweeps = find_sweeps(voltages, current)
        for sweep, branch, other, named in _branches(sweeps, columns, options.branch):
            table_rows = rows[branch]
            for reading in _readings(sweep.swept, columns, branch, fixed):
                yield MeasuredCurve(
                    kind=reading.kind,
                    swept=reading.swept,
                    x=reading.columns.pop(reading.swept),
                    y=reading.columns,
                    fixed=reading.fixed,
                    labels=assigned.labels,
                    steps={**assigned.steps, **labels, **named},
                    flagged=_flags_in(assigned.flagged, table_rows),
                    other_branch=_other_branch(reading, sweep, columns, other),
                    compliance=assigned.compliance,
                    per_width=assigned.per_width,
                    time=time,
                    spare=_standing(spare, table_rows),
                    is_branch_chosen=options.branch is not None,
                    is_reverse=other is not None and bool(branch.min() > other.min()),
                    conditions=conditions_of(assigned, table_rows, options),
                )


def _by_labels(
    assigned: Assigned, arrays: dict[str, Array], options: ReadOptions
) -> Iterator[tuple[Labels, Index, dict[str, Array]]]:
    """For each combination of label columns: those labels, its usable rows, and their `arrays`."""
    usable = _usable(arrays)
    if not np.count_nonzero(usable):
        return
    voltages = [arrays[role] for role in VOLTAGES if role in arrays]
    for labels, group in label_groups(assigned.unused, options, voltages):
        rows = usable.nonzero()[0] if group is None else group[usable[group]]
        if len(rows) == len(usable):
            yield labels, rows, arrays
        elif len(rows):
            yield labels, rows, {role: values[rows] for role, values in arrays.items()}


def _flags_in(flagged: Mask | None, rows: Index) -> Mask | None:
    """The instrument's flags on these rows, or None if it flagged none of them."""
    return flagged[rows] if flagged is not None and flagged[rows].any() else None


def _other_branch(
    reading: _Reading, sweep: SweepRows, columns: Mapping[str, Array], rows: Index | None
) -> tuple[Array, Array] | None:
    """The voltage and the reading along the unused half of a double sweep, which is in `rows`."""
    measured = "cgc" if reading.kind == "cv" else "id"
    if rows is None or measured not in reading.columns or reading.swept != sweep.swept:
        return None
    return columns[sweep.swept][rows], columns[measured][rows]


def with_steps(
    curves: list[MeasuredCurve], steps: Mapping[str, Sequence[float]]
) -> list[MeasuredCurve]:
    """Gives the study's levels, in the file's order, to the curves that lack that voltage."""
    for role, levels in steps.items():
        lacking = [c for c in curves if role not in (c.swept, *c.fixed, *c.y)]
        if len(lacking) != len(levels):
            raise ReadError(
                tr(
                    "it has {n} {n|curve|curves} with no {role}, and steps gives {given}. "
                    "Give one voltage for each.",
                    n=len(lacking),
                    role=role,
                    given=len(levels),
                )
            )
        if role == "vd" and _current_falls(lacking, levels):
            raise ReadError(
                tr("its current falls as the drain voltages in steps grow. Give them in its order.")
            )
        completed = {
            curve: replace(curve, fixed={**curve.fixed, role: level})
            for curve, level in zip(lacking, levels, strict=True)
        }
        curves = [completed.get(curve, curve) for curve in curves]
    return curves


def _current_falls(curves: Sequence[MeasuredCurve], drain_voltages: Sequence[float]) -> bool:
    """Whether the curve at the smallest |Vd| has far more current than that at the largest."""
    peaks = [np.abs(curve.y.get("id", curve.x)).max() for curve in curves]
    sizes = np.abs(drain_voltages)
    return bool(peaks[sizes.argmin()] > _WRONG_ORDER_RATIO * peaks[sizes.argmax()])


def _standing(columns: list[Column], rows: Index) -> tuple[tuple[str, float], ...]:
    """The name and the level, to 0.1 mV, of each column that stands still in these rows."""
    levels = []
    for column in columns:
        values = column.values[rows]
        if np.isfinite(values).all() and not varies(values):
            level = round(float(values[0]), 4) + 0.0  # -0 is 0
            levels.append((column.name or str(column.position), level))
    return tuple(levels)


def _usable(arrays: Mapping[str, Array]) -> Mask:
    """The rows that have every voltage and a reading."""
    needed = [np.isfinite(values) for role, values in arrays.items() if role in VOLTAGES]
    readings = [np.isfinite(arrays[role]) for role in ("id", "cgc") if role in arrays]
    if not needed:
        return np.zeros(1, bool)
    return reduce(and_, needed, reduce(or_, readings or needed))


def _forced_current(fixed: Mapping[str, float], points: int) -> Array | None:
    return np.full(points, fixed["id"]) if "id" in fixed else None


def _against_ground(
    assigned: Assigned, applied: Mapping[str, float], options: ReadOptions
) -> tuple[dict[str, Array], dict[str, float]]:
    """The table's columns and fixed levels, with `applied` and with Vgs turned into Vg."""
    arrays = {role: v for role, v in assigned.arrays.items() if role not in applied}
    fixed = {**options.fixed, **assigned.fixed, **applied}
    fixed = {role: level for role, level in fixed.items() if role not in arrays}
    if not assigned.references:
        return arrays, fixed
    relative = {role: base for role, base in assigned.references.items() if role not in applied}
    # In this order, a terminal is against ground before another one is counted from it.
    for role in sorted(relative, key=("vb", "vs", "vd", "vg").index):
        offset = arrays.get(relative[role], fixed.get(relative[role], 0.0))
        level = arrays.pop(role, fixed.pop(role, 0.0)) + offset
        if isinstance(level, np.ndarray):
            arrays[role] = level
        else:
            fixed[role] = level
    return arrays, fixed


def _branches(
    sweeps: Iterable[SweepRows], columns: Mapping[str, Array], wanted: str | None
) -> Iterator[tuple[SweepRows, Index, Index | None, Labels]]:
    """Each sweep with the rows to use, those of its other branch, and any label that it gains."""
    for sweep in sweeps:
        rows, other = _chosen_branch(sweep, columns[sweep.swept], wanted)
        yield sweep, rows, other, {"branch": "forward"} if wanted == "both" else {}
        if wanted == "both" and other is not None:
            yield sweep, other, rows, {"branch": "reverse"}


def _chosen_branch(sweep: SweepRows, x: Array, branch: str | None) -> tuple[Index, Index | None]:
    """The rows of the branch to use and of the other one, each by ascending voltage."""
    branches = list(sweep.branches)
    if len(branches[0]) > input_limits.POINTS_PER_CURVE:
        raise ReadError(
            tr("a curve has over {n} points. Thin it out.", n=input_limits.POINTS_PER_CURVE)
        )
    if len(branches) == 1:
        return _ascending(branches[0], x), None
    rises = x[branches[0][-1]] > x[branches[0][0]]
    if branch == "second" or branch == ("down" if rises else "up"):
        branches.reverse()
    return _ascending(branches[0], x), _ascending(branches[1], x)


def _ascending(rows: Index, x: Array) -> Index:
    return rows if x[rows[-1]] > x[rows[0]] else rows[::-1]


def _readings(
    swept: str, arrays: Mapping[str, Array], rows: Index, fixed: Mapping[str, float]
) -> Iterator[_Reading]:
    """One sweep's capacitance curve and its current curve, as far as it has them."""
    columns = {role: values[rows] for role, values in arrays.items()}
    levels = dict(fixed)
    if swept == "vg" and _bulk_follows_gate(columns):
        swept, columns = "vs", _against_bulk(columns, levels)
    for role in [role for role in columns if role in VOLTAGES and role != swept]:
        if not varies(columns[role]):
            levels[role] = round(median(columns.pop(role)), 6) + 0.0  # to 1 µV; -0 is 0
    if swept == "vd" and "vs" in columns and not varies(columns["vd"] - columns["vs"]):
        swept = "vs"
    capacitance = columns.pop("cgc", None)
    if capacitance is not None and swept == "vg":
        kept = np.isfinite(capacitance)
        if kept.all() or kept.sum() >= FEWEST_POINTS:
            yield _Reading(
                "cv", "vg", {"vg": columns["vg"][kept], "cgc": capacitance[kept]}, levels
            )
    if reading := _current_reading(swept, columns, levels):
        yield reading


def _bulk_follows_gate(columns: Mapping[str, Array]) -> bool:
    """Whether they move together, as in a source sweep that is written against the source."""
    return "vb" in columns and varies(columns["vb"]) and not varies(columns["vg"] - columns["vb"])


def _against_bulk(columns: Mapping[str, Array], levels: dict[str, float]) -> dict[str, Array]:
    """The columns with the bulk as ground, by rising Vs. Vs and Vd are taken out of `levels`."""
    bulk = columns["vb"]
    shifted = {role: v - bulk if role in VOLTAGES else v for role, v in columns.items()}
    for role in ("vs", "vd"):
        if role not in shifted:
            shifted[role] = levels.pop(role, 0.0) - bulk
    return {role: values[::-1] for role, values in shifted.items()}


def _current_reading(
    swept: str, columns: dict[str, Array], levels: dict[str, float]
) -> _Reading | None:
    """The curve of a sweep's drain current or, where that is forced, of its source voltage."""
    current = columns.get("id")
    if current is not None and np.count_nonzero(np.isfinite(current)) < len(current):
        return None
    if swept == "vg" and "vs" in columns:
        if current is not None and _is_forced(current):
            levels["id"] = median(columns.pop("id"))
        if "id" not in columns and "id" in levels:
            return _Reading("pinch-off", swept, columns, levels)
    if "id" not in columns:
        return None
    also_moving = {role for role in columns if role in VOLTAGES and role != swept}
    if swept == "vs":
        also_moving.discard("vd")  # the drain follows the source, at a fixed Vds
    return _Reading("other" if also_moving else _BY_SWEPT[swept], swept, columns, levels)


def _is_forced(current: Array) -> bool:
    return bool(np.ptp(current) <= _FORCED_CURRENT_SPREAD * np.abs(current).max())
