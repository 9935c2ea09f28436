"""εr: the spread of a test set against that of a reference set, in each group."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, groups_of, labelled, samples, squares_within
from reportgen.analysis.options import GroupOptions
from reportgen.analysis.results import ResultColumn, ResultColumns, Results, Row, counted
from reportgen.core.basis import Members
from reportgen.core.labels import SIZES
from reportgen.core.text import Phrase, Symbol, join, tr
from reportgen.extraction.grouping import group_by
from reportgen.extraction.values import Values
from reportgen.stats.matching import Matching, coefficient_of_variation, compare_spread, mean_of
from reportgen.stats.samples import NoAnswerError
from reportgen.study.fields import LabelName, Many, SetName

_CV = Symbol("cv", upright=True)
EPSILON_R = ResultColumn(
    "epsilon_r",
    Symbol("ε_{r}"),
    "%",
    "fixed",
    signed=True,
    interval=("ci_low", "ci_high"),
    verdict="verdict",
    missing="reason",
)


def _cv_of(side: str, title: Phrase) -> ResultColumn:
    return ResultColumn(
        f"cv_{side}", join([_CV, title]), "%", "significant", 2, 2, times=100, missing="reason"
    )


CV_TEST = _cv_of("test", tr("test"))
CV_REFERENCE = _cv_of("reference", tr("ref."))
_JUDGED: ResultColumns = [EPSILON_R, "ci_low", "ci_high", "verdict"]
_COLUMNS: ResultColumns = [
    "parameter",
    counted("n_test", Symbol("n")),
    counted("n_reference", Symbol("n")),
    CV_TEST,
    CV_REFERENCE,
    *_JUDGED,
    counted("dies_needed", tr("dies")),
    "reason",
]
# Sizes clearly differ above this F ratio: chosen so that chance alone seldom gives the remark.
_CLEAR_F_RATIO = 8
_FEWEST_DEGREES = 3  # of freedom within the sizes, for that ratio to be taken


class MatchingOptions(GroupOptions):
    test: SetName = Field(description="The set under test.")
    reference: SetName | None = Field(
        None, description="The set to compare with. Left out: a plain table of spread."
    )
    within: Many[LabelName] = Field(
        (), description="Take the cv within each size, and pool those: `[w]`."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class MatchingRow(Row):
    comparison: Matching | None = None  # None without a reference, or where there is no answer
    by_wafer: bool = False  # the sets lie on different wafers, so the jackknife leaves out those


@dataclass(frozen=True)
class MatchingResults(Results):
    rows: Sequence[MatchingRow]


def matching(data: Data, options: MatchingOptions) -> MatchingResults:
    """A row for each parameter and group that has values in the test set."""
    rows = []
    for definition in data.parameters(options.parameters):
        values = data.select(definition.name, options)
        kept = data.in_set(values, options.test)
        if options.reference:
            kept |= data.in_set(values, options.reference)
        for group in groups_of(definition, values[kept], options, options.by):
            if data.in_set(group.values, options.test).any():
                rows.append(_row(data, group, options))
    return MatchingResults(rows, _COLUMNS)


def _row(data: Data, group: Group, options: MatchingOptions) -> MatchingRow:
    """The cv of each set and their comparison, as far as the values allow."""
    in_test = data.in_set(group.usable, options.test)
    in_reference = data.in_set(group.usable, options.reference) & bool(options.reference)
    if (in_test & in_reference).any():
        data.warn("reference", "some devices are in both sets, and are compared with themselves.")
    sides = group.usable[in_test], group.usable[in_reference]
    row = _uncompared(data, group, *sides, options)
    test, reference = samples(sides, options.within)
    try:
        row = row.changed(cv_test=coefficient_of_variation(test))
        if not options.reference:
            return row
        row = row.changed(cv_reference=coefficient_of_variation(reference))
        comparison = compare_spread(test.by_wafer(), reference.by_wafer())
    except NoAnswerError as error:
        return row.changed(reason=error.reason)
    by_wafer = test.wafers is not None
    is_open = comparison.verdict == "unresolved" and not by_wafer
    needed = comparison.dies_to_settle if is_open else None
    return replace(row, comparison=comparison, by_wafer=by_wafer).changed(
        **_judged(comparison), dies_needed=needed
    )


def _uncompared(
    data: Data, group: Group, test: Values, reference: Values, options: MatchingOptions
) -> MatchingRow:
    """A row with the counts of the two sets, and what each of its results will rest on."""
    entries = {
        "n_test": len(test),
        "n_reference": len(reference),
        "cv_test": math.nan,
        "cv_reference": math.nan,
    }
    members = {"test": _side(data, group, options.test, tr("test set"))}
    if options.reference:
        members["reference"] = _side(data, group, options.reference, tr("reference set"))
    row = MatchingRow(group.labels, entries, group.definition, group.values, members)
    row = row.noted("cv_test", values=test).noted("cv_reference", values=reference)
    if not options.reference:
        row = row.noted("cv_reference", members=())
    if options.within:
        how = tr("the coefficient of variation within each size, pooled over the sizes")
        change = tr(
            "the change in the coefficient of variation within each size, from the reference to "
            "the test set"
        )
        row = row.noted("cv_test", how=how).noted("cv_reference", how=how)
        row = row.noted("epsilon_r", how=change)
    return row


def _side(data: Data, group: Group, set_name: str, role: Phrase) -> Members:
    counted = group.usable[data.in_set(group.usable, set_name)]
    among = group.values[data.in_set(group.values, set_name)]
    return Members(counted, among, join([role, f"“{set_name}”"]))


def _judged(comparison: Matching) -> dict[str, Any]:
    return {
        "epsilon_r": comparison.epsilon,
        "ci_low": comparison.low,
        "ci_high": comparison.high,
        "verdict": comparison.verdict,
    }


def mean_matching(results: MatchingResults, by: Sequence[str]) -> Results:
    """The mean εr over the parameters, for each group of `by`."""
    rows = []
    for labels, members in labelled(results.rows, by):
        comparisons = [row.comparison for row in members if row.comparison]
        if comparisons and (mean := mean_of(comparisons)):
            how = tr("the mean over {n} {n|comparison|comparisons}", n=len(comparisons))
            rows.append(Row(labels, _judged(mean)).noted("epsilon_r", how=how))
    return Results(rows, _JUDGED)


def mixes_sizes(values: Values, within: Sequence[str]) -> bool:
    """Whether a cv would pool sizes whose means clearly differ, by an analysis of variance."""
    for stratum in group_by(values, within).values():
        sizes = group_by(stratum, SIZES).values()
        degrees = len(stratum) - len(sizes)
        if len(sizes) > 1 and degrees >= _FEWEST_DEGREES:
            inside = squares_within(sizes)
            between = squares_within([stratum]) - inside
            if between / (len(sizes) - 1) > _CLEAR_F_RATIO * inside / degrees:
                return True
    return False
