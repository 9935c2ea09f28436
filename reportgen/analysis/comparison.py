"""Is B different from A? Each parameter and the yield, with the wafer as the unit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import Group, groups_of
from reportgen.analysis.options import Idle, SectionError, StatisticsOptions
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row, counted
from reportgen.analysis.sorting import are_sorted, sort_dies
from reportgen.analysis.yields import options_of_study
from reportgen.core.arrays import Array
from reportgen.core.basis import Members
from reportgen.core.columns import Coded
from reportgen.core.errors import suggest
from reportgen.core.labels import SIZES, LabelValue, natural_key, representatives
from reportgen.core.text import Phrase, Symbol, tr
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.dataset.measurement_columns import Measurements
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_by, varying
from reportgen.extraction.values import NO_VALUES, Values
from reportgen.stats import differences
from reportgen.stats.descriptive import bulk
from reportgen.study.fields import Fraction, LabelName, Many, ParameterName
from reportgen.study.selection import parse_selection

UnitName: TypeAlias = Literal["batch", "wafer", "die", "device"]
YIELD = Definition("yield", tr("yield"), tr("yield"), "%")
_EVERY_PARAMETER = ""  # the key of a margin that is given for all
_INTERVAL = tr("95 % interval")


def _change(name: str, title: Phrase, group: Phrase | None = None) -> ResultColumn:
    return ResultColumn(name, title, OWN, signed=True, precision="step", group=group)


_COLUMNS: ResultColumns = [
    "parameter",
    counted("units", Symbol("n")),
    ResultColumn("mean", tr("mean"), OWN, precision="step"),
    _change("difference", tr("difference")),
    _change("ci_low", tr("from"), _INTERVAL),
    _change("ci_high", tr("to"), _INTERVAL),
    ResultColumn("p", Symbol("p"), form="p"),
    "verdict",
    ResultColumn("p_adjusted", Symbol("p"), form="p"),
    ResultColumn("reference_mean", tr("reference"), OWN, precision="step"),
    "unit",
    "test",
]


def _margins(given: object) -> object:
    return given if isinstance(given, dict) else {_EVERY_PARAMETER: given}


class CompareOptions(StatisticsOptions):
    by: LabelName = Field(description="The label whose values are compared, such as `split`.")
    reference: str | None = Field(
        None, description="The value to compare with. Left out: the first, or the previous batch."
    )
    parameters: Many[ParameterName] = Field(
        (), description="Left out: every main result. The yield is always a row."
    )
    unit: UnitName | None = Field(
        None,
        description="What counts once. Left out: the wafer, or without wafers the die or device.",
    )
    margin: Annotated[
        dict[str, str], BeforeValidator(_margins, json_schema_input_type=dict[str, str] | str)
    ] = Field(
        {},
        description="The largest difference that counts as equivalent: a percentage of the "
        "reference, or for each parameter an amount, as in `{vth: 50 mV, yield: 2 %}`.",
    )
    significance: Fraction = Field(
        0.05, lt=0.5, description="The risk of any false verdict in the whole table."
    )
    splits = (*StatisticsOptions.splits, *SIZES)

    def idle(self) -> Idle:
        for name in self.pool:
            if name not in self.splits:
                yield ("pool",), f"{name} has no effect: only conditions and sizes are kept apart."


class _Side(NamedTuple):
    """One value of the label: the mean of each of its units, and the sampling variance of one."""

    means: Mapping[object, float]
    sampling: float
    counted: Values = NO_VALUES
    among: Values = NO_VALUES

    def at(self, units: Sequence[object] | None = None) -> Array:
        return np.array([self.means[unit] for unit in (self.means if units is None else units)])


@dataclass(frozen=True, eq=False, kw_only=True)
class ComparedRow(Row):
    unit_means: Array
    is_reference: bool


@dataclass(frozen=True)
class Compared(Results):
    rows: Sequence[ComparedRow]
    unit: UnitName = "wafer"
    gross: int = 0  # how many values were left out as gross failures


def compare(data: Data, options: CompareOptions) -> Compared:
    """A row for each parameter and each value of `by`. The reference's has no difference."""
    batches = _batches(data, options)
    unit = options.unit or _default_unit(data.batch)
    _check_margins(data, options)
    subjects = [*_yields(data, options, batches, unit)]
    for group in _groups(data, options, batches):
        subjects.append((group, _sides(group, options.by, unit)))
    levels = sorted({level for _, sides in subjects for level in sides}, key=natural_key)
    reference = _reference(data, options, levels)
    rows: list[ComparedRow] = []
    for group, sides in subjects:
        if reference in sides and len(sides) > 1:
            rows += _rows(group, sides, reference, options)
    every = [side for _, sides in subjects for side in sides.values()]
    gross = sum(len(options.usable(side.among)) - len(side.counted) for side in every)
    return Compared(_with_verdicts(rows, options), _COLUMNS, ["margin"], unit, gross)


