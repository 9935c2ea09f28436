"""The keys of a plot."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from reportgen.analysis.fits import Law
from reportgen.analysis.options import Idle
from reportgen.sections.common.value_plots import ValuePlotOptions
from reportgen.study.fields import Many
from reportgen.study.plotted import PlottedResult
from reportgen.study.selection import Selection


class InsetOptions(ValuePlotOptions):
    y: Many[PlottedResult] = Field((), description="Left out: that of the panel around it.")
    fit: Law | None = Field(None, description="A law to fit to each series.")
    overlay: bool = Field(False, description="Draw the several `y` on one axis.")


class PlotOptions(InsetOptions):
    y: Many[PlottedResult] = Field(
        min_length=1,
        description="Parameters or expressions, or with `from` its columns: a panel each. "
        "`{of: vth, where: …, label: …}` gives one its own conditions.",
    )
    y2: Many[PlottedResult] = Field((), description="What to draw on a second axis, on the right.")
    inset: InsetOptions | None = Field(
        None,
        description="A small plot inside the panel, with keys like these. It keeps `set`, `from`, "
        "and those conditions of `where` that it does not change or run along.",
    )

    def idle(self) -> Idle:
        yield from super().idle()
        if len(self.y) == 1:
            yield from self.given("overlay", why="y names only one thing")
        if "y2" in (self.log or ()) and not self.y2:
            yield ("log",), "y2 has no effect here, since the plot has no second axis."
        if self.source and self.errors != "none":
            yield from self.given("errors", why="a column brings its own intervals")
        if self.inset:
            unused = self.inset.given("id", "title", "hidden", why="an inset is part of its plot")
            yield from ((("inset", *keys), message) for keys, message in unused)

    def within(self, inset: InsetOptions, y: Sequence[str]) -> "PlotOptions":
        """The inset's options, completed from these."""
        changed = {inset.x, *inset.series, *(condition.label for condition in inset.conditions)}
        source = inset.source or self.source
        kept = self.conditions if source == self.source else ()
        where = Selection((*inset.conditions, *(c for c in kept if c.label not in changed)))
        given: dict[str, Any] = {name: value for name, value in inset if name != "set"}
        given |= {"y": inset.y or tuple(y), "source": source, "where": where}
        return PlotOptions.model_construct(**given, set=inset.set or self.set)
