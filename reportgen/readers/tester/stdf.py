"""STDF V4: a file's lot, wafers, parts and bins. `stdf_tests` gathers its results.

The only library with a permissive licence makes an object of each record; docs/performance.md has
the two side by side.
"""

import struct
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.plots import Orientation
from reportgen.core.text import tr
from reportgen.readers.source import cut_off
from reportgen.readers.tester import stdf_records as layouts
from reportgen.readers.tester.datalog import Bin
from reportgen.readers.tester.material import listed, material_of
from reportgen.readers.tester.stdf_records import HEADER_BYTES, Fields, Layout, Records
from reportgen.readers.tester.stdf_tests import Stretch, Test, TestGatherer

_FAR_BYTES = 6
_RESULT_TYPE, _PTR_SUBTYPE, _MPR_SUBTYPE = 15, 10, 15
_MRR = (1, 20)
_NO_COORDINATE, _NO_SOFT_BIN = -32768, 65535
# PART_FLG
_SUPERSEDES_BY_NAME, _SUPERSEDES_BY_PLACE = 0x01, 0x02
_ENDED_ABNORMALLY, _PART_FAILED, _NO_PART_VERDICT = 0x04, 0x08, 0x10
# RTST_COD is N or Y, or the number of earlier tests.
_WAS_TESTED = {b"N": False, b"0": False, b"Y": True} | {b"%d" % n: True for n in range(1, 10)}
_MATERIAL_IN_MIR = {
    "product": "PART_TYP",
    "program": "JOB_NAM",
    "revision": "JOB_REV",
    "tester": "NODE_NAM",
    "tester_type": "TSTR_TYP",
    "operator": "OPER_NAM",
    "step": "TEST_COD",
}
_ACROSS: dict[bytes, Any] = {b"L": "left", b"R": "right"}
_ALONG: dict[bytes, Any] = {b"U": "up", b"D": "down"}


@dataclass(slots=True)
class StdfPart:
    """One test of one part. It `supersedes` where the file says that it replaces an earlier one."""

    wafer: str
    x: int | None
    y: int | None
    bin: int
    soft_bin: int | None
    site: int
    name: str
    passed: bool | None
    supersedes: bool


@dataclass
class Stdf:
    """`closed` is false where all wafers ended, but the file's last record is missing.

    `is_retest` is None where the file does not say whether its lot was tested before.
    """

    lot: str = ""
    sublot: str = ""
    started: int = 0
    temperature: str = ""
    is_retest: bool | None = None
    material: dict[str, str] = field(default_factory=dict)
    orientation: Orientation = field(default_factory=Orientation)
    parts: list[StdfPart] = field(default_factory=list)
    bins: dict[str, dict[int, Bin]] = field(default_factory=lambda: {"bin": {}, "soft_bin": {}})
    tests: list[Test] = field(default_factory=list)
    closed: bool = False


def is_stdf(data: bytes) -> bool:
    """Whether the bytes start with the header of a FAR record, in either byte order."""
    return data[:HEADER_BYTES] in (b"\x00\x02\x00\x0a", b"\x02\x00\x00\x0a")


def read_stdf(data: bytes) -> Stdf:
    """The content of an STDF file. Raises a ReadError if it is cut off or is not V4."""
    if len(data) < _FAR_BYTES:
        raise cut_off()
    if (version := data[_FAR_BYTES - 1]) != 4:
        raise ReadError(tr("this is STDF V{n}. Export it as V4.", n=version))
    return _Reader(Records(data)).read()


@dataclass
class _OpenWafer:
    name: str
    parts: list[StdfPart] = field(default_factory=list)


