"""Gives a quantity one prefix in all of a figure's panels, so that their numbers compare."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from reportgen.core.number_format import Scale
from reportgen.core.plots import Axis, Panel
from reportgen.core.text import Phrase
from reportgen.render.figures.panels import Plot
from reportgen.render.figures.scales import Ruler

_FARTHEST = 1.001e3  # from an axis's own prefix: any farther, and its labels are rows of zeros


def with_one_prefix(panels: Sequence[Panel], plot_of: Callable[[Panel], Plot]) -> list[Plot]:
    """The plot of each panel. Axes of one label and unit take the middle one of their prefixes."""
    plots = list(map(plot_of, panels))
    scales: dict[tuple[Phrase, str], list[Scale]] = {}
    for panel, plot in zip(panels, plots, strict=True):
        for _, axis, ruler in _free_axes(panel, plot):
            scales.setdefault((axis.label, axis.unit), []).append(ruler.scale)
    for index, panel in enumerate(panels):
        changed = panel
        for name, axis, ruler in _free_axes(panel, plots[index]):
            choices = sorted(set(scales[axis.label, axis.unit]), key=lambda scale: scale.factor)
            shared = choices[len(choices) // 2]
            ratio = shared.factor / ruler.scale.factor
            if shared != ruler.scale and 1 / _FARTHEST < ratio < _FARTHEST:
                changed = replace(changed, **{name: replace(axis, scale=shared)})  # type: ignore[arg-type]
        if changed is not panel:
            plots[index] = plot_of(changed)
    return plots


def _free_axes(panel: Panel, plot: Plot) -> Iterator[tuple[str, Axis, Ruler]]:
    """The axes whose prefix is ours to choose. One that is labelled in powers of ten has none."""
    for name in ("x", "y", "y2"):
        axis, ruler = getattr(panel, name), getattr(plot, name)
        if axis and not (axis.scale or ruler.named or ruler.in_powers):
            yield name, axis, ruler
