"""Which parameters move together: a matrix, and scatter plots of the strongest pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reportgen.analysis.correlation import (
    FEWEST_PAIRS,
    STRONG,
    CorrelationOptions,
    PairRow,
    Pairs,
    Variable,
    correlation,
    is_between_wafers,
    mixes_unlike,
)
from reportgen.analysis.distributions import wants_log
from reportgen.analysis.groups import gathered
from reportgen.analysis.results import Row
from reportgen.core.basis import Basis, Members, OnDemand
from reportgen.core.labels import BIASES
from reportgen.core.plots import Panel, Series
from reportgen.core.text import Phrase, Qty, Symbol, join, tr
from reportgen.sections.blocks import Cell, Figure, Finding, Section, Sheet, Table, TableColumn
from reportgen.sections.builders import cells
from reportgen.sections.builders.plot import parameter_axis
from reportgen.sections.common.wording import bracketed, nothing, slug
from reportgen.sections.context import Context, recipe

_MOST_IN_MATRIX, _MOST_MATRICES, _MOST_POINTS = 12, 4, 400
_POOLED = tr("Unlike sizes or structures are pooled, which may drive a correlation.")


@recipe("A matrix of rank correlations, and scatter plots of the strongest pairs.")
def build(context: Context, options: CorrelationOptions) -> Section:
    title = tr("Correlation")
    if not (pairs := correlation(context, options)).rows:
        reason = tr("No two parameters vary over {n} or more shared devices.", n=FEWEST_PAIRS)
        return nothing(title, otherwise=reason)
    name = str(options.id)
    figure = _figure(name, pairs.rows[: options.pairs])
    return Section(title, [*_matrices(context, name, pairs), figure], [_finding(context, pairs)])


def _group(row: PairRow) -> Phrase | None:
    """The devices of a pair in words, where the report has several groups of them."""
    return Row({n: level for n, level in row.labels.items() if n not in BIASES}, {}).name


def _matrices(context: Context, name: str, pairs: Pairs) -> Iterator[Table]:
    """A matrix for each group of devices. The first carries the CSV file of all."""
    groups = gathered((_group(row), row) for row in pairs.rows)
    notes = [
        tr("Each number is Spearman's rank correlation, without gross failures."),
        tr("Bold marks one of {least} or more that chance does not explain.", least=Qty(STRONG)),
    ]
    if mixes_unlike(context, pairs.rows):
        notes.append(_POOLED)
    if len(groups) > _MOST_MATRICES:
        counts = {"n": _MOST_MATRICES, "all": len(groups)}
        notes.append(tr("{n} of the {all} groups are shown. The CSV file has all.", **counts))
    for number, (group, rows) in enumerate(list(groups.items())[:_MOST_MATRICES]):
        every = list(dict.fromkeys(each for row in rows for each in (row.first, row.second)))
        shown = every[:_MOST_IN_MATRIX]  # those of the strongest pairs
        caption = tr("Correlation between the parameters")
        if len(shown) < len(every):
            caption = tr("The {n} most related of {all} parameters", n=len(shown), all=len(every))
        caption = tr("{sentence}.", sentence=join([caption, bracketed(group)]))
        table = Table(
            slug(name, str(number + 1) if number else None), caption, *_cells(shown, rows)
        )
        yield replace(table, notes=notes, sheet=None if number else Sheet.of(pairs))


def _cells(
    variables: Sequence[Variable], rows: Sequence[PairRow]
) -> tuple[list[TableColumn], list[list[Cell]]]:
    """The lower triangle. Its columns go by the numbers of its rows, so that it stays narrow."""
    by_pair = {frozenset((row.first, row.second)): row for row in rows}

    def cell(one: Variable, other: Variable) -> Cell:
        if (row := by_pair.get(frozenset((one, other)))) is None:
            return cells.missing(tr("too few devices have both"))
        return replace(cells.number(row["r"], 2), strong=row.entry("is_strong"))

    names = [join([number, each.symbol], "\u2002") for number, each in enumerate(variables, 1)]
    filled = [cells.text_column(tr("parameter"), names)]
    for place, variable in enumerate(variables[:-1]):
        below = [cell(variable, other) for other in variables[place + 1 :]]
        filled.append((TableColumn(place + 1), [Cell()] * (place + 1) + below))
    return cells.rows_of(filled)


def _figure(name: str, rows: Sequence[PairRow]) -> Figure:
    caption = tr("The strongest pairs, without gross failures. Each point is one device.")
    notes = []
    if any(row["n"] > _MOST_POINTS for row in rows):
        notes.append(tr("An even sample of {n} devices is drawn.", n=_MOST_POINTS))
    return Figure(name, caption, [_panel(row) for row in rows], notes=notes)


def _panel(row: PairRow) -> Panel:
    first, second = row.points()
    drawn = np.unique(np.linspace(0, len(first) - 1, _MOST_POINTS).round().astype(np.intp))
    across, upright = first[drawn], second[drawn]

    def basis(index: int) -> Basis:
        roles = (upright, tr("vertical axis")), (across, tr("horizontal axis"))
        members = [Members(values[index : index + 1], role=role) for values, role in roles]
        return Basis(tr("two values of one device"), members)

    x, y = (
        replace(parameter_axis(each.group.definition), label=each.symbol, log=wants_log(v.numbers))
        for each, v in ((row.first, across), (row.second, upright))
    )
    series = Series(across.numbers, upright.numbers, sources=OnDemand(len(drawn), basis))
    title = join([_group(row), join([Symbol("r"), _r(row["r"])], "\u00a0=\u00a0")], ", ")
    return Panel(x, y, (series,), title=title)


def _r(r: float) -> Qty:
    return Qty(round(r, 2), digits=2, zeros=abs(r) >= 0.1)


def _finding(context: Context, pairs: Pairs) -> Finding:
    large = [row for row in pairs.rows if abs(row["r"]) >= STRONG]
    if not large:
        return Finding(tr("No two parameters are strongly correlated."), weight=0.15)
    row = next((row for row in large if row.entry("is_strong")), large[0])
    text = tr(
        "The strongest correlation is between {first} and {second}: {r}.",
        first=row.first.symbol,
        second=join([row.second.symbol, bracketed(_group(row))]),
        r=join([Symbol("r"), _r(row["r"])], "\u00a0=\u00a0"),
    )
    said: list[Phrase] = [text]
    if is_between_wafers(row):
        said.append(tr("It lies between wafers; within them it is {r}.", r=_r(row["r_within"])))
    if not row.entry("is_strong"):
        said.append(tr("Chance could explain it."))
    elif mixes_unlike(context, [row]):
        said.append(_POOLED)
    return Finding(join(said), weight=0.2)
