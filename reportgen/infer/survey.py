"""Looks at every file in a folder, and again at those of which more becomes known."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reportgen.core.errors import ReadError
from reportgen.core.labels import natural_key
from reportgen.core.system.decoding import decode
from reportgen.core.system.files import change_mark, list_files
from reportgen.core.system.workers import Workers, in_chunks
from reportgen.dataset.discovery import printable
from reportgen.dataset.entry_reading import read_bytes
from reportgen.infer.evidence import NAMING, Claim, Layout, Reply, unit_of
from reportgen.infer.faults import own_fault
from reportgen.infer.files import File
from reportgen.infer.looking import NO_TABLE, is_inside, look_at, partner_of
from reportgen.infer.rules import layouts, netlists

OUTSIDE = "links that lead out of the folder"
_JOINED = "files that are joined to another"
_FILES_PER_TASK = 20
_SAME_REACH = 0.05  # chosen so that a sweep which stops a step short is still the netlist's


@dataclass(frozen=True)
class _Look:
    """A file to look at. Its `stamp` changes when the file does."""

    folder: Path
    name: str
    known: tuple[Claim, ...]
    stamp: tuple[int, int] | None


class Surveyor:
    """Surveys a folder, and remembers its looks, so that an answer costs only the files it reaches.

    If it `stays_inside`, a link that leads out of the folder is not followed.
    """

    def __init__(self, folder: Path, workers: Workers, stays_inside: bool = False) -> None:
        self._folder, self._workers, self._stays_inside = folder, workers, stays_inside
        self._seen: dict[_Look, File] = {}

    def survey(self, replies: Sequence[Reply]) -> list[File]:
        """Every file of the folder, in natural order."""
        names = list(list_files(self._folder))
        outside = {n for n in names if self._stays_inside and not is_inside(self._folder, n)}
        files = self._with_netlists(self._look({n: () for n in names if n not in outside}))
        groups = {name: _group(file) for name, file in files.items()}
        files = self._with_answers(files, groups, replies)
        more = {name: [*files[name].known, *c] for name, c in _from_siblings(files).items()}
        files |= {name: file for name, file in self._look(more).items() if file.sweeps}
        files |= {name: File(printable(name), left_out=OUTSIDE) for name in outside}
        grouped = [
            replace(file, group=groups.get(name) or _group(file)) for name, file in files.items()
        ]
        everything = _with_one_scale(_without_strays(_without_partners(grouped)))
        return sorted(everything, key=lambda file: natural_key(file.path))

    def _look(self, known: Mapping[str, Sequence[Claim]]) -> dict[str, File]:
        """Each of these files, by name, as it is read with these claims."""
        looks = [
            _Look(self._folder, name, tuple(claims), change_mark(self._folder / name))
            for name, claims in known.items()
        ]
        new = [look for look in looks if look not in self._seen]
        chunks = self._workers.map("Looking", _look_at_all, in_chunks(new, _FILES_PER_TASK))
        self._seen |= dict(zip(new, [file for chunk in chunks for file in chunk], strict=True))
        return {look.name: self._seen[look] for look in looks}

    def _with_netlists(self, files: Mapping[str, File]) -> dict[str, File]:
        """The files, read as their netlists say wherever the sweeps agree with that."""
        written, files = _written_by_netlists(self._folder, files), dict(files)
        for name, file in self._look({n: table.claims for n, table in written.items()}).items():
            reaches = [sweep.reach for sweep in file.sweeps]
            if reaches and np.allclose(reaches, written[name].reach, rtol=_SAME_REACH):
                files[name] = file
        return files

    def _with_answers(
        self, files: Mapping[str, File], groups: Mapping[str, Layout], replies: Sequence[Reply]
    ) -> dict[str, File]:
        """The files, read with the user's answers. One may raise a question that another is for."""
        files = dict(files)
        while True:
            known = {
                n: with_answers(replace(f, group=groups[n]), replies) for n, f in files.items()
            }
            new = {n: claims for n, claims in known.items() if set(claims) != set(files[n].known)}
            if not new:
                return files
            files |= self._look(new)


