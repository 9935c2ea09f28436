"""The pattern for a tester's files. It captures the lot and the wafer, where they omit them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from reportgen.infer.testers import Tester

_EXTENSION = re.compile(r"(\.[A-Za-z]\w{0,4})?(\.gz|\.bz2|\.zip)?$")
_WAFER = re.compile(r"(?i)(w|wafer)?\d{1,2}")
_LOT = re.compile(r"(?i)[a-z]+\d[a-z\d]*")  # letters and then digits, as no date or time is


def extension_of(path: str) -> str:
    match = _EXTENSION.search(path)
    return match[0] if match else ""


def lot_pattern(testers: Mapping[str, Tester]) -> str:
    """A pattern for these like files, by path, and for later ones."""
    paths = list(testers)
    labels = testers[paths[0]].labels
    extension = extension_of(paths[0])
    *folders, stems = zip(
        *(PurePosixPath(p.removesuffix(extension)).parts for p in paths), strict=True
    )
    parts, name = ["*"] * len(folders), "*"
    varying = [depth for depth, names in enumerate(folders) if len(set(names)) > 1]
    # Many files in one folder, most of them with several wafers, are a lot each.
    are_lots = sum(tester.has_several_wafers for tester in testers.values()) > max(
        len(paths) / 2, 1
    )
    if "batch" not in labels and are_lots and not varying:
        return "/".join([*parts, "{batch}" + extension])
    if "batch" not in labels and folders:
        depth = varying[0] if varying else 0
        if by_name := _lot_in_names(folders[depth], stems):
            parts[depth] = "{step}" if varying else "*"
            return "/".join([*parts, by_name + extension])
        parts[depth] = "{batch}"
    if "wafer" in labels:
        name = "{batch}" if "batch" not in labels and not folders and paths[1:] else name
    elif paths[1:] and not {"x", "die", "site"}.intersection(labels):
        name = "{run}"  # packaged parts, which each file numbers anew
    elif paths[1:]:
        name = _with_wafer(stems, "batch" in labels or bool(folders))
    return "/".join([*parts, name + extension])


def _lot_in_names(folders: Sequence[str], stems: Sequence[str]) -> str | None:
    """The pattern of names such as `D1_K100_0110`, if the folders are stages of test, not lots.

    That is so if they are words with no number, and one part of the names, which looks like a
    lot's, tells the files of a folder apart and comes again in the other folders.
    """
    if any(re.search(r"\d", folder) for folder in folders) or len(set(folders)) < 2:
        return None
    cut = [stem.split("_") for stem in stems]
    if len(set(map(len, cut))) > 1:
        return None
    columns = list(zip(*cut, strict=True))
    lots = [
        index
        for index, texts in enumerate(columns)
        if all(_LOT.fullmatch(text) and not _WAFER.fullmatch(text) for text in texts)
        and len(set(zip(folders, texts, strict=True))) == len(stems) > len(set(texts)) > 1
    ]
    if len(lots) != 1:
        return None
    return "_".join("{batch}" if index in lots else "*" for index in range(len(columns)))


def _with_wafer(stems: Sequence[str], has_batch: bool) -> str:
    """`Q100_03` is a lot and its wafer, where lots are fewer than wafers."""
    for mark in "_-":
        pairs = [stem.split(mark) for stem in stems]
        if all(len(pair) == 2 and _WAFER.fullmatch(pair[1]) for pair in pairs):
            lots = {pair[0] for pair in pairs}
            if len(lots) < len(stems) and all(re.search(r"\d", lot) for lot in lots):
                return f"{'*' if has_batch else '{batch}'}{mark}{{wafer}}"
    return "{wafer}"
