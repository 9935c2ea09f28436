"""`parameters.csv`: the values table, written without an object or a call for each cell."""

import io
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from reportgen.core.arrays import Array
from reportgen.core.columns import Coded, combined, representatives_of
from reportgen.core.labels import in_label_order
from reportgen.core.text import Language
from reportgen.extraction.definitions import Definition
from reportgen.extraction.reasons import advised
from reportgen.extraction.values import STATUSES, Values
from reportgen.render.sheets import cell_writer

_ROWS_AT_ONCE = 100_000
_ROWS_JOINED = 2_000  # chosen so that their text stays in the processor's cache


def parameter_columns(
    values: Values, definitions: Mapping[str, Definition]
) -> dict[str, Coded[Any] | Array]:
    """The columns of `parameters.csv`, by name: the devices' labels, and then the results."""
    devices, rows = _devices(values)
    results = _results(values, definitions)
    columns = [*(each.take(rows) for each in devices.values()), *results.values()]
    return dict(zip(_names(devices, results), columns, strict=True))


def parameter_rows(
    values: Values, definitions: Mapping[str, Definition]
) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """The header of `parameters.csv`, and its rows, which are made as they are read."""
    columns = parameter_columns(values, definitions)

    def rows() -> Iterator[Sequence[Any]]:
        for start in range(0, len(values), _ROWS_AT_ONCE):
            chunk = slice(start, start + _ROWS_AT_ONCE)
            cells = (c.take(chunk) if isinstance(c, Coded) else c[chunk] for c in columns.values())
            yield from zip(*(each.tolist() for each in cells), strict=True)

    return list(columns), rows()


def parameters_csv(
    values: Values,
    definitions: Mapping[str, Definition],
    language: Language,
    further: Mapping[str, Coded[Any]] | None = None,
) -> bytes:
    """The file, with any `further` columns last.

    A row is joined from five strings, most of which many rows share.
    """
    further = further or {}
    cell = cell_writer(language)

    def quoted(datum: Any) -> str:
        text = cell(datum)
        return '"{}"'.format(text.replace('"', '""')) if "," in text or '"' in text else text

    devices, rows = _devices(values)
    device_cells = _joined(list(devices.values()), quoted, int(rows.max(initial=-1)) + 1)
    output = io.BytesIO()
    names = _names(devices, [*_results(values[:0], definitions), *further])
    output.write(f"{','.join(map(quoted, names))}\n".encode())
    for start in range(0, len(values), _ROWS_AT_ONCE):
        chunk = slice(start, start + _ROWS_AT_ONCE)
        results: list[Any] = list(_results(values[chunk], definitions).values())
        vds, vgs, vbs, parameter, value, uncertainty, *remarks = results
        remarks += [column.take(chunk) for column in further.values()]
        pieces = [
            device_cells[rows[chunk]],
            _joined([vds, vgs, vbs, parameter], quoted, len(value)),
            _numbers(value, ""),
            _numbers(uncertainty, ","),
            _joined(remarks, quoted, len(value), ",{}\n"),
        ]
        table = np.column_stack(pieces)
        for first in range(0, len(table), _ROWS_JOINED):
            lines = table[first : first + _ROWS_JOINED]
            output.write("".join(lines.ravel().tolist()).encode())
    return output.getvalue()


def _names(labels: Collection[str], results: Collection[str]) -> list[str]:
    """The header. A user's label may be called `bound`, and then keeps its name."""
    return [*labels, *(f"value_{name}" if name in labels else name for name in results)]


def _devices(values: Values) -> tuple[dict[str, Coded[Any]], Any]:
    """The labels of each device, and each value's row among them.

    A value that rests on all magnetic fields has no `field`.
    """
    fieldless = values.point.test(attrgetter("all_fields"))
    rows = combined([values.measurement.codes, fieldless.astype(np.int32)], len(values))
    first = representatives_of(rows)
    devices = values.columns.devices.columns[values.measurement.codes[first]]
    labels = {name: devices.label(name) for name in in_label_order(devices.names)}
    if "field" in labels:
        lacking = fieldless[first]
        labels["field"] = labels["field"].replaced(lacking, Coded.repeated(None, lacking.sum()))
        if labels["field"].present() == [None]:
            del labels["field"]
    return labels, rows


def _results(
    values: Values, definitions: Mapping[str, Definition]
) -> dict[str, Coded[Any] | Array]:
    """The columns that follow the labels, in order."""
    return {
        **{name: values.point.map(attrgetter(name)) for name in ("vds", "vgs", "vbs")},
        "parameter": values.parameter,
        "value": values.numbers,
        "uncertainty": values.uncertainties,
        "unit": values.parameter.map(lambda name: definitions[name].unit),
        "status": Coded(values.statuses.astype(np.int32), STATUSES),
        "reason": values.reason_and_status.map(lambda pair: advised(*pair)),
        "source": values.source,
        "doubt_code": values.doubt_codes.map("; ".join),
        "bound": values.bounds.map(lambda bound: bound or ""),
    }


def _joined(
    columns: Sequence[Coded[Any]], text: Callable[[Any], str], count: int, form: str = "{},"
) -> Any:
    """For each of `count` rows, the `text` of these columns joined by commas and put in `form`.

    Each distinct combination is put together once.
    """
    codes = combined([column.codes for column in columns], count)
    first = representatives_of(codes)
    cells = zip(*(column.take(first).map(text).tolist() for column in columns), strict=True)
    texts = list(map(form.format, map(",".join, cells))) if columns else [""]
    return np.array(texts, dtype=object)[codes]


def _numbers(numbers: Array, before: str) -> Any:
    """Each number unrounded, after the text `before`. One that is not finite is left empty."""
    cells, finite = np.full(len(numbers), before, dtype=object), np.isfinite(numbers)
    # A tester logs few digits, so its numbers repeat. Their bits keep 0.0 apart from -0.0.
    bits, which = np.unique(numbers[finite].view(np.int64), return_inverse=True)
    texts = [f"{before}{number!r}" for number in bits.view(float).tolist()]
    cells[finite] = np.array(texts, dtype=object)[which]
    return cells
