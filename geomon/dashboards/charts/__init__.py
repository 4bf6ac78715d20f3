"""Plotly figures. All are SVG: browsers blank WebGL charts once a page has about eight."""

import html
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from geomon.common import formats
from geomon.common.i18n import language

# None is near a level's colour, and each can be read on a light page and a dark one.
PALETTE = ("#3d84d9", "#a366d6", "#17a2a8", "#d667a8", "#8c7a5b", "#6f7fe8", "#7f8c9a", "#5bb8f0")
GREY = "#8a8f98"


def literal(text: object) -> str:
    """Plotly reads names, titles and hover texts as HTML, and fills in %{…}."""
    return html.escape(str(text), quote=False).replace("%{", "%\u2060{")


def faint(colour: str, opacity: float = 0.16) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def axis_title(title: str, unit: str) -> str:
    return literal(", ".join(filter(None, (title, formats.unit_word(unit)))))


def on_phone() -> bool:
    return "Mobi" in st.context.headers.get("user-agent", "")


def figure(height: int = 380) -> go.Figure:
    return go.Figure(
        layout={
            "height": height,
            "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
            "separators": ". " if language() == "en" else ", ",
            "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "x": 0},
            "colorway": PALETTE,
            "hovermode": "closest",
            "uirevision": "kept",  # new data must not undo a zoom
            "yaxis": {"exponentformat": "none", "automargin": True},
            "xaxis": {"automargin": True},
        }
    )


def draw(chart: go.Figure, key: str, *, clickable: bool = False) -> list[dict[str, Any]]:
    """Show a figure, and return the points that the user has clicked."""
    buttons = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]
    config = {"displaylogo": False, "modeBarButtons": [buttons]}
    if on_phone():  # there is no pointer to bring the buttons up
        config["displayModeBar"] = True
    if not clickable:
        st.plotly_chart(chart, key=key, config=config)
        return []
    event = st.plotly_chart(chart, key=key, config=config, on_select="rerun", selection_mode="points")
    return [dict(point) for point in event.selection.points]
