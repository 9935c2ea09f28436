"""The block on page one that identifies the material of a lot."""

import re
from collections.abc import Sequence
from itertools import groupby

from reportgen.core.dates import Date
from reportgen.core.label_words import label_value
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.extraction.grouping import distinct
from reportgen.sections.blocks import Fact
from reportgen.sections.context import Context

_TITLES = {
    "product": tr("product"),
    "program": tr("program"),
    "step": tr("test step"),
    "tester": tr("tester"),
    "probe_card": tr("probe card"),
    "operator": tr("operator"),
}
_MOST_VALUES, _MOST_RUNS = 3, 6
_NUMBERED = re.compile(r"(.*?)(\d+)")
_SHORTEST_RUN = 3  # wafers in a row that are written as a range


def material(context: Context) -> list[Fact]:
    """The facts that are known, for a report on a lot."""
    if not context.is_of_a_lot:
        return []
    known = context.material.facts
    facts = []
    if "batch" in known and context.study.per != "batch":
        facts.append(Fact(tr("batch"), _listed("batch", known["batch"])))
    if wafers := known.get("wafer"):
        facts.append(Fact(tr("wafers") if wafers[1:] else tr("wafer"), in_runs(wafers)))
    if dates := known.get("date"):
        ends = dict.fromkeys(map(_day, (dates[0], dates[-1])))
        facts.append(Fact(tr("tested"), join(ends, " … ")))
    devices = context.batch.devices
    stated = devices[~devices.assumed_temperature].unlike("temperature")
    if temperatures := [level for level in distinct(stated, "temperature") if level]:
        facts.append(Fact(tr("temperature"), _listed("temperature", temperatures)))
    named = (Fact(title, _listed(n, known[n])) for n, title in _TITLES.items() if n in known)
    return [*facts, *named]


def _day(date: LabelValue) -> str:
    """A date as 2026-04-20 where its meaning is certain, and else as it is written."""
    readings = date.readings.values() if isinstance(date, Date) else ()
    days = {moment.fields[:3] for moment in readings if moment.seconds}
    if len(days) != 1 or len(day := days.pop()) < 3:
        return str(date)
    return "{:04.0f}-{:02.0f}-{:02.0f}".format(*day)


def _listed(name: str, values: Sequence[LabelValue]) -> Phrase:
    return listing((label_value(name, value) for value in values), _MOST_VALUES)


def in_runs(names: Sequence[LabelValue]) -> Phrase:
    """Wafers' names with those in a row as ranges: `1–4, 6` or `W01–W12`."""

    def run_of(placed: tuple[int, LabelValue]) -> object:
        place, name = placed
        numbered = _NUMBERED.fullmatch(str(name))
        return (numbered[1], int(numbered[2]) - place) if numbered else name

    parts: list[Phrase] = []
    for _, members in groupby(enumerate(names), run_of):
        run = [str(name) for _, name in members]
        parts += [f"{run[0]}–{run[-1]}"] if len(run) >= _SHORTEST_RUN else run
    return join(parts, ", ") if len(parts) <= _MOST_RUNS else listing(parts, _MOST_RUNS)
