"""`adjust` against published networks, as F. Krumm's "Geodetic Network Adjustment Examples" gives their figures."""

import math

import pytest

from geomon.common.errors import Refusal
from geomon.engineering.stations.squares import Model
from geomon.ingest import File, ReadOptions
from geomon.monitor.imports.stations.adjust import adjust_sights
from tests.support.stations import HEADER, PRISMS, REFERENCES, one_round

PLANE = "station,target,direction_gon,distance_m"
# Known points, sights, the standard deviations in seconds and mm, and each new point: east, north, height, and the
# standard deviations of the first two in mm, by the scatter found.
PUBLISHED = {
    "Niemeier, Ausgleichungsrechnung (2008), p. 156": (
        "104,40686.792,26816.143 106,41932.838,28872.552 113,42242.231,27492.007 280,40350.846,28835.979",
        f"{PLANE} Z108,280,370.6444,1098.643 Z108,104,199.5131,1002.598 Z108,113,108.5994,1517.862 "
        "Z110,106,35.4146,1118.689 Z110,Z108,292.9943,619.905 Z110,104,237.8763,1286.215 Z110,113,130.2278,961.911",
        (1.62, 5),
        {"Z108": (40759.3769, 27816.1166, None, 3.13, 3.01), "Z110": (41373.0193, 27904.0042, None, 3.12, 2.89)},
    ),
    "Benning, Statistik in Geodäsie (2011), example 8-3": (
        "1,0,1000 2,1000,1000",
        f"{PLANE} 1,3,50.001,1000.02 1,4,0,1414.20 2,3,49.998,1414.24 2,4,0,999.98 3,1,0, 3,2,49.999, 3,4,99.997,1000",
        (3.24, 10),
        {"3": (-0.0101, -0.0231, None, 5.63, 4.09), "4": (999.9904, 0.0163, None, 5.70, 3.95)},
    ),
    "Grossmann, Grundzüge der Ausgleichungsrechnung (1969), p. 170": (
        "A,9498.26,78594.91 B,10367.59,75913.25 C,9300.43,75306.80 D,7115.09,75723.68 E,7206.65,78907.88 "
        "F,6633.27,76701.57",
        "station,target,direction_gon A,B,0 A,P,52.0596 A,E,128.6019 C,B,0 C,D,244.8923 C,P,294.4157 D,E,0 D,P,59.8493 "
        "D,C,110.1815 D,F,369.0330 P,A,0 P,B,89.5219 P,C,129.4256 P,E,337.3908",
        (8.1, 10),
        {"P": (8401.8637, 76607.8593, None, 64.22, 83.45)},
    ),
    "Baumann, Vermessungskunde 2 (1995), 23.3.4": (
        "1,1000,1201.171,108.680 2,1371.217,1072.895,111.974 3,1016.437,952.352,117.312",
        "station,target,direction_gon,zenith_gon,slope_m,station_height_m,target_height_m "
        "N,1,0,95.9015,223.6428,1.6,1.572 N,2,160.1838,94.045,190.2878,1.6,1.65 N,3,320.7884,92.839,205.1894,1.6,1.588",
        (6.48, 5, 8.1),
        {"N": (1181.7645, 1071.6795, 94.2598, 3.48, 3.96)},
    ),
}


def adjust(sights, known=REFERENCES, *sigmas, **model):
    if isinstance(known, dict):
        known = " ".join(",".join(map(str, (name, *place))) for name, place in known.items())
    points = File("known.csv", f"point,east_m,north_m,height_m {known}".replace(" ", "\n").encode())
    text = sights if "\n" in sights else sights.replace(" ", "\n")
    return adjust_sights([File("a.csv", text.encode())], points, Model(*(sigmas or (1, 1)), **model), ReadOptions())


def place(point):
    return point.east_m, point.north_m, point.height_m


@pytest.mark.parametrize("source", PUBLISHED)
def test_a_published_network_to_three_tenths_of_a_millimetre(source):
    known, sights, sigmas, expected = PUBLISHED[source]
    # The books take the Earth as flat.
    result = adjust(sights, known, *sigmas[:2], refraction=1, zenith_arcsec=sigmas[2] if sigmas[2:] else None)
    assert result.warnings == []
    for name, (*xyz_m, east_mm, north_mm) in expected.items():
        point = result.points[name]
        assert place(point) == pytest.approx(tuple(xyz_m), abs=0.0003)
        found_mm = point.sigma_east_mm, point.sigma_north_mm, math.hypot(point.major_mm, point.minor_mm)
        published_mm = east_mm, north_mm, math.hypot(east_mm, north_mm)
        assert [mm * result.sigma0 for mm in found_mm] == pytest.approx(published_mm, rel=0.01)


