"""What an analysis works on: one batch, those before it, and the study that describes them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from reportgen.analysis.options import SelectOptions
from reportgen.core.arrays import Index, Mask
from reportgen.core.columns import Coded, combined, partition
from reportgen.core.expressions.parsing import parse
from reportgen.core.labels import BIASES, Labelled, LabelValue, in_label_order
from reportgen.core.text import Phrase, english, join
from reportgen.dataset.device import Device
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Input, Measurement
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition, of_expression
from reportgen.extraction.extractor import Extractor
from reportgen.extraction.formulas import formula_values
from reportgen.extraction.methods import METHODS
from reportgen.extraction.values import NO_VALUES, Devices, Values
from reportgen.study.bias import BiasOptions
from reportgen.study.document import KeyPath
from reportgen.study.schema import SectionOptions
from reportgen.study.selection import Selection
from reportgen.study.study import ParsedStudy

Listed = TypeVar("Listed", bound=SectionOptions)


def rows_by_parameter(values: Values) -> Iterator[tuple[str, Index]]:
    """Each parameter's name, with the places of its values."""
    if not values:
        return
    names = values.parameter
    for rows in partition(names.codes):
        yield names.levels[names.codes[rows[0]]], rows


def of_devices(values: Values, devices: Iterable[Measurement]) -> Values:
    """The values that belong to these devices."""
    wanted = Measurements.of(devices if isinstance(devices, Sequence) else list(devices))
    is_wanted = wanted.places_of(values.columns.devices.measurements) >= 0
    return values[is_wanted[values.measurement.codes]]


@dataclass(frozen=True)
class Batch:
    """The measurements of one report, and their values. Without `per`, it has no name."""

    name: LabelValue | None
    measurements: Sequence[Measurement]
    values: Values

    @cached_property
    def devices(self) -> Measurements:
        """Its measurements as columns. A loop over a tester's lot would make an object of each."""
        return Measurements.of(self.measurements)

    @cached_property
    def by_parameter(self) -> dict[str, Values]:
        return {name: self.values[rows] for name, rows in rows_by_parameter(self.values)}


