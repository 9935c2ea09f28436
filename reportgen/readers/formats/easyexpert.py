"""Keysight EasyEXPERT CSV, tagged and untagged."""

import re
from dataclasses import dataclass, field

import numpy as np

from reportgen.core.labels import ROLE_UNITS
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.block import Block
from reportgen.readers.layout.block_columns import read_columns
from reportgen.readers.layout.block_headers import is_units_row
from reportgen.readers.layout.cell_grid import Grid, text_grid
from reportgen.readers.layout.cell_numbers import is_number, parse_cell
from reportgen.readers.raw_columns import (
    MODEL_UNITS,
    Column,
    Format,
    Record,
    instrument_time,
    stepped_column,
)
from reportgen.readers.source import Source, cut_off

_START = re.compile(r'^"?(Setup ?title|DataName|Dimension1|TestParameter)"?[,;\t]', re.I | re.M)
_WORDS = ("setup", "dataname", "dimension", "testparameter")  # a quick look before the search


@dataclass
class _Test:
    settings: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    first: int = 0
    last: int = 0
    tagged: bool = False

    def one(self, key: str) -> str:
        return next(iter(self.settings.get(key, ())), "")


def read(source: Source) -> list[Record]:
    grid = text_grid(source.text, source.options.decimal)
    try:
        records = [_record(grid, test) for test in _tests(grid)]
    except (ValueError, IndexError):
        raise cut_off() from None
    # An application test is saved with the tests that it ran, which repeat its readings.
    records = [r for at, r in enumerate(records) if not (at and _repeats(r, records[at - 1]))]
    records.reverse()  # the newest comes first
    if all(record.time is not None for record in records):
        records.sort(key=lambda record: record.time or 0.0)
    return records


def _repeats(record: Record, earlier: Record) -> bool:
    readings = {column.name: column.values for column in earlier.columns}
    currents = [c for c in record.columns if c.unit == "A" and c.name in readings]
    return bool(currents) and all(
        np.ptp(c.values) > 0 and np.array_equal(c.values, readings[c.name]) for c in currents
    )


def _tests(grid: Grid) -> list[_Test]:
    tests, pending = [_Test()], []
    for index, cells in enumerate(grid.rows):
        if not "".join(cells).strip():
            continue
        test, tag = tests[-1], fold(cells[0])
        if tag == "datavalue" or (
            test.names
            and not test.tagged
            and any(map(is_number, cells[:2]))
            and tag not in ("name", "value")
        ):
            test.first, test.last = test.first or index, index
            continue
        row = [cell.strip() for cell in cells]
        if test.first:
            if tag not in ("setuptitle", "dataname", "dimension1", "testparameter", "metadata"):
                raise cut_off()
            tests.append(test := _Test())
        if tag in ("testparameter", "dutparameter", "metadata") and len(row) > 1:
            row, tag = row[1:], fold(row[1])
        if tag == "dataname":
            test.names, test.tagged = row[1:], True
        elif tag == "dataunit":
            test.units = row[1:]
        elif tag == "name":
            pending = row[1:]
        elif tag == "value":
            test.settings |= {name: [value] for name, value in zip(pending, row[1:], strict=False)}
        elif test.names and not test.tagged and is_units_row(row):
            test.units = row
        else:
            test.settings[row[0]] = row[1:]
            following = next(
                (r for r in grid.rows[index + 1 : index + 4] if "".join(r).strip()), [""]
            )
            units = is_units_row(following) and len(following[0].strip()) < 5
            if not test.tagged and (is_number(following[0]) or units):
                test.names = test.settings.pop(row[0]) and row
    return tests


def _record(grid: Grid, test: _Test) -> Record:
    if not test.names or not test.first:
        raise cut_off()
    skip = [""] * test.tagged
    names = skip + test.names
    units = (skip + test.units + [""] * len(names))[: len(names)]
    block = Block(names, units, {}, [], [range(test.first, test.last + 1)])
    columns = [
        column for column in read_columns(grid, block, "Dimension1" in test.settings) if column.name
    ]
    for column in columns:
        column.position -= test.tagged
    rows = len(columns[0].values)
    points, curves = (
        max((int(n) for n in test.settings.get(key, ()) if n), default=0)
        for key in ("Dimension1", "Dimension2")
    )
    if points and rows != points * max(curves, 1):
        raise cut_off()
    stamp = test.one("TestRecord.RecordTime") or f"{test.one('Test date')} {test.one('Test time')}"
    record = Record(columns, time=instrument_time(stamp), bare_units=MODEL_UNITS)
    _add_channels(record, test, points or rows, grid.decimal)
    _add_application(record, test, grid.decimal)
    for column in columns:
        if role := parse_name(column.role or column.name).role:
            column.unit = column.unit or ROLE_UNITS[role.name]
    return record


