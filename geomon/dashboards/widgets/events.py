"""What happened on site, marked on a trend."""

from datetime import datetime

import plotly.graph_objects as go

from geomon.common.i18n import _
from geomon.dashboards.charts.trend import add_events
from geomon.dashboards.views import Visit
from geomon.monitor.sites.diary import list_entries

_MOST = 100
_LONGEST = 80  # characters of an entry's text


def add_diary(chart: go.Figure, visit: Visit, structure: str | None, since: datetime, until: datetime) -> None:
    """The diary's entries on a structure and on the whole site."""
    entries = list_entries(visit.ws, visit.site, structure=structure, since=since.date(), until=until.date())
    own = [entry for entry in entries if structure or not entry.structures]
    events = [(entry.time.date(), f"{entry.title}. {entry.text[:_LONGEST]}") for entry in own[-_MOST:]]
    add_events(chart, events, _("Diary"), "star")
