"""Tables with one row per device or per value: device tables and testers' tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reportgen.core.arrays import Index, Mask
from reportgen.core.columns import Coded
from reportgen.core.errors import ReadError
from reportgen.core.system.decoding import refuse_garbled
from reportgen.core.text import tr
from reportgen.core.units import parse_unit
from reportgen.readers.cell_table import CellTable, is_called
from reportgen.readers.columns.name_parsing import without_sort_mark
from reportgen.readers.formats import holds_arrays
from reportgen.readers.layout.block_headers import is_units_row
from reportgen.readers.layout.cell_alignment import Words, in_fixed_columns
from reportgen.readers.layout.cell_columns import Body, by_columns
from reportgen.readers.layout.cell_grid import (
    SURE_COMMENT,
    Grid,
    Row,
    text_grid,
    with_header,
)
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.layout.cell_sheets import is_workbook, sheet_grids
from reportgen.readers.source import ReadOptions, Source, check_size, cut_off
from reportgen.readers.tester.bin_maps import read_maps
from reportgen.readers.tester.conditions import conditions_in
from reportgen.readers.tester.facts import facts_in
from reportgen.readers.tester.header import (
    ROWS_AROUND_NAMES,
    Score,
    cells_of,
    expected_header,
    first_page,
    first_row_of_values,
    likely_header,
    names_labels,
    stacked_names,
)
from reportgen.readers.tester.material import material_by_table, names_material
from reportgen.readers.tester.other_rows import other_rows
from reportgen.readers.tester.site_columns import by_site, site_header
from reportgen.readers.tester.stated_rows import StatedRows, refuse_missing_rows
from reportgen.readers.tester.unit_columns import with_unit_columns
from reportgen.readers.tester.vocabulary import column_kind, row_kind

__all__ = ["CellTable", "read_tables"]

_EVERY_COLUMN = "*"  # as `tests`: any column may name tests, so no word heads a margin
_BY_SITE = Score(known=10**6, width=2)  # such a sheet outscores a cover or a summary
_MOST_FACT_CELLS = 6  # three names with their values
_MARGINS = ("unit", "low", "target", "high", "min", "max", "nominal")


def read_tables(
    source: Source,
    expected: Collection[str] | None = None,
    tests: str | None = None,
    has_margins: bool = True,
) -> list[CellTable]:
    """The tables of a text file, or of each sheet that is most like what is `expected`.

    `tests` is the column that names them, where a test called `Total` is no row of totals.
    A table with no margins has no such rows at all. Hidden sheets are read only if they have what
    no visible sheet has. A map of bins, and a table with a column for each site, are given a row
    for each die.
    """
    check_size(len(source.data))
    if holds_arrays(source):
        raise ReadError(tr("named arrays are read only as curves. Save this table as CSV."))
    options = source.options
    is_wide = has_margins and tests is None
    if is_wide and options.header is None and (maps := read_maps(source)):
        return maps
    if is_workbook(source):
        grids = sheet_grids(source)
    else:
        grids = [text_grid(source.text, options.decimal, options.delimiter)]
    sheets = [_sheet(grid, expected, is_wide) for grid in with_header(grids, options.header)]
    visible = _likeliest([sheet for sheet in sheets if not sheet.grid.is_hidden])
    hidden = _likeliest([sheet for sheet in sheets if sheet.grid.is_hidden])
    if not visible or (expected and _most_known(hidden) > _most_known(visible)):
        visible, hidden = hidden, []
    tests = tests if has_margins else _EVERY_COLUMN
    tables = [table for sheet in visible for table in _upright_tables(sheet, tests, options)]
    if not tables:
        raise ReadError(tr("no table with a row of names was found in it."))
    refuse_missing_rows(options.rows, [table.stated for table in tables])
    passed_over = [sheet.grid.name for sheet in hidden if sheet.score.known >= _most_known(visible)]
    return [replace(table, hidden=passed_over) for table in tables]


@dataclass(frozen=True)
class _Sheet:
    """A grid, with the index and the score of its row of names."""

    grid: Grid
    score: Score
    header: int
    has_site_columns: bool = False


def _sheet(grid: Grid, expected: Collection[str] | None, is_wide: bool) -> _Sheet:
    if is_wide and (header := site_header(grid, expected or ())) is not None:
        grid = in_fixed_columns(replace(grid, names_row=header), _WORDS)
        return _Sheet(grid, _BY_SITE, header, has_site_columns=True)
    grid = in_fixed_columns(grid, _WORDS)
    if not grid.has_names:
        first = first_row_of_values(grid)
        width = max(map(len, grid.rows[first : first + ROWS_AROUND_NAMES]), default=0)
        return _Sheet(grid, Score(known=width, width=width), first - 1)
    if grid.names_row is not None:
        row = Grid([grid.rows[grid.names_row]], grid.decimal)
        score, _ = expected_header(row, expected) if expected else likely_header(row)
        return _Sheet(grid, score._replace(width=len(row.rows[0])), grid.names_row)
    return _Sheet(grid, *(expected_header(grid, expected) if expected else likely_header(grid)))


def _most_known(sheets: Sequence[_Sheet]) -> int:
    return max((sheet.score.known for sheet in sheets), default=0)


def _likeliest(sheets: Sequence[_Sheet]) -> list[_Sheet]:
    """The sheets whose names are most as expected, if they have more than one column."""
    most = _most_known(sheets)
    return [sheet for sheet in sheets if sheet.score.known == most and sheet.score.width > 1]


def _is_heading(text: str) -> bool:
    """Whether it heads a row of limits, units or statistics. `N` or `Q1` may be a label."""
    kind = row_kind(text)
    return kind == "unit" or (kind not in (None, "name", "count") and column_kind(text) is None)


def _is_label(text: str) -> bool:
    return column_kind(text) is not None


def _are_units(cells: Sequence[str]) -> bool:
    return is_units_row(cells) and not any(_is_label(cell) for cell in cells if cell.isalpha())


_WORDS = Words(_is_heading, _are_units, _is_label)


def _upright_tables(sheet: _Sheet, tests: str | None, options: ReadOptions) -> list[CellTable]:
    """A sheet's tables, each with a row for each device."""
    if sheet.has_site_columns:
        turned = _tables(sheet, _EVERY_COLUMN, ReadOptions(header=sheet.header + 1))
        return [table for each in turned for table in by_site(each, sheet.grid, options.rows)]
    tables = _tables(sheet, tests, options)
    return tables if tests else list(map(with_unit_columns, tables))


