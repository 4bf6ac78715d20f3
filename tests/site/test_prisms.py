"""Prisms and GNSS points. All values are made up and worked by hand."""

from datetime import date

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.readings.frames import raw_readings, values
from geomon.monitor.verdict.status import status
from tests.support import needs
from tests.support.build import HEAD, apply, load
from tests.support.levels import record, word

LIMITS = (("horizontal", 20), ("settlement_max", 10), ("tilt", 0.002))


def wall(limits=LIMITS, **prisms):
    own = ", ".join(f'{{ check = "{check}", value = {value}, reason = "Note 1" }}' for check, value in limits)
    text = f'{HEAD}[[structure]]\nkey = "wall"\nrole = "new"\ntype = "other"\nlimits = [{own}]\n'
    prism = '[[instrument]]\nkey = "{}"\nkind = "prism"\nstructure = "wall"\nx_m = 0\ny_m = 0\n{}\n'
    return text + "".join(prism.format(*pair) for pair in prisms.items())


def measure(ws, *rows):
    """Rows of name, time in March 2025, and movement east, north and down in mm. P2 stands 10 m above the rest."""
    lines = ["instrument,time,quantity,value,unit"]
    for key, time, east, north, down in rows:
        position_m = 400_000 + east / 1000, 4_470_000 + north / 1000, 10 * (key == "P2") - down / 1000
        for quantity, value in zip(("easting", "northing", "elevation"), position_m, strict=True):
            lines.append(f"{key},2025-03-{time},{quantity},{value:.4f},m")
    return load(ws, "\n".join(lines))


def output(ws, key, name):
    return pytest.approx(values(ws, "s", [key], output=name)["value"].tolist(), abs=1e-6)


def checks(ws):
    return status(ws, "s", "2025-03-31").structures["wall"].checks


def test_displacement_is_judged_against_the_designers_limit(any_ws):
    apply(any_ws, wall(P1="direction_deg = 90"))
    measure(any_ws, ("P1", "01", 0, 0, 0), ("P1", "08", 12, -16, 7))
    assert [output(any_ws, "P1", name) for name in ("horizontal", "along", "across")] == [[0, 20], [0, 12], [0, 16]]
    assert (checks(any_ws)["horizontal"].level, checks(any_ws)["settlement_max"].value) == ("warning", 7)
    measure(any_ws, ("P1", "15", 12, -17, 7))
    assert (checks(any_ws)["horizontal"].level, checks(any_ws)["horizontal"].instruments) == ("alarm", ["P1"])


def test_a_point_with_no_height(ws):
    apply(ws, wall(P1="plan_only = true"))
    load(ws, "instrument,time,easting_m,northing_m\nP1,2025-03-01,1.000,1.000\nP1,2025-03-08,1.018,1.024\n")
    assert status(ws, "s", "2025-03-09").instruments["P1"].value == 30
    assert (checks(ws)["horizontal"].level, checks(ws)["settlement_max"].level) == ("alarm", "no_data")


def test_own_limits_hold_either_way(ws):
    apply(ws, wall(P1="direction_deg = 0\nalong = { warning = 3, alarm = 5 }\nacross = { alarm = 5 }"))
    measure(ws, ("P1", "01", 0, 0, 0), ("P1", "08", 4, -6, 0))
    assert [(a.check, a.level) for a in list_alarms(ws, "s") if a.check != "overdue"] == [("along", "alarm")]


def test_tilt_counts_from_the_first_round_that_both_prisms_share(ws):
    apply(ws, wall(P1="", P2='over = "P1"'))
    measure(ws, ("P1", "01 10:00", 0, 0, 0), ("P1", "08 10:00", 5, 0, 0), ("P2", "08 10:05", 0, 0, 0))
    for day in range(9, 29):
        measure(ws, ("P1", f"{day:02} 10:00", 5, 0, 0), ("P2", f"{day:02} 10:05", 0, 0, 0))
    measure(ws, ("P2", "29 10:00", 10, 12, 0))
    assert checks(ws)["tilt"].value == 0
    measure(ws, ("P1", "29 10:04", 6, 0, 0))
    # 9 mm east and 12 mm north of the lower one, over 10 m.
    assert (checks(ws)["tilt"].value, checks(ws)["tilt"].level) == (pytest.approx(0.0015), "watch")


def test_a_replacement_carries_on_and_a_zero_date_starts_again(ws):
    apply(ws, wall(P1="", P3='replaces = "P1"', P4="zero = 2025-03-08"))
    measure(ws, ("P1", "01", 0, 0, 0), ("P1", "08", 3, 0, 0), ("P3", "10", 500, 500, 0), ("P3", "15", 500, 504, 0))
    measure(ws, ("P4", "01", 0, 0, 0), ("P4", "08", 9, 0, 0), ("P4", "15", 11, 0, 0))
    assert (output(ws, "P3", "horizontal"), output(ws, "P4", "horizontal")) == ([3, 5], [0, 2])


def test_what_is_not_judged_is_told(ws):
    warnings = " ".join(apply(ws, wall(LIMITS[1:2], P1="", P2='over = "P1"')).warnings)
    assert "P1, P2: Horizontal displacement is not judged" in warnings
    assert "P2: Tilt is not judged" in warnings
    with pytest.raises(Refusal, match="need direction_deg"):
        apply(ws, wall(P1="along = { alarm = 5 }"))
    with pytest.raises(Refusal, match="at least 1 m above"):
        apply(ws, wall(P1="elevation_m = 5", P2='over = "P1"\nelevation_m = 5.5'))


def test_repeated_pointings_are_averaged_unless_they_disagree(ws):
    def pointings(*eastings_m):
        text = "".join(record("P1", word("81", east_m), word("82", 50)) for east_m in eastings_m)
        return load(ws, text, read={"date": date(2025, 3, 1)})

    apply(ws, wall(P1=""))
    with pytest.raises(Refusal, match="Keep one of them"):
        pointings(100, 100.5)
    assert "the mean is taken: P1" in pointings(100, 100.002).warnings[0]
    assert raw_readings(ws, "s")["value"].tolist() == pytest.approx([100.001, 50])


def test_a_real_series_of_prisms(ws):
    sample = needs.shared("samples/public/prism-csv/monitoring.csv").read_bytes()
    apply(ws, wall(**{str(key): "rounds = 1" for key in (*range(0, 28, 2), 200)}))
    assert load(ws, sample, read={"columns": "instrument,easting_m,northing_m,elevation_m,time"}).added == 3 * 690
    for key, published in {"0": (25.5, 5.0, 10.5), "12": (16.6, 13.0, -4.8), "200": (-0.6, -0.6, -0.2)}.items():
        east, north, down = (values(ws, "s", [key], output=n)["value"].iloc[-1] for n in ("east", "north", "value"))
        assert (east, north, -down) == pytest.approx(published, abs=1e-3)
    settled = values(ws, "s", ["22"])["value"]
    assert settled.max() - settled.min() == pytest.approx(146.1)
