"""The scorecard: each parameter against its limits, the worst first, with detail where needed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reportgen.analysis.distributed import Numbers
from reportgen.analysis.failing import FAILING_VERDICT, failing
from reportgen.analysis.good_dies import PPK_GOOD, leaves_out_dies
from reportgen.analysis.groups import gathered
from reportgen.analysis.limits import (
    CAPABLE,
    DETAILS,
    YIELD,
    LimitRow,
    LimitsOptions,
    worst_first,
)
from reportgen.analysis.results import ResultColumn, Results, Row
from reportgen.analysis.statistics import MEAN, STD, N, occurring_counts
from reportgen.core.text import Phrase, Qty, english, join, listing, tr
from reportgen.extraction.specification import as_given, limits_in_files
from reportgen.sections.blocks import Block, Figure, Finding, Paragraph, Section, Table
from reportgen.sections.builders.histogram import histogram, spark
from reportgen.sections.builders.plot import parameter_axis
from reportgen.sections.builders.table import behind_findings, tables
from reportgen.sections.common.die_maps import share
from reportgen.sections.common.lot_findings import with_yield
from reportgen.sections.common.scorecard import GOOD_DIES, beside, with_conditions
from reportgen.sections.common.wording import caption, nothing, slug, what_is_shown
from reportgen.sections.context import Context, recipe

_FEW = 4  # rows that keep the study's order, and are named in the caption
_LONG_NAME = 14  # characters, which leave no room for every column

_FEWEST_VALUES = 5  # a choice: fewer make no histogram
_MOST_HISTOGRAMS, _MOST_PRINTED = 9, 150


@recipe("A scorecard of yield and capability against the limits, and the failing values.")
def build(context: Context, options: LimitsOptions) -> Section:
    return with_yield(context, "limits", options.id, _limits(context, options))


def _limits(context: Context, options: LimitsOptions) -> Section:
    title, questions = tr("Limits and capability"), _questions(context)
    findings = _questioned(questions)
    said: list[Block] = [Paragraph(question, note=True) for question in questions[1:12]]
    # One lot's files may give no limits, where the others' do.
    is_a_lot = context.study.per and len(context.batch.devices.tests)
    if (questions or is_a_lot) and not context.limits:
        reason = tr("This batch has no limits.")
        return replace(nothing(title, reason), findings=findings)
    if not (results := context.capability(options)).rows:
        return replace(nothing(title), findings=findings)
    ranked = worst_first(results.rows)
    rows = ranked if len(ranked) > _FEW else results.rows
    figure = _histograms(str(options.id), rows)
    blocks: list[Block] = [_scorecard(context, options.id, rows, results), *said, figure]
    lost, left = failing(rows, context.identifying)
    if lost.rows:
        text = tr("The values that lower the yield, the worst of each parameter first.")
        notes = [tr("{n} more are only in parameters.csv.", n=left) if left else None]
        first = _each_first(lost) if rows is ranked else lost
        shown: list[ResultColumn | str] = ["value", FAILING_VERDICT]
        name = slug(options.id, "failing")
        blocks += tables(name, text, first, shown, notes=notes, csv=lost, print_rows=16)
    picture = replace(_histograms(figure.id, ranked[:3]), notes=())
    findings += _findings(ranked, options, picture, context.has_bins)
    details = behind_findings(
        slug(options.id, "details"), results.exporting(["parameter", *DETAILS])
    )
    return Section(title, blocks, findings, unprinted=details)


def _each_first(lost: Results) -> Results:
    """So that the printed rows are not all one parameter's."""
    alike = gathered(((row.definition, row.entry("status")), row) for row in lost.rows)
    early = {row for rows in alike.values() for row in rows[:2]}
    return lost.of(sorted(lost.rows, key=lambda row: row not in early))


def _questions(context: Context) -> list[Phrase]:
    given = as_given(context.limits)
    _, questions = limits_in_files(context.batch.measurements, context.definitions, given)
    return questions


def _questioned(questions: Sequence[Phrase]) -> list[Finding]:
    if not questions:
        return []
    more = tr("{n} more {n|limit is|limits are} in question.", n=len(questions) - 1)
    text = join([questions[0], more if questions[1:] else None])
    return [Finding(text, "caution", 0.5, headline=tr("A limit of the tester's is in question"))]