def test_a_side_shot_has_the_ellipse_of_its_own_sight():
    """From a fixed pillar, 10″ at 100 m is 4.85 mm across the sight, and √2 times that with the orientation's."""
    point = adjust(f"{PLANE} A,B,0, A,P,100,100", "A,0,0 B,0,500", 10, 2).points["P"]
    assert (point.east_m, point.north_m, point.bearing_deg % 180) == pytest.approx((100, 0, 0), abs=1e-4)
    assert (point.major_mm, point.minor_mm) == pytest.approx((6.86, 2), abs=0.01)


@pytest.mark.parametrize(
    "sights",
    [
        f"{PLANE} A,T,0,100 T,A,0,100 T,P,300,100 P,T,50,100 P,B,150,100",  # a traverse with no backsight
        "station,target,distance_m A,P,141.42136 B,P,100 C,P,100",
        "station,target,direction_gon A,C,0 A,P,50 C,A,0 C,P,300",
        "station,target,direction_gon P,A,250 P,B,0 P,C,300",
    ],
)
def test_first_coordinates_are_found_for(sights):
    known = "A,0,0 B,100,200 C,0,100"
    assert place(adjust(sights, known).points["P"])[:2] == pytest.approx((100, 100), abs=1e-3)


def test_stations_that_each_see_one_reference_are_joined_by_their_prisms():
    sights = one_round(only=["R1", *PRISMS]) + one_round(0.2, name="TS2", at=(50, -20, 0), only=["R3", *PRISMS])
    assert place(adjust(HEADER + sights).points["P4"]) == pytest.approx(PRISMS["P4"], abs=1e-4)


@pytest.mark.parametrize("moved", [{"R2": (0, 0, -6)}, {"R1": (5, 5, 0), "R4": (-9, 0, 4)}, {"R3": (8000, 0, 0)}])
def test_moved_references_are_left_out_and_named(moved):
    result = adjust(HEADER + one_round(moved_mm=moved), free_scale=True)
    assert {name for name, point in result.points.items() if point.moved} == set(moved)
    assert all(f"reference {name} has moved" in line for name, line in zip(moved, result.warnings, strict=True))
    assert place(result.points["P4"]) == pytest.approx(PRISMS["P4"], abs=1e-4)


def test_noise_names_no_reference():
    assert [adjust(HEADER + one_round(seed, noise=1)).warnings for seed in range(20)] == [[]] * 20


def test_faces_on_two_different_prisms_give_no_position():
    first, second = (one_round(moved_mm={"P2": (0, 0, mm)}).splitlines(True) for mm in (0, 300))
    result = adjust(HEADER + "".join(first[::2] + second[1::2]))
    assert "P2" not in result.points
    assert "pointings at P2 disagree" in result.warnings[0]
    assert place(result.points["P1"]) == pytest.approx(PRISMS["P1"], abs=1e-4)


@pytest.mark.parametrize(
    ("sights", "known", "cause"),
    [
        (HEADER + one_round(only=["R1", "P1"]), REFERENCES, "row 2: the network is singular.*sighted: R1"),
        ("station,target,direction_gon P,A,50 P,B,0 P,C,350", "A,100,0 B,0,100 C,-100,0", "singular"),
        (HEADER + one_round(), {k: (y, x, z) for k, (x, y, z) in REFERENCES.items()}, "east and north are swapped"),
        (HEADER + one_round(), {k: tuple(1000 * m for m in xyz) for k, xyz in REFERENCES.items()}, "millimetres"),
        (HEADER.replace("_gon", "_deg") + one_round(), REFERENCES, "row .*angle cannot be one in this unit"),
        (HEADER + one_round(), "R1,1,2,3 R1,1,2,4", "row 3: 'R1' is listed twice"),
    ],
    ids=["one reference", "the danger circle", "swapped", "millimetres", "gon for degrees", "twice"],
)
def test_the_cause_is_named(sights, known, cause):
    with pytest.raises(Refusal, match=cause):
        adjust(sights, known)
