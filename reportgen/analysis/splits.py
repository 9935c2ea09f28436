"""The labels that put a lot's wafers into splits, which are not meant to agree."""

from reportgen.analysis.comparison import CompareOptions
from reportgen.analysis.data import Data

SPLIT = "split"  # a label of this name marks splits, even if the study compares none


def split_labels(data: Data) -> list[str]:
    """`split` and the labels that the study compares by, where each wafer has one value of it."""
    named = [SPLIT, *(options.by for options in data.listed(CompareOptions))]
    return [
        name
        for name in dict.fromkeys(named)
        if name not in ("batch", "wafer") and divides_wafers(data, name)
    ]


def divides_wafers(data: Data, name: str) -> bool:
    """Whether a label differs between the batch's wafers, and never within one."""
    values = data.batch.values
    if len(values.levels(name)) < 2:
        return False
    wafers = values.label("batch").paired(values.label("wafer"))
    return len(wafers.paired(values.label(name)).levels) == len(wafers.levels)
