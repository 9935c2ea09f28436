"""The data behind the HTML's numbers: what each rests on, and each value's curve and file."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.analysis.statistics import STATUS
from reportgen.core.arrays import Index
from reportgen.core.basis import Basis
from reportgen.core.system.files import sha256
from reportgen.core.system.workers import in_chunks
from reportgen.core.text import Language, Phrase, Symbol, tr
from reportgen.extraction.methods.evidence import MEASURED
from reportgen.extraction.reasons import advised
from reportgen.extraction.study_lines import conditions_for, quoted
from reportgen.extraction.values import Value, Values
from reportgen.render.jobs import Jobs
from reportgen.render.pages.evidence import compact_json, draw_evidence
from reportgen.render.pages.members import MOST_MEMBERS, Listing, listings_of, quota, sample
from reportgen.render.table_text import SaidCell
from reportgen.render.typography import as_html
from reportgen.sections.attention import WHOLE_REPORT
from reportgen.sections.blocks import Cell, Report, Table

# Chosen to keep the page of a large lot to a few megabytes.
MOST_VALUES = 6000
MOST_CURVES, MOST_CURVES_IF_WHOLE = 2000, 12_000
_DEVICES_PER_TASK = 24
_FEW = 5  # of a list whose devices are not this report's, such as an earlier batch with its own
_CONDITIONS = ("temperature", "field", "date")  # a device is the same under any of these


def is_whole(report: Report) -> bool:
    """Whether the page keeps all the values of its batch, and every list of them in full."""
    return len(report.values) <= WHOLE_REPORT


class Traces:
    """Chooses the values that the page keeps, starts drawing their curves, and links to them.

    Where it cannot keep all, flagged values are kept first, then those that are shown alone, then
    the rest. `plotted` has what the figures' points stand for; the tables' cells are in the report.
    """

    def __init__(
        self, report: Report, plotted: Sequence[Basis], language: Language, jobs: Jobs
    ) -> None:
        self._report = report
        self._say = cache(language.say)
        self._heading = cache(language.heading)
        self._strings: dict[str, int] = {}
        self._stored_bases: dict[str, int] = {}
        self._stored_lists: dict[bytes, int] = {}
        self._explained = {
            id(cell.explain): cell.explain() for cell in _cells(report) if cell.explain
        }
        bases = [*(each.basis for each in self._explained.values()), *plotted]
        self._listings = {basis: listings_of(basis) for basis in bases}
        # By the id of their items, which lists may share.
        lists = {id(each.items): each.items for of in self._listings.values() for each in of}
        rows_of = {name: self._rows_of(items) for name, items in lists.items()}
        self._rows = {name: rows for name, rows in rows_of.items() if rows is not None}
        self._samples = self._sampled({n: each for n, each in lists.items() if n not in self._rows})
        self._whole = np.unique(np.concatenate([*self._rows.values(), np.empty(0, np.intp)]))
        self._values = list(Values(report.values.columns, self._whole))
        self._index = {_identity(value): i for i, value in enumerate(self._values)}
        wanted = [value for value in self._by_priority() if _identity(value) not in self._index]
        for value in wanted[:MOST_VALUES]:
            self._index[_identity(value)] = len(self._values)
            self._values.append(value)
        self._by_measurement = gathered((id(v.measurement), i) for i, v in enumerate(self._values))
        curves: dict[object, Value] = {}
        for value in sorted(self._values, key=lambda value: value.status == "ok"):
            if value.measurement.curves:
                curves.setdefault(_curve_key(value), value)
        most_curves = MOST_CURVES_IF_WHOLE if is_whole(report) else MOST_CURVES
        self._is_partial = len(curves) > most_curves or len(wanted) > MOST_VALUES
        by_device = gathered((id(v.measurement), v) for v in islice(curves.values(), most_curves))
        self._order = [_curve_key(value) for values in by_device.values() for value in values]
        self._drawn = []
        for chunk in in_chunks(
            [report.evidence(values) for values in by_device.values()], _DEVICES_PER_TASK
        ):
            key = sha256("traces", repr(language), *(task.digest for task in chunk))
            self._drawn.append(jobs.one(key, draw_evidence, chunk, language))

    def _rows_of(self, items: Sequence[Any]) -> Index | None:
        """The rows of a list that is kept in full, among the batch's values."""
        report = self._report
        if not (isinstance(items, Values) and is_whole(report)) or report.is_earlier(items[0]):
            return None
        if items.columns is report.values.columns:
            return items.rows
        # They may be copies, as a trend's are, which joins the batches.
        rows = [self._batch_rows.get(_identity(value)) for value in items]
        return None if None in rows else np.array(rows)

    @cached_property
    def _batch_rows(self) -> dict[object, int]:
        values = self._report.values
        return dict(zip(map(_identity, values), values.rows.tolist(), strict=True))

    def _sampled(self, lists: Mapping[int, Sequence[Any]]) -> dict[int, list[Any]]:
        """What the page may keep of each list."""
        most = quota([len(items) for items in lists.values()])
        samples = {}
        for name, items in lists.items():
            is_elsewhere = isinstance(items, Values) and self._report.is_earlier(items[0])
            count = min(most, _FEW) if is_elsewhere else most
            samples[name] = sample(items, count, self._report.flagged)
        return samples

    def _by_priority(self) -> list[Value]:
        """All sampled values, flagged ones first. The lists take turns, so none is left empty."""
        shortest_first = sorted(self._samples.values(), key=len)
        in_turn = chain.from_iterable(zip_longest(*shortest_first))
        values = list({_identity(v): v for v in in_turn if isinstance(v, Value)}.values())
        is_flagged = self._report.flagged(Values.of(values)).tolist()
        flagged = [value for value, flag in zip(values, is_flagged, strict=True) if flag]
        others = [value for value, flag in zip(values, is_flagged, strict=True) if not flag]
        return flagged + others

    def of_point(self, basis: Basis) -> int:
        """The index under which the script finds a point's basis."""
        return self._store(self._record(basis))

    def link(self, said: SaidCell) -> str:
        """The attribute that leads from a cell to its dialog."""
        name, unit, basis = self._explained[id(said.cell.explain)]
        record = self._record(basis)
        if "value" not in record:
            record["name"] = self._title(name)
            record["number"] = self._string(self._reading(said, unit, basis.bar))
            record.pop("bar", None)
        return f' data-basis="{self._store(record)}"'

    def _reading(self, said: SaidCell, unit: str, bar: Phrase | None) -> str:
        """A cell's number as the table has it, with its unit, interval, verdict and doubt."""
        parts = [" ".join(said.text.split())]  # without the blanks that line a column up
        if said.cell.number and unit:
            times = "× " if unit.startswith("10^") else ""
            parts.append(times + self._say(Symbol(unit, upright=True)))
        if bar:
            parts.append(
                f"({self._say(bar)}: {said.below})" if said.below else f"({self._say(bar)})"
            )
        if said.word:
            parts.append(f"— {said.word}")
        if said.cell.reason and said.cell.status == "ok":  # a bound, and its cause
            parts.append(f"({self._say(said.cell.reason)})")
        elif said.cell.reason:
            parts.append(f"({self._say(STATUS[said.cell.status])}: {self._say(said.cell.reason)})")
        return " ".join(parts)

    def _store(self, record: dict[str, Any]) -> int:
        """Stores a dialog's record, unless an equal one is stored, and returns its index."""
        return self._stored_bases.setdefault(compact_json(record), len(self._stored_bases))

    def _record(self, basis: Basis) -> dict[str, Any]:
        """What a dialog shows for a basis: one value, or lists of values with their texts."""
        listings = self._listings[basis]
        if basis.is_the_value and (indexes := self._kept(listings[0])[0]):
            return {"value": indexes[0]}
        texts = {"how": basis.how, "subject": basis.subject, "bar": basis.bar}
        lists = list(map(self._list, listings))
        return {"lists": lists} | {name: self._text(text) for name, text in texts.items() if text}

    def _list(self, listing: Listing) -> dict[str, Any]:
        """A list for the script. Its values are stored once, as the steps between their indexes."""
        indexes, listed = self._kept(listing)
        steps = np.diff(np.array([0, *indexes], dtype=np.int32)).tobytes()
        return {
            "kind": listing.kind,
            "heading": self._title(listing.heading),
            "values": self._stored_lists.setdefault(steps, len(self._stored_lists)),
            "total": len(listing.items),
            "sampling": self._text(listing.sampling(listed)),
        }

    def _kept(self, listing: Listing) -> tuple[list[int], int]:
        """The indexes of a list's values that the page keeps, and how many items those are of."""
        if (rows := self._rows.get(id(listing.items))) is not None:
            return np.searchsorted(self._whole, rows).tolist(), len(rows)
        indexes: list[int] = []
        listed = 0
        for item in self._samples[id(listing.items)]:
            if len(indexes) < MOST_MEMBERS and (stored := self._indexes_of(item)):
                indexes += stored
                listed += 1
        return indexes, listed

    def _indexes_of(self, item: object) -> list[int]:
        """The indexes among the kept values of a value, or of all values of a measurement."""
        if not isinstance(item, Value):  # a measurement's curve leads to all of its values
            return self._by_measurement.get(id(item), [])
        index = self._index.get(_identity(item))
        return [] if index is None else [index]

    def _text(self, phrase: Phrase) -> int:
        return self._string(self._say(phrase))

    def _title(self, phrase: Phrase) -> int:
        return self._string(self._heading(phrase))

    def _string(self, said: str) -> int:
        """Stores a text as HTML, and returns its index among the script's strings."""
        return self._strings.setdefault(as_html(said), len(self._strings))

    @property
    def notice(self) -> Phrase | None:
        """What the page says if it does not keep every curve."""
        text = tr(
            "To stay small, this page keeps the curves of {n} values, the flagged ones first.",
            n=len(self._order),
        )
        return text if self._is_partial and self._order else None

    @cached_property
    def _extracted(self) -> Collection[str]:
        """The names under the study's `parameters`."""
        return self._report.evidence(self._values[:1]).plan.parameters

    def _rule(self, value: Value) -> str:
        """As JSON, the `where` of a rule for its device, and the keys that accept its doubts."""
        accept, name = [], value.parameter
        if value.status == "doubtful":
            accept.append(f"accept: [{', '.join(value.doubt_codes)}]")
            # A section's own value, such as an expression, has no name that a rule could give.
            is_stored = any(name in stored.names for stored in value.measurement.stored)
            if is_stored or name.partition(".")[0] in self._extracted:
                accept.append(f"parameters: [{quoted(name)}]")
        return compact_json({"where": conditions_for(value.measurement), "accept": accept})

    def script_data(self) -> str:
        """JSON for the script, once every cell and point has been linked.

        Equal strings are stored once. `valueAt` in the script names the parts of a value's row.
        """
        devices: dict[object, int] = {}
        curve_of = {key: i for i, key in enumerate(self._order)}
        rules: dict[str, int] = {}
        rows = []
        descriptions = self._report.describe(Values.of(self._values))
        for value, said in zip(self._values, descriptions, strict=True):
            texts = [said.device, said.parameter, said.number, said.origin, said.status]
            texts += [said.limits, advised(value.reason, value.status) or "", value.source]
            labels = value.labels.items()
            device = frozenset((name, label) for name, label in labels if name not in _CONDITIONS)
            state = "outside" if said.is_outside and value.status == "ok" else value.status
            rows.append(
                [
                    *map(self._text, texts),
                    state,
                    curve_of.get(_curve_key(value)),
                    devices.setdefault(device, len(devices)),
                    self._text(tr("predicted") if said.is_predicted else MEASURED),
                    None if said.is_predicted else rules.setdefault(self._rule(value), len(rules)),
                    float(f"{value.value:.6g}") if math.isfinite(value.value) else None,
                ]
            )
        measured = self._text(MEASURED)
        steps = [np.frombuffer(each, np.int32).tolist() for each in self._stored_lists]
        strings = list(self._strings)
        head = compact_json(
            {"values": rows, "measured": measured, "strings": strings, "steps": steps}
        )
        bases = ",".join(self._stored_bases)
        chunks = ",".join(later().decode() for later in self._drawn)
        lists = f'"bases":[{bases}],"rules":[{",".join(rules)}],"chunks":[{chunks}]'
        return f"{head[:-1]},{lists}}}"


def _cells(report: Report) -> Iterable[Cell]:
    tables = (block for block in report.blocks() if isinstance(block, Table))
    return (cell for table in tables for row in table.rows for cell in row)


def _identity(value: Value) -> object:
    """A key that is equal for copies of one value.

    It has the number too, since a section may extract the same parameter in a way of its own.
    """
    return value.key, value.status, repr(value.value)


def _curve_key(value: Value) -> object:
    """A key for the curves behind a value. A method's further results share its main one's."""
    return id(value.measurement), value.parameter.split(".")[0], value.bias
