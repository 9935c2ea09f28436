"""The part of the HTML that no change of look touches, as bytes that the cache can keep.

It is the tables, the values behind them, each figure's links, and the CSV files.
"""

import json
from typing import Any, NamedTuple

from markupsafe import Markup

from reportgen.core.columns import Coded
from reportgen.core.text import Language, tr
from reportgen.render.jobs import Jobs, Later
from reportgen.render.pages.charts import Charts
from reportgen.render.pages.evidence import compact_json
from reportgen.render.pages.html_table import table_view
from reportgen.render.pages.packing import packed, unpacked
from reportgen.render.pages.traces import Traces, is_whole
from reportgen.render.parameters import parameters_csv
from reportgen.render.sheets import for_strangers, to_csv
from reportgen.render.table_text import say_table
from reportgen.render.typography import as_html
from reportgen.sections.blocks import Report, Table

_FIRST_ROWS = 200  # of a long table, which the page itself holds
_LONG_TABLE = 500
_MOST_CSV_ROWS = 20_000


class Content(NamedTuple):
    """`tables`, `charts` and `table_files` are by id. `notice` says if `traces` lacks some values.

    A table's files are packed: its `csv`, and the `rows` of a long one that its view lacks.
    `values_file` is `parameters.csv`, if the page has room for it.
    """

    tables: dict[str, dict[str, Any]]
    table_files: dict[str, dict[str, str]]
    values_file: str | None
    charts: dict[str, dict[str, Any]]
    notice: Markup
    traces: Markup

    @classmethod
    def of(cls, stored: bytes) -> "Content":
        tables, table_files, values_file, charts, notice, traces = json.loads(stored)
        in_script = Markup(json.dumps(traces))
        return cls(_as_markup(tables), table_files, values_file, charts, Markup(notice), in_script)

    def whole_table(self, name: str) -> dict[str, Any]:
        """A table's view with every row, for a user's template, which the script may not know."""
        view, more = self.tables[name], self.table_files[name].get("rows")
        rows = _as_markup(json.loads(unpacked(more))) if more else []
        return view | {"rows": [*view["rows"], *rows], "more": ""}


def start_content(report: Report, charts: Charts, language: Language, jobs: Jobs) -> Later:
    """Starts drawing the curves behind the values. Collecting gives what `Content.of` reads."""
    traces = Traces(report, charts.plotted, language, jobs)

    def collect() -> bytes:
        views, files = {}, {}
        for table in (block for block in report.blocks() if isinstance(block, Table)):
            said = say_table(table, language, None, blank_repeats=False)
            view = table_view(said, language, traces.link)
            views[table.id], files[table.id] = _with_files(view, table, language)
        values_file = packed(_values_file(report, language)) if is_whole(report) else None
        links = charts.contents(traces.of_point)
        notice = as_html(language.heading(traces.notice or ""))
        stored = views, files, values_file, links, notice, packed(traces.script_data().encode())
        return compact_json(stored).encode()

    return collect


def _values_file(report: Report, language: Language) -> bytes:
    """`parameters.csv`, which here also says what breaks a limit, since its `status` does not."""
    is_outside = report.outside(report.values)
    further = {"out_of_limits": Coded.of(is_outside.tolist())} if is_outside.any() else None
    return parameters_csv(report.values, report.definitions, language, further)


def _with_files(
    view: dict[str, Any], table: Table, language: Language
) -> tuple[dict[str, Any], dict[str, str]]:
    """The view, with only the first rows of a long table, and the table's packed files."""
    files, rows = {}, view["rows"]
    if table.sheet and len(table.sheet.rows) <= _MOST_CSV_ROWS:
        files["csv"] = packed(to_csv(for_strangers(table.sheet, language), language))
    if len(rows) > _LONG_TABLE:
        files["rows"] = packed(compact_json(rows[_FIRST_ROWS:]).encode())
        more = tr("The other {n} rows need JavaScript.", n=len(rows) - _FIRST_ROWS)
        view = view | {"rows": rows[:_FIRST_ROWS], "more": as_html(language.say(more))}
    return view, files


def _as_markup(view: Any) -> Any:
    """A table's view as read from JSON, with its texts marked again as the HTML that they are."""
    if isinstance(view, dict):
        return {name: _as_markup(part) for name, part in view.items()}
    if isinstance(view, list):
        return list(map(_as_markup, view))
    return Markup(view) if isinstance(view, str) else view
