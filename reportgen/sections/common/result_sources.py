"""What `plot`, `table` and `distribution` share where they show another section's results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from reportgen.analysis.options import CONDITIONS, SectionError, ViewOptions
from reportgen.analysis.result_views import (
    check_alike,
    check_name,
    chosen_rows,
    combined_results,
    exported,
    summed_up,
    telling_keys,
    with_column,
)
from reportgen.analysis.results import OWN, ResultColumn, Results, Row
from reportgen.analysis.statistics import MAXIMUM, MEAN, MINIMUM, STD
from reportgen.core.labels import BIASES
from reportgen.core.plots import Axis
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.grouping import group_by, varying
from reportgen.sections.blocks import Table
from reportgen.sections.builders.plot import shared_axis
from reportgen.sections.builders.table import Footer, key_phrase, tables
from reportgen.sections.builders.verdicts import MARKINGS
from reportgen.sections.common.wording import SUBJECT_LABELS, sentence, subjects, what_is_shown
from reportgen.sections.context import Context
from reportgen.study.schema import SectionOptions

ALWAYS_APART = ("parameter", "from", "method", *CONDITIONS, *BIASES)  # a figure never pools these
_LEVEL = re.compile(r"value|median|min|max|centre|(mean|limit|control)(_\w+)?")
_FOOTERS = {"mean": MEAN.title, "std": STD.title, "min": MINIMUM.title, "max": MAXIMUM.title}


def taken(context: Context, options: ViewOptions) -> Results:
    """The rows of the tables in `from` that meet `where`."""
    sources = {}
    for name in options.source:
        if table := context.results(name):
            sources[_called(context, name)] = table
    if not sources:
        return Results([], [])
    results = chosen_rows(combined_results(sources), options.where)
    if not results.rows:
        context.warn("where", "no row of that table meets these conditions.")
    return results


def of_parameters(context: Context, results: Results, names: Sequence[str]) -> Results:
    """The rows of the parameters that a section lists, or all of them if it lists none."""
    if not names or not results.rows:
        return results
    present = [str(row.get("parameter")) for row in results.rows if row.definition]
    for name in (name for name in names if name not in context.definitions):
        check_name(name, list(dict.fromkeys(present)), "parameters")
    for name in (name for name in names if name not in present):
        context.leave_out("parameters", name, "that table has no row of it")
    return results.where(lambda row: row.get("parameter") in names)


def doubt_note(context: Context, options: ViewOptions, results: Results) -> Phrase | None:
    """A note, if the section or one that it takes from counts doubtful values as good."""
    sections = [options, *(owner for name in options.source for owner in _owners(context, name))]
    is_included = any(getattr(each, "doubtful", None) == "include" for each in sections)
    if is_included and results.values.count("doubtful"):
        return tr("Doubtful values are included.")
    return None


def _owners(context: Context, name: str) -> list[SectionOptions]:
    """The sections whose id is a table's `name`, or the start of it."""
    sections = context.listed(SectionOptions)
    return [each for each in sections if each.id and f"{name}-".startswith(f"{each.id}-")]


def _called(context: Context, name: str) -> str:
    """What a table is called: its section's title if no other has it, or else its `name`."""
    titles = [section.title for section in context.listed(SectionOptions)]
    of_owners = (section.title for section in _owners(context, name))
    return next((title for title in of_owners if title and titles.count(title) == 1), name)


def chosen_columns(
    results: Results, wanted: Sequence[str | Mapping[str, str]], key: str = "values"
) -> tuple[Results, list[ResultColumn]]:
    """The table with any derived columns added, and the wanted columns under their headings."""
    shown = []
    for item in wanted:
        for title, text in [(None, item)] if isinstance(item, str) else item.items():
            results = with_column(results, text, key)
            check_alike(results, results[text], key)
            shown.append(replace(results[text], title=title or results[text].title))
    return results, shown


def results_caption(
    what: Phrase, results: Results, apart: Sequence[str], *more: Phrase | None
) -> Phrase:
    """A caption of `what`, with the parameters, biases, keys and conditions that all rows share."""
    first, values = results.rows[0], results.values
    shared = [n for n in results.keys if n not in apart and not varying(results.rows, [n])]
    told = ["parameter", *BIASES] if values and first.definition else ["parameter"]
    if values:
        told += SUBJECT_LABELS
    said = [what_is_shown(results.rows)] if first.definition else []
    said += [key_phrase(results, name, first) for name in shared if name not in told]
    text = join([what, join(said, ", ")], ": ")
    count = len(values.measurement.used())
    return join([subjects(text, values, count, ()) if values else sentence(text), *more])


