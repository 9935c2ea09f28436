"""Is B different from A? Each parameter and the yield, with the wafer as the unit."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from reportgen.analysis.data import Batch, Data
from reportgen.analysis.groups import Group
from reportgen.analysis.levels import FEWEST_WITHIN
from reportgen.analysis.options import Idle, SectionError, StatisticsOptions
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row, counted
from reportgen.analysis.sorting import are_sorted, sort_dies
from reportgen.analysis.structures import groups_of_alike
from reportgen.analysis.troubles import room_to_limits
from reportgen.analysis.yields import options_of_study
from reportgen.core.arrays import Array, Index, Mask
from reportgen.core.basis import Members
from reportgen.core.columns import Coded
from reportgen.core.errors import suggest
from reportgen.core.labels import SIZES, LabelValue, natural_key, representatives
from reportgen.core.text import Phrase, Symbol, tr
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.dataset.measurement_columns import Measurements
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import group_by
from reportgen.extraction.values import NO_VALUES, Values
from reportgen.stats import differences
from reportgen.stats.descriptive import FEWEST_FOR_OUTLIERS, bulk
from reportgen.stats.excursions import Importance, importance, off_medians, robust_deviation
from reportgen.study.fields import Fraction, LabelName, Many, ParameterName
from reportgen.study.selection import parse_selection

UnitName: TypeAlias = Literal["batch", "wafer", "die", "device"]
YIELD = Definition("yield", tr("yield"), tr("yield"), "%")
_EVERY_PARAMETER = ""  # the key of a margin that is given for all
_BY_FACTORS = 3  # means that span more than this factor are compared by their logarithms
_ROUNDING = 1e-9  # of a mean: equal readings can give means that differ by less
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
    ResultColumn("p_adjusted", tr("adjusted p"), form="p"),
    ResultColumn("reference_mean", tr("reference"), OWN, precision="step"),
    "unit",
    "test",
    ResultColumn("scale", "scale", form="text"),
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
    splits = (*StatisticsOptions.splits, *SIZES, "device")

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
    # The difference in deviations of the dies, and how much it would matter if real.
    in_deviations: float = 0.0
    importance: Importance | None = None


@dataclass(frozen=True)
class Compared(Results):
    rows: Sequence[ComparedRow]
    unit: UnitName = "wafer"
    gross: int = 0  # how many values were left out as gross failures
    one_sided: Sequence[tuple[LabelValue | None, Group]] = ()  # what a side or the reference lacks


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
    one_sided = []
    for group, sides in subjects:
        if reference in sides and len(sides) > 1:
            rows += _rows(data, group, sides, reference, options)
        one_sided += [
            (level, group) for level in levels if (level in sides) != (reference in sides)
        ]
    every = [side for _, sides in subjects for side in sides.values()]
    gross = sum(len(options.usable(side.among)) - len(side.counted) for side in every)
    return Compared(_with_verdicts(rows, options), _COLUMNS, ["margin"], unit, gross, one_sided)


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
    """Each parameter's values, apart by condition, size and structure, but for the one compared."""
    pooled = options.model_copy(update={"pool": (*options.pool, options.by)})
    for definition in data.parameters(options.parameters):
        values = Values.joined(data.select(definition.name, options, batch) for batch in batches)
        values = values.with_label(options.by)
        yield from groups_of_alike(data, definition, values, pooled)


def _unit_of(values: Values, unit: UnitName) -> Coded[Any]:
    """What each value belongs to. Those with one such key count once, by their mean."""
    if unit == "die" and values.devices.on_a_die.any():
        return values.die
    if unit in ("die", "device"):
        return values.measurement
    batch = values.label("batch")
    return batch if unit == "batch" else batch.paired(values.label("wafer"))


def _sides(group: Group, by: str, unit: UnitName) -> dict[LabelValue | None, _Side]:
    """The units' means for each value of the label, without each unit's gross failures."""
    sides = {}
    among = group_by(group.values, [by])
    for (level,), values in group_by(group.usable, [by]).items():
        numbers, units = values.numbers, _unit_of(values, unit)
        # A die's few values cannot show which is gross, so there the whole side decides.
        is_kept = (
            _not_gross(numbers, units.groups()) if unit in ("batch", "wafer") else bulk(numbers)
        )
        codes, kept = units.codes[is_kept], numbers[is_kept]
        counts = np.bincount(codes)
        means = np.bincount(codes, kept) / np.maximum(counts, 1)
        used = np.flatnonzero(counts).tolist()
        by_unit = {units.levels[code]: float(means[code]) for code in used}
        rounding = (_ROUNDING * float(np.abs(means).max())) ** 2
        sides[level] = _Side(by_unit, rounding, values[is_kept], among.get((level,), values))
    return sides


