"""What a reader is given: a file's bytes, and what the study says about them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from reportgen.core import input_limits
from reportgen.core.errors import ReadError
from reportgen.core.system.decoding import decode
from reportgen.core.text import tr

HEAD_BYTES = 4096
NONE = "none"  # in `columns`: no column or fact has this role
CAPTURE = re.compile(r"\{([A-Za-z_]\w*)\}|\*")  # in a pattern of `columns` or `blocks`
Header: TypeAlias = int | Literal["none"] | None  # the line of the names, from 1
RowNames: TypeAlias = Mapping[str, str | int | Sequence[str | int]]
_NO_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())


@dataclass(frozen=True)
class ReadOptions:
    """What the study says about a file. `supplied` names the labels that it gives elsewhere,
    and `mentioned` those that it selects or groups by."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    labels: tuple[str, ...] | None = None
    supplied: frozenset[str] = frozenset()
    mentioned: frozenset[str] = frozenset()
    branch: str | None = None  # the one measured first
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    steps: Mapping[str, Sequence[float]] = field(default_factory=dict)
    delimiter: str | None = None  # one character, `tab` or `space`
    header: Header = None
    blocks: Sequence[str] = ()
    join: Mapping[str, str] = field(default_factory=dict)
    rows: RowNames = field(default_factory=dict)
    without: Sequence[str] = ()

    @cached_property
    def named_columns(self) -> dict[str, str]:
        """`columns`, less the roles and labels that it takes away."""
        return {role: name for role, name in self.columns.items() if name != NONE}

    @cached_property
    def captured(self) -> frozenset[str]:
        """The names that the patterns in `columns` and `blocks` capture."""
        patterns = (*self.columns.values(), *self.blocks)
        return frozenset(name for pattern in patterns for name in CAPTURE.findall(pattern))

    def takes_away(self, name: str | None) -> bool:
        """Whether `columns` says that nothing in the file is this role or label."""
        return self.columns.get(name or "") == NONE


@dataclass
class Source:
    """A file's bytes, and the study's options for reading them.

    `partner` is the content of the file that the option `join` reads beside it.
    """

    data: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    partner: bytes | None = None

    @cached_property
    def head(self) -> str:
        """The start of the file as text, for telling formats apart."""
        return self.data[:HEAD_BYTES].replace(b"\0", b"").decode("latin-1").lstrip("ï»¿ÿþ \t\r\n")

    @cached_property
    def letters(self) -> str:
        """The letters of `head`, in lower case. A table has few, so a search is quick."""
        return self.data[:HEAD_BYTES].translate(None, _NO_LETTERS).decode().lower()

    @cached_property
    def text(self) -> str:
        """The whole file as text. Raises a ReadError if it is binary."""
        text = decode(self.data, self.options.encoding)
        if "\0" in text:
            raise ReadError(tr("this is damaged, or is no format that reportgen reads."))
        return text


def check_size(size: int) -> None:
    """Raises a ReadError for a file that is empty, or of more bytes than may be read."""
    if size > input_limits.FILE_BYTES:
        raise ReadError(
            tr("the file is over {size} MiB. Split it.", size=input_limits.FILE_BYTES >> 20)
        )
    if size == 0:
        raise ReadError(tr("the file is empty. Copy or export it again."))


def too_large() -> ReadError:
    most = input_limits.FILE_BYTES >> 20
    return ReadError(tr("the file unpacks to over {size} MiB. Split it.", size=most))


def cut_off() -> ReadError:
    return ReadError(tr("the file is cut off or damaged. Copy or export it again."))
