"""What happened on site, marked on a trend."""

from datetime import datetime

import plotly.graph_objects as go

from geomon.common.i18n import _
from geomon.dashboards.charts.trend import add_events
from geomon.dashboards.views import Visit
from geomon.monitor.readings.measures import list_measures
from geomon.monitor.sites.diary import list_entries

_MOST = 100
_LONGEST = 80  # characters of an entry's text


def add_diary(
    chart: go.Figure,
    visit: Visit,
    structure: str | None,
    since: datetime,
    until: datetime,
    instrument: str | None = None,
) -> None:
    """The diary's entries on a structure and on the whole site, and the measures taken on it or on an instrument."""
    measures = [
        (measure.time.date(), measure.note[:_LONGEST])
        for measure in list_measures(visit.ws, visit.site, since=since.date(), until=until.date())
        if instrument in measure.instruments or (structure and measure.structure == structure)
    ]
    add_events(chart, measures[-_MOST:], _("Measures taken"), "diamond")
    entries = list_entries(visit.ws, visit.site, structure=structure, since=since.date(), until=until.date())
    own = [entry for entry in entries if structure or not entry.structures]
    events = [(entry.time.date(), f"{entry.title}. {entry.text[:_LONGEST]}") for entry in own[-_MOST:]]
    add_events(chart, events, _("Diary"), "star")
