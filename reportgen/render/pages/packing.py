"""Data for the HTML's script, compressed. The script unpacks each part when it is first needed."""

import base64
import gzip

_LEVEL = 4  # nearly as small as the highest, in a third of the time


def packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, _LEVEL, mtime=0)).decode()


def unpacked(text: str) -> bytes:
    return gzip.decompress(base64.b64decode(text))
