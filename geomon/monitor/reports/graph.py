"""A chart of lines as SVG.

A report has up to a hundred of these, and matplotlib takes a quarter of a second for each. So it only chooses the
ticks here, and draws the few plans and sections.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from xml.sax.saxutils import escape

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from PIL import ImageFont

from geomon.common.arrays import Floats, runs
from geomon.monitor.reports.canvas import FONTS, numbers
from geomon.monitor.reports.model import TEXT_WIDTH_MM, Picture, writable

DOTTED, DASHED, DASH_DOT = "1 1.6", "3.5 1.5", "4 1 0.6 1"
# Lengths are in points.
_PER_MM = 72 / 25.4
_FONT, _LEGEND_FONT, _LINE = 7, 6.5, 8.5
_LETTER = 4.3  # about
_EDGE, _TICK, _KEY, _GAP = 3, 3, 14, 4
_MARGIN = 0.05  # of an axis, beyond the data at either end

Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Line:
    x: ArrayLike
    y: ArrayLike  # NaN leaves a gap
    name: str = ""
    colour: str = "black"
    width: float = 1.1
    dashes: str = ""
    dots: bool = False
    behind: bool = False


@dataclass
class Axis:
    title: str = ""
    ends: tuple[float, float] | None = None  # by default, a little beyond the lines
    ticks: Ticks | None = None  # by default, round numbers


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

    def picture(self, caption: str) -> Picture:
        return Picture(_svg(self).encode(), caption, self.width_mm)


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


def _svg(graph: Graph) -> str:
    width, height = graph.width_mm * _PER_MM, graph.height_mm * _PER_MM
    legend, legend_height = _legend(graph, width, height)
    x_ends, x_ticks = _divided(graph.x, [line.x for line in graph.lines], int(width / 45))
    under = 1 + max((text.count("\n") for _at, text in x_ticks), default=0) + bool(graph.x.title)
    top, bottom = _EDGE + _FONT / 2, height - legend_height - _TICK - _GAP - under * _LINE
    y_ends, y_ticks = _divided(graph.y, [line.y for line in graph.lines], min(int((bottom - top) / 15), 9))
    title = textwrap.wrap(graph.y.title, max(int((bottom - top) / _LETTER), 16))
    left = _EDGE + len(title) * _LINE + max((_length(text) for _at, text in y_ticks), default=0) + _TICK + 2 * _GAP
    right = width - _EDGE
    for at, text in x_ticks:  # room for a label that would stick out
        if (share := (at - x_ends[0]) / (x_ends[1] - x_ends[0])) > 0.5:
            right = min(right, left + (width - _EDGE - _length(text) / 2 - left) / share)
    x = _Scale(x_ends, left, right)
    y = _Scale(y_ends, *((top, bottom) if graph.downwards else (bottom, top)))
    across, down = ([(float(scale(at)), text) for at, text in ticks] for scale, ticks in ((x, x_ticks), (y, y_ticks)))
    grid = "".join(
        [*(f"M{at:.2f} {top}V{bottom}" for at, _text in across), *(f"M{left} {at:.2f}H{right}" for at, _text in down)]
    )
    ticks = "".join(
        [
            *(f"M{at:.2f} {bottom}v{_TICK}" for at, _text in across),
            *(f"M{left} {at:.2f}h-{_TICK}" for at, _text in down),
        ]
    )
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}"'
        f' font-family="DejaVu Sans" font-size="{_FONT}" stroke-linejoin="round">',
        f'<clipPath id="plot"><path d="M{left} {top}H{right}V{bottom}H{left}z"/></clipPath>',
        _path(grid, "#e6e6e6", 0.5),
        '<g clip-path="url(#plot)">',
        *_plotted(graph, x, y, top, bottom),
        "</g>",
        _path(f"M{left} {top}V{bottom}H{right}{ticks}", "black", 0.7),
        *(_text(left - _TICK - _GAP / 2, at + _FONT / 3, text, "end") for at, text in down),
        *(_text(at, bottom + _TICK + _LINE, text) for at, text in _apart(across)),
        _text((left + right) / 2, bottom + _TICK + under * _LINE + 1, graph.x.title),
        '<g transform="rotate(-90)">' + _text(-(top + bottom) / 2, _EDGE + _FONT, "\n".join(title)) + "</g>",
        legend,
        "</svg>",
    ]
    return "".join(parts)


def _divided(axis: Axis, drawn: list[ArrayLike], most: int) -> tuple[tuple[float, float], Ticks]:
    """An axis's ends, and the ticks between them."""
    if axis.ends:
        low, high = axis.ends
    else:
        values = np.concatenate([np.asarray(own, float) for own in drawn])
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        spare = _MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        low, high = low - spare, high + spare
    ticks = axis.ticks
    if ticks is None:
        written, locator = numbers(), MaxNLocator(max(most, 2), steps=[1, 2, 2.5, 5, 10])
        ticks = [(float(at), written(at)) for at in locator.tick_values(low, high)]
    return (low, high), [(at, text) for at, text in ticks if low <= at <= high]


