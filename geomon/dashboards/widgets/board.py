"""The plan as a board to click on."""

import base64
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import streamlit as st

from geomon.dashboards.charts import GREY, PALETTE, on_phone
from geomon.monitor.sites.drawing import Drawing
from geomon.monitor.sites.drawing_fit import site_points
from geomon.site.document import Site

Place = tuple[float, float]

_SCRIPT = Path(__file__).with_name("board.js").read_text(encoding="utf-8")
_BUTTON = '<button style="width:2.2rem;height:2.2rem;font-size:1.1rem;cursor:pointer">{}</button>'
_FRAME = (
    '<div style="position:relative"><svg style="width:100%;height:{height}px;display:block;cursor:crosshair;'
    'touch-action:none;user-select:none;border:1px solid #8886;border-radius:6px;box-sizing:border-box"></svg>'
    f'<div style="position:absolute;top:8px;right:8px">{_BUTTON.format("+")} {_BUTTON.format("−")}</div></div>'
)
_MARKED = "#dc2f36"


def board(
    doc: Site,
    drawing: Drawing | None,
    on_click: Callable[[Place, float], None],
    *,
    places: Mapping[str, Place] | None = None,
    lines: Sequence[tuple[Sequence[Place], bool]] = (),
) -> None:
    """`on_click` gets the place, and how far a finger may have missed it, in metres.

    `places` and `lines`, each with whether it is closed, are what has been marked and is not yet saved.
    """
    places = places or {}
    picture, corners = None, site_points(doc)
    if drawing:
        href = "data:image/webp;base64," + base64.b64encode(drawing.webp).decode()
        box = {"x": drawing.left_m, "y": drawing.top_m, "width": drawing.width_m, "height": drawing.height_m}
        picture = {"href": href} | box
        whole = np.array([(box["x"], box["y"]), (box["x"] + box["width"], box["y"] - box["height"])])
        corners = corners if len(corners) > 2 else whole
    corners = corners if len(corners) else np.array([(0, 0), (100, 60)])
    margin_m = max(0.1 * np.ptp(corners, axis=0).max(), 10)
    saved = [(s.outline_m, GREY) for s in doc.structure] + [(pit.outline_m, "#a58457") for pit in doc.excavation]
    data = {
        "key": doc.key,
        "frame": [(corners.min(axis=0) - margin_m).tolist(), (corners.max(axis=0) + margin_m).tolist()],
        "picture": picture,
        "lines": [{"points": points, "closed": True, "colour": colour} for points, colour in saved if points]
        + [{"points": list(points), "closed": closed, "colour": _MARKED} for points, closed in lines],
        "points": [(key, place, _MARKED) for key, place in places.items()]
        + [(i.key, (i.x_m, i.y_m), PALETTE[0]) for i in doc.instrument if i.x_m is not None and i.key not in places]
        + [("", place, _MARKED) for points, _closed in lines for place in points],
    }

    def clicked() -> None:
        if click := st.session_state["board"].get("clicked"):
            x_m, y_m, reach_m = map(float, click)
            on_click((round(x_m, 2), round(y_m, 2)), reach_m)

    component = st.components.v2.component("board", html=_FRAME.format(height=360 if on_phone() else 560), js=_SCRIPT)
    component(key="board", data=data, on_clicked_change=clicked)
