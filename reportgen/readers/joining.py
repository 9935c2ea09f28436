"""The study's `join`: two files, such as one from each SMU, read row for row as one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reportgen.core.errors import ReadError
from reportgen.core.text import tr
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.raw_columns import Column, Record


def partner_path(path: str, join: Mapping[str, str]) -> str | None:
    """The path of the file that `join` reads beside this one. None if the path lacks the word."""
    for word, other_word in join.items():
        before, found, after = path.rpartition(word)
        partner = before + other_word + after
        if found and {"", ".", ".."}.isdisjoint(partner.split("/")):
            return partner
    return None


def joined(
    records: Sequence[Record], partners: Sequence[Record], join: Mapping[str, str]
) -> list[Record]:
    """Each record with the columns of its partner after its own.

    Raises a ReadError unless both files have as many tables, of as many rows.
    """
    word, other_word = next(iter(join.items()), ("", "partner"))
    if len(records) != len(partners):
        raise ReadError(
            tr(
                'it has {n} {n|table|tables}, and its "{partner}" file has {other}. '
                "Only files that agree row for row can be joined.",
                n=len(records),
                partner=other_word,
                other=len(partners),
            )
        )
    pairs = zip(records, partners, strict=True)
    return [_beside(record, partner, word, other_word) for record, partner in pairs]


def _beside(record: Record, partner: Record, word: str, other_word: str) -> Record:
    rows, other_rows = len(record.columns[0].values), len(partner.columns[0].values)
    if rows != other_rows:
        raise ReadError(
            tr(
                'it has {n} {n|row|rows} of numbers, and its "{partner}" file has {other}. '
                "Only files that agree row for row can be joined.",
                n=rows,
                partner=other_word,
                other=other_rows,
            )
        )
    firsts, offered = _numbered(record.columns)
    firsts = [_of_file(column, word) for column in firsts]
    names = {fold(column.name) for column in firsts if column.name}
    roles = {role.name for column in firsts if (role := column.named_role)}
    width = max(column.position for column in firsts)
    others = []
    for column in _numbered(partner.columns)[0]:
        column = _of_file(column, other_word)
        if fold(column.name) in names:  # the bare name stays that of the first file's column
            column.role = column.name if column.role is None else column.role
            column.name, column.aliases = column.aliases[0], ()
        if (role := column.named_role) and role.name in roles:
            column.role = ""
        column.position += width
        others.append(column)
    return replace(
        record,
        columns=[*firsts, *others, *offered],
        facts=partner.facts | record.facts,
        steps=partner.steps | record.steps,
        compliance=partner.compliance | record.compliance,
    )


def _numbered(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The file's columns, each with its number, and those that a format only offers as labels."""
    if not any(column.position for column in columns):
        return [replace(each, position=place) for place, each in enumerate(columns, 1)], []
    return [c for c in columns if c.position], [c for c in columns if not c.position]


def _of_file(column: Column, word: str) -> Column:
    """A copy that is also called `gate.NAME`. A bare `Voltage` in the gate's file is the gate's."""
    name = parse_name(column.name)
    copy = replace(column, aliases=(f"{word}.{column.name or column.position}", *column.aliases))
    copy.unit = column.unit or name.unit
    if not column.named_role and parse_name(f"{word} {name.base}").role:
        copy.role = f"{word} {name.base}"
    return copy
