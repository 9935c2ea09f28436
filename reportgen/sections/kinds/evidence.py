"""The curve and the fit behind chosen values."""

import math
from dataclasses import replace

from pydantic import Field

from reportgen.analysis.options import SectionError, SelectOptions
from reportgen.analysis.statistics import STATUS
from reportgen.core.label_words import device_name
from reportgen.core.labels import BIASES
from reportgen.core.text import Phrase, Qty, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.derived import is_derived
from reportgen.extraction.grouping import varying
from reportgen.extraction.values import Value
from reportgen.sections.blocks import Figure, Section
from reportgen.sections.common.wording import bracketed, briefly, nothing, sentence
from reportgen.sections.context import Context, recipe
from reportgen.sections.describing import number_of
from reportgen.study.fields import ParameterName

_MOST_VALUES = 4


class EvidenceOptions(SelectOptions):
    parameter: ParameterName = Field(description="The parameter. `where` chooses the device.")


@recipe("The curve and the fit behind a chosen value.")
def build(context: Context, options: EvidenceOptions) -> Section:
    definition = context.definitions[options.parameter]
    if not definition.options or is_derived(definition.options):
        why = "comes from other parameters" if definition.options else "is read from a table"
        raise SectionError(f"{definition.name} {why}, so it has no curve to show.", "parameter")
    title = tr("The evidence for {parameter}", parameter=definition.symbol)
    values = context.select(definition.name, options)
    if len(values) > _MOST_VALUES:
        apart = ", ".join(varying(values, [*context.identifying, *BIASES]))
        message = (
            f"{len(values)} values match, and {_MOST_VALUES} are drawn. Choose by {apart} in where."
        )
        context.warn("where" if options.where else (), message)
    shown = values[:_MOST_VALUES]
    names = varying(shown, [*context.identifying, *BIASES])
    panels, results = [], []
    for value in shown:
        name = device_name(value, names)
        of_value = next(context.extractor.evidence([value]).panels())
        # A failed value shows whatever curve there is, which may be at another bias.
        known = [n for n in names if n not in BIASES or value.status != "failed"]
        over = device_name(value, known)
        for panel in of_value:
            panels.append(replace(panel.traced_to(value), title=join([over, panel.title], ", ")))
        results.append(join([_result(value, definition), bracketed(name) if names else None]))
    if not panels:
        return nothing(title, otherwise=tr("The selected values have no curve to draw."))
    shared = dict.fromkeys((*context.identifying, "type", "w", "l", "temperature"))
    device = device_name(shown[0], [n for n in shared if not varying(shown, [n])])
    what = join([briefly({definition: shown}), device], "; ")
    text = join([sentence(what), sentence(join(results, "; "))])
    return Section(title, [Figure(str(options.id), text, panels)])


def _result(value: Value, definition: Definition) -> Phrase:
    if value.bound:
        bound = join([definition.symbol, number_of(value, definition, 3, zeros=True)], "\u00a0")
        return join([bound, value.reason], ", ")
    number = Qty(value.value, definition.unit, value.uncertainty, zeros=True)
    said = (
        join([definition.symbol, number], "\u00a0=\u00a0") if math.isfinite(value.value) else None
    )
    flag = None if value.status == "ok" else join([STATUS[value.status], value.reason], ": ")
    return join([said, flag], ", ")
