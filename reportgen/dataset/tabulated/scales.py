"""The unit and the limits of one test, from what the study and the file say of them."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from reportgen.core.arrays import Array, Mask
from reportgen.core.text import Text, tr
from reportgen.core.units import PLAIN_CHARACTERS, QuantityError, Unit, unit_for
from reportgen.dataset.coded_text import coded
from reportgen.dataset.tabulated.readings import Readings, known_unit, standard_unit, with_ohms
from reportgen.readers.layout.cell_numbers import is_missing, parse_cell
from reportgen.readers.tester.datalog import StatedLimits
from reportgen.study.schema import ValueColumn

# A dash after a limit stands where its unit would, and is no sign.
_LIMIT = re.compile(
    r"[<>≤≥=*\s]*([-+]?[.,]?\d(?:[\d.,]|[' ](?=\d{3}(?!\d)))*(?:[eE][-+]?\d+)?)\s*(.*?)-?"
)
_MILLI_OR_MEGA = ("MOHM", "MOHMS")
# Shares of the values within limits. Chosen so that only a clear case changes the unit.
_HARDLY_ANY, _MOST = 0.05, 0.5
_NO_LIMIT = 1e30  # a limit of this size stands for none


@dataclass(frozen=True)
class UnitScale:
    """The unit of a test's numbers, with any doubt for its values and warning for the study."""

    unit: Unit
    doubt: Text | None = None
    warning: str | None = None


def scale_of(test: Readings, asked: ValueColumn, decimal: str | None, takes_all: bool) -> UnitScale:
    """The unit of a test's numbers: the study's, or else the file's, or else that of its limits."""
    stated, by_limits = known_unit(test.unit), _unit_of_limits(test, decimal)
    if test.unit in _MILLI_OR_MEGA and stated:
        if asked.unit and standard_unit(asked.unit).base == stated.base:
            return UnitScale(standard_unit(asked.unit))
        warning = f'{test.written} is in {test.unit}. Give its "unit" as mOhm or MOhm.'
        return UnitScale(
            stated,
            coded("unit_in_doubt", tr("{unit} may be milliohms or megohms", unit=test.unit)),
            warning,
        )
    if takes_all and stated and stated.offset:  # it may be a rise, to which 273 K must not be added
        return UnitScale(Unit(test.unit or ""))
    if not asked.unit and not test.unit and _is_in_percent(test):
        return UnitScale(Unit("%"))
    if not asked.unit:
        if by_limits and not stated:
            return by_limits
        return UnitScale(standard_unit(test.unit))
    unit, says = standard_unit(asked.unit), test.unit or ""
    # Limits with a unit show what is measured, although not with which prefix.
    limits_may_object = not stated and known_unit(asked.unit)
    if limits_may_object and by_limits and by_limits.unit.base != unit.base:
        stated, says = by_limits.unit, by_limits.unit.base
    if stated in (None, unit) or asked.overrule:
        return UnitScale(unit)
    return UnitScale(
        unit,
        coded(
            "unit_in_doubt",
            tr("the file says {file}, and the study {study}", file=says, study=asked.unit),
        ),
        f"the file gives {test.written} in {says}, and the study says {asked.unit}, so its values "
        f'are doubtful. Remove the study\'s unit; if the file is wrong, add "overrule: true".',
    )


def _is_in_percent(test: Readings) -> bool:
    """Whether its numbers all carry a %. Beside a bare one, they are read as fractions."""
    cells = test.cells
    return any(cell.endswith("%") for cell in cells.odd.present()) and bool(
        np.isnan(cells.numbers).all()
    )


