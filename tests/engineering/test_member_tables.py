"""The tables of the masonry and aluminium norms: spot values, order, and the printed text."""

import numpy as np
import pytest

from geomon.engineering.members import aluminium, masonry
from geomon.norms import table
from tests.support.norms import ALUMINIUM, MASONRY, approx, figure, printed


def falls(rows):
    return all(np.all(np.diff([cell for cell in row if cell]) <= 0) for row in rows)


@pytest.mark.parametrize(
    ("name", "unit", "mortar", "mpa"),
    [
        *[("2", *cell) for cell in [(100, 50, 1.5), (150, 100, 2.2), (75, 25, 1.1), (300, 200, 3.9), (35, 0, 0.25)]],
        *[(name, 100, 50, mpa) for name, mpa in zip("3456", (2.3, 2.7, 2.0, 1.7), strict=True)],
        *[("4", 600, 150, 12.4), ("5", 35, 25, 0.95), ("7-low", 25, 25, 0.6), ("8", 600, 0, 0.2), ("9", 200, 15, 4)],
    ],
)
def test_masonry_spot_values(name, unit, mortar, mpa):
    assert masonry.tabulated_mpa(name, unit, mortar) == mpa


@pytest.mark.parametrize("name", table("masonry-resistance"))
def test_weaker_units_or_mortar_never_give_more(name):
    rows = list(table("masonry-resistance")[name]["unit"].values())
    assert falls(rows)
    assert falls(zip(*rows, strict=True))


@pytest.mark.parametrize(
    ("name", "first", "last", "mended"),
    [
        ("2", 239, 247, 0),
        ("3", 261, 267, 0),
        ("4", 286, 299, 0),
        ("5", 316, 329, 0),
        ("6", 346, 352, 0),
        ("7-low", 363, 366, 0),
        ("7", 367, 369, 1),
        ("8", 378, 389, 1),
        ("9", 406, 408, 0),
    ],
)
def test_masonry_resistance_is_as_printed(name, first, last, mended):
    rows = np.array(list(table("masonry-resistance")[name]["unit"].values()))
    text = [[figure(cell) or 0 for cell in row[-rows.shape[1] :]] for row in printed(MASONRY, first, last)]
    assert (rows != text).sum() == mended


def test_masonry_factors():
    data = table("masonry")
    columns = list(data["phi"]["alpha"].values())
    assert falls(columns)
    assert falls(zip(*columns[:-1], strict=True))
    assert falls(data["alpha"].values())
    assert falls([data["eta"]["clay"][::-1], data["eta"]["silicate"][::-1], *data["tension"].values()])
    cells = [(4, 1000), (6, 1000), (10, 1000), (22, 1000), (14, 500), (20, 1250)]
    assert [masonry.buckling_factor(*cell) for cell in cells] == approx([1, 0.96, 0.88, 0.61, 0.66, 0.6925])
    assert masonry.long_term_factor("silicate", 26 * 120, 120, 1, 0) == approx(0.62)
    with pytest.raises(ValueError, match="0 to 16"):
        masonry.buckling_factor(17, 150)


def test_masonry_factors_are_as_printed():
    data = table("masonry")
    phi = np.array([[figure(cell) or 0 for cell in row[2:]] for row in printed(MASONRY, 744, 760)])
    assert [column[column > 0].tolist() for column in phi.T] == list(data["phi"]["alpha"].values())
    eta = [[figure(row[2]), figure(row[4])] for row in printed(MASONRY, 895, 903)]
    assert np.transpose(eta).tolist() == [data["eta"]["clay"], data["eta"]["silicate"]]


def test_aluminium_spot_values():
    assert [aluminium.resistance_mpa(a) for a in ("AD1M", "AMg2M", "AD31T", "AD31T5", "1915T")] == [
        25,
        70,
        55,
        100,
        195,
    ]
    assert [aluminium.resistance_mpa(a, "butt") for a in ("AD31T", "AD31T5", "AD31T1", "1915T")] == [55, 65, 80, 160]
    assert aluminium.modulus_mpa([-70, -40, 50, 100]).tolist() == [73500, 70000, 70000, 64000]
    assert aluminium.temperature_factor("AD31T1", [-70, -65, 50, 50.5]).tolist() == [1.1, 1, 1, 0.9]
    assert aluminium.temperature_factor("AMtsM", 70) == 0.85
    phi = [aluminium.buckling_factor("AD31T1", slenderness, kind) for kind in "12" for slenderness in (50, 70, 100)]
    assert phi == [0.740, 0.605, 0.367, 0.678, 0.538, 0.360]
    assert aluminium.eccentric_buckling_factor(1, [0.1, 1]).tolist() == [0.947, 0.680]


def test_aluminium_factors_fall():
    data = table("aluminium")
    for columns in data["phi"].values():
        assert falls(columns.values())
        assert falls(zip(*columns.values(), strict=True))
    assert falls(data["phi_e"]["rows"])
    assert falls(zip(*data["phi_e"]["rows"], strict=True))


def test_aluminium_is_as_printed():
    data = table("aluminium")
    for kind, first, mended in (("1", 2284, 1), ("2", 2305, 0)):
        text = [[round(1000 * figure(cell)) for cell in row[1:]] for row in printed(ALUMINIUM, first, first + 15)]
        assert (np.transpose(text) != list(data["phi"][kind].values())).sum() == mended
    halves = zip(printed(ALUMINIUM, 2489, 2505), printed(ALUMINIUM, 2511, 2527), strict=True)
    text = [[figure(cell) for cell in left[1:] + right[1:]] for left, right in halves]
    assert (np.array(text) != data["phi_e"]["rows"]).sum() == 5
    names = "AD1M AMtsM AMtsH2 AMg2M AMg2H2 AMg2H2-sheet AK8M3ch AD31T AD31T5 AD31T1 AD33T AD33T1 AVM AVT1 1925T 1915T"
    cells = [figure(cell) for line in (335, 345) for cell in printed(ALUMINIUM, line, line)[0][2:]]
    assert [aluminium.resistance_mpa(name) for name in names.split()] == cells
