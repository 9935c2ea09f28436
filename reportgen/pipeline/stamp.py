"""Remembers a finished build, so that one with nothing to do ends before any heavy import."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reportgen.core.system.files import LEDGER, file_digest, list_entries, sha256
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.notices import Outdated, frozen_notices
from reportgen.pipeline.output import OutputFolder
from reportgen.pipeline.request import Outcome, Request
from reportgen.revisions.archive import Archive

Search = tuple[str, str, int | None]  # a root, a folder in it, and a depth


@dataclass(frozen=True)
class Stamp:
    """What a finished build read, wrote and said. Files count by content, never by date.

    `targets` has the real place of the folders and files that links may lead elsewhere.
    `ledger` is the digest of the output's ledger, which any other build's files would change.
    `archive` is the digest of the revisions that the reports were compared with, and `outdated`
    has the fields of an `Outdated` for each that differed.
    """

    searches: Sequence[Search]
    listing: str
    inputs: Mapping[str, str | None]
    targets: Mapping[str, str]
    outputs: Mapping[str, str]
    ledger: str | None
    problems: Sequence[str]
    warnings: Sequence[str]
    outside: Sequence[str]
    advice: Sequence[str]
    archive: str
    outdated: Sequence[Sequence[Any]]


def stamp_key(request: Request, plugins: str, study: bytes) -> str:
    """A stamp's cache key: all that is known of a build before its study's bytes are parsed."""
    asked = (
        str(request.study),  # as messages spell it
        os.path.realpath(request.study.parent),
        request.data and os.path.realpath(request.data),
        sorted(request.formats),
        request.batch,
        request.only,
        request.pdf_engine,
    )
    return sha256("stamp", repr(asked), plugins, study)


def listing_digest(searches: Sequence[Search]) -> str:
    """A hash of the folders' listings. It changes when a file arrives or a folder closes."""
    lines = []
    for root, folder, depth in searches:
        lines.append(root)
        lines += [f"{kind} {path}" for path, kind in list_entries(Path(root), folder, depth)]
    return sha256(*lines)


def unchanged(key: str, request: Request, cache: Cache, archive: Archive) -> Outcome | None:
    """The outcome of the last such build, if no input, output or revision has changed since."""
    if (stored := cache.get_json(key)) is None:
        return None
    stamp = Stamp(**stored)
    is_same = (
        archive.digest == stamp.archive
        and listing_digest(stamp.searches) == stamp.listing
        and all(file_digest(path) == digest for path, digest in stamp.inputs.items())
        and all(os.path.realpath(path) == target for path, target in stamp.targets.items())
        and file_digest(request.out / LEDGER) == stamp.ledger
        and OutputFolder(request.out).holds(stamp.outputs)
    )
    if not is_same:
        return None
    return Outcome(
        request.out,
        tuple(stamp.outputs),
        tuple(stamp.problems),
        tuple(stamp.warnings),
        tuple(stamp.outside),
        tuple(stamp.advice),
        tuple(frozen_notices([Outdated(*fields) for fields in stamp.outdated], request.out)),
    )


def remember(key: str, stamp: Stamp, cache: Cache) -> None:
    cache.put_json(key, vars(stamp))
