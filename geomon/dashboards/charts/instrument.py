"""An instrument's trend, and what is drawn around it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from geomon.common.clock import to_ms
from geomon.common.i18n import _
from geomon.dashboards.charts import GREY, PALETTE, axis_title, literal
from geomon.dashboards.charts.trend import add_band, add_limits, add_line, trend, wall_clock
from geomon.dashboards.widgets.levels import LOOKS
from geomon.engineering.levels import Level
from geomon.monitor.forecast.ground.curves import ForecastCurve
from geomon.monitor.forecast.trend.extrapolate import Forecast
from geomon.monitor.readings.frames import times
from geomon.monitor.readings.trends import Trend
from geomon.site.document import Site

_MOST_FLAGS = 200
_HEAVE = "heave_max"


def instrument_chart(name: str, found: Trend, *, downwards: bool, most: int, height: int = 440) -> go.Figure:
    """Its first trace is the instrument's own."""
    chart = trend(found.title, found.unit, downwards=downwards, height=height)
    add_line(chart, found.points, name, found.unit, most=most, line={"color": PALETTE[0]})
    return chart


def add_own_limits(chart: go.Figure, found: Trend) -> None:
    """A limit of heave is drawn only where the marker has risen, since it would crowd every other trend."""
    risen = found.points["value"].min() < -1
    add_limits(chart, [line for line in found.limits if risen or line.check != _HEAVE], found.unit)


def add_design_forecast(chart: go.Figure, doc: Site, curve: ForecastCurve, since: pd.Timestamp) -> None:
    series = curve.series.between(to_ms(since), int(curve.series.time_ms[-1]))
    frame = pd.DataFrame({"time": times(series.time_ms, doc.zone), "value": series.value})
    name = _("Designer's forecast") if curve.source == "designer" else _("Computed forecast")
    add_line(chart, frame, name, "mm", mode="lines", line={"color": GREY, "dash": "dashdot", "width": 1.5}, zorder=-1)


def add_outlook(chart: go.Figure, outlook: Forecast, found: Trend) -> None:
    """The measured trend carried on from the last reading, within its band; and the record without its swings."""
    first, last = found.points["time"].iloc[0], found.points["time"].iloc[-1]
    if outlook.shares:
        lasting = pd.DataFrame(outlook.shares.curve, columns=["time", "value"])
        look = {"color": PALETTE[0], "width": 1, "dash": "longdash"}
        add_line(chart, lasting[lasting["time"] >= first], _("Lasting part"), outlook.unit, mode="lines", line=look)
    if outlook.curve:
        frame = pd.DataFrame(outlook.curve)
        frame = frame.iloc[max(int((frame["time"] <= last).sum()) - 1, 0) :]
        frame = _in_view(frame, [*found.points["value"].agg(["min", "max"]), *(line.value for line in found.limits)])
        add_band(chart, frame["time"], frame["low"], frame["high"], _("90 % interval"), PALETTE[0])
        look = {"color": PALETTE[0], "dash": "dot"}
        add_line(chart, frame, _("Trend"), outlook.unit, mode="lines", line=look, zorder=-1)


def _in_view(curve: pd.DataFrame, shown: list[float]) -> pd.DataFrame:
    """A forecast up to where it leaves the readings and limits by half their range: it must not flatten them."""
    margin = max(max(shown) - min(shown), 0.1 * max(map(abs, shown))) / 2
    low, high = min(shown) - margin, max(shown) + margin
    outside = np.flatnonzero(~curve["value"].between(low, high))
    if len(outside):
        curve = curve.iloc[: outside[0] + 1]
        if len(curve) > 1:  # it ends on the edge, at the time when it gets there
            before, after = curve.iloc[-2], curve.iloc[-1]
            share = (np.clip(after["value"], low, high) - before["value"]) / (after["value"] - before["value"])
            edge = before["time"] + (after["time"] - before["time"]) * share
            curve = curve.assign(time=pd.Series([*curve["time"].iloc[:-1], edge], curve.index))
    return curve.assign(**{name: curve[name].clip(low, high) for name in ("value", "low", "high")})


def add_flags(chart: go.Figure, found: Trend) -> None:
    """A cross on the first value of each flagged stretch, and a grey band over what is excluded."""
    points = found.points
    if flags := found.flags[-_MOST_FLAGS:]:
        at = points.iloc[np.minimum(points["time"].searchsorted([flag.since for flag in flags]), len(points) - 1)]
        chart.add_scatter(
            x=wall_clock(at["time"]),
            y=at["value"].to_numpy(),
            customdata=[to_ms(time) for time in at["time"]],
            name=_("Flagged readings"),
            mode="markers",
            marker={"symbol": "x-open", "size": 12, "color": LOOKS[Level.WARNING].colour},
            hovertext=[literal(flag.title) for flag in flags],
            hoverinfo="x+text",
        )
    for number, gap in enumerate([gap for gap in found.excluded if not gap.restored][-_MOST_FLAGS:]):
        ends = (gap.since, gap.until or max(gap.since, points["time"].iloc[-1]))
        x0, x1 = (moment.replace(tzinfo=None).isoformat() for moment in ends)
        style = {"fillcolor": GREY, "line": {"color": GREY, "width": 3}, "opacity": 0.3, "layer": "below"}
        name = _("Excluded readings")
        chart.add_shape(type="rect", x0=x0, x1=x1, yref="paper", y0=0, y1=1, name=name, showlegend=not number, **style)


def compare(chart: go.Figure, doc: Site, axis: tuple[str, bool], others: Mapping[str, Trend], most: int) -> list[str]:
    """Add other instruments: on the same axis where the unit and the sense agree, else on a second.

    `axis` is the first one's unit and whether it points down. Returns those that neither axis suits.
    """
    axes, left_out = [axis], []
    for (key, found), colour in zip(others.items(), PALETTE[1:], strict=False):
        own = (found.unit, doc.instruments[key].settles)
        if own not in axes and len(axes) == 1:
            axes.append(own)
            second = {"overlaying": "y", "side": "right", "showgrid": False, "automargin": True, "tickmode": "auto"}
            sense = {"autorange": "reversed" if own[1] else True, "exponentformat": "none", "zeroline": False}
            title = {"text": axis_title(found.title, found.unit), "font": {"color": colour}}
            chart.update_layout(yaxis2=second | sense | {"title": title})
        if own in axes:
            on = "y" if own == axis else "y2"
            add_line(chart, found.points, key, found.unit, most=most, yaxis=on, line={"color": colour}, zorder=0)
        else:
            left_out.append(key)
    return left_out
