"""Looks at one file: gathers the rules' claims, and keeps its curves or why it has none."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.labels import KNOWN_LABELS, LABEL_UNITS, ROLE_UNITS
from reportgen.core.text import tr
from reportgen.dataset.clues import HELD, turns_on
from reportgen.dataset.discovery import printable
from reportgen.dataset.entry_reading import read_bytes, read_options
from reportgen.infer import sniffing, testers
from reportgen.infer.evidence import (
    AS_DEVICES,
    AS_RESULTS,
    NO,
    USE,
    YES,
    Claim,
    Evidence,
)
from reportgen.infer.files import File, Sweep
from reportgen.infer.rules import biases, columns, currents, repeats, signs, swept, units, use, wide
from reportgen.infer.rules.path_words import said_by
from reportgen.infer.rules.reading import Reading
from reportgen.infer.rules.table import Table
from reportgen.readers import Contents, NoTableError, read_records
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.joining import partner_path
from reportgen.readers.layout.cell_numbers import is_number
from reportgen.readers.source import Source
from reportgen.readers.value_tables import read_tables
from reportgen.study.schema import CurvesEntry

NO_TABLE = "files in which no table of numbers was found"
DOCUMENTS = "pictures, texts and programs"
RESULTS = "testers' results"
NOT_WANTED = "files that you left out"
_DATA = (".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".mdm", ".plt", ".raw", ".vcsv", ".log")
_UNREAD = (".pkl", ".pickle", ".parquet")
_HOW_TO_CUT = ("delimiter", "header", "sheet", "decimal", "encoding", "branch", "blocks", "join")
_POINTS_IN_DIGEST = 12

# Each round sees what the rounds before it have settled.
_COLUMN_ROUNDS = (
    (wide.grouped_tables, currents.two_nameless_units),
    (columns.hinted_columns,),
    (currents.drain_called_source,),
    (
        columns.no_curve,
        swept.swept_voltage,
        currents.unnamed_current,
        currents.several_drain_currents,
    ),
    (columns.missing_columns,),
)
# Each rule sees the curves as they are read with all the claims before its own.
_CURVE_RULES = (
    units.large_bare_current,
    signs.drain_given_as_source,
    biases.held_voltage,
    repeats.tables_as_traces,
    signs.reversed_drain,
    biases.source_on_the_supply,
    biases.stepped_body,
    signs.magnitudes,
    repeats.nameless_bias,
    repeats.parting_labels,
    repeats.reruns,
    use.ramps,
)


class Look(NamedTuple):
    """What is kept of a file and, where it has a table of curves, how that was read."""

    file: File
    reading: Reading | None = None


def look_at(folder: Path, name: str, known: Sequence[Claim] = ()) -> Look:
    """Describes a file. `known` is what the user, a netlist or its siblings say of it."""
    path, evidence = printable(name), Evidence(tuple(known))
    if evidence.use == NO:
        return Look(File(path, evidence=evidence, left_out=NOT_WANTED))
    if not evidence.is_answered and (kind := _kind_of_no_use(folder / name, path)):
        return Look(File(path, left_out=kind))
    try:
        data = read_bytes(folder / name)
        if evidence.use == AS_DEVICES:
            return Look(File(path, evidence=evidence, is_device_table=True))
        if _is_said_to_be_curves(evidence):
            return _as_curves(path, _source(folder, name, data, evidence), evidence)
        may_be_datalog = evidence.use == AS_RESULTS or testers.may_be_sure(data)
        tester = testers.examine(data, evidence) if may_be_datalog else None
        if tester and tester.is_sure:
            return Look(File(path, evidence=tester.evidence, left_out=RESULTS, tester=tester))
        look = _as_curves(path, _source(folder, name, data, evidence), evidence)
        if look.file.sweeps:
            return look
        tester = tester if may_be_datalog else testers.examine(data, evidence)
    except ReadError as error:
        return Look(File(path, evidence=evidence, problem=str(error.reason)))
    return look._replace(file=replace(look.file, tester=tester))


def partner_of(path: str, evidence: Evidence) -> str | None:
    """The path of the file that the user has joined to this one."""
    return partner_path(path, evidence.entry_keys().get("join", {}))


def is_inside(folder: Path, name: str) -> bool:
    """Whether a file lies within the folder, once links are followed."""
    return Path(os.path.realpath(folder / name)).is_relative_to(os.path.realpath(folder))


def _is_said_to_be_curves(evidence: Evidence) -> bool:
    names_a_role = any(claim.subject.name in ROLE_UNITS for claim in evidence.claims)
    return evidence.use == YES or (evidence.use is None and names_a_role)


def _kind_of_no_use(location: Path, path: str) -> str | None:
    """What such files are, where a name or two short samples show that it need not be read."""
    if sniffing.is_claimed(location):
        return None
    if sniffing.is_document(path):
        return DOCUMENTS
    if path.lower().endswith(_UNREAD):
        return "pickles and Parquet files, which are never loaded (save them as CSV or .npz)"
    return None if sniffing.may_hold_table(location) else NO_TABLE


def _source(folder: Path, name: str, data: bytes, evidence: Evidence) -> Source:
    """The bytes, with what the user has said on how to cut them into tables, and their partner."""
    keys = {key: value for key, value in evidence.entry_keys().items() if key in _HOW_TO_CUT}
    if not keys:
        return Source(data)
    options = read_options(CurvesEntry.model_validate({"path": "*", **keys}))
    if not options.join:
        return Source(data, options)
    partner = partner_of(name, evidence)
    if not (partner and (folder / partner).exists() and is_inside(folder, partner)):
        raise ReadError(tr("the file to join it with, {path}, is missing.", path=partner or "?"))
    return Source(data, options, read_bytes(folder / partner))


def _as_curves(path: str, source: Source, evidence: Evidence) -> Look:
    may_be_devices = evidence.use is None
    try:
        format_name, records = read_records(source)
    except ReadError as error:
        table = _device_table(path, source.data) if may_be_devices else None
        return Look(table or _unreadable(path, source.data, evidence, error))
    reading = Reading(source, format_name, records, said_by(path), evidence)
    if not all(record.foreign for record in records):
        reading = _with_curve_claims(_with_column_claims(reading))
    has_no_curve = not (reading.curves or reading.lacks_columns)
    if may_be_devices and has_no_curve and (table := _device_table(path, source.data)):
        return Look(table, reading)
    reading = reading.knowing(use.named_for_something_else(reading, path.rpartition("/")[2]))
    return Look(_described(path, reading), reading)


def _with_column_claims(reading: Reading) -> Reading:
    table = Table(reading.records, reading.said, reading.evidence)
    for rules in _COLUMN_ROUNDS:
        if table.evidence is not reading.evidence:
            table = replace(table, evidence=reading.evidence)
        reading = reading.knowing([claim for rule in rules for claim in rule(table)])
    return reading


def _with_curve_claims(reading: Reading) -> Reading:
    reading = _with_objections(reading)
    for rule in _CURVE_RULES:
        if reading.curves:
            reading = _with_objections(reading.knowing(rule(reading)))
    return reading


def _with_objections(reading: Reading) -> Reading:
    """Adds the claims that the reader's objections give. It raises only one at a time."""
    while True:
        informed = reading.knowing(units.from_objection(reading))
        if informed is reading:
            return reading
        reading = informed


