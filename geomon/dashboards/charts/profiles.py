"""Shapes, survey by survey: a wall's settlement along its length, a casing's displacement down its depth."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from geomon.common import formats
from geomon.common.i18n import _
from geomon.dashboards.charts import PALETTE, axis_title, faint, figure, literal


def wall_chart(frame: pd.DataFrame, most: int) -> go.Figure:
    """From one wall's rows of `wall_profiles`."""
    chart = figure(360)
    places = frame.drop_duplicates("distance_m", keep="last")
    ticks = [
        f"{literal(key)}<br>{formats.quantity(round(m, 1), 'm', exact=True)}"
        for key, m in zip(places["instrument"], places["distance_m"], strict=True)
    ]
    chart.update_xaxes(tickvals=places["distance_m"], ticktext=ticks)
    chart.update_yaxes(title=axis_title(_("Settlement"), "mm"), autorange="reversed", rangemode="tozero")
    for survey, style in _surveys(frame, most):
        chart.add_scatter(x=survey["distance_m"], y=survey["value"], hovertemplate=f"%{{y:.1f}} {_('mm')}", **style)
    return chart


def casing_chart(frame: pd.DataFrame, column: str, title: str) -> go.Figure:
    """From one axis's rows of an inclinometer's `profiles`."""
    chart = figure(520)
    chart.update_xaxes(title=axis_title(title, "mm"), zeroline=True, showgrid=True)
    chart.update_yaxes(title=axis_title(_("Depth"), "m"), autorange="reversed", rangemode="tozero")
    hover = f"%{{y}} {_('m')}: <b>%{{x:.2f}} {_('mm')}</b>"
    for survey, style in _surveys(frame.sort_values("depth_m"), frame["time"].nunique()):
        chart.add_scatter(x=survey[column], y=survey["depth_m"], hovertemplate=hover, **style | {"mode": "lines"})
    return chart


def _surveys(frame: pd.DataFrame, most: int) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The newest two and others spread evenly back to the first, the older the paler."""
    moments = frame["time"].drop_duplicates().sort_values().tolist()
    if len(moments) > most:
        spread = np.linspace(0, len(moments) - 2, most - 1).round().astype(int)
        moments = [*(moments[index] for index in spread), moments[-1]]
    colours = [faint(PALETTE[0], round(share, 2)) for share in np.linspace(0.25, 0.95, len(moments)).tolist()]
    for moment, colour in zip(moments, colours, strict=True):
        line = {"color": PALETTE[1], "width": 3} if moment == moments[-1] else {"color": colour, "width": 1.5}
        style = {"name": formats.instant(moment), "mode": "lines+markers", "line": line, "marker": {"size": 4}}
        yield frame[frame["time"] == moment], style
