"""A tester's file: what each column is taken for, its tests and bins, and its first wafer."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reportgen.core.labels import label_number, natural_key
from reportgen.dataset.entry_reading import read_bytes, read_options
from reportgen.dataset.tabulated.devices import Rows, identify
from reportgen.dataset.tabulated.layouts import Log, read_logs
from reportgen.dataset.tabulated.readings import Readings
from reportgen.dataset.tabulated.stored import StoredOutcome
from reportgen.infer.evidence import Evidence, Value
from reportgen.infer.testers import entry_for
from reportgen.readers.source import Source

_MOST_COLUMNS, _MOST_TESTS, _FIRST_ROWS, _MOST_DIES = 300, 500, 5, 20_000


def results_view(location: Path, evidence: Evidence, report: Mapping[str, Value]) -> dict[str, Any]:
    """`report` has the user's `good_bins` and `y_axis`."""
    entry = entry_for(evidence)
    source = Source(read_bytes(location), read_options(entry))
    log = next(read_logs(source, entry))
    rows = identify(log, entry, source.options, {})
    good_bins = report.get("good_bins", ())
    return {
        "kind": "results",
        "rows": len(log.table.lines),
        "columns": _columns(log),
        "facts": {
            name: list(map(str, cells.present()[:3])) for name, cells in log.table.facts.items()
        },
        "tests": list(map(_test, log.tests[:_MOST_TESTS])),
        "bins": _bins(rows, good_bins),
        "dies": _dies(rows, good_bins),
        "yAxis": report.get("y_axis") or log.orientation.y_axis or "up",
    }


def _columns(log: Log) -> list[dict[str, Any]]:
    table, roles = log.table, log.roles
    labels = {**roles.biases, **roles.telling, **roles.naming, "pass or fail": roles.verdict}
    columns = []
    for index, name in enumerate(table.names[:_MOST_COLUMNS]):
        is_unique = name and table.names.count(name) == 1
        first = table.columns[index].coded.take(slice(_FIRST_ROWS))
        columns.append(
            {
                "number": index + 1,
                "name": name,
                "called": name if is_unique else str(index + 1),
                "cells": first.tolist(),
                "labels": [label for label, at in labels.items() if at == index],
                "isTest": index in roles.measured,
            }
        )
    return columns


def _test(test: Readings) -> dict[str, str]:
    limits = {side: test.limits.get(side, "") for side in ("low", "high")}
    return {"name": test.written or test.parameter, "unit": test.unit or "", **limits}


def _is_good(outcome: StoredOutcome, good_bins: Value) -> bool:
    return outcome.bin in good_bins if good_bins and outcome.bin else outcome.is_good


def _bins(rows: Rows, good_bins: Value) -> list[dict[str, Any]]:
    outcomes = [outcome for outcome in rows.outcome.tolist() if outcome and outcome.bin]
    counts = Counter(outcome.bin for outcome in outcomes)
    of_bin = {outcome.bin: outcome for outcome in outcomes}
    return [
        {
            "bin": name,
            "name": of_bin[name].bin_name,
            "count": counts[name],
            "isGood": _is_good(of_bin[name], good_bins),
        }
        for name in sorted(counts, key=natural_key)
    ]


def _dies(rows: Rows, good_bins: Value) -> list[tuple[float, float, str | None, bool | None]]:
    """The place, the bin and the verdict of each die of the first wafer."""
    if not {"x", "y"} <= rows.naming.keys():
        return []
    on_wafer = np.ones(len(rows.device), dtype=bool)
    for name in rows.naming.keys() & {"batch", "wafer"}:
        on_wafer &= rows.naming[name].codes == rows.naming[name].codes[0]
    shown = np.flatnonzero(on_wafer)[:_MOST_DIES]
    x, y = (rows.naming[name].take(shown).map(label_number).tolist() for name in "xy")
    latest = dict(zip(zip(x, y, strict=True), rows.outcome.take(shown).tolist(), strict=True))
    return [
        (*place, outcome and outcome.bin, outcome and _is_good(outcome, good_bins))
        for place, outcome in latest.items()
        if np.isfinite(place).all()
    ]
