"""The set-up page, used in a real Chromium as a folder's owner would."""

import pandas as pd
from playwright.sync_api import expect
from pytest import approx

import reportgen
from tests.support.lab import DEVICE, output_rows, transfer_rows
from tests.support.owner import PATIENCE

LINEAR = transfer_rows()
VTH = reportgen.physics.vth_extrapolation(LINEAR.Vg, LINEAR.Id, vds=0.05).value


def good(lab, parameter):
    rows = lab.values().query(f"parameter == '{parameter}'")
    assert set(rows.status) == {"ok"}
    return rows


def axis_titles(owner):
    return owner.page.locator("figure > svg").first.text_content()


def test_columns_units_signs_and_a_bias_redraw_the_plot_and_make_the_study(lab, at_page):
    bare = pd.DataFrame({"reading": -1e3 * LINEAR.Id, "other": 1e-9 * LINEAR.Vg, "knob": LINEAR.Vg})
    for name in ("M1", "M2"):
        lab.write(f"data/{name}.csv", bare)
    with at_page() as owner:
        expect(owner.page.locator("#save")).to_be_disabled()
        owner.step("Columns").pick("Gate voltage", "column knob").pick(
            "Drain current", "column reading"
        )
        assert "Id (mA)" in axis_titles(owner.pick("Drain current: unit", "A"))
        owner.pick("Drain current: unit", "mA")
        assert "Id (µA)" in axis_titles(owner) and "−" in axis_titles(owner)
        falling = owner.page.locator(".stroke").first.get_attribute("d")
        owner.toggle("Drain current: flip the sign")
        assert owner.page.locator(".stroke").first.get_attribute("d") != falling
        owner.enter("Drain voltage: value", "fifty")
        expect(owner.page.get_by_role("alert")).to_contain_text('"fifty" is no voltage')
        owner.enter("Drain voltage: value", "50 mV")
        expect(owner.page.locator(".legend").first).to_contain_text("50")
        assert owner.status == "2 measurements in 2 files"
        assert len(owner.answers) == 4
        owner.step("What to extract").enter("Title", "Two devices").toggle("Extract swing")
        expect(owner.page.get_by_label("First values")).to_contain_text(f"{VTH:.3f}"[:4])
        expect(owner.page.locator(".legend").first).to_contain_text("fit")
        owner.save()
        expect(owner.page.locator("h1")).to_have_text("Two devices")
        lab.write("study.yaml", lab.file.read_text("utf-8").replace("Two devices", "Edited"))
        expect(owner.page.locator("h1")).to_have_text("Edited", timeout=PATIENCE)
    assert good(lab, "vth").value.tolist() == approx([VTH, VTH])
    assert "swing" not in set(lab.values().parameter)
    assert lab.file.read_text("utf-8").count("- path:") == 1
    assert not list(lab.folder.glob(".*answers*"))


def test_marks_on_a_name_give_the_devices_and_their_sizes(lab, at_page):
    for device, length in (("ann", "2um"), ("bob", "0.5um")):
        lab.write(f"data/monday {device} x{length} first.csv", LINEAR)
        lab.write(f"data/friday {device} x{length} again.csv", transfer_rows(drains=[1.5]))
    with at_page() as owner:
        count = owner.step("Names").page.locator("#count")
        expect(count).to_have_text("4 measurements")
        owner.mark("ann", "Device").mark("2um", "Length")
        expect(count).to_have_text("2 measurements")
        owner.step("What to extract").enter("Width", "10 um").save()
    vth = good(lab, "vth")
    assert dict(zip(vth.device, vth.l, strict=True)) == approx({"ann": 2e-6, "bob": 0.5e-6})
    assert good(lab, "dibl").w.tolist() == approx([10e-6] * 2)


def test_a_file_for_each_unit_is_brought_back_and_joined(lab, at_page):
    for device in ("P1", "P2"):
        halves = {"gate": [LINEAR.Vg, 1e-12 + 0 * LINEAR.Vg], "drain": [LINEAR.Vd, LINEAR.Id]}
        for unit, columns in halves.items():
            text = pd.concat(columns, axis=1).to_csv(sep=" ", header=False, index=False)
            lab.write(f"data/{device}_transfer_{unit}_readings.csv", text)
    with at_page() as owner:
        owner.press("Look", within="P1_transfer_drain_readings.csv").pick("Answer for", "word")
        owner.enter("Part of the path", "drain")
        owner.enter("Join with the file that differs by", "drain: gate")
        owner.pick("Gate voltage", "column 3").pick("Drain current", "column 2")
        owner.pick("Drain voltage", "column 1")
        assert owner.status == "2 measurements in 2 files"
        owner.save()
    vth = good(lab, "vth")
    assert (vth.value.tolist(), vth.vds.tolist()) == (approx([VTH] * 2), [0.05] * 2)


