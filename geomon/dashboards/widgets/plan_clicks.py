"""A plan on which a click opens the instrument."""

import plotly.graph_objects as go

from geomon.dashboards import charts
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.address import go as open_page


def clickable_plan(visit: Visit, chart: go.Figure, key: str) -> None:
    for point in charts.draw(chart, key, clickable=True):
        if (instrument := point.get("customdata")) in visit.doc.instruments:
            open_page("instrument", visit.site, instrument=instrument)
