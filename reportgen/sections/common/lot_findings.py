"""What page one says of a lot: its yield, its low wafers, and where failures gather."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.analysis.completeness import excluded_wafers, sampled_dies
from reportgen.analysis.failure_patterns import PatternResults, PatternRow, pattern_results
from reportgen.analysis.sorting import Wafer
from reportgen.analysis.yields import Lot, WaferRow, YieldOptions, low_yields, majority
from reportgen.core.arrays import Index
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.sections.blocks import Figure, Finding, Level, Section, Table
from reportgen.sections.builders.table import behind_findings
from reportgen.sections.common import die_maps
from reportgen.sections.common.die_maps import cause_name, share, wafer_name
from reportgen.sections.common.trouble_words import what_sets_apart
from reportgen.sections.common.wording import slug
from reportgen.sections.context import Context

_MOST_NAMED = 2  # wafers that get a finding each, of either kind
_COSTLY = 2  # a choice: a pattern that costs this percentage of a wafer's dies is an alarm
_WHERE = {
    "line": tr("along a line, as from a scratch"),
    "patch": tr("in a cluster"),
    "edge": tr("at the edge"),
}


def lot_findings(context: Context, lot: Lot, options: YieldOptions) -> list[Finding]:
    """The findings on low wafers and on patterns, and last the one on the whole lot."""
    low = sorted((row for row in lot.wafers.rows if row["low"]), key=lambda row: row["yield"])
    patterns = _pattern_table(lot).rows
    stacked = next((row for row in patterns if not row.pattern.wafer), None)
    single = [row for row in patterns if row.pattern.wafer]
    # What the whole lot shares is said once, unless a wafer suffers much more from it.
    if stacked and stacked.pattern.shape == "edge":
        least = max(_COSTLY, 2 * stacked["cost"])
        single = [row for row in single if row.pattern.shape != "edge" or row["cost"] >= least]
    suspects = [row.wafer for row in low]
    suspects += [row.pattern.wafer for row in single if row.pattern.wafer]
    picture = _picture(context, lot, list(dict.fromkeys(suspects)))
    return [
        *_low_wafers(context, lot, low, picture),
        *_patterns(context, lot, single, picture),
        *([_on_the_stack(context, lot, stacked)] if stacked else []),
        _whole(
            context, lot, options, picture, is_even=not (low or patterns or _is_uneven(context))
        ),
    ]


def _is_uneven(context: Context) -> bool:
    """Whether the lot's checks found a wafer that is unlike the others."""
    if not (checks := context.checks):
        return False
    scopes = {row.entry("scope") for row in checks.troubles.rows}
    return bool(checks.shortfalls or scopes & {"wafer", "wafers"})


def lot_tables(section_id: str | None, lot: Lot) -> list[Table]:
    """The numbers that the findings on low wafers and on patterns quote."""
    return [
        *behind_findings(slug(section_id, "low-wafers"), low_yields(lot.wafers)),
        *behind_findings(slug(section_id, "patterns"), _pattern_table(lot)),
    ]


def _pattern_table(lot: Lot) -> PatternResults:
    return pattern_results(lot.dies, lot.patterns, lot.labels)


def with_yield(context: Context, kind: str, section_id: str | None, section: Section) -> Section:
    """The section with a sorted lot's findings first, if the study lists no yield to give them.

    They go to the study's first wafer map, or else to its first limits.
    """
    listed = context.study.sections or ()
    kinds = [entry.kind for entry in listed]
    speaker = next((each for each in ("yield", "wafer_map", "limits") if each in kinds), None)
    first = next((entry.path for entry in listed if entry.kind == kind), None)
    if speaker != kind or first != context.path or not context.has_bins:
        return section
    options, lot = YieldOptions(), context.lot
    if not lot.dies:
        return section
    unprinted = [
        *section.unprinted,
        *behind_findings(slug(section_id, "yield"), lot.whole),
        *behind_findings(slug(section_id, "pareto"), lot.pareto),
        *lot_tables(section_id, lot),
    ]
    findings = [*lot_findings(context, lot, options), *section.findings]
    return replace(section, findings=findings, unprinted=unprinted)


