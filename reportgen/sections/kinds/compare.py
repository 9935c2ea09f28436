"""Is B different from A? A table of differences, and a picture of the wafers' own points."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reportgen.analysis.comparison import (
    YIELD,
    Compared,
    ComparedRow,
    CompareOptions,
    UnitName,
    compare,
)
from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.options import StatisticsOptions
from reportgen.analysis.points import thinned
from reportgen.analysis.principal import principal
from reportgen.analysis.result_views import VERDICT
from reportgen.analysis.results import ResultColumn
from reportgen.core.basis import Basis
from reportgen.core.label_words import label_phrase, label_title, label_value
from reportgen.core.labels import SIZES
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Phrase, Qty, Symbol, join, listing, tr
from reportgen.sections.blocks import Figure, Finding, Level, Section, Table
from reportgen.sections.builders.plot import parameter_axis
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import bracketed, nothing, span, symbols
from reportgen.sections.context import Context, recipe

_MOST_PANELS, _MOST_POINTS, _MOST_PRINTED = 6, 60, 40
_JITTER = 0.36  # of the space between two values of the label
_MEANT_TO_DIFFER = (*StatisticsOptions.splits, *SIZES, "device")
_MOST_DIGITS = 6
_UNITS: dict[UnitName, tuple[Phrase, Phrase]] = {
    "batch": (tr("batch"), tr("batches")),
    "wafer": (tr("wafer"), tr("wafers")),
    "die": (tr("die"), tr("dies")),
    "device": (tr("device"), tr("devices")),
}
_VERDICT = replace(VERDICT, verdict="differs")


@recipe("Is B different from A? Splits, lots, sites or any label, with the wafer as the unit.")
def build(context: Context, options: CompareOptions) -> Section:
    title = tr("Comparison by {label}", label=label_title(options.by))
    if not (results := compare(context, options)).rows:
        reason = tr(
            "This report has no reference and other value of {label} to compare.",
            label=label_title(options.by),
        )
        return nothing(title, reason, is_expected=bool(context.study.per))
    subjects = _by_subject(results, options.by)
    panels = _panels(subjects, results.unit, options.by)
    one, _ = _UNITS[results.unit]
    caption = tr("Each point is the mean of one {unit}, and each line the mean of those.", unit=one)
    figure = Figure(str(options.id), caption, panels)
    findings = list(_findings(context, results, options, replace(figure, panels=panels[:3])))
    return Section(title, [_table(subjects, results, options), figure], findings)


def _differs(row: ComparedRow) -> bool:
    return row.entry("verdict") in ("higher", "lower")


def _by_subject(results: Compared, by: str) -> list[list[ComparedRow]]:
    """The rows of each parameter and condition: the yield's, and then those that differ."""
    names = ["parameter", *(name for name in results.labels if name != by)]
    subjects = gathered((row.key(names), row) for row in results.rows).values()
    return sorted(subjects, key=lambda r: (r[0].definition != YIELD, not any(map(_differs, r))))


def _reference(results: Compared, by: str) -> Phrase:
    return label_phrase(by, results.rows[0].get(by))


def _table(
    subjects: Sequence[Sequence[ComparedRow]], results: Compared, options: CompareOptions
) -> Table:
    one, many = _UNITS[results.unit]
    rows = [row.changed(differs=_differs(row)) for _, *others in subjects for row in others]
    counts = [reference["units"] for reference, *_ in subjects]
    caption = tr(
        "The difference from {reference}, which has {n} {units}. Each {unit} counts once, by its "
        "mean.",
        n=span(counts),
        units=many if max(counts) > 1 else one,
        reference=_reference(results, options.by),
        unit=one,
    )
    tests = {row.entry("test") for row in results.rows}
    by_factors = [row.parameter for row in results.rows if row.entry("scale") == "log"]
    notes = [
        tr("The test is Welch's t.") if "welch" in tests else None,
        tr("Differences are taken within each {unit} that both sides have.", unit=one)
        if "paired" in tests
        else None,
        tr(
            "The p-values and the verdicts allow for the {n} {n|test|tests} by Holm's method; the "
            "intervals do not. Unresolved does not mean equal.",
            n=sum(bool(row.entry("test")) for row in results.rows),
        )
        if any(tests)
        else None,
        tr("Equivalent means that the whole interval lies within the study's margin.")
        if options.margin
        else None,
        tr(
            "Means that vary by factors are geometric, and tested as logarithms: {parameters}.",
            parameters=symbols(dict.fromkeys(by_factors)),
        )
        if by_factors
        else None,
        tr("A verdict needs two {units} on each side.", units=many)
        if any(not row.is_reference and not row.entry("test") for row in results.rows)
        else None,
        tr("{n} gross {n|failure is|failures are} left out of the means.", n=results.gross)
        if results.gross
        else None,
    ]
    shown: list[ResultColumn | str] = [replace(results["units"], title=many)]
    shown += ["reference_mean", "mean", "difference"]
    p = replace(results["p_adjusted"], title=Symbol("p"))
    shown += ["ci_low", "ci_high", p, _VERDICT] if any(tests) else []
    on_page = results.of(rows, adding=[_VERDICT])
    (table,) = tables(
        options.id, caption, on_page, shown, notes=notes, csv=results, print_rows=_MOST_PRINTED
    )
    return table


