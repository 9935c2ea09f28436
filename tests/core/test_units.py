import pytest

from reportgen.core.labels import natural_key, same
from reportgen.core.text import Qty, english
from reportgen.core.units import QuantityError, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("50 mV", "V", 0.05),
        ("60 n A", "A", 6e-8),
        ("2 k Ohm", "Ω", 2000.0),
        ("50mV", "V", 0.05),
        ("0,05 V", "V", 0.05),
        ("0V05", "V", 0.05),
        ("−1.2", "V", -1.2),
        ("10 µm", "m", 1e-5),
        ("10u", "m", 1e-5),
        ("10u0", "m", 1e-5),
        ("0p42u", "m", 4.2e-7),
        ("27 °C", "K", 300.15),
        ("4K2", "K", 4.2),
        ("1e-9 A", "A", 1e-9),
        ("380 uA/um", "A/m", 380.0),
        ("0.08 V/dec", "mV/dec", 80.0),
        ("2 MA", "A", 2e-3),
        ("2 milliamps", "A", 2e-3),
        ("2 ×10⁻⁶ A", "A", 2e-6),
        ("8 MV/cm", "V/m", 8e8),
    ],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [("10", "m", "no unit"), ("300", "K", "no unit"), ("5 mA", "V", "not a unit of voltage")],
)
def test_bare_or_wrong_units_are_errors(text, unit, message):
    with pytest.raises(QuantityError, match=message):
        parse_quantity(text, unit)


def test_labels_sort_naturally_and_quantities_match_within_their_tolerance():
    assert sorted(["D10", "D2", "D1"], key=natural_key) == ["D1", "D2", "D10"]
    assert same("temperature", 300.0, 300.15)
    assert not same("temperature", 300.0, 301.0)
    assert not same("l", 1.3e-7, 1.31e-7)


def test_digits_follow_the_uncertainty():
    assert english(Qty(-0.43731, "V", 0.004)) == "−0.437 ± 0.004 V"
    assert english(Qty(442.7, "A/m")) == "443 µA/µm"
