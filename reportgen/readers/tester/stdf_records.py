"""The records of STDF V4 that are read, with their fields under the specification's names."""

import struct
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reportgen.core.arrays import Index

# Each field's type: a letter of `struct`, or TEXT. The fields after the last that is used are
# left out.
Layout: TypeAlias = Mapping[str, str]
Fields: TypeAlias = dict[str, Any]
TEXT = "text"  # a byte that counts the characters, and then those
HEADER_BYTES = 4  # REC_LEN, REC_TYP and REC_SUB

MIR: Layout = {
    "SETUP_T": "I",
    "START_T": "I",
    "STAT_NUM": "B",
    "MODE_COD": "c",
    "RTST_COD": "c",
    "PROT_COD": "c",
    "BURN_TIM": "H",
    "CMOD_COD": "c",
    "LOT_ID": TEXT,
    "PART_TYP": TEXT,
    "NODE_NAM": TEXT,
    "TSTR_TYP": TEXT,
    "JOB_NAM": TEXT,
    "JOB_REV": TEXT,
    "SBLOT_ID": TEXT,
    "OPER_NAM": TEXT,
    "EXEC_TYP": TEXT,
    "EXEC_VER": TEXT,
    "TEST_COD": TEXT,
    "TST_TEMP": TEXT,
}


def sdr(site_count: int) -> Layout:
    """An SDR. The array SITE_NUM is as long as its SITE_CNT says."""
    return {
        "HEAD_NUM": "B",
        "SITE_GRP": "B",
        "SITE_CNT": "B",
        "SITE_NUM": f"{site_count}B",
        "HAND_TYP": TEXT,
        "HAND_ID": TEXT,
        "CARD_TYP": TEXT,
        "CARD_ID": TEXT,
    }


# HBR and SBR are alike, but for an H or an S before BIN.
BIN_RECORD: Layout = {
    "HEAD_NUM": "B",
    "SITE_NUM": "B",
    "BIN_NUM": "H",
    "BIN_CNT": "I",
    "BIN_PF": "c",
    "BIN_NAM": TEXT,
}
PMR: Layout = {"PMR_INDX": "H", "CHAN_TYP": "H", "CHAN_NAM": TEXT, "PHY_NAM": TEXT, "LOG_NAM": TEXT}
WIR: Layout = {"HEAD_NUM": "B", "SITE_GRP": "B", "START_T": "I", "WAFER_ID": TEXT}
WRR: Layout = {
    "HEAD_NUM": "B",
    "SITE_GRP": "B",
    "FINISH_T": "I",
    "PART_CNT": "I",
    "RTST_CNT": "I",
    "ABRT_CNT": "I",
    "GOOD_CNT": "I",
    "FUNC_CNT": "I",
    "WAFER_ID": TEXT,
}
WCR: Layout = {
    "WAFR_SIZ": "f",
    "DIE_HT": "f",
    "DIE_WID": "f",
    "WF_UNITS": "B",
    "WF_FLAT": "c",
    "CENTER_X": "h",
    "CENTER_Y": "h",
    "POS_X": "c",
    "POS_Y": "c",
}
PIR: Layout = {"HEAD_NUM": "B", "SITE_NUM": "B"}
PRR: Layout = {
    "HEAD_NUM": "B",
    "SITE_NUM": "B",
    "PART_FLG": "B",
    "NUM_TEST": "H",
    "HARD_BIN": "H",
    "SOFT_BIN": "H",
    "X_COORD": "h",
    "Y_COORD": "h",
    "TEST_T": "I",
    "PART_ID": TEXT,
}
TSR: Layout = {
    "HEAD_NUM": "B",
    "SITE_NUM": "B",
    "TEST_TYP": "c",
    "TEST_NUM": "I",
    "EXEC_CNT": "I",
    "FAIL_CNT": "I",
    "ALRM_CNT": "I",
    "TEST_NAM": TEXT,
}
# How both a PTR and an MPR start.
RESULT_START: Layout = {
    "TEST_NUM": "I",
    "HEAD_NUM": "B",
    "SITE_NUM": "B",
    "TEST_FLG": "B",
    "PARM_FLG": "B",
}
PTR_START: Layout = {**RESULT_START, "RESULT": "f"}
MPR_START: Layout = {**RESULT_START, "RTN_ICNT": "H", "RSLT_CNT": "H"}
_NAME_AND_LIMITS: Layout = {
    "TEST_TXT": TEXT,
    "ALARM_ID": TEXT,
    "OPT_FLAG": "B",
    "RES_SCAL": "b",
    "LLM_SCAL": "b",
    "HLM_SCAL": "b",
    "LO_LIMIT": "f",
    "HI_LIMIT": "f",
}
_FORMATS_AND_SPECIFICATION: Layout = {
    "C_RESFMT": TEXT,
    "C_LLMFMT": TEXT,
    "C_HLMFMT": TEXT,
    "LO_SPEC": "f",
    "HI_SPEC": "f",
}
PTR_REST: Layout = {**_NAME_AND_LIMITS, "UNITS": TEXT, **_FORMATS_AND_SPECIFICATION}


