"""Table columns: one prefix for each, and digits that follow the uncertainty."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import median_high

from reportgen.analysis.bounded import SIGNS
from reportgen.analysis.meanings import basis_of, doubts_counted, rests_on_values
from reportgen.analysis.results import LEVELS, OWN, ResultColumn, Row
from reportgen.core.label_words import label_digits, label_title, label_unit, label_value
from reportgen.core.labels import LabelValue
from reportgen.core.number_format import (
    Scale,
    decimals_for,
    fixed,
    magnitude,
    rounded_up,
    scientific,
    scientific_within,
    trimmed,
)
from reportgen.core.text import Phrase, Qty, Symbol, join, tr
from reportgen.sections.blocks import Cell, Explanation, TableColumn
from reportgen.sections.builders.verdicts import marked

Filled = tuple[TableColumn, list[Cell]]
_LARGEST_IN_ROW = 1e4  # a larger number takes a prefix of its own: 60 nA in a row of pA
_PRECISE_INDEX, _LARGEST_INDEX = 10, 100  # above these, Cpk has no decimals, and then no digits
_LOGGED_DIGITS = 6  # as many as a tester's 32-bit numbers hold
_WIDEST_RANGE = 4  # decades that one prefix can show


def rows_of(filled: Sequence[Filled]) -> tuple[list[TableColumn], list[list[Cell]]]:
    """Columns that were filled one by one, as a table takes them."""
    cells = zip(*(cells for _, cells in filled), strict=True)
    return [column for column, _ in filled], [list(row) for row in cells]


def missing(reason: Phrase | None = None) -> Cell:
    return Cell("—", status="failed", reason=reason)


def number(value: float, places: int, signed: bool = False) -> Cell:
    shown = fixed(value, places) if abs(value) < 1e7 else scientific(value, 2)
    return Cell(number=f"+{shown}" if signed and round(value, places) > 0 else shown, sort=value)


def significant(value: float, places: int, digits: int) -> Cell:
    """Writes a number with `places` decimals, or more where it would lose its `digits`."""
    if value:
        places = max(places, decimals_for(value, None, digits))
    return (
        number(value, places) if places < 7 else Cell(number=scientific(value, digits), sort=value)
    )


def share_places(share: float) -> int:
    """The decimals that a percentage needs so as not to be rounded up to 100."""
    return next((n for n in range(1, 6) if share == 100 or round(share, n) != 100), 6)


def measure(
    value: float, scale: Scale, spread: float, show_spread: bool, digits: int, power_of_ten: bool
) -> Cell:
    """A measured number in its column's scale, with the digits that its `spread` justifies."""
    if not math.isfinite(value):
        return missing()
    shown = value / scale.factor
    error = spread / scale.factor if spread and math.isfinite(spread) else None
    places = decimals_for(shown, error, digits)
    text = fixed(shown, places)
    if places > 6 or power_of_ten:
        text = scientific_within(shown, error, show_spread, digits)
    elif error and show_spread:
        text += f"\u00a0±\u00a0{rounded_up(error, places)}"
    return Cell(number=text, sort=value)


def scales(rows: Sequence[Row], first: ResultColumn) -> dict[object, Scale]:
    """One prefix for each parameter, which suits its mean where it has one."""
    sizes: dict[object, tuple[str, list[float]]] = {}
    for row in rows:
        numbers = [row["mean"], row["std"]] if "mean" in row.entries else [row[first.name]]
        if "median" in row.entries and "min" in row.entries:
            numbers = [row["median"] or row["max"]]
        sizes.setdefault(row.get("parameter"), (row.unit(first), []))[1].extend(numbers)
    if first.has_logged_digits:  # in a list of single values, a gross failure must not set it
        sizes = {name: (unit, [_typical(numbers)]) for name, (unit, numbers) in sizes.items()}
    return {name: Scale.of(numbers, unit) for name, (unit, numbers) in sizes.items()}


def _typical(numbers: Sequence[float]) -> float:
    """The median size of those that have one."""
    return median_high([abs(number) for number in numbers if 0 < abs(number) < math.inf] or [0])


