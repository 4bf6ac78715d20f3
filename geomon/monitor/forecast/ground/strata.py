"""`[[ground.stratum]]` tables started from a borehole in an AGS4 file."""

import re
from dataclasses import dataclass

import tomlkit

from geomon.common.errors import Refusal
from geomon.common.formats import listing, number
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.ags import Stratum, boreholes

# A log writes the principal soil in capitals.
_SOILS = {
    "clay": r"CLAY",
    "sand": r"SAND",
    "coarse": r"GRAVEL|COBBLES|BOULDERS",
    "rock": r"(?:LIME|SAND|MUD|SILT)STONE|GRANITE|BASALT",
}
_TO_FILL_IN = ("unit_weight_kn_m3", "buoyant_weight_kn_m3", "modulus_mpa")


@dataclass(frozen=True)
class StartedStrata:
    borehole: str
    strata: list[dict[str, str | float]]
    document: str  # the same as TOML, with the keys that a log does not give left to fill in
    warnings: list[str]


def strata_from_borehole(file: File, borehole: str | None = None) -> StartedStrata:
    """Depths, names and kinds of soil. No weight or modulus is guessed, so the tables are refused until filled in."""
    logged = {hole.name: [s for s in hole.strata if s.bottom_m > s.top_m] for hole in boreholes(file)}
    logged = {name: strata for name, strata in logged.items() if strata}
    if not logged:
        raise Refusal(_("{file}: no borehole in it has strata.", file=file.name))
    name = next(iter(logged)) if borehole is None and len(logged) == 1 else borehole
    if name is None or name not in logged:
        names = listing(list(logged), 40)
        raise Refusal(_("{file}: choose a borehole with --borehole: {names}.", file=file.name, names=names))
    warnings, above_m = [], 0.0
    for stratum in logged[name]:
        if abs(stratum.top_m - above_m) > 1e-6:
            warnings.append(_("The log has a gap or an overlap at {depth} m.", depth=number(above_m)))
        above_m = stratum.bottom_m
    tables = [_table(stratum) for stratum in logged[name]]
    blanks = "".join(f"# {key} =\n" for key in _TO_FILL_IN)
    document = "\n".join(f"[[ground.stratum]]\n{tomlkit.dumps(table)}{blanks}" for table in tables)
    warnings.append(_("Fill in {keys} from the ground investigation, and check soil.", keys=", ".join(_TO_FILL_IN)))
    return StartedStrata(name, tables, document, warnings)


def _table(stratum: Stratum) -> dict[str, str | float]:
    words = "".join(c for c in stratum.description or stratum.legend if c.isprintable()).strip()
    name = words.partition(". ")[0][:120] or f"{stratum.top_m:g}–{stratum.bottom_m:g}"
    table: dict[str, str | float] = {"name": name, "top_m": stratum.top_m, "bottom_m": stratum.bottom_m}
    soils = [soil for soil, pattern in _SOILS.items() if re.search(rf"\b(?:{pattern})\b", words)]
    return table | {"soil": soils[0]} if len(soils) == 1 else table
