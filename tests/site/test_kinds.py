"""Each kind from raw readings to its verdict. Expected values are worked by hand."""

import pytest
from pytest import approx  # noqa: PT013

from geomon.common.errors import Refusal
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.readings.profiles import profiles
from geomon.monitor.verdict.status import status
from tests.support.build import load
from tests.support.needs import shared
from tests.support.sensors import at, feed, instrument, rows, site, state, values

TOWER = '[[structure]]\nkey = "t"\nrole = "new"\ntype = "rigid"\nheight_m = 50\n'  # tilt 0.004
HOUSE = '[[structure]]\nkey = "t"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'  # 30 mm, Δs/L 0.001
ON_IT = 'structure = "t"'
WIRE = "calibration = { factor = -0.1, zero = 9000, thermal = -0.5, zero_temperature_c = 20 }"
UNITS = {
    "sensor": "pH",
    "piezometer": "kPa",
    "barometer": "hPa",
    "inclinometer": "mm",
    "tiltmeter": "deg",
    "crackmeter": "mm",
    "extensometer": "mm",
    "strain-gauge": "microstrain",
    "load-cell": "kN",
    "pressure-cell": "MPa",
    "deflectometer": "mm",
    "geophone": "mm/s",
}


def test_every_kind_works_with_the_common_keys_alone(ws):
    keys = ("elevation_m = 10", "calibration = { factor = 2, zero = 100 }", "above = { warning = 5, alarm = 9 }")
    site(ws, *(instrument(kind, kind, f'unit = "{unit}"', *keys) for kind, unit in UNITS.items()))
    feed(ws, *(rows(kind, [101, 104]) for kind in UNITS))
    found = status(ws, "s").instruments
    assert {k: (s.value, s.unit, s.level) for k, s in found.items()} == {k: (8, u, "warning") for k, u in UNITS.items()}


@pytest.mark.parametrize("kind", ["piezometer", "crackmeter", "load-cell", "tiltmeter", "geophone", "inclinometer"])
def test_a_unit_of_another_dimension_is_refused(ws, kind):
    site(ws, instrument("X", kind))
    with pytest.raises(Refusal, match="X"):
        feed(ws, rows("X", [1], "mm" if kind in ("piezometer", "load-cell") else "kPa"))


def test_vibrating_wire_in_hertz_with_a_thermistor_in_ohms(ws):
    site(ws, instrument("P", "piezometer", "elevation_m = -30", WIRE.replace(" }", ', raw_unit = "digits" }')))
    feed(ws, rows("P", [2800], "Hz"), rows("P", [3000], "ohm", "temperature"))
    # 2800² / 1000 = 7840 digits, and 3000 Ω is 25 °C: 116 − 2.5 kPa.
    found = state(ws, "P")
    assert found.value == approx(113.5, abs=0.05)
    assert found.outputs["head"].value == approx(11.574, abs=0.005)
    assert found.outputs["elevation"].value == approx(-18.426, abs=0.005)
    assert found.outputs["temperature"].value == approx(25, abs=0.1)


def test_raw_units_that_would_be_misread_are_refused(ws):
    site(ws, instrument("P", "piezometer", WIRE))
    with pytest.raises(Refusal, match="looks like digits"):
        feed(ws, rows("P", [2990], "Hz"))
    with pytest.raises(Refusal, match="look like ohms"):
        feed(ws, rows("P", [3000], "", "temperature"))
    feed(ws, rows("P", [8900], "digits"))
    with pytest.raises(Refusal, match="mV"):
        feed(ws, rows("P", [12], "mV", start=1))
    with pytest.raises(Refusal, match="digits"):
        site(ws, instrument("P", "piezometer"))


def test_a_polynomial_from_its_zero_in_the_sheets_unit(ws):
    site(ws, instrument("P", "pressure-cell", 'calibration = { polynomial = [0.01, 2, 7], zero = 10, unit = "bar" }'))
    feed(ws, rows("P", [10, 20]))
    assert values(ws, "P") == approx([0, 2300])  # (4 + 40) − (1 + 20) bar


def test_a_missing_or_faulty_temperature_drops_no_alarm(ws):
    site(ws, instrument("P", "piezometer", WIRE, "above = { alarm = 100 }"))
    feed(ws, rows("P", [7000, 7000, 7000], step=10), rows("P", [None, 30, -273], "°C", "temperature", step=10))
    assert values(ws, "P") == approx([200, 195, 195])
    assert (state(ws, "P").level, state(ws, "P").flags) == ("alarm", ["temperature"])


