"""Maps, over tiles where a server is named and over nothing where none is."""

import base64

import numpy as np
import plotly.graph_objects as go

from geomon.common import formats
from geomon.common.arrays import Floats
from geomon.dashboards.charts import faint, figure, literal, on_phone
from geomon.dashboards.charts.sketch import FONT_PX, as_html, position, width_px
from geomon.dashboards.widgets.levels import LOOKS
from geomon.engineering.contours import round_step
from geomon.engineering.labels import Room
from geomon.engineering.levels import LEVELS, Level
from geomon.monitor.readings.maps import off_world, on_world
from geomon.monitor.readings.sketch import parted
from geomon.monitor.readings.tiles import Background

_LEAST_SPAN = 4e-6  # of the world's width: about 120 m
_SCALE = 2**24  # Plotly loses its way on an axis a millionth long


def frame_of(places_deg: Floats) -> Floats:
    """On the world's square, of a chart's proportions."""
    world = on_world(places_deg)
    shape = np.array([1, 1] if on_phone() else [1.7, 1])
    half = shape * max(0.7 * (np.ptp(world, axis=0) / shape).max(), _LEAST_SPAN / 2)
    return np.asarray((world.min(axis=0) + world.max(axis=0)) / 2 + np.array([-half, half]))


def map_chart(
    frame: Floats,
    background: Background | None,
    points: list[tuple[str, str, Level, Floats]],
    outlines: list[tuple[Level | None, Floats]],
) -> go.Figure:
    """A point is its key, name, level and place in degrees. An outline without a level is a pit's."""
    chart = figure(400 if on_phone() else 620)
    chart.update_layout(dragmode="pan", uirevision=str(frame))
    _add_graticule(chart, frame)
    if background:
        (left, _bottom), (_right, top) = background.corners * _SCALE
        width, height = np.ptp(background.corners, axis=0) * _SCALE
        source = "data:image/webp;base64," + base64.b64encode(background.webp).decode()
        box = {"x": left, "y": top, "sizex": width, "sizey": height, "xref": "x", "yref": "y"}
        chart.add_layout_image(source=source, sizing="stretch", layer="below", opacity=0.7, **box)
    for level in (None, *LEVELS):
        colour = LOOKS[level].colour if level else "#a58457"
        x, y = parted([on_world(np.concatenate([o, o[:1]])) for own, o in outlines if own == level]).T * _SCALE
        look = {"line_color": colour, "fill": "toself", "fillcolor": faint(colour, 0.3), "hoverinfo": "skip"}
        chart.add_scatter(x=x, y=y, mode="lines", showlegend=False, **look)
    places = {key: on_world(place) * _SCALE for key, _name, _level, place in points}
    em = FONT_PX * _SCALE * float(np.ptp(frame[:, 0])) / width_px()
    room = Room(np.array(list(places.values())), (em, em))
    for level in reversed(LEVELS):
        own = [(key, name, room.beside(name[:40], *places[key])) for key, name, found, _at in points if found == level]
        chart.add_scatter(
            x=[places[key][0] for key, _name, _label in own],
            y=[places[key][1] for key, _name, _label in own],
            name=level.word,
            mode="markers+text",
            marker={"symbol": LOOKS[level].symbol, "color": LOOKS[level].colour, "size": 11},
            text=[as_html(label.text) if label else "" for _key, _name, label in own],
            textposition=[position(label.side if label else (0, 1)) for _key, _name, label in own],
            textfont_size=FONT_PX,
            customdata=[key for key, _name, _label in own],
            hovertext=[literal(f"{name}: {level.word}") for _key, name, _label in own],
            hoverinfo="text",
        )
    return chart


def _add_graticule(chart: go.Figure, frame: Floats) -> None:
    corners = off_world(frame)
    for axis, update in enumerate((chart.update_xaxes, chart.update_yaxes)):
        low, high = corners[:, axis]
        step = round_step(high - low, 3 if on_phone() else 5)
        ticks = np.arange(np.ceil(low / step) - 8, high / step + 8) * step
        places = on_world(np.column_stack([ticks, ticks.clip(-85, 85)]))[:, axis] * _SCALE
        texts = [formats.number(tick, max(int(-np.floor(np.log10(step))), 0)) + "°" for tick in ticks]
        update(range=(frame[:, axis] * _SCALE).tolist(), tickvals=places, ticktext=texts, showgrid=True, zeroline=False)
    chart.update_yaxes(scaleanchor="x")
