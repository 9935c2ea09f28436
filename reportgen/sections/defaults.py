"""The sections that suit a dataset: for a study that lists none, and for `reportgen init`."""

from collections.abc import Sequence
from typing import Any

from reportgen.analysis.checks import ChecksOptions
from reportgen.analysis.splits import SPLIT, compared_labels, divides_wafers
from reportgen.core.labels import Labels
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.grouping import distinct, group_by, varying
from reportgen.extraction.values import NO_VALUES
from reportgen.sections.context import Context
from reportgen.sections.kinds import KINDS
from reportgen.sections.lot_defaults import lot_sections
from reportgen.study.study import SectionEntry

Suggestion = tuple[str, dict[str, Any]]
_MOST_ROWS = 24
_MOST_PLOTTED = 4
_REPEATS = 5  # devices of one size that make a distribution


def default_sections(context: Context) -> list[SectionEntry]:
    """The sections of a study that lists none, chosen from its data and its methods."""
    by_parameter = context.batch.by_parameter
    definitions = context.parameters()
    names = [d.name for d in definitions if by_parameter.get(d.name, NO_VALUES).count("ok")]
    devices = context.batch.devices
    has_bins, has_limits = context.has_bins, bool(context.limits)
    takes_all = any(entry.takes_all for entry in context.study.values.values())
    if (has_bins or takes_all) and not any(m.curves for m in devices.drafted):
        per_batch = context.study.per == "batch"
        wanted = lot_sections(devices, names, has_limits, has_bins or has_limits, per_batch)
    else:
        wanted = [("yield", {})] if has_bins else []
        wanted += _device_sections(context, names)
    return _entries(wanted)


def _device_sections(context: Context, names: list[str]) -> list[Suggestion]:
    """The sections for data that are no tester's lot."""
    methods = [d.options.method for d in context.parameters() if d.options]
    wanted: list[Suggestion] = [("limits", {})] if context.limits else []
    if context.study.per == "batch" and names:
        wanted.append(("trend", {"parameters": names[:_MOST_PLOTTED]}))
    wanted += suggested_sections(context.batch.measurements, names)
    if sum(method.startswith("mobility.") for method in methods) > 1:
        wanted.append(("mobility", {}))
    if "ekv" in methods:
        wanted.append(("ekv", {}))
    return wanted


def sections_of_every_lot(context: Context) -> list[SectionEntry]:
    """What a report on a lot has even if the study does not list it.

    Without its checks and a comparison of its splits, "nothing to act on" would be unfounded.
    """
    if not context.is_of_a_lot:
        return []
    wanted: list[Suggestion] = []
    if SPLIT not in compared_labels(context) and divides_wafers(context.batch, SPLIT):
        wanted.append(("compare", {"by": SPLIT}))
    if not context.listed(ChecksOptions):
        wanted.append(("checks", {}))
    return _entries(wanted)


def _entries(wanted: Sequence[Suggestion]) -> list[SectionEntry]:
    return [SectionEntry(kind, KINDS[kind].options.model_validate(given)) for kind, given in wanted]


def suggested_sections(measurements: Sequence[Measurement], names: list[str]) -> list[Suggestion]:
    """Each kind with its options, as a study writes them. `names` are the parameters."""
    if not measurements:
        return []
    devices, plotted = [m.labels for m in measurements], names[:_MOST_PLOTTED]
    usual = max(group_by(devices, ["temperature"]).values(), key=len)
    at_usual = _conditions(usual[0], varying(devices, ["temperature"]))
    sizes = varying(devices, ("w", "l"))
    repeated = len(devices) >= _REPEATS * len(group_by(devices, ["type", "temperature", *sizes]))
    # An array's current is often limited by the probes, so arrays stay out of the trends.
    single = [labels for labels in usual if labels.get("m") == 1]
    alone = {"m": "1"} if len(usual) / 2 < len(single) < len(usual) else {}
    usual = single if alone else usual
    series = {
        x: {**_conditions(family[0], [held]), **at_usual, **alone}
        for x, held in (("l", "w"), ("w", "l"))
        if (family := _longest_series(usual, x, held))
    }
    wanted: list[Suggestion] = []
    if any(m.curves for m in measurements):
        one_size = {}
        if "l" in series and len(group_by(devices, sizes)) > 4:
            shortest = min(_longest_series(usual, "l", "w"), key=lambda labels: float(labels["l"]))
            one_size = {"where": {**_conditions(shortest, ["w", "l"]), **at_usual, **alone}}
        wanted.append(("curves", one_size))
        if one_size and _has_outputs(measurements):
            names_alike = ["w", "l", *at_usual, *alone]
            alike = [
                m for m in measurements if all(m.get(n) == shortest.get(n) for n in names_alike)
            ]
            wanted += [] if _has_outputs(alike) else [("curves", {"show": "output"})]
    if not names:
        return wanted
    wanted += [("plot", {"y": plotted, "x": x, "where": where}) for x, where in series.items()]
    if len(devices) <= _MOST_ROWS:
        wanted.append(("table", {"show": "values"}))
    elif "l" in series and len(group_by(devices, ["type", *sizes])) > _MOST_ROWS / 2:
        wanted.append(("table", {"parameters": plotted, "by": ["type", "l"], "where": series["l"]}))
    else:
        wanted.append(("table", {"by": sizes} if sizes and repeated else {}))
    if repeated:
        wanted.append(("distribution", {"parameters": plotted, **({"by": sizes} if sizes else {})}))
    if any("x" in labels and "y" in labels for labels in devices):
        wanted.append(("wafer_map", {"parameters": plotted[:2]}))
    if at_usual:
        across = [g for g in group_by(devices, sizes).values() if varying(g, ["temperature"])]
        largest = {"where": _conditions(across[-1][0], sizes)} if len(across) > 4 else {}
        wanted += [("temperature", largest)] if across else []
    return wanted


def _has_outputs(measurements: Sequence[Measurement]) -> bool:
    return any(each.curve.kind == "output" for m in measurements for each in m.curves)


def _longest_series(devices: Sequence[Labels], along: str, held: str) -> list[Labels]:
    """The devices of one `held` size that have the most `along` sizes, if three or more."""
    sized = [labels for labels in devices if along in labels and held in labels]
    families = reversed(group_by(sized, [held]).values())
    best = max(families, key=lambda family: len(distinct(family, along)), default=[])
    return best if len(distinct(best, along)) > 2 else []


def _conditions(labels: Labels, names: Sequence[str]) -> dict[str, str]:
    units = {"w": (1e6, "um"), "l": (1e6, "um"), "temperature": (1.0, "K")}
    return {n: f"{float(labels[n]) * units[n][0]:g} {units[n][1]}" for n in names if n in labels}
