"""An instrument: its trend against limits and forecast, its rate, its profiles, and where each value came from."""

from datetime import datetime, timedelta
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from geomon.common import formats
from geomon.common.clock import parse_when, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.spreadsheet import to_xlsx
from geomon.dashboards import charts
from geomon.dashboards.charts.instrument import (
    add_design_forecast,
    add_flags,
    add_outlook,
    add_own_limits,
    compare,
    instrument_chart,
)
from geomon.dashboards.charts.profiles import casing_chart
from geomon.dashboards.charts.trend import add_stages, epoch_ms
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets import quality
from geomon.dashboards.widgets.address import choose, choose_some
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.cards import alarm_card, grid, movement, urgent_first
from geomon.dashboards.widgets.events import add_diary
from geomon.dashboards.widgets.gaps import no_instruments, no_readings
from geomon.dashboards.widgets.inputs import download, in_pairs
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.listing import check_table
from geomon.dashboards.widgets.text import amount, facts, heading, joined, link, muted, notice, section, show, tag
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.forecast.ground.curves import forecast_curve
from geomon.monitor.forecast.trend.extrapolate import Forecast, forecast
from geomon.monitor.forecast.trend.subjects import has_a_trend
from geomon.monitor.forecast.trend.summary import explanations, summary
from geomon.monitor.readings.frames import values
from geomon.monitor.readings.profiles import profiles
from geomon.monitor.readings.trends import MOST_POINTS, Trend, trend
from geomon.monitor.reports.exports import export_readings
from geomon.monitor.verdict.status import InstrumentStatus, part_status
from geomon.monitor.workspace import Workspace
from geomon.site.instrument import Instrument

_PERIODS = ("all", "365", "90", "30", "7", "2")  # days
_MOST_COMPARED = 6
_AHEAD_DAYS = 90


def draw(visit: Visit) -> None:
    doc = visit.doc
    if not doc.instruments:
        no_instruments(visit.site)
        return
    instrument = doc.find_instrument(choose(_("Instrument"), "instrument", list(doc.instruments), fresh=True))
    state = part_status(visit.ws, visit.site, [instrument.key]).instruments[instrument.key]
    _summary(visit, instrument, state)
    if state.time is None:
        no_readings(visit.site)
        quality.records(visit, instrument.key, [])
        return
    output, since, others = _choices(visit, instrument, state)
    found = trend(visit.ws, visit.site, instrument.key, output=output, since=since)
    if found.points.empty:
        no_readings(visit.site)
    else:
        clicked = _trend(visit, instrument, output, found, others, since)
        _profiles(visit, instrument, since)
        quality.origin_of(visit, instrument.key, clicked, found.points["time"].iloc[-1].to_pydatetime())
        _outlook(visit, instrument, output)
        _rate(visit, instrument, since)
    quality.records(visit, instrument.key, found.flags)
    _downloads(visit, instrument.key, output, since)


def _summary(visit: Visit, instrument: Instrument, state: InstrumentStatus) -> None:
    doc, key = visit.doc, instrument.key
    structure = doc.structures.get(instrument.structure or "")
    about: list[object] = [_(instrument.title), instrument.name]
    about.append(structure and link(structure.title, "structure", visit.site, structure=structure.key))
    for other, text in ((instrument.replaces, _("Replaces {key}")), (doc.successors.get(key), _("Replaced by {key}"))):
        about.append(other and link(text.format(key=other), "instrument", visit.site, instrument=other))
    heading(key, badge(state.level), below=joined(about))
    due = state.due and _("Next due {time}", time=formats.instant(state.due))
    remark = tag("b", _("overdue")) if state.overdue else due if state.in_use else _("out of use")
    facts(
        (instrument.outputs()["value"].title, amount(state.value, state.unit), movement(state)),
        *(
            (output.title, amount(output.value, output.unit))
            for name, output in state.outputs.items()
            if name not in ("value", "rate") and output.value is not None
        ),
        (_("Last reading"), formats.instant(state.time) if state.time else "–", remark),
    )
    alarms = [alarm for alarm in list_alarms(visit.ws, visit.site, closed=False) if key in alarm.instruments]
    if alarms:
        grid((alarm_card(visit.site, alarm) for alarm in urgent_first(alarms)), wide=True)
    if state.checks:
        check_table(doc, state.checks)


def _choices(visit: Visit, instrument: Instrument, state: InstrumentStatus) -> tuple[str, datetime | None, list[str]]:
    outputs = {name: output.title for name, output in instrument.outputs().items()}
    columns = iter(st.columns([1, 1, 2] if len(outputs) > 1 else [1, 3]))
    output = "value"
    if len(outputs) > 1:
        with next(columns):
            output = choose(_("Quantity"), "output", list(outputs), outputs.__getitem__)
    with next(columns):
        days = choose(_("Period"), "days", _PERIODS, lambda d: _("All") if d == "all" else _("{count} days", count=d))
    with next(columns):
        keys = [key for key in visit.doc.instruments if key != instrument.key]
        others = choose_some(_("Compare with"), "with", keys, partial(_with_kind, visit), _MOST_COMPARED)
    # Counted back from the last reading, so that a silent instrument still shows something.
    since = state.time - timedelta(days=int(days)) if state.time and days in _PERIODS[1:] else None
    return output if output in outputs else "value", since, others


