"""Page one's table, with a small histogram against the limits in each row."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.good_dies import CPK_GOOD, PPK_GOOD, leaves_out_dies
from reportgen.analysis.limits import LimitsOptions
from reportgen.analysis.options import StatisticsOptions
from reportgen.analysis.results import ResultColumn, Results, Row
from reportgen.analysis.scorecard import MEDIAN, lot_scorecard, scorecard, shared_bounds
from reportgen.analysis.statistics import MAXIMUM, MINIMUM, N
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, english, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.sections.blocks import Cell, Sheet, Spark, Table, TableColumn
from reportgen.sections.builders.histogram import spark
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import bias_note, bias_phrase, biases_of, caption
from reportgen.sections.context import Context

_FEWEST = 5  # values for a histogram
_MOST_SPARKS = 14
_LONGEST_BIAS = 36  # characters; a longer one is left to the appendix of methods
_CONDITIONS = ResultColumn("conditions", tr("test at"), form="text")
GOOD_DIES = tr("The good dies are those that passed every test, which flatters their capability.")


def scorecard_tables(context: Context, options: StatisticsOptions) -> list[Table]:
    if context.is_of_a_lot and context.limits and (table := _of_a_lot(context, options)):
        return [table]
    if not (results := scorecard(context, options)).rows:
        return []
    rows = [row.changed(**_in_words(row)) for row in results.rows]
    words = [
        ResultColumn(name, title, form="text")
        for name, title in (("name", tr("name")), ("bias", tr("bias")))
        if 2 * sum(bool(row.entry(name)) for row in rows) >= (len(rows) if name == "name" else 1)
    ]
    numbers = [N, MINIMUM, MEDIAN, MAXIMUM] if any(row["n"] > 1 for row in rows) else [MEDIAN]
    shown, total = len({row.definition for row in rows}), len(context.parameters())
    what = tr("The main parameters")
    if shown < total:
        what = tr("The main {n} of {total} parameters", n=shown, total=total)
    text = caption(what, results.values, results.labels)
    with_words = results.of(rows, adding=["name", "bias"])
    (table,) = tables(options.id, text, with_words, [*words, *numbers], csv=False)
    return [with_sparks(replace(table, sheet=Sheet.of(results)), context, options)]


def _of_a_lot(context: Context, options: StatisticsOptions) -> Table | None:
    """The table for a customer: limits, yield and capability, the worst first."""
    chosen = {name: getattr(options, name) for name in ("set", "where", "pool", "doubtful")}
    limited = context.capability(LimitsOptions().model_copy(update=chosen))
    if not (results := lot_scorecard(context, options, limited)).rows:
        return None
    has_wafers = any(math.isfinite(row["cpk_within"]) for row in results.rows)
    indices = [results["cpk_within"], results["cpk"]] if has_wafers else [results["cpk"]]
    if any(map(leaves_out_dies, limited.rows)):
        indices = [replace(index, group=tr("all dies")) for index in indices]
        indices += [CPK_GOOD, PPK_GOOD] if has_wafers else [PPK_GOOD]
    printed, conditions = with_conditions(context, results)
    printed, indices = _with_reasons(context, printed, indices)
    shown: list[ResultColumn | str] = [*conditions, "limit_min", "limit_max", MEDIAN, "yield"]
    count, total = len({row.definition for row in results.rows}), len(context.parameters())
    text = tr("The parameters against their limits, the worst first.")
    if count < total:
        text = tr("{n} of the {total} parameters, the worst first.", n=count, total=total)
    notes = [
        tr("C_{pk} uses the deviation within wafers, and P_{pk} the overall one.")
        if has_wafers
        else tr("P_{pk} is C_{pk} with the overall deviation."),
        bias_note(biases_of(results.rows) or _shared_bias(results)),
    ]
    (table,) = tables(options.id, text, printed, [*shown, *indices], notes=notes, csv=False)
    sparks = [_spark(row, context, options) for row in results.rows]
    return beside(replace(table, sheet=Sheet.of(results)), "", sparks)


def _with_reasons(
    context: Context, results: Results, indices: Sequence[ResultColumn]
) -> tuple[Results, list[ResultColumn]]:
    """The same, with the true reason why a parameter that has no limits has no capability."""
    reasons = {f"why_no_{index.name}": index for index in indices}

    def explained(row: Row) -> Row:
        has_limits = row.parameter.name in context.limits
        return row.changed(
            **{
                key: row.reason(index) if has_limits else tr("it has no limits")
                for key, index in reasons.items()
            }
        )

    columns = [replace(index, missing=key) for key, index in reasons.items()]
    return results.of(list(map(explained, results.rows)), adding=list(reasons)), columns


def _shared_bias(results: Results) -> dict[Definition, Phrase]:
    bias = bias_phrase(results.values)
    return dict.fromkeys((row.parameter for row in results.rows), bias) if bias.items else {}


def with_conditions(context: Context, results: Results) -> tuple[Results, list[ResultColumn]]:
    """The results with the conditions that the tester's files give, and the column for those."""
    stated = context.material.conditions
    if not any(row.parameter.name in stated for row in results.rows):
        return results, []
    rows = [
        row.changed(conditions=_conditions(stated.get(row.parameter.name, ())))
        for row in results.rows
    ]
    return results.of(rows, adding=[_CONDITIONS]), [_CONDITIONS]


def _conditions(stated: Sequence[LabelValue]) -> Phrase:
    """A test's conditions, with real minus signs. Files that disagree give several."""
    return join((re.sub(r"(?<!\w)-(?=\d)", "−", str(each)) for each in stated), " / ")


def _in_words(row: Row) -> dict[str, Phrase | None]:
    definition, bias = row.parameter, bias_phrase(row.values)
    return {
        "name": definition.title if definition.title != definition.symbol else None,
        "bias": bias if 0 < len(english(bias)) <= _LONGEST_BIAS else None,
    }


def with_sparks(table: Table, context: Context, options: StatisticsOptions) -> Table:
    """Adds a small histogram to each row, if the table is short and has a row for each result."""
    rows = table.results.rows if table.results else ()
    if len(rows) != len(table.rows) or len(rows) > _MOST_SPARKS:
        return table
    sparks = [_spark(row, context, options) for row in rows]
    limited = any(s.low is not None or s.high is not None for s in sparks if s)
    return beside(table, tr("against the limits") if limited else tr("distribution"), sparks)


def beside(table: Table, header: Phrase, sparks: Sequence[Spark | None]) -> Table:
    """The table with a last column of sparks, if there are any."""
    if not any(sparks):
        return table
    cells = [[*row, Cell(spark=each)] for row, each in zip(table.rows, sparks, strict=True)]
    return replace(table, columns=[*table.columns, TableColumn(header)], rows=cells)


def _spark(row: Row, context: Context, options: StatisticsOptions) -> Spark | None:
    values = options.usable(row.values)
    if len(values) < _FEWEST:
        return None
    return spark(values.numbers, shared_bounds(context, row.parameter.name, values))
