"""Questions the labels: dates and numbers that read two ways, and absurd sizes."""

import json
import re
from collections.abc import Sequence

from reportgen.core.amounts import has_unit, in_one_unit, read_amount
from reportgen.core.counting import some
from reportgen.core.dates import ADVICE, Date, disorder
from reportgen.core.labels import LABEL_UNITS, LENGTHS, ROLE_UNITS, Labels
from reportgen.core.plausibility import absurd_label
from reportgen.core.text import english
from reportgen.core.units import lacks_decimal_point, split_quantity
from reportgen.dataset.clues import raised_source, source_advice
from reportgen.dataset.discovery import Match
from reportgen.dataset.measurement_columns import Measurements
from reportgen.study.document import KeyPath
from reportgen.study.fields import ConditionRef, ExpressionRef
from reportgen.study.schema import CurvesEntry, ValuesEntry
from reportgen.study.selection import Condition
from reportgen.study.study import ParsedStudy

# What a lot's name has after the lot itself, if it is a run's: a tester, or a date or a time.
_OF_A_RUN = re.compile(
    r"[-_ @#/:]+(?:(?:tester|tst|ate|prober|station|stn|host)[-_ ]?[a-z]?\d"
    r"|(?:20)?\d\d[-_.]?(?:0[1-9]|1[0-2])[-_.]?[0-3]\d(?:[-_ T]?\d\d[-_.:]?\d\d|(?![^\W_])))",
    re.IGNORECASE,
)


def question_dates(study: ParsedStudy, devices: Measurements) -> None:
    """Reports dates that read two ways, at each line of the study that selects or orders by date.

    Batches are left out, since they are checked as they are ordered.
    """
    dates = devices.label("date").levels
    parsed = sorted(date for date in dates if isinstance(date, Date))
    if not parsed:
        return
    for path, name in study.references():
        if name != "date" or path == ("report", "per"):
            continue
        if isinstance(name, ConditionRef):
            _question_date_condition(study, path, name.condition, parsed)
        elif problem := disorder([date] for date in parsed):
            study.document.warn(path, problem)


def _question_date_condition(
    study: ParsedStudy, path: KeyPath, condition: Condition, dates: Sequence[Date]
) -> None:
    """Reports a date that may or may not meet a condition, or warns of one compared as text."""
    ambiguous = [date for date in dates if len(condition.date_verdicts(date)) > 1]
    unreadable = [date for date in dates if not condition.date_verdicts(date)]
    if ambiguous:
        study.document.report(
            path,
            f'whether "{ambiguous[0]}" meets this condition depends on whether the day, the '
            f"month or the year comes first, here or in the data. {ADVICE}",
        )
    elif unreadable and not condition.values:
        message = f'"{unreadable[0]}" and this range cannot be read as dates, and compare as text.'
        study.document.warn(path, f"{message} {ADVICE}")


def question_ranges(study: ParsedStudy, devices: Measurements) -> None:
    """Reports a range of a label whose values are in units that its ends cannot be put in."""
    for path, name in study.references():
        if isinstance(name, ConditionRef) and name.condition.ends and name != "date":
            values = devices.label(name).levels
            texts = [value for value in values if isinstance(value, str)]
            amounts = sorted(filter(read_amount, texts))
            if problem := _unlike_units(name.condition, amounts):
                study.document.report(path, problem)
            elif doubt := _dropped_unit(name.condition, amounts):
                study.document.warn(path, doubt)


def _dropped_unit(condition: Condition, amounts: Sequence[str]) -> str | None:
    """A warning if an end of a range has a unit, and the label's values are bare numbers."""
    if not amounts or any(suffix for _, suffix in map(split_quantity, amounts)):
        return None
    for end in filter(has_unit, map(str, condition.ends)):
        number, _ = split_quantity(end)
        if number:
            return (
                f"the values of {condition.label} are bare numbers, such as {amounts[-1]}, "
                f'so "{end}" is taken as {number:g}. Write a bare number, in their unit.'
            )
    return None


def _unlike_units(condition: Condition, amounts: Sequence[str]) -> str | None:
    """The mistake of a range whose ends cannot be put in the unit of the label's values, if so."""
    units = {unit for _, unit in map(split_quantity, filter(has_unit, amounts))}
    for end in map(str, condition.ends):
        # A bare end is in the labels' own unit, if they have only one.
        needs_conversion = bool(units) if has_unit(end) else len(units) > 1
        if not needs_conversion:
            continue
        for text in amounts:
            if in_one_unit(text, end) is None:
                return f'"{text}" and "{end}" cannot be put in one unit. Write them in the same.'
    return None


