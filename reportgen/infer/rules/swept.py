"""Rules that tell which terminal a sweep is of, where its column's name does not.

A diode also switches on, and a resistor starts at zero, so a shape alone settles nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reportgen.core.counting import some
from reportgen.infer.evidence import (
    Answer,
    Claim,
    Strength,
    Subject,
    Topic,
    column_of,
    doubt,
    leave_out,
    resolve,
)
from reportgen.infer.rules import shapes
from reportgen.infer.rules.column_names import role_of, roles_in_header, spare_header_voltages
from reportgen.infer.rules.columns import WHICH_IS_SWEPT
from reportgen.infer.rules.currents import MOST_COLUMNS_NAMED
from reportgen.infer.rules.table import Table
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import may_be_voltage
from reportgen.readers.layout.wide_tables import HEADING
from reportgen.readers.raw_columns import Column
from reportgen.readers.vocabulary import TERMINALS

_TERMINAL = Subject(Topic.MEANING, "the swept voltage")
# Chosen by hand, so that noise passes neither for a step nor for a response.
_LEAST_STEP = 0.01  # V
_LEAST_RESPONSE = 2  # the largest current over the smallest
_SMALL_AT_ZERO = 0.3  # of the largest current
_SLOPES = {"gm": "vg", "gds": "vd", "gd": "vd"}
_MOST_AXES = 2  # a table that sweeps more is of a circuit


@dataclass(frozen=True)
class _Sweep:
    """What a table's strongest sweep looks like, and what stands beside it."""

    looks_like_output: bool
    looks_like_transfer: bool
    is_straight: bool
    is_even: bool
    current_responds: bool
    is_small_at_zero: bool
    has_current_unit: bool  # the file tells which unit read the current
    reads_current: bool  # and that is the swept one
    is_stepped: bool  # another voltage steps from sweep to sweep
    is_biased: bool  # another voltage is applied


def swept_voltage(table: Table) -> list[Claim]:
    """Claims the swept column for a terminal, asks about it, or leaves the file out."""
    if table.is_complete or table.swept_role:
        return []
    if not table.axes or not table.currents:
        return []
    sweep = _describe(table)
    if sweep is None:
        return _left_out(table, "in which a sweep has fewer than three readings of the current")
    claims: list[Claim] = []
    if len(table.axes) == 1:
        for rule in (_by_wiring, _by_other_terminal, _by_slope, _by_path, _by_shape):
            claims += rule(sweep, table)
    terminal = resolve(_TERMINAL, claims)
    if isinstance(terminal, Answer):
        name = table.name_of(table.axes[0])
        return [Claim(column_of(str(terminal.value)), name, Strength.SHOWN, terminal.why)]
    if claims or table.is_wanted or _may_be_transistor(sweep, table):
        return _doubt_axis(sweep, table)
    return _left_out(table, "in which nothing shows that a gate or a drain is what is swept")


def _left_out(table: Table, lack: str) -> list[Claim]:
    return [] if table.is_wanted else leave_out(f"{table.found}, {lack}", Strength.SUGGESTED)


def _describe(table: Table) -> _Sweep | None:
    """Measures the sweep of the first axis and the largest current, if they share enough rows."""
    axis, current_column = table.axes[0], max(table.currents, key=shapes.size_of)
    voltage, current = shapes.strongest_sweep(axis, current_column)
    if len(voltage) < shapes.FEWEST_FOR_A_SHAPE:
        return None
    record, size = table.record, np.abs(current)
    held = [c for c in record.columns if may_be_voltage(c) and not shapes.sweeps_of(c)]
    has_steps = any(np.ptp(column.values) > _LEAST_STEP for column in held)
    is_stepped = HEADING in record.steps or (has_steps and len(shapes.sweeps_of(axis)) > 1)
    has_bias = any(spare_header_voltages(record).values()) or any(np.any(c.values) for c in held)
    current_unit = _unit_that_reads(current_column, axis)
    return _Sweep(
        looks_like_output=shapes.starts_at_zero(voltage, current),
        looks_like_transfer=shapes.switches_on(voltage, current),
        is_straight=shapes.is_straight(voltage, current),
        is_even=shapes.is_even(axis.values),
        current_responds=bool(size.max() > _LEAST_RESPONSE * size.min()),
        is_small_at_zero=bool(np.interp(0, voltage, size) < _SMALL_AT_ZERO * size.max()),
        has_current_unit=current_unit is not None,
        reads_current=current_unit == axis.name,
        is_stepped=is_stepped,
        is_biased=is_stepped or has_bias,
    )


def _unit_that_reads(current: Column, axis: Column) -> str | None:
    """The voltage of the unit that read a current. SPICE names a source's current after it."""
    source = fold(axis.name)
    if source and fold(current.name) == f"i{source}":
        return axis.name
    return current.partner


