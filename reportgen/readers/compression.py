"""Unpacks gzip and bzip2, without ever holding more than a file may be."""

import bz2
import gzip
import io
import zlib

from reportgen.core import input_limits
from reportgen.readers.source import cut_off, too_large

_CHUNK = 2**22
_HELD_UNMEASURED = 2**26  # bytes: enough for any usual file to be unpacked only once


def unpacked(data: bytes) -> bytes:
    """The content of a compressed file, and any other file as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
            return _read_within_limit(bz2.BZ2File(io.BytesIO(data)))
    except (OSError, EOFError, zlib.error):
        raise cut_off() from None
    return data


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    """All of a stream. Neither format states its size reliably, so a long one is measured first."""
    with stream:
        start = stream.read(_HELD_UNMEASURED)
        size = len(start)
        while size <= input_limits.FILE_BYTES and (chunk := stream.read(_CHUNK)):
            size += len(chunk)
        if size > input_limits.FILE_BYTES:
            raise too_large()
        if size == len(start):
            return start
        stream.seek(0)
        return stream.read(size)
