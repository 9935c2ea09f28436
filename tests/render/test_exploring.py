"""The HTML's figures under a real pointer. Marks are found by their colour on the screen."""

import io
import itertools
import json
import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from playwright.sync_api import expect

from tests.support.lab import DEVICE, Lab, transfer_rows

BLUE, ORANGE = "#0072B2", "#D55E00"
MARKUP = "<img src=x><b>&amp;"


@pytest.fixture(scope="module")
def devices(tmp_path_factory):
    lab, entries = Lab(tmp_path_factory.mktemp("devices")), []
    for number, (lot, length) in enumerate(itertools.product((MARKUP, "plain"), (1, 2, 3)), 1):
        device = replace(DEVICE, vth=0.3 + 0.05 * number, length=length * 1e-6)
        lab.write(f"M{number}.csv", transfer_rows(device))
        labels = {"device": f"M{number}", "lot": lot, "l": f"{length} um"}
        entries.append({"path": f"M{number}.csv", "with": labels})
    lab.study(
        f"data: {{curves: {json.dumps(entries)}}}",
        "parameters: {vth: vth.extrapolation, gm: gm_max}",
        "report: {sections: [{plot: {id: vth, y: vth, x: l, series: lot}},",
        "  {plot: {id: gm, y: gm, x: l, series: lot}}, {curves: {id: iv, show: transfer}},",
        "  {curves: {id: one, show: transfer, where: {device: M2}}}]}",
    )
    lab.build("html,figures,csv")
    return lab.out


def inked(page, stage, colour):
    """The places on the screen that have this colour, from left to right, below the legend."""
    stage.scroll_into_view_if_needed()
    box = stage.bounding_box()
    pixels = imread(io.BytesIO(page.screenshot(clip=box)))[..., :3]
    x, y = np.nonzero((np.abs(pixels - to_rgb(colour)).max(axis=2) < 0.02).T)
    return (np.column_stack([x, y]) + np.array([box["x"], box["y"]]))[y > 25].tolist()


def test_hovering_a_point_shows_its_labels_as_text_and_its_value(devices, page):
    page.goto((devices / "report.html").as_uri())
    stage = page.locator("#fig-vth .stage")
    page.mouse.move(*inked(page, stage, BLUE)[-1])
    values = pd.read_csv(devices / "parameters.csv").set_index(["device", "parameter"]).value
    for shown in (MARKUP, "L = 3 µm", f"Vth = {values['M3', 'vth']:.4g} V"):
        expect(stage.locator(".tip")).to_contain_text(shown)
    assert stage.locator(".tip img").count() == 0


def test_a_legend_entry_hides_its_series_and_shows_it_again(devices, page):
    page.goto((devices / "report.html").as_uri())
    stage = page.locator("#fig-vth .stage")
    place, entry = inked(page, stage, ORANGE)[0], stage.get_by_role("button", name="plain")
    entry.click()
    stage.locator("img").evaluate("image => image.decode()")
    assert not inked(page, stage, ORANGE) and inked(page, stage, BLUE)
    page.mouse.move(*place)
    expect(stage.locator(".tip")).to_be_empty()
    entry.press("Enter")
    stage.locator("img").evaluate("image => image.decode()")
    assert inked(page, stage, ORANGE)[0] == place


def test_a_figure_is_enlarged_and_saved_with_its_data(devices, page):
    page.goto((devices / "report.html").as_uri())
    figure, saved = page.locator("#fig-iv"), {}
    for kind in ("SVG", "CSV"):
        with page.expect_download() as download:
            figure.get_by_role("button", name=f"Save {kind}").click()
        saved[download.value.suggested_filename] = download.value.path().read_bytes()
    assert saved["iv.csv"] == (devices / "figures/iv.csv").read_bytes()
    assert ET.fromstring(saved["iv.svg"]).tag.endswith("svg")
    width = figure.locator(".stage").bounding_box()["width"]
    figure.get_by_role("button", name="Enlarge").click()
    assert page.locator(".enlarged .stage").bounding_box()["width"] > 1.3 * width
    page.keyboard.press("Escape")
    expect(figure.locator(".stage")).to_be_visible()


def test_on_a_phone_it_fits_and_keeps_its_contents_in_sight(devices, page):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto((devices / "report.html").as_uri())
    page.locator("nav a").last.click()
    assert page.evaluate("[document.documentElement.scrollWidth, scrollY > 640]") == [360, True]
    expect(page.locator("nav")).to_be_in_viewport()
    assert "Vth (V) from" in page.locator("#fig-vth img").get_attribute("alt")


