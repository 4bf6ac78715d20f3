"""Worked checks of masonry (M), aluminium (A), progressive collapse (P) and concrete (R), all recomputed by hand."""

import pytest

from geomon.common.errors import Refusal
from tests.support.norms import approx, results, run


def near(expected):
    return approx(expected, rel=2e-3)


def pick(found, *keys):
    return [found[key] for key in keys]


def test_m1_axial_load():
    assert pick(results("masonry-pier"), "resistance_mpa", "modulus_mpa", "capacity_kn") == near([1.5, 3000, 471.2])
    assert results("masonry-pier", aged="yes")["capacity_kn"] == near(541.8)
    assert results("masonry-pier", width_mm=380, depth_mm=510, unit_grade="М100")["capacity_kn"] == near(214.4)


def test_m2_strain_at_capacity():
    moduli = ("initial", "short-term", "long-term")
    assert [results("masonry-stress", stiffness=s)["capacity_microstrain"] for s in moduli] == near([481, 601, 1059])
    keys = ("stress_mpa", "force_kn", "utilisation")
    assert pick(results("masonry-stress"), *keys) == near([-0.96, -313, 0.665])
    assert pick(results("masonry-stress", stiffness="long-term"), *keys) == near([-0.545, -178, 0.378])


def test_m3_eccentric_load():
    assert results("masonry-pier", eccentricity_mm=100)["capacity_kn"] == near(375.5)
    assert results("masonry-pier", eccentricity_mm=-100, force_kn=376)["passes"] is False


def test_m4_joints_open_first():
    found = results("masonry-pier", eccentricity_mm=250)
    assert pick(found, "strength_kn", "opening_kn", "capacity_kn") == near([119.8, 58.3, 58.3])
    assert results("masonry-pier", eccentricity_mm=250, finish="waterproof")["lining_kn"] == near(46.6)
    assert results("masonry-pier", finish="acid-proof", lining_on_mesh=True)["lining_microstrain"] == 62.5


def test_opposite_faces_give_the_eccentric_capacity():
    # 1 MPa on average at e0 = 100 mm is 1 ± 0.9375 MPa at the faces, on E = 2400 MPa.
    found = results("masonry-stress", microstrain=-1.9375 / 2400e-6, opposite_microstrain=-0.0625 / 2400e-6)
    assert found["utilisation"] == near(326.4 / 375.5)
    assert results("masonry-stress", eccentricity_mm=250, microstrain=-50)["utilisation"] == near(0.12 * 326.4 / 58.3)
    assert results("masonry-stress", microstrain=-100, opposite_microstrain=100)["utilisation"] == near(1)


@pytest.mark.parametrize(
    ("keys", "resistance_mpa", "modulus_mpa"),
    [
        ({"units": "limestone", "unit_grade": 35, "mortar_grade": 25}, 0.95, 1900),
        ({"units": "limestone", "unit_grade": 10, "mortar_grade": 25, "dressing": "rough"}, 0.266, 532),
        ({"units": "limestone", "unit_grade": 25, "mortar_grade": 10, "course_mm": 140}, 0.45, 675),
        ({"units": "limestone", "course_mm": 188}, 1.75, 3500),
        ({"units": "heavy-stone", "course_mm": 350}, 1.1 * 2.175, 7177.5),
        ({"units": "cellular-a", "course_mm": 600}, 0.8 * 2.7, 3645),
        ({"units": "vibrated-brick"}, 2.3 * 0.85, 3910),
        ({"units": "hollow-concrete"}, 1.7, 3400),
        ({"units": "rubble", "unit_grade": 200}, 0.8, 2400),
        ({"units": "rubble-concrete", "unit_grade": 300, "mortar_grade": "B15"}, 4, 16000),
        ({"units": "silicate-brick", "mortar": "cement"}, 1.275, 1912.5),
        ({"mortar": "light", "mortar_grade": 75}, 1.7, 2380),
    ],
)
def test_kinds_of_masonry(keys, resistance_mpa, modulus_mpa):
    assert pick(results("masonry-pier", **keys), "resistance_mpa", "modulus_mpa") == near([resistance_mpa, modulus_mpa])


def test_a_thin_wall_takes_creep_and_an_accidental_eccentricity():
    # λh = 12, λhc = 14.29; mg = 1 − 0.04·(1 + 1.2·0.08).
    expected = (1 - 0.04 * 1.096) * (0.84 + 0.7829) / 2 * 1.5 * 250 * 0.84 * 1.08
    assert results("masonry-pier", wall=True, width_mm=1000, depth_mm=250)["capacity_kn"] == near(expected)


