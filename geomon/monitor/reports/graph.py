"""A report's charts, plans and sections: lines and labels between two axes, as SVG.

A report has up to a hundred, and matplotlib takes a quarter of a second for each. So it only chooses the ticks here.
"""

import base64
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.common.i18n import language
from geomon.engineering import labels
from geomon.monitor.reports import svg
from geomon.monitor.reports.legend import legend
from geomon.monitor.reports.model import TEXT_WIDTH_MM, Picture, writable
from geomon.monitor.reports.svg import DASH_DOT, FONT, Line

HALF_MM = 86
# No red, orange or yellow: those tell levels.
PALETTE = ("#1f5fa8", "#00897b", "#7b3fa0", "#5d4037", "#29a3d4", "#c2579a", "#558b2f", "#37474f")
# Lengths are in points.
_PER_MM = 72 / 25.4
_LINE, _LABEL_FONT = FONT * svg.LEADING, 5.5
_LETTER = 4.3  # about
_EDGE, _TICK, _GAP = 3, 3, 4
_MARGIN = 0.05  # of an axis, beyond the data at either end
_EVENT = {"width": 0, "symbol": "diamond", "radius": 1.7}

Ticks = Sequence[tuple[float, str]]
Labelled = Iterable[tuple[labels.Label, str]]  # each with further SVG attributes


@dataclass
class Axis:
    title: str = ""
    ends: tuple[float, float] | None = None  # the lower first; by default, a little beyond the lines
    ticks: Ticks | None = None  # by default, round numbers


class Underlay(NamedTuple):
    data: bytes
    media_type: str
    x: tuple[float, float]
    y: tuple[float, float]


@dataclass
class Graph:
    width_mm: float = TEXT_WIDTH_MM
    height_mm: float = 62
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    downwards: bool = False
    lines: list[Line] = field(default_factory=list)
    rules: list[float] = field(default_factory=list)  # upright, at these x
    shaded: tuple[float, float] | None = None
    events: dict[str, list[float]] = field(default_factory=dict)  # by name: diamonds along the top, at these x
    grid: bool = True
    to_scale: bool = False  # a unit is as long on both axes, so it may be narrower or lower than its size
    underlay: Underlay | None = None
    labels: Callable[[float, float], Labelled] | None = None  # given its width and height in heights of their font

    def picture(self, caption: str) -> Picture:
        return stacked([self], caption)


@dataclass(frozen=True)
class _Scale:
    """From an axis's values to the page."""

    ends: tuple[float, float]
    start: float
    stop: float

    def __call__(self, values: ArrayLike) -> Floats:
        low, high = self.ends
        given: Floats = np.asarray(values, float)
        return self.start + (given - low) * ((self.stop - self.start) / (high - low))


def stacked(graphs: Sequence[Graph], caption: str) -> Picture:
    """Top down, over the last one's horizontal axis and one legend. Their heights add up to the picture's."""
    last, total_mm = graphs[-1], sum(graph.height_mm for graph in graphs)
    width = last.width_mm * _PER_MM
    events = (Line((), (), name, **_EVENT) for graph in graphs for name in graph.events)  # type: ignore[arg-type]
    keys, keys_height = legend([*(line for graph in graphs for line in graph.lines), *events], width)
    x_ends, x_ticks = _divided(last.x, [line.x for line in last.lines], int(width / 45))
    lines_under = 1 + max((text.count("\n") for _at, text in x_ticks), default=0) + bool(last.x.title)
    top, between, under = _EDGE + FONT / 2, _TICK + _GAP, _TICK + _GAP + lines_under * _LINE
    room = total_mm * _PER_MM - top - between * (len(graphs) - 1) - under - keys_height
    heights = [room * graph.height_mm / total_mm for graph in graphs]
    ys = [_upright(graph, height) for graph, height in zip(graphs, heights, strict=True)]
    left, right = _EDGE + max(y.width for y in ys), width - _EDGE
    for at, text in x_ticks:  # room for a label that would stick out
        if (share := (at - x_ends[0]) / (x_ends[1] - x_ends[0])) > 0.5:
            right = min(right, left + (width - _EDGE - svg.length(text) / 2 - left) / share)
    if last.to_scale:
        aspect = float(np.ptp(x_ends) / np.ptp(ys[-1].ends))
        spare, heights[-1] = max(right - left - aspect * heights[-1], 0), min(heights[-1], (right - left) / aspect)
        left, right = left + spare / 2, right - spare / 2
        ys[-1] = _upright(last, heights[-1])
    x, parts = _Scale(x_ends, left, right), list[str]()
    across = [(float(x(at)), text) for at, text in x_ticks]
    for number, (graph, y, height) in enumerate(zip(graphs, ys, heights, strict=True)):
        parts += _panel(graph, f"plot{number}", x, across, y, top, bottom := top + height)
        top = bottom + between
    height = bottom + under + keys_height
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}"'
        f' font-family="DejaVu Sans" font-size="{FONT}" stroke-linejoin="round">',
        *parts,
        *(svg.text(at, bottom + _TICK + _LINE, text) for at, text in _apart(across)),
        svg.text((left + right) / 2, bottom + _TICK + lines_under * _LINE + 1, last.x.title),
        f'<g transform="translate(0 {bottom + under + 0.4 * _LINE:.2f})">{keys}</g></svg>',
    ]
    return Picture("".join(parts).encode(), caption, last.width_mm)


