"""Remembers a finished build, so that one with nothing to do ends before any heavy import."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reportgen.build.cache import Cache
from reportgen.build.output import OutputFolder
from reportgen.build.request import Outcome, Request
from reportgen.core.system.files import file_digest, list_files, sha256

Search = tuple[str, str, int | None]  # a root, a folder in it, and a depth


@dataclass(frozen=True)
class Stamp:
    """Files count by their content, never by their dates."""

    searches: Sequence[Search]
    listing: str
    inputs: Mapping[str, str | None]
    outputs: Mapping[str, str]
    problems: Sequence[str]
    warnings: Sequence[str]


def stamp_key(request: Request, plugins: str) -> str:
    paths = [path and os.path.realpath(path) for path in (request.study, request.data)]
    asked = [*paths, sorted(request.formats), request.batch, request.only]
    return sha256(
        "stamp", repr(asked), request.pdf_engine or "", plugins, file_digest(request.study) or ""
    )


def listing_digest(searches: Sequence[Search]) -> str:
    return sha256(
        *(
            name
            for root, folder, depth in searches
            for name in (root, *list_files(Path(root), folder, depth))
        )
    )


def unchanged(key: str, request: Request, cache: Cache) -> Outcome | None:
    if (stored := cache.get_json(key)) is None:
        return None
    stamp = Stamp(**stored)
    same = (
        listing_digest(stamp.searches) == stamp.listing
        and all(file_digest(path) == digest for path, digest in stamp.inputs.items())
        and OutputFolder(request.out).holds(stamp.outputs)
    )
    return (
        Outcome(request.out, tuple(stamp.outputs), tuple(stamp.problems), tuple(stamp.warnings))
        if same
        else None
    )


def remember(key: str, stamp: Stamp, cache: Cache) -> None:
    cache.put_json(key, vars(stamp))
