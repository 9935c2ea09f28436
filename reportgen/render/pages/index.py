"""`index.html`: the batches with their verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote

from markupsafe import Markup

from reportgen.core.text import Language, Phrase, plain, tr
from reportgen.render.pages.document import common_values
from reportgen.render.pages.look import Look
from reportgen.render.typography import as_html
from reportgen.sections.blocks import Report


@dataclass(frozen=True)
class Digest:
    """What the index says about a report, already in its language."""

    name: str
    level: str
    verdict: str
    alarms: Sequence[str]

    @classmethod
    def of(cls, report: Report, language: Language) -> "Digest":
        alarms = [
            language.heading(finding.text)
            for finding, _ in report.findings
            if finding.level == "alarm"
        ]
        level, text = (
            (report.verdict.level, report.verdict.text) if report.verdict else ("plain", "")
        )
        return cls(language.heading(report.subtitle or ""), level, language.heading(text), alarms)


def index_html(
    look: Look, title: Phrase, batches: Sequence[tuple[str, Digest, Sequence[str]]]
) -> bytes:
    """Each batch comes with its folder and the files that it has. The newest is listed first."""
    rows = [
        {
            "name": Markup(as_html(digest.name)),
            "level": digest.level,
            "verdict": Markup(as_html(digest.verdict)),
            "alarms": [Markup(as_html(alarm)) for alarm in digest.alarms],
            "links": [
                {"name": name.rpartition(".")[2].upper(), "href": f"{quote(folder)}/{name}"}
                for name in files
            ],
        }
        for folder, digest, files in reversed(batches)
    ]
    headers = [
        plain(look.language.heading(text)) for text in (tr("report"), tr("verdict"), tr("files"))
    ]
    return look.render(
        "index.html", **common_values(look, title, "screen"), batches=rows, headers=headers
    ).encode()
