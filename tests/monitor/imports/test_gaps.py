"""A logger's codes for no reading, by each way in. All values are made up."""

import pytest

from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.verdict.status import status
from tests.support.build import HEAD, ago, apply, load, school, survey

SENSOR = f'{HEAD}[[instrument]]\nkey = "P"\nkind = "sensor"\nunit = "kPa"\n'


@pytest.mark.parametrize(
    ("stored", "code", "shown"),
    [
        (111, -9999, 111),
        (111, 99999, 111),
        (111, 7999, 111),
        (7003, 6999, 6999),
        (7003, -6999, 7003),
        (8900, 7999, 8900),
    ],
)
def test_a_lone_code_is_held_against_the_stored_readings(ws, stored, code, shown):
    apply(ws, SENSOR)
    load(ws, f"time,P\n{ago(2)},{stored}\n")
    result = import_readings(ws, "s", [{"instrument": "P", "time": ago(1), "value": code, "quantity": "reading"}])
    assert status(ws, "s").instruments["P"].value == shown
    assert any(f"({code})" in text and "P (1)" in text for text in result.warnings) == (shown != code)
    assert verify(ws).faults == []


def test_stored_readings_vouch_in_the_files_own_unit(ws):
    apply(ws, SENSOR)
    load(ws, f"time,P\n{ago(2)},700\n")
    assert load(ws, f"instrument,time,value,unit\nP,{ago(1)},6999,mbar\n").added == 1


def test_a_sensor_that_died_near_the_code_soon_gives_gaps(ws):
    apply(ws, SENSOR)
    load(ws, f"time,P\n{ago(20)},7010\n")
    added = [load(ws, f"time,P\n{ago(day)},6999\n").added for day in range(14, 0, -1)]
    assert (added[0], added[-1]) == (1, 0)


def test_a_dead_thermistor_does_not_refuse_its_gauge(ws):
    apply(ws, SENSOR + 'source = { reading = "A", temperature = "T" }')
    assert load(ws, f"time,A,T\n{ago(1)},50,7999\n").added == 1


def test_a_markers_code_is_no_settlement(ws):
    apply(ws, school())
    load(ws, survey((7, 0)) + f"M1,{ago(0)},-9999\n")
    assert status(ws, "s").instruments["M1"].value == 0
