"""Die yield: by wafer, by cause, and across batches."""

from collections.abc import Iterator, Sequence

import numpy as np

from reportgen.analysis.results import ResultColumn, Results, Row, numbers_of
from reportgen.analysis.sorting import Dies
from reportgen.analysis.yields import (
    Lot,
    YieldOptions,
    batches,
    lot_of,
    low_yields,
    median_yield,
    options_of_study,
)
from reportgen.core.basis import Basis, OnDemand
from reportgen.core.label_words import label_title, label_value
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.sections.blocks import Block, Figure, Finding, Section, Table
from reportgen.sections.builders.table import behind_findings, tables
from reportgen.sections.common.die_maps import cause_title, share
from reportgen.sections.common.lot_findings import lot_findings, lot_tables
from reportgen.sections.common.wording import nothing, slug
from reportgen.sections.context import Context, recipe
from reportgen.sections.describing import Describer

_MOST_BARS, _MOST_POINTS = 10, 50
_YIELD = Axis(tr("yield"), "%")
_SHAPES = {"line": tr("a line"), "patch": tr("a cluster"), "edge": tr("edge loss")}


@recipe("Good dies by wafer, by bin or failed test, and across batches; wafers that stand out.")
def build(context: Context, options: YieldOptions) -> Section:
    title, name = tr("Yield"), str(options.id)
    is_usual = options == options_of_study(context).model_copy(update={"id": options.id})
    lot = context.lot if is_usual else lot_of(context, options)
    if not lot.dies:
        return nothing(title)
    _question_bins(context, lot, options)
    history = batches(context, options, lot)
    panels, captions = [], []
    if len(lot.wafers.rows) > 1:
        panels.append(_by(lot.wafers.rows, tr("wafer")))
        captions.append(tr("The yield of each wafer."))
    if len(lot.pareto.rows) > 1:
        panels.append(_pareto(context, lot))
        captions.append(tr("The causes of loss."))
    caption = (
        tr("The yield of each wafer, and the causes of loss.") if panels[1:] else join(captions)
    )
    blocks: list[Block] = [
        Figure(name, caption, panels, compact=len(panels) == 1),
        *_wafer_tables(lot, options),
        *_cause_tables(context, lot, name),
    ]
    findings, unprinted = lot_findings(context, lot, options), lot_tables(name, lot)
    if len(history.rows) > 1:
        panel = _by(history.rows, label_title(history.labels[0]))
        figure = Figure(slug(name, "batches"), tr("The yield of each batch."), [panel])
        shown: list[ResultColumn | str] = ["dies", "good", "yield", "first_pass_yield"]
        recent, text = history.of(history.rows[-12:]), tr("The latest batches.")
        blocks += [figure, *tables(figure.id, text, recent, shown, csv=history)]
        findings += _against_history(history.rows[-1], figure)
        unprinted += behind_findings(slug(name, "low-batches"), low_yields(history))
    return Section(title, blocks, findings, unprinted=unprinted)


def _question_bins(context: Context, lot: Lot, options: YieldOptions) -> None:
    present = lot.dies.cause.present() if lot.dies.has_bins else []
    is_unstated = any(each and each.passed is None for each in lot.dies.outcome.present())
    if options.good_bins and not present:
        context.warn("good_bins", "this has no effect, since no die has a bin. Remove it.")
    elif present and not lot.dies.good.any() and (options.good_bins or is_unstated):
        context.study.document.warn(
            context.path, "no die is in a good bin. Name the right ones with good_bins."
        )


def _by(rows: Sequence[Row], along: Phrase) -> Panel:
    rows = rows[-_MOST_POINTS:]
    places = np.arange(len(rows), dtype=float)
    final, first, low = numbers_of(rows, "yield", "first_pass_yield", "low")
    retested = np.abs(first - final) > 0
    drawn = [
        Series(places[kept], levels[kept], style, label, colour)  # type: ignore[arg-type]
        for kept, levels, style, label, colour in (
            (retested, first, "hollow", tr("first pass"), 0),
            (low == 0, final, "points", None, 0),
            (low == 1, final, "points", tr("low"), 1),
        )
        if kept.any()
    ]
    names = (join((label_value(*label) for label in row.labels.items()), "/") for row in rows)
    median = Mark("y", median_yield(rows), label=tr("median"), faint=True)
    return Panel(Axis(along, categories=tuple(names)), _YIELD, tuple(drawn), (median,))


def _pareto(context: Context, lot: Lot) -> Panel:
    rows = lot.pareto.rows[:_MOST_BARS]
    causes = [str(*row.labels.values()) for row in rows]
    names = [join([c if lot.dies.has_bins else None, cause_title(context, lot, c)]) for c in causes]
    x = Axis(tr("bin") if lot.dies.has_bins else tr("first failed test"), categories=tuple(names))
    sources = OnDemand(len(rows), lambda bar: _of_cause(context, lot.dies, causes[bar]))
    shares = np.array([row["share"] for row in rows])
    bars = Series(np.arange(len(rows), dtype=float), shares, "bars", sources=sources)
    return Panel(x, Axis(tr("dies lost"), "%", limits=(0, None)), (bars,))


