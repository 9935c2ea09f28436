"""Puts batches in order: by `date` where every batch has one, else naturally by name."""

import re
from collections.abc import Iterable, Mapping

from reportgen.core.labels import Labels, LabelValue, natural_key

_MONTHS = (
    "jan",
    "fe[bv]",
    "mar",
    "a[pb]r",
    "ma[yi]",
    "jun",
    "jul",
    "aug|ago",
    "se[pt]",
    "o[cu]t",
    "nov",
    "de[cz]",
)
Date = tuple[int, ...]


class DateError(ValueError):
    pass


def batch_order(devices: Iterable[Labels], label: str) -> list[LabelValue]:
    dates: dict[LabelValue, set[str]] = {}
    for labels in devices:
        if label in labels:
            dates.setdefault(labels[label], set()).update(
                [str(labels["date"])] if "date" in labels else []
            )
    by_name = sorted(dates, key=natural_key)
    if not dates or not all(dates.values()):
        return by_name
    orders = [
        order for day_first in (True, False) if (order := _by_date(by_name, dates, day_first))
    ]
    example = min(next(iter(dates.values())))
    if not orders:
        raise DateError(
            f'the dates, such as "{example}", cannot all be read. Write them like 2026-03-31.'
        )
    if orders[0] != orders[-1]:
        raise DateError(
            f'dates such as "{example}" put the batches in a different order if the day or the '
            "month comes first. Write them like 2026-03-31."
        )
    return orders[0]


def _by_date(
    batches: list[LabelValue], dates: Mapping[LabelValue, set[str]], day_first: bool
) -> list[LabelValue]:
    try:
        return sorted(
            batches, key=lambda batch: min(_parsed(text, day_first) for text in dates[batch])
        )
    except DateError:
        return []


def _parsed(text: str, day_first: bool) -> Date:
    fields = re.findall(r"\d+", text)
    numbers = list(map(int, fields))
    month = next(
        (i for i, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({name})", text.lower())),
        0,
    )
    if month:
        return max(numbers[:2], default=0), month, min(numbers[:2]) if len(numbers) > 1 else 0
    if not numbers:
        raise DateError
    if len(fields[0]) > 2 or len(numbers) == 1:  # the year comes first
        return tuple(numbers)
    if len(numbers) == 2:
        return numbers[1], numbers[0]
    day, month = numbers[:2] if day_first else numbers[1::-1]
    if month > 12:
        raise DateError
    return numbers[2], month, day, *numbers[3:]
