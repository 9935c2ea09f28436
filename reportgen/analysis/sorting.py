"""Each die of a batch: whether it is good, and why not."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.analysis.data import Batch, Data, rows_by_parameter
from reportgen.analysis.groups import of_parameter
from reportgen.analysis.limits import beyond, beyond_given, out_of_limits
from reportgen.analysis.options import SelectOptions
from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded, Codes, combined, first_rows, in_order_of_appearance
from reportgen.core.labels import LabelValue, natural_key
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Measurement
from reportgen.dataset.tabulated.stored import StoredOutcome, Tests
from reportgen.extraction.checks import Bounds
from reportgen.extraction.values import Values
from reportgen.readers.tester.datalog import is_unlogged

Wafer = tuple[LabelValue | None, LabelValue | None]  # its batch, and its own name


@dataclass(frozen=True, eq=False)
class Dies:
    """The dies of a batch, as columns with an item for each."""

    wafer: Coded[Wafer]
    x: Array  # nan where it has no place
    y: Array
    good: Mask
    first: Array  # 1 if it passed at first, 0 if not, and nan if a retest hides that
    outcome: Coded[StoredOutcome | None]  # the tester's bin and verdict
    test: Coded[str | None]  # the first parameter that it failed
    values: Values  # of all the dies together
    owner: Index  # the die of each of those values
    # Where a tester sorted them and the study has limits: the good dies that also meet those.
    within: Mask | None = None

    def __len__(self) -> int:
        return len(self.good)

    @cached_property
    def has_bins(self) -> bool:
        return any(outcome and outcome.bin for outcome in self.outcome.present())

    @cached_property
    def cause(self) -> Coded[str | None]:
        """Each die's bin or, where there are none, the test that it failed."""
        if not self.has_bins:
            return self.test
        return self.outcome.map(lambda outcome: outcome.bin if outcome else None)

    @cached_property
    def placed(self) -> Mask:
        """Which dies have a place on their wafer."""
        return np.isfinite(self.x + self.y)

    @cached_property
    def wafers(self) -> dict[Wafer, Index]:
        """The dies of each wafer. The wafers are in natural order."""
        rows_of = {self.wafer.levels[self.wafer.codes[r[0]]]: r for r in self.wafer.groups()}
        ordered = sorted(rows_of, key=lambda wafer: list(map(natural_key, wafer)))
        return {wafer: rows_of[wafer] for wafer in ordered}

    def placed_on(self, wafer: Wafer) -> Index:
        """The dies of one wafer that have a place."""
        rows = self.wafers[wafer]
        return rows[self.placed[rows]]


class _Sortings(NamedTuple):
    """What the tester said of each device."""

    outcome: Coded[StoredOutcome | None]  # its first failure, or else its last pass, if sorted
    is_good: Mask
    first: Array  # as in `Dies`


def are_sorted(measurements: Sequence[Measurement]) -> bool:
    """Whether a tester gave any of these devices a bin or a verdict."""
    return any(Measurements.of(measurements).tests.outcome.present())


def sort_dies(
    data: Data, options: SelectOptions, good_bins: Collection[str], batch: Batch | None = None
) -> Dies:
    """Sorts the selected dies into good and bad. A die is good if all its devices are.

    The tester's bins decide. A device that has none is good if its values are ok and in limits.
    """
    batch = batch or data.batch
    devices = data.selected(options, batch)
    values, device_of_value = _judged_values(data, options.kept(batch.values), devices)
    sortings = _sortings(devices, good_bins)
    has_values = np.bincount(device_of_value, minlength=len(devices)) > 0
    is_sorted = sortings.outcome.test(bool)
    counted = np.flatnonzero(has_values | is_sorted)

    dies = in_order_of_appearance(_die_codes(devices, is_sorted)[counted])
    first_devices = counted[first_rows(dies)]
    count = len(first_devices)
    die_of_device = np.full(len(devices), -1)
    die_of_device[counted] = dies
    die_of_value = die_of_device[device_of_value]

    failing = np.flatnonzero(_fails(data, values))
    device_is_good, device_first = _device_verdicts(sortings, device_of_value[failing])
    good = np.bincount(dies, ~device_is_good[counted], count) == 0
    first = np.ones(count)
    np.multiply.at(first, dies, device_first[counted])
    # A die has the outcome of its last bad device, or else of its first good one.
    backwards = np.flatnonzero(is_sorted)[::-1]
    outcomes = _deciding(
        sortings.outcome.take(backwards),
        sortings.is_good[backwards],
        die_of_device[backwards],
        count,
    )
    within = None
    if is_sorted.any() and _has_given_limits(data, values):
        within = good.copy()
        within[die_of_value[_outside(data, values, _misses_given)]] = False

    batches, wafers, x, y = (
        devices.label(name).take(first_devices) for name in ("batch", "wafer", "x", "y")
    )
    return Dies(
        wafer=batches.paired(wafers).compacted(),
        x=_coordinates(x),
        y=_coordinates(y),
        good=good,
        first=first,
        outcome=outcomes,
        test=_first_failed_tests(values[failing], die_of_value[failing], count),
        values=values,
        owner=die_of_value,
        within=within,
    )


