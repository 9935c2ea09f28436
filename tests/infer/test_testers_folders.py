"""What `init` makes of the labels of a tester's files, and of a table of devices with a fault."""

import shutil

import pytest
from pytest import approx


def test_a_bare_room_temperature_is_taken_for_celsius(folder):
    assert "126 dies" in folder.copy("bare-temp-column").init().said
    assert folder.rows("leaka").temperature.tolist() == approx([298.15] * 126)


def test_any_other_bare_temperature_is_asked_for(folder):
    (file,) = (folder.copy("bare-temp-column").folder / "data").iterdir()
    file.write_text(file.read_text().replace(",25,", ",85,"))
    assert "units.temperature: the unit of temperature" in folder.init().said
    assert "fill this in" in folder.mistakes(folder.text.replace("format: 1\n", ""))


def test_folders_that_are_stages_of_test_are_no_lots(folder):
    values = folder.copy("test-stage-read-as-lot").init().values()
    assert set(values.batch) == {"K100", "K200"}
    assert set(values[values.parameter == "vth"].step) == {"STATIC"}


@pytest.mark.parametrize("names", [("alpha", "beta"), ("L1", "L2")])
def test_folders_of_wafers_are_lots(folder, names):
    data = folder.copy("test-stage-read-as-lot").folder / "data"
    table = (data / "STATIC/D100_K100_20260110.csv").read_text()
    shutil.rmtree(data)
    for lot in names:
        for wafer in ("w01", "w02"):
            folder.write(f"data/{lot}/probe_{wafer}.csv", table)
    assert set(folder.init().values().batch) == set(names)


def test_a_table_of_devices_with_a_bad_cell_is_named_and_joins_once_mended(folder):
    said = folder.copy("init-drops-device-table").init().said
    assert 'Not read: geo.csv: line 2: "about 10.5" is not a possible value of W (um)' in said
    table = folder.folder / "data/geo.csv"
    table.write_text(table.read_text().replace("about ", ""))
    folder.file.unlink()
    assert folder.init().rows("vth").w.tolist() == approx([10.5e-6, 1200e-6])


def test_files_of_several_wafers_in_one_folder_are_a_lot_each(folder):
    rows = "".join(f"{wafer},{x},0,1,0.4{x}\n" for wafer in (1, 2) for x in range(4))
    for lot in ("K1", "K2"):
        folder.write(f"data/maps/{lot}.csv", f"wafer,x,y,bin,vth\n{rows}")
    assert "16 dies, 4 wafers, 2 lots" in folder.init().said
