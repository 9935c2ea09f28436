"""A panel of box plots, one for each group. Gross values do not flatten it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reportgen.analysis.distributed import Numbers
from reportgen.analysis.distributions import box_plot
from reportgen.analysis.groups import Group, label_names
from reportgen.core.arrays import Array
from reportgen.core.basis import Basis, OnDemand
from reportgen.core.label_words import group_name, label_title, label_value
from reportgen.core.plots import Axis, Panel, Series
from reportgen.core.text import join, tr
from reportgen.extraction.grouping import varying
from reportgen.sections.builders.plot import parameter_axis

BOXES = tr("Boxes show the median and the quartiles; whiskers reach 1.5 times the box's length.")
_BOX = tr("the median and the quartiles of the values")
_STRAY = tr("beyond the whiskers")


def boxes(groups: Sequence[Group], marked: Collection[int] = ()) -> Panel:
    """The groups side by side. Those at the `marked` places have a colour of their own."""
    axis = parameter_axis(groups[0].definition)
    return boxes_of(list(map(Numbers.of_group, groups)), axis, marked)


def boxes_of(groups: Sequence[Numbers], axis: Axis, marked: Collection[int] = ()) -> Panel:
    """As `boxes`, for any numbers on this axis."""
    names = varying(groups, label_names(groups)) or label_names(groups)
    rest = [name for name in label_names(groups) if name not in names]
    title = group_name(rest, groups[0].key(rest))
    plot = box_plot([group.numbers for group in groups])
    places, drawn = np.arange(len(groups), dtype=float), []
    for colour, is_marked in enumerate((False, True)):
        own, strays = (np.isin(x, list(marked)) == is_marked for x in (places, plot.strays.x))
        if own.any():
            bases = [_of_box(groups[place]) for place in np.flatnonzero(own).tolist()]
            drawn.append(
                Series(places[own], plot.boxes[own], "boxes", colour=colour, sources=bases)
            )
        if strays.any():
            x, y = plot.strays.x[strays], plot.strays.y[strays]
            sources = OnDemand(len(x), partial(_of_stray, groups, x, y))
            drawn.append(Series(x, y, "hollow", colour=colour, shape=0, sources=sources))
    categories = tuple(join((label_value(n, g.labels.get(n)) for n in names), ", ") for g in groups)
    across = Axis(join(map(label_title, names), ", "), categories=categories)
    upright = replace(axis, log=plot.is_logarithmic)
    said = join([title, tr("{n} off scale", n=plot.off_scale) if plot.off_scale else None], "; ")
    return Panel(across, upright, tuple(drawn), title=said if said.items else None)


def _of_box(group: Numbers) -> Basis:
    return group.basis(_BOX, np.ones(len(group.numbers), dtype=bool))


def _of_stray(groups: Sequence[Numbers], places: Array, numbers: Array, point: int) -> Basis:
    group = groups[int(places[point])]
    basis = group.basis(_STRAY, group.numbers == numbers[point])
    counted = basis.members[0].counted if group.are_values else ()
    return Basis.of_value(counted) if len(counted) == 1 else basis
