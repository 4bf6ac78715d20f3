"""The pages, drawn without a browser."""

import html
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import geomon.dashboards
from geomon.common.clock import MINUTE_MS, now_ms
from geomon.common.errors import Refusal
from geomon.dashboards.charts.trend import thinned
from geomon.dashboards.views import views
from geomon.dashboards.widgets import address
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.history import list_imports
from geomon.monitor.imports.sources import folder
from geomon.monitor.jobs.sources import tend_sources
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.readings.trends import MOST_POINTS
from geomon.monitor.sites.diary import add_entry
from geomon.monitor.verdict.status import status
from tests.support.build import SCHOOL, ago, apply, load, recipient, school, survey
from tests.support.signin import visiting

SCRIPT = Path(geomon.dashboards.__file__).with_name("script.py")
WALL = SCHOOL + '\nheight_m = 9\nwalls = { front = ["M1", "M2", "M3"] }'


@pytest.fixture
def draw(monkeypatch):
    """Draws the page at a path, with the given query."""
    register = address.register

    def drawn(path, **query):
        view = next(view for view in views() if view.path == path)
        # With no site yet, an admin is sent on to the set-up.
        monkeypatch.setattr(address, "register", lambda: sent if (sent := register()).path == "setup" else view)
        page = AppTest.from_file(SCRIPT, default_timeout=120)
        page.query_params.update(query)
        assert not page.run().exception
        return page

    return drawn


@pytest.fixture
def site(ws):
    """M2 sags past the school's limit of 30 mm."""
    apply(ws, school(WALL))
    load(ws, survey((14, 0), (7, 24), (0, {"M1": 25, "M2": 31, "M3": 25, "M4": 25, "M5": 25, "M6": 25})))
    return ws


def words(page):
    assert not page.exception
    text = " ".join(element.proto.body for element in page.main.get("html"))
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", text)).split())


def press(page, label):
    return next(button for button in page.button if button.label == label).click().run()


def field(page, label):
    return next(box for box in (*page.text_input, *page.text_area) if box.label.startswith(label))


def buttons(page):
    return {button.label for button in page.main.button}


def send(page, text):
    return page.file_uploader[0].set_value([("new.csv", text.encode(), "text/csv")]).run()


@pytest.mark.parametrize("document", [None, '[site]\nkey = "s"', school(WALL)], ids=["no site", "bare", "unread"])
def test_every_page_has_something_to_say_before_there_are_readings(ws, draw, document):
    if document:
        apply(ws, document)
    with visiting(ws):
        for view in views():
            assert words(draw(view.path)), view.path


def test_the_overview_tells_what_where_how_fast_and_that_nobody_has_answered(site, draw):
    with visiting(site, "viewer", "s"):
        text = words(draw("site"))
    assert "Additional settlement 31.0 mm at M2, limit 30 mm" in text
    assert "Fastest marker: M2, +7.0 mm in 7 days" in text
    assert "103%" in text
    assert "Not yet acknowledged" in text
    assert f"Last survey {ago(0)} Next survey due {ago(-7)}" in text


def test_a_message_that_does_not_get_out_shows_on_the_overview(ws, hook, draw):
    hook.up = False
    apply(ws, school(extra=recipient(hook.url, 'name = "Chief"')))
    load(ws, survey((7, 0), (0, 31)))
    deliver(ws)
    with visiting(ws):
        assert "Messages not delivered: 1, to Chief" in words(draw("site"))


def test_a_file_that_a_watched_folder_set_aside_shows_until_it_is_dismissed(ws, draw, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "bad.csv").write_text(f"instrument,time,elevation_m\nX9,{ago(0)},12.001\n")
    apply(ws, school(extra=f'[[source]]\nkey = "pit"\nfolder = {json.dumps(str(tmp_path / "in"))}\n'))
    tend_sources(ws, "s")
    monkeypatch.setattr(folder, "now_ms", lambda: now_ms() + MINUTE_MS)  # by when the file has stopped growing
    tend_sources(ws, "s")
    with visiting(ws, "engineer", "s"):
        assert "set aside, and so not judged: 1" in words(draw("site"))
        page = draw("sources")
        assert "X9" in words(page)
        press(page, "Dismiss")
        assert "set aside" not in words(draw("site"))