def _by_wiring(sweep: _Sweep, table: Table) -> Iterator[Claim]:
    if sweep.reads_current:
        if sweep.is_stepped and sweep.looks_like_output:
            yield Claim(_TERMINAL, "vd", Strength.SHOWN, "swept by the unit that reads the current")
    elif sweep.has_current_unit and sweep.current_responds and sweep.is_biased:
        yield Claim(_TERMINAL, "vg", Strength.SHOWN, "swept, while another unit reads the current")


def _by_other_terminal(sweep: _Sweep, table: Table) -> Iterator[Claim]:
    if not (sweep.is_even and sweep.current_responds):
        return
    record = table.record
    known = {*table.by_role, *map(role_of, record.columns), *roles_in_header(record)}
    held = known & {"vg", "vd"}
    if held == {"vd"} and not sweep.reads_current:
        yield Claim(_TERMINAL, "vg", Strength.SHOWN, "swept, while the drain is held")
    if held == {"vg"}:
        yield Claim(_TERMINAL, "vd", Strength.SHOWN, "swept, while the gate is held")


def _by_slope(sweep: _Sweep, table: Table) -> Iterator[Claim]:
    """Claims the terminal whose conductance, such as gm, is the current's slope along the sweep."""
    current = max(table.currents, key=shapes.size_of)
    for column in table.columns:
        role = _SLOPES.get(fold(parse_name(column.name).base))
        if role and shapes.is_slope_of(column, table.axes[0], current):
            yield Claim(_TERMINAL, role, Strength.SHOWN, f"swept, and {column.name} is the slope")


def _by_path(sweep: _Sweep, table: Table) -> Iterator[Claim]:
    swept, held = table.said.swept, table.said.held
    fits = sweep.is_small_at_zero if swept == "vd" else sweep.current_responds
    if swept and fits:
        why = f"swept, in files named for a {TERMINALS[swept]} sweep"
        yield Claim(_TERMINAL, swept, Strength.NAMED, why)
    if held == "vd" and _kind_by_shape(sweep) == "transfer":
        why = "it switches the current on, in files named for their drain voltage"
        yield Claim(_TERMINAL, "vg", Strength.NAMED, why)
    if held == "vg" and _kind_by_shape(sweep) == "output":
        why = "the current starts from 0 V, in files named for their gate voltage"
        yield Claim(_TERMINAL, "vd", Strength.NAMED, why)


def _by_shape(sweep: _Sweep, table: Table) -> Iterator[Claim]:
    """Claims a terminal by the shape, where a third terminal shows that it is a transistor's."""
    kind = _kind_by_shape(sweep)
    has_drain = table.channel_current is not None or sweep.is_biased
    if kind == "transfer" and has_drain and not sweep.has_current_unit:
        yield Claim(_TERMINAL, "vg", Strength.SUGGESTED, "swept, and it switches the current on")
    is_family = not sweep.is_straight and any(map(shapes.is_nameless_step, table.record.columns))
    if kind == "output" and (sweep.is_stepped or is_family):
        yield Claim(_TERMINAL, "vd", Strength.SUGGESTED, "swept, and the current starts from 0 V")


def _kind_by_shape(sweep: _Sweep) -> str | None:
    if sweep.looks_like_transfer == sweep.looks_like_output:
        return None
    return "transfer" if sweep.looks_like_transfer else "output"


def _may_be_transistor(sweep: _Sweep, table: Table) -> bool:
    has_shape = sweep.looks_like_transfer or sweep.looks_like_output
    has_two_terminals = sweep.is_straight or sweep.reads_current
    is_named_so = table.said.swept or (table.said.type and not sweep.is_straight)
    is_like_one = has_shape and not has_two_terminals
    return bool(is_named_so or is_like_one) and len(table.axes) <= _MOST_AXES


def _doubt_axis(sweep: _Sweep, table: Table) -> list[Claim]:
    """Asks for the swept column. One answer does not go to both transfer and output curves."""
    is_gate = table.said.swept == "vg" if table.said.swept else sweep.looks_like_transfer
    role, other = ("vg", "vd") if is_gate else ("vd", "vg")
    if table.evidence.is_decided(column_of(role), Strength.ANSWERED):  # and it is held
        role, other = other, role
    names = [table.name_of(axis) for axis in table.axes]
    prompt = (
        f"the column of the swept voltage: {some(names, MOST_COLUMNS_NAMED)}. "
        f"If that is {other}, rename the key"
    )
    # Read as it looks, such a table can also be asked about the column of its bias.
    may_hold_bias = len(names) == 1 and shapes.nameless_constants(table.free_columns)
    likely = names[0] if may_hold_bias else None
    case = f"it looks like a {TERMINALS[role]} sweep"
    return doubt(column_of(role), prompt, names, likely=likely, case=case, on_page=WHICH_IS_SWEPT)