def _batches(data: Data, options: CompareOptions) -> list[Batch]:
    """The batches whose values count. With a report for each, others are the earlier ones."""
    if options.by == data.study.per:
        names = [batch.name for batch in data.earlier]
        reference = _reference(data, options, names)
        return [*(batch for batch in data.earlier if batch.name == reference), data.batch]
    return [*data.earlier, data.batch] if options.unit == "batch" else [data.batch]


def _default_unit(batch: Batch) -> UnitName:
    if any(batch.values.levels("wafer")):
        return "wafer"
    return "die" if batch.devices.on_a_die.any() else "device"


def _groups(data: Data, options: CompareOptions, batches: Sequence[Batch]) -> Iterator[Group]:
    """Each parameter's values, apart by every condition and size other than the one compared."""
    pooled = options.model_copy(update={"pool": (*options.pool, options.by)})
    for definition in data.parameters(options.parameters):
        values = Values.joined(data.select(definition.name, options, batch) for batch in batches)
        values = values.with_label(options.by)
        sizes = varying(values, (name for name in SIZES if name not in pooled.pool))
        yield from groups_of(definition, values, pooled, sizes)


def _unit_of(values: Values, unit: UnitName) -> Coded[Any]:
    """What each value belongs to. Those with one such key count once, by their mean."""
    if unit == "device":
        return values.measurement
    if unit == "die":
        return values.die
    batch = values.label("batch")
    return batch if unit == "batch" else batch.paired(values.label("wafer"))


def _sides(group: Group, by: str, unit: UnitName) -> dict[LabelValue | None, _Side]:
    """The units' means for each value of the label, without each unit's gross failures."""
    sides = {}
    among = group_by(group.values, [by])
    for (level,), values in group_by(group.usable, [by]).items():
        numbers, units = values.numbers, _unit_of(values, unit)
        is_kept = np.ones(len(values), dtype=bool)
        # A die's few values cannot show which is gross, so there the whole side decides.
        for rows in units.groups() if unit in ("batch", "wafer") else [np.arange(len(values))]:
            is_kept[rows] = bulk(numbers[rows])
        codes, kept = units.codes[is_kept], numbers[is_kept]
        counts = np.bincount(codes)
        means = np.bincount(codes, kept) / np.maximum(counts, 1)
        used = np.flatnonzero(counts).tolist()
        by_unit = {units.levels[code]: float(means[code]) for code in used}
        sides[level] = _Side(by_unit, 0.0, values[is_kept], among.get((level,), values))
    return sides


def _yields(
    data: Data, options: CompareOptions, batches: Sequence[Batch], unit: UnitName
) -> Iterator[tuple[Group, dict[LabelValue | None, _Side]]]:
    """The die yield of each unit, in percent, if there are bins or limits to judge dies by."""
    has_yield = data.limits or are_sorted(data.batch.devices)
    if not has_yield or YIELD.name in data.definitions:
        return
    counts: dict[LabelValue, dict[object, list[int]]] = {}
    for batch in batches:
        for level, of_level in _by_level(batch, options.by).items():
            dies = sort_dies(data, options, options_of_study(data).good_bins, of_level)
            for wafer, rows in dies.wafers.items():
                for key, good in _units_of_dies(wafer, dies.good[rows], unit, level):
                    tally = counts.setdefault(level, {}).setdefault(key, [0, 0])
                    tally[0] += int(good.sum())
                    tally[1] += len(good)
    sides: dict[LabelValue | None, _Side] = {}
    for level, units in counts.items():
        good, tested = np.array(list(units.values())).T
        rate = (good.sum() + 0.5) / (tested.sum() + 1)  # Jeffreys's prior: never 0 or 1
        sampling = 100**2 * float(rate * (1 - rate) * np.mean(1 / tested))
        sides[level] = _Side(
            dict(zip(units, (100 * good / tested).tolist(), strict=True)), sampling
        )
    yield Group(YIELD, {}, NO_VALUES, NO_VALUES), sides


def _by_level(batch: Batch, by: str) -> dict[LabelValue, Batch]:
    """The batch cut into one for each value of a device's label."""
    column = batch.devices.label(by)
    alike = column.map(representatives(by, column.levels).get)
    return {
        level: replace(batch, measurements=batch.devices[rows])
        for level, rows in zip(alike.levels, alike.groups(), strict=True)
        if level is not None
    }


def _units_of_dies(
    wafer: tuple[object, object], good: Any, unit: UnitName, level: LabelValue
) -> Iterator[tuple[object, Any]]:
    """One wafer's verdicts on its dies, cut into units."""
    if unit in ("batch", "wafer"):
        yield wafer[0] if unit == "batch" else wafer, good
    else:
        yield from (((level, wafer, index), good[index : index + 1]) for index in range(len(good)))


