"""Wafer maps: of bins, of where the lot fails, and of parameters on a shared, robust scale."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from pydantic import Field

from reportgen.analysis.dies import colour_range, die_means, places_of
from reportgen.analysis.groups import Group, all_groups
from reportgen.analysis.meanings import basis_of_mean
from reportgen.analysis.options import Idle, StatisticsOptions
from reportgen.analysis.principal import principal
from reportgen.analysis.sorting import Wafer, sort_dies
from reportgen.analysis.yields import Lot, options_of_study, tally
from reportgen.core.basis import Basis
from reportgen.core.label_words import group_name
from reportgen.core.plots import Axis, Die, Orientation, Sources, Wafers
from reportgen.core.text import Phrase, tr
from reportgen.extraction.grouping import group_by, varying
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.common import die_maps
from reportgen.sections.common.lot_findings import with_yield
from reportgen.sections.common.wording import briefly, caption, nothing, row_slug, slug
from reportgen.sections.context import Context, recipe
from reportgen.study.fields import Many, ParameterName

_WAFERS_PER_FIGURE = 25
_DENSE, _DENSE_PER_FIGURE = 400, 16  # dies on a map of values, and such maps in one figure
_MOST_FIGURES = 4  # for one parameter and condition
_MOST_PARAMETERS, _MOST_DIES = 8, 60_000  # where the study names no parameter


class MapOptions(StatisticsOptions):
    parameters: Many[ParameterName] = Field(
        (), description="Left out: every main result, or in a large lot the first few."
    )
    show: Many[Literal["bins", "stacked", "values"]] = Field(
        (),
        description="Each wafer's bins, the share of wafers that fail at each place, and the "
        "parameters. Left out: `values`, and without `parameters` the others for dies with bins.",
    )
    x_axis: Literal["right", "left"] | None = Field(
        None, description="Where x rises. Left out: as the file says, or else `right`."
    )
    y_axis: Literal["up", "down"] | None = Field(
        None, description="Where y rises. Left out: as the file says, or else `up`."
    )
    notch: Literal["up", "down", "left", "right"] | None = Field(
        None, description="The side of the notch or flat. Left out: as the file says."
    )

    @property
    def orientation(self) -> Orientation:
        return Orientation(self.x_axis, self.y_axis, self.notch)

    def idle(self) -> Idle:
        yield from super().idle()
        if self.show and "values" not in self.show:
            yield from self.given("parameters", "pool", "doubtful", why="show does not list values")


@recipe(
    "Dies at their x and y, one panel per wafer: bins, stacked failures and parameters.",
)
def build(context: Context, options: MapOptions) -> Section:
    return with_yield(context, "wafer_map", options.id, _maps(context, options))


def _maps(context: Context, options: MapOptions) -> Section:
    title, measurements = tr("Wafer maps"), context.batch.measurements
    if not (places := places_of(measurements)):
        reason = tr("No device has the labels x and y, which place its die on the wafer.")
        return nothing(title, reason)
    has_bins, sides = context.has_bins, die_maps.orientation(context, options.orientation)
    show: Sequence[str] = options.show or ["values"]
    if has_bins and not options.show and not options.parameters:
        show = ["bins", "stacked", "values"]
    lot = _lot(context, options) if set(show) != {"values"} else None
    figures = list(_sorted(context, lot, str(options.id), show, sides)) if lot else []
    if "values" in show:
        every = [definition.name for definition in context.parameters()]
        most = min(max(_MOST_DIES // len(measurements), 1), 2 if has_bins else _MOST_PARAMETERS)
        failing = [name for name in tally(lot.dies.test) if name in every] if lot else []
        names = options.parameters or principal(list(dict.fromkeys([*failing, *every])), most)
        groups = all_groups(context, context.parameters(names), options, ()) if names else []
        for group in groups:
            parts = [group.definition.name, row_slug(group)] if len(groups) > 1 else []
            name = slug(options.id, *parts)
            figures += _values(context, options, group, places, name, sides)
        if figures and not options.parameters and len(names) < len(every):
            note = tr(
                "{n} of the {all} parameters {n|is|are} mapped.", n=len(names), all=len(every)
            )
            figures[-1] = replace(figures[-1], notes=[*figures[-1].notes, note])
    if figures and (has_bins or any(sides)):
        figures[0] = replace(figures[0], notes=[*figures[0].notes, _directions(sides)])
    if not figures:
        reason = tr("No selected value is of a die that has the labels x and y.")
        return nothing(title, otherwise=reason)
    return Section(title, [*figures])


def _lot(context: Context, options: MapOptions) -> Lot:
    """The selected dies, sorted as the study's yield sorts them."""
    of_yield = options_of_study(context)
    if (options.set, options.where) == (of_yield.set, of_yield.where):
        return context.lot
    return Lot(sort_dies(context, options, of_yield.good_bins))


