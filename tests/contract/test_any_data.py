"""Every kind of section builds on any data: it shows what it can, or says that it cannot."""

import re

import pytest

from reportgen.sections.kinds import KINDS
from tests.support.lab import GEOMETRY, output_rows, transfer_rows

OPTIONS = {
    "plot": "y: vth, x: die, fit: linear",
    "evidence": "parameter: vth, where: {die: 0}",
    "figure": "of: [plot, evidence], title: Both",
    "text": "markdown: 'Mean {{ value(\"vth\") }}'",
    "compare": "by: x",
    "distribution": "show: [histogram, box, probability]",
    "matching": "test: all, reference: all",
    "prediction": "predicted: all, measured: all, chips: true",
}
SITUATIONS = {
    "one device": [transfer_rows()],
    "dead devices": [transfer_rows().assign(Id=0.0)] * 3,
    "identical devices": [transfer_rows()] * 6,
    "noisy devices": [transfer_rows(noise=2e-3, seed=seed) for seed in range(6)],
}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_every_section_builds(lab, situation):
    for die, rows in enumerate(SITUATIONS[situation]):
        lab.write(f"{die}_{die}_g.csv", rows)
        lab.write(f"{die}_{die}_d.csv", output_rows())
    lab.study(
        'data: {curves: [{path: "{die}_{x}_?.csv", with: {y: 0, batch: A}}]}',
        GEOMETRY,
        "sets: {all: {}}",
        "parameters: {vth: vth.extrapolation, u: mobility.mclarty, g: mobility.gm_max, e: ekv}",
        "limits: {vth: {max: 1 V}}",
        "report:\n  sections:",
        "\n".join(f"  - {kind}: {{{OPTIONS.get(kind, '')}}}" for kind in KINDS).join(["#\n", ""]),
    )
    lab.build("html,csv,tex")
    page = (lab.out / "report.html").read_text(encoding="utf-8")
    assert all(f'id="sec-{kind}"' in page for kind in KINDS if kind != "summary")
    visible = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", visible)
