"""What each column of a values table is: a label, a bias, a test, or a note on the testing."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from reportgen.core.columns import combined
from reportgen.core.labels import BIASES
from reportgen.core.units import parse_unit
from reportgen.readers.cell_table import CellTable
from reportgen.readers.columns.label_columns import label_names
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.layout.cell_numbers import is_missing, is_number
from reportgen.readers.source import ReadOptions
from reportgen.readers.tester.vocabulary import column_kind, identifier, row_kind, verdict_of
from reportgen.study.schema import ValuesEntry

_SIDE = "(lo|hi|low|high|lower|upper|min|max)"
_LIMIT = "(spec(ification)?s?|lim(it)?s?)"
_ABOUT_THE_TEST = re.compile(
    rf"[lu][sc]l|{_SIDE}{_LIMIT}?|{_LIMIT}+({_SIDE}|[lhu]|type|units?|values?|name|id)?|target"
    r"|nominal|pass(ed|fail)?|fail(ed)?|pf|verdict|result|status|flags?|test(no|num|number|id)"
)
_NAMED_ALIKE = ("batch", "wafer", "x", "y", "site", "date")
_ELECTRICAL = ("V", "A", "Ω", "F", "S")
_MOST_SETTINGS = 24  # the distinct values of something that is set, not measured: a chosen limit
_TELLS_APART = 1.5  # the gain in distinct rows: chosen so that a few retests do not reach it


@dataclass
class Roles:
    """The indices of a values table's columns, by what they hold.

    `naming` labels tell devices apart. `telling` ones, such as the bin, belong to one test of a
    device. `measured` columns are tests.
    """

    naming: dict[str, int] = field(default_factory=dict)
    telling: dict[str, int] = field(default_factory=dict)
    biases: dict[str, int] = field(default_factory=dict)
    measured: list[int] = field(default_factory=list)
    verdict: int | None = None
    unused: list[int] = field(default_factory=list)


def find_roles(
    table: CellTable, entry: ValuesEntry, options: ReadOptions, taken: Collection[int]
) -> Roles:
    """Decides what each column of a values table is, but for the results that are `taken`."""
    return _RoleFinder(table, entry, options.mentioned, taken).find()


class _RoleFinder:
    """Gives columns their roles, the surest first. The study uses the labels `mentioned`."""

    def __init__(
        self,
        table: CellTable,
        entry: ValuesEntry,
        mentioned: Collection[str],
        taken: Collection[int],
    ) -> None:
        self.table, self.entry, self.mentioned, self.taken = table, entry, mentioned, taken
        self.roles = Roles()
        # The columns that the study's `columns` assigns to labels, and those in its `labels`.
        self.assigned = {name: table.require(header) for name, header in entry.columns.items()}
        self.listed = {
            table.require(name) for name in entry.labels or () if name not in self.assigned
        }
        self.kinds: dict[int, str | None] = {}  # of the columns that are left to decide
        self.labels: dict[str, int] = {}
        self.unsure: list[int] = []  # numbers of few levels, which may be settings or tests
        self.used_tests: dict[int, list[str]] = {}  # with the names that the study calls them by

    @property
    def is_sorted(self) -> bool:
        """Whether a tester sorted the dies, into bins or by pass and fail."""
        return "bin" in self.assigned or self.roles.verdict is not None

    def find(self) -> Roles:
        """Decides the biases, the usual labels, each other column, and last the unsure ones."""
        roles = self.roles
        self.kinds = {index: kind_of(self.table, index) for index in self._find_biases()}
        self._assign_usual_labels()
        self.labels = dict(self.assigned)
        for index in self.kinds:
            self._classify(index)
        self._divide_labels()
        first_test = min([*self.taken, *roles.measured], default=0)
        for index in self.unsure:
            if self.entry.labels is None and self._is_setting(index, first_test):
                roles.naming = dict.fromkeys(self._names(index), index) | roles.naming
            else:
                roles.measured.append(index)
        roles.measured.sort()
        for index in roles.measured:
            self._label_by_test(index)
        return roles

    def _find_biases(self) -> list[int]:
        """Records the columns of biases, and returns the columns that are left to decide."""
        table, spoken_for = self.table, {*self.taken, *self.assigned.values()}
        spoken_for.update(i for name in self.entry.without for i in columns_called(table, name))
        free = [i for i, header in enumerate(table.names) if header and i not in spoken_for]
        by_name = {fold(parse_name(table.names[index]).base): index for index in free}
        # A tester's VGS is as often a test as a condition.
        may_be_tests = self.entry.takes_all and not self.entry.name
        for name, index in by_name.items():
            if name in BIASES and not (may_be_tests and _is_measured(table, index)):
                self.roles.biases[name] = index
        return [i for i in free if i not in self.roles.biases.values() or i in self.listed]

    def _assign_usual_labels(self) -> None:
        """Finds the verdict and the bin, and in a tester's file the lot, wafer and place."""
        table, entry = self.table, self.entry
        first_of = {kind: index for index, kind in reversed(self.kinds.items())}
        self.roles.verdict = None if entry.name else first_of.get("verdict")
        bin_column = first_of.get("bin", first_of.get("soft_bin"))
        if bin_column is not None:
            self.assigned.setdefault("bin", bin_column)
        is_from_tester = self.is_sorted or entry.takes_all
        if entry.labels is not None or not is_from_tester:
            return
        has_coordinates = not {"x", "y"}.isdisjoint([*first_of, *self.assigned])
        if not has_coordinates and "column" in first_of and "row" in first_of:
            first_of |= {"x": first_of["column"], "y": first_of["row"]}
        if "slot" in first_of and "wafer" not in table.facts:
            first_of.setdefault("wafer", first_of["slot"])
        usual = {}
        for kind in (*_NAMED_ALIKE, "soft_bin"):
            index = first_of.get(kind)
            if index is None or index in self.assigned.values():
                continue
            if _fits(table, kind, index):
                usual[kind] = index
        self.assigned = usual | self.assigned

    def _classify(self, index: int) -> None:
        """Makes one column a label, a test, or neither."""
        table, entry, kind = self.table, self.entry, self.kinds[index]
        used_as = self._names_used(index)
        is_listed, lists_labels = index in self.listed, entry.labels is not None
        if index in self.assigned.values():
            self._add_label(used_as, index)
        elif used_as and not is_listed and self._may_be_test(index):
            # What the study uses a test for must change neither the tests nor the devices.
            self._add_numbers(index)
            self.used_tests[index] = used_as
        elif is_listed or (used_as and not lists_labels):
            self._add_label(self._names(index), index)
        elif entry.name and _is_about_the_test(table.names[index]):
            return
        elif kind in ("record", "verdict") or (lists_labels and kind):
            self.roles.unused.append(index)
        elif kind is None and _is_numeric(table, index):
            self._add_numbers(index)
        elif self.is_sorted and kind is None and _holds_verdicts(table, index):
            self.roles.unused.append(index)
        elif not lists_labels:
            self._add_label(self._names(index), index)

    def _add_label(self, names: Collection[str], index: int) -> None:
        """Gives a column these label names, but for those that an earlier column has."""
        self.labels = dict.fromkeys(names, index) | self.labels

    def _add_numbers(self, index: int) -> None:
        if _is_measured(self.table, index):
            self.roles.measured.append(index)
        else:
            self.unsure.append(index)

    def _names(self, index: int) -> list[str]:
        """The names that a column has as a label."""
        return list(label_names(self.table.names[index], self.table.names, self.mentioned))

    def _names_used(self, index: int) -> list[str]:
        """The names by which the study uses a column as a label, if it does."""
        used = [name for name in self._names(index) if name in self.mentioned]
        if used or not self._may_be_test(index):
            return used
        # The study calls `VTH (V)` by its parameter's name, which has no unit.
        parameter = identifier(self.table.title(index))
        if parameter in self.entry.names_used.labels and _is_measured(self.table, index):
            return [parameter]
        return []

    def _may_be_test(self, index: int) -> bool:
        """Whether a column that the study does not list holds results, as far as the file tells."""
        if self.entry.name or self.kinds[index] is not None or not _is_numeric(self.table, index):
            return False
        return self.entry.takes_all or (self.is_sorted and _is_measured(self.table, index))

    def _divide_labels(self) -> None:
        """Divides the labels into those that name a device and those that tell of one test."""
        changing = self._kinds_that_change()
        of_a_test = {
            index
            for name, index in self.labels.items()
            if (self.kinds.get(index) or name) in changing
        }
        for name, index in self.labels.items():
            if name in ("bin", "soft_bin") or (index in of_a_test and index not in self.listed):
                self.roles.telling[name] = index
            else:
                self.roles.naming[name] = index

    def _kinds_that_change(self) -> list[str]:
        """The kinds of label that may differ between two tests of one die.

        Where a die has a place, its number in the run and its probe site are among them.
        """
        has_places = _has_places(self.table, self.labels)
        if not self.is_sorted:
            return ["serial"] if has_places and self.entry.repeats else []
        if has_places:
            return ["date", "site", "serial"]
        has_serials = any(self.kinds.get(index) == "serial" for index in self.labels.values())
        return ["date", "site"] if has_serials else ["date"]

    def _is_setting(self, index: int, first_test: int) -> bool:
        """Whether a column of few distinct numbers was set, and not measured."""
        if self.entry.name or (index < first_test and not self._is_coarse_test(index)):
            return True
        if self.is_sorted or self.entry.takes_all:
            return False
        if _is_count(self.table, index):
            return True
        return not self.entry.repeats and _tells_apart(self.table, self.roles, index)

    def _is_coarse_test(self, index: int) -> bool:
        """Whether a column has an electrical unit, and differs between dies that are alike."""
        table, roles = self.table, self.roles
        unit = parse_unit(table.unit(index) or "")
        if not (self.entry.takes_all and unit and unit.base in _ELECTRICAL):
            return False
        alike = [i for name, i in roles.naming.items() if name in ("batch", "wafer", "device")]
        codes, count = [table.columns[i].coded.codes for i in alike], len(table.lines)
        with_it = combined([*codes, table.columns[index].coded.codes], count)
        differs = with_it.max() > combined(codes, count).max()
        return bool(differs) and not _tells_apart(table, roles, index)

    def _label_by_test(self, index: int) -> None:
        """Gives devices a test's cell as a label too, where the study needs one of that name.

        An expression needs none, since it can name the parameter.
        """
        table, roles = self.table, self.roles
        parameter = identifier(table.title(index)) if self.entry.takes_all else None
        for name in self.used_tests.get(index, ()):
            # A setting of few levels, such as a split, may be all that tells rows apart.
            if not _is_measured(table, index) and _tells_apart(table, roles, index):
                roles.naming[name] = index
            elif name != parameter or name in self.entry.names_used.labels:
                roles.telling[name] = index


