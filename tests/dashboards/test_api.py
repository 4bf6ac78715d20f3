import json
import re

import pytest

from geomon.common.errors import Unavailable
from geomon.dashboards.api import bodies, intake, routes
from geomon.monitor.imports.history import list_imports, source_file
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.readings.frames import notes
from tests.support.build import apply, school
from tests.support.signin import bearer, client

SENSORS = "".join(
    f'[[instrument]]\nkey = "{key}"\nkind = "sensor"\nunit = "kPa"\nabove = {{ warning = 80, alarm = 100 }}\n'
    for key in ("P1", "P2")
)
READINGS, FILES = "/api/v1/sites/s/readings", "/api/v1/sites/s/files"


def reading(value=50, key="P1", hour=9, **more):
    return {"instrument": key, "time": f"2026-03-14T{hour:02}:00", "value": value, "unit": "kPa"} | more


@pytest.fixture
def http(ws):
    apply(ws, school(extra=SENSORS))
    with client(ws, headers=bearer(ws, "engineer", "s")) as http:
        yield http


def test_posted_readings_are_kept_judged_and_answered_as_an_import(ws, http):
    payload = json.dumps([reading(1.2, unit="bar"), reading(12.4031, "M1", unit="m", quantity="elevation")]).encode()
    answer = http.post(READINGS, content=payload).json()
    assert (answer["added"], answer["duplicates"], answer["replaced"], answer["warnings"]) == (2, 0, 0, [])
    assert source_file(ws, "s", answer["imports"][0]).data == payload
    assert http.post(READINGS, content=payload).json()["duplicates"] == 2
    state = http.get("/api/v1/sites/s/status?at=2026-03-14T09:00+04:00").json()["instruments"]["P1"]
    assert (state["value"], state["level"], state["time"]) == (120, "alarm", "2026-03-14T09:00:00+04:00")
    assert [(a["subject"], a["level"]) for a in http.get("/api/v1/sites/s/alarms").json()["alarms"]] == [
        ("P1", "alarm")
    ]


@pytest.mark.parametrize(
    ("body", "says"),
    [
        (json.dumps([reading(), reading(float("nan"), hour=10)]), "row 2: nan is not a number"),
        (json.dumps([reading(), reading(float("-inf"), hour=10)]), "row 2: -inf is not a number"),
        (json.dumps([reading(), reading(None, hour=10)]), "row 2: 'value' is missing"),
        (json.dumps([reading(), reading(key="P7")]), "no instrument 'P7'"),
        (json.dumps([reading(unit="mm")]), "P1"),
        (json.dumps([reading(), reading(51)]), "Keep one of them"),
        (json.dumps([reading(time="0001-01-01T00:00+14:00")]), "year"),
        (json.dumps([reading()])[:-2], "not valid JSON"),
        ("instrument,time,value\nP1,2026-03-14,1\n", "JSON array"),
        ("[1, 2]", "JSON array"),
        ("[]", "no readings"),
        ("", "JSON array"),
    ],
)
def test_a_bad_body_is_refused_whole(ws, http, body, says):
    answer = http.post(READINGS, content=body)
    assert answer.status_code == 422
    assert says in answer.json()["detail"]
    assert list_imports(ws, "s") == []


def test_options_go_in_the_address_and_a_misspelt_one_is_refused(ws, http):
    assert http.post(READINGS + "?dryrun=true", json=[reading()]).status_code == 422
    assert http.post(READINGS + "?dry_run=true", json=[reading()]).json()["added"] == 1
    assert http.post(READINGS + "?no_data=-9999", json=[reading(), reading(-9999, hour=10)]).json()["added"] == 1
    assert http.post(READINGS, json=[reading(51)]).json()["choices"][0]["option"] == "replace"
    assert http.post(READINGS + "?replace=true", json=[reading(51)]).json()["replaced"] == 1


def test_the_caller_is_checked_before_the_body_is_read(ws, http):
    def post(path, headers):
        return http.post(path, content=b"{not json", headers=headers | {"Content-Length": str(2**40)}).status_code

    assert post(READINGS, {"Authorization": "Bearer wrong"}) == 401
    assert post(READINGS, bearer(ws, "viewer", "s")) == post(FILES, bearer(ws, "viewer", "s")) == 403
    assert post("/api/v1/sites/other/readings", {}) == 403
    assert post(READINGS, {}) == post(FILES, {}) == 413
    assert http.get("/api/v1/sites/other/status", headers=bearer(ws)).status_code == 404


@pytest.mark.parametrize("path", [READINGS, FILES])
def test_a_chunked_body_is_bounded_too(http, monkeypatch, path):
    monkeypatch.setattr(bodies, "LARGEST_JSON_MB", 1)
    monkeypatch.setattr(bodies, "LARGEST_UPLOAD_MB", 1)
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    assert http.post(path, content=iter([b" " * 2**19] * 3), headers=headers).status_code == 413