def _described(path: str, reading: Reading) -> File:
    evidence, layout = reading.evidence, reading.layout
    if evidence.left_out:
        reasons = Evidence(tuple(claim for claim in evidence.claims if claim.subject == USE))
        return File(path, (), reasons, layout, left_out=evidence.left_out)
    if isinstance(reading.outcome, ReadError):
        return replace(
            _unreadable(path, reading.source.data, evidence, reading.outcome), layout=layout
        )
    if not isinstance(reading.outcome, Contents):
        return File(path, (), evidence, layout)
    if not reading.curves:
        return File(path, left_out=use.OTHER_DEVICES, is_foreign=True)
    sweeps = list(map(_sweep, use.usable_curves(reading)))
    if not sweeps:
        return File(path, left_out="sweeps along which two voltages move")
    return File(path, sweeps, evidence, layout, has_raised_source=use.has_raised_source(reading))


def _unreadable(path: str, data: bytes, evidence: Evidence, error: ReadError) -> File:
    if evidence.is_answered:
        return File(path, evidence=evidence, problem=str(error.reason))
    if isinstance(error, NoTableError) or not path.lower().endswith(_DATA):
        return File(path, left_out=NO_TABLE)
    is_named_as_data = path.lower().endswith(".csv") or said_by(path).swept
    may_be_no_data = sniffing.is_plain_text(data) and not is_named_as_data
    return File(path, problem=str(error.reason), may_be_no_data=may_be_no_data)


def _sweep(curve: MeasuredCurve) -> Sweep:
    labels = (*curve.steps.items(), ("T", curve.labels.get("temperature")))
    sign = 0
    if curve.kind == "output":
        sign = int(np.sign(curve.x[0] + curve.x[-1] - 2 * curve.fixed.get("vs", 0.0)))
    elif curve.kind in HELD:
        sign = turns_on(curve)
    readings = np.abs(curve.y.get("id", curve.x))
    sample = readings[:: len(readings) // _POINTS_IN_DIGEST + 1].tolist()
    digest = hashlib.sha256(" ".join(f"{value:.2e}" for value in sample).encode()).hexdigest()
    reach = float(np.abs(curve.x).max())
    return Sweep(curve.kind, curve.swept, curve.fixed, labels, sign, reach, digest)


def _device_table(path: str, data: bytes) -> File | None:
    """The file as a table of devices, if it names them, gives sizes or places, and no results."""
    try:
        table = read_tables(Source(data), KNOWN_LABELS)[0]
    except ReadError:
        return None
    names = [parse_name(name) for name in table.names]
    labels = {name.label for name in names if name.label}
    numbers = labels.intersection(LABEL_UNITS)
    others = [cells for name, cells in zip(names, table.columns, strict=True) if not name.label]
    if numbers <= {"x", "y"} and any(_are_results(cells.coded.tolist()) for cells in others):
        return None
    if not numbers or numbers == labels or any(name.role for name in names):
        return None
    return File(path, is_device_table=True)


def _are_results(cells: Sequence[str]) -> bool:
    """Whether they are like a tester's numbers, which have decimals and hardly repeat."""
    return len({cell for cell in cells if is_number(cell) and not cell.isdigit()}) > len(cells) / 2
