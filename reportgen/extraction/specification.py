"""The limits that hold: the study's, or else a specification table's, or else the tester's own.

That order holds for each side of a limit, and for each device, by itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportgen.core.columns import first_rows
from reportgen.core.labels import LabelValue
from reportgen.core.text import Phrase, Qty, Text, english, listing, tr
from reportgen.core.units import QuantityError, Unit, unit_for
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Dataset, Measurement, Specified
from reportgen.dataset.tabulated.scales import limit_in
from reportgen.extraction.checks import Bounds, removed_sides, resolve_limits
from reportgen.extraction.definitions import Definition
from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.tester.datalog import SIDES, Side, StatedLimits
from reportgen.study.study import ParsedStudy

_FEWEST_TO_TELL = 4  # limits: chosen so that revising a single one does not make another product


class _Stated(NamedTuple):
    limits: StatedLimits
    temperature: LabelValue | None


def given_limits(
    study: ParsedStudy, definitions: Mapping[str, Definition], dataset: Dataset
) -> dict[str, list[Bounds]]:
    """The limits of each parameter: the study's, laid over those of its specification tables."""
    limits = _table_limits(study, definitions, dataset)
    for name, in_study in resolve_limits(study, definitions).items():
        limits[name] = _laid_over(in_study, limits[name][0]) if name in limits else in_study
    return limits


def _table_limits(
    study: ParsedStudy, definitions: Mapping[str, Definition], dataset: Dataset
) -> dict[str, list[Bounds]]:
    """The limits in the specification tables. A row may name a parameter as its file does."""
    names = {
        fold(each.column.column or each.written or name): name
        for name, each in dataset.stored.items()
    }
    names |= {fold(name): name for name in definitions}
    limits: dict[str, list[Bounds]] = {}
    for row in dataset.specified:
        name = row.name if row.name in definitions else names.get(fold(row.name))
        if name is None:
            continue
        try:
            bounds = _specified(row, definitions[name].unit, dataset, name)
            if limits.setdefault(name, [bounds]) != [bounds]:
                raise QuantityError("an earlier row gives other limits")
        except QuantityError as error:
            study.document.report(row.entry, f"{row.place}: {row.name}: {error}.")
    unknown = [row for row in dataset.specified if fold(row.name) not in names]
    for entry in dict.fromkeys(row.entry for row in unknown):
        named = english(listing(row.name for row in unknown if row.entry == entry))
        study.document.warn(entry, f"no parameter is called {named}, so those limits do nothing.")
    return {name: each for name, each in limits.items() if _sides_given(each[0])}


def _sides_given(bounds: Bounds) -> set[Side]:
    """The sides that a limit sets or removes."""
    return {side for side in SIDES if getattr(bounds, side) is not None or side in bounds.removed}


def _open_sides(bounds: Bounds, beside: Sequence[Bounds]) -> list[Side]:
    """The sides that are given neither by a limit, nor by one `beside` it for all devices."""
    given = _sides_given(bounds).union(
        *(_sides_given(each) for each in beside if _is_for_all(each))
    )
    return [side for side in SIDES if side not in given]


def _is_for_all(bounds: Bounds) -> bool:
    return bounds.set is None and not bounds.other_sets


def _laid_over(preferred: Sequence[Bounds], fallback: Bounds) -> list[Bounds]:
    """The `preferred` limits, with `fallback` for the sides and devices that they leave open."""
    merged = [_completed(bounds, fallback, _open_sides(bounds, preferred)) for bounds in preferred]
    if all(bounds.set for bounds in preferred):
        merged.append(replace(fallback, other_sets=tuple(str(bounds.set) for bounds in preferred)))
    return merged


def _completed(bounds: Bounds, lower: Bounds, sides: Sequence[Side]) -> Bounds:
    """Takes `sides` from `lower`, unless that would leave no room between the two limits."""
    completed = replace(
        bounds,
        low=lower.low if "low" in sides else bounds.low,
        high=lower.high if "high" in sides else bounds.high,
        tester_sides=tuple(side for side in sides if side in lower.tester_sides),
        removed=(*bounds.removed, *(side for side in sides if side in lower.removed)),
    )
    low, high = completed.low, completed.high
    return bounds if low is not None and high is not None and low >= high else completed


