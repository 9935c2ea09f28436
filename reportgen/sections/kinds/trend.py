"""Each batch against the ones before it, with control limits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from reportgen.analysis.meanings import basis_of
from reportgen.analysis.points import Points
from reportgen.analysis.principal import principal
from reportgen.analysis.results import ResultColumn, Row, numbers_of
from reportgen.analysis.statistics import MEAN, STD, N
from reportgen.analysis.trend import Trend, TrendOptions, departure, is_judged, trend, without_batch
from reportgen.analysis.troubles import room_to_limits
from reportgen.core.label_words import label_title, label_value
from reportgen.core.labels import SIZES
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.blocks import Block, Figure, Finding, Paragraph, Section, Table
from reportgen.sections.builders.plot import parameter_axis
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import nothing, what_is_shown, with_cut
from reportgen.sections.context import Context, recipe
from reportgen.stats import control
from reportgen.stats.excursions import importance

_SHOWN_BATCHES, _MOST_CHARTS, _MOST_PRINTED = 24, 6, 15
_VERDICT = ResultColumn("verdict", tr("verdict"), form="text", verdict="shifted")
_CHANGES = {"lot_shift": tr("shifted"), "drift": tr("drifting"), "spread": tr("wider")}


@recipe("Each batch against the ones before it, with control limits.")
def build(context: Context, options: TrendOptions) -> Section:
    title, label = tr("Trend"), context.study.per or "batch"
    history = trend(context, options)
    if not (order := history.batches):
        return nothing(title, tr("No measurement has the label batch, so there is no trend."))
    if not history.charts:
        return nothing(title)
    if history.is_shared and len(order) == 1:
        reason = tr("This is the first batch, so there is no trend yet.")
        if context.other_products:
            reason = tr("No earlier batch has these limits, so there is no trend.")
        return nothing(title, reason, is_expected=True)
    names = listing((label_value(label, name) for name in order[-_SHOWN_BATCHES:]), _SHOWN_BATCHES)
    ordering = tr("The batches, in the order of their names: {names}.", names=names)
    if context.batch.devices.has("date").all():
        ordering = tr("The batches, in the order of their dates: {names}.", names=names)
    charts, what = list(history.charts), what_is_shown(history.latest.rows)
    if history.is_shared and len(charts) > _MOST_CHARTS:
        main = principal([chart[-1].parameter.name for chart in charts], _MOST_CHARTS)
        charts.sort(key=lambda c: (not c[-1]["shifted"], c[-1].parameter.name not in main))
        charts, what = charts[:_MOST_CHARTS], tr("the main parameters, and of any that shifted")
    panels = [_panel(chart[-_SHOWN_BATCHES:], label) for chart in charts]
    text = tr(
        "Batch means of {what}, with one standard deviation. The band is the control range of the "
        "last batch, predicted from the earlier ones; squares are shifted batches.",
        what=what,
    )
    figure = Figure(str(options.id), *with_cut(text, panels))
    shifted = [panel for panel, chart in zip(panels, charts, strict=True) if chart[-1]["shifted"]]
    blocks: list[Block] = [Paragraph(ordering), figure, *_tables(context, options.id, history)]
    picture = replace(figure, panels=shifted[:3])
    return Section(title, blocks, _findings(context, history.latest.rows, picture))


def _change(context: Context, row: Row) -> Phrase | None:
    """What the checks of the lot say of a group that its control range would call steady."""
    for trouble in context.checks.troubles.rows if context.checks else ():
        is_of_lots = trouble.entry("scope") in ("lot", "lots") and trouble.entry("level") != "note"
        is_of_last_lot = trouble.lot == trouble.history.lots[-1].name
        shared = ["parameter", *(name for name in row.labels if name in trouble.labels)]
        if is_of_lots and is_of_last_lot and row.key(shared) == trouble.key(shared):
            return tr("stuck") if trouble.is_stuck else _CHANGES[trouble.entry("kind")]
    return None


def _panel(rows: Sequence[Row], label: str) -> Panel:
    last, places = rows[-1], np.arange(len(rows), dtype=float)
    mean, std, shifted = numbers_of(rows, "mean", "std", "shifted")
    known = np.isfinite(mean)
    bases = [basis_of(row, MEAN) for row in rows]
    drawn = [Series(places[known], mean[known], "line", sources=list(compress(bases, known)))]
    for colour in (0, 1):
        if (kept := known & (shifted == colour)).any():
            at, y = places[kept], mean[kept]
            bars = Points({}, at, y).with_bars(std[kept])
            sources = list(compress(bases, kept))
            series = Series(at, y, colour=colour, low=bars.low, high=bars.high, sources=sources)
            drawn.append(series)
    band = Mark("y", last["control_low"], last["control_high"])
    marks = (band, Mark("y", last["centre"], faint=True)) if is_judged(last) else ()
    x = Axis(label_title(label), categories=tuple(label_value(label, r.get("batch")) for r in rows))
    return Panel(x, parameter_axis(last.parameter), tuple(drawn), marks, without_batch(last).name)


def _tables(context: Context, name: str | None, history: Trend) -> list[Table]:
    """The page shows the last batch; the CSV holds them all."""
    latest = history.latest

    def with_verdict(row: Row) -> Row:
        if not is_judged(row):
            return row.changed(verdict=tr("not judged"), centre=math.nan)
        if row["shifted"]:
            return row.changed(verdict=tr("shifted"))
        return row.changed(verdict=_change(context, row) or tr("steady"))

    rows = list(map(with_verdict, latest.rows))
    mixed = [label_title(n) for n in SIZES if any(varying(row.values, [n]) for row in rows)]
    notes = [
        tr("The ranges are widened so that all parameters share a 1 % risk of a false alarm.")
        if history.is_shared
        else tr("A control range is a 99 % prediction interval."),
        tr("A batch that shifted is left out of later control ranges."),
        tr("Each group pools devices that differ in {labels}.", labels=listing(mixed))
        if mixed
        else None,
        tr("Sizes are judged apart, in ranges widened to share the 1 % risk.")
        if history.by_size
        else None,
    ]
    caption = tr(
        "{batch} against the batches before it.", batch=label_value("batch", history.batches[-1])
    )
    before = ["history", "centre", "control_low", "control_high"]
    shown: list[ResultColumn | str] = [N, MEAN, STD, *before, _VERDICT]
    if is_long := history.is_shared and len(rows) > _MOST_PRINTED:
        rows.sort(key=lambda row: -departure(row))
        notes.insert(0, tr("The parameters that moved most come first."))
    (table,) = tables(
        name, caption, latest.of(rows, adding=[_VERDICT]), shown, notes=notes, csv=history.results
    )
    return [replace(table, print_rows=_MOST_PRINTED) if is_long else table]


def _findings(context: Context, latest: Sequence[Row], picture: Figure) -> list[Finding]:
    history = int(max(row["history"] for row in latest))
    if not any(row["n"] for row in latest):
        return []
    if not (judged := [row for row in latest if is_judged(row)]):
        text = tr(
            "The history is too short to judge a trend: {n} earlier "
            "{n|batch|batches}, and {needed} are needed.",
            n=history,
            needed=control.FEWEST_BATCHES,
        )
        return [Finding(text, weight=0.2)]
    moved = sorted((row for row in judged if row["shifted"]), key=lambda row: -departure(row))
    every = [(_excursion(context, row, picture), row) for row in moved]
    every.sort(key=lambda pair: pair[0].level != "alarm")
    findings = [finding for finding, _ in every[:3]]
    if others := [row.named for _, row in every[3:]]:
        text = tr("Also shifted: {parameters}.", parameters=listing(others, 3))
        details = tuple(finding for finding, _ in every[3:])
        findings.append(Finding(text, details[0].level, details=details))
    is_short = history < control.SHORT_HISTORY
    steady = [r.named for r in judged if not r["shifted"] and not _change(context, r)]
    if not steady:
        text = tr("The history is short: {n} earlier batches.", n=history)
        return [*findings, Finding(text)] if is_short else findings
    text = tr(
        "{parameters} {n|is|are} in line with the {history} earlier batches.",
        parameters=listing(steady) if len(steady) < 4 else tr("{n} parameters", n=len(steady)),
        n=len(steady),
        history=history,
    )
    limit = tr("That history is short, so only a large change would show.") if is_short else None
    return [*findings, Finding(join([text, limit]), "good")]


def _excursion(context: Context, row: Row, picture: Figure) -> Finding:
    unit = row.parameter.unit
    text = tr(
        "{parameter} has shifted by {change} to {mean}, against {centre} in the earlier batches.",
        parameter=row.named,
        change=Qty(row["shift"], unit, digits=2, signed=True),
        mean=Qty(row["mean"], unit, zeros=True),
        centre=Qty(row["centre"], unit, zeros=True),
    )
    name = row.parameter.name
    room = room_to_limits(context, name, row.values, row["centre"])
    if importance(row["shift"], row["deviation"], room) == "note":
        text_of_note = join([text, tr("That is too small to matter.")])
        return Finding(text_of_note, "plain", 0.3, kind="lot_shift", parameter=name)
    headline = tr("{name} has shifted", name=row.parameter.named)
    return Finding(
        text, "alarm", 0.8, picture, headline, kind="lot_shift", parameter=name, labels=row.labels
    )
