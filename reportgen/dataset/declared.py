"""Reads the labels that a study declares as it says: `5Mrad` as a number, `fresh` as the first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from reportgen.core.columns import Coded
from reportgen.core.labels import Labels, LabelValue, natural_key
from reportgen.core.own_labels import Ranked
from reportgen.core.text import english, listing
from reportgen.core.units import QuantityError
from reportgen.dataset.entry_reading import Loaded
from reportgen.study.study import ParsedStudy

_Columns = Mapping[str, Coded[LabelValue | None]]


@dataclass
class DeclaredLabels:
    """Converts a study's declared labels, and keeps the values that do not fit for `report`."""

    study: ParsedStudy
    _seen: dict[str, set[LabelValue]] = field(default_factory=dict)
    _mistakes: dict[str, str] = field(default_factory=dict)

    def in_file(self, file: Loaded) -> Loaded:
        if not self.study.labels:
            return file
        parts = [
            part._replace(identity=self.among(part.identity), header=self.among(part.header))
            for part in file.parts
        ]
        tables = []
        for table in file.tables:
            devices, per = table.devices, self.study.per or ""
            identity, telling = (
                self._in_columns(devices.identity),
                self._in_columns(devices.telling),
            )
            shares = {self._value(per, batch): share for batch, share in table.shares.items()}
            devices = replace(devices, identity=identity, telling=telling)
            tables.append(table._replace(devices=devices, shares=shares))
        slices = file.input.slices and {
            self._value(self.study.per or "", batch): each
            for batch, each in file.input.slices.items()
        }
        read = file.input._replace(labels=self.among(file.input.labels), slices=slices)
        return file._replace(input=read, parts=parts, tables=tables)

    def among(self, labels: Labels) -> dict[str, LabelValue]:
        return {name: self._read(name, value) for name, value in labels.items()}

    def report(self) -> None:
        """Gives the study's document a mistake or a warning for each label that does not fit."""
        document = self.study.document
        for name, label in self.study.labels.items():
            seen = self._seen.get(name, set())
            if name in self._mistakes:
                document.report(("labels", name), self._mistakes[name])
            elif not seen:
                document.warn(("labels", name), "this has no effect, since no device has it.")
            elif label.order and (others := {v for v in seen if not isinstance(v, Ranked)}):
                words = english(listing(map(str, sorted(others, key=natural_key))))
                document.warn(("labels", name, "order"), f"this lacks {words}, which come last.")

    def _in_columns(self, columns: _Columns) -> _Columns:
        return {
            name: column.map(partial(self._value, name)) if name in self.study.labels else column
            for name, column in columns.items()
        }

    def _value(self, name: str, written: LabelValue | None) -> LabelValue | None:
        return None if written is None else self._read(name, written)

    def _read(self, name: str, written: LabelValue) -> LabelValue:
        if name not in self.study.labels:
            return written
        try:
            value = self.study.labels[name].read(written)
        except QuantityError as error:
            advice = f"Say what it stands for, like means: {{{written}: 0}}, or ignore its files."
            self._mistakes.setdefault(name, f"{error}. {advice}")
            return written
        self._seen.setdefault(name, set()).add(value)
        return value