def _judged_values(data: Data, values: Values, devices: Measurements) -> tuple[Values, Index]:
    """The devices' values that can fail a die, and each one's place among the devices.

    They are the main results, and any others that have limits.
    """
    places = devices.places_of(values.columns.devices.measurements)
    device_of_value = places[values.measurement.codes]
    is_judged = values.parameter.test(lambda n: data.definitions[n].is_main or n in data.limits)
    kept = is_judged & (device_of_value >= 0)
    return values[kept], device_of_value[kept]


def _device_verdicts(sortings: _Sortings, failing: Index) -> tuple[Mask, Array]:
    """Whether each device is good, and whether it was at first.

    `failing` are the devices that have a failing value. The tester's verdict overrules that.
    """
    is_sorted = sortings.outcome.test(bool)
    by_values = np.ones(len(is_sorted), dtype=bool)
    by_values[failing] = False
    is_good = np.where(is_sorted, sortings.is_good, by_values)
    return is_good, np.where(is_sorted | np.isnan(sortings.first), sortings.first, by_values)


def _deciding(
    outcomes: Coded[StoredOutcome | None], passed: Mask, owners: Index, count: int
) -> Coded[StoredOutcome | None]:
    """For each of `count` owners, its first outcome that failed, or else its last, or None."""
    rows = np.concatenate([np.flatnonzero(~passed), np.flatnonzero(passed)[::-1]])
    rows = rows[first_rows(owners[rows])]
    return Coded.repeated(None, count).replaced(owners[rows], outcomes.take(rows)).compacted()


def _coordinates(label: Coded[LabelValue | None]) -> Array:
    """A label as numbers, with nan where it is missing."""
    return np.array(label.levels, dtype=float)[label.codes]


def _first_failed_tests(failing: Values, owners: Index, count: int) -> Coded[str | None]:
    """For each of `count` dies, the parameter of its first failing value, or None."""
    failed_dies, earliest = np.unique(owners, return_index=True)
    return Coded.repeated(None, count).replaced(failed_dies, failing[earliest].parameter)


def _die_codes(devices: Measurements, is_sorted: Mask) -> Codes:
    """A number that the devices of one die share.

    With no die and no place, a site of a wafer counts as a die, and so does a lone part. Beside
    bins, a site is a probe, which tests many dies.
    """
    on_a_die, site = devices.on_a_die, devices.label("site")
    is_site = devices.label("wafer").test(bool) & site.test(bool) & ~is_sorted
    is_alone = ~on_a_die & ~is_site
    within = np.where(on_a_die, devices.label("sublot").codes, site.codes)
    own = np.where(is_alone, np.arange(1, len(devices) + 1, dtype=np.int32), 0)
    return combined([devices.dies, within, own], len(devices))


def _sortings(devices: Measurements, good_bins: Collection[str]) -> _Sortings:
    """The tester's verdicts. A device is good if it passed in every file that has it."""

    def passes(outcome: StoredOutcome | None) -> bool:
        if outcome and good_bins and outcome.bin:
            return outcome.bin in good_bins
        return bool(outcome and outcome.is_good)

    count, tests = len(devices), devices.tests
    binned = tests.take(tests.outcome.test(bool))
    passed = binned.outcome.test(passes)
    had_passed = np.where(binned.first.test(bool), binned.first.test(passes), passed)
    outcome = _deciding(binned.outcome, passed, binned.device, count)
    first = (np.bincount(binned.device, ~had_passed, count) == 0).astype(float)
    first[_retested(tests.take(~outcome.test(bool)[tests.device]))] = math.nan
    return _Sortings(outcome, np.bincount(binned.device, ~passed, count) == 0, first)


def _retested(tests: Tests) -> Index:
    """The devices that may be repeated, and have some test twice at one bias."""
    may_repeat = tests.device[tests.results.test(lambda results: bool(results.repeats))]
    device, files, rows = tests.take(np.isin(tests.device, may_repeat)).value_rows()
    names = Coded.joined([file.parameter for file in files.levels]).codes[rows]
    biases = Coded.joined([file.bias for file in files.levels]).codes[rows]
    kinds = combined([device.astype(np.int32), names, biases], len(rows))
    return device[np.bincount(kinds)[kinds] > 1]


def _fails(data: Data, values: Values) -> Mask:
    """Which values are untrusted or beyond a limit. A pass that has no number is neither."""
    is_untrusted = ~values.has("ok") & ~values.tested.test(is_unlogged)
    return is_untrusted | _outside(data, values, beyond)


def _outside(data: Data, values: Values, judge: Callable[[Values, Bounds], Mask]) -> Mask:
    """`out_of_limits` for the values of several parameters."""
    outside = np.zeros(len(values), dtype=bool)
    for name, rows in rows_by_parameter(values):
        outside[rows] = out_of_limits(data, name, values[rows], judge)
    return outside


def _misses_given(values: Values, bounds: Bounds) -> Mask:
    """Which values are not known to meet a limit of the study's, or of a specification table's."""
    if bounds.from_tester:
        return np.zeros(len(values), dtype=bool)
    return values.has("failed", "doubtful") | (values.has("ok") & beyond_given(values, bounds))


def _has_given_limits(data: Data, values: Values) -> bool:
    """Whether the study, or a specification table, has a limit for any of these values."""
    for name, limits in data.limits.items():
        for bounds in limits:
            if not bounds.from_tester and data.covered(of_parameter(values, name), bounds).any():
                return True
    return False