def laid_out(
    table_id: str | None,
    caption: Phrase,
    results: Results,
    shown: Sequence[ResultColumn],
    rows: Sequence[str],
    columns: Sequence[str],
    footer: Sequence[str],
    notes: Sequence[Phrase | None] = (),
) -> list[Table]:
    """The results with the `rows`, `columns` and `footer` that the study asks for."""
    in_own_unit = [quantity for quantity in shown if quantity.unit == OWN]
    columns = _columns_for_units(results, in_own_unit, rows, columns)
    keys = telling_keys(results, [*rows, *columns], [column.name for column in shown])
    down = [name for name in keys if name not in columns]
    if footer and (pooled := _unlike(results, down, rows, columns, bool(in_own_unit))):
        raise SectionError(
            f"a column holds more than one {pooled}, and these have no mean. "
            f"Put {pooled} in columns, or choose one with where.",
            "footer",
        )
    footers = [(_FOOTERS[name], summed_up(results, shown, columns, name)) for name in footer]
    if footer and any(row["n"] > 1 for row in results.rows):
        notes = [*notes, tr("The last rows count each cell once, whatever its n.")]
    explained = [MARKINGS[q.name].key for q in shown if q.name in MARKINGS]
    return tables(
        table_id,
        caption,
        _with_labels_only(results, keys),
        shown,
        rows=down,
        columns=columns,
        notes=[*notes, *explained],
        footers=footers,
        csv=exported(results, shown),
        footer_csv=_footer_results(footers, shown, columns),
    )


def _columns_for_units(
    results: Results,
    in_own_unit: Sequence[ResultColumn],
    rows: Sequence[str],
    columns: Sequence[str],
) -> Sequence[str]:
    """The keys across the top, with the parameter added if a row would hold several units.

    Down the side a parameter states one unit for its whole row.
    """
    if "parameter" in columns:
        return columns
    units_of_rows = ({row.unit(quantity) for quantity in in_own_unit} for row in results.rows)
    if all(len(units) <= 1 for units in units_of_rows):
        return columns
    if "parameter" in rows:
        raise SectionError("a row would hold several units. Put parameter in columns.", "rows")
    return ["parameter", *columns]


def _with_labels_only(results: Results, names: Sequence[str]) -> Results:
    """The same rows, without any label that is not in `names`."""
    rows = []
    for row in results.rows:
        labels = {name: level for name, level in row.labels.items() if name in names}
        rows.append(replace(row, labels=labels))
    return results.of(rows)


def _footer_results(
    footers: Sequence[Footer], shown: Sequence[ResultColumn], columns: Sequence[str]
) -> Results:
    """The footers' rows as a result table of their own, for the CSV."""
    names = ["statistic"]
    names += [name for name in columns if name == "parameter"]
    names += [quantity.name for quantity in shown]
    return Results([row for _, rows in footers for row in rows], names, ["unit", *shown])


def _unlike(
    results: Results,
    down: Sequence[str],
    rows: Sequence[str],
    columns: Sequence[str],
    has_own_units: bool,
) -> str | None:
    """What a footer would pool. It may pool the conditions that `rows` lists, but not the types."""
    names = ["parameter", "type"] if has_own_units else ["type"]
    names += [name for name in (*CONDITIONS, *BIASES) if name not in rows]
    groups = group_by(results.rows, [name for name in columns if name not in BIASES]).values()
    return next((n for n in names if n in down and any(varying(g, [n]) for g in groups)), None)


def is_level(column: ResultColumn) -> bool:
    """Whether it is the parameter itself, and not a spread or a slope in the parameter's unit."""
    return column.unit == OWN and bool(_LEVEL.fullmatch(column.name))


def column_axis(columns: Sequence[ResultColumn], rows: Sequence[Row]) -> Axis:
    """One axis for these columns of these rows."""
    return shared_axis(
        [
            Axis(r.definition.symbol if r.definition and is_level(c) else c.title, r.unit(c))
            for r in {row.definition: row for row in rows}.values()
            for c in columns
        ]
    )
