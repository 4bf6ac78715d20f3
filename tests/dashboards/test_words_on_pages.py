"""A page offers a control, never a flag, and says why a check has no value."""

import re
from dataclasses import replace

import pytest
from babel.messages import pofile

from geomon.common.i18n import CATALOGUES, LANGUAGES, _, speaking
from geomon.dashboards.charts.instrument import add_outlook, instrument_chart
from geomon.dashboards.widgets.cards import finding
from geomon.dashboards.widgets.flags import without_flags
from geomon.monitor.forecast.trend.extrapolate import forecast
from geomon.monitor.readings.trends import trend
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.gaps import gap_of
from geomon.monitor.verdict.overview import overview
from tests.support.build import PLAN, ago, apply, load, recipient, school, survey


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_text_keeps_a_flag(code):
    catalogues = b"\n".join(path.read_bytes() for path in (CATALOGUES / "ru").glob("*.po"))
    flagged = [m.id for m in pofile.read_po(catalogues.splitlines()) if re.search("--[a-z]", m.id)]
    assert len(flagged) > 30
    with speaking(code):
        assert [text for text in map(without_flags, map(_, flagged)) if re.search("--[a-z]", text)] == []


@pytest.mark.parametrize(
    ("text", "answered", "shown"),
    [
        ("No unit. Give --unit m or --unit mm.", False, "No unit. Give “Unit: m” or “Unit: mm”."),
        ("No unit. Give --unit m or --unit mm.", True, "No unit."),
        ("Write the address itself, or export it with --with-secrets.", False, "Write the address itself."),
        ("'a --unit b' is unknown. Give --create to add it.", True, "'a --unit b' is unknown."),
        ("M1--M2 and 3 -- 4", False, "M1--M2 and 3 -- 4"),
    ],
)
def test_a_flag_becomes_its_control(text, answered, shown):
    assert without_flags(text, answered=answered) == shown


def test_missing_coordinates_are_given_as_the_cause(ws):
    apply(ws, re.sub(r"[xy]_m = \d+\n", "", school()))
    load(ws, survey((14, 0), (7, 1), (0, 2)))
    doc, [standing] = site_document(ws, "s"), overview(ws, "s").structures
    assert "These markers have no coordinates: M1, M2" in finding(doc, standing)
    assert gap_of(doc, "school", "settlement_max") is None
    apply(ws, school())
    assert gap_of(site_document(ws, "s"), "school", "differential") is None


def test_a_missed_marker_does_not_date_the_next_survey(ws):
    apply(ws, school())
    load(ws, survey((21, 0), (0, {"M1": 1, "M2": 1})))
    found = overview(ws, "s")
    assert (found.last_survey.date(), found.next_survey.date(), found.overdue.count) == (ago(0), ago(-7), 4)


def test_no_russian_sentence_ends_in_two_points(ws):
    apply(ws, school(site='language = "ru"', extra=recipient("json://127.0.0.1:9")))
    with speaking("ru"):
        alerts = load(ws, survey((7, 0), (0, dict.fromkeys(PLAN, 1) | {"M1": 31}))).alerts
        assert _("Overdue: {names}.", names="7 дн.").endswith(" 7 дн.")
    assert any(line.endswith(" дн.") for line in alerts)
    assert not any(".." in line for line in alerts)


def test_a_steep_trend_does_not_stretch_the_axis(ws):
    apply(ws, school())
    load(ws, survey(*((70 - 7 * week, 2 * week) for week in range(11))))
    found, outlook = trend(ws, "s", "M1"), forecast(ws, "s", "M1")
    steep = [replace(p, value=20 + 300 * n, low=20, high=20 + 900 * n) for n, p in enumerate(outlook.curve)]
    chart = instrument_chart("M1", found, downwards=True, most=100)
    add_outlook(chart, replace(outlook, curve=steep), found)
    # Half the range from the heave limit of 5 mm to the limit of 30 mm, beyond that limit.
    assert max(max(trace.y) for trace in chart.data) == 30 + 35 / 2
