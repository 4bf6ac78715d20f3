"""What lies under the plan: a DXF in the site's coordinates, or a picture placed by two points."""

import io
import math
import threading
from collections import OrderedDict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from PIL import Image, ImageOps

from geomon.common.errors import NotFound, Refusal, TooLarge
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.ingest import File
from geomon.ingest.drawings.dxf import read_dxf
from geomon.ingest.drawings.shapes import Shapes
from geomon.monitor.sites.drawing_fit import in_metres, require_near, site_points
from geomon.monitor.sites.drawing_picture import picture_of, window_m
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, drawings, files, sites
from geomon.store.tables.drawings import DrawingRow

MOST_MB = 20
MOST_MEGAPIXELS = 50
SHOWN_PX = 2400  # along the longer side
_LEAST_APART_PX = 10
_MOST_KEPT = 8


class Anchor(NamedTuple):
    """One place, in pixels from the picture's top left corner and in the site's coordinates."""

    column: float
    row: float
    x_m: float
    y_m: float


@dataclass(frozen=True)
class Drawing:
    """The picture turned so that its edges follow the site's axes."""

    file: str
    anchors: tuple[Anchor, Anchor]
    left_m: float
    top_m: float
    width_m: float
    height_m: float
    webp: bytes = field(repr=False)
    layers: dict[str, bool] = field(default_factory=dict)  # of a DXF, and whether each is shown

    @property
    def opacity(self) -> float:
        return 0.7 if self.layers else 0.45


_turned: OrderedDict[object, Drawing] = OrderedDict()  # turning a picture takes a second
_turning = threading.Lock()


def set_drawing(ws: Workspace, site: str, file: File, first: Anchor, second: Anchor) -> None:
    """Put a picture under the site's plan, in place of any other."""
    ws.require(Role.ENGINEER, site)
    width, height = open_picture(file).size
    if not all(0 <= a.column <= width and 0 <= a.row <= height for a in (first, second)):
        raise Refusal(_("Both points must lie on the picture."))
    if math.dist(first[:2], second[:2]) < _LEAST_APART_PX or not 0.01 <= math.dist(first[2:], second[2:]) < 1e7:
        raise Refusal(_("Choose two points that lie well apart, both on the picture and on the site."))
    points = [list(first), list(second)]
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        sha256 = files.keep(tx, file.data)
        tx.merge(DrawingRow(site_id=stored.id, file=file.name, sha256=sha256, points=points, vector=None))
        audit.record(tx, site, ws.actor.name, "drawing placed", file=file.name, sha256=sha256, points=points)
        sites.touch(tx, stored.id)


def set_dxf(ws: Workspace, site: str, file: File, *, unit: str | None = None, hide: Collection[str] = ()) -> list[str]:
    """Put a DXF under the plan, without the layers in `hide` or switched off in it. Returns its warnings."""
    with ws.reading(site, Role.ENGINEER) as (_tx, stored):
        doc = stored.doc
    shapes, warnings = in_metres(read_dxf(file), unit)
    require_near(shapes, site_points(doc))
    _require_layers(file.name, hide, shapes.layers)
    _keep_dxf(ws, site, file, unit, shapes, {name: on and name not in hide for name, on in shapes.layers.items()})
    return warnings


def show_layers(ws: Workspace, site: str, shown: Collection[str]) -> None:
    file, unit = kept_dxf(ws, site)
    shapes = in_metres(read_dxf(file), unit)[0]
    _require_layers(file.name, shown, shapes.layers)
    _keep_dxf(ws, site, file, unit, shapes, {name: name in shown for name in shapes.layers})


def kept_dxf(ws: Workspace, site: str) -> tuple[File, str | None]:
    """The DXF under the plan, and the unit that was given for it."""
    with ws.reading(site, Role.ENGINEER) as (tx, stored):
        if not ((row := drawings.find(tx, stored.id)) and row.vector):
            raise NotFound(_("The site has no DXF under its plan."))
        return File(row.file, files.fetch(tx, row.vector["sha256"])), row.vector["unit"]


def _require_layers(file: str, names: Collection[str], layers: Collection[str]) -> None:
    for name in (name for name in names if name not in layers):
        raise Refusal(_("{file}: it has no layer {name}.", file=file, name=repr(name)) + suggestion(name, layers))


