"""Bytes in, curves out. A format's module gives records; the modules here make curves of them."""

from dataclasses import dataclass

from reportgen.core import limits
from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.curves import Curve, curves_of, overridden
from reportgen.readers.formats import FORMATS
from reportgen.readers.records import ReadOptions, Record, Source
from reportgen.readers.roles import Assigned, RolesError, assign_roles


@dataclass(frozen=True)
class Contents:
    format: str
    curves: tuple[Curve, ...]
    assigned: tuple[Assigned, ...]
    skipped: tuple[Record, ...]  # tables beside the curves, such as a sheet of notes


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise ReadError(tr("the file is over {size} MiB. Split it.", size=limits.FILE_BYTES >> 20))
    if size == 0:
        raise ReadError(tr("the file is empty. Copy or export it again."))


def read_records(source: Source) -> tuple[str, list[Record]]:
    check_size(len(source.data))
    found = next(candidate for candidate in FORMATS if candidate.recognises(source))
    if not (records := found.read(source)):
        raise ReadError(tr("no table of numbers was found in it."))
    return found.name, records


def read_curves(data: bytes, options: ReadOptions | None = None) -> Contents:
    options = options or ReadOptions()
    name, records = read_records(Source(data, options))
    understood: list[tuple[Record, Assigned]] = []
    skipped: list[Record] = []
    first_error = None
    for record in records:
        try:
            understood.append((record, assign_roles(record, options)))
        except RolesError as error:
            skipped.append(record)
            first_error = first_error or (None if record.foreign else error)
    if not understood:
        if first_error:
            raise first_error
        return Contents(name, (), (), tuple(skipped))
    assigned = [roles for _, roles in understood]
    applied = overridden(assigned, options.fixed)
    curves = [c for r, roles in understood for c in curves_of(roles, applied, options, r.time)]
    if not curves and not all(record.foreign for record, _ in understood):
        raise ReadError(tr("no voltage is swept over three or more points in it."))
    return Contents(name, tuple(curves), tuple(assigned), tuple(skipped))
