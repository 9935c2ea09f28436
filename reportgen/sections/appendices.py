"""What every report ends with: the data that could not be trusted, and the methods used."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reportgen.core.numbers import Scale
from reportgen.core.text import Phrase, Qty, Symbol, cause_of, join, listing, tr
from reportgen.extraction.definitions import Definition
from reportgen.extraction.grouping import varying
from reportgen.extraction.values import Value
from reportgen.methods.result import Method
from reportgen.sections.blocks import (
    Block,
    Column,
    Datum,
    Equation,
    Figure,
    Heading,
    Paragraph,
    Section,
    Sheet,
    Table,
)
from reportgen.sections.common import cells
from reportgen.sections.common.wording import (
    STATUS,
    bias_phrase,
    device_name,
    sentence,
    slug,
    symbols,
)
from reportgen.sections.context import Context
from reportgen.study.bias import BiasOptions
from reportgen.study.fields import Reference
from reportgen.study.schema import ParameterOptions

MOST_LISTED = 3000
_SETTING_UNITS = {
    "current": "A", "between": "A", "load": "F", "window": "V", "tolerance": "V", "series_resistance": "Ω",
}  # fmt: skip
_SETTINGS = {
    "current": tr("current per square"), "between": tr("between"), "against": tr("against"),
    "load": tr("load"), "window": tr("window"), "tolerance": tr("tolerance"),
    "smoothing": tr("smoothing"), "series_resistance": tr("series resistance"),
    "capacitance": tr("capacitor set"), "curves": tr("curves"), "of": tr("numerator"),
    "to": tr("denominator"), "set": tr("set"), "threshold": tr("threshold"), "gate": tr("gate"),
}  # fmt: skip
_CHOICES: dict[str, Phrase] = {
    "model": tr("by the model"), "polynomial": tr("by polynomials"), "none": tr("none"),
    "back": tr("on the back"), "transfer": Symbol("I_{d}–V_{g}"), "output": Symbol("I_{d}–V_{d}"),
    "source": Symbol("I_{d}–V_{s}"), "pinch-off": Symbol("V_{P}–V_{G}"),
}  # fmt: skip


def untrusted(context: Context) -> Section:
    section = Section(tr("Data that could not be trusted"), id="untrusted")
    if files := context.unreadable:
        filled = [
            cells.text_column(tr("file"), [f.path for f in files]),
            cells.text_column(tr("reason"), [f.problem or "" for f in files]),
        ]
        section.blocks.append(
            Table(
                "unreadable",
                tr("Files that could not be read."),
                *cells.rows_of(filled),
                print_rows=40,
            )
        )
    values = [
        v for v in context.batch.values if context.definitions[v.parameter].is_main or v.outlier
    ]
    if flagged := [value for value in values if value.status != "ok"]:
        caption = tr(
            "Values that are doubtful, failed or excluded, by cause. Each reason is worded for the first device named; parameters.csv has every one."
        )
        section.blocks.append(_by_cause("untrusted", caption, flagged, context))
    if outliers := [value for value in values if value.outlier]:
        section.blocks.append(
            _listing(
                "outliers",
                tr("Every value that the outlier rule removed from the statistics."),
                outliers,
                context,
            )
        )
    if noted := [value for value in values if value.status == "ok" and value.reason]:
        section.blocks.append(
            _by_cause(
                "remarks", tr("Remarks on values that are trusted all the same."), noted, context
            )
        )
    if not section.blocks:
        section.blocks.append(
            Paragraph(tr("Every file was read, and every value passed its checks."))
        )
    return section


def _by_cause(table_id: str, caption: Phrase, values: Sequence[Value], context: Context) -> Table:
    causes: dict[object, list[Value]] = {}
    for value in values:
        causes.setdefault((value.status, cause_of(value.reason)), []).append(value)
    groups = sorted(causes.values(), key=lambda group: (group[0].status == "excluded", -len(group)))
    devices = [list({id(v.measurement): v for v in group}.values()) for group in groups]
    filled = [
        cells.text_column(tr("status"), [STATUS[group[0].status] for group in groups]),
        cells.text_column(tr("reason"), [group[0].reason or "" for group in groups]),
        cells.text_column(
            tr("parameters"),
            [symbols(dict.fromkeys(context.definitions[v.parameter] for v in g)) for g in groups],
        ),
        (
            Column(tr("values")),
            [replace(cells.count(len(group)), values=group) for group in groups],
        ),
        cells.text_column(tr("devices"), [_some(each, context) for each in devices]),
    ]
    rows: list[dict[str, Datum]] = [
        {
            "status": group[0].status,
            "cause": group[0].reason,
            "values": len(group),
            "measurements": len(each),
        }
        for group, each in zip(groups, devices, strict=True)
    ]
    return Table(
        table_id,
        caption,
        *cells.rows_of(filled),
        Sheet.of(rows, ["status", "cause", "values", "measurements"]),
        print_rows=40,
    )


def _some(values: Sequence[Value], context: Context) -> Phrase:
    most = 8 if len(context.identifying) == 1 else 2
    names = [device_name(value.labels, context.identifying) for value in values[:most]]
    return join(
        [*names, tr("{n} more", n=len(values) - most) if len(values) > most else None], "; "
    )


def _listing(
    table_id: str,
    caption: Phrase,
    values: Sequence[Value],
    context: Context,
    with_sheet: bool = True,
) -> Table:
    shown = values[:MOST_LISTED]
    names = list(dict.fromkeys([*context.identifying, *varying(shown, ("type", "w", "l"))]))
    sizes: dict[str, list[float]] = {}
    for value in shown:
        sizes.setdefault(value.parameter, []).append(value.value)
    scale = {name: Scale.of(each, context.definitions[name].unit) for name, each in sizes.items()}
    biases = varying(shown, ("vds", "vgs", "vgt", "vbs"))
    filled = [
        *(
            cells.label_column(name, [value.get(name) for value in shown], repeats=False)
            for name in (*names, *biases)
        ),
        cells.text_column(
            tr("parameter"),
            [
                cells.with_unit(context.definitions[v.parameter].symbol, scale[v.parameter].unit)
                for v in shown
            ],
        ),
        (
            Column(tr("value")),
            [
                replace(
                    cells.measure(v.value, scale[v.parameter], v.uncertainty, True), values=(v,)
                )
                for v in shown
            ],
        ),
        cells.text_column(tr("status"), [STATUS[value.status] for value in shown]),
        cells.text_column(tr("reason"), [value.reason or "" for value in shown]),
    ]
    rows: list[dict[str, Datum]] = [
        {
            **{n: v.get(n) for n in names},
            "parameter": v.parameter,
            "value": v.value,
            "reason": v.reason,
        }
        for v in (values if with_sheet else ())
    ]
    sheet = Sheet.of(rows, ["parameter", "value", "reason"]) if with_sheet else None
    return Table(
        table_id,
        caption,
        *cells.rows_of(filled),
        sheet,
        omitted=len(values) - len(shown),
        print_rows=40,
    )


def all_values(context: Context) -> Section:
    """For the screen only. Where there are too many, the flagged ones come first."""
    values = [v for v in context.batch.values if context.definitions[v.parameter].is_main]
    if len(values) > MOST_LISTED:
        values.sort(key=lambda value: value.status == "ok")
    table = _listing(
        "values",
        tr("Every main result, with its 95 % uncertainty."),
        values,
        context,
        with_sheet=False,
    )
    return Section(tr("All values"), [table] if values else [], id="values", screen_only=True)


def methods(context: Context) -> Section:
    section = Section(tr("Methods"), id="methods")
    by_method: dict[str, list[Definition]] = {}
    for definition in context.parameters():
        by_method.setdefault(definition.options.method if definition.options else "", []).append(
            definition
        )
    for definitions in by_method.values():
        if method := definitions[0].method:
            section.blocks += _method(context, method, definitions)
        else:
            text = tr(
                "These were extracted elsewhere and read from tables, so their curves could not be checked: {parameters}.",
                parameters=listing(d.named for d in definitions),
            )
            section.blocks += [Heading(tr("Tabulated values")), Paragraph(text)]
    return section


def _method(context: Context, method: Method, definitions: Sequence[Definition]) -> list[Block]:
    blocks: list[Block] = [
        Heading(join([method.quantity.title, method.how], ": ")),
        Paragraph(method.about),
    ]
    blocks += map(Equation, method.equations)
    values = [v for d in definitions for v in context.batch.by_parameter.get(d.name, ())]
    uses = [join([d.symbol, _settings(context, d)], ": ") for d in definitions]
    blocks.append(Paragraph(tr("Settings. {uses}.", uses=join(uses, "; ")), note=True))
    best = [v for v in values if v.status == "ok"] or [v for v in values if v.status == "doubtful"]
    best = sorted(
        (v for v in best if v.parameter == best[0].parameter),
        key=lambda v: (v.uncertainty or 0) / abs(v.value or 1),
    )
    if (
        best
        and (result := context.extractor.result(value := best[len(best) // 2]))
        and (panels := result.evidence())
    ):
        definition = context.definitions[value.parameter]
        text = tr(
            "{symbol} = {value}, worked on {device}",
            symbol=definition.symbol, value=Qty(value.value, definition.unit, value.uncertainty),
            device=join([device_name(value.labels, list(dict.fromkeys([*context.identifying, "type", "w", "l"]))), bias_phrase([value])], ", "),
        )  # fmt: skip
        doubt = (
            tr("Doubtful: {reason}.", reason=value.reason or "")
            if value.status == "doubtful"
            else None
        )
        shown = [panel.mirrored() if value.measurement.sign < 0 else panel for panel in panels]
        blocks.append(
            Figure(slug("method", method.name), join([sentence(text), doubt]), shown, compact=True)
        )
    return blocks


def _settings(context: Context, definition: Definition) -> Phrase:
    options = definition.options
    assert options is not None
    parts: list[Phrase | None] = [
        bias_phrase(values) if (values := context.batch.by_parameter.get(definition.name)) else None
    ]
    own = [name for name in type(options).model_fields if name not in ParameterOptions.model_fields]
    for name in (*own, "set", "threshold", *(["gate"] if options.gate == "back" else [])):
        if (setting := getattr(options, name)) not in (None, 0.0):
            parts.append(join([_SETTINGS.get(name, name), _setting(name, setting)], " "))
    return join(parts, ", ") if join(parts).items else tr("defaults")


def _setting(name: str, setting: Any) -> Phrase:
    if isinstance(setting, BiasOptions):
        return _setting("window", setting.vds)
    if isinstance(setting, tuple):
        return join(
            (_setting(name, item) for item in setting),
            " … " if isinstance(setting[0], float) else ", ",
        )
    if isinstance(setting, float):
        return Qty(setting, _SETTING_UNITS.get(name, ""))
    return f"“{setting}”" if isinstance(setting, Reference) else _CHOICES.get(setting, str(setting))
