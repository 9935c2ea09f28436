"""Rules that leave out a file whose table is sound, but gives no transistor's curve."""

import re

import numpy as np

from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.dataset.clues import HELD, largest_current, raised_source
from reportgen.infer.evidence import Claim, Strength, leave_out
from reportgen.infer.rules.column_names import hints_at_drain_current, role_of
from reportgen.infer.rules.reading import Reading
from reportgen.readers import vocabulary
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.curves import MeasuredCurve

OTHER_DEVICES = "curves of other devices"
_NO_CURRENT = 1e-9  # A: chosen so that a solver's ramp of a device that is off stays below it
_DERIVED = re.compile(rf"(?<![a-z])({vocabulary.DERIVED_IN_PATH})(?![a-z])", re.IGNORECASE)
_OTHER_DEVICE = re.compile(
    rf"(?<![a-z])({vocabulary.OTHER_DEVICE_IN_PATH})(?![a-z])", re.IGNORECASE
)


def usable_curves(reading: Reading) -> list[MeasuredCurve]:
    return [curve for curve in reading.curves if curve.kind != "other"]


def has_raised_source(reading: Reading) -> bool:
    """Whether the curves are those of a p device whose source lies above ground."""
    return raised_source(usable_curves(reading)) is not None and reading.said.type != "n"


def named_for_something_else(reading: Reading, file_name: str) -> list[Claim]:
    """Leaves out `diode.csv` or `gm.csv`, unless its columns are named as a transistor's."""
    other_device = _OTHER_DEVICE.search(file_name)
    if other_device and reading.lacks_columns and not reading.said.type:
        lack = "whose columns are not named as a transistor's"
        return leave_out(f"{_named_for(other_device)}, {lack}", Strength.NAMED)
    derived = _DERIVED.search(file_name)
    if derived and usable_curves(reading):
        columns = reading.records[0].columns
        names_current = any(role_of(c) == "id" or hints_at_drain_current(c) for c in columns)
        if not names_current and not any(parse_name(c.name).role for c in columns[1:]):
            lack = "and no column that is named as a drain current"
            return leave_out(f"{_named_for(derived)}, {lack}", Strength.NAMED)
    return []


def _named_for(word: re.Match[str]) -> str:
    return f'files with "{word[0].lower()}" in their names'


def ramps(reading: Reading) -> list[Claim]:
    """Leaves out a file in which no current can flow, such as a solver's ramp to its first bias."""
    curves = usable_curves(reading)
    driven = [curve for curve in curves if not _is_at_zero_vds(curve)]
    if len(driven) == len(curves) or not all(map(_is_off, driven)) or has_raised_source(reading):
        return []
    return leave_out(
        "gate sweeps at Vds = 0, with no curve at another bias that reaches 1 nA", Strength.SHOWN
    )


def _is_at_zero_vds(curve: MeasuredCurve) -> bool:
    vds = curve.fixed.get("vd", np.nan) - curve.fixed.get("vs", 0.0)
    return curve.kind == "transfer" and abs(vds) <= VOLTAGE_TOLERANCE


def _is_off(curve: MeasuredCurve) -> bool:
    return curve.kind in HELD and largest_current(curve) < _NO_CURRENT
