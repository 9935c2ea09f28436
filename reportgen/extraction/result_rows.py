"""Turns a method's result into rows of the values table, with true signs, doubts and statuses."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from reportgen.core.text import Text
from reportgen.dataset.probe import Probe
from reportgen.extraction.division import senseless_division
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.wording import Estimate, worded
from reportgen.extraction.reasons import all_of
from reportgen.extraction.values import Point, Value
from reportgen.physics.doubts import Doubt, together
from reportgen.physics.result import Bound, Result
from reportgen.study.bias import Bias
from reportgen.study.schema import ParameterOptions

_SCREENED = ("transfer", "back", "output", "cv")
_MIRRORED: dict[Bound | None, Bound] = {"upper": "lower", "lower": "upper"}


def blank_row(name: str, options: ParameterOptions, bias: Bias, probe: Probe) -> Value:
    """A failed row with no reason yet, at the voltages and from the files that the probe used."""
    used = (
        probe.actual.get("vds", probe.bias.vds),
        probe.actual.get("vgs", probe.bias.vgs),
        probe.actual.get("vbs", probe.bias.vbs),
    )
    vds, vgs, vbs = _with_true_signs(used, probe.device.sign)
    if probe.back:
        vgs, vbs = vbs, vgs
    measurement = probe.device.measurement
    files = {source: None for trace in probe.used for source in trace.sources}
    source = "; ".join(files or measurement.sources)
    point = Point(bias, vds, vgs, vbs, METHODS[options.method].companions == "fields")
    return Value(measurement, name, point, math.nan, None, "failed", None, source)


def failed_rows(blank: Value, options: ParameterOptions, reason: Text) -> Iterator[Value]:
    """The rows of a parameter and of its further results, all failed for one reason."""
    yield replace(blank, reason=reason)
    for suffix in METHODS[options.method].extras:
        yield replace(blank, parameter=f"{blank.parameter}.{suffix}", reason=reason)


def result_rows(
    blank: Value, options: ParameterOptions, probe: Probe, result: Result, divisor: float
) -> Iterator[Value]:
    """The row of a method's main result, divided by `divisor`, and those of its further results.

    The further results share the doubts of the main one.
    """
    method, sign = METHODS[options.method], probe.device.sign
    main = Estimate.of(result)
    of_screening = screening_doubt(probe, result, method.takes_raw_readings, method.unaffected_by)
    shared_doubt = all_of(of_screening, main.doubt)
    main.doubt = probe.missing_size or shared_doubt
    main.note = main.note or _screening_note(probe, method.unaffected_by)
    if options.per and not method.scales:
        main.doubt = all_of(shared_doubt, senseless_division(options.per))
    yield _filled(blank, main, (sign if method.quantity.polar else 1.0) / divisor)
    for suffix, quantity in method.extras.items():
        if suffix not in result.further:
            continue
        further = Estimate.of(result.further[suffix])
        if not math.isnan(further.value):
            further.doubt = all_of(shared_doubt, further.doubt)
        row = replace(blank, parameter=f"{blank.parameter}.{suffix}")
        yield _filled(row, further, sign if quantity.polar else 1.0)


def screening_doubt(
    probe: Probe, result: Result, is_raw: bool = False, spared: tuple[str, ...] = ()
) -> Text | None:
    """The doubts that a result takes over from its curves' flaws, its inputs and its device.

    One that `is_raw` was taken from the readings as they are, glitches and all. Flaws with a
    `spared` code do not count.
    """
    screenings = (trace.screened for trace in probe.used if trace.kind in _SCREENED)
    flaws = together(*(screened.doubt(result.window, is_raw, spared) for screened in screenings))
    return all_of(worded(flaws) if flaws else None, *probe.doubts, *probe.device.measurement.doubts)


def no_finite_result() -> Text:
    """The reason for a failure of a method's arithmetic."""
    return worded(Doubt("degenerate"))


def _screening_note(probe: Probe, spared: tuple[str, ...]) -> Text | None:
    """The first remark that screening made on the curves that were used."""
    for trace in probe.used:
        note = trace.screened.note if trace.kind in _SCREENED else None
        if note and note.code not in spared:
            return worded(note)
    return None


@lru_cache(maxsize=1024)
def _with_true_signs(voltages: tuple[float | None, ...], sign: float) -> list[float | None]:
    """Mirrors an n device's voltages back, to the nearest nV. Adding 0.0 turns −0 into 0."""
    return [None if each is None else round(sign * float(each), 9) + 0.0 for each in voltages]


def _filled(row: Value, estimate: Estimate, factor: float) -> Value:
    """Writes an estimate times a factor into a row, and returns that row."""
    value, error = float(estimate.value * factor), estimate.uncertainty
    row.value, row.uncertainty, row.direction = math.nan, None, None
    if not math.isfinite(value):
        row.status, row.reason = "failed", estimate.doubt or no_finite_result()
        return row
    row.value, row.reason = value, estimate.doubt or estimate.note
    row.status = "doubtful" if estimate.doubt else "ok"
    if error and math.isfinite(error):
        row.uncertainty = float(abs(error * factor))
    row.direction = estimate.bound if factor > 0 else _MIRRORED.get(estimate.bound)
    return row
