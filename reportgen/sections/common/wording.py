"""Captions, ids, and the words for parameters and their biases."""

import re
from collections.abc import Iterable, Mapping, Sequence

from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.options import CONDITIONS
from reportgen.analysis.results import Row, Subject
from reportgen.core.label_words import (
    label_digits,
    label_phrase,
    label_title,
    label_unit,
    label_value,
    mirrored_phrase,
)
from reportgen.core.labels import BIASES, SIZES, Labelled, LabelValue
from reportgen.core.plots import Panel
from reportgen.core.text import Join, Phrase, Qty, join, listing, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import Key, distinct, group_by, group_codes, varying
from reportgen.extraction.values import Value, Values
from reportgen.sections.blocks import Emptiness, Paragraph, Section
from reportgen.sections.builders.plot import first_panels
from reportgen.study.bias import Bias

SUBJECT_LABELS = ("type", "shape", "w", "l", "temperature", "field")
_MOST_NAMED, _MOST_SYMBOLS = 3, 6  # parameters in a caption


def group_slug(names: Sequence[str], key: Key) -> str:
    """A group's part of an id, which stays the same when other groups come and go."""

    def written(name: str, value: LabelValue) -> str:
        if isinstance(value, str):
            return value
        digits = max(4, label_digits(name, value))
        return f"{value * 1e9 if label_unit(name) == 'm' else value:.{digits}g}"

    parts = (written(n, v) for n, v in zip(names, key, strict=True) if v is not None)
    return slug("-".join(re.sub("^-", "m", part) for part in parts))  # a minus sign becomes m


def row_slug(row: Subject) -> str:
    return group_slug(list(row.labels), tuple(row.labels.values()))


def slug(*parts: str | None) -> str:
    """An id: the parts joined by hyphens, each cut short and made safe for a file's name."""
    return "-".join(filter(None, (re.sub(r"[^\w-]+", "_", part or "")[:60] for part in parts)))


def bias_phrase(values: Sequence[Value]) -> Join:
    """The biases that all the values share. For both types together they are magnitudes."""
    values = values if isinstance(values, Values) else Values.of(values)
    if all(point.vds is None and point.asked == Bias() for point in values.point.present()):
        return join([], ", ")  # a tester's lot is large, and has none
    one_type = len(distinct(values, "type")) == 1
    parts = []
    for name in BIASES:
        levels = distinct(values, name)
        # In an n device's signs, in which a p device's mirrored bias is the same.
        firsts = (members[0] for members in group_by(values, ["type", name]).values())
        mirrored = {round(v.measurement.sign * float(v.get(name) or 0), 3) for v in firsts}
        if None in levels or len(mirrored) != 1 or (name == "vbs" and mirrored == {0}):
            continue
        level = mirrored.pop()
        if one_type:
            parts.append(label_phrase(name, levels[0]))
        elif level >= 0 and name != "vbs":
            parts.append(
                join(["|", label_title(name), "|\u00a0=\u00a0", label_value(name, level)], "")
            )
        else:
            parts.append(mirrored_phrase(name, level))
    if parts and (within := values[0].bias.within):
        parts[-1] = tr(
            "{bias} (nearest curve within {reach})", bias=parts[-1], reach=Qty(within, "V")
        )
    return join(parts, ", ")


def briefly(shown: Mapping[Definition, Sequence[Value]]) -> Phrase:
    """Parameters for a caption: the more there are, the less is said of each.

    Their methods are in the appendix, and so are their biases unless they share one.
    """
    if len(shown) > _MOST_SYMBOLS:
        return tr("the {n} parameters", n=len(shown))
    names = listing(d.named for d in shown) if len(shown) <= _MOST_NAMED else symbols(shown)
    biases = {bias_phrase(values) for values in shown.values()}
    if len(biases) == 1 and (bias := biases.pop()).items:
        return tr("{what} at {bias}", what=names, bias=bias)
    return names


