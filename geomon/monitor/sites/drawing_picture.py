"""A drawing's layers as one picture, so that a plan costs the same however large the drawing is."""

import io
from collections.abc import Collection
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from geomon.common.arrays import Floats
from geomon.ingest.drawings.shapes import Shapes

_INK = 105  # a grey that shows on a light page and a dark one
_PX_TO_A_METRE, _MOST_PX = 14, 3000
_FINER = 2  # drawn so much finer and then reduced, which smooths the lines
_WHOLE_M = 500  # a wider drawing is cut to the site and its surroundings
_MOST_WORDS = 5000


def window_m(shapes: Shapes, site_m: Floats) -> Floats:
    """The lowest and highest corner of what is shown."""
    low, high = shapes.bounds
    if len(site_m) and (high - low).max() > _WHOLE_M:
        margin_m = max(0.25 * np.ptp(site_m, axis=0).max(), 100)
        near_low, near_high = (
            np.maximum(low, site_m.min(axis=0) - margin_m),
            np.minimum(high, site_m.max(axis=0) + margin_m),
        )
        low, high = (near_low, near_high) if (near_high > near_low).all() else (low, high)
    margin_m = 0.02 * (high - low).max() + 1
    return np.array([low - margin_m, high + margin_m])


def picture_of(shapes: Shapes, layers: Collection[str], window: Floats) -> bytes:
    """WebP, transparent between the lines."""
    size_m = window[1] - window[0]
    longer_px = float(np.clip(_PX_TO_A_METRE * size_m.max(), 1200, _MOST_PX))
    size_px = np.maximum(np.round(size_m * longer_px / size_m.max()), 1).astype(int) * _FINER
    scale, origin = size_px / size_m * [1, -1], np.array([window[0, 0], window[1, 1]])
    ink = Image.new("L", (int(size_px[0]), int(size_px[1])))
    pen = ImageDraw.Draw(ink)
    for line in (line for line in shapes.lines if line.layer in layers):
        points = (line.points - origin) * scale
        if np.abs(points).max() < 1e6:
            pen.line(points.ravel().tolist(), 255, _FINER + 1)
    for spot in (spot for spot in shapes.spots if spot.layer in layers and not spot.radius):
        x, y = (np.array([spot.x, spot.y]) - origin) * scale
        if 0 <= x < ink.width and 0 <= y < ink.height:
            pen.ellipse((x - 4, y - 4, x + 4, y + 4), 255)
    shown = [
        words
        for words in shapes.words
        if words.layer in layers and (window[0] < (words.x, words.y)).all() and (window[1] > (words.x, words.y)).all()
    ]
    for words in sorted(shown, key=lambda words: -words.height)[:_MOST_WORDS]:
        if (height_px := round(1.3 * words.height * scale[0])) >= 8 and height_px * len(words.text) < 2 * ink.width:
            _write(ink, words.text, (np.array([words.x, words.y]) - origin) * scale, height_px, words.angle_deg)
    ink = ink.reduce(_FINER).point(lambda level: level // 32 * 36)  # fewer shades pack smaller
    output = io.BytesIO()
    Image.merge("LA", [Image.new("L", ink.size, _INK), ink]).save(output, "WEBP", lossless=True, quality=0, method=1)
    return output.getvalue()


def _write(ink: Image.Image, text: str, middle: Floats, height_px: int, angle_deg: float) -> None:
    font = _font(height_px)
    _left, _top, right, bottom = ImageDraw.Draw(ink).multiline_textbbox((0, 0), text, font)
    patch = Image.new("L", (int(right) + 1, int(bottom) + height_px // 4 + 1))
    ImageDraw.Draw(patch).multiline_text((0, 0), text, 255, font)
    patch = patch.rotate(angle_deg, Image.Resampling.BILINEAR, expand=True) if angle_deg else patch
    ink.paste(255, (round(middle[0] - patch.width / 2), round(middle[1] - patch.height / 2)), patch)


@lru_cache(64)
def _font(size_px: int) -> ImageFont.FreeTypeFont:
    """Matplotlib's has Cyrillic and Azerbaijani letters, and can be found without loading matplotlib."""
    package = Path(getattr(find_spec("matplotlib"), "origin", "")).parent
    return ImageFont.truetype(io.BytesIO((package / "mpl-data/fonts/ttf/DejaVuSans.ttf").read_bytes()), size_px)
