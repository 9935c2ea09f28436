"""The table builder: some columns of a result table, flat or pivoted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from reportgen.analysis.groups import gathered
from reportgen.analysis.results import OWN, ResultColumn, Results, Row, Subject
from reportgen.core.label_words import label_phrase, label_title, mirrored_phrase
from reportgen.core.labels import BIASES, LabelValue, natural_key, representatives, same
from reportgen.core.number_format import Scale
from reportgen.core.text import Phrase, Qty, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import Key, varying
from reportgen.sections.blocks import Cell, Sheet, Table, TableColumn
from reportgen.sections.builders import cells
from reportgen.sections.captions import caption_parts
from reportgen.sections.common.wording import bias_note, biases_of, slug

MOST_ROWS = 3000
_MOST_PARTS = 6  # tables that the columns of a wide one go on in
Footer: TypeAlias = tuple[Phrase, Sequence[Row]]
_Line: TypeAlias = dict[Key, Row]  # a printed row's results, by the key of their columns


def tables(
    table_id: str | None,
    caption: Phrase,
    results: Results,
    shown: Sequence[ResultColumn | str],
    *,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] = (),
    notes: Sequence[Phrase | None] = (),
    before: Sequence[ResultColumn | str] = (),
    after: Sequence[ResultColumn | str] = (),
    footers: Sequence[Footer] = (),
    csv: Results | bool = True,
    footer_csv: Results | None = None,
    room: int | None = None,
    print_rows: int = Table.print_rows,
    most_rows: int = MOST_ROWS,
) -> list[Table]:
    """A column for each quantity in `shown`, under each level of the keys in `columns`.

    Every other key that varies stays down the side, after `rows`, so no cell holds two results.
    `before` and `after` do not depend on `columns`. Past `room` levels, a further table begins.
    """
    rest = [name for name in results.keys if name not in columns]
    down = rest if rows is None else list(dict.fromkeys([*rows, *varying(results.rows, rest)]))
    lines = _lines(results, down, columns, keep_order=rows is None)
    heads = _heads(results, columns)
    pivot = _Pivot(results, down, columns, lines[:most_rows], footers)
    inner, first, last = (_quantities(results, each) for each in (shown, before, after))
    by_parameter = columns[:1] == ["parameter"]
    room = room or _room(by_parameter, len(down), len(inner))
    keys = list(heads) if by_parameter else list(heads)[: _MOST_PARTS * room]
    said = [note for note in notes if note]
    said += _notes_on_heads(heads, len(keys), columns)
    # A further view of the same results need not repeat the biases.
    has_two_lines = "parameter" in down and any(quantity.interval for quantity in inner)
    biases = biases_of(results.rows) if csv or has_two_lines else {}
    if has_two_lines:
        pivot.biases = biases
    elif note := bias_note(biases):
        said.append(note)
    sheet = _sheet(results, csv)
    sums = Sheet.of(footer_csv) if footer_csv and footers else None
    parts, omitted = _even_parts(keys, room), len(lines) - len(pivot.lines)
    split_tables = []
    for number, part in enumerate(parts, start=1):
        name = _part_id(table_id, number, part, by_parameter)
        text = _of_part(caption, number, len(parts)) if len(parts) > 1 else caption
        printed = cells.rows_of(pivot.filled({key: heads[key] for key in part}, first, inner, last))
        table = Table(name, text, *printed, None, said, len(footers), omitted, print_rows)
        if number == 1:
            table = replace(table, sheet=sheet, footer_sheet=sums)
        split_tables.append(table)
    return split_tables


def _quantities(results: Results, wanted: Sequence[ResultColumn | str]) -> list[ResultColumn]:
    return [results[each] if isinstance(each, str) else each for each in wanted]


def _notes_on_heads(
    heads: Mapping[Key, Sequence[Row]], printed: int, columns: Sequence[str]
) -> list[Phrase]:
    """Notes on the levels across the top: how many are not printed, and what ± means in a bias."""
    notes: list[Phrase] = []
    if left := len(heads) - printed:
        notes.append(tr("{n} more {n|group is|groups are} in the CSV files.", n=left))
    biases = [name for name in columns if name in BIASES]
    if any(varying(members, [bias]) for members in heads.values() for bias in biases):
        notes.append(tr("Of two signs, the upper is for nMOS and the lower for pMOS."))
    return notes


def _sheet(results: Results, csv: Results | bool) -> Sheet | None:
    """What goes into a table's CSV file: its own results if `csv` is True, others, or nothing."""
    if not csv:
        return None
    return Sheet.of(results if csv is True else csv)