def _by_parameter(groups: Iterable[Group | Row]) -> dict[Definition, Values]:
    by_definition = gathered(
        (group.definition, group.values) for group in groups if group.definition
    )
    return {definition: Values.joined(each) for definition, each in by_definition.items()}


def what_is_shown(groups: Iterable[Group | Row]) -> Phrase:
    return briefly(_by_parameter(groups))


def biases_of(groups: Iterable[Group | Row]) -> dict[Definition, Phrase]:
    """Each parameter's biases in words, where `what_is_shown` leaves them to the table."""
    biases = {d: bias_phrase(values) for d, values in _by_parameter(groups).items()}
    if len(set(biases.values())) == 1 and len(biases) <= _MOST_SYMBOLS:
        return {}
    return {definition: bias for definition, bias in biases.items() if bias.items}


def bias_note(biases: Mapping[Definition, Phrase]) -> Phrase | None:
    alike = gathered((bias, definition) for definition, bias in biases.items())
    parts = (
        tr("{what} at {bias}", what=symbols(definitions), bias=bias)
        for bias, definitions in alike.items()
    )
    return sentence(join(parts, "; ")) if alike else None


def subjects(what: Phrase, items: Sequence[Labelled], count: int, pooled: Sequence[str]) -> Phrase:
    """A caption's first sentence: what is shown, of how many, and what they have in common."""
    levels = {name: distinct(items, name) for name in SUBJECT_LABELS}
    if isinstance(items, Values) and _has_assumed_temperature(items):
        del levels["temperature"]
    common = [(name, of[0]) for name, of in levels.items() if len(of) == 1]
    named = [label_phrase(n, v) for n, v in common if v not in (None, "rectangle", 0.0)]
    mixture = tr("pooled over {labels}", labels=listing(map(label_title, pooled)))
    details = join([join(named, ", "), mixture if pooled else None], "; ")
    counted = tr("{n} {n|measurement|measurements}", n=count)
    whose = join([counted, bracketed(details) if details.items else None])
    return tr("{what}, from {devices}.", what=what, devices=whose)


def _has_assumed_temperature(values: Values) -> bool:
    """Whether any of their devices has one, which a caption must not state as measured."""
    devices = values.columns.devices.columns
    return bool(devices.assumed_temperature[values.measurement.used()].any())


def caption(
    what: Phrase, values: Values, groups: Sequence[str] = (), *more: Phrase | None
) -> Phrase:
    """What is shown and for how many devices, naming any geometry that varies within a group."""
    differing = varying(values, (*SIZES, *CONDITIONS))
    cells = len(group_codes(values, groups).levels)
    mixed = [n for n in differing if len(group_codes(values, [*groups, n]).levels) > cells]
    return join([subjects(what, values, len(values.measurement.used()), mixed), *more])


def sentence(phrase: Phrase) -> Phrase:
    return tr("{sentence}.", sentence=phrase)


def symbols(definitions: Iterable[Definition]) -> Phrase:
    return listing((definition.symbol for definition in definitions), 12)


def nothing(
    title: Phrase,
    reason: Phrase | None = None,
    otherwise: Phrase | None = None,
    is_expected: bool = False,
) -> Section:
    """A section that has nothing to show. `Emptiness` explains the arguments."""
    said = [Paragraph(reason, note=True)] if reason else []
    return Section(title, [*said], emptiness=Emptiness(reason, otherwise, is_expected))


def bracketed(phrase: Phrase | None) -> Phrase | None:
    return join(["(", phrase, ")"], "") if phrase else None


def span(counts: Iterable[float]) -> Phrase:
    """The range of some counts: `12`, or `8–12`."""
    ordered = sorted(map(int, counts))
    return join(dict.fromkeys([ordered[0], ordered[-1]]), "–")


def with_cut(text: Phrase, panels: Sequence[Panel]) -> tuple[Phrase, Sequence[Panel]]:
    """A figure's caption and panels. The caption says so where there were too many."""
    shown, cut = first_panels(panels)
    return join([text, cut]), shown
