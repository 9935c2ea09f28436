"""The rows of the values table that were read rather than extracted, made column by column."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from reportgen.core.arrays import Array
from reportgen.core.columns import Coded, combined, in_order_of_appearance
from reportgen.core.text import Phrase, listing, tr
from reportgen.dataset.coded_text import coded
from reportgen.dataset.measurements import StoredParameter
from reportgen.dataset.tabulated.stored import Levels, StoredResults, Tests
from reportgen.extraction.definitions import is_size_free
from reportgen.extraction.division import divided, senseless_division
from reportgen.extraction.values import (
    NO_VALUES,
    STATUSES,
    Columns,
    Devices,
    Point,
    Values,
    statuses_of,
)
from reportgen.readers.tester.datalog import Tested, is_unlogged
from reportgen.study.bias import Bias


def tabulated(devices: Devices, per: Mapping[str, StoredParameter]) -> Values:
    """The values that the devices' tables hold, in the order of the devices.

    `per` has the parameters that are divided by geometry.
    """
    tests = devices.columns.tests
    if not tests:
        return NO_VALUES
    values = _without_repeats(*_gathered(devices, tests))
    for name, parameter in per.items():
        if divisor := parameter.column.per:
            doubt = senseless_division(divisor) if is_size_free(name, parameter) else None
            values = divided(values, values.parameter.equals(name), divisor, doubt)
    return values


def _gathered(devices: Devices, tests: Tests) -> tuple[Values, Coded[StoredResults]]:
    """Copies the rows of each test into one table. Also returns the file of each row."""
    device_of_row, file_of_row, rows = tests.value_rows()
    files = file_of_row.levels
    value = np.concatenate([file.value for file in files])[rows]
    reason: Coded[Phrase | None] = Coded.joined([file.problem for file in files]).take(rows)
    tested = Coded.joined([file.tested for file in files]).take(rows)
    bias = Coded.joined([file.bias for file in files]).take(rows)
    # Each bias has two points: an n device's, and then a p device's.
    points = Coded.of(_point(levels, sign) for levels in bias.levels for sign in (1.0, -1.0))
    n_point = 2 * bias.codes
    columns = Columns(
        devices=devices,
        device=device_of_row.astype(np.int32),
        parameter=Coded.joined([file.parameter for file in files]).take(rows),
        point=points.take(np.where(devices.is_p[device_of_row], n_point + 1, n_point)),
        value=value,
        uncertainty=np.full(len(value), math.nan),
        status=_statuses(value, reason, tested),
        reason=reason,
        source=file_of_row.map(lambda file: file.source),
        outlier=np.zeros(len(value), dtype=bool),
        tested=tested,
        direction=Coded.repeated(None, len(value)),
    )
    return Values(columns), file_of_row


def _statuses(
    numbers: Array, reasons: Coded[Phrase | None], tested: Coded[Tested | None]
) -> NDArray[np.int8]:
    """The status of each tabulated value.

    A test that passed with no number logged is `excluded` from the statistics, and is no failure.
    """
    statuses = statuses_of(numbers, reasons)
    statuses[tested.test(is_unlogged)] = STATUSES.index("excluded")
    return statuses


def _point(levels: Levels, sign: float) -> Point:
    """The bias point of a table's voltages, on a device of this sign."""
    vds, vgs, _, vbs = levels
    # A `Bias` has an n device's signs. Adding 0.0 turns -0.0 into 0.0.
    drain, gate, overdrive, body = (
        None if level is None else sign * level + 0.0 for level in levels
    )
    return Point(Bias(drain, gate, overdrive, body), vds, vgs, vbs)


def _without_repeats(values: Values, file_of_row: Coded[StoredResults]) -> Values:
    """Leaves one row for each device, parameter and bias, with a parameter's biases together.

    Of repeated rows the study's `repeats` takes the first, the last or the mean. Without it they
    fail.
    """
    columns, count = values.columns, len(values)
    alike = combined([columns.device, columns.parameter.codes], count)
    if alike.max(initial=-1) + 1 == count:  # no device has a parameter twice
        return values
    # A group is the rows of one device, parameter and bias. `order` puts each group together.
    group = in_order_of_appearance(combined([alike, columns.point.codes], count))
    order = np.lexsort((group, in_order_of_appearance(alike)))
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    sizes = np.diff(starts, append=count)
    kept, several = order[starts], np.flatnonzero(sizes > 1)
    numbers, reasons, sources, verdicts = [], [], [], []
    for start, size in zip(starts[several].tolist(), sizes[several].tolist(), strict=True):
        rows = order[start : start + size]
        files = file_of_row.take(rows).tolist()
        names = list(dict.fromkeys(file.source for file in files))
        repeats = next((file.repeats for file in files if file.repeats), None)
        if repeats == "first":
            rows = rows[:1]
        elif repeats == "last":
            rows = rows[-1:]
        problem = next(filter(None, columns.reason.take(rows).tolist()), None)
        numbers.append(sum(columns.value[rows].tolist()) / len(rows) if repeats else math.nan)
        reasons.append(problem if repeats else _repeated(size, names))
        verdicts.append(columns.tested.take(rows).tolist()[0] if len(rows) == 1 else None)
        sources.append("; ".join(names))
    value = columns.value[kept]
    value[several] = numbers
    reason = columns.reason.take(kept).replaced(several, Coded.of(reasons))
    source = columns.source.take(kept).replaced(several, Coded.of(sources))
    tested = columns.tested.take(kept).replaced(several, Coded.of(verdicts))
    status = _statuses(value, reason, tested)
    return values[kept].changed(
        value=value, reason=reason, source=source, status=status, tested=tested
    )


def _repeated(count: int, files: list[str]) -> Phrase:
    return coded(
        "repeats",
        tr(
            "{n} rows for one device, in {files}: say which to use with repeats: "
            "first, last or mean, or name what tells them apart in labels",
            n=count,
            files=listing(files),
        ),
    )
