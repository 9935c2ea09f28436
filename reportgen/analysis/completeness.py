"""Wafers whose test stopped early or left a parameter out, and wafers that are only sampled."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.results import ResultColumn, Results, Row, counted
from reportgen.analysis.sorting import Dies, Wafer
from reportgen.core.labels import natural_key
from reportgen.dataset.measurement_columns import Measurements
from reportgen.extraction.definitions import Definition
from reportgen.extraction.values import NO_VALUES, Values

_NEARLY_ALL = 0.9  # of the usual dies; probers skip a few, at the edge or under test structures
_FEWEST_MISSING = 2  # one site of five is not a test that stopped
STOPPED = 0.75  # of the usual dies: with fewer, the wafer's yield means little
_SPARSE = 0.4  # of the places within a wafer's outline; a map that fills less is a sample
_COARSEST_INDEX = 20  # coordinates in larger steps than this are lengths, and count no dies
_MOST_SITES = 25  # on a wafer: an acceptance test probes 5 to 17


class Shortfall(NamedTuple):
    """A wafer that has fewer dies than `usual`.

    With no wafer, it is the lot's usual one: against earlier lots, or against its `fullest` wafer.
    With `lacking`, it has its dies, but no trusted value in those groups. With that and no wafer,
    the counts are of wafers: those that have the values, and all.
    """

    wafer: Wafer | None
    dies: int
    usual: int
    fullest: Wafer | None = None
    lacking: Sequence[Group] = ()


class _Tally(NamedTuple):
    """How many values of a group each wafer has: all that are not excluded, and the trusted."""

    group: Group
    every: dict[Wafer, int]
    trusted: dict[Wafer, int]


def shortfalls(
    data: Data, groups: Sequence[Group], earlier: Sequence[Batch]
) -> list[Shortfall] | None:
    """The batch's incomplete wafers. None if there are no other wafers to judge them by.

    `groups` are the values that are checked, which may include those of earlier batches.
    """
    counts = _dies_by_wafer(data.batch)
    before = [count for batch in earlier for count in _dies_by_wafer(batch).values()]

    def tally(values: Values) -> dict[Wafer, int]:
        if earlier and data.study.per:
            values = values[values.label(data.study.per).equals(data.batch.name)]
        return _values_by_wafer(values)

    tallies = []
    for group in groups:
        kept = group.values[~group.values.has("excluded")]
        trusted = tally(group.usable)
        every = trusted if len(kept) == len(group.usable) else tally(kept)
        tallies.append(_Tally(group, every, trusted))
    tested = {wafer for each in tallies for wafer in each.every} & counts.keys()
    if not data.batch.values:  # a prober's map has only bins
        tested = counts.keys() - excluded_wafers(data.batch.devices).keys()
    if not tested or len(counts) + len(before) < 2:
        return None
    found: list[Shortfall] = []
    for wafers in gathered((wafer[0], wafer) for wafer in counts).values():
        of_lot = {wafer: counts[wafer] for wafer in wafers}
        found += _with_few_dies(of_lot, tested, before)
        for wafer, lacking in _lacking([w for w in wafers if w in tested], tallies).items():
            found.append(Shortfall(wafer, counts[wafer], counts[wafer], lacking=lacking))
    return found


def dropped_tests(
    batch: Batch, before: Batch, definitions: Sequence[Definition]
) -> list[Shortfall]:
    """The parameters that most wafers had in the lot before, and at most half have now."""
    now, then = (len(_values_by_wafer(each.values)) for each in (batch, before))
    lacks = []
    for definition in definitions:
        has, had = (
            len(_values_by_wafer(each.by_parameter.get(definition.name, NO_VALUES)))
            for each in (batch, before)
        )
        if now and 2 * has <= now and 2 * had > then:
            lacks.append((has, Group(definition, {}, NO_VALUES, NO_VALUES)))
    return [Shortfall(None, has, now, lacking=groups) for has, groups in gathered(lacks).items()]


def _with_few_dies(
    counts: dict[Wafer, int], tested: Collection[Wafer], before: Sequence[int]
) -> Iterator[Shortfall]:
    """One lot's wafers that lack dies. `before` has the dies of each wafer of the earlier lots."""
    for wafer, dies in counts.items():
        others = [count for other, count in counts.items() if other != wafer]
        if wafer in tested and others and _is_short(dies, _usual(others)):
            yield Shortfall(wafer, dies, _usual(others))
    usual, fullest = _usual(list(counts.values())), max(counts, key=counts.__getitem__)
    if before:
        if _is_short(usual, _usual(before)):
            yield Shortfall(None, usual, _usual(before))
    elif usual < STOPPED * counts[fullest] and _is_short(usual, counts[fullest]):
        yield Shortfall(None, usual, counts[fullest], fullest)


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


def _values_by_wafer(values: Values) -> dict[Wafer, int]:
    wafers = values.label("batch").paired(values.label("wafer"))
    return dict(zip(wafers.levels, np.bincount(wafers.codes).tolist(), strict=True))


def _lacking(wafers: Sequence[Wafer], tallies: Sequence[_Tally]) -> dict[Wafer, list[Group]]:
    """The groups in which a wafer has no trusted value, while most wafers have mostly such."""
    lacks: list[tuple[Wafer, Group]] = []
    for group, every, trusted in tallies:
        having = sum(2 * trusted.get(wafer, 0) > every.get(wafer, 0) for wafer in wafers)
        if 2 * having > len(wafers):
            lacks += [(wafer, group) for wafer in wafers if wafer not in trusted]
    return gathered(lacks)


def shortfall_results(found: Sequence[Shortfall], names_lots: bool) -> Results:
    """A row for each wafer that lacks dies. The lot's usual wafer has no name."""
    rows = []
    for each in found:
        batch, wafer = each.wafer or (each.fullest and each.fullest[0], None)
        labels = {"batch": batch, "wafer": wafer} if names_lots else {"wafer": wafer}
        if not each.lacking:
            rows.append(Row(labels, {"dies": each.dies, "usual": each.usual}))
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
