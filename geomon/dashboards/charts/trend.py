"""Values against time, with their limits."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from geomon.common import formats
from geomon.common.arrays import Ints
from geomon.common.i18n import _, language
from geomon.dashboards.charts import GREY, axis_title, faint, figure, literal, on_phone
from geomon.dashboards.widgets.levels import LOOKS, label
from geomon.engineering.levels import Level
from geomon.engineering.quality import peaks
from geomon.engineering.series import Series
from geomon.monitor.readings.limit_lines import LimitLine, drawn
from geomon.monitor.readings.trends import MOST_POINTS
from geomon.site.document import Site

_MOST_NUMBERED = 12


def trend(title: str, unit: str, *, downwards: bool = False, height: int = 380) -> go.Figure:
    """Empty axes. Settlement is plotted downwards, as the ground moves."""
    chart = figure(height)
    # Figures, not the names of months, which Plotly knows only in English.
    day = "%Y-%m-%d" if language() == "en" else "%d.%m.%Y"
    stops = [
        {"dtickrange": [None, 86_399_999], "value": f"%H:%M<br>{day}"},
        {"dtickrange": [86_400_000, None], "value": day},
    ]
    chart.update_xaxes(type="date", tickformatstops=stops, hoverformat=f"{day} %H:%M", tickangle=0)
    if on_phone():
        chart.update_xaxes(nticks=4)
    chart.update_yaxes(title=axis_title(title, unit), autorange="reversed" if downwards else True)
    return chart


def thinned(frame: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """At most so many rows: the first, the last, and the highest and lowest of each stretch between."""
    if len(frame) <= most:
        return frame
    time_ms = epoch_ms(frame["time"])
    return frame.iloc[time_ms.searchsorted(peaks(Series(time_ms, frame["value"].to_numpy(float)), most).time_ms)]


def epoch_ms(times: "pd.Series[Any]") -> Ints:
    return np.asarray(times.dt.as_unit("ms").astype("int64"), np.int64)


def wall_clock(times: "pd.Series[Any]") -> Any:
    """Plotly is slow on times with a zone, and shows none."""
    return times.dt.tz_localize(None).to_numpy()


def add_line(
    chart: go.Figure, frame: pd.DataFrame, name: str, unit: str, *, most: int = MOST_POINTS, **style: Any
) -> None:
    """Draw a frame's `time` and `value`. A clicked point's customdata is its time in milliseconds."""
    frame = thinned(frame, most)
    chart.add_scatter(
        x=wall_clock(frame["time"]),
        y=frame["value"].to_numpy(),
        customdata=epoch_ms(frame["time"]).astype(float),
        name=literal(name),
        hovertemplate=f"%{{x}}<br><b>%{{y:.6~r}} {literal(formats.unit_word(unit))}</b>",
        unselected={"marker": {"opacity": 1}},
        selected={"marker": {"size": 12}},
        **{"mode": "lines+markers", "marker": {"size": 5 if len(frame) <= 150 else 1}} | style,
    )


def add_limits(chart: go.Figure, limits: Iterable[LimitLine], unit: str) -> None:
    """Thresholds and design values as named lines, always within the axis. Add them after the values.

    One that changes with the stages steps over the period that the chart shows, and is named where it stands last.
    """
    limits = list(limits)
    first, last = _period(chart, limits)
    lines = drawn(limits, first, last)
    lines.sort(key=lambda steps: steps[-1].value, reverse=chart.layout.yaxis.autorange == "reversed")  # upwards
    gaps = [np.inf, *np.abs(np.diff([steps[-1].value for steps in lines])), np.inf]
    for steps, (below, above) in zip(lines, pairwise(gaps), strict=False):
        level, value, since = steps[-1].level, steps[-1].value, steps[-1].since
        name, colour = (_("Design value"), GREY) if level == Level.OK else (label(level), LOOKS[level].colour)
        line = {"color": colour, "width": 1.5, "dash": {Level.ALARM: "solid", Level.OK: "dashdot"}.get(level, "dash")}
        place: dict[str, Any] = {"xref": "paper", "x": 0, "xanchor": "left"}  # where a curve is still far from it
        if len(steps) == 1 and not (since and since > first):
            chart.add_shape(type="line", xref="paper", x0=0, x1=1, y0=value, y1=value, line=line, layer="below")
        else:
            edges = [*(max(step.since or first, first) for step in steps), min(steps[-1].until or last, last)]
            x, y = [edge.replace(tzinfo=None) for edge in edges], [*(step.value for step in steps), value]
            look = {"line": line | {"shape": "hv"}, "showlegend": False, "zorder": -1}
            chart.add_scatter(x=x, y=y, mode="lines", name=literal(name), **look)
            place = {"x": x[-1], "xanchor": "right"}
        chart.add_annotation(
            text=literal(f"{name} {formats.quantity(value, unit, exact=True)}"),
            y=value,
            yanchor="bottom" if above >= below else "top",  # two lines may lie close
            showarrow=False,
            font={"color": colour, "size": 12},
            **place,
        )


def _period(chart: go.Figure, limits: Sequence[LimitLine]) -> tuple[datetime, datetime]:
    """That of the values drawn, and on to today if a limit has changed since."""
    edges = [edge for line in limits for edge in (line.since, line.until) if edge]
    now = datetime.now(edges[0].tzinfo if edges else None)
    ends = [x for trace in chart.data if edges and len(trace.x) for x in (trace.x[0], trace.x[-1])]
    times = [pd.Timestamp(x).to_pydatetime().replace(tzinfo=now.tzinfo) for x in ends] or [now]
    return min(times), now if any(max(times) < edge <= now for edge in edges) else max(times)


def add_band(chart: go.Figure, time: "pd.Series[Any]", low: Any, high: Any, name: str, colour: str) -> None:
    x = wall_clock(time)
    chart.add_scatter(
        x=np.concatenate([x, x[::-1]]),
        y=np.concatenate([np.asarray(low), np.asarray(high)[::-1]]),
        name=literal(name),
        mode="none",
        fill="toself",
        fillcolor=faint(colour),
        hoverinfo="skip",
        zorder=-1,
    )


def add_events(chart: go.Figure, events: Sequence[tuple[date, str]], name: str, symbol: str = "triangle-down") -> None:
    """Dated things such as stages: a faint upright line for each, under a mark that tells what it is."""
    if not events:
        return
    days = [day.isoformat() for day, _text in events]
    chart.update_layout(yaxis9={"overlaying": "y", "range": [0, 1.07], "visible": False, "fixedrange": True})
    chart.add_scatter(
        x=days,
        y=[1] * len(days),
        yaxis="y9",
        name=literal(name),
        mode="markers",
        marker={"symbol": symbol, "size": 10, "color": GREY},
        error_y={"symmetric": False, "array": [0] * len(days), "arrayminus": [1] * len(days), "width": 0},
        error_y_color=faint(GREY, 0.35),
        error_y_thickness=1,
        hovertext=[literal(f"{formats.day(day)}: {text}") for day, text in events],
        hoverinfo="text",
    )


def add_stages(chart: go.Figure, doc: Site, since: datetime, until: datetime, *, numbered: bool = False) -> list[str]:
    """Names would cross the lines, so a mark gets at most a number. Returns the key to the numbers."""
    stages = [(stage.date, stage.title) for stage in doc.stages if since.date() <= stage.date <= until.date()]
    add_events(chart, stages, _("Stages"))
    if not numbered or not 0 < len(stages) <= _MOST_NUMBERED:
        return []
    numbers = [str(number + 1) for number in range(len(stages))]
    # The numbers stand above all marks. Stages too close for a number each share one.
    room, labels, lead = (until - since) / (10 if on_phone() else 25), [""] * len(stages), 0
    for index, (day, _title) in enumerate(stages):
        lead = lead if day - stages[lead][0] <= room else index
        labels[lead] = numbers[lead] if lead == index else f"{numbers[lead]}–{numbers[index]}"
    look = {"textposition": "top center", "textfont_color": GREY, "cliponaxis": False}
    chart.data[-1].update(mode="markers+text", text=labels, **look)
    return [f"({number})\u00a0{title}" for number, (_day, title) in zip(numbers, stages, strict=True)]
