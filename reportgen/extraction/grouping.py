"""Groups values by labels and biases, with the tolerance that quantities have."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias, TypeVar, cast

from reportgen.core.labels import Labelled, LabelValue, natural_key, representatives
from reportgen.extraction.values import Value

Key: TypeAlias = tuple[LabelValue | None, ...]


T = TypeVar("T", bound=Labelled)


def group_by(items: Sequence[T], names: Sequence[str]) -> dict[Key, list[T]]:
    """The groups in natural order. A key holds one value for each name."""
    if not names:
        return {(): list(items)} if items else {}
    columns = []
    for name in names:
        column = _column(items, name)
        alike = representatives(name, column)
        columns.append(map(alike.__getitem__, column))
    groups: dict[Key, list[T]] = {}
    for item, key in zip(items, zip(*columns, strict=True), strict=True):
        groups.setdefault(key, []).append(item)
    return dict(sorted(groups.items(), key=lambda group: in_order(group[0])))


def in_order(key: Key) -> list[object]:
    return [natural_key(part) for part in key]


def distinct(items: Sequence[Labelled], name: str) -> list[LabelValue | None]:
    return list(dict.fromkeys(representatives(name, _column(items, name)).values()))


def _column(items: Sequence[Labelled], name: str) -> list[LabelValue | None]:
    if items and isinstance(items[0], Value):
        return Value.column(cast(Sequence[Value], items), name)
    return [item.get(name) for item in items]


def varying_within_type(items: Sequence[Labelled], names: Iterable[str]) -> list[str]:
    """What differs only between n and p, such as a mirrored bias, is no further condition."""
    by_type = group_by(items, ["type"]).values()
    return [name for name in dict.fromkeys(names) if any(varying(each, [name]) for each in by_type)]


def varying(items: Sequence[Labelled], names: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if len(distinct(items, name)) > 1]
