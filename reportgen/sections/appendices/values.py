"""The data that could not be trusted, and for the screen every value."""

from dataclasses import replace

import numpy as np

from reportgen.analysis.results import ResultColumn, Results
from reportgen.analysis.trust import causes, listed
from reportgen.core.text import Phrase, tr
from reportgen.extraction.decisions import accepted_values
from reportgen.extraction.values import Values
from reportgen.sections.appendices import decisions
from reportgen.sections.blocks import Paragraph, Section, Table
from reportgen.sections.builders import cells
from reportgen.sections.builders.table import MOST_ROWS, tables
from reportgen.sections.common.wording import symbols
from reportgen.sections.context import Context

_MOST_PRINTED = 40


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
    (table,) = tables(table_id, caption, results, ["value", "status", "reason"], csv=csv)
    columns = [replace(column, repeats=False) for column in table.columns]
    return replace(table, columns=columns, print_rows=_MOST_PRINTED)


def all_values(context: Context) -> Section:
    """For the screen only. Where there are too many, the flagged ones come first."""
    section = Section(tr("All values"), id="values", screen_only=True)
    shown = values = context.main_values
    if values:
        if len(values) > MOST_ROWS:
            shown = values[np.argsort(values.has("ok"), kind="stable")[:MOST_ROWS]]
        caption = tr("Every main result, with its 95 % uncertainty.")
        table = _listing("values", caption, listed(context, shown), csv=False)
        section.blocks.append(replace(table, omitted=len(values) - len(shown)))
    return section
