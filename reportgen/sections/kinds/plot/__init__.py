"""Any parameter or result against any label, parameter or result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from reportgen.analysis.options import SectionError
from reportgen.core.plots import Panel
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.sections.blocks import Figure, Paragraph, Section
from reportgen.sections.captions import caption_parts
from reportgen.sections.common.axes import check_one_unit
from reportgen.sections.common.fits import fit_findings, fit_quotes, fit_tables
from reportgen.sections.common.value_plots import ValuePlot
from reportgen.sections.common.wording import nothing, slug, with_cut
from reportgen.sections.context import Context, recipe
from reportgen.sections.kinds.plot.of_results import ResultPlot
from reportgen.sections.kinds.plot.options import PlotOptions

Plot: TypeAlias = ValuePlot | ResultPlot


@recipe("Any parameter or result against any other or a label, with an optional fit.")
def build(context: Context, options: PlotOptions) -> Section:
    plot, insets = _plotted(context, options)
    title = tr("{y} against {x}", y=_names([plot]), x=plot.x_name)
    if options.fit and not plot.fits:
        context.warn("fit", "no series has two trusted numerical points that this law can fit.")
    if not plot.panels:
        if options.source:
            reason = tr("No chosen row of the table that this takes from has both x and y.")
            return nothing(title, reason)
        reason = tr("No device that has a usable value also has {x}.", x=plot.x_name)
        return nothing(title, otherwise=reason)
    figure = Figure(str(options.id), *with_cut(_caption(plot, insets), plot.panels))
    section = Section(title, [figure])
    for plots, name in (([plot], options.id), (insets, slug(options.id, "inset"))):
        if fits := [fit for each in plots for fit in each.fits]:
            y, x = _names(plots), plots[0].x_name
            section.blocks += fit_tables(name, tr("Fits of {y} against {x}.", y=y, x=x), fits)
            section.findings += fit_findings(fits, x, y)
            section.quotes |= fit_quotes(name, fits)
    if options.fit and not plot.fits:
        text = tr("No series has the two or more trusted numerical points that a fit needs.")
        section.blocks.append(Paragraph(text, note=True))
    return section


def _names(plots: Sequence[Plot]) -> Phrase:
    return listing(dict.fromkeys(name for plot in plots for name in plot.y_names), 12)


def _caption(plot: Plot, insets: Sequence[Plot]) -> Phrase:
    """An inset has its own devices and conditions. What holds for both is said once."""
    parts = list(caption_parts(plot.caption()))
    for inset in insets:
        first, *rest = caption_parts(inset.caption())
        parts += [tr("Inset: {caption}", caption=first), *rest]
    return join(dict.fromkeys(parts))


def _plotted(context: Context, options: PlotOptions) -> tuple[Plot, list[Plot]]:
    """The plot, and those that are its insets."""
    plot, insets = (ResultPlot if options.source else ValuePlot)(context, options), []
    for index, y in enumerate([options.y] if options.overlay else [(each,) for each in options.y]):
        first = len(plot.panels)
        plot.y_names += _add(plot, y, options)
        wanted = options.inset.y if options.inset else ()
        is_here = not wanted or wanted[0] in y or (not index and wanted[0] not in options.y)
        if options.inset and is_here:
            insets.append(_inset(context, options.within(options.inset, y)))
            plot.panels[first:] = _with_insets(plot.panels[first:], insets[-1].panels)
    return plot, [inset for inset in insets if inset.panels]


def _add(plot: Plot, y: Sequence[str], options: PlotOptions) -> list[Phrase]:
    """Adds the panels of some `y`, with any `y2`. Returns their names, for the title."""
    context = plot.context
    if isinstance(plot, ResultPlot):
        if not plot.results.rows:
            return list(y)
        left, right = plot.columns(y, "y"), plot.columns(options.y2, "y2")
        for key, side in (("overlay", left), ("y2", right)):
            for row in {row.definition: row for row in plot.results.rows}.values():
                check_one_unit(context, {column.name: row.unit(column) for column in side}, key)
        plot.add(left, options.fit, right)
        return [column.title for column in (*left, *right)]
    every = {d.name: d for d in context.parameters([*options.y, *options.y2])}
    first, second = (dict(plot.selected(every[n], n) for n in side) for side in (y, options.y2))
    for key, each in (("overlay", first), ("y2", second)):
        check_one_unit(context, {d.name: d.unit for d in each}, key)
    if plot.against and options.errors in ("std", "interval"):
        context.warn("errors", "against a parameter each point is one value, with its own bar.")
    plot.add(first, options.fit, second)
    return [every[n].title if len(every) == 1 else every[n].symbol for n in (*y, *options.y2)]


def _inset(context: Context, options: PlotOptions) -> Plot:
    outer, context.path = context.path, (*context.path, "inset")
    try:
        plot = _plotted(context, options)[0]
        if not plot.panels:
            context.warn((), "there is no inset, since no value meets its conditions.")
        return plot
    except SectionError as error:
        raise SectionError(str(error), "inset") from None
    finally:
        context.path = outer


def _with_insets(panels: Sequence[Panel], insets: Sequence[Panel]) -> list[Panel]:
    """An inset goes into the panel of its group. One that has none stands as a panel itself."""
    left, finished = list(insets), []
    for panel in panels:
        inset = next((each for each in left if each.title in (panel.title, None)), None)
        if inset:
            left = [each for each in left if each is not inset]
            series = tuple(s if s.label else replace(s, colour=None) for s in inset.series)
            panel = replace(panel, inset=replace(inset, series=series, title=None))
        finished.append(panel)
    return finished + left
