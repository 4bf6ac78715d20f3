import pytest

from geomon.common import formats, units
from geomon.common.i18n import speaking
from geomon.common.names import fold


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (0.9, "bar", "kPa", 90),
        (1250, "мм", "m", 1.25),
        (212, "deg F", "Deg C", 100),
        (1, "ft", "mm", 304.8),
        (250, "µm", "mm", 0.25),
        (100, "kips", "kN", 444.822),
        (2, "атм", "kPa", 202.65),
        (20, "psig", "kPa", 137.89515),
        (410, "mbar", "kPa", 41),
        (10, "м вод. ст.", "kPa", 98.0665),
        (10, "ft H₂O", "mH2O", 3.048),
        (2, "кгс/см²", "kPa", 196.133),
        (50, "тс", "kN", 490.3325),
        (0.2, "градус", "mm/m", 3.490659),
        (36, "м³/ч", "l/s", 10),
    ],
)
def test_conversion(value, source, target, expected):
    assert units.convert(value, source, target) == pytest.approx(expected)


def test_other_dimensions_and_unknown_units_do_not_convert():
    assert [units.convertible(*pair) for pair in (("mm", "kPa"), ("NTU", "ntu"), ("NTU", "m"))] == [False, True, False]


def test_names_fold_case_blanks_and_look_alikes_but_not_digits():
    assert fold("м 1") == fold("M1") != fold("M01")


def test_numbers_follow_the_language():
    assert [formats.number(value) for value in (0.00149, 30, 1234.56, -0.0)] == ["0.00149", "30", "1235", "0"]
    with speaking("az"):
        assert formats.number(2.14, 1, signed=True) == "+2,1"


@pytest.mark.parametrize(
    ("value", "limit", "unit", "text"),
    [
        (30.04, 30, "mm", "30.04 mm"),
        (30, 30, "mm", "30.0 mm"),
        (31.24, 30, "mm", "31.2 mm"),
        (0.0010002, 0.001, "1", "0.0010002"),
    ],
)
def test_a_value_never_looks_equal_to_a_limit_that_it_has_passed(value, limit, unit, text):
    assert formats.against(value, limit, unit) == text
