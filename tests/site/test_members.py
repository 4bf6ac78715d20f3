"""Gauges that take their limits from a member, from the site document to the message. All readings are made up."""

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.verdict.status import status
from geomon.monitor.verdict.values import load_history
from tests.support.build import HEAD, ago, apply, load, recipient
from tests.support.norms import approx

ALUMINIUM = 'material = "aluminium", alloy = "AD31T1"'
PIER = 'material = "masonry", unit_grade = 100, mortar_grade = 50, width_mm = 510, depth_mm = 640, height_m = 3'
STRUT = 'material = "steel", area_mm2 = 10000, modulus_mpa = 200000, resistance_mpa = 200'
COLUMN = (
    'material = "concrete", width_mm = 400, depth_mm = 700, cover_mm = 50, concrete_mpa = 14.5, steel_mpa = 350,'
    " compression_steel_cm2 = 18.19, tension_steel_cm2 = 8.67, eccentricity_mm = 20"
)
TENSION = 'positive = "tension"\n'
THERMOMETER = 'source = { reading = "G", temperature = "T" }\n'
OTHER = '[[instrument]]\nkey = "H"\nkind = "strain-gauge"\n'


def gauge(member, keys="", kind="strain-gauge", site=""):
    return f'{HEAD}{site}\n[[instrument]]\nkey = "G"\nkind = "{kind}"\nmember = {{ {member} }}\n{keys}\n'


def read(ws, columns, *rows, start=9):
    load(ws, "\n".join([f"time,{columns}", *(f"{ago(start - i)},{row}" for i, row in enumerate(rows))]), f"{start}.csv")


def history(ws):
    with ws.reading("s") as (tx, stored):
        return {name: series.value.tolist() for name, series in load_history(tx, stored, ["G"])["G"].items()}


def checks(ws):
    return status(ws, "s").instruments["G"].checks


def test_utilisation_opens_an_episode_with_its_clause(any_ws):
    apply(any_ws, gauge(ALUMINIUM))
    read(any_ws, "G", 0, -1800)
    found = checks(any_ws)["utilisation"]
    assert (found.value, found.level) == (approx(1.05), "alarm")
    assert "AzDTN 2.18-2" in found.source
    assert [(a.check, a.level, a.emergency) for a in list_alarms(any_ws, "s")] == [("utilisation", "alarm", False)]


def test_the_sites_fractions_apply(ws):
    apply(ws, gauge(ALUMINIUM, site="watch_fraction = 0.3\nwarning_fraction = 0.5"))
    read(ws, "G", 0, 970)
    assert checks(ws)["utilisation"].level == "warning"
    assert [a.level for a in list_alarms(ws, "s")] == ["warning"]


def test_stress_already_present_and_thermal_strain_are_both_shown(ws):
    apply(ws, gauge(ALUMINIUM + ", initial_compression_mpa = 10, area_mm2 = 500", TENSION + THERMOMETER))
    read(ws, "G,T", "0,10", "690,40", "0,40")
    found = history(ws)
    assert found["thermal"] == approx([0, 690, 690])
    assert found["mechanical"] == approx([0, 0, -690], abs=1e-9)
    assert (found["initial"], found["stress"]) == ([-10] * 3, approx([-10, -10, -58.3]))
    assert found["force"][-1] == approx(-29.15)


def test_the_zero_temperature_is_kept_through_a_long_record(ws):
    apply(ws, gauge(ALUMINIUM, TENSION + THERMOMETER))
    read(ws, "G,T", *[f"0,{10 + day}" for day in range(31)], start=40)
    assert checks(ws)["utilisation"].value == approx(48.3 / 120)


