"""Sets the values of several parameters side by side, device by device."""

from collections.abc import Sequence

import numpy as np

from reportgen.core.arrays import Index, Mask
from reportgen.extraction.values import Values


def aligned(values: Values, names: Sequence[str]) -> tuple[list[Values], Values, Mask]:
    """Lines up the values of several parameters, row against row, on devices that have them all.

    A device's values pair up in the order of their biases, and a single one serves for all.
    Returns three things of one length: a table for each name; rows on which to build a result,
    with its biases and sources; and which rows are of devices whose biases do not pair up.
    """
    device_count = len(values.columns.devices.measurements)
    tables = [values[values.parameter.equals(name)] for name in names]
    tables = [table[np.argsort(table.measurement.codes, kind="stable")] for table in tables]
    # How many values each parameter (down) has on each device (across).
    counts = np.array(
        [np.bincount(table.measurement.codes, minlength=device_count) for table in tables]
    )
    rows_per_device = np.where(counts.all(axis=0), counts.max(axis=0), 0)
    device = np.repeat(np.arange(device_count), rows_per_device)
    row = np.arange(len(device))
    turn = row - _starts(rows_per_device)[device]  # counts from 0 within each device
    terms = [
        table[_starts(count)[device] + turn % count[device]]
        for table, count in zip(tables, counts, strict=True)
    ]
    # A result takes its biases from the parameter that has the most of them.
    leading_term = counts.argmax(axis=0)[device]
    rows = np.array([term.rows for term in terms])[leading_term, row]
    source = terms[0].source
    for term in terms[1:]:
        source = source.paired(term.source).map(both_sources)
    uneven = ((counts != 1) & (counts != rows_per_device)).any(axis=0)[device]
    return terms, Values(values.columns, rows).changed(source=source), uneven


def _starts(counts: Index) -> Index:
    """Where each of some consecutive groups of these sizes starts."""
    return np.cumsum(counts) - counts


def both_sources(pair: tuple[str, str]) -> str:
    """Merges two lists of files, such as "a.csv; b.csv", naming each file once."""
    return "; ".join(dict.fromkeys("; ".join(pair).split("; ")))
