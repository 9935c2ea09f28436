"""Reads the files of one entry into parts. This runs in the workers."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from reportgen.core.errors import ReadError
from reportgen.core.labels import ROLE_UNITS, Labels, LabelValue, parse_label
from reportgen.core.system.files import sha256
from reportgen.core.text import Text, english, listing, tr
from reportgen.core.units import BareNumberError, QuantityError, parse_quantity
from reportgen.dataset.discovery import Match, printable
from reportgen.dataset.measurements import Input, Part, Recorded, StoredParameter
from reportgen.dataset.tabulated.device_rows import DeviceRows
from reportgen.readers import read_curves
from reportgen.readers.columns.roles import unusable
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.joining import partner_path
from reportgen.readers.raw_columns import Record
from reportgen.readers.source import ReadOptions, Source, check_size
from reportgen.study.schema import CurvesEntry, ValuesEntry

LIGHT_BYTES = 2 * 2**20  # chosen as about what can be read in a tenth of a second
_COMPRESSION = 10  # a rough ratio of a compressed file's content to its size
_BYTES_TO_OPEN = 4096  # a file costs as much time as so many more bytes would
_COMPRESSED = re.compile(r"\.(gz|bz2|xls.?|ods)$", re.IGNORECASE)


@dataclass(frozen=True)
class Job:
    """Some files of one entry, for a worker to read.

    `supplied` are the labels that the `devices` rules give, and `mentioned` those that the study
    uses. `per` is the label that has a report for each of its values.
    """

    root: Path
    entry: CurvesEntry | ValuesEntry
    matches: Sequence[Match]
    supplied: frozenset[str]
    mentioned: frozenset[str]
    per: str | None


class Table(NamedTuple):
    """The devices of a values table, and the digest of each batch's share of it."""

    devices: DeviceRows
    shares: Mapping[LabelValue | None, str]


class Loaded(NamedTuple):
    """What one file gave: `parts` with curves, or `tables` of values.

    It `needs_units` if its name has a bare number for a quantity. `partner` is the file that
    was read beside it.
    """

    input: Input
    parts: Sequence[Part] = ()
    stored: Mapping[str, StoredParameter] = {}
    needs_units: bool = False
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    partner: Input | None = None


def read_bytes(path: Path | str) -> bytes:
    """A file's content. Raises ReadError if it is too large, or cannot be opened."""
    try:
        with open(path, "rb", buffering=0) as file:
            check_size(os.fstat(file.fileno()).st_size)
            return file.read()
    except OSError:
        raise ReadError(_why_not_opened(path)) from None


def _why_not_opened(path: Path | str) -> Text:
    name = printable(os.path.basename(path))
    if os.path.islink(path) and not os.path.exists(path):
        return tr(
            'the link "{name}" leads to nothing that can be opened. '
            "Connect its drive, or remove the link.",
            name=name,
        )
    if os.path.isdir(path):
        return tr(
            'the folder "{name}" cannot be opened. Check its permissions, and its drive.', name=name
        )
    return tr("the file cannot be opened. Check its permissions.")


def load(job: Job) -> list[Loaded]:
    """Reads each of a job's files, with the options of its entry."""
    options = read_options(job.entry, job.supplied, job.mentioned)
    return [_load_file(job, match, options) for match in job.matches]


def read_options(
    entry: CurvesEntry | ValuesEntry,
    supplied: frozenset[str] = frozenset(),
    mentioned: frozenset[str] = frozenset(),
) -> ReadOptions:
    """What an entry tells the readers of all its files. See `Job` for the two sets of labels."""
    options = ReadOptions(
        units=entry.units,
        labels=entry.labels,
        supplied=supplied.union(entry.path.names, entry.with_),
        mentioned=mentioned,
        sheet=entry.sheet,
        decimal=entry.decimal,
        encoding=entry.encoding,
        delimiter=entry.delimiter,
        header=entry.header,
    )
    if isinstance(entry, ValuesEntry):
        return replace(
            options, rows=entry.rows.model_dump(exclude_none=True), without=entry.without
        )
    return replace(
        options,
        columns=entry.columns,
        branch=entry.branch if "branch" in entry.model_fields_set else None,
        steps={role: voltages for role, voltages in entry.steps.items() if voltages},
        blocks=entry.blocks,
        join=entry.join,
    )