def _scorecard(
    context: Context, name: str | None, rows: Sequence[LimitRow], results: Results
) -> Table:
    text: Phrase = tr("Each parameter against its limits, the worst first.")
    if len({row.definition for row in rows}) <= _FEW:
        by_size = "set" in results.labels and all(len(row.values) == 1 for row in rows)
        what = tr("Yield and capability of {what}", what=what_is_shown(rows))
        text = caption(what, results.values, [*results.labels, *(["w", "l"] if by_size else [])])
    has_wafers = any(math.isfinite(row["cpk_within"]) for row in rows)
    indices = ["cp_within", "cpk_within", "cpk"] if has_wafers else ["pp", "cpk"]
    indices = [n for n in indices if n == "cpk" or any(math.isfinite(row[n]) for row in rows)]
    notes = [
        tr("Yield is the values that are ok and within limits, over all that were not excluded."),
        tr("A bound counts as within limits if its value must be, and else may be undecided.")
        if any(row["bounds"] for row in rows)
        else None,
        tr("A test that the tester passed without logging its value counts as within its limits.")
        if any(row.entry("unlogged") for row in rows)
        else None,
        tr("C_{p} and C_{pk} use the deviation within wafers, and P_{pk} the overall one, s.")
        if has_wafers
        else tr("P_{p} and P_{pk} use the overall deviation, s."),
        tr("Gross failures count in them, and can pull them far down.")
        if any(row["cpk"] < CAPABLE and row["bulk_ppk"] > CAPABLE for row in rows)
        else None,
        tr("A tester's lower limit of zero, which no value breaks, does not count in them.")
        if any(row.has_floor for row in rows)
        else None,
    ]
    shown: list[ResultColumn | str] = ["limit_min", "limit_max", N, MEAN, STD, YIELD, *indices]
    if len(rows) <= _MOST_HISTOGRAMS:
        undecided = ["undecided"] if any(row["undecided"] for row in rows) else []
        shown += ["out_of_limits", *undecided, *occurring_counts(results)]
    else:
        is_long = max(len(english(row.parameter.symbol)) for row in rows) > _LONG_NAME
        dropped = (N, "pp", "cp_within") if is_long else (N,)
        shown = [column for column in shown if column not in dropped]
    if any(map(leaves_out_dies, rows)):
        shown.insert(shown.index("cpk") + 1, PPK_GOOD)
        notes.append(GOOD_DIES)
    printed, conditions = with_conditions(context, results.of(rows))
    (table,) = tables(name, text, printed, [*conditions, *shown], notes=notes, csv=results)
    if len(rows) > _MOST_HISTOGRAMS:
        sparks = [
            spark(row.usable.numbers, row.limits) if len(row.usable) >= _FEWEST_VALUES else None
            for row in rows[: len(table.rows)]
        ]
        table = beside(table, "", sparks)
    return replace(table, print_rows=_MOST_PRINTED)


def _histograms(name: str, rows: Sequence[LimitRow]) -> Figure:
    rows, text = (
        [row for row in rows if len(row.usable) >= _FEWEST_VALUES],
        tr("The values against their limits."),
    )
    if len(rows) > _MOST_HISTOGRAMS:
        wanting = [row for row in rows if row["yield"] < 100 or row["bulk_ppk"] < CAPABLE]
        text = tr(
            "The {n} worst of the {all} distributions, against their limits.",
            n=len(shown := (wanting or rows[:3])[:_MOST_HISTOGRAMS]),
            all=len(rows),
        )
        rows = shown
    panels = [
        histogram(Numbers.of_values(r.usable), parameter_axis(r.parameter), r.name, r.limits)
        for r in rows
    ]
    note = tr(
        "Each curve is the normal distribution of the values shown. Gross failures and far limits "
        "are off the scale."
    )
    return Figure(name, text, panels, notes=[note])


