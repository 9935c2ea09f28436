"""What a reader of the HTML copies, saves and prints, and what a mark or a cell leads to."""

import io
import re
import xml.etree.ElementTree as ET

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from pytest import approx

from reportgen.render.pages import traces
from reportgen.sections.appendices import values as all_values
from tests.support.lab import Lab

WAFERS, SIDE = ("01", "02", "=3", "04", "05", "06"), 10
STUDY = """
    data: {values: [{path: lot.csv, parameters: {vth: {unit: V}, leak: {unit: nA}}}]}
    limits: {vth: {max: 0.7 V}}
    report:
      sections:
        - yield
        - wafer_map: {id: bins}
        - table: {id: means, parameters: vth, by: wafer}
        - table: {id: range, from: means, values: [min, max]}
        - text: {markdown: "| Step | Hours |\\n| - | - |\\n| 01 | 2.5 |"}
        - distribution: {id: spread, parameters: vth, by: wafer, show: [histogram, box]}
        - plot: {id: line, y: leak, x: y, series: wafer, where: {wafer: ["01", "02"]}, fit: linear}
"""


def lot(folder):
    """Wafer 05 is shifted and loses a third of its dies. One die of wafer 02 is a stray."""
    rows = []
    for wafer in WAFERS:
        for die in range(SIDE * SIDE):
            vth = 0.5 + (die * 37 % 101) / 1e4 + 0.001 * WAFERS.index(wafer) + 0.1 * (wafer == "05")
            vth += 0.03 * (wafer == "02" and die == 77)
            is_bad = wafer == "05" and die % 3 == 0
            rows.append(
                (wafer, *divmod(die, SIDE), 7 + (die == 0) if is_bad else 1, vth, 1 + die / 7)
            )
    lab = Lab(folder)
    lab.write("lot.csv", pd.DataFrame(rows, columns=["wafer", "x", "y", "bin", "vth", "leak"]))
    lab.study(STUDY)
    lab.build("html,csv")
    return lab


@pytest.fixture(scope="module")
def built_lot(tmp_path_factory):
    return lot(tmp_path_factory.mktemp("lot"))


@pytest.fixture
def report(built_lot, page):
    page.goto((built_lot.out / "report.html").as_uri())
    return page


def pasted(page, kind="text/plain"):
    """What a real paste into another place receives."""
    page.evaluate(
        """(kind) => {
            const box = document.body.appendChild(document.createElement("textarea"));
            box.onpaste = (event) => (window.pasted = event.clipboardData.getData(kind));
            box.focus();
        }""",
        kind,
    )
    page.keyboard.press("Control+V")
    return page.evaluate("window.pasted")


def copied(page, table, kind="text/plain"):
    table.get_by_role("button", name=re.compile("Cop")).click()
    expect(table.get_by_role("button", name=re.compile("Copied|Copiado"))).to_be_visible()
    return pasted(page, kind)


def saved(page, within, name):
    with page.expect_download() as download:
        within.get_by_role("button", name=name).click()
    return download.value.path().read_text("utf-8")


def test_a_copied_table_agrees_with_its_csv_and_keeps_labels_as_text(report, built_lot):
    table, csv = report.locator("#tab-means"), built_lot.out / "tables/means.csv"
    grid = pd.read_csv(io.StringIO(copied(report, table)), sep="\t", dtype={"Wafer": str})
    truth = pd.read_csv(csv, dtype={"wafer": str})
    assert grid.Wafer.tolist() == truth.wafer.tolist() and "'=3" in set(grid.Wafer)
    assert grid.filter(like="Mean").squeeze().tolist() == approx(truth["mean"].tolist(), abs=5e-5)
    markup = copied(report, table, "text/html")
    assert markup.count("<tr>") == 7 and re.search(r"number-format[^>]*>01</td>", markup)
    with_unit = csv.read_text("utf-8").replace(",cv,", ",cv (fraction),", 1)
    assert saved(report, table, "Save CSV") == with_unit


