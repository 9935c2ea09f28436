"""εr: whether a test layout matches better than a reference."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.matching import (
    CV_REFERENCE,
    CV_TEST,
    EPSILON_R,
    MatchingOptions,
    MatchingResults,
    matching,
    mean_matching,
    mixes_sizes,
)
from reportgen.analysis.results import Results, Row
from reportgen.analysis.statistics import CV
from reportgen.core.label_words import label_title
from reportgen.core.plots import ZERO_LINE, Axis
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.blocks import Block, Figure, Finding, Paragraph, Section, Table
from reportgen.sections.builders.comparison import compared
from reportgen.sections.builders.plot import across
from reportgen.sections.builders.table import tables
from reportgen.sections.builders.verdicts import MARKINGS
from reportgen.sections.common.wording import nothing, slug, span, symbols, what_is_shown, with_cut
from reportgen.sections.context import Context, recipe

EPSILON = EPSILON_R.title
_MOST_DIES = 1000


@recipe("The εr table: the spread of a test set against a reference set.")
def build(context: Context, options: MatchingOptions) -> Section:
    title = tr("Matching") if options.reference else tr("Spread")
    if not (results := matching(context, options)).rows:
        reason = tr("No selected value is in the set “{name}”.", name=options.test)
        return nothing(title, otherwise=reason)
    if not options.reference:
        what = what_is_shown(results.rows)
        text = tr("Coefficient of variation of {parameters}.", parameters=what)
        spread = tables(options.id, text, results, ["n_test", replace(CV_TEST, title=CV.title)])
        note = _geometry_note(results, options)
        return Section(title, [*note, *spread, _cv_figure(results, options)])
    means = mean_matching(results, options.by)
    blocks: list[Block] = [
        *_epsilon_tables(results, means, options),
        *_geometry_note(results, options),
        _epsilon_figure(results, options),
        *_cv_tables(results, options),
        *_dies_tables(results, options),
        _cv_figure(results, options),
    ]
    return Section(title, blocks, _findings(results, means, options))


def _epsilon_tables(
    results: MatchingResults, means: Results, options: MatchingOptions
) -> list[Table]:
    caption = tr(
        "Matching of “{test}” against “{reference}”: {epsilon} in percent for {what}, with {n} "
        "measurements a side. Negative is better.",
        epsilon=EPSILON,
        what=what_is_shown(results.rows),
        n=_sizes(results),
        **_sets(options),
    )
    within = listing(map(label_title, options.within))
    notes = [
        tr("{epsilon} is the change in the coefficient of variation.", epsilon=EPSILON),
        MARKINGS["epsilon_r"].key,
        tr("The devices are all on one die, so the jackknife leaves out one device at a time.")
        if any(row.comparison.by_device for row in results.rows if row.comparison)
        else _jackknife(results),
        tr("The cv is pooled within each {labels}.", labels=within) if options.within else None,
    ]
    several = bool(varying(results.rows, (n for n in results.keys if n not in options.by)))
    return tables(
        options.id,
        caption,
        results,
        [EPSILON_R],
        rows=["parameter"],
        columns=options.by,
        notes=notes,
        footers=[(tr("Mean"), means.rows)] if several else [],
        footer_csv=means,
    )


def _jackknife(results: MatchingResults) -> Phrase:
    if any(row.by_wafer for row in results.rows):
        return tr(
            "The sets lie on different wafers, so the jackknife leaves out a wafer at a time."
        )
    return tr("Intervals are from a jackknife over dies.")


def _sets(options: MatchingOptions) -> dict[str, Phrase]:
    return {"test": options.test, "reference": options.reference or ""}


def _sizes(results: Results) -> Phrase:
    return span(row[side] for row in results.rows for side in ("n_test", "n_reference"))


def _cv_tables(results: Results, options: MatchingOptions) -> list[Table]:
    caption = tr(
        "Coefficient of variation in percent, of “{test}” (test) and "
        "“{reference}” (ref.), with {n} usable measurements in a group.",
        n=_sizes(results),
        **_sets(options),
    )
    shown = [
        replace(CV_TEST, title=tr("test"), has_unit_in_caption=True),
        replace(CV_REFERENCE, title=tr("ref."), has_unit_in_caption=True),
    ]
    name = slug(options.id, "cv")
    return tables(name, caption, results, shown, rows=["parameter"], columns=options.by, csv=False)


def _dies_tables(results: Results, options: MatchingOptions) -> list[Table]:
    def rough(dies: float | None) -> float | str | None:
        return dies and (f">\u00a0{_MOST_DIES}" if dies > _MOST_DIES else float(f"{dies:.2g}"))

    if not any(row.entry("dies_needed") for row in results.rows):
        return []
    caption = tr(
        "For each unresolved comparison, roughly how many dies would bring the "
        "interval off zero, if {epsilon} stayed as it is.",
        epsilon=EPSILON,
    )
    rows = [row.changed(dies_needed=rough(row.entry("dies_needed"))) for row in results.rows]
    return tables(
        slug(options.id, "dies"),
        caption,
        results.of(rows),
        ["dies_needed"],
        rows=["parameter"],
        columns=options.by,
        csv=False,
    )


def _epsilon_figure(results: Results, options: MatchingOptions) -> Figure:
    panels = compared(results.rows, EPSILON_R, options.by)
    text = tr(
        "{epsilon} with its 95 % interval; below zero, “{test}” matches better.",
        epsilon=EPSILON,
        test=options.test,
    )
    marked = [replace(panel, marks=(ZERO_LINE,)) for panel in panels]
    return Figure(str(options.id), *with_cut(text, marked), compact=len(marked) > 3)


def _cv_figure(results: Results, options: MatchingOptions) -> Figure:
    sides = ((CV_TEST, options.test), (CV_REFERENCE, options.reference))
    shown = [replace(cv, title=name) for cv, name in sides if name]
    panels = across(results.rows, shown, options.by, Axis(CV.title, "%", limits=(0, None)))
    text = tr("Coefficient of variation in each group.")
    drawn = panels if varying(results.rows, options.by) else []
    return Figure(slug(options.id, "cv"), *with_cut(text, drawn), compact=True)


def _geometry_note(results: Results, options: MatchingOptions) -> list[Paragraph]:
    affected = dict.fromkeys(
        row.definition
        for row in results.rows
        for side in (CV_TEST, CV_REFERENCE)
        if row.definition and mixes_sizes(row.sources(side), options.within)
    )
    text = tr(
        "The mean of {parameters} differs between the sizes that a group pools, so its cv partly "
        "measures geometry. The option {option} pools the cv of each size instead.",
        parameters=symbols(affected),
        option="within: [w]",
    )
    return [Paragraph(text)] if affected else []


def _findings(results: Results, means: Results, options: MatchingOptions) -> list[Finding]:
    better, worse, unresolved = (_judged(results, v) for v in ("better", "worse", "unresolved"))
    if not (total := len(better) + len(worse) + len(unresolved)):
        reason = results.rows[0].entry("reason") or ""
        return [Finding(tr("Matching could not be compared: {reason}.", reason=reason), "caution")]
    sets = _sets(options)
    if not better and not worse:
        text: Phrase = tr(
            "The data cannot tell whether “{test}” matches better or worse than “{reference}”.",
            **sets,
        )
        if (dies := min(row["dies_needed"] for row in unresolved)) <= _MOST_DIES:
            text = join([text, tr("About {n} dies would settle the clearest case.", n=int(dies))])
        return [Finding(text, weight=0.9, headline=tr("No difference in matching is resolved"))]
    counts: dict[str, Phrase] = {"better": len(better), "worse": len(worse), "n": total, **sets}
    if better and worse:
        text = tr(
            "“{test}” matches better than “{reference}” in {better} of {n} comparisons, and "
            "worse in {worse}.",
            **counts,
        )
        headline = tr("“{test}” matches better in some cases, and worse in others", **sets)
    elif better:
        text = tr(
            "“{test}” matches better than “{reference}” in {better} of {n} "
            "{n|comparison|comparisons}.",
            **counts,
        )
        headline = tr("“{test}” matches better in {better} of {n} {n|case|cases}", **counts)
    else:
        text = tr(
            "“{test}” matches worse than “{reference}” in {worse} of {n} "
            "{n|comparison|comparisons}.",
            **counts,
        )
        headline = tr("“{test}” matches worse in {worse} of {n} {n|case|cases}", **counts)
    rest = tr("That leaves {n} unresolved.", n=len(unresolved))
    text = join([text, rest if unresolved else None])
    first = Finding(text, "plain", 0.9, _picture(results, means, options), headline)
    return [first, *_on_average(results, means, options), *_extremes(better, worse)]


def _judged(results: Results, verdict: str) -> list[Row]:
    return [row for row in results.rows if row.entry("verdict") == verdict]


def _on_average(results: Results, means: Results, options: MatchingOptions) -> list[Finding]:
    """Which groups gain and which lose, if there are several of them and of the parameters."""
    if len(means.rows) < 2 or not varying(results.rows, ["parameter"]):
        return []
    parts = []
    if better := [row.name or "" for row in _judged(means, "better")]:
        parts.append(tr("better at {groups}", groups=listing(better, 4)))
    if worse := [row.name or "" for row in _judged(means, "worse")]:
        parts.append(tr("worse at {groups}", groups=listing(worse, 4)))
    if not parts:
        return []
    where = tr("{first}, but {second}", first=parts[0], second=parts[1]) if parts[1:] else parts[0]
    text = tr(
        "Averaged over the parameters, “{test}” matches {where}.", test=options.test, where=where
    )
    return [Finding(text, weight=0.88)]


def _extremes(better: Sequence[Row], worse: Sequence[Row]) -> list[Finding]:
    def largest(rows: Sequence[Row]) -> Phrase:
        row = max(rows, key=lambda row: abs(row["epsilon_r"]))
        change = Qty(round(abs(row["epsilon_r"])), "%", digits=6)
        return tr("by up to {change}, for {what}", change=change, what=row.named)

    if better and worse:
        text = tr(
            "The spread falls {gain}, and rises {loss}.", gain=largest(better), loss=largest(worse)
        )
    elif better:
        text = tr("The spread falls {gain}.", gain=largest(better))
    else:
        text = tr("The spread rises {loss}.", loss=largest(worse))
    return [Finding(text, weight=0.6)]


def _picture(results: Results, means: Results, options: MatchingOptions) -> Figure | None:
    """The mean in each group, before the parameters that it is taken over."""
    axis = Axis(EPSILON, "%")
    each = across(results.rows, [EPSILON_R], options.by, axis, "points")
    if len(each) < 2 or len(means.rows) < 2:
        return None
    (panel,) = across(
        means.rows, [replace(EPSILON_R, title=tr("mean"))], options.by, axis, named=True
    )
    behind = (
        replace(
            series,
            colour=None,
            label=tr("each parameter"),
            name=of_parameter.title,
            low=None,
            high=None,
        )
        for of_parameter in each
        if of_parameter.x == panel.x
        for series in of_parameter.series
    )
    drawn = (*behind, *(replace(series, colour=1) for series in panel.series))
    text = tr(
        "Matching of “{test}” against “{reference}”, with the 95 % interval of the mean. Below "
        "zero, “{test}” matches better.",
        **_sets(options),
    )
    panel = replace(panel, series=drawn, marks=(ZERO_LINE,))
    return Figure(slug(options.id, "mean"), text, [panel])