def test_the_diary_shows_on_the_trends(site, draw):
    add_entry(site, "s", "inspection", "Door sticks.", structures=["school"], at=ago(3))
    with visiting(site):
        for path in ("structure", "instrument"):
            assert "Door sticks." in draw(path).get("plotly_chart")[0].proto.spec


def test_a_structure_names_its_source_its_wall_and_its_damage(site, draw):
    with visiting(site):
        page = draw("structure", structure="school")
    assert "SP 22.13330.2016 Table K.1, row 3, condition II" in words(page)
    assert "Wall front: M1 , M2 , M3" in words(page)
    assert "Damage category by the readings: 0 (negligible)" in words(page)
    wall = json.loads(page.get("plotly_chart")[-1].proto.spec)
    assert [trace["name"] for trace in wall["data"]] == [str(ago(days)) for days in (14, 7, 0)]


@pytest.mark.parametrize(
    ("path", "query", "said"),
    [
        ("site", {"site": "nowhere"}, "There is no site 'nowhere'."),
        ("structure", {"structure": "schol"}, "Did you mean 'school'?"),
        ("instrument", {"instrument": "X9"}, "has no instrument 'X9'"),
        ("alarms", {"alarm": "x"}, "has no alarm x"),
        ("imports", {"import": "99"}, "has no import 99"),
        ("plan", {"date": "soon"}, "'soon' is not a time"),
    ],
)
def test_a_wrong_address_is_refused_by_name(site, draw, path, query, said):
    with visiting(site):
        assert said in words(draw(path, **query))


def test_a_viewer_is_offered_no_action_and_sees_no_other_site(site, draw):
    apply(site, '[site]\nkey = "other"\nname = "Elsewhere"')
    with visiting(site, "viewer", "s"):
        assert not buttons(draw("alarms", alarm=str(list_alarms(site, "s")[0].id)))
        assert not buttons(draw("imports", **{"import": "1"}))
        assert not buttons(draw("instrument"))
        assert "needs the role engineer" in words(draw("upload"))
        assert "needs the role viewer" in words(draw("site", site="other"))
        assert "Elsewhere" not in words(draw(""))


def test_an_upload_is_refused_with_a_control_in_place_of_the_flag(site, draw):
    text = f"instrument,time,elevation_m\nM1,{ago(0)},11.5\n"
    with pytest.raises(Refusal) as refusal:
        load(site, text, "new.csv")
    with visiting(site, "engineer", "s"):
        page = send(draw("upload"), text)
        assert str(refusal.value).partition(" If this file")[0] in words(page)
        assert "--replace" not in words(page)
        assert "Import" not in buttons(page)
        next(box for box in page.checkbox if "correct stored" in box.label).check().run()
        assert "Replaced 1" in words(page)
    assert len(list_imports(site, "s")) == 1


def test_an_upload_asks_what_the_file_leaves_open(site, draw):
    with visiting(site, "engineer", "s"):
        page = send(draw("upload"), f"instrument,time,value\nM1,{ago(3)},24.5\n")
        for answer in ("Settlements", "Millimetres", "Import"):
            press(page, answer)
    last = raw_readings(site, "s", ["M1"], since=ago(3), until=ago(3)).iloc[0]
    assert (last["quantity"], last["value"], last["unit"]) == ("settlement", 24.5, "mm")


def test_an_import_is_undone_from_its_page(site, draw):
    with visiting(site, "engineer", "s"):
        page = press(draw("imports", **{"import": "1"}), "Undo this import")
        assert "Withdrawn" in words(page).partition("What it will trigger")[2]
        assert not raw_readings(site, "s").empty
        page = press(page, "Undo this import")
    assert "Readings removed or restored: 18" in words(page)
    assert raw_readings(site, "s").empty


