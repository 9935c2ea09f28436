"""A lab's own look: what the study says about authors, logo, styles and templates."""

import base64
import datetime
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from reportgen.core.errors import ReportgenError
from reportgen.core.safe_markup import image_type, sandbox
from reportgen.core.system.installation import TEMPLATES
from reportgen.core.text import Language, Phrase, plain, tr
from reportgen.sections.blocks import Figure
from reportgen.study.schema import Front

_RUNNING_NOTE = 50  # characters that fit between the other texts at the foot of a page


def data_uri(content: bytes) -> str:
    return f"data:{image_type(content)};base64,{base64.b64encode(content).decode()}"


def built_in(name: str) -> str:
    """The text of one of the templates, style sheets or scripts that reportgen ships."""
    return (TEMPLATES / name).read_text(encoding="utf-8")


def block_names() -> list[str]:
    return sorted(path.name for path in (TEMPLATES / "blocks").iterdir())


class RevisionMark(NamedTuple):
    """What the pages of a frozen report say of it."""

    number: int
    date: datetime.date
    note: str

    def view(self, language: Language) -> dict[str, str]:
        """For the page's template. `running` is for the foot of each page, and has one line."""
        name = tr("Revision {number}, {date}", number=str(self.number), date=self.date.isoformat())
        said, note = plain(language.say(name)), language.say(self.note)
        brief = note if len(note) <= _RUNNING_NOTE else f"{note[: _RUNNING_NOTE - 1].rstrip()}…"
        return {"name": said, "note": note, "running": f"{said} · {brief}" if note else said}


@dataclass(frozen=True)
class Look:
    """`overrides` has the source of the user's own blocks, by file name.

    Only a report that is being frozen has a `mark`.
    """

    front: Front
    language: Language
    logo: bytes | None = None
    css: str = ""
    overrides: Mapping[str, str] = field(default_factory=dict)
    mark: RevisionMark | None = None

    def caption(self, figure: Figure) -> Phrase:
        settings = self.front.figures.get(figure.id)
        return settings.caption if settings and settings.caption else figure.caption

    def render(self, template: str, **values: Any) -> str:
        """Fills a template. A failure in the user's overrides becomes a `ReportgenError`."""
        try:
            environment = _environment(tuple(self.overrides.items()))
            return str(environment.get_template(template).render(values))
        except Exception as error:  # a user's template can raise anything
            if not self.overrides:
                raise
            where = self._place_of(error)
            raise ReportgenError(f"{where}: {error}. Correct or remove the override.") from None

    def _place_of(self, error: Exception) -> str:
        """The override and the line at fault.

        A syntax error names them; else the traceback does.
        """
        name, line = getattr(error, "name", None), getattr(error, "lineno", None)
        if not line:
            for frame in traceback.extract_tb(error.__traceback__):
                if frame.filename in self.overrides:
                    name, line = frame.filename, frame.lineno
        folder = self.front.templates
        return f"{folder}/{name}:{line}" if name and line else f"a template in {folder}"


@lru_cache(maxsize=1)
def _environment(overrides: tuple[tuple[str, str], ...]) -> Any:
    """Jinja's sandbox with all templates. It is kept, with those that it has compiled."""
    from jinja2 import FunctionLoader

    blocks = {name: built_in(f"blocks/{name}") for name in block_names()}
    pages = {name: built_in(name) for name in ("report.html", "index.html")}
    originals = {f"built-in/{name}": source for name, source in blocks.items()}
    sources = {**blocks, **dict(overrides), **originals, **pages}
    # Each is its own file name, which a traceback then shows.
    loader = FunctionLoader(lambda name: (sources[name], name, None) if name in sources else None)
    return sandbox(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
