"""Bytes to text, whatever encoding and line ending a lab's computer used."""

import codecs

from reportgen.core.errors import ReadError
from reportgen.core.text import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with `\\n` line endings and no byte-order mark."""
    wide = _marked_or_wide(data)
    if wide and wide != "utf-8":
        try:
            text = data.decode(wide)
        except UnicodeDecodeError:
            raise ReadError(
                tr("the file is cut off or damaged. Copy or export it again.")
            ) from None
    elif encoding and not wide:
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z


def _marked_or_wide(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:200]
    if head.count(0) > len(head) / 3:  # UTF-16 without a mark: every other byte is zero
        odd, even = head[1::2].count(0), head[::2].count(0)
        if min(odd, even) < max(odd, even) / 8:
            return "utf-16-le" if odd > even else "utf-16-be"
    return None
