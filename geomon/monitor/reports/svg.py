"""The strokes, symbols and words of a report's pictures, as SVG. Lengths are in points."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageFont

from geomon.common.arrays import Floats, runs
from geomon.monitor.reports.model import writable

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
FONT, LEADING = 7, 1.21  # a line's height, in those of its font
DOTTED, DASHED, DASH_DOT = "1 1.6", "3.5 1.5", "4 1 0.6 1"


@dataclass(frozen=True)
class Line:
    x: ArrayLike
    y: ArrayLike  # NaN leaves a gap
    name: str = ""  # in the legend
    colour: str = "black"
    width: float = 1.1  # 0 for no line
    dashes: str = ""
    dots: bool = False
    behind: bool = False
    fill: str | None = None  # a colour with its opacity, as #rrggbbaa; the line is then closed
    symbol: str | None = None  # at each point, by Plotly's name; then `fill` is the symbol's
    radius: float = 2


def stroke(line: Line, x: Floats, y: Floats) -> str:
    """A line through these places on the page."""
    known = np.isfinite(x) & np.isfinite(y)
    points = [f"{across:.2f} {down:.2f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]
    pieces = [points[part] for drawn, part in runs(known.astype(np.int64)) if drawn]
    area = None if line.symbol else line.fill
    outline = "".join("M" + "L".join(piece) + "z" * bool(area) for piece in pieces) if line.width or area else ""
    drawn = path(outline, line.colour, line.width, line.dashes, area)
    if line.symbol:
        shape = _shape(line.symbol, line.radius)
        symbols = "".join(f"M{point}{shape}" for piece in pieces for point in piece)
        return drawn + path(symbols, line.colour, 0.6, fill=line.fill or line.colour)
    # A stroke of no length with round ends is a dot.
    dots = "".join(f"M{point}h0.01" for piece in pieces if line.dots or len(piece) == 1 for point in piece)
    return drawn + (f'<path d="{dots}" stroke="{line.colour}" stroke-width="3" stroke-linecap="round"/>' * bool(dots))


def path(outline: str, colour: str, width: float, dashes: str = "", fill: str | None = None) -> str:
    look = f'fill="{fill or "none"}" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes or "none"}"'
    return f'<path d="{outline}" {look}/>' if outline else ""


def text(x: float, y: float, words: str, anchor: str = "middle", size: float = FONT, look: str = "") -> str:
    """`y` is the first line's foot."""
    look = f'text-anchor="{anchor}" font-size="{size}" {look}'
    return "".join(
        f'<text x="{x:.2f}" y="{y + n * size * LEADING:.2f}" {look}>{escape(line)}</text>'
        for n, line in enumerate(writable(words).splitlines())
    )


def length(words: str, size: float = FONT) -> float:
    return size * max((sum(map(_letter_em, line)) for line in words.splitlines()), default=0)


def _ring(corners: int, turn_deg: float = 0, *radii: float) -> Floats:
    """Clockwise from the top, at each of the radii in turn."""
    angle = np.radians(turn_deg) + np.arange(corners) * 2 * np.pi / corners
    points: Floats = np.column_stack([np.sin(angle), -np.cos(angle)]) * np.resize(radii or 1.15, corners)[:, None]
    return points


def _cross(turn_deg: float) -> Floats:
    arm = np.array([-0.35 - 1.1j, 0.35 - 1.1j, 0.35 - 0.35j]) * np.exp(1j * np.radians(turn_deg))
    points = np.concatenate([arm * 1j**quarter for quarter in range(4)])
    return np.column_stack([points.real, points.imag])


_OUTLINES: dict[str, ArrayLike] = {
    **{f"triangle-{way}": _ring(3, 90 * n) for n, way in enumerate(("up", "right", "down", "left"))},
    "diamond": _ring(4, 0, 1.3),
    "diamond-tall": _ring(4, 0, 1.3, 0.8),
    "square": _ring(4, 45, 1.3),
    "pentagon": _ring(5),
    "hexagon": _ring(6),
    "hexagon2": _ring(6, 30),
    "star": _ring(10, 0, 1.45, 0.55),
    "hexagram": _ring(12, 0, 1.15, 0.6),
    "cross": _cross(0),
    "x": _cross(45),
    "hourglass": [(-1, 1), (1, 1), (-1, -1), (1, -1)],
    "bowtie": [(-1, 1), (-1, -1), (1, 1), (1, -1)],
}


@cache
def _shape(symbol: str, radius: float) -> str:
    """From its centre, in relative steps."""
    if symbol == "circle":
        return f"m-{radius} 0" + "".join(f"a{radius} {radius} 0 1 0 {way * radius} 0" for way in (2, -2)) + "z"
    steps = np.diff(radius * np.array(_OUTLINES[symbol]), axis=0, prepend=[(0, 0)])
    return "m" + "l".join(f"{across:.2f} {down:.2f}" for across, down in steps) + "z"


@lru_cache(1024)
def _letter_em(letter: str) -> float:
    return _font().getlength(letter) / _font().size


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONTS / "DejaVuSans.ttf", 200, layout_engine=ImageFont.Layout.BASIC)
