"""The pictures of what the checks of a lot found: wafer beside wafer, or lot after lot."""

from collections.abc import Sequence

from reportgen.analysis.groups import Group, gathered
from reportgen.analysis.levels import Unit
from reportgen.analysis.troubles import TroubleRow
from reportgen.core.labels import natural_key
from reportgen.core.plots import Panel
from reportgen.core.text import tr
from reportgen.sections.blocks import Figure
from reportgen.sections.builders.boxes import BOXES, boxes

_MOST_PANELS = 6
_MANY_BOXES = 10  # more in a panel leave no room for three panels in a row


def figure(name: str, rows: Sequence[TroubleRow]) -> Figure:
    """A panel for each of the first few parameters, with what was found in a colour of its own."""
    by_panel = gathered(((row.history, _is_of_lots(row) or (row.lot,)), row) for row in rows)
    panels = [_panel(of_panel) for of_panel in list(by_panel.values())[:_MOST_PANELS]]
    is_crowded = any(len(panel.x.categories) > _MANY_BOXES for panel in panels)
    caption = tr("What the checks found, in orange, beside the other wafers or lots.")
    if all(row.entry("scope") == "wafers" for row in rows):  # no one wafer is marked
        caption = tr("The wafers that differ, side by side.")
    return Figure(name, caption, panels, columns=2 if is_crowded else None, notes=[BOXES])


def _is_of_lots(row: TroubleRow) -> bool:
    return row.entry("scope") in ("lot", "lots")


def _panel(rows: Sequence[TroubleRow]) -> Panel:
    first = rows[0]
    lots = first.history.lots
    shared = {n: level for n, level in first.labels.items() if n not in ("batch", "wafer")}

    def group(label: str, unit: Unit) -> Group:
        name = unit.name[0] if label == "batch" else unit.name[1]
        return Group(first.parameter, {label: name, **shared}, unit.values, unit.values)

    if _is_of_lots(first):
        names = [lot.name for lot in lots]
        runs = (range(names.index(row.since or row.lot), names.index(row.lot) + 1) for row in rows)
        return boxes([group("batch", lot.whole) for lot in lots], set().union(*runs))
    lot = next(lot for lot in lots if lot.name == first.lot)
    wafers = sorted(lot.wafers, key=lambda wafer: natural_key(wafer.name[1]))
    odd = {row.wafer for row in rows}
    marked = [place for place, wafer in enumerate(wafers) if wafer.name in odd]
    return boxes([group("wafer", wafer) for wafer in wafers], marked)
