"""A drawing as a list of instruments."""

from typing import Any

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.tables.instruments import Listed, Listing
from geomon.monitor.sites.drawn import drawn_site
from geomon.site.document import Site


def drawn_listing(
    file: File, doc: Site, unit: str | None, structure: str | None
) -> tuple[Listing, list[dict[str, Any]]]:
    """Its named points, and a table for each structure that it gives an outline."""
    drawn = drawn_site(file, doc, unit=unit, structure=structure)
    if not (drawn.places_m or drawn.new or drawn.outlines_m):
        text = _("no point in it has an instrument's name beside it. A point is a POINT, a small circle or a block.")
        raise Refusal("\n".join([f"{file.name}: {text}", *drawn.warnings]))
    listing = Listing(warnings=drawn.warnings)
    for key, (x_m, y_m) in drawn.places_m.items():
        owner = {"structure": own} if (own := doc.instruments[key].structure) else {}
        listing.instruments.append(Listed(file.name, {"key": key, "x_m": x_m, "y_m": y_m, **owner}))
    for name, (x_m, y_m), bearer, benchmark in drawn.new:
        more = {"kind": "benchmark"} if benchmark else {"structure": bearer} if bearer else {}
        listing.instruments.append(Listed(file.name, {"key": name, "x_m": x_m, "y_m": y_m, **more}))
    return listing, [{"key": key, "outline_m": list(map(list, own))} for key, own in drawn.outlines_m.items()]