def test_a_die_tells_its_value_and_is_marked_on_the_other_maps(lab, page):
    dies = pd.DataFrame(itertools.product((1, 2), range(5), range(5)), columns=["wafer", "x", "y"])
    lab.write("v.csv", dies.assign(a=100 * dies.wafer + 10 * dies.x + dies.y, b=dies.y))
    lab.study(
        "data: {values: [{path: v.csv, parameters: [a, b]}]}", "report: {sections: [wafer_map]}"
    )
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    first, second = page.locator("section .stage").all()
    first.focus()
    for key in ("ArrowRight", "ArrowDown", *["ArrowRight"] * 12):
        page.keyboard.press(key)
    middle = first.locator(".cursor").bounding_box()
    first.blur()
    page.mouse.click(middle["x"] + middle["width"] / 2, middle["y"] + middle["height"] / 2)
    expect(page.locator("#trace")).to_contain_text("222")
    ring = second.locator(".ring").bounding_box()
    assert ring["x"] + ring["width"] / 2 == pytest.approx(middle["x"] + middle["width"] / 2, abs=2)


def test_clicking_a_point_opens_its_evidence_and_marks_its_device_in_the_other_figure(
    devices, page
):
    page.goto((devices / "report.html").as_uri())
    page.mouse.click(*inked(page, page.locator("#fig-vth .stage"), ORANGE)[0])
    dialog = page.locator("#trace")
    expect(dialog).to_contain_text("M4.csv")
    assert dialog.locator("circle").count() > 30
    page.keyboard.press("Escape")
    other = page.locator("#fig-gm .stage")
    x, y = inked(page, other, ORANGE)[0]
    ring = other.locator(".ring").bounding_box()
    assert 0 < x - ring["x"] < ring["width"] and 0 < y - ring["y"] < ring["height"]
    page.get_by_role("button", name="Clear").click()
    expect(page.locator(".ring")).to_have_count(0)


def test_a_curve_leads_to_the_values_of_its_device(devices, page):
    page.goto((devices / "report.html").as_uri())
    page.locator("#fig-one .stage").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#fig-one .tip")).to_contain_text("M2")
    page.keyboard.press("Enter")
    expect(page.locator("#trace tr")).to_contain_text(["threshold voltage", "transconductance"])


@pytest.fixture(scope="module")
def lengths(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lengths"))
    for name, length in (("C", 1), ("A", 2), ("D", 4), ("B", 8)):
        lab.write(f"{name}_{length}um.csv", transfer_rows(replace(DEVICE, length=length * 1e-6)))
    lab.study(
        'data: {curves: [{path: "{device}_{l}.csv", with: {w: 10 um, tox: 5 nm}}]}',
        "parameters: {vth: vth.extrapolation}",
        "report: {sections: [{tlm: {id: contacts}}, {series_resistance: {id: rsd}},",
        "  {evidence: {id: behind, parameter: vth, where: {device: C}}}]}",
    )
    lab.build("html")
    return lab.out


@pytest.mark.parametrize("section", ["contacts", "rsd", "behind"])
def test_a_point_of_a_line_or_of_the_evidence_leads_to_its_device(lengths, page, section):
    page.goto((lengths / "report.html").as_uri())
    stage = page.locator(f"#sec-{section} .stage")
    stage.press("ArrowRight")
    expect(stage.locator(".tip")).not_to_be_empty()
    stage.press("Enter")
    expect(page.locator("#trace[open]")).to_contain_text("threshold voltage")
    if section == "behind":
        expect(page.locator("#trace header")).to_contain_text("C, ")


def test_each_point_of_a_line_against_length_names_the_device_of_that_length(lengths, page):
    page.goto((lengths / "report.html").as_uri())
    stage, named = page.locator("#sec-contacts .stage"), set()
    for _ in range(4):
        before = stage.locator(".tip").inner_text()
        stage.press("ArrowRight")
        expect(stage.locator(".tip")).not_to_have_text(before, use_inner_text=True)
        tip = stage.locator(".tip").inner_text()
        (length,) = set(re.findall(r"L\s=\s(\d)\sµm", tip))
        named.add((re.search(r"\b[A-D](?=, )", tip)[0], int(length)))
    assert named == {("C", 1), ("A", 2), ("D", 4), ("B", 8)}
