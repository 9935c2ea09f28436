from dataclasses import replace

from playwright.sync_api import expect

from reportgen.render.pages import traces
from tests.support.lab import DEVICE, transfer_rows


def report(lab):
    for number, vth in enumerate((0.5, 0.3, 0.6, 0.4), 1):
        lab.write(f"M{number}.csv", transfer_rows(replace(DEVICE, vth=vth)))
    lab.write("M5.csv", transfer_rows(end=0.5))
    lab.study(
        'data: {curves: ["*.csv"]}', "parameters: {s: subthreshold_swing, v: vth.extrapolation}"
    )
    lab.build("html")
    return (lab.out / "report.html").as_uri()


def test_it_sorts_filters_and_opens_a_curve_offline_and_without_errors(lab, page):
    page.goto(report(lab))
    table = page.locator("#tab-table")
    names = table.locator("tbody tr:visible td:first-child")
    table.locator("th").last.click()
    assert [name for name in names.all_inner_texts() if name != "M5"] == ["M2", "M4", "M1", "M3"]
    table.locator("input").fill("m3")
    expect(names).to_have_text(["M3"])
    table.locator("tr:visible td.traced").first.click()
    dialog = page.locator("#trace")
    for shown in ("M3.csv", "fit window", "mV/dec"):
        expect(dialog).to_contain_text(shown)
    assert dialog.locator("circle").count() > 30
    assert dialog.locator("polyline").count() == 1
    page.keyboard.press("Escape")
    table.locator("input").fill("")
    table.locator("td.doubtful").last.click()
    expect(dialog).to_contain_text("no peak")


def test_it_reads_without_javascript(lab, browser):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(report(lab))
    expect(page.locator("#tab-table tbody tr")).to_have_count(5)
    expect(page.locator("figure img").first).to_be_visible()


def test_past_its_size_it_keeps_the_flagged_curves_and_says_so(lab, page, monkeypatch):
    monkeypatch.setattr(traces, "MOST_CURVES_IF_WHOLE", 2)
    page.goto(report(lab))
    expect(page.locator("main")).to_contain_text("the flagged ones first")
    page.locator("#tab-table td.doubtful").last.click()
    assert page.locator("dialog circle").count() > 10
