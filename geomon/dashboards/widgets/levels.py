"""Levels, told by word and shape as well as colour."""

from typing import NamedTuple

from markupsafe import Markup

from geomon.dashboards.widgets.text import tag
from geomon.engineering.levels import Level


class Look(NamedTuple):
    colour: str  # readable on a light page and on a dark one
    glyph: str
    symbol: str  # the same shape, as Plotly names it


LOOKS = {
    Level.OK: Look("#2e9e5b", "●", "circle"),
    Level.NO_DATA: Look("#8a8f98", "○", "circle-open"),
    Level.WATCH: Look("#c9a400", "◆", "diamond"),
    Level.WARNING: Look("#ee7a11", "▲", "triangle-up"),
    Level.ALARM: Look("#dc2f36", "■", "square"),
}


def tint(level: Level) -> str:
    """The style that gives an element its level's colour."""
    return f"--level:{LOOKS[level].colour}"


def badge(level: Level) -> Markup:
    shape = tag("i", LOOKS[level].glyph, aria_hidden="true")
    return tag("span", shape, level.word, css=f"gm-badge gm-level-{level}", style=tint(level))


def label(level: Level) -> str:
    """Where only plain text can stand."""
    return f"{LOOKS[level].glyph} {level.word}"


def gauge(ratio: float | None, level: Level) -> Markup:
    """How much of a limit is used."""
    if ratio is None:
        return Markup()
    used = max(ratio, 0)
    bar = tag("span", tag("span", style=f"width:{min(used, 1):.1%}"), css="gm-bar")
    return tag("span", bar, tag("b", f"{used:.0%}"), css="gm-gauge", style=tint(level))
