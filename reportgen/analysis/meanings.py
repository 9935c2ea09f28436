"""What each column of results is, in words, and which of a row's values it rests on.

A row can say otherwise for one of its results, in a `CellNote`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from reportgen.analysis.results import ResultColumn, Row
from reportgen.core.basis import INTERVAL, ONE_DEVIATION, Basis, Members
from reportgen.core.text import Phrase, tr
from reportgen.extraction.values import Values


class Meaning(NamedTuple):
    """`roles` are keys of a row's `members`. With none, the number rests on all of them."""

    how: Phrase
    roles: Sequence[str] = ()


_MEAN = tr("the mean of the values")

SHARE_WITHIN_LIMITS = tr("the share of the values that are ok and within their limits")
_FITTED = tr("from the line that is fitted to the plotted points")
_OVERALL = tr("capability, from the limits and the values' overall standard deviation")
_WITHIN = tr("capability, from the limits and the values' standard deviation within wafers")
_NORMALITY = tr("the p-value of the Anderson–Darling test of normality")
_CV = tr("the coefficient of variation: the standard deviation over the size of the mean")
_CONTROL = tr("an end of the range in which the earlier batches predict this batch's mean")
_MEANINGS = {
    "mean": Meaning(_MEAN),
    "median": Meaning(tr("the median of the values")),
    "min": Meaning(tr("the smallest of the values")),
    "max": Meaning(tr("the largest of the values")),
    "std": Meaning(tr("the standard deviation of the values")),
    "cv": Meaning(_CV),
    "values": Meaning(tr("the number of these values")),
    "uncertainty": Meaning(tr("the half-width of the value's 95 % interval")),
    "ci_low": Meaning(tr("the lower end of a 95 % interval")),
    "ci_high": Meaning(tr("the upper end of a 95 % interval")),
    "yield": Meaning(SHARE_WITHIN_LIMITS),
    "pp": Meaning(_OVERALL),
    "cpk": Meaning(_OVERALL),
    "cpk_good": Meaning(_OVERALL),
    "cpk_within_good": Meaning(_WITHIN),
    "cp_within": Meaning(_WITHIN),
    "cpk_within": Meaning(_WITHIN),
    "cv_test": Meaning(_CV, ["test"]),
    "cv_reference": Meaning(_CV, ["reference"]),
    "epsilon_r": Meaning(
        tr("the change in the coefficient of variation, from the reference to the test set")
    ),
    "mean_model": Meaning(tr("the mean of the predicted values"), ["model"]),
    "mean_measured": Meaning(tr("the mean of the measured values"), ["measured"]),
    "epsilon_d": Meaning(tr("the error of the predicted mean, relative to the measured mean")),
    "p_t": Meaning(tr("the p-value of the t test between the predicted and the measured mean")),
    "p_equivalence": Meaning(tr("the p-value of the test that the means agree within the margin")),
    "p_rank": Meaning(tr("the p-value of a rank test between predicted and measured values")),
    "p_normal_model": Meaning(_NORMALITY, ["model"]),
    "p_normal_measured": Meaning(_NORMALITY, ["measured"]),
    "coefficient": Meaning(tr("Pelgrom's coefficient, fitted to the differences within pairs")),
    "share": Meaning(tr("this level's share of the variance of the values")),
    "centre": Meaning(tr("the mean of the earlier batches' means, without any that shifted")),
    "control_low": Meaning(_CONTROL),
    "control_high": Meaning(_CONTROL),
    **dict.fromkeys(
        ("slope", "intercept", "r_squared", "exponent", "gamma", "mu_top", "mu_side"),
        Meaning(_FITTED),
    ),
}
_OTHER = Meaning(tr("worked out from these values"))
_LEVELS = ("mean", "median", "min", "max")  # of one value, each of these is that value


def basis_of(row: Row, column: ResultColumn) -> Basis:
    """What one result is, and the values that it rests on, for its tip and its dialog."""
    note = row.note(column.name)
    subject = row.definition.named if row.definition else None
    bar = note.bar or _bar(column)
    if not rests_on_values(row, column):
        return Basis(note.how, subject=subject, bar=bar)
    meaning = _MEANINGS.get(column.name, _OTHER)
    members = _members(row, column, meaning) if note.members is None else note.members
    is_plain_level = column.name in _LEVELS and note.how is None
    is_a_value = column.name == "value" or (is_plain_level and len(members[0].counted) == 1)
    if is_a_value and len(row.values) == 1:
        return Basis.of_value(row.values)
    if column.name in ("min", "max") and note.how is None and len(members) == 1:
        counted = members[0].counted
        if isinstance(counted, Values) and (is_it := counted.numbers == row[column.name]).any():
            return Basis(meaning.how, [Members(counted[is_it])], subject)
    return Basis(note.how or meaning.how, members, subject, bar)


def doubts_counted(row: Row, column: ResultColumn) -> int:
    """How many doubtful values a result counts as good. A yield counts them against it."""
    chooses_values = row.members or row.note(column.name).members
    if not chooses_values or column.name in ("yield", "uncertainty"):
        return 0
    lists = (members.counted for members in basis_of(row, column).members)
    return sum(values.count("doubtful") for values in lists if isinstance(values, Values))


def rests_on_values(row: Row, column: ResultColumn) -> bool:
    """Whether a result can be traced to values.

    A count, a key, and a number that the study sets, such as a limit, cannot.
    """
    is_result = column.form not in ("count", "set", "label", "text") and not column.is_key
    return is_result and bool(row.values or row.members)


def _members(row: Row, column: ResultColumn, meaning: Meaning) -> list[Members]:
    if not row.members or column.name == "uncertainty":
        return [Members(row.values)]
    return [row.members[role] for role in meaning.roles or row.members]


def _bar(column: ResultColumn) -> Phrase:
    """What the column's error bars are: a standard deviation, or a 95 % interval."""
    half_width = column.uncertainty or column.spread
    return ONE_DEVIATION if half_width.startswith("std") and not column.interval else INTERVAL


def basis_of_mean(counted: Values, among: Values, bar: Phrase | None = None) -> Basis:
    """The basis of the mean of the `counted` values, which were chosen from `among`."""
    if len(counted) == 1 and len(among) == 1:
        return Basis.of_value(counted)
    return Basis(_MEAN, [Members(counted, among)], bar=bar if len(counted) > 1 else INTERVAL)
