"""Each value's change from its baseline, for all devices at once."""

from collections.abc import Sequence

import numpy as np

from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.columns import Coded
from reportgen.core.labels import BIASES, LABEL_UNITS, in_label_order
from reportgen.core.text import Phrase, listing, tr
from reportgen.dataset.coded_text import coded
from reportgen.extraction.alignment import both_sources
from reportgen.extraction.bounds import direction_of
from reportgen.extraction.formulas import Cause, with_causes
from reportgen.extraction.grouping import group_codes
from reportgen.extraction.methods.change import ChangeOptions
from reportgen.extraction.reasons import all_of, of_baseline
from reportgen.extraction.values import Values, statuses_of
from reportgen.study.selection import Condition, Selection

_DESCRIBING = (*LABEL_UNITS, "type", "shape")
_NONE_MATCHES = coded("no_baseline", tr("no value matches its baseline's labels"))
_EXCLUDED = coded("no_baseline", tr("its baseline is excluded"))
_ZERO = coded("undefined", tr("its baseline is zero"))


def change_values(values: Values, options: ChangeOptions, per: str | None) -> Values:
    """A row for each value of the parameter `of`. A baseline is always in its batch `per`."""
    rows = values[values.parameter.equals(options.of)]
    if not rows:
        return rows
    is_baseline = _baselines(rows, options.since)
    partner, unmatched = _partners(rows, is_baseline, _agreeing(rows, options, per))
    before = rows[partner]

    def result_of(numbers: Sequence[Array]) -> Array:
        return _change(numbers[0], numbers[1], options.as_)

    lacks = unmatched.test(bool)
    with np.errstate(all="ignore"):
        value = result_of([rows.numbers, before.numbers])
        uncertainty = _uncertainty(rows, before, options.as_)
    value[lacks | ~np.isfinite(value)] = np.nan
    uncertainty[np.isnan(value) | is_baseline | (uncertainty == 0)] = np.nan
    of_before: Coded[Phrase | None] = before.inherited.map(of_baseline)
    of_before = with_causes(of_before, [(is_baseline, Coded.repeated(None, len(rows)))])
    causes: list[Cause] = [
        (np.isnan(value), _ZERO),
        (before.has("failed"), before.reason.map(_failed_baseline)),
        (lacks, unmatched),
        (rows.has("failed"), rows.reason),
    ]
    reason = with_causes(rows.inherited.paired(of_before).map(lambda pair: all_of(*pair)), causes)
    direction = direction_of([rows, before], result_of, len(rows))
    return rows.changed(
        value=value,
        uncertainty=uncertainty,
        status=statuses_of(value, reason),
        reason=reason,
        source=rows.source.paired(before.source).map(both_sources),
        outlier=np.zeros(len(rows), dtype=bool),
        tested=Coded.repeated(None, len(rows)),
        direction=direction.replaced(is_baseline, Coded.repeated(None, int(is_baseline.sum()))),
    )


def _baselines(rows: Values, since: Selection) -> Mask:
    """Which rows meet `since`. Where it has a Vds, its biases are mirrored for the other type."""
    vds = next((c.values[0] for c in since.conditions if c.label == "vds" and c.values), 0.0)
    if not vds:
        return rows.meets(since)
    is_other_type = rows.label("type").test(lambda kind: (kind == "p") == (float(vds) > 0))
    mirrored = Selection(tuple(map(_mirrored, since.conditions)))
    return rows.meets(since) | (is_other_type & rows.meets(mirrored))


def _mirrored(condition: Condition) -> Condition:
    if condition.label not in BIASES:
        return condition
    low, high = (None if end is None else -float(end) for end in (condition.high, condition.low))
    return Condition(condition.label, tuple(-float(v) for v in condition.values), low, high)


def _change(after: Array, before: Array, kind: str) -> Array:
    if kind == "difference":
        return after - before
    return after / before if kind == "ratio" else 100 * (after - before) / before + 0.0


