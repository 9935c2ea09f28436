"""Lines and power laws through the points of a series."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.analysis.points import Points, as_numbers
from reportgen.analysis.results import (
    OWN,
    CellNote,
    ResultColumn,
    ResultColumns,
    Results,
    Row,
    counted,
)
from reportgen.core.basis import FITTED, Basis, Members
from reportgen.core.text import Qty, Symbol, tr
from reportgen.core.units import unit_over
from reportgen.extraction.definitions import Definition
from reportgen.extraction.values import Value, Values
from reportgen.stats.fitting import Line, fit_line, fit_power_law

Law = Literal["linear", "power_law"]
_LINE_POINTS = 40
_COLUMNS: ResultColumns = [
    "parameter",
    "fit",
    counted("n", tr("points")),
    ResultColumn("slope", tr("slope"), OWN, uncertainty="slope_uncertainty"),
    "slope_uncertainty",
    ResultColumn("intercept", tr("intercept"), uncertainty="intercept_uncertainty"),
    "intercept_uncertainty",
    ResultColumn("exponent", tr("exponent"), uncertainty="slope_uncertainty"),
    ResultColumn("gamma", Symbol("γ"), uncertainty="slope_uncertainty"),
    ResultColumn(
        "r_squared",
        Symbol("r²"),
        form="fixed",
        places=4,
        missing=tr("it takes three points, not all equal, to give r²"),
    ),
]


@dataclass(frozen=True)
class Fit:
    """The coefficients of one fit, and its line to draw.

    A power law is a line in logarithms, whose slope is the exponent. Against temperature, the
    exponent is also given as γ in T^−γ.
    """

    row: Row
    line: Points

    @property
    def kind(self) -> str:
        """The column that holds the coefficient."""
        return next(n for n in ("gamma", "exponent", "slope") if self.row.entry(n) is not None)

    @property
    def coefficient(self) -> Qty:
        return Qty(self.row[self.kind], self.row.entry("unit"), self.row["slope_uncertainty"])

    @property
    def is_flat(self) -> bool:
        """Whether the slope has a 95 % interval, and that holds zero."""
        uncertainty = self.row["slope_uncertainty"]
        return math.isfinite(uncertainty) and abs(self.row["slope"]) < uncertainty


def fit_results(fits: Sequence[Fit]) -> Results:
    return Results([each.row for each in fits], _COLUMNS, unexported=["unit"])


def fit(
    points: Points, law: Law, x: str, x_unit: str, y: Definition | None, unit: str
) -> Fit | None:
    """Fits a law to one series of `y`, in `unit`, against `x`, in `x_unit`.

    Returns None for doubtful points, where there are not two different numbers along x, and where
    a power law would meet zero or both signs.
    """
    numbers = as_numbers(x, points.x) if isinstance(points.x, list) else points.x
    if numbers is None or points.doubtful or len(np.unique(numbers)) < 2:
        return None
    across = np.array(numbers)
    if law == "linear":
        line = fit_line(across, points.y)
        along = np.linspace(across.min(), across.max(), _LINE_POINTS)
        fitted = line(along)
        slope_unit, intercept_unit = _slope_unit(unit, x_unit), unit
    elif across.min() > 0 and points.y.min() * points.y.max() > 0:
        line = fit_power_law(across, points.y)
        along = np.geomspace(across.min(), across.max(), _LINE_POINTS)
        fitted = math.copysign(1, points.y[0]) * np.exp(line(np.log(along)))
        slope_unit, intercept_unit = "", ""
    else:
        return None
    entries = {**_coefficients(line, law, x_unit), "unit": slope_unit}
    notes = dict.fromkeys(("intercept", "intercept_uncertainty"), CellNote(unit=intercept_unit))
    row = Row(points.labels, entries, y, points.values, _members(points), notes)
    return Fit(row, Points(points.labels, along, fitted, sources=[FITTED], style="line"))


def _coefficients(line: Line, law: Law, x_unit: str) -> dict[str, Any]:
    return {
        "fit": law,
        "n": line.n,
        "slope": line.slope,
        "slope_uncertainty": line.slope_error,
        "intercept": line.intercept,
        "intercept_uncertainty": line.intercept_error,
        "r_squared": line.r_squared,
        "exponent": line.slope if law == "power_law" else None,
        "gamma": -line.slope if law == "power_law" and x_unit == "K" else None,
    }


def _members(points: Points) -> dict[str, Members]:
    """The values that all the points rest on together, role by role."""
    if points.against:
        return {
            "y": Members(points.values, role=tr("vertical axis")),
            "x": Members(points.against, role=tr("horizontal axis")),
        }
    bases = (basis for basis in points.sources if isinstance(basis, Basis))
    by_role = gathered((part.role, part) for basis in bases for part in basis.members)
    members = {}
    for number, (role, parts) in enumerate(by_role.items()):
        counted = _united(part.counted for part in parts)
        among = _united(part.among or part.counted for part in parts)
        members[str(number)] = Members(counted, among, role)
    return members


def _united(parts: Iterable[Sequence[Value]]) -> Values:
    """Joins lists of values. A list that points share, as a trend's centres do, counts once."""
    distinct = {id(part): part for part in parts}.values()
    return Values.joined(part for part in distinct if isinstance(part, Values))


def _slope_unit(unit: str, x_unit: str) -> str:
    """`unit` over `x_unit`, cancelling a factor if it can: Ω·m over m is Ω."""
    numerator, slash, denominator = unit.partition("/")
    factors = numerator.split("·")
    if x_unit in factors and len(factors) > 1:
        factors.remove(x_unit)
        return "·".join(factors) + slash + denominator
    return unit_over(unit, x_unit)
