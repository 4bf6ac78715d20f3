"""A sketch of strokes and words as a Plotly figure."""

from typing import Any

import plotly.graph_objects as go

from geomon.dashboards.charts import faint, figure, literal, on_phone
from geomon.engineering.labels import Label, Side
from geomon.monitor.readings.plan_labels import symbol_of
from geomon.monitor.readings.sketch import Sketch

FONT_PX = 11


def width_px() -> int:
    """The least that a chart's plot is taken to have. On a wider page its labels only lie further apart."""
    return 290 if on_phone() else 780


def position(side: Side) -> str:
    return f"{('middle', 'top', 'bottom')[side[1]]} {('center', 'right', 'left')[side[0]]}"


def as_html(text: str) -> str:
    return "<br>".join(map(literal, text.split("\n")))


def add_labels(chart: go.Figure, labels: list[Label], *, bold: bool = False, **style: Any) -> None:
    if labels:
        chart.add_scatter(
            x=[label.x for label in labels],
            y=[label.y for label in labels],
            text=[f"<b>{as_html(label.text)}</b>" if bold else as_html(label.text) for label in labels],
            textposition=[position(label.side) for label in labels],
            **{"mode": "text", "hoverinfo": "skip", "showlegend": False, "textfont_size": FONT_PX} | style,
        )


def sketch_chart(sketch: Sketch, height_px: int) -> go.Figure:
    chart, named = figure(height_px + (220 if on_phone() else 130)), set[str]()
    total, top = sum(panel.share for panel in sketch.panels), 1.0
    for number, panel in enumerate(sketch.panels):
        axis, share = "y" + (str(number + 1) if number else ""), panel.share / total
        look = {"showgrid": False, "zeroline": False, "exponentformat": "none", "automargin": True}
        chart.layout[axis.replace("y", "yaxis")] = look | {
            "domain": [max(top - share + 0.03, 0), top],
            "range": panel.corners[:, 1].tolist(),
            "title": literal(panel.y_title),
            "scaleanchor": "x" if sketch.to_scale else None,
        }
        chart.update_xaxes(**look, range=panel.corners[:, 0].tolist(), title=literal(sketch.x_title), anchor=axis)
        top -= share
        for stroke in panel.strokes:
            chart.add_scatter(
                x=stroke.points[:, 0],
                y=stroke.points[:, 1],
                yaxis=axis,
                mode="markers" if stroke.symbol else "lines",
                line={"color": stroke.colour, "width": stroke.width, "dash": "dash" if stroke.dashed else None},
                marker={"color": stroke.colour, "size": 9, "symbol": symbol_of(stroke.symbol or "")},
                fill="toself" if stroke.fill else None,
                fillcolor=faint(stroke.colour, stroke.fill),
                name=literal(stroke.name),
                legendgroup=stroke.name,
                showlegend=bool(stroke.name) and stroke.name not in named,
                hoverinfo="skip" if stroke.fill or not stroke.name else "x+y",
            )
            named.add(stroke.name)
        labels = panel.labels(width_px() / FONT_PX, share * height_px / FONT_PX)
        # Plotly sets text off only from a marker, so each label has one that cannot be seen.
        add_labels(chart, labels, yaxis=axis, mode="markers+text", marker={"opacity": 0, "size": 9}, cliponaxis=False)
    chart.update_layout(legend_tracegroupgap=0, dragmode="pan", uirevision=str(sketch.panels[0].corners[:, 0]))
    return chart
