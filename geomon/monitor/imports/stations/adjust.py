"""`adjust` for directions and distances: one network, with no site and no database."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from geomon import ingest
from geomon.common import formats
from geomon.common.clock import DAY_MS
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.common.sights import Table
from geomon.engineering.stations.sets import arranged
from geomon.engineering.stations.squares import Model
from geomon.ingest import File, ReadOptions
from geomon.ingest.stations.sights import Sights, Xyz
from geomon.ingest.tables.instruments import read_instruments
from geomon.monitor.rounds.findings import Findings
from geomon.monitor.rounds.results import Round, round_of
from geomon.monitor.rounds.solve import adjusted_piece

_UNDATED = date(1970, 1, 1)
_AXES = {"east_m": "x_m", "north_m": "y_m", "height_m": "elevation_m"}


def holds_sights(file: File, options: ReadOptions) -> bool:
    return ingest.read(file, replace(options, date=_UNDATED)).sights is not None


def adjust_sights(files: Sequence[File], points: File | None, model: Model, options: ReadOptions) -> Round:
    """Without a table of `points`, those that the files themselves give as fixed are held."""
    figures = (
        model.angle_arcsec,
        model.zenith_arcsec or 1,
        model.distance_mm,
        model.distance_ppm + 1,
        model.refraction + 10,
    )
    if not all(1e-3 <= figure <= 1e4 for figure in figures):
        raise Refusal(_("The standard deviations must be above nought, and of a surveying instrument's size."))
    batches = [ingest.read(file, replace(options, date=_UNDATED)) for file in files]
    given = [batch.sights for batch in batches if batch.sights]
    if lacking := [batch.file for batch in batches if not batch.sights]:
        raise Refusal(f"{lacking[0]}: " + _("the file holds no directions or distances."))
    known = known_points(points) if points else {name: xyz for sights in given for name, xyz in sights.known.items()}
    spelled = {fold(name): name for name in [*(name for sights in given for name in sights.names), *known]}
    names, table = joined(given, lambda name: name if name in known else spelled[fold(name)])
    if options.date:
        table = table[np.isin(table["time_ms"] // DAY_MS, [0, (options.date - _UNDATED).days])]
    if not len(table):
        raise Refusal(_("No sight is of {date}.", date=formats.day(options.date or _UNDATED)))
    table = arranged(table, names, [number for number, name in enumerate(names) if name in known])
    count, table = table["epoch"][-1] + 1, table[table["epoch"] == table["epoch"][-1]].copy()
    table["epoch"] = 0
    known_m = np.array([[known.get(name, (math.nan,) * 3) for name in names]])
    piece = adjusted_piece(table, table["time_ms"][:1], known_m, model)
    findings = Findings(names, model, dict(enumerate(file.name for file in files)))
    findings.add(piece)
    if not findings.solved:
        raise Refusal("\n".join(findings.lines))
    warnings = [warning for batch in batches for warning in batch.warnings] + findings.lines
    if count > 1:
        warnings.append(_("Rounds in the files: {count}. The last is adjusted; --date chooses a day.", count=count))
    return round_of(piece, names, None, warnings)


def joined(given: Sequence[Sights], named: Callable[[str], str]) -> tuple[list[str], Table]:
    """Several files' sights under one list of names. A lone file's are changed in place."""
    names: dict[str, int] = {}
    table = given[0].table if len(given) == 1 else np.concatenate([sights.table for sights in given])
    start = set_ups = 0
    for source, sights in enumerate(given):
        own, start = table[start : start + len(sights.table)], start + len(sights.table)
        numbers = np.array([names.setdefault(named(name), len(names)) for name in sights.names], np.int32)
        own["station"], own["target"], own["source"] = numbers[own["station"]], numbers[own["target"]], source
        own["set"] += set_ups
        set_ups = int(own["set"].max()) + 1
    return list(names), table


def known_points(file: File) -> dict[str, Xyz]:
    """From a table, or from any total station's file that has coordinates."""
    found: dict[str, Xyz] = {}
    try:
        listing = read_instruments(file, {"key"}, {*_AXES, *_AXES.values()})
    except Refusal as refusal:
        try:
            batch = ingest.read(file, ReadOptions(date=_UNDATED))
        except Refusal:
            raise refusal from None
        axes: dict[str, dict[str | None, float]] = {}
        for column, value in zip((batch.columns[number] for number in batch.column), batch.value.tolist(), strict=True):
            axes.setdefault(column.instrument, {})[column.quantity] = value
        return {
            name: (own["easting"], own["northing"], own.get("elevation", math.nan))
            for name, own in axes.items()
            if "easting" in own and "northing" in own
        }
    for listed in listing.instruments:
        east, north, height = (float(listed.keys.get(a, listed.keys.get(b, "nan"))) for a, b in _AXES.items())
        if math.isnan(east + north):
            raise Refusal(f"{listed.place}: " + _("a known point needs east_m and north_m."))
        if not np.array_equal(found.setdefault(str(listed.keys["key"]), xyz := (east, north, height)), xyz, True):
            text = _("{name} is listed twice, with different values.", name=repr(listed.keys["key"]))
            raise Refusal(f"{listed.place}: {text}")
    return found
