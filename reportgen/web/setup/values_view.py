"""What a draft extracts: the facts that it needs, its first values, and the fit behind each."""

import math
from collections.abc import Mapping
from typing import Any

from reportgen.core.errors import ReportgenError
from reportgen.core.label_words import device_name
from reportgen.core.system.workers import Workers
from reportgen.core.text import Qty, english
from reportgen.extraction.checks import Bounds
from reportgen.extraction.definitions import Definition, define
from reportgen.extraction.grouping import varying
from reportgen.extraction.methods import METHODS
from reportgen.extraction.values import Value
from reportgen.infer import writing
from reportgen.infer.drafted import Draft
from reportgen.pipeline.cache import Cache
from reportgen.sections.describing import number_of
from reportgen.web.setup.plot_view import plot_view

_MOST_VALUES = 60  # of each parameter
_MOST_TESTS = 500


def facts_view(draft: Draft, given: Mapping[str, object]) -> list[dict[str, Any]]:
    """The labels that no file gives, and those that the user has given instead."""
    if draft.is_of_lots or not draft.loaded:
        return []
    lacking = writing.lacking_facts(draft.loaded.dataset.measurements)
    return [
        {"name": name, "hint": hint, "value": given.get(name, "")}
        for name, hint in writing.FACTS.items()
        if name in lacking or name in given
    ]


def parameters_view(draft: Draft) -> list[dict[str, Any]]:
    if not (draft.trial and draft.loaded):
        return []
    choice, tallies = draft.trial.choice, draft.trial.tallies
    definitions = define(draft.loaded.study, {})
    parameters = []
    for name, options in choice.parameters.items():
        values = tallies[name].values if name in tallies else []
        bias = choice.bias.get(options.get("at", ""), {})
        naming = varying(values, [*values[0].measurement.naming, "vds"]) if values else []
        definition = definitions.get(name)
        title = definition.title if definition else METHODS[options["method"]].quantity.title
        parameters.append(
            {
                "name": name,
                "title": english(title),
                "method": options["method"],
                "bias": ", ".join(f"{key} {level}" for key, level in bias.items()),
                "dropped": choice.dropped.get(name),
                "statuses": tallies[name].statuses.most_common() if name in tallies else [],
                "values": [_value(v, definitions[name], naming) for v in values[:_MOST_VALUES]],
            }
        )
    return parameters


def _value(value: Value, definition: Definition, naming: list[str]) -> dict[str, str]:
    has_number = math.isfinite(value.value)
    return {
        "device": english(device_name(value, naming)) if naming else value.measurement.sources[0],
        "number": english(number_of(value, definition, 3)) if has_number else "–",
        "status": value.status,
        "reason": str(value.reason or ""),
    }


def fit_view(draft: Draft, parameter: str, row: str) -> list[dict[str, Any]]:
    """The panels behind one of the values of `parameters_view`."""
    tally = draft.trial.tallies.get(parameter) if draft.trial else None
    if not (draft.loaded and tally and row.isdecimal() and int(row) < len(tally.values)):
        raise ReportgenError("There is no such value.")
    evidence = draft.loaded.extractor(Workers(), Cache(None)).evidence([tally.values[int(row)]])
    return list(map(plot_view, next(evidence.panels())))


def tests_view(draft: Draft) -> list[list[str]]:
    """A row for each of a tester's first tests: its name, its unit and its limits."""
    if not (draft.is_of_lots and draft.loaded):
        return []
    limits = draft.loaded.limits[None]
    rows = []
    for name, definition in list(draft.loaded.definitions.items())[:_MOST_TESTS]:
        bounds = next(iter(limits.get(name, ())), Bounds(None, None, None, None))
        ends = (bounds.low, bounds.high)
        said = ["–" if end is None else english(Qty(end, definition.unit)) for end in ends]
        rows.append([name, definition.unit, *said])
    return rows
