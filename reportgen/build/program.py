"""The program's own files and libraries, which every cache key covers."""

import os
import sys
from functools import cache

from reportgen.core.system.files import file_digest, list_files, sha256
from reportgen.core.system.installation import PACKAGE, TEMPLATES


@cache
def program_digest() -> str:
    own = [
        f"{path} {file_digest(f'{folder}/{path}')}"
        for folder in (PACKAGE, TEMPLATES)
        for path in list_files(folder)
    ]
    return sha256(sys.version, sys.platform, *own, *sorted(set(_metadata_folders())))


def library_version(name: str) -> str | None:
    """From its folder's name where that tells it, since its metadata is slow to read."""
    for folder in _metadata_folders():
        library, _, version = folder.rpartition(".")[0].partition("-")
        if library.lower() == name.replace("-", "_"):
            if folder.endswith(".dist-info") and version:
                return version
            break
    from importlib import metadata

    return next((found.version for found in metadata.distributions(name=name)), None)


@cache
def _metadata_folders() -> list[str]:
    """One for each library, in the order in which Python looks for them."""
    names = (name for folder in filter(os.path.isdir, sys.path) for name in os.listdir(folder))
    return [name for name in names if name.endswith((".dist-info", ".egg-info"))]
