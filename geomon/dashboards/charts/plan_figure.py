"""The plan: outlines, the pit, instruments by kind and level, contours and arrows."""

import base64
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from geomon.common import formats
from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.dashboards.charts import GREY, PALETTE, faint, figure, literal, on_phone
from geomon.dashboards.charts.sketch import FONT_PX, add_labels, as_html, position, width_px
from geomon.dashboards.widgets.levels import LOOKS
from geomon.dashboards.widgets.text import amount
from geomon.engineering.labels import GAP, Label
from geomon.engineering.levels import LEVELS, Level
from geomon.monitor.forecast.ground.zone import Line
from geomon.monitor.readings.plan_labels import arrows_m, frame_m, labels_of, symbol_of
from geomon.monitor.readings.site_plan import Plan
from geomon.monitor.readings.sketch import parted
from geomon.monitor.sites.drawing import Drawing
from geomon.site.document import Site

_CROWDED = 150
_BROWN = "#a58457"


def plan_chart(
    doc: Site, plan: Plan, drawing: Drawing | None = None, *, only: str | None = None, named: bool = False
) -> go.Figure:
    """The whole site, or `only` one structure with each marker's value and the direction of its tilt.

    Instruments in warning or alarm and the fixed points are named where there is room; the others if `named`.
    """
    small, frame = on_phone(), frame_m(doc, plan, only)
    height_px = (270 if small else 370) if only else (330 if small else 640)
    chart = figure(height_px + (50 if only else 330 if small else 170))
    chart.update_layout(dragmode="pan", showlegend=not only, uirevision=f"{doc.key} {only}", legend_tracegroupgap=0)
    axis = {"showgrid": False, "zeroline": False, "exponentformat": "none", "ticksuffix": f" {_('m')}"}
    chart.update_xaxes(**axis, range=frame[:, 0].tolist())
    chart.update_yaxes(**axis, range=frame[:, 1].tolist(), scaleanchor="x", visible=not small)
    keys = [key for key in plan.places if only in (None, doc.instruments[key].structure)]
    size_m = np.ptp(frame, axis=0)
    if drawing:
        _add_drawing(chart, drawing)
    if not only:
        _add_works(chart, doc, plan)
    _add_outlines(chart, doc, plan, only)
    contours = [contour for contour in plan.contours if only in (None, contour.structure)]
    style = {"line": {"color": PALETTE[0], "width": 1}, "legendgroup": "contours"}
    pieces = [np.insert(contour.segments_m, 2, np.nan, axis=1).reshape(-1, 2) for contour in contours]
    _lines(chart, pieces, name=_("Settlement contours, mm"), **style)
    starts, ends, times = arrows_m(plan, keys, float(size_m.max()))
    _arrows(chart, starts, ends, PALETTE[1], _("Horizontal displacement, drawn ×{times}", times=formats.number(times)))
    if only:
        _add_tilt(chart, plan, only, frame.mean(axis=0), float(size_m.max()))
        texts = {key: f"{key}\n{_figure_of(plan, key)}" for key in keys}
    else:
        raised = {key for key in keys if plan.status.instruments[key].level.rank >= Level.WARNING.rank}
        texts = {key: key for key in keys if named or key in raised or key in plan.stable}
    em_m = FONT_PX * float((size_m / (width_px() * (0.6 if only and not small else 1), height_px)).max())
    labels = labels_of(doc, plan, texts, contours, em_m, titles=not only)
    add_labels(chart, labels.contours, textfont_color=PALETTE[0], legendgroup="contours")
    # Plotly sets text off only from a marker.
    names = [n._replace(x=n.x + n.side[0] * GAP * em_m, y=n.y + n.side[1] * GAP * em_m) for n in labels.names]
    add_labels(chart, names, bold=True, cliponaxis=False)
    crowded = len(keys) > _CROWDED or (small and not only)
    _add_instruments(chart, doc, plan, keys, labels.instruments, size=7 if crowded else 10)
    return chart


def _lines(chart: go.Figure, parts: Iterable[Floats], **style: Any) -> None:
    """Many lines as one trace, which Plotly draws far sooner than many traces."""
    if len(points := parted(list(parts))):
        chart.add_scatter(x=points[:, 0], y=points[:, 1], mode="lines", hoverinfo="skip", **style)


def _closed(outline: Floats | Line) -> Floats:
    return np.concatenate([outline, outline[:1]])


def _add_drawing(chart: go.Figure, drawing: Drawing) -> None:
    chart.add_layout_image(
        source="data:image/webp;base64," + base64.b64encode(drawing.webp).decode(),
        xref="x",
        yref="y",
        x=drawing.left_m,
        y=drawing.top_m,
        sizex=drawing.width_m,
        sizey=drawing.height_m,
        sizing="stretch",
        layer="below",
        opacity=drawing.opacity,
    )


