"""Gives each column and header fact its role or label, in SI units."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Array, Mask
from reportgen.core.errors import ReadError
from reportgen.core.labels import LABEL_UNITS, OUTPUT_COLUMNS, ROLE_UNITS, LabelValue, parse_label
from reportgen.core.plausibility import largest
from reportgen.core.system.decoding import refuse_garbled
from reportgen.core.text import Phrase, Qty, Text, join, listing, tr
from reportgen.core.units import (
    BareNumberError,
    QuantityError,
    parse_quantity,
    parse_unit,
    split_quantity,
    unit_for,
)
from reportgen.readers.columns.name_parsing import Role, fold, inner_unit, parse_name
from reportgen.readers.layout.cell_numbers import without_codes
from reportgen.readers.raw_columns import Column, Record
from reportgen.readers.source import ReadOptions
from reportgen.readers.sweep_finding import FEWEST_POINTS
from reportgen.stats.arrays import highest

VOLTAGES = ("vg", "vd", "vs", "vb")
# Bare numbers this large are more likely to be µA, mV or pF than A, V or F.
_LARGEST_BARE = {"A": 2.0, "V": 300.0, "F": 1e-3}
_BELOW_ANY_CODE = 99.0  # the smallest error code that `without_codes` knows is 99.9
_COPY_TOLERANCE = 1e-3  # relative: a copy may be rounded to four digits
_MOST_STRAY_VALUES = 2  # distinct impossible readings: one code, with either sign
# What a C–V meter calls its only voltage.
_LONE_VOLTAGES = ("v", "vsweep", "vbias", "bias", "voltage", "vdc", "dcv", "dcbias")
# How a voltage's folded name starts, where it does not tell the terminal.
_VOLTAGE_NAME = re.compile(
    r"""
      v (?! t | a[lr] | e[clr] )            # V2, but not Vth, value, variable, velocity…
    | u (in | out | [a-d\d]{0,2}) $         # U, U1, Uin
    | .* (volt | bias)
    | (smu | ch)? [a-d\d] v \d* $           # SMU1V, AV, CH2V1
    """,
    re.VERBOSE,
)


class RolesError(ReadError):
    """The names do not tell which column is which."""


class RivalsError(ReadError):
    """Several columns that differ have the name of one role."""

    def __init__(self, reason: Text, role: str, names: list[str]) -> None:
        super().__init__(reason)
        self.role, self.names = role, names


class UnitError(ReadError):
    """The numbers of `key`, a role or a label, need a unit. `size` is the largest of them."""

    def __init__(self, reason: Text, key: str, size: float) -> None:
        super().__init__(reason)
        self.key, self.size = key, size


@dataclass
class Assigned:
    """A table whose columns and header facts have their roles and labels, in SI units.

    `arrays` and `fixed` hold the columns and the header's levels, by role. `names` has the file's
    name for each role. A voltage is against ground, unless `references` names another terminal.
    """

    arrays: dict[str, Array] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    labels: dict[str, LabelValue] = field(default_factory=dict)  # from the header
    steps: dict[str, LabelValue] = field(default_factory=dict)  # labels that the file steps
    other_facts: dict[str, str] = field(default_factory=dict)  # neither a bias nor a label
    unused: list[Column] = field(default_factory=list)
    flagged: Mask | None = None
    compliance: float | None = None
    per_width: bool = False
    from_source: bool = False  # the drain current is the source's, negated
    has_bare_current: bool = False  # neither the file nor the study gives its unit


class _Choice(NamedTuple):
    column: Column
    role: Role


def assign_roles(record: Record, options: ReadOptions) -> Assigned:
    """Gives a record's columns and facts their meaning.

    Raises RolesError unless there is a column of voltages, and a current or a capacitance.
    """
    if options.columns and record.facts:
        whole = {role: _whole_name(name, record) for role, name in options.columns.items()}
        options = replace(options, columns=whole)
    chosen = _choose_columns(record, options)
    if drain_voltage := _implied_drain_voltage(chosen, options):
        options = replace(options, columns={"vd": drain_voltage, **options.columns})
        with suppress(RolesError):
            chosen = _choose_columns(record, options)
    assigned = Assigned()
    for column, role in chosen.values():
        _take_column(assigned, column, role, options)
    taken = {id(column) for column, _ in chosen.values()}
    assigned.unused = [
        column
        for column in record.columns
        if id(column) not in taken and not _is_taken_away(column, options)
    ]
    for name, text in record.facts.items():
        _take_fact(assigned, name, text, options, record, is_step=False)
    for name, text in record.steps.items():
        _take_fact(assigned, name, text, options, record, is_step=True)
    has_drain_current = "id" in assigned.arrays or "id" in options.fixed
    if "is" in assigned.arrays and not has_drain_current:
        assigned.arrays["id"] = -assigned.arrays.pop("is")
        assigned.names["id"] = assigned.names.pop("is")
        assigned.from_source = True
    has_reading = "id" in assigned.arrays or "cgc" in assigned.arrays
    forces_current = "id" in assigned.fixed or "id" in options.fixed
    if not (has_reading or forces_current) or assigned.arrays.keys().isdisjoint(VOLTAGES):
        raise _unknown_roles(record)
    limit = record.compliance.get(assigned.names.get("id", ""))
    assigned.compliance = abs(limit) if limit else None
    return assigned


def _is_taken_away(column: Column, options: ReadOptions) -> bool:
    """Whether the study denies a column the meaning of its name, and gives it no other."""
    if len(options.named_columns) == len(options.columns):
        return False
    role = column.named_role
    meaning = role.name if role else parse_name(column.name).label
    given = (*options.named_columns.values(), *(options.labels or ()))
    is_given = any(fold(name) in (fold(column.name), str(column.position)) for name in given)
    return options.takes_away(meaning) and not is_given


def _implied_drain_voltage(chosen: dict[str, _Choice], options: ReadOptions) -> str | None:
    """The name of the voltage on the SMU whose current the study calls `id`, if it has no role."""
    if "id" not in options.columns or "id" not in chosen:
        return None
    name = chosen["id"].column.partner
    if not name or parse_name(name).role or name in options.columns.values():
        return None
    return name


def _whole_name(wanted: str, record: Record) -> str:
    """The header's full name for one that a study gives by its last word alone.

    `voltage` may stand for `Bias voltage`. If anything else has that word too, or nothing has it,
    `wanted` is returned as it is.
    """
    names = [*record.facts, *record.steps, *(column.name for column in record.columns)]
    ending = [name for name in names if fold(name.rpartition(" ")[2]) == fold(wanted)]
    is_fact = len(ending) == 1 and ending[0] in record.facts and " " in ending[0]
    return ending[0] if is_fact and not find_column(record.columns, wanted) else wanted


def find_column(columns: list[Column], wanted: str) -> Column | None:
    """The column that a study means: by its name as written, in any spelling, or by its number.

    Raises RolesError if several fit equally well.
    """
    key, base_key = fold(wanted), fold(parse_name(wanted).base)

    def as_written(column: Column) -> bool:
        return wanted in (column.name, *column.aliases)

    def in_any_spelling(column: Column) -> bool:
        return key != "" and key in map(fold, (column.name, *column.aliases))

    def without_its_unit(column: Column) -> bool:
        bare_names = parse_name(column.name).base, column.name.partition("(")[0]
        return key != "" and key in map(fold, bare_names)

    def without_either_unit(column: Column) -> bool:
        return base_key != "" and base_key == fold(parse_name(column.name).base)

    def by_number(column: Column) -> bool:
        return wanted == str(column.position or columns.index(column) + 1)

    for fits in (as_written, in_any_spelling, without_its_unit, without_either_unit, by_number):
        fitting = [column for column in columns if fits(column)]
        if len(fitting) > 1:
            raise RolesError(
                tr('several columns are called "{name}". In columns, give its number.', name=wanted)
            )
        if fitting:
            return fitting[0]
    return None


def may_be_voltage(column: Column) -> bool:
    """Whether a column may hold a terminal's voltage, by its unit or by a name such as `V2`."""
    if re.search(r"\(@|#\w+\)", column.name):  # SPICE marks a model's inner voltages with @ or #
        return False
    name = parse_name(column.name)
    if unit := parse_unit(column.unit or name.unit or ""):
        return unit.base == "V" and not unit.power
    return _VOLTAGE_NAME.match(fold(name.base)) is not None