def test_dated_calibrations_and_a_correction_that_is_judged_again(ws):
    sheets = "calibration = [{{ factor = 1 }}, {{ from = 2025-03-01T02:00:00, factor = {} }}]"
    site(ws, instrument("P", "piezometer", sheets.format(2), "above = { alarm = 100 }"))
    feed(ws, rows("P", [40, 40, 40, 10]))
    assert (values(ws, "P"), list_alarms(ws, "s")) == ([40, 40, 80, 20], [])
    site(ws, instrument("P", "piezometer", sheets.format(3), "above = { alarm = 100 }"))
    assert [(a.level, a.state) for a in list_alarms(ws, "s")] == [("alarm", "closed")]


def test_a_logger_is_compensated_and_never_dropped_for_want_of_air_pressure(ws):
    site(ws, instrument("B", "barometer"), instrument("W", "piezometer", 'barometer = "B"', 'unit = "m"'))
    feed(ws, rows("W", [1500, 1500], "cm", "Pressure"))
    assert state(ws, "W").value == approx(15 - 10.332, abs=0.001)  # one standard atmosphere
    assert state(ws, "W").flags == ["barometer"]
    feed(ws, rows("B", [10.0, 10.2], "m", "LEVEL"))
    assert (values(ws, "W"), state(ws, "W").flags) == (approx([5, 4.8]), [])


def test_real_logger_files_reach_their_instruments(ws):
    site(
        ws,
        instrument("B", "barometer", 'label = "J4845"'),
        instrument("W", "piezometer", 'source = { reading = "LEVEL", temperature = "2064734/TEMPERATURE" }'),
    )
    load(ws, shared("samples/public/diver/Cera-Diver.csv").read_bytes(), "diver.csv")
    load(ws, shared("samples/public/solinst/solinst.xle").read_bytes(), "solinst.xle")
    assert state(ws, "B").value == approx(1042.425 * 0.0980665)
    assert state(ws, "W").value == approx(11.037 * 9.80665)


def test_a_standpipe_that_was_cut_shorter(ws):
    keys = ("top_m = 30", "elevation_m = 20", "reference = { from = 2025-03-02, top_m = 28.5 }")
    site(ws, instrument("S", "piezometer", *keys), instrument("P", "piezometer"))
    feed(ws, rows("S", [3.5], "m", "WDEP"), rows("S", [210], "cm", start=24))
    assert values(ws, "S") == approx([26.5, 26.4])
    assert values(ws, "S", "pressure") == approx([63.743, 62.763], abs=0.001)
    with pytest.raises(Refusal, match="top_m"):
        feed(ws, rows("P", [3.5], "m", "depth"))


def survey(day, leans, bias=10, skip=()):
    """A probe of constant 25,000 over 0.5 m: 50 units are 1 mm."""
    faces = {f"A{face}@{depth}": bias + sign * a for depth, a in leans.items() for face, sign in ((0, 1), (180, -1))}
    return [line for name, a in faces.items() if name not in skip for line in rows("I", [a], "", name, start=24 * day)]


def test_a_probe_survey_against_the_base_survey(any_ws):
    ws = any_ws
    site(ws, instrument("I", "inclinometer", "probe_constant = 25000", "above = { alarm = 4 }"))
    feed(ws, survey(0, {0.5: 100, 1.0: 100, 1.5: 100}), survey(7, {0.5: 50, 1.0: 300, 1.5: 150}, bias=-20))
    profile = profiles(ws, "s", "I", most=1)
    assert profile["incremental_mm"].tolist() == approx([-1, 4, 1])
    assert profile["cumulative_mm"].tolist() == approx([4, 5, 1])
    assert profile["checksum"].tolist() == approx([-0.8] * 3)
    found = state(ws, "I")
    assert (found.value, found.level, found.outputs["depth"].value, found.flags) == (5, "alarm", 1, ["checksum"])


def test_a_missed_depth_or_face_hides_nothing_and_a_bad_checksum_is_flagged(ws):
    site(ws, instrument("I", "inclinometer", "probe_constant = 25000"))
    base, moved = dict.fromkeys((0.5, 1.0, 1.5), 0), {0.5: 0, 1.0: 200, 1.5: 50}
    feed(ws, survey(0, base), survey(1, moved), survey(2, moved, skip=("A0@1.5", "A180@1.5", "A0@1.0")))
    assert (values(ws, "I"), state(ws, "I").flags) == (approx([0, 5, 5]), ["incomplete"])
    feed(ws, survey(3, moved, skip=("A0@1.0",)), rows("I", [310], "", "A0@1", start=72))
    assert state(ws, "I").flags == ["checksum"]


