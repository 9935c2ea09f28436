"""The preview keeps its reader's place, and never passes for current when it is not."""

import pytest
from playwright.sync_api import expect

from tests.support.lab import Lab, serving, transfer_rows

STUDY = """
    data: {curves: "data/{device}_idvg.csv"}
    parameters: {vth: vth.extrapolation}
    report:
      sections:
"""
SECTIONS = ["curves: {show: gm}", "text: {file: words.md}"]


def write_study(lab, *above):
    lab.study(STUDY + "".join(f"        - {section}\n" for section in (*above, *SECTIONS)))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("preview"))
    lab.write("data/M1_idvg.csv", transfer_rows())
    lab.write("words.md", "Words.\n\n" * 40)
    write_study(lab)
    with serving(lab.folder, "--out", "out", "--jobs", "1") as address:
        yield lab, address


@pytest.fixture
def preview(served, browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(served[1])
    expect(page.locator("#haste")).to_have_count(0)
    yield served[0], page
    page.close()
    assert errors == []


def test_it_keeps_its_place_when_a_section_takes_over_the_id_of_the_one_in_view(preview):
    lab, page = preview
    caption = page.locator("#sec-curves figcaption").inner_text().partition(". ")[2]
    figure = page.locator("section figure", has_text=caption)
    figure.evaluate("e => scrollBy(0, e.getBoundingClientRect().top - 30)")
    write_study(lab, "curves: {show: transfer}")
    expect(page.locator("#sec-curves-2")).to_have_count(1, timeout=30_000)
    expect(page.locator("#haste")).to_have_count(0)
    assert figure.bounding_box()["y"] == pytest.approx(30, abs=2)


def test_a_mistake_shows_over_every_dialog_and_when_hidden(preview):
    lab, page = preview
    alert, good = page.get_by_role("alert"), lab.file.read_text()
    page.get_by_role("button", name="Enlarge").first.click()
    lab.write("study.yaml", good + "titel: x\n")
    expect(alert).to_contain_text("titel", timeout=30_000)
    alert.get_by_role("button", name="Hide").click()  # a click fails on what is covered
    expect(alert).not_to_contain_text("titel")
    page.keyboard.press("Escape")
    expect(alert).to_contain_text("Not built")
    page.locator("td.traced").first.click()
    expect(page.locator("#trace")).to_be_visible()
    alert.get_by_role("button", name="Show").click()
    expect(alert).to_contain_text("titel")
    lab.write("study.yaml", good)
    expect(alert).to_have_count(0, timeout=30_000)


def test_a_file_that_nearly_fits_is_named(preview):
    lab, page = preview
    expect(page.locator("main")).to_contain_text("Every file was read")
    lab.write("data/M2-idvg.csv", transfer_rows())
    expect(page.locator("#preview-messages")).to_contain_text("M2-idvg.csv", timeout=30_000)
    expect(page.locator("main")).to_contain_text("M2-idvg.csv")
    expect(page.locator("main")).not_to_contain_text("Every file was read")
