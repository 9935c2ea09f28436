"""Which files an answer reaches, and that no fault stops the page. These need no browser."""

import json

import pytest
from pytest import approx

from reportgen.core.system.workers import Workers
from reportgen.infer import survey
from reportgen.infer.drafted import Place
from reportgen.web.setup import routes, session
from tests.support.lab import output_rows, transfer_rows

LINEAR = transfer_rows()
BARE = LINEAR[["Vg", "Id"]]


class Page:
    """The page's requests, each followed by its draft."""

    def __init__(self, lab):
        self.session = session.Session(Place(lab.folder / "data", lab.file))
        self.routes = routes.SetupPage(self.session)
        self.redraft()

    def redraft(self):
        with Workers(1) as workers:
            surveyor = survey.Surveyor(self.session.place.folder, workers)
            self.draft = self.session.draft = self.session._drafted(surveyor, workers)
        return self

    def get(self, address):
        return json.loads(self.routes.get(self.routes.path + address)[0])

    def post(self, action, **body):
        reply = json.loads(self.routes.post(self.routes.path + action, json.dumps(body))[0])
        assert "result" in reply, reply
        return self.redraft()

    def say(self, topic, name, value, path="", scope="layout"):
        return self.post("say", topic=topic, name=name, value=value, path=path, scope=scope)

    def mark(self, path, text, name):
        start = path.rindex(text)
        marks = self.get(f"sample?path={path}")["result"]["name"]["marks"]
        kept = [m for m in marks if m[2] != name and (m[1] <= start or m[0] >= start + len(text))]
        return self.post("mark", path=path, marks=[*kept, [start, start + len(text), name]])

    def labels(self, name):
        return [each.get(name) for each in self.draft.loaded.dataset.measurements]


def broken(*arguments):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    ("module", "name"), [(session, "draft_of"), (routes, "draft_view"), (survey, "look_at")]
)
def test_a_fault_of_ours_is_told_on_the_page(lab, monkeypatch, capsys, module, name):
    lab.write("data/M1.csv", LINEAR)
    monkeypatch.setattr(module, name, broken)
    assert "reportgen itself failed (ZeroDivisionError)" in str(Page(lab).get("draft"))
    assert "Traceback" in capsys.readouterr().err


def test_one_answer_serves_all_that_are_asked_and_no_other(lab):
    for size in (10, 20):
        lab.write(f"data/M{size}.csv", BARE.assign(Id=1e6 * BARE.Id, **{f"t{size}": 1}))
    lab.write("data/M30.csv", BARE)
    page = Page(lab)
    asked = page.get("sample?path=M10.csv")["result"]["questions"]
    assert {each["key"]: each["alike"] for each in asked}["units.id"] == 2
    page.say("unit", "id", "uA", "M10.csv", "asked")
    units = {f.path: f.evidence.entry_keys().get("units") for f in page.draft.files}
    assert units == {"M10.csv": {"id": "uA"}, "M20.csv": {"id": "uA"}, "M30.csv": None}


def test_leaving_out_a_kind_spares_the_rest_of_its_layout(lab):
    lab.write("data/M1.csv", LINEAR)
    lab.write("data/M2.csv", LINEAR.assign(Vd=0.0, Id=0.0))
    page = Page(lab)
    assert page.draft.files[0].group == page.draft.files[1].group
    assert list(page.say("use", "", "no", "M2.csv", "kind").draft.patterns) == ["M1.csv"]


def test_a_copy_can_be_brought_back(lab):
    lab.write("data/M1.csv", LINEAR)
    lab.write("data/M1.txt", LINEAR.to_csv(sep="\t", index=False))
    page = Page(lab)
    assert list(page.draft.patterns) == ["M1.csv"]
    assert len(page.say("use", "", "yes", "M1.txt", "kind").draft.patterns) == 2


@pytest.mark.parametrize("names", [("M1_lin", "M1_sat"), ("IdVglin4", "IdVgsat4")])
def test_the_linear_files_drain_voltage_does_not_reach_the_saturated(lab, names):
    lab.write(f"data/{names[0]}.csv", BARE)
    lab.write(f"data/{names[1]}.csv", transfer_rows(drains=[1.5])[["Vg", "Id"]])
    page = Page(lab).say("bias", "vd", "50 mV", f"{names[0]}.csv")
    assert [question.files for question in page.draft.questions] == [(f"{names[1]}.csv",)]
    page.say("bias", "vd", "1.5 V", f"{names[1]}.csv")
    assert page.draft.contents == "1 measurement in 2 files"


def test_marking_a_bias_keeps_the_type(lab):
    for gate in (0.8, 1.2):
        rows = output_rows(gates=(gate,))[["Vd", "Id"]]
        lab.write(f"data/x_nmos_{gate}.csv", rows)
        lab.write(f"data/x_pmos_-{gate}.csv", -rows)
    page = Page(lab).mark("x_nmos_0.8.csv", "0.8", "vg")
    assert sorted(page.labels("type")) == ["n", "p"] and not page.draft.questions


def test_a_marked_device_gathers_its_files_of_other_layouts(lab):
    lab.write("data/first_ann.csv", LINEAR)
    lab.write("data/second_ann.csv", output_rows().assign(Ig=0.0))
    assert Page(lab).mark("first_ann.csv", "ann", "device").labels("device") == ["ann"]


def test_a_marked_length_takes_no_word_and_no_count_from_other_names(lab):
    for name in ("bar_10um", "bar_20um", "ring_7", "ring_wide"):
        lab.write(f"data/wafer_02_{name}.csv", LINEAR)
    page = Page(lab).mark("wafer_02_bar_10um.csv", "10um", "l")
    assert page.draft.contents == "4 measurements in 4 files"
    assert sorted(filter(None, page.labels("l"))) == approx([10e-6, 20e-6])


def test_a_pattern_may_spell_its_own_label(lab):
    for name in ("x/wafer_02_ann", "y/wafer_02_bob"):
        lab.write(f"data/{name}.csv", LINEAR)
    page = Page(lab).mark("x/wafer_02_ann.csv", "ann", "device")
    assert "}/wafer_{wafer}" in page.session.answers[0].words
    assert page.labels("device") == ["ann", "bob"]


def test_one_answer_gives_the_unit_of_the_sizes_in_names(lab):
    for length in (5, 20):
        lab.write(f"data/P_W50L{length}_transfer.csv", LINEAR)
    page = Page(lab)
    assert page.get("draft")["result"]["lacksSizeUnit"]
    page.say("report", "size_unit", "um")
    assert sorted(page.labels("l")) == approx([5e-6, 20e-6]) and "{w: , l: }" not in page.draft.text
    assert page.labels("w") == approx([50e-6] * 2)
