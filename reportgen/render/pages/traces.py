"""The data behind the HTML's values: for each, its curve, its fit, its file and any doubt."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import islice

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.analysis.statistics import STATUS
from reportgen.core.plots import Sources
from reportgen.core.system.files import sha256
from reportgen.core.system.workers import in_chunks
from reportgen.core.text import Language, Phrase, tr
from reportgen.extraction.values import Value, Values
from reportgen.render.jobs import Jobs
from reportgen.render.pages.evidence import compact_json, draw_evidence
from reportgen.render.typography import as_html
from reportgen.sections.blocks import Report, Table

MOST_VALUES = 6000
MOST_CURVES = 2000
_MOST_MEMBERS = 300  # listed behind one statistic
_FEW = 5  # behind a point whose devices no table has, such as an earlier batch with its own report
_MOST_EXAMINED = 40_000  # behind all statistics together, however large the lot
_CONDITIONS = ("temperature", "field", "date")  # a device is the same under any of these


class Traces:
    """Flagged values are kept first, then those that are shown alone, then the rest.

    `plotted` has what the figures' points stand for; the tables' cells are found in the report.
    """

    def __init__(
        self, report: Report, plotted: Sequence[Sources], language: Language, jobs: Jobs
    ) -> None:
        self._describe, self._language = report.describe, language
        tables = (block for block in report.blocks() if isinstance(block, Table))
        cells = [cell.values for table in tables for row in table.rows for cell in row]
        groups = {id(group): group for group in [*cells, *plotted] if len(group)}
        quota = _quota([len(group) for group in groups.values()])
        in_cells = dict.fromkeys(id(group) for group in cells if len(group))
        self._samples = {name: _sample(groups[name], quota) for name in in_cells}
        listed = {
            v.measurement for own in self._samples.values() for v in own if isinstance(v, Value)
        }
        for name, group in groups.items():
            if name not in self._samples:
                is_elsewhere = isinstance(group, Values) and group[0].measurement not in listed
                self._samples[name] = _sample(group, min(quota, _FEW) if is_elsewhere else quota)
        # Each statistic gives a member in turn, so that none is left without any.
        turns = sorted(
            ((turn, len(own), member) for own in self._samples.values()
             for turn, member in enumerate(own)),
            key=lambda entry: entry[:2],
        )  # fmt: skip
        found = {_identity(v): v for *_, v in turns if isinstance(v, Value)}
        self._values = sorted(found.values(), key=lambda v: v.status == "ok")[:MOST_VALUES]
        self._index = {_identity(value): i for i, value in enumerate(self._values)}
        self._by_measurement = gathered((id(v.measurement), i) for i, v in enumerate(self._values))
        curves: dict[object, Value] = {}
        for value in (value for value in self._values if value.measurement.curves):
            curves.setdefault(_curve_key(value), value)
        self._is_partial = len(curves) > MOST_CURVES or len(found) > MOST_VALUES
        by_device = gathered((id(v.measurement), v) for v in islice(curves.values(), MOST_CURVES))
        self._order = [_curve_key(value) for own in by_device.values() for value in own]
        self._drawn = [
            jobs.one(
                sha256("traces", repr(language), *(e.digest for e in chunk)),
                draw_evidence, chunk, language,
            )
            for chunk in in_chunks([report.evidence(own) for own in by_device.values()], 24)
        ]  # fmt: skip

    def indexes(self, group: Sources) -> tuple[list[int], int]:
        """The stored values of a cell or a point, and how many of its members have none."""
        own = [self._indexes_of(member) for member in self._samples.get(id(group), ())]
        known = [index for each in own for index in each]
        return known[:_MOST_MEMBERS], len(group) - sum(map(bool, own))

    def _indexes_of(self, member: object) -> list[int]:
        if not isinstance(member, Value):  # a measurement's curve leads to all of its values
            return self._by_measurement.get(id(member), [])
        index = self._index.get(_identity(member))
        return [] if index is None else [index]

    def link(self, values: Sequence[Value]) -> str:
        known, missing = self.indexes(values)
        more = f' data-more="{missing}"' if missing else ""
        return f' data-values="{" ".join(map(str, known))}"{more}' if known else ""

    @property
    def notice(self) -> Phrase | None:
        text = tr(
            "To stay small, this page keeps the curves of {n} values, the flagged ones first.",
            n=len(self._order),
        )
        return text if self._is_partial and self._order else None

    def script_data(self) -> str:
        """JSON that is safe inside a script element. Equal strings are stored once."""
        strings: dict[str, int] = {}
        devices: dict[object, int] = {}
        say = cache(self._language.say)
        place = {key: i for i, key in enumerate(self._order)}
        rows = []
        for value in self._values:
            status, reason = STATUS[value.status], value.reason or ""
            texts = *self._describe(value), status, reason, value.source
            device = frozenset(item for item in value.labels.items() if item[0] not in _CONDITIONS)
            said = [strings.setdefault(as_html(say(text)), len(strings)) for text in texts]
            number = devices.setdefault(device, len(devices))
            rows.append([*said, value.status, place.get(_curve_key(value)), number])
        chunks = ",".join(later().decode() for later in self._drawn)
        own = compact_json({"values": rows, "strings": list(strings)})
        return f'{own[:-1]},"chunks":[{chunks}]}}'.replace("<", "\\u003c")


def _quota(sizes: Sequence[int]) -> int:
    """How many members each group may give. What small groups leave goes to the large ones."""
    lengths = np.array(sizes, dtype=int)
    quotas = range(1, _MOST_MEMBERS + 1)
    return max(1, bisect_right(quotas, _MOST_EXAMINED, key=lambda n: lengths.clip(max=n).sum()))


def _sample(group: Sources, most: int) -> Sequence[object]:
    """The flagged members first."""
    if isinstance(group, Values):
        is_ok = group.has("ok")
        rows = np.concatenate([np.flatnonzero(~is_ok)[:most], np.flatnonzero(is_ok[: 2 * most])])
        return list(group[rows[:most]])
    members = group if isinstance(group, list | tuple) else islice(group, most)
    return sorted(members, key=lambda member: getattr(member, "status", "ok") == "ok")[:most]


def _identity(value: Value) -> object:
    """Equal for copies of a row. A section may extract the same parameter in a way of its own."""
    return value.key, value.status, repr(value.value)


def _curve_key(value: Value) -> object:
    """A method's further results share the curves of its main one."""
    return id(value.measurement), value.parameter.split(".")[0], value.bias
