"""The examples' pages: their gaps, their captions, page one and the methods."""

import re

import pytest
from pypdf import PdfReader

from reportgen.core.text import plain
from reportgen.sections.blocks import Figure, Table
from tests.support.lab import pdf_text
from tests.support.pages import filled, last_report

EXAMPLES = [
    "diamond", "diamond-published", "ekv", "finfet", "monthly", "monthly-tester", "thesis-chapter",
    "thin-film", "ageing", "ihp-sg13g2", "sky130",
]  # fmt: skip
LONGEST_CAPTION = 260  # characters: two printed lines and a little


def sentences(text):
    """Abbreviations end in a full stop too, but no capital, digit or symbol follows them."""
    return len(re.findall(r"\.(?: [^a-z(]|$)", text))


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_inner_page_is_a_quarter_empty_and_the_last_has_more_than_a_few_lines(built, name):
    reports = sorted(built(name).rglob("report.pdf"))
    assert reports
    for report in reports:
        _, *inner, last = filled(report)
        assert min(inner) >= 0.75 and last >= 0.15, (report.parent.name, inner, last)


@pytest.mark.parametrize("name", EXAMPLES)
def test_captions_are_one_or_two_sentences(built, name):
    report, language = last_report(name, built(name))
    shown = (block for block in report.blocks() if isinstance(block, Figure | Table))
    captions = {plain(language.say(block.caption)) for block in shown}
    assert [c for c in captions if sentences(c) not in (1, 2) or len(c) > LONGEST_CAPTION] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_page_one_holds_its_verdict_findings_picture_scorecard_and_contents(built, name):
    page = pdf_text(max(built(name).rglob("report.pdf")), "-l", "1")
    report, language = last_report(name, built(name))
    assert plain(language.heading(report.headline.text))[:12] in page
    assert page.count("§") <= 5
    for part in ("From Figure|At a glance|Da Figura", r"(Table|Tabela) 1\."):
        assert re.search(part, page), part
    if name == "monthly-tester":  # the room to sign comes first, and the contents then follow
        assert "Name, date and signature" in page
        page = pdf_text(max(built(name).rglob("report.pdf")), "-f", "2", "-l", "2")
    assert re.search("Contents|Sumário", page)


@pytest.mark.parametrize("name", ["diamond", "finfet", "ihp-sg13g2"])
def test_the_methods_take_no_more_than_two_pages_of_space(built, name):
    pdf = PdfReader(built(name) / "report.pdf")
    start = next(m for m in pdf.outline if not isinstance(m, list) and "Methods" in m.title)
    first = pdf.get_destination_page_number(start)
    room_on_first = float(start.top) / float(pdf.pages[first].mediabox.height)
    whole = len(pdf.pages) - first - 2
    assert room_on_first + whole + filled(built(name) / "report.pdf")[-1] <= 2