def is_light(jobs: Iterable[Job]) -> bool:
    """Whether all their files can be read in about a tenth of a second."""
    cost = 0
    for job in jobs:
        for match in job.matches:
            path = os.path.join(job.root, match.on_disk)
            expansion = _COMPRESSION if _COMPRESSED.search(path) else 1
            with suppress(OSError):
                cost += _BYTES_TO_OPEN + expansion * os.path.getsize(path)
            if cost > LIGHT_BYTES:
                return False
    return True


def slices(rows: Iterable[tuple[LabelValue | None, str]]) -> dict[LabelValue | None, str]:
    """The hash of each batch's share of a file, from the digests of its rows."""
    by_batch: dict[LabelValue | None, list[str]] = {}
    for batch, digest in rows:
        by_batch.setdefault(batch, []).append(digest)
    return {batch: sha256(*digests) for batch, digests in by_batch.items()}


class _Given(NamedTuple):
    """What a file's path and its entry's `with` say of it, or the `problem` with a capture."""

    labels: dict[str, LabelValue]
    biases: dict[str, float]
    problem: Text | None
    needs_units: bool


def _given(entry: CurvesEntry | ValuesEntry, match: Match) -> _Given:
    """Parses the captures of a file's path. The entry's `with` wins over them."""
    values: dict[str, LabelValue] = {}
    problem, needs_units = None, False
    for name, text in match.captures.items():
        try:
            values[name] = _captured(name, text, entry.units.get(name))
        except QuantityError as error:
            if name not in entry.with_:
                needs_units = isinstance(error, BareNumberError)
                problem = unusable(name, text, name, error).reason
    values |= entry.with_
    labels = {name: value for name, value in values.items() if name not in ROLE_UNITS}
    biases = {name: float(value) for name, value in values.items() if name in ROLE_UNITS}
    return _Given(labels, biases, problem, needs_units)


def _load_file(job: Job, match: Match, options: ReadOptions) -> Loaded:
    """Reads one file. If it cannot be read, the result has the `problem` and no parts."""
    entry = job.entry
    given = _given(entry, match)
    labels = given.labels
    if given.biases:
        options = replace(options, fixed=given.biases)
    file = Input(match.path, None, labels)
    stored: dict[str, StoredParameter] = {}
    warnings: list[str] = []
    parts: list[Part] = []
    tables: list[Table] = []
    partner, beside = None, None
    try:
        data = read_bytes(os.path.join(job.root, match.on_disk))
        file = Input(match.path, sha256(data), labels, given.problem)
        if given.problem:
            return Loaded(file, needs_units=given.needs_units)
        if isinstance(entry, ValuesEntry):
            # Imported late, so that a study of curves alone does not wait for it.
            from reportgen.dataset.tabulated.parts import read_devices

            read, stored, warnings = read_devices(Source(data, options), entry, match.path, labels)
            tables = [Table(devices, devices.shares(job.per)) for devices in read]
        else:
            if entry.join:
                path, beside = _read_partner(job.root, match, entry.join)
                partner = Input(path, sha256(beside), labels)
            contents = read_curves(data, options, beside)
            parts = _parts(contents.curves, entry, match, labels)
            warnings = _unread_sweeps(contents.unread_sweeps)
    except ReadError as error:
        return Loaded(file._replace(problem=error.reason), partner=partner)
    if job.per and job.per not in labels:
        shares = [(part.identity.get(job.per), part.digest) for part in parts]
        shares += [share for table in tables for share in table.shares.items()]
        if any(batch is not None for batch, _ in shares):
            file = file._replace(slices=slices(shares))
    return Loaded(file, parts, stored, warnings=warnings, tables=tables, partner=partner)


