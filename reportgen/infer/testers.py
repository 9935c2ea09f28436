"""Recognises a tester's results, and a table of their limits."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from reportgen.core.errors import ReadError
from reportgen.core.labels import ROLE_UNITS
from reportgen.dataset.entry_reading import read_options
from reportgen.dataset.measurements import Part
from reportgen.dataset.specifications import is_specification
from reportgen.dataset.tabulated.parts import read_values
from reportgen.infer.evidence import AS_RESULTS, Claim, Evidence, Strength, Subject, Topic
from reportgen.infer.rules.units import unit_claims
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import UnitError
from reportgen.readers.compression import unpacked
from reportgen.readers.layout.cell_sheets import is_workbook
from reportgen.readers.source import Source
from reportgen.readers.tester.bin_maps import may_be_map
from reportgen.readers.tester.stdf import is_stdf
from reportgen.readers.tester.vocabulary import column_kind
from reportgen.readers.value_tables import CellTable, read_tables
from reportgen.readers.vocabulary import LONG_TABLE_COLUMNS
from reportgen.study.schema import ValuesEntry

_SIGNS = re.compile(r"(?i)bin\b|\b(limit|[ul]sl\b|spec\b|[hs]b\b|rowdata|site)")
_PLACES = {"wafer", "die", "x", "site"}


@dataclass(frozen=True)
class Tester:
    """A table of results, under its `headings`. It `is_sure` with bins or limits, which no curve
    has, or when the user says so."""

    headings: tuple[str, ...] = ()
    evidence: Evidence = field(default_factory=Evidence)
    labels: frozenset[str] = frozenset()
    is_sure: bool = False
    has_bins: bool = False
    has_retests: bool = False
    has_several_wafers: bool = False
    is_specification: bool = False

    @property
    def is_summary(self) -> bool:
        return not (self.is_sure or self.is_specification or self.labels & (_PLACES - {"wafer"}))


def entry_for(evidence: Evidence) -> ValuesEntry:
    """The entry that reads every test as the evidence says, without what only curves can use."""
    keys = {k: v for k, v in evidence.entry_keys().items() if k in ValuesEntry.model_fields}
    keys["columns"] = {k: v for k, v in keys.get("columns", {}).items() if k not in ROLE_UNITS}
    if not {"name", "value"} <= keys.keys():  # the user has given only one of them so far
        keys |= {"name": None, "value": None}
    return ValuesEntry.model_validate({"path": "*", "parameters": "all", **keys})


def may_be_sure(data: bytes) -> bool:
    """A quick look, so that thousands of curves are not each read twice."""
    source = Source(data)
    is_packed = data.startswith((b"\x1f\x8b", b"BZh"))
    return is_packed or is_stdf(data) or is_workbook(source) or bool(_SIGNS.search(source.head))


def examine(data: bytes, evidence: Evidence) -> Tester | None:
    """Raises ReadError for a file that is surely a tester's, and damaged."""
    data, headings = unpacked(data), tuple[str, ...]()
    is_wanted = evidence.use == AS_RESULTS
    is_known = is_wanted or is_stdf(data) or may_be_map(data)
    is_rearranged = False
    try:
        if not is_stdf(data):
            table = read_tables(Source(data, read_options(entry_for(evidence))))[0]
            headings, is_rearranged = tuple(table.names), table.is_rearranged
            has_limits = bool({"low", "high"} & table.marginal.keys())
            kinds = set(map(column_kind, filter(None, headings)))
            is_known |= "bin" in kinds and (has_limits or {"x", "y"} <= kinds)
            columns = _long_columns(table)
            if not columns and not is_wanted and is_specification(table):
                return Tester(headings, is_specification=True)
            evidence = evidence.adding(
                Claim(Subject(Topic.READING, key), name, Strength.NAMED, "")
                for key, name in columns.items()
            )
        evidence, parts, parameters = _read(data, evidence)
    except ReadError:
        if is_known or evidence.is_answered:
            raise
        return None
    stored = [each for part in parts for each in part.stored]
    labels = frozenset(name for part in parts for name in part.identity)
    has_bins = any(each.outcome for each in stored)
    has_limits = any(each.results.limits for each in stored)
    is_sure = is_wanted or is_rearranged or has_bins or has_limits
    if not is_sure and not (parameters and labels & _PLACES):
        return None
    has_retests = any(map(_is_retested, parts))
    wafers = {part.identity.get("wafer") for part in parts}
    return Tester(headings, evidence, labels, is_sure, has_bins, has_retests, len(wafers) > 1)


def _read(data: bytes, evidence: Evidence) -> tuple[Evidence, list[Part], Collection[str]]:
    """The devices and the tests' names, and the evidence with claims on labels that lack a unit."""
    while True:
        entry = entry_for(evidence)
        try:
            parts, parameters, _ = read_values(Source(data, read_options(entry)), entry, "", {})
        except UnitError as objection:
            informed = evidence.adding(unit_claims(objection.key, objection.size))
            if informed is evidence:
                raise
            evidence = informed
        else:
            return evidence, parts, parameters


def _long_columns(table: CellTable) -> dict[str, str]:
    columns = {
        key: name
        for key, words in LONG_TABLE_COLUMNS.items()
        for index, name in reversed(list(enumerate(table.names)))
        if re.fullmatch(words, fold(parse_name(name).base))
        and (key != "name" or table.columns[index].has_words)
        and (key != "value" or len(table.columns[index].parsed.odd) < len(table.lines) / 2)
    }
    return columns if {"name", "value"} <= columns.keys() else {}


def _is_retested(part: Part) -> bool:
    first, *others = part.stored
    rows = slice(first.start, first.stop)
    tests = first.results.parameter.take(rows).paired(first.results.bias.take(rows))
    return bool(others) or len(tests.levels) < len(tests)