def _tables(sheet: _Sheet, tests: str | None, options: ReadOptions) -> list[CellTable]:
    """A sheet's tables. One starts wherever the names come again, as in files put together."""
    grid, header = sheet.grid, sheet.header
    if not grid.has_names:
        names = [f"column {number}" for number in range(1, sheet.score.width + 1)]
    elif options.header is None:
        header, names = stacked_names(grid, first_page(grid, header))
    else:
        _, names = stacked_names(grid, header)
    whole = by_columns(grid, range(header + 1, len(grid.rows)), len(names))
    if not len(whole.length):
        return []
    repeats = _rows_that_repeat(cells_of(grid, header) if grid.has_names else names, whole)
    headers = [header, *(header + 1 + repeats).tolist()]
    facts: dict[str, str] = {}
    tables = []
    above = 0
    # Limits between two tables are the foot of the first, unless the file starts with limits too.
    starts_with_margins = any(
        row_kind(next(filter(None, cells_of(grid, index)), "")) in _MARGINS
        for index in range(max(header - ROWS_AROUND_NAMES, 0), header)
    )
    for start, end in zip(headers, [*headers[1:], len(grid.rows)], strict=True):
        if grid.has_names:
            _, names = stacked_names(grid, start)
        span = range(start + 1, end)
        body = by_columns(grid, span, len(names)) if len(headers) > 1 else whole
        preamble = range(above, start if grid.has_names else start + 1)
        margins = preamble[-ROWS_AROUND_NAMES:] if starts_with_margins else range(0)
        page = _Page(
            names, preamble, margins, span, StatedRows.find(options.rows, grid, body, span)
        )
        if span and (table := _table(grid, page, body, facts, tests)):
            above = int(table.lines[-1])
            tables.append(table)
    return _with_material(grid, headers, tables)