@pytest.mark.parametrize(
    ("keys", "thermal"),
    [
        ("compensated = true", 0),
        ("gauge_expansion_per_c = 12e-6", 330),
        ("zero_temperature_c = 20", 460),
        ('positive = "compression"', -690),
    ],
)
def test_what_is_removed_for_temperature(ws, keys, thermal):
    apply(ws, gauge(ALUMINIUM, THERMOMETER + keys))
    read(ws, "G,T", "0,10", "0,40")
    assert history(ws)["thermal"][-1] == approx(thermal)


@pytest.mark.parametrize("reading", [250, -250])
def test_an_unstated_sign_cannot_hide_an_overload(ws, reading):
    applied = apply(ws, gauge(PIER + ", initial_compression_mpa = 0.9"))
    read(ws, "G", 0, reading)
    assert checks(ws)["utilisation"].value == approx(1.5 / 1.4435, rel=1e-3)
    assert any("positive is not set" in text for text in applied.warnings)


def test_a_stated_sign_allows_relief_but_not_a_pier_in_tension(ws):
    apply(ws, gauge(PIER + ", initial_compression_mpa = 0.9", TENSION))
    read(ws, "G", 0, 250, 425)
    assert history(ws)["utilisation"][1:] == approx([0.3 / 1.4435, 0.12 / 0.08], rel=1e-3)


def test_heat_beyond_the_table_alarms_and_hides_no_stress(ws):
    apply(ws, gauge(ALUMINIUM, THERMOMETER + "compensated = true"))
    read(ws, "G,T", "0,20", "1500,130")
    assert {name: check.level for name, check in checks(ws).items()} == {"utilisation": "alarm", "temperature": "alarm"}
    assert checks(ws)["utilisation"].value == approx(73_500 * 1500e-6 / 108)
    assert len(history(ws)["flag:temperature"]) == 1


def test_opposite_faces_give_force_and_bending(ws):
    apply(ws, gauge(STRUT, TENSION + 'opposite = "H"') + OTHER)
    read(ws, "G,H", "0,0", "-100,-500")
    assert (history(ws)["force"][-1], checks(ws)["utilisation"].value) == approx((-600, 0.5))
    read(ws, "H", -1100, start=2)
    assert [(a.subject, a.level) for a in list_alarms(ws, "s")] == [("G", "alarm")]


def test_a_silent_opposite_gauge_does_not_dilute_the_other(ws):
    apply(ws, gauge(STRUT + ", buckling_factor = 0.5", TENSION + 'opposite = "H"') + OTHER)
    read(ws, "G,H", "0,0", "-550,")
    assert checks(ws)["utilisation"].value == approx(1.1)


def test_a_lining_is_held_to_its_limit_strain(ws):
    apply(ws, gauge(PIER + ', finish = "waterproof", initial_compression_mpa = 0.5', TENSION))
    read(ws, "G", 0, -100, 88)
    assert history(ws)["lining"] == approx([0, 0, 1.1])
    assert checks(ws)["lining"].level == "alarm"


@pytest.mark.parametrize(
    ("kind", "member", "keys", "reading", "utilisation"),
    [
        ("load-cell", PIER, "", 235.6, 0.5),
        ("load-cell", STRUT, 'unit = "MN"', 1.5, 0.75),
        ("load-cell", STRUT + ", buckling_factor = 0.5", TENSION, 1500, 0.75),
        ("load-cell", STRUT + ", capacity_kn = 1000", "lock_off = 900", 900, 0.9),
        ("load-cell", 'material = "steel", capacity_kn = 600', "", 300, 0.5),
        ("load-cell", COLUMN, "", 5000, 1),
        ("load-cell", COLUMN, "", 2500, 0.5),
        ("pressure-cell", PIER, "", 721.75, 0.5),
        ("deflectometer", "span_m = 6, limit_ratio = 250, initial_mm = 6", "", -12, 0.75),
        ("deflectometer", "span_m = 6, limit_mm = 20, initial_mm = 6", 'positive = "down"', -4, 0.1),
    ],
)
def test_each_kind_of_gauge(ws, kind, member, keys, reading, utilisation):
    apply(ws, gauge(member, keys, kind))
    read(ws, "G", 0, reading)
    assert checks(ws)["utilisation"].value == approx(utilisation, rel=2e-3)


