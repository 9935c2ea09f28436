"""HDF5, and MATLAB's files of version 7.3. Nothing outside the file itself is ever opened."""

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np

from reportgen.core.text import tr
from reportgen.readers.arrays.tables import array_format
from reportgen.readers.arrays.unpacking import Unpacking, check_depth, optional_library
from reportgen.readers.formats.matlab import as_cells, objects_advice
from reportgen.readers.source import Source

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_STARTS = (0, 512, 1024, 2048)  # a block of the user's own may come first, as MATLAB's does
# Attributes that a library keeps for itself. pandas writes through PyTables.
_OF_LIBRARIES = ("MATLAB_", "H5PATH", "DIMENSION_", "REFERENCE_")
_OF_PYTABLES = re.compile(
    r"CLASS|VERSION|TITLE|FLAVOR|NROWS|(FIELD|PYTABLES|pandas)_\w+|\w+_variety"
    r"|transposed|kind|name|encoding|errors|nblocks|ndim"
)


def _recognises(source: Source) -> bool:
    return any(source.data.startswith(_SIGNATURE, start) for start in _STARTS)


def _load(source: Source, unpacking: Unpacking) -> object:
    h5py = optional_library("h5py", "HDF5 / MATLAB 7.3")
    with h5py.File(io.BytesIO(source.data), "r") as file:
        return _Walk(h5py, file, unpacking).content(file, "", ())


class _Walk:
    """Reads a file's groups as mappings, with their attributes beside their members."""

    def __init__(self, h5py: Any, file: Any, unpacking: Unpacking) -> None:
        self._h5py, self._file, self._unpacking = h5py, file, unpacking

    def content(self, item: Any, name: str, around: tuple[Any, ...]) -> object:
        """A group or a dataset. `around` are the ids of those that lead to it."""
        check_depth(len(around))
        self._unpacking.reserve()
        if item.id in around:  # a link back
            return None
        around = (*around, item.id)
        if isinstance(item, self._h5py.Group):
            return self._attributes(item) | self._members(item, around)
        if not isinstance(item, self._h5py.Dataset):
            return None
        values, attributes = self._values(item, around), self._attributes(item)
        return {**attributes, name: values} if attributes and values is not None else values

    def _members(self, group: Any, around: tuple[Any, ...]) -> dict[str, object]:
        members = {}
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, self._h5py.ExternalLink):
                self._note_outside()
            # A soft link may lead through an external one. MATLAB's own groups start with #.
            elif isinstance(link, self._h5py.HardLink) and not name.startswith("#"):
                members[name] = self.content(group[name], name, around)
        return members

    def _attributes(self, item: Any) -> dict[str, object]:
        attributes = {}
        is_of_pytables = "CLASS" in item.attrs or "transposed" in item.attrs
        for name in item.attrs:
            if not (is_of_pytables and _OF_PYTABLES.fullmatch(name)) and not name.startswith(
                _OF_LIBRARIES
            ):
                with suppress(OSError, TypeError):  # of a type that numpy lacks
                    stored = item.attrs.get_id(name)
                    self._unpacking.reserve_array(stored.shape or (), stored.dtype)
                    attributes[name] = item.attrs[name]
        return attributes

    def _values(self, dataset: Any, around: tuple[Any, ...]) -> object:
        if dataset.is_virtual or dataset.external:
            self._note_outside()
            return None
        if "MATLAB_object_decode" in dataset.attrs:
            self._unpacking.passed_over.append(objects_advice())
            return None
        if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
            return None
        self._unpacking.reserve_array(dataset.shape, dataset.dtype)
        Unpacking().reserve(dataset.chunks or (), dataset.dtype.itemsize)  # unpacked whole
        values = dataset[()]
        if self._h5py.check_ref_dtype(dataset.dtype) is self._h5py.Reference:
            rows = np.atleast_2d(values).T
            return as_cells([[self._target(each, around) for each in row.flat] for row in rows])
        kind = dataset.attrs.get("MATLAB_class")
        if kind in (b"char", "char"):
            return [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in values.T]
        return values if kind is None else values.T

    def _target(self, reference: Any, around: tuple[Any, ...]) -> object:
        return self.content(self._file[reference], "value", around) if reference else None

    def _note_outside(self) -> None:
        self._unpacking.passed_over.append(
            tr("its data lie in other files, and such links are not followed. Read those files.")
        )


FORMAT = array_format("HDF5", _recognises, _load)
