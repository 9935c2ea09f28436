"""εd: predicted values paired with measured ones, and compared in each group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from reportgen.analysis.data import Data
from reportgen.analysis.groups import Group, gathered, groups_of, samples
from reportgen.analysis.options import CONDITIONS, GroupOptions, Idle
from reportgen.analysis.results import OWN, ResultColumn, ResultColumns, Results, Row
from reportgen.analysis.statistics import N
from reportgen.analysis.twins import predicted, twins_of
from reportgen.core.basis import Members
from reportgen.core.label_words import device_name
from reportgen.core.text import Phrase, Symbol, tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.values import Values
from reportgen.stats.descriptive import summarise
from reportgen.stats.normality import anderson_darling
from reportgen.stats.prediction import Test, compare_means, on_shared_dies, rank_test
from reportgen.stats.samples import FEWEST_DEVICES, NoAnswerError, Sample
from reportgen.study.fields import Fraction, Percent, SetName

MODEL, MEASURED = tr("model"), tr("measured")
# The methods whose results the Diamond model does not predict.
_UNCOVERED = ("subthreshold_swing", "gd", "early_voltage", "intrinsic_gain")
_TOO_FEW = tr("too few or identical values")
EPSILON_D = ResultColumn(
    "epsilon_d",
    Symbol("ε_{d}"),
    "%",
    "fixed",
    1,
    signed=True,
    interval=("ci_low", "ci_high"),
    verdict="verdict",
    missing="reason",
)


def _normality(side: str, word: Phrase) -> ResultColumn:
    title = tr("Anderson–Darling p ({sample})", sample=word)
    return ResultColumn(
        f"p_normal_{side}", title, form="p", verdict=f"abnormal_{side}", missing=_TOO_FEW
    )


_COLUMNS: ResultColumns = [
    "parameter",
    N,
    ResultColumn("mean_model", MODEL, OWN, spread="std_model", missing="reason"),
    ResultColumn("mean_measured", MEASURED, OWN, spread="std_measured", missing="reason"),
    EPSILON_D,
    "ci_low",
    "ci_high",
    ResultColumn("p_t", tr("p of the t test"), form="p"),
    _normality("model", MODEL),
    _normality("measured", MEASURED),
    "verdict",
    ResultColumn("p_equivalence", tr("p of equivalence"), form="p"),
    ResultColumn("p_rank", tr("p of the rank test"), form="p"),
    "test",
    "reason",
]


class PredictionOptions(GroupOptions):
    model: Literal["diamond", "diamond_first_order"] | None = Field(
        None, description="Predict each Diamond from its twin."
    )
    slices: int | None = Field(
        None,
        ge=2,
        le=10_000,
        multiple_of=2,
        description="For `diamond`: in place of each device's own.",
    )
    predicted: SetName | None = Field(
        None, description="In place of `model`: the set of predicted values."
    )
    measured: SetName | None = Field(None, description="The set of measured values.")
    test: Test | None = Field(
        None,
        description="By default paired over shared dies, else Welch's: on wafers, for splits.",
    )
    significance: Fraction = Field(
        0.05, lt=0.5, description="For the tests of difference, equivalence and normality."
    )
    margin: Percent = Field(
        10.0, description="The largest εd, in percent, that counts as equivalent."
    )
    chips: bool = Field(False, description="Add the chip-by-chip t table.")
    chip_significance: Fraction = Field(0.01, lt=0.5, description="For that table.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.model) == bool(self.predicted) or (self.predicted and not self.measured):
            raise ValueError('give either "model", or the two sets "predicted" and "measured"')
        return self

    def idle(self) -> Idle:
        yield from super().idle()
        if self.model != "diamond":
            yield from self.given("slices", why="only model: diamond cuts the gate into slices")
        if not self.chips:
            yield from self.given("chip_significance", why="chips is not true")


class PredictedPair(NamedTuple):
    predicted: Measurement
    measured: Measurement


class Unpredicted(NamedTuple):
    """A Diamond that one comparison leaves out."""

    device: Measurement
    reason: Phrase


@dataclass(frozen=True)
class Prediction:
    """The comparisons, and the pairs of devices whose curves can be overlaid."""

    results: Results
    pairs: Sequence[PredictedPair]
    unpredicted: Sequence[Unpredicted] = ()


class _Side(NamedTuple):
    """The predicted or the measured values of a group: those that can be used, and all."""

    usable: Values
    every: Values


def prediction(data: Data, options: PredictionOptions) -> Prediction:
    """Compares measurements with a Diamond model, or with a set of predicted values."""
    return _of_model(data, options) if options.model else _of_sets(data, options)


def largest_error(rows: Sequence[Row]) -> Row:
    """The row whose εd is farthest from zero."""
    return max(rows, key=lambda row: abs(row["epsilon_d"]))


def _table(rows: Sequence[Row]) -> Results:
    """`covers` says whether the model covers a row's parameter."""
    return Results(rows, _COLUMNS, unexported=["covers"])


