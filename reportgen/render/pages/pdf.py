"""The PDF. WeasyPrint lays out the text around empty boxes, and matplotlib's own PDFs fill them.

That is several times quicker than letting WeasyPrint draw SVG, and the figures stay searchable.
"""

import contextlib
import importlib.util
import io
import json
import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from reportgen.core.errors import ReportgenError
from reportgen.render.jobs import Later
from reportgen.render.pages import fitting
from reportgen.render.reproducible import fixed_clock

_SPACE_BEFORE = re.compile(r"( |\u00a0|&nbsp;)(<(?:i|b|em|strong|code|a)\b[^>]*>)")
_NO_PANGO = """\
the PDF needs the Pango library, which is missing. Install it, then build again:
  Debian, Ubuntu:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  macOS:           brew install pango
  Windows:         install MSYS2, run `pacman -S mingw-w64-x86_64-pango`, and set
                   WEASYPRINT_DLL_DIRECTORIES to its mingw64\\bin folder"""


class NoPangoError(ReportgenError):
    pass


def lay_out(page: str) -> bytes:
    """A line of JSON with the place of each box, then the PDF without its art."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
            from weasyprint.text.fonts import FontConfiguration
    except OSError:
        raise NoPangoError(_NO_PANGO) from None
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with fixed_clock():
        source = fitting.shortened(_with_line_breaks(page))
        document = weasyprint.HTML(string=source, url_fetcher=_fetcher()).render(
            FontConfiguration()
        )
        boxes = {
            index: [number, *place]
            for number, own in enumerate(document.pages)
            for index, place in fitting.places(own)
        }
        return json.dumps(boxes).encode() + b"\n" + document.write_pdf()


def _with_line_breaks(page: str) -> str:
    """Keeps symbols and units such as |Vds| and mV/dec whole, with a word joiner.

    A space before a symbol moves into it: WeasyPrint breaks a line after its first word when a
    run of text fits and only its trailing space does not.
    """
    head, start, body = page.partition("<body>")
    pieces = re.split("(<[^>]*>)", body)
    pieces[::2] = [re.sub(r"([/|–])(?! )", "\\1\u2060", text) for text in pieces[::2]]
    return head + start + _SPACE_BEFORE.sub(r"\2\1", "".join(pieces))


def _fetcher() -> Any:
    """Gives inline data and matplotlib's fonts, and nothing else from the disk or the network."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    fonts = {
        f"font:{p.stem}": p
        for p in (Path(package.origin).parent / "mpl-data" / "fonts" / "ttf").glob("*.ttf")
    }

    class Fetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in fonts:
                return URLFetcherResponse(
                    url, fonts[url].read_bytes(), {"Content-Type": "font/ttf"}
                )
            if not url.lower().startswith("data:"):
                raise ValueError(f"not fetched: {url}")
            return super().fetch(url, headers)

    return Fetcher(allowed_protocols=["data"])


def assemble(layout: Later, art: Sequence[Later], attachments: Mapping[str, bytes]) -> bytes:
    """The pages of the `art` files go into the boxes, in order."""
    from pypdf import PdfReader, PdfWriter
    from pypdf.generic import ArrayObject, DecodedStreamObject, DictionaryObject, NameObject

    pictures = [picture for file in art for picture in PdfReader(io.BytesIO(file())).pages]
    places, _, text = layout().partition(b"\n")
    boxes = json.loads(places)
    writer = PdfWriter(clone_from=io.BytesIO(text))
    writer.pdf_header = "%PDF-1.7"
    commands: dict[int, list[str]] = {}

    def stream(content: bytes, entries: Mapping[str, Any] | None = None) -> Any:
        plain = DecodedStreamObject()
        plain.set_data(content)
        plain.update({NameObject(key): value for key, value in (entries or {}).items()})
        return writer._add_object(plain.flate_encode())

    for index, picture in enumerate(pictures):
        if str(index) not in boxes:  # a template left this figure out
            continue
        number, left, bottom, width = boxes[str(index)]
        entries = {
            "/Type": NameObject("/XObject"),
            "/Subtype": NameObject("/Form"),
            "/BBox": picture.mediabox,
            "/Resources": picture.raw_get("/Resources").clone(writer),
        }
        resources: Any = writer.pages[number]["/Resources"]
        forms = resources.setdefault(NameObject("/XObject"), DictionaryObject()).get_object()
        drawing: Any = picture["/Contents"].get_object()
        forms[NameObject(f"/Art{index}")] = stream(drawing.get_data(), entries)
        scale = width / float(picture.mediabox.width)
        commands.setdefault(number, []).append(
            f"q {scale:.4f} 0 0 {scale:.4f} {left:.2f} {bottom:.2f} cm /Art{index} Do Q"
        )
    for number, own in commands.items():
        page = writer.pages[number]
        parts = [
            stream(b"q\n"),
            page.raw_get("/Contents"),
            stream("\n".join(["\nQ", *own]).encode()),
        ]
        page[NameObject("/Contents")] = ArrayObject(parts)
    for name, content in attachments.items():
        # Attached empty and then filled, since pypdf would store it uncompressed.
        embedded: Any = writer.add_attachment(name, b"").pdf_object["/EF"]
        embedded[NameObject("/F")] = stream(content, {"/Type": NameObject("/EmbeddedFile")})
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()
