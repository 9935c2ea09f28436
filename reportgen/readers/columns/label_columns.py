"""Splits the rows of a long table by its label columns."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.core.arrays import Array, Index
from reportgen.core.columns import Coded
from reportgen.core.errors import ReadError
from reportgen.core.labels import (
    OUTPUT_COLUMNS,
    ROLE_UNITS,
    LabelValue,
    parse_label,
    tolerance,
)
from reportgen.core.system.decoding import refuse_garbled
from reportgen.core.text import listing, tr
from reportgen.core.units import QuantityError
from reportgen.readers.columns.conditions import label_for
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import find_column, unusable
from reportgen.readers.layout.cell_numbers import is_missing
from reportgen.readers.raw_columns import Column
from reportgen.readers.source import ReadOptions
from reportgen.readers.sweep_finding import FEWEST_POINTS, JITTER

# Columns that say how a curve was taken, not of what. They must not split a measurement.
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|index|no|n|point|kind|sweep(type|name)?|curve|test(name|type)?|mode|setup"
    r"|meas(urement)?|.*status|smu\d+s|flags?|time(stamp)?|datetime|run|repeat|branch|direction|step"
    r"|comments?|notes?|remarks?|operator|file(name)?"
)
_SITES = re.compile(r"chip|site|sample|module|pair|row|col(umn)?|structure|dev|transistor")
_LOGGED = ("temperature", "field")  # read during a sweep, and labels even if the study lists others


class _LabelColumn(NamedTuple):
    """Row i has the label `values[codes[i]]`, which is None for an empty cell."""

    values: list[LabelValue | None]
    codes: Index


def label_names(written: str, siblings: Collection[str], mentioned: Collection[str]) -> list[str]:
    """The labels that a column gives: `Lot` is `batch`, and `lot` too if the study calls it so.

    `siblings` are the table's column names, and `mentioned` the labels that the study uses.
    One named like a role or an output column gains `_label`.
    """
    parsed = parse_name(written)
    known_label = parsed.label
    is_own_amount = parsed.unit and not (known_label or parsed.role)  # as `Dose (krad)` is `dose`
    spellings = {fold(written), fold(parsed.base if is_own_amount else written)}
    names = sorted(name for name in mentioned if fold(name) in spellings)
    if known_label:
        is_alias = fold(known_label) != fold(written)
        if not (is_alias and fold(known_label) in map(fold, siblings)):  # `Lot` beside `Batch`
            names.insert(0, known_label)
    return [
        f"{name}_label" if name in (*OUTPUT_COLUMNS, *ROLE_UNITS) else name
        for name in dict.fromkeys(names or [label_for(written)])
    ]


def label_groups(
    unused: list[Column], options: ReadOptions, voltages: Sequence[Array]
) -> Iterator[tuple[dict[str, LabelValue], Index | None]]:
    """Each combination of labels with its rows, in the order of the file. None is every row."""
    columns = _label_columns(unused, options, voltages) if unused or options.labels else {}
    if not columns:
        yield {}, None
        return
    coded = {name: _coded(name, column, options) for name, column in columns.items()}
    combination = np.zeros(1, dtype=np.intp)
    for values, codes in coded.values():
        _, combination = np.unique(combination * len(values) + codes, return_inverse=True)
    order = np.argsort(combination, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(combination[order])) + 1)
    for rows in sorted(groups, key=lambda rows: rows[0]):
        labels = {name: values[codes[rows[0]]] for name, (values, codes) in coded.items()}
        yield {name: value for name, value in labels.items() if value is not None}, rows


def _label_columns(
    unused: list[Column], options: ReadOptions, voltages: Sequence[Array]
) -> dict[str, Column]:
    """The column of each label, among those that have no role.

    The study's `columns` come first. Then come those that it lists in `labels` or, if it lists
    none, those that it mentions or that look like labels.
    """
    chosen = {
        name: column
        for name, written in options.named_columns.items()
        if name not in ROLE_UNITS and (column := find_column(unused, written))
    }
    headers = [column.name for column in unused]
    free = [c for c in unused if c.name and all(c is not other for other in chosen.values())]
    missing = set(options.labels or ()).difference(chosen)
    for column in free:
        names = label_names(column.name, headers, options.mentioned)
        listed = {w for w in options.labels or () if w in names or fold(w) == fold(column.name)}
        missing -= listed
        if options.labels is None:
            wanted = _looks_like_label(column, voltages) or _is_meant(
                column, names, options, voltages
            )
        else:
            wanted = bool(listed) or names[0] in _LOGGED
        if wanted:
            chosen = dict.fromkeys(names, column) | chosen
    if missing:
        raise ReadError(
            tr(
                'there is no column "{name}". It has {names}.',
                name=min(missing),
                names=listing(headers),
            )
        )
    return chosen


def _is_meant(
    column: Column, names: Sequence[str], options: ReadOptions, voltages: Sequence[Array]
) -> bool:
    """Whether the study uses it as a label. An instrument's clock is not the `time` of a path."""
    if options.mentioned.isdisjoint(names):
        return False
    return options.supplied.isdisjoint(names) or not _changes_along_sweep(_cells(column), voltages)


