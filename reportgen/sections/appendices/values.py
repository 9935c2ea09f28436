"""The data that could not be trusted, and for the screen every value."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.failing import breaches
from reportgen.analysis.results import ResultColumn, Results
from reportgen.analysis.statistics import STATUS
from reportgen.analysis.trust import causes, listed
from reportgen.core.arrays import Index, Mask
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.extraction.decisions import accepted_values
from reportgen.extraction.values import Values
from reportgen.sections.appendices import decisions
from reportgen.sections.attention import WHOLE_REPORT, concerned, most_telling
from reportgen.sections.blocks import Finding, Paragraph, Section, Table
from reportgen.sections.builders import cells
from reportgen.sections.builders.table import MOST_ROWS, tables
from reportgen.sections.common.wording import symbols
from reportgen.sections.context import Context
from reportgen.sections.describing import Describer

_MOST_PRINTED = 40
_MOST_NEAR_MISSES = 5


def untrusted(context: Context) -> Section:
    section = Section(tr("Data that could not be trusted"), id="untrusted")
    if files := context.unreadable:
        filled = [
            cells.text_column(tr("file"), [f.path for f in files]),
            cells.text_column(tr("reason"), [f.problem or "" for f in files]),
        ]
        caption, printed = tr("Files that could not be read."), cells.rows_of(filled)
        section.blocks.append(Table("unreadable", caption, *printed, print_rows=_MOST_PRINTED))
    every = context.batch.values
    values = every[every.parameter.test(lambda n: context.definitions[n].is_main) | every.outliers]
    if flagged := values[~values.has("ok")]:
        caption = tr(
            "Values that are doubtful, failed or excluded, by cause. Numbers that differ are "
            "given as a range; parameters.csv has each value's own."
        )
        section.blocks.append(_by_cause("untrusted", caption, flagged, context))
    if outliers := values[values.outliers]:
        caption = tr("Every value that the outlier rule removed from the statistics.")
        section.blocks.append(_listing("outliers", caption, listed(context, outliers)))
    remarked = values[values.has("ok") & values.reason.test(bool)]
    if noted := remarked.without(accepted_values(remarked)):
        caption = tr("Remarks on values that are trusted all the same.")
        section.blocks.append(_by_cause("remarks", caption, noted, context))
    section.blocks += decisions.listed(context)
    if missed := context.near_misses:
        text = tr(
            "{n} {n|file was|files were} not read, although {n|its name nearly fits|their names "
            "nearly fit} the study: {files}.",
            n=len(missed),
            files=listing(missed, _MOST_NEAR_MISSES),
        )
        section.blocks.append(Paragraph(text))
    if not section.blocks and any(m.curves for m in context.batch.devices.drafted):
        section.blocks = [Paragraph(tr("Every file was read, and every value passed its checks."))]
    elif not section.blocks:
        section.blocks = [Paragraph(tr("Every file was read."))]
    return section


def _by_cause(table_id: str, caption: Phrase, values: Values, context: Context) -> Table:
    results = causes(values)
    rows = [row.changed(**_affected(row.values, context)) for row in results.rows]
    parameters = ResultColumn("parameters", tr("parameters"), form="text")
    devices = ResultColumn("devices", tr("devices"), form="text")
    shown: list[ResultColumn | str] = ["status", "cause", parameters, "values", devices]
    results = results.of(rows, adding=[parameters, devices])
    return tables(table_id, caption, results, shown, print_rows=_MOST_PRINTED)[0]


def _affected(values: Values, context: Context) -> dict[str, Phrase]:
    parameters, devices = values.parameter.as_they_come(), values.measurement.as_they_come()
    return {
        "parameters": symbols(context.definitions[name] for name in parameters),
        "devices": decisions.named(devices, context),
    }


def _listing(table_id: str, caption: Phrase, results: Results, csv: bool = True) -> Table:
    """No cell is left blank for repeating the one above, since the rows can be sorted."""
    (table,) = tables(
        table_id,
        caption,
        results,
        ["value", "status", "reason"],
        csv=csv,
        most_rows=MOST_ROWS if csv else WHOLE_REPORT,
    )
    columns = [replace(column, repeats=False) for column in table.columns]
    return replace(table, columns=columns, print_rows=_MOST_PRINTED)


def all_values(context: Context, findings: Sequence[Finding]) -> Section:
    """For the screen only. Where there are too many, it has those that matter most."""
    section = Section(tr("All values"), id="values", screen_only=True)
    values, notes = context.main_values, []
    if not values:
        return section
    caption = tr("Every main result, with its 95 % uncertainty.")
    if len(context.batch.values) > WHOLE_REPORT and len(values) > MOST_ROWS:
        is_flagged, is_concerned = Describer(context).flagged(values), concerned(values, findings)
        rows = most_telling(is_flagged, is_concerned, MOST_ROWS)
        caption = tr("Some of the main results, with their 95 % uncertainty.")
        notes = [_what_is_missing(rows, is_flagged, is_concerned)]
        values = values[rows]
    table = _listing("values", caption, _judged(context, values), csv=False)
    section.blocks.append(replace(table, notes=[*table.notes, *notes]))
    return section


def _judged(context: Context, values: Values) -> Results:
    """A row for each value. One that breaks a limit says so in its status, and is never "ok"."""
    results = listed(context, values, ["bin", *context.study.labels])
    rows = list(results.rows)
    for index, breach in breaches(context, values).items():
        status = rows[index].entry("status")
        if status in ("ok", "doubtful"):  # the others have no number, and so no side
            doubt = None if status == "ok" else STATUS[status]
            rows[index] = rows[index].changed(status=join([doubt, breach], ", "))
    return results.of(rows)


def _what_is_missing(rows: Index, is_flagged: Mask, is_concerned: Mask) -> Phrase:
    def share(kind: Mask) -> Phrase:
        return tr("{n} of the {total}", n=int(kind[rows].sum()), total=int(kind.sum()))

    flagged = tr("{share} that are flagged", share=share(is_flagged))
    of_findings = tr("{share} that the findings are about", share=share(is_concerned))
    is_other = ~is_flagged & ~is_concerned
    said = {flagged: is_flagged, of_findings: is_concerned, tr("a sample of the others"): is_other}
    return tr(
        "To stay small, this page lists {n} of {total} values: {kinds}. The report's author has "
        "them all.",
        n=len(rows),
        total=len(is_flagged),
        kinds=listing([words for words, kind in said.items() if kind.any()]),
    )
