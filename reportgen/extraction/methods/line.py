"""The `line` method: a straight line through any two expressions along one curve."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from reportgen.core.arrays import Array
from reportgen.core.errors import ExtractionError
from reportgen.core.expressions.arithmetic import evaluate
from reportgen.core.expressions.dimensions import unit_or_none
from reportgen.core.expressions.parsing import Call, names_in, parse
from reportgen.core.expressions.typesetting import typeset
from reportgen.core.label_words import variable_symbol, variable_unit
from reportgen.core.labels import CURVE_COLUMNS
from reportgen.core.plots import Axis, Mark, Panel, Series
from reportgen.core.text import tr
from reportgen.core.units import parse_quantity, parse_unit, split_quantity
from reportgen.dataset.curve_columns import BULK_REFERRED, CurveColumns, within
from reportgen.dataset.device import Trace
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import FIT, MEASURED
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.physics.line import straight_line
from reportgen.physics.result import NamedCurve, Result
from reportgen.study.fields import AlongRef, Expression, two_ends
from reportgen.study.schema import ParameterOptions

_Along = Annotated[Expression, AfterValidator(AlongRef)]
_Limits = tuple[float | None, float | None]
# Chosen by eye: how many times a root may widen the x axis, and the readings the fit's own rise.
_FAR_ROOT, _DWARFS = 2, 10


class LineOptions(ParameterOptions):
    curve: Literal["transfer", "output", "cv", "source", "pinch-off"] = Field(
        "transfer", description="The kind of curve. `at` chooses among several."
    )
    x: _Along = Field(description="An expression along that curve, such as `vgs`.")
    y: _Along = Field(description="Another, such as `sqrt(id)`.")
    between: Annotated[tuple[str, ...], AfterValidator(two_ends)] | None = Field(
        None, description="The range of x to fit. Left out: the whole curve."
    )

    @model_validator(mode="after")
    def _range_is_of_x(self) -> Self:
        self.range_of_x  # noqa: B018
        return self

    @property
    def range_of_x(self) -> tuple[float, ...] | None:
        unit = self.units({})[0]
        ends = (parse_quantity(end, "" if unit == "1" else unit) for end in self.between or ())
        return tuple(ends) or None

    def units(self, known: Mapping[str, str]) -> tuple[str, str, str]:
        """Of x, of y, and of the slope. `known` has those of parameters."""
        x, y = parse(self.x), parse(self.y)
        slope = Call("/", (y, x))
        units = {name: known.get(name) or variable_unit(name) for name in names_in(slope)}
        of_x, of_y, of_slope = (unit_or_none(tree, units) for tree in (x, y, slope))
        if not of_x and self.between and (given := parse_unit(split_quantity(self.between[0])[1])):
            of_x = given.base
        return of_x, of_y, of_slope

    def check_bias(self) -> str | None:
        if self.curve == "output" and not (self.at.vgs or self.at.vgt):
            return "an output curve needs its vgs or vgt."
        return super().check_bias()

    @property
    def unused_voltages(self) -> tuple[str, ...]:
        return {
            "transfer": ("vbs",) if self.gate == "back" else ("vgs", "vgt"),
            "output": ("vds",),
            "cv": ("vds", "vgs", "vgt"),
            "source": ("vds", "vgt", "vbs"),
        }.get(self.curve, ("vds", "vgs", "vgt", "vbs"))


def _trace(probe: Probe, options: LineOptions) -> Trace:
    """Has the probe choose a curve of the wanted kind, and returns its trace."""
    if options.curve == "cv":
        probe.capacitance(probe.device)
    elif options.curve in BULK_REFERRED:
        probe.bulk_referred(options.curve)
    elif options.curve == "output":
        probe.output()
    else:
        probe.transfer()
    return probe.used[-1]


def _run(probe: Probe, options: LineOptions) -> Result:
    """Evaluates x and y along the curve, and fits the line to the points in range."""
    columns, trees = CurveColumns(_trace(probe, options)), (parse(options.x), parse(options.y))
    inputs = {name: _input(name, columns, probe) for tree in trees for name in names_in(tree)}
    x, y = (evaluate(tree, inputs, columns.swept) + 0 * columns.swept for tree in trees)
    sign, known = probe.device.sign, np.isfinite(x + y)
    # Only an x that a p device turns negative is mirrored: vgs is, and abs(vgs) is not.
    is_voltage = any(CURVE_COLUMNS.get(name) == "V" for name in names_in(trees[0]))
    is_mirrored = is_voltage and bool((x[known][-1:] < 0).any())
    kept = known & within(x, options.range_of_x, sign if is_mirrored else 1)
    line = straight_line(x[kept], y[kept])
    ends = np.array([min(line.value, x[kept].min()), max(line.value, x[kept].max())])
    curves = {"data": NamedCurve(x[known], y[known]), "line": NamedCurve(ends, line.detail(ends))}
    swept = sign * columns.swept[kept]
    window = float(swept.min()), float(swept.max())
    gap = columns.sweep.gap_within(*window) if columns.sweep else None
    detail = options, (float(x[kept].min()), float(x[kept].max()))
    return replace(line, doubt=line.doubt or gap, curves=curves, window=window, detail=detail)


def _input(name: str, columns: CurveColumns, probe: Probe) -> Array | float:
    values = columns.get(name) if name in CURVE_COLUMNS else probe.number(name)
    if np.isnan(values).all():
        raise ExtractionError(tr("this device has no number for {name}", name=name))
    return values


def _panels(result: Result) -> list[Panel]:
    options, fitted = result.detail
    x, y = (
        Axis(typeset(tree := parse(text), {n: variable_symbol(n) for n in names_in(tree)}), unit)
        for text, unit in zip((options.x, options.y), options.units({}), strict=False)
    )
    drawn = (
        Series(*result.curves["data"], label=MEASURED),
        Series(*result.curves["line"], "line", FIT, 1),
    )
    across, up = _frame(result, *fitted)
    x, y = replace(x, limits=across), replace(y, limits=up)
    return [Panel(x, y, drawn, (Mark("x", fitted[0], fitted[1], tr("fit window")),))]


def _frame(result: Result, start: float, end: float) -> tuple[_Limits, _Limits]:
    """The limits of x and of y that keep the fit, from `start` to `end`, from being a sliver.

    A far root is left outside, and so are readings that dwarf those of the window.
    """
    (x, y), (line_x, line_y) = result.curves["data"], result.curves["line"]
    reach = (end - start) / 2
    across: _Limits = (None, None)
    is_root_far = np.ptp(np.append(x, line_x)) > _FAR_ROOT * np.ptp(x)
    if is_root_far:
        across = (start - reach, end + reach)
        line_y = np.interp([start, end], line_x, line_y)
    framed = np.append(y[(x >= start) & (x <= end)], line_y)
    low, high = float(framed.min()), float(framed.max())
    if not is_root_far and np.ptp(y) <= _DWARFS * (high - low):
        return across, (None, None)
    return across, (low - (high - low) / 2, high + (high - low) / 2)


LINE = Method(
    "line",
    Quantity("x_{0}", "", tr("root of the line")),
    tr(
        "A least-squares line through two expressions along one curve. The result is where it "
        "crosses zero. It is doubtful where the points bend away from it by over 2 % of its rise."
    ),
    (r"y = a + b\,x, \quad x_0 = -a/b",),
    _run,
    LineOptions,
    extras={
        "slope": Quantity("b", "", tr("slope")),
        "intercept": Quantity("a", "", tr("intercept")),
    },
    takes_raw_readings=True,
    evidence=_panels,
)
