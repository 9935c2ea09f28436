"""Rules that find the drain current among a table's columns, where no name says so for sure.

The limits here were chosen by hand, so that a gate's leakage is not taken for the drain current.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.core.counting import some
from reportgen.core.units import parse_unit
from reportgen.infer.evidence import Claim, Strength, column_of, doubt
from reportgen.infer.rules import shapes
from reportgen.infer.rules.column_names import (
    hints_at_drain_current,
    is_nameless,
    role_of,
    roles_in_header,
)
from reportgen.infer.rules.table import Table
from reportgen.infer.rules.wide import BY_FAR, pattern_of
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.layout.wide_tables import TRACE
from reportgen.readers.raw_columns import Column
from reportgen.readers.sweep_finding import JITTER

MOST_COLUMNS_NAMED = 8  # in a question
_COPY = 1e-5  # of the largest current: matched transistors differ by more
_LARGEST_LEAK, _LARGEST_CURRENT = 1e-6, 0.2  # A
_DRAIN_OVER_GATE = 100
_LEAST_BIAS, _LARGEST_BIAS = 5e-3, 200.0  # V
_MOST_MOVES = 0.2  # of the rows, for a voltage that is held or stepped


def different_currents(currents: Sequence[Column]) -> list[Column]:
    """The currents, less those that repeat another.

    Matched transistors are as alike as a drain's and a source's current, but are no copies.
    """
    is_series = len(currents) > 2 and _numbered_series(currents) and _flow_alike(currents)
    if is_series or all(map(hints_at_drain_current, currents)):
        return shapes.distinct(currents, _COPY)
    return shapes.distinct(currents)


def _flow_alike(currents: Sequence[Column]) -> bool:
    """Whether all have one sign, which the currents of one transistor's terminals cannot."""
    return len({np.sign(np.nansum(column.values)) for column in currents}) == 1


def unnamed_current(table: Table) -> list[Claim]:
    """Claims the drain current of a table in which no column has that role."""
    if table.is_complete or table.channel_current:
        return []
    if not table.axes or not table.currents:
        return []
    return _drain_current(table, table.currents)


def several_drain_currents(table: Table) -> list[Claim]:
    """Claims the drain current where several columns are so named, as `Id (2V)` and `Id (3V)`."""
    drains = [column for column in table.columns if role_of(column) == "id"]
    if len(drains) < 2 or "id" in table.decided or not table.swept_role:
        return []
    if any(parse_unit(parse_name(column.name).unit or "A") for column in drains):
        return []
    return _drain_current(table, drains)


def _drain_current(table: Table, currents: Sequence[Column]) -> list[Claim]:
    """The only current, a pattern for them all, or by far the largest. Otherwise a doubt."""
    subject = column_of("id")
    different = different_currents(currents)
    largest, *others = sorted(different, key=shapes.size_of, reverse=True)
    if not others:
        return [Claim(subject, table.name_of(largest), Strength.SHOWN, "the only current")]
    names = [table.name_of(column) for column in different]
    prompt = f"the drain current, of {some(names, MOST_COLUMNS_NAMED)}"
    offered = [*names, *_numbered_series(currents)]
    claims = doubt(subject, prompt, offered, strength=Strength.POSSIBLE, on_page="which column?")
    if pattern := pattern_of(currents, table):
        why = "each of these columns is a curve of its own"
        claims.append(Claim(subject, pattern, Strength.NAMED, why))
    stands_out = shapes.size_of(largest) > BY_FAR * shapes.size_of(others[0])
    if stands_out and not is_nameless(largest) and not any(map(hints_at_drain_current, others)):
        why = "by far the largest current"
        claims.append(Claim(subject, table.name_of(largest), Strength.SUGGESTED, why))
    return claims


def _numbered_series(currents: Sequence[Column]) -> list[str]:
    """The pattern for currents such as `I1, I2, I3`, each of which may be a curve of its own."""
    stems = {re.sub(r"\d+$", "#", column.name) for column in currents}
    match = re.fullmatch(r"([^*{]+)#", stems.pop())
    return [f"{match[1]}{{{TRACE}}}"] if match and not stems else []


