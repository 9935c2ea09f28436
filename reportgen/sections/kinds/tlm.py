"""Contact and sheet resistance by the transfer-length method."""

from collections.abc import Sequence
from dataclasses import replace

from reportgen.analysis.groups import labelled
from reportgen.analysis.results import Row
from reportgen.analysis.tlm import CONTACT, SHEET, TlmOptions, TlmRow, columns_with_numbers, tlm
from reportgen.core.label_words import group_name, label_title
from reportgen.core.plots import Axis, Panel
from reportgen.core.text import Qty, Symbol, join, listing, tr
from reportgen.sections.blocks import Figure, Finding, Section
from reportgen.sections.builders.plot import Layer, Plotter
from reportgen.sections.builders.table import tables
from reportgen.sections.common.wording import bracketed, nothing, row_slug, with_cut
from reportgen.sections.context import Context, add_quote, recipe

_LENGTH, _TOTAL = Axis(label_title("l"), "m"), Axis(Symbol("R_{tot}·W"), "Ω·m")


@recipe("Contact and sheet resistance by the transfer-length method.")
def build(context: Context, options: TlmOptions) -> Section:
    title = tr("Contact and sheet resistance")
    if not (results := tlm(context, options)).rows:
        why = tr(
            "The transfer-length method needs working transfer curves at three or more lengths, "
            "with the labels w and l, at this section's bias and under the same conditions."
        )
        return nothing(title, why)
    caption = tr("Contact and sheet resistance by the transfer-length method, with 95 % intervals.")
    note = tr(
        "R_{c} is that of one contact. L_{T} assumes the channel's sheet resistance under the "
        "contact. The density and the mobility take the charge as C_{ox}(V_{gt} − V_{ds}/2)."
    )
    shown = ["n_lengths", *(column.name for column in columns_with_numbers(results))]
    section = Section(title, [*tables(options.id, caption, results, shown, notes=[note])])
    names = [name for name in results.labels if name not in ("vgs", "vgt")]
    panels, strongest = [], []
    for labels, rows in labelled(results.rows, names):
        if any(row.points for row in rows):
            name = group_name(names, tuple(labels.values())) if names else None
            panels.append(replace(_panel(rows), title=name))
        if sound := [row for row in rows if row.status(CONTACT) == "ok"]:
            strongest.append(min(sound, key=lambda row: row[SHEET.name]))
    if panels:
        text = tr("Total resistance against length. Each line meets L = 0 at twice R_{c}·W.")
        section.blocks.append(Figure(str(options.id), *with_cut(text, panels)))
    for row in results.where(lambda row: row.status(CONTACT) == "ok").rows:
        add_quote(section.quotes, (options.id, row_slug(row)), _contact(row))
    if strongest:
        values = listing([join([_contact(row), bracketed(row.name)]) for row in strongest], 2)
        section.findings.append(Finding(tr("The contact resistance is {values}.", values=values)))
    return section


def _contact(row: Row) -> Qty:
    return Qty(row[CONTACT.name], CONTACT.unit, row[CONTACT.uncertainty])


def _panel(rows: Sequence[TlmRow]) -> Panel:
    """The lines of one series of devices."""
    (panel,) = Plotter().panels([Layer(_TOTAL, [p for row in rows for p in row.points])], _LENGTH)
    return panel
