"""Which values a page keeps when it cannot keep them all."""

from collections.abc import Iterable

import numpy as np

from reportgen.core.arrays import Index, Mask
from reportgen.extraction.values import Values
from reportgen.sections.blocks import Finding

# A report of up to so many values has all of them in its HTML. Chosen to cost a build seconds.
WHOLE_REPORT = 25_000
_GRAVE = ("alarm", "caution")
_LEAST_SHARE = 6  # a kind of value may claim one part in so many


def concerned(values: Values, findings: Iterable[Finding]) -> Mask:
    """Which values an alarm or a warning is about, by its wafer and its parameter."""
    grave = (each for f in findings for each in f.singly if each.level in _GRAVE)
    is_concerned = np.zeros(len(values), dtype=bool)
    wafers, parameters = values.label("wafer"), values.parameter
    for wafer, parameter in {(each.wafer, each.parameter) for each in grave} - {(None, None)}:
        on_wafer = True if wafer is None else wafers.equals(wafer)
        is_concerned |= on_wafer & (True if parameter is None else parameters.equals(parameter))
    return is_concerned


def most_telling(is_flagged: Mask, is_concerned: Mask, most: int) -> Index:
    """At most so many rows, in order: the flagged, those of the findings, and some of the rest.

    Each kind is a seeded sample, so that no wafer drops out, and leaves room for those after it.
    """
    kinds = (is_flagged, is_concerned & ~is_flagged, ~is_concerned & ~is_flagged)
    rows = [np.flatnonzero(kind) for kind in kinds]
    chosen: list[Index] = []
    for place, of_kind in enumerate(rows):
        reserved = sum(min(len(later), most // _LEAST_SHARE) for later in rows[place + 1 :])
        count = min(len(of_kind), most - sum(map(len, chosen)) - reserved)
        # Rows repeat in the order of the parameters, which an even stride could fall in step with.
        chosen.append(np.random.default_rng(0).choice(of_kind, count, replace=False))
    return np.sort(np.concatenate(chosen))
