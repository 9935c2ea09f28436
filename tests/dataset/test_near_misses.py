"""A file that nearly fits a pattern is named, and the other files of a folder are not."""

import pytest

from reportgen.dataset.near_misses import nearly_fitting
from reportgen.study.pattern import PathPattern
from tests.support.lab import files_in, terminal

SIZES = "{type}mos_W{w}_L{l}_idvg.csv", "nmos_W10u_L1u_idvg.csv"
COLD = "{device}_300K.csv", "M1_300K.csv"
BARE = "{die}_{device}.csv", "D1_M1.csv"


@pytest.mark.parametrize(
    ("study", "name", "is_near"),
    [
        (SIZES, "nmos-W8u-L2u-idvg.csv", True),
        (SIZES, "pmos W8u L2u IdVg.csv", True),
        (SIZES, "nmos_W8uL2u_idvg.csv", True),
        (SIZES, "nmos_W8u_L2u_idvg (1).csv", True),
        (SIZES, "nmos_W8u_L2u_idvg.csv.txt", True),
        (SIZES, "nmos_W8u_L2u_idvd.csv", False),
        (SIZES, "nmos_W8u_L2u_idvg.png", False),
        (SIZES, "nmos_W8u_L2u_idvg_fit.csv", False),
        (COLD, "M2-300k.csv", True),
        (COLD, "M1_77K.csv", False),
        (COLD, "M1_1300K.csv", False),
        (("*_Vd1.csv", "M1_Vd1.csv"), "M1_Vd-1.csv", False),
        (BARE, "D2-M1.csv", True),
        (BARE, "read-me.csv", False),
        (BARE, "devices.csv", False),
    ],
)
def test_what_nearly_fits(study, name, is_near):
    pattern, read = study
    assert list(nearly_fitting(PathPattern(pattern), [name], {read})) == [name] * is_near


def test_build_names_it_in_its_own_batch_until_it_is_ignored(lab):
    study = """
        data: {values: [{path: "{batch}/{die}_test.csv", parameters: {vth: {unit: V}}%s}]}
        report: {per: batch, sections: [summary]}
    """
    for name in ("A/D1_test.csv", "B/D1_test.csv"):
        lab.write(name, "device,vth\n1,0.5\n2,0.51\n")
    arguments = "build", lab.study(study % ""), "--to", "html", "--out", lab.out
    assert "nearly" not in terminal(*arguments)[1]
    lab.write("A/D2-test.csv", "device,vth\n1,0.5\n")
    for _ in ("built", "up to date"):
        status, said = terminal(*arguments)
        assert status == 0 and "A/D2-test.csv is not read, but nearly fits" in said
    pages = files_in(lab.out)
    assert b"D2-test.csv" in pages["A/report.html"]
    assert b"Every file was read" not in pages["A/report.html"]
    assert b"Every file was read" in pages["B/report.html"]
    lab.study(study % ', ignore: "A/D2-test.csv"')
    assert "nearly" not in terminal(*arguments)[1]
    assert b"Every file was read" in files_in(lab.out)["A/report.html"]
