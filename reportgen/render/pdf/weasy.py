"""Lays out a page with WeasyPrint."""

import logging
import re
from typing import Any

from weasyprint import HTML
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from reportgen.render.pdf.engines import Boxes, Draft
from reportgen.render.pdf.fonts import font_files
from reportgen.render.pdf.paging import Extent
from reportgen.render.reproducible import fixed_clock

_PT_PER_PX = 0.75
_SPACE_BEFORE = re.compile(r"( |\u00a0|&nbsp;)(<(?:i|b|em|strong|code|a)\b[^>]*>)")


def lay_out(page: str) -> Draft:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    # A space before a symbol moves into it: WeasyPrint breaks a line after its first word when a
    # run of text fits and only its trailing space does not.
    head, start, body = page.partition("<body>")
    source = head + start + _SPACE_BEFORE.sub(r"\2\1", body)
    with fixed_clock():
        fetcher, fonts = _Fetcher(allowed_protocols=["data"]), FontConfiguration()
        document = HTML(string=source, url_fetcher=fetcher).render(fonts)
    boxes: Boxes = {}
    extents: dict[int, Extent] = {}
    for number, own in enumerate(document.pages):
        height, head = _PT_PER_PX * own.height, _PT_PER_PX * own._page_box.content_box_y()
        for name, edges in own.anchors.items():
            left, _, right, bottom = (_PT_PER_PX * edge for edge in edges)
            if found := re.fullmatch(r"art-(\d+)", name):
                boxes[int(found[1])] = number, left, height - bottom, right - left
            elif found := re.fullmatch(r"flow-(\d+)", name):
                first = extents.get(int(found[1]), [number])[0]
                extents[int(found[1])] = Extent(first, number, bottom - head)

    def pdf() -> bytes:
        with fixed_clock():
            return bytes(document.write_pdf())

    # Only its finalizer deletes the copies of the fonts, and a worker is ended before that runs.
    room = _PT_PER_PX * document.pages[-1]._page_box.height
    return Draft(boxes, extents, room, pdf, fonts.__del__)


class _Fetcher(URLFetcher):  # type: ignore[misc]
    """Gives inline data and our fonts, and nothing else from the disk or the network."""

    def fetch(self, url: str, headers: Any = None) -> Any:
        if url.lower().startswith("data:"):
            return super().fetch(url, headers)
        if font := font_files().get(url):
            return URLFetcherResponse(url, font.read_bytes(), {"Content-Type": "font/ttf"})
        raise ValueError(f"not fetched: {url}")