def _apart(labels: Ticks) -> Iterator[tuple[float, str]]:
    """Without those that would run into the one before."""
    free = -np.inf
    for at, text in labels:
        if at - (half := _length(text) / 2) >= free:
            yield at, text
            free = at + half + 1


def _plotted(graph: Graph, x: _Scale, y: _Scale, top: float, bottom: float) -> Iterator[str]:
    if graph.shaded:
        first, last = x(np.clip(graph.shaded, *x.ends))
        yield f'<path d="M{first} {top}H{last}V{bottom}H{first}z" fill="#1f5fa8" fill-opacity="0.08"/>'
    yield _path("".join(f"M{at:.2f} {top}V{bottom}" for at in x(graph.rules)), "#999999", 0.6, DASH_DOT)
    for line in sorted(graph.lines, key=lambda line: not line.behind):
        yield _stroke(line, x(line.x), y(line.y))
    for places in graph.events.values():
        yield "".join(_diamond(at, top + 4) for at in x(places))


def _stroke(line: Line, x: Floats, y: Floats) -> str:
    known = np.isfinite(x) & np.isfinite(y)
    points = [f"{across:.2f} {down:.2f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]
    pieces = [points[part] for drawn, part in runs(known.astype(np.int64)) if drawn]
    path = _path("".join("M" + "L".join(piece) for piece in pieces), line.colour, line.width, line.dashes)
    # A stroke of no length with round ends is a dot.
    dots = "".join(f"M{point}h0.01" for piece in pieces if line.dots or len(piece) == 1 for point in piece)
    return path + (f'<path d="{dots}" stroke="{line.colour}" stroke-width="3" stroke-linecap="round"/>' if dots else "")


def _legend(graph: Graph, width: float, height: float) -> tuple[str, float]:
    """Each name once, in as few rows as fit under the chart. Returns their height too."""
    named: dict[str, Line | None] = {line.name: line for line in graph.lines if line.name}
    named |= dict.fromkeys(graph.events)
    sizes = [_KEY + _GAP + _length(name, _LEGEND_FONT) + 2 * _GAP for name in named]
    rows, columns = 0, list[float]()
    for rows in range(1, len(sizes) + 1):
        if sum(columns := [max(sizes[at : at + rows]) for at in range(0, len(sizes), rows)]) <= width:
            break
    parts = []
    for number, (name, line) in enumerate(named.items()):
        column, row = divmod(number, rows)
        x, y = max(width - sum(columns), 0) / 2 + sum(columns[:column]) + _GAP, height - (rows - row - 0.3) * _LINE
        if line:
            parts.append(_path(f"M{x:.2f} {y}h{_KEY}", line.colour, line.width, line.dashes))
        if not line or line.dots:
            middle = x + _KEY / 2
            parts.append(_stroke(line, np.array([middle]), np.array([y])) if line else _diamond(middle, y))
        parts.append(_text(x + _KEY + _GAP, y + _LEGEND_FONT / 3, name, "start", _LEGEND_FONT))
    return "".join(parts), rows * _LINE


def _path(outline: str, colour: str, width: float, dashes: str = "") -> str:
    look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes or "none"}"'
    return f'<path d="{outline}" {look}/>' if outline else ""


def _diamond(x: float, y: float) -> str:
    return f'<path d="M{x:.2f} {y - 2.5}l2.5 2.5l-2.5 2.5l-2.5 -2.5z"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle", size: float = _FONT) -> str:
    return "".join(
        f'<text x="{x:.2f}" y="{y + n * _LINE:.2f}" text-anchor="{anchor}" font-size="{size}">{escape(line)}</text>'
        for n, line in enumerate(writable(text).splitlines())
    )


def _length(text: str, size: float = _FONT) -> float:
    return size * max((sum(map(_letter_em, line)) for line in text.splitlines()), default=0)


@lru_cache(1024)
def _letter_em(letter: str) -> float:
    return _font().getlength(letter) / _font().size


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONTS / "DejaVuSans.ttf", 200, layout_engine=ImageFont.Layout.BASIC)
