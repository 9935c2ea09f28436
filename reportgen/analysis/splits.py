"""The labels that put a lot's wafers into splits, which are not meant to agree."""

from collections.abc import Sequence

from reportgen.analysis.comparison import CompareOptions
from reportgen.analysis.data import Batch, Data

SPLIT = "split"  # a label of this name marks splits, even if the study compares none


def compared_labels(data: Data) -> list[str]:
    """The labels by which the study's own sections compare on the page."""
    return [options.by for options in data.listed(CompareOptions) if not options.hidden]


def split_labels(data: Data, earlier: Sequence[Batch]) -> list[str]:
    """`split` and the compared labels that divide this batch's wafers, or did so earlier."""

    def marks_splits(name: str) -> bool:
        if len(data.batch.values.levels(name)) > 1:
            return divides_wafers(data.batch, name)
        return any(divides_wafers(batch, name) for batch in earlier)

    named = dict.fromkeys([SPLIT, *compared_labels(data)])
    return [name for name in named if name not in ("batch", "wafer") and marks_splits(name)]


def divides_wafers(batch: Batch, name: str) -> bool:
    """Whether a label has several values on the batch's wafers, and never several on one."""
    values = batch.values
    if sum(level is not None for level in values.levels(name)) < 2:
        return False
    wafers = values.label("batch").paired(values.label("wafer"))
    return len(wafers.paired(values.label(name)).levels) == len(wafers.levels)
