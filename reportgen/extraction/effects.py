"""Warns of options of the extraction that have no effect, or make no sense where they stand."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from reportgen.core.arrays import Mask
from reportgen.core.counting import counted
from reportgen.core.expressions.dimensions import MixedUnitsError, read_unit, unit_of
from reportgen.core.expressions.parsing import parse
from reportgen.core.text import english, listing
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Dataset
from reportgen.extraction.definitions import Definition, depends_on, is_size_free, variables
from reportgen.extraction.grouping import group_by
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.formula import FormulaOptions
from reportgen.extraction.methods.ratio import RatioOptions
from reportgen.extraction.methods.threshold import DiblOptions
from reportgen.extraction.outliers import alike
from reportgen.stats.descriptive import FEWEST_FOR_OUTLIERS
from reportgen.study.bias import BiasOptions
from reportgen.study.document import KeyPath
from reportgen.study.schema import ParameterOptions
from reportgen.study.study import ParsedStudy

Warnings: TypeAlias = Iterator[tuple[KeyPath, str]]
_DOUBTFUL = "Its values are marked doubtful; remove per."


def check_effects(
    study: ParsedStudy, definitions: Mapping[str, Definition], dataset: Dataset
) -> None:
    """Warns, at its line, of each option that has no effect on this study's data."""
    for name, options in study.parameters.items():
        warnings = (
            *_method_options(options),
            *_biases(study, options),
            *_threshold(options, definitions),
            *_units(options, definitions),
            *_inputs_that_do_not_meet(study, options, dataset),
        )
        for path, message in warnings:
            study.document.warn(("parameters", name, *path), message)
    for path, message in (
        *_columns(study, dataset),
        *_outliers(study, dataset),
        *_screening(study, dataset),
    ):
        study.document.warn(path, message)


def _idle(why: str) -> str:
    """The message for an option that has no effect."""
    return f"this has no effect: {why}. Remove it."


def _method_options(options: ParameterOptions) -> Warnings:
    """Warnings about a parameter's `per`, `gate` and `threshold`, and its method's options."""
    method = METHODS[options.method]
    yield from (((key,), message) for key, message in options.check_effects())
    if options.per and not method.scales:
        why = f"{method.name} does not scale with the width of the device"
        yield ("per",), f"per makes no sense here: {why}. {_DOUBTFUL}"
    if options.gate == "back" and method.needs == "nothing":
        yield ("gate",), _idle(f"{method.name} reads no curve")
    elif options.gate == "back" and method.needs in ("output", "output point"):
        why = f"{method.name} needs an output curve, which only the front gate has"
        yield ("gate",), f"this gives no value: {why}. Remove gate: back."
    if options.threshold and not _counts_from_threshold(options):
        yield ("threshold",), _idle(f"{method.name} counts no vgt from it here")


def _counts_from_threshold(options: ParameterOptions) -> bool:
    """Whether the parameter needs a threshold, for a `vgt` or for its method."""
    unused = METHODS[options.method].unused_voltages(options)
    return options.takes_overdrive or (bool(options.at.vgt) and "vgt" not in unused)


def _unused_keys(options: ParameterOptions) -> Iterator[tuple[str, BiasOptions, dict[str, str]]]:
    """Each bias of a parameter by its key, with why it does not use some keys of a bias."""
    unused = METHODS[options.method].unused_voltages(options)
    if options.threshold:
        unused["threshold"] = "the parameter names its own threshold"
    elif not _counts_from_threshold(options):
        unused["threshold"] = f"{options.method} counts no vgt from it here"
    yield "at", options.at, unused
    if isinstance(options, DiblOptions):
        others = BiasOptions.model_fields.keys() - {"vds"}
        yield "against", options.against, dict.fromkeys(others, "against gives only a vds")


def _biases(study: ParsedStudy, options: ParameterOptions) -> Warnings:
    """Warnings about the voltages of a parameter's bias that its method does not use.

    A named bias may hold a voltage for its other users, so long as one of them takes it.
    """
    for key, bias, unused in _unused_keys(options):
        given = [k for k in BiasOptions.model_fields if k in bias.model_fields_set]
        name = next((name for name, named in study.bias.items() if named is bias), None)
        if given and METHODS[options.method].needs == "nothing":
            yield (key,), _idle(f"{options.method} takes no bias")
            continue
        for voltage in (k for k in given if k in unused):
            # Two thresholds at different body biases would not give the drain's effect.
            if key == "against" and voltage == "vbs":
                if _body(bias) != _body(options.at):
                    message = "its vbs has no effect: both curves are taken at the vbs of at."
                    yield (key,), message
            elif name is None:
                yield (key, voltage), _idle(unused[voltage])
            elif not _is_taken(study, bias, voltage):
                yield (key,), f'the {voltage} of "{name}" has no effect: {unused[voltage]}.'
        is_named_at = key == "at" and name
        if is_named_at and options.is_local and _is_shared(study, options):
            message = (
                f'"{name}" has a gate voltage, so this is the slope there, not the steepest. '
                "Write the bias in place: without that voltage for the steepest, or with it."
            )
            yield (key,), message


def _body(bias: BiasOptions) -> set[float | None]:
    """The body voltages of a bias."""
    return {point.vbs for point in bias.points()}


