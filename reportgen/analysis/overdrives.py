"""Output curves that are chosen by their gate voltage above each device's own threshold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.analysis.along import Frame, SweepFrame
from reportgen.analysis.groups import gathered
from reportgen.core.errors import ExtractionError
from reportgen.core.labels import VOLTAGE_TOLERANCE
from reportgen.core.text import Qty, tr
from reportgen.study.bias import Bias


def at_overdrives(frames: Sequence[SweepFrame], points: Sequence[Bias]) -> Iterator[Frame]:
    """For each device and each `vgt` of `points`, the nearest curve if that is `within` reach.

    Where there is none, the frame is an empty one that says why.
    """
    families = gathered(((frame.device, frame.get("vbs")), frame) for frame in frames)
    for family in families.values():
        for vgt, within in dict.fromkeys((point.vgt or 0.0, point.within) for point in points):
            yield _nearest(family, vgt, max(within or 0.0, VOLTAGE_TOLERANCE))


def _nearest(family: Sequence[SweepFrame], vgt: float, reach: float) -> Frame:
    first = family[0]
    asked = {"vgt": first.device.sign * vgt + 0.0}
    try:
        threshold, doubt = first.names.threshold(first.device, Bias(vbs=first.columns.trace.vbs))
    except ExtractionError as error:
        return Frame(first.names, first.device, asked, lacks=[error.reason])

    def distance(frame: SweepFrame) -> float:
        return abs(frame.columns.trace.held - threshold - vgt)

    nearest = min(family, key=distance)
    if distance(nearest) > reach:
        why = tr(
            "the nearest curve is {distance} from that V_{gt}: allow it with within",
            distance=Qty(distance(nearest), "V", digits=2),
        )
        return Frame(first.names, first.device, asked, lacks=[why])
    doubts = [tr("the threshold is doubtful ({reason})", reason=doubt)] if doubt else []
    biases = {**nearest.biases, **asked}
    return replace(nearest, biases=biases, doubts=[*doubts], lacks=[], companions=set())