class _DiamondModel:
    """Predicts each selected Diamond from its twin, and extracts the predictions' values."""

    def __init__(self, data: Data, options: PredictionOptions) -> None:
        chosen = [m for m in data.devices(options) if data.holds(m.labels, options.measured)]
        self._twins = twins_of(data, chosen)
        self.pairs: list[PredictedPair] = []
        for diamond, twin in self._twins.items():
            if isinstance(twin, Measurement):
                model = predicted(data, diamond, twin, _gain(diamond, options))
                self.pairs.append(PredictedPair(model, diamond))
                data.predictions[model] = tr(
                    "predicted, not measured: the model scales the current of its twin, {twin}",
                    twin=device_name(twin.labels, data.identifying),
                )
        self._values = data.extractor.extract([pair.predicted for pair in self.pairs])
        self._is_usable = self._values.has(*options.counted)
        diamond_of = {pair.predicted: pair.measured for pair in self.pairs}
        self._rows = {
            (diamond_of[value.measurement], value.parameter, value.bias): row
            for row, value in enumerate(self._values)
        }

    def match(self, measured: Values) -> tuple[Values, Values, list[Unpredicted]]:
        """The usable predictions, the measured values that they are for, and the others."""
        model_rows, measured_rows, unpredicted = [], [], []
        for index, value in enumerate(measured):
            row = self._rows.get((value.measurement, value.parameter, value.bias))
            if row is not None and self._is_usable[row]:
                model_rows.append(row)
                measured_rows.append(index)
                continue
            why = self._twins.get(value.measurement) if row is None else self._values[row].reason
            if why is None or isinstance(why, Measurement):
                why = tr("its twin does not give this value")
            unpredicted.append(Unpredicted(value.measurement, why))
        predictions = self._values[np.array(model_rows, dtype=np.intp)]
        return predictions, measured[np.array(measured_rows, dtype=np.intp)], unpredicted


def _of_model(data: Data, options: PredictionOptions) -> Prediction:
    model = _DiamondModel(data, options)
    rows: list[Row] = []
    unpredicted: list[Unpredicted] = []
    for definition in data.parameters(options.parameters):
        values = data.select(definition.name, options)
        is_diamond = values.label("shape").test(lambda shape: shape == "diamond")
        values = values[is_diamond & data.in_set(values, options.measured)]
        for group in groups_of(definition, values, options, options.by):
            predictions, measured, left_out = model.match(group.usable)
            sides = _Side(predictions, predictions), _Side(measured, group.values)
            row = _compared(group, *sides, options)
            if row.entry("reason") and len(left_out) > len(measured):
                row = row.changed(reason=left_out[0].reason)
            rows.append(row.changed(covers=definition.method_name not in _UNCOVERED))
            unpredicted += left_out
    return Prediction(_table(rows), model.pairs, unpredicted)


def _gain(diamond: Measurement, options: PredictionOptions) -> float:
    """The ratio of a Diamond's current to its twin's, by the section's model."""
    given = {"slices": float(options.slices)} if options.slices else {}
    channel = Channel({**diamond.labels, **given})
    return channel.diamond_gain(first_order=options.model != "diamond")


def _of_sets(data: Data, options: PredictionOptions) -> Prediction:
    def side(group: Group, set_name: str | None) -> _Side:
        usable, every = group.usable, group.values
        return _Side(usable[data.in_set(usable, set_name)], every[data.in_set(every, set_name)])

    origin = tr("predicted, not measured: it is in the set “{name}”", name=options.predicted or "")
    for device in data.batch.measurements:
        is_predicted = data.holds(device.labels, options.predicted)
        if is_predicted and not data.holds(device.labels, options.measured):
            data.predictions[device] = origin
    rows = []
    for definition in data.parameters(options.parameters):
        values = data.select(definition.name, options)
        kept = data.in_set(values, options.predicted) | data.in_set(values, options.measured)
        for group in groups_of(definition, values[kept], options, options.by):
            model, measured = side(group, options.predicted), side(group, options.measured)
            rows.append(_compared(group, model, measured, options).changed(covers=True))
    return Prediction(_table(rows), _pairs_of_sets(data, options))


