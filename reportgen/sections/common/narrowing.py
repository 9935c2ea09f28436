"""A `y` that has conditions of its own: its name, and the labels that it settles."""

from collections.abc import Iterable, Sequence

from reportgen.core.label_words import label_phrase, label_title, label_value
from reportgen.core.labels import Labelled
from reportgen.core.text import Phrase, join, listing, marked_up
from reportgen.extraction.grouping import varying
from reportgen.sections.common.wording import bracketed
from reportgen.study.plotted import legend_label, own_conditions
from reportgen.study.selection import Condition


def narrowed_name(name: Phrase, y: str) -> Phrase:
    """What a legend calls `y`: the study's label, or else `name` with any own conditions."""
    if label := legend_label(y):
        return marked_up(label)
    if not (conditions := own_conditions(y)):
        return name
    return join([name, bracketed(join(map(_in_words, conditions), ", "))])


def settled_labels(drawn: Iterable[tuple[str, Sequence[Labelled]]]) -> list[str]:
    """The labels that some `y` chooses by and that vary within none, given the items of each.

    The name of each `y` tells these apart, so they need no series or panels.
    """
    pairs = list(drawn)
    chosen = dict.fromkeys(condition.label for y, _ in pairs for condition in own_conditions(y))
    return [name for name in chosen if not any(varying(items, [name]) for _, items in pairs)]


def _in_words(condition: Condition) -> Phrase:
    name = condition.label
    if condition.values:
        return listing(label_phrase(name, level) for level in condition.values)
    if condition.high is None:
        return join([label_title(name), label_value(name, condition.low)], "\u00a0≥\u00a0")
    low = None if condition.low is None else label_value(name, condition.low)
    return join([low, label_title(name), label_value(name, condition.high)], "\u00a0≤\u00a0")