def columns_called(table: CellTable, wanted: str) -> list[int]:
    """The columns that `without` means: by their name, with or without its unit, or by number."""
    written = [index for index, name in enumerate(table.names) if name == wanted]
    alike = [
        index
        for index, name in enumerate(table.names)
        if fold(wanted) and fold(wanted) in (fold(name), fold(identifier(table.title(index))))
    ]
    numbered = table.numbered(wanted)
    return written or alike or ([] if numbered is None else [numbered])


def kind_of(table: CellTable, index: int) -> str | None:
    """What a column's name says that it is, such as "wafer", "bin" or "verdict".

    None if the name says nothing, or if the cells or the limits show the column to be a test.
    """
    name = table.names[index]
    kind = column_kind(name)
    if kind is None or (_is_surely_test(table, index) and kind != "bin"):
        return None
    if kind == "verdict":
        cells = set(table.columns[index].coded.present()) - {""}
        as_digits = cells <= {"0", "1"} and fold(name).startswith(("pass", "good"))
        return kind if cells and (as_digits or None not in map(verdict_of, cells)) else None
    if kind in ("bin", "soft_bin") and table.columns[index].parsed.blank.all():
        return "record"
    if kind in ("bin", "soft_bin", "serial", "site") and not parse_name(name).label:
        numbers = table.columns[index].parsed.numbers
        return None if (numbers % 1 > 0).any() else kind  # SB and ID may be tests
    return kind


