"""Wafers whose test stopped early or left a parameter out, and wafers that are only sampled."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import gathered
from reportgen.analysis.options import GroupOptions
from reportgen.analysis.results import ResultColumn, Results, Row, counted
from reportgen.analysis.sorting import Dies, Wafer
from reportgen.core.labels import natural_key
from reportgen.dataset.measurement_columns import Measurements
from reportgen.extraction.definitions import Definition

_NEARLY_ALL = 0.9  # of the usual dies; probers skip a few, at the edge or under test structures
_FEWEST_MISSING = 2  # one site of five is not a test that stopped
_SPARSE = 0.4  # of the places within a wafer's outline; a map that fills less is a sample
_COARSEST_INDEX = 20  # coordinates in larger steps than this are lengths, and count no dies
_MOST_SITES = 25  # on a wafer: an acceptance test probes 5 to 17


class Shortfall(NamedTuple):
    """A wafer, or with none the lot's usual wafer, that has fewer dies than `usual`.

    With `lacking`, it has its dies, but no value of those parameters.
    """

    wafer: Wafer | None
    dies: int
    usual: int
    against_earlier: bool = False
    lacking: Sequence[Definition] = ()


def shortfalls(
    data: Data, options: GroupOptions, earlier: Sequence[Batch]
) -> list[Shortfall] | None:
    """The batch's incomplete wafers. None if there are no other wafers to judge them by."""
    counts = _dies_by_wafer(data.batch)
    before = [count for batch in earlier for count in _dies_by_wafer(batch).values()]
    if not counts or len(counts) + len(before) < 2:
        return None
    tested = _with_values(data, options)
    found = []
    for wafers in gathered((batch, (batch, name)) for batch, name in counts).values():
        for wafer in wafers:
            others = [counts[other] for other in wafers if other != wafer]
            if wafer in tested and others and _is_short(counts[wafer], _usual(others)):
                found.append(Shortfall(wafer, counts[wafer], _usual(others)))
    if before and _is_short(usual := _usual(list(counts.values())), _usual(before)):
        found.append(Shortfall(None, usual, _usual(before), against_earlier=True))
    return [*found, *_lacking(tested, counts)]


def _usual(counts: Sequence[int]) -> int:
    """The median, taken upward: of a whole wafer and a part of one, the whole is the usual."""
    return sorted(counts)[len(counts) // 2]


def _is_short(dies: int, usual: int) -> bool:
    return dies < _NEARLY_ALL * usual and usual - dies >= _FEWEST_MISSING


def _dies_by_wafer(batch: Batch) -> dict[Wafer, int]:
    """How many dies each wafer has, excluded ones too. Devices with no place count as one each."""
    devices = batch.devices
    wafers = devices.label("batch").paired(devices.label("wafer"))
    dies = np.where(devices.on_a_die, devices.dies, -1 - np.arange(len(devices)))
    counts = {
        wafer: len(np.unique(dies[rows]))
        for wafer, rows in zip(wafers.levels, wafers.groups(), strict=True)
        if wafer[1] is not None
    }
    return dict(sorted(counts.items(), key=lambda item: list(map(natural_key, item[0]))))


def _with_values(data: Data, options: GroupOptions) -> dict[Wafer, list[Definition]]:
    """The parameters of which each wafer has any value. A wafer that is excluded has none."""
    tested: dict[Wafer, list[Definition]] = {}
    for definition in data.parameters(options.parameters):
        values = data.select(definition.name, options)
        values = values[~values.has("excluded")]
        for wafer in values.label("batch").paired(values.label("wafer")).levels:
            tested.setdefault(wafer, []).append(definition)
    return tested


def _lacking(
    tested: dict[Wafer, list[Definition]], counts: dict[Wafer, int]
) -> Iterator[Shortfall]:
    """The wafers that have no value of a parameter which most of their lot's wafers have."""
    for wafers in gathered((wafer[0], wafer) for wafer in counts if wafer in tested).values():
        having = gathered((d, wafer) for wafer in wafers for d in tested[wafer])
        for wafer in wafers:
            lacking = [
                definition
                for definition, others in having.items()
                if wafer not in others and len(others) > len(wafers) / 2
            ]
            if lacking:
                yield Shortfall(wafer, counts[wafer], counts[wafer], lacking=lacking)


def shortfall_results(found: Sequence[Shortfall]) -> Results:
    """A row for each wafer that lacks dies. The lot's usual wafer has no name."""
    rows = [
        Row({"wafer": each.wafer and each.wafer[1]}, {"dies": each.dies, "usual": each.usual})
        for each in found
        if not each.lacking
    ]
    columns: list[ResultColumn] = [counted("dies", "dies"), counted("usual", "usual")]
    return Results(rows, columns)


def excluded_wafers(devices: Measurements) -> dict[Wafer, Measurements]:
    """The wafers of which the study excludes every device, each with those devices."""
    is_kept = devices.excluded.equals(None)
    if is_kept.all():
        return {}
    wafers = devices.label("batch").paired(devices.label("wafer"))
    return {
        wafer: devices[rows]
        for wafer, rows in zip(wafers.levels, wafers.groups(), strict=True)
        if wafer[1] is not None and not is_kept[rows].any()
    }


def sampled_dies(dies: Dies) -> int | None:
    """How many dies a usual wafer has, if they are plainly a sample of it.

    They are if they leave most of the wafer's grid empty, or are a few sites with no place.
    """
    wafers = [rows for (_, name), rows in dies.wafers.items() if name is not None]
    if not wafers:
        return None
    rows = sorted(wafers, key=len)[len(wafers) // 2]
    if not dies.placed[rows].all():
        has_sites = any(dies.values.levels("site"))
        return len(rows) if has_sites and len(rows) <= _MOST_SITES else None
    places = 1.0
    for along in (dies.x[dies.placed], dies.y[dies.placed]):
        steps = np.diff(np.unique(along))
        pitch = float(steps.min(initial=math.inf))
        is_index = pitch <= _COARSEST_INDEX and bool((along == along.round()).all())
        places *= float(np.ptp(along)) / (1.0 if is_index else pitch) + 1
    return len(rows) if len(rows) < _SPARSE * math.pi / 4 * places else None