def column(
    quantity: ResultColumn,
    rows: Sequence[Row | None],
    by_parameter: Mapping[object, Scale] | None = None,
    peers: Sequence[Row] = (),
    name_of: Callable[[Row], Phrase] = lambda row: row.named,
) -> Filled:
    """A quantity's cells. The header has the unit, unless each parameter has its own scale.

    `peers` are rows of other columns that share the prefix. `name_of` names a row in a dialog.
    """
    known = [row for row in (*rows, *peers) if row and row.entries]
    unit = known[0].unit(quantity) if known else ""
    scale, wide = Scale(1.0, unit), False
    if quantity.unit != OWN or not by_parameter:
        by_parameter = None
        if quantity.form == "label":
            scale = Scale.of((row[quantity.name] for row in known), unit)
        elif quantity.form == "measure":
            trusted = [row for row in known if row.status(quantity) != "excluded"]
            scale, wide = _prefix([_size(row, quantity) for row in trusted], unit)

    def scale_of(row: Row) -> Scale:
        return (by_parameter or {}).get(row.get("parameter"), scale)

    alike = _set_alike(quantity, known, scale_of) if quantity.form == "set" else {}
    absent = missing(tr("not measured"))
    filled = []
    for row in rows:
        if row is None:
            filled.append(absent)
            continue
        own = _own_scale(quantity, row, scale_of(row)) if by_parameter else None
        if quantity.has_unit_in_cells and math.isfinite(row[quantity.name]):
            own = Scale.of([_size(row, quantity)], row.unit(quantity))
        if own:
            cell = _cell(quantity, row, own, wide=False)
            times = "×\u00a0" if own.unit.startswith("10^") else ""
            cell = replace(cell, number=f"{cell.number}\u00a0{times}{own.unit}".strip())
        else:
            cell = _cell(alike.get(row.definition, quantity), row, scale_of(row), wide)
        if _is_traced(cell, quantity, row):
            shown_unit = "" if own else scale_of(row).unit
            explain = partial(_explanation, cell, quantity, row, shown_unit, name_of)
            cell = replace(cell, explain=explain)
        filled.append(cell)
    has_unit = not (by_parameter or quantity.has_unit_in_caption or quantity.has_unit_in_cells)
    return TableColumn(quantity.title, scale.unit if has_unit else "", quantity.group), filled


def _own_scale(quantity: ResultColumn, row: Row, scale: Scale) -> Scale | None:
    """The prefix of a number that is too large for its row's, as a limit or a failure may be."""
    number = row[quantity.name]
    if not abs(number) / scale.factor >= _LARGEST_IN_ROW or row.status(quantity) == "excluded":
        return None
    own = Scale.of([number], row.unit(quantity))
    return own if math.isfinite(number) and "^" not in own.unit and own != scale else None


def capability_index(value: float) -> Cell:
    """Cpk and its like. Far above the customary 1.33, its digits mean nothing."""
    if value > _LARGEST_INDEX:
        return Cell(number=f">\u00a0{_LARGEST_INDEX}", sort=value)
    return number(value, 2 if abs(value) < _PRECISE_INDEX else 0)


def _is_traced(cell: Cell, quantity: ResultColumn, row: Row) -> bool:
    """Whether a click on the cell opens a dialog of the values behind it."""
    is_lacking = cell.status in ("failed", "excluded")
    return (is_lacking or cell.number is not None) and rests_on_values(row, quantity)


def _explanation(
    cell: Cell, quantity: ResultColumn, row: Row, unit: str, name_of: Callable[[Row], Phrase]
) -> Explanation:
    basis = basis_of(row, quantity)
    name = join([quantity.group, quantity.title, name_of(row)], " · ")
    shows_reach = (quantity.interval and cell.below is not None) or "±" in (cell.number or "")
    return Explanation(name, unit, basis if shows_reach else replace(basis, bar=None))


def _size(row: Row, quantity: ResultColumn) -> float:
    """The number that a cell's prefix must suit: its value, or a larger uncertainty."""
    value, error = row[quantity.name], row[quantity.uncertainty]
    return quantity.times * (math.copysign(error, value) if error > abs(value) else value)


def _set_alike(
    quantity: ResultColumn, rows: Sequence[Row], scale_of: Callable[[Row], Scale]
) -> dict[object, ResultColumn]:
    """For each parameter, the column with the decimals that the finest of its limits needs."""
    places: dict[object, int] = {}
    names = (quantity.name, quantity.precision) if quantity.precision else ()
    for row, name in product(rows, names):
        if math.isfinite(number := row[name] / scale_of(row).factor):
            decimals = len(trimmed(number, 9).partition(".")[2])
            places[row.definition] = max(places.get(row.definition, 0), decimals)
    return {
        name: replace(quantity, places=decimals)
        for name, decimals in places.items()
        if decimals <= 4
    }


def _prefix(numbers: Sequence[float], unit: str) -> tuple[Scale, bool]:
    """The scale, and whether the numbers span so many decades that each needs a power of ten."""
    known = [number for number in numbers if math.isfinite(number)]
    sizes = [magnitude(number) for number in known if number]
    wide = bool(sizes) and max(sizes) - min(sizes) >= _WIDEST_RANGE and min(known) > 0
    if wide and unit != "m²":  # an area in square metres would suit no device
        known = [1e6 if unit.endswith("/m") else 1.0]
    return Scale.of(known, unit), wide


def _cell(quantity: ResultColumn, row: Row, scale: Scale, wide: bool) -> Cell:
    """The cell of one result: text, a number, or a dash with its reason; then its verdict."""
    entry = row.entry(quantity.name)
    if quantity.form == "text" or not isinstance(entry, int | float | None):
        cell = Cell(quantity.words.get(entry, "" if entry is None else entry))
    else:
        status, reason = row.status(quantity), row.reason(quantity)
        if status in ("failed", "excluded"):
            lacking = Cell("—", status=status, reason=reason)
            return Cell() if entry is None and not reason else lacking
        cell = _qualified(_number(quantity, row, scale, wide), quantity, row)
    return marked(cell, quantity.name, row.entry(quantity.verdict)) if quantity.verdict else cell


