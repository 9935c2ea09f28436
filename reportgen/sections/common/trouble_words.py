"""Words for a parameter that the checks of a lot found to differ."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.sorting import Wafer
from reportgen.analysis.troubles import TroubleRow
from reportgen.core.label_words import group_name, label_phrase
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.sections.common.wording import bracketed

_BY_FACTOR = 2  # a leakage that changes by more than this is said to change by a factor


def wafer_phrase(wafer: Wafer, names_lot: bool) -> Phrase:
    """`wafer 3`, or in a report on several lots `batch K2, wafer 3`."""
    return group_name(["batch", "wafer"], wafer) if names_lot else label_phrase("wafer", wafer[1])


def subject_of(row: TroubleRow, short: bool = False) -> Phrase:
    """The parameter, with its group of devices but not its wafer. If `short`, by its symbol."""
    labels = {name: level for name, level in row.labels.items() if name not in ("batch", "wafer")}
    group = replace(row, labels=labels)
    return join([row.parameter.symbol, bracketed(group.name)]) if short else group.named


def change_of(row: TroubleRow) -> Phrase:
    """`+0.6 V`, or for a leakage `a factor of 12` or `a factor of 1/12`."""
    if row.history.is_logarithmic and not 1 / _BY_FACTOR <= row["ratio"] <= _BY_FACTOR:
        ratio: Phrase = Qty(max(row["ratio"], 1 / row["ratio"]), digits=2)
        return tr("a factor of {ratio}", ratio=ratio if row["ratio"] > 1 else join([1, ratio], "/"))
    return Qty(row["change"], row.parameter.unit, digits=2, signed=True)


def what_sets_apart(rows: Sequence[TroubleRow]) -> Phrase:
    """The sentence on the parameters in which a low wafer differs from the others."""
    if not rows:
        return tr("No parameter's mean sets it apart.")
    parts = (join([subject_of(row, short=True), bracketed(change_of(row))]) for row in rows)
    return tr("It differs from the others in {parameters}.", parameters=listing(parts, 3))
