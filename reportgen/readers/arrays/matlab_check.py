"""Checks the elements of a MATLAB file of version 5 to 7 before scipy reads it.

scipy allocates what a header asks for, and crashes on an element of a type that it does not expect.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from reportgen.core import input_limits
from reportgen.readers.arrays.unpacking import Unpacking, check_depth
from reportgen.readers.source import cut_off, too_large

_HEADER_BYTES, _TAG_BYTES = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
# For the classes that hold matrices, how many elements of plain data come before those.
_LEADING = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _FUNCTION: 3, _OPAQUE: 4}
_COMPLEX = 0x800


class _Element(NamedTuple):
    kind: int
    content: memoryview


def check_elements(data: bytes, unpacking: Unpacking) -> None:
    """Raises a ReadError if the file is damaged, or unpacks to more than a file may be."""
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    room = input_limits.FILE_BYTES
    for element in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if element.kind == _COMPRESSED:
            content = _inflated(element.content, room)
            room -= len(content)
            element = next(_elements(memoryview(content), order))
        _check_matrix(element, order, unpacking, depth=0)


def _inflated(packed: memoryview, room: int) -> bytes:
    content = zlib.decompressobj().decompress(packed, room + 1)
    if len(content) > room:
        raise too_large()
    return content


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # up to four bytes share the tag
            yield _Element(kind & 0xFFFF, data[place + 4 : place + 4 + (kind >> 16)])
            place += _TAG_BYTES
            continue
        place += _TAG_BYTES
        if place + size > len(data):
            raise cut_off()
        yield _Element(kind, data[place : place + size])
        place += size if kind == _COMPRESSED else size + -size % _TAG_BYTES


def _check_matrix(matrix: _Element, order: str, unpacking: Unpacking, depth: int) -> None:
    check_depth(depth)
    if matrix.kind != _MATRIX:
        raise cut_off()
    if not matrix.content:
        return
    parts = _elements(matrix.content, order)
    flags, _ = struct.unpack(f"{order}II", next(parts).content)
    kind = flags & 0xFF
    count = _LEADING.get(kind) or (6 if kind == _SPARSE else 4)
    if flags & _COMPLEX and kind not in (*_LEADING, _CHAR):
        count += 1
    leading = [part for _, part in zip(range(count - 1), parts, strict=False)]
    if len(leading) < count - 1 or not _DATA_TYPES.issuperset(part.kind for part in leading):
        raise cut_off()
    if kind not in (_OPAQUE, _SPARSE):
        sizes = leading[0].content
        shape = list(struct.unpack(f"{order}{len(sizes) // 4}i", sizes))
        if kind in (_STRUCT, _OBJECT):
            (name_bytes,) = struct.unpack(f"{order}i", leading[-2].content)
            shape.append(len(leading[-1].content) // max(name_bytes, 1))
        (unpacking.reserve_objects if kind in _LEADING else unpacking.reserve)(shape)
    for part in parts:
        _check_matrix(part, order, unpacking, depth + 1)
