import logging
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families
from starlette.routing import Mount

from geomon.dashboards import app, probes
from geomon.monitor.access import tokens, users
from geomon.monitor.jobs.schedule import Job, all_jobs, run_once
from geomon.monitor.workspace import Role
from tests.support import build
from tests.support.signin import PASSWORD, bearer, client, submit, user

OWN = {"Origin": "http://testserver"}
ASK_MORE = ("plan", "section", "round", "forecast")  # than a bare site, with no parameter, can answer
LOCAL = {"base_url": "http://127.0.0.1:8501", "client": ("127.0.0.1", 40000)}


@pytest.fixture
def http(ws):
    build.apply(ws, build.school())
    with client(ws) as found:
        yield found


def every_route():
    for route in app.routes():
        if isinstance(route, Mount):
            paths = route.app.openapi()["paths"] | {"/openapi.json": ["get"], "/docs": ["get"]}
            yield from ((method.upper(), route.path + path) for path, methods in paths.items() for method in methods)
        elif route.path not in ("/healthz", "/login"):
            yield "GET", route.path


@pytest.mark.parametrize("by", ["token", "cookie"])
def test_every_route_against_every_role(ws, http, by):
    routes = list(every_route())
    assert {("GET", "/metrics"), ("POST", "/api/v1/sites/{site}/files")} <= set(routes)
    for role, site in [(None, None), *((role, site) for role in Role for site in ("s", "other", None))]:
        http.cookies.clear()
        headers = bearer(ws, role, site) if role and by == "token" else OWN
        if role and by == "cookie":
            submit(http, user(ws, role, site))
        for method, path in routes:
            answer = http.request(method, re.sub(r"{\w+}", "1", path.replace("{site}", "s")), headers=headers)
            if role is None:
                expected = {401}
            elif "{site}" in path and (site == "other" or (method != "GET" and role == Role.VIEWER)):
                expected = {403}
            elif method == "GET":
                # There is no record number 1.
                expected = {200, 404, 422} if path.count("{") > 1 or path.endswith(ASK_MORE) else {200}
            else:
                # There is no body. What needs more than an engineer has tests of its own.
                expected = {200, 422} | (
                    {403} if role != Role.ADMIN and not path.endswith(("files", "readings")) else set()
                )
            assert answer.status_code in expected, (role, site, method, path)
            assert site != "other" or not re.search(r'Quay|"s"', answer.text), path


def test_a_wrong_or_revoked_token_is_not_rescued_by_a_cookie(ws, http):
    submit(http, user(ws))
    revoked = bearer(ws, "viewer")
    tokens.revoke_token(ws, "viewer")
    for headers in (revoked, {"Authorization": "Bearer wrong"}):
        answer = http.get("/api/v1/sites", headers=headers)
        assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_signing_in_returns_to_the_link_that_was_followed(ws, http):
    link = "/structure?site=s&structure=m%C9%99kt%C9%99b%206"
    login = http.get(link).headers["Location"]
    assert parse_qs(urlsplit(login).query) == {"next": [link]}
    answer = submit(http, user(ws), path=login)
    assert (answer.status_code, answer.headers["Location"]) == (303, link)
    flags = set(answer.headers["Set-Cookie"].split("; ")[1:])
    assert flags == {"HttpOnly", "SameSite=lax", "Path=/", f"Max-Age={14 * 86400}"}


@pytest.mark.parametrize(
    "target", ["https://example.invalid", "//example.invalid", "/\\example.invalid", "/\t/a", "javascript:1", "/login"]
)
def test_it_never_leads_elsewhere(ws, http, target):
    assert submit(http, user(ws), next=target).headers["Location"] == "/"


def test_behind_tls_the_cookie_is_secure(ws, http):
    answer = submit(http, user(ws), headers={"X-Forwarded-Proto": "https"})
    assert "; Secure" in answer.headers["Set-Cookie"]
    assert "max-age" in answer.headers["Strict-Transport-Security"]


def test_another_page_cannot_sign_in_or_post_for_the_user(ws, http):
    name = user(ws)
    assert http.post("/login", data={"username": name, "password": PASSWORD}).status_code == 403
    assert submit(http, name, csrf="ə").status_code == 403
    assert submit(http, name, headers={"Origin": "http://testserver:81"}).status_code == 403
    submit(http, name)
    file = {"file": ("a.csv", build.survey((2, 0)))}
    origins = [{}, {"Origin": "null"}, {"Origin": "http://testserver.invalid"}, OWN]
    found = [http.post("/api/v1/sites/s/files", files=file, headers=origin).status_code for origin in origins]
    assert found == [403, 403, 403, 200]


