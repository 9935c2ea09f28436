"""The folder of each batch's report, whatever the batch is called."""

import re
from collections.abc import Iterable

from reportgen.core.files import sha256
from reportgen.core.labels import LabelValue

_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|index\.html|bundle\.zip|unlabelled", re.IGNORECASE
)


def batch_name(value: LabelValue | None) -> str:
    return "unlabelled" if value is None else f"{value:.12g}" if isinstance(value, float) else value


def batch_folders(batches: Iterable[LabelValue | None]) -> dict[LabelValue | None, str]:
    """A name that is unsafe, or that an earlier batch has in another case, gains a short hash."""
    folders: dict[LabelValue | None, str] = {}
    taken: set[str] = set()
    for batch in batches:
        name = batch_name(batch)
        safe = re.sub(r"[^\w .,+()#&=-]|^[ .]|[ .]$", "_", name[:60])
        if (
            safe != name
            or name.casefold() in taken
            or (batch is not None and _RESERVED.fullmatch(name))
        ):
            safe = f"{safe.replace('.', '_')}~{sha256(name)[:8]}"
        taken.add(safe.casefold())
        folders[batch] = safe
    return folders