def _with_kind(visit: Visit, key: str) -> str:
    return f"{key} · {_(visit.doc.instruments[key].title)}"


def _trend(
    visit: Visit, instrument: Instrument, output: str, found: Trend, others: list[str], since: datetime | None
) -> datetime | None:
    """Returns the time of the point that was clicked last."""
    doc, most = visit.doc, MOST_POINTS // (1 + len(others))
    settles = instrument.settles and output == "value"
    chart = instrument_chart(instrument.key, found, downwards=settles, most=most)
    first, last = found.points["time"].iloc[0], found.points["time"].iloc[-1]
    remarks = [_("Click a point to see where it came from.")]
    if found.count > min(most, len(found.points)):
        remarks.append(_("The {count} values are thinned for drawing; peaks are kept.", count=found.count))
    if has_a_trend(visit.doc, instrument) and st.toggle(
        _("Show forecasts"), value=since is None, key=f"forecasts-{since is None}"
    ):
        remarks += _forecasts(visit, chart, instrument, output, found)
        last += timedelta(days=_AHEAD_DAYS * settles)
    add_own_limits(chart, found)
    add_flags(chart, found)
    stages = add_stages(chart, doc, first, last, numbered=True)
    add_diary(chart, visit, instrument.structure, first, datetime.now(doc.zone), instrument.key)
    compared = {key: trend(visit.ws, visit.site, key, since=since) for key in others}
    if left_out := compare(chart, doc, (found.unit, settles), compared, most):
        notice("info", _("A chart has two axes, and neither suits {names}.", names=formats.listing(left_out)))
    points = charts.draw(chart, f"trend-{instrument.key}-{output}", clickable=True)
    show(muted(f"{_('Stages')}: {' '.join(stages)}") if stages else None, muted(" ".join(remarks)))
    drawn = set(epoch_ms(found.points["time"]).tolist())
    own = [point["customdata"] for point in points if point.get("customdata") in drawn]
    if own:  # the address keeps it when new data redraw the chart
        st.query_params["at"] = to_datetime(round(own[-1]), doc.zone).isoformat()
    at = st.query_params.get("at")
    return to_datetime(parse_when(at, doc.zone, default_ms=0), doc.zone) if at else None


def _forecast(ws: Workspace, site: str, key: str, output: str) -> Forecast:
    return forecast(ws, site, key, output=output)


def _forecasts(visit: Visit, chart: go.Figure, instrument: Instrument, output: str, found: Trend) -> list[str]:
    """Draw what was expected of a marker, and where any trend leads. Returns what there is to say of them."""
    first, last = found.points["time"].iloc[0], found.points["time"].iloc[-1]
    said, until = [], last.date() + timedelta(days=_AHEAD_DAYS)
    try:
        settles = instrument.settles and output == "value"
        if settles and (curve := cached(forecast_curve, visit.ws, visit.site, instrument.key, until)):
            add_design_forecast(chart, visit.doc, curve, first)
    except Refusal as refusal:
        said.append(str(refusal))
    add_outlook(chart, cached(_forecast, visit.ws, visit.site, instrument.key, output), found)
    return said


def _outlook(visit: Visit, instrument: Instrument, output: str) -> None:
    if has_a_trend(visit.doc, instrument):
        outlook = cached(_forecast, visit.ws, visit.site, instrument.key, output)
        section(_("Where the trend leads"), " ".join(explanations(outlook)))
        facts(*summary(outlook))


def _rate(visit: Visit, instrument: Instrument, since: datetime | None) -> None:
    found = trend(visit.ws, visit.site, instrument.key, output="rate", since=since)
    if len(found.points) > 1:
        section(_("Rate"))
        chart = instrument_chart(_("Rate"), found, downwards=instrument.settles, most=MOST_POINTS, height=240)
        add_own_limits(chart, found)
        charts.draw(chart, f"rate-{instrument.key}")


def _profiles(visit: Visit, instrument: Instrument, since: datetime | None) -> None:
    if (
        instrument.kind != "inclinometer"
        or (frame := profiles(visit.ws, visit.site, instrument.key, since=since)).empty
    ):
        return
    section(_("Profiles"), _("One line for each survey; the newest is the boldest."))
    titles = {"cumulative_mm": _("Cumulative displacement"), "incremental_mm": _("Incremental displacement")}
    for axis, column in in_pairs([(axis, column) for axis in frame["axis"].unique() for column in titles]):
        chart = casing_chart(frame[frame["axis"] == axis], column, f"{titles[column]} {axis}")
        charts.draw(chart, f"profile-{instrument.key}-{axis}-{column}")


def _downloads(visit: Visit, key: str, output: str, since: datetime | None) -> None:
    ws, site = visit.ws, visit.site
    section(_("Download"), _("Every value of the chosen period, none thinned out."))
    with st.container(horizontal=True):
        download(
            _("Values, Excel"),
            f"{key}-{output}.xlsx",
            lambda: to_xlsx(values(ws, site, [key], since=since, output=output), "values"),
        )
        download(_("Raw readings, CSV"), f"{key}-raw.csv", lambda: export_readings(ws, site, "csv", [key], since=since))


VIEW = View("instrument", N_("Instrument"), "show_chart", 41, draw, in_menu=False)
