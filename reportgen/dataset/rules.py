"""Applies the study's `devices` rules, in order."""

from collections.abc import Sequence

import numpy as np

from reportgen.core.arrays import Mask
from reportgen.core.dates import settled
from reportgen.core.labels import KNOWN_LABELS, LABEL_UNITS
from reportgen.core.system.files import sha256
from reportgen.dataset.declared import DeclaredLabels
from reportgen.dataset.device_tables import apply_table
from reportgen.dataset.geometry import add_angles
from reportgen.dataset.lone_dies import LoneDies
from reportgen.dataset.masking import in_volts, masked, sweeps_in_words, unmatched
from reportgen.dataset.measurements import Acceptance, DraftMeasurement, Input, Masking
from reportgen.readers.columns.name_parsing import parse_name
from reportgen.study.document import KeyPath
from reportgen.study.schema import DeviceRule
from reportgen.study.study import ParsedStudy


def may_be_ruled(study: ParsedStudy, dies: LoneDies) -> Mask:
    """Which of these dies `apply_rules` might change, beyond the reading of their dates."""
    # A device with a width may be a Diamond, or its twin.
    ruled = dies.label("w").test(lambda width: width is not None)
    for rule in study.devices.values():
        chosen = np.ones(len(dies), dtype=bool)
        for condition in rule.chosen.conditions:
            if condition.label != "date":  # which is not settled yet
                chosen &= dies.label(condition.label).test(condition.accepts)
        ruled |= chosen
    return ruled


def apply_rules(
    study: ParsedStudy,
    drafts: Sequence[DraftMeasurement],
    lone: Sequence[LoneDies],
    declared: DeclaredLabels,
) -> tuple[list[Input], list[str]]:
    """Labels, excludes and masks the drafts in place, as the `devices` rules say.

    No rule chooses the `lone` dies, but their dates are settled too. Returns the device tables
    that were read, and warnings. Mistakes go to the study's document.
    """
    tables: list[Input] = []
    warnings: list[str] = []
    for path, rule in study.devices.items():
        selection = rule.chosen
        # These two labels are worked out from others, which earlier rules may have changed.
        selects_by = {condition.label for condition in selection.conditions}
        if "alpha" in selects_by:
            add_angles(draft.labels for draft in drafts)
        if "date" in selects_by:
            _settle_dates(drafts, lone)
        chosen = [draft for draft in drafts if selection.holds(draft.labels)]
        if (drafts or lone) and not chosen:
            warnings.append(
                str(study.document.mistake((*path, "where"), "no device matches this rule."))
            )
        if rule.table:
            files, table_warnings = apply_table(study, (*path, "table"), rule, chosen, declared)
            tables += files
            warnings += table_warnings
        given = declared.among(rule.with_)
        for draft in chosen:
            draft.relabel(given)
            draft.excluded = rule.exclude or draft.excluded
        if rule.mask and chosen:
            _apply_mask(study, path, rule, chosen)
        if rule.accept:
            _apply_accept(path, rule, chosen)
    add_angles(draft.labels for draft in drafts)
    _settle_dates(drafts, lone)
    names = set[str]().union(*(draft.labels for draft in drafts), *(dies.labels for dies in lone))
    return tables, [*warnings, *_misnamed(study, names)]


def _apply_accept(path: KeyPath, rule: DeviceRule, drafts: Sequence[DraftMeasurement]) -> None:
    """Records on each of these devices the doubts that the rule accepts."""
    parameters, because = tuple(map(str, rule.parameters)), rule.because or ""
    accepted = tuple(
        Acceptance(path, code, because, parameters, rule.biases) for code in rule.accept
    )
    for draft in drafts:
        draft.accepted += accepted


def _apply_mask(
    study: ParsedStudy, path: KeyPath, rule: DeviceRule, drafts: Sequence[DraftMeasurement]
) -> None:
    """Takes the rule's points out of these devices' curves. A range with none is a mistake."""
    curves, biases = [recorded for draft in drafts for recorded in draft.curves], rule.biases
    if missed := unmatched(curves, rule.mask, biases):
        ends = " to ".join(dict.fromkeys(map(in_volts, missed.ranges[0])))
        narrowed = ' at the bias in "where"' if biases.conditions else ""
        problem = f"this matches no point: none lies at {missed.name} = {ends}{narrowed}."
        study.document.report((*path, "mask"), f"{problem} {sweeps_in_words(curves)}")
        return
    for draft in drafts:
        before, points = draft.curves, 0
        for index, part in enumerate(draft.parts):
            outcomes = [masked(recorded, rule.mask, biases) for recorded in part.curves]
            if removed := sum(count for _, count in outcomes):
                points += removed
                kept = tuple(recorded for recorded, _ in outcomes if recorded)
                digest = sha256(part.digest, repr((rule.mask, biases)))
                draft.parts[index] = part._replace(curves=kept, digest=digest)
        if points:
            draft.masks += (Masking(path, rule.mask, biases, rule.because or "", points),)
        kinds = {recorded.curve.kind for recorded in draft.curves}
        if lost := [recorded for recorded in before if recorded.curve.kind not in kinds]:
            message = f'this leaves no curve in {lost[0].source}. Narrow it, or use "exclude".'
            study.document.report((*path, "mask"), message)
            return


def _settle_dates(drafts: Sequence[DraftMeasurement], lone: Sequence[LoneDies]) -> None:
    """Reads the devices' dates together, so that one 31/01/2026 resolves every 01/02/2026."""
    dated = [draft.labels for draft in drafts if "date" in draft.labels]
    columns = [dies.labels for dies in lone if "date" in dies.labels]
    written = [labels["date"] for labels in dated]
    written += [date for each in columns for date in each["date"].present() if date is not None]
    dates = settled(map(str, written))
    for each in columns:
        each["date"] = each["date"].map(lambda date: None if date is None else dates[str(date)])
    for labels in dated:
        labels["date"] = dates[str(labels["date"])]


def _misnamed(study: ParsedStudy, names: set[str]) -> list[str]:
    """Warnings about free labels, such as `W` or `Temp`, that are likely meant as a quantity."""
    warnings = []
    for name in sorted(names.difference(KNOWN_LABELS)):
        meant = parse_name(name).label
        if meant in LABEL_UNITS and meant not in names:
            warnings.append(
                f'{study.file}: "{name}" is a free label, with no meaning. If you mean the '
                f'quantity, write "{meant}", with its unit.'
            )
    return warnings
