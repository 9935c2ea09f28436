"""Keeps the clock out of the bytes."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def fixed_clock() -> Iterator[None]:
    """fontTools stamps each embedded font with the time, unless this variable is set."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    try:
        yield
    finally:
        if before is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = before
