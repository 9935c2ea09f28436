"""A sample of devices, with the die of each, and the checks that comparisons share."""

from dataclasses import dataclass

from reportgen.core.errors import ExplainedError
from reportgen.core.text import tr
from reportgen.stats.arrays import Array, Index
from reportgen.stats.descriptive import summarise

FEWEST_DEVICES = 3  # with one left out by the jackknife, two still have a spread
NEAR_ZERO = tr("the mean is too near zero to divide by")


class NoAnswerError(ExplainedError):
    """The sample cannot support the statistic."""


@dataclass(frozen=True)
class Sample:
    """One value for each device.

    `dies` and `strata` number each value's die and size from 0, alike in compared samples.
    """

    values: Array
    dies: Index
    strata: Index | None = None
    wafers: Index | None = None  # given if the compared samples lie on different wafers

    def by_wafer(self) -> "Sample":
        """The sample with wafers in place of its dies, if it has them."""
        return self if self.wafers is None else Sample(self.values, self.wafers, self.strata)


def require_devices(*samples: Sample) -> None:
    """Raises NoAnswerError if any of the samples is too small."""
    fewest = min(len(sample.values) for sample in samples)
    if fewest < FEWEST_DEVICES:
        reason = tr("too few devices: {n} usable, {needed} needed", n=fewest, needed=FEWEST_DEVICES)
        raise NoAnswerError(reason)


def require_mean(values: Array) -> None:
    """Raises NoAnswerError if the mean is too near zero to divide by."""
    if summarise(values).near_zero:
        raise NoAnswerError(NEAR_ZERO)


def no_spread() -> NoAnswerError:
    """The error to raise where all values are equal."""
    return NoAnswerError(tr("zero spread: the values do not vary"))