def _panels(subjects: Sequence[Sequence[ComparedRow]], unit: UnitName, by: str) -> list[Panel]:
    """A panel for the yield, for what differs, and for the main parameters."""
    names = [rows[0].parameter.name for rows in subjects]
    main = {YIELD.name, *principal(names, _MOST_PANELS)}
    shown = [r for r in subjects if any(map(_differs, r)) or r[0].parameter.name in main]
    # The yield of one die is all or nothing, and one that never varies makes no picture.
    if shown and shown[0][0].definition == YIELD:
        yields = np.concatenate([row.unit_means for row in shown[0]])
        if unit in ("die", "device") or not np.ptp(yields):
            shown = shown[1:]
    return [_panel(rows, by, _UNITS[unit][0]) for rows in shown[:_MOST_PANELS]]


def _panel(rows: Sequence[ComparedRow], by: str, unit: Phrase) -> Panel:
    point = Basis(tr("the mean of one {unit}", unit=unit))
    level = Basis(tr("the mean of the points"))
    drawn = []
    for place, row in enumerate(rows):
        means = np.array(thinned(row.unit_means.tolist(), _MOST_POINTS))
        x = place + _JITTER * ((np.arange(len(means)) + 0.5) / len(means) - 0.5)
        colour = 1 if _differs(row) else 0
        ends = place + _JITTER * np.array([-0.8, 0.8])
        drawn.append(Series(x, means, "points", colour=colour, sources=[point]))
        drawn.append(Series(ends, np.full(2, row["mean"]), "line", colour=None, sources=[level]))
    across = Axis(label_title(by), categories=tuple(label_value(by, row.get(by)) for row in rows))
    title = _without(rows[0], by).name
    upright = parameter_axis(rows[0].parameter)
    if rows[0].entry("scale") == "log" and rows[0]["mean"] > 0:
        upright = replace(upright, log=True)
    return Panel(across, upright, tuple(drawn), title=title)


def _without(row: ComparedRow, by: str) -> ComparedRow:
    return replace(row, labels={name: level for name, level in row.labels.items() if name != by})


def _findings(
    context: Context, results: Compared, options: CompareOptions, picture: Figure
) -> Iterator[Finding]:
    """A finding for each value that differs from the reference, and one for all that do not."""
    by, reference = options.by, _reference(results, options.by)
    others = gathered((row.get(by), row) for row in results.rows if not row.is_reference)
    one_sided = gathered(results.one_sided)
    equivalent, unresolved, untested = [], [], []
    for level, rows in others.items():
        name = label_phrase(by, level)
        verdicts = {row.entry("verdict") for row in rows}
        if different := sorted(filter(_differs, rows), key=lambda row: row["p"]):
            details = tuple(_difference([row], reference, results.unit, by) for row in different)
            finding = _difference(different, reference, results.unit, by)
            yield replace(finding, picture=picture, details=details)
        elif verdicts == {None}:
            untested += rows
        elif verdicts == {"equivalent"} and level not in one_sided:
            equivalent.append(name)
        else:
            unresolved.append(level)
    only = _only(context, options)
    if equivalent:
        text = tr(
            "Within the study's margin, {names} {n|is|are} equivalent to {reference}.",
            names=listing(equivalent, 4),
            n=len(equivalent),
            reference=reference,
        )
        yield Finding(join([text, only]), "good", 0.8, picture)
    if unresolved:
        text = tr(
            "No difference from {reference} is resolved for {names}, with the {unit} as the unit.",
            reference=reference,
            names=listing((label_phrase(by, level) for level in unresolved), 4),
            unit=_UNITS[results.unit][0],
        )
        lacking = _lacking([group for level in unresolved for group in one_sided.get(level, ())])
        yield Finding(join([text, only, lacking]), "plain", 0.8, picture)
    if untested:
        yield replace(_no_verdict(untested, reference, results.unit, by), picture=picture)


