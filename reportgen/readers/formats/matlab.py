"""MATLAB's .mat files, of versions 4 to 7. Those of 7.3 are HDF5."""

import io
import re
import struct
from typing import Any

import numpy as np

from reportgen.core.text import Text, tr
from reportgen.readers.arrays.matlab_check import check_elements
from reportgen.readers.arrays.tables import array_format
from reportgen.readers.arrays.unpacking import Unpacking
from reportgen.readers.source import Source

_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")
_V4_HEADER_BYTES = 20
# A version 4 file has no signature. It starts with a number whose digits give the byte order,
# a zero, the precision and the kind of its first matrix.
_V4_TYPES = {"<": range(53), ">": range(1000, 1053)}


def _is_version_5(data: bytes) -> bool:
    return data[124:128] in _VERSION_5 and b"\0" not in data[:4]


def _is_version_4(data: bytes) -> bool:
    if len(data) <= _V4_HEADER_BYTES:
        return False
    for order, types in _V4_TYPES.items():
        kind, _, _, is_complex, name_bytes = struct.unpack_from(f"{order}5I", data)
        if kind in types and is_complex <= 1 and name_bytes <= 64:
            name = data[_V4_HEADER_BYTES : _V4_HEADER_BYTES + name_bytes]
            return re.fullmatch(rb"[A-Za-z]\w*\0", name) is not None
    return False


def _load(source: Source, unpacking: Unpacking) -> object:
    from scipy.io import loadmat

    is_checked = _is_version_5(source.data)
    if is_checked:
        check_elements(source.data, unpacking)
    variables = loadmat(io.BytesIO(source.data))
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    if not is_checked:  # version 4 is never compressed, but may hold its numbers as bytes
        for value in variables.values():
            unpacking.reserve(value.shape)
    return {name: _plain(value, unpacking) for name, value in variables.items()}


def _plain(value: Any, unpacking: Unpacking) -> object:
    """A struct as a mapping, and a cell array or an array of structs as a sequence."""
    if type(value) is not np.ndarray:  # an object, a function or a sparse matrix
        unpacking.passed_over.append(objects_advice())
        return None
    if value.dtype.names:
        names = value.dtype.names
        return tuple({name: _plain(each[name], unpacking) for name in names} for each in value.flat)
    if value.dtype.kind == "O":
        return as_cells([[_plain(each, unpacking) for each in row.flat] for row in value])
    return value


def as_cells(rows: list[list[object]]) -> object:
    """A cell array, from its rows. One that has several rows and columns may be a table."""
    if len(rows) > 1 and len(rows[0]) > 1:
        return list(map(tuple, rows))
    return tuple(cell for row in rows for cell in row)


def objects_advice() -> Text:
    return tr(
        "it holds MATLAB objects, such as tables, which only MATLAB reads. "
        "Save plain arrays, as from {example}.",
        example='table2struct(T, "ToScalar", true)',
    )


FORMAT = array_format(
    "MATLAB", lambda source: _is_version_5(source.data) or _is_version_4(source.data), _load
)