def _cells(column: Column) -> Sequence[str]:
    return column.cells or [repr(value).removesuffix(".0") for value in column.values.tolist()]


def _looks_like_label(column: Column, voltages: Sequence[Array]) -> bool:
    """Whether a column names devices or conditions, by its name or by its few distinct texts."""
    name = parse_name(column.name)
    if name.role or _BOOKKEEPING.fullmatch(fold(name.base)) or not column.as_written:
        return False
    if name.label in _LOGGED:
        return True
    has_label_name = name.label or _SITES.fullmatch(fold(name.base))
    if not has_label_name:
        is_mostly_text = column.damage is not None and np.isnan(column.values).mean() > 0.5
        if not is_mostly_text or _changes_along_sweep(column.cells, voltages):
            return False
    distinct = {cell.strip() for cell in set(column.cells) if not is_missing(cell)}
    most_curves = max(len(column.cells) / FEWEST_POINTS, 1)
    return 0 < len(distinct) <= most_curves


def _changes_along_sweep(cells: Sequence[str], voltages: Sequence[Array]) -> bool:
    """Whether a column's text changes in mid-sweep, as a status does. It then names no device."""
    texts = np.array([cell.strip() for cell in cells])
    changes = (texts[1:] != texts[:-1]) & (texts[1:] != "") & (texts[:-1] != "")
    steps = np.diff(voltages, axis=1)
    directions = np.where(np.abs(steps) > JITTER, np.sign(steps), 0)
    before, here, after = directions[:, :-2], directions[:, 1:-1], directions[:, 2:]
    in_mid_sweep = ((before == here) & (here == after)).all(axis=0) & here.any(axis=0)
    return bool((changes[1:-1] & in_mid_sweep).any())


def _coded(name: str, column: Column, options: ReadOptions) -> _LabelColumn:
    """Reads a column as the label `name`, parsing each distinct cell once."""
    cells = Coded.of(_cells(column))
    unit = options.units.get(name) or column.unit or parse_name(column.name).unit
    values: list[LabelValue | None] = []
    for cell in cells.levels:
        refuse_garbled(cell)
        try:
            values.append(None if is_missing(cell) else parse_label(name, cell, unit))
        except QuantityError as error:
            if name == "type":  # a column of sweep types, not of polarities
                return _LabelColumn([None], np.zeros(len(cells), np.intp))
            raise unusable(column.name, cell.strip(), name, error) from None
    if name in _LOGGED:
        values = _steadied(name, values)
    labels = Coded.of(values).take(cells.codes)
    codes = labels.codes.astype(np.intp)
    if None in labels.levels:
        codes = _filled_down(codes, empty=labels.levels.index(None))
    return _LabelColumn(list(labels.levels), codes)


def _filled_down(codes: Index, empty: int) -> Index:
    """Repeats a label down its curve, if it stands only on first rows, as merged cells leave it."""
    filled = codes != empty
    if (filled[1:] & filled[:-1]).any():
        return codes
    last_filled_row = np.maximum.accumulate(np.where(filled, np.arange(len(codes)), 0))
    return codes[last_filled_row]


def _steadied(name: str, values: list[LabelValue | None]) -> list[LabelValue | None]:
    """Replaces readings that lie close together by their median: a logged value wanders."""
    readings = np.unique([value for value in values if isinstance(value, float)])
    if not len(readings):
        return values
    gaps = np.flatnonzero(np.diff(readings) > tolerance(name, 0.0)) + 1
    medians: dict[LabelValue | None, float] = {}
    for run in np.split(readings, gaps):
        medians |= dict.fromkeys(run.tolist(), round(float(np.median(run)), 6))
    return [medians.get(value) for value in values]
