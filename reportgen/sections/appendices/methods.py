"""The methods used, each with its equation, its settings and one worked figure.

Unless the study asks for the full form, print leaves the figures out, to fit two pages.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reportgen.analysis.groups import gathered
from reportgen.core.label_words import device_name, label_title, label_value
from reportgen.core.text import Phrase, Qty, Symbol, join, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.methods.method import Method
from reportgen.extraction.values import NO_VALUES, Values
from reportgen.physics.references import Publication
from reportgen.sections.blocks import Equation, Figure, Paragraph, Section, Topic
from reportgen.sections.common.wording import bias_phrase, briefly, sentence, slug
from reportgen.sections.context import Context
from reportgen.study.bias import BiasOptions
from reportgen.study.fields import Reference
from reportgen.study.schema import ParameterOptions
from reportgen.study.selection import Condition, Selection

_MOST_DESCRIBED = 18  # of more methods, two pages hold only the equations and settings
_SETTING_UNITS = {
    "current": "A",
    "between": "V",
    "load": "F",
    "window": "V",
    "tolerance": "V",
    "series_resistance": "Ω",
}
_SETTINGS = {
    "current": tr("current per square"),
    "between": tr("between"),
    "against": tr("against"),
    "load": tr("load"),
    "window": tr("window"),
    "tolerance": tr("tolerance"),
    "smoothing": tr("smoothing"),
    "series_resistance": tr("series resistance"),
    "capacitance": tr("capacitor set"),
    "curves": tr("curves"),
    "of": tr("of"),
    "to": tr("over"),
    "since": tr("since"),
    "as_": tr("as"),
    "same": tr("at the same"),
    "set": tr("set"),
    "threshold": tr("threshold"),
    "gate": tr("gate"),
    "convention": tr("convention"),
}
_CHOICES: dict[str, Phrase] = {
    "model": tr("by the model"),
    "polynomial": tr("by polynomials"),
    "none": tr("none"),
    "difference": tr("a difference"),
    "percent": tr("a percentage"),
    "ratio": tr("a ratio"),
    "jedec": "JEDEC",
    "half_vds": Symbol("−V_{ds}/2"),
    "back": tr("on the back"),
    "transfer": Symbol("I_{d}–V_{g}"),
    "output": Symbol("I_{d}–V_{d}"),
    "source": Symbol("I_{d}–V_{s}"),
    "pinch-off": Symbol("V_{P}–V_{G}"),
}


def methods(context: Context) -> Section:
    section = Section(tr("Methods"), id="methods")
    by_method = gathered((d.method_name, d) for d in context.parameters())
    cited: list[Publication] = []  # in the order of their numbers
    for definitions in by_method.values():
        if method := definitions[0].method:
            cited += [source for source in method.references if source not in cited]
            topic = _method(context, method, definitions, len(by_method))
            section.blocks.append(_with_citations(topic, method, cited))
        elif not context.is_of_a_lot or len(by_method) > 1:  # a tester's lot never has curves
            text = tr(
                "The values of {parameters} were read from tables, so their curves could not "
                "be checked.",
                parameters=briefly(dict.fromkeys(definitions, ())),
            )
            section.blocks.insert(0, Paragraph(text))
    if cited:
        entries = [f"[{number}] {source}" for number, source in enumerate(cited, start=1)]
        text_of_list = [Paragraph(entry, note=True) for entry in entries]
        brief = context.study.front.methods == "brief"
        section.blocks.append(Topic(tr("References"), text_of_list, brief=brief))
    return section


def _with_citations(topic: Topic, method: Method, cited: Sequence[Publication]) -> Topic:
    """Adds the numbers of a method's references to its heading, as in "[1, 3]"."""
    numbers = sorted(cited.index(source) + 1 for source in method.references)
    if not numbers:
        return topic
    return replace(topic, heading=join([topic.heading, f"[{', '.join(map(str, numbers))}]"]))


def _method(
    context: Context, method: Method, definitions: Sequence[Definition], among: int
) -> Topic:
    brief = context.study.front.methods == "brief"
    about = [] if brief and among > _MOST_DESCRIBED else [Paragraph(method.about)]
    uses = [join([d.symbol, _settings(context, d)], ": ") for d in definitions]
    settings = Paragraph(tr("Settings. {uses}.", uses=join(uses, "; ")), note=True)
    values = Values.joined(context.batch.by_parameter.get(d.name, NO_VALUES) for d in definitions)
    text: list[Paragraph | Equation] = [*about, *map(Equation, method.equations), settings]
    return Topic(method.heading, text, _worked_figure(context, method, values), brief)


def _worked_figure(context: Context, method: Method, values: Values) -> Figure | None:
    """Of the value whose uncertainty is the median: a typical case, not the best."""
    usable = values.having("ok") or values.having("doubtful")
    if not usable:
        return None
    usable = usable[usable.parameter.codes == usable.parameter.codes[0]]
    share = np.nan_to_num(usable.uncertainties) / np.abs(
        np.where(usable.numbers, usable.numbers, 1)
    )
    value = usable[int(np.argsort(share, kind="stable")[len(usable) // 2])]
    if not (panels := next(context.extractor.evidence([value]).panels())):
        return None
    definition = context.definitions[value.parameter]
    device = device_name(value.labels, [*context.identifying, "type", "w", "l"])
    text = tr(
        "{symbol} = {value}, worked on {device}",
        symbol=definition.symbol,
        value=Qty(value.value, definition.unit, value.uncertainty),
        device=join([device, bias_phrase([value])], ", "),
    )
    doubt = tr("Doubtful: {reason}.", reason=value.reason or "")
    caption = join([sentence(text), doubt if value.status == "doubtful" else None])
    traced = [panel.traced_to(value) for panel in panels]
    return Figure(slug("method", method.name), caption, traced, compact=True)


def _settings(context: Context, definition: Definition) -> Phrase:
    options = definition.options
    assert options is not None
    values = context.batch.by_parameter.get(definition.name)
    parts = [bias_phrase(values) if values else None]
    names = [
        name for name in type(options).model_fields if name not in ParameterOptions.model_fields
    ]
    names += ["set", "threshold"]
    if options.gate == "back":
        names.append("gate")
    for name in names:
        if (setting := getattr(options, name)) not in (None, 0.0, ()):
            parts.append(join([_SETTINGS.get(name, name), _setting(name, setting)], " "))
    return join(parts, ", ") if join(parts).items else tr("defaults")


def _condition(condition: Condition) -> Phrase:
    levels = [label_value(condition.label, each) for each in condition.values or condition.ends]
    return join([label_title(condition.label), join(levels, ", " if condition.values else " … ")])


def _setting(name: str, setting: Any) -> Phrase:
    if isinstance(setting, BiasOptions):
        return _setting("window", setting.vds)
    if isinstance(setting, Selection):
        return join(map(_condition, setting.conditions), ", ")
    if isinstance(setting, tuple):
        separator = " … " if name == "between" or isinstance(setting[0], float) else ", "
        return join((_setting(name, item) for item in setting), separator)
    if isinstance(setting, float):
        return Qty(setting, _SETTING_UNITS.get(name, ""))
    return f"“{setting}”" if isinstance(setting, Reference) else _CHOICES.get(setting, str(setting))
