"""Silvaco ATLAS .log is recognised only to be refused: its header forbids reading the format."""

import re

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.raw_columns import Format, Record
from reportgen.readers.source import Source


def recognises(source: Source) -> bool:
    if "silvaco" not in source.letters and "atlas" not in source.letters:
        return False
    head = source.head
    forbids = "silvaco" in head.lower() and re.search("permission|proprietary", head, re.I)
    return bool(forbids or re.search(r"^v\s+ATLAS", head, re.MULTILINE))


def read(source: Source) -> list[Record]:
    raise ReadError(
        tr(
            "this is a Silvaco ATLAS log, whose format may not be used without permission. "
            "Export the curve with DeckBuild's extract, or as CSV."
        )
    )


FORMAT = Format("Silvaco ATLAS .log", recognises, read)
