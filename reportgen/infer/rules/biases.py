"""Rules that find a file's held voltages among its unnamed columns and its header."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from reportgen.core.counting import some
from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.dataset.clues import HELD, largest_current, raised_source, stepping, turns_on
from reportgen.infer.evidence import Claim, Strength, column_of, doubt, value_of
from reportgen.infer.rules import column_names, shapes
from reportgen.infer.rules.reading import Reading, volts
from reportgen.readers.columns.roles import may_be_voltage
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.layout.wide_tables import HEADING
from reportgen.readers.raw_columns import Column
from reportgen.readers.vocabulary import TERMINALS

STEPS_AND_DRIVES = "it steps from curve to curve, and the current grows with it"
_MOST_NAMED = 6  # candidates in a question
# Chosen by hand, as shares of a family's largest current that count as none.
_NONE_AT_THE_SUPPLY, _NONE_AT_ZERO = 0.01, 0.05
_JUNCTION_ON = 0.7  # V: a body is not biased further forward than a silicon diode allows


def held_voltage(reading: Reading) -> list[Claim]:
    """Claims the column or the header's line that gives the curves' missing Vd or Vg."""
    if not reading.without_bias:
        return []
    curves = list(map(_with_step_labels, reading.without_bias))
    role = HELD[curves[0].kind]
    spare = dict(curves[0].spare) | column_names.spare_header_voltages(reading.records[0])
    moving = [c.name for c in reading.assigned.unused if _moves_along_sweep(c, spare, reading)]
    if stepped := stepping(curves):
        return _stepped_voltage(role, curves, stepped, moving)
    if moving or raised_source(curves):
        return []
    return _constant_voltage(role, curves, spare) or _nameless_constant(role, reading)


def _with_step_labels(curve: MeasuredCurve) -> MeasuredCurve:
    """Adds to a curve's spare voltages its labels that may be some: `V2=0.5`, or a bare heading."""
    spare = list(curve.spare)
    for name, text in curve.steps.items():
        if name == HEADING or column_names.names_a_voltage(name):
            with suppress(QuantityError):
                spare.append((name, parse_quantity(str(text), "V")))
    return replace(curve, spare=tuple(spare))


def _moves_along_sweep(column: Column, spare: dict[str, float], reading: Reading) -> bool:
    """Whether it is a voltage that responds to the sweep, as a terminal behind a resistor does."""
    if not may_be_voltage(column) or column.name in spare:
        return False
    if not column.values.any() or column_names.is_set_point(column):
        return False
    others = (other for other in reading.records[0].columns if other is not column)
    return not any(shapes.are_alike(column, other) for other in others)


def _stepped_voltage(
    role: str, curves: Sequence[MeasuredCurve], names: Sequence[str], moving: Sequence[str]
) -> list[Claim]:
    """Claims a stepped column if it is the only one and drives the current. Otherwise asks."""
    first = names[0]
    levels = {tuple(dict(curve.spare)[name] for curve in curves) for name in names}
    only_counts = first == HEADING and levels == {tuple(range(1, len(curves) + 1))}
    has_no_rival = len(levels) == 1 and not moving
    if has_no_rival and not only_counts and _drives(curves, first):
        return [Claim(column_of(role), first, Strength.SHOWN, STEPS_AND_DRIVES)]
    prompt = f"the {TERMINALS[role]} voltage, of {some(names, _MOST_NAMED)}"
    if moving:
        prompt += f". But {moving[0]} moves along each sweep: is it behind a resistor?"
    return doubt(column_of(role), prompt, names, likely=first)