def _unread_sweeps(tables: Sequence[Record]) -> list[str]:
    """The warning about a file's tables that have a current, but gave no curve."""
    names = dict.fromkeys(column.name for table in tables for column in table.columns)
    if not names:
        return []
    return [
        f"{english(listing(names, 6))} may hold another sweep, which is not read. To use it, "
        "save it in a file of its own, or give it the names of the columns that are read."
    ]


def _read_partner(root: Path, match: Match, join: Mapping[str, str]) -> tuple[str, bytes]:
    """The path and the content of the file that `join` reads beside a match."""
    path = partner_path(match.path, join)
    if path is None:
        raise ReadError(
            tr(
                'its path has no "{word}", so join finds no file to read beside it. '
                "Narrow the entry's path, or ignore this file.",
                word=next(iter(join)),
            )
        )
    location = os.path.join(root, partner_path(match.on_disk, join) or path)
    if not os.path.lexists(location):
        raise ReadError(tr("the file to join it with, {path}, is missing.", path=path))
    try:
        return path, read_bytes(location)
    except ReadError as error:
        raise ReadError(
            tr("the file to join it with cannot be read: {reason}", reason=error.reason)
        ) from None


def _captured(name: str, text: str, unit: str | None) -> LabelValue:
    """Parses the text of a capture, as a bias if `name` is a role and else as a label."""
    if name in ROLE_UNITS:
        return parse_quantity(text, ROLE_UNITS[name], unit)
    return parse_label(name, text, unit)


def _parts(
    curves: Sequence[MeasuredCurve], entry: CurvesEntry, match: Match, given: Labels
) -> list[Part]:
    """Splits a file's curves into one part for each device and condition.

    The labels `given` by the path and the entry win over the file's, except one that the file
    steps.
    """
    given = {name: value for name, value in given.items() if not _is_stepped(name, curves)}
    path_names_no_device = set(match.captures) <= ROLE_UNITS.keys()
    groups: dict[tuple[tuple[str, LabelValue], ...], list[MeasuredCurve]] = {}
    for curve in curves:
        identity = {n: curve.labels[n] for n in ("temperature", "field") if n in curve.labels}
        if path_names_no_device:
            identity["device"] = curve.labels.get("device") or _stem(match)
        identity = {**identity, **curve.steps, **given}
        groups.setdefault(tuple(identity.items()), []).append(curve)
    return [
        Part(
            dict(identity),
            {name: value for curve in reversed(group) for name, value in curve.labels.items()},
            _digest(group, (match.path, entry.repeats, identity)),
            tuple([Recorded(curve, match.path, entry.repeats) for curve in group]),
        )
        for identity, group in groups.items()
    ]


def _is_stepped(label: str, curves: Sequence[MeasuredCurve]) -> bool:
    """Whether a label takes several values among a file's curves."""
    return len({curve.steps[label] for curve in curves if label in curve.steps}) > 1


def _stem(match: Match) -> str:
    """The file's stem, less any bias in it: biases never split a measurement."""
    stem = PurePosixPath(match.path.removesuffix(".gz").removesuffix(".bz2")).stem
    for bias in reversed(match.captures.values()):
        stem = "".join(stem.rsplit(bias, 1))
    return stem.strip("_- ") or PurePosixPath(match.path).parent.name or "device"


def _digest(curves: Sequence[MeasuredCurve], origin: object) -> str:
    """A hash of some curves and of where they came from, for the cache."""
    digest = hashlib.sha256(repr(origin).encode())
    for curve in curves:
        layout = (curve.kind, len(curve.x), *curve.y)
        settings = (curve.fixed, curve.compliance, curve.per_width, curve.time)
        digest.update(repr((*layout, *settings)).encode())
        digest.update(repr((curve.spare, curve.conditions)).encode())
        for array in (curve.x, *curve.y.values(), *(curve.other_branch or ()), curve.flagged):
            digest.update(b"-" if array is None else array.tobytes())
    return digest.hexdigest()
