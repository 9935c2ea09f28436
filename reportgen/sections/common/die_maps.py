"""Maps of a lot's dies: by bin, and stacked."""

from collections.abc import Callable, Sequence

import numpy as np

from reportgen.analysis.dies import stacked_failures
from reportgen.analysis.groups import gathered
from reportgen.analysis.sorting import Dies, Wafer
from reportgen.analysis.yields import Lot, tally
from reportgen.core.arrays import Index
from reportgen.core.basis import Basis
from reportgen.core.label_words import group_name
from reportgen.core.plots import Axis, Die, Orientation, Wafers
from reportgen.core.text import Phrase, Qty, join, listing, tr
from reportgen.extraction.values import Values
from reportgen.sections.attention import WHOLE_REPORT
from reportgen.sections.builders.cells import share_places
from reportgen.sections.context import Context

STACK = "stack"  # the subject of the map of all wafers; that of a wafer's map is the wafer
_MOST_CAUSES = 6  # that get a colour of their own
_MOST_NAMED = 12  # wafers in the tip of a place


def orientation(context: Context, given: Orientation | None = None) -> Orientation:
    """Which way the maps face: as a section says, else the study's first map, else the files."""
    listed = [getattr(s.options, "orientation", None) for s in context.study.sections or ()]
    files = (s.results.orientation for m in context.batch.measurements[:1] for s in m.stored)
    stated = [each for each in (given, *listed, *files) if each]
    return Orientation(*(next(filter(None, sides), None) for sides in zip(*stated, strict=True)))


def share(percent: float) -> Qty:
    """A percentage to a tenth of a point, and with two digits at least."""
    digits = 2 if percent < 10 else 2 + share_places(percent)
    return Qty(float(percent), "%", digits=digits, zeros=0 < percent < 100)


def wafer_name(lot: Lot, wafer: Wafer) -> Phrase:
    labels = lot.labels(wafer)
    return group_name(list(labels), tuple(labels.values())) if any(labels.values()) else ""


def cause_title(context: Context, lot: Lot, cause: str) -> Phrase | None:
    """A bin's name, or else the test that most of its dies fail. Without bins, the test itself."""
    if not lot.dies.has_bins:
        return context.definitions[cause].symbol
    row = next((row for row in lot.pareto.rows if row.get("bin") == cause), None)
    name: str | None = row.entry("name") if row else None
    if not name and row and row.entry("fails"):
        return context.definitions[row.entry("fails")].symbol
    return name or None


def cause_name(context: Context, lot: Lot, cause: str) -> Phrase:
    """Names a cause of loss: `bin 5 (BVDSS)`, or the test itself if the lot has no bins."""
    if not (title := cause_title(context, lot, cause)):
        return tr("bin {bin}", bin=cause)
    return tr("bin {bin} ({name})", bin=cause, name=title) if lot.dies.has_bins else title


def bin_maps(context: Context, lot: Lot, wafers: Sequence[Wafer], sides: Orientation) -> Wafers:
    """A map of each wafer's dies by their cause of loss, which has one colour in all of them."""
    dies = lot.dies
    causes = list(tally(dies.cause.take(~dies.good)))[:_MOST_CAUSES]
    others = tr("other failures") if causes else tr("failed")
    names = [tr("good"), *(cause_name(context, lot, cause) for cause in causes), others]
    ranks = dies.cause.map(lambda c: causes.index(c) + 1 if c in causes else len(causes) + 1)
    classes = np.where(dies.good, 0.0, np.array(ranks.levels)[ranks.codes])
    shown = [dies.placed_on(wafer) for wafer in wafers]
    maps = []
    for wafer, rows in zip(wafers, shown, strict=True):
        title = join([wafer_name(lot, wafer), share(lot.counts(dies.wafers[wafer])["yield"])], ": ")
        places = zip(*(column[rows].tolist() for column in (dies.x, dies.y, classes)), strict=True)
        maps.append((title, tuple(Die(x, y, value, "ok") for x, y, value in places)))
    if len(dies.values) > WHOLE_REPORT:  # the page keeps its room for the dies that fail
        shown = [rows[~dies.good[rows]] for rows in shown]
    lookup = [{(dies.x[row], dies.y[row]): row for row in rows} for rows in shown]
    values_of = _values_by_die(dies)

    def sources(index: int, die: Die) -> Basis:
        row = lookup[index].get((die.x, die.y))
        return Basis() if row is None else Basis(related=values_of([row]))

    return Wafers(Axis(tr("bin")), tuple(maps), sources, tuple(names), sides)


def _values_by_die(dies: Dies) -> Callable[[Sequence[int]], Values]:
    """A function that gives the values of some dies, without a search of the whole lot's."""
    order: Index = np.argsort(dies.owner, kind="stable")
    starts = np.searchsorted(dies.owner[order], np.arange(len(dies) + 1))
    return lambda rows: dies.values[
        np.concatenate([order[starts[r] : starts[r + 1]] for r in rows])
    ]


def stacked_map(lot: Lot, sides: Orientation) -> Wafers:
    """A map of the share of the wafers that fail at each place."""
    stack = stacked_failures(lot.dies)
    scale = Axis(tr("wafers that fail"), "%", limits=(0.0, stack.top))
    title = tr("all {n} wafers", n=len(lot.dies.wafers))
    dies = lot.dies
    lost = np.flatnonzero(~dies.good & dies.placed).tolist()
    lost_at = gathered(((dies.x[row], dies.y[row]), row) for row in lost)
    values_of = _values_by_die(dies) if len(dies.values) <= WHOLE_REPORT else None

    def sources(_: int, die: Die) -> Basis:
        if not (rows := lost_at.get((die.x, die.y))):
            return Basis()
        wafers = (wafer_name(lot, wafer) for wafer in dies.wafer.take(np.array(rows)).present())
        how = tr("lost on {wafers}", wafers=listing(wafers, _MOST_NAMED))
        return Basis(how, related=values_of(rows) if values_of else ())

    return Wafers(scale, ((title, stack.dies),), sources, orientation=sides, is_loss=True)
