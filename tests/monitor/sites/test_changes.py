"""Renaming, archiving, a change of zone, and what applying a document warns of. All values are made up."""

import io
import zipfile

import pytest

from geomon.common.clock import DAY_MS, now_ms
from geomon.common.errors import Refusal
from geomon.monitor.alarms.handling import list_alarms, mute
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.messages.mutes import recalls
from geomon.monitor.messages.outbox import announce
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.reports.issue import make_report
from geomon.monitor.sites import life
from geomon.monitor.sites.archive import archive_site, reopen_site
from geomon.monitor.sites.events import events_of
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.status import status, status_of
from geomon.monitor.workspace import Role
from geomon.store import alarms, sites
from tests.dashboards.setup.test_forms import press
from tests.dashboards.test_api import http
from tests.dashboards.test_pages import draw, words
from tests.support.build import PLAN, SCHOOL, ago, apply, load, recipient, school, survey
from tests.support.signin import bearer, visiting

__all__ = ["draw", "http"]
HOOK = recipient("env:HOOK")
SINKING = survey(
    *((day, dict.fromkeys(PLAN, mm) | {"M2": mm + 1}) for day, mm in ((21, -1), (14, 11), (7, 22), (0, 34)))
)


def messages(ws):
    with ws.reading("s") as (tx, site):
        return [message.body for message in alarms.undelivered(tx, site.id)]


def test_a_renamed_marker_keeps_its_readings_alarms_exclusions_and_past(any_ws):
    ws = any_ws
    double = '[[instrument]]\nkey = "D"\nkind = "calculated"\nunit = "mm"\nformula = "2 * M2"\n'
    apply(ws, school(SCHOOL + '\nwalls = { south = ["M1", "M2", "M3"] }', extra=double + HOOK))
    load(ws, SINKING)
    exclude(ws, "s", "M2", ago(14), reason="Misread")
    before, told = [(a.id, a.state, a.level) for a in list_alarms(ws, "s")], messages(ws)
    life.rename_instrument(ws, "s", "M2", "South 2", "New plan")
    life.rename_instrument(ws, "s", "South 2", "S-2", "Shorter")
    assert [(a.id, a.state, a.level) for a in list_alarms(ws, "s")] == before
    assert (messages(ws), verify(ws).faults) == (told, [])
    found = status(ws, "s").instruments
    assert (found["S-2"].value, found["D"].value, load(ws, SINKING).added) == (35, 70, 0)
    assert site_document(ws, "s").structure[0].walls["south"][1] == "S-2"
    with ws.db.read() as tx:
        first = sites.load(tx, sites.row(tx, "s"), 1)
        assert status_of(tx, first, now_ms()).instruments["M2"].value == 35


def test_two_records_are_never_made_one(ws):
    apply(ws, school())
    load(ws, SINKING)
    rest = {key: place for key, place in PLAN.items() if key != "M6"}
    with pytest.raises(Refusal, match="M5, M6 each have readings"):
        apply(ws, school(plan=rest, markers={"M5": 'formerly = ["M6"]'}))
    with pytest.raises(Refusal, match="given twice"):
        apply(ws, school(markers={"M5": 'formerly = ["M6"]'}))


def test_an_archived_site_keeps_its_verdict_asks_for_nothing_and_says_so(ws):
    text = school(extra=HOOK)
    apply(ws, text)
    load(ws, survey((90, 0), (80, 17), (70, 34)))
    check_sites(ws)
    assert "settlement" in archive_site(ws, "s", "Handed over").warnings[0]
    assert "archived" in messages(ws)[-1]
    assert "stays as it was" in apply(ws, text).warnings[-1]
    check_sites(ws)
    assert "overdue" not in {alarm.check for alarm in list_alarms(ws, "s", closed=False)}
    assert status(ws, "s").level == "alarm"
    with pytest.raises(Refusal, match="archived"):
        load(ws, survey((0, 35)))
    reopen_site(ws, "s", "Works resumed")
    assert status(ws, "s").instruments["M1"].overdue
    assert load(ws, survey((0, 35))).added == 6


def test_the_zone_changes_only_where_no_reading_could_be_doubled(ws):
    def in_zone(name):
        return apply(ws, school().replace("Asia/Baku", name))

    in_zone("Asia/Baku")
    load(ws, survey(("2025-03-01T09:00:00+04:00", 0)))
    load(ws, survey((0, 1)))
    assert in_zone("Asia/Dubai").changed
    with pytest.raises(Refusal, match="import 2"):
        in_zone("Europe/Istanbul")
    undo_import(ws, "s", 2)
    assert in_zone("Europe/Istanbul").changed