def _constant_voltage(
    role: str, curves: Sequence[MeasuredCurve], spare: dict[str, float]
) -> list[Claim]:
    """Claims the voltage whose name hints at the role, or else the only one that is left."""
    hints = {
        name: column_names.hinted_role(column_names.START.sub("", name), "V") for name in spare
    }
    names = [name for name in spare if hints[name] == role]
    why = "its name says so"
    if not names:
        names = [name for name, level in spare.items() if level and not hints[name]]
        why = f"the only voltage left for the {TERMINALS[role]}"
    levels = {tuple(dict(c.spare).get(name, spare[name]) for c in curves) for name in names}
    if len(levels) != 1:
        return []
    if not hints[names[0]] and _may_be_a_result(names[0], spare[names[0]]):
        return []
    return [Claim(column_of(role), names[0], Strength.SHOWN, why)]


def _may_be_a_result(name: str, level: float) -> bool:
    """Whether it has no V in its name and more digits than a setting, as a script's `bias` may."""
    return "v" not in name.lower() and float(f"{level:.3g}") != level


def _nameless_constant(role: str, reading: Reading) -> list[Claim]:
    """Offers the nameless columns that hold one value. They may as well be a time or a limit."""
    names = [str(c.position) for c in shapes.nameless_constants(reading.assigned.unused)]
    if not names or reading.said.has_voltage or reading.repeated:
        return []
    prompt = (
        f"the column of the {TERMINALS[role]} voltage. One value is held in column "
        f"{' and in '.join(names)}. If that is something else, give {role} under `with`"
    )
    on_page = "a column holds one value. Is that this voltage? If not, give the value here."
    return doubt(column_of(role), prompt, names, likely=names[0], on_page=on_page)


def _steps(curves: Sequence[MeasuredCurve], name: str) -> list[shapes.Step]:
    """Each level of a stepped column with the largest current there, in ascending order."""
    currents = {dict(curve.spare)[name]: largest_current(curve) for curve in curves}
    return sorted(shapes.Step(level, current) for level, current in currents.items())


def _drives(curves: Sequence[MeasuredCurve], name: str) -> bool:
    """Whether the currents answer to a stepped voltage as they would to the gate or the drain.

    A gate turns one way. A drain passes no current at 0 V, and more the further it goes.
    """
    steps = _steps(curves, name)
    lowest, highest = steps[0], steps[-1]
    largest = max(step.current for step in steps)
    if curves[0].kind == "output":
        return largest > shapes.CLEAR_GROWTH * min(lowest.current, highest.current)
    if raised_source(curves) and highest.current < _NONE_AT_THE_SUPPLY * largest:
        return True
    outward = [shapes.Step(abs(step.level), step.current) for step in steps]
    if min(outward).level < VOLTAGE_TOLERANCE:
        return min(outward).current < _NONE_AT_ZERO * largest
    return lowest.level * highest.level > 0 and shapes.current_follows(outward)


def source_on_the_supply(reading: Reading) -> list[Claim]:
    """Claims the source voltage of a p device whose terminals never go below ground."""
    source = None if reading.without_bias else raised_source(reading.biased_curves)
    if source and source.column:
        why = "a p device conducts from here: no other voltage lies above its drain"
        return [Claim(column_of("vs"), source.column, Strength.SHOWN, why)]
    if source and source.level:
        why = "the current vanishes where Vd is this"
        return [Claim(value_of("vs"), volts(source.level), Strength.SHOWN, why)]
    return []


def stepped_body(reading: Reading) -> list[Claim]:
    """Claims a column for the body if it steps to the gate's off side, and Id falls."""
    curves = reading.biased_curves
    family = [c for c in curves if c.kind == "transfer" and c.fixed == curves[0].fixed]
    if reading.without_bias or len(family) < 2 or "vb" in family[0].fixed:
        return []
    names = stepping(family)
    if len(names) != 1:
        return []
    sign = turns_on(max(family, key=largest_current))
    steps = [shapes.Step(sign * step.level, step.current) for step in _steps(family, names[0])]
    reverse, forward = min(steps), max(steps)
    if reverse.level < 0 and forward.level < _JUNCTION_ON and reverse.current < forward.current:
        why = "it steps in reverse, and the current falls"
        return [Claim(column_of("vb"), names[0], Strength.SHOWN, why)]
    return []
