"""Markdown prose, with computed values, references, equations and local images."""

import re
import traceback
from collections.abc import Callable
from typing import Any, Self
from urllib.parse import unquote

from pydantic import Field, model_validator

from reportgen.analysis.options import SectionError
from reportgen.core.errors import ReadError
from reportgen.core.label_words import label_value
from reportgen.core.safe_markup import image_type, images_in, sandbox
from reportgen.core.system.decoding import decode
from reportgen.core.text import Phrase
from reportgen.sections.blocks import Link, Prose, Section
from reportgen.sections.common.verbatim import masked, unmasked
from reportgen.sections.context import Context, recipe
from reportgen.sections.quotes import quote, require
from reportgen.study.document import Document
from reportgen.study.schema import Quote, SectionOptions
from reportgen.study.validation import validate


class TextOptions(SectionOptions):
    file: str | None = Field(None, description="A Markdown file, relative to the study.")
    markdown: str | None = Field(None, description="The text itself, in place of a file.")

    @model_validator(mode="before")
    @classmethod
    def _bare_text(cls, given: Any) -> Any:
        return {"markdown": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.markdown is None):
            raise ValueError('give either "file" or "markdown"')
        return self


@recipe("Markdown, with computed values, references, equations and images.")
def build(context: Context, options: TextOptions) -> Section:
    folder, source = None, options.markdown or ""
    if options.file:
        path, content = context.read_asset(options.file, None)
        try:
            folder, source = path.parent, decode(content)
        except ReadError as error:
            raise SectionError(f"{options.file}: {error.reason}", "file") from None
    inserts: list[Phrase | Link] = []

    def insert(item: Phrase | Link) -> str:
        inserts.append(item)
        return Prose.slot(len(inserts) - 1)

    source = re.sub("[\ue000-\ue011]", "", source)
    markdown = _expanded(source, options.file, _functions(context, insert))
    title: Phrase | None = None
    # A heading on the first line names the section, unless it has a title or computed text.
    heading = re.match(r"\s*#{1,2} +([^\n\ue010$*]+)(?:\n|$)", markdown)
    if heading and not options.title:
        title, markdown = heading[1].strip(), markdown[heading.end() :]
    images = {src: context.read_asset(unquote(src), folder)[1] for src in images_in(markdown)}
    if others := [src for src, content in images.items() if not image_type(content)]:
        raise SectionError(f'"{others[0]}" is not a PNG, JPEG, GIF or SVG image.')
    return Section(title, [Prose(markdown, tuple(inserts), images)])


def _functions(context: Context, insert: Callable[[Phrase | Link], str]) -> dict[str, Any]:
    def value(parameter: str, **given: Any) -> str:
        own = {key: given.pop(key) for key in list(given) if key in Quote.model_fields}
        where = {label: str(wanted) for label, wanted in given.items()}
        aside = Document("", "")
        wanted = validate(Quote, {"parameter": parameter, "where": where, **own}, aside, ())
        if wanted is None or aside.mistakes:
            raise SectionError(aside.mistakes[0].message)
        found = quote(context, wanted)
        name = ".".join([parameter, *map(str, own.values()), *where.values()]).replace(" ", "")
        context.quotes.setdefault(name, found)  # with digits=2 it must not replace wafer 2's mean
        return insert(found)

    def named(name: str) -> str:
        require("quote", name, context.quotes)
        return insert(context.quotes[name])

    def symbol(name: str) -> str:
        require("parameter", name, context.definitions)
        return insert(context.definitions[name].symbol)

    return {
        "value": value,
        "quote": named,
        "symbol": symbol,
        "ref": lambda target: insert(Link(str(target))),
        "batch": insert(label_value(context.study.per or "", context.batch.name)),
    }


def _expanded(source: str, file: str | None, functions: dict[str, Any]) -> str:
    # LaTeX has "{#", so Jinja's comments are given marks that prose does not use.
    environment = sandbox(
        comment_start_string="<!--", comment_end_string="-->", keep_trailing_newline=True
    )
    try:
        return unmasked(environment.from_string(masked(source, functions)).render(functions))
    except Exception as error:  # an expression can raise anything
        frames = traceback.walk_tb(error.__traceback__)
        lines = (line for frame, line in frames if frame.f_code.co_filename == "<template>")
        line = getattr(error, "lineno", None) or next(lines, 1)
        raise SectionError(f"{file or 'the text'}, line {line}: {error}") from None
