"""Give a site's instruments the positions that an AGS4 file has for them."""

from dataclasses import dataclass
from typing import Any

from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest import Column, File, ags
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.workspace import Role, Workspace
from geomon.site.toml import with_tables
from geomon.store import sites

# MONG_TYPE. Other sensors need a unit or a calibration that the file does not give.
_KINDS = {"SP": "piezometer", "SPIE": "piezometer", "GWMP": "piezometer", "GMP": "piezometer"}
_KINDS |= {"MSET": "marker", "TS": "prism"}


@dataclass(frozen=True)
class Placed:
    updated: list[str]
    created: list[str]
    alerts: list[str]
    warnings: list[str]


def place_instruments(ws: Workspace, site: str, file: File, *, create: bool = False, dry_run: bool = False) -> Placed:
    """Set x_m and y_m, and a piezometer's tip and top where it has none, as a new version of the site document."""
    with ws.reading(site, Role.SUPERVISOR) as (tx, stored):
        text = sites.text_of(tx, stored.id, stored.version)
    doc, tables, unused = stored.doc, list[dict[str, Any]](), []
    for hole in ags.boreholes(file):
        for point in hole.points or [ags.MonitoringPoint(hole.name, "", None, None)]:
            targets = matcher_of(doc).targets(Column(point.name), None)
            found = targets[0].instrument if targets else None
            kind = found.kind if found else _KINDS.get(point.type) if create else None
            if kind is None:
                unused.append(point.name)
                continue
            table: dict[str, Any] = {"key": found.key} if found else {"key": point.name, "kind": kind}
            if hole.easting_m is not None and hole.northing_m is not None:
                table |= {"x_m": hole.easting_m, "y_m": hole.northing_m}
            if kind == "piezometer":
                dipped = _KINDS.get(point.type) == kind
                levels_m = {"elevation_m": point.elevation_m, "top_m": hole.ground_m if dipped else None}
                # The designer's own levels stay: past water levels and thresholds hang on them.
                table |= {name: value for name, value in levels_m.items() if getattr(found, name, None) is None}
            tables.append(table)
    if not tables:
        text = _(
            "{file}: no instrument of the site uses anything in it. It holds: {names}.",
            file=file.name,
            names=listing(unused),
        )
        raise Refusal(text)
    edited = File(file.name, with_tables(text, "instrument", tables).encode())
    applied = apply_site(ws, edited, dry_run=dry_run, based_on=stored.version)
    warnings = [_("{file}: not used by any instrument: {names}.", file=file.name, names=listing(unused))] * bool(unused)
    return Placed(
        [table["key"] for table in tables if "kind" not in table],
        [table["key"] for table in tables if "kind" in table],
        applied.alerts,
        warnings + applied.warnings,
    )