def _is_taken(study: ParsedStudy, bias: BiasOptions, key: str) -> bool:
    """Whether any section or parameter uses this key of a named bias."""
    if any(getattr(section.options, "at", None) is bias for section in study.sections or ()):
        return True
    for options in study.parameters.values():
        if any(other is bias and key not in unused for _, other, unused in _unused_keys(options)):
            return True
    return False


def _is_shared(study: ParsedStudy, options: ParameterOptions) -> bool:
    """Whether the bias also serves another kind of method, for which it may have been written."""
    return any(other.at is options.at and not other.is_local for other in study.parameters.values())


def _threshold(options: ParameterOptions, definitions: Mapping[str, Definition]) -> Warnings:
    """A warning if `vgt` counts from a parameter that is no gate voltage."""
    name = options.threshold or options.at.threshold
    if name and _counts_from_threshold(options) and not definitions[name].can_be_threshold:
        path = ("threshold",) if options.threshold else ("at", "threshold")
        yield path, f'"{name}" is not a threshold voltage, yet vgt counts from it. Name one.'


def _units(options: ParameterOptions, definitions: Mapping[str, Definition]) -> Warnings:
    """A warning if a formula mixes units, or does not give the unit that the study states."""
    if not isinstance(options, FormulaOptions):
        return
    tree = parse(options.formula)
    try:
        _, units = variables(tree, definitions)
        unit = unit_of(tree, units)
    except MixedUnitsError as error:
        yield ("formula",), f"this adds or compares {error}. Each name is in its own unit."
        return
    given = read_unit(options.unit or "")
    if unit and given is not None and given != read_unit(unit):
        gives = "a plain number" if unit == "1" else unit
        advice = f"Check that it is in {options.unit}."
        yield ("unit",), f"the formula gives {gives}, and unit converts nothing. {advice}"


def _inputs_that_do_not_meet(
    study: ParsedStudy, options: ParameterOptions, dataset: Dataset
) -> Warnings:
    """A warning if the sets of a formula's or a ratio's parameters leave it without rows.

    Where they leave it some, that is taken as meant, unless two are one method on unlike sets.
    """
    if not isinstance(options, FormulaOptions | RatioOptions):
        return
    inputs = {
        name: study.parameters[name] for name in depends_on(options) if name in study.parameters
    }
    if not any(each.set for each in inputs.values()):
        return
    devices = Measurements.of(dataset.measurements)

    def members(each: ParameterOptions) -> Mask:
        return devices.meet(study.sets[each.set].conditions if each.set else ())

    wanted = members(options)
    having = np.array([members(each) & wanted for each in inputs.values()])
    lacking = int((having.any(axis=0) & ~having.all(axis=0)).sum())
    is_one_method = len({each.method for each in inputs.values()}) < len(inputs)
    if lacking and (is_one_method or not having.all(axis=0).any()):
        names = english(listing(inputs))
        yield (
            (),
            f"{names} do not meet in {counted(lacking, 'measurement')}, which get no value. "
            "To compare one measurement with another, use the method change.",
        )


def _columns(study: ParsedStudy, dataset: Dataset) -> Warnings:
    """Warnings about tabulated parameters: entries that disagree, and a senseless `per`."""
    for path, entry in study.values.items():
        for name, column in entry.parameters.items():
            stored = dataset.stored.get(name)
            if stored is None:
                continue
            where = (*path, "parameters", name)
            for key in ("per", "symbol", "title"):
                given = getattr(column, key)
                if given != getattr(stored.column, key) and (given or key == "per"):
                    why = f"another entry gives {name} another {key}, which holds for all"
                    yield (*where, key), f"{why}. Make them agree, or use two names."
            if column.per and is_size_free(name, stored):
                why = f"{name} does not scale with the width of the device"
                yield (*where, "per"), f"per makes no sense here: {why}. {_DOUBTFUL}"


def _outliers(study: ParsedStudy, dataset: Dataset) -> Warnings:
    """A warning if no group of devices is large enough for the outlier rule."""
    if rule := study.outliers:
        names = (*alike(rule), *filter(None, [study.per]))
        groups = group_by([m.labels for m in dataset.measurements], names).values()
        most = max(map(len, groups), default=0)
        if most < FEWEST_FOR_OUTLIERS:
            why = (
                f"it needs {FEWEST_FOR_OUTLIERS} devices of one type, size and condition, "
                f"and the largest such group has {most}"
            )
            yield ("outliers",), _idle(why)


def _screening(study: ParsedStudy, dataset: Dataset) -> Warnings:
    """Warnings about screening thresholds that no curve of the data is subject to."""
    if not (given := study.front.screening.model_fields_set):
        return
    curves = [recorded.curve for m in dataset.measurements for recorded in m.curves]
    gated = [curve for curve in curves if curve.kind in ("transfer", "back")]
    swept = [*gated, *(curve for curve in curves if curve.kind == "output")]
    if "open" in given and not swept:
        yield ("screening", "open"), _idle("the data has no transfer or output curve")
    if "gate_leakage" in given and not any("ig" in c.y and c.kind != "back" for c in swept):
        yield ("screening", "gate_leakage"), _idle("no curve has a gate current")
    if "hysteresis" in given and not any(curve.other_branch for curve in gated):
        yield ("screening", "hysteresis"), _idle("no transfer curve is swept both ways")