class _Reader:
    """Goes once through a file's records, and keeps track of the open wafers and parts."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._file = Stdf()
        self._place = 0  # of the record that is being read
        self._wafers: dict[int, _OpenWafer] = {}  # by head
        self._closed_wafers = 0
        self._under_test: dict[tuple[int, int], int] = {}  # by head and site: where results start
        self._stretches: list[Stretch] = []
        self._named_parts: dict[str, StdfPart] = {}
        self._pin_names: dict[int, str] = {}
        self._test_names: dict[int, str] = {}
        self._material: dict[str, str] = {}
        self._cards: list[str] = []
        self._handlers: dict[tuple[int, int], tuple[Layout, Callable[[Fields], None]]] = {
            (1, 10): (layouts.MIR, self._lot),
            (1, 40): (layouts.BIN_RECORD, partial(self._bin, "bin")),
            (1, 50): (layouts.BIN_RECORD, partial(self._bin, "soft_bin")),
            (1, 60): (layouts.PMR, self._pin),
            (1, 80): (layouts.sdr(site_count=0), self._equipment),
            (2, 10): (layouts.WIR, self._open_wafer),
            (2, 20): (layouts.WRR, self._close_wafer),
            (2, 30): (layouts.WCR, self._orientation),
            (5, 10): (layouts.PIR, self._open_part),
            (5, 20): (layouts.PRR, self._close_part),
            (10, 30): (layouts.TSR, self._synopsis),
        }

    def read(self) -> Stdf:
        """Handles each record in turn. Of results it notes only the places, to gather later."""
        file, data = self._file, self._records.data
        singles, multiples = array("q"), array("q")
        header = struct.Struct(f"{self._records.order}HBB").unpack_from
        place, last = 0, len(data) - HEADER_BYTES
        while place <= last and not file.closed:
            length, kind, subtype = header(data, place)
            if kind == _RESULT_TYPE and subtype == _PTR_SUBTYPE:
                singles.append(place)
            elif kind == _RESULT_TYPE and subtype == _MPR_SUBTYPE:
                multiples.append(place)
            else:
                self._handle((kind, subtype), place)
            place += HEADER_BYTES + length
        self._check_end(place)
        file.material = material_of(self._material | {"probe_card": listed(self._cards)})
        gatherer = TestGatherer(self._records, self._stretches, self._test_names, self._pin_names)
        file.tests = gatherer.tests(np.array(singles, np.intp), np.array(multiples, np.intp))
        return file

    def _check_end(self, end: int) -> None:
        """Raises a ReadError unless the records up to `end` are one whole file."""
        file, data = self._file, self._records.data
        if is_stdf(data[end : end + HEADER_BYTES]):
            raise ReadError(tr("it is several STDF files put together. Give them one by one."))
        file.closed = file.closed and end <= len(data)
        nothing_is_open = end == len(data) and not self._wafers and not self._under_test
        ends_after_wafer = nothing_is_open and file.parts and file.parts[-1].wafer
        if not file.closed and not ends_after_wafer:
            raise cut_off()
        if not file.parts:
            raise ReadError(tr("no part was tested in it."))

    def _handle(self, kind: tuple[int, int], place: int) -> None:
        if kind == _MRR:
            self._file.closed = True
        elif kind in self._handlers:
            layout, handler = self._handlers[kind]
            self._place = place
            handler(self._records.fields(self._records.body(place), layout))

    def _lot(self, mir: Fields) -> None:
        file = self._file
        file.lot = mir["LOT_ID"]
        file.sublot = mir["SBLOT_ID"]
        file.started = mir["START_T"] or 0
        file.temperature = mir["TST_TEMP"]
        file.is_retest = _WAS_TESTED.get(mir["RTST_COD"])
        self._material = {kind: mir[name] for kind, name in _MATERIAL_IN_MIR.items()}

    def _equipment(self, start: Fields) -> None:
        """Notes a head's probe card. The record's `start` tells how to read the rest."""
        records = self._records
        sdr = records.fields(records.body(self._place), layouts.sdr(start["SITE_CNT"] or 0))
        self._cards.append(sdr["CARD_ID"] or sdr["CARD_TYP"])

    def _bin(self, kind: str, record: Fields) -> None:
        """Notes a bin. Each site may have a record for it, and only some of them its name."""
        bins = self._file.bins[kind]
        known = bins.get(record["BIN_NUM"], Bin())
        passes = {b"P": True, b"F": False}.get(record["BIN_PF"], known.passes)
        bins[record["BIN_NUM"]] = Bin(record["BIN_NAM"] or known.name, passes)

    def _pin(self, pmr: Fields) -> None:
        """Notes a pin's name: the logical one first, since its channel differs by site."""
        if name := pmr["LOG_NAM"] or pmr["PHY_NAM"] or pmr["CHAN_NAM"]:
            self._pin_names.setdefault(pmr["PMR_INDX"], name)

    def _synopsis(self, tsr: Fields) -> None:
        """Notes a parametric test's name, for results that do not give it."""
        is_functional = tsr["TEST_TYP"] == b"F"
        if tsr["TEST_NAM"] and not is_functional:
            self._test_names.setdefault(tsr["TEST_NUM"], tsr["TEST_NAM"])

    def _orientation(self, wcr: Fields) -> None:
        self._file.orientation = Orientation(
            _ACROSS.get(wcr["POS_X"]),
            _ALONG.get(wcr["POS_Y"]),
            (_ACROSS | _ALONG).get(wcr["WF_FLAT"]),
        )

    def _open_wafer(self, wir: Fields) -> None:
        self._wafers[wir["HEAD_NUM"]] = _OpenWafer(wir["WAFER_ID"])
        self._named_parts.clear()

    def _close_wafer(self, wrr: Fields) -> None:
        """Names a wafer's parts: by the WRR, or else the WIR, or else by counting."""
        self._closed_wafers += 1
        if wafer := self._wafers.pop(wrr["HEAD_NUM"], None):
            for part in wafer.parts:
                part.wafer = wrr["WAFER_ID"] or wafer.name or str(self._closed_wafers)

    def _open_part(self, pir: Fields) -> None:
        """Notes where a part's results may start: anywhere (0) after the last part on its site.

        But if that part never ended, they start here, so that it does not pass its results on.
        """
        socket = pir["HEAD_NUM"], pir["SITE_NUM"]
        self._under_test[socket] = self._place if socket in self._under_test else 0

    def _close_part(self, prr: Fields) -> None:
        """Adds a part, with its place, its bins and its verdict."""
        if prr["HARD_BIN"] is None:
            raise cut_off()
        head, site, flags = prr["HEAD_NUM"], prr["SITE_NUM"], prr["PART_FLG"]
        start = self._under_test.pop((head, site), 0)
        self._stretches.append(Stretch(head, site, start, self._place))
        x, y = self._coordinates(prr)
        wafer = self._wafers.get(head)
        has_failed = bool(flags & (_PART_FAILED | _ENDED_ABNORMALLY))
        part = StdfPart(
            wafer=wafer.name if wafer else "",
            x=x,
            y=y,
            bin=prr["HARD_BIN"],
            soft_bin=None if prr["SOFT_BIN"] == _NO_SOFT_BIN else prr["SOFT_BIN"],
            site=site,
            name=prr["PART_ID"],
            passed=None if flags & _NO_PART_VERDICT else not has_failed,
            supersedes=bool(flags & (_SUPERSEDES_BY_NAME | _SUPERSEDES_BY_PLACE)),
        )
        self._file.parts.append(part)
        if part.name:
            self._named_parts[part.name] = part
        if wafer:
            wafer.parts.append(part)

    def _coordinates(self, prr: Fields) -> tuple[int | None, int | None]:
        """A part's x and y. A retest with none lies where the part that it names did."""
        x, y = prr["X_COORD"], prr["Y_COORD"]
        if not {x, y} & {None, _NO_COORDINATE}:
            return x, y
        earlier = self._named_parts.get(prr["PART_ID"])
        if earlier and prr["PART_FLG"] & _SUPERSEDES_BY_NAME:
            return earlier.x, earlier.y
        return None, None
