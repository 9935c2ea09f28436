"""Extracts from many measurements: in chunks, on all cores, and through the cache."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from reportgen.core.labels import LabelValue, same
from reportgen.core.plots import Panel
from reportgen.core.system.files import sha256
from reportgen.core.system.store import Store
from reportgen.core.system.workers import Workers
from reportgen.dataset.device import Trace
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.acceptance import with_acceptances
from reportgen.extraction.derived import with_derived
from reportgen.extraction.evaluation import Evaluation, evaluate
from reportgen.extraction.marked_evidence import marked_panels
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.evidence import bare_curve
from reportgen.extraction.methods.split_cv import SplitOptions
from reportgen.extraction.packing import packed, unpacked
from reportgen.extraction.plan import NEIGHBOURS, ExtractionPlan, WithCompanions
from reportgen.extraction.tabulated import tabulated
from reportgen.extraction.values import STATUSES, Devices, Value, Values
from reportgen.physics.result import Result
from reportgen.study.bias import Bias
from reportgen.study.schema import ParameterOptions

_SHORT_LENGTHS = 5  # chosen as enough for a line against length, and quick to extract
# Chunks grow with the batch, chosen so that each is worth a cache entry and the workers share them.
_LARGE_BATCH, _MEDIUM_BATCH = 2000, 200  # measurements
_LARGE_CHUNK, _MEDIUM_CHUNK, _SMALL_CHUNK = 128, 32, 8


@dataclass(frozen=True)
class Evidence:
    """A task for a worker: to draw the curves behind the `wanted` values of one measurement.

    `digest` covers everything that its panels depend on.
    """

    plan: ExtractionPlan
    subject: WithCompanions
    wanted: tuple[tuple[str, Bias], ...]
    digest: str

    def panels(self) -> Iterator[Sequence[Panel]]:
        """What each method drew. Where it failed, the curve that it could not use."""
        return (panels for panels, _ in self.panels_and_traces())

    def panels_and_traces(self) -> Iterator[tuple[Sequence[Panel], list[Trace]]]:
        """The panels of each value, with the device's curves that it rests on."""
        evaluation = Evaluation(self.plan, self.subject)
        for parameter, bias in self.wanted:
            result, traces = evaluation.again(parameter, bias)
            if result:
                drawn = METHODS[self.plan.parameters[parameter.split(".")[0]].method].panels(result)
            else:
                drawn = [bare_curve(trace.screened_alone.sweep) for trace in traces[:1]]
            used = list(dict.fromkeys(traces if result else traces[:1]))
            drawn = marked_panels(drawn, used)
            if evaluation.device.sign < 0:
                drawn = [panel.mirrored() for panel in drawn]
            yield drawn, [trace for trace in used if trace.device is evaluation.device]


