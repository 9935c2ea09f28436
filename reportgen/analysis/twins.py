"""Each Diamond as the model has it: its twin's curves, scaled, with its own geometry."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from reportgen.analysis.data import Data
from reportgen.core.system.files import sha256
from reportgen.core.text import Text, tr
from reportgen.dataset.geometry import find_twins
from reportgen.dataset.measurements import Measurement, Recorded

# How a tabulated value scales with the current, by its unit.
_POWERS = {
    **dict.fromkeys(("A", "S", "Hz", "A/m", "S/m", "A/V²"), 1),
    **dict.fromkeys(("Ω", "Ω·m"), -1),
    **dict.fromkeys(("V", "1/V", "mV/dec"), 0),
}


def twins_of(data: Data, diamonds: Sequence[Measurement]) -> dict[Measurement, Measurement | Text]:
    """Each one's equal-area rectangle, or why it has none."""
    everyone = [m for m in data.batch.measurements if m.excluded is None]
    wanted = set(diamonds)
    found: dict[Measurement, Measurement | Text] = {}
    for index, twins in find_twins([m.labels for m in everyone]).items():
        if (diamond := everyone[index]) not in wanted:
            continue
        if len(twins) > 1 and "pair" in diamond.labels:
            twins = [t for t in twins if everyone[t].labels.get("pair") == diamond.labels["pair"]]
        if len(twins) > 1:
            found[diamond] = tr(
                "several rectangles on its die could be its twin: give each pair the label pair"
            )
        elif twins:
            found[diamond] = everyone[twins[0]]
        else:
            found[diamond] = tr("missing twin: its die has no rectangle of the same width and area")
    return found


def predicted(data: Data, diamond: Measurement, twin: Measurement, gain: float) -> Measurement:
    curves = tuple(_scaled(recorded, gain) for recorded in twin.curves if "id" in recorded.curve.y)
    unknown = tr("its unit does not tell how it scales with the current")
    stored = tuple(each.scaled(partial(_factor, data, gain), unknown) for each in twin.stored)
    return replace(diamond, curves=curves, stored=stored, digest=sha256(twin.digest, repr(gain)))


def _scaled(recorded: Recorded, gain: float) -> Recorded:
    curve = recorded.curve
    other = curve.other_branch and (curve.other_branch[0], gain * curve.other_branch[1])
    limit = curve.compliance and gain * curve.compliance
    y = {**curve.y, "id": gain * curve.y["id"]}
    return recorded._replace(curve=replace(curve, y=y, other_branch=other, compliance=limit))


def _factor(data: Data, gain: float, parameter: str) -> float:
    definition = data.definitions[parameter]
    unit = definition.unit.removesuffix("/m") if definition.per == "W" else definition.unit
    return float(gain ** _POWERS[unit]) if unit in _POWERS else math.nan