def _picture(context: Context, lot: Lot, suspects: Sequence[Wafer]) -> Figure | None:
    """The suspects beside a usual wafer; without any, the worst, the usual and the best."""
    dies = lot.dies
    ranked = [row.wafer for row in sorted(lot.wafers.rows, key=lambda row: row["yield"])]
    if not (ranked := [wafer for wafer in ranked if dies.placed[dies.wafers[wafer]].any()]):
        return None
    others = [wafer for wafer in ranked if wafer not in suspects]
    usual = others[len(others) // 2 :][:1]
    chosen = [*suspects[:3], *usual] if suspects else [ranked[0], *usual, ranked[-1]]
    shown = [wafer for wafer in dict.fromkeys(chosen) if wafer in ranked]
    if len(shown) == len(ranked) or not usual:
        caption = tr("Where the dies fail, and why.")
    elif suspects:
        caption = tr("What stands out, beside a usual wafer.")
    else:
        caption = tr("The worst wafer, a usual one and the best.")
    maps = die_maps.bin_maps(context, lot, shown, die_maps.orientation(context))
    return Figure("lot at a glance", caption, maps)


def _mostly(context: Context, lot: Lot, rows: Index) -> Phrase | None:
    lost = rows[~lot.dies.good[rows]]
    if (cause := majority(lot.dies.cause.take(lost))) is None:
        return None
    name = cause_name(context, lot, cause)
    if len(lot.dies.cause.take(lost).used()) == 1:
        return tr("All are lost to {cause}.", cause=name)
    return tr("Most are lost to {cause}.", cause=name)


def _low_wafers(
    context: Context, lot: Lot, low: Sequence[WaferRow], picture: Figure | None
) -> Iterator[Finding]:
    """A finding for each of the lowest wafers, and one that names the others."""
    every = [_low_wafer(context, lot, row) for row in low]
    for rank, finding in enumerate(every[:_MOST_NAMED]):
        yield replace(finding, weight=0.7 if rank else 0.9, picture=picture)
    if others := [wafer_name(lot, row.wafer) for row in low[_MOST_NAMED:]]:
        text = tr("The yield is also low on {wafers}.", wafers=listing(others, 4))
        yield Finding(text, "alarm", 0.6, details=tuple(every[_MOST_NAMED:]))


def _low_wafer(context: Context, lot: Lot, row: WaferRow) -> Finding:
    wafer, its_yield = wafer_name(lot, row.wafer), share(row["yield"])
    text = tr(
        "{wafer} yields {share}, against a median of {median}: {n} {n|die fails|dies fail}.",
        wafer=wafer,
        share=its_yield,
        median=share(row["median"]),
        n=row.entry("lost"),
    )
    said = [text, _mostly(context, lot, lot.dies.wafers[row.wafer])]
    if context.checks and (apart := context.checks.apart(row.wafer)) is not None:
        said.append(what_sets_apart(apart))
    short = tr("{wafer} yields only {share}", wafer=wafer, share=its_yield)
    return Finding(
        join(said),
        "alarm",
        headline=short,
        kind="low_yield",
        wafer=row.get("wafer"),
        subject=row.wafer,
    )


def _patterns(
    context: Context, lot: Lot, rows: Sequence[PatternRow], picture: Figure | None
) -> Iterator[Finding]:
    """A finding for each of the costliest patterns, and one that names the wafers of the rest."""
    every = [_pattern(context, lot, row) for row in rows]
    for rank, finding in enumerate(every[:_MOST_NAMED]):
        yield replace(finding, weight=0.65 if rank else 0.85, picture=picture)
    if rest := tuple(replace(finding, level="caution") for finding in every[_MOST_NAMED:]):
        wafers = dict.fromkeys(row.pattern.wafer for row in rows[_MOST_NAMED:])
        others = [wafer_name(lot, wafer) or tr("the wafer") for wafer in wafers if wafer]
        text = tr("Failures also gather on {wafers}.", wafers=listing(others, 4))
        yield Finding(text, "caution", 0.6, details=rest)


def _pattern(context: Context, lot: Lot, row: PatternRow) -> Finding:
    pattern = row.pattern
    assert pattern.wafer is not None
    wafer = wafer_name(lot, pattern.wafer) or tr("the wafer")
    text = tr(
        "On {wafer}, {n} of the {all} failing dies lie {where}, more than chance allows.",
        wafer=wafer,
        n=row.entry("lost"),
        all=row.entry("lost_on_wafer"),
        where=_WHERE[pattern.shape],
    )
    headline = {
        "line": tr("{wafer} has a line of failures", wafer=wafer),
        "patch": tr("{wafer} has a cluster of failures", wafer=wafer),
        "edge": tr("{wafer} fails at its edge", wafer=wafer),
    }[pattern.shape]
    level: Level = "alarm" if pattern.shape == "line" or row["cost"] >= _COSTLY else "caution"
    said = join([text, _mostly(context, lot, pattern.inside)])
    return Finding(
        said,
        level,
        headline=headline,
        kind="pattern",
        wafer=row.get("wafer"),
        subject=pattern.wafer,
    )


def _on_the_stack(context: Context, lot: Lot, row: PatternRow) -> Finding:
    """The finding on a pattern that the wafers share."""
    pattern = row.pattern
    x, y = lot.dies.x[pattern.inside], lot.dies.y[pattern.inside]
    where = tr("along one line") if pattern.shape == "line" else _WHERE[pattern.shape]
    if (x == x[0]).all() and (y == y[0]).all():
        where = tr("at x = {x}, y = {y}", x=f"{x[0]:g}", y=f"{y[0]:g}")
    text = tr(
        "Over all wafers, {share} of the dies {where} fail, against {usual} elsewhere.",
        share=share(row["failing_inside"]),
        where=where,
        usual=share(row["failing_elsewhere"]),
    )
    maps = die_maps.stacked_map(lot, die_maps.orientation(context))
    picture = Figure("stack at a glance", tr("Where the lot fails."), maps)
    headline = tr("The wafers fail in the same places")
    return Finding(text, "caution", 0.62, picture, headline, kind="pattern", subject=die_maps.STACK)


def _whole(
    context: Context, lot: Lot, options: YieldOptions, picture: Figure | None, is_even: bool
) -> Finding:
    (row,) = lot.whole.rows
    total, wafers = share(row["yield"]), len(lot.dies.wafers)
    said: list[Phrase | None] = [
        tr(
            "The yield is {share}: {good} of {dies} {dies|die|dies}.",
            share=total,
            good=row.entry("good"),
            dies=row.entry("dies"),
        )
    ]
    if wafers > 1 and excluded_wafers(context.batch.devices):
        said[0] = tr(
            "The yield of the {wafers} wafers that count is {share}: {good} of {dies} dies.",
            wafers=wafers,
            share=total,
            good=row.entry("good"),
            dies=row.entry("dies"),
        )
    if sample := sampled_dies(lot.dies):
        said.append(tr("Those are a sample, of {n} {n|die|dies} on each wafer.", n=sample))
    if abs(row["first_pass_yield"] - row["yield"]) >= 0.05:
        said.append(tr("Before retests it was {share}.", share=share(row["first_pass_yield"])))
    is_low_at_limits = False
    if lot.dies.within is not None and row["yield_at_limits"] < row["yield"]:
        at_limits = share(row["yield_at_limits"])
        said.append(tr("At the study's limits it is {share}.", share=at_limits))
        is_low_at_limits = row["yield_at_limits"] < options.min_yield
    if lot.pareto.rows:
        (cause,) = (worst := lot.pareto.rows[0]).labels.values()
        name = cause_name(context, lot, str(cause))
        said.append(
            tr("The largest loss, {share}, is to {cause}.", share=share(worst["share"]), cause=name)
        )
    if row["yield"] < options.min_yield:
        short = tr("The yield is only {share}", share=total)
        return Finding(join(said), "alarm", 0.92, picture, short, kind="low_yield")
    if is_low_at_limits:
        short = tr("At the study's limits the yield is only {share}", share=at_limits)
        return Finding(join(said), "alarm", 0.92, picture, short, kind="low_yield")
    short = tr("The yield is {share}", share=total)
    checks = context.checks
    if is_even and checks and "wafer_shift" in checks.done and not checks.untested_wafers:
        short = tr("The yield is {share}, and no wafer stands out", share=total)
    level: Level = "good" if is_even else "plain"
    return Finding(join(said), level, 0.95, picture, short, pinned=True, kind="yield")
