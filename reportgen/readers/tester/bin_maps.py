"""Probers' text maps: a line of bin codes for each row of dies, under lines such as `WAFER:01`.

A map is known by its `RowData:` lines, or else by its round outline. A zip may hold a lot's maps.
"""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from reportgen.core import input_limits
from reportgen.core.columns import Coded
from reportgen.core.errors import ReadError
from reportgen.core.labels import natural_key
from reportgen.core.plots import Orientation
from reportgen.core.text import tr
from reportgen.readers.arrays.unpacking import SAFE_ZIP_METHODS, loading
from reportgen.readers.cell_table import CellTable
from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.layout.cell_columns import Cells
from reportgen.readers.layout.cell_sheets import is_workbook
from reportgen.readers.source import Source, cut_off, too_large
from reportgen.readers.tester.facts import facts_in, name_and_value, parts_of
from reportgen.readers.tester.material import material_by_table

_HEADER_LINES = 200  # a map starts within so many; chosen with room for a list of bins
_START_BYTES = 2**15  # enough for those lines and the first rows
_FEWEST_ACROSS = 5  # rows and columns, for an outline to show
_LONGEST_BREAK = 2  # lines, after which a row is taken to be of the same map
_ROW_DATA = re.compile(r'[\s"]*row_?data\s*[:=](?P<codes>.*?)[\s,;"]*', re.IGNORECASE)
_ROW_NUMBER = re.compile(r"^\s*-?\d+\s*[|:]")
_PLACE = r"(?:[0-9A-Za-z]{1,4}|[._#~*@?+-]{1,4})"  # a bin, or a mark where no die was tested
_CHARACTERS = re.compile(r" *[0-9A-Za-z._#~*@?+-]+")
_SPACED = re.compile(rf"\s*{_PLACE}(?:\s+{_PLACE})+")
_DELIMITED = re.compile(rf" *(?:{_PLACE} *)?(?:[,;\t] *(?:{_PLACE} *)?)+")
# The folded names of a header's lines.
_STATED = {
    "rows": r"rowct|rows?|rowcount|(no|num|number)(of)?rows",
    "tested": r"(total)?test(ed)?(dies?|count|qty)|total(test(ed)?|dies?)|tested",
    "passed": r"(total)?(pass(ed)?|good)(dies?|count|qty)|total(pass(ed)?|good)|pass(ed)?",
    "good": r"bcequ|(good|pass)bins?",
    "notch": r"fnloc|(wafer)?(flat|notch)(side|dir(ection)?|location|position)?",
}
_SIDES: dict[str, Any] = {"top": "up", "bottom": "down"}
_SIDES |= {side: side for side in ("up", "down", "left", "right")}


@dataclass(frozen=True)
class _Map:
    """The `rows` of codes from line `start` on, and the lines `around` them that tell of it."""

    rows: list[list[str]]
    start: int
    around: Sequence[str] = ()


def may_be_map(data: bytes) -> bool:
    """Whether a file starts as a map, or as a zip of them."""
    if data.startswith(b"PK\x03\x04"):
        return _is_archive(data)
    start = data[:_START_BYTES].replace(b"\0", b"").decode("latin-1").removeprefix("ï»¿")
    lines = start.replace("\r\r\n", "\n").splitlines()[:_HEADER_LINES]
    return any(_starts_map(lines, index) for index in range(len(lines)))


def _is_archive(data: bytes) -> bool:
    """Whether one of a zip's first files is a map."""
    try:
        with loading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
                return False  # a workbook
            starts = (archive.open(each).read(_START_BYTES) for each in _members(archive)[:3])
            return any(not start.startswith(b"PK") and may_be_map(start) for start in starts)
    except ReadError:
        return False


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """A zip's files, less those whose method may unpack without a bound."""
    safe = (each for each in archive.infolist() if each.compress_type in SAFE_ZIP_METHODS)
    files = (each for each in safe if each.file_size)
    return [each for each in files if not each.filename.startswith("__MACOSX")]


def read_maps(source: Source) -> list[CellTable]:
    """A table of x, y and bin for each map in a file. There are none if it is any other file."""
    if not may_be_map(source.data):
        return []
    if not is_workbook(source):
        return list(map(_table, _maps(source.text.split("\n"))))
    with loading(), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(each.file_size for each in _members(archive)) > input_limits.FILE_BYTES:
            raise too_large()
        files = {each.filename: archive.read(each) for each in _members(archive)}
    return [
        table for name in files for table in _of_member(name, Source(files[name], source.options))
    ]


def _of_member(name: str, source: Source) -> Iterator[CellTable]:
    """The maps of one file in a zip. Its name stands for the wafer if nothing else does."""
    try:
        tables = [] if is_workbook(source) else read_maps(source)
    except ReadError as error:
        raise ReadError(tr("{name} in it: {reason}", name=name, reason=error.reason)) from None
    for table in tables:
        wafer = Coded.repeated(PurePosixPath(name).stem, len(table.lines))
        has_wafer = not {"wafer", "slot"}.isdisjoint(table.facts)
        yield table if has_wafer else replace(table, facts={**table.facts, "wafer": wafer})