def test_a_chain_in_two_axes_feeds_its_structure(ws):
    limit = 'limits = [{ check = "horizontal", value = 9, reason = "Design" }]\n'
    site(ws, TOWER + limit, instrument("I", "inclinometer", ON_IT, "in_place = true"))
    leans = {"A@2": [1, 2], "A@4": [0, 2], "B@2": [0, 0], "B@4": [-1, 3]}  # mm/m over 2 m: 6 mm along A, 8 along B
    feed(ws, *(rows("I", lean, "mm/m", name) for name, lean in leans.items()))
    check = status(ws, "s").structures["t"].checks["horizontal"]
    assert (check.value, check.level) == (10, "alarm")
    with pytest.raises(Refusal, match="probe_constant"):
        feed(ws, rows("I", [5], "", "A@6"))


def test_a_tiltmeter_of_two_axes_feeds_tilt(ws):
    site(ws, TOWER, instrument("T", "tiltmeter", ON_IT, "biaxial = true", "zero = 2025-03-01"))
    feed(ws, rows("T", [10, 13], "mm/m", "x"), rows("T", [-2, -6], "mm/m", "y"))
    check = status(ws, "s").structures["t"].checks["tilt"]
    assert (check.value, check.level, check.instruments) == (0.005, "alarm", ["T"])
    assert [(a.subject, a.check) for a in list_alarms(ws, "s")] == [("t", "tilt")]


def test_a_tiltmeter_is_never_silently_unjudged(ws):
    applied = site(ws, HOUSE, instrument("T", "tiltmeter", ON_IT, 'unit = "deg"'), instrument("U", "tiltmeter"))
    assert any(text.startswith("T: ") and "Δs/L" in text for text in applied.warnings)
    assert any(text.startswith("U: ") and "never judged" in text for text in applied.warnings)
    feed(ws, rows("T", [0, -0.1]))
    check = status(ws, "s").structures["t"].checks["differential"]
    assert (check.value, check.level) == (approx(0.001745, abs=1e-6), "alarm")


def test_the_direction_of_tilt_is_that_of_the_markers_while_they_govern(ws):
    plan = {"A": (0, 0), "B": (10, 0), "C": (0, 10)}
    markers = [instrument(key, "marker", ON_IT, f"x_m = {x}", f"y_m = {y}") for key, (x, y) in plan.items()]
    site(ws, TOWER, *markers, instrument("T", "tiltmeter", ON_IT))
    feed(ws, *(rows(key, [0, y], "mm", "settlement") for key, (_x, y) in plan.items()), rows("T", [0, 0.5, 2]))
    tilts = [status(ws, "s", at(hour)).structures["t"].checks["tilt"] for hour in (1, 2)]
    assert [(tilt.value, tilt.direction_deg) for tilt in tilts] == [(0.001, 90), (0.002, None)]


def test_a_replaced_tiltmeter_hands_over(ws):
    site(ws, TOWER, instrument("T", "tiltmeter", ON_IT), instrument("U", "tiltmeter", ON_IT, 'replaces = "T"'))
    feed(ws, rows("T", [0, 5]), rows("U", [0, -4], start=5))
    assert status(ws, "s").structures["t"].checks["tilt"].value == 0.001


def test_settlement_cells_against_their_datum(ws):
    site(ws, HOUSE, instrument("D", "settlement-cell"), instrument("C", "settlement-cell", ON_IT, 'datum = "D"'))
    feed(ws, rows("D", [200, 190]), rows("C", [150, 172]))  # 10 mm of the liquid has gone
    check = status(ws, "s").structures["t"].checks["settlement_max"]
    assert (check.value, check.level, check.instruments) == (32, "alarm", ["C"])


def test_a_replacement_carries_on_a_movement_but_not_a_pressure(ws):
    tables = [
        instrument(f"{kind}{n}", kind, "above = { alarm = 4 }", key)
        for kind in ("crackmeter", "piezometer")
        for n, key in ((1, ""), (2, f'replaces = "{kind}1"'))
    ]
    site(ws, *tables)
    feed(ws, *(rows(f"{k}1", [0, 3]) + rows(f"{k}2", [0, 2], start=5) for k in ("crackmeter", "piezometer")))
    assert (values(ws, "crackmeter2"), values(ws, "piezometer2")) == ([3, 5], [0, 2])
    assert (state(ws, "crackmeter1").in_use, state(ws, "crackmeter1").overdue) == (False, False)


def test_a_retired_sensor_is_not_overdue_and_leaves_the_sites_level(ws):
    limit = "above = { alarm = 4 }"
    site(ws, instrument("A", "crackmeter", limit, "retired = 2025-04-01"), instrument("B", "crackmeter", limit))
    feed(ws, rows("A", [0, 5]), rows("B", [0, 1]))
    assert (status(ws, "s").level, status(ws, "s", "2025-03-02").level) == ("ok", "alarm")
    assert (state(ws, "A").overdue, state(ws, "B").overdue) == (False, True)