def _pairs_of_sets(data: Data, options: PredictionOptions) -> list[PredictedPair]:
    """Pairs each measured device with the one predicted device of its place, size and conditions.

    A label counts only if the two sets share a value of it, and it does not define them.
    """
    devices = [device for device in data.devices(options) if device.curves]
    models = [device for device in devices if data.holds(device.labels, options.predicted)]
    measured = [device for device in devices if data.holds(device.labels, options.measured)]
    sets = (data.study.sets[name or ""] for name in (options.predicted, options.measured))
    defining = {condition.label for selection in sets for condition in selection.conditions}

    def is_shared(name: str) -> bool:
        shared = {m.labels.get(name) for m in models} & {m.labels.get(name) for m in measured}
        return name not in defining and bool(shared - {None})

    candidates = ("batch", "wafer", "die", "device", "w", "l", *CONDITIONS, *options.by)
    names = list(filter(is_shared, candidates))
    by_key = gathered((tuple(map(model.labels.get, names)), model) for model in models)
    pairs = []
    for device in measured:
        alike = by_key.get(tuple(map(device.labels.get, names)), [])
        if len(alike) == 1:
            pairs.append(PredictedPair(alike[0], device))
    return pairs


def _compared(group: Group, model: _Side, measured: _Side, options: PredictionOptions) -> Row:
    """εd of one group with its tests, or the reason why it has none."""
    row = replace(group.row(n=len(measured.usable)), members=_members(model, measured))
    row = row.noted("mean_model", values=model.usable)
    row = row.noted("mean_measured", values=measured.usable)
    row = row.noted("epsilon_d", values=measured.usable)
    first, second = samples([model.usable, measured.usable])
    try:
        comparison = compare_means(
            first, second, options.test, options.significance, options.margin
        )
    except NoAnswerError as error:
        row = row.changed(reason=error.reason, **_spread_and_normality(first, second, options))
        return row.changed(**_untested(first, second))
    if comparison.test == "paired":
        model = model._replace(usable=model.usable[np.isin(first.dies, second.dies)])
        measured = measured._replace(usable=measured.usable[np.isin(second.dies, first.dies)])
        row = _counting_dies(replace(row, members=_members(model, measured)))
        first, second = on_shared_dies(first, second)
    if comparison.test == "wafers":
        row = _counting_wafers(row)
    row = row.changed(
        n=comparison.n,
        mean_model=comparison.mean_model,
        mean_measured=comparison.mean_measured,
        epsilon_d=comparison.epsilon,
        ci_low=comparison.low,
        ci_high=comparison.high,
        p_t=comparison.p,
        verdict=comparison.verdict,
        p_equivalence=comparison.p_equivalence,
        test=comparison.test,
        **_spread_and_normality(first, second, options),
    )
    is_abnormal = row.entry("abnormal_model") or row.entry("abnormal_measured")
    return row.changed(p_rank=rank_test(comparison)) if is_abnormal else row


def _untested(model: Sample, measured: Sample) -> dict[str, float]:
    """The means and εd of samples that are too small for a test, such as one device each."""
    if not 0 < min(len(model.values), len(measured.values)) < FEWEST_DEVICES:
        return {}
    predicted, observed = summarise(model.values), summarise(measured.values)
    means = {"mean_model": predicted.mean, "mean_measured": observed.mean}
    if observed.near_zero or observed.mean == 0:
        return means
    return {**means, "epsilon_d": 100 * (predicted.mean / observed.mean - 1)}


def _counting_dies(row: Row) -> Row:
    """The row, with notes that its means count each die once."""
    row = row.noted("mean_model", how=tr("the mean of each die's mean of the predicted values"))
    row = row.noted("mean_measured", how=tr("the mean of each die's mean of the measured values"))
    how = tr(
        "the error of the predicted mean, relative to the measured mean, with each die counted once"
    )
    return row.noted("epsilon_d", how=how)


def _counting_wafers(row: Row) -> Row:
    """The row, with notes that its means count each wafer once."""
    means = tr("the mean of the wafers' own means")
    how = tr("the relative difference of the two means, with each wafer counted once")
    row = row.noted("mean_model", how=means).noted("mean_measured", how=means)
    return row.noted("epsilon_d", how=how)


def _members(model: _Side, measured: _Side) -> dict[str, Members]:
    return {
        "model": Members(model.usable, model.every, tr("predicted")),
        "measured": Members(measured.usable, measured.every, MEASURED),
    }


def _spread_and_normality(
    model: Sample, measured: Sample, options: PredictionOptions
) -> dict[str, Any]:
    """Each side's standard deviation, and its Anderson–Darling test."""
    _, p_model = anderson_darling(model.values)
    _, p_measured = anderson_darling(measured.values)
    return {
        "std_model": summarise(model.values).std,
        "std_measured": summarise(measured.values).std,
        "p_normal_model": p_model,
        "p_normal_measured": p_measured,
        "abnormal_model": bool(p_model < options.significance),
        "abnormal_measured": bool(p_measured < options.significance),
    }