def _findings(
    ranked: Sequence[Row], options: LimitsOptions, picture: Figure, has_bins: bool
) -> list[Finding]:
    """Where the tester sorted the dies, their yield says whether all is well."""
    tested = [row for row in ranked if row["tested"]]
    low = [row for row in tested if row["yield"] < options.min_yield]
    every = [
        Finding(_low_yield(row), "alarm", 0.75, picture, _short(row), **_about(row, "low_yield"))
        for row in low
    ]
    findings = every[:3]
    if others := [row.named for row in low[3:]]:
        text = tr("The yield is also low for {parameters}.", parameters=listing(others, 3))
        findings.append(Finding(text, "alarm", details=tuple(every[3:])))
    rest = tested[len(low) :]
    if has_bins:
        return [*findings, *_overruled(tested), *_tight(rest)]
    if not rest:
        return findings
    text, short = tr("Every value with a limit is within it."), tr("All values are within limits")
    if low:
        text = tr("The other yields are at least {share}.", share=share(rest[0]["yield"]))
    elif rest[0]["yield"] < 100:
        lowest: dict[str, Phrase] = {"share": share(rest[0]["yield"]), "parameter": rest[0].named}
        text = tr(
            "No value lies beyond a limit, but some could not be trusted: the lowest yield is "
            "{share}, for {parameter}.",
            **lowest,
        )
        if beyond := sum(row.entry("out_of_limits") for row in rest):
            text = tr(
                "The lowest yield is {share}, for {parameter}; in all, {n} "
                "{n|value lies|values lie} beyond a limit.",
                n=beyond,
                **lowest,
            )
        short = tr("Every parameter yields {share} or more", share=share(rest[0]["yield"]))
    return [*findings, Finding(text, "good", 0.4 if low else 0.6, headline=None if low else short)]


def _about(row: Row, kind: str) -> dict[str, Any]:
    return {
        "kind": kind,
        "parameter": row.parameter.name,
        "wafer": row.get("wafer"),
        "labels": row.labels,
    }


def _overruled(rows: Sequence[Row]) -> list[Finding]:
    """The study's limits may be tighter than the tester's, or mistaken."""
    if not (
        overruled := sorted((r for r in rows if r["overruled"]), key=lambda r: -r["overruled"])
    ):
        return []
    text = tr(
        "The tester passed {n} {n|die|dies} beyond the study's limits of {parameter}. The die "
        "yield counts {n|it|them} as good.",
        n=overruled[0].entry("overruled"),
        parameter=overruled[0].named,
    )
    others = listing((row.named for row in overruled[1:]), 3)
    more = tr("The same holds for {parameters}.", parameters=others) if overruled[1:] else None
    return [Finding(join([text, more]), "caution", 0.7, **_about(overruled[0], "limits"))]


def _tight(rows: Sequence[Row]) -> list[Finding]:
    if not (tight := sorted((r for r in rows if r["bulk_ppk"] < 1), key=lambda r: r["bulk_ppk"])):
        return []
    text = tr(
        "{parameter} has little margin: even without gross failures, P_{pk} is {ppk}.",
        parameter=tight[0].named,
        ppk=Qty(round(tight[0]["bulk_ppk"], 2)),
    )
    others = listing((row.named for row in tight[1:]), 3)
    more = tr("It is also under 1 for {parameters}.", parameters=others) if tight[1:] else None
    return [Finding(join([text, more]), "caution", 0.45, **_about(tight[0], "capability"))]


def _short(row: Row) -> Phrase:
    return tr(
        "{parameter} yields only {share}", parameter=row.parameter.symbol, share=share(row["yield"])
    )


def _low_yield(row: Row) -> Phrase:
    undecided = row.entry("undecided")
    lost = row.entry("untrusted") - undecided
    text = tr(
        "{parameter} yields only {share}: {n} of {total} values {n|is|are} out of limits.",
        parameter=row.named,
        share=share(row["yield"]),
        n=row.entry("out_of_limits"),
        total=row.entry("tested"),
    )
    return join(
        [
            text,
            tr("{n} more failed or {n|is|are} doubtful.", n=lost) if lost else None,
            tr("{n} more {n|is a bound|are bounds}, and undecided.", n=undecided)
            if undecided
            else None,
        ]
    )