def test_apply_names_what_is_left_unwatched(ws):
    sensors = "".join(
        f'[[instrument]]\nkey = "{key}"\nkind = "{kind}"\n{more}\n'
        for key, kind, more in (
            ("B", "barometer", ""),
            ("C", "crackmeter", ""),
            ("P", "piezometer", "above = { alarm = 9 }"),
        )
    )
    late = recipient("env:CHIEF", "after_hours = 4")
    said = "\n".join(apply(ws, school(extra=sensors + late)).warnings)
    assert "No recipient is told of alarms at: School 6 (school), P." in said
    assert "Nothing judges these instruments: C." in said
    load(ws, survey((7, 0), (0, 1)))
    said = "\n".join(
        apply(ws, school(extra=HOOK, markers={"M1": f"zero = {ago(0)}", "M2": f"zero = {ago(-1)}"})).warnings
    )
    assert ("until it comes: M2." in said, "No recipient" in said) == (True, False)


def test_the_page_declares_a_reset_and_archives(ws, draw):
    apply(ws, school())
    load(ws, survey((7, 0), (0, dict.fromkeys(PLAN, 0) | {"M2": 56})))
    with visiting(ws, "supervisor", "s"):
        page = draw("changes", site="s")
        assert "Choose the instrument." in press(page, "Declare the reset")
        page.main.selectbox[0].select("M2")
        page.main.date_input[0].set_value(ago(3))
        page.main.text_input[0].set_value("Knocked off")
        assert "Not saved yet" in press(page, "Declare the reset")
        assert status(ws, "s").level == "alarm"
        assert "Instrument set again M2 Knocked off" in press(page, "Declare the reset")
        assert status(ws, "s").level == "ok"
        page.main.text_input[-1].set_value("Finished")
        assert "Not saved yet" in press(page, "Archive")
        press(page, "Archive")
        assert "no longer monitored" in words(draw("site", site="s"))


def test_the_routes_reach_the_same_acts_for_a_supervisor(ws, http):
    reset = {"instrument": "M1", "at": f"{ago(1)}T09:30:00+04:00", "reason": "Knocked off"}
    assert http.post("/api/v1/sites/s/resets", json=reset).status_code == 403
    http.headers.update(bearer(ws, "supervisor", "s"))
    for route, body in (
        ("resets", reset),
        ("datum", {"from": str(ago(1)), "shift_m": 28, "reason": "City datum"}),
        ("archive", {"reason": "Finished"}),
    ):
        assert http.post(f"/api/v1/sites/s/{route}", json=body).json()["changed"]
    assert {event.kind for event in events_of(site_document(ws, "s"))} == {"reset", "datum", "archive"}


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (
            school(SCHOOL + '\nlimits = [{ check = "settlement_max", value = 80, reason = "Note 14" }]', extra=HOOK),
            "limit 30 mm → 80 mm",
        ),
        (school(extra=HOOK, markers=dict.fromkeys(PLAN, f"zero = {ago(7)}")), "new zero of M1"),
    ],
)
def test_a_level_lowered_by_the_document_is_told_in_one_message_and_reported(ws, changed, said):
    apply(ws, school(extra=HOOK))
    load(ws, SINKING)
    count = len(messages(ws))
    apply(ws, changed)
    [message] = messages(ws)[count:]
    assert ("additional settlement: Alarm → OK" in message, said in message) == (True, True)
    assert [alarm.limit for alarm in list_alarms(ws, "s") if alarm.check == "settlement_max"] == [30]
    report = zipfile.ZipFile(io.BytesIO(make_report(ws, "s", "final", format="docx").data))
    text = report.read("word/document.xml").decode().replace("\xa0", " ")
    assert ("lowered the level of: School 6" in text, said in text) == (True, True)


def test_a_long_mute_is_on_the_overview_and_is_recalled_monthly(ws, draw):
    apply(ws, school(extra=HOOK))
    load(ws, SINKING)
    [alarm] = [alarm for alarm in list_alarms(ws, "s") if alarm.check == "settlement_max"]
    mute(ws, "s", alarm.id, "Grouting", ago(-3650))
    with visiting(ws, "viewer", "s"):
        assert "Grouting" in words(draw("site", site="s")).partition("Muted alarms")[2]
    with ws.changing("s", Role.ADMIN) as (tx, site):
        due = {days: recalls(tx, site, alarms.episodes(tx, site.id), now_ms() + days * DAY_MS) for days in (29, 31)}
        announce(tx, site, due[31])
    assert (due[29], "Still muted" in messages(ws)[-1], "Grouting" in messages(ws)[-1]) == ([], True, True)