def column_names(record: Record) -> Phrase:
    """A record's columns and steps, listed for a message. A nameless column is a number."""
    names = [column.name or str(i + 1) for i, column in enumerate(record.columns)]
    return listing(dict.fromkeys([*names, *record.steps]), 16)


def likely_units(key: str, size: float) -> tuple[str, ...]:
    """The units that a bare number of this size may be in."""
    if key == "temperature":
        return ("K", "°C")
    if key in LABEL_UNITS:
        if size < 1e-3:  # nobody writes a transistor's size so in µm, nm or mm
            return ("m",)
        return ("um", "nm", "mm", "m") if size < 0.1 else ("um", "nm", "mm")
    return {"A": ("A", "mA", "uA", "nA"), "V": ("V", "mV"), "F": ("pF", "fF")}[ROLE_UNITS[key]]


def unit_advice(key: str, size: float) -> Phrase:
    """The `units` entry to add for bare numbers. It names one unit only if no other fits."""
    first, *others = likely_units(key, size)
    if not others:
        return join([f"units: {{{key}: {first}}}"], "")
    return tr(
        "{example}, with the right one of {units}",
        example=f"units: {{{key}: UNIT}}",
        units=listing([first, *others]),
    )


def unusable(name: str, text: str, label: str, error: QuantityError) -> ReadError:
    """The error for a `text`, under the file's `name`, that is no value of `label`."""
    if isinstance(error, BareNumberError):
        size = abs(split_quantity(text)[0])
        reason = tr(
            "{name} is {value}, with no unit. Add {example}.",
            name=name,
            value=text,
            example=unit_advice(label, size),
        )
        return UnitError(reason, label, size)
    return ReadError(
        tr(
            '"{value}" is not a possible value of {name}. Correct '
            "it, or the pattern that captures it.",
            value=text,
            name=name,
        )
    )