def _fits(table: CellTable, kind: str, index: int) -> bool:
    """Whether a column's cells suit this kind of label. Coordinates must be whole numbers."""
    return kind not in ("x", "y") or (_is_count(table, index) and _is_numeric(table, index))


def _has_places(table: CellTable, labels: dict[str, int]) -> bool:
    """Whether the rows differ in die, device or coordinates. Packaged parts' are all alike."""
    columns = [labels[name] for name in ("die", "device") if name in labels]
    if "x" in labels and "y" in labels:
        columns += [labels["x"], labels["y"]]
    codes = [table.columns[index].coded.codes for index in columns]
    return bool(combined(codes, len(table.lines)).any())


def _is_about_the_test(header: str) -> bool:
    """Whether a long table's column holds limits or verdicts, which must not split a device."""
    if _ABOUT_THE_TEST.fullmatch(fold(parse_name(header).base)):
        return True
    return row_kind(header) in ("low", "high", "target")


def _holds_verdicts(table: CellTable, index: int) -> bool:
    """Whether it is a test that only passes or fails, which counts through the bins."""
    cells = {fold(cell) for cell in table.columns[index].coded.present()} - {""}
    return bool(cells) and cells <= {"pass", "fail"}


def _is_surely_test(table: CellTable, index: int) -> bool:
    """Whether a column has limits, or the table's layout makes it a test."""
    has_limits = any(re.search(r"\d", table.margin(kind, index)) for kind in ("low", "high"))
    return has_limits or index in table.tests


