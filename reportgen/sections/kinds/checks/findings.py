"""The sentences on what the checks of a lot found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportgen.analysis.checks import LotChecks, TroubleRow
from reportgen.analysis.completeness import Shortfall
from reportgen.analysis.groups import gathered
from reportgen.core.label_words import group_name, label_phrase
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.sections.blocks import LEVEL_OF_IMPORTANCE, Finding, Level
from reportgen.sections.common.trouble_words import change_of, subject_of
from reportgen.sections.kinds.checks import figures

_MOST_NAMED = 2  # wafers that get a finding of their own on the page, for each kind
_WEIGHTS = {"wafer_shift": 0.86, "drift": 0.84, "lot_shift": 0.78, "spread": 0.76}
_NOTE_WEIGHT = 0.3
_STOPPED = 0.75  # of the usual dies: with fewer, the wafer's yield means little


def of_troubles(checks: LotChecks, figure_id: str) -> Iterator[Finding]:
    """A finding for each wafer and kind. It tells of the gravest parameter, and names the rest."""
    by_kind = gathered(
        ((row.entry("kind"), row.entry("scope")), row) for row in checks.troubles.rows
    )
    for rows in by_kind.values():
        by_wafer = list(gathered((row.wafer, row) for row in rows).values())
        for rank, of_wafer in enumerate(by_wafer[:_MOST_NAMED]):
            finding = _summed(of_wafer, figure_id)
            yield replace(finding, weight=finding.weight - 0.2 * rank)
        if others := by_wafer[_MOST_NAMED:]:
            details = tuple(_single(row) for of_wafer in others for row in of_wafer)
            wafers = listing((_wafer(of_wafer[0]) for of_wafer in others), 4)
            text = tr("Also unlike the other wafers: {wafers}.", wafers=wafers)
            yield Finding(text, details[0].level, _NOTE_WEIGHT, details=details)


def _summed(rows: Sequence[TroubleRow], figure_id: str) -> Finding:
    first, *others = details = tuple(map(_single, rows))
    picture = replace(figures.figure(figure_id, rows[:3]), notes=())
    if not others:
        return replace(first, picture=picture)
    names = listing((subject_of(row, short=True) for row in rows[1:]), 3)
    text = join([first.text, tr("The same is seen in {parameters}.", parameters=names)])
    return replace(first, text=text, picture=picture, details=details)


def _single(row: TroubleRow) -> Finding:
    kind, level = row.entry("kind"), LEVEL_OF_IMPORTANCE[row.entry("level")]
    text, headline = _WORDING[kind, row.entry("scope")](row)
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
    )


def _wafer(row: TroubleRow) -> Phrase:
    names = [name for name in ("batch", "wafer") if name in row.labels]
    return group_name(names, row.key(names))


def _amount(row: TroubleRow, name: str, digits: int = 3) -> Qty:
    """An amount with at least the digits that tell `found` from `usual`."""
    while digits < 7 and abs(row["change"]) < 10 ** (2 - digits) * abs(row[name]) / 2:
        digits += 1
    return Qty(row[name], row.parameter.unit, digits=digits, zeros=True)


def _wafer_shift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "On {wafer}, {parameter} is shifted by {change}: its mean is {found}, against {usual} "
        "on the other wafers.",
        wafer=_wafer(row),
        parameter=subject_of(row),
        change=change_of(row),
        found=_amount(row, "found"),
        usual=_amount(row, "usual"),
    )
    symbol = row.parameter.symbol
    return text, tr("{wafer} is shifted in {parameter}", wafer=_wafer(row), parameter=symbol)


def _lot_shift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "{parameter} has shifted by {change}: its mean is {found}, against {usual} in the "
        "earlier lots.",
        parameter=subject_of(row),
        change=change_of(row),
        found=_amount(row, "found"),
        usual=_amount(row, "usual"),
    )
    return text, tr("{name} has shifted", name=row.parameter.named)


def _drift(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "{parameter} shows a drift of {change} over the last {n} lots, from {usual} to {found}.",
        parameter=subject_of(row),
        change=change_of(row),
        n=row.entry("against"),
        found=_amount(row, "found"),
        usual=_amount(row, "usual"),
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
    return text, tr("The spread of {parameter} has grown", parameter=row.parameter.symbol)


def _wafer_spread(row: TroubleRow) -> tuple[Phrase, Phrase]:
    text = tr(
        "On {wafer}, the spread of {parameter} is {ratio} times that of the other wafers: a "
        "deviation of {found}, against {usual}.",
        wafer=_wafer(row),
        **_spreads(row),
    )
    symbol = row.parameter.symbol
    return text, tr("{wafer} has a wide spread of {parameter}", wafer=_wafer(row), parameter=symbol)


def _wafers_apart(row: TroubleRow) -> tuple[Phrase, Phrase]:
    span = tr(
        "The wafers' means of {parameter} run from {usual} to {found}, which is {ratio} "
        "deviations of the dies.",
        parameter=subject_of(row),
        found=_amount(row, "found"),
        usual=_amount(row, "usual"),
        ratio=Qty(row["change"] / row["deviation"], digits=2),
    )
    verdict = tr("The wafers of earlier lots agreed much better.")
    if row.entry("level") == "note":
        verdict = tr("The test cannot single out a wafer.")
    headline = tr("The wafers differ in {parameter}", parameter=row.parameter.symbol)
    return join([span, verdict]), headline


_WORDING = {
    ("wafer_shift", "wafer"): _wafer_shift,
    ("lot_shift", "lot"): _lot_shift,
    ("drift", "lots"): _drift,
    ("spread", "lot"): _lot_spread,
    ("spread", "wafer"): _wafer_spread,
    ("spread", "wafers"): _wafers_apart,
}


def of_shortfalls(checks: LotChecks) -> Iterator[Finding]:
    """A finding for each of the most incomplete wafers, and one that names the others."""
    worst_first = sorted(checks.shortfalls, key=lambda each: each.dies / each.usual)
    every = [_shortfall(each) for each in worst_first]
    yield from every[:_MOST_NAMED]
    if others := every[_MOST_NAMED:]:
        names = dict.fromkeys(label_phrase("wafer", each.wafer) for each in others if each.wafer)
        text = tr("Also incomplete: {wafers}.", wafers=listing(names or [tr("the lot")], 4))
        yield Finding(text, others[0].level, 0.6, details=tuple(others))


def _shortfall(found: Shortfall) -> Finding:
    name = found.wafer[1] if found.wafer else None
    wafer = label_phrase("wafer", name)
    headline = tr("{wafer} is incomplete", wafer=wafer)
    level: Level = "alarm" if found.dies < _STOPPED * found.usual else "caution"
    counts: dict[str, Phrase] = {"n": found.dies, "usual": found.usual}
    if found.lacking:
        text = tr(
            "{wafer} has no value of {parameters}, which most other wafers have.",
            wafer=wafer,
            parameters=listing((each.symbol for each in found.lacking), 4),
        )
    elif found.wafer:
        text = tr(
            "{wafer} has {n} {n|die|dies}, where the others have {usual}.", wafer=wafer, **counts
        )
    else:
        text = tr(
            "The wafers have {n} {n|die|dies} each, where those of earlier lots have {usual}.",
            **counts,
        )
        headline, level = tr("The wafers have fewer dies than before"), "caution"
    return Finding(text, level, 0.88, headline=headline, kind="incomplete", wafer=name)