def _reference(
    data: Data, options: CompareOptions, levels: Sequence[LabelValue | None]
) -> LabelValue | None:
    """The reference among the label's values. None if this report's data lack it."""
    if options.reference is None:
        if options.by == data.study.per:
            return data.earlier[-1].name if data.earlier else None
        return levels[0] if levels else None
    try:
        wanted = parse_selection({options.by: options.reference})
    except ValueError as error:
        raise SectionError(f"{error}.", "reference") from None
    known = {*Measurements.of(data.extractor.everyone).label(options.by).levels, *levels}
    matching = [level for level in known if level is not None and wanted.holds({options.by: level})]
    if not matching and any(known):
        advice = suggest(options.reference, sorted(str(level) for level in known if level))
        raise SectionError(
            f'no device has {options.by} "{options.reference}". {advice}', "reference"
        )
    return next((level for level in levels if level in matching), None)


def _rows(
    group: Group,
    sides: Mapping[LabelValue | None, _Side],
    reference: LabelValue | None,
    options: CompareOptions,
) -> Iterator[ComparedRow]:
    """The reference's row, and then each other value's against it."""
    base = sides[reference]
    others = sorted((level for level in sides if level != reference), key=natural_key)
    tests = {level: _difference(sides[level], base) for level in others}
    widths = [(t["ci_high"] - t["ci_low"]) / 2 for t in tests.values() if "test" in t]
    margin = _margin(options, group.definition, float(base.at().mean()))
    for level in (reference, *others):
        side = sides[level]
        entries = {
            "units": len(side.means),
            "mean": float(side.at().mean()),
            "reference_mean": float(base.at().mean()),
            "step": min(widths, default=math.nan),
            "unit": group.definition.unit,
            "margin": margin,
            **tests.get(level, {}),
        }
        row = ComparedRow(
            {**group.labels, options.by: level},
            entries,
            group.definition,
            side.among,
            unit_means=side.at(),
            is_reference=level == reference,
        )
        yield _explained(row, side, base) if side.counted else row


def _explained(row: ComparedRow, side: _Side, base: _Side) -> ComparedRow:
    """The row, with what its dialogs say of each number and list behind it."""
    own = Members(side.counted, side.among)
    both = [own, Members(base.counted, base.among, tr("reference"))]
    mean = tr("the mean of the units' own means, without gross failures")
    difference = tr("the difference from the reference, in which each unit counts once")
    p = tr("the p-value of the t test against the reference, allowing for the number of tests")
    row = replace(row, members={"own": own}).noted("mean", how=mean)
    row = row.noted("reference_mean", how=mean, members=both[1:])
    row = row.noted("ci_low", members=both).noted("ci_high", members=both)
    return row.noted("difference", how=difference, members=both).noted(
        "p_adjusted", how=p, members=both
    )


def _difference(side: _Side, base: _Side) -> dict[str, Any]:
    """A side against the reference: paired if most of their units are the same, else Welch's.

    With one unit on either side there is no scatter to judge by, and so only the difference.
    """
    shared = [unit for unit in side.means if unit in base.means]
    if len(shared) > 1 and 2 * len(shared) > min(len(side.means), len(base.means)):
        test = "paired"
        found = differences.paired(side.at(shared), base.at(shared), side.sampling + base.sampling)
    elif min(len(side.means), len(base.means)) > 1:
        test = "welch"
        found = differences.welch(side.at(), base.at(), (side.sampling, base.sampling))
    else:
        return {"difference": float(side.at().mean() - base.at().mean())}
    return {
        "difference": found.size,
        "ci_low": found.size - found.half_width,
        "ci_high": found.size + found.half_width,
        "p": found.p,
        "test": test,
    }


def _with_verdicts(rows: Sequence[ComparedRow], options: CompareOptions) -> list[ComparedRow]:
    """Judges the rows that were tested, allowing for their number by Holm's method."""
    tested = [row for row in rows if row.entry("test")]
    adjusted = dict(zip(tested, differences.holm([row["p"] for row in tested]), strict=True))

    def judged(row: ComparedRow) -> ComparedRow:
        verdict = "unresolved"
        if max(abs(row["ci_low"]), abs(row["ci_high"])) < row["margin"]:
            verdict = "equivalent"
        elif adjusted[row] < options.significance:
            verdict = "higher" if row["difference"] > 0 else "lower"
        return row.changed(p_adjusted=adjusted[row], verdict=verdict)

    return [judged(row) if row in adjusted else row for row in rows]


def _check_margins(data: Data, options: CompareOptions) -> None:
    known = [*data.definitions, YIELD.name]
    for name in options.margin:
        if name not in (*known, _EVERY_PARAMETER):
            raise SectionError(f'there is no parameter "{name}". {suggest(name, known)}', "margin")


def _margin(options: CompareOptions, definition: Definition, reference: float) -> float:
    """A parameter's margin in its own unit, or nan. A percentage is of the reference's mean."""
    own = options.margin.get(definition.name)
    given = own or options.margin.get(_EVERY_PARAMETER)
    if given is None:
        return math.nan
    try:
        if own and (definition.unit == "%" or not own.strip().endswith("%")):
            return abs(parse_quantity(own, definition.unit))
        return abs(parse_quantity(given, "%") / 100 * reference)
    except QuantityError as error:
        advice = "" if own else " Give a percentage, or an amount for each, like {vth: 50 mV}."
        raise SectionError(f"{error}.{advice}", "margin") from None