def _choose_columns(record: Record, options: ReadOptions) -> dict[str, _Choice]:
    """The column for each role: the one that the study names, or else the one whose name tells."""
    chosen = _named_by_study(record, options)
    taken = {id(column) for column, _ in chosen.values()}
    rivals: dict[str, list[_Choice]] = {}
    for column in record.columns:
        role = column.named_role
        if role and role.name not in options.columns and id(column) not in taken:
            rivals.setdefault(role.name, []).append(_Choice(column, role))
    for name, candidates in rivals.items():
        chosen[name] = _only_one(name, candidates)
    if "cgc" in chosen and chosen.keys().isdisjoint(VOLTAGES) and not options.takes_away("vg"):
        lone = [c for c in record.columns if fold(parse_name(c.name).base) in _LONE_VOLTAGES]
        if len(lone) == 1:
            chosen["vg"] = _Choice(lone[0], Role("vg"))
    return chosen


def _named_by_study(record: Record, options: ReadOptions) -> dict[str, _Choice]:
    """The columns that the study gives roles. It may also name a fact of the header."""
    chosen = {}
    for role, wanted in options.named_columns.items():
        if role not in ROLE_UNITS:
            continue
        sign, name = "", wanted
        if wanted.startswith(("+", "-")) and all(c.name != wanted for c in record.columns):
            sign, name = wanted[0], wanted[1:]
        if column := find_column(record.columns, name):
            chosen[role] = _Choice(column, _as_given(role, column.name, sign))
        elif fold(name) not in map(fold, (*record.facts, *record.steps)):
            raise RolesError(
                tr(
                    'there is no column "{name}". It has {names}.',
                    name=name,
                    names=column_names(record),
                )
            )
    return chosen


def _as_given(role: str, name: str, sign: str) -> Role:
    """The study's role for a name, keeping what the name says unless a `+` stands before it."""
    named, is_flipped = parse_name(name).role, sign == "-"
    if named and named.name == role and sign != "+":
        return Role(role, -1.0 if is_flipped else named.sign, named.reference)
    return Role(role, -1.0 if is_flipped else 1.0)


def _only_one(role: str, candidates: list[_Choice]) -> _Choice:
    """The column to use, of several with one role. Raises RivalsError if they truly differ."""
    if len(candidates) == 1:
        return candidates[0]
    filled = [each for each in candidates if not np.isnan(each.column.values).all()]
    filled = filled or candidates[:1]
    strong = [each for each in filled if not each.role.weak] or filled
    against_ground = [each for each in strong if not each.role.reference]
    if len(against_ground) == 1 and role in VOLTAGES:  # Vg beside Vgs
        return against_ground[0]
    preferred = max(strong, key=lambda each: each.role.sign)  # Vg rather than -Vg
    if all(_is_copy(candidate, preferred) for candidate in strong):
        return preferred
    names = [each.column.name for each in strong]
    reason = tr(
        "{names} could each be {role}. Say which, like {example}.",
        names=listing(names),
        role=role,
        example=f"columns: {{{role}: NAME}}",
    )
    raise RivalsError(reason, role, names)


