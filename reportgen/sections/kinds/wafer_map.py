"""Wafer maps: one panel per wafer, on a shared and robust colour scale."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from reportgen.core.plots import Axis, Die, Wafers
from reportgen.core.text import join, tr
from reportgen.extraction.grouping import group_by, varying
from reportgen.extraction.values import Value
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.common.groups import all_groups
from reportgen.sections.common.wording import (
    caption,
    described,
    group_name,
    group_slug,
    nothing,
    slug,
)
from reportgen.sections.context import Context, Kind, StatisticsOptions
from reportgen.study.fields import Many, ParameterName

_WAFERS_PER_FIGURE = 25
_MOST_FIGURES = 4  # for one parameter and condition


class MapOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field((), description="Left out: every main result.")


def build(context: Context, options: MapOptions) -> Section:
    title = tr("Wafer maps")
    places = sorted(
        {
            (float(m.labels["x"]), float(m.labels["y"]))
            for m in context.batch.measurements
            if "x" in m.labels and "y" in m.labels
        }
    )
    if not places:
        return nothing(
            title, tr("No device has the labels x and y, which place its die on the wafer.")
        )
    groups = all_groups(context, context.parameters(options.parameters), options, ())
    section = Section(title)
    for group in groups:
        values = [v for v in group.values if v.get("x") is not None and v.get("y") is not None]
        names = [*varying(values, ["batch"]), "wafer"]
        maps = [
            (group_name(names, key), _dies(context, options, members, places))
            for key, members in group_by(values, names).items()
        ]
        levels = [die.value for _, dies in maps for die in dies if math.isfinite(die.value)]
        low, high = np.percentile(levels, [2, 98]).tolist() if levels else (0.0, 1.0)
        scale = Axis(group.definition.symbol, group.definition.unit, limits=(low, high))
        name = slug(
            options.id,
            *(
                (
                    group.definition.name,
                    group_slug(list(group.labels), tuple(group.labels.values())),
                )
                if len(groups) > 1
                else ()
            ),
        )
        for part, start in enumerate(range(0, len(maps), _WAFERS_PER_FIGURE)[:_MOST_FIGURES]):
            text = caption(
                tr("Map of {what}", what=described(group.definition, values)),
                values,
                ["wafer"],
                _EXPLANATION,
            )
            if len(maps) > _WAFERS_PER_FIGURE:
                text = join(
                    [
                        text,
                        tr(
                            "Wafers {first} to {last} of {total}.",
                            first=start + 1,
                            last=min(start + _WAFERS_PER_FIGURE, len(maps)),
                            total=len(maps),
                        ),
                    ]
                )
            section.blocks.append(
                Figure(
                    slug(name, str(part + 1) if part else None),
                    text,
                    Wafers(scale, tuple(maps[start : start + _WAFERS_PER_FIGURE])),
                )
            )
    return section if section.blocks else nothing(title)


_EXPLANATION = tr(
    "Each die shows the mean of its trusted values; the scale spans the middle 96 % of the dies."
)


def _dies(
    context: Context,
    options: MapOptions,
    values: Sequence[Value],
    places: Sequence[tuple[float, float]],
) -> tuple[Die, ...]:
    by_place: dict[tuple[object, object], list[Value]] = {}
    for value in values:
        by_place.setdefault((value.labels["x"], value.labels["y"]), []).append(value)
    dies = []
    for x, y in places:
        here = [value for value in by_place.get((x, y), ()) if value.status != "excluded"]
        if not (usable := options.usable(here)):
            dies.append(Die(x, y, math.nan, "failed" if here else "unmeasured"))
            continue
        outside = any(
            not bounds.holds(value.value)
            for value in usable
            for bounds in context.limits.get(value.parameter, ())
            if context.holds(value.labels, bounds.set)
        )
        dies.append(
            Die(
                x, y, sum(value.value for value in usable) / len(usable), "out" if outside else "ok"
            )
        )
    return tuple(dies)


KIND = Kind("wafer_map", "Dies at their x and y, one panel per wafer.", MapOptions, build)
