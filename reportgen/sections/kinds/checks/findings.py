"""The sentences on what the checks of a lot found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.analysis.checks import LotChecks
from reportgen.analysis.completeness import STOPPED, Shortfall
from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.troubles import TroubleRow
from reportgen.core.label_words import group_name, label_phrase
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.sections.blocks import LEVEL_OF_IMPORTANCE, Finding, Level
from reportgen.sections.common.trouble_words import change_of, subject_of, wafer_phrase
from reportgen.sections.common.wording import bracketed
from reportgen.sections.kinds.checks import figures

_MOST_NAMED = 2  # wafers that get a finding of their own on the page, for each kind
_WEIGHTS = {"wafer_shift": 0.86, "drift": 0.84, "lot_shift": 0.78, "spread": 0.76}
_NOTE_WEIGHT = 0.3


def of_troubles(checks: LotChecks, figure_id: str) -> Iterator[Finding]:
    """A finding for each wafer and kind. It tells of the gravest parameter, and names the rest."""
    by_kind = gathered(
        ((row.entry("kind"), row.entry("scope")), row) for row in checks.troubles.rows
    )
    for rows in by_kind.values():
        by_wafer = list(gathered(((row.lot, row.wafer), row) for row in rows).values())
        for rank, of_wafer in enumerate(by_wafer[:_MOST_NAMED]):
            finding = _summed(of_wafer, figure_id)
            yield replace(finding, weight=finding.weight - 0.2 * rank)
        if others := by_wafer[_MOST_NAMED:]:
            details = tuple(_single(row) for of_wafer in others for row in of_wafer)
            wafers = listing((_place(of_wafer[0]) for of_wafer in others), 4)
            text = tr("Also unlike the others: {names}.", names=wafers)
            yield Finding(text, details[0].level, _NOTE_WEIGHT, details=details)


def _summed(rows: Sequence[TroubleRow], figure_id: str) -> Finding:
    first, *others = details = tuple(map(_single, rows))
    picture = replace(figures.figure(figure_id, rows[:3]), notes=())
    if not others:
        return replace(first, picture=picture)
    names = listing((subject_of(row, short=True) for row in rows[1:]), 3)
    text = join([first.text, tr("Also affected: {parameters}.", parameters=names)])
    return replace(first, text=text, picture=picture, details=details)


def _single(row: TroubleRow) -> Finding:
    kind, level = row.entry("kind"), LEVEL_OF_IMPORTANCE[row.entry("level")]
    text, headline = _stuck(row) if row.is_stuck else _WORDING[kind, row.entry("scope")](row)
    is_note = level == "plain"
    if is_note and row.entry("scope") != "wafers" and not (kind == "spread" and row["change"] < 0):
        text = join([text, tr("That is too small to matter.")])
    return Finding(
        text,
        level,
        _NOTE_WEIGHT if is_note else _WEIGHTS[kind],
        headline=None if is_note else headline,
        kind=kind,
        parameter=row.parameter.name,
        wafer=row.get("wafer"),
        labels=row.labels,
    )


def _place(row: TroubleRow) -> Phrase:
    """The wafer, and the lot too in a report on several."""
    names = [name for name in ("batch", "wafer") if name in row.labels]
    return group_name(names, row.key(names))


def _amount(row: TroubleRow, name: str, digits: int = 3) -> Qty:
    """An amount with at least the digits that tell `found` from `usual`."""
    while digits < 7 and abs(row["change"]) < 10 ** (2 - digits) * abs(row[name]) / 2:
        digits += 1
    return Qty(row[name], row.parameter.unit, digits=digits, zeros=True)


def _wafer_shift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "On {wafer}, {parameter} is shifted by {change}: its mean is {found}, against "
        "{usual} on the other wafers.",
        wafer=_place(row),
        **_levels(row),
    )
    symbol = row.parameter.symbol
    return text, tr("{wafer} is shifted in {parameter}", wafer=_place(row), parameter=symbol)


def _levels(row: TroubleRow) -> dict[str, Phrase]:
    return {
        "parameter": subject_of(row),
        "change": change_of(row),
        "found": _amount(row, "found"),
        "usual": _amount(row, "usual"),
    }


def _lot_shift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    if "batch" in row.labels:
        text = tr(
            "In {lot}, {parameter} is shifted by {change}: its mean is {found}, against "
            "{usual} in the other lots.",
            lot=_place(row),
            **_levels(row),
        )
    else:
        text = tr(
            "{parameter} has shifted by {change}: its mean is {found}, against {usual} in the "
            "earlier lots.",
            **_levels(row),
        )
    return text, tr("{name} has shifted", name=row.parameter.named)


def _lasting_step(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "{parameter} shifted by {change} with {lot}, and has stayed there: its mean is "
        "{found}, against {usual} before.",
        lot=label_phrase("batch", row.since),
        **_levels(row),
    )
    return text, tr("{name} has shifted", name=row.parameter.named)


def _drift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "{parameter} shows a drift of {change} over the last {n} lots, from {usual} to {found}.",
        n=row.entry("against"),
        **_levels(row),
    )
    return text, tr("{name} is drifting", name=row.parameter.named)


def _spreads(row: TroubleRow) -> dict[str, Phrase]:
    return {
        "parameter": subject_of(row),
        "ratio": Qty(row["ratio"], digits=2),
        "found": _amount(row, "found", 2),
        "usual": _amount(row, "usual", 2),
    }


def _lot_spread(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "The spread of {parameter} is {ratio} times that of the earlier lots: a deviation of "
        "{found}, against {usual}.",
        **_spreads(row),
    )
    if "batch" in row.labels:
        text = tr(
            "In {lot}, the spread of {parameter} is {ratio} times that of the other lots: a "
            "deviation of {found}, against {usual}.",
            lot=_place(row),
            **_spreads(row),
        )
    return text, tr("The spread of {parameter} has grown", parameter=row.parameter.symbol)


def _growing_spread(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "The spread of {parameter} has grown {ratio} times over the last {n} lots, from a "
        "deviation of {usual} to {found}.",
        n=row.entry("against"),
        **_spreads(row),
    )
    return text, tr("The spread of {parameter} has grown", parameter=row.parameter.symbol)


def _stuck(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "Every value of {parameter} is {value}, as if it was not measured. Elsewhere its "
        "deviation is {usual}.",
        parameter=row.named,
        value=Qty(float(row.values.numbers[0]), row.parameter.unit, digits=6),
        usual=_amount(row, "usual", 2),
    )
    return text, tr("The readings of {parameter} are stuck", parameter=row.parameter.symbol)


def _wafer_spread(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "On {wafer}, the spread of {parameter} is {ratio} times that of the other wafers: a "
        "deviation of {found}, against {usual}.",
        wafer=_place(row),
        **_spreads(row),
    )
    symbol = row.parameter.symbol
    return text, tr("{wafer} has a wide spread of {parameter}", wafer=_place(row), parameter=symbol)


def _wafers_apart(row: TroubleRow) -> tuple[Phrase, Phrase]:
    span = tr(
        "The wafers' means of {parameter} run from {usual} to {found}, which is {ratio} "
        "deviations of the dies.",
        parameter=row.named,
        found=_amount(row, "found"),
        usual=_amount(row, "usual"),
        ratio=Qty(row["change"] / row["deviation"], digits=2),
    )
    verdict = tr("The wafers of earlier lots agreed much better.")
    if "batch" in row.labels:
        verdict = tr("The wafers of the other lots agree much better.")
    if row.entry("level") == "note" or not row.has_earlier:
        verdict = tr("The test cannot single out a wafer.")
    headline = tr("The wafers differ in {parameter}", parameter=row.parameter.symbol)
    return join([span, verdict]), headline


_WORDING = {
    ("wafer_shift", "wafer"): _wafer_shift,
    ("lot_shift", "lot"): _lot_shift,
    ("lot_shift", "lots"): _lasting_step,
    ("drift", "lots"): _drift,
    ("spread", "lots"): _growing_spread,
    ("spread", "lot"): _lot_spread,
    ("spread", "wafer"): _wafer_spread,
    ("spread", "wafers"): _wafers_apart,
}


def of_shortfalls(checks: LotChecks, names_lots: bool) -> Iterator[Finding]:
    """A finding for each of the most incomplete wafers, and one that names the others."""
    worst_first = sorted(checks.shortfalls, key=lambda each: each.dies / each.usual)
    every = [_shortfall(each, names_lots) for each in worst_first]
    yield from every[:_MOST_NAMED]
    if others := every[_MOST_NAMED:]:
        wafers = dict.fromkeys(each.wafer for each in worst_first[_MOST_NAMED:])
        names = (wafer_phrase(wafer, names_lots) if wafer else tr("the lot") for wafer in wafers)
        text = tr("Also incomplete: {wafers}.", wafers=listing(names, 4))
        level: Level = "alarm" if any(each.level == "alarm" for each in others) else "caution"
        yield Finding(text, level, 0.6, details=tuple(others))


def _shortfall(found: Shortfall, names_lots: bool) -> Finding:
    counts: dict[str, Phrase] = {"n": found.dies, "usual": found.usual}
    level: Level = "caution"
    if found.wafer:
        wafer = wafer_phrase(found.wafer, names_lots)
        headline = tr("{wafer} is incomplete", wafer=wafer)
        text = tr(
            "{wafer} has {n} {n|die|dies}, where the others have {usual}.", wafer=wafer, **counts
        )
        if found.lacking:
            text = tr(
                "{wafer} has no value of {parameters} that can be trusted, unlike most others.",
                wafer=wafer,
                parameters=listing(map(_lacked, found.lacking), 4),
            )
        elif found.dies < STOPPED * found.usual:
            level = "alarm"
    elif found.lacking:
        lacked = listing(map(_lacked, found.lacking), 4)
        headline = tr("Values of {parameters} are missing", parameters=lacked)
        text = tr("There is no value of {parameters}, unlike in the lot before.", parameters=lacked)
        if found.dies:
            text = tr(
                "Only {n} of {usual} wafers have values of {parameters}, unlike in the lot before.",
                parameters=lacked,
                **counts,
            )
    elif found.fullest:
        headline = tr("Most wafers lack dies")
        text = tr(
            "A usual wafer has {n} {n|die|dies}, where {wafer} has {usual}.",
            wafer=wafer_phrase(found.fullest, names_lots),
            **counts,
        )
    else:
        headline = tr("The wafers have fewer dies than before")
        text = tr(
            "A usual wafer has {n} {n|die|dies}, where those of earlier lots have {usual}.",
            **counts,
        )
    name = found.wafer[1] if found.wafer else None
    return Finding(text, level, 0.88, headline=headline, kind="incomplete", wafer=name)


def _lacked(group: Group) -> Phrase:
    return join([group.definition.symbol, bracketed(group.name)])
