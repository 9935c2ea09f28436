"""Columns of few distinct things, such as labels and reasons, held as one small number a row."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from reportgen.core.arrays import Index, Mask

T_co = TypeVar("T_co", bound=Hashable, covariant=True)
U = TypeVar("U", bound=Hashable)
Codes: TypeAlias = NDArray[np.int32]
_FEW_ROWS = 64  # roughly where numpy's overhead stops outweighing a Python set


@dataclass(frozen=True, eq=False)
class Coded(Generic[T_co]):
    """Row i holds `levels[codes[i]]`. Levels are distinct, and some may be in no row."""

    codes: Codes
    levels: Sequence[T_co]

    @staticmethod
    def of(items: Iterable[U]) -> "Coded[U]":
        """A column of these items, with its levels in the order in which they first occur."""
        listed = list(items)
        code_of = {item: code for code, item in enumerate(dict.fromkeys(listed))}
        codes = np.fromiter(map(code_of.get, listed), np.int32, len(listed))
        return Coded(codes, list(code_of))

    @staticmethod
    def repeated(item: U, count: int) -> "Coded[U]":
        return Coded(np.zeros(count, dtype=np.int32), [item])

    @staticmethod
    def joined(parts: Sequence["Coded[U]"]) -> "Coded[U]":
        """The rows of several columns, one column after another."""
        merged = Coded.of(chain.from_iterable(part.levels for part in parts))
        codes = [np.empty(0, np.int32)]
        start = 0
        for part in parts:
            new_code_of_level = merged.codes[start : start + len(part.levels)]
            codes.append(new_code_of_level[part.codes])
            start += len(part.levels)
        return Coded(np.concatenate(codes), merged.levels)

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: Index | Mask | Codes | slice) -> "Coded[T_co]":
        return Coded(self.codes[rows], self.levels)

    def tolist(self) -> list[T_co]:
        return list(map(self.levels.__getitem__, self.codes.tolist()))

    def used(self) -> list[int]:
        """The codes that occur, in rising order."""
        if len(self.codes) < _FEW_ROWS:
            return sorted(set(self.codes.tolist()))
        if len(self.levels) == 1:
            return [0]
        return np.flatnonzero(np.bincount(self.codes)).tolist()

    def present(self) -> list[T_co]:
        """The levels that occur, in the order of their codes."""
        return [self.levels[code] for code in self.used()]

    def as_they_come(self) -> list[T_co]:
        """The levels that occur, in the order in which they first do."""
        return self.take(first_rows(self.codes)).tolist()

    def compacted(self) -> "Coded[T_co]":
        """The same rows as `Coded.of` would code them: only the levels that occur, as they come."""
        return Coded(in_order_of_appearance(self.codes), self.as_they_come())

    def map(self, change: Callable[[T_co], U]) -> "Coded[U]":
        """The column of `change(level)`, which is called once for each level that occurs."""
        used = self.used()
        changed = Coded.of([change(self.levels[code]) for code in used])
        if len(changed.levels) == 1:
            return Coded.repeated(changed.levels[0], len(self))
        lookup = np.zeros(len(self.levels), dtype=np.int32)
        lookup[used] = changed.codes
        return Coded(lookup[self.codes], changed.levels)

    def test(self, holds: Callable[[T_co], bool]) -> Mask:
        """Which rows have a level for which `holds` is true."""
        used = self.used()
        verdicts = [holds(self.levels[code]) for code in used]
        if all(verdicts) or not any(verdicts):
            return np.full(len(self), any(verdicts))
        lookup = np.zeros(len(self.levels), dtype=bool)
        lookup[used] = verdicts
        return lookup[self.codes]

    def equals(self, level: object) -> Mask:
        """Which rows hold this level."""
        if level not in self.levels:
            return np.zeros(len(self), dtype=bool)
        return self.codes == self.levels.index(level)

    def paired(self, other: "Coded[U]") -> "Coded[tuple[T_co, U]]":
        """The column of each row's level here and in `other`, as a pair."""
        codes = combined([self.codes, other.codes], len(self))
        rows = representatives_of(codes)
        return Coded(
            codes, list(zip(self.take(rows).tolist(), other.take(rows).tolist(), strict=True))
        )

    def groups(self) -> list[Index]:
        """The rows of each level that occurs."""
        return partition(self.codes)

    def replaced(self, rows: Index | Mask, items: "Coded[U]") -> "Coded[T_co | U]":
        """A copy in which these `rows` hold the `items`, in turn."""
        both: Coded[T_co | U] = Coded.joined([self, items])
        codes = both.codes[: len(self)]
        codes[rows] = both.codes[len(self) :]
        return Coded(codes, both.levels)


def combined(columns: Sequence[Codes], count: int) -> Codes:
    """For each of `count` rows, one code for its combination of the columns' codes.

    The codes run from 0 with no gap, sorted by the first column, then the second, and so on.
    """
    # Codes are renumbered when they pass this, so that ranking them needs little more memory than
    # the rows do. Any small multiple would serve.
    largest_code = 4 * count + 64
    varying = [(column, highest) for column in columns if (highest := int(column.max(initial=0)))]
    if not varying:
        return np.zeros(count, dtype=np.int32)
    codes = np.zeros(count, dtype=np.int64)
    for column, highest in varying:
        codes *= highest + 1
        codes += column
        if codes.max() > largest_code:
            _, codes = np.unique(codes, return_inverse=True)
    occurs = np.zeros(codes.max() + 1, dtype=bool)
    occurs[codes] = True
    ranks = np.cumsum(occurs, dtype=np.int32) - np.int32(1)
    return ranks[codes]


def representatives_of(codes: Codes) -> Index:
    """One row of each code, where they run from 0 with no gap."""
    rows = np.zeros(int(codes.max(initial=-1)) + 1, dtype=np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


def first_rows(codes: Codes | Index) -> Index:
    """The rows at which a code occurs for the first time, in rising order."""
    count = len(codes)
    first = np.full(int(codes.max(initial=-1)) + 1, count)
    np.minimum.at(first, codes, np.arange(count))
    return np.sort(first[first < count])


def in_order_of_appearance(codes: Codes) -> Codes:
    """The same grouping, numbered from 0 as its members first occur."""
    as_they_come = codes[first_rows(codes)]
    numbers = np.zeros(int(codes.max(initial=-1)) + 1, dtype=np.int32)
    numbers[as_they_come] = np.arange(len(as_they_come))
    return numbers[codes]


def ranges(starts: Index, sizes: Index) -> Index:
    """The rows of several stretches, one stretch after another."""
    rows = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    rows += np.arange(len(rows))
    return rows


def as_dictionaries(columns: Mapping[str, Coded[U | None]], rows: Index) -> list[dict[str, U]]:
    """The cells of each of these rows, by their column's name, without those that are None."""
    by_row: list[dict[str, U]] = [{} for _ in range(len(rows))]
    for name, column in columns.items():
        for cells, cell in zip(by_row, column.take(rows).tolist(), strict=True):
            if cell is not None:
                cells[name] = cell
    return by_row


def partition(codes: Codes) -> list[Index]:
    """The rows of each code that occurs, by rising code."""
    if not len(codes):
        return []
    # numpy sorts 16-bit numbers by radix, in linear time.
    order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
    ends = np.cumsum(np.bincount(codes)).tolist()
    return [order[start:end] for start, end in pairwise([0, *ends]) if start < end]
