"""The forecast from the ground and the works: what should happen, from which cause, and whether it is allowed."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.trend import add_events, add_limits, add_line, trend
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.cached import cached, site_status
from geomon.dashboards.widgets.levels import badge, gauge
from geomon.dashboards.widgets.text import amount, heading, link, notice, plain, section, sentence, table
from geomon.engineering.levels import Level
from geomon.monitor.forecast.ground.curves import forecast_curve
from geomon.monitor.forecast.ground.predict import MarkerForecast, Prediction, predict
from geomon.monitor.forecast.ground.tables import CAUSE_WORDS, Table, causes_in, summary_lines, tables_of
from geomon.monitor.readings import frames
from geomon.monitor.readings.limit_lines import of_check
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.workspace import Workspace

_MOST_ROWS = 60  # a longer table scrolls


def draw(visit: Visit) -> None:
    found = cached(_predict, visit.ws, visit.site, False)
    heading(
        _("Forecast"),
        below=_("What the excavation, the tunnels, the new loads and the dewatering should do when all is done."),
    )
    if not (found.instruments or found.footings or found.excavations or found.tunnels):
        notice("info", *found.warnings)
        return
    if st.toggle(plain(_("Fit the forecast to the readings"))):
        found = cached(_predict, visit.ws, visit.site, True)
    notice("info", *summary_lines(found))
    _overview(visit, found)
    notice("warning", *found.warnings)
    _one_structure(visit, found)
    for part in tables_of(found).values():
        section(part.title)
        _table(part)


def _predict(ws: Workspace, site: str, fit: bool) -> Prediction:
    return predict(ws, site, fit=fit)


def _overview(visit: Visit, found: Prediction) -> None:
    today, rows = site_status(visit.ws, visit.site).structures, []
    for key, structure in found.structures.items():
        if name := structure.governing:
            check, measured = structure.checks[name], today[key].checks.get(name)
            rows.append(
                (
                    link(structure.name, "structure", visit.site, structure=key),
                    badge(structure.level),
                    sentence(check_title(name, visit.doc, key)),
                    amount(measured.value if measured else None, check.unit),
                    amount(check.value, check.unit),
                    amount(check.limit, check.unit, exact=True),
                    gauge(check.ratio, check.level),
                )
            )
    table([_("Structure"), _("Forecast level"), _("Check"), _("Measured"), _("Forecast"), _("Limit"), _("Used")], rows)


def _one_structure(visit: Visit, found: Prediction) -> None:
    marked = {marker.structure for marker in found.instruments.values()}
    if not (keys := [key for key in found.structures if key in marked]):
        return
    key = choose(_("Structure"), "structure", keys, lambda key: found.structures[key].name)
    markers = {name: marker for name, marker in found.instruments.items() if marker.structure == key}
    limits = of_check(visit.doc, key, "settlement_max")
    final = [replace(line, since=None) for line in limits if not line.until]
    worst = max(markers, key=lambda name: (name not in visit.doc.successors, markers[name].settlement_mm))
    left, right = st.columns(2)
    for column, title, chart, lines in (
        (left, _("Final settlement by cause"), _shares(found, markers), final),
        (right, _("{marker} in time", marker=worst), _in_time(visit, found, worst), limits),
    ):
        with column:
            section(title)
            add_limits(chart, lines, "mm")
            charts.draw(chart, f"forecast-{key}-{title}")


def _shares(found: Prediction, markers: dict[str, MarkerForecast]) -> go.Figure:
    chart, names = charts.figure(), [charts.literal(name) for name in markers]
    chart.update_layout(barmode="relative", legend_traceorder="normal")
    chart.update_xaxes(type="category")
    chart.update_yaxes(title=charts.axis_title(_("Settlement"), "mm"), autorange="reversed", hoverformat=".1f")
    for cause, colour in zip(causes_in(found), charts.PALETTE, strict=False):
        shares_mm = [marker.shares_mm.get(cause) for marker in markers.values()]
        chart.add_bar(x=names, y=shares_mm, name=_(CAUSE_WORDS[cause]), marker_color=charts.faint(colour, 0.7))
    designers_mm = [marker.settlement_mm if marker.source == "designer" else None for marker in markers.values()]
    for name, values_mm, symbol in (
        (_("Measured"), [marker.measured_mm for marker in markers.values()], "circle"),
        (_("Designer's forecast"), designers_mm, "x"),
    ):
        if any(value is not None for value in values_mm):
            look = {"symbol": symbol, "size": 10, "color": "white", "line": {"color": "#333", "width": 2}}
            chart.add_scatter(x=names, y=values_mm, name=name, mode="markers", marker=look)
    return chart


def _in_time(visit: Visit, found: Prediction, marker: str) -> go.Figure:
    chart = trend(_("Settlement"), "mm", downwards=True)
    add_line(chart, frames.values(visit.ws, visit.site, [marker]), _("Measured"), "mm")
    if curve := forecast_curve(visit.ws, visit.site, marker, factors=found.fit.factors if found.fit else None):
        frame = pd.DataFrame({"time": frames.times(curve.series.time_ms, visit.doc.zone), "value": curve.series.value})
        add_line(chart, frame.round({"value": 1}), _("Forecast"), "mm", mode="lines", line={"dash": "dash"})
        add_events(chart, [(stage.date, stage.name) for stage in curve.stages], _("Stages"))
    return chart


def _table(part: Table) -> None:
    if len(part.rows) <= _MOST_ROWS:
        table(part.headers, ([badge(cell) if isinstance(cell, Level) else cell for cell in row] for row in part.rows))
    else:
        cells = [[cell.word if isinstance(cell, Level) else cell for cell in row] for row in part.rows]
        st.dataframe(pd.DataFrame(cells, columns=part.headers), hide_index=True)


VIEW = View("prediction", N_("Forecast"), "foundation", 45, draw)