def _add_channels(record: Record, test: _Test, points: int, decimal: str | None) -> None:
    """The biases of a classic test, from its parallel lists with one entry per unit."""
    keys = ("Channel.VName", "Channel.IName", "Channel.Func", "Channel.Mode")
    present = {column.name for column in record.columns}
    for unit, (voltage, current, function, mode) in enumerate(
        zip(*(test.settings.get(key, ()) for key in keys), strict=False)
    ):
        forced, base = (current, "A") if mode.startswith("I") else (voltage, "V")
        for column in record.columns:
            column.partner = voltage if column.name == current else column.partner
        group = {"VAR1": "Primary", "VAR2": "Secondary"}.get(function, "Bias")
        limit = test.settings.get(f"Measurement.{group}.Compliance", [])[unit * (group == "Bias") :]
        if limit and base == "V" and is_number(limit[0]):
            record.compliance[current] = parse_cell(limit[0], decimal)[0]
        for column in record.columns:
            column.unit = column.unit or {voltage: "V", current: "A"}.get(column.name)
        if forced in present or not forced:
            continue
        if function == "CONST":
            levels = test.settings.get("Measurement.Bias.Source", [])
            if mode == "COMMON" or unit < len(levels):
                record.facts[forced] = "0" if mode == "COMMON" else levels[unit]
        elif function == "VAR2":
            start, step = (
                parse_cell(test.one(f"Measurement.Secondary.{key}"), decimal)[0]
                for key in ("Start", "Step")
            )
            curve = np.arange(len(record.columns[0].values)) // points
            record.columns.append(Column(forced, start + curve * step, base))


def _add_application(record: Record, test: _Test, decimal: str | None) -> None:
    """The biases and labels of an application test, from its names and values."""
    measured = set(map(_role, record.columns))
    # With Pch polarity, the test forces the negative of each voltage that it states.
    sign = -1.0 if test.one("Polarity").startswith("-") else 1.0
    for key in test.settings:
        name, value = parse_name(key), test.one(key)
        if not is_number(value):
            continue
        if name.label == "type":
            # Left at Nch, the test still measures a p device if its voltages are typed with signs.
            drains = (c.values for c in record.columns if _role(c) == "vd")
            if value.startswith("-") or not any(np.nansum(levels) < 0 for levels in drains):
                record.facts["type"] = "p" if value.startswith("-") else "n"
        elif name.label in MODEL_UNITS:
            record.facts[key] = value
        elif name.role and name.role.name[0] == "v":
            mirrored = sign < 0 and _is_mirrored(record, test, decimal)
            record.facts[key] = repr(-parse_cell(value, decimal)[0] + 0.0) if mirrored else value
        elif (
            key.endswith("Start")
            and (role := parse_name(key[:-5]).role)
            and role.name not in measured
        ):
            start, stop, step = (
                parse_cell(test.one(key[:-5] + part), decimal)[0]
                for part in ("Start", "Stop", "Step")
            )
            count = (
                round(abs((stop - start) / step)) + 1 if step and np.isfinite(stop + step) else 1
            )
            if sign < 0 and _is_mirrored(record, test, decimal):
                start, stop = -start, -stop
            if swept := _sweeping(record, start, stop, count):
                swept.role = key[:-5]
            else:
                record.columns.append(stepped_column(record, key[:-5], start, stop, count))


def _role(column: Column) -> str | None:
    return role.name if (role := parse_name(column.name).role) else None


def _sweeping(record: Record, start: float, stop: float, count: int) -> Column | None:
    """The column that holds this range under a name of the user's own."""
    levels = np.linspace(start, stop, count)
    for column in record.columns if count > 2 else ():
        first = column.values[:count]
        named = parse_name(column.role or column.name).role
        if not named and len(first) == count and np.allclose(first, levels, atol=2e-3):
            return column
    return None


def _is_mirrored(record: Record, test: _Test, decimal: str | None) -> bool:
    """Unless the sweep ran with the very signs that the test states."""
    for column in record.columns:
        role = parse_name(column.name).role
        for key in (key for key in test.settings if role and key.endswith(("Start", "Stop"))):
            stated = parse_name(key.removesuffix("Start").removesuffix("Stop")).role
            if role and stated and stated.name == role.name and is_number(test.one(key)):
                end = parse_cell(test.one(key), decimal)[0]
                if not np.isclose(column.values, -end, atol=2e-3).any():
                    return False
    return True


def recognises(source: Source) -> bool:
    return any(map(source.letters.__contains__, _WORDS)) and bool(_START.search(source.head))


FORMAT = Format("Keysight EasyEXPERT CSV", recognises, read)
