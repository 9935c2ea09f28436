"""Tells from two short samples whether a file may hold a table, so that logs are not read whole."""

import os
import re
from collections import Counter
from pathlib import Path

from reportgen.core.errors import ReadError
from reportgen.readers.formats import ARRAY_FORMATS, BUILT_IN, FORMATS, delimited
from reportgen.readers.raw_columns import Format
from reportgen.readers.source import HEAD_BYTES, Source
from reportgen.readers.tester.bin_maps import may_be_map

_NOT_DATA = (
    ".md",
    ".rst",
    ".yaml",
    ".yml",
    ".toml",
    ".xml",
    ".html",
    ".css",
    ".js",
    ".tex",
    ".pdf",
    ".ps",
    ".eps",
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".bmp",
    ".tif",
    ".tiff",
    ".svg",
    ".fig",
    ".doc",
    ".docx",
    ".ppt",
    ".pptx",
    ".odt",
    ".zip",
    ".exe",
    ".opj",
    ".opju",
    ".ini",
    ".cfg",
    ".py",
    ".ipynb",
    ".m",
    ".c",
    ".cpp",
    ".h",
    ".sh",
    ".tcl",
    ".cmd",
    ".asc",
    ".sch",
    "license",
    "license.txt",
    "readme",
    "readme.txt",
    "notes.txt",
    "requirements.txt",
)
_PACKED = (b"\x1f\x8b", b"BZh", b"\x02\x00\x00\x0a", b"\x00\x02\x00\x0a")  # as testers save results
_SAMPLE = 16_384
_LARGEST_ZIP = 2**25  # bytes; a lot's maps pack into a hundredth of that
_SMALL = 8 * _SAMPLE
_NUMBER = re.compile(rb"(?<![\w.:/-])[A-Z]?[-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?[^\W\d]{0,2}(?![\w:/])")
_WORDS = re.compile(rb"[A-Za-z]{3}[ \t]+[A-Za-z]{2}|[=(]")
_MESH = re.compile(r"DF-ISE.*?type\s*=\s*(?!xyplot)\w", re.DOTALL)


def is_document(path: str) -> bool:
    """A picture, a text or a program, by its name."""
    return path.lower().endswith(_NOT_DATA)


def is_plain_text(data: bytes) -> bool:
    """No instrument's format claims it."""
    return not _has_known_format(Source(data[:HEAD_BYTES]))


def _has_known_format(source: Source) -> bool:
    return any(_claims(known, source) for known in FORMATS if known is not delimited.FORMAT)


def _claims(known: Format, source: Source) -> bool:
    try:
        return known.recognises(source)
    except ReadError:  # a plug-in's test may fail on a kind of file that it never expected
        return False


def is_claimed(location: Path) -> bool:
    """Whether a plug-in's reader or a format of arrays recognises the file's start.

    A plug-in is offered every file. A notebook or a MATLAB figure holds arrays, but no data. A zip
    is claimed if it holds maps of bins.
    """
    if location.name.lower().endswith(".zip") and _holds_maps(location):
        return True
    candidates = [known for known in FORMATS if known not in BUILT_IN]
    if not is_document(location.name):
        candidates += ARRAY_FORMATS
    if not candidates:
        return False
    try:
        with open(location, "rb") as file:
            source = Source(file.read(HEAD_BYTES))
    except OSError:
        return False
    return any(_claims(known, source) for known in candidates)


def _holds_maps(location: Path) -> bool:
    try:
        return location.stat().st_size <= _LARGEST_ZIP and may_be_map(location.read_bytes())
    except OSError:
        return False


def may_hold_table(location: Path) -> bool:
    try:
        with open(location, "rb") as file:
            head = file.read(_SAMPLE)
            size = os.fstat(file.fileno()).st_size
            file.seek(max(size // 2, size - 8 * _SMALL) if size > _SAMPLE else 0)
            body = file.read(_SAMPLE)
    except OSError:
        return True  # reading it will say what is wrong
    source = Source(head[:HEAD_BYTES])
    if _MESH.match(source.head):
        return False
    if head.startswith(_PACKED) or _has_known_format(source) or may_be_map(head):
        return True
    if b"\0\0\0\0" in head:
        return False
    lines = [line for line in body.replace(b"\0", b"").splitlines() if line.strip()]
    if size <= _SMALL:
        return sum(len(_NUMBER.findall(line)) > 1 for line in lines) > 1
    if len(lines) < 5:  # a very wide table
        return len(_NUMBER.findall(body)) > _SAMPLE / 50
    # Far into a large table, the lines are all alike.
    rows = (line for line in lines[1:-1] if len(_NUMBER.findall(line)) > 1)
    widths = Counter(line.count(b",") + line.count(b";") for line in rows if _is_row(line))
    return max(widths.values(), default=0) > 0.8 * (len(lines) - 2)


def _is_row(line: bytes) -> bool:
    """Cells between delimiters may hold any text; between spaces, words make a sentence."""
    return max(map(line.count, (b",", b";", b"\t"))) > 1 or not _WORDS.search(line)
