"""Dies that stay in their table's columns give what drafts of them give, on simulated lots."""

import numpy as np
import pytest

from reportgen.analysis.sorting import are_sorted
from reportgen.core.labels import die_of, natural_key
from reportgen.core.system.workers import Workers
from reportgen.dataset import assembly
from reportgen.dataset.lone_dies import LoneDies
from reportgen.extraction.extractor import measurements_digest
from reportgen.pipeline.loading import load_data, open_study

HEAD = "X,Y,Bin,VTH,IDSS\nUSL,,,3V,1uA\n"
FILES = {
    "a1.csv": f"Lot: A\nWafer: 10\nDate: 01/02/2026\n{HEAD}"
    "2,1,1,2.1,1e-9\n1,1,5,3.5\n1,2,1,2.2,2e-9\n1,1,1,2.3,1e-9\n3,2,,2.4,1e-9\n",
    "a2.csv": f"Lot: A\nWafer: 2\nDate: 25/01/2026\nTemperature: 25 C\n{HEAD}"
    "1,1,1,2.0,1e-9\n2,1,6,2.1,5e-6\n2,2,1,2.2,1e-9\n",
    # Within the tolerance of the temperature above, so its first die is a retest.
    "a3.csv": f"Lot: A\nWafer: 2\nTemperature: 25.2 C\n{HEAD}2,1,1,2.1,1e-9\n3,3,1,2.5,1e-9\n",
    "b.csv": "Lot: B\nPart,Bin,VTH,IDSS\nUSL,,3V,1uA\n10,1,2.1,1e-9\n9,1,2.2,1e-9\n8,5,3.3\n",
}
ALL = "data: {values: [{path: '*.csv', parameters: all, repeats: last}]}"
STUDIES = {
    "all": [ALL],
    "by lot": [ALL, "report: {per: batch}"],
    "listed": ["data: {values: [{path: '*.csv', parameters: {vth: {unit: V}}, repeats: first}]}"],
    "a rule": [ALL, "devices: [{where: {wafer: '10', y: 2}, exclude: scratched}]"],
    "by date": [ALL, "devices: [{where: {date: {min: 2026-01-30}}, with: {split: late}}]"],
}


def load(lab, study, **changed):
    for name, text in (FILES | changed).items():
        lab.write(name, text)
    with Workers(1) as workers:
        return load_data(open_study(lab.study(*STUDIES[study])), workers)


def described(loaded):
    return [
        (
            repr(each.labels),
            (each.naming, each.excluded, each.doubts, each.assumed_temperature),
            [(s.source, s.start, s.stop, s.labels, s.outcome, s.first) for s in each.stored],
        )
        for each in loaded.dataset.measurements
    ]


@pytest.mark.parametrize("study", STUDIES)
def test_they_are_the_measurements_that_drafts_give(lab, monkeypatch, study):
    loaded = load(lab, study)
    monkeypatch.setattr(assembly, "_may_change", lambda study, dies: np.ones(len(dies), bool))
    drafted = load(lab, study)
    assert len(drafted.dataset.measurements.drafted) == 11
    assert described(loaded) == described(drafted)
    assert loaded.limits == drafted.limits
    assert loaded.dataset.warnings == drafted.dataset.warnings


def test_only_retested_and_ruled_dies_are_drafted(lab):
    drafted = load(lab, "a rule").dataset.measurements.drafted
    assert [[each.get(name) for name in ("wafer", "x", "y")] for each in drafted] == [
        ["2", 2, 1], ["10", 1, 1], ["10", 1, 2], ["10", 3, 2],
    ]  # fmt: skip


def test_columns_say_what_the_objects_say(lab):
    everyone = load(lab, "a rule").dataset.measurements
    keys = [[(name, natural_key(value)) for name, value in m.labels.items()] for m in everyone]
    assert keys == sorted(keys)
    for devices in (everyone, everyone[::-2]):
        objects = list(devices)
        assert all(one is other for one, other in zip(objects, devices, strict=True))
        assert devices.names == list(dict.fromkeys(name for m in objects for name in m.labels))
        for name in devices.names:
            assert devices.label(name).tolist() == [m.get(name) for m in objects]
        assert devices.excluded.tolist() == [m.excluded for m in objects]
        assert devices.tests.outcome.tolist() == [s.outcome for m in objects for s in m.stored]
        assert len(set(devices.dies)) == len({die_of(m.labels) for m in objects})
        assert everyone[everyone.places_of(devices)].places_of(objects).tolist() == [
            *range(len(objects))
        ]


def test_loading_a_lot_makes_few_objects(lab, monkeypatch):
    made, make = [], LoneDies.measurement
    monkeypatch.setattr(LoneDies, "measurement", lambda *die: made.append(die) or make(*die))
    rows = "".join(f"{n % 40},{n // 40},1,2.1,1e-9\n" for n in range(1600))
    loaded = load(lab, "by lot", **{"c.csv": f"Lot: C\nWafer: 1\n{HEAD}{rows}"})
    assert len(loaded.members["C"]) == 1600
    assert are_sorted(loaded.members["C"])
    assert len(made) < 20


def test_a_lot_has_a_digest_of_its_own_rows(lab):
    def digests(**changed):
        members = load(lab, "by lot", **changed).members
        return [measurements_digest(members[lot]) for lot in "AB"]

    a, b = digests()
    for old, new in (("2.2", "2.25"), ("9,1", "9,2"), ("10,", "11,"), ("3V", "4V")):
        same, other = digests(**{"b.csv": FILES["b.csv"].replace(old, new)})
        assert same == a
        assert other != b
    # With no 25th, another file's 01/02/2026 may be in January.
    assert digests(**{"a2.csv": FILES["a2.csv"].replace("25/01", "01/25")})[0] != a