def _keep_dxf(ws: Workspace, site: str, file: File, unit: str | None, shapes: Shapes, layers: dict[str, bool]) -> None:
    with ws.reading(site) as (_tx, stored):
        window = window_m(shapes, site_points(stored.doc))
    webp = picture_of(shapes, {name for name, on in layers.items() if on}, window)
    (left_m, bottom_m), (right_m, top_m) = window.tolist()
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        vector = {"sha256": files.keep(tx, file.data), "unit": unit, "layers": layers}
        points = [[0, 0, left_m, top_m], [1, 1, right_m, bottom_m]]
        tx.merge(
            DrawingRow(site_id=stored.id, file=file.name, sha256=files.keep(tx, webp), points=points, vector=vector)
        )
        audit.record(tx, site, ws.actor.name, "drawing placed", file=file.name, sha256=vector["sha256"], points=points)
        sites.touch(tx, stored.id)


def remove_drawing(ws: Workspace, site: str) -> None:
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        if row := drawings.find(tx, stored.id):
            audit.record(tx, site, ws.actor.name, "drawing removed", file=row.file)
            tx.delete(row)
            sites.touch(tx, stored.id)


def site_drawing(ws: Workspace, site: str) -> Drawing | None:
    with ws.reading(site) as (tx, stored), _turning:
        if (row := drawings.find(tx, stored.id)) is None:
            return None
        first, second = (Anchor(*point) for point in row.points)
        if row.vector:
            frame_m = first.x_m, first.y_m, second.x_m - first.x_m, first.y_m - second.y_m
            return Drawing(row.file, (first, second), *frame_m, files.fetch(tx, row.sha256), row.vector["layers"])
        key = (row.file, row.sha256, first, second)
        if key not in _turned:
            _turned[key] = _turn(File(row.file, files.fetch(tx, row.sha256)), first, second)
            if len(_turned) > _MOST_KEPT:
                _turned.popitem(last=False)
        return _turned[key]


def open_picture(file: File) -> Image.Image:
    """Upright, as a viewer shows it, and on white."""
    text = _("{file}: a picture may have at most {mb} MB and {count} million pixels.")
    too_large = TooLarge(text.format(file=file.name, mb=MOST_MB, count=MOST_MEGAPIXELS))
    try:
        picture = Image.open(io.BytesIO(file.data), formats=("PNG", "JPEG", "WEBP"))
        if len(file.data) > MOST_MB * 1e6 or picture.width * picture.height > MOST_MEGAPIXELS * 1e6:
            raise too_large
        upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise Refusal(_("{file}: this is not a whole PNG, JPEG or WebP picture.", file=file.name)) from None
    return Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright)


def as_webp(picture: Image.Image) -> bytes:
    """No larger than a page needs."""
    small, output = picture.copy(), io.BytesIO()
    small.thumbnail((SHOWN_PX, SHOWN_PX))
    small.save(output, "WEBP", method=2)
    return output.getvalue()


def _turn(file: File, first: Anchor, second: Anchor) -> Drawing:
    picture = open_picture(file)
    # As complex numbers, one product both turns and scales. Rows run down, and y runs up.
    on_picture = [complex(a.column, -a.row) for a in (first, second)]
    on_site = [complex(a.x_m, a.y_m) for a in (first, second)]
    factor = (on_site[1] - on_site[0]) / (on_picture[1] - on_picture[0])
    corners = [
        on_site[0] + factor * (complex(column, -row) - on_picture[0])
        for column in (0, picture.width)
        for row in (0, picture.height)
    ]
    xs_m, ys_m = [corner.real for corner in corners], [corner.imag for corner in corners]
    picture.thumbnail((SHOWN_PX, SHOWN_PX))
    turned = picture.rotate(math.degrees(math.atan2(factor.imag, factor.real)), Image.Resampling.BICUBIC, expand=True)
    size_m = (max(xs_m) - min(xs_m), max(ys_m) - min(ys_m))
    return Drawing(file.name, (first, second), min(xs_m), max(ys_m), *size_m, as_webp(turned))