def _uncertainty(after: Values, before: Values, kind: str) -> Array:
    """To first order, as if the two were independent."""
    of_after, of_before = np.nan_to_num(after.uncertainties), np.nan_to_num(before.uncertainties)
    if kind == "difference":
        return np.asarray(np.hypot(of_after, of_before))
    ratio = after.numbers / before.numbers
    of_ratio: Array = np.hypot(of_after, ratio * of_before) / np.abs(before.numbers)
    return of_ratio if kind == "ratio" else 100 * of_ratio


def _failed_baseline(reason: Phrase | None) -> Phrase:
    return coded("no_baseline", tr("its baseline failed ({reason})", reason=reason or ""))


def _agreeing(rows: Values, options: ChangeOptions, per: str | None) -> list[str]:
    """The labels and biases in which a value and its baseline must agree."""
    labels = _telling_apart(rows) if options.same is None else options.same
    given = {condition.label for condition in options.since.conditions}
    names = dict.fromkeys([*map(str, labels), *filter(None, [per]), *BIASES])
    return [name for name in names if name not in given]


def _telling_apart(rows: Values) -> list[str]:
    """The labels that name the devices, or their sizes and conditions. A header's date is none."""
    devices = rows.devices
    examples = (*devices.drafted, *devices[~devices.are_drafted][:1])  # a table's dies are alike
    naming = {name for device in examples for name in device.naming}
    return in_label_order(name for name in devices.names if name in naming or name in _DESCRIBING)


def _partners(
    rows: Values, is_baseline: Mask, agreeing: Sequence[str]
) -> tuple[Index, Coded[Phrase | None]]:
    """For each row, its baseline's row and None, or else itself and why it has no baseline."""
    groups = group_codes(rows, agreeing).codes
    is_excluded = rows.columns.devices.columns.excluded.test(bool)[rows.measurement.codes]
    candidates = np.flatnonzero(is_baseline & ~is_excluded)
    counts = np.bincount(groups[candidates], minlength=groups.max() + 1)
    of_group = np.zeros(len(counts), dtype=np.intp)
    of_group[groups[candidates]] = candidates
    is_matched = (counts[groups] == 1) & ~is_baseline
    partner = np.where(is_matched, of_group[groups], np.arange(len(rows)))
    every_label = [*_telling_apart(rows), *BIASES]
    codes = {name: group_codes(rows, [name]).codes for name in {*agreeing, *every_label}}
    of_baselines = np.array([codes[name][candidates] for name in agreeing])

    def why(row: int) -> Phrase:
        group = groups[row]
        if counts[group]:
            rivals = candidates[groups[candidates] == group]
            return _several(len(rivals), [n for n in every_label if np.ptp(codes[n][rivals])])
        if (is_baseline & (groups == group)).any():
            return _EXCLUDED
        if not len(candidates):
            return _NONE_MATCHES
        differs = of_baselines != np.array([[codes[name][row]] for name in agreeing])
        nearest = differs[:, differs.sum(axis=0).argmin()]
        return _none_agrees([name for name, is_it in zip(agreeing, nearest, strict=True) if is_it])

    lacking = np.flatnonzero(~is_matched & ~is_baseline)
    _, firsts, of_lacking = np.unique(groups[lacking], return_index=True, return_inverse=True)
    reasons: Coded[Phrase | None] = Coded.of(map(why, lacking[firsts].tolist()))
    unmatched: Coded[Phrase | None] = Coded.repeated(None, len(rows))
    return partner, unmatched.replaced(~is_matched & ~is_baseline, reasons.take(of_lacking))


def _several(count: int, differing: Sequence[str]) -> Phrase:
    said = tr("it has {n} baselines, which differ in {names}", n=count, names=listing(differing))
    return coded("no_baseline", said)


def _none_agrees(differing: Sequence[str]) -> Phrase:
    said = tr("it has no baseline: the nearest differs in {names}", names=listing(differing))
    return coded("no_baseline", said)