@dataclass(frozen=True, eq=False)
class _SourceUnit:
    voltage: Column
    current: Column


def two_nameless_units(table: Table) -> list[Claim]:
    """Claims four nameless columns as V, I, V, I, if one V is swept.

    The drain's unit is the one whose current the user names, or else the other's is slight.
    """
    columns = table.record.columns
    if len(columns) != 4:
        return []
    if any(column.name or not np.isfinite(column.values).all() for column in columns):
        return []
    units = _SourceUnit(*columns[:2]), _SourceUnit(*columns[2:])
    gate, drain = sorted(units, key=lambda unit: shapes.size_of(unit.current))
    held = [unit.voltage for unit in units if not shapes.is_even(unit.voltage.values)]
    if len(held) != 1:
        return []
    if "id" in table.decided:
        return _beside_the_given_current(units, held[0], table)
    if not _is_bias(held[0]) or not _are_gate_and_drain(gate, drain):
        return []
    why = "of two units, the gate's draws next to no current"
    roles = {"vg": gate.voltage, "ig": gate.current, "vd": drain.voltage, "id": drain.current}
    return [
        Claim(column_of(role), str(column.position), Strength.SHOWN, why)
        for role, column in roles.items()
    ]


def _beside_the_given_current(
    units: Sequence[_SourceUnit], held: Column, table: Table
) -> list[Claim]:
    """Claims the voltages of two units, where the user's current and the path agree on them."""
    drain, gate = sorted(units, key=lambda unit: unit.current is not table.by_role.get("id"))
    swept = "vg" if held is drain.voltage else "vd"
    if drain.current is not table.by_role.get("id") or table.said.swept != swept:
        return []
    if np.ptp(held.values) > JITTER:
        return []
    why = "of two units, the drain's reads the drain current"
    return [
        Claim(column_of(role), str(unit.voltage.position), Strength.SUGGESTED, why)
        for role, unit in (("vg", gate), ("vd", drain))
    ]


def _is_bias(voltage: Column) -> bool:
    stands_still = np.mean(np.abs(np.diff(voltage.values)) > JITTER) < _MOST_MOVES
    return bool(stands_still) and _LEAST_BIAS < shapes.size_of(voltage) < _LARGEST_BIAS


def _are_gate_and_drain(gate: _SourceUnit, drain: _SourceUnit) -> bool:
    """Whether both currents are readings, which seldom repeat, of a transistor's sizes."""
    for readings in (gate.current.values, drain.current.values):
        if len(np.unique(readings)) <= len(readings) / 2:
            return False
    leak, current = shapes.size_of(gate.current), shapes.size_of(drain.current)
    return leak < _LARGEST_LEAK and _DRAIN_OVER_GATE * leak < current < _LARGEST_CURRENT


def drain_called_source(table: Table) -> list[Claim]:
    """Claims a unit called `Source` for the drain, if none is named and it drives the channel.

    With two units, the channel's is often called so. The far end is then at ground.
    """
    by_role = table.by_role
    present = set(by_role).union(*map(roles_in_header, table.records))
    if not {"vs", "is", "vg"} <= by_role.keys() or present & {"vd", "id"}:
        return []
    unit = _SourceUnit(by_role["vs"], by_role["is"])
    if not _drives_channel(unit, by_role["vg"]):
        return []
    voltage, current = table.name_of(unit.voltage), table.name_of(unit.current)
    return [
        Claim(column_of("vd"), voltage, Strength.SHOWN, "no drain is named, and this drives"),
        Claim(column_of("id"), current, Strength.SHOWN, "the current of that unit"),
    ]


def _drives_channel(unit: _SourceUnit, gate: Column) -> bool:
    most_on = np.nanargmax(np.abs(unit.current.values))
    level = unit.voltage.values[most_on]
    if not level * unit.current.values[most_on] > 0:
        return False
    if shapes.sweeps_of(unit.voltage):
        return shapes.starts_at_zero(*shapes.strongest_sweep(unit.voltage, unit.current))
    # A drain lies on the side of ground to which the gate turns on.
    gate_side = gate.values[most_on] - np.nanmean(gate.values)
    return bool(abs(level) > _LEAST_BIAS and level * gate_side > 0)
