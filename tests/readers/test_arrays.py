"""Files of named arrays, written by their usual libraries from simulated curves."""

import io
import json
import pickle
import random
import struct
import sys
import zipfile

import h5py
import nptdms
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from reportgen.core import input_limits
from reportgen.core.errors import ReadError
from reportgen.infer import sniffing
from reportgen.readers import NoTableError, formats, read_curves
from reportgen.readers.formats.plugin import plugin_format
from reportgen.readers.source import ReadOptions
from tests.support.formats import CURVES, GATE, ROWS

DRAINS = np.array(list(CURVES))
LOW, HIGH = CURVES.values()
MATRIX = np.column_stack([LOW, HIGH])
TABLE = pd.DataFrame(ROWS, columns=["Vg", "Vd", "Id"])


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def mat(tree, **options):
    return written(lambda file: savemat(file, tree, **options))


def npz(tree):
    return written(lambda file: np.savez_compressed(file, **tree))


def npy(array):
    return written(lambda file: np.save(file, array))


def as_json(tree):
    return json.dumps(tree, default=np.ndarray.tolist).encode()


def hdf5(fill, **options):
    def write(file):
        with h5py.File(file, "w", **options) as root:
            fill(root)

    return written(write)


def h5_tree(tree):
    def fill(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            elif isinstance(value, np.ndarray):
                group[name] = value
            else:
                group.attrs[name] = value

    return hdf5(lambda root: fill(root, tree))


def cells(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


def tdms():
    def write(file):
        with nptdms.TdmsWriter(file) as writer:
            for name, vd in zip("ab", CURVES, strict=True):
                group = nptdms.GroupObject(name, {"Vd": vd})
                gate = nptdms.ChannelObject(name, "Vg", GATE)
                drain = nptdms.ChannelObject(name, "Id", CURVES[vd] * 1e3, {"unit_string": "mA"})
                writer.write_segment([group, gate, drain])

    return written(write)


def matlab_73():
    """An array of structs, as MATLAB lays it out: each field holds references."""

    def fill(root):
        def stored(name, values, kind):
            dataset = root.create_dataset(f"#refs#/{name}", data=np.atleast_2d(values).T)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
            return dataset.ref

        fields = {"Vg": [GATE, GATE], "Id": [LOW, HIGH], "Vd": DRAINS}
        for name, values in fields.items():
            references = [[stored(f"{name}{n}", each, "double")] for n, each in enumerate(values)]
            root.create_dataset(f"runs/{name}", data=references, dtype=h5py.ref_dtype)
        root["device"] = root[stored("name", np.array([77, 49], "u2"), "char")]

    return hdf5(fill, userblock_size=512)


def curves(data, **columns):
    return read_curves(data, ReadOptions(columns=columns)).curves


def assert_family(read):
    assert [curve.fixed["vd"] for curve in read] == list(CURVES)
    for curve, current in zip(read, CURVES.values(), strict=True):
        np.testing.assert_allclose(curve.x, GATE)
        np.testing.assert_allclose(curve.y["id"], current, rtol=1e-9)


FLAT = {
    "long": dict(zip(TABLE, TABLE.to_numpy().T, strict=True)),
    "columns": {"Vg": GATE, "Vd": DRAINS, "Id": MATRIX},
    "rows": {"Vg": GATE, "Vd": DRAINS, "Id": MATRIX.T},
    "grids": dict(zip(["Vd", "Vg", "Id"], [*np.meshgrid(DRAINS, GATE), MATRIX], strict=True)),
    "workspace": {"t": np.arange(99.0), "u": np.ones(99), "Vg": GATE, "Vd": DRAINS, "Id": MATRIX},
}
NESTED = {
    "groups": {"Vg": GATE, "a": {"Vd": 0.05, "Id": LOW}, "b": {"Vd": 1.05, "Id": HIGH}},
    "terminals": {
        "gate": {"V": TABLE.Vg.values},
        "drain": {"V": TABLE.Vd.values, "I": TABLE.Id.values},
    },
    "units": {
        "Vg": GATE,
        "Vd": DRAINS * 1e3,
        "Id": MATRIX * 1e6,
        "units": {"Id": "uA", "Vd": "mV"},
    },
    "wrapped": {"Vg": {"data": GATE * 1e3, "unit": "mV"}, "Vd": DRAINS, "Id": MATRIX},
}
RUNS = [{"setup": {"Vd": vd}, "limits": {"Vs": 9}, "Vg": GATE, "Id": i} for vd, i in CURVES.items()]
OTHERS = {
    "mat 4": lambda: mat(FLAT["columns"], format="4"),
    "mat 7": lambda: mat(FLAT["rows"], do_compression=True),
    "mat cells": lambda: mat({"Vg": cells(GATE, GATE), "Id": cells(LOW, HIGH), "Vd": DRAINS}),
    "mat structs": lambda: mat({"runs": cells(*RUNS)}),
    "mat 7.3": matlab_73,
    "tdms": tdms,
    "npy fields": lambda: npy(TABLE.to_records(index=False)),
    "json runs": lambda: as_json({"runs": RUNS}),
    "json with remarks": lambda: b"// saved by hand\n" + as_json(FLAT["long"]),
    "json rows": lambda: as_json([list(TABLE), *ROWS]),
    "json channels": lambda: as_json([{"name": n, "data": TABLE[n].values} for n in TABLE]),
    "json lines": lambda: "".join(f"{json.dumps(r)}\n" for r in TABLE.to_dict("records")).encode(),
    **{
        f"json {orient}": lambda orient=orient: as_json(TABLE.to_dict(orient))
        for orient in ("records", "dict", "split", "index")
    },
}


@pytest.mark.parametrize("write", [mat, npz, as_json, h5_tree])
@pytest.mark.parametrize("layout", FLAT)
def test_flat_layouts(write, layout):
    assert_family(curves(write(FLAT[layout])))


@pytest.mark.parametrize("write", [mat, as_json, h5_tree])
@pytest.mark.parametrize("layout", NESTED)
def test_nested_layouts(write, layout):
    assert_family(curves(write(NESTED[layout])))


@pytest.mark.parametrize("name", OTHERS)
def test_each_format_s_own_layouts(name):
    read = curves(OTHERS[name]())
    assert_family(read)
    assert set(read[0].fixed) == {"vd"}


def test_the_study_names_variables_by_name_path_or_number():
    assert_family(curves(mat({"x": GATE, "p": DRAINS, "y": MATRIX}), vg="x", vd="p", id="y"))
    units = {"u1": {"V": TABLE.Vg.values}, "u2": {"V": TABLE.Vd.values, "I": TABLE.Id.values}}
    assert_family(curves(mat(units), vg="u1.V", vd="u2.V", id="u2.I"))
    assert_family(curves(mat({"m": TABLE.values}), vg="m.1", vd="m.2", id="m.3"))
    for array in (TABLE.values, TABLE.values.T):
        assert_family(curves(npy(array), vg="1", vd="2", id="3"))


def test_arrays_of_each_length_can_be_reached():
    data = mat({"V1": GATE, "I1": LOW, "V2": GATE[:-3], "I2": HIGH[:-3]})
    assert len(curves(data, vg="V1", id="I1")[0].x) == 25
    assert curves(data, vg="V2", id="I2")[0].y["id"].tolist() == HIGH[:-3].tolist()
    with pytest.raises(ReadError, match=r"differ in length \(.*Id: 24"):
        curves(mat({"Vg": GATE, "Id": LOW[1:]}))


def test_scalars_are_biases_and_labels():
    tree = {"Vg": GATE, "Id": LOW, "Vds": np.float32(0.05), "W": "10 um", "device": "M1"}
    (curve,) = curves(mat(tree))
    assert curve.fixed == {"vd": 0.05} and curve.labels == {"w": 1e-5, "device": "M1"}
    assert curves(matlab_73())[0].labels == {"device": "M1"}


def test_each_axis_of_a_cube_has_its_vector():
    cube = np.stack([MATRIX * scale for scale in (1, 2, 3)])
    read = curves(mat({"Vb": [0, -1, -2], "Vg": GATE, "Vd": DRAINS, "Id": cube}))
    (curve,) = (each for each in read if each.fixed == {"vb": -2, "vd": 0.05})
    assert len(read) == 6 and curve.y["id"].tolist() == (3 * LOW).tolist()


def test_a_square_matrix_is_not_guessed_at():
    square = np.outer(LOW, GATE)
    with pytest.raises(ReadError, match="25 × 25, so nothing tells"):
        curves(mat({"Vg": GATE, "Vd": GATE, "Id": square}))
    drain, gate = np.meshgrid(GATE, GATE)
    read = curves(mat({"Vg": gate, "Vd": drain, "Id": square}))
    assert read[20].fixed == {"vd": 1} and read[20].y["id"].tolist() == LOW.tolist()


@pytest.mark.parametrize("text", ['{"Vd": 0.1, "Vg": {"start": 0}}', '["a", "b", "c"]', "{}"])
def test_json_with_no_arrays_of_numbers_has_no_table(text):
    with pytest.raises(NoTableError):
        curves(text.encode())


def test_a_table_under_a_line_of_json_is_delimited_text():
    assert_family(curves(b'{"run": 1}\n' + TABLE.to_csv(index=False).encode()))


@pytest.mark.parametrize(
    ("text", "reason"), [('{"a":\n[1,,]}', "line 2 is not valid"), ("[" * 9999, "nested")]
)
def test_bad_json_is_refused(text, reason):
    with pytest.raises(ReadError, match=reason):
        curves(text.encode())


def test_a_pickle_is_never_loaded(monkeypatch):
    pickled = np.array({"Vg": GATE})
    beside, alone = npz({"notes": pickled, **FLAT["columns"]}), npy(pickled)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("it was unpickled"))
    assert_family(curves(beside))
    with pytest.raises(ReadError, match="pickled"):
        curves(alone)


@pytest.mark.parametrize("kind", ["link", "virtual", "external"])
def test_hdf5_never_reads_another_file(kind, tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw"
    other.write_bytes(h5_tree({"t": TABLE.values}))
    raw.write_bytes(TABLE.values.tobytes())

    def fill(root):
        if kind == "link":
            root["t"] = h5py.ExternalLink(str(other), "/")
            root["soft"] = h5py.SoftLink("/t/t")
        elif kind == "virtual":
            layout = h5py.VirtualLayout(TABLE.shape, float)
            layout[:] = h5py.VirtualSource(str(other), "t", TABLE.shape)
            root.create_virtual_dataset("t", layout)
        else:
            root.create_dataset("t", TABLE.shape, float, external=str(raw))
        root["loop"] = root

    with pytest.raises(ReadError, match="lie in other files"):
        curves(hdf5(fill), vg="1", vd="2", id="3")


def huge_npz():
    def write(file):
        with zipfile.ZipFile(file, "w") as archive, archive.open("Id.npy", "w") as member:
            header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
            np.lib.format.write_array_header_1_0(member, header)

    return written(write)


def huge_cells():
    data = mat({"c": cells(GATE, LOW)})
    return data.replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 10**6, 10**6))


