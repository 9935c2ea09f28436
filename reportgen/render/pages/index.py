"""`index.html`: the yield and the main parameters over the batches, and each batch's verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from reportgen.analysis.overview import Indicator
from reportgen.core.labels import same
from reportgen.core.plots import Axis
from reportgen.core.text import Language, Phrase, Qty, plain, tr
from reportgen.render.figures.scales import ruler
from reportgen.render.pages.html_page import common_values
from reportgen.render.pages.look import Look
from reportgen.render.typography import as_html, estimated_width, with_unit
from reportgen.sections.blocks import Finding, Report

_LEFT, _TOP, _RIGHT, _BOTTOM = 46, 8, 292, 128  # a chart's frame, in a box of 300 by 150
_FONT = 11
_MOST_TICKS = 5
_LONGEST_NAME = 16  # characters of a batch's name below a chart
_NAME_GAP = 0.6  # ems between two such names
_YIELD = ""  # the key of the yield among the levels; a parameter's is its name


@dataclass(frozen=True)
class Digest:
    """What the index says about a report, already in its language. It is cached as JSON."""

    name: str
    short_name: str
    level: str
    verdict: str
    alarms: Sequence[str]
    levels: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, report: Report, batch: str, language: Language) -> "Digest":
        alarms = [language.heading(f.text) for f, _ in report.findings if f.level == "alarm"]
        verdict = report.verdict or Finding("")
        every = [each for finding, _ in report.findings for each in finding.singly]
        levels = {
            level.key: {
                **vars(level),
                "name": language.heading(level.name),
                "labels": dict(level.labels),
                "alarm": any(f.level == "alarm" and _is_about(f, level) for f in every),
            }
            for level in report.levels
        }
        name = language.heading(report.subtitle or "")
        return cls(name, batch, verdict.level, language.heading(verdict.text), alarms, levels)


def _is_about(finding: Finding, level: Indicator) -> bool:
    """Whether a finding concerns the yield, or the parameter and the group, that a chart shows."""
    if level.key == _YIELD:
        return finding.kind in ("low_yield", "pattern")
    shared = finding.labels.keys() & level.labels.keys()
    is_of_group = all(same(name, finding.labels[name], level.labels[name]) for name in shared)
    return finding.parameter == level.parameter and is_of_group


class IndexEntry(NamedTuple):
    """A batch in the index.

    `files` are those of its report in `folder`; a point opens the first.
    """

    folder: str
    digest: Digest
    files: Sequence[str]


def index_html(look: Look, title: Phrase, batches: Sequence[IndexEntry]) -> bytes:
    """The page for these batches, which come oldest first and are listed newest first."""
    language = look.language
    rows = [
        {
            "name": Markup(as_html(digest.name)),
            "level": digest.level,
            "verdict": Markup(as_html(digest.verdict)),
            "yield": _said(digest.levels[_YIELD], language) if _YIELD in digest.levels else "",
            "alarms": [Markup(as_html(alarm)) for alarm in digest.alarms],
            "links": [
                {"name": name.rpartition(".")[2].upper(), "href": f"{quote(folder)}/{name}"}
                for name in files
            ],
        }
        for folder, digest, files in reversed(batches)
    ]
    headers = [plain(language.heading(text)) for text in (tr("report"), tr("verdict"), tr("files"))]
    keys = batches[-1].digest.levels if batches else {}
    note = tr(
        "Each point opens its report. It is the yield, with the range of the wafers, or a median, "
        "with the middle 80 % of the values. Dashed lines are limits, and a square is a number "
        "that needs attention."
    )
    return look.render(
        "index.html",
        **common_values(look, title, "screen"),
        batches=rows,
        headers=headers,
        charts=[_chart(key, batches, language) for key in keys],
        note=language.say(note),
        yield_header=any(row["yield"] for row in rows) and language.heading(tr("die yield")),
        frame={"left": _LEFT, "top": _TOP, "right": _RIGHT, "bottom": _BOTTOM},
    ).encode()


def _said(level: dict[str, Any], language: Language) -> str:
    """A level with its unit. A yield has three digits, or four where three would show 100 %."""
    rounds_to_100 = 99.95 <= level["value"] < 100
    digits = 3 if level["key"] == _YIELD and not rounds_to_100 else 4
    return plain(language.say(Qty(level["value"], level["unit"], digits=digits, zeros=True)))


def _chart(key: str, batches: Sequence[IndexEntry], language: Language) -> dict[str, Any]:
    """What the template needs to draw one level over the batches, in the units of its box."""
    levels = {
        index: batch.digest.levels[key]
        for index, batch in enumerate(batches)
        if key in batch.digest.levels
    }
    latest = levels[max(levels)]
    spread = np.array([level[end] for level in levels.values() for end in ("low", "high")])
    reach = 2 * float(np.ptp(spread))  # a limit farther off would flatten the points
    limits = [limit for limit in latest["limits"] if limit is not None]
    limits = [limit for limit in limits if np.abs(spread - limit).min() <= reach]
    axis = ruler(Axis("", latest["unit"]), [spread, np.array(limits)], language, _MOST_TICKS)

    def y_of(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * float(axis.share(value)), 1)

    statistic = "" if key == _YIELD else f" ({language.say(tr('median'))})"
    points = []
    for index, level in levels.items():
        folder, digest, files = batches[index]
        point = {
            "x": _x_of(index, len(batches)),
            **{name: y_of(level[name]) for name in ("value", "low", "high")},
            "href": f"{quote(folder)}/{files[0]}",
            "title": f"{plain(digest.name)}: {_said(level, language)}{statistic}",
            "alarm": level["alarm"],
        }
        points.append(point)
    unit = with_unit(language, "", axis.scale.unit)
    return {
        "title": Markup(as_html(f"{latest['name']} {unit.strip()}")),
        "points": points,
        "limits": list(map(y_of, limits)),
        "levels": [(y_of(value), plain(text)) for value, text in axis.ticks],
        "names": _batch_labels([batch.digest.short_name for batch in batches]),
    }


def _x_of(index: int, count: int) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) / count * (index + 0.5), 1)


def _batch_labels(names: Sequence[str]) -> list[tuple[float, str]]:
    """The place and text of as many names as fit below a chart, from the newest back."""
    short = [name if len(name) <= _LONGEST_NAME else f"{name[:8]}…{name[-7:]}" for name in names]
    needed = (max(map(estimated_width, short)) + _NAME_GAP) * _FONT
    stride = math.ceil(needed / ((_RIGHT - _LEFT) / len(names)))
    return [(_x_of(index, len(names)), short[index]) for index in range(len(names))[::-stride]]
