from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from reportgen.render.pages import traces
from tests.support.lab import DEVICE, tool, transfer_rows


@pytest.fixture
def browser():
    path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=path, args=arguments)


def report(lab):
    for number, vth in enumerate((0.5, 0.3, 0.6, 0.4), 1):
        lab.write(f"M{number}.csv", transfer_rows(replace(DEVICE, vth=vth)))
    lab.write("M5.csv", transfer_rows(end=0.5))
    lab.study(
        'data: {curves: ["*.csv"]}', "parameters: {s: subthreshold_swing, v: vth.extrapolation}"
    )
    lab.build("html")
    return (lab.out / "report.html").as_uri()


def test_it_sorts_filters_and_opens_a_curve_offline_and_without_errors(lab, browser):
    page, errors, requests = browser.new_page(), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := report(lab))
    table = page.locator("#tab-table")
    names = table.locator("tbody tr:visible td:first-child")
    table.locator("th").last.click()
    assert [name for name in names.all_inner_texts() if name != "M5"] == ["M2", "M4", "M1", "M3"]
    table.locator("input").fill("m3")
    expect(names).to_have_text(["M3"])
    table.locator("tr:visible td.traced").first.click()
    dialog = page.locator("dialog")
    for shown in ("M3.csv", "fit window", "mV/dec"):
        expect(dialog).to_contain_text(shown)
    assert dialog.locator("circle").count() > 30
    assert dialog.locator("polyline").count() == 1
    page.keyboard.press("Escape")
    table.locator("input").fill("")
    table.locator("td.doubtful").last.click()
    expect(dialog).to_contain_text("no peak")
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_it_reads_without_javascript(lab, browser):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(report(lab))
    expect(page.locator("#tab-table tbody tr")).to_have_count(5)
    expect(page.locator("figure img").first).to_be_visible()


def test_past_its_size_it_keeps_the_flagged_curves_and_says_so(lab, browser, monkeypatch):
    monkeypatch.setattr(traces, "MOST_CURVES", 2)
    page = browser.new_page()
    page.goto(report(lab))
    expect(page.locator("main")).to_contain_text("the flagged ones first")
    page.locator("#tab-table td.doubtful").last.click()
    assert page.locator("dialog circle").count() > 10
