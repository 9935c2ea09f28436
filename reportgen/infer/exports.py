"""Understands the name that an analyser gives an export: `Setup [Device(3) remark; time].csv`.

Only its device names one. The setup and the remark are labels where curves would clash without.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.infer.slots import FIXED, FREE, NamedFile, Slot

SETUP, REMARK = "setup", "remark"
_EXPORT = re.compile(
    r"(?:.*/)?(?P<setup>[^/\[]*?) ?\[ ?(?P<device>[^/]*?) ?\(\d+\)"
    r"[ _]*(?P<remark>[^/;]*?)[ _]*;[^/]*\]"
)


def with_export_parts(named: NamedFile) -> NamedFile:
    """Cuts the free text of such a name into its parts, if it names a device.

    A part with a digit may be a size or a sample, so it stays free. So a remark is the device,
    where the operator typed that there.
    """
    export = _EXPORT.fullmatch(named.file.stem)
    if not export or not (export["device"] or re.search(r"\d", export[REMARK])):
        return named
    slots: list[Slot] = []
    start = 0
    for slot in named.slots:
        is_open = slot.name == FREE and not slot.in_folder and not slot.is_spelt
        slots += _pieces(slot, start, export) if is_open else [slot]
        start += len(slot.head + slot.text + slot.tail)
    return named.with_slots(slots)


def _pieces(slot: Slot, start: int, export: re.Match[str]) -> Iterator[Slot]:
    """The slot, which starts at `start` of its path, cut where the name's parts begin and end."""
    position = 0
    for part in (SETUP, "device", REMARK):
        first, last = (max(at - start, 0) for at in export.span(part))
        text = slot.text[first:last]
        if word := re.search(r"[^\W_](?:.*[^\W_])?", text):
            yield from _fixed(slot.text[position : first + word.start()])
            is_free = part == "device" or re.search(r"\d", text)
            yield replace(slot, name=FREE if is_free else part, text=word[0])
            position = first + word.end()
    yield from _fixed(slot.text[position:])


def _fixed(text: str) -> Sequence[Slot]:
    return [Slot(FIXED, text)] if text else []
