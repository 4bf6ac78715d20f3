"""A map's background. The server fetches the tiles, so that browsers reach nothing but the server."""

import io
import math
import time
import urllib.request
from dataclasses import dataclass, field
from functools import lru_cache
from http.client import HTTPException

import numpy as np
from PIL import Image

from geomon.common.arrays import Floats
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.access import network
from geomon.monitor.workspace import Workspace

TILE_PX, MOST_ZOOM = 256, 18
_ACROSS = 4  # tiles along the longer side, and one more where the frame straddles them
_TIMEOUT_S, _PATIENCE_S, _MOST_BYTES = 4, 15, 2_000_000


@dataclass(frozen=True)
class Background:
    corners: Floats  # the lowest and highest, on the world's square
    credit: str | None
    webp: bytes = field(repr=False)


def background(ws: Workspace, site: str, corners: Floats) -> Background | None:
    """The tiles that cover a part of the world's square, from the site's server; None where it names none."""
    with ws.reading(site) as (tx, stored):
        settings = stored.doc.site.plan
        if not settings.tiles:
            return None
        fenced = network.is_fenced(tx, stored.id, settings.tiles)
    zoom = int(np.clip(math.log2(_ACROSS / max(np.ptp(corners, axis=0).max(), 1e-9)), 0, MOST_ZOOM))
    (left, bottom), (right, top) = np.clip(corners * 2**zoom, 0, 2**zoom - 1).astype(int).tolist()
    picture = Image.new("RGB", (TILE_PX * (right - left + 1), TILE_PX * (top - bottom + 1)))
    deadline_s = time.monotonic() + _PATIENCE_S
    with network.fenced(fenced) as fence:
        try:
            for x, y in np.ndindex(right - left + 1, top - bottom + 1):
                if time.monotonic() > deadline_s:
                    raise TimeoutError
                url = settings.tiles.replace("{s}", "a").replace("{z}", str(zoom)).replace("{x}", str(left + x))
                tile = _tile(url.replace("{y}", str(2**zoom - 1 - top + y)), fenced)
                picture.paste(tile, (TILE_PX * x, TILE_PX * y))
        except (OSError, ValueError, HTTPException, Image.DecompressionBombError) as error:
            # The library's own words may quote the address, which can hold a key.
            cause = _(network.BARRED) if fence.hit else getattr(error, "code", type(error).__name__)
            raise Refusal(_("The tile server gave no map: {cause}.", cause=cause)) from None
    output = io.BytesIO()
    picture.save(output, "WEBP", method=1)
    covered = np.array([(left, bottom), (right + 1, top + 1)]) / 2**zoom
    return Background(covered, settings.tiles_credit, output.getvalue())


@lru_cache(128)
def _tile(url: str, _fenced: bool) -> Image.Image:
    """What was fetched with a grant is kept apart from what was not."""
    request = urllib.request.Request(url, headers={"User-Agent": "geomon"})
    with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as answer:
        tile = Image.open(io.BytesIO(answer.read(_MOST_BYTES)), formats=("PNG", "JPEG", "WEBP"))
    if max(tile.size) > 4 * TILE_PX:
        raise ValueError
    return tile.convert("RGB").resize((TILE_PX, TILE_PX))