def _not_gross(numbers: Array, units: Sequence[Index]) -> Mask:
    """Marks all but each unit's gross failures. Units of a few sites lend each other scatter."""
    is_kept = np.ones(len(numbers), dtype=bool)
    for rows in units:
        is_kept[rows] = bulk(numbers[rows])
    # Of two values, neither can be called the gross one.
    if small := [rows for rows in units if 2 < len(rows) < FEWEST_FOR_OUTLIERS]:
        is_kept[np.concatenate(small)] = bulk(off_medians(numbers, small))
    return is_kept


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
            with_values = (
                batch for batch in reversed(data.earlier) if options.usable(batch.values)
            )
            return next((batch.name for batch in with_values), None)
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
    data: Data,
    group: Group,
    sides: Mapping[LabelValue | None, _Side],
    reference: LabelValue | None,
    options: CompareOptions,
) -> Iterator[ComparedRow]:
    """The reference's row, and then each other value's against it."""
    base = sides[reference]
    others = sorted((level for level in sides if level != reference), key=natural_key)
    is_logarithmic = _vary_by_factors(list(sides.values()))
    judge = _ratio if is_logarithmic else _difference
    centre = _geometric_mean if is_logarithmic else _mean
    tests = {level: judge(sides[level], base) for level in others}
    if group.definition is YIELD:
        for test in (test for test in tests.values() if "test" in test):
            test.update(ci_low=max(test["ci_low"], -100.0), ci_high=min(test["ci_high"], 100.0))
    deviation = _deviation(sides.values())
    widths = [(t["ci_high"] - t["ci_low"]) / 2 for t in tests.values() if "test" in t]
    margin = _margin(options, group.definition, centre(base))
    for level in (reference, *others):
        side = sides[level]
        entries = {
            "units": len(side.means),
            "mean": centre(side),
            "reference_mean": centre(base),
            "scale": "log" if is_logarithmic else "linear",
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
        if deviation and not row.is_reference:
            row = _sized(data, row, side, base, deviation)
        yield _explained(row, side, base) if side.counted else row


def _mean(side: _Side) -> float:
    return float(side.at().mean())


def _geometric_mean(side: _Side) -> float:
    return math.copysign(math.exp(np.log(np.abs(side.at())).mean()), _mean(side))


def _vary_by_factors(sides: Sequence[_Side]) -> bool:
    """Whether the values have one sign, and the units' means span a large factor."""
    if not all(side.counted for side in sides):
        return False
    numbers = np.concatenate([side.counted.numbers for side in sides])
    sizes = np.abs(np.concatenate([side.at() for side in sides]))
    has_one_sign = (numbers > 0).all() or (numbers < 0).all()
    return bool(has_one_sign and sizes.max() > _BY_FACTORS * sizes.min())


def _ratio(side: _Side, base: _Side) -> dict[str, Any]:
    """`_difference` of the logarithms, as what that factor adds to the reference's level.

    A leakage that grows a hundredfold scatters a hundred times more, which would hide the change.
    """

    def logarithms(of: _Side) -> _Side:
        return _Side({unit: math.log(abs(mean)) for unit, mean in of.means.items()}, _ROUNDING**2)

    found, level = _difference(logarithms(side), logarithms(base)), _geometric_mean(base)
    found["difference"] = level * math.expm1(found["difference"])
    if "test" in found:
        ends = level * np.expm1([found["ci_low"], found["ci_high"]])
        found["ci_low"], found["ci_high"] = sorted(ends.tolist())
    return found


def _deviation(sides: Iterable[_Side]) -> float:
    """The robust deviation of the values within their sides, or 0 if they are too few."""
    numbers = [side.counted.numbers for side in sides if len(side.counted) >= FEWEST_WITHIN]
    if not numbers:
        return 0.0
    return robust_deviation(np.concatenate([each - np.median(each) for each in numbers]))


def _sized(data: Data, row: ComparedRow, side: _Side, base: _Side, deviation: float) -> ComparedRow:
    """The row, with the size of its difference."""
    # Among a few values a gross failure stays in the mean, so the medians must differ too.
    of_medians = float(np.median(side.counted.numbers) - np.median(base.counted.numbers))
    size = min(abs(row["difference"]), abs(of_medians))
    room = room_to_limits(data, row.parameter.name, base.counted, row["reference_mean"])
    return replace(
        row, in_deviations=size / deviation, importance=importance(size, deviation, room)
    )


def _explained(row: ComparedRow, side: _Side, base: _Side) -> ComparedRow:
    """The row, with what its dialogs say of each number and list behind it."""
    own = Members(side.counted, side.among)
    both = [own, Members(base.counted, base.among, tr("reference"))]
    mean = tr("the mean of the units' own means, without gross failures")
    difference = tr("the difference from the reference, in which each unit counts once")
    if row.entry("scale") == "log":
        mean = tr("the geometric mean of the units' own means, without gross failures")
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
