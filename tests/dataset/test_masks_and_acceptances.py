"""The owner's say: `mask`, `accept` and `because`, with the codes and bounds that they rest on."""

import re

import numpy as np
import pandas as pd
import pytest

import reportgen
from reportgen.core.text import in_common, tr
from reportgen.dataset.coded_text import coded
from reportgen.extraction.doubt_codes import CATALOGUE, code_of
from reportgen.extraction.reasons import codes_of
from reportgen.physics.doubts import SENTENCES
from tests.support.catalogue import SOURCE, sentences
from tests.support.lab import command, output_rows, pdf_text, transfer_rows

DATA = 'data: {curves: "{device}.csv"}'
SIZES = "devices:\n  - with: {w: 10 um, l: 1 um, tox: 4 nm, temperature: 300 K}"
PARAMETERS = """parameters:
  vth: {method: vth.extrapolation}
  swing: {method: subthreshold_swing}
  ion: {method: current, at: {vgs: 1.2 V}}"""


def study(*rules, parameters=PARAMETERS):
    return DATA, "\n".join([SIZES, *(f"  - {{{rule}}}" for rule in rules)]), parameters


def values(lab, *rules, **options):
    return lab.values(*study(*rules, **options)).set_index("parameter")


def spoilt(rows, low, high, factor=3.0):
    return rows.assign(Id=rows.Id * np.where(rows.Vg.between(low - 1e-6, high + 1e-6), factor, 1))


def both_ways(shift=0.1):
    up = transfer_rows()
    back = up.assign(Id=np.interp(up.Vg - shift, up.Vg, up.Id))
    return pd.concat([up, back[::-1]])


def with_floor(sign=1):
    rows = transfer_rows(sign=sign)
    return rows.assign(Id=rows.Id + np.random.default_rng(1).normal(0, 1e-9, len(rows)))


