"""JSON: arrays, lists of records and nested objects, in one value or in one for each line."""

import json
import re

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.arrays.tables import records_of_tree
from reportgen.readers.arrays.unpacking import too_deep
from reportgen.readers.formats import delimited
from reportgen.readers.raw_columns import Format, Record
from reportgen.readers.source import Source

_START = re.compile(r'\{\s*["}]|\[\s*[{\[]|\[\s*(-?\d[\d.eE+-]*|"[^"\n]*")\s*,')
_REMARK = re.compile(r"^[ \t]*//.*", re.MULTILINE)
_MOST_DIGITS = 30
_SPACE = re.compile(r"\s*")


def _without_remarks(text: str) -> str:
    """The text with its lines of comment emptied, as an editor of JSON allows them."""
    return _REMARK.sub("", text) if "//" in text else text


def _recognises(source: Source) -> bool:
    return _START.match(_without_remarks(source.head).lstrip()) is not None


def is_whole_json(source: Source) -> bool:
    """Whether it ends as JSON too, and is no table under a line of settings in JSON."""
    return _recognises(source) and source.data[-64:].rstrip(b"\0 \t\r\n").endswith((b"}", b"]"))


def _whole_number(digits: str) -> int | float:
    """An int, which keeps a serial number's digits, unless it is too long to be one."""
    return int(digits) if len(digits) < _MOST_DIGITS else float(digits)


def read(source: Source) -> list[Record]:
    text, decoder = (
        _without_remarks(source.text).rstrip(),
        json.JSONDecoder(parse_int=_whole_number),
    )
    values: list[object] = []
    place = len(text) - len(text.lstrip())
    while place < len(text):
        if values and text[place] not in "{[":
            return delimited.read(source)
        try:
            value, place = decoder.raw_decode(text, place)
        except json.JSONDecodeError as error:
            raise ReadError(
                tr(
                    "line {line} is not valid JSON. Correct it, or export it again.",
                    line=error.lineno,
                )
            ) from None
        except RecursionError:
            raise too_deep() from None
        values.append(value)
        gap = _SPACE.match(text, place)
        place = gap.end() if gap else place
    return records_of_tree(values, source.options)


FORMAT = Format("JSON", _recognises, read)