def _with_material(grid: Grid, headers: list[int], tables: list[CellTable]) -> list[CellTable]:
    """The tables, each with what the sheet's other lines say was tested."""
    is_other = np.ones(len(grid.rows), dtype=bool)
    if grid.has_names:
        is_other[headers] = False
    for table in tables:
        is_other[table.lines - 1] = False
    rows = {index: cells_of(grid, index) for index in np.flatnonzero(is_other).tolist()}
    spans = [range(table.lines[0] - 1, table.lines[-1]) for table in tables]
    materials = material_by_table(rows, spans)
    return [replace(table, material=each) for table, each in zip(tables, materials, strict=True)]


def _rows_that_repeat(names: Row, body: Body) -> Index:
    """The rows of a body that start with the same two names as its header."""
    repeats = np.ones(len(body.length), dtype=bool)
    for name, column in zip(names[:2], body.columns, strict=False):
        if not name or not repeats.any():
            return np.empty(0, np.intp)
        repeats &= column.coded.equals(name)
    return np.flatnonzero(repeats)


@dataclass(frozen=True)
class _Page:
    """One table's rows: those `above` its names, the `margins` among them, and those below.

    `stated` are those that the study names.
    """

    names: Row
    above: range
    margins: range
    span: range
    stated: StatedRows


def _table(
    grid: Grid, page: _Page, body: Body, facts: dict[str, str], tests: str | None
) -> CellTable | None:
    """One page's table, if it has devices. `facts` are left as the last row had them."""
    names, span = page.names, page.span
    # `rows` starts as all that may be devices, and each step takes out those that are not.
    rows = _filled_rows(body, len(names))
    rows[[index - span.start for index in page.stated.rows if index in span]] = False
    stated = {index: facts_in(cells_of(grid, index)) for index in page.above}
    stated |= _take_out_facts(grid, page, body, rows)
    others = {}
    if rows.any() and tests != _EVERY_COLUMN:
        skipped = [i for i, name in enumerate(names) if tests and is_called(name, tests)]
        others = other_rows(names, body.columns, rows, skipped)
    rows[list(others)] = False
    _drop_preambles(grid, span, body, rows, names, others)
    if not rows.any():
        return None
    _refuse_damage(grid, names, span, body, rows)
    kinds = {span[row]: kind for row, kind in sorted(others.items())} | _kinds_above(grid, page)
    kinds |= dict.fromkeys(page.stated.rows, "stated")
    kept = np.flatnonzero(rows)
    lines = kept + span.start
    first_device, last_device = int(lines[0]), int(lines[-1])
    return CellTable(
        names=_without_sort_marks(names),
        columns=[column.only(kept) for column in body.columns],
        lines=lines + 1,
        marginal=_marginal(grid, kinds, len(names), first_device) | page.stated.margins(len(names)),
        facts=_facts_by_row(facts, stated, lines),
        decimal=grid.decimal,
        unknown=_unknown_lines(grid, range(span.start, first_device), kinds),
        open_column=_open_column(grid, last_device, len(names)),
        header=span.start,
        stated=page.stated.found,
    )


def _without_sort_marks(names: Row) -> Row:
    """The names less a viewer's marks, unless only those tell two columns apart."""
    plain = list(map(without_sort_mark, names))
    return plain if len(set(plain)) == len(set(names)) else names


def _filled_rows(body: Body, width: int) -> Mask:
    """The rows with at least two cells that are no comments. In two columns, one may be empty."""
    rows = body.filled > 1
    if width <= 2:
        rows |= (body.filled == 1) & (body.length > 1)
    first = body.columns[0]
    if first.has_words:
        starts_as_comment = first.words.test(lambda cell: cell.startswith(SURE_COMMENT))
        rows &= ~(starts_as_comment & (body.length != width))
    return rows