def test_measures_and_muting_enter_an_alarms_history(site, draw):
    alarm = next(alarm for alarm in list_alarms(site, "s") if alarm.check == "settlement_max")
    with visiting(site, "supervisor", "s") as name:
        page = draw("alarms", alarm=str(alarm.id))
        for note, action in (("Struts added.", "Record a measure"), ("Watched hourly.", "Mute")):
            field(page, "What was seen").set_value(note)
            press(page, action)
    assert f"{name} Struts added." in words(page)
    assert f"Muted until {ago(-1)} 23:59" in words(page)


def test_a_reading_is_traced_to_its_row_then_excluded_and_restored(site, draw):
    with visiting(site, "supervisor", "s"):
        page = draw("instrument", instrument="M2")
        assert f"11.969 m {ago(0)} readings.csv 15" in words(page)  # the header, two surveys of six, then M1
        assert "Give the reason" in words(press(page, "Exclude"))
        field(page, "Reason").set_value("The staff stood beside the marker.")
        assert "What it will trigger" in words(press(page, "Exclude"))
        assert status(site, "s").instruments["M2"].value == 31
        press(page, "Exclude")
        assert status(site, "s").instruments["M2"].value == 24
        field(page, "Reason for restoring").set_value("A second survey bore it out.")
        assert "Not saved yet" in words(press(page, "Restore"))
        press(page, "Restore")
    assert status(site, "s").instruments["M2"].value == 31


def test_a_hand_reading_that_would_alert_is_asked_about_first(ws, draw):
    apply(ws, school())
    load(ws, survey((7, 0)))
    with visiting(ws, "engineer", "s"):
        page = draw("reading", instrument="M2")
        assert f"Last reading: 12 m · {ago(7)}" in words(page)
        field(page, "Elevation").set_value("12 m or so")
        assert "is not a number" in words(press(page, "Save"))
        field(page, "Elevation").set_value("11,960")
        assert "Not saved yet" in words(press(page, "Save"))
        assert len(list_imports(ws, "s")) == 1
        press(page, "The figures are right: save")
    assert status(ws, "s").instruments["M2"].value == 40


def test_dates_and_numbers_follow_the_users_language(site, draw):
    with visiting(site, language="ru"):
        text = words(draw("site"))
    assert "31,0" in text
    assert f"{ago(0):%d.%m.%Y}" in text


def test_thinning_keeps_the_ends_and_the_peaks():
    value = np.sin(np.arange(100_001) / 500)
    value[[12_345, 77_777]] = 9, -9
    frame = pd.DataFrame({"time": pd.date_range(datetime(2026, 1, 1), periods=len(value), freq="min"), "value": value})
    kept = thinned(frame)
    assert len(kept) <= MOST_POINTS
    assert {0, 12_345, 77_777, 100_000} <= set(kept.index)


def test_the_columns_of_a_file_without_a_header_are_named_on_the_page(site, draw):
    with visiting(site, "engineer", "s"):
        page = send(draw("upload"), f"M1,{ago(3)},7,11.9755\nM3,{ago(3)},8,11.9752\n")
        assert "11.9755" in words(page)
        next(box for box in page.selectbox if box.label == "Column D").set_value("elevation_m")
        press(page, "Use these columns")
        press(page, "Import")
    assert raw_readings(site, "s", since=ago(3), until=ago(3))["value"].tolist() == [11.9755, 11.9752]


def test_a_list_too_long_for_the_browser_is_searched_on_the_server(site, draw, monkeypatch):
    monkeypatch.setattr(address, "_MOST_OPTIONS", 5)
    monkeypatch.setattr(address, "_MOST_FOUND", 2)
    with visiting(site, "viewer", "s"):
        page = draw("instrument", instrument="M5")
        assert page.selectbox(key="choose-instrument").options == ["M5", "M1", "M2"]
        page.text_input(key="narrow-instrument").input("m4").run()
        assert page.selectbox(key="choose-instrument").options == ["M5", "M4"]