def test_every_sentence_of_physics_has_an_entry_and_every_entry_a_sentence():
    assert not set(SENTENCES) - set(CATALOGUE)
    every = sentences()
    source = "".join(path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py"))
    carried = set(re.findall(r'\bcoded\(\s*"(\w+)"', source))
    assert not carried - set(CATALOGUE)
    for code, entry in CATALOGUE.items():
        assert code in {*SENTENCES, *carried, "other"} or entry.openings
        for opening in entry.openings:
            assert {code_of(each) for each in every if each.startswith(opening)} == {code}, opening


def test_a_doubt_keeps_its_code_whatever_its_words_and_when_several_are_merged():
    doubts = [coded("open", tr("nothing above {n} pA", n=n)) for n in (1, 2)]
    assert codes_of(doubts[0], "failed") == ("open",)
    assert codes_of(in_common(doubts), "failed") == ("open",)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ratio_or_formula_of_a_bound_is_one_where_its_direction_is_sure(lab, sign):
    lab.write("M1.csv", with_floor(sign))
    parameters = """parameters:
  ion: {method: current, at: {vgs: 1.2 V}}
  ioff: {method: current, at: {vgs: 0.2 V}}
  low: {method: current, at: {vgs: 0.175 V}}
  on_off: {method: ratio, of: ion, to: ioff}
  decades: {formula: log10(ioff/ion)}
  negated: {formula: -ioff}
  two: {method: ratio, of: low, to: ioff}
  bent: {formula: abs(log10(ioff/ion) + 7)}"""
    rows = values(lab, parameters=parameters)
    bounds = {"ioff": "upper", "on_off": "lower", "decades": "upper", "negated": "lower"}
    assert rows.bound[rows.bound != ""].to_dict() == bounds | {"low": "upper"}
    assert set(rows.drop("ion").status) == {"doubtful"}
    assert rows.doubt_code["ioff"] == "noise_floor"
    assert "longer integration" in rows.reason["on_off"]
    accepted = values(
        lab, "accept: noise_floor, parameters: ioff, because: Known.", parameters=parameters
    )
    assert accepted.status[["ioff", "on_off", "decades"]].tolist() == ["ok"] * 3
    assert "Known." in accepted.reason["on_off"]
    assert accepted.bound["two"] == "upper"


def test_bounds_count_as_results_on_page_one(lab):
    lab.write("M1.csv", with_floor())
    lab.study(*study(parameters="parameters: {ioff: {method: current, at: {vgs: 0.2 V}}}"))
    lab.build("html")
    page = (lab.out / "report.html").read_text(encoding="utf-8")
    assert "1 of them as a bound" in page
    assert "Only 0 of" not in page


@pytest.mark.parametrize("sign", [1, -1])
def test_masked_points_count_nowhere(lab, sign):
    mask = f"mask: {{vgs: [[{sign * -0.2} V], [{sign * 1.3} V, {sign * 1.4} V]]}}, because: Bad."
    clean = transfer_rows(sign=sign)
    lab.write("M1.csv", clean)
    expected = values(lab)
    low, high = sorted([sign * 1.3, sign * 1.4])
    lab.write("M1.csv", spoilt(spoilt(clean, low, high, 0.2), -0.2 * sign, -0.2 * sign, 1e4))
    rows = values(lab, mask)
    assert set(rows.status) == {"ok"}
    np.testing.assert_allclose(rows.value, expected.value, rtol=2e-3)


def test_a_mask_s_gap_is_a_doubt_only_for_a_value_taken_in_it(lab):
    lab.write("M1.csv", transfer_rows())
    parameters = f"{PARAMETERS}\n  gm: {{method: gm, at: {{vgs: 1.25 V}}}}"
    rows = values(lab, "mask: {vgs: 1.2 V}, because: Bad.", parameters=parameters)
    assert rows.doubt_code[rows.status != "ok"].to_dict() == {"ion": "gap"}


def test_a_mask_over_the_peak_does_not_give_a_sound_value(lab):
    lab.write("M1.csv", transfer_rows())
    assert values(lab, "mask: {vgs: [0.45 V, 0.95 V]}, because: Bad.").status["vth"] != "ok"


def test_a_mask_holds_on_the_second_branch(lab):
    up = transfer_rows()
    lab.write("M1.csv", pd.concat([up, spoilt(up, 0.4, 1.0, 1.5)[::-1]]))
    assert "hysteresis" in values(lab).reason["ion"]
    assert values(lab, "mask: {vgs: [0.4 V, 1 V]}, because: Bad.").reason["ion"] == ""


def test_a_bias_narrows_a_mask_and_other_sweeps_keep_their_points(lab):
    lab.write("M1.csv", pd.concat([transfer_rows(drains=(0.05, 1.2)), output_rows()]))
    before = reportgen.load_study(lab.study(*study())).curves()
    rule = "where: {vds: 50 mV}, mask: {vgs: [0.975 V, 1 V]}, because: Bad."
    after = reportgen.load_study(lab.study(*study(rule))).curves()
    assert len(before) - len(after) == 2
    assert not ((after.kind == "transfer") & (after.vd == 0.05) & (after.vg == 1)).any()


def test_accepting_one_doubt_leaves_the_others(lab):
    lab.write("M1.csv", both_ways())
    parameters = """parameters:
  vth: {method: vth.extrapolation}
  odd: {method: vth.extrapolation, per: W}
  above: {method: current, at: {vgt: 0.4 V}}
  twice: {formula: 2 * vth}"""
    rows = values(lab, parameters=parameters)
    assert rows.doubt_code["odd"] == "hysteresis; senseless_per"
    assert rows.doubt_code["above"] == "hysteresis; doubtful_input"
    assert "branch: first" in rows.reason["vth"]
    rows = values(lab, "accept: [hysteresis], because: Slow traps.", parameters=parameters)
    assert rows.doubt_code[rows.status != "ok"].to_dict() == {"odd": "senseless_per"}
    for name in ("vth", "odd", "above", "twice"):
        assert "hysteresis" in rows.reason[name]
        assert "Slow traps." in rows.reason[name]


def test_an_outlier_of_a_table_can_be_accepted(lab):
    numbers = [0.5 + 0.001 * (i % 5) for i in range(20)] + [0.9, 0.1]
    lab.write("t.csv", pd.DataFrame({"device": [f"D{i}" for i in range(22)], "vt": numbers}))
    rows = lab.values(
        "data: {values: {path: t.csv, labels: device, parameters: {vt: {unit: V}}}}",
        "outliers: true",
        "devices: [{where: {device: D20}, accept: outlier, because: Another implant.}]",
    ).set_index("device")
    assert rows.doubt_code[rows.status != "ok"].to_dict() == {"D21": "outlier"}
    assert "Another implant." in rows.reason["D20"]


def test_the_cache_follows_each_decision(lab):
    lab.write("M1.csv", both_ways())

    def built(*rules):
        lab.study(*study(*rules))
        lab.build()
        return pd.read_csv(lab.out / "parameters.csv").set_index("parameter").loc["ion"]

    assert built().status == "doubtful"
    assert "One." in built("accept: hysteresis, because: One.").reason
    assert "Two." in built("accept: hysteresis, because: Two.").reason
    assert "gap" in built("mask: {vgs: 1.2 V}, because: Two.").doubt_code
    assert built("mask: {vgs: 1.4 V}, because: Two.").doubt_code == "hysteresis"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("mask: {vgs: [-0.9 V, -0.8 V]}, because: x", "the curves sweep vgs from −0.2 V to 1.5 V"),
        ("mask: {vgs: [[0.1 V], [0.11 V]]}, because: x", "none lies at vgs = 0.11 V"),
        ("mask: {vds: 50 mV}, because: x", "matches no point"),
        ("mask: {vgs: [-1 V, 2 V]}, because: x", "leaves no curve in M1.csv"),
        ("mask: {vg: 1 V}, because: x", 'Did you mean "vgs"?'),
        ("mask: {vgs: [0 V, 0.1 V, 0.2 V]}, because: x", "several ranges"),
        ("mask: {vgs: 1 V}", '"mask" needs "because"'),
        ("accept: hysteresis", '"accept" needs "because"'),
        ("accept: [histeresis], because: x", 'Did you mean "hysteresis"?'),
        ("accept: hysteresis, parameters: vht, because: x", 'no parameter "vht"'),
    ],
)
def test_a_faulty_decision_is_a_mistake_at_its_line(lab, rule, message):
    lab.write("M1.csv", transfer_rows())
    (mistake,) = lab.mistakes(*study(rule)).splitlines()
    assert "study.yaml:5: devices[1]" in mistake
    assert message in mistake