@pytest.mark.parametrize(
    ("kind", "member", "before", "past"),
    [
        ("strain-gauge", STRUT, -10_000, -10_100),
        ("strain-gauge", COLUMN + ", modulus_mpa = 30000", -3500, -3600),
        ("load-cell", STRUT + ", failure_kn = 3000", 3000, 3100),
        ("deflectometer", "span_m = 6, limit_mm = 24", 120, 121),
    ],
)
def test_a_failure_limit_is_an_emergency_for_every_recipient(ws, hook, kind, member, before, past):
    apply(ws, gauge(member, kind=kind) + recipient(hook.url, "after_hours = 12"))
    read(ws, "G", 0, before)
    deliver(ws)
    assert ([a.check for a in list_alarms(ws, "s")], hook.messages) == (["utilisation"], [])
    read(ws, "G", past, start=1)
    deliver(ws)
    assert [a.check for a in list_alarms(ws, "s") if a.emergency] == ["failure"]
    assert "EMERGENCY" in str(hook.messages[0])


@pytest.mark.parametrize(
    ("document", "says"),
    [
        (gauge('material = "steel"'), "service limit"),
        (gauge('material = "steel", limit_microstrain = 12000'), "service limit"),
        (gauge(STRUT + ", failure_kn = 1500", kind="load-cell"), "service limit"),
        (gauge("span_m = 6", kind="deflectometer"), "service limit"),
        (gauge("span_m = 6, limit_ratio = 50", kind="deflectometer"), "service limit"),
        (gauge('material = "aluminum"'), "Did you mean 'aluminium'"),
        (gauge('alloy = "AD31T1"'), "material: is required"),
        (gauge('material = "aluminium", aloy = "AD31T1"'), "Did you mean 'alloy'"),
        (gauge(PIER.replace("100", "400")), "'G'.*unit_grade.*300"),
        (gauge(ALUMINIUM + ", length_m = 9, gyration_mm = 10"), "Slenderness.*150"),
        (gauge(ALUMINIUM, kind="load-cell"), "area_mm2: is required"),
        (gauge(COLUMN), "modulus_mpa: is required"),
        (gauge(ALUMINIUM, 'unit = "mm"'), "cannot be converted"),
        (gauge(PIER + ", initial_compression_mpa = -1"), "initial_compression_mpa"),
        (gauge(STRUT, 'opposite = "H"') + OTHER, "positive: is required"),
        (gauge(STRUT, TENSION + 'opposite = "H"') + OTHER + 'positive = "compression"', "same sign"),
        (gauge(STRUT, TENSION + 'opposite = "G"'), "depend on one another"),
    ],
)
def test_a_member_that_cannot_be_judged_is_refused(ws, document, says):
    with pytest.raises(Refusal, match=says):
        apply(ws, document)


def test_a_replacement_keeps_the_thermal_strain_apart(ws):
    old = f'[[instrument]]\nkey = "H"\nkind = "strain-gauge"\nmember = {{ {ALUMINIUM} }}\n'
    old += 'source = { reading = "H", temperature = "U" }\n'
    apply(ws, gauge(ALUMINIUM, THERMOMETER + 'replaces = "H"') + old)
    read(ws, "H,U", "0,10", "690,40")
    read(ws, "G,T", "0,40", "-230,30", start=5)
    assert history(ws)["mechanical"] == approx([0, 0], abs=1e-9)


def test_a_changed_member_is_judged_again(ws):
    apply(ws, gauge(ALUMINIUM))
    read(ws, "G", 0, 1200, start=1)
    apply(ws, gauge(ALUMINIUM + ', weld = "butt"'))
    assert [a.level for a in list_alarms(ws, "s")] == ["alarm"]