def _only(context: Context, options: CompareOptions) -> Phrase | None:
    """The sentence which says that the study compares only some of the parameters."""
    chosen = context.parameters(options.parameters)
    if {each.name for each in context.parameters()} <= {each.name for each in chosen}:
        return None
    return tr("Of the parameters, that covers only {parameters}.", parameters=symbols(chosen))


def _lacking(groups: Sequence[Group]) -> Phrase | None:
    if not groups:
        return None
    names = dict.fromkeys(join([g.definition.symbol, bracketed(g.name)]) for g in groups)
    return tr("One side has no value of {parameters}.", parameters=listing(names, 4))


def _no_verdict(rows: Sequence[ComparedRow], reference: Phrase, unit: UnitName, by: str) -> Finding:
    """The finding on the values that have too few units for a test, with the largest difference."""
    levels = dict.fromkeys(row.get(by) for row in rows)
    text = tr(
        "There is no verdict on {names} against {reference}: it needs two {units} a side.",
        names=listing((label_phrase(by, level) for level in levels), 4),
        reference=reference,
        units=_UNITS[unit][1],
    )
    largest = max(rows, key=lambda row: (row.importance == "alarm", row.in_deviations))
    if not largest.in_deviations:
        return Finding(text, "plain", 0.8)
    name = label_phrase(by, largest.get(by))
    size = tr(
        "The largest difference is {size} in {parameter} for {name}, or {ratio} deviations of the "
        "dies.",
        size=Qty(largest["difference"], largest.parameter.unit, digits=2, signed=True),
        parameter=_without(largest, by).named,
        name=name,
        ratio=Qty(largest.in_deviations, digits=2),
    )
    # Lots are judged by the checks, which know how much they usually differ.
    if largest.importance != "alarm" or by in ("batch", *_MEANT_TO_DIFFER):
        return Finding(join([text, size]), "plain", 0.8)
    headline = tr("{name} lies far from {reference}", name=name, reference=reference)
    parameter = largest.parameter.name
    return Finding(join([text, size]), "caution", 0.8, headline=headline, parameter=parameter)


def _digits(row: ComparedRow) -> int:
    """Enough significant digits to tell the ends of the interval apart."""
    width, size = row["ci_high"] - row["ci_low"], abs(row["difference"])
    return next((n for n in range(2, _MOST_DIGITS) if width > size / 10 ** (n - 1)), 2)


def _difference(rows: Sequence[ComparedRow], reference: Phrase, unit: UnitName, by: str) -> Finding:
    """The finding on one value of the label: its clearest difference, and the others by name."""
    name = label_phrase(by, rows[0].get(by))
    first, *others = (_without(row, by) for row in rows)
    size, low, high = (
        Qty(first[column], first.parameter.unit, digits=_digits(first), signed=True)
        for column in ("difference", "ci_low", "ci_high")
    )
    text = tr(
        "Against {reference}, {name} differs by {size} in {parameter} (95 % interval: {low} to "
        "{high}).",
        name=name,
        reference=reference,
        size=size,
        parameter=first.named,
        low=low,
        high=high,
    )
    said: list[Phrase] = [text]
    if others:
        names = listing((join([r.parameter.symbol, bracketed(r.name)]) for r in others), 4)
        said.append(tr("It also differs in {parameters}.", parameters=names))
    if unit in ("die", "device") and any(first.values.levels("wafer")):
        said.append(
            tr("That holds only for these wafers, since each {unit} counts.", unit=_UNITS[unit][0])
        )
    headline = tr(
        "There is a difference between {reference} and {name}", name=name, reference=reference
    )
    # Any two lots differ a little, so there the difference must also matter.
    is_trifle = by == "batch" and all(row.importance == "note" for row in rows)
    level: Level = "plain" if is_trifle or by in _MEANT_TO_DIFFER else "caution"
    return Finding(join(said), level, 0.8, None, headline, parameter=first.parameter.name)
