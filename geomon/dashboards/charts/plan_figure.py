"""The plan: outlines, the pit, instruments by level, contours and arrows."""

import base64
import textwrap
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from geomon.common import formats
from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.dashboards.charts import GREY, PALETTE, faint, figure, literal, on_phone
from geomon.dashboards.widgets.levels import LOOKS
from geomon.dashboards.widgets.text import amount
from geomon.engineering.contours import round_step
from geomon.engineering.levels import LEVELS, Level
from geomon.monitor.forecast.ground.zone import Line
from geomon.monitor.readings.site_plan import Plan
from geomon.monitor.sites.drawing import Drawing
from geomon.site.document import Site

_LABELLED = 150  # more labels than this could not be read
_ARROW_SHARE = 0.07  # of the plan's width, for the longest arrow


def plan_chart(
    doc: Site, plan: Plan, drawing: Drawing | None = None, *, only: str | None = None, named: bool = False
) -> go.Figure:
    """The whole site, or `only` one structure with each marker's value and the direction of its tilt.

    Instruments in warning or alarm are always named; the others if `named`.
    """
    small = on_phone()
    chart = figure((320 if small else 420) if only else (560 if small else 760))
    chart.update_layout(dragmode="pan", showlegend=not only, uirevision=f"{doc.key} {only}")
    axis = {"showgrid": False, "zeroline": False, "exponentformat": "none", "ticksuffix": f" {_('m')}"}
    chart.update_xaxes(**axis)
    chart.update_yaxes(**axis, scaleanchor="x", visible=not small)
    keys = [key for key in plan.places if only in (None, doc.instruments[key].structure)]
    outlines = {s.key: np.array(s.outline_m) for s in doc.structure if s.outline_m and only in (None, s.key)}
    points = np.concatenate([np.array([plan.places[key] for key in keys]).reshape(-1, 2), *outlines.values()])
    width_m = max(float(np.ptp(points, axis=0).max()), 1.0) if len(points) else 1.0
    if drawing:
        _add_drawing(chart, drawing)
    if not only:
        _add_pits(chart, plan)
    _add_outlines(chart, plan, outlines)
    contours = [(mm, lines) for structure, mm, lines in plan.contours if only in (None, structure)]
    _add_contours(chart, contours, labelled=bool(only) or (not small and len(contours) <= _LABELLED))
    _add_shifts(chart, plan, keys, width_m)
    if only and len(points):
        _add_tilt(chart, plan, only, (points.min(axis=0) + points.max(axis=0)) / 2, width_m)
    if only and len(keys) <= (12 if small else 40):
        labels = {key: f"{literal(key)}<br>{_figure_of(plan, key)}" for key in keys}
    else:
        raised = [key for key in keys if plan.status.instruments[key].level.rank >= Level.WARNING.rank]
        labels = {key: literal(key) for key in (keys if named else [] if small else raised[:_LABELLED])}
    if only:  # room for the labels of the outermost markers
        room_m = points[:, 1].min() - 0.1 * width_m, points[:, 1].max() + 0.1 * width_m
        chart.update_yaxes(autorangeoptions={"include": room_m})
    else:
        _add_names(chart, doc, outlines, {doc.instruments[key].structure for key in labels}, size=10 if small else 12)
    crowded = len(keys) > _LABELLED or (small and not only)
    _add_instruments(chart, doc, plan, keys, labels, size=7 if crowded else 11)
    return chart


def _lines(chart: go.Figure, parts: Iterable[Floats], **style: Any) -> None:
    """Many lines as one trace, which Plotly draws far sooner than many traces."""
    if pieces := [piece for part in parts for piece in (part, [(np.nan, np.nan)])]:
        x, y = np.concatenate(pieces).T
        chart.add_scatter(x=x, y=y, mode="lines", hoverinfo="skip", **style)


def _closed(outline: Floats | Line) -> Floats:
    return np.concatenate([outline, outline[:1]])


def _words(chart: go.Figure, words: list[tuple[float, float, str]], **style: Any) -> None:
    if words:
        x, y, text = zip(*words, strict=True)
        chart.add_scatter(x=x, y=y, text=text, mode="text", hoverinfo="skip", showlegend=False, **style)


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
        opacity=0.45,
    )


def _add_pits(chart: go.Figure, plan: Plan) -> None:
    brown = "#a58457"
    for pit in plan.pits:
        zone = _("Zone of influence, {distance}", distance=amount(pit.influence_radius_m, "m", exact=True))
        _lines(chart, [_closed(pit.influence_outline_m)], name=zone, line={"color": brown, "dash": "dash", "width": 1})
        fill = {"fill": "toself", "fillcolor": faint(brown)}
        _lines(chart, [_closed(pit.outline_m)], name=literal(pit.name), line={"color": brown, "width": 2}, **fill)


def _add_outlines(chart: go.Figure, plan: Plan, outlines: dict[str, Floats]) -> None:
    for level in LEVELS:
        colour = LOOKS[level].colour
        parts = [_closed(outline) for key, outline in outlines.items() if plan.status.structures[key].level == level]
        _lines(
            chart, parts, line={"color": colour, "width": 1.5}, fill="toself", fillcolor=faint(colour), showlegend=False
        )


