import pytest

from tests.support.lab import STUDIES, pdf_text, transfer_rows

STUDY = """\
    data: {curves: ["*.csv"]}
    parameters: {vth: vth.extrapolation}
    report: {sections: [{curves: {id: iv}}, {text: {file: text.md}}]}"""


@pytest.fixture(autouse=True)
def measurement(lab):
    lab.write("m.csv", transfer_rows())


def test_values_references_equations_and_images(lab):
    lab.write("fin.svg", (STUDIES / "thesis-chapter" / "aleta.svg").read_bytes())
    lab.write(
        "text.md", 'It is {{ value("vth", digits=2) }} in {{ ref("iv") }}: $x^2$.\n\n![](fin.svg)'
    )
    lab.study(STUDY)
    lab.build("pdf")
    text = pdf_text(lab.out / "report.pdf")
    assert "It is 0.44 V in Figure 1" in text
    assert "óxido enterrado" in text


@pytest.mark.parametrize(
    ("prose", "message"),
    [
        ('{{ ref("ivv") }}', 'Did you mean "iv"?'),
        ('\n{{ value("vht") }}', 'line 2: there is no parameter "vht"'),
        ("{{ value.__globals__ }}", "unsafe"),
        ("{{ 9 ** (9 ** 9) }}", "too large"),
        ("![](../elsewhere.png)", "outside the folders"),
        ("![](https://example.invalid/a.png)", "not a path relative to the study"),
    ],
)
def test_broken_or_unsafe_prose_is_a_build_error(lab, prose, message):
    lab.write("text.md", prose)
    assert message in lab.mistakes(STUDY)


def test_everyday_latex_is_set(lab):
    lab.write("text.md", r"$\lvert a \rvert \le \tfrac12 \big(b\big) \ge \left(c\right)$")
    lab.study(STUDY)
    lab.build("pdf")
    assert {"≤", "≥"} <= set(pdf_text(lab.out / "report.pdf"))
