"""One module per file format. The first that recognises a file's content reads it."""

from reportgen.core.errors import ReportgenError
from reportgen.readers.formats import (
    ads,
    cadence,
    deckbuild,
    delimited,
    easyexpert,
    hdf5,
    json_arrays,
    matlab,
    mdm,
    numpy_files,
    sentaurus,
    silvaco,
    spice,
    tdms,
    workbook,
)
from reportgen.readers.raw_columns import Format
from reportgen.readers.source import Source

BINARY_ARRAYS = (hdf5.FORMAT, matlab.FORMAT, numpy_files.FORMAT, tdms.FORMAT)
ARRAY_FORMATS = (*BINARY_ARRAYS, json_arrays.FORMAT)
FORMATS = [
    *ARRAY_FORMATS,
    workbook.FORMAT,
    mdm.FORMAT,
    easyexpert.FORMAT,
    ads.FORMAT,
    cadence.FORMAT,
    sentaurus.FORMAT,
    spice.FORMAT,
    silvaco.FORMAT,
    deckbuild.FORMAT,
    delimited.FORMAT,
]
BUILT_IN = tuple(FORMATS)


def holds_arrays(source: Source) -> bool:
    """Whether a whole file is one of named arrays."""
    is_binary = any(known.recognises(source) for known in BINARY_ARRAYS)
    return is_binary or json_arrays.is_whole_json(source)


def register(new: Format) -> None:
    """Puts a plug-in's format first, since delimited text recognises every file."""
    if any(new.name.casefold() == known.name.casefold() for known in FORMATS):
        raise ReportgenError(f'There is already a reader called "{new.name}". Choose another name.')
    FORMATS.insert(0, new)
