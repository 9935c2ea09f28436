"""Workbooks: plain .xlsx and .xls, and those of the Keithley 4200 (KITE and Clarius)."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from reportgen.core.labels import ROLE_UNITS
from reportgen.readers.columns.name_parsing import fold, header_facts, parse_name
from reportgen.readers.formats.delimited import records_of
from reportgen.readers.layout.cell_grid import Grid, with_header
from reportgen.readers.layout.cell_numbers import cell_value, is_number
from reportgen.readers.layout.cell_sheets import chosen, is_workbook, sheet_grids
from reportgen.readers.layout.transposed import upright
from reportgen.readers.raw_columns import Format, Record, instrument_time, text_column
from reportgen.readers.source import Source


@dataclass
class _Run:
    """One block of the Settings sheet: its rows by their folded first cell."""

    title: str
    rows: dict[str, list[str]] = field(default_factory=dict)

    def cell(self, terminal: int, *keys: str) -> str:
        """A terminal's cell in the first of these rows that the block has, or ""."""
        row = next((self.rows[key] for key in keys if key in self.rows), [])
        return row[terminal] if terminal < len(row) else ""

    def number(self, terminal: int, *keys: str) -> float:
        """That cell as a number, or nan."""
        text = self.cell(terminal, *keys)
        return cell_value(text, ".") if is_number(text) else np.nan


def read(source: Source) -> list[Record]:
    """The tables of the visible sheets or, if those have no curves' columns, of the hidden ones."""
    grids = sheet_grids(source, every_sheet=True)
    wanted = chosen([grid.name for grid in grids], source)
    visible = [grid.name for grid in grids if grid.name in wanted and not grid.is_hidden]
    records = _records(grids, visible, source)
    if len(visible) < len(wanted) and not _have_terminals(records, source):
        return _records(grids, wanted, source)
    return records


def _have_terminals(records: list[Record], source: Source) -> bool:
    """Whether the tables may hold curves: a column has a role, or the study gives some."""
    names = (column.name for record in records for column in record.columns)
    return bool(records and source.options.columns) or any(parse_name(name).role for name in names)


def _records(grids: list[Grid], wanted: list[str], source: Source) -> list[Record]:
    """The tables of the `wanted` sheets, with the biases of a Keithley's Settings sheet."""
    runs = [run for grid in grids if fold(grid.name) == "settings" for run in _runs(grid)]
    if not runs:
        sheets = [grid for grid in grids if grid.name in wanted]
        sheets = with_header(sheets, source.options.header) if sheets else []
        return [record for grid in sheets for record in _of_sheet(grid, source)]
    sheets = [grid for grid in grids if fold(grid.name) not in ("settings", "calc") and grid.rows]
    records = []
    for position, grid in enumerate(sheets):
        if grid.name in wanted:
            run = _run_of(grid.name, position, runs, sheets)
            for index, record in enumerate(_of_sheet(grid, source)):
                records.append(_with_settings(record, run, index) if run else record)
    if all(record.time is not None for record in records):
        records.sort(key=lambda record: record.time or 0.0)
    return records


def _of_sheet(grid: Grid, source: Source) -> list[Record]:
    """A sheet's tables. Its name may give facts, as `Vd=50mV`, or be the label `sheet`."""
    named, options = header_facts(grid.name), source.options
    records = records_of(upright(grid), options.blocks)
    records = [replace(record, steps=named | record.steps) for record in records]
    asked = "sheet" in (*options.columns.values(), *(options.labels or ()))
    for record in records:
        if asked and "sheet" not in (fold(column.name) for column in record.columns):
            record.columns.append(text_column("sheet", grid.name, len(record.columns[0].values)))
    return records


def _runs(settings: Grid) -> list[_Run]:
    """The blocks of a Settings sheet that describe terminals. A title stands between two `===`."""
    runs = [_Run("")]
    first_cells = [row[0].strip() if row else "" for row in settings.rows]
    rules = {index for index, cell in enumerate(first_cells) if re.fullmatch("={3,}", cell)}
    for index, row in enumerate(settings.rows):
        if first_cells[index] and {index - 1, index + 1} <= rules:
            runs.append(_Run(fold(first_cells[index])))
        elif row:
            runs[-1].rows.setdefault(fold(row[0]), [cell.strip() for cell in row[1:]])
    return [run for run in runs if "deviceterminal" in run.rows]


def _run_of(sheet: str, position: int, runs: list[_Run], sheets: list[Grid]) -> _Run | None:
    """The settings of a sheet. A renamed sheet takes the only block that no other claims."""
    by_title = {run.title: run for run in runs}
    if fold(sheet) in by_title:
        return by_title[fold(sheet)]
    first = by_title.get("initialrun") or by_title.get("latestrun") or by_title.get("")
    if position == 0 and first:
        return first
    claimed = {fold(grid.name) for grid in sheets}
    free = [run for run in runs if run.title not in claimed and run is not first]
    if f"append{position}" in (run.title for run in free):
        return by_title[f"append{position}"]
    later_sheets = sheets[1:] if first else sheets
    unmatched = [grid for grid in later_sheets if fold(grid.name) not in by_title]
    return free[0] if len(free) == len(unmatched) == 1 else None


def _with_settings(record: Record, run: _Run, step: int) -> Record:
    """A copy of a run's trace number `step`, with the run's biases, limits and time."""
    record = replace(record, facts=dict(record.facts), compliance={})
    record.time = instrument_time(run.cell(0, "lastexecuted"))
    record.columns = [replace(column) for column in record.columns]
    by_base = {fold(parse_name(column.name).base): column for column in record.columns}
    for index, terminal in enumerate(run.rows["deviceterminal"]):
        function = run.cell(index, "forcingfunction", "operationmode").lower()
        level = run.number(index, "startlevel", "startbias")
        stride, limit = run.number(index, "step"), run.number(index, "compliance")
        name = f"{terminal}{'I' if 'current' in function else 'V'}"
        users_name = fold(run.cell(index, "name"))
        if users_name in by_base and not parse_name(users_name).role and parse_name(name).role:
            by_base[users_name].role = name
        if "common" in function or "ground" in function:
            record.facts[name] = "0"
        elif "bias" in function and np.isfinite(level):
            record.facts[name] = repr(level)
        elif "step" in function and np.isfinite(level + stride):
            record.facts[name] = repr(level + step * stride)
        current = by_base.get(fold(f"{terminal}I"))
        if current and "voltage" in function and limit > 0:
            record.compliance[current.name] = limit
    for column in record.columns:
        if role := parse_name(column.role or column.name).role:
            column.unit = column.unit or ROLE_UNITS[role.name]
    return record


FORMAT = Format("workbook", is_workbook, read)