@dataclass(kw_only=True)
class Data:
    """One report's data. `earlier` holds the batches before this one, and never a later one."""

    study: ParsedStudy
    definitions: Mapping[str, Definition]
    limits: Mapping[str, Sequence[Bounds]]
    extractor: Extractor
    batch: Batch
    earlier: Sequence[Batch] = ()
    other_products: Sequence[LabelValue | None] = ()  # earlier batches that are not compared
    unreadable: Sequence[Input] = ()
    near_misses: Sequence[str] = ()  # files that are not read, but nearly fit a pattern
    path: KeyPath = ()  # of the section that is being built, if the study lists it
    # What the sections have learnt about where values come from, for the HTML to say.
    predictions: dict[Measurement, Phrase] = field(default_factory=dict)  # and how each was made
    references: set[str] = field(default_factory=set)  # parameters that are taken as true

    def warn(self, key: str | KeyPath, message: str) -> None:
        """Warns at a key of the section that is being built, if the study lists that section."""
        if self.path[1:]:
            keys = (key,) if isinstance(key, str) else key
            self.study.document.warn((*self.path, *keys), message)

    def leave_out(self, key: str, name: str, why: str) -> None:
        """Warns that something which a key names is not shown."""
        self.warn(key, f"{name} is left out, since {why}.")

    def listed(self, kind: type[Listed]) -> list[Listed]:
        """The options of the study's own sections of one kind."""
        return [s.options for s in self.study.sections or () if isinstance(s.options, kind)]

    def screened(self, measurements: Sequence[Measurement]) -> list[Device]:
        return [Device(m, self.study.front.screening) for m in measurements]

    def holds(self, item: Labelled, set_name: str | None) -> bool:
        """Whether something is in a set. Without a set, everything is."""
        return set_name is None or self.study.sets[set_name].holds(item)

    def in_set(self, values: Values, set_name: str | None) -> Mask:
        """Which values are in a set. Without a set, all are."""
        return values.meets(self.study.sets[set_name] if set_name else Selection())

    def covered(self, values: Values, bounds: Bounds) -> Mask:
        """Which of these values a limit applies to."""
        covered = self.in_set(values, bounds.set)
        for name in bounds.other_sets:
            covered &= ~self.in_set(values, name)
        return covered

    def definition(self, name: str) -> Definition:
        """The definition of a parameter, or of an expression that stands for one."""
        return self.definitions.get(name) or of_expression(name, self.definitions)

    def values_of(
        self, name: str, batch: Batch | None = None, beside: Values | None = None
    ) -> Values:
        """The values of a parameter or an expression, by default in this batch.

        An expression can name the biases of the values `beside` it.
        """
        batch = batch or self.batch
        if name in self.definitions or not batch.values:
            return batch.by_parameter.get(name, NO_VALUES)
        computed = formula_values(batch.values, parse(name), self.definitions, beside)
        computed = of_devices(computed, batch.measurements)
        return computed.changed(parameter=Coded.repeated(name, len(computed)))

    def select(self, name: str, options: SelectOptions, batch: Batch | None = None) -> Values:
        """The values of a parameter or an expression that meet a section's `set` and `where`."""
        values = self.values_of(name, batch)
        if options.set:
            values = values[self.in_set(values, options.set)]
        return options.kept(values)

    @cached_property
    def main_values(self) -> Values:
        """The batch's values without methods' further results, which share their main status."""
        values = self.batch.values
        return values[values.parameter.test(lambda name: self.definitions[name].is_main)]

    def devices(self, options: SelectOptions, batch: Batch | None = None) -> list[Measurement]:
        """The measurements that a section selects, less those that the study excludes."""
        return list(self.selected(options, batch))

    def selected(self, options: SelectOptions, batch: Batch | None = None) -> Measurements:
        """The same as `devices`, as columns."""
        devices = (batch or self.batch).devices
        conditions = [c for c in options.conditions if c.label not in BIASES]
        if options.set is not None:
            conditions += self.study.sets[options.set].conditions
        is_selected = devices.meet(conditions) & devices.excluded.equals(None)
        return devices if is_selected.all() else devices[is_selected]

    def parameters(self, given: Sequence[str] = (), method: str = "") -> list[Definition]:
        """The `given` parameters, or else the main ones whose method starts with `method`."""
        if given:
            return _told_apart([self.definition(name) for name in dict.fromkeys(given)])
        main = (d for d in self.definitions.values() if d.is_main and not self._is_of_other_lots(d))
        return _told_apart([d for d in main if d.method_name.startswith(method)])

    def _is_of_other_lots(self, definition: Definition) -> bool:
        """Whether it is a test that the study does not name, and only other batches have."""
        if definition.options or definition.name in self.batch.by_parameter:
            return False
        entries = self.study.values.values()
        takes_every_test = any(entry.takes_all for entry in entries)
        is_named = any(definition.name in entry.parameters for entry in entries)
        return takes_every_test and not is_named and bool(self.batch.values)

    def extra(self, method: str, at: BiasOptions, **options: Any) -> Extractor:
        """An extractor of one parameter, `x`, that the study need not list."""
        given = METHODS[method].options(method=method, at=at, **options)
        return self.extractor.with_parameters({"x": given})

    @cached_property
    def identifying(self) -> list[str]:
        """The fewest labels, in their usual order, that tell this report's devices apart."""
        devices = Devices(self.batch.measurements)
        count = len(devices.measurements)
        chosen: list[str] = []
        keys = np.zeros(count, dtype=np.int32)
        for name in in_label_order(devices.names):
            wider = combined([keys, devices.label(name).codes], count)
            if wider.max() > keys.max():
                chosen, keys = [*chosen, name], wider
        return chosen or ["device"]


def _told_apart(definitions: list[Definition]) -> list[Definition]:
    """The same definitions, with its name added to each symbol that several of them share."""
    counts = Counter(english(definition.symbol) for definition in definitions)
    distinct_ones = []
    for definition in definitions:
        if counts[english(definition.symbol)] > 1:
            symbol = join([definition.symbol, f"[{definition.name}]"], "\u00a0")
            definition = replace(definition, symbol=symbol)
        distinct_ones.append(definition)
    return distinct_ones