def test_wrong_passwords_are_answered_alike_and_then_throttled(ws, http, caplog):
    name = user(ws)
    with caplog.at_level(logging.INFO, "geomon"):
        answers = [submit(http, name, "a secret slip") for _attempt in range(6)]
    assert [answer.status_code for answer in answers] == [401] * 5 + [429]
    assert answers[-1].headers["Retry-After"] == "900"
    assert submit(http, "nobody", "x").text.replace("nobody", name) == answers[0].text
    assert "a secret slip" not in caplog.text + answers[0].text


def test_the_form_keeps_text_as_text_and_bounds_its_body(http):
    hostile = '"><script>alert(1)</script>'
    assert "<script" not in submit(http, hostile, next=f"/{hostile}", setup=hostile, lang=hostile).text
    assert http.post("/login", content=b"a" * 40_000).status_code == 413


def test_the_language_is_the_browsers_until_one_is_chosen(ws, http):
    assert '<html lang="ru">' in http.get("/login", headers={"Accept-Language": "de, ru-RU;q=0.8, en;q=0.5"}).text
    submit(http, user(ws), path="/login?lang=az")
    assert users.list_users(ws)[0].language == "az"


def test_every_answer_carries_the_security_headers(http):
    for path in ("/login", "/healthz", "/site", "/api/v1/sites"):
        headers = http.get(path).headers
        assert "frame-ancestors" in headers["Content-Security-Policy"]
        assert (headers["X-Content-Type-Options"], headers["Cache-Control"]) == ("nosniff", "no-store")


def test_the_demo_signs_in_only_a_visitor_on_its_own_machine(ws, monkeypatch):
    with client(ws, **LOCAL) as http:
        assert http.get("/site").status_code == 303
        monkeypatch.setenv("GEOMON_DEMO", "1")
        indirect = [
            {"Host": "rebound.invalid:8501"},
            {"Host": "127.0.0.1.invalid:8501"},
            {"Host": "localhost:8080"},
            {"X-Forwarded-For": "127.0.0.1"},
            {"Forwarded": "for=192.0.2.1"},
        ]
        for headers in indirect:
            assert "Set-Cookie" not in http.get("/site", headers=headers).headers
        assert http.get("/api/v1/sites").status_code == 401
        http.get("/site")
        assert http.get("/api/v1/sites").status_code == 200
        assert {http.get("/api/v1/sites", headers=headers).status_code for headers in indirect} == {401}
        with client(ws, **LOCAL | {"client": ("192.0.2.1", 40000)}, cookies=http.cookies) as remote:
            assert remote.get("/site").status_code == 303
        monkeypatch.delenv("GEOMON_DEMO")
        assert http.get("/api/v1/sites").status_code == 401


def test_healthz_is_down_only_once_the_jobs_should_have_run(ws, http, monkeypatch):
    def health():
        answer = http.get("/healthz")
        assert "Quay" not in answer.text
        return answer.status_code, answer.json()["status"], answer.json()["jobs"]["check"]["state"]

    def fail(_ws):
        raise RuntimeError("Quay cannot be judged")

    monkeypatch.setattr(probes, "GRACE_S", float("inf"))
    assert health() == (200, "ok", "starting")
    monkeypatch.setattr(probes, "GRACE_S", 0)
    assert health() == (503, "down", "stopped")
    for job in all_jobs():
        run_once(ws, job)
    assert health() == (200, "ok", "ok")
    run_once(ws, Job("check", "Check", 0, fail))
    assert health() == (200, "degraded", "failing")


def test_metrics_count_alarms_and_waiting_messages(ws, http, hook):
    build.apply(ws, build.school(extra=build.recipient(hook.url)))
    build.load(ws, build.survey((9, 0), (2, 31)))
    text = http.get("/metrics", headers=bearer(ws, "viewer", "s")).text
    found = {(s.name, *s.labels.values()): s.value for f in text_string_to_metric_families(text) for s in f.samples}
    assert found["geomon_open_alarms", "alarm", "s"] == found["geomon_undelivered_messages", "s"] == 1
    assert found["geomon_job_last_success_timestamp_seconds", "check"] == 0
