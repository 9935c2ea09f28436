"""`reportgen inspect`: a measurement file as reportgen reads it."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from reportgen.core.counting import counted, first_lines, some
from reportgen.core.errors import ReadError, ReportgenError
from reportgen.core.labels import ROLE_UNITS, in_label_order, natural_key
from reportgen.core.text import Qty, english
from reportgen.dataset.description import KIND_NAMES, labels_text, shown
from reportgen.dataset.entry_reading import read_bytes, read_options
from reportgen.dataset.tabulated.parts import read_values
from reportgen.infer.evidence import Evidence
from reportgen.infer.testers import Tester, entry_for, examine
from reportgen.readers import Contents, read_records, understand
from reportgen.readers.columns.label_columns import label_names
from reportgen.readers.columns.roles import RolesError
from reportgen.readers.curves import MeasuredCurve
from reportgen.readers.raw_columns import Column
from reportgen.readers.source import ReadOptions, Source
from reportgen.readers.tester.datalog import StatedLimits
from reportgen.readers.tester.material import MATERIAL

_MOST_LISTED = 40


def inspect_file(file: Path) -> tuple[str, list[str]]:
    """The description, and any damage that keeps the file from giving curves."""
    if not file.is_file():
        raise ReportgenError(f"{file}: there is no such file. Give one measurement file.")
    try:
        data = read_bytes(file)
        if (tester := examine(data, Evidence())) and tester.is_sure:
            return "\n".join([str(file), *_results(data, tester)]), []
        name, records = read_records(Source(data))
    except ReadError as error:
        raise ReportgenError(f"{file}: {error.reason}") from None
    columns = [column for record in records for column in record.columns]
    contents, advice, problems = Contents(name, (), (), ()), [], []
    try:
        contents = understand(name, records, ReadOptions())
    except RolesError as error:
        advice = [f"\nIt gives curves once a study names its columns: {error.reason}"]
    except ReadError as error:
        problems = [f"{file}: {error.reason}"]
    lines = [f"{file}\nFormat: {name}\n\nColumns", *_columns(columns, contents)]
    if facts := [f"{key} = {text}" for record in records for key, text in record.facts.items()]:
        lines.append(f"\nHeader: {some(facts, 24)}")
    lines += advice or [f"\n{counted(len(contents.curves), 'curve')}"]
    lines += _cut([_curve(curve) for curve in contents.curves])
    return "\n".join(lines), problems


def _results(data: bytes, tester: Tester) -> Iterator[str]:
    entry = entry_for(tester.evidence)
    parts, parameters, warnings = read_values(Source(data, read_options(entry)), entry, "", {})
    stored = [each for part in parts for each in part.stored]
    tables = list(dict.fromkeys(each.results for each in stored))
    limits = {name: each[-1] for table in tables for name, each in table.limits.items()}
    conditions = {name: text for table in tables for name, text in table.conditions.items()}
    yield "Format: a tester's results"
    for kind in MATERIAL:
        if texts := [table.material[kind] for table in tables if kind in table.material]:
            yield f"  {kind.replace('_', ' ')}: {some(dict.fromkeys(texts), 10)}"
    if dates := [str(each.labels["date"]) for each in stored if "date" in each.labels]:
        yield f"  date: {some(dict.fromkeys(dates), 10)}"
    yield f"\n{counted(len(parts), 'device')}"
    for label in in_label_order(tester.labels):
        levels = sorted({p.identity[label] for p in parts if label in p.identity}, key=natural_key)
        yield f"  {label}: {some((shown(label, level) for level in levels), 10)}"
    if bins := {s.outcome.bin for s in stored if s.outcome and s.outcome.bin}:
        yield f"  bin: {some(sorted(bins, key=natural_key), 10)}"
    yield f"\n{counted(len(parameters), 'test')}"
    lines = []
    for name, parameter in parameters.items():
        stated = limits.get(name, StatedLimits())
        ends = (
            f", {side} {english(Qty(end, parameter.unit, digits=4))}"
            for side, end in (("min", stated.low), ("max", stated.high))
            if end is not None
        )
        tested_at = f"; at {conditions[name]}" if name in conditions else ""
        lines.append(f"  {name}: {parameter.unit or 'no unit'}{''.join(ends)}{tested_at}")
    yield from (*_cut(lines), *warnings)


def _columns(columns: Iterable[Column], contents: Contents) -> list[str]:
    roles = {
        name: role
        for assigned in contents.assigned
        for role, name in assigned.names.items()
        if role in assigned.arrays
    }
    labels = {label for curve in contents.curves for label in (*curve.labels, *curve.steps)}
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        by_name.setdefault(column.name or f"column {column.position}", []).append(column)
    width = min(max(map(len, by_name), default=0), 40)
    lines = []
    for name, each in by_name.items():
        values = np.concatenate([column.values for column in each])
        values = values[np.isfinite(values)]
        extent = f"{values.min():.4g} to {values.max():.4g}" if values.size else "no numbers"
        is_label = labels.intersection(label_names(name, by_name, ()))
        role = roles.get(name, "label" if is_label else "no role")
        lines.append(f"  {name:{width}}  {role:7}  {extent} {each[0].unit or ''}".rstrip())
    return _cut(lines)


def _curve(curve: MeasuredCurve) -> str:
    ends = (shown(curve.swept, float(x)) for x in (curve.x[0], curve.x[-1]))
    parts = [f"{curve.swept} from {' to '.join(ends)} in {len(curve.x)} points"]
    parts += filter(None, [labels_text(curve.fixed), labels_text({**curve.labels, **curve.steps})])
    return f"  {KIND_NAMES[curve.kind]}: {'; '.join([*parts, *_remarks(curve)])}"


def _remarks(curve: MeasuredCurve) -> Iterator[str]:
    for role in {"id", "cgc"}.intersection(curve.y):
        largest = Qty(float(np.abs(curve.y[role]).max()), ROLE_UNITS[role])
        per_width = "/µm" if curve.per_width else ""
        yield f"|{role}| up to {english(largest)}{per_width}"
    needed = {"transfer": "vd", "back": "vd", "output": "vg"}.get(curve.kind)
    if needed and needed not in curve.fixed:
        yield f"{needed} is not in the file: capture it from the name, or give it under `with`"
    if curve.other_branch:
        yield "double sweep"
    if curve.flagged is not None:
        yield f"{counted(int(curve.flagged.sum()), 'point')} flagged by the instrument"


def _cut(lines: list[str]) -> list[str]:
    return first_lines(lines, _MOST_LISTED)
