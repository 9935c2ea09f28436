"""Proposes a unit or an order for the labels that a folder's names and columns give."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from reportgen.core.amounts import has_unit, read_amount
from reportgen.core.labels import KNOWN_LABELS, natural_key
from reportgen.core.own_labels import Headed
from reportgen.dataset.measurements import Measurement

# The stages of an experiment, in their order.
STAGES = (
    r"fresh|pre|prerad|before|initial|pristine|virgin|as[-_ ]?(made|deposited|fabricated)",
    r"stress(ed)?|post|after|aged|irradiated",
    r"anneal(ed|ing)?|recover(ed|y)|relaxed",
)
_FRESH, _STRESSED = 0, 1
# Other units are left out: `1A` and `2A`, or `3F` and `4F`, may well be devices.
_BY_UNIT = {"rad": "dose", "Gy": "dose", "s": "duration", "Hz": "frequency"}
_MILLIRAD = re.compile(r"(?<=\d) ?m(?i:rads?)$")


def proposed_labels(measurements: Sequence[Measurement]) -> dict[str, dict[str, Any]]:
    """The study's `labels`, for those whose values are all amounts of one unit, or all stages."""
    values: dict[str, set[str]] = {}
    for measurement in measurements:
        for name, value in measurement.labels.items():
            if name not in KNOWN_LABELS and isinstance(value, str):
                values.setdefault(name, set()).add(value)
    proposals = {name: _as_amounts(each) or _as_stages(each) for name, each in values.items()}
    if (dose := proposals.get("dose")) and "unit" in dose and (meant := _megarads(values["dose"])):
        dose["means"] = dose.get("means", {}) | meant
    return {name: keys for name, keys in proposals.items() if keys and len(values[name]) > 1}


def condition_named(words: Collection[str]) -> str | None:
    """A label's name for words that are all amounts or stages, and so name no device."""
    if len(words) < 2:
        return None
    if amounts := _as_amounts(words):
        return _BY_UNIT.get(amounts["unit"])
    return "step" if _as_stages(words) else None


def _megarads(doses: Collection[str]) -> dict[str, str]:
    """Takes `5mrad` for `5 Mrad` typed in lower case, since millirads move no transistor."""
    return {dose: _MILLIRAD.sub(" Mrad", dose) for dose in sorted(doses) if _MILLIRAD.search(dose)}


def _stage(word: str) -> int | None:
    ranks = (rank for rank, words in enumerate(STAGES) if re.fullmatch(words, word, re.IGNORECASE))
    return next(ranks, None)


def _as_amounts(values: Collection[str]) -> dict[str, Any] | None:
    """A word for the fresh state counts as zero."""
    fresh = sorted(value for value in values if _stage(value) == _FRESH)
    texts = [
        f"{value} {value.unit}" if isinstance(value, Headed) else value
        for value in values
        if value not in (*fresh, "0")
    ]
    amounts = [read_amount(text) if has_unit(text) else None for text in texts]
    units = {amount.unit if amount and amount.is_known else "" for amount in amounts}
    # The sign of a voltage in a name may have been taken for a dash.
    if len(units) != 1 or units & {"", "V"}:
        return None
    return {"unit": units.pop()} | ({"means": dict.fromkeys(fresh, "0")} if fresh else {})


def _as_stages(values: Collection[str]) -> dict[str, Any] | None:
    """Amounts among them, such as doses, lie between the fresh and the annealed state."""
    stages = {word: _STRESSED if has_unit(word) else _stage(word) for word in values}
    has_twins = len(set(map(str.casefold, values))) < len(values)
    if None in stages.values() or all(map(has_unit, values)) or has_twins:
        return None
    return {"order": sorted(values, key=lambda word: (stages[word], natural_key(word)))}