def _is_copy(one: _Choice, other: _Choice) -> bool:
    """Whether two columns hold the same readings, but for rounding, unit and a current's sign."""

    def in_si(column: Column, role: Role) -> Array:
        unit = parse_unit(column.unit or parse_name(column.name).unit or "")
        factor = unit.factor if unit and not column.in_si else 1.0
        values = role.sign * column.values * factor
        return values if role.is_voltage else np.abs(values)

    return np.allclose(in_si(*one), in_si(*other), rtol=_COPY_TOLERANCE, atol=0, equal_nan=True)


def _take_column(assigned: Assigned, column: Column, role: Role, options: ReadOptions) -> None:
    """Adds a column to `assigned` under its role: in SI units, and with gaps for error codes."""
    if column.damage:
        raise ReadError(column.damage)
    base, values = ROLE_UNITS[role.name], column.values
    # Nearly always, one look shows that there is no gap, code or absurd number to search for.
    is_ordinary = _are_ordinary(values, base)
    if not is_ordinary:
        values = without_codes(_filled_down(values) if base == "V" else values)
        if role.name not in ("id", "cgc") and np.isnan(values).all():
            return
    if role.sign < 0:
        values = -values
    unit = column.unit or parse_name(column.name).unit or inner_unit(column.name, base)
    if not column.in_si:
        unit = options.units.get(role.name, unit)
    if unit:
        values, is_per_width = _in_si(values, unit, column.name, role.name)
        assigned.per_width |= is_per_width
        is_ordinary = is_ordinary and (unit == base or _are_ordinary(values, base))
    else:
        assigned.has_bare_current |= role.name == "id"
        if not is_ordinary:
            _refuse_large_bare_numbers(values, column.name, role.name)
    if not is_ordinary:
        values = _possible(values, base, column.name, role.name)
    assigned.arrays[role.name], assigned.names[role.name] = values, column.name
    if role.reference:
        assigned.references[role.name] = role.reference
    if column.flagged is not None and role.name not in ("ig", "ib"):
        earlier = assigned.flagged
        assigned.flagged = column.flagged if earlier is None else earlier | column.flagged


def _are_ordinary(values: Array, base: str) -> bool:
    """Whether all are numbers, and too small to be an error code or to be in a doubtful unit."""
    return len(values) > 0 and highest(np.abs(values)) <= min(_LARGEST_BARE[base], _BELOW_ANY_CODE)


def _in_si(values: Array, unit: str, name: str, role: str) -> tuple[Array, bool]:
    """A column's values in its role's base unit, and whether they are per µm of width."""
    base, known = ROLE_UNITS[role], parse_unit(unit)
    if known and known.base == f"{base}/m":
        return values * (known.factor * 1e-6), True
    try:
        power = unit_for(unit, base).power
    except QuantityError:
        raise ReadError(
            tr(
                'column {name} is in "{unit}", which is no unit of {role}. '
                "Give the right one, like {example}.",
                name=name,
                unit=unit,
                role=role,
                example=f"units: {{{role}: UNIT}}",
            )
        ) from None
    return (values / 10.0**-power if power else values), False


def _refuse_large_bare_numbers(values: Array, name: str, role: str) -> None:
    """Raises a UnitError if more than one number is too large to be in the base unit."""
    base = ROLE_UNITS[role]
    if np.count_nonzero(np.abs(values) > _LARGEST_BARE[base]) > 1:
        size = float(np.nanmax(np.abs(values)))
        reason = tr(
            "column {name} has no unit, and its numbers are large for {unit}. Add {example}.",
            name=name,
            unit=base,
            example=unit_advice(role, size),
        )
        raise UnitError(reason, role, size)


def _possible(values: Array, base: str, name: str, role: str) -> Array:
    """The values, with gaps for a few impossible ones. Many raise a ReadError."""
    absurd = np.abs(values) > largest(base)
    if not absurd.any():
        return values
    if len(np.unique(values[absurd])) > _MOST_STRAY_VALUES:
        raise ReadError(
            tr(
                "column {name} reaches {value}, which no instrument reads. "
                "Check that no cells have slipped sideways. If none have, give its unit, "
                "like {example}.",
                name=name,
                value=Qty(float(np.nanmax(np.abs(values))), base),
                example=f"units: {{{role}: UNIT}}",
            )
        )
    return np.where(absurd, np.nan, values)