def test_steps_are_given_for_one_file_and_another_is_left_out(lab, at_page):
    family = output_rows(gates=(0.8, 1.0, 1.2))[["Vd", "Id"]]
    lab.write("data/M1_output.csv", family)
    lab.write("data/broken_output.csv", family.assign(Id=family.Id / 100))
    with at_page() as owner:
        owner.step("Columns").pick("File", "M1_output.csv").pick("Answer for", "file")
        owner.enter("Gate voltage: steps", "0.8 V, 1 V, 1.2 V")
        assert owner.page.locator(".legend li").count() == 3
        owner.pick("File", "broken_output.csv").pick("Answer for", "file").press("Leave out")
        assert owner.status == "1 measurement in 1 file"
        owner.save()
    assert good(lab, "ion").value.tolist() == approx([DEVICE.current(1.2, 1.5)])


def test_a_tester_s_labels_tests_limits_and_bins_are_set_beside_its_wafer(lab, at_page):
    dies = [(x, y) for x in range(6) for y in range(5)]
    rows = "".join(f"{x},{y},{7 if x else 3},{0.4 + y / 97},{x * y + 0.5}\n" for x, y in dies)
    lab.write("data/W1.csv", f"Spalte,Zeile,Klasse,VT,Zeit\nunten,,,0.3,\noben,,,0.6,\n{rows}")
    with at_page() as owner:
        owner.press("Use as a tester's results")
        owner.enter("Row: Lower limits", "unten").enter("Row: Upper limits", "oben")
        owner.pick("Die x", "Spalte").pick("Die y", "Zeile").pick("Bin", "Klasse")
        expect(owner.page.get_by_label("Wafer map of 30 dies")).to_be_visible()
        owner.toggle("Bin 7 is good")
        owner.page.get_by_label("Zeit", exact=True).click()
        assert "1 test, 1 with limits" in owner.settled().status
        owner.save()
    lab.build()
    found = lab.table("yield").iloc[-1]
    assert (found.dies, found.good) == (30, 25)
    assert lab.table("limits")[["limit_min", "limit_max"]].values.tolist() == [[0.3, 0.6]]


def test_answers_outlast_a_reload_and_a_restart_and_can_be_taken_back(lab, at_page):
    lab.write("data/M1.csv", LINEAR[["Vg", "Id"]])
    said = ["Drain voltage: 50 mV (M1.csv)"]
    with at_page() as owner:
        owner.step("Columns").enter("Drain voltage: value", "0.1 V")
        owner.enter("Drain voltage: value", "50 mV").page.reload()
        assert owner.settled().answers == said
        expect(owner.control("Drain voltage: value")).to_have_value("50 mV")
    with at_page() as owner:
        assert owner.answers == said and "question" not in owner.status
        owner.press(f"Take back: {said[0]}")
        assert owner.answers == [] and "1 question open" in owner.status
    assert not lab.file.exists()


def test_the_keyboard_alone_leads_to_a_report(lab, at_page):
    lab.write("data/M1.csv", LINEAR[["Vg", "Id"]])
    with at_page() as owner:

        def reach(words):
            for _ in range(40):
                owner.page.keyboard.press("Tab")
                named = "document.activeElement.ariaLabel ?? document.activeElement.textContent"
                if words in owner.page.evaluate(named):
                    return owner.page.keyboard
            raise AssertionError(f"Tab does not reach {words}")

        reach("Answer 1 question").press("Enter")
        owner.settled()
        reach("Drain voltage: value").type("50 mV\n")
        expect(owner.settled().control("Drain voltage: value")).to_be_focused()
        reach("Next: Names").press("Enter")
        owner.settled()
        reach("Save and see the report").press("Enter")
        expect(owner.page.locator("#sec-values")).to_be_attached(timeout=PATIENCE)
    assert good(lab, "vth").value.tolist() == approx([VTH])


def test_names_and_cells_stay_text(lab, at_page):
    markup = "<img src=x onerror=alert(1)>"
    lab.write("data/a&lt;b' onclick='x.csv", LINEAR.assign(**{markup: markup}))
    with at_page() as owner:
        for step in ("Files", "Columns", "Names", "What to extract"):
            main = owner.step(step).page.locator("main")
            assert main.locator("img, [onclick], [onerror]").count() == 0
            expect(main).to_contain_text("a&lt;b' onclick='x")
        expect(owner.step("Columns").page.locator("table")).to_contain_text(markup)