def mpr_rest(pin_count: int) -> Layout:
    """What follows an MPR's results. The array RTN_INDX is as long as its RTN_ICNT says."""
    return {
        **_NAME_AND_LIMITS,
        "START_IN": "f",
        "INCR_IN": "f",
        "RTN_INDX": f"{pin_count}H",
        "UNITS": TEXT,
        "UNITS_IN": TEXT,
        **_FORMATS_AND_SPECIFICATION,
    }


def size_of(layout: Layout) -> int:
    """The bytes that a layout with no text takes."""
    return struct.calcsize("<" + "".join(layout.values()))


class Records:
    """A file's bytes, in its byte order. A record is known by the place at which it starts."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        # The first record is two bytes long. That is surer than its CPU_TYPE.
        self.order = "<" if data[0] else ">"

    def body(self, place: int) -> bytes:
        """A record without its header."""
        (length,) = struct.unpack_from(f"{self.order}H", self.data, place)
        return self.data[place + HEADER_BYTES : place + HEADER_BYTES + length]

    def fields(self, body: bytes, layout: Layout) -> Fields:
        """Reads fields in turn. Past the end of `body`, a text is empty and a number is None."""
        fields: Fields = {}
        start = 0
        for name, code in layout.items():
            if code == TEXT:
                size = 1 + body[start] if start < len(body) else 1
                fields[name] = _text(body[start + 1 : start + size])
            else:
                size = struct.calcsize(self.order + code)
                fields[name] = self._numbers(body[start : start + size], code, size)
            start += size
        return fields

    def _numbers(self, content: bytes, code: str, size: int) -> Any:
        if len(content) < size:
            return None
        numbers = struct.unpack(self.order + code, content)
        is_array = code[0].isdigit()
        return numbers if is_array else numbers[0]

    def lengths(self, places: Index) -> Index:
        """The REC_LEN of many records."""
        return self._gathered(places, "H").astype(np.intp)

    def column(self, places: Index, layout: Layout, name: str) -> NDArray[Any]:
        """One field of many records. It means nothing for a record that ends before it."""
        names = list(layout)
        before = {each: layout[each] for each in names[: names.index(name)]}
        return self._gathered(places + HEADER_BYTES + size_of(before), layout[name])

    def _gathered(self, starts: Index, code: str) -> NDArray[Any]:
        """Numbers at any places, from a view that has an element at every byte."""
        kind = np.dtype(self.order + code)
        count = len(self.data) - kind.itemsize + 1
        view: NDArray[Any] = np.ndarray((count,), kind, self.data, strides=(1,))
        return view[np.minimum(starts, count - 1)].astype(code)


def _text(content: bytes) -> str:
    """A text field. One such as `µA` is too short for its encoding to be detected."""
    content = content.replace(b"\0", b" ")
    try:
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return " ".join(text.split())
