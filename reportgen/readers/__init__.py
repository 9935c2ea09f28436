"""Bytes in, curves out, in four steps.

1. `formats/` turns a `source` into `raw_columns`, with `layout/` for text and sheets,
   and `arrays/` for named arrays.
2. `columns/` gives each column its role or label, in SI units.
3. `sweep_finding` tells which rows form each sweep.
4. `curves` makes a curve of each.

`value_tables` reads tables of devices and of values, and `tester/` a tester's tables and STDF.
"""

from typing import NamedTuple

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.columns.captures import captured_traces
from reportgen.readers.columns.conditions import step_differing_labels, with_labels_from_headers
from reportgen.readers.columns.name_parsing import names_a_reading
from reportgen.readers.columns.roles import Assigned, RolesError, assign_roles
from reportgen.readers.compression import unpacked
from reportgen.readers.curves import MeasuredCurve, curves_of, overridden, with_steps
from reportgen.readers.formats import FORMATS
from reportgen.readers.joining import joined
from reportgen.readers.layout.block_titles import refuse_idle_patterns
from reportgen.readers.raw_columns import Record
from reportgen.readers.source import ReadOptions, Source, check_size
from reportgen.readers.sweep_finding import FEWEST_POINTS


class NoTableError(ReadError):
    """The file is some other text."""


class NoSweepError(ReadError):
    """The file has a transistor's readings, but at one bias or a few."""


class Contents(NamedTuple):
    """What a file holds: its curves, and the roles that each of its tables was `assigned`."""

    format: str
    curves: tuple[MeasuredCurve, ...]
    assigned: tuple[Assigned, ...]
    skipped: tuple[Record, ...]  # tables beside the curves, such as a sheet of notes

    @property
    def unread_sweeps(self) -> list[Record]:
        """The skipped tables that have a current or a capacitance, and enough rows for a curve."""
        return [
            record
            for record in self.skipped
            if not record.foreign and len(record.columns) > 1
            if any(
                names_a_reading(column.name, column.named_role)
                and np.isfinite(column.values).sum() >= FEWEST_POINTS
                for column in record.columns
            )
        ]


def read_records(source: Source) -> tuple[str, list[Record]]:
    """The name of a file's format, and its tables under the file's own column names.

    The columns of the source's `partner` follow its own.
    """
    options = source.options
    name, records = _records_of_one_file(source)
    refuse_idle_patterns(options.blocks, (key for record in records for key in record.steps))
    if source.partner is None:
        return name, records
    try:
        _, partners = _records_of_one_file(Source(source.partner, options))
    except ReadError as error:
        raise ReadError(
            tr("the file to join it with cannot be read: {reason}", reason=error.reason)
        ) from None
    return name, joined(records, partners, options.join)


def _records_of_one_file(source: Source) -> tuple[str, list[Record]]:
    check_size(len(source.data))
    if (content := unpacked(source.data)) is not source.data:
        source = Source(content, source.options)
    file_format = next(candidate for candidate in FORMATS if candidate.recognises(source))
    if not (records := file_format.read(source)):
        raise NoTableError(tr("no table of numbers was found in it."))
    return file_format.name, records


def read_curves(
    data: bytes, options: ReadOptions | None = None, partner: bytes | None = None
) -> Contents:
    """The curves in a file's bytes, and in those of the file that it joins. Raises ReadError."""
    options = options or ReadOptions()
    return understand(*read_records(Source(data, options, partner)), options)


def understand(name: str, records: list[Record], options: ReadOptions) -> Contents:
    """The curves in the records that `read_records` gave for the format `name`."""
    if options.columns:
        records = [trace for record in records for trace in captured_traces(record, options)]
    understood, skipped = _with_roles(with_labels_from_headers(records, options), options)
    if not understood:
        return Contents(name, (), (), tuple(skipped))
    understood = _without_source_copies(understood)
    assigned = [roles for _, roles in understood]
    step_differing_labels(assigned)
    applied = overridden(assigned, options.fixed)
    curves: list[MeasuredCurve] = []
    for record, roles in understood:
        curves += curves_of(roles, applied, options, record.time)
    if not curves and not all(record.foreign for record, _ in understood):
        _refuse_empty_columns(assigned[0], understood[0][0])
        raise NoSweepError(tr("no voltage is swept over three or more points in it."))
    curves = with_steps(curves, options.steps)
    return Contents(name, tuple(curves), tuple(assigned), tuple(skipped))


def _refuse_empty_columns(assigned: Assigned, record: Record) -> None:
    """Raises a NoSweepError that names a column of the gate or the drain with no numbers."""
    for column in record.columns:
        role = column.named_role
        is_needed = role and role.name in ("vg", "vd", "id") and role.name not in assigned.fixed
        if is_needed and np.isnan(column.values).all():
            raise NoSweepError(tr("column {name} holds no numbers.", name=column.name))


def _with_roles(
    records: list[Record], options: ReadOptions
) -> tuple[list[tuple[Record, Assigned]], list[Record]]:
    """The records whose columns have roles, with those roles, and then the other records.

    If none has, the first RolesError is raised, unless they are all of other kinds of device.
    """
    understood = []
    skipped = []
    errors = []
    for record in records:
        try:
            understood.append((record, assign_roles(record, options)))
        except RolesError as error:
            skipped.append(record)
            if not record.foreign:
                errors.append(error)
    if errors and not understood:
        raise errors[0]
    return understood, skipped


def _without_source_copies(tables: list[tuple[Record, Assigned]]) -> list[tuple[Record, Assigned]]:
    """Drops each table of source currents that has one of drain currents at the same biases."""
    with_drain = [(record.facts, record.steps) for record, roles in tables if not roles.from_source]
    return [
        (record, roles)
        for record, roles in tables
        if not (roles.from_source and (record.facts, record.steps) in with_drain)
    ]
