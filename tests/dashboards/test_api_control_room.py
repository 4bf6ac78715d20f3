"""Values, limits, forecasts, answering alarms and the diary over HTTP."""

import base64
import io
import json
import re

import pytest
from PIL import Image

from geomon.dashboards.api import bodies, create_api
from tests.support.build import ago, apply, load, school, survey
from tests.support.databases import contents
from tests.support.servers import geomon
from tests.support.signin import bearer, client

SITE = "/api/v1/sites/s"


@pytest.fixture
def http(ws):
    apply(ws, school())
    load(ws, survey((14, 0), (7, 20), (0, 33)))
    with client(ws, headers=bearer(ws, "supervisor", "s")) as http:
        yield http


def test_values_are_derived_filtered_and_paged(http):
    found, after = [], {}
    while not found or after["after"]:
        page = http.get(f"{SITE}/values", params={"instrument": ["M2", "M1"], "limit": 2} | after).json()
        found.append([(value["instrument"], round(value["value"], 6), value["unit"]) for value in page["values"]])
        after = {"after": page["next"]}
    series = [(key, mm, "mm") for key in ("M1", "M2") for mm in (0, 20, 33)]
    assert found == [series[:2], series[2:4], series[4:]]
    week = http.get(f"{SITE}/values?from={ago(7)}&to={ago(7)}").json()["values"]
    assert [round(value["value"], 6) for value in week] == [20] * 6
    wrong = ("output=valeu", "after=x", "instrument=M9", "limit=0")
    assert [http.get(f"{SITE}/values?{query}").status_code for query in wrong] == [422, 422, 404, 422]


def test_limits_and_forecasts(http):
    assert http.get(f"{SITE}/limits").json()["structures"]["school"]["settlement_max"]["limit"] == 30
    assert http.get(f"{SITE}/forecast?instrument=M1&at={ago(7)}").json()["latest_mm"] == pytest.approx(20)
    assert http.get(f"{SITE}/forecast?instrument=M9").status_code == 404
    assert http.get(f"{SITE}/prediction").json()["footings"] == {}


def test_an_alarm_is_acknowledged_and_muted(ws, http):
    alarm = f"{SITE}/alarms/1"
    assert http.post(f"{alarm}/ack", json={"note": "Seen"}, headers=bearer(ws, "engineer", "s")).status_code == 403
    assert http.post(f"{alarm}/ack", json={"note": " "}).status_code == 422
    assert http.post(f"{SITE}/alarms/{2**70}/ack", json={"note": "Seen"}).status_code == 404
    assert http.post(f"{alarm}/ack", json={"note": "Seen"}).json()["state"] == "acknowledged"
    assert http.post(f"{alarm}/measure", json={"note": "Struts"}).json()["history"][-1]["author"] == "token:supervisor"
    assert http.post(f"{alarm}/mute", json={"reason": "Grouting", "until": str(ago(1))}).status_code == 422
    assert http.post(f"{alarm}/mute", json={"reason": "Grouting", "until": str(ago(-1))}).json()["muted_until"]


def test_the_diary_by_route_and_by_command(ws, http):
    Image.new("RGB", (8, 8)).save(picture := io.BytesIO(), "PNG")
    photo = {"file": "C:\\a\\çat.png", "base64": base64.b64encode(picture.getvalue()).decode()}
    entry = {"kind": "crack", "text": "Çat", "crack_width_mm": 0.4, "structures": ["school"], "photos": [photo]}
    assert http.post(f"{SITE}/diary", json=entry | {"width": 1}).status_code == 422
    assert http.post(f"{SITE}/diary", json=entry).json()["photos"][0]["file"] == "çat.png"
    assert [http.get(f"{SITE}/diary/1/photos/{n}").status_code for n in (0, 1, 2)] == [404, 200, 404]
    assert geomon(ws.db.target, "diary", "add", "s", "Dug to 4 m", "--kind", "stage", "--at", ago(3)).returncode == 0
    assert http.post(f"{SITE}/diary/1/withdraw", json={"reason": "Paint"}).json()["withdrawn_reason"] == "Paint"
    listed = http.get(f"{SITE}/diary").json()
    assert [one["text"] for one in listed["entries"]] == ["Dug to 4 m"]
    assert json.loads(geomon(ws.db.target, "diary", "list", "s", "--json").stdout) == listed


def test_an_unknown_parameter_warns_on_the_older_routes_and_is_refused_on_all_others(ws, http):
    before, lenient = contents(ws), set()
    for path, methods in create_api().openapi()["paths"].items():
        for method in methods:
            url = "/api/v1" + re.sub(r"\{\w+\}", "1", path.replace("{site}", "s"))
            answer = http.request(method, f"{url}?colsed=1", json={})
            assert "colsed" in answer.text, (method, path)
            lenient |= {path.rpartition("/")[2]} if answer.status_code != 422 else set()
    assert (lenient, contents(ws)) == ({"sites", "status", "alarms"}, before)
    assert "'closed'" in http.get(f"{SITE}/alarms?colsed=1").json()["warnings"][0]


def test_a_json_body_is_bounded(http, monkeypatch):
    monkeypatch.setattr(bodies, "LARGEST_JSON_MB", 1)
    assert http.post(f"{SITE}/diary", json={"text": " " * 2**21}).status_code == 413
