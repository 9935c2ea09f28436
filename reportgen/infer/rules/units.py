"""Rules about bare numbers, and about the other things at which the reader stops."""

import numpy as np

from reportgen.infer.evidence import Claim, Strength, column_of, doubt, leave_out, unit_of
from reportgen.infer.rules.columns import ask_for_columns
from reportgen.infer.rules.reading import Reading
from reportgen.infer.rules.table import Table
from reportgen.readers import NoSweepError
from reportgen.readers.columns.roles import RivalsError, RolesError, UnitError, likely_units

# A bare temperature in one of these ranges is a room's. 20 and 30 are also steps of a cryostat.
_ROOM = {"°C": (21.0, 29.5), "K": (290.0, 303.0)}
_ANALYSER_LIMIT = 0.11  # A: most source units stop at 100 mA
_MOST_SPIKES = 2  # readings beyond that limit which prove nothing
_MOST_MILLIVOLTS = 6000  # chosen so that a 5 V device's sweep passes


def from_objection(reading: Reading) -> list[Claim]:
    """Turns the reader's objection to a file into claims: a unit, rival columns, or no curve."""
    objection = reading.outcome
    if isinstance(objection, UnitError):
        return unit_claims(objection.key, objection.size)
    table = Table(reading.records, reading.said, reading.evidence)
    if isinstance(objection, RivalsError):
        subject, names = column_of(objection.role), _told_apart(objection.names, table)
        claims = [Claim(subject, name, Strength.NAMED, "its name says so") for name in names]
        return [*claims, Claim(subject, names[0], Strength.LIKELY, "it comes first")]
    if table.is_wanted and isinstance(objection, NoSweepError | RolesError):
        return ask_for_columns(table)
    if reading.evidence.is_answered:
        return []  # the fault may be the answer's, so the user needs the reader's own words
    if isinstance(objection, NoSweepError):
        lack = "in which no terminal's voltage is swept over three or more points"
    elif not isinstance(objection, RolesError):
        return []
    elif table.swept_role == "vs" and "vg" not in table.by_role:
        lack = "in which the source is swept, and no column is named as the gate's voltage"
    else:
        lack = "of which no two could be read as a gate or drain voltage and its current"
    return leave_out(f"{table.found}, {lack}", Strength.SHOWN)


def _told_apart(names: list[str], table: Table) -> list[str]:
    """The names of rival columns, or their numbers if some have the same name."""
    if len(set(names)) == len(names):
        return names
    return [str(c.position) for c in table.record.columns if c.name in names] or names


def large_bare_current(reading: Reading) -> list[Claim]:
    """Doubts bare currents beyond an analyser's range. More often than A, they are mA or µA."""
    if not reading.assigned.has_bare_current:
        return []
    currents = (np.abs(curve.y["id"]) for curve in reading.curves if "id" in curve.y)
    if any(np.count_nonzero(each > _ANALYSER_LIMIT) > _MOST_SPIKES for each in currents):
        return doubt_unit("id", _ANALYSER_LIMIT)
    return []


def unit_claims(name: str, size: float) -> list[Claim]:
    """The units that numbers of this size may be in, and a claim for any that the size shows."""
    subject, units = unit_of(name), likely_units(name, size)
    claims = doubt_unit(name, size, Strength.SUGGESTED)
    if units == ("m",):
        why = f"{size:g} is so small that it must be in metres"
        claims.append(Claim(subject, "m", Strength.SHOWN, why))
    if "mV" in units and size < _MOST_MILLIVOLTS:
        claims.append(Claim(subject, "mV", Strength.SHOWN, f"{size:g} is too large for volts"))
    for unit, (lowest, highest) in _ROOM.items():
        if name == "temperature" and lowest <= size <= highest:
            why = f"in {unit}, every file is at room temperature"
            claims.append(Claim(subject, unit, Strength.SHOWN, why))
    return claims


def doubt_unit(name: str, size: float, strength: Strength = Strength.SHOWN) -> list[Claim]:
    """Asks for the unit of a role or a label.

    Until there is an answer, a temperature is read in the first of `likely_units`, and any other
    quantity in the second if there is one: a current in mA, say.
    """
    units = likely_units(name, size)
    likely = units[0] if name == "temperature" or len(units) == 1 else units[1]
    prompt = f"the unit of {name}, which the files do not give: {' or '.join(units)}"
    on_page = "in which unit? No file says."
    return doubt(unit_of(name), prompt, units, likely=likely, strength=strength, on_page=on_page)