def _specified(row: Specified, base: str, dataset: Dataset, name: str) -> Bounds:
    """A row of a specification table as numbers in the unit `base`. Raises QuantityError."""
    base = "" if base == "1" else base
    unit = unit_for(row.unit, base) if row.unit and row.unit != "1" else Unit(base)
    stored = dataset.stored.get(name)
    is_bare = not row.unit and any(cell[-1].isdigit() for cell in row.limits.values())
    if is_bare and stored and stored.is_prefixed:
        raise QuantityError(f"give its unit, since the tester's table does not have it in {base}")
    low, target, high = (
        limit_in(row.limits.get(kind, ""), unit, row.decimal) for kind in ("low", "target", "high")
    )
    if low is not None and high is not None and low >= high:
        raise QuantityError("min must be below max. Limits of a p device keep their sign")
    removed = removed_sides(row.limits.get("low"), row.limits.get("high"))
    return Bounds(low, target, high, None, removed=removed)


def limits_in_files(
    measurements: Sequence[Measurement],
    definitions: Mapping[str, Definition],
    given: Mapping[str, Sequence[Bounds]],
) -> tuple[dict[str, list[Bounds]], list[Phrase]]:
    """The `given` limits, completed by those in the devices' files, and what is wrong with any.

    A parameter whose every limit is removed has an empty list.
    """
    limits = {name: list(each) for name, each in given.items()}
    questions: list[Phrase] = []
    for name, stated in _stated(measurements).items():
        study_limits = given.get(name, ())
        sides = {side for bounds in study_limits for side in _open_sides(bounds, study_limits)}
        if all(bounds.set for bounds in study_limits):
            sides = set(SIDES)
        if not sides or (name in given and not study_limits):
            continue
        definition = definitions[name]
        if definition.per:
            if not study_limits:
                questions.append(_not_applied(definition))
            continue
        bounds, doubts = _testers_bounds(definition, stated, sides)
        questions += doubts
        if study_limits:
            limits[name] = _laid_over(study_limits, bounds)
            questions += _crossed(definition, study_limits, limits[name], bounds)
        elif _has_a_side(bounds):
            limits[name] = [bounds]
    return {name: list(filter(_has_a_side, each)) for name, each in limits.items()}, questions


def as_given(limits: Mapping[str, Sequence[Bounds]]) -> dict[str, list[Bounds]]:
    """Takes out of some limits what `limits_in_files` added to them."""
    return {
        name: [_without_testers(bounds) for bounds in each if not bounds.from_tester]
        for name, each in limits.items()
        if not each or not all(bounds.from_tester for bounds in each)
    }


def _without_testers(bounds: Bounds) -> Bounds:
    """The limit without the sides that it took from a tester's file."""
    return replace(
        bounds,
        low=None if "low" in bounds.tester_sides else bounds.low,
        high=None if "high" in bounds.tester_sides else bounds.high,
        tester_sides=(),
    )


def _has_a_side(bounds: Bounds) -> bool:
    return bounds.low is not None or bounds.high is not None


def _stated(measurements: Sequence[Measurement]) -> dict[str, list[_Stated]]:
    """All the limits that the files give for each parameter, the last used last."""
    devices = Measurements.of(measurements)
    firsts = devices.tests.take(first_rows(devices.tests.results.codes))
    at_first = devices.label("temperature").take(firsts.device)
    temperatures = dict(zip(firsts.results.tolist(), at_first.tolist(), strict=True))
    stated: dict[str, list[_Stated]] = {}
    for table in sorted(temperatures, key=lambda table: table.started):
        for name, each in table.limits.items():
            stated.setdefault(name, []).extend(_Stated(one, temperatures[table]) for one in each)
    return stated


