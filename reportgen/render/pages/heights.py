"""Estimates how tall a block will be in print, in points, from the sizes in the style sheets.

Pages are planned on these before anything is laid out. A poor estimate costs only a second layout.
A *view* is a block as its template gets it.
"""

import html
import math
import re
from collections.abc import Mapping
from typing import Any

from reportgen.render.pages.print_style import ElementStyle, style_of, text_area
from reportgen.render.pdf.paging import Extent
from reportgen.render.typography import estimated_width

View = Mapping[str, Any]

# Rough allowances for what the style sheets do not tell.
_SET_WIDTH = 0.93  # of `estimated_width`, which errs on the wide side
_IMAGE_HEIGHT = 150.0  # of an image in prose, whose size is not known
_FIGURE_NAME, _TABLE_NAME, _SECTION_LINK = 4.5, 4.0, 2.5  # ems that a template adds to a text
_NARROW_TEXT = 1.6  # text beside a figure is so many times taller than at full width
_NARROW_CAPTION = 20.0  # the further lines of that figure's caption
_GAP = "M"  # about as wide as the space between two facts of the material
_MOST_IN_ONE_COLUMN = 3  # entries of the contents, as in blocks/contents.html

_TITLE_LINES = {
    "subtitle": "header p.subtitle",
    "authors": "header p.authors",
    "affiliation": "header p.affiliation",
    "simulated": "header p.simulated",
}


def heading_height() -> float:
    """What a section's heading adds. The block that follows it loses its own space above."""
    return style_of("h2").outer_height - style_of("div.piece figure").length("margin-top")


def empty_section_height() -> float:
    """The height of a heading with the reason for its emptiness beside it."""
    return style_of("h2").length("margin-top") + style_of("h2").line


def front_extent(page: View, room: float) -> Extent:
    """Where the front matter ends, given the report template's values and a page's height.

    Contents that do not fit on page one move to page two as a whole.
    """
    body = page_one_height(page)
    contents = _contents_height(page)
    if body + contents <= room:
        return Extent(first_page=0, last_page=0, end=room)
    overflow = max(body - room, 0.0)
    on_page_two = overflow + contents + style_of("h2").length("margin-top")
    return Extent(first_page=0, last_page=1, end=on_page_two % room)


def page_one_height(page: View) -> float:
    """The height of the front matter without its contents."""
    body = _title_height(page) + style_of("p.headline").outer_height + _findings_height(page)
    body += sum(height_of(view, within="div.front") for view in page["front"])
    if revision := page["revision"]:
        style = style_of("div.front p.note.revision")
        body += _text_height(f"{revision['name']} {revision['note']}", style)
        body += style.length("margin-bottom")
    if facts := " ".join(f"{fact['name']} {fact['value']} {_GAP}" for fact in page["material"]):
        material = style_of("p.material")
        body += material.length("margin-top") + _text_height(facts, material)
    return body


def _title_height(page: View) -> float:
    title = style_of("header h1")
    height = _text_height(page["title"], title) + title.length("margin-bottom")
    for name, path in _TITLE_LINES.items():
        if page[name]:
            height += style_of(path).line + style_of(path).length("margin-top")
    height += _text_height(page["credit"] or "", style_of("header p.credit"))
    return height + style_of("header").inner_space


def _findings_height(page: View) -> float:
    if not page["findings"]:
        return 0.0
    item = style_of("ol.findings li")
    height = style_of("div.front h2").outer_height
    for finding in page["findings"]:
        figure = f" {finding['figure']['name']}" if finding["figure"] else ""
        text = f"{finding['text']}{figure}"
        height += _text_height(text, item, _SECTION_LINK) + item.length("margin-bottom")
    return height


def _contents_height(page: View) -> float:
    entries = len([section for section in page["sections"] if section["number"]])
    lines = entries if entries <= _MOST_IN_ONE_COLUMN else math.ceil(entries / 2)
    line = style_of("nav div.lists ol li").outer_height
    return style_of("div.front h2").outer_height + lines * line