@dataclass(frozen=True)
class Extractor:
    """Makes the values table of some measurements.

    `everyone` is where companions, such as a capacitor, are looked for. `per` is the label of a
    batch.
    """

    plan: ExtractionPlan
    everyone: Sequence[Measurement]
    workers: Workers
    cache: Store
    per: str | None = None

    def with_parameters(self, parameters: Mapping[str, ParameterOptions]) -> "Extractor":
        """An extractor of other parameters, for a section that needs some the study lacks."""
        return replace(self, plan=replace(self.plan, parameters=parameters, stored_per={}))

    def extract(self, measurements: Sequence[Measurement]) -> Values:
        """The values of these measurements.

        They are ordered by device: first what was tabulated, then each parameter in the plan's
        order.
        """
        plan, devices = self.plan, Devices(measurements)
        read = with_acceptances(tabulated(devices, plan.stored_per))
        values = Values.joined([read, *self._from_curves(devices)])
        values = with_derived(values, plan.parameters, plan.sets, self.per)
        ranks = {name: rank for rank, name in enumerate(plan.parameters)}
        if ranks:
            rank = values.parameter.map(lambda name: ranks.get(name.split(".")[0], -1))
            keys = (np.array(rank.levels, dtype=np.int32)[rank.codes], values.measurement.codes)
            values = values[np.lexsort(keys)]
        return _with_exclusions(values)

    def _from_curves(self, devices: Devices) -> Iterator[Values]:
        """A table for each chunk of measurements, from the cache or else from the workers."""
        drafted = devices.columns.drafted
        has_curves = np.array([bool(m.curves) for m in drafted], dtype=bool)
        places = np.flatnonzero(devices.columns.are_drafted)[has_curves]
        measured = drafted[has_curves]
        chunks = [[self.subject(m) for m in chunk] for chunk in self._chunks(measured)]
        keys = [sha256("values", self._digest, *map(_digest, chunk)) for chunk in chunks]
        stored = {key: self.cache.get(key) or b"" for key in keys}
        missing = {key: chunk for key, chunk in zip(keys, chunks, strict=True) if not stored[key]}
        # The largest go first, so that the workers end together.
        order = sorted(missing, key=lambda key: -len(missing[key]))
        tasks = [(self.plan, missing[key]) for key in order]
        for rows, key in zip(self.workers.map("Extracting", _evaluate, tasks), order, strict=True):
            self.cache.put(key, rows)
            stored[key] = rows
        for key, chunk in zip(keys, chunks, strict=True):
            yield unpacked(stored[key], devices, places)
            places = places[len(chunk) :]

    def evaluation(self, measurement: Measurement) -> Evaluation:
        return Evaluation(self.plan, self.subject(measurement))

    def result(self, value: Value) -> Result | None:
        """The whole result behind a value, worked out again, with its evidence and detail."""
        result, _ = self.evaluation(value.measurement).again(value.parameter, value.bias)
        return result

    def evidence(self, values: Sequence[Value]) -> "Evidence":
        """A task that draws the curves behind values of one measurement."""
        subject = self.subject(values[0].measurement)
        wanted = tuple((value.parameter, value.bias) for value in values)
        return Evidence(
            self.plan, subject, wanted, sha256(self._digest, _digest(subject), repr(wanted))
        )

    def subject(self, measurement: Measurement) -> WithCompanions:
        """A measurement with the companions that each parameter needs, ready for a worker.

        A device that was measured at several fields gives its row at the weakest.
        """
        companions: dict[str, Sequence[Measurement] | None] = {}
        for name, capacitors in self._capacitors.items():
            companions[name] = [c for c in capacitors if self._matches(c, measurement)]
        for name, families in self._field_families.items():
            family = families.get(_without(measurement, "field"), [measurement])
            is_weakest = family[0] is measurement
            companions[name] = family if is_weakest else None
        for name in self._without_resistance:
            companions[name + NEIGHBOURS] = self._lengths.get(
                _without(measurement, "device", "l"), ()
            )
        for_worker = {name: each and list(map(_alone, each)) for name, each in companions.items()}
        return WithCompanions(_alone(measurement), for_worker)

    def _matches(self, capacitor: Measurement, device: Measurement) -> bool:
        """Whether a capacitor has the device's type and temperature, and no other batch."""
        if self.per is not None and capacitor.get(self.per) not in (None, device.get(self.per)):
            return False
        return all(
            same(name, capacitor.get(name), device.get(name)) for name in ("type", "temperature")
        )

    @cached_property
    def _capacitors(self) -> dict[str, list[Measurement]]:
        """For each parameter that names a `capacitance` set, its members with a C–V curve."""
        capacitors = {}
        for name, options in self.plan.parameters.items():
            if set_name := getattr(options, "capacitance", None):
                members = [each for each in self._members(set_name) if each.excluded is None]
                capacitors[name] = list(filter(_has_cv_curve, members))
        return capacitors

    @cached_property
    def _field_families(self) -> dict[str, dict[object, list[Measurement]]]:
        """For each parameter that needs them, each device's measurements at all magnetic fields."""
        return {
            name: _by_field(self._members(options.set))
            for name, options in self.plan.parameters.items()
            if METHODS[options.method].companions == "fields"
        }

    def _members(self, set_name: str | None) -> Sequence[Measurement]:
        """The measurements in a set, or all of them if none is named."""
        if not set_name:
            return self.everyone
        return [each for each in self.everyone if self.plan.sets[set_name].holds(each.labels)]

    @cached_property
    def _without_resistance(self) -> list[str]:
        """The split C–V parameters for which the study gives no series resistance."""
        return [
            name
            for name, options in self.plan.parameters.items()
            if isinstance(options, SplitOptions) and options.series_resistance is None
        ]

    @cached_property
    def _lengths(self) -> dict[object, list[Measurement]]:
        """Families of three or more transistors that differ in length alone, by their other labels.

        Each has one of the few shortest lengths, which show a series resistance best, and of the
        longest.
        """
        by_length: dict[object, dict[LabelValue, Measurement]] = {}
        for measurement in self.everyone:
            if measurement.excluded is None and measurement.curves and "l" in measurement.labels:
                family = by_length.setdefault(_without(measurement, "device", "l"), {})
                family.setdefault(measurement.labels["l"], measurement)
        families = {}
        for key, family in by_length.items():
            if len(family) > 2:
                *shorter, longest = (family[length] for length in sorted(family))
                families[key] = [*shorter[:_SHORT_LENGTHS], longest]
        return families

    @cached_property
    def _digest(self) -> str:
        return sha256(repr(self.plan))

    def _chunks(self, measurements: Sequence[Measurement]) -> Iterator[list[Measurement]]:
        """Splits each batch into chunks, which are extracted and cached as wholes.

        Chunks end where a digest says so, so that one more device disturbs only one chunk.
        """
        for _, members in groupby(measurements, lambda m: m.labels.get(self.per or "")):
            batch, chunk = list(members), []
            usual = _usual_chunk(len(batch))
            for measurement in batch:
                chunk.append(measurement)
                if int(measurement.digest[:6], 16) % usual == 0 or len(chunk) >= 3 * usual:
                    yield chunk
                    chunk = []
            if chunk:
                yield chunk


