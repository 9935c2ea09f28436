"""Rules that give columns their roles by their names, and that see when a table has no curve."""

import re

import numpy as np

from reportgen.core.counting import some
from reportgen.core.units import parse_unit
from reportgen.infer.evidence import Claim, Strength, column_of, doubt, leave_out
from reportgen.infer.rules import shapes
from reportgen.infer.rules.column_names import hinted_role, is_set_point, role_of, roles_in_header
from reportgen.infer.rules.currents import MOST_COLUMNS_NAMED, different_currents
from reportgen.infer.rules.table import Table, may_be_reading
from reportgen.readers import vocabulary
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import VOLTAGES, may_be_voltage
from reportgen.readers.raw_columns import Column

_COUNTS_TIME = re.compile(r"t|.*(time|sec|index|point|sample|cycle|step|freq).*")
WHICH_IS_SWEPT = "which column is swept? If it is another terminal's, give it in that row."
_HINTED_ROLES = ("vg", "vd", "id", "ig")
_SPICE_BIPOLAR_PIN = re.compile(r"\bI(\(Q\w*:[BCE]\)|[bce]\(Q\w*\))", re.IGNORECASE)


def hinted_columns(table: Table) -> list[Claim]:
    """Claims each role that the file does not yet have, and that only one quantity hints at."""
    if table.is_grouped:
        return []
    named: set[str | None] = set()
    for record in table.records:
        named |= {*map(role_of, record.columns), *roles_in_header(record)}
    hinted = {
        role: columns[0]
        for role, columns in _by_hinted_role(table).items()
        if role not in {*named, *table.decided} and len(different_currents(columns)) == 1
    }
    # A table that lacks a column which the study names is passed over, with its curves.
    if "id" in named and not all(_is_in_every_table(c, table) for c in hinted.values()):
        return []
    return [
        Claim(column_of(role), table.name_of(column), Strength.NAMED, "its name says so")
        for role, column in hinted.items()
    ]


def _by_hinted_role(table: Table) -> dict[str, list[Column]]:
    """The columns that hint at each role, readings before set points.

    Whole numbers, as under `Sample ID`, are no current.
    """
    by_role: dict[str, list[Column]] = {}
    for column in sorted(table.without_role, key=is_set_point):
        role = hinted_role(column.name, column.unit)
        if role is None or role not in _HINTED_ROLES or column.role is not None:
            continue
        if role in VOLTAGES or np.any(shapes.finite(column.values) % 1):
            by_role.setdefault(role, []).append(column)
    return by_role


def _is_in_every_table(column: Column, table: Table) -> bool:
    return all(column.name in [c.name for c in record.columns] for record in table.records)


def no_curve(table: Table) -> list[Claim]:
    """Leaves out a bipolar transistor's table, and one with no sweep or no current.

    Where it may well be a FET's after all, it asks for the missing columns.
    """
    if table.is_complete or table.is_wanted:
        return []
    if bipolar := next(filter(_is_bipolar, table.free_columns), None):
        lack = f"of which {bipolar.name} is named as a bipolar transistor's, and not a FET's"
    elif table.axes and table.currents:
        return []
    elif table.axes:
        if _has_unnamed_response(table):
            return ask_for_columns(table)
        lack = "of which one may be a swept voltage, but none is named as a drain current"
    elif table.channel_current and table.by_role.keys() & set(VOLTAGES):
        return []  # the reader may find a sweep that is too short to show here
    elif _has_unnamed_sweep(table):
        return ask_for_columns(table)
    else:
        lack = "of which none is recognized as a swept voltage"
    return leave_out(f"{table.found}, {lack}", Strength.SUGGESTED)


def _has_unnamed_response(table: Table) -> bool:
    """Whether the names speak of a FET, and a column answers to the sweep as its current would."""
    said = table.said
    if not (said.type or said.swept or table.swept_role in ("vg", "vd")):
        return False
    others = [c for c in _in_own_words(table) if c is not table.axes[0] and not may_be_voltage(c)]
    return any(_is_like_a_fet(table.axes[0], column) for column in others)


def _has_unnamed_sweep(table: Table) -> bool:
    """Whether a drain current answers to an evenly swept column that is no clock or counter."""
    current = table.channel_current
    return current is not None and any(
        shapes.sweeps_of(column)
        and shapes.is_even(column.values)
        and not shapes.is_count(column.values)
        and _is_like_a_fet(column, current)
        for column in _in_own_words(table)
    )


def _in_own_words(table: Table) -> list[Column]:
    """The free columns whose names and units do not tell what they hold."""
    columns = []
    for column in filter(may_be_reading, table.free_columns):
        name = parse_name(column.name)
        has_unit = parse_unit(column.unit or name.unit or "")
        if not has_unit and not _COUNTS_TIME.fullmatch(fold(name.base)):
            columns.append(column)
    return columns


def _is_like_a_fet(axis: Column, response: Column) -> bool:
    voltage, current = shapes.strongest_sweep(axis, response)
    if len(voltage) < shapes.FEWEST_FOR_A_SHAPE or shapes.is_straight(voltage, current):
        return False
    return shapes.switches_on(voltage, current) or shapes.starts_at_zero(voltage, current)


def _is_bipolar(column: Column) -> bool:
    is_terminal = re.fullmatch(vocabulary.BIPOLAR_TERMINAL, fold(parse_name(column.name).base))
    return bool(is_terminal or _SPICE_BIPOLAR_PIN.search(column.name))


def missing_columns(table: Table) -> list[Claim]:
    """Asks for the swept voltage and the current of a table that the user wants."""
    return ask_for_columns(table) if table.is_wanted and not table.is_complete else []


def ask_for_columns(table: Table) -> list[Claim]:
    """Asks for the swept voltage and the current, as far as no name and no claim gives them."""
    decisions, claims = table.evidence.decisions, []
    # A source's sweep makes no curve by itself, so its column may be another terminal's.
    is_lone_source = table.swept_role == "vs" and table.by_role.keys().isdisjoint(("vg", "vd"))
    free = [*table.without_role, *(table.axes if is_lone_source else ())] or table.columns
    has_voltage = any(column_of(role) in decisions for role in VOLTAGES)
    if not has_voltage and (is_lone_source or not table.swept_role):
        is_drain = "vg" in table.by_role or table.said.swept == "vd"
        role, other = ("vd", "vg") if is_drain else ("vg", "vd")
        swept_first = sorted(
            free, key=lambda c: not (shapes.sweeps_of(c) and shapes.is_even(c.values))
        )
        names = list(map(table.name_of, swept_first))
        prompt = (
            f"the column of the swept voltage, of {some(names, MOST_COLUMNS_NAMED)}. "
            f"If that is {other}, rename the key"
        )
        claims += doubt(column_of(role), prompt, names, on_page=WHICH_IS_SWEPT)
    if not table.channel_current and column_of("id") not in decisions:
        swept_last = sorted(free, key=lambda column: shapes.is_even(column.values))
        names = list(map(table.name_of, swept_last))
        prompt = f"the column of the drain current, of {some(names, MOST_COLUMNS_NAMED)}"
        claims += doubt(column_of("id"), prompt, names)
    return claims