def _testers_bounds(
    definition: Definition, stated: Sequence[_Stated], sides: set[Side]
) -> tuple[Bounds, list[Phrase]]:
    """The limits that the tester used last, and what to ask the user about them.

    It asks where files give different limits at one temperature, or contradict a limit. Only the
    `sides` that the study takes from the tester raise a question.
    """
    questions: list[Phrase] = []
    # A hot test has limits of its own, and its own rows in the report.
    distinct = {(each.temperature, *(getattr(each.limits, s) for s in sides)) for each in stated}
    if len(distinct) > len({each.temperature for each in stated}):
        questions.append(
            tr(
                "The tester's files give different limits for {name}. Each value is judged by "
                "those that it was tested to, and the last are shown.",
                name=definition.symbol,
            )
        )
    every = [each.limits for each in stated]
    last = every[-1]
    alike = [limits for limits in every if (limits.low, limits.high) == (last.low, last.high)]
    applied = list(SIDES)
    for side, is_applied, sentence in _contradicted(definition, alike):
        if side in sides:
            questions.append(sentence)
        if not is_applied:
            applied.remove(side)
    low = last.low if "low" in applied else None
    high = last.high if "high" in applied else None
    bounds = Bounds(low, last.target, high, None, from_tester=True, tester_sides=tuple(applied))
    return bounds, questions


def _not_applied(definition: Definition) -> Text:
    return tr(
        "The tester's limits of {name} are not applied, since it is divided by {per}.",
        name=definition.name,
        per=definition.per or "",
    )


def _crossed(
    definition: Definition,
    study_limits: Sequence[Bounds],
    merged: Sequence[Bounds],
    testers: Bounds,
) -> list[Phrase]:
    """A remark if a tester's limit was dropped because it crosses one of the study's.

    An example is a study's lower limit above the tester's upper one. `merged` are the
    `study_limits` after the tester's were filled in.
    """
    for given, result in zip(study_limits, merged, strict=False):
        for side in _open_sides(given, study_limits):
            if getattr(testers, side) is not None and getattr(result, side) is None:
                sentence = tr(
                    "A limit of {name} lies beyond the tester's other limit, which is therefore "
                    "not applied.",
                    name=definition.symbol,
                )
                return [sentence]
    return []


def is_another_product(
    ours: Mapping[str, Sequence[Bounds]], theirs: Mapping[str, Sequence[Bounds]]
) -> bool:
    """Whether two lots share at most half of their testers' limits.

    Testers seldom name the product, but a revised program keeps most of its limits.
    """
    our_limits, their_limits = _from_tester(ours), _from_tester(theirs)
    fewest = min(len(our_limits), len(their_limits))
    return fewest >= _FEWEST_TO_TELL and len(our_limits & their_limits) <= fewest / 2


def _from_tester(
    limits: Mapping[str, Sequence[Bounds]],
) -> set[tuple[str, float | None, float | None]]:
    """The parameter, lower limit and upper limit of those that only a tester's file gives."""
    stated = set()
    for name, each in limits.items():
        stated |= {(name, bounds.low, bounds.high) for bounds in each if bounds.from_tester}
    return stated


def _contradicted(
    definition: Definition, stated: Sequence[StatedLimits]
) -> Iterator[tuple[Side, bool, Text]]:
    """Each side that passing dies break, whether it is still applied, and a sentence on it.

    If most of them break it, they were not tested to it.
    """
    passing = sum(limits.passing for limits in stated)
    for side in SIDES:
        limit = getattr(stated[0], side)
        count = sum(limits.below if side == "low" else limits.above for limits in stated)
        if not count or limit is None:
            continue
        words = tr("lower limit") if side == "low" else tr("upper limit")
        fact = tr(
            "The tester passed {n} of {all} dies beyond its own {side} of {name}, {limit}",
            n=count,
            all=passing,
            side=words,
            name=definition.symbol,
            limit=Qty(limit, definition.unit, digits=4),
        )
        if 2 * count > passing:
            yield side, False, tr("{fact}, so that limit is not applied.", fact=fact)
        else:
            yield side, True, tr("{sentence}.", sentence=fact)
