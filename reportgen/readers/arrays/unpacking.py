"""What every loader of arrays shares: the limits on size, and the errors."""

import importlib
import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reportgen.core import input_limits
from reportgen.core.errors import ReadError
from reportgen.core.text import Text, tr
from reportgen.readers.source import cut_off, too_large

DEEPEST = 32  # levels of nesting; chosen as for a study
# A zip's other methods may unpack without a bound.
SAFE_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_NUMBER_BYTES = 8  # every number is held as a double
_TEXT_BYTES = 64  # about what Python takes for a text, beside its characters
_OBJECT_BYTES = 512  # about what Python takes for one array, or one cell of a cell array


@dataclass
class Unpacking:
    """Counts what one file takes once unpacked. `passed_over` says why some of it was not read."""

    size: int = 0
    passed_over: list[Text] = field(default_factory=list)

    def reserve(self, shape: Sequence[int] = (), item_bytes: int = 0) -> None:
        """Counts an array before it is made. Raises a ReadError once there is too much."""
        if any(length < 0 for length in shape):
            raise cut_off()
        cells = math.prod(max(int(length), 1) for length in shape)
        self.size += _OBJECT_BYTES + cells * max(item_bytes, _NUMBER_BYTES)
        if self.size > input_limits.FILE_BYTES:
            raise too_large()

    def reserve_array(self, shape: Sequence[int], dtype: np.dtype[Any]) -> None:
        """Counts an array of this type. Each text becomes an object, and each field an array."""
        for name in dtype.names or ():
            self.reserve_array(shape, dtype[name])
        if not dtype.names:
            is_numeric = dtype.base.kind in "fiub"
            self.reserve([*shape, *dtype.shape], 0 if is_numeric else dtype.itemsize + _TEXT_BYTES)

    def reserve_objects(self, shape: Sequence[int]) -> None:
        """Counts an array whose cells are arrays."""
        self.reserve(shape, _OBJECT_BYTES)


def check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise too_deep()


def too_deep() -> ReadError:
    return ReadError(tr("it is nested over {n} levels deep. Save the arrays alone.", n=DEEPEST))


@contextmanager
def loading() -> Iterator[None]:
    """Silences a library's warnings, and takes any of its failures for damage."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ReadError:
        raise
    except Exception:  # each library has many ways to say that a file is damaged
        raise cut_off() from None


def optional_library(name: str, file_format: str) -> Any:
    """Imports a library of the extra `arrays`, or raises a ReadError that names that extra."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ReadError(
            tr(
                "{format} files need an extra. Install it: {command}",
                format=file_format,
                command='pip install "reportgen[arrays]"',
            )
        ) from None