def short(text: str, most: int = 24) -> str:
    line = " ".join(writable(text).split())
    return line if len(line) <= most else line[: most - 1] + "…"


class _Upright(NamedTuple):
    """A vertical axis."""

    ends: tuple[float, float]
    ticks: Ticks
    title: str
    width: float


def _upright(graph: Graph, height: float) -> _Upright:
    ends, ticks = _divided(graph.y, [line.y for line in graph.lines], min(int(height / 15), 9))
    title = textwrap.wrap(graph.y.title, max(int(height / _LETTER), 16))
    widest = max((svg.length(text) for _at, text in ticks), default=0)
    return _Upright(ends, ticks, "\n".join(title), len(title) * _LINE + widest + _TICK + 2 * _GAP)


def _panel(
    graph: Graph, name: str, x: _Scale, across: Ticks, axis: _Upright, top: float, bottom: float
) -> Iterator[str]:
    left, right = x.start, x.stop
    y = _Scale(axis.ends, *((top, bottom) if graph.downwards else (bottom, top)))
    down = [(float(y(at)), text) for at, text in axis.ticks]
    if graph.grid:
        grid = [
            *(f"M{at:.2f} {top}V{bottom}" for at, _text in across),
            *(f"M{left} {at:.2f}H{right}" for at, _t in down),
        ]
        yield svg.path("".join(grid), "#e6e6e6", 0.5)
    yield f'<clipPath id="{name}"><path d="M{left} {top}H{right}V{bottom}H{left}z"/></clipPath>'
    yield f'<g clip-path="url(#{name})">{"".join(_plotted(graph, x, y, top, bottom))}</g>'
    ticks = [f"M{at:.2f} {bottom}v{_TICK}" for at, _text in across]
    ticks += [f"M{left} {at:.2f}h-{_TICK}" for at, _text in down]
    yield svg.path(f"M{left} {top}V{bottom}H{right}{''.join(ticks)}", "black", 0.7)
    yield from (svg.text(left - _TICK - _GAP / 2, at + FONT / 3, text, "end") for at, text in down)
    yield f'<g transform="rotate(-90)">{svg.text(-(top + bottom) / 2, left - axis.width + FONT, axis.title)}</g>'
    for label, look in graph.labels((right - left) / _LABEL_FONT, (bottom - top) / _LABEL_FONT) if graph.labels else ():
        if x.ends[0] <= label.x <= x.ends[1] and y.ends[0] <= label.y <= y.ends[1]:
            yield _label(label, float(x(label.x)), float(y(label.y)), look)


def _label(label: labels.Label, x: float, y: float, look: str) -> str:
    (right, up), gap = label.side, labels.GAP * _LABEL_FONT
    half = _LABEL_FONT * (1 + svg.LEADING * label.text.count("\n")) / 2
    foot = y - up * (gap + half) - half + 0.85 * _LABEL_FONT
    return svg.text(x + right * gap, foot, label.text, ("middle", "start", "end")[right], _LABEL_FONT, look)


def _divided(axis: Axis, drawn: list[ArrayLike], most: int) -> tuple[tuple[float, float], Ticks]:
    """An axis's ends, and the ticks between them."""
    if axis.ends and axis.ends[0] < axis.ends[1]:
        low, high = axis.ends
    else:
        values = np.concatenate([np.asarray(own, float) for own in drawn])
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        spare = _MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        low, high = low - spare, high + spare
    ticks = axis.ticks
    if ticks is None:
        point, locator = "." if language() == "en" else ",", MaxNLocator(max(most, 2), steps=[1, 2, 2.5, 5, 10])
        ticks = [(float(at), f"{round(at, 10):z.10g}".replace(".", point)) for at in locator.tick_values(low, high)]
    return (low, high), [(at, text) for at, text in ticks if low <= at <= high]


def _apart(ticks: Ticks) -> Iterator[tuple[float, str]]:
    """Without those that would run into the one before."""
    free = -np.inf
    for at, text in ticks:
        if at - (half := svg.length(text) / 2) >= free:
            yield at, text
            free = at + half + 1


def _plotted(graph: Graph, x: _Scale, y: _Scale, top: float, bottom: float) -> Iterator[str]:
    if under := graph.underlay:
        across, down = x(under.x), y(under.y)
        box = f'x="{across.min()}" y="{down.min()}" width="{np.ptp(across)}" height="{np.ptp(down)}"'
        data = f"data:{under.media_type};base64,{base64.b64encode(under.data).decode()}"
        yield f'<image {box} preserveAspectRatio="none" href="{data}"/>'
    if graph.shaded:
        first, last = x(np.clip(graph.shaded, *x.ends))
        yield f'<path d="M{first} {top}H{last}V{bottom}H{first}z" fill="#1f5fa8" fill-opacity="0.08"/>'
    yield svg.path("".join(f"M{at:.2f} {top}V{bottom}" for at in x(graph.rules)), "#999999", 0.6, DASH_DOT)
    for line in sorted(graph.lines, key=lambda line: not line.behind):
        yield svg.stroke(line, x(line.x), y(line.y))
    for places in graph.events.values():
        yield svg.stroke(Line((), (), **_EVENT), x(places), np.full(len(places), top + 4))  # type: ignore[arg-type]