def test_mesh():
    mesh = {"mesh_percent": 0.2, "mesh_mpa": 200, "mesh_normative_mpa": 250}
    # Rsk = 2.3 MPa and αsk = 750, so φ = 0.953.
    assert results("masonry-pier", **mesh)["capacity_kn"] == near(0.953 * 2.3 * 326.4)
    assert results("masonry-pier", **mesh | {"mesh_percent": 1})["capacity_kn"] < 3 * 326.4
    outside = run("masonry-pier", **mesh, eccentricity_mm=120)
    assert outside.results == results("masonry-pier", eccentricity_mm=120)
    assert "left out" in outside.warnings[0]


def test_a1_a2_stress_and_temperature():
    keys = ("stress_mpa", "utilisation", "capacity_microstrain")
    assert pick(results("aluminium-stress"), *keys) == near([70, 0.583, 1714])
    assert results("aluminium-stress", weld="butt")["utilisation"] == near(0.875)
    assert pick(results("aluminium-stress", temperature_c=70), *keys) == near([67.6, 0.626, 1598])
    assert results("aluminium-stress", temperature_c=70, sustained=True)["utilisation"] == near(0.626 / 0.9)


@pytest.mark.parametrize(
    ("section", "force_kn", "microstrain", "truss_kn"),
    [(1, 103.5, 990, 77.6), (2, 91.8, 879, 68.9), (None, 91.8, 879, 68.9)],
)
def test_a3_tube(section, force_kn, microstrain, truss_kn):
    assert pick(results("aluminium-strut", section_type=section), "strength_kn", "capacity_kn") == near(
        [179.1, force_kn]
    )
    assert results("aluminium-strut", section_type=section, gamma_c=0.75)["capacity_kn"] == near(truss_kn)
    tube = {"diameter_mm": 100, "wall_mm": 5, "length_m": 2.5, "section_type": section}
    found = results("aluminium-stress", **tube, microstrain=-microstrain)
    assert pick(found, "utilisation", "force_kn", "capacity_microstrain") == near([1, -force_kn, microstrain])


def test_a4_warming():
    free = results("aluminium-stress", microstrain=690, warming_c=30)
    assert pick(free, "thermal_microstrain", "stress_mpa") == approx([690, 0], abs=1e-6)
    assert pick(results("aluminium-stress", microstrain=0, warming_c=30), "stress_mpa", "utilisation") == near(
        [-48.3, 0.4025]
    )


def test_aluminium_under_force_and_bending():
    faces = {"microstrain": -1000, "opposite_microstrain": 0}
    assert results("aluminium-stress", **faces)["utilisation"] == near(70 / 120)
    slender = {"length_m": 0.48305, "gyration_mm": 10, "shape_factor": 1}  # reduced slenderness 2 and m = 1: φe = 0.540
    assert results("aluminium-stress", **faces, **slender | {"length_m": 0.7246})["utilisation"] == near(
        35 / 0.425 / 120
    )
    assert results("aluminium-stress", **faces, **slender)["utilisation"] == near(70 / 120)


@pytest.mark.parametrize(
    ("typed", "mpa"),
    [("АД31Т1", 120), ("AД31T1", 120), ("ad31 t5", 100), ("АМцМ", 40), ("AMг2Н2", 120), ("В95Т1", 290), ("ABT1", 170)],
)
def test_alloys_in_any_alphabet(typed, mpa):
    assert results("aluminium-stress", alloy=typed)["resistance_mpa"] == mpa


@pytest.mark.parametrize(("typed", "mpa"), [("AD31-T1", 120), ("AMuM", 40), ("AMcM", 40), ("AMq2M", 70)])
def test_alloys_with_a_hyphen_or_another_transliteration(typed, mpa):
    assert results("aluminium-stress", alloy=typed)["resistance_mpa"] == mpa


def test_steel_strut_and_anchor():
    stress_mpa = 206_000 * 450e-6
    found = results("steel-stress")
    assert pick(found, "force_kn", "utilisation", "failure_share") == near(
        [-stress_mpa * 19.478, stress_mpa / 184, 0.045]
    )
    assert results("steel-stress", microstrain=450, initial_tension_mpa=50)["utilisation"] == near(
        (stress_mpa + 50) / 230
    )


