"""Works each statistic out again from the values that its dialog lists, by the dialog's words."""

from dataclasses import dataclass

import numpy as np

from tests.contract.reading import Number


@dataclass(eq=False)
class Listed:
    """A value in a dialog. With its `row` of parameters.csv, `number` is unrounded."""

    device: str
    parameter: str
    number: float
    unit: str
    origin: str
    status: str
    limits: str
    is_outside: bool
    row: object = None
    printed: Number | None = None

    def could_be(self, shown):
        reach = shown.reach + (self.printed.reach if self.printed else 0)
        return abs(shown.value - self.number) <= 1.01 * reach


@dataclass
class Rule:
    """`compute` takes each list of counted values. Without `units`, the result has theirs."""

    words: str
    compute: object
    units: tuple = ()
    slack: float = 0.0  # for values that are known only to four digits


def _numbers(values):
    return np.array([value.number for value in values])


def mean(values):
    return _numbers(values).mean()


def median(values):
    return np.median(_numbers(values))


def deviation(values):
    return _numbers(values).std(ddof=1)


def vertical(y, x):
    assert y[0].device == x[0].device
    return y[0].number


def cv(values):
    return 100 * deviation(values) / abs(mean(values))


def change_of_cv(test, reference):
    return 100 * (cv(test) / cv(reference) - 1)


def mean_of_dies(values):
    dies = {}
    for value in values:
        labels = value.device.split(", ")
        die = [each for each in labels if each.split()[0] in ("batch", "wafer", "die", "x", "y")]
        dies.setdefault(tuple(die), []).append(value)
    return np.mean([mean(die) for die in dies.values()])


def error_of_means(predicted, measured):
    return 100 * (mean(predicted) / mean(measured) - 1)


def error_of_die_means(predicted, measured):
    return 100 * (mean_of_dies(predicted) / mean_of_dies(measured) - 1)


def mean_error(extracted, true):
    return 100 * (_numbers(extracted) / _numbers(true) - 1).mean()


def mean_of_batches(*batches):
    return np.mean([mean(batch) for batch in batches])


def mean_of_wafers(values):
    wafers = {}
    for value in values:
        wafers.setdefault((value.row["batch"], value.row["wafer"]), []).append(value)
    return np.mean([mean(wafer) for wafer in wafers.values()])


def difference_of_wafers(values, reference):
    return mean_of_wafers(values) - mean_of_wafers(reference)


def share_within_limits(values):
    return 100 * np.mean([value.status == "ok" and not value.is_outside for value in values])


def count(values):
    return len(values)


def _differences(values):
    first, second = _numbers(values[::2]), _numbers(values[1::2])
    return first - second if values[0].unit == "V" else 200 * (first - second) / (first + second)


def mean_difference(values):
    return _differences(values).mean()


def deviation_of_differences(values):
    return _differences(values).std(ddof=1)


PERCENT = ("%",)
RECOMPUTED = [
    Rule("the mean of the (predicted |measured )?values$", mean),
    Rule(r"the true mobility|the mean of \d+ true", mean),
    Rule("the median (and the quartiles )?of the values", median),
    Rule("the (smallest|largest) of the values|beyond the whiskers", median),  # it lists just those
    Rule("the number of values in the bin", count, ("",)),
    Rule("the standard deviation of the values", deviation),
    Rule("two values of one device", vertical),
    Rule("the coefficient of variation:", cv, PERCENT),
    Rule("the change in the coefficient of variation, from", change_of_cv, PERCENT),
    Rule("the mean of each die's mean", mean_of_dies),
    Rule("the error of the predicted mean.*counted once", error_of_die_means, PERCENT, 0.05),
    Rule("the error of the predicted mean", error_of_means, PERCENT, 0.05),
    Rule("the (mean of the errors|error) of the extracted mobilit", mean_error, PERCENT),
    Rule("the mean of the earlier batches' means", mean_of_batches),
    Rule("the mean of the units' own means", mean_of_wafers),
    Rule("the difference from the reference", difference_of_wafers),
    Rule("the share of the values that are ok and within", share_within_limits, PERCENT),
    Rule("the number of these values", count, ("",)),
    Rule("the mean of the differences within pairs", mean_difference, ("V", "%")),
    Rule("the standard deviation of the differences", deviation_of_differences, ("V", "%")),
]
# These take a fit or a test to work out. Their members' statuses and numbers are still checked.
NOT_RECOMPUTED = (
    "the (lower|upper) end of a 95 %|the normal quantile|"
    "the p-value|capability|Pelgrom|from the line that is fitted|an end of the range|"
    "this level's share|the standard deviation at this level|derived from other results|"
    ".* within each size"
)
