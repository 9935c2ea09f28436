"""The tables of a prediction, and its sentence for page one."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from reportgen.analysis.groups import gathered
from reportgen.analysis.prediction import (
    EPSILON_D,
    MEASURED,
    MODEL,
    PredictionOptions,
    largest_error,
)
from reportgen.analysis.results import Results, Row
from reportgen.core.text import Phrase, Qty, Symbol, cause_of, in_common, join, listing, tr
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.grouping import group_by
from reportgen.sections.blocks import Finding, Paragraph, Table
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import slug, span, what_is_shown
from reportgen.sections.kinds.prediction.figures import errors
from reportgen.stats.samples import FEWEST_DEVICES

EPSILON = EPSILON_D.title
_TESTS = {
    "paired": tr("Student's t on the differences of die means"),
    "welch": tr("Welch's t over devices"),
    "wafers": tr("Welch's t over the wafers' means"),
    "pooled": tr("the pooled t over devices"),
}
_UNTESTED = tr(
    "With under {n} devices on a side, an error has no interval and no verdict.", n=FEWEST_DEVICES
)


def model_name(options: PredictionOptions) -> Phrase:
    if options.predicted:
        return tr("the set “{name}”", name=options.predicted)
    if options.model == "diamond":
        return tr("the Diamond model")
    return tr("the first-order Diamond model")


def epsilon_tables(results: Results, options: PredictionOptions) -> list[Table]:
    """The parameters that the model covers, then the others apart."""
    blocks: list[Table] = []
    for part in (results.where(lambda r: r["covers"]), results.where(lambda r: not r["covers"])):
        if part.rows:
            name = slug(options.id, "uncovered" if blocks else None)
            blocks += _epsilon_tables(name, part, options, False if blocks else results)
    return blocks


def _epsilon_tables(
    name: str, results: Results, options: PredictionOptions, csv: Results | bool
) -> list[Table]:
    caption = tr(
        "Error {epsilon} of {model} against the measured mean, in percent, for {what}.",
        epsilon=EPSILON,
        model=model_name(options),
        what=what_is_shown(results.rows),
    )
    apart = None if results.rows[0]["covers"] else tr("The model does not cover these parameters.")
    notes: list[Phrase] = []
    if judged := [row for row in results.rows if row.entry("verdict")]:
        notes.append(_how_judged(options))
        tests = listing(dict.fromkeys(_TESTS[row.entry("test")] for row in judged))
        sizes = span(row["n"] for row in judged)
        notes.append(
            tr("The test is {test}, with {n} measurements in a group.", test=tests, n=sizes)
        )
    if any(row.entry("test") == "paired" for row in judged):
        notes.append(tr("Each die counts once."))
    if len(compared := _with_error(results.rows)) > len(judged):
        notes.append(_UNTESTED)
    largest = [
        Row(rows[0].labels, {"epsilon_d": largest_error(rows)["epsilon_d"]})
        for rows in group_by(compared, options.by).values()
    ]
    return tables(
        name,
        join([caption, apart]),
        results,
        [EPSILON_D],
        rows=["parameter"],
        columns=options.by,
        notes=notes,
        footers=[(tr("Largest error"), largest)],
        csv=csv,
    )


def _how_judged(options: PredictionOptions) -> Phrase:
    return tr(
        "The model agrees where two one-sided tests, which is to say a {level} interval, put "
        "its error within {margin}, and otherwise differs where p is under {significance}; "
        "the other cells are unresolved. The 95 % interval stands below each value.",
        margin=Qty(options.margin, "%"),
        significance=Qty(options.significance),
        level=Qty(100 - 200 * options.significance, "%"),
    )


def _with_error(rows: Sequence[Row]) -> list[Row]:
    """The rows that have an εd, whether or not it could be tested."""
    return [row for row in rows if math.isfinite(row["epsilon_d"])]


def missing_twins(unpredicted: Sequence[tuple[Measurement, Phrase]]) -> list[Paragraph]:
    causes = gathered((cause_of(reason), (device, reason)) for device, reason in unpredicted)
    texts = (
        tr(
            "{n} {n|Diamond is|Diamonds are} left out of one or more comparisons: {reason}.",
            n=len(dict(each)),
            reason=in_common([reason for _, reason in each]),
        )
        for each in causes.values()
    )
    return [Paragraph(text, note=True) for text in texts]


def p_tables(results: Results, options: PredictionOptions) -> list[Table]:
    """The p-values of the t test, of normality, and of a rank test where that is in doubt."""
    if not any(row["p_t"] >= 0 or row["p_normal_measured"] >= 0 for row in results.rows):
        return []
    p = Symbol("p")
    layout = partial(tables, rows=["parameter"], columns=options.by, csv=False)
    caption = tr("The p-value of the t test between the predicted and the measured mean.")
    blocks = layout(slug(options.id, "t"), caption, results, [replace(results["p_t"], title=p)])
    caption = tr("Normality of each sample: the p-value of the Anderson–Darling test.")
    note = tr("Bold marks a rejection, at {significance}.", significance=Qty(options.significance))
    shown = [
        replace(results["p_normal_model"], title=MODEL),
        replace(results["p_normal_measured"], title=MEASURED),
    ]
    blocks += layout(slug(options.id, "normality"), caption, results, shown, notes=[note])
    if rejected := {row.definition for row in results.rows if not math.isnan(row["p_rank"])}:
        caption = tr(
            "Where normality is rejected, the p-value of a rank test: "
            "Wilcoxon's over dies, or else Mann and Whitney's."
        )
        part = results.where(lambda row: row.definition in rejected)
        blocks += layout(
            slug(options.id, "rank"), caption, part, [replace(results["p_rank"], title=p)]
        )
    return blocks


def findings(results: Results, options: PredictionOptions) -> list[Finding]:
    """The finding on whether the model agrees with measurement, and on its largest error."""
    covered = [row for row in results.rows if row["covers"]] or results.rows
    model = model_name(options)
    if not (compared := _with_error(covered)):
        reason = results.rows[0].entry("reason") or ""
        text: Phrase = tr(
            "{model} could not be compared with measurement: {reason}.", model=model, reason=reason
        )
        return [Finding(text, "caution")]
    worst = largest_error(compared)
    error = Qty(round(worst["epsilon_d"], 1), "%", digits=6, signed=True)
    largest = tr("The largest error is {value}, for {what}.", value=error, what=worst.named)
    if not (judged := [row for row in compared if row.entry("verdict")]):
        text = tr("{model} is compared with too few devices for a test.", model=model)
        said = {"model": model, "value": error, "what": worst.parameter.symbol}
        headline: Phrase = tr("{model} is off by {value} in {what}", **said)
        return [Finding(join([text, largest]), "plain", 0.85, None, headline)]
    text, headline = _verdict(judged, options)
    parts = [text]
    unresolved = sum(row.entry("verdict") == "unresolved" for row in judged)
    if 0 < unresolved < len(judged):
        parts.append(tr("That leaves {n} unresolved.", n=unresolved))
    if untested := len(compared) - len(judged):
        parts.append(tr("{n} more {n|has|have} too few devices for a test.", n=untested))
    parts.append(largest)
    return [Finding(join(parts), "plain", 0.85, errors(covered, options), headline)]


def _verdict(judged: Sequence[Row], options: PredictionOptions) -> tuple[Phrase, Phrase]:
    """A sentence on how many comparisons agree and differ, and the same as a headline."""
    counts = Counter(row.entry("verdict") for row in judged)
    said: dict[str, Phrase] = {
        "model": model_name(options),
        "margin": Qty(options.margin, "%"),
        "n": len(judged),
        "same": counts["equivalent"],
        "different": counts["different"],
    }
    are_splits = all(row.entry("test") == "wafers" for row in judged)
    is_real = any(row["p_t"] < options.significance for row in judged)
    if counts["equivalent"] == len(judged) and are_splits and is_real:
        text = tr("{model} differs from the other wafers, by less than {margin}.", **said)
        headline = tr("{model} differs by less than {margin}", **said)
    elif counts["equivalent"] == len(judged):
        text = tr("{model} agrees with measurement within {margin} in every comparison.", **said)
        headline = tr("{model} agrees with measurement within {margin}", **said)
    elif not counts["equivalent"] and not counts["different"]:
        text = tr("The data cannot tell whether {model} is right within {margin}.", **said)
        headline = tr("{model} is neither confirmed nor refuted", **said)
    elif not counts["equivalent"]:
        text = tr(
            "{model} differs from measurement in {different} of {n} {n|comparison|comparisons}.",
            **said,
        )
        headline = tr("{model} differs from measurement", **said)
    else:
        text = tr(
            "{model} agrees with measurement within {margin} in {same} of {n} comparisons{rest}.",
            rest=tr(", and differs in {different}", **said) if counts["different"] else "",
            **said,
        )
        headline = tr("{model} agrees with measurement in {same} of {n} cases", **said)
    return text, headline