def _take_out_facts(grid: Grid, page: _Page, body: Body, rows: Mask) -> dict[int, dict[str, str]]:
    """The facts of lines such as `Wafer: 2` among the devices, by line.

    Clears them in `rows`, and so too lines such as `Operator, Ann`.
    """
    first = body.columns[0]
    if not first.has_words:
        return {}
    starts_with_word = first.words.test(lambda cell: cell[:1].isalpha())
    is_short = body.filled <= min(max(len(page.names) - 2, 1), _MOST_FACT_CELLS)
    stated = {}
    for row in np.flatnonzero(starts_with_word & is_short).tolist():
        cells = cells_of(grid, page.span[row])
        may_be_fact = not rows[row] or column_kind(cells[0])
        if may_be_fact and (facts := facts_in(cells)):
            stated[page.span[row]] = facts
            rows[row] = False
    is_partial = rows & (body.filled < len(page.names)) & (body.filled <= _MOST_FACT_CELLS)
    if is_partial.any():
        partial = np.flatnonzero(is_partial)
        rows[partial[first.coded.take(partial).test(names_material)]] = False
    return stated


def _kinds_above(grid: Grid, page: _Page) -> dict[int, str]:
    """The kind of each row above the names that is wide enough to hold limits or units."""
    kinds, width = {}, len(page.names)
    for index in page.margins:
        cells = cells_of(grid, index)
        filled = [cell for cell in cells if cell]
        reaches_tests = len(cells) > width / 2 + 1
        if reaches_tests and 1 < len(filled) <= width:
            kinds[index] = row_kind(filled[0]) or "word"
    return kinds


def _unknown_lines(grid: Grid, rows: range, kinds: Mapping[int, str]) -> list[int]:
    """The line numbers of those `rows` that hold numbers under no known heading."""
    return [
        index + 1
        for index in rows
        if kinds.get(index, "word") == "word" and sum(map(is_number, grid.rows[index])) > 1
    ]


def _open_column(grid: Grid, last_row: int, width: int) -> int | None:
    """The column in which the text ends, if it does so in `last_row` and within a cell."""
    if not grid.unterminated or last_row != len(grid.rows) - 1:
        return None
    cells = cells_of(grid, last_row)
    is_open = cells[-1] and grid.line(last_row).endswith(cells[-1])
    return len(cells) - 1 if is_open and len(cells) <= width else None


def _drop_preambles(
    grid: Grid, span: range, body: Body, rows: Mask, names: Row, others: dict[int, str]
) -> None:
    """Clears in `rows` the lines with no heading above the first die, and the next table's title.

    A row of units among them is added to `others`.
    """
    places = [i for i, name in enumerate(names) if name and column_kind(name)]
    for row in np.flatnonzero(rows)[:ROWS_AROUND_NAMES].tolist():
        cells = (cells_of(grid, span[row]) + [""] * len(names))[: len(names)]
        may_be_die = len(places) < 2 or any(cells[place] for place in places)
        if not any(map(is_number, cells)) and _gives_units(cells):
            others[row] = "word" if "unit" in others.values() else "unit"
        elif may_be_die and not names_labels(cells):
            break
        rows[row] = False
    if span.stop < len(grid.rows):
        for row in np.flatnonzero(rows)[::-1].tolist():
            is_short = body.filled[row] <= 2 and len(names) >= 4
            if not is_short or is_number(cells_of(grid, span[row])[0]):
                break
            rows[row] = False


def _gives_units(row: Row) -> bool:
    """Whether a row of words has units: only those, or after "", `-` or `(V)`."""
    if not row[0] or all(parse_unit(cell) or cell == "%" for cell in row if cell):
        return True
    return is_units_row(row) and len(row[0]) < 5 and row[0][0] in "[(-"


