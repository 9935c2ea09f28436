"""The values of several parameters, split into the groups that statistics are taken over."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.options import CONDITIONS, StatisticsOptions
from reportgen.analysis.results import Row, Subject
from reportgen.core.arrays import Index
from reportgen.core.basis import Members
from reportgen.core.columns import Codes, combined, in_order_of_appearance
from reportgen.core.labels import BIASES, LabelValue
from reportgen.core.text import Phrase, cause_of, in_common, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import Key, group_by, group_codes
from reportgen.extraction.values import Values
from reportgen.stats.descriptive import Summary, summarise
from reportgen.stats.samples import Sample

NONE, SEVERAL = -1, -2  # what `partners` gives in place of a row
_MOST_CAUSES = 2  # that one reason names
K = TypeVar("K")
T = TypeVar("T")
Items = TypeVar("Items", bound=Sequence[Any])


@dataclass(frozen=True, eq=False)
class Group(Subject):
    """The values of one parameter in one group of devices. Statistics count the `usable` ones."""

    definition: Definition
    labels: Mapping[str, LabelValue | None]
    values: Values
    usable: Values

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.usable.numbers)

    def row(self, **entries: Any) -> Row:
        """A row of results that rest on the usable values."""
        members = {"usable": Members(self.usable, self.values)}
        return Row(self.labels, entries, self.definition, self.values, members)


def gathered(pairs: Iterable[tuple[K, T]]) -> dict[K, list[T]]:
    """The items under each key, all in the order in which they come."""
    by_key: dict[K, list[T]] = {}
    for key, item in pairs:
        by_key.setdefault(key, []).append(item)
    return by_key


def labelled(items: Items, names: Sequence[str]) -> list[tuple[dict[str, Any], Items]]:
    """The groups of `group_by`, each with the labels that its members share."""
    groups: Mapping[Key, Any] = group_by(items, names)
    return [(dict(zip(names, key, strict=True)), members) for key, members in groups.items()]


def of_parameter(values: Values, name: str) -> Values:
    return values[values.parameter.equals(name)]


def reasons_of(values: Values) -> Phrase | None:
    """Why these values are not `ok`: the commonest causes, each worded for all that share it."""
    reasons = values[~values.has("ok")].reason
    counts = np.bincount(reasons.codes)
    given: Counter[Phrase] = Counter()
    for code in dict.fromkeys(reasons.codes.tolist()):
        if reason := reasons.levels[code]:
            given[reason] += int(counts[code])
    return commonest(given) if given else None


def commonest(reasons: Iterable[Phrase]) -> Phrase:
    """One phrase for many reasons: their two commonest causes, with ranges for their numbers."""
    by_cause: dict[object, dict[Phrase, int]] = {}
    for reason, count in Counter(reasons).items():
        by_cause.setdefault(cause_of(reason), {})[reason] = count
    ranked = sorted(by_cause.values(), key=lambda counts: -sum(counts.values()))
    causes = [in_common(list(counts)) for counts in ranked]
    if len(causes) == 1:
        return causes[0]
    more = "…" if len(causes) > _MOST_CAUSES else None
    return tr("{reasons}", reasons=join([*causes[:_MOST_CAUSES], more], "; "))


def groups_of(
    definition: Definition, values: Values, options: StatisticsOptions, by: Sequence[str]
) -> list[Group]:
    """One parameter's values, split by the labels `by` and by every condition that varies."""
    groups = labelled(values, options.split(values, by))
    return [Group(definition, labels, group, options.usable(group)) for labels, group in groups]


def all_groups(
    data: Data, definitions: Sequence[Definition], options: StatisticsOptions, by: Sequence[str]
) -> list[Group]:
    """The groups of several parameters' selected values.

    A condition that differs between the parameters splits each of them, so that rows line up.
    """
    selected = [data.select(definition.name, options) for definition in definitions]
    names = options.split(Values.joined(selected), by)
    shared = [name for name in names if name in (*by, *CONDITIONS)]
    groups = []
    for definition, values in zip(definitions, selected, strict=True):
        groups += groups_of(definition, values, options, shared)
    return groups


def label_names(groups: Iterable[Subject]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group.labels))


def samples(sides: Sequence[Values], within: Sequence[str] = ()) -> list[Sample]:
    """The sides of a comparison as `stats` takes them.

    A die has the same number on all sides, and so has each stratum of the labels `within`.
    Sides that each have several wafers to themselves are splits, whose unit is the wafer.
    """
    every = Values.joined(sides)
    dies = in_order_of_appearance(every.die.codes).astype(np.intp)
    strata = group_codes(every, within).codes.astype(np.intp)
    ends = np.cumsum([0, *map(len, sides)])
    parts = [slice(start, end) for start, end in pairwise(ends)]
    wafers = group_codes(every, ["batch", "wafer"]).codes.astype(np.intp)
    counts = [len(np.unique(wafers[part])) for part in parts]
    are_splits = min(counts) > 1 and sum(counts) == wafers.max() + 1 and all(every.levels("wafer"))
    return [
        Sample(
            side.numbers,
            dies[part],
            strata[part] if within else None,
            wafers[part] if are_splits and len(sides) > 1 else None,
        )
        for side, part in zip(sides, parts, strict=True)
    ]


def partners(values: Values, others: Values) -> Index:
    """For each value, the row of `others` with its device and bias: NONE, or SEVERAL if unclear.

    Values are matched by device, and then by one bias after another while any match is unclear.
    A bias counts only for a device whose `others` are at more than one level of it.
    """
    both = Values.joined([values, others])
    of_values, of_others = slice(len(values)), slice(len(values), None)
    device = both.measurement.codes
    keys = [device]
    matches = np.full(len(values), NONE)
    for name in (None, *BIASES):
        if name:
            bias = group_codes(both, [name]).codes
            device_and_bias = combined([device, bias], len(both))
            levels = _count_by_owner(device_and_bias[of_others], device[of_others], device)
            keys.append(np.where(levels > 1, bias, np.int32(0)))
        key = combined(keys, len(both))
        row_of_key = np.full(len(both), NONE)
        row_of_key[key[of_others]] = np.arange(len(others))
        row_of_key[np.flatnonzero(np.bincount(key[of_others], minlength=1) > 1)] = SEVERAL
        was_unclear = matches == SEVERAL
        matches = row_of_key[key[of_values]]
        matches[was_unclear & (matches == NONE)] = SEVERAL
        if SEVERAL not in row_of_key:
            break
    return matches


def _count_by_owner(items: Codes, owners: Codes, asked: Codes) -> Index:
    """How many different items each owner that is asked about has."""
    _, firsts = np.unique(items, return_index=True)
    return np.bincount(owners[firsts], minlength=int(asked.max(initial=0)) + 1)[asked]


def squares_within(groups: Iterable[Values]) -> float:
    """The sum of the squared distances of the values from their own group's mean."""
    return sum(float(group.numbers.var()) * len(group) for group in groups)
