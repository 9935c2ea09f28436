"""What parts one series of lengths from another, beside the conditions that always do."""

from reportgen.analysis.groups import labelled
from reportgen.core.own_labels import own_label
from reportgen.extraction.grouping import distinct, varying
from reportgen.extraction.values import Values


def states_of_series(values: Values, fewest_lengths: int) -> list[str]:
    """The branch, and the declared amounts and stages at which a whole series was measured."""
    names = [n for n in sorted(values.devices.names) if own_label(n).unit or own_label(n).order]
    return [
        *varying(values, ["branch"]),
        *(
            name
            for name in varying(values, names)
            if any(
                len(distinct(each, "l")) >= fewest_lengths for _, each in labelled(values, [name])
            )
        ),
    ]