def _filled_down(values: Array) -> Array:
    """Repeats a fixed voltage down its curve, if it stands only on each first row."""
    filled = ~np.isnan(values)
    heads = np.flatnonzero(filled)
    if not filled[:1].any() or np.diff([*heads, len(values)]).min() < FEWEST_POINTS:
        return values
    return values[heads[np.cumsum(filled) - 1]]


def _take_fact(
    assigned: Assigned, name: str, text: str, options: ReadOptions, record: Record, *, is_step: bool
) -> None:
    """Adds a setting to `assigned`: as a bias, as a label, or among the other facts.

    One that `is_step` tells a file's traces apart, so it must be readable, and is always kept.
    """
    role, label = _meaning_of_fact(assigned, name, text, options)
    # In a header, x, y and the date are more often the instrument's than the device's.
    is_wanted = is_step or label not in ("x", "y", "date")
    if role:
        if role.name not in assigned.arrays and role.name in (*VOLTAGES, "id"):
            _take_bias(assigned, name, text, role, options, is_step=is_step)
    elif label and is_wanted and text.strip():
        is_free_text = label not in (*LABEL_UNITS, "type", "shape")
        if is_free_text and label not in options.supplied:
            refuse_garbled(text)
        labels = assigned.steps if is_step else assigned.labels
        unit = options.units.get(label) or parse_name(name).unit or record.bare_units.get(label)
        try:
            labels[label] = parse_label(label, text, unit)
        except QuantityError as error:
            needs_unit = isinstance(error, BareNumberError) and label not in options.supplied
            if is_step or needs_unit:
                raise unusable(name, text, label, error) from None
    elif is_step:
        refuse_garbled(text)
        assigned.steps[f"{name}_label" if name in (*OUTPUT_COLUMNS, *LABEL_UNITS) else name] = text
    else:
        assigned.other_facts[name] = text


def _meaning_of_fact(
    assigned: Assigned, name: str, text: str, options: ReadOptions
) -> tuple[Role | None, str | None]:
    """The role and the label that a setting has by its name, or that the study gives it."""
    parsed = parse_name(name)
    role, label = parsed.role, parsed.label
    if role:
        is_outranked = role.weak and role.name in assigned.fixed
        if is_outranked or (role.name in options.columns and name not in options.captured):
            role = None
    if options.takes_away(label) and name not in options.captured:
        label = None
    for target, wanted in options.named_columns.items():
        if fold(wanted) == fold(name):
            role = _as_given(target, name, sign=wanted[0]) if target in ROLE_UNITS else None
            label = target
    if name == "T" and _is_temperature(text, options) and not options.takes_away("temperature"):
        label = "temperature"
    return role, label


def _is_temperature(text: str, options: ReadOptions) -> bool:
    """Whether the value of a `T` is a temperature. A bare 77 is, if the study expects one."""
    if text.rstrip().endswith(("K", "C")):
        return True
    is_expected = "temperature" in options.units and "temperature" not in options.supplied
    return is_expected and text.strip()[-1:].isdigit()


def _take_bias(
    assigned: Assigned, name: str, text: str, role: Role, options: ReadOptions, *, is_step: bool
) -> None:
    """Adds a fixed voltage or current. One that is no number is passed over, unless `is_step`."""
    unit = parse_name(name).unit
    study_unit = options.units.get(role.name)
    if not unit and study_unit and "/" not in study_unit:  # a forced current is not per width
        unit = study_unit
    try:
        level = role.sign * parse_quantity(text, ROLE_UNITS[role.name], unit)
    except QuantityError as error:
        if is_step:
            raise unusable(name, text, role.name, error) from None
        return
    if math.isfinite(level):
        assigned.fixed[role.name], assigned.names[role.name] = level, name
        assigned.references.pop(role.name, None)
        if role.reference:
            assigned.references[role.name] = role.reference


def _unknown_roles(record: Record) -> RolesError:
    return RolesError(
        tr(
            "the names do not tell which columns are the gate or drain voltage and the current. "
            "It has {names}. Assign them, like {example}. A table of "
            "results belongs under data.values.",
            names=column_names(record),
            example="columns: {vg: NAME, id: NAME}",
        )
    )