def _even_parts(keys: Sequence[Key], room: int) -> list[Sequence[Key]]:
    """Splits the keys into the fewest runs of at most `room`, of nearly equal length."""
    total, count = len(keys), math.ceil(len(keys) / room)
    return [keys[part * total // count : (part + 1) * total // count] for part in range(count)]


def _part_id(table_id: str | None, number: int, keys: Sequence[Key], by_parameter: bool) -> str:
    """The first part has the table's id. A later one adds its first parameter, or its number."""
    if number == 1:
        return slug(table_id, None)
    if by_parameter:
        parameter, *_ = keys[0]
        return slug(table_id, str(parameter))
    return slug(table_id, str(number))


def behind_findings(table_id: str, results: Results) -> list[Table]:
    """For `Section.unprinted`: a table of the numbers that findings quote, if it has rows."""
    if not results.rows:
        return []
    shown = [c for c in results.columns if isinstance(c, ResultColumn) and not c.is_key]
    return tables(table_id, tr("The numbers behind this section's findings."), results, shown)


def _of_part(caption: Phrase, number: int, total: int) -> Phrase:
    """The caption with "Part 1 of 2." as its second sentence."""
    first, *rest = caption_parts(caption)
    return join([first, tr("Part {n} of {total}.", n=number, total=total), *rest])


def _room(by_parameter: bool, side_columns: int, quantities: int) -> int:
    """How many levels go across one table. The numbers are chosen so that it fits the page."""
    if by_parameter:
        return max(2, 8 - max(side_columns, 2))
    return max(1, min(10 // quantities, 7))


def key_title(results: Results, name: str) -> Phrase:
    if name == "parameter":
        return tr("parameter")
    is_own = name in results.quantities and name not in results.labels
    return results[name].title if is_own else label_title(name)


def key_phrase(results: Results, name: str, row: Subject) -> Phrase:
    """A row's level of one key, in words: `Vth`, `L = 1 µm`, `Daugé`."""
    level = row.get(name)
    if name == "parameter":
        return row.definition.symbol if row.definition else ""
    if name in results.labels or name not in results.quantities or level is None:
        return label_phrase(name, level)
    quantity = results[name]
    if isinstance(level, str):
        return quantity.words.get(level, level)
    return join([quantity.title, Qty(level, quantity.unit, digits=4)], "\u00a0=\u00a0")


def _keys(rows: Sequence[Row], names: Sequence[str], mirror: bool = False) -> list[Key]:
    """Each row's levels of some keys, with nearly equal levels made one.

    With `mirror`, a p device's bias is negated, so that it shares a column with an n device's.
    """

    def level(row: Row, name: str) -> LabelValue | None:
        value = row.get(name)
        if mirror and name in BIASES and isinstance(value, float) and row.get("type") == "p":
            return 0.0 - value
        return value

    exact = [[level(row, name) for row in rows] for name in names]
    alike = [representatives(name, levels) for name, levels in zip(names, exact, strict=True)]
    return [
        tuple(same[levels[i]] for same, levels in zip(alike, exact, strict=True))
        for i in range(len(rows))
    ]


def _column_keys(rows: Sequence[Row], columns: Sequence[str]) -> list[Key]:
    both_types = "type" not in columns and bool(varying(rows, ["type"]))
    return _keys(rows, columns, mirror=both_types)


def _ranking(results: Results, names: Sequence[str]) -> Callable[[Key], list[Any]]:
    """A sort key: labels in their natural order, and parameters and named things as they come."""
    given = {
        name: {v: i for i, v in enumerate(dict.fromkeys(row.get(name) for row in results.rows))}
        for name in names
        if name == "parameter" or (name in results.quantities and results[name].words)
    }
    return lambda key: [
        given[name][level] if name in given else natural_key(level)
        for name, level in zip(names, key, strict=True)
    ]


def _heads(results: Results, columns: Sequence[str]) -> dict[Key, list[Row]]:
    """The rows under each level across the top, from left to right."""
    by_key = gathered(zip(_column_keys(results.rows, columns), results.rows, strict=True))
    return {key: by_key[key] for key in sorted(by_key, key=_ranking(results, columns))}


def _lines(
    results: Results, down: Sequence[str], columns: Sequence[str], keep_order: bool
) -> list[_Line]:
    """The results of each printed row. Two that would share a cell get a printed row each."""
    rows = results.rows
    if keep_order and not columns:
        return [{(): row} for row in rows]
    by_key: dict[Key, list[_Line]] = {}
    for row, key, column in zip(rows, _keys(rows, down), _column_keys(rows, columns), strict=True):
        lines = by_key.setdefault(key, [])
        free = next((line for line in lines if column not in line), None)
        if free is None:
            lines.append({column: row})
        else:
            free[column] = row
    return [line for key in sorted(by_key, key=_ranking(results, down)) for line in by_key[key]]


@dataclass
class _Pivot:
    """Fills the columns of a table that has the keys `down` at its side and `across` its top."""

    results: Results
    down: Sequence[str]
    across: Sequence[str]
    lines: Sequence[_Line]
    footers: Sequence[Footer]
    scales: dict[object, Scale] = field(default_factory=dict)  # of parameters down the side
    biases: Mapping[Definition, Phrase] = field(default_factory=dict)  # set below their symbols

    @cached_property
    def firsts(self) -> list[Row]:
        return [next(iter(line.values())) for line in self.lines]

    def filled(
        self,
        heads: Mapping[Key, Sequence[Row]],
        before: Sequence[ResultColumn],
        shown: Sequence[ResultColumn],
        after: Sequence[ResultColumn],
    ) -> list[cells.Filled]:
        """Every column from left to right, with `shown` repeated under each of `heads`."""
        columns = self.side([*before, *shown, *after])
        columns += map(self.fixed, before)
        for key, members in heads.items():
            columns += [self.column(each, key, members, alone=len(shown) == 1) for each in shown]
        columns += map(self.fixed, after)
        return columns

    def side(self, shown: Sequence[ResultColumn]) -> list[cells.Filled]:
        """The columns of keys, the first with the footers' titles. Also sets `scales`."""
        in_own_unit = [each for each in shown if each.unit == OWN and not each.has_unit_in_cells]
        if "parameter" in self.down and in_own_unit:
            self.scales = cells.scales(self.results.rows, in_own_unit[0])
        filled = [self._key_column(name) for name in self.down]
        if self.footers and not filled:
            filled = [(TableColumn(""), [Cell()] * len(self.lines))]
        return [
            (column, [*body, *(Cell(title if place == 0 else "") for title, _ in self.footers)])
            for place, (column, body) in enumerate(filled)
        ]

    def _key_column(self, name: str) -> cells.Filled:
        results, levels = self.results, [row.get(name) for row in self.firsts]
        if name != "parameter" and (name in results.labels or name not in results.quantities):
            return cells.label_column(name, levels)
        if any(isinstance(level, float) for level in levels):
            return cells.column(results[name], self.firsts)
        texts = [key_phrase(results, name, row) for row in self.firsts]
        if name == "parameter" and self.scales:
            units = (self.scales[level].unit for level in levels)
            texts = list(map(cells.with_unit, texts, units))
        column, filled = cells.text_column(key_title(results, name), texts, name == "parameter")
        if name == "parameter":
            titles = (row.definition.title if row.definition else None for row in self.firsts)
            filled = [replace(cell, in_words=t) for cell, t in zip(filled, titles, strict=True)]
        if name == "parameter" and self.biases:
            below = (self.biases.get(row.parameter) for row in self.firsts)
            filled = [replace(cell, below=bias) for cell, bias in zip(filled, below, strict=True)]
        return column, filled

    def fixed(self, quantity: ResultColumn) -> cells.Filled:
        """A column that does not depend on the levels across the top."""
        column, filled = cells.column(quantity, self.firsts, self.scales, name_of=self._name)
        return column, filled + [Cell()] * len(self.footers)

    def column(
        self, quantity: ResultColumn, key: Key, members: Sequence[Row], alone: bool
    ) -> cells.Filled:
        """One quantity under one level across the top. If `alone`, the level is its header."""
        body = [line.get(key) for line in self.lines]
        below = [
            next((r for r in rows if all(map(same, self.across, r.key(self.across), key))), _BLANK)
            for _, rows in self.footers
        ]
        # A parameter has one prefix under every level of a label.
        peers = self.results.rows if self.across and self.across[0] != "parameter" else ()
        if quantity.unit == OWN:
            peers = [row for row in peers if row.definition == members[0].definition]
        column, filled = cells.column(quantity, [*body, *below], self.scales, peers, self._name)
        parts = [self._head(name, members) for name in self.across]
        if not parts:
            return column, filled
        if not alone:
            return replace(column, group=join(parts, ", ")), filled
        if self.across[0] == "parameter":
            return TableColumn(join(parts, ", "), column.unit), filled
        if self.across[-1] == "parameter":
            return TableColumn(parts[-1], column.unit, join(parts[:-1], ", ")), filled
        over = cells.with_unit(quantity.title, column.unit) if quantity.title else None
        return TableColumn(join(parts, ", "), group=over), filled

    def _name(self, row: Row) -> Phrase:
        """The parameter, and every key of the row."""
        keys = [name for name in self.results.keys if name != "parameter"]
        said = (key_phrase(self.results, name, row) for name in keys)
        return join([row.definition.named if row.definition else None, *said], ", ")

    def _head(self, name: str, members: Sequence[Row]) -> Phrase:
        first = members[0]
        if name in BIASES and varying(members, [name]):
            sign = -1 if first.get("type") == "p" else 1
            return mirrored_phrase(name, sign * float(first.get(name) or 0))
        return key_phrase(self.results, name, first)


_BLANK = Row({}, {})
