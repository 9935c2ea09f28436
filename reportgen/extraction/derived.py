"""Parameters that are worked out from other parameters, for all devices at once."""

import math
from collections.abc import Mapping

import numpy as np

from reportgen.core.columns import Coded
from reportgen.core.expressions.parsing import parse
from reportgen.core.text import Phrase, tr
from reportgen.dataset.coded_text import coded
from reportgen.extraction.acceptance import with_acceptances
from reportgen.extraction.alignment import aligned
from reportgen.extraction.bounds import direction_of
from reportgen.extraction.changes import change_values
from reportgen.extraction.division import divided
from reportgen.extraction.formulas import Cause, formula_values, with_causes
from reportgen.extraction.methods.change import ChangeOptions
from reportgen.extraction.methods.formula import FormulaOptions
from reportgen.extraction.methods.ratio import RatioOptions
from reportgen.extraction.reasons import all_of, of_denominator
from reportgen.extraction.values import Values, statuses_of
from reportgen.study.schema import ParameterOptions
from reportgen.study.selection import Selection


def is_derived(options: ParameterOptions) -> bool:
    """Whether the parameter comes from other parameters, and not from curves."""
    return isinstance(options, RatioOptions | FormulaOptions | ChangeOptions)


def with_derived(
    values: Values,
    parameters: Mapping[str, ParameterOptions],
    sets: Mapping[str, Selection],
    per: str | None,
) -> Values:
    """The table with the rows of every ratio, formula and change added at its end.

    `parameters` are in the order in which they depend on each other. `per` is the label of a batch.
    """
    for name, options in parameters.items():
        if isinstance(options, RatioOptions):
            derived = _ratio(values, options)
        elif isinstance(options, FormulaOptions):
            derived = formula_values(values, parse(options.formula), parameters)
        elif isinstance(options, ChangeOptions):
            derived = change_values(values, options, per)
        else:
            continue
        if options.set:
            derived = _of_devices(derived, sets[options.set])
        if options.per:
            derived = divided(derived, np.ones(len(derived), dtype=bool), options.per)
        named = derived.changed(parameter=Coded.repeated(name, len(derived)))
        values = Values.joined([values, with_acceptances(named)])
    return values


def _of_devices(values: Values, selection: Selection) -> Values:
    return values[
        values.columns.devices.columns.meet(selection.conditions)[values.measurement.codes]
    ]


def _ratio(values: Values, options: RatioOptions) -> Values:
    """The rows of a ratio, with the doubts of both its terms.

    Their relative uncertainties add in quadrature.
    """
    (top, bottom), rows, uneven = aligned(values, [options.of, options.to])
    with np.errstate(all="ignore"):
        value = top.numbers / bottom.numbers
        shares = [
            np.nan_to_num(t.uncertainties / t.numbers, posinf=0, neginf=0) for t in (top, bottom)
        ]
        uncertainty = np.abs(value) * np.hypot(*shares)
    value[uneven | ~np.isfinite(value)] = math.nan
    uncertainty[np.isnan(value) | (uncertainty == 0)] = math.nan
    doubts = top.inherited.paired(bottom.inherited.map(of_denominator))
    reason: Coded[Phrase | None] = doubts.map(lambda pair: all_of(*pair))
    causes: list[Cause] = [
        (np.isnan(value), tr("it is too large to hold")),
        (bottom.has("failed"), bottom.reason),
        (top.has("failed"), top.reason),
        (bottom.numbers == 0, coded("undefined", tr("its denominator is zero"))),
        (uneven, coded("unpaired", tr("its two parameters have different numbers of bias points"))),
    ]
    reason = with_causes(reason, causes)
    status = statuses_of(value, reason)
    direction = direction_of([top, bottom], lambda numbers: np.divide(*numbers), len(rows))
    return rows.changed(
        value=value, uncertainty=uncertainty, status=status, reason=reason, direction=direction
    )
