"""DXF, as text or binary. Only the model space is read; hatches, dimensions and pictures are not."""

import hashlib
import io
import logging
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from geomon.common.errors import Refusal, TooLarge
from geomon.common.i18n import _
from geomon.ingest.batch import File
from geomon.ingest.drawings.shapes import Line, Shapes, Spot, Words
from geomon.ingest.text import decode, head

MOST_MB = 100
MOST_SHAPES = 1_000_000  # blocks within blocks can multiply a small file without end
_BINARY = b"AutoCAD Binary DXF"
_UNITS = {2: "ft", 4: "mm", 5: "cm", 6: "m"}  # inches are what a drawing has when nobody chose
_CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE")
_LETTER_WIDTH = 0.7  # of the height
_FARTHEST = 1e12

_last: dict[tuple[str, bytes], Shapes] = {}
logging.getLogger("ezdxf").setLevel(logging.ERROR)  # it reports each thing that it mends


def is_drawing(file: File) -> bool:
    """A DXF, or a DWG, which `read_dxf` refuses by name."""
    return (
        _is_dwg(file)
        or file.data.startswith(_BINARY)
        or bool(re.match(r"\s*(999\s*\n.*\n\s*)*0\s*\nSECTION", head(file, 4096)))
    )


def read_dxf(file: File) -> Shapes:
    """The last one is remembered: a large drawing takes seconds, and a page asks for it at each step."""
    if (shapes := _last.get(key := (file.name, hashlib.sha256(file.data).digest()))) is None:
        shapes = _read(file)
        _last.clear()
        _last[key] = shapes
    return shapes


def _read(file: File) -> Shapes:
    if _is_dwg(file):
        raise Refusal(
            _("{file}: this is a DWG drawing. Save it as DXF in the CAD program, and load that.", file=file.name)
        )
    if len(file.data) > MOST_MB * 1e6:
        raise _too_large(file)
    try:
        document = _document(file)
        shapes = _Reader(file, document).shapes(document.modelspace(), ())
    except Refusal:
        raise
    except Exception:  # a damaged file can fail in the library in any way
        raise Refusal(_("{file}: this is not a whole DXF drawing. Save it again.", file=file.name)) from None
    used = sorted({item.layer for items in (shapes.lines, shapes.words, shapes.spots) for item in items})
    if not used:
        raise Refusal(_("{file}: the drawing's model space is empty.", file=file.name))
    off = {layer.dxf.name.casefold() for layer in document.layers if layer.is_off() or layer.is_frozen()}
    shapes.layers.update({name: name.casefold() not in off for name in used})
    return shapes


def _is_dwg(file: File) -> bool:
    return re.match(rb"AC10\d\d\0", file.data) is not None


def _too_large(file: File) -> TooLarge:
    text = _("{file}: a drawing may have at most {mb} MB and a million shapes. Delete what lies far from the site.")
    return TooLarge(text.format(file=file.name, mb=MOST_MB))


def _document(file: File) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if file.data.startswith(_BINARY):
        return Drawing.load(binary_tags_loader(file.data))
    # The code page that a drawing states is often wrong, so its text is decoded as any other file's is.
    with suppress(Exception):
        return Drawing.read(io.StringIO(decode(file).lstrip("\n")))
    return recover.read(io.BytesIO(file.data))[0]