@pytest.mark.parametrize("language", ["en", "pt"])
def test_a_copied_number_has_its_value_and_digits_in_any_spreadsheet_s_language(
    tmp_path, page, language
):
    lab = Lab(tmp_path)
    lab.write("lot.csv", "wafer,x,y,vth\n1,0,0,0.5\n")
    prose = "| Step | Dose |\\n| - | - |\\n| 01 | {} |\\n| 02 | {} × 10^-3 |"
    numbers = ("1.330", "-2.50") if language == "en" else ("1,330", "-2,50")
    lab.study(f"""
        language: {language}
        data: {{values: [{{path: lot.csv, parameters: {{vth: {{unit: V}}}}}}]}}
        report: {{sections: [text: {{markdown: "{prose.format(*numbers)}"}}]}}
    """)
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    table = ET.fromstring(copied(page, page.locator(".prose .table"), "text/html"))
    cells = [row[1] for row in table[1:]]
    for attribute in ("sdval", "{urn:schemas-microsoft-com:office:excel}num"):
        assert [float(cell.get(attribute)) for cell in cells] == [1.33, -0.0025]
    assert [cell.get("sdnum") for cell in cells] == ["1033;0;0.000", "1033;0;0.00E+0"]
    assert [cell.text for cell in cells] == [numbers[0], f"{numbers[1]}e-3"]


def test_a_saved_table_gives_the_unit_of_a_label_and_of_each_coefficient(tmp_path, page):
    lab = Lab(tmp_path)
    lab.write("vth.csv", "temperature,vth\n100 K,0.61\n200 K,0.55\n300 K,0.5\n400 K,0.44\n")
    lab.study("""
        data: {values: [{path: vth.csv, parameters: {vth: {unit: V}}}]}
        report:
          sections:
            - table: {id: means, parameters: vth, by: temperature}
            - plot: {id: line, y: vth, x: temperature, fit: linear}
    """)
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    assert saved(page, page.locator("#tab-means"), "Save CSV").startswith("temperature (K),")
    fit = pd.read_csv(io.StringIO(saved(page, page.locator("#sec-line .table"), "Save CSV")))
    assert fit[["unit", "intercept_unit"]].to_numpy().tolist() == [["V/K", "V"]]


def test_a_selection_of_cells_is_copied_with_its_columns(report):
    report.locator("#tab-means table").evaluate("e => getSelection().selectAllChildren(e)")
    report.keyboard.press("Control+C")
    lines = pasted(report).splitlines()
    assert len(lines) == 7 and len({line.count("\t") for line in lines}) == 1


def test_all_values_are_there_and_are_filtered_counted_copied_and_saved(report, built_lot):
    table = report.locator("#tab-values")
    assert table.locator("tbody tr").count() < 600
    assert saved(report, table, "Save CSV") == (built_lot.out / "parameters.csv").read_text("utf-8")
    table.locator("input").fill("threshold wafer 06 x = 1")
    expect(table.get_by_role("status")).to_contain_text("Rows: 10 of 1200")
    grid = pd.read_csv(io.StringIO(copied(report, table)), sep="\t")
    truth = built_lot.values().query("parameter == 'vth' and wafer == '06' and x == 1")
    assert grid.Value.tolist() == approx(truth.value.tolist(), abs=1e-3)
    table.locator("td.traced").last.click()
    expect(report.locator("#trace")).to_contain_text("wafer 06")
    report.keyboard.press("Escape")
    table.locator("input").fill("")
    for _ in range(3):
        table.locator("tbody tr").last.scroll_into_view_if_needed()
        report.evaluate("new Promise(requestAnimationFrame)")
    assert table.locator("tbody tr").count() > 600