def _codes(line: str, like: str) -> list[str] | None:
    """A line's codes, if it is a row of the same form as the line `like`."""
    if _ROW_DATA.fullmatch(like):
        row = _ROW_DATA.fullmatch(line)
        return re.findall(r'[^\s,;"]+', row["codes"]) if row else None
    line, like = (_ROW_NUMBER.sub("", text).rstrip(" ") for text in (line, like))
    if _CHARACTERS.fullmatch(like):
        return list(line) if _CHARACTERS.fullmatch(line) else None
    if _DELIMITED.fullmatch(like):
        return re.split(r" *[,;\t] *", line.strip(" ")) if _DELIMITED.fullmatch(line) else None
    return line.split() if _SPACED.fullmatch(like) and _SPACED.fullmatch(line) else None


def _dies(row: Sequence[str]) -> int:
    return sum(map(str.isalnum, row))


def _starts_map(lines: Sequence[str], index: int) -> bool:
    """Whether the top of a wafer is at this line: rows that widen, with no die in the corners."""
    line = lines[index]
    if _ROW_DATA.fullmatch(line):
        return True
    first = _codes(line, line)
    if not first or first[0].isalnum() or (first[-1].isalnum() and first[0] != " "):
        return False
    rows = _rows_from(lines[index : index + 3 * _FEWEST_ACROSS], 0)
    if first[0] == " ":  # a column of whole numbers is padded too, but only on its left
        is_outline = len(set(map(len, rows))) > 1 and _names_wafer(lines[:index])
    else:
        is_outline = len(rows) >= _FEWEST_ACROSS and len(set(map(len, rows[:_FEWEST_ACROSS]))) == 1
    if not _CHARACTERS.fullmatch(line) and _has_names(lines[:index], len(first)):
        return False  # a table of whole numbers, under a row of limits
    filled = [row for row in rows if _dies(row)]
    if not is_outline or len(filled) < 3 or max(map(_dies, filled)) < _FEWEST_ACROSS:
        return False
    top, widest = _extent(filled[0]), _extent(max(filled, key=_dies))
    return widest.start < top.start and widest.stop > top.stop


def _extent(row: Sequence[str]) -> range:
    places = [place for place, code in enumerate(row) if code.isalnum()]
    return range(places[0], places[-1] + 1)


def _has_names(lines: Sequence[str], width: int) -> bool:
    """Whether one of the last lines has a word for nearly each of `width` columns."""
    words = (re.findall(r"(?<![^\s,;])[^\W\d][^\s,;]*", line) for line in lines[-_HEADER_LINES:])
    return any(len(each) >= width - 1 and ":" not in "".join(each) for each in words)


def _names_wafer(lines: Sequence[str]) -> bool:
    return any(facts_in([line]).keys() & {"wafer", "slot", "batch"} for line in lines)


def _rows_from(lines: Sequence[str], index: int) -> list[list[str]]:
    """The rows of the map that starts at this line."""
    rows = []
    for place in range(index, len(lines)):
        if not (codes := _codes(lines[place], lines[index])):
            break
        rows.append(codes)
    return rows


def _maps(lines: Sequence[str]) -> list[_Map]:
    """Each map of a text. Of several, each has the lines above it, and a lone one all lines."""
    maps: list[_Map] = []
    index = above = 0
    while index < len(lines):
        rows = _rows_from(lines, index) if _starts_map(lines, index) else []
        if rows and rows[0][0] != " ":
            rows = _of_one_width(rows, index, is_last=index + len(rows) >= len(lines) - 1)
        if rows:
            _refuse_break(lines, index + len(rows))
            lot = [line for line in lines[: maps[0].start] if _is_of_lot(line)] if maps else []
            maps.append(_Map(rows, index, [*lines[above:index], *lot]))
            above = index + len(rows)
        index += len(rows) or 1
    if len(maps) == 1:
        return [replace(maps[0], around=[*maps[0].around, *lines[above:]])]
    return maps


def _is_of_lot(line: str) -> bool:
    return facts_in([line]).keys() == {"batch"}


def _refuse_break(lines: Sequence[str], end: int) -> None:
    """Raises a ReadError if the map that seems to `end` at this line goes on after it."""
    last = lines[end - 1]
    for later in range(end + 1, min(end + 1 + _LONGEST_BREAK, len(lines))):
        row = _codes(lines[later], last)
        is_new_map = _names_wafer(lines[end:later])
        if row and len(row) == len(_codes(last, last) or ()) and not is_new_map:
            raise ReadError(
                tr("line {line} is not a row of the table. Correct or delete it.", line=end + 1)
            )