def test_decisions_that_do_nothing_are_warned_of_at_their_lines(lab):
    lab.write("M1.csv", transfer_rows())
    parameters = "parameters:\n  vth: {method: vth.extrapolation, between: [3 V, 4 V]}"
    rules = "accept: spike, because: x", "accept: between_outside, because: x"
    lab.study(*study(*rules, parameters=parameters))
    window, unneeded, failed = lab.build().warnings
    assert ":8: parameters.vth.between" in window
    assert "outside the sweep" in window
    assert ":5: devices[1].accept: warning: nothing needs this" in unneeded
    assert ":6: devices[2].accept" in failed
    assert "cannot be accepted" in failed
    assert pd.read_csv(lab.out / "parameters.csv").status.tolist() == ["failed"]


def test_an_acceptance_that_one_batch_needs_gets_no_warning(lab):
    lab.write("B1/M1.csv", both_ways())
    lab.write("B2/M1.csv", transfer_rows())
    _, *rest = study("accept: hysteresis, because: x")
    lab.study('data: {curves: "{batch}/{device}.csv"}', *rest, "report: {per: batch}")
    assert not lab.build().warnings


def test_the_terminal_says_what_can_be_done_also_when_nothing_is_rebuilt(lab):
    lab.write("M1.csv", both_ways())
    lab.study(*study())
    for _ in range(2):
        printed = command("build", lab.file, "--to", "csv", "--out", lab.out).stdout
        assert "3 doubtful [hysteresis]" in printed
        assert "branch: first" in printed


def test_the_report_shows_each_decision_and_no_advice(lab):
    for name in ("M1", "M2", "M3", "M4"):
        lab.write(f"{name}.csv", both_ways())
    parameters = """parameters:
  vth: {method: vth.extrapolation, between: [0.3 V, 1.1 V], convention: jedec}"""
    rules = (
        "where: {device: M1}, accept: hysteresis, because: Slow traps.",
        "where: {device: M2}, mask: {vgs: [1.4 V, 1.45 V]}, because: The probe slid.",
        "where: {device: M3}, exclude: Scratched.",
    )
    lab.study(*study(*rules, parameters=parameters))
    lab.build("pdf")
    first = pdf_text(lab.out / "report.pdf", "-l", "1")
    assert "masks 6 points and accepts doubts about 1 value" in first
    assert "1 measurement is left out (M3): Scratched." in first
    text = pdf_text(lab.out / "report.pdf")
    for words in ("Slow traps.", "The probe slid.", "Scratched.", "JEDEC", "0.3 V … 1.1 V"):
        assert words in text
    assert "What to do" not in text


@pytest.mark.parametrize("sign", [1, -1])
def test_the_lines_of_the_dialog_work_when_pasted(lab, browser, sign):
    rows = transfer_rows(drains=(0.05, 1.2), sign=sign, noise=1e-4)
    lab.write("no, 1.csv", spoilt(rows, 1.2 * sign, 1.2 * sign, 1.5))
    lab.write("other.csv", spoilt(rows, 1.2 * sign, 1.2 * sign, 1.5))
    parameters = "parameters: {ion: {method: current, at: {vgs: 1.2 V, vds: 50 mV}}}"
    lab.study(DATA, SIZES, parameters)
    lab.build("html")
    page = browser.new_page()
    page.goto((lab.out / "report.html").as_uri())
    page.locator("#tab-values tr", has_text="no, 1").locator("[data-basis]").first.click()
    assert "What to do" in page.inner_text("dialog .status")
    page.fill("dialog .because", 'Seen: a "spike"')
    accept, flawed = (page.text_content(f"dialog .rule.{kind} pre") for kind in ("accept", "mask"))
    page.locator(f'dialog [data-voltage="{sign * 0.9:g}"]').first.dispatch_event("click")
    clicked = page.text_content("dialog .rule.mask pre")
    page.close()

    def pasted(lines):
        loaded = reportgen.load_study(lab.study(DATA, f"{SIZES}\n{lines}", parameters))
        points = loaded.curves(device="no, 1", vds=sign * 0.05)
        gone = set(rows.Vg.round(6)) - set(points.vg.round(6))
        assert len(loaded.curves()) == 2 * len(rows) - len(gone)
        return loaded.parameters().set_index("device"), gone

    table, _ = pasted(accept)
    assert table.status.to_dict() == {"no, 1": "ok", "other": "doubtful"}
    assert 'Seen: a "spike"' in table.reason["no, 1"]
    assert pasted(flawed)[1] == {sign * 1.2}
    assert pasted(clicked)[1] == {sign * 0.9}
