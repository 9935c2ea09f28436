"""The README's picture of a report, from the example studies. It needs Poppler's pdftoppm."""

import io
import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from pypdf import PdfReader

import reportgen

FOLDER = Path(__file__).parent
# A study, its batch, and words on the page that is shown.
PAGES = [
    ("diamond", None, "Findings"),
    ("diamond", None, "Negative is"),
    ("monthly", "2026-05", "Findings"),
]
_GAP = 12


def _page(out: Path, study: str, batch: str | None, words: str) -> Image.Image:
    file = FOLDER.parent / "studies" / f"{study}.yaml"
    reportgen.load_study(file).build(out / study, to=["pdf"], batch=batch)
    pdf = out / study / (batch or "") / "report.pdf"
    texts = (" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages)
    number = str(next(n for n, text in enumerate(texts, 1) if words in text))
    image = subprocess.check_output(["pdftoppm", "-r", "90", "-f", number, "-l", number, pdf])
    return ImageOps.expand(Image.open(io.BytesIO(image)), 1, "#999999")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pages = [_page(Path(folder), *page) for page in PAGES]
    width, height = pages[0].size
    whole = Image.new("RGB", (len(pages) * (width + _GAP) - _GAP, height), "white")
    for index, page in enumerate(pages):
        whole.paste(page, (index * (width + _GAP), 0))
    whole.quantize(128, Image.Quantize.FASTOCTREE).save(FOLDER / "report.png", optimize=True)
