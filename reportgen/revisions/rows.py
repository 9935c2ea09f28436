"""Pairs the rows of two versions of a CSV file, a column at a time, since there may be millions."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.errors import ReportgenError
from reportgen.revisions.folders import ReportFolder

# Relative. Another system's arithmetic moves a value by up to 10⁻⁹, which is no change.
TOLERANCE = 1e-8
_ROWS_AT_ONCE = 100_000
_LONG_NUMBER = re.compile(r"-?\d+\.\d{10,}(e[-+]\d+)?")


def read_rows(folder: ReportFolder, name: str, numbers: Collection[str] = ()) -> pd.DataFrame:
    """A CSV file of a report. The columns of `numbers` are floats, and the others coded text."""
    try:
        with folder.sheets[name]() as file:
            header = pd.read_csv(file, nrows=0).columns
            file.seek(0)
            # Not as "category", for which some versions of pandas read 03 as the number 3.
            chunks = pd.read_csv(
                file,
                dtype={column: float if column in numbers else object for column in header},
                keep_default_na=False,
                na_values={column: [""] for column in numbers},
                index_col=False,
                chunksize=_ROWS_AT_ONCE,
            )
            return _coded(chunks, numbers)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except ValueError as error:
        raise ReportgenError(
            f"{folder.path / name}: this is not as reportgen wrote it ({str(error).strip()}). "
            "Build the report again."
        ) from None


def _coded(chunks: Iterable[pd.DataFrame], numbers: Collection[str]) -> pd.DataFrame:
    """The chunks as one table, in which each distinct text of a column is stored once."""
    pieces: dict[str, list[Any]] = {}
    levels: dict[str, dict[str, int]] = {}
    for chunk in chunks:
        for name in chunk.columns:
            cells = chunk[name].to_numpy()
            if name not in numbers:
                codes, texts = pd.factorize(cells, use_na_sentinel=False)
                cells = _numbered(texts, levels.setdefault(name, {}))[codes]
            pieces.setdefault(name, []).append(cells)
    columns = {}
    for name in list(pieces):
        whole = np.concatenate(pieces.pop(name))
        is_text = name in levels
        columns[name] = (
            pd.Categorical.from_codes(whole, pd.Index([*levels[name]])) if is_text else whole
        )
    return pd.DataFrame(columns, copy=False)


def _numbered(texts: Iterable[str], known: dict[str, int]) -> Index:
    """The number of each text in `known`, to which the new ones are added."""
    return np.array([known.setdefault(text, len(known)) for text in texts], np.int32)


def are_apart(old: Array, new: Array, scale: Array | float = 0.0) -> Mask:
    """Where two numbers differ by more than rounding, of their own size or of `scale`."""
    size = np.fmax(np.fmax(np.abs(old), np.abs(new)), np.abs(scale))
    with np.errstate(invalid="ignore"):  # an infinity
        is_close = (np.abs(old - new) <= TOLERANCE * size) & np.isfinite(size)
    return ~(is_close | (old == new) | (np.isnan(old) & np.isnan(new)))


class Pairs:
    """The rows of `old` and `new` that are about the same thing, and those that have no partner.

    Rows pair by `key`: the columns of `always`, and as many of `if_needed` as tell the rows apart.
    So a die whose bin changed is still the same die. Rows that remain alike pair in their order.
    """

    def __init__(
        self, old: pd.DataFrame, new: pd.DataFrame, always: Sequence[str], if_needed: Sequence[str]
    ) -> None:
        self.old, self.new = old, new
        self.columns = [name for name in new.columns if name in old.columns]
        self.key = [name for name in always if name in self.columns]
        identities = self._identities([name for name in if_needed if name in self.columns])
        old_ids, new_ids = identities[: len(old)], identities[len(old) :]
        row_in_old = np.full(len(identities), -1)
        row_in_old[old_ids] = np.arange(len(old))
        partners = row_in_old[new_ids]
        self.new_rows: Index = np.flatnonzero(partners >= 0)
        self.old_rows: Index = partners[self.new_rows]
        self.added: Index = np.flatnonzero(partners < 0)
        self.removed: Index = np.flatnonzero(np.bincount(self.old_rows, minlength=len(old)) == 0)

    def _identities(self, if_needed: Sequence[str]) -> Index:
        """A number for each row of both files, which no other row of its file has."""
        total = len(self.old) + len(self.new)
        identities = np.zeros(total, np.int64)
        for name in self.key:
            identities = _refined(identities, self._codes(name))
        distinct = self._count(identities)
        for name in if_needed:
            if distinct == total:
                break
            finer = _refined(identities, self._codes(name))
            if (count := self._count(finer)) > distinct:
                identities, distinct = finer, count
                self.key.append(name)
        if distinct == total:
            return identities
        sides = [pd.Series(side) for side in np.split(identities, [len(self.old)])]
        turns = [side.groupby(side).cumcount().to_numpy() for side in sides]
        return _refined(identities, np.concatenate(turns))

    def _count(self, identities: Index) -> int:
        """The number of distinct identities in the old file, plus that in the new."""
        sides = np.split(identities, [len(self.old)])
        return sum(int(np.count_nonzero(np.bincount(side))) for side in sides)

    def _codes(self, name: str) -> Index:
        """A number for each text of a column, for the rows of both files."""
        known: dict[str, int] = {}
        codes = []
        for column in (self.old[name], self.new[name]):
            texts = map(_without_noise, column.cat.categories)
            codes.append(_numbered(texts, known)[column.cat.codes.to_numpy()])
        return np.concatenate(codes)

    def numbers(self, name: str) -> tuple[Array, Array]:
        """A column's old and new number for each pair. It is nan for a text."""
        return _numbers(self.old[name])[self.old_rows], _numbers(self.new[name])[self.new_rows]

    def differ_in(self, name: str) -> Mask:
        """The pairs whose cells differ in a column of coded text. `2` and `2.0` do not."""
        codes = self._codes(name)
        differs = codes[self.old_rows] != codes[len(self.old) + self.new_rows]
        if not differs.any():
            return differs
        before, after = self.numbers(name)
        return differs & (np.isnan(before) | are_apart(before, after))

    def cells(self, name: str, pair: int) -> tuple[Any, Any]:
        """The old and the new cell of one pair."""
        return self.old[name].iloc[self.old_rows[pair]], self.new[name].iloc[self.new_rows[pair]]

    def name_of(self, rows: pd.DataFrame, row: int, without: Collection[str] = ()) -> str:
        """What a row of `old` or `new` is about, like `wafer 1, x 0, y 2`."""
        cells = {name: rows[name].iloc[row] for name in self.key if name not in without}
        return ", ".join(
            cell if name == "parameter" else f"{name} {_without_noise(cell).removesuffix('.0')}"
            for name, cell in cells.items()
            if cell
        )

    def column_changes(self) -> list[str]:
        """A line for the columns that only the new file has, and one for those of the old."""
        lines = []
        for rows, how in ((self.new, "added"), (self.old, "removed")):
            if names := [name for name in rows.columns if name not in self.columns]:
                lines.append(f"columns {how}: {', '.join(names)}")
        return lines


def _refined(identities: Index, codes: Index) -> Index:
    """Numbers from 0 for the combinations of an identity and a code."""
    return pd.factorize(identities * (int(codes.max(initial=0)) + 1) + codes)[0]


def _without_noise(text: str) -> str:
    """A computed number without its last digits, which differ between systems."""
    return repr(float(f"{float(text):.9g}")) if _LONG_NUMBER.fullmatch(text) else text


def _numbers(column: "pd.Series[Any]") -> Array:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column.to_numpy()
    levels = pd.to_numeric(column.cat.categories.to_numpy(), errors="coerce")
    return np.asarray(levels, float)[column.cat.codes.to_numpy()]