def _directions(sides: Orientation) -> Phrase:
    across = tr("to the left") if sides.x_axis == "left" else tr("to the right")
    upright = tr("downward") if sides.y_axis == "down" else tr("upward")
    if sides.y_axis:
        return tr(
            "On these maps x rises {across}, and y {upright}.", across=across, upright=upright
        )
    return tr(
        "On these maps x rises {across}, and y upward: the files do not say which way rows count.",
        across=across,
    )


def _sorted(
    context: Context, lot: Lot, name: str, show: Sequence[str], sides: Orientation
) -> Iterator[Figure]:
    dies = lot.dies
    if not (wafers := [wafer for wafer, rows in dies.wafers.items() if dies.placed[rows].any()]):
        return
    if "bins" in show:
        text = tr("The failing dies of each wafer by their cause, and its yield.")
        shown = wafers[: _MOST_FIGURES * _WAFERS_PER_FIGURE]
        maps = die_maps.bin_maps(context, lot, shown, sides)
        yield from _in_parts(slug(name, "bins"), text, maps, len(wafers), shown)
    if "stacked" in show and (len(wafers) > 1 or "bins" not in show):
        text = tr("Where the lot fails: at each place, the share of the wafers whose die is lost.")
        stack = die_maps.stacked_map(lot, sides)
        yield Figure(slug(name, "stacked"), text, stack, subjects=[die_maps.STACK])


def _values(
    context: Context,
    options: MapOptions,
    group: Group,
    places: Sequence[tuple[float, float]],
    name: str,
    sides: Orientation,
) -> Iterator[Figure]:
    values = group.values.with_label("x", "y")
    names = [*varying(values, ["batch"]), "wafer"]
    wafers = group_by(values, names)
    members = list(wafers.values())
    maps = tuple(
        (group_name(names, key), die_means(context, of_wafer, places, options))
        for key, of_wafer in wafers.items()
    )
    low, high = colour_range(die for _, dies in maps for die in dies)
    scale = Axis(group.definition.symbol, group.definition.unit, limits=(low, high))

    def sources(index: int, die: Die) -> Basis:
        wafer = members[index]
        on_die = wafer[wafer.label("x").equals(die.x) & wafer.label("y").equals(die.y)]
        if len(on_die) == 1 and not options.usable(on_die):
            return Basis.of_value(on_die)  # its own dialog says why the die has no number
        return basis_of_mean(options.usable(on_die), on_die) if on_die else Basis()

    what = tr("Map of {what}", what=briefly({group.definition: values}))
    text = caption(
        what, values, ["wafer"], _WITH_DOUBTS if options.doubtful == "include" else _EXPLANATION
    )
    yield from _in_parts(name, text, Wafers(scale, maps, sources, orientation=sides), len(maps))


def _in_parts(
    name: str, text: Phrase, wafers: Wafers, total: int, subjects: Sequence[Wafer] = ()
) -> Iterator[Figure]:
    """The maps as one figure, or as several where their dies would be too small to read."""
    room = _WAFERS_PER_FIGURE
    is_dense = any(len(dies) > _DENSE for _, dies in wafers.maps)
    if is_dense and not wafers.classes and _DENSE_PER_FIGURE < total <= _WAFERS_PER_FIGURE:
        room = _DENSE_PER_FIGURE
    for part, start in enumerate(range(0, len(wafers.maps), room)[:_MOST_FIGURES]):
        maps = wafers.maps[start : start + room]
        ends = {"first": start + 1, "last": start + len(maps)}
        which = tr("Wafers {first} to {last} of {total}.", **ends, total=total)

        def sources(index: int, die: Die, start: int = start) -> Sources:
            return wafers.sources(start + index, die) if wafers.sources else ()

        of_part = replace(wafers, maps=maps, sources=sources)
        notes = [which] if total > room else []
        figure_id = slug(name, str(part + 1) if part else None)
        yield Figure(figure_id, text, of_part, notes=notes, subjects=subjects[start : start + room])


_WITH_DOUBTS = tr(
    "Each die shows the mean of its values; the scale spans the middle 96 % of the dies, gross "
    "failures aside."
)
_EXPLANATION = tr(
    "Each die shows the mean of its trusted values; the scale spans the middle 96 % of the dies, "
    "gross failures aside."
)
