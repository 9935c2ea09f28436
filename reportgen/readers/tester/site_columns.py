"""Acceptance tables with a row for each test and a column for each site, turned upright."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.core.arrays import Index
from reportgen.core.columns import Coded, combined
from reportgen.readers.cell_table import CellTable
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.cell_columns import Cells
from reportgen.readers.layout.cell_grid import Grid, Row
from reportgen.readers.source import RowNames
from reportgen.readers.tester.conditions import conditions_in
from reportgen.readers.tester.facts import temperature_in
from reportgen.readers.tester.header import cells_of
from reportgen.readers.tester.stated_rows import each_stated
from reportgen.readers.tester.vocabulary import column_kind, is_condition, row_kind
from reportgen.readers.vocabulary import LONG_TABLE_COLUMNS

_TITLE_ROWS = 60  # the names stand within so many rows of the top; chosen with room to spare
_NEAR = 3  # rows between the sites' names and those of their wafers
_SITE = re.compile(
    r"""
    (?: w(?:afer|f)? [ _#]* (?P<wafer>\d+) [ _/.-]+ )?              # W01-
    (?: (?: site | s | pt | point | pos | die | \# ) [ _#.-]* (?P<number>\d+)
      | site [ _#.-]+ (?P<word>[tblrc] | top | bottom | left | right | cent(?:er|re) | [a-i]) )
    """,
    re.IGNORECASE | re.VERBOSE,
)
_POSITIONS = re.compile(r"[tblrc]|top|bottom|left|right|cent(er|re)", re.IGNORECASE)
_GROUPS = ("batch", "wafer", "slot", "date", "temperature", "device", "die")
_OF_A_SITE = ("x", "y", "bin", "soft_bin", "verdict")  # rows that are no tests
_MARGINS = {"min": "low", "max": "high", "nominal": "target"}


@dataclass(frozen=True)
class _Heading:
    """The column of the `tests`' names, and each site's column with its name."""

    tests: int
    sites: Mapping[int, str]


def _heading(names: Row) -> _Heading | None:
    """What a row of names says, if it is that of such a table."""
    keys = [fold(name) for name in names]
    named = (i for i, key in enumerate(keys) if re.fullmatch(LONG_TABLE_COLUMNS["name"], key))
    tests = next(named, None)
    if tests is None or any(re.fullmatch(LONG_TABLE_COLUMNS["value"], key) for key in keys):
        return None
    others = {index: name for index, name in enumerate(names) if index != tests}
    matches = {index: _SITE.fullmatch(name) for index, name in others.items()}
    sites = {i: _plain(match["number"] or match["word"]) for i, match in matches.items() if match}
    # Under a bare `Name`, the rows may be devices and `S11` or `S1` a test.
    if len(sites) > 1 and (keys[tests] != "name" or "site" in keys[min(sites)]):
        return _Heading(tests, sites)
    if keys[tests] == "name":
        return None
    # Bare numbers must count from 1, since temperatures or voltages may head columns too.
    numbers = {i: _plain(name) for i, name in others.items() if re.fullmatch(r"\d{1,3}", name)}
    counted = set(map(int, numbers.values()))
    if len(counted) > 2 and counted == set(range(1, len(counted) + 1)):
        return _Heading(tests, numbers)
    positions = {index: name for index, name in others.items() if _POSITIONS.fullmatch(name)}
    return _Heading(tests, positions) if len(positions) > 2 else None


def _plain(site: str) -> str:
    return site.lstrip("0") or "0"


def site_header(grid: Grid, expected: Collection[str]) -> int | None:
    """The row of names of such a table, unless the study `expected` a site as a column."""
    if not grid.has_names:
        return None
    rows = range(min(_TITLE_ROWS, len(grid.rows))) if grid.names_row is None else [grid.names_row]
    for index in rows:
        names = cells_of(grid, index)
        if grid.delimiter == " " and "  " in grid.line(index).strip():
            names = re.split(r"\s{2,}", grid.line(index).strip())  # a name may hold a space
        if len(names) > 2 and (heading := _heading(names)):
            own = {fold(names[column]) for column in (heading.tests, *heading.sites)}
            return index if own.isdisjoint(map(fold, expected)) else None
    return None


def by_site(table: CellTable, grid: Grid, stated: RowNames) -> Iterator[CellTable]:
    """A table with a row for each site, for each wafer or other group of a table's tests.

    The study's `stated` rows are columns here.
    """
    heading = _heading(table.names)
    if heading is None:
        yield table
        return
    kinds = _column_kinds(table, heading, stated)
    labels = dict(table.facts)
    labels |= {
        kind: _filled_down(table.columns[i].coded) for i, kind in kinds.items() if kind in _GROUPS
    }
    wafers = _wafers(table, heading, grid)
    groups = Coded.of(combined([each.codes for each in labels.values()], len(table.lines)).tolist())
    names = set(map(fold, table.names))
    found = {wanted for _, wanted in each_stated(stated) if fold(wanted) in names}
    is_test = table.columns[heading.tests].coded.test(_names_a_test)
    for rows in sorted(groups.groups(), key=np.min):
        facts = {kind: column.take(rows[:1]).tolist()[0] for kind, column in labels.items()}
        rows = rows[is_test[rows]]
        if len(rows):
            yield _upright(table, heading, kinds, rows, facts, wafers, found)


def _names_a_test(cell: str) -> bool:
    return (
        bool(cell) and row_kind(cell) != "statistic" and column_kind(cell) not in ("wafer", "site")
    )


def _filled_down(cells: Coded[str]) -> Coded[str]:
    """A label's cells, of which a merged one fills only its first row."""
    filled = cells.test(bool)
    return cells.take(np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0)))


def _column_kinds(table: CellTable, heading: _Heading, stated: RowNames) -> dict[int, str]:
    """What each column holds that is no site: a limit, the unit, a label and so on."""
    given = {fold(wanted): _MARGINS.get(key, key) for key, wanted in each_stated(stated)}
    kinds = {}
    for index, name in enumerate(table.names):
        if name and index != heading.tests and index not in heading.sites:
            kind = given.get(fold(name)) or row_kind(name) or column_kind(name) or "unknown"
            is_numbering = (
                kind == "condition" and fold(name) not in given and not is_condition(name)
            )
            kinds[index] = "record" if is_numbering else kind
    for index, kind in list(kinds.items()):
        is_limit = kind == "nominal" or (
            kind in _MARGINS and not _is_extreme(table, heading, index)
        )
        if is_limit and _MARGINS[kind] not in kinds.values():
            kinds[index] = _MARGINS[kind]
    return kinds


def _is_extreme(table: CellTable, heading: _Heading, column: int) -> bool:
    """Whether a `Min` or `Max` is a statistic: it mostly equals the value of one of the sites."""
    values = np.array([table.columns[site].parsed.numbers for site in heading.sites])
    extremes = table.columns[column].parsed.numbers
    matches = np.isclose(values, extremes, rtol=1e-3, atol=0).any(axis=0)
    return bool(matches.sum() > np.isfinite(extremes).sum() / 2)


def _wafers(table: CellTable, heading: _Heading, grid: Grid) -> list[str]:
    """The wafer of each site's column: from its name, or from a row near the names. Or none."""
    matches = [_SITE.fullmatch(table.names[site]) for site in heading.sites]
    if all(match and match["wafer"] for match in matches):
        return [match["wafer"] for match in matches if match]
    for index in range(max(table.header - 1 - _NEAR, 0), min(table.header + _NEAR, len(grid.rows))):
        cells = cells_of(grid, index) + [""] * len(table.names)
        wafers = [cells[site] for site in heading.sites]
        is_headed = "wafer" in map(column_kind, filter(None, cells[: min(heading.sites)]))
        if is_headed and wafers[0] and index != table.header - 1:
            return _filled_down(Coded.of(wafers)).tolist()
    return []


def _upright(
    table: CellTable,
    heading: _Heading,
    kinds: Mapping[int, str],
    rows: Index,
    facts: Mapping[str, str],
    wafers: Sequence[str],
    stated: Collection[str],
) -> CellTable:
    """The table of some `rows`, with their tests as columns."""

    def cells(column: int) -> list[str]:
        return table.columns[column].coded.take(rows).tolist()

    labels = {"site": list(heading.sites.values())} | ({"wafer": list(wafers)} if wafers else {})
    tests, before = cells(heading.tests), [""] * len(labels)
    marginal = {
        kind: before + cells(index)
        for index, kind in sorted(kinds.items(), reverse=True)
        if kind in ("unit", "low", "target", "high")
    }
    conditions = [
        [*before, *cells(index), table.names[index] if is_condition(table.names[index]) else "Bias"]
        for index, kind in kinds.items()
        if kind == "condition"
    ]
    if conditions:
        marginal["condition"] = conditions_in(conditions, len(labels) + len(tests))
    results = zip(*map(cells, heading.sites), strict=True)
    unread = [
        table.names[index]
        for index, kind in kinds.items()
        if kind == "unknown" and np.isfinite(table.columns[index].parsed.numbers).any()
    ]
    count = len(heading.sites)
    return replace(
        table,
        names=[*labels, *tests],
        columns=[Cells.of(Coded.of(each), table.decimal) for each in (*labels.values(), *results)],
        lines=np.full(count, table.header),
        marginal=marginal,
        facts={kind: Coded.repeated(text, count) for kind, text in _as_facts(facts, table).items()},
        unknown=(),
        open_column=None,
        stated=stated,
        warnings=[
            f'the column "{name}" is no site, and is left out. Name any limits in "rows".'
            for name in unread
        ],
        tests=[
            len(labels) + i for i, name in enumerate(tests) if column_kind(name) not in _OF_A_SITE
        ],
        is_rearranged=True,
    )


def _as_facts(labels: Mapping[str, str], table: CellTable) -> dict[str, str]:
    """A group's labels as the lines above a table would give them: a temperature has its unit."""
    facts = dict(labels)
    if "temperature" in facts:
        names = (parse_name(name) for name in table.names)
        unit = next((name.unit for name in names if name.label == "temperature"), None)
        if not (kelvin := temperature_in(facts.pop("temperature"), unit)):
            facts["condition"] = labels["temperature"]  # with no unit, it still tells runs apart
        else:
            facts["temperature"] = kelvin
    return facts
