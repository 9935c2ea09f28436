"""`make docs` writes the reference pages from the descriptions beside the code."""

import ast
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pydantic import BaseModel

from docs import exhibits
from reportgen.analysis.options import SelectOptions, StatisticsOptions
from reportgen.core.text import ENGLISH, Text, english
from reportgen.extraction.doubt_codes import GROUPS, CodeEntry
from reportgen.extraction.method_help import options_of
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.method import Method
from reportgen.physics.doubts import SENTENCES
from reportgen.render.typography import as_html
from reportgen.sections.kinds import KINDS
from reportgen.study import schema
from reportgen.study.bias import BiasOptions
from reportgen.study.labels import LabelOptions

FOLDER = Path(__file__).parent
_NOTICE = "<!-- `make docs` writes this page from the code. Edit the descriptions there. -->"
_KEYS: dict[str, type[BaseModel]] = {
    "The top level": schema.Front,
    "An entry of `labels`": LabelOptions,
    "`data`": schema.DataEntries,
    "An entry of `data.curves`": schema.CurvesEntry,
    "An entry of `data.values`": schema.ValuesEntry,
    "A parameter of a `values` entry": schema.ValueColumn,
    "An entry of `data.limits`": schema.LimitsEntry,
    "A rule of `devices`": schema.DeviceRule,
    "`screening`": schema.Screening,
    "A bias": BiasOptions,
    "A parameter": schema.ParameterOptions,
    "A limit": schema.Limit,
    "`outliers`": schema.Outliers,
    "A quote": schema.Quote,
    "An entry of `figures`": schema.FigureSettings,
    "An axis of a figure": schema.AxisSettings,
    "`report`": schema.ReportOptions,
}


def pages() -> dict[str, str]:
    parts = {"keys.md": _keys(), "methods.md": _methods(), "sections.md": _sections()}
    parts["doubts.md"] = _doubts()
    parts["gallery.md"] = exhibits.parts()
    return {
        name: "\n\n".join([_NOTICE, *filter(None, page)]) + "\n" for name, page in parts.items()
    }


def _keys() -> list[str]:
    parts = [
        "# Keys of a study file",
        "[The study file](study.md) explains how these work together. "
        "[Methods](methods.md) and [sections](sections.md) add their page. "
        "Wherever a list is allowed, so is a single value. Defaults are in SI units.",
    ]
    for heading, model in _KEYS.items():
        parts += [f"## {heading}", _options(model)]
    return parts


def _methods() -> list[str]:
    rows = [
        (f"[`{name}`](#{name.replace('.', '')})", m.quantity.unit, english(m.heading))
        for name, m in METHODS.items()
    ]
    return [
        "# Methods",
        "Equations are for an n device; a p device is mirrored first. Currents, conductances and "
        "mobilities are magnitudes; voltages and coefficients keep their sign. W and L are "
        "[effective values](study.md#geometry). Each method chooses its page window, and its "
        "uncertainty is the half-width of a 95 % interval that covers the window as well as the "
        "scatter. It does not cover errors in W, L, the oxide or the instrument's calibration. "
        "[Accuracy](accuracy.md) gives the measured errors.",
        "Every method takes [the keys of a parameter](keys.md#a-parameter). "
        "`reportgen methods NAME` shows the same on the terminal.",
        _table(("Method", "Unit", "Gives"), rows),
        *(part for method in METHODS.values() for part in _method(method)),
    ]


def _method(method: Method) -> list[str]:
    extras = [(f"`.{s}`", q.unit, english(q.title)) for s, q in method.extras.items()]
    curves = ", ".join(f"`.{name}`" for name in method.curves)
    return [
        f"## {method.name}",
        as_html(ENGLISH.say(method.about)).replace("&#x27;", "'"),
        *(f"```math\n{equation}\n```" for equation in method.equations),
        _table(("Further result", "Unit", "Meaning"), extras),
        curves and f"Its [curves](composing.md#along-a-curve): {curves}.",
        _options(method.options, schema.ParameterOptions),
        *(f"Reference: {publication}" for publication in method.references),
    ]


def _doubts() -> list[str]:
    parts = [
        "# Codes of doubts",
        "The column `doubt_code` of `parameters.csv` has these codes, for doubtful and for failed "
        "values. A study can [accept](study.md#the-owners-say) a doubtful value by its code. "
        "A failed value has no number, and cannot be accepted.",
    ]
    for heading, entries in GROUPS.items():
        rows = [
            (f"`{code}`", f"{entry.meaning} {_messages(code, entry)}".strip(), _advice(entry))
            for code, entry in entries.items()
        ]
        parts += [f"## {heading}", _table(("Code", "Meaning, and message", "What to do"), rows)]
    return parts


def _messages(code: str, entry: CodeEntry) -> str:
    sentences = [SENTENCES[code]] if code in SENTENCES else []
    sentences += _coded_sentences().get(code, [])
    sentences += [f"{opening} …" for opening in entry.openings]
    said = (re.sub(r"\{\w+\|[^{}|]*\|([^{}]*)\}", r"\1", english(Text(s))) for s in sentences)
    return " ".join(f"“{re.sub(r'[{][a-z]+[}]', '…', text)}”" for text in said)


@cache
def _coded_sentences() -> dict[str, list[str]]:
    """The sentences that the source writes as `coded(code, tr(...))`, by their code."""
    by_code: dict[str, list[str]] = {}
    for path in sorted((FOLDER.parent / "reportgen").rglob("*.py"), key=Path.as_posix):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(
                    ast.Name("coded"), [ast.Constant(str(code)), ast.Call(_, [sentence])]
                ):
                    sentences = by_code.setdefault(code, [])
                    if ast.literal_eval(sentence) not in sentences:
                        sentences.append(ast.literal_eval(sentence))
    return by_code


def _advice(entry: CodeEntry) -> str:
    return f"{ENGLISH.heading(entry.advice)}." if entry.advice else "The message says."


def _sections() -> list[str]:
    parts = [
        "# Sections",
        "`report.sections` lists them, each as its name alone or as `name: {options}`. Every "
        "report ends with the data that could not be trusted and the methods used. "
        "[Statistics](statistics.md) defines the numbers.",
        " · ".join(f"[`{name}`](#{name})" for name in KINDS),
        "## Shared options",
        _options(StatisticsOptions),
    ]
    for name, kind in KINDS.items():
        bases = (StatisticsOptions, SelectOptions, schema.SectionOptions)
        base = next(base for base in bases if issubclass(kind.options, base))
        shared = ", ".join(f"`{key}`" for key in base.model_fields)
        parts += [f"## {name}", f"{kind.about} It takes {shared}.", _options(kind.options, base)]
    return parts


def _options(model: type[BaseModel], inherited: type[BaseModel] | None = None) -> str:
    rows = [(f"`{key}`", default, about) for key, default, about in options_of(model, inherited)]
    return _table(("Key", "Default", "Meaning"), rows)


def _table(names: Iterable[str], rows: list[tuple[str, str, str]]) -> str:
    lines = (" | ".join(c.replace("|", r"\|") for c in row) for row in (names, ["---"] * 3, *rows))
    return "\n".join(f"| {line} |" for line in lines) if rows else ""


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8", newline="\n")
    exhibits.draw()
