import json

from reportgen.core.text import placeholders
from tests.support.catalogue import sentences
from tests.support.lab import ROOT, transfer_rows

MESSAGES = json.loads((ROOT / "templates/locales/pt.json").read_text(encoding="utf-8"))["messages"]


def test_the_catalogue_has_every_sentence_and_no_other():
    assert set(MESSAGES) == set(sentences())


def test_translations_keep_their_placeholders():
    assert not [text for text, own in MESSAGES.items() if placeholders(text) != placeholders(own)]


def test_another_language_is_one_file_and_csv_keeps_its_decimal_point(lab):
    lab.write("m.csv", transfer_rows())
    catalogue = {"code": "de", "decimal": ",", "messages": {"Findings": "Ergebnisse"}}
    lab.write("look/locales/de.json", json.dumps(catalogue))
    lab.study(
        "language: de\ntemplates: look\ndata: {curves: [m.csv]}\nparameters: {v: vth.extrapolation}"
    )
    lab.build("html,csv")
    page = (lab.out / "report.html").read_text(encoding="utf-8")
    assert "Ergebnisse" in page
    assert "0,44" in page
    assert ",0.44" in (lab.out / "parameters.csv").read_text(encoding="utf-8")