def test_a_bound_sorts_by_its_number(report):
    table = report.locator("#tab-means")
    table.evaluate("""(table) => ["> 1000", "33", "< 0.001", "5", "7", "8"].forEach((text, at) => {
        const cell = table.querySelector("tbody").rows[at].cells[2];
        cell.textContent = text;
        if (isNaN(text)) delete cell.dataset.sort; else cell.dataset.sort = text;
    })""")
    table.locator("th").nth(2).click()
    expect(table.locator("tbody td:nth-child(3)")).to_have_text(
        ["< 0.001", "5", "7", "8", "33", "> 1000"]
    )


def test_the_largest_value_names_its_device_and_a_list_keeps_its_place(report):
    dialog, row = report.locator("#trace"), report.locator("#tab-means tbody tr").nth(1)
    report.locator("#tab-range tbody tr").nth(1).locator("td.traced").last.click()
    expect(dialog.locator("tbody tr")).to_have_text([re.compile(r"wafer 02, x.=.7, y.=.7")])
    report.keyboard.press("Escape")
    row.locator("td.traced").first.click()
    expect(dialog.locator("th")).to_contain_text(["Device", "Value", "Status"])
    dialog.locator("input").fill("x = 7")
    dialog.get_by_role("columnheader", name="Value").click()
    last = dialog.locator("tbody tr").last
    expect(last).to_contain_text(re.compile(r"y.=.7"))
    last.click()
    dialog.get_by_role("button", name="Back to the list").click()
    expect(dialog.get_by_role("status")).to_contain_text("10 of 100")
    expect(last.locator("[data-value]")).to_be_focused()
    listed = pd.read_csv(io.StringIO(saved(report, dialog, "Save CSV")))
    assert (listed.Value.max(), set(listed["Value unit"])) == (0.5331, {"V"})


def test_a_copied_list_says_what_its_values_are(report):
    report.locator("#tab-means tbody td.traced").first.click()
    listed = pd.read_csv(io.StringIO(saved(report, report.locator("#trace"), "Save CSV")))
    assert set(listed.Parameter) == {"threshold voltage Vth"}
    assert set(listed.Limits) == {"limits: max 0.7 V"}


def test_an_open_list_is_printed_alone_and_whole(report):
    report.locator("#tab-means tbody td.traced").first.click()
    expect(report.locator("#trace").get_by_role("status")).to_have_text("Rows: 100")
    text = " ".join(printed(report))
    assert len(re.findall(r"x = \d, y = \d", text)) == SIDE * SIDE and "Table" not in text


def test_a_table_in_prose_is_copied_too(report):
    assert copied(report, report.locator(".prose .table")) == "Step\tHours\n01\t2.5\n"


def walk(page, figure):
    """Yields the tip of the first point of each series, and of those to its right."""
    stage = page.locator(f"{figure} .stage")
    stage.focus()
    page.keyboard.press("ArrowLeft")
    for _ in range(5):
        for _ in range(8):
            expect(stage.locator(".tip")).not_to_be_empty()
            yield stage.locator(".tip").inner_text()
            page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowDown")


@pytest.mark.parametrize(
    ("figure", "in_tip", "in_dialog"),
    [
        ("#sec-spread figure", "x\u00a0=\u00a07, y\u00a0=\u00a07", "lot.csv"),
        ("#sec-spread figure", "quartiles", "rests on 100 values"),
        ("#sec-spread figure", "in the bin", "rests on"),
        ("#sec-yield figure", "lost to this cause", "wafer 05"),
    ],
)
def test_a_stray_a_box_and_a_bar_open_and_the_keys_go_on_from_there(
    report, figure, in_tip, in_dialog
):
    tip = next(tip for tip in walk(report, figure) if in_tip in tip and "0 values" not in tip)
    report.keyboard.press("Enter")
    expect(report.locator("#trace")).to_contain_text(in_dialog, ignore_case=True)
    report.keyboard.press("Escape")
    expect(report.locator(f"{figure} .tip")).to_have_text(tip, use_inner_text=True)


