"""Gives devices their labels from a table: the `table` of a `devices` rule."""

import re
from collections.abc import Collection, Sequence

from reportgen.core.errors import ReadError, suggest
from reportgen.core.labels import KNOWN_LABELS, LABEL_UNITS, Labels, LabelValue, representatives
from reportgen.core.system.files import sha256
from reportgen.dataset.declared import DeclaredLabels
from reportgen.dataset.discovery import find_matches, no_match_advice
from reportgen.dataset.entry_reading import read_bytes, slices
from reportgen.dataset.measurements import DraftMeasurement, Input
from reportgen.dataset.table_labels import row_labels
from reportgen.readers.source import ReadOptions, Source
from reportgen.readers.value_tables import read_tables
from reportgen.study.document import KeyPath
from reportgen.study.pattern import PathPattern
from reportgen.study.schema import DeviceRule
from reportgen.study.study import ParsedStudy

_IDLE_ZEROS = re.compile(r"^0+(?=\d)|(?<=\d)[.,]0$")  # those of 03 and 3.0


class _JoinError(Exception):
    """The table cannot be joined to the devices. The message says why."""


def apply_table(
    study: ParsedStudy,
    path: KeyPath,
    rule: DeviceRule,
    drafts: Sequence[DraftMeasurement],
    declared: DeclaredLabels,
) -> tuple[list[Input], list[str]]:
    """Gives each device the labels of its row in the rule's table.

    Returns the files that were read, and warnings. Mistakes go to the study's document.
    """
    pattern = PathPattern((rule.table or "").replace("\\", "/").removeprefix("./"))
    matches = find_matches(study.root, pattern)
    if not matches:
        study.document.report(path, no_match_advice(study.root, pattern))
    present = {name for draft in drafts for name in draft.labels}
    inputs: list[Input] = []
    rows: list[Labels] = []
    for match in matches:
        try:
            data = read_bytes(study.root / match.on_disk)
            written = _read_rows(data, rule, present, study.mentioned_labels)
        except ReadError as error:
            study.document.report(path, f"{match.path}: {error.reason}")
            return [], []
        file_rows = list(map(declared.among, written))
        by_batch = slices((row.get(study.per or ""), repr(row)) for row in file_rows)
        has_batches = any(batch is not None for batch in by_batch)
        inputs.append(
            Input(match.path, sha256(data), slices=by_batch if has_batches else None, is_table=True)
        )
        rows += file_rows
    if not rows or not drafts:
        return inputs, []
    keys = rule.on or _join_keys(rows, drafts, present)
    try:
        unmatched = _join(rows, drafts, keys)
    except _JoinError as error:
        study.document.report(path, str(error))
        return inputs, []
    if not unmatched:
        return inputs, []
    example = _keys_in_words(unmatched[0].labels, keys)
    lacking = f"no row matches {len(unmatched)} of the devices, such as {example}."
    return inputs, [str(study.document.mistake(path, lacking))]


def _read_rows(
    data: bytes, rule: DeviceRule, present: set[str], mentioned: frozenset[str]
) -> list[Labels]:
    """The labels in each row of a file. `present` are the labels that the devices already have."""
    options = ReadOptions(sheet=rule.sheet, decimal=rule.decimal, encoding=rule.encoding)
    rows: list[Labels] = []
    for table in read_tables(Source(data, options), {*present, *KNOWN_LABELS, *rule.on}):
        rows += row_labels(table, range(len(table.names)), rule.units, mentioned | present)
    return rows


def _column_names(rows: Sequence[Labels]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _join_keys(
    rows: Sequence[Labels], drafts: Sequence[DraftMeasurement], present: Collection[str]
) -> list[str]:
    """The labels to join on: those that the table shares with the devices, and that name them.

    A label that only describes a device, such as a header's W, is left for the table to correct.
    """
    shared = [name for name in _column_names(rows) if name in present]
    naming: set[str] = set()
    for draft in drafts:
        naming.update(*(part.identity for part in draft.parts))
    describing = (*LABEL_UNITS, "type", "shape")
    return [name for name in shared if name in naming or name not in describing] or shared


def _join(
    rows: Sequence[Labels], drafts: Sequence[DraftMeasurement], keys: Sequence[str]
) -> list[DraftMeasurement]:
    """Relabels each device from the row that agrees with it on `keys`. Returns those with none."""
    columns = _column_names(rows)
    if not keys:
        raise _JoinError(
            f"the table shares no label with the data. It has {', '.join(columns)}; "
            f"the data have {', '.join(drafts[0].labels)}. Rename a column or a capture."
        )
    if absent := [key for key in keys if key not in columns]:
        raise _JoinError(f'the table has no column "{absent[0]}". {suggest(absent[0], columns)}')
    devices = [draft.labels for draft in drafts]
    spellings = {key: _common_spellings(key, rows, devices) for key in keys}

    def key_of(labels: Labels) -> tuple[LabelValue | None, ...]:
        return tuple(spellings[key][labels.get(key)] for key in keys)

    by_key: dict[tuple[LabelValue | None, ...], dict[str, LabelValue]] = {}
    for row in rows:
        given = {name: value for name, value in row.items() if name not in keys}
        if by_key.setdefault(key_of(row), given) != given:
            named = _keys_in_words(row, keys)
            raise _JoinError(f"the table has two different rows for {named}. Keep one.")
    unmatched = []
    for draft in drafts:
        if key_of(draft.labels) in by_key:
            draft.relabel(by_key[key_of(draft.labels)])
        else:
            unmatched.append(draft)
    if len(unmatched) == len(drafts):
        raise _nothing_matches(rows[0], devices[0], keys)
    return unmatched


def _nothing_matches(row: Labels, device: Labels, keys: Sequence[str]) -> _JoinError:
    in_table = ", ".join(str(row.get(key)) for key in keys)
    in_data = ", ".join(str(device.get(key)) for key in keys)
    return _JoinError(
        f"no row matches a device on {', '.join(keys)}: the table has {in_table}; the data have "
        f'{in_data}. Choose the labels to join with "on".'
    )


def _keys_in_words(labels: Labels, keys: Sequence[str]) -> str:
    return ", ".join(f"{key} {labels.get(key)}" for key in keys)


def _common_spellings(
    key: str, rows: Sequence[Labels], devices: Sequence[Labels]
) -> dict[LabelValue | None, LabelValue | None]:
    """Maps each value of a label to the form in which the table and the devices are compared.

    A spreadsheet turns 03 into 3 or 3.0, and people vary case. That is forgiven, unless it would
    merge two values of the table, or two of the devices.
    """
    in_table = {row.get(key) for row in rows}
    in_data = {labels.get(key) for labels in devices}
    values = in_table | in_data
    if key in LABEL_UNITS:
        return representatives(key, values)
    loose = {value: value and _IDLE_ZEROS.sub("", str(value)).casefold() for value in values}
    if all(len({loose[value] for value in side}) == len(side) for side in (in_table, in_data)):
        return dict(loose)
    return {value: value for value in values}