def test_loss_of_load(ws):
    site(ws, instrument("L", "load-cell", "lock_off = 400", "loss_percent = { warning = 10, alarm = 20 }"))
    feed(ws, rows("L", [400, 300]))
    assert state(ws, "L").checks["load_loss"].value == 25
    assert [(a.check, a.level) for a in list_alarms(ws, "s")] == [("load_loss", "alarm")]


@pytest.mark.parametrize(
    ("building", "hertz", "permitted"),
    [("dwelling", None, 5), ("dwelling", 30, 10), ("sensitive", 75, 9), ("industrial", 200, 50), ("industrial", 4, 20)],
)
def test_vibration_against_din_4150_3(ws, building, hertz, permitted):
    site(ws, instrument("G", "geophone", f'building = "{building}"'))
    # The earlier event's frequency must not be lent to the later one.
    feed(ws, rows("G", [1, -9], "mm/s"), rows("G", [100, hertz], "Hz", "frequency"))
    check = state(ws, "G").checks["vibration"]
    assert check.value == approx(9 / permitted)
    assert (check.level == "alarm") == (permitted < 9)


def test_a_calculated_channel_follows_its_operands(ws):
    formula = 'formula = "(P1 - {P-2}) / {3.10} + 2^2 * max(P1.head, 0) * 0"'
    sensors = [instrument(key, "piezometer") for key in ("P1", "P-2", "3.10")]
    site(ws, *sensors, instrument("C", "calculated", formula, 'unit = "kPa"', "above = { alarm = 9 }"))
    feed(ws, rows("P1", [10, 30]), rows("P-2", [4]), rows("3.10", [2]))
    assert values(ws, "C") == [3, 13]
    assert [a.subject for a in list_alarms(ws, "s")] == ["C"]
    load(ws, f"time,3.10\n{at(2)},0\n")
    assert (state(ws, "C").level, state(ws, "C").flags) == ("alarm", ["undefined"])


@pytest.mark.parametrize(
    "formula",
    [
        *("__import__('os')", "P.__class__", "P[0]", "P if P else 1", "P > 1", "P +", "P P", "(P, P)", "P(2)", "1 + 1"),
        *("sqrt(P, P)", "sum()", "P // 2", "sum(*P)", "Q + 1", "C + P", "(" * 900 + "P" + ")" * 900, "-" * 1500 + "P"),
        *("sum", "(sum)(P)", "sum(**P)", "()", "P + ()"),
    ],
    ids=lambda formula: formula[:16],
)
def test_only_arithmetic_over_known_instruments_is_taken(ws, formula):
    with pytest.raises(Refusal, match="C"):
        site(ws, instrument("P", "piezometer"), instrument("C", "calculated", f'formula = "{formula}"', 'unit = "m"'))


def test_a_huge_power_is_a_gap(ws):
    site(ws, instrument("P", "piezometer"), instrument("C", "calculated", 'formula = "P + 9^9^9^9"', 'unit = "m"'))
    feed(ws, rows("P", [1]))
    assert (state(ws, "C").level, state(ws, "C").flags) == ("no_data", ["undefined"])


@pytest.mark.parametrize(
    ("kind", "key", "cause"),
    [
        ("piezometer", 'source = { readng = "VW" }', "Did you mean 'reading'"),
        ("piezometer", "calibration = { factor = 1, thermal = 2 }", "zero_temperature_c"),
        ("piezometer", "calibration = { factr = 1 }", "Did you mean 'factor'"),
        ("piezometer", "calibration = [{ factor = 1 }, { factor = 2 }]", "from date"),
        ("piezometer", 'calibration = { factor = 1, from = "May" }', "must be a date"),
        ("piezometer", 'shows = "elevation"', "elevation_m"),
        ("piezometer", 'barometer = "L"', "kN cannot be converted"),
        ("piezometer", 'barometer = "L"\ncalibration = { factor = 2 }', "barometer_zero_kpa"),
        ("settlement-cell", 'datum = "L"', "datum"),
        ("crackmeter", 'replaces = "L"', "kN cannot be converted"),
        ("crackmeter", "range = [5, 1]", "range"),
    ],
)
def test_faults_in_the_document_are_named(ws, kind, key, cause):
    with pytest.raises(Refusal, match=cause):
        site(ws, instrument("L", "load-cell"), instrument("X", kind, key))


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        (["below = { alarm = 89 }"], True),
        (["below = { alarm = 92 }"], False),
        (['shows = "depth"', "above = { alarm = 11 }"], True),
        (['shows = "depth"', "above = { alarm = 8 }"], False),
    ],
)
def test_a_threshold_below_a_standpipes_tip_is_warned_of(ws, keys, warned):
    applied = site(ws, instrument("W", "piezometer", "top_m = 100", "elevation_m = 90", *keys))
    assert any("runs dry" in text for text in applied.warnings) == warned