def test_escape_clears_a_mark(report):
    report.locator("#tab-values td.traced").first.click()
    expect(report.locator(".marked-notice")).to_be_visible()
    report.keyboard.press("Escape")
    expect(report.locator(".marked-notice")).to_be_visible()
    report.keyboard.press("Escape")
    expect(report.locator(".marked-notice")).to_be_hidden()


def test_a_bin_is_hidden_on_the_maps_and_in_what_the_enlarged_view_saves(report):
    figure = report.locator("#sec-bins figure").first
    figure.get_by_role("button", name="bin 7").click()
    figure.get_by_role("button", name="Enlarge").click()
    drawing = ET.fromstring(saved(report, report.locator("dialog.enlarged"), "Save SVG"))
    dies = {g.get("id"): g.get("display") for g in drawing.iter() if "dies-" in g.get("id", "")}
    assert [name for name, display in dies.items() if display == "none"] == ["dies-3-1"]
    assert len(dies) == 8


def test_a_figure_s_csv_names_its_fits(report):
    points = pd.read_csv(io.StringIO(saved(report, report.locator("#fig-line"), "Save CSV")))
    assert set(points.label) == {f"wafer {w}{kind}" for w in ("01", "02") for kind in ("", ", fit")}


def printed(page):
    pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    return [" ".join(each.extract_text().split()) for each in pages]


def test_print_leaves_out_all_values_unless_filtered_and_then_says_so(report):
    assert not any("Every main result" in text for text in printed(report))
    report.locator("#tab-values input").fill("wafer 06 x 1")
    expect(report.locator("#tab-values").get_by_role("status")).to_contain_text("20 of")
    assert "Filtered by “wafer 06 x 1”. Rows: 20 of 1200" in "".join(printed(report))
    report.emulate_media(media="print")
    assert report.locator("#fig-line").evaluate("e => getComputedStyle(e).breakInside") == "avoid"


def test_a_long_table_prints_whole_before_the_reader_has_come_to_it(tmp_path, page):
    lab = lot(tmp_path)
    lab.study(STUDY + "        - table: {id: dies, parameters: vth, by: [wafer, x, y]}\n")
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    expect(page.locator("#tab-dies").get_by_role("status")).to_have_text("Rows: 600")
    rows = re.findall(r"(?:0[1-6]|=3) \d \d (?=0\.)", " ".join(printed(page)))
    assert len(set(rows)) == len(WAFERS) * SIDE * SIDE


def test_dark_mode_darkens_the_page_and_not_the_figures(report):
    def lightness(selector):
        colour = report.locator(selector).first.evaluate("e => getComputedStyle(e).backgroundColor")
        return min(map(int, re.findall(r"\d+", colour)[:3]))

    report.emulate_media(color_scheme="dark")
    assert lightness("html") < 40 and lightness(".stage") > 220


def test_past_its_size_it_keeps_every_wafer_and_all_of_a_finding_s(tmp_path, page, monkeypatch):
    for module in (traces, all_values):
        monkeypatch.setattr(module, "WHOLE_REPORT", 1000)
    monkeypatch.setattr(all_values, "MOST_ROWS", 300)
    page.goto((lot(tmp_path).out / "report.html").as_uri())
    table = page.locator("#tab-values")
    expect(table).to_contain_text("lists 300 of 1200 values: 200 of the 200 that the findings")
    wafers = pd.read_csv(io.StringIO(saved(page, table, "Save CSV")), dtype=str).Wafer
    assert wafers.value_counts()["05"] == 200 and wafers.nunique() == len(WAFERS)


def test_a_lab_s_own_table_template_gets_every_row(tmp_path, page):
    lab = lot(tmp_path)
    lab.write("look/table.html", "<ol>{% for row in block.rows %}<li>row</li>{% endfor %}</ol>")
    lab.study(STUDY, "templates: look")
    lab.build("html")
    page.goto((lab.out / "report.html").as_uri())
    expect(page.locator("#sec-values li")).to_have_count(1200)