def question_widths(study: ParsedStudy, devices: Sequence[Labels]) -> None:
    """Warns of an expression that takes the label `w` for the whole width, as `per` does not."""
    sized = [labels for labels in devices if "w" in labels]
    has_multiples = any(labels.get("m", 1.0) != 1 for labels in sized)
    has_fins = any(labels.get("shape") == "fin" for labels in sized)
    if not (has_multiples or has_fins):
        return
    for path, text in study.references():
        if not isinstance(text, ExpressionRef) or text == "w":
            continue
        names = set(text.names)
        if "w" not in names:
            continue
        if has_multiples and "m" not in names:
            study.document.warn(
                path,
                "w is the width of one of m devices in parallel, and m is not 1 for all. "
                "For the whole width, as per takes it, write m * w.",
            )
        elif has_fins and "l" in names and "h_fin" not in names:
            study.document.warn(
                path,
                "w is the width of the fin alone. For that of a triple-gate channel, "
                "as per takes it, write (2 * h_fin + w).",
            )


def question_captures(
    study: ParsedStudy, path: KeyPath, entry: CurvesEntry | ValuesEntry, matches: Sequence[Match]
) -> None:
    """Warns of a voltage or a size in a file's name that may have lost its decimal point."""
    given = {*entry.units, *entry.with_}
    for name in entry.path.names:
        if name in given or not (name in LENGTHS or ROLE_UNITS.get(name) == "V"):
            continue
        texts = (match.captures[name] for match in matches)
        if text := next(filter(lacks_decimal_point, texts), None):
            number, _ = split_quantity(text)
            unit = "um" if name in LENGTHS else "V"
            study.document.warn(
                (*path, "path"),
                f'{name} is "{text}" in a name, and is read as {number:g} {unit}. '
                f"If a decimal point is left out, give the value in with: {{{name}: …}}. "
                f"If not, add units: {{{name}: {unit}}}.",
            )


def misplaced_sources(measurements: Measurements) -> list[str]:
    """A warning at the first p device whose source seems not to be where the study has it."""
    for measurement in measurements.drafted:
        if measurement.sign > 0:
            continue
        source = raised_source([recorded.curve for recorded in measurement.curves])
        if source and source.level:
            return [f"{measurement.sources[0]}: {english(source_advice(source))}."]
    return []


def absurd_sizes(measurements: Measurements) -> list[str]:
    """One warning for each label with a value that no transistor has, at a file that has it."""
    warnings = []
    for name in LABEL_UNITS:
        if name not in measurements.names or name in ("x", "y"):
            continue
        for measurement in measurements.unlike(name):
            if why := absurd_label(name, measurement.get(name)):
                warnings.append(f"{measurement.sources[0]}: {english(why)}.")
                break
    return warnings


def split_lots(measurements: Measurements) -> list[str]:
    """A warning for each lot that seems to be read as several, one for each tester or run.

    Their names differ only from a tester's name or a date on, and no wafer is in two of them.
    """
    if len(measurements.label("batch").levels) < 2 or "wafer" not in measurements.names:
        return []
    wafers: dict[str, set[object]] = {}
    for measurement in measurements.unlike("batch", "wafer"):
        if (batch := measurement.get("batch")) is not None:
            wafers.setdefault(str(batch), set()).add(measurement.get("wafer"))
    by_lot: dict[str, list[str]] = {}
    for batch in wafers:
        lot = _OF_A_RUN.split(batch)[0]
        if re.search(r"\d", lot):  # `LOT-260110` has no other name than its date
            by_lot.setdefault(lot, []).append(batch)
    warnings = []
    for lot, batches in by_lot.items():
        numbers = [wafer for batch in batches for wafer in wafers[batch]]
        if len(batches) > 1 and None not in numbers and len(set(numbers)) == len(numbers):
            rule = f"{{where: {{batch: {_quoted(batches)}}}, with: {{batch: {_quoted(lot)}}}}}"
            warnings.append(
                f"The lots {some(batches, 4)} may be one lot: they share the name {lot}, "
                f"and no wafer number. If so, add under devices: - {rule}"
            )
    return warnings


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