def _usual_chunk(batch_size: int) -> int:
    """The mean number of measurements in a chunk."""
    if batch_size > _LARGE_BATCH:
        return _LARGE_CHUNK
    return _MEDIUM_CHUNK if batch_size > _MEDIUM_BATCH else _SMALL_CHUNK


def _has_cv_curve(measurement: Measurement) -> bool:
    return any(recorded.curve.kind == "cv" for recorded in measurement.curves)


def _by_field(measurements: Sequence[Measurement]) -> dict[object, list[Measurement]]:
    """Groups measurements that differ only in magnetic field, the weakest first.

    Excluded ones are left out, unless a group has no others.
    """
    families: dict[object, list[Measurement]] = {}
    for measurement in sorted(measurements, key=lambda each: abs(float(each.get("field") or 0))):
        families.setdefault(_without(measurement, "field"), []).append(measurement)
    return {
        key: [each for each in family if each.excluded is None] or family
        for key, family in families.items()
    }


def _alone(measurement: Measurement) -> Measurement:
    """The measurement without other devices' rows of its tables, to be sent to a worker."""
    if not measurement.stored:
        return measurement
    return replace(measurement, stored=tuple(stored.alone() for stored in measurement.stored))


def _with_exclusions(values: Values) -> Values:
    """Marks the values of excluded devices as `excluded`, with the study's reason."""
    reasons = values.columns.devices.columns.excluded
    if not any(reason is not None for reason in reasons.levels):
        return values
    reasons = reasons.take(values.measurement.codes)
    excluded, status = reasons.test(lambda reason: reason is not None), values.statuses
    status[excluded] = STATUSES.index("excluded")
    return values.changed(
        status=status, reason=values.reason.replaced(excluded, reasons.take(excluded))
    )


def _without(measurement: Measurement, *names: str) -> tuple[tuple[str, LabelValue], ...]:
    """A measurement's labels but for these, as a key to group by.

    A cryostat wanders between fields, so temperatures count to the nearest kelvin.
    """
    return tuple(
        (name, round(float(value)) if name == "temperature" else value)
        for name, value in measurement.labels.items()
        if name not in names
    )


def measurement_digest(measurement: Measurement) -> str:
    """A text that changes whenever the measurement's values could, for cache keys."""
    return (
        f"{measurement.digest}{measurement.labels}{measurement.excluded!r}{measurement.doubts}"
        f"{measurement.assumed_temperature}{measurement.accepted}"
    )


def measurements_digest(measurements: Sequence[Measurement]) -> str:
    """As `measurement_digest`, for the measurements of whole batches."""
    columns = Measurements.of(measurements)
    # A lone die's own digest leaves out how its date was settled, and what was assumed.
    lone = columns[~columns.are_drafted].unlike("date", "temperature")
    return sha256(*columns.lone_digests, *map(measurement_digest, (*columns.drafted, *lone)))


def _digest(subject: WithCompanions) -> str:
    """As `measurement_digest`, with the companions too."""
    others = [
        (n, c if c is None else list(map(measurement_digest, c)))
        for n, c in subject.companions.items()
    ]
    return f"{measurement_digest(subject.measurement)}{others}"


def _evaluate(task: tuple[ExtractionPlan, Sequence[WithCompanions]]) -> bytes:
    """A worker's task: extracts one chunk, and returns its table as bytes."""
    plan, subjects = task
    devices = Devices([subject.measurement for subject in subjects])
    return packed(Values.of(evaluate(plan, subjects), devices))