@pytest.mark.parametrize(
    ("force", "moment", "width", "depth", "cover", "top", "bottom"),
    [
        (5000, 100, 400, 700, 50, 18.19, 8.67),
        (4000, 200, 400, 700, 50, 7.87, 0),
        (-160, 125, 250, 600, 40, 0, 9.00),
        (500, 200, 300, 400, 40, 5.32, 14.90),
        (3000, 500, 450, 700, 50, 10.45, 0),
        (-700, 70, 400, 700, 50, 6.667, 13.333),  # both layers in tension, by statics
        (0, 0, 400, 700, 50, 0, 0),
    ],
    ids=["R1", "R2", "R3", "R4", "R5", "tie", "no-load"],
)
def test_concrete_sections(force, moment, width, depth, cover, top, bottom):
    found = results(
        "concrete-section", force_kn=force, moment_knm=moment, width_mm=width, depth_mm=depth, cover_mm=cover
    )
    assert pick(found, "compression_steel_cm2", "tension_steel_cm2") == near([top, bottom])


def test_concrete_working_and_its_label():
    working = run("concrete-section", force_kn=3000, moment_knm=500, width_mm=450)
    steps = {step.formula: step.value for step in working.steps}
    assert pick(steps, "ξ = y/h0", "σs") == approx([0.776, 202], rel=3e-3)
    assert "not from a norm" in working.source
    assert not results("concrete-section", compression_steel_cm2=18, tension_steel_cm2=9)["passes"]


def test_cracked_concrete_carries_no_tension():
    # ±300 µε: a triangle of 9 MPa over half the depth, and bars at ±51.4 MPa.
    found = results("concrete-stress", microstrain=-300, opposite_microstrain=300)
    assert found["force_kn"] == near(-(9 * 400 * 350 / 2 + 51.43 * (1960 - 980)) / 1000)
    assert found["failure_share"] == near(300 / 3500)


def test_p1_p2_zones_and_ties():
    keys = ("area_m2", "diameter_m", "deflection_mm")
    assert pick(results("collapse-zone"), *keys) == near([80, 10, 144])
    assert pick(results("collapse-zone", height_m=27, span_m=6), *keys) == near([28, 6, 120])
    assert [results("collapse-zone", height_m=h)["area_m2"] for h in (74.9, 75, 200, 200.1)] == [28, 80, 80, 100]
    assert results("collapse-ties", system="cast", area_m2=7.2**2)["vertical_kn"] == near(518.4)
    assert pick(results("collapse-ties"), "over_width_kn", "over_length_kn", "vertical_kn") == [180, 480, 150]
    assert pick(results("collapse-ties", system="frame", storey_kn=600), "vertical_kn", "outer_kn") == [600, 120]


def test_p3_mechanism_and_capacity():
    found = results("collapse-mechanism")
    assert pick(found, "inner_work_knm", "utilisation", "passes") == [near(266.7), near(0.9375), True]
    assert not results("collapse-mechanism", loads_kn=270)["passes"]
    assert results("collapse-capacity", force_kn=4600)["passes"]
    assert not results("collapse-capacity", gamma_n=1.1)["passes"]


@pytest.mark.parametrize(
    ("responsibility", "works", "applies"),
    [
        ("KS-1", "new", False),
        ("KS-2", "new", True),
        ("KS-2", "repair", False),
        ("KS-3", "repair", True),
        ("KS-3", "transport", False),
    ],
)
def test_whether_collapse_is_checked(responsibility, works, applies):
    assert results("collapse-zone", responsibility=responsibility, works=works)["applies"] is applies


@pytest.mark.parametrize(
    ("name", "keys", "says"),
    [
        ("masonry-pier", {"unit_grade": 400}, "unit_grade.*35.*300"),
        ("masonry-pier", {"mortar_grade": 200}, "mortar_grade.*150"),
        ("masonry-pier", {"height_m": 30}, "Slenderness.*54"),
        ("masonry-pier", {"eccentricity_mm": 300}, "eccentricity_mm.*288"),
        ("masonry-stress", {"units": "limestone", "stiffness": "long-term"}, "modulus_mpa"),
        ("aluminium-stress", {"alloy": "6063"}, "alloy.*AD31T1"),
        ("aluminium-stress", {"temperature_c": 120}, "temperature_c.*-70 to 100"),
        ("aluminium-stress", {"alloy": "V95T1", "weld": "butt"}, "Table 10"),
        ("aluminium-strut", {"length_m": 6}, "Slenderness.*150"),
        ("steel-stress", {"resistance_mpa": None}, "service limit"),
        ("concrete-section", {"cover_mm": 400}, "cover_mm"),
    ],
)
def test_what_the_tables_lack_is_refused_with_the_range(name, keys, says):
    with pytest.raises(Refusal, match=says):
        run(name, **keys)