def _is_numeric(table: CellTable, index: int) -> bool:
    """Whether at most half of a column's cells are words, or it has limits."""
    cells = table.columns[index].parsed
    words = np.count_nonzero(cells.odd.test(lambda c: not is_number(c) and not is_missing(c)))
    return bool(2 * words <= np.count_nonzero(~cells.blank)) or _is_surely_test(table, index)


def _is_count(table: CellTable, index: int) -> bool:
    """Whether a column holds only whole numbers, with no unit."""
    cells = table.columns[index].parsed
    is_whole = not (cells.numbers % 1 > 0).any() and not cells.blank.all()
    return is_whole and not len(cells.odd) and not table.unit(index)


def _is_measured(table: CellTable, index: int) -> bool:
    """Whether a column holds measured results, rather than a setting or a count.

    It does if it has limits, or if it is no count and has more distinct values than a setting.
    """
    if _is_surely_test(table, index):
        return True
    cells = table.columns[index].parsed
    distinct = len(np.unique(cells.numbers[~np.isnan(cells.numbers)])) + len(cells.odd.used())
    most_if_set = min(np.count_nonzero(~cells.blank) / 2, _MOST_SETTINGS)
    return distinct > max(most_if_set, 1) and not _is_count(table, index)


def _tells_apart(table: CellTable, roles: Roles, index: int) -> bool:
    """Whether a column tells many rows apart that the labels and biases so far do not."""
    codes = [table.columns[i].coded.codes for i in (*roles.naming.values(), *roles.biases.values())]
    count = len(table.lines)
    with_it = combined([*codes, table.columns[index].coded.codes], count).max() + 1
    return bool(with_it > _TELLS_APART * (combined(codes, count).max() + 1))
