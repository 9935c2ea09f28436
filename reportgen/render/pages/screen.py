"""What the HTML has and print has not: pictures, and the script with its data."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from markupsafe import Markup

from reportgen.core.text import Language
from reportgen.render.figures import saving
from reportgen.render.figures.drawing import PICTURE, Drawing, digest_of
from reportgen.render.figures.saving import Formula
from reportgen.render.jobs import Jobs
from reportgen.render.pages.charts import Charts
from reportgen.render.pages.content import Content, start_content
from reportgen.render.pages.look import built_in
from reportgen.render.pages.traces import is_whole
from reportgen.sections.blocks import Figure, Report

_SCRIPTS = (
    "common",
    "export",
    "filter",
    "tables",
    "owner",
    "traces",
    "evidence",
    "cells",
    "points",
    "figures",
    "contents",
)


class Screen:
    """Starts the drawing when it is made, and waits for it when it is asked.

    `digest` covers everything that the report was composed from.
    """

    def __init__(
        self,
        report: Report,
        digest: str,
        drawings: Mapping[str, Drawing],
        formulas: Iterable[Formula],
        language: Language,
        jobs: Jobs,
    ) -> None:
        to_paint, formulas = list(drawings.values()), list(formulas)
        painted = jobs.each(
            [f"screen {digest_of(each)}" for each in to_paint], saving.for_screen, to_paint
        )
        self._painted = dict(zip(map(id, to_paint), painted, strict=True))
        typeset = jobs.each([f"svg {each}" for each in formulas], saving.files, formulas, "svg")
        self._formulas = dict(zip(formulas, typeset, strict=True))
        figures = [block for block in report.blocks() if isinstance(block, Figure)]
        if report.picture:
            figures.append(replace(report.picture, id=PICTURE))
        self._charts = Charts(figures, drawings, language, is_whole(report))
        self._content = jobs.later(
            f"content {digest} {language!r} {self._charts.plot_names}",
            partial(start_content, report, self._charts, language, jobs),
        )

    @cached_property
    def content(self) -> Content:
        return Content.of(self._content())

    def image(self, art: Drawing | Formula) -> bytes:
        """The SVG file of a drawing or a formula."""
        if isinstance(art, Formula):
            return self._formulas[art]()
        _, _, svg = self._painted[id(art)]().partition(b"\n")
        return svg

    def script_values(self) -> dict[str, Any]:
        """For the template: the script, its hash for the security policy, and its data."""

        def places(drawing: Drawing) -> Any:
            first_line, _, _ = self._painted[id(drawing)]().partition(b"\n")
            return json.loads(first_line)

        parts = "\n".join(built_in(f"script/{name}.js") for name in _SCRIPTS)
        script = f'"use strict";\n(() => {{\n{parts}}})();'
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        return {
            "script": Markup(script),
            "script_hash": f"sha256-{digest}",
            "traces": self.content.traces,
            "charts": Markup(self._charts.script_data(self.content.charts, places)),
        }