def _refuse_damage(grid: Grid, names: Row, span: range, body: Body, rows: Mask) -> None:
    """Raises a ReadError if a device's row is too long, out of line or cut off."""
    too_long = body.overflows & rows
    if too_long.any():
        row = int(np.argmax(too_long))
        raise ReadError(
            tr(
                "line {line} has {found} cells, where the others have {width}. Correct that line.",
                line=span[row] + 1,
                found=int(body.length[row]),
                width=len(names),
            )
        )
    if grid.delimiter == " ":
        _refuse_spare_names(names, int(body.length[rows].max()), span.start)
    if grid.unterminated and span.stop == len(grid.rows) and _ends_early(grid, names, body, rows):
        raise cut_off()


def _refuse_spare_names(names: Row, longest_row: int, line: int) -> None:
    """Raises a ReadError if there are more names than cells, but for remarks and the like.

    Between single spaces, a name of two words would shift all that follow it.
    """
    if not all(column_kind(name) == "record" for name in names[longest_row:]):
        raise ReadError(
            tr(
                "line {line} has {names} names, and no row has over {cells} cells. Put names that "
                "hold spaces in quotes, or line up the columns.",
                line=line,
                names=len(names),
                cells=longest_row,
            )
        )


def _ends_early(grid: Grid, names: Row, body: Body, rows: Mask) -> bool:
    """Whether the last line, which has no line end, stops before its row does."""
    last = cells_of(grid, len(grid.rows) - 1)
    width = max((index + 1 for index, name in enumerate(names) if name), default=0)
    length = len(last)
    if 0 < length <= width and not last[-1] and rows[:-1].any():
        # It ends at a delimiter, before a cell that every other row has.
        is_filled = body.columns[length - 1].coded.test(bool)
        if is_filled[:-1][rows[:-1]].all():
            length -= 1
    is_row = rows[-1] or (length == 1 and " " not in last[0])
    if length >= width or not is_row:
        return False
    # A die that failed has a short row too, but not in the commonest bin.
    for index, name in enumerate(names[: len(last) - 1]):
        if column_kind(name) == "bin":
            codes = body.columns[index].coded.codes
            if codes[-1] != np.bincount(codes[rows]).argmax():
                return False
    return True


def _marginal(grid: Grid, kinds: Mapping[int, str], width: int, first: int) -> dict[str, Row]:
    """The cells of the rows of units, targets, limits and conditions, without their headings.

    Above the `first` die, `Min` and `Max` are limits too, unless statistics stand there.
    """
    on_top = {kind for index, kind in kinds.items() if index < first}
    as_limits = {} if "statistic" in on_top else {"min": "low", "max": "high"}
    margins: dict[str, Row] = {}
    # `Min` and `Max` come last, so that they yield to rows that are plainly limits.
    for index in sorted(kinds, key=lambda index: kinds[index] in as_limits):
        kind = meaning = kinds[index]
        if kind == "nominal":
            meaning = "target"
        elif index < first:
            meaning = as_limits.get(kind, kind)
        if meaning in ("unit", "low", "target", "high") and meaning not in margins:
            cells = (cells_of(grid, index) + [""] * width)[:width]
            margins[meaning] = ["" if row_kind(cell) == kind else cell for cell in cells]
    conditions = [cells_of(grid, index) for index in sorted(kinds) if kinds[index] == "condition"]
    if conditions:
        margins["condition"] = conditions_in(conditions, width)
    return margins


def _facts_by_row(
    facts: dict[str, str], stated: Mapping[int, Mapping[str, str]], lines: Index
) -> dict[str, Coded[str]]:
    """A column for each fact, with the value last `stated` above each of the `lines`.

    `facts` are those that hold at the start, and are updated to those that hold at the end.
    """
    starts, states = [-1], [dict(facts)]
    for index in sorted(stated):
        if stated[index] and index < lines[-1]:
            for text in stated[index].values():
                refuse_garbled(text)
            facts |= stated[index]
            starts.append(index)
            states.append(dict(facts))
    state_of_line = np.searchsorted(starts, lines) - 1
    used, codes = np.unique(state_of_line, return_inverse=True)
    return {
        name: Coded.of(states[state].get(name, "") for state in used.tolist()).take(codes)
        for name in facts
    }