@pytest.mark.parametrize(
    "write",
    [
        huge_npz,
        huge_cells,
        lambda: mat({"Id": np.zeros(10**6)}, do_compression=True),
        lambda: hdf5(lambda root: root.create_dataset("Id", (10**12,), float, chunks=(99,))),
    ],
)
def test_the_size_limit_holds_once_unpacked(write, monkeypatch):
    monkeypatch.setattr(input_limits, "FILE_BYTES", 2**20)
    with pytest.raises(ReadError, match="unpacks to over 1 MiB"):
        curves(write())


@pytest.mark.parametrize(("library", "write"), [("h5py", matlab_73), ("nptdms", tdms)])
def test_a_missing_library_names_the_extra(library, write, monkeypatch):
    data = write()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ReadError, match=r"reportgen\[arrays\]"):
        curves(data)


@pytest.mark.parametrize("name", ["mat 4", "mat 7", "mat structs", "npy fields", "json runs"])
def test_a_damaged_file_is_refused_or_read_with_no_other_error(name):
    data, chance = OTHERS[name](), random.Random(name)
    refused = 0
    for _ in range(150):
        damaged = bytearray(data[: chance.choice([len(data), chance.randrange(1, len(data))])])
        damaged[chance.randrange(len(damaged))] = chance.choice([0, 1, 8, 14, 255])
        try:
            with np.errstate(all="ignore"):
                curves(bytes(damaged))
        except ReadError:
            refused += 1
    assert refused > 50


def test_init_offers_arrays_to_their_readers_and_every_file_to_a_plug_in(lab, monkeypatch):
    files = {"a.mat": mat(FLAT["long"]), "b.json": b'{"a": 1}', "c.fig": mat({}), "d.xml": b"<iv>"}
    paths = [lab.write(name, data) for name, data in files.items()]
    assert list(map(sniffing.is_claimed, paths)) == [True, True, False, False]
    reader = plugin_format("xml", lambda head: head.decode().startswith("<iv>"), dict)
    monkeypatch.setattr(sniffing, "FORMATS", [reader, *formats.FORMATS])
    assert list(map(sniffing.is_claimed, paths)) == [True, True, False, True]