def _of_cause(context: Context, dies: Dies, cause: str) -> Basis:
    """The dies that are lost to a bin or a test, by their values that failed or broke a limit."""
    is_lost = ~dies.good & dies.cause.test(lambda each: str(each) == cause)
    values = dies.values[is_lost[dies.owner]]
    how = tr("the share of all dies that is lost to this cause")
    return Basis(how, related=values[Describer(context).flagged(values)] or values)


def _wafer_tables(lot: Lot, options: YieldOptions) -> list[Table]:
    rows = []
    for row in lot.wafers.rows:
        shapes = [_SHAPES[pattern.shape] for pattern in lot.patterns if pattern.wafer == row.wafer]
        remarks = dict.fromkeys([tr("low yield"), *shapes] if row["low"] else shapes)
        rows.append(row.changed(remark=join(remarks, ", ") if remarks else None))
    shown: list[ResultColumn | str] = ["dies", "good", "yield"]
    if any(row["first_pass_yield"] != row["yield"] for row in rows):
        shown.append("first_pass_yield")
    at_limits = None
    if lot.dies.within is not None:
        shown.append("yield_at_limits")
        at_limits = tr(
            "At the study's limits, a good die's values must also be ok and within them."
        )
    remark = ResultColumn("remark", tr("remark"), form="text")
    if any(row.entry("remark") for row in rows):
        shown.append(remark)
    rule = tr("A die is good if all its values are ok and within their limits.")
    if lot.dies.has_bins:
        good = sorted(filter(None, lot.dies.cause.take(lot.dies.good).present()))
        bins = listing(good or options.good_bins or ["1"])
        rule = tr("Good dies are those in bin {bins}.", bins=bins)
    elif any(lot.dies.outcome.present()):
        rule = tr("A die is good if the tester passed it.")
    several = len(rows) > 1
    low = tr("A wafer is low if it loses more than chance and the scatter of the others explain.")
    caption, whole = tr("Dies and yield, by wafer."), lot.whole
    return tables(
        options.id,
        caption,
        lot.wafers.of(rows, adding=[remark]),
        shown,
        notes=[rule, at_limits, low if several else None],
        footers=[(tr("all"), whole.rows)] if several else [],
        footer_csv=whole,
    )


def _cause_tables(context: Context, lot: Lot, name: str) -> Iterator[Table]:
    """The page ranks the lot's causes; the CSV has each wafer's."""
    has_bins = lot.dies.has_bins
    table_id = slug(name, "bins" if has_bins else "tests")
    if not lot.pareto.rows and not has_bins:
        return
    key = "bin" if has_bins else "test"
    words = {n: d.symbol for n, d in context.definitions.items()}
    named = [
        ResultColumn(column, title, form="text", words=words if column == "fails" else {})
        for column, title in (("name", tr("name")), ("fails", tr("mostly fails")))
        if has_bins and any(row.entry(column) for row in lot.pareto.rows)
    ]
    if lot.pareto.rows:
        caption = tr("Why dies are lost, the largest cause first.")
        shown: list[ResultColumn | str] = [*named, "dies", "share", "cumulative"]
        yield from tables(slug(name, "pareto"), caption, lot.pareto, shown, print_rows=15)
    caption = (
        tr("The dies of each wafer, by bin.")
        if has_bins
        else tr("The dies of each wafer, by the first test that they failed.")
    )
    first = [str(*row.labels.values()) for row in lot.pareto.rows[: _MOST_BARS - 1]]
    left = len(lot.pareto.rows) - len(first)
    notes = [tr("The CSV file also has the {n} smaller causes.", n=left) if left else None]
    yield from tables(
        table_id,
        caption,
        _without_gaps(lot, key, first),
        ["dies"],
        rows=(),
        columns=[key],
        notes=notes,
        csv=lot.causes,
        room=_MOST_BARS,
    )


def _without_gaps(lot: Lot, key: str, causes: Sequence[str]) -> Results:
    """A wafer that has no die in a bin has none, and no missing number."""
    known = {tuple(row.labels.values()): row for row in lot.causes.rows}
    each = ({**wafer.labels, key: cause} for wafer in lot.wafers.rows for cause in causes)
    rows = [known.get(tuple(labels.values())) or Row(labels, {"dies": 0}) for labels in each]
    return Results(rows, lot.causes.columns) if rows else lot.causes


def _against_history(last: Row, figure: Figure) -> list[Finding]:
    if not last["low"]:
        return []
    text = tr(
        "{batch} yields {share}, against a median of {median} in the batches before it.",
        batch=last.name or "",
        share=share(last["yield"]),
        median=share(last["median"]),
    )
    short = tr("The yield fell to {share}", share=share(last["yield"]))
    return [Finding(text, "alarm", 0.8, figure, short, kind="low_yield")]