def test_an_outage_asks_for_a_retry_without_naming_the_database(http, monkeypatch):
    def away(*_arguments):
        raise Unavailable("postgresql://inside")

    monkeypatch.setattr(routes, "import_readings", away)
    answer = http.post(READINGS, json=[reading()])
    assert (answer.status_code, answer.headers["Retry-After"], "inside" in answer.text) == (503, "10", False)


def test_a_server_that_has_its_hands_full_asks_for_a_retry_and_still_answers(ws, http, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(intake.load, "posts", intake.MOST_POSTS)
        answer = http.post(READINGS, json=[reading()])
        assert (answer.status_code, 0 < int(answer.headers["Retry-After"]) < 10) == (429, True)
        assert f"geomon_posts_in_hand {intake.MOST_POSTS}.0" in http.get("/metrics").text
    assert not list_imports(ws, "s")
    assert [http.post(READINGS, json=[reading(key=key)]).status_code for key in ("P9", "P1")] == [422, 200]
    assert intake.load.posts == intake.load.size_bytes == 0


def test_instruments_and_alarms_come_a_page_at_a_time(http):
    http.post(READINGS, json=[reading(120), reading(90, "P2")])
    first = http.get("/api/v1/sites/s/alarms?limit=1").json()
    second = http.get(f"/api/v1/sites/s/alarms?limit=1&after={first['next']}").json()
    assert sorted(page["alarms"][0]["subject"] for page in (first, second)) == ["P1", "P2"]
    assert second["next"] is None
    found = http.get("/api/v1/sites/s/instruments?find=sensor&after=P1").json()
    assert (list(found["instruments"]), found["total"], found["instruments"]["P2"]["level"]) == (["P2"], 2, "warning")


def test_a_file_is_uploaded(ws, http):
    file = {"file": ("C:\\surveys\\çöküş.csv", b"instrument,time,value,unit\nP1,03/04/2026,50,kPa\n")}
    assert http.post(FILES, files=file, data={"dry_run": "true"}).status_code == 422
    assert http.post(FILES, files={"upload": file["file"]}).status_code == 422
    assert (
        http.post(FILES, content=b"junk", headers={"Content-Type": "multipart/form-data; boundary=x"}).status_code
        == 422
    )
    assert http.post(FILES + "?day_first=true", files=file).json()["added"] == 1
    assert [record.file for record in list_imports(ws, "s")] == ["çöküş.csv"]
    assert http.get(READINGS).json()["readings"][0]["time"] == "2026-04-03T00:00:00+04:00"


def test_readings_are_filtered_and_paged(any_ws):
    apply(any_ws, school(extra=SENSORS))
    import_readings(any_ws, "s", [reading(hour, key, hour) for key in ("P1", "P2") for hour in range(5)])
    with client(any_ws, headers=bearer(any_ws, "viewer", "s")) as http:

        def pages(**query):
            found, after = [], {}
            while not found or after["after"]:
                page = http.get(READINGS, params=query | after).json()
                found.append(" ".join(f"{r['instrument']}={r['value']:g}" for r in page["readings"]))
                after = {"after": page["next"]}
            return found

        assert pages(limit=4) == ["P1=0 P1=1 P1=2 P1=3", "P1=4 P2=0 P2=1 P2=2", "P2=3 P2=4"]
        assert pages(limit=5, instrument="P2") == ["P2=0 P2=1 P2=2 P2=3 P2=4"]
        assert pages(limit=3, to="2026-03-14T03:00", **{"from": "2026-03-14T02:00"}) == ["P1=2 P1=3 P2=2", "P2=3"]
        assert pages(quantity="elevation") == [""]
        wrong = ("limit=0", "limit=10001", "after=1;--", "from=soon", "instrument=P9")
        assert [http.get(f"{READINGS}?{query}").status_code for query in wrong] == [422, 422, 422, 422, 404]


def test_a_hand_reading_may_be_a_word(ws, http):
    import_readings(ws, "s", [{"instrument": "P1", "time": "2026-03-14", "note": "quru"}])
    assert notes(ws, "s")["text"].tolist() == ["quru"]


def test_the_description_covers_the_routes_and_its_page_needs_nothing_from_outside(http):
    description, page = http.get("/api/v1/openapi.json").json(), http.get("/api/v1/docs").text
    assert {"readings", "files", "status", "alarms"} <= {path.rpartition("/")[2] for path in description["paths"]}
    assert "POST /api/v1/sites/{site}/readings" in page
    assert not re.search(r"<script|<link|src=|https?:", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