def _add_names(
    chart: go.Figure, doc: Site, outlines: dict[str, Floats], labelled: Collection[str | None], size: int
) -> None:
    """Above or below each outline, on the side away from the middle of the site, where there is more room."""
    middle_m = np.median([outline[:, 1].mean() for outline in outlines.values()] or [0])
    above, below = [], []
    for key, outline in outlines.items():
        (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
        name = "<b>" + "<br>".join(map(literal, textwrap.wrap(doc.structures[key].title, 2 * size - 6))) + "</b>"
        gap = " <br> " if key in labelled else " "  # clear of its markers' labels
        if outline[:, 1].mean() >= middle_m:
            above.append(((left + right) / 2, top, f"{name}<br>{gap}"))
        else:
            below.append(((left + right) / 2, bottom, f"{gap}<br>{name}"))
    _words(chart, above, textposition="top center", textfont={"size": size}, cliponaxis=False)
    _words(chart, below, textposition="bottom center", textfont={"size": size}, cliponaxis=False)


def _add_contours(chart: go.Figure, contours: list[tuple[float, Floats]], *, labelled: bool) -> None:
    style = {"line": {"color": PALETTE[0], "width": 1}, "legendgroup": "contours"}
    _lines(chart, (segment for _mm, lines in contours for segment in lines), name=_("Settlement contours, mm"), **style)
    labels = []
    for settlement_mm, lines in contours if labelled else ():
        x, y = lines[np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).argmax()].mean(axis=0)
        labels.append((x, y, formats.number(settlement_mm)))
    _words(chart, labels, textfont={"color": PALETTE[0], "size": 11}, legendgroup="contours")


def _arrows(chart: go.Figure, starts: Floats, ends: Floats, colour: str, name: str) -> None:
    x, y = np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2).T
    head = {"symbol": "arrow", "angleref": "previous", "size": [0, 11, 0] * len(starts), "opacity": 1}
    line = {"color": colour, "width": 2}
    chart.add_scatter(x=x, y=y, mode="lines+markers", marker=head, line=line, name=name, hoverinfo="skip")


def _add_shifts(chart: go.Figure, plan: Plan, keys: Collection[str], width_m: float) -> None:
    moved = [key for key in keys if any(plan.shifts_mm.get(key, ()))]
    if moved:
        starts, shifts_mm = np.array([plan.places[key] for key in moved]), np.array([plan.shifts_mm[k] for k in moved])
        # A millimetre of noise must not be stretched into a long arrow.
        longest_mm = max(float(np.linalg.norm(shifts_mm, axis=1).max()), 10)
        times = round_step(1000 * _ARROW_SHARE * width_m / longest_mm, 1)
        name = _("Horizontal displacement, drawn ×{times}", times=formats.number(times))
        _arrows(chart, starts, starts + shifts_mm * times / 1000, PALETTE[1], name)


def _add_tilt(chart: go.Figure, plan: Plan, structure: str, centre: Floats, width_m: float) -> None:
    tilt = plan.status.structures[structure].checks.get("tilt")
    if tilt and tilt.direction_deg is not None:
        angle = np.radians(tilt.direction_deg)
        end = centre + 0.25 * width_m * np.array([np.cos(angle), np.sin(angle)])
        _arrows(chart, centre[None], end[None], PALETTE[3], _("Tilt"))
        _words(chart, [(end[0], end[1], _("Tilt"))], textfont={"color": PALETTE[3]}, textposition="bottom center")


def _figure_of(plan: Plan, key: str) -> str:
    state = plan.status.instruments[key]
    return literal(amount(state.value, state.unit))


def _add_instruments(
    chart: go.Figure, doc: Site, plan: Plan, keys: list[str], labels: dict[str, str], size: int
) -> None:
    states = plan.status.instruments
    middles_m = {s.key: np.mean([y for _x, y in s.outline_m]) for s in doc.structure if s.outline_m}

    def side(key: str) -> str:
        lower = plan.places[key][1] < middles_m.get(states[key].structure or "", -np.inf) - 1e-6
        return "bottom center" if lower else "top center"

    for level in LEVELS:
        if not (own := [key for key in keys if states[key].level == level]):
            continue
        chart.add_scatter(
            x=[plan.places[key][0] for key in own],
            y=[plan.places[key][1] for key in own],
            name=level.word,
            mode="markers+text",
            marker={"symbol": LOOKS[level].symbol, "color": LOOKS[level].colour, "size": size},
            text=[labels.get(key, "") for key in own],
            textposition=[side(key) for key in own],
            textfont={"size": 11},
            cliponaxis=False,
            customdata=own,
            hovertext=[_hover(doc, plan, key) for key in own],
            hoverinfo="text",
            unselected={"marker": {"opacity": 1}},
        )
    if late := [plan.places[key] for key in keys if states[key].overdue]:
        x, y = zip(*late, strict=True)
        ring = {"symbol": "circle-open-dot", "size": 20, "color": GREY}
        chart.add_scatter(x=x, y=y, mode="markers", marker=ring, name=_("Overdue instruments"), hoverinfo="skip")


def _hover(doc: Site, plan: Plan, key: str) -> str:
    state = plan.status.instruments[key]
    lines = [
        f"{key} · {_(doc.instruments[key].title)}",
        f"{state.level.word}: {amount(state.value, state.unit)}",
        formats.instant(state.time) if state.time else "",
    ]
    return "<br>".join(literal(line) for line in lines if line)
