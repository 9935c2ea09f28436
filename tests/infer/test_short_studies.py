"""A draft has few entries and few `ignore` patterns, also with the user's own pattern."""

import re
from dataclasses import replace

from reportgen.infer.draft import draft_study
from reportgen.infer.evidence import Answer
from reportgen.infer.grouping import name_devices
from reportgen.infer.ignoring import ignoring
from reportgen.infer.patterns import infer_entries
from reportgen.infer.slots import ANY, FIXED, NamedFile, Slot
from reportgen.study.pattern import PathPattern
from tests.support.lab import output_rows, transfer_rows

LINEAR, OUTPUT = transfer_rows(), output_rows()
OWN_WORDS = LINEAR.rename(columns={"Id": "Id_meter"})


def drafted(folder):
    return draft_study(folder.folder / "data", folder.file)


def outline(entries):
    return [(entry.pattern, entry.ignore) for entry in entries]


def given(entries, path):
    """The labels that the one entry which takes a path gives it."""
    (entry,) = [
        entry
        for entry in entries
        if PathPattern(entry.pattern).match(path) is not None
        and all(PathPattern(each).match(path) is None for each in entry.ignore)
    ]
    lines = [s for s in entry.settings if isinstance(s, Answer) and s.subject.key == "with"]
    return PathPattern(entry.pattern).match(path) | {s.subject.name: s.value for s in lines}


def by_user(folder, label="device"):
    """The entries for the user's pattern `{label}_*.csv`."""
    files, everyone = drafted(folder).files, []
    for file in files:
        name, rest = re.fullmatch(r"(.+?)_(.*)\.csv", file.path).groups()
        slots = Slot(label, name), Slot(FIXED, "_"), Slot(ANY, rest), Slot(FIXED, ".csv")
        everyone.append(replace(NamedFile(file, slots, file.evidence), is_named_by_user=True))
    return infer_entries(name_devices(everyone, "data"), files)


def test_a_users_pattern_is_one_entry_whatever_its_label_is_called(folder):
    for device in ("A", "B"):
        folder.write(f"data/{device}_first_idvg.csv", LINEAR)
        folder.write(f"data/{device}_idvd.csv", OUTPUT)
    for label in ("device", "run", "sweep"):
        assert outline(by_user(folder, label)) == [(f"{{{label}}}_*.csv", [])]


def test_a_users_pattern_is_narrowed_by_the_word_that_goes_with_the_settings(folder):
    for device, day in (("A", "mon"), ("B", "tue"), ("C", "wed")):
        folder.write(f"data/{device}_{day}_idvg.csv", OWN_WORDS)
        folder.write(f"data/{device}_{day}_idvd.csv", OUTPUT)
    entries = by_user(folder)
    assert sorted(outline(entries)) == [("{device}_*idvd*.csv", []), ("{device}_*idvg*.csv", [])]
    assert given(entries, "D_thu_idvg.csv") == {"device": "D"}


def test_reruns_under_a_users_pattern_get_a_label(folder):
    for name in ("A_idvg", "A_idvg_again", "B_idvg", "B_idvg_again"):
        folder.write(f"data/{name}.csv", LINEAR)
    entries = by_user(folder)
    assert len(entries) == 2 and given(entries, "B_idvg.csv") == {"device": "B"}
    assert given(entries, "B_idvg_again.csv") == {"device": "B", "run": "again"}


def test_many_reruns_under_a_users_pattern_are_captured(folder):
    for hour in range(10, 16):
        folder.write(f"data/A_{hour}h.csv", LINEAR)
    assert outline(by_user(folder)) == [("{device}_{run}.csv", [])]


def test_settings_that_go_with_a_folder_take_one_entry_more(folder):
    for chip in (1, 2, 3):
        for device in "abc":
            folder.write(f"data/chip{chip}/old/{device}.csv", OWN_WORDS)
            folder.write(f"data/chip{chip}/new/{device}.csv", LINEAR)
    entries = drafted(folder).entries
    assert len(entries) == 2 and sum(len(entry.ignore) for entry in entries) <= 1
    for age in ("old", "new"):
        assert given(entries, f"chip9/{age}/z.csv") == {"die": "9", "folder": age, "device": "z"}
    assert len(folder.init().good("vth")) == 18


def test_names_that_differ_in_an_idle_word_share_an_entry(folder):
    for device in ("M1", "M2"):
        folder.write(f"data/{device} IdVg linear.csv", LINEAR)
        folder.write(f"data/{device} IdVg saturation.csv", transfer_rows(drains=(1.2,)))
    assert len(drafted(folder).entries) == 1
    assert len(folder.init().good("vth")) == 2


def test_strays_are_ignored_by_their_word_and_their_folder():
    own = ["a/M1.csv", "a/M2.csv", "b/M10.csv"]
    strays = ["a/M1_fit_2.csv", "b/M7_fit_old.csv", "b/x_fit_1.csv", "c/M1.csv", "c/M3.csv"]
    assert ignoring(strays, own, {}) == ["**/*_fit_*", "c/*"]


def test_one_devices_strays_do_not_hide_next_months_device():
    (pattern,) = ignoring(["M1_a.csv", "M1_b.csv", "M1_c.csv"], ["M2_a.csv"], {})
    assert PathPattern(pattern).match("M10_a.csv") is None
