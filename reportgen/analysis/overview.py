"""The few numbers by which a batch is set beside the others: its yield and main parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from reportgen.analysis.data import Data
from reportgen.analysis.groups import all_groups
from reportgen.analysis.principal import principal
from reportgen.analysis.scorecard import shared_bounds
from reportgen.analysis.trend import TrendOptions
from reportgen.analysis.yields import Lot
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, join, tr

_MOST_PARAMETERS, _MOST_CHARTS = 6, 12  # chosen so that the index of batches stays short


@dataclass(frozen=True)
class Indicator:
    """One number of a batch, with its spread. `key` is the same in every batch."""

    key: str
    name: Phrase
    unit: str
    value: float
    low: float
    high: float
    limits: tuple[float | None, float | None] = (None, None)
    parameter: str | None = None  # the yield has none
    labels: Mapping[str, LabelValue | None] = field(default_factory=dict)


def levels(data: Data, lot: Lot | None) -> list[Indicator]:
    """The batch's yield, and then the medians of its main parameters."""
    return [*_die_yield(lot), *_medians(data)][:_MOST_CHARTS]


def _die_yield(lot: Lot | None) -> Iterator[Indicator]:
    """The yield with the range of its wafers."""
    if lot and lot.dies:
        of_wafers = [lot.counts(rows)["yield"] for rows in lot.dies.wafers.values()]
        total = lot.counts()["yield"]
        yield Indicator("", tr("die yield"), "%", total, min(of_wafers), max(of_wafers))


def _medians(data: Data) -> Iterator[Indicator]:
    """Each group's median with its middle 80 %. The groups are those of the study's trend."""
    options = next(iter(data.listed(TrendOptions)), TrendOptions())
    names = principal(options.parameters or [d.name for d in data.parameters()], _MOST_PARAMETERS)
    if not names:
        return
    for group in all_groups(data, data.parameters(names), options, options.by):
        if not group.usable:
            continue
        definition = group.definition
        low, middle, high = np.percentile(group.usable.numbers, [10, 50, 90]).tolist()
        bounds = shared_bounds(data, definition.name, group.usable)
        name = join([definition.symbol, group.name], ", ")
        key = f"{definition.name} {group.labels}"
        limits = (bounds.low, bounds.high) if bounds else (None, None)
        yield Indicator(
            key, name, definition.unit, middle, low, high, limits, definition.name, group.labels
        )
