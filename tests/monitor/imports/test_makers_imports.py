"""The makers' files on their way to a verdict. All values are made up."""

import json

import pytest

from geomon.common.errors import Refusal
from geomon.ingest import File
from geomon.monitor.imports.sources.broker import take_messages
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.verdict.status import status
from geomon.store import sources
from tests.dashboards.test_api import http
from tests.ingest.test_loggers import sample
from tests.support.build import HEAD, ago, apply, load

__all__ = ["http"]


def instrument(key, kind, more=""):
    return f'[[instrument]]\nkey = "{key}"\nkind = "{kind}"\n{more}\n'


def uplink(device, **values):
    return {"time": f"{ago(1)}T06:00:00Z", "deviceInfo": {"deviceName": device}, "object": values}


def test_each_digipro_survey_is_read_by_its_own_probes_constant(ws):
    apply(ws, HEAD + instrument("IN7", "inclinometer", "probe_constant = 20000"))
    load(ws, sample("digipro/made-up.csv"))
    # (0.014 − 0.010) and (0.022 − 0.020) of 500 mm.
    assert status(ws, "s", "2026-06-01").instruments["IN7"].value == pytest.approx(3)


def test_an_event_is_judged_by_each_component_at_its_own_frequency(ws):
    apply(ws, HEAD + instrument("G", "geophone", 'label = "UM7007"'))
    load(ws, sample("instantel/made-up.csv"))
    found = status(ws, "s", "2026-06-01").instruments["G"]
    # DIN 4150-3 allows a dwelling 5 mm/s at 10 Hz and 15 at 50, so 10 at 30.
    assert (found.value, found.checks["vibration"].value) == (12.5, pytest.approx(1.25))


def test_devices_of_one_make_keep_their_readings_apart(ws):
    bare = 'source = { reading = "gap" }'
    apply(ws, HEAD + instrument("c1", "crackmeter", bare) + instrument("c2", "crackmeter", bare))
    load(ws, json.dumps([uplink("c1", gap=1), uplink("c2", gap=2)]))
    assert [found.value for found in status(ws, "s").instruments.values()] == [1, 2]
    with pytest.raises(Refusal, match="c3/gap"):
        load(ws, json.dumps(uplink("c3", gap=3)))


def test_uplinks_come_by_mqtt_and_a_join_is_no_fault(ws):
    source = '[[source]]\nkey = "lora"\nurl = "env:BROKER"\ntopic = "#"\n'
    apply(ws, HEAD + instrument("C", "crackmeter", 'source = { reading = "c1/gap" }') + source)
    with ws.reading("s") as (_tx, site):
        intake = Intake(ws, site, site.doc.source[0])
    for message in (uplink("c1"), uplink("c1", gap=1.5, battery=3.6)):
        take_messages(intake, [File("up", json.dumps(message).encode())])
    with ws.db.read() as tx:
        assert sources.find(tx, site.id, source="lora") is None
    assert status(ws, "s").instruments["C"].value == 1.5


def test_uplinks_come_by_webhook(ws, http):
    apply(ws, HEAD + instrument("c1", "crackmeter"))
    address = "/api/v1/sites/s/uplinks?event="
    assert http.post(address + "up", json=uplink("c1", displacement=1.5, battery=3.6)).json()["added"] == 1
    assert http.post(address + "join", json=uplink("c1")).json()["added"] == 0
    assert http.post(address + "up", json={"instrument": "c1"}).status_code == 422
    assert status(ws, "s").instruments["c1"].value == 1.5
