"""numpy's .npy and .npz. An array of objects is a pickle, and is never loaded."""

import io
import re
import zipfile
from typing import IO

import numpy as np

from reportgen.core.text import tr
from reportgen.readers.arrays.tables import array_format
from reportgen.readers.arrays.unpacking import SAFE_ZIP_METHODS, Unpacking
from reportgen.readers.source import Source

_NPY = b"\x93NUMPY"
# A zip whose first member's name, of which the header gives the length, ends in .npy.
_ZIP_HEADER = re.compile(rb"PK\x03\x04.{22}(?P<name_bytes>..)..", re.DOTALL)
_LONGEST_HEADER = 2**16  # bytes; numpy refuses one long before that


def _recognises(source: Source) -> bool:
    if header := _ZIP_HEADER.match(source.data):
        end = header.end() + int.from_bytes(header["name_bytes"], "little")
        return source.data[header.end() : end].endswith(b".npy")
    return source.data.startswith(_NPY)


def _load(source: Source, unpacking: Unpacking) -> object:
    if source.data.startswith(_NPY):
        return _array(io.BytesIO(source.data), unpacking)
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for member in archive.infolist():
            if member.compress_type in SAFE_ZIP_METHODS and member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    arrays[member.filename.removesuffix(".npy")] = _array(file, unpacking)
    return arrays


def _array(file: IO[bytes], unpacking: Unpacking) -> object:
    """One array, if its header shows that it is no pickle, and not too large."""
    start = io.BytesIO(file.read(_LONGEST_HEADER))
    if np.lib.format.read_magic(start) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(start)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(start)
    if dtype.hasobject:
        unpacking.passed_over.append(
            tr(
                "it holds pickled objects, which are never loaded, since they can run code. "
                "Save plain arrays, like {example}.",
                example="np.savez(file, Vg=vg, Id=id)",
            )
        )
        return None
    unpacking.reserve_array(shape, dtype)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


FORMAT = array_format("numpy arrays", _recognises, _load)