def _qualified(cell: Cell, quantity: ResultColumn, row: Row) -> Cell:
    """The cell with any doubt about its number. A bound's note only gives its cause."""
    status, reason = row.status(quantity), row.reason(quantity)
    if quantity.has_bounds_below and (left_out := row.bounds_left_out):
        cell = replace(cell, below=tr("and {n} {n|bound|bounds}", n=left_out))
    if row.bound(quantity):
        return replace(cell, reason=reason)
    if status == "ok" and (doubts := doubts_counted(row, quantity)):
        status, reason = "doubtful", tr("it counts {n} doubtful {n|value|values}", n=doubts)
    return replace(cell, status=status, reason=reason)


def _sign(quantity: ResultColumn, row: Row) -> str | None:
    """≤ or ≥, if the result is a bound."""
    if side := row.bound(quantity):
        return SIGNS[side]
    is_bound = row.definition and row.definition.is_upper_bound and quantity.name in LEVELS
    return SIGNS["upper"] if is_bound else None


def _number(quantity: ResultColumn, row: Row, scale: Scale, wide: bool) -> Cell:
    """A number in its column's form, with any interval on a second line."""
    times, form = quantity.times, quantity.form
    value = times * row[quantity.name]
    if form == "measure":
        error = times * row[quantity.uncertainty or quantity.precision]
        if quantity.uncertainty and row.bound(quantity):  # it has a side in place of an interval
            error = 0.0
        cell = measure(value, scale, error, bool(quantity.uncertainty), quantity.digits, wide)
        if quantity.has_logged_digits and not row.parameter.options and not error > 0:
            cell = _as_logged(cell, value / scale.factor)
        if quantity.signed and value > 0 and (cell.number or "").strip("0."):
            cell = replace(cell, number=f"+{cell.number}")
        if sign := _sign(quantity, row):
            cell = replace(cell, number=f"{sign}\u00a0{cell.number}")
    elif form == "significant":
        cell = significant(value, quantity.places, quantity.digits)
    elif form == "set":
        shown = value / scale.factor
        text = fixed(shown, quantity.places) if quantity.places else trimmed(shown, 9)
        cell = Cell(number=text, sort=value)
    elif form == "label":
        cell = Cell(number=trimmed(value / scale.factor, label_digits(quantity.name, value)))
        cell = replace(cell, sort=value)
    elif form == "index":
        cell = capability_index(value)
    elif form == "p":
        cell = Cell(number="< 0.001", sort=value) if value < 0.001 else number(value, 3)
    else:
        places = share_places(value) if form == "share" else quantity.places
        cell = number(value, places, quantity.signed)
    if not quantity.interval or row.entry(quantity.interval[0]) is None:
        return cell
    low, high = (times * row[end] / scale.factor for end in quantity.interval)
    if form == "fixed":
        return replace(cell, below=interval(low, high, quantity.places))
    return replace(cell, below=join([Qty(low), Qty(high)], "\u00a0…\u00a0"))


def _as_logged(cell: Cell, shown: float) -> Cell:
    """The cell with the digits that a tester gave, if rounding took some."""
    logged = trimmed(shown, _LOGGED_DIGITS)
    is_plain = "^" not in (cell.number or "")
    return (
        replace(cell, number=logged) if is_plain and len(logged) > len(cell.number or "") else cell
    )


def label_column(name: str, values: Sequence[LabelValue | None]) -> Filled:
    """A column of one label's values. Numbers share one prefix, which goes in the header."""
    levels = dict.fromkeys(values)  # a long listing has few
    if not (floats := [level for level in levels if isinstance(level, float)]):
        names = {level: Cell(label_value(name, level)) for level in levels}
        return TableColumn(label_title(name), repeats=True), [names[v] for v in values]
    scale = Scale.of(floats, label_unit(name))
    numbers: dict[object, Cell] = {
        v: Cell(number=trimmed(v / scale.factor, label_digits(name, v)), sort=v) for v in floats
    }
    cells = [numbers.get(v) or Cell() for v in values]
    return TableColumn(label_title(name), scale.unit, repeats=True), cells


def text_column(header: Phrase, texts: Sequence[Phrase], repeats: bool = False) -> Filled:
    return TableColumn(header, repeats=repeats), [Cell(text) for text in texts]


def with_unit(symbol: Phrase, unit: str) -> Phrase:
    return join([symbol, Symbol(f"({unit})", upright=True)], "\u00a0") if unit else symbol


def interval(low: float, high: float, places: int) -> Phrase:
    return join([_end(low, places), _end(high, places)], "\u00a0…\u00a0")


def _end(number: float, places: int) -> Phrase:
    """One end of an interval, signed and rounded to these decimals."""
    if not math.isfinite(number):
        return "−∞" if number < 0 else "∞"
    rounded = round(number, places)
    digits = 2 if abs(number) >= 1e5 else 1 + places + (magnitude(rounded) if rounded else 0)
    return Qty(rounded, digits=digits, signed=True, zeros=True)