def _add_works(chart: go.Figure, doc: Site, plan: Plan) -> None:
    for pit in plan.pits:
        zone = _("Zone of influence, {distance}", distance=amount(pit.influence_radius_m, "m", exact=True))
        _lines(chart, [_closed(pit.influence_outline_m)], name=zone, line={"color": _BROWN, "dash": "dash", "width": 1})
        fill = {"fill": "toself", "fillcolor": faint(_BROWN)}
        _lines(chart, [_closed(pit.outline_m)], name=literal(pit.name), line={"color": _BROWN, "width": 2}, **fill)
    cuts = [np.array(line.line_m) for line in doc.site.plan.sections]
    _lines(chart, cuts, name=_("Cross-section"), line={"color": GREY, "dash": "dashdot", "width": 1})


def _add_outlines(chart: go.Figure, doc: Site, plan: Plan, only: str | None) -> None:
    for level in LEVELS:
        own = [s for s in doc.structure if only in (None, s.key) and plan.status.structures[s.key].level == level]
        colour = LOOKS[level].colour
        fill = {"fill": "toself", "fillcolor": faint(colour), "showlegend": False}
        _lines(
            chart,
            [_closed(list(s.outline_m)) for s in own if s.outline_m],
            line={"color": colour, "width": 1.5},
            **fill,
        )
        lines = [plan.lines[s.key] for s in own if s.key in plan.lines and not s.outline_m]
        _lines(chart, lines, line={"color": faint(colour, 0.7), "width": 4}, showlegend=False)


def _arrows(chart: go.Figure, starts: Floats, ends: Floats, colour: str, name: str) -> None:
    if not len(starts):
        return
    x, y = np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2).T
    head = {"symbol": "arrow", "angleref": "previous", "size": [0, 11, 0] * len(starts), "opacity": 1}
    line = {"color": colour, "width": 2}
    chart.add_scatter(x=x, y=y, mode="lines+markers", marker=head, line=line, name=name, hoverinfo="skip")


def _add_tilt(chart: go.Figure, plan: Plan, structure: str, centre: Floats, width_m: float) -> None:
    tilt = plan.status.structures[structure].checks.get("tilt")
    if tilt and tilt.direction_deg is not None:
        angle = np.radians(tilt.direction_deg)
        end = centre + 0.18 * width_m * np.array([np.cos(angle), np.sin(angle)])
        _arrows(chart, centre[None], end[None], PALETTE[3], _("Tilt"))
        add_labels(chart, [Label(_("Tilt"), end[0], end[1], (0, -1))], textfont_color=PALETTE[3])


def _figure_of(plan: Plan, key: str) -> str:
    state = plan.status.instruments[key]
    return amount(state.value, state.unit)


def _add_instruments(
    chart: go.Figure, doc: Site, plan: Plan, keys: list[str], labels: dict[str, Label], size: int
) -> None:
    """The shape tells the kind and the colour the level. A ring tells a raised one to those who see no colours."""
    states, groups = plan.status.instruments, defaultdict(list)
    for key in keys:
        groups[plan.look(key)].append(key)
    for (level, word), own in sorted(groups.items(), key=lambda group: group[0][0].rank):
        x, y = np.array([plan.places[key] for key in own]).T
        ending, colour = "-open" * (level is Level.NO_DATA), LOOKS[level].colour
        trace = go.Scatter(x=x, y=y, name=word, mode="markers+text", marker={"color": colour, "size": size})
        trace.update(textfont_size=FONT_PX, cliponaxis=False, hoverinfo="text", unselected={"marker": {"opacity": 1}})
        trace.marker.symbol = [symbol_of(states[key].kind) + ending for key in own]
        trace.text = [as_html(labels[key].text) if key in labels else "" for key in own]
        trace.textposition = [position(labels[key].side if key in labels else (0, 1)) for key in own]
        trace.customdata, trace.hovertext = own, [_hover(doc, plan, key, word) for key in own]
        chart.add_trace(trace.update(legendgroup=word))
        if level.rank >= Level.WARNING.rank:
            ring = {"symbol": "circle-open", "size": 1.7 * size, "color": colour}
            chart.add_scatter(
                x=x, y=y, mode="markers", marker=ring, hoverinfo="skip", showlegend=False, legendgroup=word
            )
    if late := [plan.places[key] for key in keys if states[key].overdue]:
        x, y = np.array(late).T
        ring = {"symbol": "square-open", "size": 2 * size, "color": GREY}
        chart.add_scatter(x=x, y=y, mode="markers", marker=ring, name=_("Overdue instruments"), hoverinfo="skip")
    for kind, title in {states[key].kind: doc.instruments[key].title for key in keys}.items():
        symbol = {"symbol": symbol_of(kind), "size": 9, "color": GREY}
        chart.add_scatter(x=[None], y=[None], mode="markers", marker=symbol, name=_(title))


def _hover(doc: Site, plan: Plan, key: str, word: str) -> str:
    state = plan.status.instruments[key]
    lines = [
        f"{key} · {_(doc.instruments[key].title)}",
        f"{word}: {amount(state.value, state.unit)}",
        formats.instant(state.time) if state.time else "",
    ]
    return "<br>".join(literal(line) for line in lines if line)