def height_of(view: View, within: str = "div.piece") -> float:
    """The height of a block with the space above it. `within` is the element that holds it."""
    match view["kind"]:
        case "paragraph":
            style = style_of(f"{within} p.note" if view["note"] else f"{within} p")
            return style.length("margin-top") + _text_height(view["text"], style)
        case "figure":
            return _figure_height(view, f"{within} figure")
        case "table":
            return _table_height(view, f"{within} div.table")
        case "sign_off":
            block, line = style_of("div.sign-off"), style_of("div.sign-off div span")
            return block.outer_height + line.outer_height
        case "topic":
            return _brief_topic_height(view) if view["brief"] else _topic_height(view)
    parts = re.split(r"</(?:p|li|h\d|tr|div)>", view["html"])
    return sum(map(_markup_height, parts))


def _figure_height(view: View, path: str) -> float:
    caption_text, _, notes_text = view["caption"].partition('<span class="notes">')
    caption, notes = style_of(f"{path} figcaption"), style_of(f"{path} figcaption span.notes")
    spaces = sum(style.length("margin-top") for style in (style_of(path), caption, notes))
    words = _text_height(caption_text, caption, _FIGURE_NAME) + _text_height(notes_text, notes)
    return spaces + _art_height(view["picture"]) + words


def _table_height(view: View, path: str) -> float:
    caption, notes = style_of(f"{path} p.caption"), style_of(f"{path} p.notes")
    grid = style_of(f"{path} div.scroll table")
    height = style_of(path).length("margin-top")
    height += _text_height(view["caption"], caption, _TABLE_NAME) + caption.length("margin-bottom")
    height += grid.length("margin-top") + grid.inner_space + view["ems"] * view["scale"] * grid.size
    if view["notes"]:
        height += notes.length("margin-top") + _text_height(" ".join(view["notes"]), notes)
    return height


def _topic_height(view: View) -> float:
    heading = style_of("div.topic h3").outer_height
    text = sum(map(height_of, view["text"]))
    figure = height_of(view["figure"]) if view["figure"] else 0.0
    if view["beside"]:
        return heading + max(_NARROW_TEXT * text, figure + _NARROW_CAPTION)
    return heading + text + figure


def _brief_topic_height(view: View) -> float:
    """A method in small print, whose equations stand in a column aside or in rows below."""
    equations = "".join(block.get("html", "") for block in view["text"])
    widths = [float(width) for width in re.findall(r"width:([\d.]+)pt", equations)]
    heights = [float(height) for height in re.findall(r"height:([\d.]+)pt", equations)]
    heading, full_width = style_of("div.brief h3").outer_height, text_area().width

    def words_height(width: float) -> float:
        texts = (block.get("text", "") for block in view["text"])
        return sum(_text_height(text, style_of("div.brief p"), width=width) for text in texts)

    if "aside" in equations:
        aside = style_of("div.brief div.equation.aside")
        column = max([*widths, aside.share("min-width") * full_width]) + aside.length("margin-left")
        return heading + max(words_height(full_width - column), sum(heights))
    below = style_of("div.brief div.equation")
    rows = math.ceil(sum(width + below.length("word-spacing") for width in widths) / full_width)
    equations_height = below.length("margin-top") + rows * max(heights, default=0.0)
    return heading + words_height(full_width) + equations_height


def _markup_height(part: str) -> float:
    """The height of one paragraph, list item, row, image or equation of prose."""
    if "<img" in part:
        return _IMAGE_HEIGHT
    if 'class="equation' in part:
        return _art_height(part) + style_of("div.equation").length("margin-top", "margin-bottom")
    paragraph = style_of("div.prose p")
    height = _text_height(part, paragraph)
    return height + paragraph.length("margin-top") if height else 0.0


def _art_height(markup: str) -> float:
    """The height of the tallest box for a figure or an equation in this HTML."""
    return max(map(float, re.findall(r"height:([\d.]+)pt", markup)), default=0.0)


def _text_height(
    markup: str, style: ElementStyle, added_ems: float = 0.0, width: float | None = None
) -> float:
    """The height of this HTML's text, wrapped at `width` or else at that of the page."""
    text = html.unescape(re.sub("<[^>]*>", "", markup)).strip()
    if not text:
        return 0.0
    length = (_SET_WIDTH * estimated_width(text) + added_ems) * style.size
    return style.line * math.ceil(length / (width or text_area().width))