def _group(file: File) -> Layout:
    """A file's layout. Files with no table are alike if they fail alike, under one extension."""
    if file.tester:
        return Layout("results", file.tester.headings)
    why = re.sub(r"\d+", "", file.left_out or file.problem or "")
    return file.layout or Layout("", (why, file.suffix.rpartition(".")[2].strip("0123456789")))


def with_answers(file: File, replies: Sequence[Reply]) -> list[Claim]:
    """What a file was read with, but with the user's latest answer on each subject.

    A reply reaches it through its layout, or through the case of one of its doubts.
    """
    cases = {None, *(claim.case for claim in (*file.known, *file.evidence.claims))}
    latest = {
        reply.subject: reply.claim
        for reply in replies
        if reply.layout and reply.reaches(file.group, file.path) and reply.case in cases
        if reply.subject != NAMING
    }
    return [*(c for c in file.known if not c.is_answer), *latest.values()]


def _without_partners(files: Sequence[File]) -> list[File]:
    """Leaves out the files that are read as the other half of another."""
    partners = {partner_of(file.path, file.evidence) for file in files}
    return [
        replace(File(f.path, left_out=_JOINED), group=f.group, on_disk=f.on_disk)
        if f.path in partners
        else f
        for f in files
    ]


def _look_at_all(looks: Sequence[_Look]) -> list[File]:
    return [replace(_file_of(look), on_disk=look.name, known=look.known) for look in looks]


def _file_of(look: _Look) -> File:
    try:
        return look_at(look.folder, look.name, look.known).file
    except Exception as error:  # one odd file must not cost the others
        return File(printable(look.name), problem=own_fault(error))


def _written_by_netlists(
    folder: Path, files: Mapping[str, File]
) -> dict[str, netlists.WrittenTable]:
    """What the netlists say of each file, where they agree and no other file has its name."""
    tables: dict[str, set[netlists.WrittenTable]] = {}
    for name, file in files.items():
        if name.lower().endswith(netlists.SUFFIXES):
            with suppress(ReadError):
                text = decode(read_bytes(folder / name))
                if "wrdata" in text:
                    for table_name, table in netlists.tables_of(text, file.path):
                        tables.setdefault(table_name, set()).add(table)
    bare_names = {name: name.rpartition("/")[2] for name in files}
    counts = Counter(bare_names.values())
    return {
        name: next(iter(tables[bare]))
        for name, bare in bare_names.items()
        if counts[bare] == 1 and len(tables.get(bare, ())) == 1
    }


def _from_siblings(files: Mapping[str, File]) -> dict[str, list[Claim]]:
    by_layout: dict[Layout, dict[str, File]] = {}
    for name, file in files.items():
        if file.layout:
            by_layout.setdefault(file.layout, {})[name] = file
    claims_by_name = {}
    for siblings in by_layout.values():
        shared = layouts.columns_of_siblings(list(siblings.values()))
        for name, file in siblings.items():
            if claims := layouts.like_its_siblings(file, shared):
                claims_by_name[name] = claims
    return claims_by_name


def _with_one_scale(files: Sequence[File]) -> list[File]:
    claims = layouts.one_temperature_scale(files)
    return [
        replace(file, evidence=file.evidence.adding(claims))
        if unit_of("temperature") in file.evidence.decisions
        else file
        for file in files
    ]


def _without_strays(files: Sequence[File]) -> list[File]:
    """Calls an unreadable text a log, if the curves are all in files with other extensions."""
    suffixes = {file.suffix for file in files if file.sweeps}
    return [
        replace(file, problem=None, left_out=NO_TABLE)
        if file.may_be_no_data and suffixes and file.suffix not in suffixes
        else file
        for file in files
    ]