def _of_one_width(rows: list[list[str]], start: int, is_last: bool) -> list[list[str]]:
    """The rows less a closing word, such as `END`. Raises a ReadError for one of another width."""
    width = len(rows[0])
    if len(rows[-1]) != width and "".join(rows[-1]).isalpha():
        rows = rows[:-1]
    for place, row in enumerate(rows):
        if len(row) < width and is_last and place == len(rows) - 1:
            raise cut_off()
        if len(row) != width:
            raise ReadError(
                tr(
                    "line {line} has {found} cells, where the others have {width}. "
                    "Correct that line.",
                    line=start + place + 1,
                    found=len(row),
                    width=width,
                )
            )
    return rows


def _table(wafer: _Map) -> CellTable:
    """A map's dies, with x and y counted from 1 at its top left."""
    cells = [[cell.strip(' "') for cell in re.split("[,;]", line)] for line in wafer.around]
    stated = _stated(cells)
    if (count := _count(stated, "rows")) is not None and len(wafer.rows) < count:
        raise cut_off()
    codes = np.array([row + [""] * (max(map(len, wafer.rows)) - len(row)) for row in wafer.rows])
    y, x = np.nonzero(np.char.isalnum(codes))
    if not len(x):
        raise ReadError(tr("its map has no tested die."))
    bins = Coded.of(codes[y, x].tolist()).map(_bin_name)
    counts = Counter(bins.tolist())
    columns = {"x": Coded.of(x.tolist()).map(lambda place: str(place + 1)), "bin": bins}
    columns["y"] = Coded.of(y.tolist()).map(lambda place: str(place + 1))
    if good := _good_bins(counts, stated):
        columns["verdict"] = bins.map(lambda name: "pass" if name in good else "fail")
    facts = {key: text for row in reversed(cells) for key, text in facts_in(row).items()}
    (material,) = material_by_table(dict(enumerate(cells)), [range(len(cells), len(cells) + 1)])
    return CellTable(
        names=list(columns),
        columns=list(map(Cells.of, columns.values())),
        lines=y + wafer.start + 1,
        marginal={},
        facts={key: Coded.repeated(text, len(x)) for key, text in facts.items()},
        decimal=".",
        material=material,
        orientation=Orientation("right", "down", _notch(stated.get("notch", ""))),
        warnings=list(_disagreements(counts, good, stated)),
        is_rearranged=True,
    )


def _bin_name(code: str) -> str:
    return str(int(code)) if code.isdecimal() else code


def _stated(rows: Sequence[Sequence[str]]) -> dict[str, str]:
    """What the lines around a map say of each key of `_STATED`."""
    stated: dict[str, str] = {}
    for row in rows:
        parts = parts_of(row)
        for place, (part, following) in enumerate(pairwise([*parts, ""])):
            name, text = name_and_value(part, following)
            for key, words in _STATED.items():
                if text and re.fullmatch(words, fold(name)):
                    more = parts[place + 1 :] if key == "good" else []  # a list of bins
                    stated.setdefault(key, " ".join([text, *more]))
    return stated


def _count(stated: Mapping[str, str], key: str) -> int | None:
    text = stated.get(key, "")
    return int(text) if text.isdecimal() and len(text) < 10 else None


def _good_bins(counts: Mapping[str, int], stated: Mapping[str, str]) -> set[str]:
    """The bins that pass: those that the header lists, or that make up its count, or else 1."""
    if "good" in stated:
        return set(map(_bin_name, re.findall(r"[0-9A-Za-z]{1,4}", stated["good"])))
    passed, names = _count(stated, "passed"), sorted(counts, key=natural_key)
    if passed and passed != counts.get("1"):
        totals = list(accumulate(counts[name] for name in names))
        alone = [name for name in names if counts[name] == passed]
        if len(alone) == 1:
            return set(alone)
        if passed in totals:
            return set(names[: totals.index(passed) + 1])
    # Among numbered bins, a P or an F is one more bin and no verdict.
    return {"1"} if any(map(str.isdecimal, names)) else set()


def _disagreements(
    counts: Mapping[str, int], good: set[str], stated: Mapping[str, str]
) -> Iterator[str]:
    """Warnings where a map's own totals are not those of its rows."""
    tested, passed = _count(stated, "tested"), _count(stated, "passed")
    if tested is not None and tested != (dies := sum(counts.values())):
        yield (
            f"its header counts {tested} dies, and its map has {dies} with a bin. "
            "Only digits and letters are taken for bins: check the yield."
        )
    if passed is not None and passed != (dies := sum(counts.get(name, 0) for name in good)):
        yield f"its header counts {passed} good dies, which no bins add up to. Give good_bins."


def _notch(text: str) -> Any:
    """The side of the flat, if a word gives it. Probers count their angles in different ways."""
    words = re.findall("[a-z]+", text.lower())
    return next((_SIDES[word] for word in words if word in _SIDES), None)