def _unit_of_limits(test: Readings, decimal: str | None) -> UnitScale | None:
    """The unit of a test's cells as its limits show it, or None if they name none.

    Under `45.0mOHM` the dies' cells are in ohms, unless only milliohms would fit.
    """
    parts = {kind: _split(cell, decimal) for kind, cell in test.limits.items()}
    named = [(written, known_unit(written)) for _, written in filter(None, parts.values())]
    if not (units := [(written, unit) for written, unit in named if unit]):
        return None
    written, prefixed = units[-1]
    numbers = test.cells.numbers[~np.isnan(test.cells.numbers)]

    def fitting(unit: Unit) -> float:
        """The share of the values that are within the limits, if they are in this unit."""
        limits, _ = stated_limits(test, unit, decimal)
        return float(np.mean(~beyond(limits, numbers * unit.factor + unit.offset)))

    base = replace(prefixed, power=0)
    if not prefixed.power or not len(numbers):
        return UnitScale(base)
    if fitting(base) < _HARDLY_ANY and fitting(prefixed) > _MOST:
        warning = (
            f"{test.written} has no unit, and fits its limits only in {written}, so it is read "
            'in that. Settle it with "unit" under "parameters".'
        )
        return UnitScale(prefixed, warning=warning)
    return UnitScale(base)


def stated_limits(
    test: Readings, unit: Unit, decimal: str | None
) -> tuple[StatedLimits, list[str]]:
    """A test's limits in the base of `unit`, and a warning for each cell that is unusable."""
    by_kind, warnings = {}, []
    for kind, cell in test.limits.items():
        if not re.search(r"\d", cell):  # N, None or Inf: there is no limit
            continue
        try:
            by_kind[kind] = limit_in(cell, _unit_of_limit(cell, test, unit, decimal), decimal)
        except QuantityError as error:
            warnings.append(f"a limit of {test.written} is left out: {error}.")
    limits = StatedLimits(by_kind.get("low"), by_kind.get("target"), by_kind.get("high"))
    if limits.low is not None and limits.high is not None and limits.low > limits.high:
        if limits.low <= 0:  # a p device's, in the order of their sizes
            return replace(limits, low=limits.high, high=limits.low), warnings
        warnings.append(f"the limits of {test.written} are left out: the lower is the higher.")
        return StatedLimits(), warnings
    if limits.low == 0 and limits.high == 0:  # they were left unset
        return StatedLimits(), warnings
    return limits, warnings


def _unit_of_limit(cell: str, test: Readings, unit: Unit, decimal: str | None) -> Unit:
    """The unit of a bare limit, which is the test's `unit`, unless that is in doubt.

    Over cells that alone say %, a bare 0.03 may be 3 %. That raises QuantityError.
    """
    number, written = _split(cell, decimal) or (0.0, "")
    may_be_fraction = not written and 0 < abs(number) <= 1
    only_cells_say_percent = unit.base == "%" and not test.unit and _is_in_percent(test)
    if may_be_fraction and only_cells_say_percent:
        raise QuantityError(f'"{cell}" may be a fraction or in percent; write it with its %')
    return unit


def limit_in(cell: str, unit: Unit, decimal: str | None) -> float | None:
    """A limit's cell in the base of `unit`, or None for no limit. A bare number is in `unit`."""
    if is_missing(cell):
        return None
    if not (parts := _split(cell, decimal)):
        raise QuantityError(f'"{cell}" is not a number')
    number, written = parts
    if not abs(number) < _NO_LIMIT:
        return None
    return (unit_for(written, unit.base) if written else unit).to_base(number)


def _split(cell: str, decimal: str | None) -> tuple[float, str] | None:
    """The number and the unit of a limit's cell, such as `<45.0mOHM`. None if it has no number."""
    match = _LIMIT.fullmatch(" ".join(cell.translate(PLAIN_CHARACTERS).split()))
    if not match:
        return None
    digits, unit = match.groups()
    try:
        number, _, _ = parse_cell(digits, decimal)
    except ValueError:
        return None
    return number, with_ohms(unit)


def beyond(limits: StatedLimits, values: Array) -> Mask:
    """Which values break the limits."""
    low = -math.inf if limits.low is None else limits.low
    return (values < low) | (values > (math.inf if limits.high is None else limits.high))
