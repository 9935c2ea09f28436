"""The devices of one values table, as columns."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reportgen.core.arrays import Array, Index
from reportgen.core.columns import Coded, as_dictionaries, partition, ranges
from reportgen.core.labels import LabelValue
from reportgen.dataset.measurements import Part
from reportgen.dataset.tabulated.stored import Stored, StoredResults, Tests

LabelColumns = dict[str, Coded[LabelValue | None]]


@dataclass(frozen=True, eq=False)
class DeviceRows:
    """`identity` has a row for each of `count` devices, and `telling` one for each of the `tests`.

    The tests are in the order of their devices. A label is None where it is not given.
    """

    results: StoredResults
    count: int
    identity: Mapping[str, Coded[LabelValue | None]]
    tests: Tests
    telling: Mapping[str, Coded[LabelValue | None]]

    def label(self, name: str) -> Coded[LabelValue | None]:
        """One of the labels that tell devices apart."""
        return self.identity.get(name, Coded.repeated(None, self.count))

    def parts(self, devices: Index) -> list[Part]:
        """A part for each of these devices, with a digest that other devices do not change."""
        if not len(devices):
            return []
        rows, owners = self.tests.rows_of(devices)
        tests, labels = self.tests.take(rows), as_dictionaries(self.telling, rows)
        by_device: list[list[Stored]] = [[] for _ in range(len(devices))]
        for owner, start, stop, its_labels, outcome, supersedes in zip(
            owners.tolist(),
            tests.start.tolist(),
            tests.stop.tolist(),
            labels,
            tests.outcome.tolist(),
            tests.supersedes.tolist(),
            strict=True,
        ):
            stored = Stored(self.results, start, stop, its_labels, outcome, supersedes=supersedes)
            by_device[owner].append(stored)
        content, parts = _content(self.results), []
        shared = hashlib.sha256(_limits_and_orientation(self.results))
        identities = as_dictionaries(self.identity, devices)
        for identity, its_tests in zip(identities, by_device, strict=True):
            digest = shared.copy()
            digest.update(repr(identity).encode())
            for stored in its_tests:
                digest.update(content[stored.start : stored.stop].data)
                digest.update(repr((stored.labels, stored.outcome, stored.supersedes)).encode())
            parts.append(Part(identity, {}, digest.hexdigest(), (), tuple(its_tests)))
        return parts

    def shares(self, per: str | None) -> dict[LabelValue | None, str]:
        """For each value of the label `per`, a digest of all that the table says of its devices."""
        batches, content, shares = self.label(per or ""), _content(self.results), {}
        for devices in partition(batches.codes):
            digest = hashlib.sha256()
            for piece in self._pieces(devices, content):
                digest.update(piece)
            shares[batches.levels[batches.codes[devices[0]]]] = digest.hexdigest()
        return shares

    def _pieces(self, devices: Index, content: Array) -> Iterator[bytes]:
        """What to hash of some devices. None of it depends on the table's other rows."""
        results = self.results
        yield _limits_and_orientation(results)
        yield repr((results.material, results.conditions)).encode()
        rows, owners = self.tests.rows_of(devices)
        tests = self.tests.take(rows)
        columns = [
            *((name, column.take(devices)) for name, column in self.identity.items()),
            *((name, column.take(rows)) for name, column in self.telling.items()),
            ("outcome", tests.outcome),
        ]
        for name, whole in columns:
            column = whole.compacted()
            if column.levels != [None]:
                yield repr((name, column.levels)).encode() + column.codes.tobytes()
        sizes = tests.stop - tests.start
        yield np.array([owners, sizes, tests.supersedes], dtype=np.int64).tobytes()
        yield content[ranges(tests.start, sizes)].tobytes()


def _limits_and_orientation(results: StoredResults) -> bytes:
    limits = [
        (name, each.low, each.target, each.high)
        for name, stated in results.limits.items()
        for each in stated
    ]
    return repr((limits, results.orientation)).encode()


def _content(results: StoredResults) -> Array:
    """What to hash of each result: its value, and a hash of its name, bias, problem and verdict."""
    marks = np.zeros(len(results.value), dtype=np.uint64)
    for column in (results.parameter, results.bias, results.problem, results.tested):
        hashes = b"".join(
            hashlib.sha256(repr(each).encode()).digest()[:8] for each in column.levels
        )
        marks ^= np.frombuffer(hashes, dtype=np.uint64)[column.codes]
    return np.column_stack([results.value, marks.view(np.float64)])
