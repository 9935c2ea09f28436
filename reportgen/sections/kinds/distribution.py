"""Histograms with their normal curves, box plots and probability plots."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from pydantic import Field

from reportgen.analysis.distributions import probability_plot
from reportgen.analysis.groups import Group, all_groups, label_names
from reportgen.analysis.options import GroupOptions
from reportgen.core.basis import FITTED, Basis, Members, OnDemand
from reportgen.core.label_words import group_name
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import Phrase, join, tr
from reportgen.extraction.grouping import group_by
from reportgen.extraction.values import Values
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.builders.boxes import BOXES, boxes
from reportgen.sections.builders.histogram import histogram
from reportgen.sections.builders.plot import first_panels, parameter_axis
from reportgen.sections.common.wording import caption, nothing, slug, what_is_shown
from reportgen.sections.context import Context, recipe
from reportgen.study.fields import LabelName, Many

_MOST_BOXES = 60
_MOST_SERIES = 8  # in one probability plot
_QUANTILE = Axis(tr("normal quantile"), "σ")


class DistributionOptions(GroupOptions):
    by: Many[LabelName] = Field(
        (), description="Labels that give a box, or a series of points, each."
    )
    show: Many[Literal["histogram", "box", "probability"]] = Field(
        ("histogram", "box"), min_length=1, description="Which plots to draw."
    )


@recipe("A histogram with its normal curve, a box plot, and a probability plot.")
def build(context: Context, options: DistributionOptions) -> Section:
    definitions = context.parameters(options.parameters)
    section = Section(tr("Distributions"))
    for definition in definitions:
        groups = [g for g in all_groups(context, [definition], options, options.by) if g.usable]
        if not groups:
            continue
        panels: list[Panel] = []
        cut, notes = None, []
        if "histogram" in options.show:
            by = options.by if set(options.show) == {"histogram"} else ()
            whole = [g for g in all_groups(context, [definition], options, by) if g.usable]
            shown, cut = first_panels(whole)
            axis = parameter_axis(definition)
            panels += [histogram(group.usable, axis, group.name) for group in shown]
            notes.append(tr("Each curve is the normal distribution of the values shown."))
        if "box" in options.show:
            signs = {group.summary.mean > 0 for group in groups}
            for members in group_by(groups, ["type"] if len(signs) > 1 else []).values():
                panels.append(boxes(members[:_MOST_BOXES]))
                if len(members) > _MOST_BOXES:
                    counts = {"n": _MOST_BOXES, "total": len(members)}
                    cut = tr("Only the first {n} of {total} boxes are drawn.", **counts)
            notes.append(BOXES)
        if "probability" in options.show:
            shown_panels, too_many = first_panels(_probabilities(groups, options.by))
            panels += shown_panels
            cut = cut or too_many
            notes.append(tr("On a probability plot, a normal distribution is a straight line."))
        what = tr("Distribution of {what}", what=what_is_shown(groups))
        values = Values.joined(group.usable for group in groups)
        text = caption(what, values, label_names(groups), *notes, cut)
        name = slug(options.id, definition.name if len(definitions) > 1 else None)
        section.blocks.append(Figure(name, text, panels))
    return section if section.blocks else nothing(tr("Distributions"))


def _probabilities(groups: Sequence[Group], by: Sequence[str]) -> list[Panel]:
    """A panel for each condition, with a series for each group of `by`."""
    panels = []
    rest = [name for name in label_names(groups) if name not in by]
    for key, members in group_by(groups, rest).items():
        for start in range(0, len(members), _MOST_SERIES):
            shown = members[start : start + _MOST_SERIES]
            panels.append(_probability(shown, by, group_name(rest, key)))
    return panels


def _probability(groups: Sequence[Group], by: Sequence[str], title: Phrase) -> Panel:
    plot = probability_plot([group.usable.numbers for group in groups])
    drawn = []
    for colour, (group, points) in enumerate(zip(groups, plot.points, strict=True)):
        values = group.usable[points.rows]
        sources = OnDemand(len(values), partial(_on_probability_plot, values))
        label = group_name(by, group.key(by)) if len(groups) > 1 else None
        drawn.append(
            Series(values.numbers, points.quantiles, "points", label, colour, sources=sources)
        )
    if len(groups) == 1:
        title = join([title, group_name(by, groups[0].key(by))], ", ")
    if len(groups) == 1 and (line := plot.normal):
        drawn.append(Series(line.x, line.y, "line", colour=None, sources=[FITTED]))
    x = replace(parameter_axis(groups[0].definition), log=plot.is_logarithmic)
    said = join([title, tr("{n} off scale", n=plot.off_scale) if plot.off_scale else None], "; ")
    return Panel(x, _QUANTILE, tuple(drawn), title=said if said.items else None)


def _on_probability_plot(values: Values, index: int) -> Basis:
    how = tr("the normal quantile of this value's rank")
    return Basis(how, [Members(values[index : index + 1])])
