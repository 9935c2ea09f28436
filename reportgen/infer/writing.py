"""The text of a first study. What cannot be known is an empty key, marked FILL IN."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from reportgen.core.counting import counted
from reportgen.dataset.measurements import Measurement
from reportgen.infer.evidence import Answer, Decision, Strength, Value
from reportgen.infer.parameters import Choice
from reportgen.infer.patterns import Entry
from reportgen.infer.rules.path_words import BARE_SIZES

_COMMENT_COLUMN = 34
_MOST_WAITING = 8
FACTS = {
    "tox": "the oxide thickness, like 4 nm. Mobility needs it",
    "w": "the width, like 10 um",
    "l": "the length, like 1 um",
    "temperature": "like 25 °C. Until then 300 K is assumed",
}


def flow(value: Any) -> str:
    """One line of YAML."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    plain = re.fullmatch(r"(?!null$)-?[\w.](?:[\w ./°+-]*\w)?", str(value), re.IGNORECASE)
    return str(value) if plain else json.dumps(str(value), ensure_ascii=False)


def commented(line: str, comment: str) -> str:
    return f"{line:{_COMMENT_COLUMN - 2}}  # {' '.join(comment.split())}"


def head(title: str, root: str) -> list[str]:
    """The lines above a study's entries."""
    return [
        "# A first study, written by reportgen. `reportgen check` shows what it finds.",
        "format: 1",
        f"title: {flow(title)}",
        "",
        "data:",
        f"  root: {flow(root)}",
    ]


def data_part(title: str, root: str, entries: Sequence[Entry], provisional: bool) -> str:
    """The study up to its entries. With `provisional`, questions have the values to be tried."""
    lines = [
        *head(title, root),
        commented("  curves:", "{name} captures a label; * and ? match anything"),
    ]
    ready = [e for e in entries if not e.waits and (e.files[0].sweeps or not provisional)]
    waiting = [entry for entry in entries if entry.waits]
    lines += [line for entry in ready for line in _entry(entry, provisional)]
    if waiting:
        lines.append("    # To use these files too, fill them in and remove the leading #:")
        lines += [f"    # {line[4:]}" for e in waiting[:_MOST_WAITING] for line in _entry(e, False)]
    if not entries:
        lines.append(commented("    - path:", 'FILL IN: the files with curves, like "*.csv"'))
    return "\n".join(lines) + "\n"


def _entry(entry: Entry, provisional: bool) -> Iterator[str]:
    path = json.dumps(entry.pattern, ensure_ascii=False)
    yield commented(f"    - path: {path}", counted(len(entry.files), "file"))
    if entry.ignore:
        yield f"      ignore: {flow(entry.ignore)}"
    if bare := [
        f"{{{new}}} to {{{old}}}" for old, new in BARE_SIZES.items() if f"{{{new}}}" in path
    ]:
        advice = f"FILL IN: the names give no unit. Then rename {' and '.join(bare)}"
        yield commented("      # units: {w: , l: }", advice)
    yield from setting_lines(entry.settings, provisional)


def setting_lines(settings: Sequence[Decision], provisional: bool) -> Iterator[str]:
    """The lines of an entry below its path. The user's own answers are written without reasons."""
    for key, grouped in groupby(settings, lambda setting: setting.subject.key):
        of_key = list(grouped)
        answers = [s for s in of_key if isinstance(s, Answer) and s.strength == Strength.ANSWERED]
        if not of_key[0].subject.is_in_mapping:
            yield _setting(of_key[0], provisional)
        elif answers == of_key:
            yield f"      {key}: {flow({each.subject.name: each.value for each in answers})}"
        else:
            yield f"      {key}:"
            yield from (_setting(setting, provisional) for setting in of_key)


def _setting(setting: Decision, provisional: bool) -> str:
    """The line of an answer, with its reason, or of a question."""
    subject = setting.subject
    line = f"        {subject.name}:" if subject.is_in_mapping else f"      {subject.key}:"
    if isinstance(setting, Answer):
        line += f" {flow(setting.value)}"
        return (
            commented(line, setting.why)
            if setting.why and setting.strength < Strength.ANSWERED
            else line
        )
    if provisional and setting.provisional:
        return f"{line} {flow(setting.provisional)}"
    return commented(line, f"FILL IN: {setting.prompt}")


def lacking_facts(measurements: Sequence[Measurement]) -> list[str]:
    """Those of `FACTS` that no device has. Since a rule overrides the files, none else is asked."""
    known = {name for measurement in measurements for name in measurement.labels}
    if all(measurement.assumed_temperature for measurement in measurements):
        known.discard("temperature")
    return [name for name in FACTS if name not in known and measurements]


def devices_part(tables: Sequence[str], facts: Mapping[str, Value], missing: Sequence[str]) -> str:
    """The `devices` key: the tables, the user's `facts`, and blanks for the `missing` ones."""
    lines = [f"  - table: {flow(table)}" for table in tables]
    if facts:
        lines.append(f"  - with: {flow(facts)}")
    if missing:
        lines.append("  - with:")
        lines += [commented(f"      {name}:", f"FILL IN: {FACTS[name]}") for name in missing]
    return "\n".join(["", "devices:", *lines, ""]) if lines else ""


def labels_part(labels: Mapping[str, Mapping[str, Any]]) -> str:
    lines = [f"  {flow(name)}: {flow(keys)}" for name, keys in labels.items()]
    heading = commented("labels:", "for a shift: {method: change, of: vth, since: {LABEL: VALUE}}")
    return "\n".join(["", heading, *lines, ""]) if lines else ""


def analysis_part(choice: Choice) -> str:
    lines = [""]
    if choice.bias:
        lines.append(commented("bias:", "as measured; mirrored for p devices"))
        lines += [*(f"  {name}: {flow(bias)}" for name, bias in choice.bias.items()), ""]
    lines += [f"# {remark}" for remark in choice.remarks]
    parameters = "parameters:" if choice.parameters else "parameters: {}"
    lines.append(commented(parameters, "`reportgen methods` lists the others"))
    for name, options in choice.parameters.items():
        line, why = f"{name}: {flow(options)}", choice.dropped.get(name)
        lines.append(commented(f"  # {line}", why) if why else f"  {line}")
    return "\n".join(lines) + "\n"


def report_part(sections: Sequence[tuple[str, Mapping[str, Any]]], batches: bool) -> str:
    lines = ["", "report:"]
    if batches:
        lines.append(commented("  # per: batch", "for one report per batch"))
    lines += ["  sections:", "    - summary"]
    lines += [
        f"    - {kind}: {flow(given)}" if given else f"    - {kind}" for kind, given in sections
    ]
    return "\n".join(lines) + "\n"
