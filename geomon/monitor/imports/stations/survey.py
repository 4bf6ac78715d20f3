"""From the sights in an import's files to coordinates on the site's references."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.errors import Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.common.sights import MEASURED, Table
from geomon.common.zones import zone_named
from geomon.engineering.stations.sets import arranged
from geomon.ingest import Batch, Column, File
from geomon.ingest.stations.sights import Sights
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.stations.adjust import joined
from geomon.monitor.imports.stations.kept import Surveyed
from geomon.monitor.imports.times import instants_ms
from geomon.monitor.rounds.again import derived_rows
from geomon.monitor.rounds.findings import Findings
from geomon.monitor.rounds.solve import QUANTITIES, instruments_of, model_of, pieces, readings_of, takes
from geomon.site.document import Site
from geomon.site.kinds.reference import Reference
from geomon.store import imports, sights, sites
from geomon.store.database import Tx
from geomon.store.rows import Rows, distinct
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow
from geomon.store.tables.sites import SiteRow


def with_coordinates(
    tx: Tx, site: StoredSite, batches: Sequence[tuple[File, Batch]], options: ImportOptions
) -> list[tuple[File, Batch]]:
    """The same files in the same order. Those that sight the site's references now hold adjusted coordinates.

    Their raw sights are taken out of the given batches, since a year of them needs the memory.
    """
    done, doc = list(batches), site.doc
    named = cache(lambda name: _key(doc, name, options.structure))
    raw = {}
    for at, (file, batch) in enumerate(batches):
        try:
            if batch.sights and _on_references(doc, batch, [named(name) for name in batch.sights.names]):
                raw[at] = _by_instants(doc, batch, batch.sights, options)
                batch.sights = None
        except Question as question:
            raise Question(f"{file.name}: {question}", question.choices) from None
    if not raw:
        return done
    files = [batches[at][0].name for at in raw]
    names, table = joined(list(raw.values()), named)
    positions = list(raw)
    del raw
    table = arranged(table, names, [number for number, name in enumerate(names) if name in doc.instruments])
    found, warnings = _adjusted(doc, names, table, files, create=options.create)
    survey = max((record.id for record in imports.history(tx, site.id, 1)), default=0)
    continues = _continues(tx, site, table)
    for source, at in enumerate(positions):
        file, batch = batches[at]
        own = found[found["source"] == source] if len(files) > 1 else found
        result = _batch(batch, names, own)
        result.warnings += warnings if source == 0 else []
        kept = table[table["source"] == source] if len(files) > 1 else table
        result.sights = Surveyed(names, kept, survey=survey, continues=continues)
        done[at] = file, result
    return done


def rows_again(tx: Tx, site: SiteRow, record: ImportRow, read: Sights) -> Rows | None:
    """What an import's kept sights give today, once they prove to be its file's. None where it kept none."""
    kept = sights.of_imports(tx, site.id, [other.id for other in sights.together(tx, record)])
    if not len(kept.table):
        return None
    if not np.isin(_marks(kept.table[kept.table["source"] == record.id]), _marks(read.table)).all():
        raise Refusal(_("The sights that are kept are not those of the file."))
    rows = derived_rows(tx, sites.load(tx, site), kept)
    return distinct(rows[rows["import_id"] == record.id])


def _marks(table: Table) -> Floats:
    """A number that tells one sight's figures from another's."""
    figures = [np.nan_to_num(table[name]) for name in MEASURED]
    heights_m = table["station_height_m"].astype(float) - table["target_height_m"]
    found: Floats = figures[0] * 1009 + figures[1] * 331 + figures[2] + heights_m * 7
    return found


def _key(doc: Site, name: str, structure: str | None) -> str:
    """The key of the instrument that a name means, or else the name. GSI drops leading zeros, and SDR adds them."""
    matcher = matcher_of(doc)
    padded = [known for known in matcher.names if known[0] == "0" and fold(known).lstrip("0") == fold(name)]
    for spelling in (name, *padded, name.lstrip("0") or name):
        if targets := matcher.targets(Column(spelling), structure):
            return targets[0].instrument.key
    return name


def _on_references(doc: Site, batch: Batch, keys: list[str]) -> bool:
    if any(isinstance(doc.instruments.get(key), Reference) for key in keys):
        return True
    if not len(batch):
        text = _(
            'it sights no reference of the site. Declare the fixed points as instruments of kind "reference", '
            "with x_m, y_m and elevation_m. It sights: {names}.",
            names=listing(keys),
        )
        raise Refusal(f"{batch.file}: {text}")
    text = _(
        "it sights no reference of the site, so its coordinates are taken as the total station's own set-up gives "
        "them. If the station moves, every point will seem to."
    )
    batch.warnings.append(f"{batch.file}: {text}")
    return False


def _by_instants(doc: Site, batch: Batch, given: Sights, options: ImportOptions) -> Sights:
    table = given.table
    fields = table["station"], table["time_ms"], table["length_m"], table["row"], given.offset_min
    clock = Batch(batch.file, batch.format, [Column(name) for name in given.names], *fields)
    table["time_ms"] = instants_ms(clock, zone_named(options.timezone) if options.timezone else doc.zone)
    return given


def _adjusted(doc: Site, names: list[str], table: Table, files: list[str], *, create: bool) -> tuple[Table, list[str]]:
    instruments = instruments_of(doc, names)
    wanted = np.array([takes(instrument) for instrument in instruments])
    stations = set(np.unique(table["station"]).tolist())
    unused = [at for at in np.flatnonzero(~wanted.any(axis=1)).tolist() if at not in stations]
    if create:
        wanted[[at for at in unused if instruments[at] is None]] = True
    findings = Findings(names, model_of(doc), dict(enumerate(files)), doc.zone)
    found = []
    for piece in pieces(doc, names, table):
        findings.add(piece)
        found.append(readings_of(doc, piece, wanted))
    if not findings.solved:
        raise Refusal("\n".join(findings.lines))
    warnings = findings.lines
    if passed := [names[at] for at in unused if not wanted[at].any()]:
        warnings.append(_("{file}: not used by any instrument: {names}.", file=listing(files), names=listing(passed)))
    return np.concatenate(found), warnings


def _batch(read: Batch, names: list[str], found: Table) -> Batch:
    order, counts = np.argsort(found["channel"], kind="stable"), np.bincount(found["channel"])
    channels = np.flatnonzero(counts)
    every = [Column(name, quantity, unit) for name in names for quantity, unit in QUANTITIES.items()]
    column = np.arange(len(channels), dtype=np.int32).repeat(counts[channels])
    figures = found["time_ms"][order], found["value"][order], found["row"][order], np.zeros(len(found), np.int16)
    batch = Batch(read.file, read.format, [every[channel] for channel in channels.tolist()], column, *figures)
    batch.warnings, batch.remembered = list(read.warnings), read.remembered
    return batch


def _continues(tx: Tx, site: StoredSite, table: Table) -> bool:
    since_ms, until_ms = int(table["time_ms"].min()), int(table["time_ms"].max())
    kept = sights.between(tx, site.id, since_ms, until_ms).table
    kept = kept[(kept["time_ms"] >= since_ms) & (kept["time_ms"] <= until_ms)]
    return bool(len(kept) and np.isin(_marks(kept), _marks(table)).all())
