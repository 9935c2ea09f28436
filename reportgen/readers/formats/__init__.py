"""One module per file format. The first that recognises a file's content reads it."""

from reportgen.readers.formats import (
    cadence,
    deckbuild,
    delimited,
    easyexpert,
    mdm,
    sentaurus,
    silvaco,
    spice,
    workbook,
)

FORMATS = (
    workbook.FORMAT,
    mdm.FORMAT,
    easyexpert.FORMAT,
    cadence.FORMAT,
    sentaurus.FORMAT,
    spice.FORMAT,
    silvaco.FORMAT,
    deckbuild.FORMAT,
    delimited.FORMAT,
)
