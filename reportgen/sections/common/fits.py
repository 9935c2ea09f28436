"""The table of fitted coefficients, and what page one and the prose say of them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.fits import Fit, fit_results
from reportgen.analysis.groups import gathered
from reportgen.analysis.results import OWN, ResultColumn, Row
from reportgen.core.text import Phrase, Symbol, join, listing, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.blocks import Finding, Table
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import bracketed, row_slug
from reportgen.sections.context import add_quote


def fit_tables(table_id: str | None, caption: Phrase, fits: Sequence[Fit]) -> list[Table]:
    """Each fit's coefficient and r², and a line's intercept."""
    results = fit_results(fits)
    kinds = dict.fromkeys(each.kind for each in fits)
    # Each fit is printed once, under the kind of its coefficient.
    rows = [f.row.changed(**{kind: None for kind in kinds if kind != f.kind}) for f in fits]
    # The intercept of a power law is a logarithm, which depends on the units.
    rows = [row if row.entry("fit") == "linear" else row.changed(intercept=None) for row in rows]
    shown = [results[name] for name in ("n", *kinds)]
    if "slope" in kinds:
        shown.append(replace(results["intercept"], unit=OWN))
        shown = _with_units(shown, rows)
    if any(math.isfinite(row["r_squared"]) for row in rows):
        shown.append(results["r_squared"])
    notes = [
        tr("Uncertainties are 95 % intervals; two points give none.")
        if any(each.row["n"] == 2 for each in fits)
        else tr("Uncertainties are 95 % intervals."),
        tr("The power law is {law}.", law=Symbol("T^{−γ}")) if "gamma" in kinds else None,
        tr("A power law's r² is that of the logarithms.")
        if results["r_squared"] in shown and set(kinds) != {"slope"}
        else None,
    ]
    return tables(table_id, caption, results.of(rows), shown, notes=notes, csv=results)


def _with_units(columns: Sequence[ResultColumn], rows: Sequence[Row]) -> list[ResultColumn]:
    """The columns, each with its rows' unit in the header, or in each cell if those differ."""
    finished = []
    for column in columns:
        units = {row.unit(column) for row in rows if row.entry(column.name) is not None}
        if len(units) == 1:
            finished.append(replace(column, unit=units.pop()))
        else:
            finished.append(replace(column, has_unit_in_cells=True))
    return finished


def fit_quotes(section_id: str | None, fits: Sequence[Fit]) -> dict[str, Phrase]:
    quotes: dict[str, Phrase] = {}
    several = bool(varying([each.row for each in fits], ["parameter"]))
    for each in fits:
        name = str(each.row.get("parameter")) if several else None
        add_quote(quotes, (section_id, name, row_slug(each.row)), each.coefficient)
    return quotes


def fit_findings(fits: Sequence[Fit], against: Phrase, unnamed: Phrase = "") -> list[Finding]:
    """A sentence for each parameter."""
    by_parameter = gathered((each.row.definition, each) for each in fits)
    return [
        Finding(_sentence(of_parameter, definition.named if definition else unnamed, against))
        for definition, of_parameter in by_parameter.items()
    ]


def _sentence(fits: Sequence[Fit], parameter: Phrase, x: Phrase) -> Phrase:
    values = listing((join([each.coefficient, bracketed(each.row.name)]) for each in fits), 3)
    said = {"parameter": parameter, "values": values}
    if fits[0].kind == "gamma":
        return tr("{parameter} follows {law} with γ = {values}.", law=Symbol("T^{−γ}"), **said)
    said["x"] = x
    if fits[0].kind == "exponent":
        return tr("{parameter} follows a power of {x}, with exponent {values}.", **said)
    if all(each.is_flat for each in fits):
        return tr("{parameter} shows no clear change with {x}: the slope is {values}.", **said)
    return tr("{parameter} changes with {x} by {values}.", **said)