class _Reader:
    def __init__(self, file: File, document: Any) -> None:
        self.file, self.document, self.count = file, document, 0
        self.blocks: dict[str, Shapes] = {}
        self.unit = _UNITS.get(document.header.get("$INSUNITS", 0))

    def shapes(self, entities: Iterable[Any], within: tuple[str, ...]) -> Shapes:
        found = Shapes(self.file.name, self.unit)
        for entity in entities:
            # One degenerate curve must not cost the whole drawing.
            with suppress(ArithmeticError, ValueError, IndexError, AttributeError):
                self._add(found, entity, within)
        return found

    def _add(self, found: Shapes, entity: Any, within: tuple[str, ...]) -> None:
        kind, layer = entity.dxftype(), _plain(entity.dxf.layer)
        if kind == "LINE":
            _add_line(found, layer, [entity.dxf.start.xyz[:2], entity.dxf.end.xyz[:2]])
        elif kind == "LWPOLYLINE" and not entity.has_arc and entity.dxf.extrusion.z == 1:
            _add_line(found, layer, [*(corners := list(entity.vertices())), *corners[: entity.closed]])
        elif kind in _CURVES:
            self._add_curve(found, entity, layer)
        elif kind == "POINT":
            found.spots.append(Spot(layer, *_xy(entity.dxf.location)))
        elif kind in ("TEXT", "MTEXT") and (words := _words(entity, layer)):
            found.words.append(words)
        elif kind == "INSERT" and entity.dxf.name not in within and len(within) < 16:
            self._add_block(found, entity, layer, within)

    def _add_curve(self, found: Shapes, entity: Any, layer: str) -> None:
        from ezdxf.path import make_path

        with suppress(TypeError):  # a mesh
            path = make_path(entity)
            size = float(np.ptp([_xy(vertex) for vertex in path.control_vertices()], axis=0).max())
            points = np.array([vertex.xyz[:2] for vertex in path.flattening(size / 100 or 1, segments=2)])
            _add_line(found, layer, points)
            # A filled dot is drawn as a closed polyline of two arcs.
            if entity.dxftype() == "CIRCLE" or (
                entity.dxftype() == "LWPOLYLINE" and len(entity) == 2 and entity.closed
            ):
                x, y = (points.min(axis=0) + points.max(axis=0)) / 2
                x, y = _xy(entity.ocs().to_wcs(entity.dxf.center)) if entity.dxftype() == "CIRCLE" else (x, y)
                found.spots.append(Spot(layer, float(x), float(y), size / 2))

    def _add_block(self, found: Shapes, entity: Any, layer: str, within: tuple[str, ...]) -> None:
        name, place = entity.dxf.name, _xy(entity.ocs().to_wcs(entity.dxf.insert))
        if name not in self.blocks:
            self.blocks[name] = self.shapes(self.document.blocks.get(name) or (), (*within, name))
        block, rows = self.blocks[name], np.array(list(entity.matrix44().rows()))
        self.count += 1 + len(block.lines) + len(block.words) + len(block.spots)
        if self.count > MOST_SHAPES:
            raise _too_large(self.file)
        turn, shift = rows[:2, :2], rows[3, :2]
        scale = math.hypot(*turn[1])

        def own(name: str) -> str:
            return layer if name == "0" else name

        def moved(x: float, y: float) -> tuple[float, float]:
            return _xy(np.array([x, y]) @ turn + shift)

        found.lines.extend(Line(own(line.layer), line.points @ turn + shift, line.closed) for line in block.lines)
        found.spots.extend(Spot(own(s.layer), *moved(s.x, s.y), s.radius * scale) for s in block.spots)
        found.spots.append(Spot(layer, *place))
        for w in block.words:
            angle_deg = w.angle_deg + entity.dxf.rotation
            found.words.append(
                Words(own(w.layer), *moved(w.x, w.y), w.height * scale, angle_deg, w.text, moved(*w.anchor))
            )
        for attribute in entity.attribs:
            if words := _words(attribute, own(_plain(attribute.dxf.layer))):
                found.words.append(words._replace(anchor=place))


def _xy(point: Any) -> tuple[float, float]:
    x, y = float(point[0]), float(point[1])
    if not abs(x) + abs(y) < _FARTHEST:
        raise ValueError
    return x, y


def _add_line(found: Shapes, layer: str, corners: Any) -> None:
    points = np.array(corners, np.float64)
    if len(points) > 1 and np.abs(points).max() < _FARTHEST:
        found.lines.append(Line(layer, points, len(points) > 3 and math.dist(points[0], points[-1]) < 1e-6))


def _plain(text: str) -> str:
    decoded = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text) if "\\" in text else text
    return decoded.encode(errors="replace").decode()


def _words(entity: Any, layer: str) -> Words | None:
    if entity.dxftype() == "MTEXT":
        entity.text = _plain(entity.text)
        row, column = divmod(entity.dxf.attachment_point - 1, 3)
        anchor, height, angle_deg = _xy(entity.dxf.insert), entity.dxf.char_height, entity.get_rotation()
    else:
        alignment, first, _second = entity.get_placement()
        name = alignment.name
        row = 0 if "TOP" in name else 1 if "MIDDLE" in name else 2
        column = 2 if "RIGHT" in name else 1 if "CENTER" in name or name == "MIDDLE" else 0
        anchor, height, angle_deg = _xy(entity.ocs().to_wcs(first)), entity.dxf.height, entity.dxf.rotation
    lines = [line.strip() for line in _plain(entity.plain_text()).splitlines() if line.strip()]
    if not (lines and 0 < height < _FARTHEST and math.isfinite(angle_deg)):
        return None
    size = complex((1 - column) * _LETTER_WIDTH * max(map(len, lines)), (row - 1) * (1.5 * len(lines) - 0.5)) * height
    middle = complex(*anchor) + size / 2 * complex(math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg)))
    return Words(layer, middle.real, middle.imag, height, angle_deg, "\n".join(lines)[:200], anchor)
