"""Tells unlike structures apart where only their names say so, as `device: hvt` and `lvt` do."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, groups_of
from reportgen.analysis.options import StatisticsOptions
from reportgen.core.labels import PLACE, SIZES
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import varying
from reportgen.extraction.values import Values
from reportgen.stats.excursions import off_medians, robust_deviation

_MOST_STRUCTURES = 40  # more names than this number the parts
_FEWEST_OF_EACH = 3  # values
# Structures' medians span more than this many deviations, and this many sampling errors besides.
_APART, _APART_BY_CHANCE = 3, 8


def groups_of_alike(
    data: Data,
    definition: Definition,
    values: Values,
    options: StatisticsOptions,
    by: Sequence[str] = (),
    never: Collection[str] = (),
) -> Iterator[Group]:
    """One parameter's values, apart by `by`, condition, size and structure, but not by `never`."""
    pooled = (*options.pool, *never)
    sizes = varying(values, (name for name in SIZES if name not in pooled))
    by = [name for name in (*by, *sizes) if name not in never]
    for group in groups_of(definition, values, options, by):
        names = [name for name in structure_labels(data, group) if name not in pooled]
        if not names:
            yield group
            continue
        for part in groups_of(definition, group.values, options, names):
            yield Group(definition, {**group.labels, **part.labels}, part.values, part.usable)


def structure_labels(data: Data, group: Group) -> list[str]:
    """The labels that name unlike structures in a group: `device`, or those that choose limits."""
    sets = (bounds.set for bounds in data.limits.get(group.definition.name, ()) if bounds.set)
    of_sets = (condition.label for name in sets for condition in data.study.sets[name].conditions)
    names = dict.fromkeys(["device", *(name for name in of_sets if name not in PLACE)])
    return [name for name in names if _names_structures(group.usable, name)]


def _names_structures(values: Values, name: str) -> bool:
    """Whether a die has several values of a label, whose levels lie far apart."""
    count = len(values.levels(name))
    if not 1 < count <= min(_MOST_STRUCTURES, len(values) / _FEWEST_OF_EACH):
        return False
    label, dies, numbers = values.label(name), values.die, values.numbers
    if len(dies.paired(label).levels) == len(dies.used()):
        return False
    structures = label.groups()
    span = float(np.ptp([np.median(numbers[rows]) for rows in structures]))
    deviation = robust_deviation(off_medians(numbers, structures))
    return span > deviation * (_APART + _APART_BY_CHANCE / min(map(len, structures)) ** 0.5)
